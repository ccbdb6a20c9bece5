"""Upper bounds on the area of one square cell that a device anywhere in another cell can sense."""

import math
from itertools import islice

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_complex
from wsnplan.geometry.grid import Grid
from wsnplan.geometry.shapes import NOTHING, grown, merged, polygons_of
from wsnplan.geometry.sweep import Horizons
from wsnplan.geometry.walls import FACADE, Walls
from wsnplan.progress import Progress
from wsnplan.site.ground import Site

_SPECK = 1e-7  # m2; less in a cell is a rounding error
_BATCHES = 25  # batches in one block of rows, between two checks for a cancelled run
_ROUNDING = 1.02  # GEOS may simplify an outline by a hundredth of its offset


def cell_grid(site: Site, reach: float, step: float) -> Grid:
    """Return a grid over the site, with a margin so that no sensing range passes its edge."""
    return Grid.over(grown(site.boundary.envelope, reach + 3 * step), step)


def mountable_cells(site: Site, grid: Grid) -> Bools:
    """Return the cells in which a device may stand. The ground is widened, since a sliver of no area will do."""
    return np.asarray(grid.areas(grown(site.mountable, 1e-3)) > _SPECK)


def most_sensed(site: Site, reach: float, step: float, progress: Progress) -> tuple[list[csr_matrix], Floats]:
    """Return a matrix of those upper bounds in m2, as blocks of rows, and the target's area in each of its columns.

    There is a row for each mountable cell, and a column for each cell with some target in it. No point is over `slack`
    from its cell's centre. So a clear line between any points of two cells stays that close to the line between their
    centres, which then misses the walls shrunk by `slack`.
    """
    slack, grid = step / math.sqrt(2) * _ROUNDING + FACADE, cell_grid(site, reach, step)
    rings = math.ceil(reach / step) + 1
    target = grid.areas(site.target)
    is_target = target.ravel() > _SPECK
    areas, column = target.ravel()[is_target].astype(np.float32), np.where(is_target, np.cumsum(is_target) - 1, -1)
    places = np.argwhere(mountable_cells(site, grid))

    steps = np.argwhere(np.ones((2 * rings + 1,) * 2)) - rings
    offsets = as_complex(steps * step)
    order = np.argsort(np.angle(offsets), kind="stable")
    order = order[abs(offsets[order]) < reach + 2 * slack]
    offsets, shifts = offsets[order], steps[order] @ (grid.shape[1], 1)
    in_range = (_share_in_range(offsets / step, reach / step) * step**2).astype(np.float32)

    solid = grown(_blockers(site, grown(site.boundary.envelope, 4 * slack)), -slack)
    walls = Walls(polygons_of(solid), np.empty(0, dtype=object), solid)

    def entries(batch: Ints, horizons: Horizons) -> tuple[Ints, Ints, Floats]:
        cell = column.take((places[batch] @ (grid.shape[1], 1))[:, None] + shifts)
        seen = (cell >= 0) & (horizons.closeness(np.angle(offsets)) * abs(offsets).astype(np.float32) <= 1)
        return seen.sum(axis=1), cell[seen].astype(np.int32), np.minimum(areas.take(cell), in_range)[seen]

    batches = walls.survey(grid.points(places), reach + 2 * slack, entries, progress)
    blocks = []
    while some := list(islice(batches, _BATCHES)):
        rows, columns, values = (np.concatenate(part) for part in zip(*some, strict=True))
        blocks.append(csr_matrix((values, columns, np.append(0, np.cumsum(rows))), (len(rows), len(areas))))
    return blocks, areas


def _share_in_range(offsets: Complexes, reach: float) -> Floats:
    """Bound the share of a unit square that is in reach of another at each offset, by cutting it with a line."""
    across = abs(np.stack([np.cos(np.angle(offsets)), np.sin(np.angle(offsets))]))
    half_width = across.sum(axis=0) / 2
    past_centre = reach + half_width - abs(offsets)
    return np.asarray(np.clip(0.5 + past_centre / np.where(past_centre < 0, 2 * half_width, across.max(axis=0)), 0, 1))


def _blockers(site: Site, window: Geometry) -> Geometry:
    """Return everything but the open space that devices can stand in, so that a thin outer wall survives shrinking."""
    if shapely.intersects(grown(site.sight.solid, -FACADE), site.mountable):
        return NOTHING  # a device on top of an obstacle sees over it
    air = polygons_of(shapely.difference(window, site.sight.solid))
    reached = shapely.STRtree(air).query(site.mountable, "intersects")
    return shapely.difference(window, merged(air[reached]))
