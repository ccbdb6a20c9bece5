"""The worst that a path can become when its two ends are set down off their places.

No point of the line moves by more than the greater tolerance. So the share of it that can lie within obstacles is at
most the share that now lies within those obstacles widened by that much. Only the ground is sampled.
"""

from functools import cached_property

import numpy as np
import shapely

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_xy
from wsnplan.geometry.corners import Corners, Leeway
from wsnplan.geometry.shapes import grown, merged
from wsnplan.geometry.walls import GRAZE
from wsnplan.radio.built_up import STEEPEST
from wsnplan.radio.landscape import Antennas, Landscape, Paths, lines_between, town_between, without_hosts
from wsnplan.terrain.clutter import Clutter
from wsnplan.terrain.profiles import Spans

_MOVES = ((0, 0), (1j, 1j), (-1j, -1j), (1, -1), (-1, 1))  # of both ends: none, left, right, together and apart
_AROUND = np.exp(2j * np.pi * np.arange(8) / 8)  # the directions in which the lowest ground is sought


class Widened:
    """A landscape for ends that move by at most `metres`."""

    def __init__(self, landscape: Landscape, metres: float) -> None:
        self._landscape, self._metres = landscape, metres
        self._buildings, self._trees = (
            Clutter(grown(each.shapes, metres), each.heights) for each in (landscape.buildings, landscape.trees)
        )

    def surround(self, antennas: Antennas) -> Antennas:
        """Return the antennas with the widened obstacles that they lie in."""
        return antennas._replace(buildings=self._buildings.around(antennas.at), trees=self._trees.around(antennas.at))

    def paths(
        self, starts: Antennas, ends: Antennas, surrounded: Antennas, one: Leeway, other: Leeway, megahertz: Floats
    ) -> Paths:
        """`surrounded` are the starts as `surround` returns them."""
        landscape, z = self._landscape, lines_between(starts, ends).z
        buildings = without_hosts(self._buildings.spans(starts.at, ends.at, surrounded.buildings), starts, ends)
        if len(buildings.piece):
            buildings = buildings.take(np.flatnonzero(self._may_be_entered(buildings, starts, ends, one, other)))
        trees = self._trees.spans(starts.at, ends.at, surrounded.trees)
        # An end may drop, and the ground under the line may rise, each by the tolerance times the slope.
        rise = 2 * self._metres * landscape.footing.surface.steepest
        length = abs(ends.at - starts.at) + one.metres + other.metres
        high, low, hills = self._over_ground(starts, ends, one, other, megahertz)
        through, shadowed, in_trees = landscape.shares_within(starts, ends, buildings, trees, rise) * length
        town = np.minimum(town_between(starts, ends) * np.exp(STEEPEST * self._metres), 1)
        distance, floor_plan = np.hypot(length, abs(z[1] - z[0]) + rise), landscape.floor_plan
        walls = floor_plan.worst_loss(one, other, self._metres, megahertz) if floor_plan else 0 * length
        return Paths(distance, high, low, hills, through, shadowed, in_trees, town, walls)

    def _may_be_entered(self, near: Spans, starts: Antennas, ends: Antennas, one: Leeway, other: Leeway) -> Bools:
        """A line enters a further building only past a corner, since no node is set down in or behind one."""
        crossed = self._landscape.buildings.spans(starts.at, ends.at, starts.buildings)
        line, corner = self._corners.in_the_way(one, other)
        # A line that is outside every building must first pass a corner of a whole block.
        passes = np.isin(line, np.append(crossed.line, line[self._is_of_a_block[corner]]))

        def keys(line: Ints, piece: Ints) -> Ints:
            return line.astype(np.int64) * len(self._buildings) + piece

        entered = np.append(keys(crossed.line, crossed.piece), keys(line, self._corners.owner[corner])[passes])
        return np.isin(keys(near.line, near.piece), entered)

    @cached_property
    def _corners(self) -> Corners:
        return Corners.of(self._landscape.buildings.shapes)

    @cached_property
    def _is_of_a_block(self) -> Bools:
        """Which corners are also corners of the buildings' union."""
        outer = Corners.of(np.array([merged(self._landscape.buildings.shapes)]))
        tree, own = shapely.STRtree(shapely.points(as_xy(outer.at))), shapely.points(as_xy(self._corners.at))
        return np.isin(np.arange(len(own)), tree.query(own, "dwithin", GRAZE)[0])

    def _over_ground(self, starts: Antennas, ends: Antennas, one: Leeway, other: Leeway, megahertz: Floats) -> Floats:
        landscape, surface = self._landscape, self._landscape.footing.surface
        if not surface.relief:
            return landscape.over_ground(starts, ends, megahertz)
        way = np.exp(1j * np.angle(ends.at - starts.at))

        def moved(antennas: Antennas, leeway: Leeway, towards: Complexes) -> Antennas:
            at = leeway.furthest(towards)
            return antennas._replace(at=at, ground=surface.at(at))

        def downhill(leeway: Leeway) -> Complexes:
            return np.asarray(_AROUND[np.argmin([surface.at(leeway.furthest(turn + 0 * way)) for turn in _AROUND], 0)])

        moves = [*((a * way, b * way) for a, b in _MOVES), (downhill(one), downhill(other))]
        found = [landscape.over_ground(moved(starts, one, a), moved(ends, other, b), megahertz) for a, b in moves]
        return np.vstack([np.min(found, axis=0)[:2], np.max(found, axis=0)[2]])
