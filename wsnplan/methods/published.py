"""A paper's method on a real site: its own nodes, then completion, then the hop limit."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import shapely

from wsnplan.geometry.extents import GROUND, dimension_of, inside
from wsnplan.geometry.shapes import merged, nearest_on
from wsnplan.methods import Method
from wsnplan.methods.base import Proposal
from wsnplan.model.nodes import Node, gateway_indices, positions, total_cost
from wsnplan.network.gateways import most_central
from wsnplan.network.routing import hop_layers, route
from wsnplan.radio.survey import find_links
from wsnplan.solver.cover import gateways_for_hop_limit
from wsnplan.solver.problem import Completed, Problem
from wsnplan.solver.solve import complete
from wsnplan.solver.unit_prices import as_bought, at_unit_price

_AMPLE = 4  # sensing ranges; with so long a radio range, no paper spaces its nodes more closely for the links
_LEAST_LEFT = 0.001  # of the usual range, where the tolerance would take all of it
_SCRAP = 0.01  # an island with less than this share of a sensor's area gets a gateway only if the goal needs it


def follow(method: Method, problem: Problem, own_settings: Any) -> Proposal:
    """Run a paper's method on an idealised form of the problem, and then complete its nodes on the real one."""
    device = problem.device_types[0]
    counted = at_unit_price(problem, device)
    idealised = _with_plain_radio(_on_ground(counted.on_flat_ground()))
    proposal = method.propose(idealised.during(0, 0.8), own_settings)
    proposed = [
        replace(node if node.is_installed else _fitted(counted, node), rank=rank)
        for rank, node in enumerate(problem.mounted(proposal.nodes))
    ]
    problem.progress.stage("Joining nodes", 0.8)
    joining, done = counted.during(0.8, 1), Completed(proposed)
    if problem.trades_gateways:
        done = _with_real_gateways(joining, proposed)
        added = [
            done.nodes[index]
            for index in gateway_indices(done.nodes)[len(problem.gateway_positions) or len(done.nodes) :]
        ]
        return replace(proposal, nodes=as_bought(problem, device, done.nodes), limit=done.limit, stray_gateways=added)
    if joining.affordable() == 1 and not (problem.as_published or problem.given_nodes()):
        done = complete(joining, [])  # one device forms no pattern, and the paper's gateway may stand in a corner
        return replace(proposal, nodes=as_bought(problem, device, done.nodes), limit=done.limit)
    if not problem.as_published:
        unlimited = replace(joining, goal=replace(joining.goal, max_hops=None))
        adds_gateways = joining.is_plain and joining.goal.budget is None  # a budget may have to drop a whole island
        done = complete(unlimited, _with_island_gateways(joining, proposed) if adds_gateways else proposed)
    own = set(gateway_indices(proposed)[: max(len(problem.gateway_positions), 1)].tolist())
    stray = [done.nodes[index] for index in gateway_indices(done.nodes) if done.nodes[index].rank not in own]
    if problem.goal.max_hops:
        cost, done = total_cost(done.nodes), replace(done, nodes=_within_hops(joining, done.nodes))
        if joining.goal.budget and total_cost(done.nodes) < cost and not problem.as_published:
            done = complete(joining, done.nodes)  # the new gateways have freed relays, and so money
    return replace(proposal, nodes=as_bought(problem, device, done.nodes), limit=done.limit, stray_gateways=stray)


def _with_plain_radio(problem: Problem) -> Problem:
    """The papers know a range, but no link budget and no tolerance.

    So they place their nodes for the range that links usually have, less the tolerances of both ends.
    """
    (device,), usual = problem.device_types, problem.site.links.usual_range
    radio = device.radio.scaled(usual(device) / device.radio.reach)
    if not device.relays:  # the gateways will give the routes, so only sensing sets the spacing
        radio = radio.scaled(_AMPLE * problem.device.sensing.reach / radio.reach)
    radio = radio.scaled(max(1 - 2 * problem.site.tolerance / radio.reach, _LEAST_LEFT))
    site = replace(problem.site, tolerance=0, link_budget=None)
    return replace(problem, site=site, device_types=(replace(device, radio=radio),))


