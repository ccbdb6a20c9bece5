"""Which poses can hear each other."""

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex
from wsnplan.geometry.shapes import lies_in
from wsnplan.methods.base import Task


class Airwaves:
    """Exact, so that the search never counts on a link that the assessment would refuse."""

    def __init__(self, task: Task, xy: Floats, headings: Floats) -> None:
        self.radio, self._xy, self._points, self._headings = task.device.radio, xy, as_complex(xy), headings
        walls = task.site.radio
        self._horizons, self._observer = walls.horizons(xy, self.radio.reach, task.progress)
        self._on_roof = lies_in(walls.solid, xy)

    def linked(self, first: Ints, first_is_sink: Bools, second: Ints, second_is_sink: Bools) -> Bools:
        """Whether devices in these poses have a link. A sink's radio reaches all round."""
        turns = len(self._headings)
        here, there = first // turns, second // turns
        offsets = self._points.take(there) - self._points.take(here)
        heard: Bools = abs(offsets) <= self.radio.reach
        if not self.radio.is_disc:
            heard &= first_is_sink | self.radio.covers(offsets, self._headings[first % turns])
            heard &= second_is_sink | self.radio.covers(-offsets, self._headings[second % turns])
        near = np.flatnonzero(heard)
        here, there = here[near], there[near]
        from_roof = self._on_roof[there]  # a view from the street ends at the wall
        here, there = np.where(from_roof, there, here), np.where(from_roof, here, there)
        heard[near] = self._horizons.sees(self._observer[here], self._xy.take(there, axis=0))
        return heard
