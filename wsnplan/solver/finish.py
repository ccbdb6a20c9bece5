"""Finish the best plan of a search: remove idle nodes, centre the gateways, and find what keeps it from the goal."""

import math
from functools import partial
from itertools import compress

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.assessment import Assessment
from wsnplan.assessment.gaps import Limit
from wsnplan.geometry.arrays import Bools, Ints, as_xy
from wsnplan.geometry.bits import unpacked
from wsnplan.geometry.extents import GROUND, POINTS, dimension_of, inside, outside, parts_of, size_of
from wsnplan.geometry.points import along, corner_points, grid_points, rim_points, thinned
from wsnplan.geometry.shapes import NOTHING, grown, merged
from wsnplan.geometry.voronoi import VoronoiCells
from wsnplan.model.device import Pattern
from wsnplan.model.device_type import exhausted_resource
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node
from wsnplan.sensing.coverage import Coverage, senses_some
from wsnplan.solver.discrete.solution import NONE, Solution
from wsnplan.solver.problem import SLIVERS, Completed, Problem
from wsnplan.solver.search import Search

_NOISE = 1e-9  # m2; a smaller loss is an error of rounding
_STEPS = 6  # the places that are tried along one sensing range, on a grid; edges and lines get twice as many
_DOT = 1e-3  # metres around a point of the target, so that it has an area


def finish(search: Search) -> Completed:
    solution, problem, space, plan = search.solution, search.problem, search.space, search.incumbent.best.plan
    is_new = np.array([not space.is_given(node) for node in plan.nodes], dtype=bool)
    if (plan.unrouted & is_new).any():  # a node with no route senses nothing that counts
        plan = problem.assess(list(compress(plan.nodes, ~(plan.unrouted & is_new))))
    solution.load(plan.nodes)
    search.last_plan, search.relays = plan, set(_poses_of(search, plan)[~_is_useful(plan)].tolist())
    search.run(search.phases.finishing)
    nodes = solution.nodes()
    new_poses = iter(space.poses.find(space.new_among(nodes)).tolist())
    nodes = [
        node if space.is_given(node) or next(new_poses) not in search.relays else node.as_relay() for node in nodes
    ]
    if solution.has_soft_constraints and problem.assess(nodes).faulty.sum() > plan.faulty.sum():
        nodes = list(plan.nodes)  # those last changes were judged on an estimate of the routes
    if plan.coverage >= problem.goal.sought_coverage and not plan.priority_lacking:
        return Completed(nodes)
    limiting_factor = exhausted_resource(problem.device_types, problem.goal.budget, nodes) or search.limiting_factor
    if problem.site.sensing.estimates:  # the exact footprints of all places would take far too long
        hidden, of_priority = _out_of_the_matrix(solution)
        return Completed(nodes, Limit(hidden, None if limiting_factor == "routes" else limiting_factor, of_priority))
    return Completed(nodes, _limit(solution, plan, limiting_factor))


def _is_useful(plan: Assessment) -> Bools:
    """Whether each node senses anything that is asked for."""
    site, nodes = plan.site, NodeArrays.of(plan.nodes)
    useful = senses_some(site.target, nodes, site.sensing, lambda: plan.footprints)
    for places in site.priority:
        useful |= senses_some(places, nodes, site.priority_sensing, lambda: plan.priority_footprints)
    return np.asarray(useful | np.array([node.sensing is None for node in plan.nodes], dtype=bool))


def _poses_of(search: Search, plan: Assessment) -> Ints:
    """Return the pose of each new node of the plan, and NONE for each given one."""
    poses = np.full(len(plan.nodes), NONE)
    new = np.flatnonzero([not search.space.is_given(node) for node in plan.nodes])
    poses[new] = search.space.poses.find(search.space.new_among(plan.nodes))
    return poses


