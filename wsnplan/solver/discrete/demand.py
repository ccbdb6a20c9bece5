"""Demand points, which stand for the ground, lines or points that must be sensed."""

import math

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Floats, Ints, as_xy, expand_ranges
from wsnplan.geometry.bits import BITS, Words, bits_set, count_of, unpacked
from wsnplan.geometry.extents import GROUND, LINES, POINTS, dimension_of, parts_of, size_of
from wsnplan.geometry.points import along, corner_points, grid_points, rim_points, thinned
from wsnplan.geometry.shapes import grown
from wsnplan.solver.discrete.matrix import CoverageMatrix, Precision
from wsnplan.solver.discrete.poses import Poses
from wsnplan.solver.problem import Problem
from wsnplan.solver.scale import Scale
from wsnplan.solver.tuning import DISCRETISATION

_MOST_KNOWN = 200_000  # uncovered points that are each looked up among the exact gaps
_FEW_POINTS = 2_000  # a target of so few points is surveyed line by line
_MOST_EXACT, _MOST_ROUGH = 200, 2_000  # the points that are added in gaps at once over terrain, by their precision
_FINER_ON_LINES = 4  # points on a line lie this many times closer than on ground
_INSET = 0.005  # metres by which the points on an edge lie inside it
_CORNERS = 8  # the most corners of a gap that get a demand point
_NEARLY = 0.98  # such a point lies this share of the way from the gap's middle to its corner
_WEIGHT_CLASSES, _CLASS_RATIO = 256, 1.05  # with more distinct weights than this, those within the ratio are averaged
_ON_A_PLACE = 100  # the most points of a priority place in the footprint of a camera
_PROBES = 3_000  # the poses from which the weight that a well-placed sensor senses is measured


