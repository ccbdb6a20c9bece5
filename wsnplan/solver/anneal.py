"""Simulated annealing: the one loop, and the phases that give it a schedule of steps and a list of operators.

Every step keeps the hard constraints. A soft constraint may have an excess, whose penalty rises during a schedule.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.solver.discrete.solution import NOISE, Solution
from wsnplan.solver.operators import Operator, Step
from wsnplan.solver.operators.gateways import TradeGateways
from wsnplan.solver.operators.relocate import Relocate
from wsnplan.solver.operators.removal import Removal
from wsnplan.solver.operators.ruin_and_recreate import RuinAndRecreate
from wsnplan.solver.operators.swap import Swap
from wsnplan.solver.search import Phase, Search
from wsnplan.solver.tuning import ANNEALING, REFINEMENT, ROUTES

_SWAPS = 4  # this many take about as long as one attempt of ruin and recreate
_BUDGET_TRIES = 5  # the most times that removing an excess may break the budget, and be trimmed back to it


class Best:
    """The best solution so far, by a rank in which lower is better. A rank that begins with infinity is never kept."""

    def __init__(self, solution: Solution, rank: Callable[[], tuple[float, ...]], *, reroutes: bool = False) -> None:
        """With `reroutes`, a solution is kept only if it is still the best on the assessment's own routes."""
        self._solution, self._rank, self._reroutes = solution, rank, reroutes
        self.rank: tuple[float, ...] = (math.inf,)
        self.update()

    def update(self) -> None:
        if self._reroutes and self._rank() < self.rank:
            self._solution.reroute()
        if (rank := self._rank()) < self.rank:
            self.rank, self._poses = rank, self._solution.snapshot()

    def restore(self) -> None:
        if self.rank[0] < math.inf:
            self._solution.restore(self._poses)


def anneal(
    search: Search, schedule: Iterable[Step], operators: Sequence[type[Operator]], best: Best | None = None
) -> None:
    """Apply the operators in each step. A schedule is a generator, so it can follow the solution as that changes."""
    solution = search.solution
    for step in schedule:
        search.progress.check()
        if solution.has_soft_constraints:
            solution.excess_penalty = _excess_penalty(solution, step.done)
        for operator in operators:
            search.operators[operator].apply(step)
        search.operators[Removal].trim(step.max_cost)
        solution.commit()
        if best:
            best.update()


def resume_best(search: Search) -> None:
    if search.incumbent.least_cost < math.inf:
        search.solution.restore(search.incumbent.best.poses)
        search.run(search.phases.before_round)


@dataclass(frozen=True)
class Round:
    """One cooling, which must beat the best plan so far, and the check of its result on exact geometry."""

    steps: int
    temperature: float  # at first
    meets_goal: bool  # if not, a refined plan that just misses the goal only serves to calibrate the next round
    begins_with: Sequence[Phase] = (resume_best,)
    is_required: bool = False  # whether it runs even if the best plan is at the lower bound
    span: tuple[float, float] = (0, 1)  # its part of the search's progress

    def __call__(self, search: Search) -> None:
        solution, phases, incumbent, whole = search.solution, search.phases, search.incumbent, search.progress
        search.run(self.begins_with)
        solution.follow_soft_constraints()
        penalties = solution.penalised_cost(incumbent.price) - solution.cost
        to_beat = max(incumbent.least_cost - penalties - 1e-4 * incumbent.price, 0)
        is_fresh = self.begins_with and resume_best not in self.begins_with
        max_cost = search.budget if is_fresh else min(to_beat, search.budget)
        if max_cost < phases.least_cost and not self.is_required:
            return
        search.progress = whole.span(*self.span)
        if devices := len(solution.devices()):
            devices = int(min(devices, max_cost / solution.mean_price + 1))
            _cool(search, phases.effort.scaled(self.steps, devices), self.temperature, max_cost)
            search.run(phases.after_annealing)
        search.progress = search.progress.span(0.8, 1)
        if devices and phases.slides_after_annealing and not solution.is_sparse:
            plan = search.check(refines=True)
            search.annealed_devices = int(plan.is_device.sum())
            if self.meets_goal and not incumbent.suffices(plan):
                search.meet_goal_exactly(plan)
        else:
            search.is_last_round = self.meets_goal
            search.run([Search.fill, *phases.polish] if devices else ())
            search.meet_goal_exactly()
        search.progress = whole


