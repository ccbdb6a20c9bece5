"""Candidate locations: closely spaced near what must be sensed, and widely spaced elsewhere, for relays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Floats
from wsnplan.geometry.extents import GROUND, LINES, POINTS, dimension_of, inside
from wsnplan.geometry.points import along, corner_points, first_in_cells, grid_points, rim_points, thinned
from wsnplan.geometry.shapes import grown, lies_in, nearest_on
from wsnplan.model.poles import SAME_POLE
from wsnplan.site.islands import CLEARANCE
from wsnplan.solver.problem import Problem
from wsnplan.solver.scale import Scale
from wsnplan.solver.tuning import DISCRETISATION
from wsnplan.terrain.surface import high_points

_ACROSS = 25  # the fewest locations for relays across the whole site
_APART = 1.02 * SAME_POLE


@dataclass(frozen=True)
class Locations:
    xy: Floats  # the user's own points come first
    posts: int  # how many of those there are
    for_relays: Bools  # marks a sparser set of them, which still leads through every passage
    spacing: float  # the usual spacing, in metres


def candidate_locations(
    problem: Problem,
    wanted: Sequence[Geometry],
    scale: Scale,
    priority_scale: Scale,
    density: float,
    variants: int,
    taken: Floats,
) -> Locations:
    """Spread about `density` locations over the ground that one device serves.

    Locations lie on a jittered grid, along every outline and at every corner, from where narrow passages are seen.
    They lie closer together around priority places that have a finer scale.
    With redundancy, each is on a pole of its own, and away from the `taken` points.
    """
    site, mounts = problem.site, problem.site.mounts
    ground = site.free_ground
    is_all_wanted = wanted[0] is site.target and site.user_places.target is None
    near = ground if is_all_wanted else _within(ground, wanted, scale)
    density /= variants**0.75  # many headings at a location make up for fewer locations
    spacing, relay_spacing = _spacings(problem, scale, density, near.area, variants)

    bends = shapely.get_coordinates(shapely.simplify(mounts.lines, spacing / 4))
    summits = high_points(site.terrain.heights.surface, spacing) if site.terrain else np.empty((0, 2))
    landmarks = [
        mounts.posts,
        thinned(summits[lies_in(ground, summits)], spacing / 2),
        site.islands.bridges[shapely.dwithin(ground, shapely.points(site.islands.bridges), CLEARANCE / 2)],
        thinned(np.vstack([corner_points(ground), bends]), spacing / 4),
        thinned(corner_points(grown(ground, -site.tolerance)), spacing / 4) if site.tolerance else np.empty((0, 2)),
        rim_points(mounts.ground, spacing) if ground.is_empty else np.empty((0, 2)),  # too thin to keep clear of edges
    ]
    on_edges = [
        thinned(rim_points(near, spacing), 0.8 * spacing),
        along(mounts.lines, max(spacing / 2, mounts.lines.length * variants / DISCRETISATION.most_poses)),
    ]
    points = [shapely.get_coordinates(shape) for shape in wanted if dimension_of(shape) == POINTS]
    within = [
        *(thinned(nearest_on(ground, xy), spacing / 4) for xy in points if not ground.is_empty),
        *(along(inside(shape, ground), spacing / 2) for shape in wanted if dimension_of(shape) == LINES),
        grid_points(near, spacing, problem.progress),
    ]
    if near is not ground:
        on_edges.append(thinned(rim_points(ground, relay_spacing), relay_spacing / 2))
        within.append(grid_points(ground, relay_spacing, problem.progress))
    if priority_scale is not scale:
        within += _around_priority(problem, priority_scale, math.sqrt(priority_scale.served / density), variants)
    groups = [np.vstack(group) for group in (landmarks, on_edges, within)]
    xy, is_relay = np.vstack(groups), [np.ones(len(groups[0]), dtype=bool)]
    is_relay += [first_in_cells(groups[1], relay_spacing / 2), first_in_cells(groups[2], relay_spacing)]

    posts = len(mounts.posts)
    kept = np.flatnonzero(spaced(xy, posts, taken)) if problem.goal.is_redundant else np.arange(len(xy))
    kept[posts:] = kept[posts:][np.lexsort((xy[kept[posts:], 0], xy[kept[posts:], 1] // spacing))]  # row by row
    if posts == len(xy) > 1:
        spacing = float(np.median(cKDTree(xy).query(xy, [2])[0]))
    return Locations(xy[kept], posts, np.concatenate(is_relay)[kept], spacing)


def _spacings(problem: Problem, scale: Scale, density: float, near_area: float, variants: int) -> tuple[float, float]:
    """Return the metres between the locations near what must be sensed, and between those for relays."""
    site, tuning = problem.site, DISCRETISATION
    ground_area, radio = site.free_ground.area, min(map(site.links.usual_range, problem.device_types))
    if not any(each.relays for each in problem.device_types):
        radio = math.inf  # there will be no chains
    area_each = min(scale.served, site.boundary.area / tuning.fewest_footprints) / density
    wanted = min(math.sqrt(area_each), radio / 4)
    spacing = max(wanted, math.sqrt(near_area * variants / tuning.most_poses))

    wanted = min(radio / tuning.relay_spacings, math.sqrt(site.boundary.area) / _ACROSS)
    for_speed = min(math.sqrt(ground_area / tuning.most_relay_locations), radio / 3)
    for_memory = math.sqrt(ground_area * variants / tuning.most_poses)
    return spacing, max(wanted, spacing, for_speed, for_memory)


def _around_priority(problem: Problem, priority_scale: Scale, spacing: float, variants: int) -> list[Floats]:
    site, most = problem.site, DISCRETISATION.most_priority_poses / variants
    ground, lines = (_within(each, site.priority, priority_scale) for each in (site.free_ground, site.mounts.lines))
    on_ground = max(spacing, math.sqrt(ground.area / most))
    on_lines = along(lines, max(spacing / 2, lines.length / most))
    return [
        on_lines,
        thinned(rim_points(ground, on_ground), 0.8 * on_ground),
        grid_points(ground, on_ground, problem.progress),
    ]


def _within(ground: Geometry, wanted: Sequence[Geometry], scale: Scale) -> Geometry:
    """The ground that has something wanted in sensing range, roughly."""
    reach = scale.pattern.reach
    rough = [shape if dimension_of(shape) != GROUND else shapely.simplify(shape, reach / 20) for shape in wanted]
    return inside(ground, shapely.union_all(shapely.buffer(shapely.get_parts(rough), reach, quad_segs=4)))


def spaced(xy: Floats, posts: int, taken: Floats) -> Bools:
    """Choose points that are each on a pole of their own. The first `posts` are all kept, and then earlier ones win."""
    kept = ~np.isfinite(cKDTree(taken).query(xy, distance_upper_bound=_APART)[0])
    kept[:posts] = True
    pairs = cKDTree(xy).query_pairs(_APART, output_type="ndarray")
    stays = kept.tolist()
    for first, second in pairs[np.argsort(pairs[:, 0], kind="stable")].tolist():
        if stays[first] and second >= posts:
            stays[second] = False
    return np.array(stays, dtype=bool)
