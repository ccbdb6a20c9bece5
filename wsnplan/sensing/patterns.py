"""The sensing model of a polar pattern with the shadows cut out, and LDM's model of the signal's energy."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np
import shapely

from wsnplan.geometry.arrays import Bools, Floats, Ints, Shapes, as_complex, as_xy
from wsnplan.geometry.bits import PointWords, packed, unpacked
from wsnplan.geometry.occluder import Occluder, Viewshed
from wsnplan.geometry.shapes import NOTHING, areal
from wsnplan.model.device import RANGE_TOLERANCE, Pattern
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.progress import SILENT, Progress
from wsnplan.sensing.model import Entries, SensingModel

_ANGLES = 4096  # steps in a full turn, in a table of ranges
_INSCRIBED = 1 - 1e-4  # the share of the range that a drawn footprint is sure to reach


class Offsets(NamedTuple):
    """From a place to the 64 points of a word, with a row for each such pair in a batch of a survey."""

    first: Ints  # the first node at the place
    word: Ints
    x: Floats
    y: Floats
    distance: Floats
    angle: Floats


# Given a sensor, some rows of the offsets and a node for each, it tells which points are sensed if they are in sight.
ColumnTest: TypeAlias = Callable[[Pattern, Ints | slice, Ints], Bools]


@dataclass(frozen=True)
class PatternSensing(SensingModel):
    """A sensor senses the points that lie in its pattern and in its sight."""

    occluder: Occluder
    estimates: ClassVar[bool] = False

    def envelope(self, device: DeviceType) -> Pattern | None:
        return device.sensing

    def footprints(self, nodes: NodeArrays, progress: Progress = SILENT) -> Shapes:
        shapes = np.full(len(nodes), NOTHING, dtype=object)
        for pattern, members in by_sensor(nodes, nodes.kind):
            whole = self._unshaded(pattern, nodes.take(members), progress)
            shapes[members] = self.occluder.visible(nodes.mount_points(members), whole, pattern.reach, progress)
        for touched in np.flatnonzero(shapely.get_type_id(shapes) != shapely.GeometryType.POLYGON):
            shapes[touched] = areal(shapes[touched])
        return shapes

    def areas(self, nodes: NodeArrays, progress: Progress = SILENT) -> Floats:
        return np.asarray(shapely.area(self.footprints(nodes, progress)))

    def senses(self, nodes: NodeArrays, i: Ints, xy: Floats) -> Bools:
        sensed = np.zeros(len(i), dtype=bool)
        for pattern, rows in by_sensor(nodes, nodes.kind[i]):
            sensed[rows] = self._covers(pattern, nodes, i[rows], xy[rows])
        sensed[sensed] = self.occluder.clear(nodes.mount_points(i[sensed]), xy[sensed])
        return sensed

    def survey(self, nodes: NodeArrays, points: PointWords, progress: Progress, *, exact: bool) -> Iterator[Entries]:
        reach = max((each.sensing.reach for each in nodes.types if each.sensing), default=0) + RANGE_TOLERANCE
        first = nodes.places()[0]
        counts, near = np.diff(first, append=len(nodes)), points.near_any(as_xy(nodes.at[first]), reach)
        work = partial(_entries, nodes, first[near], counts[near], points, reach, exact, self._prepared(nodes, points))
        return self.occluder.survey(nodes.mount_points(first[near]), reach, work, progress)

    def _unshaded(self, pattern: Pattern, nodes: NodeArrays, progress: Progress) -> Shapes:
        """This and the next two methods are the three forms of the model, with nothing in the way."""
        return outlines(pattern, as_xy(nodes.at), nodes.heading)

    def _covers(self, pattern: Pattern, nodes: NodeArrays, i: Ints, xy: Floats) -> Bools:
        return pattern.covers(as_complex(xy) - nodes.at[i], nodes.heading[i])

    def _prepared(self, nodes: NodeArrays, points: PointWords) -> Callable[[Offsets], ColumnTest]:
        return partial(InPattern, nodes)


class InPattern:
    """The `ColumnTest` of patterns, which looks ranges up in a table."""

    def __init__(self, nodes: NodeArrays, offsets: Offsets) -> None:
        self._nodes, self._offsets = nodes, offsets
        self._rays: Ints | None = None

    def __call__(self, pattern: Pattern, rows: Ints | slice, node: Ints) -> Bools:
        distance = self._offsets.distance[rows]
        if pattern.is_disc:
            return distance <= pattern.reach * _INSCRIBED
        if self._rays is None:
            self._rays = ((self._offsets.angle + np.float32(np.pi)) * np.float32(_ANGLES / 2 / np.pi)).astype(int)
        turn = np.rint(-self._nodes.heading[node, None] * (_ANGLES / 2 / np.pi)).astype(int) % _ANGLES
        return np.asarray(distance <= _range_table(pattern).take(self._rays[rows] + turn))


def outlines(pattern: Pattern, xy: Floats, facing: Floats) -> Shapes:
    """The pattern at each position and heading, on open ground."""
    # A disc is never turned, so that its polygon has corners on the diagonals. A square lattice only just covers the
    # ground there.
    turn = np.exp(1j * (np.zeros(len(xy)) if pattern.is_disc else facing))
    shapes: Shapes = shapely.polygons(as_xy(turn[:, None] * pattern.outline) + xy[:, None])
    if pattern.vertices:
        for lobed in np.flatnonzero(~shapely.is_valid(shapes)):
            shapes[lobed] = areal(shapely.make_valid(shapes[lobed]))
    return shapes


def by_sensor(nodes: NodeArrays, kinds: Ints) -> Iterator[tuple[Pattern, Ints]]:
    """Yield each sensing pattern among these kinds, with the rows that have it."""
    order = np.argsort(kinds, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
        if len(rows) and (pattern := nodes.types[kinds[rows[0]]].sensing):
            yield pattern, rows


def _entries(
    nodes: NodeArrays,
    first: Ints,
    counts: Ints,
    points: PointWords,
    reach: float,
    exact: bool,
    test_of: Callable[[Offsets], ColumnTest],
    batch: Ints,
    views: Viewshed,
) -> Entries:
    """Survey a batch of places. Place `p` has `counts[p]` nodes from `first[p]` on, which share its view."""
    first, counts = first[batch], counts[batch]
    place, word = points.words_near(as_xy(nodes.at[first]), reach)
    offsets = (points.points[word] - nodes.at[first[place], None]).astype(np.complex64)
    x, y = np.ascontiguousarray(offsets.real), np.ascontiguousarray(offsets.imag)
    distance, angle = np.sqrt(x * x + y * y), np.arctan2(y, x)
    if exact:
        clear = (distance <= reach) & unpacked(points.every[word])
        clear[clear] = views.sees(place[np.nonzero(clear)[0]], as_xy(points.points[word][clear]))
    else:
        clear = views.sees_roughly(place[:, None], angle, distance)
    seen = packed(clear) & points.every[word]
    some = np.flatnonzero(seen)
    place, word, seen = place[some], word[some], seen[some]
    test = test_of(Offsets(first[place], word, x[some], y[some], distance[some], angle[some]))

    found = [Entries(place[:0], word[:0], seen[:0])]
    for column in range(counts.max()):
        pairs = np.flatnonzero(counts[place] > column)
        for pattern, members in by_sensor(nodes, nodes.kind[first[place[pairs]] + column]):
            rows = pairs[members] if len(members) < len(place) else slice(None)
            node = first[place[rows]] + column
            kept = np.flatnonzero(mask := seen[rows] & packed(test(pattern, rows, node)))
            found.append(Entries(node[kept], word[rows][kept], mask[kept]))
    return Entries(*map(np.concatenate, zip(*found, strict=True)))


@lru_cache(maxsize=64)
def _range_table(pattern: Pattern) -> Floats:
    """The least range around each step of angle, for two full turns from -pi on."""
    ranges = pattern.range_at(np.pi + (np.arange(2 * _ANGLES + 3) - 0.5) * 2 * np.pi / _ANGLES)
    return np.asarray(np.minimum(ranges[:-2], ranges[2:]) * _INSCRIBED, dtype=np.float32)


def signal_energy(distance: Floats, sensing_range: Floats | float, source_energy: float, decay: float) -> Floats:
    """Return E0 * (1 - decay * d / r) at a distance d within the range r, and 0 beyond it (section 2 of LDM)."""
    relative = distance / np.maximum(sensing_range, RANGE_TOLERANCE)
    return np.where(distance <= sensing_range + RANGE_TOLERANCE, source_energy * (1 - decay * relative), 0.0)
