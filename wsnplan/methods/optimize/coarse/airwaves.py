"""Which poses can hear each other."""

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex
from wsnplan.geometry.sightlines import Sightlines
from wsnplan.methods.base import Task


class Airwaves:
    def __init__(self, task: Task, xy: Floats, headings: Floats) -> None:
        self.radio, self._points, self._headings = task.device.radio, as_complex(xy), headings
        self._lines = Sightlines(task.site.radio, xy, self.radio.reach, task.progress)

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
        heard[near] = self._lines.clear(here[near], there[near])
        return heard