def _fitted(problem: Problem, node: Node) -> Node:
    """Give a paper's node the real radio and price of a device or a gateway."""
    if node.is_device:
        return problem.device_types[0].fitted_to(node)
    return replace(problem.gateway.fitted_to(node), record=problem.gateway.record)


def _with_real_gateways(problem: Problem, nodes: Sequence[Node]) -> Completed:
    """Complete a plan whose gateways are a product of their own, which no sensor can stand in for."""
    if problem.as_published and problem.goal.max_hops:
        nodes = _within_hops(problem, nodes)
    doubles = [node.is_gateway and node.is_device and not node.is_installed for node in nodes]
    gateways = [problem.gateway.at(node.x, node.y, 0, node.origin) for node in compress(nodes, doubles)]
    nodes = [
        replace(node, is_gateway=False, mount_height=None) if is_double else node
        for node, is_double in zip(nodes, doubles, strict=True)
    ]
    nodes = problem.mounted([*nodes, *gateways])
    return Completed(nodes) if problem.as_published else complete(problem, nodes)


def _on_ground(problem: Problem) -> Problem:
    """The papers cover only areas, so a target of lines or points becomes the ground within half a sensing range."""
    site = problem.site
    if dimension_of(site.target) == GROUND:
        return problem
    around = merged(shapely.buffer(shapely.get_parts(site.target), problem.device.sensing.reach / 2, quad_segs=4))
    ground = inside(around, site.mountable)
    target = inside(around, site.boundary) if ground.is_empty else ground
    return replace(problem, site=replace(site, target=target, weights=None))


def _with_island_gateways(problem: Problem, nodes: Sequence[Node]) -> list[Node]:
    """In the papers a gateway is one of the sensors. So each island that has none gets one, in its middle."""
    site, islands, nodes = problem.site, problem.site.islands, list(nodes)
    xy, gateways = positions(nodes), gateway_indices(nodes)
    island = np.where([node.works for node in nodes], islands.at(xy), -1)
    unserved = sorted(set(islands.island.tolist()) - set(island[gateways].tolist()))
    if not unserved or (island[gateways] < 0).any():  # a gateway on a roof may serve any island
        return nodes
    links = find_links(nodes, site.links, problem.progress)
    is_routed = hop_layers(links, gateways) >= 0
    for number in unserved:
        ground = merged(islands.patches[islands.island == number])
        if len(members := np.flatnonzero(island == number)):
            if not is_routed[members].any():
                centre = most_central(links, xy, members)
                nodes[centre] = replace(nodes[centre], is_gateway=True)
        elif shapely.intersects(site.mountable, ground.representative_point()):
            ground = shapely.intersection(ground, site.target)
            if ground.area >= _SCRAP * min(problem.device.sensing.area, site.target.area):
                x, y = nearest_on(ground, shapely.get_coordinates(ground.centroid))[0].tolist()
                nodes.append(replace(problem.device_types[0].at(x, y, 0, "completion"), is_gateway=True))
    return nodes


def _within_hops(problem: Problem, nodes: Sequence[Node]) -> list[Node]:
    """Make gateways of few nodes, the paper's sub-fusion nodes, and drop the new relays that this leaves idle."""
    links = find_links(nodes, problem.site.links, problem.progress)
    has_spares = problem.goal.k_connectivity > 1  # which carry nothing until another node fails
    needed = np.array([node.role != "relay" or node.origin == "existing" or has_spares for node in nodes])
    max_hops = problem.goal.max_hops or 0
    promoted = set(gateways_for_hop_limit(links, gateway_indices(nodes), needed, max_hops, problem.progress).tolist())
    nodes = [replace(node, is_gateway=True) if index in promoted else node for index, node in enumerate(nodes)]
    busy = needed | (route(links, gateway_indices(nodes), needed).load > 0)
    return [node for node, kept in zip(nodes, busy, strict=True) if kept]
