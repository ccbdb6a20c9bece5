"""RFC 7946 GeoJSON.

Written here, not by GDAL, whose driver turns a text that looks like JSON, such as the note "[1]", into JSON.
"""

import json

import numpy as np
import shapely
from shapely import Geometry, affinity
from shapely.geometry import mapping
from shapely.ops import orient

from wsnplan.geometry.shapes import areal, indexed_parts
from wsnplan.gis.frame import NODE_DECIMALS
from wsnplan.gis.port import WGS84, Gis, Layer

_DECIMALS = 8  # about a millimetre, for shapes that are only looked at


def to_geojson(gis: Gis, layer: Layer) -> str:
    crs = layer.crs or WGS84
    decimals = NODE_DECIMALS if layer.name == "sensors" else _DECIMALS
    shapes = shapely.transform(layer.shapes, lambda xy: gis.transform(xy, crs, WGS84).round(decimals))
    features = [
        json.dumps({"type": "Feature", "properties": row, "geometry": _geometry(shape)}, ensure_ascii=False)
        for row, shape in zip(layer.rows(), shapes, strict=True)
    ]
    head = f'{{"type": "FeatureCollection", "name": {json.dumps(layer.name)}, "features": [\n'
    return head + ",\n".join(features) + "\n]}\n"


def _geometry(shape: Geometry | None) -> dict[str, object] | None:
    if shape is None or shape.is_empty:
        return None
    west, _, east, _ = shape.bounds
    shape = _cut_at_antimeridian(shape) if east - west > 180 else _valid(shape)
    return None if shape.is_empty else dict(mapping(orient(shape)))


def _valid(shape: Geometry) -> Geometry:
    """Rounding can fold a sliver."""
    return shape if shapely.get_dimensions(shape) < 2 or shape.is_valid else areal(shapely.make_valid(shape))


def _cut_at_antimeridian(shape: Geometry) -> Geometry:
    whole = _valid(shapely.transform(shape, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]])))
    halves = [
        affinity.translate(shapely.intersection(whole, shapely.box(west, -90, west + 180, 90)), -2 * west)
        for west in (0, 180)
    ]
    parts, dimension = indexed_parts(halves)[0], shapely.get_dimensions(shape)
    gather = (shapely.MultiPoint, shapely.MultiLineString, shapely.MultiPolygon)[dimension]
    return gather(list(parts[shapely.get_dimensions(parts) == dimension]))
