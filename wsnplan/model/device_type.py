"""The types of device that a plan may buy."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from wsnplan.model.battery import Battery
from wsnplan.model.device import Pattern
from wsnplan.model.nodes import Node, Purchase, Record
from wsnplan.model.transceiver import Transceiver

ROUNDING = 1e-9  # the relative error that is allowed in a sum of prices
GATEWAY = "gateway"  # the name in the bill of materials of a gateway that has no model


@dataclass(frozen=True)
class DeviceType:
    sensing: Pattern | None  # None for a plain relay or a gateway
    radio: Pattern
    price: float = 1
    stock: float = math.inf
    record: Record = Record()  # what the catalogue says of it, for the plan's columns
    transceiver: Transceiver | None = None  # set where a link budget decides the links; `radio` then only caps them
    relays: bool = True
    mount_height: float | None = None  # metres, where the place has no height of its own; None for the usual one
    is_gateway: bool = False
    battery: Battery | None = None  # None on mains power

    @property
    def purchase(self) -> Purchase | None:
        """What a gateway of this type adds to the bill of materials. A free one with no model adds nothing."""
        is_listed = self.price or self.record.model
        return Purchase(self.record.model or GATEWAY, self.price, is_gateway=True) if is_listed else None

    @property
    def is_directed(self) -> bool:
        return not (self.radio.is_disc and (self.sensing is None or self.sensing.is_disc))

    @property
    def link_budget(self) -> float:
        """The dB that a link between two such devices can lose."""
        radio = self.transceiver
        return radio.tx_power - radio.sensitivity + 2 * radio.net_gain if radio else 0

    def links_like(self, other: "DeviceType") -> bool:
        """Whether two types have the same links wherever they stand."""
        return (self.radio, self.transceiver, self.mount_height) == (other.radio, other.transceiver, other.mount_height)

    def affordable(self, budget: float | None) -> float:
        """How many devices of this type the budget and the stock allow."""
        if budget is None or not self.price:
            return self.stock
        return min(self.stock, math.floor(budget / self.price * (1 + ROUNDING)))

    def at(self, x: float, y: float, heading: float, origin: str) -> Node:
        facing = heading if self.is_directed else None
        return self.fitted_to(Node(x, y, self.sensing, self.radio, facing, origin=origin, record=self.record))

    def fitted_to(self, node: Node) -> Node:
        """Return the node with the radio, the height and the price of this type."""
        return replace(
            node,
            radio=self.radio,
            transceiver=self.transceiver,
            relays=self.relays,
            battery=self.battery,
            model_height=self.mount_height,
            price=self.price,
            is_gateway=node.is_gateway or self.is_gateway,
            gateway=self.purchase if self.is_gateway else node.gateway,
        )


def bought(nodes: Sequence[Node]) -> Counter[str | None]:
    return Counter(item.model for node in nodes for item in node.purchases)


def exhausted_resource(device_types: Sequence[DeviceType], budget: float | None, nodes: Sequence[Node]) -> str | None:
    """Return "stock" or "budget" if that prevents buying a further sensor, and otherwise None."""
    count = bought(nodes)
    prices = [each.price for each in device_types if each.sensing and count[each.record.model] < each.stock]
    if not prices:
        return "stock"
    spent = sum(node.cost for node in nodes)
    return "budget" if budget is not None and spent + min(prices) > budget * (1 + ROUNDING) else None
