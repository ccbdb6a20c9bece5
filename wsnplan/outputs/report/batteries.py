"""Which batteries are empty first, and how coverage falls as they go."""

from collections.abc import Mapping, Sequence
from typing import Any

from wsnplan.model.battery import DAYS_A_YEAR, SHELF_LIFE, life
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.report.charts import Chart, ticks
from wsnplan.outputs.report.markup import Html, note, section, table, tag
from wsnplan.outputs.report.nodes import link_to
from wsnplan.wording import duration

_FIRST = 8


def batteries(plan: FieldPlan) -> Html:
    summary, nodes = plan.summary, plan.nodes
    figures, goal = summary["batteries"], plan.options.get("lifetime")
    powered = [row for row, node in enumerate(nodes) if (node.get("battery_days") or SHELF_LIFE) < SHELF_LIFE]
    factors = "spreading_factor" in plan.layers["sensors"].columns
    rows = [
        [
            link_to(plan, row),
            nodes[row].get("spreading_factor" if factors else "layer"),
            nodes[row].get("reports"),
            nodes[row]["battery_life"],
        ]
        for row in sorted(powered, key=lambda row: nodes[row]["battery_days"])[:_FIRST]
    ]
    words = (
        f"With a report from each sensor every {plan.options['interval']:g}\xa0s, the first battery to be empty lasts "
        f"{life(summary['lifetime_days'])}, and half of them last {life(figures['median_days'])}. "
    )
    heads = ["Node", "#SF" if factors else "#Hops", "#Reports sent", "#Lasts"]
    text = tag("div", tag("p", f"{words}The first to go are:"), table(heads, rows)) if rows else tag("p", words)
    return section(
        "batteries",
        "Battery life",
        tag("div", _chart(figures["depletion"], goal and goal * DAYS_A_YEAR), text, class_="pair"),
        _currents(figures["kinds"]),
        note(
            "The chart assumes that no battery is changed, and that routes adapt as nodes fall silent. "
            "The figures count only sleep, listening, and the reports that a node sends and receives. They leave out "
            "what the sensor itself draws, joining and upkeep of the network, retries beyond the time on air, cold, "
            "ageing and self-discharge. ",
            "Ageing alone ends most cells within about 10 years, so no longer life is shown. "
            * (figures["median_days"] > SHELF_LIFE),
            "Measure a real device before you buy.",
        ),
    )


def _chart(stages: Sequence[Mapping[str, Any]], goal: float | None) -> Html:
    last = 1.08 * max(min(stages[-1]["days"], SHELF_LIFE), goal or 0, 1e-3)
    is_cut, stages = stages[-1]["days"] > last, [stage for stage in stages if stage["days"] <= last]
    size, unit = (DAYS_A_YEAR, "Years") if last > 3 * DAYS_A_YEAR else (1, "Days") if last > 3 else (1 / 24, "Hours")
    chart = Chart(last / size, range(0, 101, 20))
    line = f"M{chart.x(0)} {chart.y(100 * stages[0]['coverage'])}" + "".join(
        f"H{chart.x(stage['days'] / size)}V{chart.y(100 * stage['coverage'])}" for stage in stages[1:]
    )
    line += f"H{chart.x(last / size)}" * is_cut
    marks = [tag("path", d=f"{line}V{chart.y(0)}H{chart.x(0)}z", class_="under"), tag("path", d=line, class_="curve")]
    keys = [("curve", "Coverage as batteries empty")]
    if goal:
        marks.append(tag("path", d=f"M{chart.x(goal / size)} {chart.y(0)}V{chart.y(100)}", class_="goal"))
        keys.append(("goal", f"Goal, {duration(goal)}"))
    labels = [(value, f"{value:,}") for value in ticks(last / size, 6) if value <= last / size]
    caption = tag("figcaption", (tag("span", label, class_=f"key {look}") for look, label in keys))
    return tag("figure", chart.svg(labels, unit, "Coverage (%)", marks), caption)


def _currents(kinds: Sequence[Mapping[str, Any]]) -> Html:
    def cells(kind: Mapping[str, Any]) -> list[str]:
        times = dict.fromkeys(f"{each:,.4g}" for each in (kind["airtime_ms"][0], kind["airtime_ms"][-1]))
        return [
            kind["model"] or "Device",
            f"{kind['count']:,}",
            f"{kind['battery_mah']:,.10g}\xa0mAh",
            f"{kind['sleep_ua']:g}\xa0µA",
            f"{kind['tx_ma']:g}\xa0mA",
            f"{kind['rx_ma']:g}\xa0mA",
            f"{' to '.join(times)}\xa0ms",
            f"{kind['listen'] * 100:g} %",
        ]

    heads = ["Model", "#Count", "#Battery", "#Asleep", "#Sending", "#Receiving", "#One report", "#A relay listens"]
    return table(heads, map(cells, kinds))
