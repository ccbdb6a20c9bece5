"""The most that a device anywhere in one square cell can sense of another: never too little, so it can prove things."""

import math

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from shapely import Geometry

from wsnplan.geometry.arrays import Complexes, Floats, as_complex
from wsnplan.geometry.grid import Grid
from wsnplan.geometry.shapes import NOTHING, grown, merged, polygons_of
from wsnplan.geometry.walls import FACADE, Walls
from wsnplan.progress import Progress
from wsnplan.site.ground import Site

_SPECK = 1e-7  # m2 in a cell, which is rounding
_ROUNDING = 1.02  # GEOS may simplify an outline by a hundredth of its offset


def most_sensed(site: Site, reach: float, step: float, progress: Progress) -> tuple[csr_matrix, Floats]:
    """A row of m2 for each cell with mountable ground and a column for each with target, and the target in those.

    No point is over `slack` from its cell's centre. So a clear line between any points of two cells stays that
    close to the line between their centres, which then misses the walls shrunk by `slack`.
    """
    slack = step / math.sqrt(2) * _ROUNDING + FACADE
    rings = math.ceil((reach + 2 * slack) / step)
    grid = Grid.over(grown(site.boundary.envelope, (rings + 1) * step), step)
    target = grid.areas(site.target)
    is_target = target.ravel() > _SPECK
    areas, column = target.ravel()[is_target].astype(np.float32), np.where(is_target, np.cumsum(is_target) - 1, -1)
    places = np.argwhere(grid.areas(site.mountable) > _SPECK)

    steps = np.argwhere(np.ones((2 * rings + 1,) * 2)) - rings
    offsets = as_complex(steps * step)
    order = np.argsort(np.angle(offsets), kind="stable")
    order = order[abs(offsets[order]) < reach + 2 * slack]
    offsets, shifts = offsets[order], steps[order] @ (grid.shape[1], 1)
    in_range = (_share_in_range(offsets / step, reach / step) * step**2).astype(np.float32)

    solid = grown(_blockers(site, grown(site.boundary.envelope, 4 * slack)), -slack)
    rows, columns, values = [], [], []
    walls = Walls(polygons_of(solid), np.empty(0, dtype=object), solid)
    for batch, views in walls.views(grid.points(places), reach + 2 * slack, progress):
        cell = column.take((places[batch] @ (grid.shape[1], 1))[:, None] + shifts)
        seen = (cell >= 0) & (views.horizons().closeness(np.angle(offsets)) * abs(offsets).astype(np.float32) <= 1)
        rows.append(seen.sum(axis=1))
        columns.append(cell[seen].astype(np.int32))
        values.append(np.minimum(areas.take(cell), in_range)[seen])
    starts = np.append(0, np.cumsum(np.concatenate(rows)))
    return csr_matrix((np.concatenate(values), np.concatenate(columns), starts), (len(places), len(areas))), areas


def _share_in_range(offsets: Complexes, reach: float) -> Floats:
    """At most this much of a unit square is in reach of another, so far off: what a straight edge would cut from it."""
    across = abs(np.stack([np.cos(np.angle(offsets)), np.sin(np.angle(offsets))]))
    half_width = across.sum(axis=0) / 2
    past_centre = reach + half_width - abs(offsets)
    return np.asarray(np.clip(0.5 + past_centre / np.where(past_centre < 0, 2 * half_width, across.max(axis=0)), 0, 1))


def _blockers(site: Site, window: Geometry) -> Geometry:
    """All but the open air that a device can stand in, so that a thin wall around the site outlasts the shrinking."""
    if shapely.intersects(grown(site.sight.solid, -FACADE), site.mountable):
        return NOTHING  # a device on top of an obstacle sees over it
    air = polygons_of(shapely.difference(window, site.sight.solid))
    reached = shapely.STRtree(air).query(grown(site.mountable, -1e-6), "intersects")
    return shapely.difference(window, merged(air[reached]))
