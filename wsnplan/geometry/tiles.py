"""What thousands of shapes leave uncovered, worked out tile by tile, so that no overlay grows with the site."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.geometry.extents import inside
from wsnplan.geometry.shapes import areal, merged, polygons_of
from wsnplan.geometry.threads import in_threads
from wsnplan.progress import Progress

_AT_ONCE, _IN_A_TILE = 1000, 100  # shapes
_NARROWEST, _HAIR = 1.0, 1e-6  # metres


def uncovered(ground: Geometry, shapes: Shapes, progress: Progress) -> Geometry:
    """The area of the ground that lies in none of the shapes."""
    if len(shapes) <= _AT_ONCE or ground.is_empty:
        covered = merged(shapes)
        progress.check()
        return areal(shapely.difference(ground, covered))
    tree, window = shapely.STRtree(shapes), np.add(ground.bounds, [-1, -1, 1, 1])
    corners = np.clip(shapely.bounds(shapes[~shapely.is_empty(shapes)])[:, :2], window[:2], window[2:])

    def jobs() -> Iterator[tuple[Geometry, Geometry, Shapes]]:
        for tile in _tiles(corners, window):
            progress.check()
            yield tile, inside(ground, tile), polygons_of(shapes[tree.query(tile)])  # copies, for a thread of its own

    def left_of(job: tuple[Geometry, Geometry, Shapes]) -> tuple[Shapes, Shapes]:
        tile, here, near = job
        parts = polygons_of(shapely.difference(here, merged(near)))
        is_cut = (abs(shapely.bounds(parts) - tile.bounds) < _HAIR).any(axis=1)
        return parts[~is_cut], parts[is_cut]

    whole, cut = map(np.concatenate, zip(*in_threads(left_of, jobs()), strict=True))
    return areal(np.append(whole, polygons_of(merged(cut))))


def _tiles(points: Floats, window: Floats) -> list[Geometry]:
    """Boxes that fill the window, with few of the points in each."""
    if len(points) <= _IN_A_TILE or np.ptp(points, axis=0).max() < _NARROWEST:
        return [shapely.box(*window)]
    axis = int(np.ptp(points, axis=0).argmax())
    middle = points[:, axis].mean()
    is_low = points[:, axis] <= middle
    low, high = window.copy(), window.copy()
    low[axis + 2] = high[axis] = middle
    return [*_tiles(points[is_low], low), *_tiles(points[~is_low], high)]
