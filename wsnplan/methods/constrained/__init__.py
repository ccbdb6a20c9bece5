"""The search for jobs with constraints: given places, nodes and models, a target of any kind, redundancy, hop limits.

It chooses among a table of poses, and every step keeps the routes that the goal asks for. It serves both `optimize`
and the completion of a paper's method.
"""

from collections.abc import Sequence

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.gaps import Limit
from wsnplan.geometry.extents import POINTS, dimension_of, outside, size_of
from wsnplan.methods.base import SLIVERS, Completed, Task
from wsnplan.methods.constrained.effort import COMPLETING, EFFORTS, Effort
from wsnplan.methods.constrained.hidden import out_of_sight
from wsnplan.methods.constrained.search import Polish, Search
from wsnplan.model.nodes import Node, sink_indices
from wsnplan.model.offer import what_binds
from wsnplan.sensing.coverage import sensors_of_points

__all__ = ["COMPLETING", "EFFORTS", "solve"]


def solve(
    task: Task,
    effort: Effort,
    fixed: Sequence[Node],
    origin: str,
    start: Sequence[Node] = (),
    polish: Polish | None = None,
) -> tuple[Completed, Search | None]:
    """Add to the `fixed` nodes what the goal needs. There is no search if they meet it already."""
    if len(sink_indices(fixed)):
        plan = Assessment(task.site, task.goal, fixed, task.progress)
        if plan.goal_met and plan.coverage >= task.goal.sought_coverage:
            return Completed(fixed), None
    search = Search(task, effort, fixed, start, origin, polish)
    plan = search.best(task.progress.span(0.1, 1))
    nodes = _with_relays(plan)
    if plan.coverage >= task.goal.sought_coverage and not plan.priority_lacking:
        return Completed(nodes), search
    return Completed(nodes, _limit(task, plan, search.binds)), search


def _with_relays(plan: Assessment) -> list[Node]:
    """A new sensor that senses nothing which is asked for is only there for others' routes."""
    site, useful = plan.site, np.zeros(len(plan.nodes), dtype=bool)
    for wanted in (site.target, *site.priority):
        if dimension_of(wanted) == POINTS:
            useful |= (
                sensors_of_points(plan.nodes, shapely.get_coordinates(wanted), site.sight_screen).getnnz(axis=0) > 0
            )
        else:
            useful |= shapely.intersects(wanted, plan.footprints)
    return [
        node.as_relay() if node.sensing and not (is_useful or node.is_installed or node.rank is not None) else node
        for node, is_useful in zip(plan.nodes, useful, strict=True)
    ]


def _limit(task: Task, plan: Assessment, binds: str | None) -> Limit:
    binds = what_binds(task.offer, task.goal.budget, plan.nodes) or binds
    if binds in ("budget", "stock"):
        return Limit(None if task.site.asked.candidates is None else out_of_sight(task, plan), binds)
    hidden = out_of_sight(task, plan)
    pairs = zip([plan.missed, *plan.missed_priority], [task.site.target, *task.site.priority], strict=True)
    in_sight = [size_of(outside(missed, hidden)) / size_of(whole) for missed, whole in pairs]
    lacks_routes = max(in_sight[1:] if plan.coverage >= task.goal.sought_coverage else in_sight) > 2 * SLIVERS
    return Limit(hidden, "routes" if lacks_routes else None)
