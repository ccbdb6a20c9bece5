"""Simulated annealing in which every step keeps the network constraints, and the cost follows the coverage goal."""

import math
from collections.abc import Callable

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.progress import Progress
from wsnplan.solver.discrete.solution import NOISE, Solution
from wsnplan.solver.operators import Operators
from wsnplan.solver.operators.base import Sweep

HOT, WARM, _COLD = 0.025, 0.008, 0.003  # temperatures, in footprints
_FREEZING = 0.1  # the share of the sweeps in which the temperature falls from cold to 0
_FASTEST = 0.02  # the largest share by which the cost changes in one sweep
_BRISK = 300  # sweeps; a shorter cooling changes the cost in larger steps
_THINNING = 0.93  # the share of the cost that is kept in each sweep while the cost is too high
_NEGLECT = 1.25  # the factor by which a point that must be sensed gains worth in each sweep that leaves it short
_DISCOUNT = 0.7  # the factor by which the target loses worth in each sweep that senses more of it than is asked for
_TOP_UPS, _SETTLING = 8, 6  # the most rounds of `top_up`, and the sweeps after each
_SLIVER = 0.05  # footprints; moves alone may close a smaller gap
_LAST_DEVICES = 10  # devices that are expected for each missing footprint, since the last gaps are scattered


