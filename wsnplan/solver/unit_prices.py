"""A problem with one type of device is solved as if each cost 1, and then priced."""

import math
from collections.abc import Sequence
from dataclasses import replace

from wsnplan.model.device_type import DeviceType
from wsnplan.model.nodes import Node
from wsnplan.solver.problem import Problem


def at_unit_price(problem: Problem, device: DeviceType) -> Problem:
    """Return the problem with a price of 1, and a budget of as many devices as the money and the stock allow."""
    count, site = device.affordable(problem.goal.budget), problem.site
    if device.radio.reach < problem.gateway.reach and not problem.existing:
        site = site.with_radio(device.radio.reach, problem.progress)
    goal = replace(problem.goal, budget=None if math.isinf(count) else count, stock={})
    return replace(problem, site=site, device_types=(DeviceType(device.sensing, device.radio),), goal=goal)


def as_bought(problem: Problem, device: DeviceType, nodes: Sequence[Node]) -> list[Node]:
    """Give the new nodes their real model and price again."""

    def bought(node: Node) -> Node:
        if node.is_installed:
            return node
        if node.is_device:
            return replace(node, record=device.record, price=device.price)
        return replace(node, radio=problem.gateway)

    return list(map(bought, nodes))
