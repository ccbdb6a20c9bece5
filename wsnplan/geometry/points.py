"""Points spread over shapes.

They depend on the ground alone, not on the order of rings and parts, which differs between versions of GEOS.
"""

import math

import numpy as np
import shapely
from scipy.spatial import Delaunay
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex, as_xy
from wsnplan.geometry.extents import LINES, parts_of
from wsnplan.geometry.shapes import lies_in, polygons_of
from wsnplan.progress import SILENT, Progress

_BATCH = 50_000  # points that are tested between two checks for a cancelled run
_DECIMALS = 4
_CORNER = np.radians(30)


def rim_points(shape: Geometry, step: float) -> Floats:
    """The vertices of the outline, with more added so that none are over `step` apart."""
    return _in_order([shapely.get_coordinates(shapely.segmentize(polygons_of(shape), step))])


def corner_points(shape: Geometry) -> Floats:
    """The vertices at which the outline turns sharply."""
    found = []
    for ring in shapely.get_rings(polygons_of(shape)):
        xy = shapely.get_coordinates(ring)
        sides = np.diff(as_complex(xy))
        found.append(xy[:-1][abs(np.angle(sides * np.roll(sides, 1).conj())) > _CORNER])
    return _in_order(found)


def grid_points(shape: Geometry, step: float, progress: Progress = SILENT) -> Floats:
    """One point from each cell of a grid, where it falls inside `shape`; jittered, so that no row follows a wall."""
    step = _steady(step)
    found = []
    for part in polygons_of(shape):
        x0, y0, x1, y1 = np.floor(np.array(part.bounds) / step).astype(np.int64)
        band = max(_BATCH // (x1 - x0 + 1), 1)
        for low in range(y0, y1 + 1, band):
            progress.check()
            rows = np.arange(low, min(low + band, y1 + 1))
            cells = np.stack(np.meshgrid(np.arange(x0, x1 + 1), rows), axis=-1).reshape(-1, 2)
            xy = step * (cells + 0.2 + 0.6 * _noise(cells))
            found.append(xy[lies_in(part, xy)])
    return _in_order(found)


def along(lines: Geometry, step: float) -> Floats:
    """Points spaced evenly along all the lines, as if they were laid end to end."""
    parts = parts_of(shapely.normalize(lines), LINES)
    ends = np.cumsum(shapely.length(parts))
    count = math.ceil(ends[-1] / step) if len(parts) else 0
    at = (np.arange(count) + 0.5) * ends[-1:] / max(count, 1)
    part = np.searchsorted(ends, at)
    return np.asarray(shapely.get_coordinates(shapely.line_interpolate_point(parts[part], at - ends[part])))


def random_points(shape: Geometry, count: int, rng: np.random.Generator) -> Floats:
    """Draw points uniformly from the shape. Each part's own box is sampled, so scattered parts cost no more."""
    boxes = shapely.bounds(parts := polygons_of(shapely.normalize(shape))).round(_DECIMALS)
    sizes = np.prod(boxes[:, 2:] - boxes[:, :2], axis=1)
    shapely.prepare(parts)
    found = np.empty((0, 2))
    while len(found) < count:
        part = rng.choice(len(parts), 4 * count + 1000, p=sizes / sizes.sum())
        xy = rng.uniform(boxes[part, :2], boxes[part, 2:])
        found = np.vstack([found, xy[shapely.intersects(parts[part], shapely.points(xy))]])
    return found[:count]


def neighbouring_pairs(xy: Floats) -> Ints:
    """Return the edges of the points' Delaunay triangulation, sorted, or all pairs for fewer than five points."""
    if len(xy) < 5:
        return np.column_stack(np.triu_indices(len(xy), 1))
    triangles = Delaunay(xy - xy.mean(axis=0), qhull_options="QJ").simplices  # QJ lets Qhull take points in a row
    return np.asarray(np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0))


def thinned(xy: Floats, step: float) -> Floats:
    """Keep the first point in each cell of a grid."""
    return np.asarray(xy[first_in_cells(xy, step)])


def first_in_cells(xy: Floats, step: float) -> Bools:
    is_first = np.zeros(len(xy), dtype=bool)
    is_first[np.unique(as_complex(np.floor(xy / _steady(step))), return_index=True)[1]] = True
    return is_first


def _steady(step: float) -> float:
    """Round a step to two digits. Cells count from the CRS's distant origin, so its last digits would shift them."""
    return float(f"{step:.2g}")


def _noise(cells: Ints) -> Floats:
    """Two numbers from 0 to 1 for each cell, by a multiplicative hash of its indices."""
    column, row = cells.astype(np.uint64).T
    mixed = column * np.uint64(0x9E3779B97F4A7C15) + row * np.uint64(0xC2B2AE3D27D4EB4F)
    mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return np.asarray(np.column_stack([mixed >> np.uint64(48), (mixed >> np.uint64(32)) & np.uint64(0xFFFF)]) / 2**16)


def _in_order(found: list[Floats]) -> Floats:
    return as_xy(np.unique(as_complex(np.concatenate([np.empty((0, 2)), *found]).round(_DECIMALS))))
