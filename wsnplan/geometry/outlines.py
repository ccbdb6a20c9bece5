"""The outlines of sets of cells in a grid."""

import numpy as np
import shapely
from scipy.ndimage import label
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from wsnplan.geometry.arrays import Bools, Ints, Shapes

# Edges run counter-clockwise around a cell: east, north, west and south. Each has its cell on its left.
_STEPS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
_STARTS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])  # the corner of its cell at which each begins


def cell_polygons(is_chosen: Bools) -> Shapes:
    """Return valid polygons that are the union of the chosen cells. The cell (x, y) is the square from there up."""
    patch = label(np.pad(is_chosen, 1))[0]
    if not patch.any():
        return np.empty(0, dtype=object)
    has_edge = np.array([(patch > 0) & (np.roll(patch, -_STEPS[side - 1], (0, 1)) == 0) for side in range(4)])
    side, *indices = np.nonzero(has_edge)
    cell, number = np.column_stack(indices), np.cumsum(has_edge).reshape(has_edge.shape) - 1
    own, ahead = patch[tuple(cell.T)], cell + _STEPS[side]
    across = ahead + _STEPS[side - 1]

    # Where a patch touches itself at a corner, its outline crosses over, so that no ring touches itself.
    turns_right, goes_on = patch[tuple(across.T)] == own, patch[tuple(ahead.T)] == own
    next_side = np.select([turns_right, goes_on], [side - 1, side], side + 1) % 4
    next_cell = np.select([turns_right[:, None], goes_on[:, None]], [across, ahead], cell)
    ring, to_go = _cycles(number[(next_side, *next_cell.T)])

    corners = np.flatnonzero(next_side != side)
    corners = corners[np.lexsort((-to_go[corners], ring[corners]))]
    xy = (cell + _STARTS[side] + _STEPS[side] - 1)[corners]
    rings = shapely.linearrings(xy.astype(float), indices=ring[corners])
    owner = own[np.unique(ring, return_index=True)[1]] - 1
    order = np.lexsort((~shapely.is_ccw(rings), owner))  # each patch's shell comes before its holes
    return np.asarray(shapely.polygons(rings[order], indices=owner[order]))


def _cycles(following: Ints) -> tuple[Ints, Ints]:
    """Number the cycles of a permutation, and count the steps from each member to the first one of its cycle."""
    count = len(following)
    cycle = connected_components(csr_matrix((np.ones(count), following, np.arange(count + 1))), directed=False)[1]
    first = np.unique(cycle, return_index=True)[1]
    jump, to_go = following.copy(), np.ones(count, dtype=int)
    jump[first], to_go[first] = first, 0
    while (ahead := to_go[jump]).any():
        to_go, jump = to_go + ahead, jump[jump]
    return cycle, to_go
