"""Sub-fusion nodes: split a network that is too deep among more sinks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsnplan.methods.base import Task
from wsnplan.model.nodes import Node, sink_indices
from wsnplan.network.links import find_links
from wsnplan.network.routing import route
from wsnplan.network.sinks import sinks_for_hop_limit


def limit_hops(task: Task, nodes: Sequence[Node]) -> Sequence[Node]:
    """Make sinks of few nodes so that no route is too long, and drop the new relays that this leaves idle."""
    if task.goal.max_hops is None:
        return nodes
    links = find_links(nodes, task.site.radio, task.progress)
    needed = np.array([node.role != "relay" or node.origin == "existing" for node in nodes])
    promoted = set(sinks_for_hop_limit(links, sink_indices(nodes), needed, task.goal.max_hops, task.progress))
    nodes = [replace(node, is_sink=True) if index in promoted else node for index, node in enumerate(nodes)]
    busy = needed | (route(links, sink_indices(nodes), needed).load > 0)
    return [node for node, kept in zip(nodes, busy, strict=True) if kept]
