"""Add gateways to a plan in which a node carries more than its protocol allows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.assessment.protocol import breaches
from wsnplan.geometry.arrays import Floats, Ints, as_complex
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, positions
from wsnplan.model.poles import SAME_POLE
from wsnplan.network.routing import Routing, rings
from wsnplan.solver.problem import Problem
from wsnplan.wording import counted

_TRIED = 60  # places for each new gateway
_AT_ONCE = 0.25  # the share of the overloaded nodes that get a gateway before the plan is assessed again


def without_overload(
    problem: Problem,
    plan: Assessment,
    places: Floats,
    named: Callable[[Sequence[Node]], Sequence[Node]],
    most: float = math.inf,
) -> tuple[Assessment, list[str]]:
    """Add at most `most` gateways at the `places`, for as long as that helps and the budget and the stock allow it.

    Returns the plan, and a warning if it has changed.
    """
    excess, before = _overload(plan), len(plan.nodes)
    while excess.any() and most >= 1:
        nodes, count = list(plan.nodes), int(min(math.ceil(_AT_ONCE * np.count_nonzero(excess)), most))
        for node in np.argsort(-excess, kind="stable")[:count].tolist():
            nodes += named(_gateway_for(problem, nodes, _routed_through(plan.routing, node), places))
        relieved = problem.assess(nodes)
        left, is_affordable = _overload(relieved), not (relieved.over_budget or relieved.over_stock)
        if left.sum() >= excess.sum() or not is_affordable or relieved.faulty.sum() > plan.faulty.sum():
            break
        plan, excess, most = relieved, left, most - count
    if not (added := len(plan.nodes) - before):
        return plan, []
    return plan, [f"Added {counted(added, 'gateway')} to take load off nodes that would break their protocol's limits."]


def _overload(plan: Assessment) -> Floats:
    return sum((each.excess for each in breaches(plan) if each.is_overload), np.zeros(len(plan.nodes)))


def _routed_through(routing: Routing, node: int) -> Ints:
    is_behind = np.arange(len(routing.layer)) == node
    for ring in rings(routing.layer)[1:]:
        is_behind[ring] |= is_behind[routing.parent[ring]]
    is_behind[node] = False
    return np.flatnonzero(is_behind)


def _gateway_for(problem: Problem, nodes: Sequence[Node], senders: Ints, places: Floats) -> list[Node]:
    """A gateway near the middle of the senders, at the free place that hears most of them, unless none hears any."""
    at, taken = as_complex(places), as_complex(positions([node for node in nodes if node.is_gateway]))
    free = at[(abs(at[:, None] - taken) > SAME_POLE).all(axis=1)]
    given = [nodes[each] for each in senders.tolist()]
    nearest = free[np.argsort(abs(free - as_complex(positions(given)).mean()), kind="stable")[:_TRIED]]
    if not len(nearest):
        return []
    tried = problem.mounted([problem.gateway.at(each.real, each.imag, 0, "completion") for each in nearest.tolist()])
    gateway, sender = np.divmod(np.arange(len(tried) * len(given)), len(given))
    margin = problem.site.links.margin(NodeArrays.of([*tried, *given]), gateway, len(tried) + sender)
    heard = np.bincount(gateway, margin >= 0)
    return [replace(tried[int(heard.argmax())], axis=None)] if heard.any() else []
