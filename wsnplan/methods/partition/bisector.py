"""The middle line of a narrow region, through the midpoints of its triangulation's inner edges (chords).

Points are complex numbers.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import shapely
from scipy.spatial import Delaunay
from shapely import Geometry

from wsnplan.geometry.arrays import Complexes, as_complex, as_xy
from wsnplan.geometry.points import rim_points
from wsnplan.geometry.shapes import edges_of, lies_in

_SPUR = 0.75  # a side branch shorter than this share of its chord is dropped; a square corner has 0.5
_Chord: TypeAlias = tuple[int, int]


def bisectors(region: Geometry, step: float) -> list[Complexes]:
    """Lines that run between the region's ends and forks. Its outline is cut every `step` metres to find them."""
    belt = _Belt(region, step)
    belt.drop_spurs()
    return list(belt.lines())


class _Belt:
    def __init__(self, region: Geometry, step: float) -> None:
        self._step = step
        self._points = points = as_complex(rim_points(region, step))
        starts, ends = map(as_complex, edges_of(region))
        self._landmarks = np.concatenate([starts, (starts + ends) / 2])
        local = points - points.mean()
        # Far points, so that no straight wall lies on the convex hull.
        frame = 4 * abs(local).max() * np.array([1, 1j, -1, -1j])
        triangles = Delaunay(as_xy(np.concatenate([local, frame]))).simplices
        triangles = np.sort(triangles[(triangles < len(points)).all(axis=1)], axis=1)
        self._triangles = np.unique(triangles[lies_in(region, as_xy(points[triangles].mean(axis=1)))], axis=0)

        sharing = defaultdict(list)
        for number, (a, b, c) in enumerate(self._triangles.tolist()):
            for chord in ((a, b), (a, c), (b, c)):
                sharing[chord].append(number)
        self._across: dict[int, dict[int, _Chord]] = defaultdict(dict)  # each triangle's neighbours
        for chord, pair in sharing.items():
            if len(pair) == 2:
                self._across[pair[0]][pair[1]] = self._across[pair[1]][pair[0]] = chord
        self._behind = {number: set(self._triangles[number].tolist()) for number in self._across}

    def drop_spurs(self) -> None:
        """Merge each end triangle into its neighbour, as long as the branch behind their shared chord is shallow."""
        ends = [number for number, others in self._across.items() if len(others) == 1]
        for end in ends:  # the list grows during the loop
            ((other, chord),) = self._across[end].items()
            start, stop = self._points[list(chord)]
            local = (self._points[list(self._behind[end])] - start) / (stop - start)
            if len(self._across[other]) > 1 and abs(local - np.clip(local.real, 0, 1)).max() < _SPUR:
                self._behind[other] |= self._behind.pop(end)
                del self._across[end], self._across[other][end]
                if len(self._across[other]) == 1:
                    ends.append(other)

    def lines(self) -> Iterator[Complexes]:
        walked: set[_Chord] = set()
        for first in sorted(self._across, key=lambda number: (len(self._across[number]) == 2, number)):  # rings last
            for other, chord in self._across[first].items():
                if chord not in walked:
                    yield self._line(first, other, walked)

    def _line(self, first: int, second: int, walked: set[_Chord]) -> Complexes:
        before, here, chords = first, second, [self._across[first][second]]
        while here != first and len(self._across[here]) == 2:
            before, here = here, next(other for other in self._across[here] if other != before)
            chords.append(self._across[before][here])
        walked.update(chords)
        middles = self._points[np.array(chords)].mean(axis=1)
        if len(self._across[first]) == 2:
            return np.append(middles, middles[0])
        return np.concatenate([[self._end(first, chords[0])], middles, [self._end(here, chords[-1])]])

    def _end(self, triangle: int, chord: _Chord) -> complex:
        if len(self._across[triangle]) > 1:
            return _fork(self._points[self._triangles[triangle]])
        start, stop = self._points[list(chord)]
        behind = self._points[sorted(self._behind[triangle] - set(chord))]
        ahead = behind[abs(abs(behind - start) - abs(behind - stop)).round(6).argmin()]
        landmark = self._landmarks[abs(self._landmarks - ahead).argmin()]  # the corner, or the middle of an end wall
        return complex(landmark if abs(landmark - ahead) <= 1.5 * self._step else ahead)


def _fork(corners: Complexes) -> complex:
    """Return the triangle's circumcentre, or the point of the triangle that is nearest to it."""
    b, c = corners[1:] - corners[0]
    centre = corners[0] + (b * abs(c) ** 2 - c * abs(b) ** 2) / (2j * (b * c.conjugate()).imag)
    line = shapely.shortest_line(shapely.Polygon(as_xy(corners)), shapely.Point(centre.real, centre.imag))
    return complex(*line.coords[0])
