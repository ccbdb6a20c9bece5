"""Why a place lacks its routes, and how tall a mast there would give it them."""

import math
from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsnplan.model.goal import Goal
from wsnplan.solver.relays.search import RelaySearch
from wsnplan.solver.relays.table import LinkTable
from wsnplan.wording import amount, counted

TALLEST_MAST = 100  # metres


class Cause(NamedTuple):
    reason: str  # as in the layer `gaps`
    sentence: str
    mast: float | None = None  # metres


def cause_of(table: LinkTable, place: int, goal: Goal, others: str) -> Cause:
    """`others` says in words what the table has besides the place."""
    if _can_connect(table, place, goal):
        if goal.coverage is not None and goal.budget is None and not goal.stock:
            return Cause("allowed", "Further relays would connect it, but the goal does not need it.")
        limits = [] if goal.budget is None else [f"the budget of {amount(goal.budget)}"]
        limits += ["the catalogue's stock"] * bool(goal.stock)
        return Cause("budget", f"Further relays would connect it, but {' or '.join(limits)} allows no more.")
    reason = "unreachable" if len(table.nodes) > table.given else "missed"  # only a search can tell the first
    if not len(table.links_of(place)[0]):
        return Cause(reason, f"It has no link to {others}.")
    route = table.cheapest_route(place, np.zeros(len(table.nodes)), np.ones(len(table.pairs)), None)
    if route is None:
        return Cause(reason, "It has links, but no chain of them leads to the gateway.")
    if len(route) + 1 > (goal.max_hops or math.inf):
        return Cause(reason, f"Its shortest route has {len(route) + 1} hops, over the limit of {goal.max_hops}.")
    if _can_connect(table, place, replace(goal, backup_hops=None)):
        limit = counted(goal.backup_hops or 0, "hop")
        return Cause(reason, f"One failure can leave it, or a relay that it needs, over {limit} from the gateway.")
    failures = counted(goal.k_connectivity - 1, "failure")
    return Cause(reason, f"It has a route, but not {goal.k_connectivity} separate ones, so {failures} can cut it off.")


def lowest_mast(table: LinkTable, place: int, goal: Goal, height: float) -> int | None:
    """The whole metres to which the place's antenna must be raised from this height, or None if that does not help."""

    def is_enough(metres: int) -> bool:
        return _can_connect(table.with_node(place, replace(table.nodes[place], mount_height=metres)), place, goal)

    masts = range(math.floor(height) + 1, TALLEST_MAST + 1)
    return masts[bisect_left(masts[:-1], True, key=is_enough)] if masts and is_enough(masts[-1]) else None


def _can_connect(table: LinkTable, place: int, goal: Goal) -> bool:
    unlimited = replace(goal, budget=None, stock={})
    return RelaySearch(table, [place], unlimited, np.random.default_rng(0)).can_connect(place)
