"""Take a node out of a chain, by drawing on the slack of the links on both sides of it."""

import numpy as np
from shapely import Geometry

from wsnplan.geometry.arrays import Complexes, as_xy
from wsnplan.geometry.shapes import lies_in
from wsnplan.methods.base import Task
from wsnplan.methods.optimize.fine.tethers import Tethers, tightened
from wsnplan.methods.optimize.layout import Layout

_HOPS = 6  # each way, that may move
_TUGS = 200


class Chains:
    """A tree of links, with `at` kept up to date. Its tips stay where they are, since they sense most."""

    def __init__(self, task: Task, ground: Geometry, layout: Layout) -> None:
        self._task, self._ground, self._fixed = task, ground, layout.fixed
        self.at: Complexes = layout.at.copy()
        self._tied: list[set[int]] = [set() for _ in self.at]
        for a, b in zip(*Tethers(task, layout).ends(), strict=True):
            self._tied[a].add(b)
            self._tied[b].add(a)

    def take_out(self, node: int) -> bool:
        """Whether it could be done, with every link of the tree still clear and in range."""
        radio, walls, tied = self._task.device.radio, self._task.site.radio, self._tied
        if len(tied[node]) != 2 or not radio.is_disc:
            return False
        one, other = sorted(tied[node])
        links, free, rim = [(one, other)], [], [(one, node), (other, node)]
        for _ in range(_HOPS):
            rim = [(here, before) for here, before in rim if len(tied[here]) > 1 and here >= self._fixed]
            free += [here for here, _ in rim]
            rim = [(onward, here) for here, before in rim for onward in sorted(tied[here] - {before})]
            links += rim
        a, b = np.array(links).T
        at = tightened(self.at, a, b, np.isin(np.arange(len(self.at)), free), radio.reach, _TUGS)
        if abs(at[a] - at[b]).max() > radio.reach or not lies_in(self._ground, as_xy(at[at != self.at])).all():
            return False
        if not walls.clear(as_xy(at[a]), as_xy(at[b])).all():
            return False
        self.at, tied[node] = at, set()
        tied[one] ^= {node, other}
        tied[other] ^= {node, one}
        return True
