"""Finish the best plan of a search: remove idle nodes, centre the sinks, and find what keeps it from the goal."""

import math
from functools import partial

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.assessment import Assessment
from wsnplan.assessment.gaps import Limit
from wsnplan.geometry.arrays import Bools, as_xy
from wsnplan.geometry.bits import unpacked
from wsnplan.geometry.extents import GROUND, POINTS, dimension_of, inside, outside, parts_of, size_of
from wsnplan.geometry.points import along, corner_points, grid_points, rim_points, thinned
from wsnplan.geometry.shapes import NOTHING, grown, merged
from wsnplan.geometry.voronoi import VoronoiCells
from wsnplan.model.device import Pattern
from wsnplan.model.device_type import what_binds
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node
from wsnplan.sensing.coverage import Coverage, sensors_of_points
from wsnplan.solver.discrete.solution import Solution
from wsnplan.solver.problem import SLIVERS, Completed, Problem
from wsnplan.solver.search import Search

_NOISE = 1e-9  # m2
_STEPS = 6  # of a grid in one sensing range; edges and lines get twice as many
_DOT = 1e-3  # metres around a point


def finish(search: Search) -> Completed:
    solution, plan = search.solution, search.incumbent.best.plan
    problem, space = solution.space.problem, solution.space
    solution.load(plan.nodes)
    new = np.flatnonzero([not space.is_given(node) for node in plan.nodes])
    index_of = dict(zip(solution.poses.find(space.new_among(plan.nodes)).tolist(), new.tolist(), strict=True))
    is_relay = ~_is_useful(plan)
    if problem.goal.k_coverage == 1 and dimension_of(problem.site.target) != POINTS and not plan.unrouted.any():
        _prune(solution, plan, index_of, max(search.incumbent.allowed - plan.missed_measure, 0), is_relay)
    search.operators.gateways.centre()
    relays = {(node.x, node.y, node.heading) for node in np.array(plan.nodes)[is_relay]}
    nodes = [
        node.as_relay() if (node.x, node.y, node.heading) in relays and not space.is_given(node) else node
        for node in solution.nodes()
    ]
    if plan.coverage >= problem.goal.sought_coverage and not plan.priority_lacking:
        return Completed(nodes)
    binds = what_binds(problem.device_types, problem.goal.budget, nodes) or search.binds
    if problem.site.sensing.estimates:  # the exact footprints of all places would take far too long
        return Completed(nodes, Limit(_out_of_the_matrix(solution), None if binds == "routes" else binds))
    return Completed(nodes, _limit(problem, plan, binds))


def _is_useful(plan: Assessment) -> Bools:
    """Whether each node senses anything that is asked for."""
    site, useful = plan.site, np.zeros(len(plan.nodes), dtype=bool)
    for wanted in (site.target, *site.priority):
        if dimension_of(wanted) == POINTS:
            points = shapely.get_coordinates(wanted)
            useful |= sensors_of_points(NodeArrays.of(plan.nodes), points, site.sensing).getnnz(axis=0) > 0
        else:
            shapely.prepare(wanted)
            useful |= shapely.intersects(wanted, plan.footprints)
    return np.asarray(useful | np.array([node.sensing is None for node in plan.nodes], dtype=bool))


def _prune(solution: Solution, plan: Assessment, index_of: dict[int, int], spare: float, is_relay: Bools) -> None:
    """Remove devices that together sense at most `spare` of the target alone, measured on exact geometry.

    A sensor that senses nothing alone, but that a route needs, is marked in `is_relay`.
    """
    site, matrix, shapes = plan.site, solution.space.matrix, plan.footprints.copy()
    if not len(nodes := solution.devices()):
        return
    tree, grain = shapely.STRtree(plan.footprints), matrix.weight[~matrix.is_priority].max()
    roughly = solution.counts.weights_lost(solution.pose[nodes])[0]

    def loss_of(node: int) -> float:
        solution.space.problem.progress.check()
        left = shapes[own := index_of[int(solution.pose[node])]]
        for other in sorted(tree.query(left)):
            if other != own and not left.is_empty:
                left = shapely.difference(left, shapes[other])
        if left.is_empty:
            return 0
        is_urgent = any(size_of(inside(places, left)) > _NOISE for places in site.priority)
        return math.inf if is_urgent else site.measure(inside(site.target, left))

    suspects = nodes[roughly <= 2 * spare * solution.space.demand.unit + 3 * grain].tolist()
    losses, has_removed = {node: loss_of(node) for node in suspects}, True
    while has_removed:
        has_removed = False
        for node in sorted(losses, key=lambda node: (round(losses[node], 6), -node)):
            if losses[node] > spare + _NOISE:  # a loss only grows as other nodes go
                break
            losses[node], index = loss_of(node), index_of[int(solution.pose[node])]
            if losses[node] <= spare + _NOISE and solution.try_remove(node):
                shapes[index], spare, has_removed = NOTHING, max(spare - losses.pop(node), 0), True
            elif losses[node] <= _NOISE:
                shapes[index], is_relay[index] = NOTHING, True


