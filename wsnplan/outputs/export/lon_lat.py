"""Shapes in longitude and latitude, as GeoJSON and KML want them."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Geometry, affinity
from shapely.ops import orient

from wsnplan.geometry.shapes import areal, indexed_parts
from wsnplan.gis.frame import NODE_DECIMALS, Frame
from wsnplan.gis.port import Layer

_DECIMALS = 8  # about a millimetre, for shapes that are only looked at


def in_lon_lat(frame: Frame, layer: Layer, rows: Sequence[int]) -> list[Geometry | None]:
    """Return valid shapes with counter-clockwise shells, cut at the antimeridian. An empty shape becomes None."""
    decimals = NODE_DECIMALS if layer.name == "sensors" else _DECIMALS
    shapes = np.asarray(layer.shapes, dtype=object)[np.array(rows, dtype=int)]
    return list(map(_sound, shapely.transform(shapes, lambda xy: frame.lon_lat(xy).round(decimals))))


def _sound(shape: Geometry | None) -> Geometry | None:
    if shape is None or shape.is_empty:
        return None
    west, _, east, _ = shape.bounds
    shape = _cut_at_antimeridian(shape) if east - west > 180 else _valid(shape)
    return None if shape.is_empty else orient(shape)


def _valid(shape: Geometry) -> Geometry:
    """Repair a polygon, since rounding can make a sliver cross itself."""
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
