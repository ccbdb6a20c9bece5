"""One run of Deploy-Random: grow the network around each node in turn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex
from wsnplan.methods.base import Task
from wsnplan.methods.deploy_random.field import Field, Window
from wsnplan.methods.settings import DeployRandomSettings
from wsnplan.model.device import Pattern
from wsnplan.model.goal import FORGIVEN
from wsnplan.model.nodes import Node, by_pattern, headings, positions


@dataclass(frozen=True)
class Deployment:
    nodes: Sequence[Node]  # the sinks first
    max_ccl: float
    max_scl: float
    deployed: int
    rate: float  # the share of the target's grid points that are sensed
    is_enough: bool  # the field is sensed, or no deployable node is left


def max_scl_for(task: Task, max_ccl: float) -> float:
    """Equation 10 for a sensor that senses all round, and the paper's two cases for one that does not."""
    ratio = (task.device.sensing.reach / task.device.radio.reach) ** 2
    return ratio * max_ccl if task.device.sensing.is_round else max(ratio, 1)


class _Area:
    """Where a pattern's level is at least `level`, or if `strict` is above it, at each heading."""

    def __init__(
        self, field: Field, pattern: Pattern, turns: Floats, level: float = 1, *, strict: bool = False
    ) -> None:
        self._field, self.reach = field, pattern.reach / math.sqrt(level)
        offsets = field.stencil(self.reach)
        levels = (pattern.level(offsets, turn) for turn in (turns[:1] if pattern.is_disc else turns))
        self._stencils = np.array([found > level * (1 + 1e-9) if strict else found >= level for found in levels])

    def window(self, cell: Ints) -> Window:
        return self._field.window(cell, self.reach)

    def at_each_turn(self, window: Window) -> Bools:
        """One mask for each heading, or one for all where the heading is of no account."""
        return self._stencils[(slice(None), *window.in_stencil)]

    def at_turn(self, window: Window, turn: int) -> Bools:
        return np.asarray(self.at_each_turn(window)[turn % len(self._stencils)])


