"""Candidate sites: closely spaced near what must be sensed, and widely spaced elsewhere, for relays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_xy
from wsnplan.geometry.extents import GROUND, LINES, POINTS, dimension_of, inside
from wsnplan.geometry.points import along, corner_points, first_in_cells, grid_points, rim_points, thinned
from wsnplan.geometry.shapes import grown, lies_in, nearest_on
from wsnplan.model.poles import SAME_POLE
from wsnplan.site.islands import CLEARANCE
from wsnplan.solver.problem import Problem
from wsnplan.solver.scale import Scale
from wsnplan.terrain.surface import high_points

_MOST_POSES, _MOST_FOR_RELAYS = 3e6, 6e4  # a larger job gets fewer sites, to stay within a few gigabytes
_MOST_FOR_PRIORITY = 1e5  # poses
_RELAY_STEPS, _SITE_STEPS = 7, 25  # steps between relay sites in the shortest radio range, and at least across the site
_FEWEST_FOOTPRINTS = 8  # a smaller site is treated as if it held this many
_APART = 1.02 * SAME_POLE
_ROUGHLY = 3  # steps; a site in the same row that is farther off than this is not taken as the nearest


@dataclass(frozen=True)
class Sites:
    xy: Floats  # the user's own points come first
    posts: int  # how many of those there are
    for_relays: Bools  # a sparser choice, which still gets through every passage
    step: float  # the usual spacing, in metres


def candidate_sites(
    problem: Problem,
    wanted: Sequence[Geometry],
    scale: Scale,
    close: Scale,
    density: float,
    variants: int,
    taken: Floats,
) -> Sites:
    """Spread about `density` sites over the ground that one device serves.

    Sites lie on a jittered grid, along every outline and at every corner, from where narrow passages are seen.
    They lie closer together around the priority places if those have a finer scale, `close`.
    With redundancy, each is on a pole of its own, and away from the `taken` points.
    """
    site, mounts = problem.site, problem.site.mounts
    ground, radio = site.free_ground, min(map(site.links.usual_range, problem.device_types))
    if not any(each.relays for each in problem.device_types):
        radio = math.inf  # no chain needs close sites
    near = ground if wanted[0] is site.target and site.user_places.target is None else _within(ground, wanted, scale)
    each = min(scale.served, site.boundary.area / _FEWEST_FOOTPRINTS) / density * variants**0.75
    step = math.sqrt(max(min(each, (radio / 4) ** 2), near.area * variants / _MOST_POSES))
    wide = min(radio / _RELAY_STEPS, math.sqrt(site.boundary.area) / _SITE_STEPS)
    wide = max(wide, step, min(math.sqrt(ground.area / _MOST_FOR_RELAYS), radio / 3))
    wide = max(wide, math.sqrt(ground.area * variants / _MOST_POSES))

    bends = shapely.get_coordinates(shapely.simplify(mounts.lines, step / 4))
    summits = high_points(site.terrain.heights.surface, step) if site.terrain else np.empty((0, 2))
    key_sites = [
        mounts.posts,
        thinned(summits[lies_in(ground, summits)], step / 2),
        site.islands.bridges[shapely.dwithin(ground, shapely.points(site.islands.bridges), CLEARANCE / 2)],
        thinned(np.vstack([corner_points(ground), bends]), step / 4),
        thinned(corner_points(grown(ground, -site.tolerance)), step / 4) if site.tolerance else np.empty((0, 2)),
        rim_points(mounts.ground, step) if ground.is_empty else np.empty((0, 2)),  # too thin to keep clear of edges
    ]
    on_edges = [
        thinned(rim_points(near, step), 0.8 * step),
        along(mounts.lines, max(step / 2, mounts.lines.length * variants / _MOST_POSES)),
    ]
    points = [shapely.get_coordinates(shape) for shape in wanted if dimension_of(shape) == POINTS]
    within = [
        *(thinned(nearest_on(ground, xy), step / 4) for xy in points if not ground.is_empty),
        *(along(inside(shape, ground), step / 2) for shape in wanted if dimension_of(shape) == LINES),
        grid_points(near, step, problem.progress),
    ]
    if near is not ground:
        on_edges.append(thinned(rim_points(ground, wide), wide / 2))
        within.append(grid_points(ground, wide, problem.progress))
    if close is not scale:
        within += _around_priority(problem, close, math.sqrt(close.served / density * variants**0.75), variants)
    groups = [np.vstack(group) for group in (key_sites, on_edges, within)]
    xy, is_relay = np.vstack(groups), [np.ones(len(groups[0]), dtype=bool)]
    is_relay += [first_in_cells(groups[1], wide / 2), first_in_cells(groups[2], wide)]

    posts = len(mounts.posts)
    kept = np.flatnonzero(spaced(xy, posts, taken)) if problem.goal.is_redundant else np.arange(len(xy))
    kept[posts:] = kept[posts:][np.lexsort((xy[kept[posts:], 0], xy[kept[posts:], 1] // step))]  # for the cache
    if posts == len(xy) > 1:
        step = float(np.median(cKDTree(xy).query(xy, [2])[0]))
    return Sites(xy[kept], posts, np.concatenate(is_relay)[kept], step)


def _around_priority(problem: Problem, close: Scale, step: float, variants: int) -> list[Floats]:
    site, most = problem.site, _MOST_FOR_PRIORITY / variants
    ground, lines = (_within(each, site.priority, close) for each in (site.free_ground, site.mounts.lines))
    wide = max(step, math.sqrt(ground.area / most))
    on_lines = along(lines, max(step / 2, lines.length / most))
    return [on_lines, thinned(rim_points(ground, wide), 0.8 * wide), grid_points(ground, wide, problem.progress)]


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


class SiteIndex:
    """Finds candidate sites by position."""

    def __init__(self, sites: Ints, at: Complexes, step: float) -> None:
        self._corner, self._width = complex(at.real.min(), at.imag.min()), float(np.ptp(at.real)) + step
        self._step, order = step, np.argsort(keys := self._key(at, step), kind="stable")
        self._sites, self._at, self._between = sites[order], at[order], (keys[order][1:] + keys[order][:-1]) / 2
        self._tree = cKDTree(as_xy(self._at), balanced_tree=False)

    def near(self, points: Complexes) -> Ints:
        """Return a site close to each point.

        Searching the point's row of the grid is much quicker than the k-d tree.
        """
        found = np.searchsorted(self._between, self._key(points, self._step))
        far = abs(self._at.take(found) - points) > _ROUGHLY * self._step
        if far.any():
            found[far] = self._tree.query(as_xy(points[far]))[1]
        return np.asarray(self._sites.take(found))

    def within(self, point: complex, reach: float) -> Ints:
        return np.asarray(self._sites[sorted(self._tree.query_ball_point((point.real, point.imag), reach))])

    def _key(self, points: Complexes, step: float) -> Floats:
        local = points - self._corner
        return np.asarray(np.floor(local.imag / step) * 2 * self._width + np.clip(local.real, 0, self._width))
