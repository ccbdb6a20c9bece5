"""The types of device that a plan may buy."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from wsnplan.model.device import Pattern
from wsnplan.model.nodes import Node, Record

ROUNDING = 1e-9  # the relative error that is allowed in a sum of prices


@dataclass(frozen=True)
class DeviceType:
    sensing: Pattern | None  # None for a plain relay
    radio: Pattern
    price: float = 1
    stock: float = math.inf
    record: Record = Record()  # what the catalogue says of it, for the plan's columns

    @property
    def is_directed(self) -> bool:
        return not (self.radio.is_disc and (self.sensing is None or self.sensing.is_disc))

    def affordable(self, budget: float | None) -> float:
        """How many devices of this type the budget and the stock allow."""
        if budget is None or not self.price:
            return self.stock
        return min(self.stock, math.floor(budget / self.price * (1 + ROUNDING)))

    def at(self, x: float, y: float, heading: float, origin: str) -> Node:
        facing = heading if self.is_directed else None
        return Node(x, y, self.sensing, self.radio, facing, origin=origin, record=self.record, price=self.price)


def bought(nodes: Sequence[Node]) -> Counter[str | None]:
    return Counter(node.record.model for node in nodes if node.is_device and not node.is_installed)


def what_binds(device_types: Sequence[DeviceType], budget: float | None, nodes: Sequence[Node]) -> str | None:
    """Return "stock" or "budget" if that prevents buying a further sensor, and otherwise None."""
    count = bought(nodes)
    prices = [each.price for each in device_types if each.sensing and count[each.record.model] < each.stock]
    if not prices:
        return "stock"
    spent = sum(node.cost for node in nodes)
    return "budget" if budget is not None and spent + min(prices) > budget * (1 + ROUNDING) else None
