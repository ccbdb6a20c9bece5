"""What `optimize` is measured against. Each only proposes nodes, and the usual assessment judges them."""

import heapq
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.assessment import Assessment
from wsnplan.geometry.grid import Grid
from wsnplan.methods.siting import gateways
from wsnplan.model.goal import Goal
from wsnplan.model.nodes import Node
from wsnplan.options import parse_settings
from wsnplan.pipeline import problem_for
from wsnplan.progress import SILENT
from wsnplan.solver.discrete.counts import CoverCounts
from wsnplan.solver.discrete.space import SearchSpace
from wsnplan.solver.effort import EFFORTS
from wsnplan.solver.problem import Problem
from wsnplan.solver.scale import scales_of
from wsnplan.solver.solve import complete

SPOPT_GRID_M, SPOPT_SECONDS = 8, 90


@dataclass(frozen=True)
class Result:
    devices: int
    sensed: float
    coverage: float  # with a route
    islands: int
    seconds: float


def judged(baseline: Callable[[Problem], list[Node]], job: Mapping[str, Any]) -> Result:
    """The time runs from reading the layers to the assessment, as a plan's `seconds` does."""
    started = time.perf_counter()
    problem = problem_for(GeopandasGis(), parse_settings("plan", job), SILENT)
    plan = Assessment(problem.site, problem.goal, baseline(problem), SILENT)
    islands = connected_components(plan.links, directed=False)[0]
    seconds = time.perf_counter() - started
    return Result(int(plan.is_device.sum()), plan.coverage_sensed, plan.coverage, islands, seconds)


def greedy_then_relays(problem: Problem) -> list[Node]:
    """Always take the pose that senses most, from the solver's coverage matrix, and then join all with relays."""
    space = SearchSpace(problem, EFFORTS["normal"], scales_of(problem))
    poses, counts, chosen = space.poses, CoverCounts(space.matrix, 1), []
    allowed = (1 - problem.goal.sought_coverage) * counts.uncovered()[0]
    while counts.uncovered(~space.groups.in_sight)[0] > allowed and space.groups.open_best(
        counts.uncovered_points, new_island=True
    ):
        pass
    every = np.flatnonzero(poses.allowed)
    gains = np.concatenate([counts.gains(part) for part in np.array_split(every, 100)])
    queue = sorted(zip((-gains).tolist(), every.tolist(), strict=True))
    while queue and counts.uncovered()[0] > allowed:
        known, pose = heapq.heappop(queue)
        if (gain := float(counts.gains(np.array([pose]))[0])) == -known:
            chosen.append(poses.node(pose, "method"))
            counts.change(pose, 1)
        elif gain:
            heapq.heappush(queue, (-gain, pose))
    return list(complete(replace(problem, goal=Goal(coverage=1e-6)), chosen).nodes)


def set_covering(problem: Problem) -> list[Node]:
    """PySAL spopt's location set covering problem, which knows distance but neither walls nor radio."""
    import pulp
    from spopt.locate import LSCP

    grid = Grid.over(problem.site.boundary, SPOPT_GRID_M)
    demand, places = (
        grid.points(np.argwhere(grid.inside(area))) for area in (problem.site.target, problem.site.mountable)
    )
    model = LSCP.from_cost_matrix(cdist(demand, places), problem.device.sensing.reach)
    try:
        model.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=SPOPT_SECONDS), results=False)
    except RuntimeError:  # on a slow machine the solver has no answer when its time is up
        return gateways(problem)
    chosen = places[[variable.value() > 0.5 for variable in model.fac_vars]]
    device = problem.device
    return [*gateways(problem), *(Node(x, y, device.sensing, device.radio) for x, y in chosen.tolist())]
