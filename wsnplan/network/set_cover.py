"""Few rows of a matrix that cover all its columns, by a search that makes neglected columns ever dearer."""

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats, Ints
from wsnplan.progress import Progress

_STEPS, _STEPS_EACH, _MOST_STEPS = 200, 40, 6_000
_TRIED = 400  # rows weighed at a step


class SetCover:
    """Every column must lie in some row."""

    def __init__(self, rows: Bools, random: np.random.Generator, progress: Progress) -> None:
        self._rows, self._columns = rows, np.ascontiguousarray(rows.T)
        self._random, self._progress = random, progress

    def fewest(self, start: list[int]) -> list[int]:
        """No more rows than `start` has, if that covers all."""
        chosen, times = list(start), self._rows[start].sum(axis=0)
        while len(bare := np.flatnonzero(times == 0)):
            self._progress.check()
            chosen.append(self._best_for(int(bare[0]), times, np.ones(len(times))))
            times += self._rows[chosen[-1]]
        return self._search(chosen, 0)

    def most_with(self, start: list[int], count: int) -> list[int]:
        """That many rows, which cover as many columns as the search can find."""
        return self._search(list(start), count)

    def _search(self, chosen: list[int], count: int) -> list[int]:
        """Each step swaps a row. A cover of all is noted and loses a row, unless the count is given."""
        times, price = self._rows[chosen].sum(axis=0), np.ones(self._rows.shape[1])
        best, least_bare, newest = list(chosen), np.inf if count else 0, -1
        while count and len(chosen) > count:
            self._drop(chosen, times, price, newest)
        for _ in range(min(_STEPS + _STEPS_EACH * len(chosen), _MOST_STEPS) + len(chosen)):
            self._progress.check()
            bare = np.flatnonzero(times == 0)
            if len(bare) <= least_bare:
                best, least_bare = list(chosen), len(bare)
            if not len(bare) and (count or len(chosen) < 2):
                break
            self._drop(chosen, times, price, newest)
            if len(bare):
                price[bare] += 1
                newest = self._best_for(int(self._random.choice(bare)), times, price)
                chosen.append(newest)
                times += self._rows[newest]
        return best

    def _drop(self, chosen: list[int], times: Ints, price: Floats, newest: int) -> None:
        once = np.flatnonzero(times == 1)
        loss = self._rows[chosen][:, once] @ price[once] + self._random.random(len(chosen))
        loss[np.equal(chosen, newest)] += price.sum()
        times -= self._rows[chosen.pop(int(loss.argmin()))]

    def _best_for(self, column: int, times: Ints, price: Floats) -> int:
        tried, bare = (
            self._random.permutation(np.flatnonzero(self._columns[column]))[:_TRIED],
            np.flatnonzero(times == 0),
        )
        return int(tried[(self._rows[np.ix_(tried, bare)] @ price[bare]).argmax()])