def _limit(problem: Problem, plan: Assessment, binds: str | None) -> Limit:
    if binds in ("budget", "stock"):
        return Limit(None if problem.site.asked.candidates is None else _out_of_sight(problem, plan), binds)
    hidden = _out_of_sight(problem, plan)
    pairs = zip([plan.missed, *plan.missed_priority], [problem.site.target, *problem.site.priority], strict=True)
    in_sight = [size_of(outside(missed, hidden)) / size_of(whole) for missed, whole in pairs]
    lacks_routes = max(in_sight[1:] if plan.coverage >= problem.goal.sought_coverage else in_sight) > 2 * SLIVERS
    return Limit(hidden, "routes" if lacks_routes else None)


def _out_of_the_matrix(solution: Solution) -> Geometry:
    """Return the area around the demand points that too few poles sense, as far as the coverage matrix tells."""
    poses, matrix, problem = solution.poses, solution.space.matrix, solution.space.problem
    every = np.append(poses.at_sites(poses.listed), poses.fixed)
    every = every[np.argsort(pole := poses.pole[every // poses.variants], kind="stable")]
    is_point, times = unpacked(matrix.every), np.zeros(matrix.points.shape, dtype=int)
    for on_one in np.split(every, np.flatnonzero(np.diff(np.sort(pole))) + 1):
        times += unpacked(matrix.sensed_by(on_one))
    points, first = np.unique(matrix.points[is_point], return_index=True)
    if not len(points):
        return NOTHING
    cells = VoronoiCells(as_xy(points), grown(problem.site.boundary.envelope, 1))
    return cells.united(times[is_point][first] < problem.goal.k_coverage)


def _out_of_sight(problem: Problem, plan: Assessment) -> Geometry:
    """Return the area that too few places can see, if each had a sensor with the longest range, all round."""
    site, progress, ground = problem.site, problem.progress, problem.site.free_ground
    reach = max((each.sensing.reach for each in problem.device_types if each.sensing), default=0)
    gaps = [gap for gap in (plan.missed, *plan.missed_priority) if not gap.is_empty]
    far = [outside(gap, ground) if dimension_of(gap) == GROUND else gap for gap in gaps]  # a device sees its own place
    nodes = [node for node in plan.nodes if node.sensing and node.works]
    if reach:
        usual = site.terrain.heights.mount if site.terrain else 0
        tallest = max(each.mount_height or usual for each in problem.device_types if each.sensing) or None
        step = min(reach, math.sqrt(site.boundary.area) / 3) / _STEPS
        spread = [thinned(rim_points(ground, step / 2), step / 2), grid_points(ground, step, progress)]
        xy = np.vstack([site.mounts.posts, along(site.mounts.lines, step / 2), corner_points(ground), *spread])
        near = shapely.STRtree(shapely.points(xy)).query(shapely.get_parts(far), "dwithin", reach + _DOT)[1]
        places = [
            Node(x, y, Pattern(reach), problem.gateway.radio, model_height=tallest)
            for x, y in xy[np.unique(near)].tolist()
        ]
        nodes += problem.mounted(places)
    shapes = partial(site.sensing.footprints, NodeArrays.of(nodes), progress)
    seen = Coverage(nodes, shapes, site.sensing, problem.goal.k_coverage, progress)
    hidden = shapely.difference(grown(site.boundary.envelope, 1), merged([seen.counted, ground]))
    for points in [gap for gap in gaps if dimension_of(gap) == POINTS]:  # one on a roof lies in no footprint
        dots, blind = (shapely.buffer(parts_of(some, POINTS), _DOT) for some in (points, seen.missed(points)))
        hidden = merged([shapely.difference(hidden, merged(dots)), *blind])
    return hidden
