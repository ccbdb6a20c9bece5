"""Gateways for given devices or ground, as a problem of wired sensors that sense wherever they hear a device."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import mode
from typing import NamedTuple

import numpy as np
import shapely

from wsnplan.assessment.topology import StarTopology
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats, as_complex, distinct
from wsnplan.geometry.extents import POINTS, dimension_of
from wsnplan.geometry.shapes import NOTHING
from wsnplan.model.device import WIRE, Pattern
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, mount_points, positions, total_cost
from wsnplan.radio.link_budget import LinkBudget
from wsnplan.radio.service import Service, bearable_losses, probes_at, served_areas
from wsnplan.site.mounts import Candidates, anywhere_on
from wsnplan.site.samples import highest, places_for_gateways, probes_of
from wsnplan.solver.problem import Problem

MOST_GATEWAYS = 5_000
# The fewest points at which the ground is judged. No effort changes them, so that `evaluate` finds the same figures.
_PROBES = 10_000
_PROBES_FOR_FOOTPRINTS = 3_000  # where only given devices must be served, so that the ground is merely drawn
_PROFILE_COST = 2.5  # an estimate over hills takes as long as this many on flat ground
_INDOOR_FOOTPRINTS = 100  # the most on the site by which places are spaced; others are tried beside the devices
_TRIALS = 12  # places from which a usual footprint is measured


class _Effort(NamedTuple):
    estimated_links: float  # the most between the places for gateways and the probes
    exact_links: int  # how many of those are worked out exactly before the search


_EFFORTS = {
    "quick": _Effort(1e7, 50_000),
    "normal": _Effort(4e7, 300_000),
    "thorough": _Effort(1.2e8, 3_000_000),
}


class Star:
    """`problem` has one type of device, which does not relay, and `devices` are those at the target's points.

    `wired` is the problem that the solver is given. Without prices, each gateway costs 1 in it. The attribute
    `problem` assesses gateways and devices together.
    """

    def __init__(self, problem: Problem, devices: Sequence[Node], *, is_exact: bool) -> None:
        """With `is_exact`, each new gateway is tight, and has no tolerance."""
        site, links, effort = problem.site, problem.site.links, _EFFORTS[problem.effort]
        if not isinstance(links, LinkBudget):
            raise TypeError("Gateways are planned only under a link budget.")
        self._problem, self._links, self._devices, self._given = problem, links, devices, problem.given_nodes()
        self._is_exact, self._ranges = is_exact, dict[Node, Pattern | None]()
        usual = _on_the_ground(problem, devices)
        self._device_types = [usual, *NodeArrays.of(devices).types]
        self.is_priced = any(each.price for each in problem.gateway_types)
        self._trials = places_for_gateways(site, links.path_loss.landscape, np.empty((0, 3)), math.inf)
        footprint = self._footprint()
        near = footprint
        if usual != problem.device_types[0]:  # devices indoors need their gateways nearer
            near = min(footprint, max(self._area_served(usual), site.boundary.area / _INDOOR_FOOTPRINTS))
        xy = self._places(math.sqrt(max(near, site.boundary.area / MOST_GATEWAYS) / math.pi))
        has_only_points = all(dimension_of(shape) == POINTS for shape in (site.target, *site.priority))
        fewest = _PROBES_FOR_FOOTPRINTS if has_only_points else _PROBES
        points, on_ground = probes_of(site, positions(devices), footprint, fewest)
        probes = probes_at(points, devices, usual, links.path_loss.landscape.mount_height)
        fixed = as_complex(np.vstack([site.mounts.posts, positions(self._given)]))
        service = Service(
            replace(links, tolerance=0) if is_exact else links,
            probes,
            on_ground,
            site.boundary,
            fixed,
            effort.exact_links,
        )

        wanted = len(devices) if dimension_of(site.target) == POINTS else len(probes)
        places, xy = len(xy), self._thinned(xy, near, wanted, effort.estimated_links)
        self.details = {"places": places, "places_tried": len(xy)}
        site = replace(site, sensing_model=lambda *_: service)
        radios = [problem.device_types[0].transceiver, *(node.transceiver for node in devices)]
        topology = StarTopology(
            self._sensor_of,
            problem.device_types[0],
            samples=len(probes) - len(distinct(positions(devices))),
            reserve_db=max(radio.reserve for radio in radios if radio),
        )
        self.problem = replace(problem, site=site, topology=topology)
        posts = Candidates(np.asarray(shapely.points(xy)), site.user_places.mount_heights(xy))
        wired = replace(
            site,
            mounts=replace(anywhere_on(NOTHING), posts=xy),
            user_places=replace(site.user_places, candidates=posts),
            terrain=None,  # the path loss has it
            tolerance=0,
            is_wired=True,
        )
        self.spent = total_cost(self._given)  # on the user's own gateways
        goal, taken = problem.goal, [item.model for node in self._given for item in node.purchases]
        types = [self._as_sensor(each, xy) for each in problem.gateway_types]
        types = [replace(each, stock=each.stock - taken.count(each.record.model)) for each in types]
        self.wired = replace(
            problem,
            site=wired,
            device_types=[each if self.is_priced else replace(each, price=1) for each in types],
            gateway_types=[DeviceType(None, WIRE, price=0, is_gateway=True)],
            goal=replace(
                goal, budget=None if goal.budget is None else goal.budget - self.spent, k_connectivity=0, lifetime=None
            ),
            given_gateways=(),
            existing=[replace(self._sensor_of(node), is_installed=True) for node in self._given if node.works],
        )

    def gateways(self, sensors: Sequence[Node]) -> list[Node]:
        """Return the given gateways, and one for each new node in this plan for the `wired` problem."""
        problem, types = self._problem, {each.record.model: each for each in self._problem.gateway_types}
        new = [node for node in sensors if node.sensing and not node.is_installed]
        new.sort(key=lambda node: (-node.y, node.x))
        gateways = problem.mounted(
            [replace(types[n.record.model].at(n.x, n.y, 0, n.origin), record=n.record) for n in new]
        )
        if self._is_exact:
            gateways = [replace(node, tolerance=0.0, is_tight=node.tolerance is None) for node in gateways]
        gateways = [replace(node, axis=None) for node in gateways]
        # With the sensing ranges that they had in the search, the links that it worked out are found again.
        self._ranges.update(zip(gateways, (node.sensing for node in new), strict=True))
        return [*self._given, *gateways]

    def _as_sensor(self, gateway: DeviceType, xy: Floats) -> DeviceType:
        """The type with a sensing range that no link of it from these places exceeds."""
        (device,), loss, site = self._problem.device_types, self._links.path_loss, self._problem.site
        corners = np.vstack([np.reshape(site.boundary.bounds, (2, 2)), xy])
        devices = np.vstack([mount_points(self._devices), NodeArrays.alike(device, corners[:1]).mount_points()])
        roof = loss.landscape.buildings.heights.max(initial=0)  # that a sample of the ground may lie on
        heights = loss.heights(self._mounted(gateway, xy).mount_points()).max(), loss.heights(devices).max() + roof
        most_loss = bearable_losses(self._links, gateway, self._device_types).max()
        reach = 1.01 * loss.greatest_range(most_loss, *heights)  # it is interpolated
        longest = max(each.radio.reach for each in self._device_types)
        reach = min(reach, gateway.radio.reach, longest, 1.01 * math.hypot(*np.ptp(corners, axis=0)) + 1)
        return replace(gateway, sensing=Pattern(reach), radio=WIRE, is_gateway=False)

    def _sensor_of(self, gateway: Node) -> Node:
        if gateway not in self._ranges:
            own = DeviceType(None, gateway.radio, transceiver=gateway.transceiver, mount_height=gateway.height)
            self._ranges[gateway] = self._as_sensor(own, positions([gateway])).sensing
        return replace(gateway, sensing=self._ranges[gateway], radio=WIRE, is_gateway=False, gateway=None)

    def _mounted(self, gateway: DeviceType, xy: Floats) -> NodeArrays:
        nodes, own = NodeArrays.alike(gateway, xy), self._problem.site.user_places.mount_heights(xy)
        return replace(nodes, height=np.where(np.isnan(own), nodes.height, own))

    def _area_served(self, device: DeviceType) -> float:
        """The m² in which the best type of gateway hears this device from a good place."""
        problem, site = self._problem, self._problem.site
        xy = problem.random().permutation(self._trials)[:_TRIALS]
        gateways = (self._mounted(self._as_sensor(each, xy), xy) for each in problem.gateway_types)
        areas = [served_areas(self._links, device, each, site.boundary, problem.progress) for each in gateways]
        return max(float(np.quantile(areas, 0.75, axis=1).max()), 1e-6 * site.boundary.area)

    def _footprint(self) -> float:
        """The area served for the usual device. A job in which that is next to nothing is refused."""
        problem, site, (device,) = self._problem, self._problem.site, self._problem.device_types
        most = bearable_losses(self._links, device, problem.gateway_types).max()
        if most < self._links.path_loss.least_loss(*np.ones((3, 1)))[0]:
            raise InputError(
                f"A link may lose only {most:g} dB, so no link spans even 1 m: "
                "check --tx-power, --sensitivity, --fade-margin and --entry-loss."
            )
        footprint = self._area_served(device)
        needed = min(site.target.area / footprint, sum(each.stock for each in problem.gateway_types))
        if needed > MOST_GATEWAYS and site.mountable.area > MOST_GATEWAYS * footprint:
            raise InputError(
                f"A gateway serves only about {math.sqrt(footprint / math.pi):,.2g} m around it, so the site would "
                f"need over {MOST_GATEWAYS:,}: check --tx-power, --sensitivity and --fade-margin, or plan it in parts."
            )
        return footprint

    def _places(self, radius: float) -> Floats:
        site = self._problem.site
        return places_for_gateways(site, self._links.path_loss.landscape, mount_points(self._devices), radius)

    def _thinned(self, xy: Floats, footprint: float, demand: int, most_links: float) -> Floats:
        """Keep the highest of neighbouring places, if there are too many to estimate all their links."""
        site, gateway = self._problem.site, self._problem.gateway
        antennas = self._links.path_loss.landscape.antennas(self._mounted(gateway, xy).mount_points())
        in_reach = min((self._as_sensor(gateway, xy).sensing or WIRE).area / site.boundary.area, 1)
        if self._links.path_loss.landscape.footing.surface.relief:  # each link then needs a profile for each mast
            most_links /= _PROFILE_COST * len({each.mount_height for each in self._problem.gateway_types})
        most = int(most_links / max(demand * in_reach, 1))
        return xy[highest(xy, antennas.ground + antennas.height, most, math.sqrt(footprint / math.pi) / 2)]


def _on_the_ground(problem: Problem, devices: Sequence[Node]) -> DeviceType:
    """The device that footprints are drawn for. Where only given ones are served, it has their commonest entry loss."""
    site, (usual,) = problem.site, problem.device_types
    if not (devices and usual.transceiver) or any(
        dimension_of(each) != POINTS for each in (site.target, *site.priority)
    ):
        return usual
    return replace(usual, transceiver=replace(usual.transceiver, entry_loss=mode(node.entry_loss for node in devices)))
