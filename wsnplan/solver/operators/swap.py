"""Swap devices among few candidates, by tabu search with weighted demand points (Gao, Yao, Weise and Li, 2015).

The other operators try poses near a node or a gap. That misses the best pose where footprints are large and ragged, as
those of gateways are, so this one draws from all poses that sense a point which is short.
"""

import math

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats, Ints
from wsnplan.geometry.bits import BITS, count_of, unpacked
from wsnplan.progress import Progress
from wsnplan.solver.discrete.solution import NOISE, Solution

_MOST_PAIRS = 1.5e8  # of a pose and a demand point, at a byte each
_TRIED = 48  # poses that are scored in one step
_TENURE = 2, 6  # steps for which a pose that has gone may not come back
_PARTLY = 0.4  # the share of a point's weight that its sensors before the Kth earn together
_GRAIN = 2**12  # weights are whole numbers, so that sums do not depend on their order
_PHASE = 120  # steps, after which the weights start afresh where some points may be missed


class Swap:
    def __init__(self, solution: Solution, rng: np.random.Generator) -> None:
        self._solution, self._rng = solution, rng

    def supports(self) -> bool:
        """A swap heeds no routes, and needs the whole coverage matrix unpacked."""
        solution, problem = self._solution, self._solution.space.problem
        pairs = len(solution.poses.listed) * (solution.poses.variants - 1) * count_of(solution.space.matrix.every)
        return not problem.goal.needs_routes and problem.site.mountable.is_empty and pairs <= _MOST_PAIRS

    def improve(self, steps: int, aim: Floats, most: float, progress: Progress) -> None:
        """End on the cheapest solution that meets the aim, or else on the one that senses most for `most`."""
        cover = _Cover(self._solution, aim)
        cover.confirm()
        best, least = list(cover.chosen), cover.standing()
        for step in range(steps):
            progress.stage("Swapping devices", step / steps)
            if step % _PHASE == 0 and cover.has_slack:
                cover.reset_weights()
            cap = most if least[0] else least[1] * (1 - 1e-9)
            cover.trim(cap)
            if cover.standing() < least:
                cover.confirm()
            if (now := cover.standing()) < least:
                best, least = list(cover.chosen), now
            elif not cover.swap(cap, step, self._rng):
                break
            elif not cover.has_slack or step // _PHASE % 2:
                cover.raise_short()
        self._solution.space.islands.survey(self._solution.space.matrix)
        self._solution.recount()
        self._solution.restore(cover.poses[best])


