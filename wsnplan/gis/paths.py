"""The file, and the layer in it, that a source's text names."""

import os
import re
from pathlib import Path

from wsnplan.errors import InputError


def split_source(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """Split `path`, `path:layer` or `path|layername=layer`. Drive letters and colons in names stay whole."""
    text = os.path.expanduser(source)  # noqa: PTH111  Path.expanduser raises on a name such as ~old.shp
    if _exists(text):
        return Path(text), None
    if qgis_form := re.fullmatch(r"([^|]+)\|layername=([^|]+)", text):
        return Path(qgis_form[1]), qgis_form[2]
    colons = [match.start() for match in re.finditer(r":(?![\\/])", text)]
    for colon in [colon for colon in colons if _exists(text[:colon])] or colons[-1:]:
        return Path(text[:colon]), text[colon + 1 :] or None
    return Path(text), None


def existing_source(source: str | os.PathLike[str], label: str) -> tuple[Path, str | None]:
    path, name = split_source(source)
    if not str(source).strip() or not _exists(path):
        raise InputError(f"{label} is given as '{source}', but there is no such file: check the path.")
    return path, name


def files_named_like(path: Path) -> dict[str, Path]:
    """The files beside `path` with its stem, by their lower-case suffix. As on Windows, letter case does not count."""
    stem = path.stem.casefold()
    alike = [file for file in sorted(path.parent.iterdir()) if file.stem.casefold() == stem]
    alike.sort(key=lambda file: (file == path, file.stem == path.stem))
    return {file.suffix.lower(): file for file in alike}


def _exists(path: str | Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110  Path.exists raises on a name that is too long
