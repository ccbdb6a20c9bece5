"""The file, and the layer in it, that a source's text names."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from wsnplan.errors import InputError

_OPTION = re.compile(r"(?i)\|(layername|layerid|geometrytype|uniquegeometrytype)=([^|]*)")


@dataclass(frozen=True)
class Source:
    """A file, with the layer and the features that are chosen from it."""

    path: Path
    layer: str | None = None
    layer_index: str | None = None
    geometry_type: str | None = None
    subset: str | None = None


def parsed_source(source: str | os.PathLike[str]) -> Source:
    """Read `path` or `path:layer`, followed by QGIS's options. Drive letters and colons in names stay whole."""
    text = os.path.expanduser(source)  # noqa: PTH111  Path.expanduser raises on a name such as ~old.shp
    if _exists(text):
        return Source(Path(text))
    options = {key.lower(): value for key, value in _OPTION.findall(text)}
    text, *subset = re.split(r"(?i)\|subset=", _OPTION.sub("", text), maxsplit=1)
    name = options.get("layername")
    if not (name or _exists(text)):
        colons = [match.start() for match in re.finditer(r":(?![\\/])", text)]
        if colons := [colon for colon in colons if _exists(text[:colon])] or colons[-1:]:
            text, name = text[: colons[0]], text[colons[0] + 1 :]
    return Source(
        Path(text), name or None, options.get("layerid"), options.get("geometrytype"), "".join(subset).strip() or None
    )


def split_source(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """Return the file that a source names, and the layer if it names one."""
    parsed = parsed_source(source)
    return parsed.path, parsed.layer


def absolute_source(text: str, folder: Path) -> str | None:
    """Return a source as QGIS writes it, or None if there is no such file. A relative path starts at `folder`."""
    source = parsed_source(os.path.join(folder, os.path.expanduser(text)))  # noqa: PTH111, PTH118  Path alters a filter
    if not (text and _exists(source.path)):
        return None
    options = {"layername": source.layer, "layerid": source.layer_index, "geometrytype": source.geometry_type}
    options["subset"] = source.subset
    return "|".join([os.path.normpath(source.path), *(f"{key}={value}" for key, value in options.items() if value)])


def existing_source(source: str | os.PathLike[str], label: str) -> Source:
    parsed = parsed_source(source)
    if not _exists(parsed.path) and (odd := re.search(r"\|[^|]*", str(parsed.path))):
        raise InputError(
            f"{label} is given as '{source}', in which '{odd[0]}' is not known: "
            "a path may be followed by |layername=, |geometrytype= and |subset=."
        )
    if not str(source).strip() or not _exists(parsed.path):
        raise InputError(f"{label} is given as '{source}', but there is no such file: check the path.")
    return parsed


def files_named_like(path: Path) -> dict[str, Path]:
    """The files beside `path` with its stem, by their lower-case suffix. As on Windows, letter case does not count."""
    stem = path.stem.casefold()
    alike = [file for file in sorted(path.parent.iterdir()) if file.stem.casefold() == stem]
    alike.sort(key=lambda file: (file == path, file.stem == path.stem))
    return {file.suffix.lower(): file for file in alike}


def unused(name: str, taken: Mapping[str, object]) -> str:
    """Return the name, with a number as GDAL would add it if it is already taken."""
    names = (name if number == 1 else f"{name} (#{number})" for number in range(1, len(taken) + 2))
    return next(each for each in names if each not in taken)


def _exists(path: str | Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110  Path.exists raises on a name that is too long