class _Cover:
    """A solution as rows of a dense matrix, in which each demand point has a weight of its own."""

    def __init__(self, solution: Solution, aim: Floats) -> None:
        poses, matrix, times = solution.poses, solution.space.matrix, solution.space.problem.goal.k_coverage
        every, now = np.flatnonzero(poses.allowed), solution.snapshot()
        self.poses = np.union1d(every[~poses.is_sink(every)], now)
        self.chosen: list[int] = np.searchsorted(self.poses, now).tolist()
        self._price, self._kind = poses.price(self.poses), poses.nodes.kind[self.poses]
        self._pole = poses.pole[self.poses // poses.variants]
        self._stock = np.array([each.stock for each in poses.types], dtype=float)
        self._is_free = ~np.isin(self._pole, poses.pole[poses.fixed // poses.variants])
        self._back_at = np.zeros(len(self.poses), dtype=int)
        self._newest = -1
        self._matrix, self._aim = matrix, aim
        self._slots = np.flatnonzero(unpacked(matrix.every))
        needs = times - self._rows(solution.pose[list(solution.fixed)]).sum(axis=0)
        self._slots, self._needs = self._slots[needs > 0], needs[needs > 0]
        self._senses = self._rows(self.poses)
        self._weights = (np.stack([~matrix.is_priority, matrix.is_priority]) * matrix.weight)[:, self._slots // BITS]
        usual = self._weights.sum(axis=0)
        self._usual = np.ceil(usual / usual.max(initial=NOISE) * _GRAIN)
        self._weight = self._usual.copy()
        # What a point costs, by the number of sensors that it lacks.
        self._penalty = np.rint(16 * np.append(0, np.linspace(1 - _PARTLY * (times > 1), 1, times)))
        self._count()
        self.has_slack = bool(self._spare[0] >= usual[usual > 0].min(initial=math.inf))

    @property
    def cost(self) -> float:
        return float(self._price[self.chosen].sum())

    def standing(self) -> tuple[float, float, float]:
        """A key by which the better solution sorts first. It begins with 0 if the aim is met."""
        missing = self._weights @ (self._lacking > 0)
        return round(float(np.maximum(missing - self._spare, 0).sum()), 9), self.cost, round(float(missing.sum()), 9)

    def confirm(self) -> None:
        """Replace any estimates of what the chosen poses sense by exact answers."""
        if len(changed := self._matrix.confirm(self.poses[self.chosen])):
            self._senses[np.searchsorted(self.poses, changed)] = self._rows(changed)
            self._count()

    def raise_short(self) -> None:
        self._weight += np.ceil(self._usual / 4) * (self._lacking > 0)

    def reset_weights(self) -> None:
        self._weight = self._usual.copy()

    def trim(self, cap: float) -> None:
        while self.chosen and self.cost > cap:
            losses = self._senses[self.chosen] @ self._step(1) / (self._price[self.chosen] + NOISE)
            self._drop(int(np.argmin(np.where(np.equal(self.chosen, self._newest), np.inf, losses))))

    def swap(self, cap: float, step: int, rng: np.random.Generator) -> bool:
        """Add a pose that senses a short point, in place of another if need be. Returns False if none is short."""
        if not len(short := np.flatnonzero((self._lacking > 0) & (self._usual > 0))):
            return False
        point = rng.choice(short, p=self._weight[short] / self._weight[short].sum())
        is_offered = self._senses[:, point] & self._is_free & (self._back_at <= step) & (self._price <= cap)
        is_offered[self.chosen] = False
        if not len(tried := rng.permutation(np.flatnonzero(is_offered))[:_TRIED]):
            return True
        scores = self._scores(tried, cap)
        new, old = np.unravel_index(np.argmax(scores), scores.shape)
        if np.isfinite(scores[new, old]):
            if old < len(self.chosen):
                self._back_at[self.chosen[old]] = step + rng.integers(*_TENURE)
                self._drop(int(old))
            self._newest = int(tried[new])
            self.chosen.append(self._newest)
            self._lacking -= self._senses[self._newest]
        return True

    def _scores(self, tried: Ints, cap: float) -> Floats:
        """What each tried pose gains in place of each chosen one, and in the last column, in place of none."""
        gain, loss = self._step(0), self._step(1)
        points = np.flatnonzero(loss + gain)
        new, old = (self._senses[some].take(points, axis=1) for some in (tried, self.chosen))
        losses, near = old @ loss[points], np.flatnonzero(new.any(axis=0))
        new, points = new.take(near, axis=1).astype(float), points[near]
        scores = np.zeros((len(tried), len(old) + 1))
        scores[:, :-1] = new @ (old.take(near, axis=1) * (loss - gain)[points]).T - losses
        scores += (new @ gain[points])[:, None]

        prices, kinds = self._price[self.chosen], self._kind[self.chosen]
        over = self.cost + self._price[tried, None] - np.append(prices, 0) - cap  # which `trim` must then save
        scores -= np.maximum(over, 0) * np.median(losses / (prices + NOISE)) if len(old) else 0
        scores[over[:, -1] > 0, -1] = -np.inf
        is_mate, is_like = (self._pole[tried, None] == self._pole[self.chosen]), self._kind[tried, None] == kinds
        for is_rival, room in (is_mate, 1), (is_like, self._stock[self._kind[tried], None]):
            scores[is_rival.sum(axis=1, keepdims=True) - np.pad(is_rival, ((0, 0), (0, 1))) >= room] = -np.inf
        scores[:, :-1][:, np.equal(self.chosen, self._newest) & (len(old) > 1)] = -np.inf
        return scores

    def _step(self, more: int) -> Floats:
        """What the last sensor is worth to each point, if the point lacked that many more."""
        lacking = self._lacking + more
        return np.asarray(self._weight * np.diff(self._penalty, prepend=0).take(lacking, mode="clip"))

    def _rows(self, poses: Ints) -> Bools:
        found = np.zeros((len(poses), len(self._slots)), dtype=bool)
        for row, pose in enumerate(poses[:, None]):
            found[row] = unpacked(self._matrix.sensed_by(pose)).take(self._slots)
        return found

    def _count(self) -> None:
        """Count the further sensors that each point lacks. One that too few poles sense is given up."""
        first = np.flatnonzero(np.diff(self._pole, prepend=-1))
        by_pole = self._senses if len(first) == len(self._pole) else np.logical_or.reduceat(self._senses, first)
        is_lost = by_pole.sum(axis=0, dtype=np.int32, where=self._is_free[first, None]) < self._needs
        self._spare = np.maximum(self._aim - self._weights @ is_lost, 0) + NOISE
        self._lacking = np.where(is_lost, -1, self._needs) - self._senses[self.chosen].sum(axis=0)

    def _drop(self, index: int) -> None:
        self._lacking += self._senses[self.chosen.pop(index)]
