"""Obstacles with heights, and where lines run through them. An obstacle's top follows the ground under it."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, Shapes, as_complex, as_xy, expand_ranges
from wsnplan.geometry.shapes import indexed_parts, segments
from wsnplan.geometry.walls import Walls
from wsnplan.terrain.profiles import STRIDE, Spans

ENDLESS = 1e7  # metres; this stands for an unknown height, since infinity would spoil sums


@dataclass(frozen=True)
class LineEnds:
    """Ends of lines, clear of any wall's face."""

    at: Complexes
    z: Floats  # metres above the elevation model's zero
    hosts: Ints  # spot * the number of obstacles + an obstacle that it stands on, which does not block it


class Outlines:
    """The edges of obstacles, each with the outside on its left."""

    def __init__(self, shapes: Shapes, heights: Floats) -> None:
        parts, piece = indexed_parts(shapes)
        rings, part = shapely.get_rings(shapely.normalize(parts), return_index=True)
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        edge = np.flatnonzero(ring[:-1] == ring[1:])
        self.starts, self.ends, self.piece = as_complex(xy[edge]), as_complex(xy[edge + 1]), piece[part[ring[edge]]]
        self.heights = heights

    def spans(
        self, starts: Complexes, ends: Complexes, line: Ints, edge: Ints, within: tuple[Ints, Ints] | None = None
    ) -> Spans:
        """Build spans from pairs of a line and an edge that may cross.

        `within` has the pairs of a line and an obstacle that it starts in. Without such a pair, a line leaves freely.
        """
        start, way = starts.take(line), (ends - starts).conj().take(line)
        first, last = (self.starts.take(edge) - start) * way, (self.ends.take(edge) - start) * way
        crosses = np.flatnonzero((first.imag > 0) != (last.imag > 0))
        line, edge, way, first, last = line[crosses], edge[crosses], way[crosses], first[crosses], last[crosses]
        share = (first.real + (last.real - first.real) * first.imag / (first.imag - last.imag)) / abs(way) ** 2
        met = np.flatnonzero((share > 0) & (share < 1))
        key, piece, enters = STRIDE * line[met] + share[met], self.piece[edge[met]], last.imag[met] > 0
        if within:
            key, piece = np.append(key, STRIDE * within[0]), np.append(piece, within[1])
            enters = np.append(enters, np.ones(len(within[0]), dtype=bool))
        order = np.lexsort((~enters, key, piece))
        key, piece, enters = key[order], piece[order], enters[order]
        line = key.astype(int) // STRIDE
        goes_on = np.append((piece[:-1] == piece[1:]) & (line[:-1] == line[1:]), False)[: len(key)]
        leaves = np.where(goes_on, np.roll(key, -1), STRIDE * line + 1)
        return Spans(key[enters], leaves[enters], self.heights[piece[enters]], piece[enters])


class Prisms(Outlines):
    def __init__(self, walls: Walls, heights: Floats) -> None:
        """There is a height for each of the walls' pieces."""
        super().__init__(walls.piece_cores.geometries, np.minimum(heights, ENDLESS))
        xy = as_xy(self.starts)
        self._edges = shapely.STRtree(segments(xy, as_xy(self.ends)))
        self._corners = cKDTree(np.unique(np.vstack([xy, shapely.get_coordinates(walls.faces)]), axis=0))

    def corners_near(self, at: complex, reach: float) -> Complexes:
        """Return the offsets of the corners within reach, and of the points where edges cross that circle."""
        edge = self._edges.query(shapely.box(at.real - reach, at.imag - reach, at.real + reach, at.imag + reach))
        edge = edge[self.starts[edge] != self.ends[edge]]
        start, side = self.starts[edge] - at, self.ends[edge] - self.starts[edge]
        relative = start / side
        squared = (reach / abs(side)) ** 2 - relative.imag**2
        share = np.array([[-1], [1]]) * np.sqrt(np.maximum(squared, 0)) - relative.real
        within = as_complex(self._corners.data[self._corners.query_ball_point((at.real, at.imag), reach)]) - at
        return np.append(within, (start + share * side)[(squared > 0) & (share > 0) & (share < 1)])

    def between(self, here: LineEnds, one: Ints, there: LineEnds, other: Ints) -> Spans:
        """Return the spans within obstacles of the line from each of `one` to its `other`."""
        starts, ends = here.at[one], there.at[other]
        line, edge = self._edges.query(segments(as_xy(starts), as_xy(ends)))
        kept = ~(self._hosts(here, one[line], edge) | self._hosts(there, other[line], edge))
        return self.spans(starts, ends, line[kept], edge[kept])

    def around(self, spots: LineEnds, some: Ints, angles: Floats, reach: float) -> Spans:
        """Return the spans within obstacles of rays from `some` of the ends, at ascending angles from -pi to pi."""
        at = spots.at[some]
        observer, edge = self._edges.query(shapely.box(*(as_xy(at) - reach).T, *(as_xy(at) + reach).T))
        kept = ~self._hosts(spots, some[observer], edge)
        observer, edge = observer[kept], edge[kept]
        low, high = np.sort(np.angle([self.starts[edge] - at[observer], self.ends[edge] - at[observer]]), axis=0)
        wraps: Bools = high - low > np.pi
        first, last = np.searchsorted(angles, np.where(wraps, [high - 1e-9, low + 1e-9], [low - 1e-9, high + 1e-9]))
        pair, ray = expand_ranges(first, last + len(angles) * wraps)
        starts = np.repeat(at, len(angles))
        ends = (at[:, None] + reach * np.exp(1j * angles)).ravel()
        return self.spans(starts, ends, observer[pair] * len(angles) + ray % len(angles), edge[pair])

    def _hosts(self, spots: LineEnds, spot: Ints, edge: Ints) -> Bools:
        return np.isin(spot.astype(np.int64) * len(self.heights) + self.piece[edge], spots.hosts)
