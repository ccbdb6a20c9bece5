"""Share out the nodes that do not relay, so that no parent has more of them than its protocol allows."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from wsnplan.geometry.arrays import Bools, Ints
from wsnplan.network.routing import Routing, carried


def child_counts(routing: Routing, is_leaf: Bools) -> Ints:
    return np.bincount(routing.parent[is_leaf & (routing.parent >= 0)], minlength=len(is_leaf))


def within_capacity(routing: Routing, is_leaf: Bools, is_device: Bools, most: int) -> Routing:
    """Move leaves between equally near parents. A parent stays over the limit only if no such choice avoids that."""
    if not len(overfull := np.flatnonzero(child_counts(routing, is_leaf) > most)):
        return routing
    parent, leaves = routing.parent.copy(), np.flatnonzero(is_leaf & (routing.parent >= 0))
    choices = {leaf: routing.hop_table(leaf).tolist() for leaf in leaves.tolist()}
    children: dict[int, set[int]] = defaultdict(set)
    for leaf in choices:
        children[int(parent[leaf])].add(leaf)
    for full in overfull.tolist():
        while len(children[full]) > most and (moves := _augmenting_path(full, children, choices, most)):
            for leaf, new in moves:
                children[int(parent[leaf])].remove(leaf)
                children[new].add(leaf)
                parent[leaf] = new
    sink = routing.sink.copy()
    sink[leaves] = sink[parent[leaves]]
    load = carried(routing.layer, parent, (is_device & routing.routed).astype(int))
    return replace(routing, parent=parent, sink=sink, load=load)


def _augmenting_path(
    full: int, children: dict[int, set[int]], choices: dict[int, list[int]], most: int
) -> list[tuple[int, int]]:
    """The fewest moves that pass one place on from `full` to a parent with room: each a leaf and its new parent."""
    paths: dict[int, list[tuple[int, int]]] = {full: []}
    waiting = [full]
    for old in waiting:
        for leaf in sorted(children[old]):
            for new in (each for each in choices[leaf] if each not in paths):
                paths[new] = [*paths[old], (leaf, new)]
                if len(children[new]) < most:
                    return paths[new]
                waiting.append(new)
    return []
