"""Find and read the layer that a source names."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.gis.damage import damage_in
from wsnplan.gis.port import Gis, Layer, Unreadable

_DIMENSIONS = {"point": 0, "line": 1, "polygon": 2}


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


def read_source(gis: Gis, source: object, label: str, geometries: tuple[str, ...]) -> Layer:
    """Read a file or an open layer. The result's name says which, for messages."""
    if not isinstance(source, str | os.PathLike):
        return gis.read_object(source, label)
    path, name = split_source(source)
    if not str(source).strip() or not _exists(path):
        raise InputError(f"{label} is given as '{source}', but there is no such file: check the path.")
    with reading(path):
        layers = {name: kind for name, kind in gis.layers_in(path).items() if kind}
        name = _named(path, name, layers) if name else _only_fitting(gis, path, layers, geometries)
        return replace(gis.read_file(path, name), name=f"{path}:{name}" if len(layers) > 1 else str(path))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Refuse a file that is damaged, and turn any failure to read it into a message."""
    try:
        if damage := damage_in(path):
            raise Unreadable(damage)
        yield
    except (Unreadable, OSError) as cause:
        raise InputError(
            f"{path} cannot be read, since {cause}: save it again as a shapefile, GeoPackage or GeoJSON file."
        ) from cause


def _exists(path: str | Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110  Path.exists raises on a name that is too long


def _named(path: Path, name: str, layers: dict[str, str]) -> str:
    matches = [name] if name in layers else [layer for layer in layers if layer.casefold() == name.casefold()]
    if not matches:
        raise InputError(
            f"{path} has no layer of shapes called {name}: choose from {', '.join(layers) or 'another file'}."
        )
    return matches[0]


def _only_fitting(gis: Gis, path: Path, layers: dict[str, str], geometries: tuple[str, ...]) -> str:
    if len(layers) == 1:
        return next(iter(layers))
    if not layers:
        raise Unreadable("it has no layer of shapes")

    def holds(name: str, geometry: str) -> bool:
        if layers[name] != "mixed":
            return layers[name] == geometry
        return bool(np.any(shapely.get_dimensions(gis.read_file(path, name).shapes) == _DIMENSIONS[geometry]))

    for geometry in geometries:
        fitting = [name for name in layers if holds(name, geometry)]
        if len(fitting) > 1:
            raise InputError(
                f"{path} has several {geometry} layers ({', '.join(fitting)}): name one, as in {path}:{fitting[0]}."
            )
        if fitting:
            return fitting[0]
    raise InputError(f"{path} has no {geometries[0]} layer among {', '.join(layers)}: give a file that has one.")
