"""The assessment of gateways, and of the devices that each reach one in a single hop."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Bools, Floats, Ints, Shapes
from wsnplan.geometry.shapes import NOTHING
from wsnplan.model.device_type import DeviceType
from wsnplan.model.goal import Goal
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, positions, relaying, sink_indices
from wsnplan.model.poles import poles_of
from wsnplan.network.graph import relay_graph
from wsnplan.network.routing import hop_layers
from wsnplan.progress import Progress
from wsnplan.radio.signal_map import SignalMap, signal_map
from wsnplan.sensing.coverage import Coverage, poles_sensing, sensors_of_points
from wsnplan.site.ground import Site
from wsnplan.wording import SERVING


class StarAssessment(Assessment):
    """Coverage is that of `cover`, which has the same gateways as sensors that sense wherever they hear a device.

    A device with no route counts against the coverage, and is no fault besides.
    """

    words = SERVING

    def __init__(
        self,
        site: Site,
        goal: Goal,
        cover: Assessment,
        gateways: Sequence[Node],
        devices: Sequence[Node],
        usual: DeviceType,
        progress: Progress,
    ) -> None:
        """`usual` is the type of a device anywhere else, for the map of the signal."""
        self.site, self.goal, self.nodes, self._progress = site, goal, [*gateways, *devices], progress
        self._cover, self._usual, self.roots = cover, usual, sink_indices(self.nodes)
        self.is_device = np.arange(len(self.nodes)) >= len(gateways)
        heard = sensors_of_points(NodeArrays.of(cover.nodes), positions(devices), cover.site.sensing)
        # How many gateways on different poles hear each device.
        self.hearers: Ints = poles_sensing(heard, poles_of(positions(gateways)))
        device, gateway = heard.nonzero()
        margin = site.links.exact.margin(NodeArrays.of(self.nodes), gateway, device + len(gateways))
        self.needed_links = relay_graph(gateway, device + len(gateways), relaying(self.nodes), 1 + margin)
        self._layer = hop_layers(self.needed_links, self.roots)
        self._reported, self.missed, self.missed_priority = cover._reported, cover.missed, cover.missed_priority

    @cached_property
    def footprints(self) -> Shapes:
        return np.append(self._cover.footprints, np.full(len(self.hearers), NOTHING, dtype=object))

    @property
    def has_footprint(self) -> Bools:
        return np.isin(np.arange(len(self.nodes)), self.roots)

    @property
    def installed(self) -> int:
        return sum(self.nodes[gateway].is_installed for gateway in self.roots.tolist())

    @cached_property
    def signal_map(self) -> SignalMap | None:
        nodes = [*(node for node in self.nodes if node.is_sink), self._usual.at(0, 0, 0, "")]
        budget = self.site.link_budget
        return signal_map(nodes, budget, self.site.boundary, self._progress) if budget else None

    @cached_property
    def links(self) -> csr_matrix:
        return self.needed_links

    @cached_property
    def battery_days(self) -> Floats:
        """A device that is not served has no spreading factor, and so no figure."""
        return np.where(self._layer >= 0, super().battery_days, np.nan)

    def coverage_with(self, counted: Bools) -> float:
        """Batteries are known only at the target's points, so this follows the share of those that are left."""
        return self.coverage * int((counted & self.is_device).sum()) / max(int((self._layer > 0).sum()), 1)

    @cached_property
    def faulty(self) -> Bools:
        return np.zeros(len(self.nodes), dtype=bool)

    @cached_property
    def at_risk(self) -> Bools:
        return self.faulty

    @cached_property
    def _of_all_sensors(self) -> Coverage:
        return self._reported