def prune_exactly(search: Search) -> None:
    """Remove the devices that the goal can do without, as measured on exact geometry.

    A sensor that senses nothing alone, but that a route needs, becomes a relay.
    """
    solution, plan = search.solution, search.last_plan
    site, matrix, is_gone = plan.site, search.space.matrix, np.zeros(len(plan.nodes), dtype=bool)
    index_of = {pose: index for index, pose in enumerate(_poses_of(search, plan).tolist())}
    spare = max(search.incumbent.allowed_measure - plan.missed_measure, 0)
    if plan.unrouted.any() or not len(nodes := solution.devices()):
        return
    tree, grain = shapely.STRtree(plan.footprints), matrix.weight[~matrix.is_priority].max()
    priority_tree = shapely.STRtree(plan.priority_footprints) if site.priority else tree
    roughly = solution.counts.losses_by_class(solution.pose[nodes])[0]

    def alone(own: int, footprints: shapely.STRtree) -> Geometry:
        """Return the ground that only this node senses."""
        left = footprints.geometries[own]
        for other in sorted(footprints.query(left)):
            if other != own and not is_gone[other] and not left.is_empty:
                left = shapely.difference(left, footprints.geometries[other])
        return left

    def loss_of(node: int) -> float:
        solution.problem.progress.check()
        own = index_of[int(solution.pose[node])]
        for places in site.priority:
            if dimension_of(places) == POINTS:  # a door may lie a little within its wall, and so in no footprint
                if solution.counts.losses_by_class(solution.pose[[node]])[1, 0]:
                    return math.inf
            elif size_of(inside(places, alone(own, priority_tree))) > _NOISE:
                return math.inf
        left = alone(own, tree)
        return 0 if left.is_empty else site.measure(inside(site.target, left))

    suspects = nodes[roughly <= 2 * spare * solution.space.demand.unit + 3 * grain].tolist()
    losses, has_removed = {node: loss_of(node) for node in suspects}, True
    while has_removed:
        has_removed = False
        for node in sorted(losses, key=lambda node: (round(losses[node], 6), -node)):
            if losses[node] > spare + _NOISE:  # a loss only grows as other nodes go
                break
            losses[node], index = loss_of(node), index_of[int(solution.pose[node])]
            if losses[node] <= spare + _NOISE and solution.try_remove(node):
                is_gone[index], spare, has_removed = True, max(spare - losses.pop(node), 0), True
            elif losses[node] <= _NOISE:
                is_gone[index] = True
                search.relays.add(int(solution.pose[node]))


def _limit(solution: Solution, plan: Assessment, limiting_factor: str | None) -> Limit:
    """Work out why the plan misses its goal: what no device can sense, and what ran out."""
    problem, site, is_spent = solution.problem, plan.site, limiting_factor in ("budget", "stock")
    if is_spent and site.user_places.candidates is None:
        return Limit(None, limiting_factor)
    # No one footprint stands for all that a camera could image from its place.
    hidden, of_priority = _out_of_the_matrix(solution) if site.imaging else [_out_of_sight(problem, plan)] * 2
    if is_spent:
        return Limit(hidden, limiting_factor, of_priority)
    pairs = zip(plan.missed_priority, site.priority, strict=True)
    in_sight = [size_of(outside(plan.missed, hidden)) / size_of(site.target)]
    in_sight += [size_of(outside(missed, of_priority)) / size_of(whole) for missed, whole in pairs]
    is_target_met = plan.coverage >= problem.goal.sought_coverage
    lacks_routes = max(in_sight[1:] if is_target_met else in_sight) > 2 * SLIVERS  # it could be sensed, and is not
    return Limit(hidden, "routes" if lacks_routes and problem.goal.needs_routes else None, of_priority)


def _out_of_the_matrix(solution: Solution) -> list[Geometry]:
    """Return the area around the demand points that too few poles sense: of the target, and of the priority places."""
    poses, matrix, problem = solution.poses, solution.space.matrix, solution.problem
    every = np.append(poses.at_locations(poses.listed), poses.fixed)
    pole = poses.pole_of(every)
    every = every[np.argsort(pole, kind="stable")]
    times, needed = np.zeros(matrix.points.shape, dtype=int), problem.goal.k_coverage
    for on_one in np.split(every, np.flatnonzero(np.diff(np.sort(pole))) + 1) if needed > 1 else [every]:
        times += unpacked(matrix.sensed_by(on_one))

    def around(words: Bools) -> Geometry:
        is_point = unpacked(matrix.every * words)
        points, first = np.unique(matrix.points[is_point], return_index=True)
        if not (is_hidden := times[is_point][first] < needed).any():
            return NOTHING
        return VoronoiCells(as_xy(points), grown(problem.site.boundary.envelope, 1)).united(is_hidden)

    return [around(~matrix.is_priority), around(matrix.is_priority)]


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
