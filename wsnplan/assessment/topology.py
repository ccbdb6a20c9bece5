"""How a network is laid out: which nodes cover the target, and which links carry the data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.geometry.arrays import Bools
from wsnplan.model.device_type import DeviceType
from wsnplan.model.goal import Goal
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, positions, relaying
from wsnplan.network.graph import relay_graph
from wsnplan.progress import Progress
from wsnplan.radio.survey import links_for_routes
from wsnplan.sensing.coverage import sensors_of_points
from wsnplan.site.ground import Site


class Topology:
    """A mesh: sensors cover the target, and every node needs a route, over any links that the site allows."""

    reserve_db = 0.0  # the signal that a place needs beyond the fade margin, so that a battery there lasts
    counts_places = False  # whether coverage is the share of the target's nodes that have their routes

    def sensors(self, nodes: Sequence[Node]) -> Sequence[Node]:
        """The same nodes, as the site's sensing model is to take them."""
        return nodes

    def is_target(self, nodes: Sequence[Node]) -> Bools:
        """The nodes that are part of the target. One that lacks its routes counts against the coverage."""
        return np.zeros(len(nodes), dtype=bool)

    def is_excused(self, nodes: Sequence[Node]) -> Bools:
        """The nodes that are no fault of the plan if they lack their routes."""
        return self.is_target(nodes)

    def links(self, site: Site, goal: Goal, nodes: Sequence[Node], progress: Progress) -> csr_matrix:
        """Enough of the links to tell which nodes have their routes, as a `relay_graph`."""
        return links_for_routes(nodes, site.links, goal, progress)

    def on_signal_map(self, nodes: Sequence[Node]) -> Sequence[Node]:
        """The nodes for whose commonest type of device the map of the signal is drawn."""
        return nodes


MESH = Topology()


class RelayTopology(Topology):
    """A mesh that is there to connect given places, which are the nodes with a sensor. Nothing is sensed."""

    counts_places = True

    def is_target(self, nodes: Sequence[Node]) -> Bools:
        return np.array([node.works and node.sensing is not None for node in nodes], dtype=bool)

    def is_excused(self, nodes: Sequence[Node]) -> Bools:
        """No relay is bought for the sake of an installed one."""
        return np.array([node.is_installed for node in nodes], dtype=bool)


@dataclass(frozen=True)
class StarTopology(Topology):
    """Gateways cover the target wherever they hear a device, and each device reaches a gateway in one hop."""

    as_sensor: Callable[[Node], Node]  # gives a gateway a sensing range that none of its links exceeds
    usual: DeviceType  # of a device anywhere on the ground
    samples: int  # the number of points at which the ground is judged
    reserve_db: float = 0.0

    def sensors(self, nodes: Sequence[Node]) -> Sequence[Node]:
        return [
            self.as_sensor(node) if node.is_gateway and node.works else replace(node, sensing=None) for node in nodes
        ]

    def is_target(self, nodes: Sequence[Node]) -> Bools:
        return np.array([node.is_device for node in nodes], dtype=bool)

    def links(self, site: Site, goal: Goal, nodes: Sequence[Node], progress: Progress) -> csr_matrix:
        devices = np.flatnonzero(self.is_target(nodes))
        heard = sensors_of_points(NodeArrays.of(self.sensors(nodes)), positions(nodes)[devices], site.sensing)
        row, gateway = heard.nonzero()
        margin = site.links.exact.margin(NodeArrays.of(nodes), gateway, devices[row])
        return relay_graph(gateway, devices[row], relaying(nodes), 1 + margin)

    def on_signal_map(self, nodes: Sequence[Node]) -> Sequence[Node]:
        return nodes if self.is_target(nodes).any() else [*nodes, self.usual.at(0, 0, 0, "")]
