"""One search: construct, anneal, refine on the gradient, and check on exact geometry, which corrects the next round."""

import math
from collections.abc import Sequence

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.model.nodes import Node
from wsnplan.progress import Progress
from wsnplan.solver.anneal import HOT, WARM, Annealer
from wsnplan.solver.bounds import quick_bound
from wsnplan.solver.construct import Construction
from wsnplan.solver.discrete.solution import Solution
from wsnplan.solver.discrete.space import SearchSpace
from wsnplan.solver.effort import Effort
from wsnplan.solver.incumbent import Incumbent
from wsnplan.solver.operators import Operators
from wsnplan.solver.problem import Problem
from wsnplan.solver.refine.descent import Descent
from wsnplan.solver.refine.slide import GradientRefinement

_CHECKS = 16  # on exact geometry, after one round
_REFINED = 2  # of those checks follow a gradient refinement
_MOVING = 6  # of them may follow moves; after that devices are only added, so that the gaps must close
_FEW = 30  # nodes; a smaller plan can afford more moves between checks, and more rebuilding
_MANY = 300  # nodes; a larger plan is not assessed before a refinement, and a repeated refinement is brief
_PROGRESS = 0.9  # a check that misses less than this share of what the last one missed has made progress
_FEWER_SINKS = 0.05  # the share of them that a round tries to do without
_FEWER_REBUILDS = 8  # times, where sites are many, and in a round that another will follow
_SWAPS = 4  # take about as long as one step of ruin and recreate
_CURVE_STEPS = 3  # of gradient refinement, for a point of the curve


