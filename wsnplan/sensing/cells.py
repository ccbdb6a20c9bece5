"""Cut the target into cells that the same sensors sense, to tell what is lost when some of them drop out."""

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Ints, Shapes
from wsnplan.geometry.extents import GROUND, LINES, dimension_of, inside, parts_of
from wsnplan.geometry.shapes import lies_in, merged, polygons_of
from wsnplan.progress import Progress

_TILE = 40  # footprints whose outlines are overlaid at once


def cells_near(target: Geometry, shapes: Shapes, at_risk: Ints, progress: Progress) -> tuple[Shapes, csr_matrix]:
    """Cut the target near the footprints `at_risk` into cells that no footprint's outline crosses.

    Returns the cells, and a matrix with a row for each cell that marks the nodes which sense it.
    """
    every, dimension = shapely.STRtree(shapes), dimension_of(target)
    risky = shapes[at_risk][~shapely.is_empty(shapes[at_risk])]
    pieces, points = [np.empty(0, dtype=object)], [np.empty(0, dtype=object)]
    for box in (
        _tiles(shapely.bounds(risky), shapely.total_bounds(risky) + np.array([-1, -1, 1, 1])) if len(risky) else ()
    ):
        progress.check()
        if (here := inside(target, box)).is_empty:
            continue
        outlines = shapely.intersection(shapely.boundary(shapes[every.query(here)]), box)
        if dimension == GROUND:
            lines = shapely.union_all(parts_of([*outlines, here.boundary], LINES))
            cells = polygons_of(shapely.polygonize(parts_of(lines, LINES)))
            middles = shapely.point_on_surface(cells)
            kept = lies_in(here, shapely.get_coordinates(middles))
            pieces.append(cells[kept])
            points.append(middles[kept])
        else:
            cells = _stretches(here, polygons_of(shapes[every.query(here)]))
            pieces.append(cells)
            points.append(shapely.line_interpolate_point(cells, 0.5, normalized=True))
    cells = np.concatenate(pieces)
    node, cell = shapely.STRtree(np.concatenate(points)).query(shapes, "intersects")
    return cells, csr_matrix((np.ones(len(cell)), (cell, node)), shape=(len(cells), len(shapes)))


def _stretches(lines: Geometry, areas: Shapes) -> Shapes:
    """Split the lines wherever they cross the outline of one of the areas."""
    outlines = shapely.multilinestrings(shapely.get_rings(areas)) if len(areas) else merged(areas)
    return parts_of([shapely.difference(lines, outlines), shapely.intersection(lines, outlines)], LINES)


def _tiles(bounds: Floats, window: Floats) -> list[Geometry]:
    """Split the window into boxes that do not overlap, cover all these bounds, and meet only a few of them each."""
    near = bounds[(bounds[:, :2] < window[2:]).all(axis=1) & (bounds[:, 2:] > window[:2]).all(axis=1)]
    if not len(near):
        return []
    window = np.append(np.maximum(window[:2], near[:, :2].min(axis=0)), np.minimum(window[2:], near[:, 2:].max(axis=0)))
    axis = int(np.argmax(window[2:] - window[:2]))
    width, typical = window[axis + 2] - window[axis], np.median(near[:, axis + 2] - near[:, axis])
    if width < typical or (len(near) <= _TILE and width < 6 * typical):
        return [shapely.box(*window)]
    low, high = window.copy(), window.copy()
    low[axis + 2] = high[axis] = window[axis] + width * 0.4871  # off the middle, where a line of the target may run
    return [*_tiles(near, low), *_tiles(near, high)]
