"""Set cover by local search: choose few rows of a sparse matrix that together cover all its columns.

A column gains weight for each step that leaves it uncovered, which leads the search out of local optima.
"""

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.geometry.arrays import Floats, Ints, expand_ranges
from wsnplan.progress import Progress

_STEPS, _STEPS_EACH, _MOST_STEPS = 200, 40, 6_000
_TRIED = 400  # the most rows that are scored in one step


class SetCover:
    """Every column must lie in some row."""

    def __init__(self, rows: csr_matrix, random: np.random.Generator, progress: Progress) -> None:
        self._rows, self._columns = rows, rows.T.tocsr()
        self._random, self._progress = random, progress

    def fewest(self, start: list[int]) -> list[int]:
        """Return few rows that cover all columns. If `start` is a cover, the result is no longer than it."""
        chosen, times = list(start), self._times(start)
        while len(uncovered := np.flatnonzero(times == 0)):
            self._progress.check()
            self._add(chosen, times, np.ones(len(times)), int(uncovered[0]))
        return self._search(chosen, 0)

    def most_with(self, start: list[int], count: int) -> list[int]:
        """Return that many rows, which cover as many columns as the search can find."""
        return self._search(list(start), count)

    def _search(self, chosen: list[int], count: int) -> list[int]:
        """Swap one row in each step. With a `count` of 0, each full cover is recorded and then loses a row."""
        times, weight = self._times(chosen), np.ones(self._rows.shape[1])
        best, least_uncovered, newest = list(chosen), np.inf if count else 0, -1
        while count and len(chosen) > count:
            self._drop(chosen, times, weight, newest)
        for _ in range(min(_STEPS + _STEPS_EACH * len(chosen), _MOST_STEPS) + len(chosen)):
            self._progress.check()
            uncovered = np.flatnonzero(times == 0)
            if len(uncovered) <= least_uncovered:
                best, least_uncovered = list(chosen), len(uncovered)
            if not len(uncovered) and (count or len(chosen) < 2):
                break
            self._drop(chosen, times, weight, newest)
            if len(uncovered):
                weight[uncovered] += 1
                newest = self._add(chosen, times, weight, int(self._random.choice(uncovered)))
        return best

    def _drop(self, chosen: list[int], times: Ints, weight: Floats, newest: int) -> None:
        loss = self._sums(np.array(chosen), weight * (times == 1)) + self._random.random(len(chosen))
        loss[np.equal(chosen, newest)] += weight.sum()
        times[_row(self._rows, chosen.pop(int(loss.argmin())))] -= 1

    def _add(self, chosen: list[int], times: Ints, weight: Floats, column: int) -> int:
        tried = self._random.permutation(_row(self._columns, column))[:_TRIED]
        chosen.append(int(tried[self._sums(tried, weight * (times == 0)).argmax()]))
        times[_row(self._rows, chosen[-1])] += 1
        return chosen[-1]

    def _sums(self, rows: Ints, values: Floats) -> Floats:
        row, entry = expand_ranges(self._rows.indptr[rows], self._rows.indptr[rows + 1])
        return np.asarray(np.bincount(row, values.take(self._rows.indices.take(entry)), len(rows)), dtype=float)

    def _times(self, rows: list[int]) -> Ints:
        return np.bincount(self._rows[rows].indices, minlength=self._rows.shape[1])


def _row(matrix: csr_matrix, row: int) -> Ints:
    return np.asarray(matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]])
