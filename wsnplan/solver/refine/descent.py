"""The phases that drop devices and slide the rest into the holes, for as long as the goal still holds."""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Floats, scatter
from wsnplan.model.nodes import Node, gateway_indices, headings
from wsnplan.solver.operators.removal import Removal
from wsnplan.solver.refine.links import close_chains
from wsnplan.solver.refine.rows import fitted_rows
from wsnplan.solver.search import Search
from wsnplan.solver.tuning import REFINEMENT

_SHORTENINGS = 3  # the most times that chains are shortened and refined
_FEW_FREED = 0.001  # freeing a smaller share of the nodes is not worth another refinement
_ROW_PRECISION = 0.005  # the bisection for rows ends within this share of the devices
_ROW_JITTER = 0.02  # in footprint radii; exact rows can rest on a saddle point of the sensed area


def shorten_chains(search: Search) -> None:
    """Drop the devices that sense little alone, where their chains of links have enough slack to close the gap."""
    best, refinement = search.incumbent.best.plan, search.refinement
    if best.faulty.any() or not all(node.works for node in best.nodes):
        return
    nodes = best.nodes
    for _ in range(_SHORTENINGS):
        losses = _losses(search, nodes)
        suspects = np.argsort(losses, kind="stable")[
            : (losses < REFINEMENT.relay_loss * search.space.scale.served).sum()
        ]
        if not len(suspects):
            break
        at, gone = close_chains(search.problem, nodes, refinement.free_among(nodes), suspects.tolist())
        if len(gone) <= _FEW_FREED * len(nodes):
            break
        nodes = refinement(list(np.delete(np.array(refinement.moved(nodes, at, headings(nodes))), gone)))
    if nodes is not best.nodes:
        plan = search.problem.assess(nodes)
        search.incumbent.enter(plan)
        if not search.incumbent.suffices(plan) and not plan.faulty.any():
            search.meet_goal_exactly(plan)


def try_rows(search: Search) -> None:
    """Bisect for the fewest devices in staggered rows, around annealing's count. That is quicker than dropping them."""
    best = search.incumbent.best.plan
    if _shortfall(search, best) > 0 or not _has_one_network(search, best):
        return
    guess = search.annealed_devices or _devices(best)
    too_few, enough = int(guess / REFINEMENT.row_range), min(_devices(best), math.ceil(guess * REFINEMENT.row_range))
    while enough - too_few > max(2, _ROW_PRECISION * enough):
        count = (too_few + enough) // 2
        search.progress.stage("Refining positions", 0.8)
        for layout in range(REFINEMENT.row_tries):
            plan = search.problem.assess(search.refinement(in_rows(search, best, count, layout)))
            if _shortfall(search, plan) <= 0:
                search.incumbent.enter(plan)
                enough = count
                break
        else:
            too_few = count


def drop_devices(search: Search) -> None:
    """Drop the least useful devices and refine the rest. If the goal is missed, seek a layout that misses less.

    The stride, which is the number of devices dropped at once, grows with each success and halves on a failure.
    """
    best, fewest = search.incumbent.best.plan, max(search.phases.least_cost, 1)
    if best.faulty.any():
        return
    attempts, made = search.phases.effort.descents_for(_devices(best)), 0

    def shortfall(plan: Assessment) -> float:
        return _shortfall(search, plan)

    def refined(nodes: Sequence[Node], to_beat: float) -> Assessment:
        """Refine the nodes, and on open ground go on with a plan that misses under twice what is `to_beat`."""
        search.progress.stage("Refining positions", 0.8 + 0.2 * made / attempts)
        plan = search.problem.assess(search.refinement(nodes))
        if not (search.space.scale.is_open and shortfall(plan) > 0 and plan.missed_measure < 2 * to_beat):
            return plan
        further = search.refinement(plan.nodes, REFINEMENT.further_steps, step_scale=0.3)
        return min(plan, search.problem.assess(further), key=shortfall)

    # Refinement wins back about half of what the dropped devices sensed.
    stride = max(1, int(np.searchsorted(np.cumsum(np.sort(_losses(search, best.nodes))), -2 * shortfall(best))))
    while made < attempts and (_devices(best) > fewest or shortfall(best) > 0):
        closest, stride = best, min(stride, _devices(best) - fewest) if shortfall(best) <= 0 else 0
        if stride:
            thinned = _without_least_useful(search, best.nodes, stride)
            if not (stride := _devices(best) - sum(node.is_device for node in thinned)):
                break
            closest, made = refined(thinned, math.inf), made + 1
        layouts = attempts - made if search.phases.restarts_in_rows and _has_one_network(search, best) else 0
        for layout in range(min(layouts, REFINEMENT.row_tries - 1) if stride > 1 else layouts):
            if shortfall(closest) <= 0:
                break
            rows = in_rows(search, closest, _devices(closest), layout)
            closest, made = min(closest, refined(rows, closest.missed_measure), key=shortfall), made + 1
        if shortfall(closest) <= 0:
            lost = closest.missed_measure - best.missed_measure
            growth = min(-shortfall(closest) / lost, 2) if lost > 0 else 2
            best, stride = closest, max(1, int(stride * growth))
        elif stride < 2:
            best = best if stride else closest
            break
        else:
            stride //= 2
    search.incumbent.enter(best)


def in_rows(search: Search, plan: Assessment, count: int, layout: int) -> list[Node]:
    """Return the plan's gateways, with that many devices in staggered rows."""
    problem, (device,) = search.problem, search.problem.device_types
    at = fitted_rows(problem.site.target, count, layout, problem.usual_range, search.rng)
    at += _ROW_JITTER * search.space.scale.radius * scatter(search.rng, len(at))
    rows = [device.at(place.real, place.imag, 0, "method") for place in at.tolist()]
    return [node for node in plan.nodes if node.is_gateway or not rows] + rows


def _has_one_network(search: Search, plan: Assessment) -> bool:
    return len(gateway_indices(plan.nodes)) == max(
        len(search.problem.gateway_positions), search.problem.goal.needs_routes
    )


def _losses(search: Search, nodes: Sequence[Node]) -> Floats:
    """Return about how many m2 each node alone senses, and infinity for a node that may not go."""
    solution, space, losses = search.solution, search.space, np.full(len(nodes), np.inf)
    solution.load(nodes)
    if new := [index for index, node in enumerate(nodes) if not (node.is_gateway or space.is_given(node))]:
        losses[new] = solution.counts.losses(space.poses.find([nodes[index] for index in new])) / space.demand.unit
    return losses


def _without_least_useful(search: Search, nodes: Sequence[Node], count: int) -> list[Node]:
    """Drop at most `count` devices that sense least alone, lie apart and carry no route."""
    solution = search.solution
    solution.load(nodes)
    devices = solution.devices()
    tried = search.operators[Removal].candidates(devices, solution.losses(devices))
    list(islice((node for node, _ in tried if solution.try_remove(node)), count))
    return solution.nodes()


def _shortfall(search: Search, plan: Assessment) -> float:
    """Return the m2 that a plan misses beyond what is allowed, or infinity if it breaks any other rule."""
    rank = search.incumbent.rank(plan)
    return math.inf if rank.faults or rank.priority_lacking else plan.missed_measure - search.incumbent.allowed_measure


def _devices(plan: Assessment) -> int:
    return int(plan.is_device.sum())
