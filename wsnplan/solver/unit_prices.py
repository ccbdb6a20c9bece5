"""A problem with one type of device is solved as if each cost 1, and then priced."""

import math
from collections.abc import Sequence
from dataclasses import replace

from wsnplan.model.device import Pattern
from wsnplan.model.device_type import DeviceType
from wsnplan.model.nodes import Node, Record
from wsnplan.solver.problem import Problem


def unit_of(problem: Problem, device: DeviceType) -> float:
    """The amount that counts as 1. Devices that are free beside gateways that are not leave all prices as they are."""
    return device.price or float(problem.prices_gateways)


def at_unit_price(problem: Problem, device: DeviceType) -> Problem:
    """Return the problem with prices in that unit. With free gateways, the budget is a number of devices."""
    goal, unit = problem.goal, unit_of(problem, device) or 1
    longest = max([device.radio.reach, *(node.radio.reach for node in problem.existing)])
    gateways = [
        replace(each, price=each.price / unit, radio=Pattern(min(each.radio.reach, longest)))
        for each in problem.gateway_types
    ]
    if problem.prices_gateways:
        goal = replace(
            goal,
            budget=goal.budget and goal.budget / unit,
            stock={None: device.stock} if math.isfinite(device.stock) else {},
        )
        device = replace(device, price=device.price / unit)
    else:
        count = device.affordable(goal.budget)
        goal = replace(goal, budget=None if math.isinf(count) else count, stock={})
        device = replace(device, price=1, stock=math.inf)
    existing, given = (
        [_in_units(node, unit) for node in nodes] for nodes in (problem.existing, problem.given_gateways)
    )
    devices = (replace(device, record=Record()),)
    return replace(
        problem, device_types=devices, gateway_types=gateways, goal=goal, existing=existing, given_gateways=given
    )


def as_bought(problem: Problem, device: DeviceType, nodes: Sequence[Node]) -> list[Node]:
    """Give the new nodes their real model and price again."""
    listed = {each.record.model: each for each in problem.gateway_types}

    def bought(node: Node) -> Node:
        if node.is_installed:
            return node
        if node.is_device:
            return replace(node, record=device.record, price=device.price)
        model = listed.get(node.record.model)  # `Problem.mounted` restores a gateway of the user's own
        return replace(node, gateway=model.purchase, radio=model.radio) if model else node

    return list(map(bought, nodes))


def _in_units(node: Node, unit: float) -> Node:
    return replace(node, gateway=node.gateway._replace(price=node.gateway.price / unit)) if node.gateway else node
