"""Sense everything K times by setting K sensors a little over a metre apart where one stood.

Among walls that is close to the best there is, since a nook that needs one sensor needs K, and annealing, which
moves one at a time, seldom finds it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsnplan.geometry.arrays import as_complex, as_xy
from wsnplan.geometry.shapes import grown, lies_in
from wsnplan.methods.base import Task
from wsnplan.model.nodes import Node, positions
from wsnplan.model.poles import SAME_POLE
from wsnplan.site.zones import CLEARANCE

_APART = 1.02 * SAME_POLE
_AROUND = (np.array([[1.01], [1.5], [2.1], [3.1]]) * _APART * np.exp(2j * np.pi * np.arange(12) / 12)).ravel()


def with_twins(task: Task, nodes: Sequence[Node]) -> list[Node]:
    """A sensor with no room beside it gets fewer."""
    ground, rng = grown(task.site.mountable, -CLEARANCE), task.random()
    taken, twins = as_complex(positions([node for node in nodes if node.is_device])), []
    for node in nodes:
        task.progress.check()
        around = complex(node.x, node.y) + _AROUND * np.exp(2j * np.pi * rng.random())
        around = around[lies_in(ground, as_xy(around))]
        for _ in range(task.goal.k_coverage - 1 if node.sensing else 0):
            close = taken[abs(taken - complex(node.x, node.y)) < 5 * _APART]
            if len(free := around[(abs(around[:, None] - close) >= _APART).all(axis=1)]):
                taken = np.append(taken, free[0])
                twins.append(replace(node, x=float(free[0].real), y=float(free[0].imag), is_sink=False))
    return [*nodes, *twins]
