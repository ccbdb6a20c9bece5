"""A comparison as one picture: a panel for each figure."""

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from wsnplan.comparison.table import Comparison
from wsnplan.methods import METHODS
from wsnplan.outputs.styles import palette
from wsnplan.wording import percent, shown

_PANELS = {  # the title, the factor and the decimals
    "devices": ("Devices", 1, 0),
    "coverage": ("Coverage (%)", 100, 2),
    "max_hops": ("Most hops", 1, 0),
    "wastage": ("Wastage (%)", 100, 1),
    "seconds": ("Time (s)", 1, 1),
    "sinks": ("Gateways", 1, 0),
    "relays": ("Relays", 1, 0),
    "cost": ("Cost", 1, 0),
    "least_margin_db": ("Weakest route (dB above the sensitivity)", 1, 1),
}
_OF_METHODS = ("devices", "coverage", "max_hops", "wastage", "seconds")
_MARKERS = "osD^vP<>"
_MISSED = "Misses the goal"
_Rows = list[dict[str, Any]]


def save_chart(comparison: Comparison, path: Path) -> None:
    rows, swept = [row for row in comparison.table.rows() if row["plan"]], comparison.swept
    figure = Figure((14, 3.8 if swept else 1.3 + 0.4 * len(rows)), layout="constrained")
    names = _shown(comparison, rows)
    panels = figure.subplots(1, len(names), sharey=not swept)
    for axes, name in zip(panels, names, strict=True):
        axes.set_title(_PANELS[name][0], loc="left", fontsize=11)
        axes.spines[["top", "right"]].set_visible(False)
        if swept:
            _lines(axes, rows, name, swept)
        else:
            _bars(axes, rows, name)
    legend = panels[0].get_legend_handles_labels()[0]
    if not all(row["goal_met"] for row in rows):
        hollow = Line2D([], [], color=palette.INK, marker="o", markerfacecolor="white", linestyle="", label=_MISSED)
        legend.append(hollow if swept else Patch(facecolor="white", edgecolor=palette.INK, hatch="////", label=_MISSED))
    if legend:
        panels[-1].legend(handles=legend, loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False, fontsize=9)
    figure.savefig(path, dpi=130)


def _shown(comparison: Comparison, rows: _Rows) -> list[str]:
    if (kind := comparison.kind).senses:
        return list(_OF_METHODS)
    is_priced = any(row["cost"] not in (0, row[kind.count_key]) for row in rows)
    has_margins = all(row["least_margin_db"] is not None for row in rows)
    more = {"cost": is_priced, "max_hops": not kind.is_star, "least_margin_db": has_margins}
    return [kind.count_key, "coverage", *filter(more.get, more)]


def _number(method: str) -> int:
    return list(METHODS).index(method) % len(palette.SERIES) if method in METHODS else 0


def _bars(axes: Axes, rows: _Rows, name: str) -> None:
    _, factor, decimals = _PANELS[name]
    values = [factor * row[name] for row in rows]
    bars = axes.barh(
        [row["method"] for row in rows],
        values,
        color=[palette.SERIES[_number(row["method"])] for row in rows],
        edgecolor="white",
        hatch=["" if row["goal_met"] else "////" for row in rows],
    )
    if name == "coverage":  # rounded down, as everywhere
        labels = [percent(row[name]).removesuffix(" %") for row in rows]
    else:
        labels = [f"{value:,.{decimals}f}" for value in values]
    axes.bar_label(bars, labels, padding=3, fontsize=9)
    axes.set(xlim=(0, 1.3 * max(*values, 1)), xticks=[], ylim=(len(rows) - 0.4, -0.6))
    axes.spines["bottom"].set_visible(False)
    axes.tick_params(left=False)


def _lines(axes: Axes, rows: _Rows, name: str, swept: str) -> None:
    values = list(dict.fromkeys(row[swept] for row in rows))
    are_words = isinstance(values[0], str)
    for method in dict.fromkeys(row["method"] for row in rows):
        own = [row for row in rows if row["method"] == method]
        own = own if are_words else sorted(own, key=lambda row: row[swept])
        across = [values.index(row[swept]) if are_words else row[swept] for row in own]
        up = [_PANELS[name][1] * row[name] for row in own]
        colour, marker = palette.SERIES[_number(method)], _MARKERS[_number(method)]
        axes.plot(across, up, color=colour, marker=marker, markersize=5, label=method)
        fills = [colour if row["goal_met"] else "white" for row in own]
        axes.scatter(across, up, 40, fills, marker=marker, edgecolors=colour, zorder=3)
    if are_words or len(values) <= 8:
        axes.set_xticks(range(len(values)) if are_words else values, map(shown, values), parse_math=False)
    axes.set_xlabel(f"{swept} (m)" if swept.endswith(("range", "height")) else swept)
    axes.set_ylim(0, 105 if name == "coverage" else 1.1 * max(1, *(_PANELS[name][1] * row[name] for row in rows)))
    axes.yaxis.get_major_locator().set_params(integer=not _PANELS[name][2])  # type: ignore[call-arg]
    axes.grid(alpha=0.3)