def _cool(search: Search, steps: int, hottest: float, max_cost: float) -> None:
    """Anneal towards the lowest cost that covers enough, and end on the most promising solution."""
    solution, phases, allowed, price = (
        search.solution,
        search.phases,
        search.allowed_uncovered,
        search.solution.mean_price,
    )

    def rank() -> tuple[float]:
        is_valid = not (solution.lacks(allowed) or solution.excess) and solution.cost <= max_cost
        return (solution.penalised_cost(price) if is_valid else math.inf,)

    def schedule() -> Iterator[Step]:
        """Raise the target cost while too little is covered, and lower it while more is covered than need be."""
        target, haste = min(solution.cost, max_cost), math.sqrt(max(1, ANNEALING.brisk_steps / steps))
        for number, temperature in enumerate(_temperatures(hottest, steps)):
            search.progress.stage("Improving the layout", 0.8 * number / steps)
            step = _step(search, temperature, target, max_cost, number / steps)
            yield step
            # Each device loses about one temperature of coverage to noise, which cooling wins back for nothing.
            noise = 0 if solution.is_sparse else (len(solution.graph.near) - len(solution.fixed)) * temperature
            of_target, of_priority = (solution.counts.uncovered() - allowed - (noise, 0)).tolist()
            lacking = max(of_target, of_priority) if of_priority > NOISE else of_target
            fastest = ANNEALING.fastest_change * solution.cost + price / 4
            target = step.target_cost + min(max(haste * lacking * price, -fastest), fastest)
            widest = fastest + 2 * price  # the target may run no further ahead of the cost than this
            target = min(max(target, solution.cost - widest, 0), solution.cost + widest, max_cost)

    _shrink_to(search, max_cost)
    first, first_uncovered, best = solution.snapshot(), solution.counts.uncovered_weight(), Best(solution, rank)
    anneal(search, schedule(), [*phases.repairs, *phases.moves], best)
    search.operators[Relocate].apply(Step(max_cost=solution.cost))  # the last step's new nodes have yet to settle
    final_cost = solution.penalised_cost(price)
    if is_lacking := solution.lacks(allowed):
        final_cost += price * (1 + ANNEALING.last_devices * float((solution.counts.uncovered() - allowed).max()))
    if best.rank[0] < final_cost:
        best.restore()
    elif is_lacking and search.budget < math.inf and first_uncovered < solution.counts.uncovered_weight():
        solution.restore(first)  # a small budget cannot pay for relays back to a distant place that it has left


def minimise_cost(search: Search) -> None:
    """If the goal is met, ruin and recreate so that it stays met, and end on the cheapest solution."""
    solution, price = search.solution, search.solution.mean_price

    def rank() -> tuple[float, float]:
        return round(solution.penalised_cost(price) / price, 9), float(solution.counts.uncovered()[0])

    if search.limiting_factor is None:
        temperatures = np.geomspace(*ANNEALING.cost_temperatures, _rebuilds(search))
        _rebuild(search, temperatures.tolist(), rank, rate=0.1 / price, keeps_coverage=True)


def maximise_coverage(search: Search) -> None:
    """If the budget or the stock is spent, ruin and recreate within it, and end on the solution that senses most."""
    solution, price = search.solution, search.solution.mean_price

    def rank() -> tuple[float, float]:
        return solution.counts.uncovered_weight(), solution.penalised_cost(price)

    if search.limiting_factor in ("budget", "stock"):
        temperatures = np.geomspace(*ANNEALING.coverage_temperatures, 2 * _rebuilds(search))
        temperatures *= 1 if solution.is_sparse else 0.05
        _rebuild(search, temperatures.tolist(), rank, rate=1e-3 / price, keeps_coverage=False)


def swap(search: Search) -> None:
    """Search the table of all poses, or ruin and recreate if that table would be too large."""
    if search.operators[Swap].fits_in_memory:
        search.progress.stage("Swapping devices", 0)
        is_small = len(search.solution.devices()) < ANNEALING.few_nodes  # then one device too many is a large share
        attempts = _SWAPS * search.phases.effort.rebuilds * (3 if is_small else 1)
        step = Step(allowed_uncovered=search.allowed_uncovered, max_cost=search.budget, attempts=attempts)
        search.operators[Swap].apply(step)
    else:
        search.run([minimise_cost, maximise_coverage])


