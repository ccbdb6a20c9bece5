"""How much of the target goes unsensed when some sensors drop out."""

from collections.abc import Callable, Sequence

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Ints, Shapes, expand_ranges
from wsnplan.geometry.extents import GROUND, LINES, POINTS, dimension_of, inside, parts_of
from wsnplan.geometry.shapes import lies_in, merged, polygons_of
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, positions
from wsnplan.model.poles import poles_of
from wsnplan.progress import Progress
from wsnplan.sensing.coverage import poles_sensing, sensors_of_points
from wsnplan.sensing.model import SensingModel

_TILE = 40  # footprints whose outlines are overlaid at once


def sizes_lost(
    target: Geometry,
    nodes: Sequence[Node],
    shapes: Shapes,
    groups: Sequence[Ints],
    model: SensingModel,
    measure: Callable[[Shapes], Floats],
    times: int,
    progress: Progress,
) -> Floats:
    """For each group of nodes, measure the part of the target that would no longer count as sensed if it failed."""
    if dimension_of(target) == POINTS:
        pieces = parts_of(target, POINTS)
        sensing = sensors_of_points(NodeArrays.of(nodes), shapely.get_coordinates(target), model)
    else:
        pieces, sensing = _cells(target, shapes, np.unique(np.concatenate(groups)), progress)
    senses, pole = np.flatnonzero([node.sensing is not None for node in nodes]), np.zeros(len(nodes), dtype=int)
    pole[senses] = poles_of(positions(nodes)[senses])
    counted = poles_sensing(sensing, pole) >= times
    sizes, sensing = measure(pieces[counted]), sensing[counted]
    by_node, lost = sensing.T.tocsr(), np.zeros(len(groups))
    for number, group in enumerate(groups):
        progress.check()
        cells = np.unique(by_node.indices[expand_ranges(by_node.indptr[group], by_node.indptr[group + 1])[1]])
        row, entry = expand_ranges(sensing.indptr[cells], sensing.indptr[cells + 1])
        stays = ~np.isin(sensing.indices[entry], group)
        poles = np.unique(row[stays] * len(nodes) + pole[sensing.indices[entry[stays]]]) // len(nodes)
        lost[number] = sizes[cells[np.bincount(poles, minlength=len(cells)) < times]].sum()
    return lost


def _cells(target: Geometry, shapes: Shapes, at_risk: Ints, progress: Progress) -> tuple[Shapes, csr_matrix]:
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
