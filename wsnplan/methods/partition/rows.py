"""Sensors in single file: along the middle of small regions, around large ones, and at corners."""

import math
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Shapes, as_complex, as_xy
from wsnplan.geometry.points import corner_points
from wsnplan.geometry.shapes import grown, indexed_parts, nearest_on, polygons_of
from wsnplan.geometry.walls import Walls
from wsnplan.methods.partition.bisector import bisectors
from wsnplan.progress import Progress
from wsnplan.site.islands import CLEARANCE

_STRAIGHT = 0.1  # a bisector that strays from a straight line by less than this share of the spacing is one segment
_FEWEST_AROUND = 3  # sensors on each ring, so that a row also goes around a small obstacle


def along_bisectors(region: Geometry, spacing: float, large: Geometry) -> Floats:
    """Place sensors at each end, fork and bend, at most `spacing` apart, and at each opening to `large`."""
    touching = indexed_parts(shapely.intersection(region.boundary, large))[0]
    openings = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(touching[shapely.length(touching) > 0])))
    openings = openings[shapely.length(openings) > 2 * CLEARANCE]
    row = _row(region, spacing, openings)
    middles = shapely.line_interpolate_point(openings, 0.5, normalized=True)
    is_taken = shapely.dwithin(middles, shapely.multipoints(row), _STRAIGHT * spacing)
    return np.vstack([row, np.unique(shapely.get_coordinates(middles[~is_taken]), axis=0)])


def _row(region: Geometry, spacing: float, openings: Shapes) -> Floats:
    if 2 * shapely.minimum_bounding_radius(region) <= spacing:
        return nearest_on(region, shapely.get_coordinates(region.centroid))
    around = grown(region, CLEARANCE / 10)
    shapely.prepare(around)
    jambs = shapely.multipoints(shapely.get_coordinates(shapely.boundary(openings)))
    found = [np.empty(0, dtype=complex)]
    for line in bisectors(region, _STRAIGHT * spacing):
        # Cutting off a large region can leave a sharp tip at each side of the opening, which is not a real corner.
        is_tip = shapely.dwithin(jambs, shapely.points(as_xy(line[[0, -1]])), 3 * CLEARANCE).sum() == 1
        if is_tip and abs(np.diff(line)).sum() < spacing:
            continue
        for start, stop in pairwise(_bends(line, around, _STRAIGHT * spacing)):
            found.append(np.linspace(start, stop, math.ceil(abs(stop - start) / spacing - 1e-9) + 1))
    return as_xy(np.concatenate(found))


def _bends(line: Complexes, region: Geometry, tolerance: float) -> list[complex]:
    """Douglas and Peucker's simplification, which here may not cut through a wall either."""
    kept, waiting = [0], [len(line) - 1]
    while waiting:
        first, last = kept[-1], waiting[-1]
        chord = shapely.LineString(as_xy(line[[first, last]]))
        off = shapely.distance(chord, shapely.points(as_xy(line[first + 1 : last])))
        if len(off) and (off.max() > tolerance or not region.covers(chord)):
            waiting.append(first + 1 + int(off.round(6).argmax()))
        else:
            kept.append(waiting.pop())
    return list(line[kept])


def along_outline(region: Geometry, spacing: float, radio: Walls, progress: Progress) -> tuple[Floats, Bools]:
    """Sensors `spacing` apart along each ring, and which of them stand at a corner that would break the row."""
    found: list[tuple[complex, bool]] = []
    for ring in shapely.get_rings(polygons_of(shapely.normalize(grown(region, -CLEARANCE)))):
        corners = as_complex(shapely.get_coordinates(ring))
        marks = np.append(0, np.cumsum(abs(np.diff(corners))))
        step, at, here, is_corner = min(spacing, marks[-1] / _FEWEST_AROUND), 0.0, corners[0], False
        while at < marks[-1] - 1e-6:
            progress.check()
            found.append((here, is_corner))
            farthest = min(at + step, marks[-1])
            ahead = np.append(marks[(marks > at + 1e-6) & (marks < farthest)], farthest)
            places = np.interp(ahead, marks, corners)
            clear = radio.clear(as_xy(np.full(len(places), here)), as_xy(places))
            chosen = np.flatnonzero(clear).max(initial=0)
            at, here, is_corner = ahead[chosen], places[chosen], chosen < len(ahead) - 1
    xy = as_xy(np.array([place for place, _ in found], dtype=complex))
    return xy, np.array([is_corner for _, is_corner in found], dtype=bool)


def at_unsensed_corners(field: Geometry, sensors: Floats, reach: float, sight: Walls, progress: Progress) -> Floats:
    """A sensor in each corner of the field that no other senses."""
    corners = corner_points(grown(field, -CLEARANCE))
    tree, is_sensed = cKDTree(corners), np.zeros(len(corners), dtype=bool)
    for _, corner in sight.visible_pairs(sensors, tree, reach, progress):
        is_sensed[corner] = True
    chosen = []
    for number in range(len(corners)):
        if not is_sensed[number]:
            chosen.append(number)
            for _, corner in sight.visible_pairs(corners[[number]], tree, reach, progress):
                is_sensed[corner] = True
    return np.asarray(corners[chosen])
