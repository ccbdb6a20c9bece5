"""The interface of whatever blocks sight or radio: walls on flat ground, or terrain too.

A position is a row of x, y and perhaps a mount height. A height that is NaN or missing means the usual one.
"""

from collections.abc import Callable, Iterator
from typing import Protocol, TypeAlias

from wsnplan.geometry.arrays import Bools, Floats, Ints, Shapes
from wsnplan.geometry.corners import Leeway
from wsnplan.geometry.threads import Result
from wsnplan.progress import SILENT, Progress

PairTest: TypeAlias = Callable[[Ints, Ints], Bools]  # answers a question about each pair of indices
# The same, given the regions where the two may lie.
LeewayTest: TypeAlias = Callable[[Ints, Ints, Leeway, Leeway], Bools]


class Viewshed(Protocol):
    def sees(self, observer: Ints, xy: Floats) -> Bools:
        """Whether each observer has a clear line to its point, which must lie within reach."""

    def sees_roughly(self, observer: Ints, angle: Floats, distance: Floats) -> Bools:
        """A quicker `sees` for polar offsets. Each point is taken to lie on the nearest of some rays."""


class Occluder(Protocol):
    def clear(self, starts: Floats, ends: Floats) -> Bools:
        """Whether the straight line from each start to its end is clear."""

    def lines_among(self, positions: Floats, reach: float, progress: Progress) -> PairTest:
        """Return a quicker form of `clear` for pairs of these positions that are at most `reach` apart."""

    def moving_lines_among(self, positions: Floats) -> LeewayTest:
        """Return a test of whether a clear line between two positions stays clear wherever its ends may lie.

        An end never moves into or behind a wall.
        """

    def visible(self, positions: Floats, shapes: Shapes, reach: float, progress: Progress = SILENT) -> Shapes:
        """Cut the shadows out of one shape for each position."""

    def survey(
        self, positions: Floats, reach: float, work: Callable[[Ints, Viewshed], Result], progress: Progress = SILENT
    ) -> Iterator[Result]:
        """Call `work` with the indices and the viewshed of each batch of positions, and yield its results."""