def remove_excess(search: Search) -> None:
    """Make the soft constraints hold, with little change. A little coverage may go if that saves a purchase."""
    solution = search.solution

    def schedule() -> Iterator[Step]:
        allowed = np.maximum(search.allowed_uncovered, solution.counts.uncovered()) + np.array([ROUTES.spare_loss, 0])
        for done in np.linspace(0.35, 1, 40 + 8 * min(solution.excess, 5 + len(solution.graph.near) // 10)).tolist():
            yield Step(
                allowed_uncovered=allowed, keeps_coverage=True, temperature=ANNEALING.warm, attempts=1, done=done
            )
            if not solution.excess:
                solution.reroute()
                if not solution.excess:
                    return
        solution.reroute()

    solution.follow_soft_constraints()
    for _ in range(_BUDGET_TRIES):
        with solution.with_exact_links():
            if solution.excess:
                anneal(search, schedule(), search.phases.repairs)
                search.run(search.phases.last_resorts)
        # Where a purchase can remove a later excess, the next sensors are chosen for their coverage alone.
        can_buy = math.isinf(search.budget) and solution.gateways_for(math.inf)
        solution.excess_penalty = 0 if can_buy else _excess_penalty(solution, 1)
        if solution.cost <= search.budget:
            return
        search.operators[TradeGateways].fit(search.budget)


def perturb_and_repair(search: Search) -> None:
    """If the goal is met, seek a cheaper solution with no excess, in brief coolings from the best one."""
    solution, price = search.solution, search.solution.mean_price
    if search.limiting_factor:
        return
    allowed = np.maximum(search.allowed_uncovered, solution.counts.uncovered())
    is_small = len(solution.devices()) < ANNEALING.few_nodes  # then one cooling settles it, so each is perturbed
    steps = _rebuilds(search) * 3 if is_small else _rebuilds(search) // 2
    cycles, hottest = steps * 3 // 2 // ANNEALING.cycle_steps + 1, ANNEALING.hot * (2 if solution.is_sparse else 1)

    def rank() -> tuple[float, ...]:
        cost = math.inf if solution.excess else round(solution.penalised_cost(price) / price, 9)
        return cost, len(solution.graph.near), round(float(solution.counts.uncovered()[0]), 6)

    def schedule() -> Iterator[Step]:
        for cycle in range(cycles):
            search.progress.stage("Spreading the load on the batteries", cycle / cycles)
            best.restore()
            search.run(search.phases.perturbations if cycle % 2 or (cycle and is_small) else ())
            for share in np.linspace(0, 1, ANNEALING.cycle_steps).tolist():
                # Most of a cycle is hot, at a moderate penalty. Its end only removes what excess is left.
                done = float(np.interp(share, (0, 0.85, 1), (0.2, ANNEALING.penalty_times[0], 1)))
                temperature = float(np.interp(share, (0.6, 0.85), (hottest, 0)))
                yield Step(
                    allowed_uncovered=allowed, keeps_coverage=True, temperature=temperature, attempts=1, done=done
                )
                if not (temperature or solution.excess):
                    break

    best = Best(solution, rank, reroutes=True)
    # On a few posts, a sensor can often go only if two others move at once.
    rebuilding = [RuinAndRecreate] if is_small and solution.is_sparse else []
    anneal(search, schedule(), [*search.phases.repairs, *rebuilding], best)
    best.restore()


def cheaper_plans(search: Search) -> list[Assessment]:
    """Thin the best plan for each point of the curve, and anneal it briefly at that cost. The dearest comes first."""
    solution, effort, poses, found = search.solution, search.phases.effort, search.space.poses, []
    solution.load(search.incumbent.best.plan.nodes)
    for_gateways, for_devices = solution.gateway_cost, solution.cost - solution.gateway_cost
    price = min(filter(None, poses.list_prices[: poses.first_gateway]), default=0)
    for number, share in enumerate(effort.curve if price else ()):
        search.problem.progress.stage("Trying fewer devices, for the curve", 0.9 + 0.1 * number / len(effort.curve))
        cost = for_gateways + min(round(share * for_devices / price) * price, for_devices - price)
        if not for_gateways + price <= cost < solution.cost:
            continue
        cost *= 1 + 1e-9
        _shrink_to(search, cost)
        temperatures = _temperatures(ANNEALING.warm, effort.curve_steps)
        anneal(search, (_step(search, each, cost, cost, 1) for each in temperatures), search.phases.moves)
        nodes = solution.nodes()
        if search.phases.refines and effort.curve_steps > REFINEMENT.curve_steps:
            nodes = search.refinement(nodes, REFINEMENT.curve_steps, step_scale=0.5)
        if not (plan := search.problem.assess(nodes)).faulty.any():
            found.append(plan)
    for plan in found:
        search.incumbent.enter(plan)
    return found


def _rebuilds(search: Search) -> int:
    devices, steps = len(search.solution.devices()), search.phases.effort.rebuilds
    if not (search.solution.is_sparse or devices < ANNEALING.few_nodes):
        steps //= ANNEALING.rebuild_divisor
    if not search.is_last_round:
        steps //= ANNEALING.rebuild_divisor
    return search.phases.effort.scaled(steps, devices)


def _rebuild(
    search: Search, temperatures: list[float], rank: Callable[[], tuple[float, ...]], rate: float, keeps_coverage: bool
) -> None:
    def schedule() -> Iterator[Step]:
        for number, temperature in enumerate(temperatures):
            search.progress.stage("Rebuilding parts of the network", number / len(temperatures))
            yield Step(
                allowed_uncovered=search.allowed_uncovered,
                keeps_coverage=keeps_coverage,
                target_cost=search.budget,
                temperature=temperature,
                rate=rate,
                attempts=1,
            )

    best = Best(search.solution, rank)
    anneal(search, schedule(), [RuinAndRecreate], best)
    best.restore()


def _shrink_to(search: Search, max_cost: float) -> None:
    """Remove a few devices at a time, and let the others move into the gaps."""
    solution, removal = search.solution, search.operators[Removal]
    while solution.cost > max_cost and removal.trim(max(max_cost, ANNEALING.thinning * solution.cost)):
        search.operators[Relocate].apply(_step(search, ANNEALING.warm, solution.cost, solution.cost, 1))


def _step(search: Search, temperature: float, target_cost: float, max_cost: float, done: float) -> Step:
    """Return a step whose rate is what one more unit of money would sense, which falls as the coverage rises."""
    solution, in_sight = search.solution, search.space.groups.in_sight
    uncovered = solution.counts.uncovered(in_sight)[0]
    covered = max(search.space.matrix.weight_of(in_sight) - uncovered, 1e-9)
    mean_rate = min(covered / max(solution.cost - solution.gateway_cost, 1e-9), 1.5 / solution.usual_price)
    marginal_share = min(max(2 * math.sqrt(uncovered / (covered + uncovered)), 0.2), 1)
    return Step(
        allowed_uncovered=search.allowed_uncovered,
        target_cost=target_cost,
        max_cost=max_cost,
        temperature=temperature,
        rate=marginal_share * mean_rate,
        done=done,
    )


def _temperatures(hottest: float, steps: int) -> list[float]:
    freezing = math.ceil(ANNEALING.freezing * steps)
    cooling = np.geomspace(hottest, ANNEALING.cold, steps - freezing)
    return [*cooling.tolist(), *np.linspace(ANNEALING.cold, 0, freezing).tolist()]


def _excess_penalty(solution: Solution, done: float) -> float:
    """Return the devices that a unit of excess costs. It starts under every price, and ends over every price."""
    poses = solution.poses
    worth = poses.list_prices / solution.mean_price + solution.gateway_penalty * poses.is_gateway_kind
    gateway = max(worth[poses.first_gateway], 0.25)
    low = ANNEALING.low_penalty * min(gateway / 10, 1)
    high = max(ANNEALING.high_penalty, gateway / 4, 2 * worth[: poses.first_gateway].max())
    highest = max(1.3 * worth.max(), high)
    return float(np.exp(np.interp(done, (0, *ANNEALING.penalty_times), np.log([low, high, highest]))))
