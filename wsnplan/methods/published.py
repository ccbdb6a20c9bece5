"""A paper's method on a job: its own nodes, then completion, then the hop limit."""

from dataclasses import replace
from typing import Any

import shapely

from wsnplan.geometry.extents import GROUND, dimension_of, inside
from wsnplan.geometry.shapes import merged
from wsnplan.methods import Method
from wsnplan.methods.base import Completed, Proposal, Task
from wsnplan.methods.completion import complete
from wsnplan.methods.hop_limit import within_hops
from wsnplan.methods.one_model import as_bought, by_count
from wsnplan.model.nodes import sink_indices


def follow(method: Method, task: Task, own_settings: Any) -> Proposal:
    progress, counted = task.progress, by_count(task, task.offer[0])
    proposal = method.propose(
        replace(_on_ground(counted.on_flat_ground()), progress=progress.span(0, 0.8)), own_settings
    )
    proposed = [replace(node, rank=rank) for rank, node in enumerate(task.raised(proposal.nodes))]
    progress.stage("Joining nodes", 0.8)
    joining = replace(counted, progress=progress.span(0.8, 1))
    done = Completed(proposed) if task.as_published else complete(joining, proposed)
    own = set(sink_indices(proposed)[: max(len(task.sinks), 1)].tolist())
    stray = [done.nodes[index] for index in sink_indices(done.nodes) if done.nodes[index].rank not in own]
    done = within_hops(joining, done, may_add=not task.as_published)
    return replace(proposal, nodes=as_bought(task, task.offer[0], done.nodes), limit=done.limit, stray_sinks=stray)


def _on_ground(task: Task) -> Task:
    """The papers know only flat ground, so lines and points become the ground within half a range of them."""
    site = task.site
    if dimension_of(site.target) == GROUND:
        return task
    around = merged(shapely.buffer(shapely.get_parts(site.target), task.device.sensing.reach / 2, quad_segs=4))
    ground = inside(around, site.mountable)
    return replace(task, site=replace(site, target=inside(around, site.boundary) if ground.is_empty else ground))
