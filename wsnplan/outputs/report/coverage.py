"""Coverage against the number of devices."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.report.charts import Chart, ticks
from wsnplan.outputs.report.growth import coverage_by_step
from wsnplan.outputs.report.markup import Html, joined, note, section, table, tag
from wsnplan.outputs.report.verdict import goal_text
from wsnplan.outputs.summary import bound_in_words, has_prices, placed
from wsnplan.wording import amount, counted, percent

_CORNERS = 200  # of the drawn line


def coverage(plan: FieldPlan) -> Html:
    summary = plan.summary
    is_unknown = plan.edits.removed or summary.get("target_weight") or not plan.kind.senses
    growth = None if is_unknown else coverage_by_step(plan)
    own = {"devices": placed(summary), "cost": summary["cost"], "coverage": summary["coverage"]}
    plans = [*summary["details"].get("curve", [])[:-1], own]
    words = tag("div", _as_installed(plan, growth), _smaller_plans(plan, plans), map(note, bound_in_words(summary)))
    title = f"Coverage against {plan.words.device} count"
    return section("coverage", title, tag("div", _chart(plan, growth, plans), words, class_="pair"))


def _chart(plan: FieldPlan, growth: Floats | None, plans: Sequence[Mapping[str, Any]]) -> Html:
    most, goal = max(1, *(each["devices"] for each in plans)), plan.options.get("coverage")
    chart = Chart(most, range(0, 101, 20))
    marks, keys = [], []
    if growth is not None:
        steps = np.unique(np.linspace(0, len(growth) - 1, _CORNERS).round().astype(int)).tolist()
        line = "M" + "L".join(f"{chart.x(step)} {chart.y(100 * growth[step])}" for step in steps)
        marks += [tag("path", d=f"{line}V{chart.y(0)}z", class_="under"), tag("path", d=line, class_="curve")]
        keys.append(("curve", "As it is installed"))
    if goal is not None:
        marks.append(chart.level(100 * goal, "goal"))
        keys.append(("goal", f"Goal, {goal_text(goal)}"))
    for each in plans:
        look = "own" if each is plans[-1] else "other"
        marks.append(tag("circle", cx=chart.x(each["devices"]), cy=chart.y(100 * each["coverage"]), r=4.5, class_=look))
    keys += [("other", "Smaller plans")] * (len(plans) > 1) + [("own", "This plan")]
    labels = [(value, f"{value:,}") for value in ticks(most, 6) if value <= most]
    caption = tag("figcaption", (tag("span", label, class_=f"key {look}") for look, label in keys))
    return tag("figure", chart.svg(labels, f"{plan.words.device.capitalize()}s", "Coverage (%)", marks), caption)


def _as_installed(plan: FieldPlan, growth: Floats | None) -> Html | None:
    if not plan.kind.senses:
        return None
    if growth is None:
        cause = "Nodes have been removed" if plan.edits.removed else "The target is weighted"
        return tag("p", f"{cause}, so the chart does not show how coverage grows as the nodes go up.")
    routed = "" if plan.is_wired else " that have a route,"
    half = (len(growth) - 1) // 2
    first = f" With {counted(half, 'device')} installed, about {growth[half] * 100:.0f} % is sensed." if half else ""
    return tag(
        "p",
        f"The line follows the devices{routed} in their order of installation.{first} ",
        "It is measured on sample points, and ends at the exact figure.",
    )


def _smaller_plans(plan: FieldPlan, plans: Sequence[Mapping[str, Any]]) -> Html | None:
    if len(plans) < 2:
        return None
    priced = has_prices(plan.summary)
    rows = [[f"{each['devices']:,}", *[amount(each["cost"])] * priced, percent(each["coverage"])] for each in plans]
    return joined(
        table([f"#{plan.words.device.capitalize()}s", *["#Cost"] * priced, "#Coverage"], rows[:-1], rows[-1]),
        note("The last row is this plan. The others are smaller plans that the search found, with other positions."),
    )
