"""Sub-fusion nodes: split a network that is too deep among more sinks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsnplan.methods.base import Completed, Task
from wsnplan.methods.completion import complete
from wsnplan.model.nodes import Node, sink_indices, total_cost
from wsnplan.network.links import find_links
from wsnplan.network.routing import route
from wsnplan.network.sinks import sinks_for_hop_limit

_ROUNDS = 5  # further sensors can call for further sinks, which save a little more


def within_hops(task: Task, done: Completed, *, may_add: bool) -> Completed:
    """New sinks take the place of relays. What that saves of a budget goes to further sensors."""
    nodes = _limit_hops(task, done.nodes)
    for _ in range(_ROUNDS if may_add and task.goal.budget and task.is_plain else 0):
        if total_cost(nodes) == total_cost(done.nodes):
            break
        done = complete(task, nodes, with_relays=False)
        nodes = _limit_hops(task, done.nodes)
    return replace(done, nodes=nodes)


def _limit_hops(task: Task, nodes: Sequence[Node]) -> Sequence[Node]:
    """Make sinks of few nodes so that no route is too long, and drop the new relays that this leaves idle."""
    if task.goal.max_hops is None:
        return nodes
    links = find_links(nodes, task.site.radio_screen, task.progress)
    has_spares = task.goal.k_connectivity > 1  # which carry nothing until another fails
    needed = np.array([node.role != "relay" or node.origin == "existing" or has_spares for node in nodes])
    promoted = set(sinks_for_hop_limit(links, sink_indices(nodes), needed, task.goal.max_hops, task.progress))
    nodes = [replace(node, is_sink=True) if index in promoted else node for index, node in enumerate(nodes)]
    busy = needed | (route(links, sink_indices(nodes), needed).load > 0)
    return [node for node, kept in zip(nodes, busy, strict=True) if kept]