class Growth:
    """Candidates are drawn from the grid points that topology control still allows, so the search always ends."""

    def __init__(self, task: Task, field: Field, settings: DeployRandomSettings, max_ccl: float) -> None:
        self._task, self._field, self._settings, self._max_ccl = task, field, settings, max_ccl
        self._max_scl = settings.max_scl or max_scl_for(task, max_ccl)
        device, steps = task.device, settings.rotation_steps if task.device.is_directed else 1
        self._turns = turns = np.arange(steps) * 2 * math.pi / steps
        self._senses, self._hears = _Area(field, device.sensing, turns), _Area(field, device.radio, turns)
        self._too_near = [
            (_Area(field, device.radio, turns, max_ccl, strict=True), task.site.radio),
            (_Area(field, device.sensing, turns, self._max_scl, strict=True), task.site.sight),
        ]
        self._allowed, self._unsensed = field.mountable.copy(), field.target.copy()
        self._points = self._missed = int(field.target.sum())
        self._random = task.random()
        self._nodes: list[Node] = []

    def run(self, sinks: Sequence[Node], deployable: int) -> Deployment:
        self._nodes = nodes = list(sinks)

        full = min(self._settings.stop_coverage, 1 - FORGIVEN)

        def is_enough() -> bool:
            return self._rate() >= full or len(nodes) - len(sinks) >= deployable

        for base in nodes:  # which grows as it is walked
            if is_enough():
                break
            places = self._around_sink(base) if base.is_sink else self._around(base)
            while not is_enough() and len(places := places[self._allowed[tuple(places.T)]]):
                self._task.progress.check()
                drawn = self._random.choice(
                    len(places), min(self._settings.limit_candidate, len(places)), replace=False
                )
                if not self._deploy_best(places[drawn], base):
                    places = places[self._unsensed[tuple(places.T)]]  # the cap on attempts: the rest may all score 0
        return Deployment(nodes, self._max_ccl, self._max_scl, len(nodes) - len(sinks), self._rate(), is_enough())

    def _rate(self) -> float:
        return 1 - self._missed / max(self._points, 1)

    def _around_sink(self, sink: Node) -> Ints:
        """A sink may stand off the grid. It keeps no node away, or the ground at its foot could not be sensed."""
        field, xy = self._field, positions([sink])
        window = field.window(field.grid.cells(xy)[0], sink.radio.reach)
        in_range = sink.radio.covers(field.offsets(xy[0], window), 0.0)
        return window.cells(field.in_view(self._task.site.radio, xy, [window], [in_range], sink.radio.reach)[0])

    def _around(self, base: Node) -> Ints:
        xy = positions([base])
        window = self._hears.window(self._field.grid.cells(xy)[0])
        turn = round((base.heading or 0) / (2 * math.pi) * len(self._turns))
        in_range = self._hears.at_turn(window, turn) & self._allowed[window.in_grid]
        return window.cells(self._field.in_view(self._task.site.radio, xy, [window], [in_range], self._hears.reach)[0])

    def _deploy_best(self, cells: Ints, base: Node) -> bool:
        """Deploy the candidate and heading that newly sense most grid points (equation 11), if any scores above 0."""
        field, senses, xy = self._field, self._senses, self._field.grid.points(cells)
        windows = [senses.window(cell) for cell in cells]
        in_range = [self._unsensed[window.in_grid] & senses.at_each_turn(window).any(axis=0) for window in windows]
        fresh = field.in_view(self._task.site.sight, xy, windows, in_range, senses.reach)
        gains = [(senses.at_each_turn(w) & points).sum(axis=(1, 2)) for w, points in zip(windows, fresh, strict=True)]
        scores = np.array([self._linked_turns(at, base) for at in xy]) * gains
        self._allowed[tuple(cells[~scores.any(axis=1)].T)] = False
        if scores.any():
            best, turn = divmod(int(scores.argmax()), len(self._turns))
            sensed = fresh[best] & senses.at_turn(windows[best], turn)
            self._unsensed[windows[best].in_grid] &= ~sensed
            self._missed -= int(sensed.sum())
            self._deploy(cells[best], turn)
        return bool(scores.any())

    def _linked_turns(self, xy: Floats, base: Node) -> Bools:
        """The headings at which a node here has a link both ways with a deployed one."""
        radio = self._task.device.radio
        if radio.is_disc or math.dist(xy, (base.x, base.y)) <= radio.sure_reach:
            return np.ones(len(self._turns), dtype=bool)
        turns = radio.covers(np.full(len(self._turns), complex(base.x, base.y) - complex(*xy)), self._turns)
        if turns.all():
            return turns
        there, facing = positions(self._nodes), headings(self._nodes)
        offsets = as_complex(there - xy)
        near = np.flatnonzero(abs(offsets) <= radio.reach)
        for pattern, members in by_pattern(self._nodes[number].radio for number in near).items():
            heard = near[members][pattern.covers(-offsets[near[members]], facing[near[members]])]
            heard = heard[self._task.site.radio.clear(np.tile(xy, (len(heard), 1)), there[heard])]
            turns |= radio.covers(offsets[heard, None], self._turns).any(axis=0)
        return turns

    def _deploy(self, cell: Ints, turn: int) -> None:
        device, xy = self._task.device, self._field.grid.points(cell[None])
        heading = float(self._turns[turn]) if device.is_directed else None
        self._nodes.append(Node(float(xy[0, 0]), float(xy[0, 1]), device.sensing, device.radio, heading))
        self._allowed[tuple(cell)] = False
        for area, walls in self._too_near:
            window = area.window(cell)
            near = area.at_turn(window, turn) & self._allowed[window.in_grid]
            self._allowed[window.in_grid] &= ~self._field.in_view(walls, xy, [window], [near], area.reach)[0]
