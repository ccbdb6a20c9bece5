"""Packet loss and the gateways' load in a plan's summary, as data and in words."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.model.nodes import node_ids
from wsnplan.wording import Caveat, counted, either

_MANY_LOST = 0.1  # of a device's reports
_FULL = 0.5  # of a gateway's time, beyond which a schedule has no slots left for retries


def capacity_figures(plan: Assessment) -> dict[str, float] | None:
    if plan.capacity is None or np.isnan(loss := plan.capacity.packet_loss).all():
        return None
    return {
        "mean_packet_loss": float(np.nanmean(loss)),
        "most_packet_loss": float(np.nanmax(loss)),
        "most_channel_load": float(np.nanmax(plan.capacity.channel_load)),
    }


def capacity_in_words(summary: Mapping[str, Any]) -> list[str]:
    """One sentence, or none where the time on air is not known."""
    if not (figures := summary.get("capacity")):
        return []
    return [
        f"Capacity: with a report every {summary['options']['interval']:g} s, a device loses "
        f"{_percent(figures['mean_packet_loss'])} of its reports to collisions on average, and at worst "
        f"{_percent(figures['most_packet_loss'])}; the busiest channel of any gateway is in use for "
        f"{_percent(figures['most_channel_load'])} of the time."
    ]


def capacity_warnings(plan: Assessment) -> list[str]:
    """Say what would help where the channel is crowded."""
    if plan.capacity is None or (figures := capacity_figures(plan)) is None:
        return []
    (loss, load), interval = plan.capacity, plan.goal.traffic.interval
    preset = plan.site.link_budget.preset if plan.site.link_budget else None
    if preset and preset.channel.is_scheduled:
        if (times := figures["most_channel_load"] / _FULL) <= 1:
            return []
        so = "few slots are left for retries"
        longer = f"an --interval of at least {math.ceil(interval * times):,} s"
    else:
        if (worst := figures["most_packet_loss"]) <= _MANY_LOST:
            return []
        so = f"up to {_percent(worst)} of a device's reports collide, and over {_percent(_MANY_LOST)} at "
        so += counted(int((loss > _MANY_LOST).sum()), "device")
        # The share that arrives falls exponentially with the traffic.
        times = math.log(max(1 - worst, 1e-12)) / math.log(1 - _MANY_LOST)
        longer = f"an --interval of about {math.ceil(interval * times):,} s"
    is_slow = plan.spreading_factors is not None and (plan.rates[loss > _MANY_LOST] > 0).any()
    gateways = "more gateways, so that devices send at faster spreading factors" if is_slow else "more gateways"
    return [
        Caveat(
            f"With a report every {interval:g} s, the channel is crowded. At the gateway with id "
            f"{node_ids(plan.nodes)[np.nanargmax(load)]} it is in use for {_percent(figures['most_channel_load'])} of "
            f"the time, so {so}. What would help is {either([longer, 'a smaller --payload', gateways])}."
        )
    ]


def _percent(share: float) -> str:
    return "under 0.1 %" if share < 0.001 else f"{share * 100:.{int(share < 0.1)}f} %"
