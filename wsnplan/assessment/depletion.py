"""How a network runs down if no battery is changed."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import diags

from wsnplan.assessment import Assessment
from wsnplan.model.battery import days_of
from wsnplan.network.routing import carried, hop_layers, route

_STEPS = 14
_TOGETHER = 1.1  # batteries that last at most this many times as long as the next to be empty go with it


class Stage(NamedTuple):
    days: float
    empty: int  # batteries, by then
    coverage: float  # from then on


def depletion(plan: Assessment) -> list[Stage]:
    """Follow the batteries as they empty. After each stage the routes are chosen anew, so others take over the load."""
    senders, days, now = [node.sender for node in plan.nodes], plan.battery_days, 0.0
    charge, is_alive, is_routed = np.ones(len(days)), np.ones(len(days), dtype=bool), plan.routing.routed
    stages = [Stage(0, 0, plan.coverage)]
    while len(stages) <= _STEPS and (is_draining := is_routed & np.isfinite(days)).any():
        ends = np.where(is_draining, now + charge * days, np.inf)
        charge, now = charge - (ends.min() - now) / days, float(ends.min())
        is_alive &= ends > _TOGETHER * now
        kept = diags(is_alive.astype(float))
        links = (kept @ plan.links @ kept).tocsr()
        links.eliminate_zeros()
        is_routed = hop_layers(links, plan.roots) >= 0
        stages.append(Stage(round(now, 3), int((~is_alive).sum()), plan.coverage_with(is_routed)))
        routing = route(links, plan.roots, plan.is_device, senders)
        sent = carried(routing.layer, routing.parent, np.array([each.own for each in senders]))
        days = days_of(senders, sent.tolist(), plan.rates.tolist())
    return stages
