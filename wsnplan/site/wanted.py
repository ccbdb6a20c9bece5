"""The part of a user's target or priority places that there is to sense."""

import shapely
from shapely import Geometry

from wsnplan.geometry.extents import GROUND, LINES, dimension_of, gathered, inside, outside, parts_of
from wsnplan.geometry.shapes import grown
from wsnplan.geometry.walls import FACADE, STUB


def to_be_sensed(shape: Geometry, boundary: Geometry, covered: Geometry, opaque: Geometry) -> Geometry:
    """Cut the shape to the boundary, and take away what is `covered` by obstacles. Points are kept even there."""
    if dimension_of(shape) == GROUND:
        return outside(inside(shape, boundary), covered)
    shape = inside(shape, grown(boundary, FACADE))
    if dimension_of(shape) != LINES:
        return shape
    return _clear_of(opaque, outside(shape, grown(covered, -FACADE)))


def _clear_of(opaque: Geometry, lines: Geometry) -> Geometry:
    """Move lines that run along a wall to just in front of it, so that rounding cannot decide whether they are seen."""
    skin = grown(opaque, FACADE)
    on_faces = parts_of(shapely.line_merge(inside(lines, shapely.difference(skin, grown(opaque, -FACADE)))), LINES)
    on_faces = gathered(on_faces[shapely.length(on_faces) > STUB], LINES)
    moved = inside(gathered(skin.boundary, LINES), shapely.buffer(on_faces, 2.1 * FACADE))
    # Under an obstacle that blocks sight, but whose ground must be sensed.
    within = inside(lines, grown(opaque, -FACADE))
    return gathered([outside(lines, skin), moved, within], LINES)
