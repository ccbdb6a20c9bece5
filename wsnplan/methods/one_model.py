"""A job with one model on offer is planned as if each device cost 1, and then priced."""

import math
from collections.abc import Sequence
from dataclasses import replace

from wsnplan.methods.base import Task
from wsnplan.model.nodes import Node
from wsnplan.model.offer import Model


def by_count(task: Task, model: Model) -> Task:
    """Its budget is the number of that model that the money and the stock allow."""
    count, site = model.affordable(task.goal.budget), task.site
    if model.radio.reach < task.gateway.reach and not task.existing:
        site = site.with_radio(model.radio.reach, task.progress)
    goal = replace(task.goal, budget=None if math.isinf(count) else count, stock={})
    return replace(task, site=site, offer=(Model(model.sensing, model.radio),), goal=goal)


def as_bought(task: Task, model: Model, nodes: Sequence[Node]) -> list[Node]:
    def bought(node: Node) -> Node:
        if node.is_installed:
            return node
        if node.is_device:
            return replace(node, record=model.record, price=model.price)
        return replace(node, radio=task.gateway)

    return list(map(bought, nodes))
