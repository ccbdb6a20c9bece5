"""Choose how many gateways a plan has, and of which kinds."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.solver.discrete.solution import NOISE, Solution
from wsnplan.solver.operators.gateways import Gateways
from wsnplan.solver.operators.insertion import GreedyInsertion
from wsnplan.solver.operators.removal import GreedyRemoval
from wsnplan.solver.operators.repair import Repair

_FEWER = 0.05  # the share of the gateways that one step tries to do without
_FILLS = 3  # each gives up at its first sensors that get no route, of which a step may meet hundreds
_MOST_DROPPED = 12  # gateways that are tried one by one, the least heard first


class GatewayTrade:
    """Each step changes the gateways and mends the routes and the coverage. It is kept if the plan is then better."""

    def __init__(self, solution: Solution, parts: tuple[Gateways, Repair, GreedyInsertion, GreedyRemoval]) -> None:
        self._solution, self._problem = solution, solution.space.problem
        self._gateways, self._repair, self._insertion, self._removal = parts
        self._settled: set[frozenset[int]] = set()  # the poses of gateways that a trade has ended on

    def __call__(self, aim: Floats, budget: float) -> None:
        solution, problem = self._solution, self._problem
        attempt = partial(self._attempt, aim, budget)
        self.fit(budget)
        self._gateways.cheapen()
        if self._poses_of_gateways() in self._settled and not solution.lacks(aim):
            return
        if self._may_save() or solution.lacks(aim) or (problem.prices_gateways and self._has_relays()):
            for kind in solution.poses.gateway_kinds.tolist():
                attempt(partial(self._gateways.serve, self._max_hops, kind=kind), adds_sinks=True)
        while self._may_save() and attempt(self._fewer):
            pass
        for sink in self._least_heard()[:_MOST_DROPPED]:
            if len(solution.graph.sinks) > 1 and sink in solution.movable(solution.graph.sinks):
                attempt(partial(solution.remove, sink))
        while solution.lacks(aim) and budget < math.inf and attempt(partial(self._save_up, budget), adds_sinks=True):
            pass
        self._settled.add(self._poses_of_gateways())

    def fit(self, budget: float) -> None:
        """Bring the cost within the budget. Gateways go while the excess is over the price of one, and then devices."""
        solution, before = self._solution, math.inf
        while self._problem.trades_gateways and len(solution.graph.sinks) > 1 and (sinks := self._least_heard()):
            has_saved = solution.cost < before - NOISE  # mending may put a free gateway straight back
            if not has_saved or solution.cost - budget < max(solution.poses.price(solution.pose[sinks[:1]])[0], NOISE):
                break
            before = solution.cost
            solution.remove(sinks[0])
            self._mend(solution.cost)
        self._removal.trim(budget)

    @property
    def _max_hops(self) -> float:
        return self._solution.max_hops or math.inf

    def _poses_of_gateways(self) -> frozenset[int]:
        return frozenset(self._solution.pose[sorted(self._solution.graph.sinks)].tolist())

    def _may_save(self) -> bool:
        solution = self._solution
        sinks = solution.movable(solution.graph.sinks)
        is_dear = (solution.poses.price(solution.pose[sinks]) > self._problem.gateway.price).any()
        return bool(is_dear or (len(sinks) and len(solution.graph.sinks) > 1))

    def _has_relays(self) -> bool:
        devices = self._solution.devices()
        return bool(len(devices) and not self._solution.counts.losses(self._solution.pose[devices]).all())

    def _least_heard(self) -> list[int]:
        graph = self._solution.graph
        return sorted(self._solution.movable(graph.sinks).tolist(), key=lambda sink: len(graph.near[sink]))

    def _fewer(self) -> None:
        self._gateways.serve(self._max_hops, math.ceil(_FEWER * len(self._solution.graph.sinks)))

    def _save_up(self, budget: float) -> None:
        """Make room in the budget for a further gateway, and for its share of the devices."""
        solution = self._solution
        share = (solution.cost - solution.gateway_cost) / (len(solution.graph.sinks) + 1)
        self._removal.trim(max(budget - self._problem.gateway.price - share, solution.gateway_cost))

    def _attempt(self, aim: Floats, budget: float, change: Callable[[], object], *, adds_sinks: bool = False) -> bool:
        solution, price = self._solution, self._solution.mean_price
        mark, fixed, excused = solution.mark(), dict(solution.fixed), set(solution.graph.excused)

        def standing() -> tuple[float, ...]:
            lacking = np.maximum(solution.counts.missing() - aim, 0).round(6)[::-1].tolist()
            faults = len(solution.graph.excused) - len(solution.fixed) + solution.lacks_a_sink
            return solution.cost > budget, faults, *lacking, round(solution.penalized_cost(price) / price, 6)

        before = standing()
        change()
        self._repair.adds_sinks = adds_sinks
        self._mend(math.inf if solution.cost > budget else budget)
        self.fit(budget)
        for _ in range(_FILLS):
            self._insertion.fill(aim, budget, patient=False)
        self._repair.adds_sinks = False
        self._removal.prune(aim)
        self._gateways.cheapen()
        if not (is_better := standing() < before):
            solution.undo(mark)
            solution.fixed, solution.graph.excused = fixed, excused
        return is_better

    def _mend(self, cap: float) -> None:
        self._repair(cap, force=True)
        self._solution.unbar()
        self._removal.prune(np.zeros(2))
