"""What stands above the ground: buildings that lines can pass under, and bridges over water."""

from collections.abc import Sequence

import numpy as np
import shapely

from wsnplan.geometry.arrays import Bools, Floats, Shapes
from wsnplan.geometry.shapes import areal, grown, indexed_parts, merged
from wsnplan.inputs.lengths import as_height
from wsnplan.inputs.reader import Features
from wsnplan.inputs.tags import Tagged
from wsnplan.model.obstacles import ROAD_WIDTH
from wsnplan.terrain.clutter import Overhangs

BASE_FIELDS = {  # the best first, each with the unit that it counts in, if that is not a length
    **dict.fromkeys(("min_height", "building:min_height", "render_min_height"), ""),
    **dict.fromkeys(("building:min_level", "min_level", "min_floor"), "storeys"),
}
LOWEST_BASE = 2.0  # metres; a building with less room under it counts as standing on the ground
ROOF_THICKNESS = 0.2  # metres
_NARROWEST = 0.5  # metres by which an upper storey must jut out


def stated_bases(features: Features, unit: str) -> Floats:
    """Return the metres from the ground to the underside of each shape, or 0. `unit` is that of bare heights."""
    bases = np.zeros(len(features.shapes))
    for name, own_unit in reversed(BASE_FIELDS.items()):
        own = np.array([as_height(cell, own_unit or unit) or 0.0 for cell in features.field(name)], dtype=float)
        bases = np.where(own > 0, own, bases)
    return np.where(bases >= LOWEST_BASE, bases, 0)


def split_off_overhangs(shapes: Shapes, heights: Floats, bases: Floats) -> tuple[Shapes, Overhangs]:
    """Return what is left of each building, and the raised parts of them that have no other building beneath."""
    shapes, raised, grounded = shapes.copy(), np.flatnonzero(bases > 0), shapes[bases == 0]
    if not len(raised):
        return shapes, Overhangs()
    tree, free = shapely.STRtree(grounded), np.full(len(shapes), None, dtype=object)
    for index in raised:
        beneath = merged(grounded[tree.query(shapes[index], "intersects")])
        if grown(overhang := areal(shapely.difference(shapes[index], beneath)), -_NARROWEST / 2):
            shapes[index], free[index] = areal(shapely.intersection(shapes[index], beneath)), overhang
    parts, origin = indexed_parts(free)
    return shapes, Overhangs(parts, heights[origin], bases[origin])


def on_bridges(features: Features) -> Bools:
    """Mark the shapes that are bridges, or of which a stretch is one."""
    tagged, flags = Tagged(features.layer, "roads"), features.field("road_flags")
    marks = [tagged.is_bridge(row) or "is_bridge" in str(own) for row, own in zip(features.rows, flags, strict=True)]
    return np.array(marks, dtype=bool)


def decks_of(layers: Sequence[Features]) -> Shapes:
    """Return the bridges among a user's own places as polygons. A line has the width of a usual road."""
    shapes = np.concatenate([np.empty(0, dtype=object), *(each.shapes[on_bridges(each)] for each in layers)])
    dimensions = shapely.get_dimensions(shapes)
    return np.append(shapes[dimensions == 2], shapely.buffer(shapes[dimensions == 1], ROAD_WIDTH / 2))


def without_decks(water: Shapes, decks: Shapes) -> Shapes:
    water = water.copy()
    crossed = np.unique(shapely.STRtree(water).query(decks, "intersects")[1])
    water[crossed] = shapely.difference(water[crossed], merged(decks))
    return water
