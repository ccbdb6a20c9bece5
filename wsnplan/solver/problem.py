"""What the solver and the papers' methods are asked to do."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.assessment.gaps import Limit
from wsnplan.assessment.topology import MESH, Topology
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Floats, as_complex
from wsnplan.model.device import Device
from wsnplan.model.device_type import DeviceType
from wsnplan.model.goal import Goal
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, mount_points, positions, relaying, total_cost
from wsnplan.progress import Progress
from wsnplan.site.ground import Site

MAX_DEVICES = 50_000  # the most that the solver adds to one plan
SLIVERS = 0.002  # the largest share of the target that is left unsensed by choice when the goal is out of reach


@dataclass(frozen=True)
class Problem:
    site: Site
    device_types: Sequence[DeviceType]  # the sensors and relays that may be bought
    gateway_types: Sequence[DeviceType]  # the gateways that may be bought, the cheapest first
    goal: Goal
    given_gateways: Sequence[Node]  # the user's own, if any
    existing: Sequence[Node]  # the installed nodes, which include those gateways
    seed: int
    effort: str
    as_published: bool
    progress: Progress
    topology: Topology = MESH

    @cached_property
    def device(self) -> Device:
        """The sensor of a problem that has only one type of sensor."""
        (device,) = (Device(each.sensing, each.radio) for each in self.device_types if each.sensing)
        return device

    @cached_property
    def gateway_positions(self) -> Floats:
        """The positions of the user's gateways."""
        return positions(self.given_gateways)

    @property
    def gateway(self) -> DeviceType:
        """The type of the user's gateways, and of any other that is added without a choice."""
        return self.gateway_types[0]

    @cached_property
    def usual_range(self) -> float:
        """The metres that the longest links between devices can be expected to span."""
        return max(map(self.site.links.usual_range, [*self.device_types, *NodeArrays.of(self.existing).types]))

    @cached_property
    def trades_gateways(self) -> bool:
        """Whether the number of gateways is the search's to choose.

        Otherwise a gateway is free and hears what a device hears, and no battery must last, so the islands and the hop
        limit decide the number.
        """
        is_own_kind = any(each.purchase or each.transceiver or each.mount_height for each in self.gateway_types)
        has_leaves = not (all(each.relays for each in self.device_types) and relaying(self.existing).all())
        has_a_choice = len(self.gateway_types) > 1 or self.goal.lifetime is not None
        return self.goal.needs_routes and (is_own_kind or has_leaves or has_a_choice)

    @property
    def prices_gateways(self) -> bool:
        return self.goal.needs_routes and self.gateway_types[-1].price > 0

    @property
    def least_gateway_cost(self) -> float:
        """What any plan spends on gateways: the price of the user's, or else that of one."""
        return (
            total_cost(self.given_nodes())
            if len(self.gateway_positions)
            else self.gateway.price * self.goal.needs_routes
        )

    @property
    def is_plain(self) -> bool:
        """Whether one type of sensor may stand anywhere, and must sense the whole of a flat site once."""
        is_bought = len(self.device_types) == 1 and self.device_types[0].sensing is not None and self.goal.budget != 0
        return (
            is_bought and self.site.user_places.is_whole_site and not self.goal.is_redundant and not self.site.terrain
        )

    def given_nodes(self) -> list[Node]:
        """The installed nodes and the user's gateways."""
        return self.mounted(self.existing or self.given_gateways)

    def assess(self, nodes: Sequence[Node]) -> Assessment:
        return Assessment(self.site, self.goal, nodes, self.progress, self.topology)

    def on_flat_ground(self) -> "Problem":
        return replace(self, site=replace(self.site, terrain=None))

    def simplified(self) -> "Problem":
        """Drop the terrain if it is too slight to block any line between two poles."""
        terrain, candidates = self.site.terrain, self.site.user_places.candidates
        if terrain is None or self.site.imaging:  # the least slope moves the edges of a camera's image
            return self
        own: list[Floats] = [
            mount_points(self.given_gateways)[:, 2],
            mount_points(self.existing)[:, 2],
            np.array([each.mount_height for each in (*self.device_types, *self.gateway_types)], dtype=float),
            candidates.heights if candidates else np.empty(0),
        ]
        lowest = float(np.nanmin(np.concatenate([[terrain.heights.mount], *own])))
        sensing = [device.sensing for device in self.device_types] + [node.sensing for node in self.existing]
        reach = max((pattern.reach for pattern in sensing if pattern), default=0)
        is_flat = terrain.sight.is_like_flat(reach, lowest)
        if not self.site.link_budget:  # which has the terrain in its path loss
            longest = max(each.radio.reach for each in self.gateway_types)
            is_flat = is_flat and terrain.radio.is_like_flat(max(self.usual_range, longest), lowest)
        return self.on_flat_ground() if is_flat else self

    def is_given_point(self, xy: Floats) -> Bools:
        """Whether each place is one of the user's points: a candidate, an installed node or a gateway."""
        given = np.vstack([self.site.mounts.posts, self.gateway_positions, positions(self.existing)])
        return np.isin(as_complex(xy), as_complex(given))

    def mounts_at(self, xy: Floats) -> NodeArrays:
        """The mount height, the tolerance and the axis of a new node at each of these places."""
        site, tolerance = self.site, np.where(self.is_given_point(xy), 0, np.nan)
        height, axis = site.user_places.mount_heights(xy), site.mounts.axes(xy, site.tolerance)
        return replace(NodeArrays.alike(self.device_types[0], xy), height=height, tolerance=tolerance, axis=axis)

    def mounted(self, nodes: Sequence[Node]) -> list[Node]:
        """Give each node the mount height, tolerance and axis of its place, unless it has its own."""
        nodes = list(map(self._as_given, nodes))
        mounts, own = self.mounts_at(positions(nodes)), NodeArrays.of(nodes)
        of_gateways = {(x, y): height for x, y, height, _ in mount_points(self.given_gateways).tolist()}
        for index, node in enumerate(nodes):
            if node.mount_height is not None or node.is_installed:
                mounts.height[index] = own.height[index]
            elif node.is_gateway:
                mounts.height[index] = of_gateways.get((node.x, node.y), mounts.height[index])
        mounts = replace(mounts, tolerance=np.fmin(mounts.tolerance, own.tolerance))
        return [mounts.mounting(node, index) for index, node in enumerate(nodes)]

    def _as_given(self, node: Node) -> Node:
        """Give a gateway that a method has put at one of the user's places all that the user has said of it."""
        if not node.is_gateway or node.is_installed:
            return node
        here = [each for each in self.given_gateways if (each.x, each.y) == (node.x, node.y) and not each.is_installed]
        if not here:
            return node
        given = next((each for each in here if (each.record, each.heading) == (node.record, node.heading)), here[0])
        if not node.is_device:
            return replace(given, origin=node.origin, rank=node.rank)
        said = {name: getattr(given.record, name) for name in ("id", "name", "notes", "user_columns")}
        return replace(node, record=replace(node.record, **said))

    def within_protocol(self, plan: Assessment) -> "Problem":
        """The problem with the protocol's hop limit as its goal's, if this plan for it breaks that limit.

        Most plans keep it anyway, and a search that counts hops is slower.
        """
        most = self.goal.hop_limit
        if most is None or most == self.goal.max_hops or self.as_published or plan.routing.layer.max() <= most:
            return self
        return replace(self, goal=replace(self.goal, max_hops=most))

    def with_tolerance(self, metres: float) -> "Problem":
        return replace(self, site=replace(self.site, tolerance=metres))

    def wary_of_hills(self) -> "Problem":
        """The problem in which a link deep behind hills needs more than the fade margin. On level ground it is this."""
        budget = self.site.link_budget
        if not (budget and budget.path_loss.landscape.footing.surface.relief):
            return self
        budget = replace(budget, path_loss=replace(budget.path_loss, is_wary=True), _usual_ranges={})
        return replace(self, site=replace(self.site, link_budget=budget))

    def during(self, start: float, end: float) -> "Problem":
        """The same problem, for a step that takes the part of the run between these two shares."""
        return replace(self, progress=self.progress.span(start, end))

    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def affordable(self) -> int | None:
        """How many devices of the first type the budget buys besides the gateways, unless there is no limit."""
        budget = self.goal.budget
        count = self.device_types[0].affordable(None if budget is None else budget - self.least_gateway_cost)
        return None if math.isinf(count) else int(count)


@dataclass(frozen=True)
class Completed:
    nodes: Sequence[Node]
    limit: Limit = Limit()  # set only where the coverage goal is missed


def check_count(count: float, most: int, what: str) -> None:
    if count > most:
        raise InputError(
            f"{what} would need over {most:,} nodes on this site: "
            "check that --sensing-range and --radio-range are in metres, or plan a smaller boundary."
        )
