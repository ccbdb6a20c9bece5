"""What `optimize` is measured against. Each only proposes nodes, and the usual assessment judges them."""

import heapq
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.assessment import Assessment
from wsnplan.geometry.grid import Grid
from wsnplan.methods.base import Task
from wsnplan.methods.completion.mesh import Mesh
from wsnplan.methods.completion.places import Places
from wsnplan.methods.completion.relays import Connector
from wsnplan.methods.optimize.coarse.start import first_nodes
from wsnplan.methods.optimize.coarse.table import Table
from wsnplan.methods.optimize.effort import EFFORTS
from wsnplan.methods.optimize.layout import Layout
from wsnplan.methods.optimize.scale import measure
from wsnplan.methods.siting import gateways
from wsnplan.model.nodes import Node
from wsnplan.options import parse_settings
from wsnplan.planner import task_for
from wsnplan.progress import SILENT

SPOPT_GRID_M, SPOPT_SECONDS = 8, 90


@dataclass(frozen=True)
class Result:
    devices: int
    sensed: float
    coverage: float  # with a route
    islands: int
    seconds: float


def judged(baseline: Callable[[Task], list[Node]], job: Mapping[str, Any]) -> Result:
    """The time runs from reading the layers to the assessment, as a plan's `seconds` does."""
    started = time.perf_counter()
    task = task_for(GeopandasGis(), parse_settings("plan", job), SILENT)
    plan = Assessment(task.site, task.goal, baseline(task), SILENT)
    islands = connected_components(plan.links, directed=False)[0]
    seconds = time.perf_counter() - started
    return Result(int(plan.is_device.sum()), plan.coverage_sensed, plan.coverage, islands, seconds)


def greedy_then_relays(task: Task) -> list[Node]:
    """Always take the pose that senses most, from the table that `optimize` uses, until its samples meet the goal."""
    places = Places(task)
    table = Table(task, first_nodes(task, places)[1], measure(task, task.random()), EFFORTS["normal"])
    poses, unsensed = table.poses, table.samples.every
    every = np.arange(len(poses.xy) * poses.turns)
    gains = np.concatenate([poses.gains(part, unsensed) for part in np.array_split(every, 100)])
    queue, chosen = sorted(zip((-gains).tolist(), every.tolist(), strict=True)), []
    lacking = task.goal.sought_coverage * table.samples.count
    while lacking > 0 and queue:
        known, pose = heapq.heappop(queue)
        gain = int(poses.gains(np.array([pose]), unsensed)[0])
        if gain == -known:
            chosen.append(pose)
            unsensed = unsensed & poses.unsensed(np.array([pose]))
            lacking -= gain
        elif gain:
            heapq.heappush(queue, (-gain, pose))
    taken = np.array(chosen)
    sensors = Layout(poses.at(taken), poses.headings[taken % poses.turns], 0, 0).nodes(task.device)
    mesh = Mesh(task, [*gateways(task), *sensors])
    Connector(task, mesh, places).connect()
    return mesh.all_nodes()


def set_covering(task: Task) -> list[Node]:
    """PySAL spopt's location set covering problem, which knows distance but neither walls nor radio."""
    import pulp
    from spopt.locate import LSCP

    grid = Grid.over(task.site.boundary, SPOPT_GRID_M)
    demand, places = (grid.points(np.argwhere(grid.inside(area))) for area in (task.site.target, task.site.mountable))
    problem = LSCP.from_cost_matrix(cdist(demand, places), task.device.sensing.reach)
    try:
        problem.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=SPOPT_SECONDS), results=False)
    except RuntimeError:  # on a slow machine the solver has no answer when its time is up
        return gateways(task)
    chosen = places[[variable.value() > 0.5 for variable in problem.fac_vars]]
    return [*gateways(task), *(Node(x, y, task.device.sensing, task.device.radio) for x, y in chosen.tolist())]
