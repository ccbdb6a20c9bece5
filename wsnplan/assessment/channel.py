"""Warnings about the time that nodes spend on the air."""

import math
from collections.abc import Sequence

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Bools, Floats
from wsnplan.model.airtime import EUROPEAN_BAND, Channel
from wsnplan.model.nodes import node_ids
from wsnplan.wording import Caveat, counted, listed

_MANY_LOST = 0.1  # of the packets
_FULL = 0.5  # of a gateway's time, beyond which a schedule has no slots left for retries


def channel_warnings(plan: Assessment, usual: Sequence[float], interval: float) -> list[str]:
    """`usual` has the ms of a report at each spreading factor, for the nodes that have no time on air of their own."""
    budget, rates = plan.site.link_budget, plan.rates.tolist()
    channel = budget.preset.channel if budget and budget.preset else Channel()
    own = [node.record.airtime_ms for node in plan.nodes]
    if not (usual or any(own)):
        return []
    times = [each or (usual[min(rate, len(usual) - 1)] if usual else 0) for each, rate in zip(own, rates, strict=True)]
    airtime = np.array(times) * (plan.routing.layer > 0)
    busy, ids, warnings = airtime * plan.reports / 1000 / interval, node_ids(plan.nodes), []

    def some(nodes: Bools) -> str:
        count = int(nodes.sum())
        return f"{counted(count, 'node')} (id{'s' * (count > 1)} {listed(ids[nodes].tolist(), 6)})"

    in_europe = budget and EUROPEAN_BAND[0] <= budget.path_loss.megahertz <= EUROPEAN_BAND[1]
    limit = channel.duty_cycle if in_europe else 1
    if (over := busy > limit).any():
        rule = f"the duty cycle of {limit * 100:g} % that Europe allows" if limit < 1 else "all the time there is"
        warnings.append(
            f"With a report every {interval:g} s, {some(over)} would send for up to {busy.max() * 100:.3g} % of "
            f"the time, which is over {rule}. Give an --interval of {math.ceil(interval * busy.max() / limit):,} s or "
            "a smaller --payload, or add gateways."
        )
    if (over := (airtime > channel.dwell_ms) & [each is None for each in own]).any():  # their own may count retries
        warnings.append(
            f"A packet of {some(over)} would last up to {airtime[over].max():.0f} ms, which is over the dwell time of "
            f"{channel.dwell_ms:g} ms that the region allows. Give a smaller --payload, or add gateways."
        )
    return [Caveat(warning) for warning in warnings + _collisions(plan, busy, channel, interval)]


def _collisions(plan: Assessment, busy: Floats, channel: Channel, interval: float) -> list[str]:
    """Estimate losses by pure ALOHA. Packets collide only on one channel, and with one spreading factor."""
    last = np.flatnonzero(plan.routing.layer == 1)
    if not len(last):
        return []
    pairs, group = np.unique([plan.routing.parent[last], plan.rates[last]], axis=1, return_inverse=True)
    traffic = np.bincount(group.ravel(), busy[last]) / channel.count
    lost = 1 - np.exp(-2 * traffic)
    if not (crowded := traffic > _FULL if channel.is_scheduled else lost > _MANY_LOST).any():
        return []
    so = (
        "few slots are left for retries"
        if channel.is_scheduled
        else f"up to {lost.max() * 100:.0f} % of packets collide"
    )
    gateways = counted(len(set(pairs[0, crowded])), "gateway")
    return [
        f"With a report every {interval:g} s, the channel is crowded at {gateways}. "
        f"At id {node_ids(plan.nodes)[pairs[0, traffic.argmax()]]} it is in use for {traffic.max() * 100:.0f} % of the "
        f"time, so {so}. No figure counts those losses: give a longer --interval, or add gateways."
    ]
