"""Choose among equally short routes so that the load is spread, since the busiest node's battery dies first."""

from collections.abc import Sequence

import numpy as np

from wsnplan.geometry.arrays import Bools, Ints

_PASSES = 20
_MOST_STEPS = 3_000_000  # walked along routes in all, so that even a vast lattice takes only seconds


def spread_parents(first: list[int], hops: list[int], outer: Sequence[Ints], carries: Bools) -> tuple[Ints, Ints]:
    """Return each node's parent and load.

    A node's possible parents are `hops[first[node] : first[node + 1]]`, the preferred one first. `outer` lists the
    nodes of each layer from 1 up, and `carries` says which nodes send data of their own.
    """
    parent, load = [-1] * len(carries), carries.astype(int).tolist()
    for ring in reversed(outer):
        # Nodes with only one possible parent choose first, and then the most loaded, as in bin packing.
        for node in sorted(ring.tolist(), key=lambda node: (first[node + 1] - first[node] > 1, -load[node])):
            parent[node] = min(hops[first[node] : first[node + 1]], key=load.__getitem__)
            load[parent[node]] += load[node]
    choices = {n: hops[first[n] : first[n + 1]] for ring in outer for n in ring.tolist() if first[n + 1] - first[n] > 1}
    _move_branches(choices, parent, load)
    return np.array(parent), np.array(load)


def _move_branches(choices: dict[int, list[int]], parent: list[int], load: list[int]) -> None:
    """Move nodes to other parents wherever that lowers the highest load among the nodes affected."""
    steps = 0
    for _ in range(_PASSES):
        moved = False
        for node, options in choices.items():
            for option in options if load[node] else ():
                left, joined = _forks(parent[node], option, parent)
                if (steps := steps + len(left) + 1) > _MOST_STEPS:
                    return
                if left and _eases(left, joined, load[node], parent, load):
                    for old, new in zip(left, joined, strict=True):
                        load[old] -= load[node]
                        load[new] += load[node]
                    parent[node], moved = option, True
        if not moved:
            return


def _forks(one: int, other: int, parent: list[int]) -> tuple[list[int], list[int]]:
    """Return the routes of two nodes of the same layer, up to the node where they meet."""
    left, joined = [], []
    while one != other:
        left.append(one)
        joined.append(other)
        one, other = parent[one], parent[other]
    return left, joined


def _eases(left: list[int], joined: list[int], weight: int, parent: list[int], load: list[int]) -> bool:
    """Whether moving a load of `weight` from the route `left` to the route `joined` lowers their highest load.

    Loads grow towards the gateway, so the last node of each route is its busiest. A gateway has mains power, so it is
    compared only if the route has no other node.
    """
    last = -2 if len(left) > 1 and parent[left[-1]] < 0 else -1
    return load[joined[last]] + weight < load[left[last]]
