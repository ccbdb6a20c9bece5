"""Proofs that no plan can do with fewer devices, wherever on the mountable ground they stand."""

import math
from dataclasses import replace

from wsnplan.geometry.extents import GROUND, dimension_of
from wsnplan.methods.base import Task
from wsnplan.methods.optimize.bound.cells import most_sensed
from wsnplan.methods.optimize.bound.prices import priced_bound
from wsnplan.methods.optimize.effort import EFFORTS, Effort
from wsnplan.model.offer import Model

_ROUNDING = 1e-4  # the prices are summed in single precision
_FEWEST_RANGES = 4  # a site narrower than this many ranges is cut as finely as if it were that wide
_MOST_CELLS = 2e7  # in the site's bounding box


def proven_bound(task: Task, devices: int) -> int:
    """For a plan that has this many. The proofs know only ground, and only new devices that stand on ground."""
    site, sensing = task.site, [model.sensing for model in task.offer if model.sensing]
    if task.goal.coverage is None or task.existing or site.mounts.has_fixtures or dimension_of(site.target) != GROUND:
        return 0
    if site.terrain and site.terrain.sight.passes_over_walls:  # hills only take away, but the proofs need every wall
        return 0
    bound = quick_bound(task) if task.is_plain else 0
    if bound < devices:
        best = Model(max(sensing, key=lambda pattern: pattern.reach), task.gateway)
        bound = max(bound, bound_by_prices(replace(task, offer=(best,)), EFFORTS[task.effort]))
    return bound


def quick_bound(task: Task) -> int:
    """By area alone, and by the overlap that a short radio forces."""
    sensing, radio = task.device.sensing, task.device.radio
    needed = task.goal.needed_coverage * task.site.target.area
    bound = needed / sensing.area
    if task.goal.max_hops is None and radio.is_disc and radio.reach < 2 * sensing.reach:
        sinks = len(task.sinks) + len(set(task.site.zones.zone.tolist()))  # the most that a plan may have
        # Go outwards from the sinks: each node adds at most what its disc has beyond the disc of its parent.
        apart, disc = radio.reach / 2 / sensing.reach, math.pi * sensing.reach**2
        crescent = 2 * sensing.reach**2 * (math.asin(apart) + apart * math.sqrt(1 - apart**2))
        bound = max(bound, (needed - sinks * disc) / crescent)
    return max(math.ceil(bound * (1 - 1e-6)), 1)


def bound_by_prices(task: Task, effort: Effort) -> int:
    """With the walls and the site's shape counted in. A directional device is taken to sense all round."""
    site = task.site
    x0, y0, x1, y1 = site.boundary.bounds
    reach = min(task.device.sensing.reach, math.hypot(x1 - x0, y1 - y0))
    step = max(
        min(reach, math.sqrt(site.target.area) / _FEWEST_RANGES) / effort.cells,
        (max(site.target.area, site.mountable.area) * math.pi * reach**2 / effort.cell_pairs) ** 0.25,
        math.sqrt((x1 - x0 + 2 * reach) * (y1 - y0 + 2 * reach) / _MOST_CELLS),
    )
    sensed, areas = most_sensed(site, reach, step, task.progress)
    spare = (1 - task.goal.needed_coverage) * site.target.area
    return math.ceil(task.goal.k_coverage * priced_bound(sensed, areas, spare, task.progress) * (1 - _ROUNDING))
