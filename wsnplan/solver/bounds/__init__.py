"""Proofs that no plan can do with fewer devices, wherever on the mountable ground they stand."""

import math
from dataclasses import replace

from wsnplan.geometry.extents import GROUND, dimension_of
from wsnplan.model.device_type import DeviceType
from wsnplan.solver.bounds.cells import most_sensed
from wsnplan.solver.bounds.prices import priced_bound
from wsnplan.solver.effort import EFFORTS, Effort
from wsnplan.solver.problem import Problem

_ROUNDING = 1e-4  # the prices are summed in single precision
_FEWEST_RANGES = 4  # a site narrower than this many ranges is cut as finely as if it were that wide
_MOST_CELLS = 2e7  # in the site's bounding box


def proven_bound(problem: Problem) -> int:
    """The highest bound, or 0. The proofs know only unweighted ground, and only new devices that stand on ground."""
    site, sensing = problem.site, [each.sensing for each in problem.device_types if each.sensing]
    if problem.goal.coverage is None or problem.existing or site.mounts.has_fixtures:
        return 0
    if site.weights or dimension_of(site.target) != GROUND:
        return 0
    # Hills only reduce what is sensed, but the proofs take every wall to block.
    if site.terrain and site.terrain.sight.passes_over_walls:
        return 0
    best = DeviceType(max(sensing, key=lambda pattern: pattern.reach), problem.gateway.radio)
    by_prices = bound_by_prices(replace(problem, device_types=(best,)), EFFORTS[problem.effort])
    return max(by_prices, quick_bound(problem) if problem.is_plain else 0)


def quick_bound(problem: Problem) -> int:
    """Return the higher of the bound by area and the bound by the overlap that a short radio range forces."""
    sensing, radio = problem.device.sensing, problem.device.radio
    needed = problem.goal.needed_coverage * problem.site.target.area
    bound = needed / sensing.area
    if (
        problem.goal.max_hops is None
        and not problem.trades_gateways
        and radio.is_disc
        and radio.reach < 2 * sensing.reach
    ):
        sinks = len(problem.gateway_positions) + len(
            set(problem.site.islands.island.tolist())
        )  # the most that a plan may have
        # Go outwards from the gateways: each node adds at most what its disc has beyond the disc of its parent.
        apart, disc = radio.reach / 2 / sensing.reach, math.pi * sensing.reach**2
        crescent = 2 * sensing.reach**2 * (math.asin(apart) + apart * math.sqrt(1 - apart**2))
        bound = max(bound, (needed - sinks * disc) / crescent)
    return max(math.ceil(bound * (1 - 1e-6)), 1)


def bound_by_prices(problem: Problem, effort: Effort) -> int:
    """Return the bound by LP duality, which allows for walls. A directional device is taken to sense all round."""
    site = problem.site
    x0, y0, x1, y1 = site.boundary.bounds
    reach = min(problem.device.sensing.reach, math.hypot(x1 - x0, y1 - y0))
    step = max(
        min(reach, math.sqrt(site.target.area) / _FEWEST_RANGES) / effort.cells,
        (max(site.target.area, site.mountable.area) * math.pi * reach**2 / effort.cell_pairs) ** 0.25,
        math.sqrt((x1 - x0 + 2 * reach) * (y1 - y0 + 2 * reach) / _MOST_CELLS),
    )
    sensed, areas = most_sensed(site, reach, step, problem.progress)
    spare = (1 - problem.goal.needed_coverage) * site.target.area
    return math.ceil(problem.goal.k_coverage * priced_bound(sensed, areas, spare, problem.progress) * (1 - _ROUNDING))