class Search:
    """The nodes of `given` are fixed, and those of `start` are a starting solution."""

    def __init__(
        self, problem: Problem, effort: Effort, given: Assessment | None, start: Sequence[Node], origin: str
    ) -> None:
        self._problem, self._effort, self._rng = problem, effort, problem.random()
        self.solution = solution = Solution(SearchSpace(problem, effort, given, start), origin)
        self.operators = Operators(solution, self._rng)
        self._annealer = Annealer(solution, self.operators, self._rng)
        self._construction = Construction(solution, self.operators, self._rng)
        self._construction.load()
        self._refinement = GradientRefinement(solution.space)
        self._refines = effort.refines and self._refinement.supports()
        self.incumbent = Incumbent(solution)
        self._aim, self._budget = self.incumbent.aim, self._construction.budget
        self._construction.fit_budget(self._aim)
        self._floor = quick_bound(problem) if problem.is_plain and not problem.existing else 0
        self.limiting_factor: str | None = None  # what last kept the solution from the aim
        self._last_count = 0  # of the devices that annealing ended on

    def run(self, progress: Progress) -> None:
        solution, construction, rounds = self.solution, self._construction, list(self._effort.rounds)
        if has_start := len(solution.poses.start) > 0 and not solution.lacks_a_sink:
            if self._problem.trades_gateways:
                construction.trade_gateways(np.maximum(self._aim, solution.counts.missing()))
            self._check(refines=self._problem.goal.k_coverage > 1)
        if has_start and self._effort.keeps_free_start and self._routes_are_free():
            self.incumbent.keep_reserve(self._rng)
            return
        if construction.begin(self._aim) == "routes":
            self._settle(refined=0)
        is_mix = has_start and len(self._problem.device_types) > 1
        rounds = [rounds[0] // 2] * is_mix + rounds
        ends = 0.8 * np.cumsum([0, *rounds]) / sum(rounds)
        for number, sweeps in enumerate(rounds):
            most = self._next_cap(from_best=not (is_mix and number == 2))  # the fresh start gets a second round
            if is_mix and number == 1:  # no small change leads from one type of device to far larger ones
                most = self._budget
                construction.begin_afresh(self._aim)
            if most >= self._floor or not number:
                hottest = WARM if has_start and not number else HOT
                settles = number == len(rounds) - 1 or self._problem.goal.lifetime is not None
                self._round(sweeps, hottest, most, progress.span(ends[number], ends[number + 1]), settles=settles)
        if self._refines:
            self._descend(progress.span(0.8, 1))

    def cheaper_plans(self, progress: Progress) -> list[Assessment]:
        """Thin the best plan step by step, and anneal each step briefly. The dearest plan comes first."""
        solution, found = self.solution, []
        solution.load(self.incumbent.best.plan.nodes)
        gateways = solution.gateway_cost
        price = min(filter(None, solution.poses.prices[: solution.poses.gateway]), default=0)
        cost = solution.cost - gateways
        for number, share in enumerate(self._effort.curve):
            progress.stage("Trying fewer devices, for the curve", number / len(self._effort.curve))
            cap = gateways + min(round(share * cost / price) * price, cost - price) if price else 0
            if price and gateways + price <= cap < solution.cost:
                self._annealer.thin_to(cap * (1 + 1e-9), self._effort.curve_sweeps)
                nodes = solution.nodes()
                if self._refines and self._effort.curve_sweeps > _CURVE_STEPS:
                    nodes = self._refinement(nodes, _CURVE_STEPS, step_scale=0.5)
                if not (plan := self._problem.assess(nodes)).faulty.any():
                    found.append(plan)
        for plan in found:
            self.incumbent.enter(plan)
        return found

    def _routes_are_free(self) -> bool:
        """Whether the start needs no relay, and no more gateways than any plan does."""
        solution, problem = self.solution, self._problem
        is_same = set(solution.pose[solution.devices()].tolist()) == set(solution.poses.start.tolist())
        has_fewest = len(solution.graph.sinks) == max(len(problem.sinks), 1)
        is_cheapest = solution.gateway_cost <= problem.least_gateway_cost * (1 + 1e-9)
        return is_same and has_fewest and is_cheapest and not self.incumbent.best.plan.faulty.any()

    def _round(self, sweeps: int, hottest: float, most: float, progress: Progress, *, settles: bool) -> None:
        """Anneal once. Unless it `settles`, a refined plan that just misses the goal only corrects the aim."""
        annealer, effort, solution = self._annealer, self._effort, self.solution
        if count := len(solution.devices()):
            count = int(min(count, most / solution.mean_price + 1))
            annealer.cool(effort.scaled(sweeps, count), hottest, self._aim, most, progress.span(0, 0.8))
            if effort.refines:
                self.incumbent.keep_reserve(self._rng)
            if self._refines and not solution.is_sparse and not self._problem.site.priority:
                plan = self._check(refines=True)
                self._last_count = int(plan.is_device.sum())
                if settles and not self.incumbent.suffices(plan):
                    self._settle(_REFINED, plan)
                return
            annealer.top_up(self._aim, self._budget)
            share = 1 if solution.is_sparse or count < _FEW else _FEWER_REBUILDS
            steps = effort.scaled(effort.rebuilds // share // (1 if settles else _FEWER_REBUILDS), count)
            limiting_factor = self._construction.fill(self._aim)
            if self.operators.swap.supports():
                self.operators.swap.improve(_SWAPS * effort.rebuilds, self._aim, self._budget, progress.span(0.8, 1))
            elif limiting_factor is None:
                annealer.cheapen(steps, self._aim, self._budget, progress.span(0.8, 1))
            elif limiting_factor != "routes":
                annealer.enrich(2 * steps, self._budget, progress.span(0.8, 1))
            if self._problem.goal.lifetime and limiting_factor is None:
                self.operators.relief.improve(steps * 3 if count < _FEW else steps // 2, self._aim, progress.span(1, 1))
        self._settle(_REFINED)

    def _next_cap(self, *, from_best: bool) -> float:
        """Return the most that the next round may spend. It must beat the best plan, in cost or with fewer sinks."""
        solution, incumbent = self.solution, self.incumbent
        if math.isinf(least := incumbent.least_cost):
            return self._budget
        if from_best:
            solution.restore(incumbent.best.poses)
        if self._problem.trades_gateways:
            self._construction.trade_gateways(self._aim)
        elif self._problem.goal.max_hops and (sinks := len(solution.graph.sinks)) > 1:
            self._construction.place_sinks(math.ceil(_FEWER_SINKS * sinks))
        for_devices = least - (solution.penalized_cost(incumbent.price) - solution.cost) - 1e-4 * incumbent.price
        return min(max(for_devices, 0), self._budget)

    def _settle(self, refined: int, plan: Assessment | None = None) -> None:
        """Add and remove devices until exact geometry shows that the goal is just met, or that it cannot be."""
        solution, incumbent, missed = self.solution, self.incumbent, math.inf
        for check in range(_CHECKS):
            if plan is not None and self._refines:
                solution.load(plan.nodes)
                incumbent.aim_by(plan)
            before = np.sort(solution.snapshot())
            if plan is not None:
                has_stalled = not incumbent.add_detail(plan) and (self.limiting_factor or not solution.lacks(self._aim))
                if has_stalled and plan.missed_measure >= _PROGRESS * missed and math.isinf(incumbent.least_cost):
                    incumbent.lower_goal_to(plan)
                missed = plan.missed_measure
                if check < (len(before) < _FEW if self._refines and not solution.lifetime else _MOVING):
                    self._annealer.top_up(self._aim, self._budget)
            self.limiting_factor = self._construction.fill(self._aim)
            self.operators.removal.prune(self._aim)
            if solution.penalized_cost(incumbent.price) >= incumbent.least_cost - 1e-9 * incumbent.price:
                return
            if plan is None or not np.array_equal(before, np.sort(solution.snapshot())):
                plan = self._check(refines=self._refines and check < refined, is_again=plan is not None)
            if incumbent.suffices(plan) or self.limiting_factor in ("budget", "stock"):
                return

    def _check(self, *, refines: bool, is_again: bool = False) -> Assessment:
        """Judge the solution on exact geometry, and correct the aim by that."""
        self._construction.place_sinks()
        self.solution.confirm()
        if self._problem.goal.k_connectivity > 1:  # the checks of single changes trust all nodes around them
            self._construction.repair(self._budget)
        self._construction.spare_batteries(self._aim)
        nodes, steps, refines = self.solution.nodes(), self._refinement.steps, refines and self._refines
        if refines and len(nodes) > _MANY:  # so many steps together are sure to gain
            plan = self._refined(nodes, steps // 3 if is_again else steps)
            if plan.faulty.any():
                plan = self._problem.assess(nodes)
        else:
            plan = self._problem.assess(nodes)
            if refines and not (plan.faulty.any() or plan.missed.is_empty):
                plan = min(plan, self._refined(nodes, steps), key=self.incumbent.rank)
        self.incumbent.enter(plan)
        return plan

    def _refined(self, nodes: Sequence[Node], steps: int) -> Assessment:
        """Refine the nodes, and mend the plan if a new link has drawn too much load onto a battery."""
        refined = self._problem.assess(self._refinement(nodes, steps))
        if not refined.short_lived.any():
            return refined
        self.solution.load(refined.nodes)
        self.incumbent.aim_by(refined)
        self._construction.spare_batteries(self._aim)
        return self._problem.assess(self.solution.nodes())

    def _descend(self, progress: Progress) -> None:
        incumbent = self.incumbent
        if (best := incumbent.best.plan).faulty.any():
            return
        descent = Descent(self.solution, self._refinement, incumbent, self._rng)
        if (taut := descent.taut(best)) is not best:
            incumbent.enter(taut)
            if not incumbent.suffices(taut) and not taut.faulty.any():
                self._settle(_REFINED, taut)
        best = incumbent.best.plan
        best = descent.in_rows(best, self._last_count or int(best.is_device.sum()), progress.span(0, 0))
        attempts = self._effort.attempts_with(int(best.is_device.sum()))
        incumbent.enter(descent.fewest(best, max(self._floor, 1), attempts, progress))
