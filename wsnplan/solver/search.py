"""The state of one search, and its checks on exact geometry, which correct the estimate of the demand points."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Floats
from wsnplan.geometry.bits import Words
from wsnplan.model.device_type import ROUNDING
from wsnplan.model.nodes import Node
from wsnplan.solver.discrete.solution import Solution
from wsnplan.solver.discrete.space import SearchSpace
from wsnplan.solver.effort import Effort
from wsnplan.solver.incumbent import Incumbent
from wsnplan.solver.operators import Operator, Operators, Step
from wsnplan.solver.operators.insertion import Insertion
from wsnplan.solver.operators.removal import Removal
from wsnplan.solver.operators.route_repair import Remedy, RouteRepair
from wsnplan.solver.refine.slide import GradientRefinement
from wsnplan.solver.starts import Start
from wsnplan.solver.tuning import CHECKS, MOVES

Phase: TypeAlias = Callable[["Search"], object] | type[Operator]  # an operator is applied once, towards the goal


@dataclass(frozen=True, kw_only=True)
class Phases:
    """All that a search does, as `choose_phases` has chosen it."""

    start: Start | None
    effort: Effort
    least_cost: int  # a proven lower bound, under which no round tries to go
    refines: bool  # whether gradient refinement applies
    main: Sequence[Phase]  # these run in order, and call on those below
    before_round: Sequence[Phase]  # applied to the best solution, before a further round anneals it
    moves: Sequence[type[Operator]]  # of each step of annealing
    repairs: Sequence[type[Operator]]  # precede the moves, and lower the excess of the soft constraints
    perturbations: Sequence[Phase]  # large changes, from which the repairs may find a cheaper plan
    last_resorts: Sequence[Phase]  # remove any excess that the repairs have left
    after_annealing: Sequence[Phase]
    slides_after_annealing: bool  # whether refinement takes the place of polishing, unless the solution is sparse
    polish: Sequence[Phase]  # improves a solution that has been filled
    before_check: Sequence[Phase]  # makes every constraint hold before the assessment judges the solution
    restarts_in_rows: bool  # whether rows are tried when refinement cannot meet the goal with fewer devices
    finishing: Sequence[Phase]  # last changes to the best plan


class Search:
    def __init__(self, space: SearchSpace, phases: Phases, origin: str = "method") -> None:
        self.space, self.problem, self.phases, self.rng = space, space.problem, phases, space.problem.random()
        self.solution = Solution(space, origin)
        self.operators, self.refinement = Operators(self.solution, self.rng), GradientRefinement(space)
        self.incumbent = Incumbent(self.solution)
        self.progress = self.problem.progress.span(0.1, 0.9)  # of the phase that is running
        budget = self.problem.goal.budget
        self.budget = math.inf if budget is None else budget * (1 + ROUNDING / 10)
        self.max_cost = self.budget  # the limit for now; construction lifts it until a paper's nodes fit the budget
        self.limiting_factor: str | None = None  # what kept the last fill from the goal
        self.annealed_devices = 0  # in the last refined round's plan, whether or not that met the goal
        self.is_last_round = True  # otherwise polishing is brief
        self.last_plan: Assessment  # the best plan, once the finishing phases work on it
        self.relays: set[int] = set()  # the poses of that plan's sensors that serve only as relays
        self.is_stopped = False  # whether the rest of the main phases is skipped

    @property
    def allowed_uncovered(self) -> Floats:
        return self.incumbent.allowed_uncovered

    def run(self, phases: Iterable[Phase]) -> None:
        for phase in phases:
            if isinstance(phase, type):
                self.operators[phase].apply(Step(allowed_uncovered=self.allowed_uncovered, max_cost=self.max_cost))
            else:
                phase(self)
            self.solution.commit()

    def fill(self) -> None:
        """Add sensors until enough is covered, with ever more drastic remedies for those that get no route."""
        solution, poses, remedies = self.solution, self.space.poses, Remedy.RELAYS

        def is_blocked() -> bool:
            insertion, gateways_follow = self.operators[Insertion], solution.max_hops and remedies != Remedy.GATEWAYS
            patience = MOVES.patience_within_hops if gateways_follow else MOVES.patience
            self.limiting_factor = insertion.fill(self.allowed_uncovered, self.max_cost, remedies, patience=patience)
            return self.limiting_factor == "routes"

        while is_blocked():
            if self.operators[Insertion].replace_relays(self.max_cost) or self._open_groups(new_island=False):
                continue
            is_in_sight = (self._wanted_points() & self.space.groups.in_sight).any()
            may_tighten = self.operators[RouteRepair].may_tighten and not solution.max_hops
            if may_tighten and is_in_sight and Remedy.TIGHT_NODES not in remedies:
                remedies = Remedy.TIGHT_NODES
            elif not self._open_groups(new_island=True):
                break
        if solution.lacks_a_gateway:
            middle = poses.index.near(poses.nodes.at.mean(keepdims=True))
            solution.add(int(poses.of(middle, poses.first_gateway)[0]))
        if self.limiting_factor and (self.problem.trades_gateways or solution.max_hops):
            remedies = Remedy.GATEWAYS
            is_blocked()
        solution.commit()

    def check(self, *, refines: bool, is_repeat: bool = False) -> Assessment:
        """Judge the solution on exact geometry, perhaps after refining it, and tell the incumbent."""
        self.run(self.phases.before_check)
        nodes, steps, assess = self.solution.nodes(), self.refinement.steps, self.problem.assess
        if not (refines and self.phases.refines):
            plan = assess(nodes)
        elif len(nodes) > CHECKS.many_nodes:
            plan = self._refined(nodes, steps // 3 if is_repeat else steps)
            plan = assess(nodes) if plan.faulty.any() else plan
        else:
            plan = assess(nodes)
            if not (plan.faulty.any() or plan.missed.is_empty):
                plan = min(plan, self._refined(nodes, steps), key=self.incumbent.rank)
        self.incumbent.enter(plan)
        return plan

    def meet_goal_exactly(self, plan: Assessment | None = None, *, refines: bool = True) -> None:
        """Add and remove devices until exact geometry shows that the goal is just met, or that it cannot be.

        `plan` is the assessment of the solution, if it has just been checked.
        """
        solution, incumbent, last_missed = self.solution, self.incumbent, math.inf
        for number in range(CHECKS.most):
            if plan is not None and self.phases.refines:
                solution.load(plan.nodes)
                incumbent.calibrate(plan)
            before = np.sort(solution.snapshot())
            if plan is not None:
                can_add = incumbent.add_detail(plan) or (
                    solution.lacks(self.allowed_uncovered) and not self.limiting_factor
                )
                has_stalled = not can_add and plan.missed_measure >= CHECKS.progress * last_missed
                if has_stalled and math.isinf(incumbent.least_cost):
                    incumbent.lower_goal_to(plan)
                last_missed = plan.missed_measure
            self.fill()
            self.operators[Removal].prune(self.allowed_uncovered)
            if solution.penalised_cost(incumbent.price) >= incumbent.least_cost - 1e-9 * incumbent.price:
                return
            if plan is None or not np.array_equal(before, np.sort(solution.snapshot())):
                plan = self.check(refines=refines and number < 2, is_repeat=plan is not None)
            if incumbent.suffices(plan) or self.limiting_factor in ("budget", "stock"):
                return

    def _refined(self, nodes: Sequence[Node], steps: int) -> Assessment:
        """Refine the nodes, and mend the plan if a new link has broken a soft constraint."""
        plan = self.problem.assess(self.refinement(nodes, steps))
        if not (self.solution.has_soft_constraints and plan.faulty.any()):
            return plan
        self.solution.load(plan.nodes)
        self.incumbent.calibrate(plan)
        self.run(self.phases.before_check)
        return self.problem.assess(self.solution.nodes())

    def _wanted_points(self) -> Words:
        """Return the uncovered points of the target and of the priority places, each only if too many are so."""
        counts = self.solution.counts
        is_lacking = counts.uncovered() > self.allowed_uncovered
        return np.asarray(counts.uncovered_points * is_lacking[self.space.matrix.is_priority.astype(int)])

    def _open_groups(self, *, new_island: bool) -> bool:
        """Open one further island, or else groups of the open ones until enough is in sight. Return whether any was."""
        counts, groups, wanted, has_opened = self.solution.counts, self.space.groups, self._wanted_points(), False
        while groups.open_best(wanted, new_island=new_island):
            has_opened = True
            if new_island or (counts.uncovered(~groups.in_sight) <= self.allowed_uncovered).all():
                break
        return has_opened
