"""Construction: from the given nodes to a first solution that meets an aim."""

import math

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.model.device_type import ROUNDING
from wsnplan.solver.discrete.solution import Solution
from wsnplan.solver.operators import Operators

_OTHER_SINKS, _FEW_SITES = 12, 1_000  # further sites tried for the first sink, if there are under this many sites
_ROOMY = 1.5  # islands are opened until they have this many times what the budget could sense in sight
_OVERDRAFT, _EXCHANGES = 1.5, 5  # the factor by which a budget is overspent before trimming, and how often
_CLEAR_GAIN = 0.05  # footprints; less may be an error of sampling
_RESERVE = 0.008  # this share of the target should be in sight beyond the goal, since last slivers are costly
_TIGHT = 0.25  # the share of that reserve that is kept even if it takes tight nodes
_WORTH_A_SINK = 0.05  # footprints that an island must add, to be opened for that reserve alone


class Construction:
    def __init__(self, solution: Solution, operators: Operators, rng: np.random.Generator) -> None:
        self._solution, self._space, self._operators = solution, solution.space, operators
        self._problem, self._rng = solution.space.problem, rng
        self._has_papers_nodes = any(node.cost and not node.is_sink for node in self._space.fixed)
        budget = self._problem.goal.budget
        self.budget = math.inf if budget is None else budget * (1 + ROUNDING / 10)

    def load(self) -> None:
        """Put down the fixed nodes and those of the start, and give them their routes."""
        solution, poses = self._solution, self._solution.poses
        numbers = solution.add_all(np.append(poses.fixed, poses.start)).tolist()
        solution.fixed = dict(zip(numbers, self._space.fixed, strict=False))
        trades, cap = self._problem.trades_gateways, math.inf if self._has_papers_nodes else self.budget
        self._operators.repair.adds_sinks = trades
        self.repair(cap)
        self._operators.repair.adds_sinks = False
        if len(poses.start) or (trades and self._has_papers_nodes):
            self.place_sinks(cap=cap)

    def fit_budget(self, aim: Floats) -> None:
        """Remove a paper's nodes until the budget holds. Overspending first lets better nodes displace them."""
        solution, fixed, pose = self._solution, self._solution.fixed, self._solution.pose.copy()
        solution.fixed = {number: node for number, node in fixed.items() if node.is_sink or not node.cost}
        self._operators.trade.fit(self.budget)
        for _ in range(_EXCHANGES if self._has_papers_nodes and self.budget < math.inf else 0):
            mark, lack = solution.mark(), solution.counts.lack()
            self._operators.insertion.fill(aim, _OVERDRAFT * self.budget, patient=False)
            if not self._operators.removal.trim(self.budget) or solution.counts.lack() > lack - _CLEAR_GAIN:
                solution.undo(mark)
                break
        kept = [number for number in fixed if solution.pose[number] == pose[number]]
        solution.fixed = {number: solution.fixed.get(number, fixed[number]) for number in kept}

    def begin(self, aim: Floats) -> str | None:
        """Choose the islands, and fill for the first time. Returns what stands in the way of the aim, if anything."""
        self._open_islands(aim)
        if self._problem.goal.k_connectivity > 1 and not self._solution.graph.near:
            self._try_sinks(aim)
        limiting_factor = self.fill(aim)
        self.place_sinks()
        if self._problem.trades_gateways:
            self.trade_gateways(aim)
            limiting_factor = self.fill(aim)
        return limiting_factor

    def trade_gateways(self, aim: Floats) -> None:
        if self._solution.lifetime:
            self._operators.relief.drop_gateways()
        else:
            self._operators.trade(aim, self.budget)
        self._solution.commit()

    def spare_batteries(self, aim: Floats) -> None:
        """Make every battery last for the goal's lifetime, if it has one, and within the budget."""
        solution, operators = self._solution, self._operators
        for _ in range(_EXCHANGES if self._problem.goal.lifetime else 0):
            operators.relief.mend(aim)
            if solution.cost <= self.budget:
                return
            operators.trade.fit(self.budget)

    def begin_afresh(self, aim: Floats) -> None:
        """Start again from the sinks and the fixed nodes."""
        solution = self._solution
        solution.limit_hops(is_on=False)
        solution.restore(solution.pose[solution.movable(solution.graph.sinks)])
        self.repair(self.budget)
        self.begin(aim)

    def fill(self, aim: Floats) -> str | None:
        """Meet the aim, with further sinks where nothing else will do. Returns what stands in the way, if anything."""
        solution, insertion, is_limited = self._solution, self._operators.insertion, self._solution.max_hops
        if is_limited and insertion.fill(aim, self.budget, patient=False) is None:
            return None
        trades = self._problem.trades_gateways
        solution.limit_hops(is_on=bool(trades and is_limited))  # gateways that are added later might break the budget
        limiting_factor = insertion.fill(aim, self.budget, patient=True)
        while limiting_factor == "routes" and self._open_more(aim):
            limiting_factor = insertion.fill(aim, self.budget, patient=True)
        self._operators.repair.tightens = False
        if solution.lacks_a_sink:
            poses = solution.poses
            solution.add(int(poses.of(poses.index.near(poses.nodes.at.mean(keepdims=True)), poses.gateway)[0]))
        if is_limited and not trades:
            self.place_sinks()  # which frees relays, and so money
        if limiting_factor if trades else is_limited:
            self._operators.repair.adds_sinks = True
            limiting_factor = insertion.fill(aim, self.budget, patient=True)
            self._operators.repair.adds_sinks = False
        solution.commit()
        return limiting_factor

    def place_sinks(self, fewer: int = 0, cap: float | None = None) -> None:
        """Bring every route within the hop limit, if there is one."""
        cap, trades = self.budget if cap is None else cap, self._problem.trades_gateways
        if (max_hops := self._problem.goal.max_hops) is not None and not (trades and self._solution.max_hops):
            self._operators.gateways.serve(max_hops, fewer)
            self._solution.limit_hops(is_on=True)
            self.repair(math.inf if trades else cap)
            self._operators.removal.prune(np.zeros(2))
            if trades:
                self._operators.trade.fit(cap)
        self._solution.commit()

    def repair(self, cap: float) -> None:
        self._operators.repair(cap, force=True)
        self._solution.unbar()

    def _open_more(self, aim: Floats) -> bool:
        """Allow further parts, or else tight nodes anywhere, or else an island. Returns whether there was any."""
        counts, islands, repair = self._solution.counts, self._space.islands, self._operators.repair
        lacking = counts.short * (counts.missing() > aim)[self._space.matrix.is_priority.astype(int)]
        if islands.open_best(lacking, counts.worth, new_island=False):
            while (counts.missing(~islands.in_sight) > aim).any() and islands.open_best(
                lacking, counts.worth, new_island=False
            ):
                pass
            return True
        if repair.may_tighten and not repair.tightens and (lacking & islands.in_sight).any():
            repair.tightens = True
            return True
        return islands.open_best(lacking, counts.worth, new_island=True)

    def _open_islands(self, aim: Floats) -> None:
        """Open as few islands as have the aim in sight, and then as few of their parts."""
        counts, islands, matrix, problem = self._solution.counts, self._space.islands, self._space.matrix, self._problem
        cheapest = min((each.price for each in problem.device_types if each.sensing), default=0)
        buys = _ROOMY * self.budget / cheapest / problem.goal.k_coverage if cheapest else math.inf
        reserve = _RESERVE * matrix.weight_of(matrix.every) * (problem.site.user_places.candidates is None)
        stages = (True, 0, 0), (True, reserve, _WORTH_A_SINK), (False, 0, 0), (False, _TIGHT * reserve, _WORTH_A_SINK)
        for new_island, spare, least in stages:
            while True:
                seen = islands.in_sight_of_islands if new_island else islands.in_sight
                lacks = counts.missing(~seen) > aim - (spare, 0)
                lacks[0] &= counts.missing(seen)[0] < buys
                wanted = counts.short * lacks[matrix.is_priority.astype(int)]
                if not islands.open_best(wanted, counts.worth, least, new_island=new_island):
                    break

    def _try_sinks(self, aim: Floats) -> None:
        """Try other sinks while the aim is missed, since K disjoint paths may reach only some sites."""
        solution, poses = self._solution, self._solution.poses
        sinks = poses.of(poses.listed, poses.gateway)
        sinks = self._rng.permutation(sinks[poses.allowed[sinks]])
        best, least = sinks[:0], math.inf
        for first in [sinks[:0], *sinks[: _OTHER_SINKS * (len(sinks) < _FEW_SITES), None]]:
            solution.restore(first)
            if self._operators.insertion.fill(aim, self.budget, patient=True) != "routes":
                return
            if solution.counts.lack() < least:
                best, least = solution.snapshot(), solution.counts.lack()
        solution.restore(best)
