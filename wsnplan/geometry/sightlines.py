"""Which of many fixed places have a clear line between them."""

from typing import TYPE_CHECKING

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats, Ints
from wsnplan.progress import Progress

if TYPE_CHECKING:
    from wsnplan.geometry.walls import Walls


class Sightlines:
    """Exact, so that a search never counts on a link that the assessment would refuse."""

    def __init__(self, walls: "Walls", xy: Floats, reach: float, progress: Progress) -> None:
        self._walls = walls
        self._horizons, self._observer = walls.horizons(xy, reach, progress)
        self._xy = self._horizons.xy[self._observer]  # clear of any wall's face
        self._on_roof = walls.hold(self._xy, progress)
        self._any_on_roofs = bool(self._on_roof.any())

    def clear(self, here: Ints, there: Ints) -> Bools:
        """For pairs of places that lie within the reach."""
        if not self._any_on_roofs:
            return self._horizons.sees(self._observer.take(here), self._xy.take(there, axis=0))
        from_roof = self._on_roof[there]  # a view from the street ends at the wall
        here, there = np.where(from_roof, there, here), np.where(from_roof, here, there)
        clear = self._horizons.sees(self._observer[here], self._xy.take(there, axis=0))
        if (both := self._on_roof[there]).any():
            clear[both] = self._walls.clear(self._xy[here[both]], self._xy[there[both]])
        return clear
