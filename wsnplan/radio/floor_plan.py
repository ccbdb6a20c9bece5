"""The walls of a floor plan, and what a line loses to those that it crosses."""

from functools import cache, cached_property

import numpy as np
import shapely

from wsnplan.geometry.arrays import Complexes, Floats, Ints, Shapes
from wsnplan.geometry.corners import Corners, Leeway
from wsnplan.geometry.shapes import grown
from wsnplan.terrain.clutter import Clutter
from wsnplan.terrain.profiles import Spans

WALL_WIDTH = 0.3  # metres, of a wall that is drawn as a line
_THINNEST = 0.1  # metres; a thinner wall is widened, since its faces are shaved off
_THICKEST = 1.0  # metres; a thicker shape is a room, whose outline is its wall
_SAME_WALL = 0.05  # metres; walls with less room between them are crossed as one


def thicknesses(shapes: Shapes) -> Floats:
    """About the metres across each polygon, if it is long and thin."""
    return np.asarray(2 * shapely.area(shapes) / shapely.length(shapes))


class FloorPlan:
    """Every wall reaches the ceiling. `losses` has a row for each shape: its dB, and what each GHz adds to that."""

    def __init__(self, shapes: Shapes, losses: Floats) -> None:
        across, shapes = thicknesses(shapes), shapes.copy()
        shapes[across > _THICKEST] = grown(shapely.boundary(shapes[across > _THICKEST]), WALL_WIDTH / 2)
        shapes[across < _THINNEST] = grown(shapes[across < _THINNEST], _THINNEST / 2)
        # A span carries its obstacle's height along. Here that is the index of the wall's losses.
        self._walls, self._losses = Clutter.behind_faces(shapes, np.arange(len(shapes), dtype=float)), losses
        self._widened = cache(lambda metres: Clutter(grown(self._walls.shapes, metres), self._walls.heights))

    def loss(self, starts: Complexes, ends: Complexes, megahertz: Floats) -> Floats:
        return self._summed(_spans(self._walls, starts, ends), abs(ends - starts), megahertz)

    def worst_loss(self, one: Leeway, other: Leeway, metres: float, megahertz: Floats) -> Floats:
        """With the walls that a line may also cross when its ends move by up to `metres`.

        No node is set down behind a wall, so a line meets a further one only past a corner.
        """
        length = abs(other.at - one.at)
        crossed, near = (_spans(each, one.at, other.at) for each in (self._walls, self._widened(metres)))
        line, corner = self._corners.in_the_way(one, other)
        has_a_corner = np.isin(self._keys(near.line, near.piece), self._keys(line, self._corners.owner[corner]))
        entries = np.sort(crossed.enters)
        is_further = np.searchsorted(entries, near.enters) == np.searchsorted(entries, near.leaves, side="right")
        further = near.take(np.flatnonzero(has_a_corner & is_further))
        return self._summed(crossed, length, megahertz) + self._summed(further, length, megahertz)

    @cached_property
    def _corners(self) -> Corners:
        return Corners.of(self._walls.shapes)

    def _keys(self, line: Ints, piece: Ints) -> Ints:
        return line.astype(np.int64) * len(self._walls) + piece

    def _summed(self, spans: Spans, length: Floats, megahertz: Floats) -> Floats:
        """Walls that overlap along a line, as at a junction, cost only as much as the dearest of them."""
        if not len(spans.piece):
            return np.zeros(len(length))
        spans = spans.take(np.argsort(spans.enters, kind="stable"))
        line, (db, per_gigahertz) = spans.line, self._losses[spans.height.astype(int)].T
        db = db + per_gigahertz * np.broadcast_to(megahertz, len(length))[line] / 1000
        gap = (spans.enters[1:] - np.maximum.accumulate(spans.leaves)[:-1]) * length[line[1:]]
        first = np.flatnonzero(np.append(True, (gap > _SAME_WALL) | (line[1:] != line[:-1])))
        return np.asarray(np.bincount(line[first], np.maximum.reduceat(db, first), len(length)))


def _spans(walls: Clutter, starts: Complexes, ends: Complexes) -> Spans:
    return walls.spans(starts, ends, walls.around(starts))
