"""Nodes, each of which is a sensor, a relay or a gateway at a position."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import NamedTuple, TypeAlias

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats, Ints
from wsnplan.model.battery import Battery, Sender
from wsnplan.model.camera import Camera
from wsnplan.model.datasheet import Angles, Resolution
from wsnplan.model.device import ALL_ROUND, Pattern
from wsnplan.model.transceiver import Transceiver

ROLES = ("sink", "sensor", "relay")
_INITIALS = {"sink": "G", "sensor": "S", "relay": "R"}
UserColumns: TypeAlias = tuple[tuple[str, object], ...]  # the title and the cell of each


@dataclass(frozen=True)
class Record:
    """What the user's file says of a node. It is carried through to the plan. See `FIELDS` for the figures."""

    id: int | None = None
    name: str | None = None
    model: str | None = None
    status: str = "planned"
    notes: str | None = None
    sensing_range: float | None = None
    fov: float | None = None
    vfov: float | None = None
    fov_range: Angles | None = None  # of a zoom lens
    radio_range: float | None = None
    shape: Pattern | None = None
    resolution: Resolution | None = None  # of a camera
    candidate: str | None = None  # the id of the candidate that the node is mounted on
    tx_power: float | None = None
    sensitivity: float | None = None
    antenna_gain: float | None = None
    beamwidth: float | None = None
    entry_loss: float | str | None = None  # dB, or a kind of place
    entry_sigma: float | None = None
    relays: bool | None = None
    battery_mah: float | None = None  # infinite on mains power
    sleep_ua: float | None = None
    tx_ma: float | None = None
    rx_ma: float | None = None
    airtime_ms: float | None = None
    listen: float | None = None
    user_columns: UserColumns = ()


class Purchase(NamedTuple):
    """One item of the bill of materials."""

    model: str | None
    price: float
    is_gateway: bool = False


@dataclass(frozen=True)
class Node:
    x: float
    y: float
    sensing: Pattern | None
    radio: Pattern
    heading: float | None = None  # radians counter-clockwise from the grid's x axis; None for discs
    is_gateway: bool = False
    origin: str = "method"
    record: Record = Record()
    price: float = 1
    is_installed: bool = False  # an installed node costs nothing
    rank: int | None = None  # its index among the nodes that the method proposed
    mount_height: float | None = None  # metres above the ground or its roof; None for the usual height
    tolerance: float | None = None  # metres by which it may be set down off its place; None for the usual tolerance
    axis: float | None = None  # the direction of the candidate line that it is on, measured like `heading`
    is_tight: bool = False  # its tolerance is less than the usual one, because the goal needs that
    transceiver: Transceiver | None = None  # set where a link budget decides the links
    relays: bool = True  # whether it can pass on the data of others, as every gateway can
    model_height: float | None = None  # the mount height of its model, for a node that has none of its own
    gateway: Purchase | None = None  # what it takes to serve as a gateway, unless that is free
    tilt: float | None = None  # of a camera, in degrees below the horizontal; None for the usual one at its place
    battery: Battery | None = None  # None on mains power

    def as_relay(self) -> "Node":
        return replace(self, sensing=None, tilt=None, heading=None if self.radio.is_disc else self.heading)

    @property
    def role(self) -> str:
        return "sink" if self.is_gateway else "sensor" if self.sensing else "relay"

    @property
    def is_directed(self) -> bool:
        has_beam = self.transceiver is not None and self.transceiver.beamwidth < ALL_ROUND
        return has_beam or not (self.radio.is_disc and (self.sensing is None or self.sensing.is_disc))

    @property
    def works(self) -> bool:
        return self.record.status.lower() != "failed"

    @property
    def is_device(self) -> bool:
        """Whether the node is counted. A failed node is not, nor is a gateway that does not sense."""
        return self.works and (self.sensing is not None or not self.is_gateway)

    @property
    def sender(self) -> Sender:
        """Each sensor sends one report in an interval. A gateway is always on mains power."""
        own, battery = (
            (int(self.sensing is not None), self.battery) if self.works and not self.is_gateway else (0, None)
        )
        return Sender((self.x, self.y, self.heading or 0.0), own, battery)

    @property
    def height(self) -> float | None:
        """Its own mount height, or else that of its model, or else None for the usual one."""
        return self.model_height if self.mount_height is None else self.mount_height

    @property
    def entry_loss(self) -> float:
        """Over 0 for a node indoors or under the ground, which stands on no roof."""
        return self.transceiver.entry_loss if self.transceiver else 0

    @property
    def purchases(self) -> list[Purchase]:
        """What must be bought for this node. A gateway that senses is both a device and a gateway."""
        if self.is_installed or not self.works:
            return []
        device = [Purchase(self.record.model, self.price)] * self.is_device
        return [*device, self.gateway] if self.is_gateway and self.gateway else device

    @property
    def cost(self) -> float:
        return sum(item.price for item in self.purchases)


def total_cost(nodes: Iterable[Node]) -> float:
    return summed(node.cost for node in nodes)


def summed(prices: Iterable[float]) -> float:
    """Sum the prices, and round away the floating-point error. A whole amount is returned as an integer."""
    cost = round(math.fsum(prices), 8)
    return int(cost) if cost.is_integer() else cost


def node_ids(nodes: Sequence[Node]) -> Ints:
    """Nodes keep their own ids; the others take the lowest that are free."""
    taken = {node.record.id for node in nodes}
    free = (number for number in count() if number not in taken)
    return np.array([next(free) if node.record.id is None else node.record.id for node in nodes], dtype=np.int64)


def node_names(nodes: Sequence[Node], ids: Ints) -> list[str]:
    """Keep each given name. Name other nodes by their role's initial and id, with a suffix if that is taken."""
    taken = {node.record.name.casefold() for node in nodes if node.record.name}

    def free(name: str) -> str:
        return next(each for each in chain([name], (f"{name}_{n}" for n in count(2))) if each.casefold() not in taken)

    return [node.record.name or free(f"{_initial(node)}{id_}") for node, id_ in zip(nodes, ids, strict=True)]


def _initial(node: Node) -> str:
    return "C" if node.role == "sensor" and isinstance(node.sensing, Camera) else _INITIALS[node.role]


def positions(nodes: Sequence[Node]) -> Floats:
    return np.array([(node.x, node.y) for node in nodes], dtype=float).reshape(-1, 2)


def mount_points(nodes: Sequence[Node]) -> Floats:
    """Return rows of x, y, mount height and entry loss. The height is NaN for a node that has the usual one."""
    return np.array([(node.x, node.y, node.height, node.entry_loss) for node in nodes], dtype=float).reshape(-1, 4)


def at_height(node: Node, metres: float) -> Node:
    return node if math.isnan(metres) else replace(node, mount_height=float(metres))


def headings(nodes: Sequence[Node]) -> Floats:
    return np.array([node.heading or 0.0 for node in nodes], dtype=float)


def gateway_indices(nodes: Sequence[Node]) -> Ints:
    return np.flatnonzero([node.is_gateway and node.works for node in nodes])


def relaying(nodes: Sequence[Node]) -> Bools:
    """Which nodes may be on the route of another."""
    return np.array([node.relays or node.is_gateway for node in nodes], dtype=bool)


def by_pattern(patterns: Iterable[Pattern | None]) -> dict[Pattern, Ints]:
    """Group indices by pattern, so that each group is handled as a whole array."""
    groups = defaultdict(list)
    for index, pattern in enumerate(patterns):
        if pattern is not None:
            groups[pattern].append(index)
    return {pattern: np.array(members) for pattern, members in groups.items()}
