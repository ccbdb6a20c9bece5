"""The assessment of a set of nodes, whoever placed them. Every reported figure comes from here."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import compress

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from shapely import Geometry

from wsnplan.assessment.chances import Chances, chances_of
from wsnplan.assessment.channel import Capacity, Transmissions, capacity_of
from wsnplan.assessment.places import PlaceJudge
from wsnplan.assessment.topology import MESH, Topology
from wsnplan.geometry.arrays import Bools, Floats, Ints, Shapes
from wsnplan.geometry.extents import GROUND, POINTS, dimension_of, size_of, sizes_of
from wsnplan.model.battery import days_of
from wsnplan.model.device_type import DeviceType, bought
from wsnplan.model.goal import FORGIVEN, Goal
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, gateway_indices, relaying, total_cost
from wsnplan.model.transceiver import FASTEST
from wsnplan.network.backup import Backups, backups_of
from wsnplan.network.children import within_capacity
from wsnplan.network.constraints import DisjointPaths
from wsnplan.network.graph import Graph
from wsnplan.network.resilience import dependants
from wsnplan.network.routing import Routing, carried, hop_layers, route
from wsnplan.progress import Progress
from wsnplan.radio.link_budget import LinkBudget
from wsnplan.radio.signal_map import SignalMap, SignalMapper, mapped_device
from wsnplan.radio.survey import find_links
from wsnplan.sensing.coverage import Coverage
from wsnplan.sensing.model import SensingModel
from wsnplan.sensing.places import PlaceSensing
from wsnplan.site.ground import Site


class Assessment:
    """Each figure is worked out when it is first asked for, so that a search pays only for those that it needs."""

    def __init__(
        self, site: Site, goal: Goal, nodes: Sequence[Node], progress: Progress, topology: Topology = MESH
    ) -> None:
        self.site, self.goal, self.nodes, self.topology, self._progress = site, goal, nodes, topology, progress
        self._sensors = topology.sensors(nodes)
        self.needed_links = topology.links(site, goal, nodes, progress)  # enough to tell which nodes are faulty
        # The nodes at which routes end. A wired device needs no route, so each is one of them.
        self.roots = gateway_indices(nodes) if goal.needs_routes else np.flatnonzero([node.works for node in nodes])
        self.is_device: Bools = np.array([node.is_device for node in nodes])
        self._layer = hop_layers(self.needed_links, self.roots)
        self._reported = self._coverage_by(self.has_routes)
        self.missed = self._reported.missed(site.target)
        self.missed_priority = list(map(self._for_priority(self._reported, self.has_routes).missed, site.priority))
        progress.check()

    @cached_property
    def arrays(self) -> NodeArrays:
        return NodeArrays.of(self.nodes)

    @cached_property
    def _sensor_arrays(self) -> NodeArrays:
        return self.arrays if self._sensors is self.nodes else NodeArrays.of(self._sensors)

    @cached_property
    def footprints(self) -> Shapes:
        return self.site.sensing.footprints(self._sensor_arrays, self._progress)

    @cached_property
    def priority_footprints(self) -> Shapes:
        """What each node senses well enough for a priority place."""
        model = self.site.priority_sensing
        is_same = model is self.site.sensing
        return self.footprints if is_same else model.footprints(self._sensor_arrays, self._progress)

    @property
    def has_footprint(self) -> Bools:
        senses = np.array([node.works and node.sensing is not None for node in self._sensors])
        return np.zeros_like(senses) if self.topology.counts_places else senses

    @cached_property
    def links(self) -> csr_matrix:
        """Who may carry whose data, over every link that can matter to a figure."""
        is_whole = self.site.is_star or not self.site.links.is_gradual or self.goal.lifetime or self.faulty.any()
        return self.needed_links if is_whole else find_links(self.nodes, self.site.links, self._progress)

    @cached_property
    def routing(self) -> Routing:
        routing = route(self.links, self.roots, self.is_device, [node.sender for node in self.nodes])
        most = self.goal.limits.children
        return within_capacity(routing, ~relaying(self.nodes), self.is_device, most) if most else routing

    @cached_property
    def reports(self) -> Ints:
        """How many each node sends in an interval, with those that it relays."""
        return carried(self.routing.layer, self.routing.parent, np.array([node.sender.own for node in self.nodes]))

    @cached_property
    def rates(self) -> Ints:
        """Each node's index among the times on air of its spreading factors, or -1 for the slowest."""
        factors = self.spreading_factors
        return np.full(len(self.nodes), -1) if factors is None else np.maximum(factors - FASTEST, -1)

    @cached_property
    def busy(self) -> Floats:
        """The share of the time for which each node sends. It is 0 with no route, or if the time on air is unknown."""
        usual = self.goal.traffic.airtimes or (0.0,)
        airtimes = [
            node.record.airtime_ms or usual[min(rate, len(usual) - 1)]
            for node, rate in zip(self.nodes, self.rates.tolist(), strict=True)
        ]
        return np.asarray(airtimes * self.reports * (self.routing.layer > 0) / 1000 / self.goal.traffic.interval)

    @cached_property
    def capacity(self) -> Capacity | None:
        if not (self.goal.traffic.airtimes or self.busy.any()):
            return None
        budget = self.site.link_budget
        levels = np.array(budget.preset.sensitivities or [0.0] if budget and budget.preset else [0.0])
        sent = Transmissions(self.busy, self.rates, levels[self.rates] - levels[-1])
        loss, load = capacity_of(self.arrays, sent, self.routing, self.links, budget)
        return Capacity(np.where([node.sender.own for node in self.nodes], loss, np.nan), load)

    @cached_property
    def battery_days(self) -> Floats:
        """How long each node's battery lasts. NaN on mains power, and for a node that has failed or is not served."""
        senders = [node.sender for node in self.nodes]
        if not any(sender.battery for sender in senders):
            return np.full(len(senders), np.nan)
        days = days_of(senders, self.reports.tolist(), self.rates.tolist())
        return np.where(self.unrouted & self.is_target, np.nan, days)

    @cached_property
    def battery_days_in_place(self) -> Floats:
        """How long each battery lasts if every node stands exactly at its place.

        Links that are not sure within the tolerance exist then too. They can shorten routes, and so move the load.
        """
        if not (self.site.tolerance and any(node.is_device and node.relays for node in self.nodes)):
            return self.battery_days
        senders = [node.sender for node in self.nodes]
        links = find_links(self.nodes, self.site.links.exact, self._progress)
        routing = route(links, self.roots, self.is_device, senders)
        reports = carried(routing.layer, routing.parent, np.array([sender.own for sender in senders]))
        return days_of(senders, reports.tolist(), self.rates.tolist())

    @property
    def short_lived(self) -> Bools:
        """The nodes that miss the lifetime, on the links that are sure or on all links between the exact places."""
        if self.goal.lifetime is None:
            return np.zeros(len(self.nodes), dtype=bool)
        return np.asarray(np.fmin(self.battery_days, self.battery_days_in_place) < self.goal.lifetime)

    @cached_property
    def margins(self) -> Floats:
        """The dB above the sensitivity on each node's link to its parent. NaN with no parent or no link budget."""
        margins, parent = np.full(len(self.nodes), np.nan), self.routing.parent
        if (budget := self.site.link_budget) and len(own := np.flatnonzero(parent >= 0)):
            margins[own] = budget.signal(self.arrays, own, parent[own]).margin_db
        return margins

    @cached_property
    def sigmas(self) -> Floats:
        """The expected error of each link from a node to its parent, in dB. There are none without a link budget."""
        own, budget = np.flatnonzero(self.routing.parent >= 0), self.site.link_budget
        return budget.signal(self.arrays, own, self.routing.parent[own]).sigma_db if budget else np.zeros(0)

    @cached_property
    def chances(self) -> Chances | None:
        """None without a link budget, since a range says nothing of how sure a link is."""
        if not ((budget := self.site.link_budget) and self.goal.needs_routes):
            return None
        works = np.array([node.works for node in self.nodes])
        return chances_of(self.arrays, works, self.routing, self.links, budget, self.goal.hop_limit)

    @cached_property
    def spreading_factors(self) -> Ints | None:
        """For LoRaWAN: the fastest at which each node keeps the fade margin to its parent, or 0 if it has none."""
        budget = self.site.link_budget
        if not (budget and budget.preset and budget.preset.sensitivities):
            return None
        return np.asarray(
            budget.preset.spreading_factors(self.margins - budget.fade_margin) * (self.routing.parent >= 0)
        )

    @cached_property
    def signal_map(self) -> SignalMap | None:
        """The map is of the nodes through which a further device would have a route within the hop limit."""
        layer, budget = self.routing.layer, self.site.link_budget
        if not (budget and (device := mapped_device(self.topology.on_signal_map(self.nodes)))):
            return None
        can_relay = relaying(self.nodes) & (layer >= 0) & (layer < (self.goal.hop_limit or math.inf))
        return self._mapper(budget, device).map_of(list(compress(self.nodes, can_relay)), self._progress)

    def _mapper(self, budget: LinkBudget, device: DeviceType) -> SignalMapper:
        return SignalMapper(budget, self.site.boundary, device)

    @cached_property
    def is_target(self) -> Bools:
        return self.topology.is_target(self.nodes)

    @property
    def unrouted(self) -> Bools:
        return np.asarray((self._layer < 0) & np.array([node.works for node in self.nodes], dtype=bool))

    @cached_property
    def tolerances(self) -> Floats:
        """The metres by which each node may be set down off its place."""
        return self.site.links.tolerances(self.arrays.tolerance)

    @property
    def has_less_tolerance(self) -> Bools:
        """The nodes that were given less than the usual tolerance, because the goal needs that."""
        return np.asarray((self.tolerances < self.site.tolerance) & [node.is_tight for node in self.nodes])

    @property
    def is_tight(self) -> Bools:
        """Those nodes, and the cameras that would lose a priority place if they were set a little off."""
        cameras = list(self.places.tight) if self.places else []
        return np.asarray(self.has_less_tolerance | np.isin(np.arange(len(self.nodes)), cameras))

    @cached_property
    def places(self) -> PlaceJudge | None:
        """With cameras: the verdict on each priority place."""
        if (as_planned := self.site.place_sensing) is None:
            return None
        counted = self._layer >= 0

        def missed(model: PlaceSensing) -> list[Geometry]:
            if model is as_planned:
                return self.missed_priority if self.priority_lacking else []
            coverage = self._coverage_at(model, counted, lambda: model.footprints(self.arrays, self._progress))
            return list(map(coverage.missed, self.site.priority))

        return PlaceJudge(as_planned, self.arrays, counted & self.has_footprint, self.goal.k_coverage, missed)

    @cached_property
    def at_risk(self) -> Bools:
        """The nodes that have a route where they stand, but none that is sure to hold within the tolerance."""
        unrouted = self.unrouted & self.faulty
        if not (self.site.tolerance and unrouted.any()):
            return np.zeros(len(self.nodes), dtype=bool)
        links = find_links(self.nodes, self.site.links.exact, self._progress)
        return np.asarray(unrouted & (hop_layers(links, self.roots) >= 0))

    @property
    def too_far(self) -> Bools:
        return self._layer > (self.goal.max_hops or math.inf)

    @cached_property
    def weak(self) -> Bools:
        """The nodes that have a route, but fewer disjoint ones than K-connectivity asks for."""
        weak = np.zeros(len(self.nodes), dtype=bool)
        if self.goal.k_connectivity > 1:
            for cut in Graph.of(self.nodes, self.needed_links, [DisjointPaths(self.goal.k_connectivity)]).violations():
                self._progress.check()
                weak[list(cut.side)] = True
        return np.asarray(weak & (self._layer >= 0))

    @cached_property
    def backups(self) -> Backups:
        return backups_of(self.nodes, self.links, self.routing.layer)

    @cached_property
    def too_far_after_failure(self) -> Bools:
        """The nodes that keep a route after any one failure, but not always one that is short enough."""
        is_too_far = np.zeros(len(self.nodes), dtype=bool)
        if limit := self.goal.backup_hops:
            worst = backups_of(self.nodes, self.needed_links, self._layer).worst
            is_too_far[[node for node, hops in worst.items() if limit < hops < math.inf]] = True
        return is_too_far

    @cached_property
    def breaks_a_rule(self) -> Bools:
        """The nodes that work, and lack the routes that the goal asks for."""
        return self.unrouted | self.too_far | self.weak | self.too_far_after_failure

    @cached_property
    def has_routes(self) -> Bools:
        """The nodes that count for the coverage. One of the target needs all of its routes, and another needs one."""
        is_routed = self._layer >= 0
        return is_routed & ~(self.is_target & self.breaks_a_rule) if self.is_target.any() else is_routed

    @cached_property
    def faulty(self) -> Bools:
        """The nodes that break a network constraint."""
        return (self.breaks_a_rule & ~self.topology.is_excused(self.nodes)) | self.short_lived

    @cached_property
    def missed_measure(self) -> float:
        """The size of what is missed of the target, or its weight if the target has weights."""
        return self.site.measure(self.missed)

    @property
    def coverage(self) -> float:
        if self.topology.counts_places:  # two at one point would otherwise stand in for each other
            return _share(int((self.is_target & self.has_routes).sum()), int(self.is_target.sum()))
        return _share(self._whole - self.missed_measure, self._whole)

    @property
    def coverage_sensed(self) -> float:
        """The coverage if sensors with no route counted too."""
        return self._sensed_share(self.unsensed(self.site.target))

    @property
    def coverage_total(self) -> float:
        """The coverage of the target and the enclosed ground together."""
        measure, enclosed = self.site.measure, self.site.enclosed
        whole = self._whole + measure(enclosed)
        return _share(whole - measure(self.missed) - measure(self._reported.missed(enclosed)), whole)

    @property
    def covers(self) -> bool:
        """Whether the coverage goal is met. Even the most that a budget buys must be more than nothing."""
        if self.goal.coverage is None:
            return self.coverage > 0 or bool(self.site.priority)
        return self.coverage >= self.goal.needed_coverage

    @property
    def priority_lacking(self) -> float:
        """The shares that are missed of the priority ground, lines and points, added up. Rounding is forgiven."""
        pairs = zip(self.missed_priority, self.site.priority, strict=True)
        shares = [(size_of(missed) / size_of(whole), dimension_of(whole)) for missed, whole in pairs]
        return sum(share for share, dimension in shares if share > FORGIVEN * (dimension != POINTS))

    @property
    def over_budget(self) -> bool:
        return self.goal.budget is not None and total_cost(self.nodes) > self.goal.budget

    @property
    def over_stock(self) -> list[tuple[str | None, int]]:
        return [(name, count) for name, count in bought(self.nodes).items() if count > self.goal.stock.get(name, count)]

    @property
    def goal_met(self) -> bool:
        """Whether all that the user asks for holds. `protocol.breaches` has what the radio's protocol adds."""
        return self.covers and not (self.priority_lacking or self.faulty.any() or self.over_budget or self.over_stock)

    def fewest_devices(self, device_types: Sequence[DeviceType]) -> int:
        """Return the lower bound by area, since no device senses more than its whole pattern, or 0 if none applies."""
        installed = [node for node in self.nodes if node.is_installed and node.is_device]
        others: list[Node | DeviceType] = [*device_types, *(node for node in self.nodes if not node.is_installed)]
        largest = max((device.sensing.area for device in others if device.sensing), default=0)
        if not largest or self.goal.coverage is None or self.site.weights or dimension_of(self.site.target) != GROUND:
            return 0
        needed = self.goal.k_coverage * self.goal.needed_coverage * float(self.site.target.area)
        needed -= sum(node.sensing.area for node in installed if node.sensing)
        return len(installed) + math.ceil(max(needed, 0) / largest - 1e-9)

    @property
    def wastage(self) -> float:
        """The share of all sensed ground that lies outside the target."""
        sensed, target = self._of_all_sensors.sensed_area(), self.site.target
        if dimension_of(target) == GROUND and self.goal.k_coverage == 1 and not self.site.weights:
            return _share(sensed - self.coverage_sensed * target.area, sensed)
        return _share(sensed - self._of_all_sensors.sensed_area(target), sensed)

    @property
    def boundary_wastage(self) -> float:
        """The share of all sensed ground that lies outside the boundary."""
        sensed = self._of_all_sensors.sensed
        return _share(shapely.difference(sensed, self.site.boundary).area, sensed.area)

    @cached_property
    def failures(self) -> dict[int, tuple[int, float]]:
        """Map each critical node to the number of others that its loss would cut off, and the coverage lost."""
        cut_off = dependants(self.links, self.roots)
        if not cut_off:
            return {}
        number = np.where(self.has_routes, np.cumsum(self.has_routes) - 1, -1)  # among the nodes that count
        groups = [number[np.append(others, node)] for node, others in cut_off.items()]
        lost = self._reported.lost(
            self.site.target, groups, self.site.weights.of_each if self.site.weights else sizes_of
        )
        shares = [_share(size, self._whole) for size in lost.tolist()]
        return {node: (len(others), share) for (node, others), share in zip(cut_off.items(), shares, strict=True)}

    def coverage_with(self, counted: Bools) -> float:
        """The coverage if only these nodes counted."""
        if self.is_target.any():  # of the whole target, only the given devices are known to be lost
            served = self.is_target & self.has_routes
            return self.coverage * int((counted & served).sum()) / max(int(served.sum()), 1)
        return self._sensed_share(self._coverage_by(counted).missed(self.site.target))

    def unsensed(self, places: Geometry) -> Geometry:
        """Return what stays unsensed of the target or the priority places, even if sensors with no route count."""
        if places is self.site.target:
            return self._unsensed_target
        return self._for_priority(self._of_all_sensors, np.ones(len(self.nodes), dtype=bool)).missed(places)

    @cached_property
    def _unsensed_target(self) -> Geometry:
        return self.missed if self._of_all_sensors is self._reported else self._of_all_sensors.missed(self.site.target)

    @cached_property
    def _of_all_sensors(self) -> Coverage:
        all_report = not (self.unrouted & self.has_footprint).any()
        return self._reported if all_report else self._coverage_by(np.ones(len(self.nodes), dtype=bool))

    def _coverage_by(self, counted: Bools) -> Coverage:
        return self._coverage_at(self.site.sensing, counted, lambda: self.footprints)

    def _for_priority(self, of_target: Coverage, counted: Bools) -> Coverage:
        """The coverage by the same nodes, by what the priority places need."""
        if (model := self.site.priority_sensing) is self.site.sensing:
            return of_target
        return self._coverage_at(model, counted, lambda: self.priority_footprints)

    def _coverage_at(self, model: SensingModel, counted: Bools, footprints: Callable[[], Shapes]) -> Coverage:
        nodes = [node for node, counts in zip(self._sensors, counted, strict=True) if counts]
        return self._coverage_of(counted)(
            nodes, lambda: footprints()[counted], model, self.goal.k_coverage, self._progress
        )

    def _coverage_of(self, counted: Bools) -> Callable[..., Coverage]:
        """What makes a coverage by the counted nodes."""
        return Coverage

    def _sensed_share(self, missed: Geometry) -> float:
        return _share(self._whole - self.site.measure(missed), self._whole)

    @property
    def _whole(self) -> float:
        return self.site.target_measure


def _share(part: float, whole: float) -> float:
    """Divide, and round away the error of an overlay, so that exactly half counts as half."""
    return min(max(0.0, round(part / whole, 10)), 1.0) if whole else 0.0
