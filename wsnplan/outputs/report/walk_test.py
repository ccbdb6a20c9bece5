"""The readings of a walk test against their predictions."""

import math
from collections import Counter

import numpy as np

from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.layers import LAYERS
from wsnplan.outputs.report.charts import Chart
from wsnplan.outputs.report.markup import Html, note, section, tag
from wsnplan.wording import counted

_MOST_DOTS = 1500


def walk_test(plan: FieldPlan) -> Html | None:
    layer = plan.layers.get("readings")
    if layer is None or not (
        rows := [row for row in layer.rows() if None not in (row["rssi_dbm"], row["predicted_dbm"])]
    ):
        return None
    levels = [row[column] for row in rows for column in ("rssi_dbm", "predicted_dbm")]
    step = 10 * max(math.ceil(float(np.ptp(levels)) / 60), 1)
    ticks = list(range(step * math.floor(min(levels) / step), step * math.floor(max(levels) / step + 1) + 1, step))
    chart, looks = Chart(ticks[-1], ticks, x_least=ticks[0]), LAYERS["readings"].categories_of(layer)
    colours, outcomes = {look.value: look.colour for look in looks}, Counter(row["outcome"] for row in rows)
    dots = [
        tag(
            "circle",
            cx=chart.x(row["predicted_dbm"]),
            cy=chart.y(row["rssi_dbm"]),
            r=2.5,
            fill=colours.get(row["outcome"]),
        )
        for row in rows[:: math.ceil(len(rows) / _MOST_DOTS)]
    ]
    corners = (f"{chart.x(level)} {chart.y(level)}" for level in (ticks[0], ticks[-1]))
    diagonal = tag("path", d="M" + "L".join(corners), class_="axis")
    tallies = [
        tag("p", tag("span", "● ", style=f"color:{look.colour}"), f"{look.legend}: {outcomes[look.value]:,}")
        for look in reversed(looks)
    ]
    words = tag(
        "div",
        tag("p", f"The chart sets {counted(len(rows), 'reading')} against the predictions after the fit."),
        tallies,
        note("A reading under the line was weaker than predicted. A lost packet is drawn at the sensitivity."),
    )
    labels = [(tick, str(tick)) for tick in ticks]
    figure = tag("figure", chart.svg(labels, "Predicted signal (dBm)", "Measured signal (dBm)", diagonal, dots))
    return section("readings", "Walk test", tag("div", figure, words, class_="pair"))
