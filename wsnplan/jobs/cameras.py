"""Placing cameras so that their priority places hold when a crew sets them down and aims them a little off."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from wsnplan.jobs import Outcome
from wsnplan.model.nodes import Node
from wsnplan.solver.problem import Problem

_FIRST_ATTEMPT = 0.75  # of the progress
_SHARES = (0.5, 0.25, 0.1)  # of the usual tolerance, which are tried for a tight camera


def placed_robustly(problem: Problem, place: Callable[[Problem], Outcome]) -> Outcome:
    """Ask that all priority places hold robustly. Those that are then missed need hold only as planned."""

    def attempt(robust: frozenset[int], start: float, end: float) -> Outcome:
        return place(replace(problem.during(start, end), site=replace(problem.site, robust_places=robust)))

    if not (every := frozenset(range(len(problem.site.user_places.places)))):
        return place(problem)
    first = attempt(every, 0, _FIRST_ATTEMPT)
    if not (first.plan.priority_lacking and first.plan.places):
        return first
    second = attempt(every.difference(first.plan.places.missed), _FIRST_ATTEMPT, 1)
    return min(second, first, key=lambda each: (round(each.plan.priority_lacking, 4), not each.plan.covers))


def narrowed(problem: Problem, nodes: Sequence[Node]) -> list[Node]:
    """Give each camera that would lose a place within its tolerance a smaller one, and mark it as tight."""
    nodes = list(nodes)
    for share in _SHARES if problem.site.user_places.places else ():
        plan, metres = problem.assess(nodes), share * problem.site.tolerance
        loose = [index for index in (plan.places.tight if plan.places else ()) if plan.tolerances[index] > metres]
        if not loose:
            break
        for index in loose:
            nodes[index] = replace(nodes[index], tolerance=metres, is_tight=True)
    return nodes
