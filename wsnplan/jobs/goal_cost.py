"""What a goal would cost that the budget or the stock keeps a plan from, found by planning without those limits."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from wsnplan.assessment import Assessment
from wsnplan.assessment.protocol import breaches
from wsnplan.errors import InputError
from wsnplan.jobs import Outcome
from wsnplan.methods import METHODS
from wsnplan.model.device_type import DeviceType, bought
from wsnplan.model.nodes import total_cost
from wsnplan.options import Settings
from wsnplan.solver.problem import Problem
from wsnplan.wording import all_of, amount, percent


class GoalCost(NamedTuple):
    sentence: str
    cost: float | None = None  # of a plan that was found to meet the goal


def lacks_means(settings: Settings, outcome: Outcome) -> bool:
    """Whether the goal is missed with the budget or the stock spent, by a method that would otherwise buy more."""
    plan = outcome.plan
    if plan.goal_met or settings.as_published or METHODS[settings.method].moves_nodes:
        return False
    return bool(outcome.limit.limiting_factor in ("budget", "stock") or plan.over_budget or plan.over_stock)


def goal_cost(
    settings: Settings, problem: Problem, missed: Assessment, place: Callable[[Problem], Outcome]
) -> GoalCost:
    goal, plan = problem.goal, missed
    # With no coverage goal, only other requirements can be missed, so the coverage that was reached is enough.
    coverage = missed.coverage if goal.coverage is None else goal.coverage
    free = replace(problem, goal=replace(goal, budget=None, coverage=coverage))
    try:
        if goal.budget is not None and _works(plan := place(free).plan):
            cost = _cost(settings, plan)
            return GoalCost(f"With no budget, the search finds a plan that meets the goal for {amount(cost)}.", cost)
        if goal.stock and _works(plan := place(_without_stock(free)).plan):
            return _with_more_stock(plan, problem, _cost(settings, plan))
    except InputError:  # such as that the plan would be too large
        return GoalCost("What the goal would cost could not be worked out.")
    limits = all_of(["budget"] * (goal.budget is not None) + ["stock"] * bool(goal.stock))
    return GoalCost(
        f"Money alone does not reach the goal: with no limit on the {limits}, the plan that is found still misses it, "
        f"with a coverage of {percent(plan.coverage)}."
    )


def _works(plan: Assessment) -> bool:
    return plan.goal_met and not breaches(plan)


def _with_more_stock(plan: Assessment, problem: Problem, cost: float) -> GoalCost:
    stock = problem.goal.stock
    short = [
        f"{count:,} of {model} ({stock[model]:,g} in stock)"
        for model, count in bought(plan.nodes).items()
        if count > stock.get(model, math.inf)
    ]
    needs = f", with {all_of(short)}" if short else ""
    return GoalCost(f"The stock binds: without that limit, a plan meets the goal for {amount(cost)}{needs}.", cost)


def _without_stock(problem: Problem) -> Problem:
    def unlimited(types: Sequence[DeviceType]) -> list[DeviceType]:
        return [replace(each, stock=math.inf) for each in types]

    return replace(
        problem,
        device_types=unlimited(problem.device_types),
        gateway_types=unlimited(problem.gateway_types),
        goal=replace(problem.goal, stock={}),
    )


def _cost(settings: Settings, plan: Assessment) -> float:
    """The cost as the budget counts it. Where the nodes that are placed have no price, each counts as 1."""
    placed = [node for node in plan.nodes if node.role == settings.kind.role and not node.is_installed]
    return total_cost(plan.nodes) or len(placed)
