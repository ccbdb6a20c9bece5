"""Where a new device may stand: closely spaced near what must be sensed, and widely elsewhere, for relays."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Floats
from wsnplan.geometry.extents import GROUND, LINES, POINTS, dimension_of, inside
from wsnplan.geometry.points import corner_points, grid_points, rim_points, thinned
from wsnplan.geometry.repeats import distinct
from wsnplan.geometry.shapes import grown, lies_in, nearest_on
from wsnplan.methods.base import Task
from wsnplan.methods.constrained.table.needs import along
from wsnplan.methods.constrained.table.scale import Scale
from wsnplan.model.poles import SAME_POLE
from wsnplan.site.zones import CLEARANCE
from wsnplan.terrain.summits import high_points

_MOST_POSES, _MOST_FOR_RELAYS = 1.2e6, 6e4  # a larger job gets a coarser table, to stay within a few gigabytes
_RELAY_STEPS, _SITE_STEPS = 7, 25  # in the shortest radio range, and at least across the site
_APART = 1.02 * SAME_POLE


@dataclass(frozen=True)
class Places:
    xy: Floats  # the user's points come first, and then those of the nodes to start from
    given: int  # how many of those there are
    for_relays: Bools  # enough of them to get through every passage
    step: float


def places_for(task: Task, scale: Scale, density: float, variants: int, starts: Floats, taken: Floats) -> Places:
    """`density` is the number in a footprint. With redundancy, each is over a metre from all others and `taken`."""
    site, mounts = task.site, task.site.mounts
    ground, radio = grown(mounts.ground, -CLEARANCE), min(model.radio.reach for model in task.offer)
    wanted = [site.target, *site.priority]
    near = ground if site.asked.target is None else inside(ground, _around(wanted, scale.reach))
    each = min(scale.footprint / density * variants**0.6, (radio / 4) ** 2)
    step = math.sqrt(max(each, near.area * variants / _MOST_POSES))
    wide = min(radio / _RELAY_STEPS, math.sqrt(site.boundary.area) / _SITE_STEPS)
    wide = max(wide, step, math.sqrt(ground.area / min(_MOST_FOR_RELAYS, _MOST_POSES / variants)))

    given = distinct(np.vstack([mounts.posts, starts]))
    bends = shapely.get_coordinates(shapely.simplify(mounts.lines, step / 4))
    summits = high_points(site.terrain.heights.surface, step) if site.terrain else np.empty((0, 2))
    for_relays = [
        thinned(summits[lies_in(ground, summits)], step / 2),
        site.zones.bridges[shapely.dwithin(ground, shapely.points(site.zones.bridges), CLEARANCE / 2)],
        thinned(np.vstack([corner_points(ground), bends]), step / 4),
        thinned(rim_points(ground, wide), wide / 2),
        along(mounts.lines, wide / 2),
        grid_points(ground, wide, task.progress),
    ]
    points = [shapely.get_coordinates(shape) for shape in wanted if dimension_of(shape) == POINTS]
    for_sensors = [
        *(nearest_on(ground, xy) for xy in points if not ground.is_empty),
        *(along(inside(shape, ground), step / 2) for shape in wanted if dimension_of(shape) == LINES),
        thinned(rim_points(near, step), 0.8 * step),
        along(mounts.lines, max(step / 2, mounts.lines.length * variants / _MOST_POSES)),
        grid_points(near, step, task.progress) if step < wide else np.empty((0, 2)),
    ]
    if ground.is_empty and not mounts.ground.is_empty:  # too thin to keep clear of its edges
        for_relays.append(rim_points(mounts.ground, step))
    xy = np.vstack([given, *for_relays, *for_sensors])
    is_relay = np.arange(len(xy)) < len(given) + sum(map(len, for_relays))
    kept = _spaced(xy, len(given), taken) if task.goal.is_redundant else np.ones(len(xy), dtype=bool)
    if ground.is_empty and mounts.lines.is_empty and len(given) > 1:
        step = float(np.median(cKDTree(given).query(given, [2])[0]))
    return Places(xy[kept], len(given), is_relay[kept], step)


def _around(wanted: list[Geometry], reach: float) -> Geometry:
    rough = [shape if dimension_of(shape) != GROUND else shapely.simplify(shape, reach / 20) for shape in wanted]
    return shapely.union_all(shapely.buffer(shapely.get_parts(rough), reach, quad_segs=4))


def _spaced(xy: Floats, given: int, taken: Floats) -> Bools:
    """Of two that are too close, the earlier stays."""
    kept = ~np.isfinite(cKDTree(taken).query(xy, distance_upper_bound=_APART)[0])
    kept[:given] = True
    pairs = cKDTree(xy).query_pairs(_APART, output_type="ndarray")
    stays = kept.tolist()
    for first, second in pairs[np.argsort(pairs[:, 0], kind="stable")].tolist():
        if stays[first] and second >= given:
            stays[second] = False
    return np.array(stays)
