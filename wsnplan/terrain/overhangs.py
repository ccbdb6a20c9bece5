"""Structures that lines can pass under, such as a skyway or a roof on posts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, Shapes, as_complex, as_xy
from wsnplan.geometry.corners import Leeway
from wsnplan.geometry.occluder import LeewayTest, PairTest, Viewshed
from wsnplan.geometry.shapes import grown, merged
from wsnplan.geometry.threads import Result
from wsnplan.geometry.walls import GRAZE, Walls
from wsnplan.progress import SILENT, Progress
from wsnplan.terrain.clutter import Clutter, Lines
from wsnplan.terrain.footing import Footing
from wsnplan.terrain.occluder import Both, LineKind, TerrainOccluder
from wsnplan.terrain.prisms import LineEnds

_FARTHEST_SCALE = 1e4  # by which an outline is enlarged for a shadow that has no end
_GROUND_SAMPLES = 32  # along the line through each corner


class OverhangOccluder(TerrainOccluder):
    """The `Occluder` of terrain and heights, and of overhangs, which block only between their bases and their tops."""

    def __init__(self, walls: Walls, heights: Floats, footing: Footing, kind: LineKind, overhangs: Clutter) -> None:
        super().__init__(walls, heights, footing, kind)
        self._overhangs, self._outlines = overhangs, shapely.STRtree(overhangs.shapes)

    def is_like_flat(self, reach: float, lowest: float) -> bool:
        return False

    def clear(self, starts: Floats, ends: Floats) -> Bools:
        return super().clear(starts, ends) & ~self._blocks(self._overhangs, _lines(*self._ends(starts, ends)))

    def lines_among(self, positions: Floats, reach: float, progress: Progress) -> PairTest:
        otherwise_clear, spots = (
            super().lines_among(positions, reach, progress),
            self._spots(positions, self._kind.start),
        )
        return lambda here, there: (
            otherwise_clear(here, there) & ~self._blocks(self._overhangs, _lines(spots, here, spots, there))
        )

    def moving_lines_among(self, positions: Floats) -> LeewayTest:
        """No point of a line moves further than its ends do, so the overhangs are widened by that much."""
        otherwise_clear, spots = super().moving_lines_among(positions), self._spots(positions, self._kind.start)

        @cache
        def widened(metres: float) -> Clutter:
            own, rise = self._overhangs, 2 * metres * self._surface.steepest
            return Clutter(grown(own.shapes, metres), own.heights + rise, own.bases - rise)

        def stays_clear(here: Ints, there: Ints, starts: Leeway, ends: Leeway) -> Bools:
            clear, leeways = otherwise_clear(here, there, starts, ends), np.maximum(starts.metres, ends.metres)
            for metres in np.unique(leeways).tolist():
                rows = np.flatnonzero(leeways == metres)
                clear[rows] &= ~self._blocks(widened(metres), _lines(spots, here[rows], spots, there[rows]))
            return clear

        return stays_clear

    def visible(self, positions: Floats, shapes: Shapes, reach: float, progress: Progress = SILENT) -> Shapes:
        spots, shapes = self._spots(positions, self._kind.start), super().visible(positions, shapes, reach, progress)
        near = self._outlines.query(shapely.points(as_xy(spots.at)), "dwithin", reach)
        for spot, overhang in near.T.tolist():
            if shadow := self._shadow(complex(spots.at[spot]), float(spots.z[spot]), overhang, reach):
                shapes[spot] = shapely.difference(shapes[spot], shadow)
        return shapes

    def survey(
        self, positions: Floats, reach: float, work: Callable[[Ints, Viewshed], Result], progress: Progress = SILENT
    ) -> Iterator[Result]:
        spots = self._spots(positions, self._kind.start)
        observers = self._outlines.query(shapely.points(as_xy(spots.at)), "dwithin", reach)[0]
        is_near = np.isin(np.arange(len(positions)), observers)

        def under_overhangs(some: Ints, otherwise: Viewshed) -> Result:
            def sees(observer: Ints, points: Complexes) -> Bools:
                seen, rows = np.ones(len(points), dtype=bool), np.flatnonzero(is_near[some[observer]])
                spot, ends = some[observer[rows]], points[rows]
                z = np.array([spots.z[spot], self._surface.at(ends) + self._kind.end])
                seen[rows] = ~self._blocks(self._overhangs, Lines(spots.at[spot], ends, z))
                return seen

            return work(some, Both(otherwise, _LineByLine(spots.at[some], sees)))

        return super().survey(positions, reach, under_overhangs, progress)

    def _blocks(self, overhangs: Clutter, lines: Lines) -> Bools:
        blocked = np.zeros(len(lines.starts), dtype=bool)
        lowest_base = self._surface.lowest + overhangs.bases.min()
        if len(rows := np.flatnonzero((lines.z.max(axis=0) > lowest_base) & (lines.starts != lines.ends))):
            lines = Lines(lines.starts[rows], lines.ends[rows], lines.z[:, rows])
            spans = overhangs.spans(lines.starts, lines.ends, overhangs.around(lines.starts))
            spans = overhangs.not_passed_under(spans, lines, self._surface)
            blocked[rows] = lines.share_below(spans, spans.height, self._surface) > 0
        return blocked

    def _shadow(self, at: complex, z: float, overhang: int, reach: float) -> Geometry | None:
        """Return where an overhang hides targets from an observer at the elevation `z`.

        This is exact on level ground. Elsewhere it holds the shadows for all the heights of the ground behind it.
        """
        outline = self._overhangs.shapes[overhang]
        points = as_complex(shapely.get_coordinates(shapely.segmentize(outline, reach / _GROUND_SAMPLES))) - at
        ground = self._surface.at(at + points)
        base, top = ground.min() + self._overhangs.bases[overhang], ground.max() + self._overhangs.heights[overhang]
        distances = np.minimum(abs(points), reach) * (not shapely.intersects_xy(outline, at.real, at.imag))
        behind = np.linspace(distances, reach, _GROUND_SAMPLES) * np.exp(1j * np.angle(points))
        targets = self._surface.at(at + behind.ravel()) + self._kind.end
        scales = _scales(base - z, top - z, targets - z)
        return scales and _swept(outline, at, *scales)


@dataclass(frozen=True)
class _LineByLine:
    at: Complexes
    test: Callable[[Ints, Complexes], Bools]

    def sees(self, observer: Ints, xy: Floats) -> Bools:
        return self.test(observer, as_complex(xy))

    def sees_roughly(self, observer: Ints, angle: Floats, distance: Floats) -> Bools:
        observer, points = np.broadcast_arrays(observer, self.at[observer] + distance * np.exp(1j * angle))
        return self.test(observer.ravel(), points.ravel()).reshape(points.shape)


def _lines(here: LineEnds, one: Ints, there: LineEnds, other: Ints) -> Lines:
    return Lines(here.at[one], there.at[other], np.array([here.z[one], there.z[other]]))


def _scales(base: float, top: float, targets: Floats) -> tuple[float, float] | None:
    """Return the least and the greatest ratio of a hidden target's distance to that of the point which hides it.

    All heights are above the observer. A line to a target at the height t is at the height h after h / t of its length.
    """
    targets = np.where(targets == 0, GRAZE, targets)
    at_base, at_top = base / targets, top / targets
    enters, leaves = np.maximum(np.minimum(at_base, at_top), 0), np.minimum(np.maximum(at_base, at_top), 1)
    if not (is_met := enters < leaves).any():
        return None
    nearest, farthest = (
        max(float(share), 1 / _FARTHEST_SCALE) for share in (leaves[is_met].max(), enters[is_met].min())
    )
    return 1 / nearest, 1 / farthest


def _swept(outline: Geometry, at: complex, least: float, greatest: float) -> Geometry:
    """Return the ground that a polygon sweeps as it is enlarged about a point, from one scale to another."""
    rings = [as_complex(shapely.get_coordinates(ring)) - at for ring in shapely.get_rings(outline)]
    first, last = np.concatenate([ring[:-1] for ring in rings]), np.concatenate([ring[1:] for ring in rings])
    corners = at + np.column_stack([least * first, least * last, greatest * last, greatest * first])
    by_edges = shapely.convex_hull(shapely.multipoints(as_xy(corners.ravel()).reshape(-1, 4, 2)))
    at_first = shapely.transform(outline, lambda xy: as_xy(at + least * (as_complex(xy) - at)))
    return merged([at_first, *by_edges[shapely.area(by_edges) > 0]])
