"""Placing cameras so that their priority places hold when a crew sets them down and aims them a little off."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from wsnplan.assessment.revision import Revisions
from wsnplan.geometry.extents import POINTS, dimension_of
from wsnplan.jobs import Outcome
from wsnplan.model.nodes import Node
from wsnplan.solver.problem import Problem

_FIRST_ATTEMPT = 0.75  # of the progress
_TURNS, _MOST_CENTRED = (1, 0.5), 50  # shares of the turn that would put its doors in the middle of the image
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


def centred(problem: Problem, nodes: Sequence[Node]) -> list[Node]:
    """Turn each new camera towards its doors as far as the goal allows, since the search may leave them at an edge."""
    nodes = list(nodes)
    if not problem.site.place_sensing:
        return nodes
    assess = Revisions(problem.site, problem.goal, problem.topology, problem.progress).assess
    plan = assess(nodes)
    least, doors = min(plan.coverage, problem.goal.sought_coverage), defaultdict(list)
    for verdict in plan.places.verdicts if plan.places and plan.goal_met else ():
        if verdict.part and dimension_of(verdict.part) == POINTS:
            doors[verdict.views[0][0].node].append(complex(verdict.place.shape.x, verdict.place.shape.y))
    for index, points in list(doors.items())[:_MOST_CENTRED]:
        node = nodes[index]
        if node.is_installed or node.heading is None:
            continue
        bearings = np.angle((np.array(points) - complex(node.x, node.y)) * np.exp(-1j * node.heading))
        for share in _TURNS:
            heading = float(node.heading + share * (bearings.min() + bearings.max()) / 2) % math.tau
            turned = assess([*nodes[:index], replace(node, heading=heading), *nodes[index + 1 :]])
            if turned.goal_met and turned.coverage >= least and not (turned.is_tight & ~plan.is_tight).any():
                nodes, plan = list(turned.nodes), turned
                break
    return nodes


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
