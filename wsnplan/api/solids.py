"""Files with a layer of 3D solids. pyogrio refuses such a file whole, whereas fiona reads a solid's faces."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import pyogrio
from pyogrio.errors import GeometryError

from wsnplan.api.frames import to_layer
from wsnplan.gis.port import Layer, Part, Unreadable, bad_filter


def layer_types(path: Path) -> list[tuple[str, str | None]]:
    """Return each layer's name and geometry type."""

    def type_of(layer: str) -> str | None:
        try:
            return pyogrio.read_info(path, layer=layer)["geometry_type"] or None
        except GeometryError:
            return "PolyhedralSurface"

    return [(name, type_of(name)) for name in _fiona().listlayers(path)]


def read_solids(path: Path, layer: str, part: Part) -> Layer:
    fiona = _fiona()
    try:
        with fiona.open(path, layer=layer) as source:
            features = source.filter(part.most, bbox=part.box, where=part.where)
            columns = ["geometry", *source.schema["properties"]]
            return to_layer(gpd.GeoDataFrame.from_features(features, source.crs_wkt or None, columns), layer)
    except (fiona.errors.FionaError, ValueError) as cause:
        raise (bad_filter(part.where) if part.where else Unreadable()) from cause


def _fiona() -> Any:
    try:
        import fiona
    except ImportError as cause:  # it has no wheel for the newest Python
        raise Unreadable(
            "it has a layer of 3D solids, which needs the package fiona", "run pip install fiona"
        ) from cause
    return fiona
