"""Take nodes out of chains of links, by drawing on the slack of the links on both sides.

Annealing leaves chains slack and coiled, which costs many devices where the radio is short.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from wsnplan.geometry.arrays import Bools, Complexes, as_xy
from wsnplan.geometry.shapes import lies_in
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node
from wsnplan.solver.problem import Problem
from wsnplan.solver.refine.tethers import Tethers, tightened

_HOPS = 6  # nodes on each side that may move
_TUGS = 200


def shorten_chains(
    problem: Problem, nodes: Sequence[Node], is_free: Bools, suspects: Iterable[int]
) -> tuple[Complexes, list[int]]:
    """Return each node's new position, and the suspects that can go. The ends of chains stay, as they sense most."""
    tethers, arrays, model = Tethers(problem, nodes, is_free), NodeArrays.of(nodes), problem.site.links
    tied: list[set[int]] = [set() for _ in nodes]
    for one, other in zip(tethers.a.tolist(), tethers.b.tolist(), strict=True):
        tied[one].add(other)
        tied[other].add(one)
    gone = []
    for node in suspects if tethers.is_tree else ():
        problem.progress.check()
        if len(tied[node]) != 2:
            continue
        one, other = sorted(tied[node])
        links, moves, rim = [(one, other)], np.zeros(len(nodes), dtype=bool), [(one, node), (other, node)]
        for _ in range(_HOPS):
            rim = [(here, before) for here, before in rim if len(tied[here]) > 1 and is_free[here]]
            moves[[here for here, _ in rim]] = True
            rim = [(onward, here) for here, before in rim for onward in sorted(tied[here] - {before})]
            links += rim
        a, b = np.array(links).T
        tried = replace(arrays, at=tightened(arrays.at, a, b, moves, model.max_range(arrays, a, b), _TUGS))
        is_grounded = lies_in(problem.site.free_ground, as_xy(tried.at[tried.at != arrays.at])).all()
        if is_grounded and (model.margin(tried, a, b) >= 0).all():
            arrays, tied[node] = tried, set()
            tied[one] ^= {node, other}
            tied[other] ^= {node, one}
            gone.append(node)
    return arrays.at, gone