class Demand:
    """Fills a coverage matrix. Weights are in footprints, so that a well-placed sensor senses a weight of about 1."""

    def __init__(
        self,
        problem: Problem,
        poses: Poses,
        matrix: CoverageMatrix,
        wanted: Geometry,
        scale: Scale,
        priority_scale: Scale,
        density: float,
    ) -> None:
        """`wanted` is the target, or what is left of it. A footprint of ground gets `density` points."""
        self._problem, self._poses, self._matrix, self._density = problem, poses, matrix, density
        site, xy = problem.site, self._points_of(wanted, scale)
        weights = (site.weights.at(xy) if site.weights else np.ones(len(xy))) * size_of(wanted) / max(len(xy), 1)
        # The weight of one unit of the target's measure, such as a square metre.
        self.unit = self._add(wanted, xy[weights > 0], _in_classes(weights[weights > 0]), is_priority=False)
        self._priority_weights = []
        for places in site.priority:
            xy = np.vstack([self._points_of(places, priority_scale), self._edge_points(places, priority_scale)])
            if site.place_sensing and dimension_of(places) != POINTS:
                xy = _fewer(xy, places, site.place_sensing.priority.at(xy), priority_scale)
            self._priority_weights.append(self._add(places, xy, np.ones(len(xy)), is_priority=True))

    def sample_gaps(self, plan: Assessment, uncovered: Words, *, of_target: bool) -> bool:
        """Add demand points in the exact gaps that have no uncovered point yet. Return whether any were added."""
        matrix, site, before = self._matrix, self._problem.site, len(self._matrix.every)
        if count_of(uncovered) > _MOST_KNOWN:  # one point from each word is enough to mark a vast gap
            uncovered = np.where(bits_set(uncovered) == BITS, np.uint64(1), uncovered)
        gaps = [(plan.missed, self.unit, False)] if of_target else []
        if plan.priority_lacking:
            gaps += [(*pair, True) for pair in zip(plan.missed_priority, self._priority_weights, strict=True)]
        known = [as_xy(matrix.points[unpacked(uncovered * (matrix.is_priority == kind))]) for kind in (False, True)]
        for missed, weight, is_priority in gaps:
            xy, size = _unnoticed(missed, known[is_priority])
            precision = Precision.EXACT if site.terrain else Precision.FINE
            if site.terrain and not is_priority and len(xy) > _MOST_EXACT:  # rough ground leaves countless specks
                xy, precision = xy[:: len(xy) // _MOST_ROUGH + 1], Precision.ROUGH
            weights = np.full(len(xy), weight if is_priority else weight * size / max(len(xy), 1))
            if site.weights and not is_priority:
                weights = _in_classes(weights * site.weights.at(xy))
            matrix.add_points(xy, weights, precision, is_priority=is_priority)
        return len(matrix.every) > before

    def _add(self, shape: Geometry, xy: Floats, weights: Floats, *, is_priority: bool) -> float:
        """Add the points, and return the factor by which their weights were scaled."""
        matrix, poses, site, first = self._matrix, self._poses, self._problem.site, len(self._matrix.every)
        is_exact = np.zeros(len(xy), dtype=bool)
        if dimension_of(shape) == POINTS:
            is_exact = site.sight.hold(xy) | bool(site.terrain) | (len(xy) <= _FEW_POINTS)
        usual = Precision.ROUGH if dimension_of(shape) == GROUND and not is_priority else Precision.FINE
        if site.sensing.estimates:
            usual, is_exact[:] = Precision.ESTIMATED, False
        for some, precision in (~is_exact, usual), (is_exact, Precision.EXACT):
            matrix.add_points(xy[some], weights[some], precision, is_priority=is_priority)

        locations = poses.listed[:: len(poses.listed) // _PROBES + 1]
        sensed = [
            matrix.weights_sensed(poses.of(locations, kind, locations), first) for kind in range(poses.first_gateway)
        ]
        good = [np.quantile(each[each > 0], 0.75) for each in sensed if each.any()]  # a footprint of each type
        good = good or [weights.max(initial=1e-9)]
        factor = (DISCRETISATION.priority_weight if is_priority else 1) / math.sqrt(min(good) * max(good))
        matrix.weight[first:] *= factor
        return factor

    def _points_of(self, wanted: Geometry, scale: Scale) -> Floats:
        """Return evenly spread points, so that each stands for the same area or length."""
        if dimension_of(wanted) == POINTS or wanted.is_empty:
            return np.asarray(shapely.get_coordinates(wanted))
        density, size = self._density, size_of(wanted)
        most = DISCRETISATION.most_points
        # The m2 for each point. A narrow beam gets fewer points, since it has a wide circle to look over.
        each = scale.footprint * scale.reach / scale.radius / density
        if dimension_of(wanted) == LINES:
            spacing = min(math.sqrt(each) / _FINER_ON_LINES, size / density)
            return along(wanted, max(spacing, size / most))
        each = min(each, size / DISCRETISATION.fewest_footprints / density)
        # Thin or scattered ground fills little of its bounding boxes, which a grid has to cover whole.
        boxes = shapely.area(shapely.envelope(parts_of(wanted, GROUND))).sum()
        for_the_boxes = min(boxes / most, each * boxes / size / 30)
        xy = grid_points(wanted, math.sqrt(max(each, size / most, for_the_boxes)), self._problem.progress)
        return xy if len(xy) else shapely.get_coordinates(shapely.point_on_surface(wanted))

    def _edge_points(self, wanted: Geometry, scale: Scale) -> Floats:
        """Return further points at edges and ends, where the last gaps lie if everything must be sensed."""
        if dimension_of(wanted) != GROUND:
            return np.asarray(shapely.get_coordinates(wanted)) if dimension_of(wanted) == LINES else np.empty((0, 2))
        inner, step = grown(wanted, -_INSET), math.sqrt(scale.footprint / self._density) / 2
        return np.vstack([corner_points(inner), thinned(rim_points(inner, step), step)])


def _fewer(xy: Floats, places: Geometry, place: Ints, scale: Scale) -> Floats:
    """Thin the points of each place of cameras, which are costly to test. Any gap between them is sampled later."""
    step = math.sqrt(scale.footprint / _ON_A_PLACE)
    corners = (
        shapely.get_coordinates(places) if dimension_of(places) == LINES else corner_points(grown(places, -_INSET))
    )
    return np.vstack([corners, *(thinned(xy[place == each], step) for each in np.unique(place))])


def _in_classes(weights: Floats) -> Floats:
    """Round the weights to few distinct values, since each takes a word of its own."""
    if len(np.unique(weights)) <= _WEIGHT_CLASSES:
        return weights
    level = np.floor(np.log(np.maximum(weights / weights.max(), 1e-6)) / np.log(_CLASS_RATIO))
    member = np.unique(level, return_inverse=True)[1]
    return np.asarray((np.bincount(member, weights) / np.bincount(member))[member])


def _unnoticed(gaps: Geometry, known: Floats) -> tuple[Floats, float]:
    """Return points in each gap that holds none of the `known` points, and the total size of those gaps."""
    dimension = dimension_of(gaps)
    parts = parts_of(gaps, dimension)
    parts = np.delete(parts, shapely.STRtree(shapely.points(known)).query(parts, "dwithin", 1e-6)[0])
    if dimension == POINTS or not len(parts):
        return np.empty((0, 2)), 0
    if dimension == LINES:
        shares = np.array([[1 - _NEARLY], [0.5], [_NEARLY]])
        points = shapely.line_interpolate_point(parts, shares, normalized=True)
        return shapely.get_coordinates(points), float(shapely.length(parts).sum())
    middles = shapely.get_coordinates(shapely.point_on_surface(parts))
    corners, part = shapely.get_coordinates(parts, return_index=True)
    first = np.searchsorted(part, np.arange(len(parts) + 1))
    count, kept = np.diff(first), np.minimum(np.diff(first), _CORNERS)
    part, rank = expand_ranges(np.zeros_like(kept), kept)
    corners = corners[first[part] + rank * count[part] // kept[part]]
    xy = middles[part] + _NEARLY * (corners - middles[part])
    is_inside = shapely.intersects(parts[part], shapely.points(xy))
    return np.vstack([middles, xy[is_inside]]), float(shapely.area(parts).sum())
