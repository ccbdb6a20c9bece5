"""Layouts to relax from."""

from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import as_complex, as_xy, scatter
from wsnplan.geometry.shapes import polygons_of
from wsnplan.methods.base import Task
from wsnplan.methods.completion.mesh import Mesh
from wsnplan.methods.optimize.fine.chains import Chains
from wsnplan.methods.optimize.fine.judge import Judge, Judged
from wsnplan.methods.optimize.fine.rows import fitted_rows
from wsnplan.methods.optimize.layout import Layout
from wsnplan.methods.optimize.scale import Scale

_FIRST_ROWS = 4  # starts in rows before any other kind
_LITTLE = 0.03  # of the area that a device serves
_JITTER = 0.02  # footprint radii; exact rows can rest on a saddle
_SHAKE = 0.1, 0.5  # the same


class Starts:
    def __init__(self, task: Task, ground: Geometry, scale: Scale, judge: Judge, random: np.random.Generator) -> None:
        self._task, self._scale, self._judge, self._random = task, scale, judge, random
        self._ground = ground

    def taken_up(self, layout: Layout) -> Layout:
        """Less the devices that sense little alone, and that their chains have the slack to do without."""
        chains, losses = Chains(self._task, self._ground, layout), self._judge.losses(layout)
        gone = []
        for node in np.argsort(losses, kind="stable")[: (losses < _LITTLE * self._scale.served).sum()].tolist():
            self._task.progress.check()
            if node >= layout.sinks and chains.take_out(node):
                gone.append(node)
        return replace(layout, at=chains.at).without(gone)

    def suits_rows(self, layout: Layout) -> bool:
        return self._scale.is_open and self._task.device.sensing.is_round and layout.sinks == max(layout.fixed, 1)

    def another(self, closest: Judged, number: int) -> Layout:
        """With as many devices as the closest so far. On open ground the kinds take turns."""
        if self.suits_rows(closest.layout) and (number < _FIRST_ROWS or number % 3 == 0):
            variant = min(number, _FIRST_ROWS + (number - _FIRST_ROWS) // 3)
            return self.in_rows(closest.layout, closest.layout.devices, variant)
        if self._scale.is_open and number % 3 == 1:
            return self._shaken(closest.layout)
        return self._hopped(closest)

    def without_cheapest(self, layout: Layout, count: int, noise: float = 0) -> Layout:
        """Less at most `count` that sense least alone, lie apart, carry no route and leave no zone empty."""
        mesh, losses = Mesh(self._task, layout.nodes(self._task.device)), self._judge.losses(layout)
        losses = (losses + self._judge.grain) * np.exp(noise * self._random.standard_normal(len(losses)))
        centres = layout.at + self._scale.centre * np.exp(1j * layout.heading)
        zone = self._task.site.zones.at(as_xy(layout.at)) + 1
        in_zone = np.bincount(zone, ~layout.is_sink)
        gone: list[int] = []
        for node in (layout.sinks + np.argsort(losses[layout.sinks :], kind="stable")).tolist():
            self._task.progress.check()
            if len(gone) == count:
                break
            is_apart = (abs(centres[gone] - centres[node]) > 2 * self._scale.radius).all()
            if is_apart and in_zone[zone[node]] > 1 and not mesh.stranded_by(node):
                in_zone[zone[node]] -= 1
                mesh.remove(node)
                gone.append(node)
        return layout.without(gone)

    def thinned_to(self, layout: Layout, count: int) -> Layout:
        """With more than `count` only if no other can go."""
        while (surplus := layout.devices - count) > 0:
            if (fewer := self.without_cheapest(layout, surplus)).devices == layout.devices:
                break
            layout = fewer
        return layout

    def in_rows(self, layout: Layout, count: int, variant: int) -> Layout:
        """The same sinks, with that many devices."""
        task = self._task
        at = fitted_rows(task.site.target, count, variant, task.device.radio.reach, self._random)
        if not len(at):
            return layout
        at += _JITTER * self._scale.radius * scatter(self._random, len(at))
        return layout.without(np.flatnonzero(~layout.is_sink)).with_more(at, np.zeros(len(at)))

    def _shaken(self, layout: Layout) -> Layout:
        by = self._random.uniform(*_SHAKE) * self._scale.radius * scatter(self._random, len(layout.at))
        by[: layout.fixed] = 0
        return replace(layout, at=layout.at + by)

    def into_largest_gap(self, judged: Judged, rank: int) -> Layout:
        """The device of least use is taken to the gap of that rank, from 0."""
        rest, gaps = self.without_cheapest(judged.layout, 1), polygons_of(judged.gaps)
        if rest.devices == judged.layout.devices or rank >= len(gaps):
            return judged.layout
        return self._with_one_in(rest, gaps[np.argsort(-shapely.area(gaps), kind="stable")[rank]])

    def _hopped(self, judged: Judged) -> Layout:
        """A device of little use is taken to a gap, most likely a large one."""
        rest, gaps = self.without_cheapest(judged.layout, 1, noise=0.5), polygons_of(judged.gaps)
        if rest.devices == judged.layout.devices or not len(gaps):
            return judged.layout
        return self._with_one_in(rest, self._random.choice(gaps, p=shapely.area(gaps) / shapely.area(gaps).sum()))

    def _with_one_in(self, rest: Layout, gap: Geometry) -> Layout:
        heading = self._random.uniform(0, 2 * np.pi, 1)
        middle = as_complex(shapely.get_coordinates(gap.representative_point()))
        return rest.with_more(middle - self._scale.centre * np.exp(1j * heading), heading)
