"""Operations that treat polygons, lines and points alike. A shape's size is its area, its length or its count."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Ints, Shapes
from wsnplan.geometry.rings import rings_of
from wsnplan.geometry.shapes import indexed_parts, lies_in

POINTS, LINES, GROUND = 0, 1, 2
UNITS = {POINTS: "points", LINES: "m", GROUND: "m2"}
_MULTI = {POINTS: shapely.MultiPoint, LINES: shapely.MultiLineString, GROUND: shapely.MultiPolygon}
_JOIN = {POINTS: shapely.multipoints, LINES: shapely.multilinestrings, GROUND: shapely.multipolygons}


def dimension_of(shape: Geometry) -> int:
    return int(shapely.get_dimensions(shape))


def size_of(shape: Geometry) -> float:
    dimension = dimension_of(shape)
    return float(
        shape.area if dimension == GROUND else shape.length if dimension else shapely.get_num_coordinates(shape)
    )


def parts_of(shapes: Geometry | Shapes | Sequence[Geometry], dimension: int) -> Shapes:
    return indexed_parts_of(shapes, dimension)[0]


def indexed_parts_of(shapes: Geometry | Shapes | Sequence[Geometry], dimension: int) -> tuple[Shapes, Ints]:
    """The single parts of that dimension, each with the index of its shape."""
    parts, index = indexed_parts(shapes)
    kept = shapely.get_dimensions(parts) == dimension
    return parts[kept], index[kept]


def gathered(shapes: Geometry | Shapes | Sequence[Geometry], dimension: int) -> Geometry:
    """The parts of that dimension as one shape, which keeps the dimension even when it is empty."""
    return joined(parts_of(shapes, dimension), dimension)


def joined(parts: Shapes, dimension: int) -> Geometry:
    """The same for shapes that are all single parts of that dimension."""
    return _JOIN[dimension](parts) if len(parts) else _MULTI[dimension]()


def inside(shape: Geometry, area: Geometry) -> Geometry:
    if (dimension := dimension_of(shape)) == POINTS:  # an overlay would merge points at the same position
        return gathered(parts_of(shape, POINTS)[lies_in(area, shapely.get_coordinates(shape))], POINTS)
    if rings := rings_of(shape):
        return gathered(shapely.intersection(rings.near(area), area), dimension)
    return gathered(shapely.intersection(shape, area), dimension)


def outside(shape: Geometry, area: Geometry) -> Geometry:
    if (dimension := dimension_of(shape)) == POINTS:
        return gathered(parts_of(shape, POINTS)[~lies_in(area, shapely.get_coordinates(shape))], POINTS)
    return gathered(shapely.difference(shape, area), dimension)


def sizes_of(parts: Shapes) -> Floats:
    """The size of each shape, none of which is empty."""
    sizes = [1.0 * shapely.get_num_geometries(parts), shapely.length(parts), shapely.area(parts)]
    return np.asarray(np.choose(shapely.get_dimensions(parts), sizes))


def by_dimension(shapes: Shapes) -> dict[int, Geometry]:
    """Gather the shapes by dimension. Overlapping polygons and lines are merged, but every point is kept."""
    found = {dimension: parts_of(shapes, dimension) for dimension in (GROUND, LINES, POINTS)}
    return {
        dimension: gathered(parts if dimension == POINTS else shapely.union_all(parts), dimension)
        for dimension, parts in found.items()
        if len(parts)
    }
