"""The median loss between two antennas, from the published models, the map and any readings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.geometry.corners import Leeway
from wsnplan.progress import SILENT, Progress
from wsnplan.radio.calibration import Calibration
from wsnplan.radio.landscape import Antennas, Landscape, Paths
from wsnplan.radio.rough_paths import RoughPaths
from wsnplan.radio.validity import DEEP_DB, beyond_the_map, beyond_validity
from wsnplan.radio.worst_paths import Widened

_BATCH, _BATCH_IN_THE_OPEN = 1000, 20_000  # paths that are worked on at once; more if none needs a profile
# For each dB of diffraction beyond `DEEP_DB`. Longley-Rice's loss grows about this much faster than ours.
_WARINESS = 0.5
_DISTANCES = np.geomspace(1, 1e5, 401)  # metres


@dataclass(frozen=True)
class PathLoss:
    """Losses are in dB, and the same in both directions.

    A mount point is a row of x, y and a height above the ground or the roof, which is NaN for the usual one.
    It may have an entry loss too, which keeps it off the roof but is no part of the path's loss.
    """

    landscape: Landscape
    megahertz: float
    calibration: Calibration = field(default_factory=Calibration)
    is_wary: bool = False  # whether a path deep behind hills counts as worse than its median, so that a search shuns it

    def loss(self, starts: Floats, ends: Floats) -> Floats:
        return self._of(self.paths(starts, ends))

    def paths(
        self, starts: Floats, ends: Floats, megahertz: Floats | None = None, progress: Progress = SILENT
    ) -> Paths:
        """What the map says of each path. Each may have a frequency of its own."""
        points, number = np.unique(np.nan_to_num(np.vstack([starts, ends]), nan=np.inf), axis=0, return_inverse=True)
        antennas = self.landscape.antennas(np.where(np.isinf(points), np.nan, points))
        i, j = np.sort(number.reshape(2, -1), axis=0)
        each = np.full(len(i), float(self.megahertz)) if megahertz is None else megahertz

        def batch(some: slice) -> Paths:
            progress.check()
            return self.landscape.paths(antennas.take(i[some]), antennas.take(j[some]), each[some])

        return _in_batches(len(i), batch)

    def among(self, points: Floats) -> Callable[[Ints, Ints], Floats]:
        """Return `loss` for pairs of indices into these mount points, which is quicker when it is asked often."""
        paths = self._paths_among(*self._ranked(points))
        return lambda i, j: self._of(paths(i, j))

    def with_sigma(self, points: Floats, i: Ints, j: Ints) -> tuple[Floats, Floats]:
        """The loss between each pair of these mount points, and its expected error."""
        paths = self._paths_among(*self._ranked(points))(i, j)
        return self._of(paths), self.calibration.sigma(paths)

    def worst_among(self, points: Floats) -> Callable[[Ints, Ints, Leeway, Leeway], Floats]:
        """Like `among`, but at least the loss wherever the two ends are set down within their leeway.

        A node on a roof is taken to stay on it, and any other to stay out of buildings.
        """
        antennas, rank = self._ranked(points)
        exact = self._paths_among(antennas, rank)
        surrounded = cache(lambda metres: self._widened(metres).surround(antennas))

        def within(metres: float, i: Ints, j: Ints, one: Leeway, other: Leeway) -> Floats:
            def batch(some: slice) -> Paths:
                ends = antennas.take(i[some]), antennas.take(j[some]), surrounded(metres).take(i[some])
                rows = np.arange(len(i))[some]
                return self._widened(metres).paths(*ends, one.take(rows), other.take(rows), self._carrier)

            return self._losses(len(i), batch) if metres else self._of(exact(i, j))

        def worst(i: Ints, j: Ints, one: Leeway, other: Leeway) -> Floats:
            is_turned, found = rank.take(i) > rank.take(j), np.empty(len(i))
            i, j = np.where(is_turned, j, i), np.where(is_turned, i, j)
            one, other = (
                Leeway(*(np.where(is_turned, b, a) for a, b in zip(*both, strict=True)))
                for both in ((one, other), (other, one))
            )
            widest = _rounded_up(np.maximum(one.metres, other.metres))
            for metres in np.unique(widest).tolist():
                rows = np.flatnonzero(widest == metres)
                found[rows] = within(metres, i[rows], j[rows], one.take(rows), other.take(rows))
            return found

        return worst

    def estimator(self, points: Floats) -> Callable[..., Floats]:
        """Return a quick estimate of `loss` from one mount point to these, or to those of them at some indices."""
        antennas = self.landscape.antennas(points)

        def estimate(place: Floats, indices: Ints | None = None) -> Floats:
            start, rows = self.landscape.antennas(place[None]), np.arange(len(points)) if indices is None else indices
            return self.roughly(start, 0 * rows, antennas, rows)

        return estimate

    def roughly(self, starts: Antennas, i: Ints, ends: Antennas, j: Ints, progress: Progress = SILENT) -> Floats:
        """A quick estimate of the loss from each of the starts at `i` to its end at `j`."""

        def batch(some: slice) -> Paths:
            progress.check()
            return self._rough.paths(starts.take(i[some]), ends.take(j[some]), self._carrier)

        return self._of(_in_batches(len(i), batch, 3 * _BATCH))

    def between(
        self, starts: Antennas, i: Ints, ends: Antennas, j: Ints, progress: Progress, ground: Floats | None = None
    ) -> Floats:
        """The loss from each of the starts at `i` to its end at `j`. `ground` is as for `Landscape.paths`."""

        def batch(some: slice) -> Paths:
            progress.check()
            known = None if ground is None else ground[:, some]
            return self.landscape.paths(starts.take(i[some]), ends.take(j[some]), self._carrier, known)

        return self._of(
            _in_batches(len(i), batch, _BATCH if self.landscape.has_obstacles or ground is None else _BATCH_IN_THE_OPEN)
        )

    def heights(self, points: Floats) -> Floats:
        """For `least_loss` and `greatest_range`: no antenna at these mount points has a greater effective height."""
        return self.landscape.antennas(points).height + 2 * self.landscape.footing.surface.relief

    def least_loss(self, distance: Floats, one: Floats, other: Floats) -> Floats:
        """The loss over open ground between antennas of these heights. No path of that length loses less."""
        none = np.zeros(np.broadcast(distance, one, other).shape)
        return self._of(Paths(distance + none, np.maximum(one, other), np.minimum(one, other), *[none] * 6))

    def greatest_range(self, loss: float, one: float, other: float) -> float:
        """The metres at which `least_loss` reaches this loss, up to 100 km."""
        losses = self.least_loss(_DISTANCES, np.array(one), np.array(other))
        return float(np.exp(np.interp(loss, losses, np.log(_DISTANCES))))

    def warnings(self, starts: Floats, ends: Floats) -> list[str]:
        """Say which of these links lie outside what the published models are valid for."""
        model, paths = self.calibration.model, self.paths(starts, ends)
        return beyond_validity(paths, self._carrier) + beyond_the_map(self.landscape, model, starts, ends)

    @cached_property
    def _carrier(self) -> Floats:
        return np.array(float(self.megahertz))

    @cached_property
    def _rough(self) -> RoughPaths:
        return RoughPaths(self.landscape)

    @cached_property
    def _widened(self) -> Callable[[float], Widened]:
        return cache(lambda metres: Widened(self.landscape, metres))

    def _ranked(self, points: Floats) -> tuple[Antennas, Ints]:
        """A path always starts at its end of lower rank, so that not even rounding depends on its direction."""
        antennas = self.landscape.antennas(points)
        return antennas, np.argsort(np.lexsort((antennas.height, antennas.at.imag, antennas.at.real)))

    def _paths_among(self, antennas: Antennas, rank: Ints) -> Callable[[Ints, Ints], Paths]:
        def paths(i: Ints, j: Ints) -> Paths:
            is_turned = rank.take(i) > rank.take(j)
            i, j = np.where(is_turned, j, i), np.where(is_turned, i, j)
            return _in_batches(
                len(i), lambda some: self.landscape.paths(antennas.take(i[some]), antennas.take(j[some]), self._carrier)
            )

        return paths

    def _of(self, paths: Paths) -> Floats:
        loss = self.calibration.loss(paths, self._carrier)
        return loss + _WARINESS * np.maximum(paths.hills - DEEP_DB, 0) if self.is_wary else loss

    def _losses(self, count: int, batch: Callable[[slice], Paths]) -> Floats:
        return self._of(_in_batches(count, batch))


def _in_batches(count: int, batch: Callable[[slice], Paths], size: int = _BATCH) -> Paths:
    parts = [np.array(batch(slice(start, start + size))) for start in range(0, count, size)]
    return Paths(*np.hstack([np.empty((len(Paths._fields), 0)), *parts]))


def _rounded_up(metres: Floats) -> Floats:
    """To a power of two, so that few widened maps serve all tolerances."""
    return np.where(metres > 0, 2 ** np.ceil(np.log2(np.maximum(metres, 0.1))), 0)
