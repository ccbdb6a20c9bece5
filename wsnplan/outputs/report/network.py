"""Hops, load, and the nodes that others depend on."""

import math
from collections import Counter

from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.report.charts import Chart, ticks
from wsnplan.outputs.report.markup import Html, joined, note, section, table, tag
from wsnplan.outputs.report.nodes import link_to
from wsnplan.wording import counted

_MOST_BARS, _MOST_LABELS = 24, 12
_BUSIEST, _MOST_CRITICAL = 6, 20


def hops_and_load(plan: FieldPlan) -> Html:
    summary, nodes = plan.summary, plan.nodes
    routed = [row for row, node in enumerate(nodes) if node["layer"]]
    if not routed:
        return section("network", "Hops and load", tag("p", "No node sends its data through a link."))
    busiest = sorted(routed, key=lambda row: -(nodes[row]["load"] or 0))[:_BUSIEST]
    most = nodes[busiest[0]]["load"] or 1
    rows = [
        [link_to(plan, row), nodes[row]["layer"], _bar(nodes[row]["load"] or 0, most), f"{nodes[row]['load'] or 0:,}"]
        for row in busiest
    ]
    words = (
        f"Routes take {summary['mean_hops']:.1f} hops on average, and {summary['max_hops']:,} at most. "
        "A node's load is the number of devices whose data it carries, its own included. The busiest are:"
    )
    text = tag("div", tag("p", words), table(["Node", "#Hops", "", "#Load"], rows))
    chart = _hops_chart([nodes[row]["layer"] for row in routed])
    return section("network", "Hops and load", tag("div", tag("figure", chart), text, class_="pair"))


def _bar(value: float, most: float) -> Html:
    return tag("span", tag("span", style=f"width: {100 * value / most:.1f}%"), class_="bar")


def _hops_chart(hops: list[int]) -> Html:
    width = math.ceil(max(hops) / _MOST_BARS)
    counts = Counter((each - 1) // width for each in hops)
    bars = max(counts) + 1
    chart, every = Chart(bars, ticks(max(counts.values()))), math.ceil(bars / _MOST_LABELS * (1 if width == 1 else 2))
    half = min(0.4 * (chart.x(1) - chart.x(0)), 24)

    def label(bar: int) -> str:
        return str(bar + 1) if width == 1 else f"{bar * width + 1}\u2013{(bar + 1) * width}"

    def column(bar: int, count: int) -> Html:
        outline = f"M{chart.x(bar + 0.5) - half:.1f} {chart.y(0)}V{chart.y(count)}h{2 * half:.1f}V{chart.y(0)}z"
        return tag("path", tag("title", f"{label(bar)}: {counted(count, 'node')}"), d=outline, class_="column")

    labels = [(bar + 0.5, label(bar)) for bar in range(0, bars, every)]
    return chart.svg(labels, "Hops to a gateway", "Nodes", (column(*pair) for pair in sorted(counts.items())))


def critical_nodes(plan: FieldPlan) -> Html:
    nodes = plan.nodes
    critical = [row for row, node in enumerate(nodes) if node["critical"]]
    critical.sort(key=lambda row: (-(nodes[row].get("coverage_lost") or 0), -(nodes[row].get("nodes_lost") or 0)))
    rows = [
        [
            link_to(plan, row),
            nodes[row]["layer"],
            f"{nodes[row].get('nodes_lost') or 0:,}",
            f"{100 * (nodes[row].get('coverage_lost') or 0):.2f} %",
        ]
        for row in critical[:_MOST_CRITICAL]
    ]
    count, more = plan.summary["critical"], len(critical) - len(rows)
    body = joined(
        tag(
            "p", f"{counted(count, 'node')} would cut others off if {'it' if count == 1 else 'any one of them'} failed."
        ),
        table(["Node", "#Hops", "#Others cut off", "#Share of the target lost"], rows),
        more > 0 and note(f"These are the worst. The map and the table of nodes mark the other {more:,}."),
    )
    none = tag("p", "None: no single node's failure would leave another without its route.")
    return section("critical", "Critical nodes", body if count else none, note("Gateways are taken not to fail."))
