"""Everything that blocks one kind of line once heights count: the ground, and obstacles up to their tops."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Floats, Ints, Shapes, as_complex, as_xy
from wsnplan.geometry.corners import Leeway
from wsnplan.geometry.occluder import LeewayTest, PairTest, Viewshed
from wsnplan.geometry.shapes import merged
from wsnplan.geometry.threads import Result, in_threads
from wsnplan.geometry.walls import GRAZE, Walls
from wsnplan.progress import SILENT, Progress
from wsnplan.terrain.clearance import FRESNEL_SHARE, clearances, surely_blocked
from wsnplan.terrain.footing import Footing
from wsnplan.terrain.prisms import LineEnds, Prisms
from wsnplan.terrain.profiles import NO_SPANS, STRIDE, Profiles
from wsnplan.terrain.viewshed import Fans, PolarGrids, area_in_sight, stretches_in_sight

_TOUCH = 1e-6  # metres; a line that only touches is clear
_WIDENING = 0.1  # metres by which a Fresnel zone may widen, for each metre of leeway
_PAST = 1.001  # rays are this much longer than the reach, so that the chord between two stays outside it
_KNOTS = 60_000  # worked on at once
_FEWEST_RAYS, _MOST_RAYS, _RAYS_IN_A_PIXEL = 360, 2048, 4  # rays of a footprint; the last is counted at its rim
_MOST_CORNERS, _ASIDE = 3000, 1e-6  # of obstacles that get a ray on each side, and the radians to those
_SMOOTHING = 1e-4  # a viewshed with no wall in it is simplified by this share of the reach
_SURVEY_RAYS, _SURVEY_LEGS, _SURVEY_BATCH = 192, 40, 100
_FEW_OBSERVERS, _FINEST = 4000, 3  # fewer observers get more cells in their polar grids, by up to this factor
_REMEMBERED_VIEWS, _REMEMBERED_LINES = 5000, 3_000_000


@dataclass(frozen=True)
class LineKind:
    """A kind of line: the usual heights of its ends, the Earth's radius as it seems to it, and its wavelength."""

    start: float
    end: float
    earth: float
    wave: float = 0