class Annealer:
    """An `aim` is the weight of demand points that may stay unsensed: one for the target, one for priority places."""

    def __init__(self, solution: Solution, operators: Operators, rng: np.random.Generator) -> None:
        self._solution, self._operators, self._rng, self._space = solution, operators, rng, solution.space

    def cool(self, sweeps: int, hottest: float, aim: Floats, most: float, progress: Progress) -> None:
        """Anneal towards the lowest cost, and at most `most`, that meets the aim.

        End on the most promising solution.
        """
        solution, price = self._solution, self._solution.mean_price
        self._shrink_to(most)
        cap, step_scale = min(solution.cost, most), math.sqrt(max(1, _BRISK / sweeps))
        best, least = None, math.inf
        start, lacked = solution.snapshot(), solution.counts.lack()
        for number, temperature in enumerate(_temperatures(hottest, sweeps)):
            progress.stage("Improving the layout", number / sweeps)
            if self._space.problem.goal.lifetime:
                before = solution.cost
                self._operators.relief.sweep(number / sweeps, temperature)
                cap = min(cap + solution.cost - before, most)
            self._sweep(temperature, cap, most)
            is_valid = not (solution.lacks(aim) or solution.overload) and solution.cost <= most
            if is_valid and solution.penalized_cost(price) < least:
                best, least = solution.snapshot(), solution.penalized_cost(price)
            # Each device loses about `temperature` to noise, which cooling wins back without further devices.
            noise = 0 if solution.is_sparse else (len(solution.graph.near) - len(solution.fixed)) * temperature
            of_target, of_priority = (solution.counts.missing() - aim - (noise, 0)).tolist()
            lacking = max(of_target, of_priority) if of_priority > NOISE else of_target
            fastest = _FASTEST * solution.cost + price / 4
            cap += min(max(step_scale * lacking * price, -fastest), fastest)
            cap = min(max(cap, solution.cost - fastest - 2 * price, 0), solution.cost + fastest + 2 * price, most)
            if self._space.problem.site.priority:
                self._discount_target(has_spare=of_target < -1)
            if number > sweeps / 2:
                self._raise_neglected(aim)
        self._operators.relocate.apply(Sweep(0, cap, min(max(cap, solution.cost), most), 0))
        solution.counts.set_worth(self._space.matrix.weight)
        to_finish = solution.lacks(aim) * (1 + _LAST_DEVICES * float((solution.counts.missing() - aim).max()))
        if best is not None and least < solution.penalized_cost(price) + to_finish * price:
            solution.restore(best)
        elif self._space.problem.goal.budget is not None and solution.lacks(aim) and lacked < solution.counts.lack():
            solution.restore(start)  # a small budget cannot pay for relays back to a distant place that it has left

    def thin_to(self, cap: float, sweeps: int) -> None:
        """Reduce the cost to the `cap`, and anneal for the most coverage at that cost."""
        self._shrink_to(cap)
        for temperature in _temperatures(WARM, sweeps):
            self._sweep(temperature, cap, cap)

    def top_up(self, aim: Floats, most: float) -> None:
        """Add a few devices at a time and let the others make room, which takes far fewer than greedy insertion."""
        solution, price = self._solution, self._solution.mean_price
        for number in range(0 if solution.is_sparse else _TOP_UPS):
            before, lacking = solution.cost, float((solution.counts.missing() - aim).max())
            if number or not NOISE < lacking < _SLIVER:
                self._operators.insertion.fill(aim, min(before + price * max(1.01, 6 * lacking), most), patient=False)
                if solution.cost == before:
                    break
            for temperature in np.linspace(_COLD, 0, _SETTLING).tolist():
                self._raise_neglected(aim)
                self._operators.relocate.apply(Sweep(temperature, solution.cost, solution.cost, 0))
        solution.counts.set_worth(self._space.matrix.weight)
        solution.commit()

    def cheapen(self, steps: int, aim: Floats, most: float, progress: Progress) -> None:
        """Ruin and recreate so that the aim still holds, and end on the cheapest solution."""
        solution, price = self._solution, self._solution.mean_price

        def standing() -> tuple[float, float]:
            cost = math.inf if solution.lacks(aim) else solution.penalized_cost(price) / price
            return round(cost, 9), 0.2 * float(solution.counts.missing()[0])

        self._rebuild(np.geomspace(0.35, 0.05, steps), aim, most, standing, progress)

    def enrich(self, steps: int, most: float, progress: Progress) -> None:
        """Ruin and recreate within that cost, and end on the solution that senses most."""
        solution, price = self._solution, self._solution.mean_price

        def standing() -> tuple[float, float]:
            return solution.counts.lack(), 1e-3 * solution.penalized_cost(price) / price

        temperatures = np.geomspace(0.25, 0.02, steps) * (1 if solution.is_sparse else 0.05)
        self._rebuild(temperatures, np.zeros(2), most, standing, progress)

    def _rebuild(
        self,
        temperatures: Floats,
        aim: Floats,
        most: float,
        standing: Callable[[], tuple[float, float]],
        progress: Progress,
    ) -> None:
        """Anneal with ruin and recreate, and end on the best solution.

        `standing` returns two numbers. Solutions are ranked by the first and then the second, and their sum is the
        energy.
        """
        solution, rate = self._solution, 0.1 / self._solution.mean_price
        best, least = solution.snapshot(), standing()
        energy = sum(least)
        for number, temperature in enumerate(temperatures.tolist()):
            progress.stage("Rebuilding parts of the network", number / len(temperatures))
            solution.commit()
            solution.mark()
            limit = energy + temperature * self._rng.exponential()
            if self._operators.rebuild.step(aim, most, rate) and sum(now := standing()) < limit:
                energy = sum(now)
                if now < least:
                    best, least = solution.snapshot(), now
            else:
                solution.undo(0)
        solution.restore(best)

    def _shrink_to(self, most: float) -> None:
        solution = self._solution
        while solution.cost > most and self._operators.removal.trim(max(most, _THINNING * solution.cost)):
            self._operators.relocate.apply(Sweep(WARM, most, solution.cost, self._rate()))

    def _sweep(self, temperature: float, cap: float, most: float) -> None:
        sweep = Sweep(temperature, cap, min(cap + self._solution.mean_price, most), self._rate())
        for operator in self._operators.each_sweep:
            operator.apply(sweep)
        self._operators.removal.trim(most)
        self._solution.commit()

    def _rate(self) -> float:
        """Return the footprints that one more unit of money would sense, which falls as coverage rises."""
        solution, matrix, in_sight = self._solution, self._space.matrix, self._space.islands.in_sight
        missing = solution.counts.missing(in_sight)[0]
        sensed = max(matrix.weight_of(in_sight) - missing, 1e-9)
        share = min(max(2 * math.sqrt(missing / (sensed + missing)), 0.2), 1)
        return share * min(sensed / max(solution.cost - solution.gateway_cost, 1e-9), 1.5 / solution.usual_price)

    def _discount_target(self, *, has_spare: bool) -> None:
        """Lower the target's worth while it is sensed beyond its goal, so that sensors turn to priority places."""
        counts, matrix = self._solution.counts, self._space.matrix
        worth = np.clip(counts.worth * (_DISCOUNT if has_spare else 1 / _DISCOUNT), 0.01 * matrix.weight, matrix.weight)
        if has_spare or (counts.worth < matrix.weight).any():
            counts.set_worth(np.where(matrix.is_priority, counts.worth, worth))

    def _raise_neglected(self, aim: Floats) -> None:
        """Where nothing may be missed, raise the worth of unsensed points until a sensor moves to them."""
        counts, in_sight, problem = self._solution.counts, self._space.islands.in_sight, self._space.problem
        must = (aim - counts.missing(~in_sight) < 0.01) & (counts.missing() > aim)
        must[0] &= self._solution.cost + self._solution.mean_price <= (problem.goal.budget or math.inf)
        if must.any():
            neglected = must[self._space.matrix.is_priority.astype(int)] & (counts.short & in_sight != 0)
            raised = np.minimum(counts.worth * _NEGLECT, np.maximum(counts.worth, 0.5))
            counts.set_worth(np.where(neglected, raised, counts.worth))


def _temperatures(hottest: float, sweeps: int) -> list[float]:
    freezing = math.ceil(_FREEZING * sweeps)
    return list(np.append(np.geomspace(hottest, _COLD, sweeps - freezing), np.linspace(_COLD, 0, freezing)).tolist())
