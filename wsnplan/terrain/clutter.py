"""How many metres of buildings or of trees a straight line passes through, below their tops."""

import numpy as np
import shapely

from wsnplan.geometry.arrays import Complexes, Floats, Ints, Shapes, as_xy, expand_ranges
from wsnplan.geometry.edge_grid import EdgeGrid
from wsnplan.terrain.prisms import Outlines
from wsnplan.terrain.profiles import NO_SPANS, STRIDE, Spans
from wsnplan.terrain.surface import Surface


class Clutter:
    """Obstacles with finite heights, which may overlap. An obstacle's top follows the ground under it.

    A line's end that lies within a solid obstacle stands on it, and leaves it freely. With `is_porous`, as for trees,
    the end is among the obstacles.
    """

    def __init__(self, shapes: Shapes, heights: Floats, surface: Surface, *, is_porous: bool = False) -> None:
        self.shapes, self.heights, self._surface, self._is_porous = shapes, heights, surface, is_porous
        self._tree, self._outlines = shapely.STRtree(shapes), Outlines(shapes, heights)
        self._grid = EdgeGrid(self._outlines.starts, self._outlines.ends) if len(self._outlines.starts) else None

    def depths(self, starts: Complexes, ends: Complexes, z: Floats) -> Floats:
        """The metres of each line's ground track that are in obstacles. `z` has a row for each end's elevation."""
        spans = self._spans(starts, ends)
        if not len(spans.enters):
            return np.zeros(len(starts))
        line = spans.enters.astype(int) // STRIDE
        shares, tops = np.array([spans.enters, spans.leaves]) - STRIDE * line, spans.height
        if self._surface.relief:
            span, shares = _cut(shares, abs(ends - starts)[line] / self._surface.pixel)
            line, tops = line[span], tops[span]
        ground = self._surface.at(starts[line] + shares * (ends - starts)[line])
        below = ground + tops - z[0, line] - shares * (z[1] - z[0])[line]
        kept = np.flatnonzero((below > 0).any(axis=0))
        line, shares, below = line[kept], shares[:, kept], below[:, kept]
        # A stretch that is partly above its top ends where the line meets that.
        meets = shares[0] + (shares[1] - shares[0]) * below[0] / np.where(below[0] == below[1], 1, below[0] - below[1])
        return _united(line, np.where(below > 0, shares, meets), len(starts)) * abs(ends - starts)

    def _spans(self, starts: Complexes, ends: Complexes) -> Spans:
        if self._grid is None:
            return NO_SPANS
        if self._is_porous:
            points, start = np.unique(starts, return_inverse=True)
            point, piece = self._tree.query(shapely.points(as_xy(points)), "intersects")
            line, pair = expand_ranges(*np.searchsorted(point, [start, start + 1]))
            return self._outlines.spans(starts, ends, *self._grid.near(starts, ends), (line, piece[pair]))
        spans = self._outlines.spans(starts, ends, *self._grid.near(starts, ends))
        is_left = spans.leaves % STRIDE < 1
        return Spans(*(column[is_left] for column in spans))


def _cut(shares: Floats, pieces_in_a_line: Floats) -> tuple[Ints, Floats]:
    """Cut stretches of lines into equal pieces. Returns the stretch of each piece, and its two ends."""
    size = shares[1] - shares[0]
    counts = (size * pieces_in_a_line).astype(int) + 1
    stretch, step = expand_ranges(np.zeros_like(counts), counts)
    return stretch, shares[0, stretch] + np.array([step, step + 1]) * (size / counts)[stretch]


def _united(line: Ints, shares: Floats, count: int) -> Floats:
    """The share of each line that any of these stretches covers."""
    enters, leaves = STRIDE * line + shares
    order = np.argsort(enters)
    enters, reached = enters[order], np.maximum.accumulate(leaves[order])
    fresh = reached - np.maximum(enters, np.append(0, reached)[:-1])
    return np.asarray(np.bincount(line[order], fresh, count))
