"""What blocks one kind of line, as the assessment sees it: walls on flat ground, or terrain too.

A stand is a row of x and y, and perhaps the height of its pole. NaN there, or no such column, means the usual height.
"""

from collections.abc import Callable, Iterator
from typing import Protocol, TypeAlias

from wsnplan.geometry.arrays import Bools, Floats, Ints, Shapes
from wsnplan.geometry.corners import Leeway
from wsnplan.geometry.threads import Result
from wsnplan.progress import SILENT, Progress

PairTest: TypeAlias = Callable[[Ints, Ints], Bools]  # answers a question about each pair of indices
LeewayTest: TypeAlias = Callable[[Ints, Ints, Leeway, Leeway], Bools]  # the same, given where the two may lie


class Viewshed(Protocol):
    def sees(self, observer: Ints, xy: Floats) -> Bools:
        """Whether each observer has a clear line to its point, which must lie within reach."""

    def sees_roughly(self, observer: Ints, angle: Floats, distance: Floats) -> Bools:
        """The same for polar offsets of any shape, where a point counts as lying on the nearest of some rays."""


class Occluder(Protocol):
    def clear(self, starts: Floats, ends: Floats) -> Bools:
        """Whether the straight line between each two stands is clear."""

    def lines_among(self, stands: Floats, reach: float, progress: Progress) -> PairTest:
        """The same, made ready for many questions about pairs of these that lie within the reach."""

    def moving_lines_among(self, stands: Floats) -> LeewayTest:
        """Return a test of whether a clear line between two of these stays clear wherever its ends may lie.

        An end never moves into or behind a wall.
        """

    def visible(self, stands: Floats, shapes: Shapes, reach: float, progress: Progress = SILENT) -> Shapes:
        """Cut the shadows out of one shape for each stand."""

    def survey(
        self, stands: Floats, reach: float, work: Callable[[Ints, Viewshed], Result], progress: Progress = SILENT
    ) -> Iterator[Result]:
        """Yield what `work` makes of each batch of stands and their views."""
