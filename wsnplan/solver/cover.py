"""The cheapest rows of a coverage table, by tabu search with weighted points (Gao, Yao, Weise and Li, 2015).

The search knows no geometry. It chooses wired sensors among given places, and gateways for a hop limit.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix, vstack

from wsnplan.geometry.arrays import Bools, Floats, Ints
from wsnplan.network.routing import hop_layers, within_hops
from wsnplan.progress import Progress
from wsnplan.solver.tuning import DISCRETISATION, MOVES, ROUTES

_NOISE = 1e-9
_GRAIN = 2**12  # the heaviest point's weight. Weights are whole numbers, so that sums do not depend on their order


@dataclass(frozen=True)
class CoverTable:
    """Each row is something that can be bought, and each point is something to be covered."""

    rows: list[Ints]  # the points that each row covers
    prices: Floats  # of each row
    poles: Ints  # of each row; only one row on a pole may be chosen
    kinds: Ints  # of each row
    stock: Floats  # the most rows of each kind that may be chosen
    needs: Ints  # how many rows must cover each point
    weights: Floats  # a line for each class of points, with the weight of each point in that class
    allowed_uncovered: Floats  # the weight of each class that may stay uncovered


def fewest_rows(
    matrix: csr_matrix, start: Sequence[int], rng: np.random.Generator, progress: Progress, most: float = math.inf
) -> list[int]:
    """Return few rows that cover every column that any row covers, or else the `most` rows that cover most columns."""
    count, points = matrix.shape
    rows, ones = np.split(matrix.indices, matrix.indptr[1:-1]), np.ones(points, dtype=int)
    one_kind, no_limit = np.zeros(count, dtype=int), np.array([math.inf])
    table = CoverTable(rows, np.ones(count), np.arange(count), one_kind, no_limit, ones, ones[None] * 1.0, np.zeros(1))
    is_short = matrix.nnz < 100 * count  # short rows are quick to score
    search = CoverSearch(table, start, rng, MOVES.swap_trials * (8 if is_short else 1))
    search.complete_greedily(progress)
    return search.run(min(100 + 20 * len(search.chosen), 2000), most, progress)


def gateways_for_hop_limit(links: csr_matrix, gateways: Ints, served: Bools, max_hops: int, progress: Progress) -> Ints:
    """Choose few nodes to become gateways, so that each `served` node with a route has one of at most `max_hops`."""
    rng, too_far = np.random.default_rng(0), served & (hop_layers(links, gateways) > max_hops)
    if not too_far.any():
        return gateways[:0]
    candidates = rng.permutation(len(served))
    usual_length = within_hops(links, candidates[:20], max_hops, progress).getnnz(axis=1).mean()
    candidates = candidates[: int(ROUTES.cover_entries / usual_length)]
    table = within_hops(links, candidates, max_hops, progress)[:, too_far]
    if len(missed := np.flatnonzero(too_far)[table.getnnz(axis=0) == 0]):  # each of these can serve itself
        table = vstack([table, within_hops(links, missed, max_hops, progress)[:, too_far]], "csr")
        candidates = np.append(candidates, missed)
    return np.sort(candidates[fewest_rows(table, (), rng, progress)])


class CoverSearch:
    """Each step swaps one row. A point gains weight while it is uncovered, which leads out of local optima."""

    def __init__(
        self, table: CoverTable, start: Sequence[int], rng: np.random.Generator, trials: int = MOVES.swap_trials
    ) -> None:
        self._trials = trials  # the rows that are scored in one step
        self._table, self._rng, self.chosen = table, rng, list(start)
        by_point = self._matrix(range(len(table.rows)), np.ones(len(table.needs), dtype=bool)).tocsc()
        self._columns: list[Ints] = np.split(by_point.indices, by_point.indptr[1:-1])  # the rows that cover each point
        self._is_lost: Bools = np.array(list(map(self._cannot_be_covered, range(len(table.needs)))), dtype=bool)
        self._tabu_until = np.zeros(len(table.rows), dtype=int)
        self._newest = -1  # the row that was added last, which the next step may not drop
        true_weight = table.weights.sum(axis=0)
        self._first_weight = np.ceil(true_weight / true_weight.max(initial=_NOISE) * _GRAIN)
        self._weight = self._first_weight.copy()
        self._count()
        self._has_slack = self._spare[0] >= true_weight[true_weight > 0].min(initial=math.inf)
        # The share of its weight that a point costs, in sixteenths, by the number of rows that it lacks.
        most = int(table.needs.max(initial=1))
        shares = np.append(0, np.linspace(1 - DISCRETISATION.partial_credit * (most > 1), 1, most))
        self._last_row_share = np.diff(np.rint(16 * shares), prepend=0)

    def complete_greedily(self, progress: Progress) -> None:
        """Give each uncovered point in turn the best of its rows. This heeds no prices, poles or stock."""
        for point in np.flatnonzero(self._lacking > 0).tolist():
            if self._lacking[point] > 0:
                progress.check()
                tried = self._rng.permutation(self._columns[point])[: MOVES.swap_trials].tolist()
                self._add(max(tried, key=lambda row: np.count_nonzero(self._lacking[self._table.rows[row]] > 0)))

    def run(
        self,
        steps: int,
        max_cost: float,
        progress: Progress,
        corrections: Callable[[list[int]], Mapping[int, Ints]] = lambda rows: {},
    ) -> list[int]:
        """Return the cheapest rows that cover enough, or else those that cover most for `max_cost`.

        If the table holds estimates, `corrections` returns the true points of those given rows that were estimated.
        """
        best, best_rank, step = list(self.chosen), (math.inf, math.inf, math.inf), 0
        while step < steps:
            progress.check()
            is_covered = best_rank[0] == 0
            limit = best_rank[1] * (1 - 1e-9) if is_covered else max_cost
            self._trim(limit)
            if self._rank() < best_rank:
                self._correct(corrections(self.chosen))
            if (rank := self._rank()) < best_rank:
                best, best_rank = list(self.chosen), rank
                continue
            uncovered = np.flatnonzero((self._lacking > 0) & (self._weight > 0))
            if not len(uncovered) or limit < self._table.prices.min(initial=math.inf):
                break
            self._swap(uncovered, limit, step)
            step += 1
            # Where some points may stay uncovered, true weights and raised weights take turns.
            if self._has_slack and step % MOVES.reset_steps == 0:
                self._weight = self._first_weight.copy()
            if not self._has_slack or step // MOVES.reset_steps % 2:
                self._weight += np.ceil(self._first_weight / 4) * (self._lacking > 0)
        return best

    @property
    def _cost(self) -> float:
        return float(self._table.prices[self.chosen].sum())

    def _rank(self) -> tuple[float, float, float]:
        """Return a key by which the better choice sorts first. It begins with 0 if enough is covered."""
        uncovered = self._table.weights @ (self._lacking > 0)
        too_much = np.maximum(uncovered - self._spare, 0).sum()
        return round(float(too_much), 9), self._cost, round(float(uncovered.sum()), 9)

    def _trim(self, limit: float) -> None:
        while self.chosen and self._cost > limit:
            loss = self._value_of_last_row(1)
            losses = self._matrix(self.chosen, loss > 0) @ loss / (self._table.prices[self.chosen] + _NOISE)
            self._drop(int(np.argmin(np.where(np.equal(self.chosen, self._newest), np.inf, losses))))

    def _swap(self, uncovered: Ints, limit: float, step: int) -> None:
        """Add a row that covers one of these points, in place of a chosen row if that is better or must be."""
        weights = self._weight[uncovered]
        rows = self._columns[self._rng.choice(uncovered, p=weights / weights.sum())]
        rows = rows[(self._tabu_until[rows] <= step) & (self._table.prices[rows] <= limit)]
        if not len(tried := self._rng.permutation(rows)[: self._trials]):
            return
        scores = self._scores(tried, limit)
        new, old = np.unravel_index(np.argmax(scores), scores.shape)
        if np.isfinite(scores[new, old]):
            if old < len(self.chosen):
                self._tabu_until[self.chosen[old]] = step + self._rng.integers(*MOVES.tabu_steps)
                self._drop(int(old))
            self._add(int(tried[new]))

    def _scores(self, tried: Ints, limit: float) -> Floats:
        """Return what each tried row gains in place of each chosen one, and in the last column, in place of none."""
        table, gain, loss = self._table, self._value_of_last_row(0), self._value_of_last_row(1)
        new, old = self._matrix(tried.tolist(), gain + loss > 0), self._matrix(self.chosen, loss > 0)
        losses, scores = old @ loss, np.zeros((len(tried), len(self.chosen) + 1))
        old.data = (loss - gain)[old.indices]  # a point that both rows cover is neither gained nor lost
        scores[:, :-1] = (new @ old.T).toarray() - losses
        scores += (new @ gain)[:, None]

        prices = table.prices[self.chosen]
        overspent = self._cost + table.prices[tried, None] - np.append(prices, 0) - limit
        if self.chosen:  # trimming will have to save that money, at about the usual loss
            scores -= np.maximum(overspent, 0) * np.median(losses / (prices + _NOISE))
        scores[overspent[:, -1] > 0, -1] = -np.inf
        for group, room in (table.poles, 1), (table.kinds, table.stock[table.kinds[tried], None]):
            is_rival = group[tried, None] == group[[*self.chosen, 0]]
            is_rival[:, -1] = False
            scores[is_rival.sum(axis=1, keepdims=True) - is_rival >= room] = -np.inf
        scores[:, :-1][tried[:, None] == np.array(self.chosen)] = -np.inf
        if len(self.chosen) > 1:
            scores[:, :-1][:, np.equal(self.chosen, self._newest)] = -np.inf
        return scores

    def _value_of_last_row(self, fewer: int) -> Floats:
        """Return what one further row would be worth to each point, if so many fewer covered it than do."""
        return np.asarray(self._weight * self._last_row_share.take(self._lacking + fewer, mode="clip"))

    def _matrix(self, rows: Sequence[int], is_kept: Bools) -> csr_matrix:
        """Return these rows as a sparse matrix, with only the points that are kept."""
        own = [self._table.rows[row] for row in rows]
        points, ends = np.concatenate([np.zeros(0, dtype=np.int32), *own]), np.cumsum([0, *map(len, own)])
        if not is_kept.all():
            kept = np.flatnonzero(is_kept.take(points))
            points, ends = points.take(kept), np.searchsorted(kept, ends)
        return csr_matrix((np.ones(len(points), dtype=bool), points, ends), shape=(len(own), len(is_kept)))

    def _correct(self, rows: Mapping[int, Ints]) -> None:
        for row, points in rows.items():
            changed = np.setxor1d(self._table.rows[row], points, assume_unique=True)
            self._table.rows[row] = points
            for point in changed.tolist():
                others = self._columns[point][self._columns[point] != row]
                self._columns[point] = others if len(others) < len(self._columns[point]) else np.append(others, row)
                self._is_lost[point] = self._cannot_be_covered(point)
        if rows:
            self._count()

    def _cannot_be_covered(self, point: int) -> bool:
        rows, needed = self._columns[point], self._table.needs[point]
        return bool(len(rows) < needed or (needed > 1 and len(np.unique(self._table.poles[rows])) < needed))

    def _count(self) -> None:
        """Count the further rows that each point lacks. A point that cannot be covered is given up."""
        self._spare = np.maximum(self._table.allowed_uncovered - self._table.weights @ self._is_lost, 0) + _NOISE
        self._lacking: Ints = np.where(self._is_lost, -1, self._table.needs)
        for row in self.chosen:
            self._lacking[self._table.rows[row]] -= 1

    def _add(self, row: int) -> None:
        self.chosen.append(row)
        self._lacking[self._table.rows[row]] -= 1
        self._newest = row

    def _drop(self, index: int) -> None:
        self._lacking[self._table.rows[self.chosen.pop(index)]] += 1
