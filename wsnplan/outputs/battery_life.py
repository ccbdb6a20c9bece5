"""Battery life in a plan's summary, as data and in words, and how the network runs down if no battery is changed."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags

from wsnplan.assessment import Assessment
from wsnplan.model.battery import DAYS_A_YEAR, Battery, days_of, life
from wsnplan.model.nodes import node_ids
from wsnplan.network.routing import carried, hop_layers, route
from wsnplan.wording import counted, duration

_STEPS = 14
_TOGETHER = 1.1  # batteries that last at most this many times as long as the next to be empty go with it


def battery_figures(plan: Assessment) -> dict[str, Any]:
    days = plan.battery_days
    if np.isnan(days).all():
        return {"lifetime_days": None, "batteries": None}
    first = int(np.nanargmin(days))
    kinds: dict[tuple[str | None, Battery], int] = {}
    for node, own in zip(plan.nodes, days.tolist(), strict=True):
        if node.battery and np.isfinite(own):
            kinds[node.record.model, node.battery] = kinds.get((node.record.model, node.battery), 0) + 1
    return {
        "lifetime_days": float(days[first]),
        "batteries": {
            "first_empty": int(node_ids(plan.nodes)[first]),
            "its_reports": int(plan.reports[first]),
            "median_days": float(np.nanmedian(days)),
            "kinds": [
                {
                    "model": model,
                    "count": count,
                    "battery_mah": cell.mah,
                    **vars(cell.currents),
                    "airtime_ms": [*cell.airtimes],
                }
                for (model, cell), count in kinds.items()
            ],
            "depletion": [stage._asdict() for stage in depletion(plan)],
        },
    }


def battery_in_words(summary: Mapping[str, Any]) -> list[str]:
    """A few sentences, or none where all is on mains power."""
    if (days := summary.get("lifetime_days")) is None:
        return []
    batteries, goal = summary["batteries"], summary["options"].get("lifetime")
    text = (
        f"Batteries: the first to be empty lasts {life(days)}, at id {batteries['first_empty']}, which sends "
        f"{counted(batteries['its_reports'], 'report')} every {summary['options']['interval']:g} s; half last "
        f"{life(batteries['median_days'])}"
    )
    text += f"; the goal is {duration(goal * DAYS_A_YEAR)}." if goal else "."
    return [f"{text} This counts the radio and sleep, but not sensing, cold or ageing."]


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
