"""The types of device that a plan may buy."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from wsnplan.model.device import Pattern
from wsnplan.model.nodes import Node, Record

ROUNDING = 1e-9  # of a sum of prices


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
        """How many there are to be had."""
        if budget is None or not self.price:
            return self.stock
        return min(self.stock, math.floor(budget / self.price * (1 + ROUNDING)))

    def at(self, x: float, y: float, heading: float, origin: str) -> Node:
        facing = heading if self.is_directed else None
        return Node(x, y, self.sensing, self.radio, facing, origin=origin, record=self.record, price=self.price)


def bought(nodes: Sequence[Node]) -> Counter[str | None]:
    return Counter(node.record.model for node in nodes if node.is_device and not node.is_installed)


def what_binds(offer: Sequence[DeviceType], budget: float | None, nodes: Sequence[Node]) -> str | None:
    """Why no further sensor can be bought, if none can: "stock" or "budget"."""
    count = bought(nodes)
    prices = [model.price for model in offer if model.sensing and count[model.record.model] < model.stock]
    if not prices:
        return "stock"
    spent = sum(node.cost for node in nodes)
    return "budget" if budget is not None and spent + min(prices) > budget * (1 + ROUNDING) else None
