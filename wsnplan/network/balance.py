"""Choose among equally short routes so that the load is spread, since the busiest node's battery dies first."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.geometry.arrays import Bools, Ints

_PASSES = 20
_MOST_STEPS = 3_000_000  # along routes, so that a vast lattice takes seconds


def spread_parents(next_hops: csr_matrix, outer: Sequence[Ints], carries: Bools) -> tuple[Ints, Ints]:
    """Each node's parent and load. `outer` has the nodes of each layer from 1 up; ties go to the earlier node."""
    first, hops = next_hops.indptr.tolist(), next_hops.indices.tolist()
    parent, load = [-1] * len(carries), carries.astype(int).tolist()
    for ring in reversed(outer):
        # Those with no choice go first, and then the heaviest, as in packing bins.
        for node in sorted(ring.tolist(), key=lambda node: (first[node + 1] - first[node] > 1, -load[node])):
            parent[node] = min(hops[first[node] : first[node + 1]], key=load.__getitem__)
            load[parent[node]] += load[node]
    choices = {n: hops[first[n] : first[n + 1]] for ring in outer for n in ring.tolist() if first[n + 1] - first[n] > 1}
    _move_branches(choices, parent, load)
    return np.array(parent), np.array(load)


def _move_branches(choices: dict[int, list[int]], parent: list[int], load: list[int]) -> None:
    """A node takes another parent if the busiest node that this changes is then less busy."""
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
    """The routes of two nodes of one layer, up to where they meet."""
    left, joined = [], []
    while one != other:
        left.append(one)
        joined.append(other)
        one, other = parent[one], parent[other]
    return left, joined


def _eases(left: list[int], joined: list[int], weight: int, parent: list[int], load: list[int]) -> bool:
    """Loads grow inwards, so the last of each fork is its busiest. A sink has mains power, and counts only alone."""
    last = -2 if len(left) > 1 and parent[left[-1]] < 0 else -1
    return load[joined[last]] + weight < load[left[last]]