class TerrainOccluder:
    """The `Occluder` of terrain and heights. If no wall has a known height, it adds only the ground to the walls."""

    def __init__(self, walls: Walls, heights: Floats, footing: Footing, kind: LineKind) -> None:
        self._walls, self._footing, self._surface, self._kind = walls, footing, footing.surface, kind
        self._prisms = Prisms(walls, heights) if np.isfinite(heights).any() else None
        self._heights = heights
        self._viewsheds: dict[tuple[complex, float, float], Geometry | None] = {}

    @property
    def passes_over_walls(self) -> bool:
        return self._prisms is not None

    def is_like_flat(self, reach: float, lowest: float) -> bool:
        """Whether it blocks just what its walls do, for all lines within the reach that start at least that high."""
        return not self.passes_over_walls and self._ground_is_below(reach, lowest)

    def clear(self, starts: Floats, ends: Floats) -> Bools:
        clear, reach = self._walls.clear(starts, ends), abs(as_complex(ends) - as_complex(starts)).max(initial=0)
        is_level = self._is_level(reach, starts) and self._is_level(reach, ends)
        if len(rows := np.flatnonzero(np.where(clear, not is_level, self.passes_over_walls))):
            clear[rows] = self._clear(*self._ends(starts[rows], ends[rows]), clear[rows])
        return clear

    def clearance(self, starts: Floats, ends: Floats) -> Floats:
        """The metres by which each clear line could sink before it was blocked."""
        here, one, there, other = self._ends(starts, ends)
        return np.maximum(self._clearance(here, one, there, other, ~self._walls.clear(starts, ends)), 0)

    def lines_among(self, positions: Floats, reach: float, progress: Progress) -> PairTest:
        spots, flat = self._spots(positions, self._kind.start), self._walls.lines_among(positions, reach, progress)
        known: dict[int, bool] = {}  # a search asks about the same few pairs again and again
        passes, is_level = self._may_pass_over(spots, reach), self._is_level(reach, positions)

        def clear(here: Ints, there: Ints) -> Bools:
            seen = flat(here, there)
            rows = np.flatnonzero(np.where(seen, not is_level, passes[here] | passes[there]))
            seen[rows] = recalled(here[rows], there[rows])
            return seen

        def recalled(here: Ints, there: Ints) -> Bools:
            if len(known) > _REMEMBERED_LINES:
                known.clear()
            pairs = (np.minimum(here, there).astype(np.int64) * len(positions) + np.maximum(here, there)).tolist()
            if fresh := list(set(pairs).difference(known)):
                one, other = np.divmod(np.array(fresh, np.int64), len(positions))
                known.update(zip(fresh, self._clear(spots, one, spots, other, flat(one, other)).tolist(), strict=True))
            return np.fromiter(map(known.__getitem__, pairs), dtype=bool, count=len(pairs))

        return clear

    def moving_lines_among(self, positions: Floats) -> LeewayTest:
        """Test corners exactly. Test roofs, and ground that could come too close, on four displaced lines."""
        spots, on_flat = (
            cache(lambda: self._spots(positions, self._kind.start)),
            self._walls.moving_lines_among(positions),
        )
        # An end may drop, and the ground under the line may rise, each by the leeway times the slope.
        slope = 2 * self._surface.steepest + _WIDENING * bool(self._kind.wave)
        known: dict[tuple[int, int, float, float], bool] = {}

        def test(here: Ints, there: Ints, starts: Leeway, ends: Leeway) -> Bools:
            clear, is_unsure = on_flat(here, there, starts, ends), np.zeros(len(here), dtype=bool)
            if self.passes_over_walls:
                is_unsure = ~self._walls.clear(positions[here], positions[there])
                if len(rows := np.flatnonzero(is_unsure | ~clear)):
                    clear[rows] = ~self._meets_corner(
                        spots(), here[rows], there[rows], starts.take(rows), ends.take(rows)
                    )
            doubt = slope * np.maximum(starts.metres, ends.metres)
            if len(rows := np.flatnonzero(clear & ~is_unsure & (doubt > 0))):
                is_unsure[rows] = (
                    self._clearance(spots(), here[rows], spots(), there[rows], is_unsure[rows]) < doubt[rows]
                )
            if len(rows := np.flatnonzero(clear & is_unsure)):
                clear[rows] = self._displaced(
                    positions[here[rows]], positions[there[rows]], starts.take(rows), ends.take(rows)
                )
            return clear

        def stays_clear(here: Ints, there: Ints, starts: Leeway, ends: Leeway) -> Bools:
            if len(known) > _REMEMBERED_LINES / 3:
                known.clear()
            keys = list(zip(here.tolist(), there.tolist(), starts.metres.tolist(), ends.metres.tolist(), strict=True))
            if fresh := {key: row for row, key in enumerate(keys) if key not in known}:
                rows = np.array(list(fresh.values()))
                found = test(here[rows], there[rows], starts.take(rows), ends.take(rows))
                known.update(zip(fresh, found.tolist(), strict=True))
            return np.fromiter(map(known.__getitem__, keys), dtype=bool, count=len(keys))

        return stays_clear

    def visible(self, positions: Floats, shapes: Shapes, reach: float, progress: Progress = SILENT) -> Shapes:
        spots, shapes = self._spots(positions, self._kind.start), shapes.copy()
        passes = self._may_pass_over(spots, reach)
        shapes[~passes] = self._walls.visible(positions[~passes], shapes[~passes], reach, progress)
        shaded = np.flatnonzero(passes | (not self._is_level(reach, positions))).tolist()
        keys = {spot: (complex(spots.at[spot]), float(spots.z[spot]), reach) for spot in shaded}
        if len(self._viewsheds) > _REMEMBERED_VIEWS:
            self._viewsheds.clear()
        fresh = {key: spot for spot, key in keys.items() if key not in self._viewsheds}
        found = in_threads(lambda spot: self._viewshed(spots, spot, reach * _PAST, progress), fresh.values())
        self._viewsheds.update(zip(fresh, found, strict=True))
        for spot, key in keys.items():
            progress.check()
            if (viewshed := self._viewsheds[key]) is not None:
                shapes[spot] = shapely.intersection(shapes[spot], viewshed)
        return shapes

    def survey(
        self, positions: Floats, reach: float, work: Callable[[Ints, Viewshed], Result], progress: Progress = SILENT
    ) -> Iterator[Result]:
        """Survey along few rays, which is less exact than a footprint."""
        spots, angles, reach = self._spots(positions, self._kind.start), _even_angles(_SURVEY_RAYS), reach * _PAST
        pixels = reach / self._surface.pixel
        exact = pixels < _SURVEY_LEGS
        legs = int(np.clip(pixels, 6, _SURVEY_LEGS / 2)) if exact else 2 * _SURVEY_LEGS
        finer = min(max(_FEW_OBSERVERS / max(len(positions), 1), 1), _FINEST) ** 0.5
        steps = int(finer * np.clip(2 * pixels, _SURVEY_LEGS, 2 * _SURVEY_LEGS))
        rays = reach * np.exp(1j * _even_angles(int(finer * _SURVEY_RAYS)))
        passes = self._may_pass_over(spots, reach)
        plain, kind, is_level = np.flatnonzero(~passes), self._kind, self._is_level(reach, positions)

        def among_walls(batch: Ints, flat: Viewshed) -> Result:
            if is_level:
                return work(plain[batch], flat)
            at, z = spots.at[some := plain[batch]], spots.z[some]
            return work(some, Both(flat, PolarGrids(self._surface, at, z, rays, steps, kind.end, kind.earth)))

        def among_prisms(some: Ints) -> Result:
            stretches = self._stretches(spots, some, angles, reach, legs, exact, progress)
            return work(some, Fans(as_xy(spots.at[some]), len(angles), reach, stretches))

        yield from self._walls.survey(positions[plain], reach, among_walls, progress)
        yield from in_threads(among_prisms, _in_parts(np.flatnonzero(passes), _SURVEY_BATCH))

    def _ground_is_below(self, reach: float, lowest: float) -> bool:
        """Whether the bare ground blocks no line within the reach that starts at least that high."""
        kind = self._kind
        needed = reach**2 / 8 / kind.earth + FRESNEL_SHARE * math.sqrt(kind.wave * reach / 4)
        return self._surface.relief + needed <= min(lowest, kind.end)

    def _is_level(self, reach: float, positions: Floats) -> bool:
        return self._ground_is_below(reach, float(np.fmin.reduce(positions[:, 2:].ravel(), initial=self._kind.start)))

    def _may_pass_over(self, spots: LineEnds, reach: float) -> Bools:
        """Whether a line from each spot to one of no greater height, within the reach, may pass over any wall."""
        passes = np.zeros(len(spots.at), dtype=bool)
        if self._prisms is None or not len(passes):
            return passes
        relief = min(self._surface.relief, self._surface.steepest * reach)
        above = np.maximum(spots.z - self._surface.at(spots.at), self._kind.end) + relief + _TOUCH
        low = np.flatnonzero(self._heights <= above.max())
        boxes = shapely.box(*(as_xy(spots.at) - reach).T, *(as_xy(spots.at) + reach).T)
        spot, piece = shapely.STRtree(self._walls.pieces[low]).query(boxes)
        passes[spot[self._heights[low[piece]] <= above[spot]]] = True
        passes[spots.hosts // len(self._heights)] = True
        return passes

    def _meets_corner(self, spots: LineEnds, here: Ints, there: Ints, starts: Leeway, ends: Leeway) -> Bools:
        """Whether each line may come to touch a corner below its top, of an obstacle that neither end stands on."""
        corners, count = self._walls.piece_corners, len(self._walls.pieces)
        line, corner = corners.in_the_way(starts._replace(at=spots.at[here]), ends._replace(at=spots.at[there]))
        one, other, at, piece = here[line], there[line], corners.at[corner], corners.owner[corner]
        before, after = abs(at - spots.at[one]), abs(at - spots.at[other])
        z = (spots.z[one] * after + spots.z[other] * before) / np.maximum(before + after, _TOUCH)
        is_host = np.isin(np.array([one, other], np.int64) * count + piece, spots.hosts).any(axis=0)
        return np.isin(np.arange(len(here)), line[~is_host & (self._surface.at(at) + self._heights[piece] > z)])

    def _displaced(self, here: Floats, there: Floats, starts: Leeway, ends: Leeway) -> Bools:
        """Whether each line is clear with both ends moved to its left, to its right, together and apart."""
        way = np.exp(1j * np.angle(ends.at - starts.at))

        def moved(positions: Floats, leeway: Leeway, turns: list[complex]) -> Floats:
            xy = as_xy(leeway.furthest(np.array(turns)[:, None] * way).ravel())
            positions = np.tile(positions, (len(turns), 1))
            is_free = self._walls.clear(positions, xy) & (self._walls.hold(xy) == self._walls.hold(positions[:, :2]))
            is_free &= self._footing.roof(xy) == self._footing.roof(positions[:, :2])
            positions[is_free, :2] = xy[is_free]
            return positions

        clear = self.clear(moved(here, starts, [1j, -1j, 1, -1]), moved(there, ends, [1j, -1j, -1, 1]))
        return np.asarray(clear.reshape(4, -1).all(axis=0))

    def _spots(self, positions: Floats, usual: float) -> LineEnds:
        xy, hosts = self._walls.standpoints(positions)
        own = positions[:, 2] if positions.shape[1] > 2 else np.full(len(positions), np.nan)
        z = self._footing.ground(xy) + self._footing.roof(xy) + np.maximum(np.where(np.isnan(own), usual, own), 0)
        count = len(self._walls.pieces)
        # The keys pass 2**31 in a city, and numpy 1 on Windows takes a plain `int` for 32 bits.
        keys = np.array([int(spot) * count + int(piece) for spot, under in hosts.items() for piece in under], np.int64)
        return LineEnds(as_complex(xy), z, keys)

    def _ends(self, starts: Floats, ends: Floats) -> tuple[LineEnds, Ints, LineEnds, Ints]:
        each = np.arange(len(starts))
        return self._spots(starts, self._kind.start), each, self._spots(ends, self._kind.end), each

    def _clear(self, here: LineEnds, one: Ints, there: LineEnds, other: Ints, misses_walls: Bools) -> Bools:
        clear = misses_walls | self.passes_over_walls
        z = np.stack([here.z[one], there.z[other]])
        clear[clear] = ~surely_blocked(self._surface, here.at[one[clear]], there.at[other[clear]], z[:, clear])
        clear[clear] = self._clearance(here, one[clear], there, other[clear], ~misses_walls[clear]) >= -_TOUCH
        return clear

    def _clearance(self, here: LineEnds, one: Ints, there: LineEnds, other: Ints, meets_walls: Bools) -> Floats:
        found, kind = np.zeros(len(one)), self._kind
        knots = 20 + 2 * abs(there.at[other] - here.at[one]).max(initial=0) / self._surface.pixel
        for lines, prisms in (np.flatnonzero(~meets_walls), None), (np.flatnonzero(meets_walls), self._prisms):
            for some in _in_parts(lines, _KNOTS / knots):
                first, last = one[some], other[some]
                spans = prisms.between(here, first, there, last) if prisms else NO_SPANS
                z = np.stack([here.z[first], there.z[last]])
                found[some] = clearances(self._surface, here.at[first], there.at[last], z, spans, kind.earth, kind.wave)
                if prisms:  # a line that meets the walls but enters none runs down a seam between two
                    found[np.delete(some, spans.line)] = -np.inf
        return found

    def _viewshed(self, spots: LineEnds, spot: int, reach: float, progress: Progress) -> Geometry | None:
        """Return the visible area, or None if nothing is hidden.

        A ray on each side of a corner makes its shadow exact.
        """
        at, pixels = complex(spots.at[spot]), reach / self._surface.pixel
        corners = self._prisms.corners_near(at, reach) if self._prisms else np.empty(0, dtype=complex)
        angles = _even_angles(int(np.clip(2 * np.pi * pixels * _RAYS_IN_A_PIXEL, _FEWEST_RAYS, _MOST_RAYS)))
        if len(corners) > _MOST_CORNERS:
            angles = _even_angles(2 * _MOST_CORNERS)
        else:
            angles = np.union1d(angles, np.angle(corners[:, None] * np.exp([-1j * _ASIDE, 1j * _ASIDE])).round(8))
        legs = int(np.clip(2 * pixels, 16, 128))
        stretches = self._stretches(spots, np.array([spot]), angles, reach, legs, True, progress)
        if len(stretches) == len(angles) and (np.diff(stretches) == 1).all():
            return None
        area = area_in_sight(stretches, reach * np.exp(1j * angles))
        area = shapely.simplify(area, GRAZE / 5 if len(corners) else _SMOOTHING * reach)
        area = shapely.transform(area, lambda xy: xy + np.array([at.real, at.imag]))
        return area if area.is_valid else merged([shapely.make_valid(area)])

    def _stretches(
        self, spots: LineEnds, some: Ints, angles: Floats, reach: float, legs: int, exact: bool, progress: Progress
    ) -> Floats:
        """Return the visible stretches of rays, which are numbered by observer and then by angle."""
        found, kind, marks = [], self._kind, np.arange(1, legs) / legs
        at_once = _KNOTS / (legs + exact * 1.5 * reach / self._surface.pixel)
        for numbers in _in_parts(np.arange(len(some)), at_once / len(angles)):
            for rays in _in_parts(np.arange(len(angles)), at_once):
                progress.check()
                observer = np.repeat(some[numbers], len(rays))
                starts, z = spots.at[observer], spots.z[observer]
                ends = starts + np.tile(reach * np.exp(1j * angles[rays]), len(numbers))
                spans = self._prisms.around(spots, some[numbers], angles[rays], reach) if self._prisms else NO_SPANS
                profiles = Profiles(self._surface, starts, ends, marks, spans, exact=exact)
                first = STRIDE * (numbers[0] * len(angles) + rays[0])
                found.append(first + stretches_in_sight(profiles, z, reach, kind.end, kind.earth))
        return np.vstack(found)


@dataclass(frozen=True)
class Both:
    """What is in sight by each of two viewsheds."""

    first: Viewshed
    second: Viewshed

    def sees(self, observer: Ints, xy: Floats) -> Bools:
        return self.first.sees(observer, xy) & self.second.sees(observer, xy)

    def sees_roughly(self, observer: Ints, angle: Floats, distance: Floats) -> Bools:
        return self.first.sees_roughly(observer, angle, distance) & self.second.sees_roughly(observer, angle, distance)


def _even_angles(count: int) -> Floats:
    return np.arange(count) * (2 * np.pi / count) - np.pi


def _in_parts(indices: Ints, size: float) -> list[Ints]:
    return [indices[start : start + max(int(size), 1)] for start in range(0, len(indices), max(int(size), 1))]
