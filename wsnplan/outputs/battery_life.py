"""Battery life in a plan's summary, as data and in words."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.assessment.depletion import depletion
from wsnplan.model.battery import DAYS_A_YEAR, Battery
from wsnplan.model.nodes import node_ids
from wsnplan.wording import counted, duration

SHELF_LIFE = 10 * DAYS_A_YEAR  # days, beyond which a cell's own ageing matters more than the radio


def life(days: float) -> str:
    """A longer figure than a cell's shelf life would mislead."""
    return f"over {duration(SHELF_LIFE)}" if days > SHELF_LIFE else duration(days)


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
