"""Buildings or trees as something that a line passes through, and how much of the line is below their tops."""

from typing import NamedTuple

import numpy as np
import shapely

from wsnplan.geometry.arrays import Complexes, Floats, Ints, Shapes, as_xy, expand_ranges
from wsnplan.geometry.edge_grid import EdgeGrid
from wsnplan.geometry.shapes import grown, merged, multipolygons, polygons_of
from wsnplan.geometry.walls import FACADE
from wsnplan.terrain.prisms import Outlines
from wsnplan.terrain.profiles import NO_SPANS, STRIDE, Spans
from wsnplan.terrain.surface import Surface

NONE = -1  # in place of an obstacle's number


class Overhangs(NamedTuple):
    """Polygons that are raised off the ground, with the heights of their tops and their bases above it."""

    shapes: Shapes = np.empty(0, dtype=object)
    heights: Floats = np.empty(0)
    bases: Floats = np.empty(0)

    def finite_heights(self, thickness: float) -> Floats:
        """Return the heights, with each unknown one that much above its base."""
        return np.where(np.isinf(self.heights), self.bases + thickness, self.heights)


class Clutter:
    """Obstacles with finite heights, which may overlap. Each reaches down to its base, or else to the ground."""

    def __init__(self, shapes: Shapes, heights: Floats, bases: Floats | None = None) -> None:
        self.shapes, self.heights = shapes, heights
        self.bases: Floats = np.full(len(shapes), -np.inf) if bases is None else bases
        self._tree, self._outlines = shapely.STRtree(shapes), Outlines(shapes, heights)
        self._grid = EdgeGrid(self._outlines.starts, self._outlines.ends) if len(self._outlines.starts) else None

    @classmethod
    def behind_faces(cls, shapes: Shapes, heights: Floats, bases: Floats | None = None) -> "Clutter":
        """Shave the outer walls, so that a node on a wall is outside. Neighbours still meet with no gap."""
        cores = polygons_of(grown(merged(shapes), -FACADE))
        shape, core = shapely.STRtree(cores).query(shapes, "intersects")
        shaved = multipolygons(shapely.intersection(shapes[shape], cores[core]))
        kept = ~shapely.is_empty(shaved)
        return cls(shaved[kept], heights[shape[kept]], None if bases is None else bases[shape[kept]])

    def __len__(self) -> int:
        return len(self.shapes)

    def around(self, at: Complexes) -> Ints:
        """A row for each point, with the obstacles that it lies in, filled up with `NONE`."""
        if not len(self):
            return np.zeros((len(at), 0), dtype=int)
        point, piece = self._tree.query(shapely.points(as_xy(at)), "intersects")
        column = np.arange(len(point)) - np.searchsorted(point, point)
        found = np.full((len(at), column.max(initial=-1) + 1), NONE)
        found[point, column] = piece
        return found

    def spans(self, starts: Complexes, ends: Complexes, around_starts: Ints) -> Spans:
        """The stretches of the lines' ground tracks that lie within obstacles."""
        if self._grid is None:
            return NO_SPANS
        line, column = np.nonzero(around_starts != NONE)
        return self._outlines.spans(starts, ends, *self._grid.near(starts, ends), (line, around_starts[line, column]))

    def not_passed_under(self, spans: Spans, lines: "Lines", surface: Surface, rise: float = 0) -> Spans:
        """Drop the spans in which the line stays under the obstacle's base, even if it is higher by `rise`."""
        if not len(raised := np.flatnonzero(np.isfinite(self.bases[spans.piece]))):
            return spans
        line, shares = spans.line[raised], spans.shares[:, raised]
        ground = surface.at(lines.starts[line] + shares * (lines.ends - lines.starts)[line])
        height = lines.z[0, line] + shares * (lines.z[1] - lines.z[0])[line] - ground
        is_under = (height + rise <= self.bases[spans.piece[raised]]).all(axis=0)
        return spans.take(np.delete(np.arange(len(spans.piece)), raised[is_under]))

    def painted(self, corner: complex, cell: float, rows: int, columns: int) -> Ints:
        """A raster that holds the tallest obstacle at the middle of each cell. Its rim must be outside them all."""
        raster = np.full((rows, columns), NONE, dtype=np.int32)
        for row in np.array_split(np.arange(rows), rows // 200 + 1):
            starts = corner + 1j * cell * (row + 0.5)
            spans = self.spans(starts, starts + cell * columns, np.zeros((len(row), 0), dtype=int))
            spans = spans.take(np.argsort(spans.height, kind="stable"))
            span, column = expand_ranges(*np.rint(spans.shares * columns).astype(int))
            raster[row[spans.line[span]], column] = spans.piece[span]
        return raster


class Lines(NamedTuple):
    """Straight lines over the ground. `z` has a row for the elevation of each end."""

    starts: Complexes
    ends: Complexes
    z: Floats

    def share_below(self, spans: Spans, tops: Floats, surface: Surface) -> Floats:
        """The share of each line that is in any of the spans and below its top, which follows the ground."""
        if not len(tops):
            return np.zeros(len(self.starts))
        line, shares, way = spans.line, spans.shares, self.ends - self.starts
        if surface.relief:
            span, shares = _cut(shares, abs(way)[line] / surface.pixel)
            line, tops = line[span], tops[span]
        ground = surface.at(self.starts[line] + shares * way[line])
        below = ground + tops - self.z[0, line] - shares * (self.z[1] - self.z[0])[line]
        kept = np.flatnonzero((below > 0).any(axis=0))
        line, shares, below = line[kept], shares[:, kept], below[:, kept]
        # A stretch that is partly above its top ends where the line meets that.
        meets = shares[0] + (shares[1] - shares[0]) * below[0] / np.where(below[0] == below[1], 1, below[0] - below[1])
        return _united(line, np.where(below > 0, shares, meets), len(way))


def _cut(shares: Floats, pieces_in_a_line: Floats) -> tuple[Ints, Floats]:
    """Cut stretches of lines into equal pieces. Returns the stretch of each piece, and its two ends."""
    size = shares[1] - shares[0]
    counts = (size * pieces_in_a_line).astype(int) + 1
    stretch, step = expand_ranges(np.zeros_like(counts), counts)
    return stretch, shares[0, stretch] + np.array([step, step + 1]) * (size / counts)[stretch]


def _united(line: Ints, shares: Floats, count: int) -> Floats:
    """The share of each line that any of these stretches covers."""
    enters, leaves = STRIDE * line + shares
    order = np.argsort(enters)
    enters, reached = enters[order], np.maximum.accumulate(leaves[order])
    fresh = reached - np.maximum(enters, np.append(0, reached)[:-1])
    return np.asarray(np.bincount(line[order], fresh, count), dtype=float)
