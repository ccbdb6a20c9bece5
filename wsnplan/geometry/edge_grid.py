"""An index of edges for long lines. A tree would return every edge in a line's bounding box."""

import numpy as np

from wsnplan.geometry.arrays import Complexes, Floats, Ints, expand_ranges

_EDGES_IN_A_CELL, _SMALLEST_CELL = 1.0, 4.0  # on average over the grid, and in metres
_SLACK = 1e-6  # of a cell, so that rounding loses no edge


class EdgeGrid:
    def __init__(self, starts: Complexes, ends: Complexes) -> None:
        """There must be at least one edge."""
        corners = np.append(starts, ends)
        self._origin = complex(corners.real.min(), corners.imag.min())
        width, height = np.ptp(corners.real), np.ptp(corners.imag)
        self._cell = max(float(np.sqrt(width * height * _EDGES_IN_A_CELL / len(starts))), _SMALLEST_CELL)
        self._columns, self._rows = int(width / self._cell) + 1, int(height / self._cell) + 1
        owner, first, after = self._runs(starts, ends)
        run, cell = expand_ranges(first, after)
        order = np.argsort(cell, kind="stable")
        self._edges = owner[run[order]]
        self._first = np.searchsorted(cell[order], np.arange(self._columns * self._rows + 1))

    def near(self, starts: Complexes, ends: Complexes) -> tuple[Ints, Ints]:
        """Return pairs of a line and an edge, among which are all that cross. A pair may be repeated."""
        line, first, after = self._runs(starts, ends)
        run, entry = expand_ranges(self._first.take(first), self._first.take(after))
        return line.take(run), self._edges.take(entry)

    def _runs(self, starts: Complexes, ends: Complexes) -> tuple[Ints, Ints, Ints]:
        """For each row of cells that a line meets: the line, its first cell there, and the cell after its last."""
        starts, ends = (starts - self._origin) / self._cell, (ends - self._origin) / self._cell
        low, high = np.minimum(starts.imag, ends.imag), np.maximum(starts.imag, ends.imag)
        line, row = expand_ranges(*_cells_between(low, high, self._rows))
        start, way = starts.take(line), (ends - starts).take(line)
        rise = np.where(way.imag == 0, 1e-12, way.imag)
        enters = np.clip((row - _SLACK - start.imag) / rise, 0, 1) * way.real + start.real
        leaves = np.clip((row + 1 + _SLACK - start.imag) / rise, 0, 1) * way.real + start.real
        first, after = _cells_between(np.minimum(enters, leaves), np.maximum(enters, leaves), self._columns)
        return line, row * self._columns + first, row * self._columns + after


def _cells_between(low: Floats, high: Floats, count: int) -> tuple[Ints, Ints]:
    return np.clip(low - _SLACK, 0, count).astype(int), np.clip(high + 1 + _SLACK, 0, count).astype(int)
