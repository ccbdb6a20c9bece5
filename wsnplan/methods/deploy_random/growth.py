"""One run of Deploy-Random: grow the network around each node in turn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex
from wsnplan.methods.deploy_random.field import Area, Field
from wsnplan.methods.settings import DeployRandomSettings
from wsnplan.model.goal import FORGIVEN
from wsnplan.model.nodes import Node, by_pattern, headings, positions
from wsnplan.solver.problem import Problem


@dataclass(frozen=True)
class Deployment:
    nodes: Sequence[Node]  # the gateways first
    max_ccl: float
    max_scl: float
    deployed: int
    rate: float  # the share of the target's grid points that are sensed
    is_enough: bool  # the field is sensed, or no deployable node is left


def max_scl_for(problem: Problem, max_ccl: float) -> float:
    """Equation 10 for a sensor that senses all round, and the paper's two cases for one that does not."""
    ratio = (problem.device.sensing.reach / problem.device.radio.reach) ** 2
    return ratio * max_ccl if problem.device.sensing.is_round else max(ratio, 1)


class Growth:
    """Candidates are drawn from the grid points that topology control still allows, so the search always ends."""

    def __init__(self, problem: Problem, field: Field, settings: DeployRandomSettings, max_ccl: float) -> None:
        self._problem, self._field, self._settings, self._max_ccl = problem, field, settings, max_ccl
        self._max_scl = settings.max_scl or max_scl_for(problem, max_ccl)
        self._too_near = [
            (Area(field, problem.device.radio, max_ccl, strict=True), problem.site.radio),
            (Area(field, problem.device.sensing, self._max_scl, strict=True), problem.site.sight),
        ]
        self._allowed, self._unsensed = field.mountable.copy(), field.target.copy()
        self._points = self._missed = int(field.target.sum())
        self._random = problem.random()
        self._nodes: list[Node] = []

    def run(self, sinks: Sequence[Node], deployable: int) -> Deployment:
        self._nodes = nodes = list(sinks)
        full = min(self._settings.stop_coverage, 1 - FORGIVEN)

        def is_enough() -> bool:
            return self._rate() >= full or len(nodes) - len(sinks) >= deployable

        for base in nodes:  # the list grows during the loop
            if is_enough():
                break
            places = self._around_gateway(base) if base.is_gateway else self._around(base)
            while not is_enough() and len(places := places[self._allowed[tuple(places.T)]]):
                self._problem.progress.check()
                drawn = self._random.choice(
                    len(places), min(self._settings.limit_candidate, len(places)), replace=False
                )
                if not self._deploy_best(places[drawn], base):
                    # This bounds the attempts, since the other places may all score 0.
                    places = places[self._unsensed[tuple(places.T)]]
        return Deployment(nodes, self._max_ccl, self._max_scl, len(nodes) - len(sinks), self._rate(), is_enough())

    def _rate(self) -> float:
        return 1 - self._missed / max(self._points, 1)

    def _around_gateway(self, sink: Node) -> Ints:
        """Return the cells that a gateway hears. It may stand off the grid.

        Unlike a sensor it keeps no node away, because the ground around it must still be sensed.
        """
        field, xy = self._field, positions([sink])
        window = field.window(field.grid.cells(xy)[0], sink.radio.reach)
        in_range = sink.radio.covers(field.offsets(xy[0], window), 0.0)
        return window.cells(field.in_view(self._problem.site.radio, xy, [window], [in_range], sink.radio.reach)[0])

    def _around(self, base: Node) -> Ints:
        xy = positions([base])
        window = self._field.hears.window(self._field.grid.cells(xy)[0])
        index = round((base.heading or 0) / (2 * math.pi) * len(self._field.headings))
        in_range = self._field.hears.at_heading(window, index) & self._allowed[window.in_grid]
        return window.cells(
            self._field.in_view(self._problem.site.radio, xy, [window], [in_range], self._field.hears.reach)[0]
        )

    def _deploy_best(self, cells: Ints, base: Node) -> bool:
        """Deploy the candidate and heading that newly sense most grid points (equation 11), if any scores above 0."""
        field, senses, xy = self._field, self._field.senses, self._field.grid.points(cells)
        windows = [senses.window(cell) for cell in cells]
        in_range = [self._unsensed[window.in_grid] & senses.at_each_heading(window).any(axis=0) for window in windows]
        fresh = field.in_view(self._problem.site.sight, xy, windows, in_range, senses.reach)
        gains = [
            (senses.at_each_heading(w) & points).sum(axis=(1, 2)) for w, points in zip(windows, fresh, strict=True)
        ]
        scores = np.array([self._linked_headings(at, base) for at in xy]) * gains
        self._allowed[tuple(cells[~scores.any(axis=1)].T)] = False
        if scores.any():
            best, index = divmod(int(scores.argmax()), len(self._field.headings))
            sensed = fresh[best] & senses.at_heading(windows[best], index)
            self._unsensed[windows[best].in_grid] &= ~sensed
            self._missed -= int(sensed.sum())
            self._deploy(cells[best], index)
        return bool(scores.any())

    def _linked_headings(self, xy: Floats, base: Node) -> Bools:
        """The headings at which a node here has a link both ways with a deployed one."""
        radio = self._problem.device.radio
        if radio.is_disc or math.dist(xy, (base.x, base.y)) <= radio.sure_reach:
            return np.ones(len(self._field.headings), dtype=bool)
        linked = radio.covers(
            np.full(len(self._field.headings), complex(base.x, base.y) - complex(*xy)), self._field.headings
        )
        if linked.all():
            return linked
        there, facing = positions(self._nodes), headings(self._nodes)
        offsets = as_complex(there - xy)
        near = np.flatnonzero(abs(offsets) <= radio.reach)
        for pattern, members in by_pattern(self._nodes[number].radio for number in near).items():
            heard = near[members][pattern.covers(-offsets[near[members]], facing[near[members]])]
            heard = heard[self._problem.site.radio.clear(np.tile(xy, (len(heard), 1)), there[heard])]
            linked |= radio.covers(offsets[heard, None], self._field.headings).any(axis=0)
        return linked

    def _deploy(self, cell: Ints, index: int) -> None:
        device, xy = self._problem.device, self._field.grid.points(cell[None])
        heading = device.heading(self._field.headings[index])
        self._nodes.append(Node(float(xy[0, 0]), float(xy[0, 1]), device.sensing, device.radio, heading))
        self._allowed[tuple(cell)] = False
        for area, walls in self._too_near:
            window = area.window(cell)
            near = area.at_heading(window, index) & self._allowed[window.in_grid]
            self._allowed[window.in_grid] &= ~self._field.in_view(walls, xy, [window], [near], area.reach)[0]
