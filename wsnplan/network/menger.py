"""Node-disjoint paths. By Menger's theorem, a node with K of them to the sinks survives any K - 1 failures."""

import math
from collections.abc import Callable, Collection, Container
from typing import TypeAlias

from wsnplan.network.graph import Cut

Neighbours: TypeAlias = Callable[[int], set[int]]


def cut_around(
    near: Neighbours, start: int, paths: int, firm: Collection[int], safe: Container[int] = (), most: float = math.inf
) -> Cut | None:
    """Return None if `start` has that many node-disjoint paths, and otherwise a cut that separates it.

    Any number of paths may end at a `firm` node, such as a sink. One path may end at each `safe` node, which is a node
    already known to have its paths; that keeps the search local. A search that visits more than `most` nodes gives up,
    and returns the visited nodes as a cut.
    """
    first = near(start)
    if not first.isdisjoint(firm):
        return None
    before = {node: start for node in first if node in safe}  # on each path so far, the node that leads to this one
    for _ in range(paths - len(before)):
        if (cut := _add_path(near, start, firm, safe, before, most)) is not None:
            return cut
    return None


def _add_path(
    near: Neighbours, start: int, firm: Collection[int], safe: Container[int], before: dict[int, int], most: float
) -> Cut | None:
    """Find an augmenting path by breadth-first search and record it in `before`, or else return the cut.

    In the residual network, a node that is already on a path can only be left backwards along that path.
    """
    # For each node reached: the node that the search left, and the neighbour that it entered.
    came: dict[int, tuple[int, int]] = {start: (start, start)}
    entered, queue = {start}, [start]
    for node in queue:
        if len(came) > most:
            break
        fresh = near(node) - entered
        if node in before and node not in entered:  # reached backwards, so its own path may be undone further
            fresh.add(node)
        entered |= fresh
        for other in fresh:
            if other in firm or (other in safe and other not in before):
                _reroute(came, before, node, other, keeps_end=other not in firm)
                return None
            if (onward := before.get(other, other)) not in came:
                came[onward] = node, other
                queue.append(onward)
    return Cut(set(came), entered - came.keys())


def _reroute(came: dict[int, tuple[int, int]], before: dict[int, int], node: int, end: int, *, keeps_end: bool) -> None:
    if keeps_end:
        before[end] = node
    while came[node][0] != node:
        node, entered = came[node]
        if entered == node:
            del before[node]
        else:
            before[entered] = node
