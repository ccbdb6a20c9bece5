"""A plan as a map picture."""

import math
import textwrap
from pathlib import Path
from typing import Any

import matplotlib.path
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.geometry.shapes import indexed_parts, polygons_of
from wsnplan.model.status import has_failed
from wsnplan.outputs.export.drawings import Drawing, drawings
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.export.hillshade import hillshade
from wsnplan.outputs.layer_kind import Category
from wsnplan.outputs.styles import palette
from wsnplan.outputs.summary import cameras_in_words, in_words, tolerance_in_words
from wsnplan.wording import at_most

FIGURE_INCHES = (11.0, 8.5)
_TITLE_LINE = 110  # characters
_MOST_LABELS = 30
_POINTS_A_MILLIMETRE = 2.4  # of a line's width
_BEHIND_A_LABEL = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle": "^"}


def save_picture(plan: FieldPlan, path: Path) -> None:
    figure = Figure(FIGURE_INCHES)  # not through pyplot, which must stay out of QGIS's worker threads
    draw(plan, figure.add_subplot())
    figure.savefig(path, dpi=170, bbox_inches="tight", pad_inches=0.2)


def draw(plan: FieldPlan, axes: Axes) -> None:
    scale = min(1.0, 14 / math.sqrt(len(plan.nodes) or 1))  # crowded maps get finer marks
    if shade := hillshade(plan):
        brightness, (west, south, east, north) = shade
        axes.imshow(brightness, "gray", vmin=0, vmax=1, extent=(west, east, south, north), interpolation="bilinear")
    legend = []
    for drawing in drawings(plan):
        if drawing.key == "routes":
            _routes(axes, plan, scale)
        elif drawing.key == "sensors":
            _camera_edges(axes, plan)
            _nodes(axes, plan, scale)
            _tight_nodes(axes, plan, scale)
        elif not drawing.gives_way:
            legend += _categories(axes, drawing)

    framed = np.concatenate([plan.shapes("site", kind="boundary"), plan.shapes("sensors")])
    west, south, east, north = shapely.total_bounds(framed)
    pad = 0.07 * max(east - west, north - south)
    axes.set(xlim=(west - pad, east + pad), ylim=(south - pad, north + pad), aspect="equal", xticks=[], yticks=[])
    caveat = [f"Edited since ({plan.edits.what}); only the nodes' places are up to date."] if plan.edits.what else []
    tolerance = textwrap.wrap(" ".join(cameras_in_words(plan.summary) + tolerance_in_words(plan.summary)), _TITLE_LINE)
    axes.set_title("\n".join(in_words(plan.summary)[:3] + tolerance + caveat), loc="left", fontsize=10)
    handles = [*axes.get_legend_handles_labels()[0][::-1], *legend[::-1]]
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
    _scale_bar(axes, west, south - 0.7 * pad, east - west)


def _categories(axes: Axes, drawing: Drawing) -> list[Artist]:
    """Draw a layer, and return its entries in the legend, from the bottom."""
    entries: list[Artist] = []
    for category, shapes in drawing.parts:
        if drawing.geometry == "polygon":
            entries.append(_fill(axes, shapes, category))
        elif drawing.geometry == "line":
            look: dict[str, Any] = {"color": category.colour, "linewidth": _POINTS_A_MILLIMETRE * category.width}
            look["linestyle"] = "dashed" if category.pattern == "dashed" else "solid"
            _lines(axes, indexed_parts(shapes)[0], "_line", **look)
            entries.append(Line2D([], [], label=category.legend, **look))
        else:
            x, y = shapely.get_coordinates(shapes).T
            look = {"marker": _MARKERS[category.marker], "linestyle": "none", "markersize": 5, "zorder": 3.2}
            look |= {"color": category.colour, "markeredgecolor": palette.INK, "markeredgewidth": 0.5}
            axes.plot(x, y, **look)
            entries.append(Line2D([], [], label=category.legend, **look))
    for text, point in drawing.labels:
        look = {"textcoords": "offset points", "ha": "center", "fontsize": 8, "zorder": 6, "bbox": _BEHIND_A_LABEL}
        axes.annotate(text.replace("$", r"\$"), (point.x, point.y), (0, 7), **look)
    if any(type(category.value) is int for category, _ in drawing.parts):  # bands do not say what they are of
        entries.append(Patch(label=f"{drawing.title}:", visible=False))
    return entries


def _fill(axes: Axes, shapes: Shapes, category: Category) -> Patch:
    outline = matplotlib.path.Path
    paths = [
        outline.make_compound_path(
            *(outline(shapely.get_coordinates(r), closed=True) for r in shapely.get_rings(shape))
        )
        for shape in shapely.normalize(polygons_of(shapes))  # holes are left open by their winding
    ]
    look: dict[str, Any] = {
        "facecolor": to_rgba(category.colour, category.opacity),
        "edgecolor": to_rgba(category.colour, category.edge_opacity),
        "linewidth": _POINTS_A_MILLIMETRE * category.width,
    }
    axes.add_collection(PathCollection(paths, zorder=1, **look))
    return Patch(label=category.legend, **look)


def _camera_edges(axes: Axes, plan: FieldPlan) -> None:
    if "zones" in plan.layers and "signal" not in plan.layers:
        edges = shapely.get_rings(polygons_of(plan.shapes("footprints")))
        _lines(axes, edges, "Edge of what a camera covers", colors=palette.FOOTPRINT, linewidths=0.3, alpha=0.6)


def _lines(axes: Axes, lines: Shapes, label: str, **look: Any) -> None:
    if len(lines):
        axes.add_collection(LineCollection([shapely.get_coordinates(line) for line in lines], label=label, **look))


def _key(axes: Axes, label: str, colour: str, marker: str, linestyle: str = "solid", size: float = 5) -> None:
    """Add an entry to the legend for arrows, which matplotlib gives none."""
    axes.plot([], [], label=label, color=colour, marker=marker, linestyle=linestyle, markersize=size)


def _arrows(axes: Axes, xy: Floats, towards: Floats, length: float, colour: str, **look: Any) -> None:
    """Arrows of one length in inches, whatever the map's scale."""
    unit = towards / np.maximum(np.hypot(*towards.T), 1e-9)[:, None]
    if len(xy):
        axes.quiver(*xy.T, *unit.T, color=colour, units="inches", scale=1 / length, zorder=3, **look)


def _routes(axes: Axes, plan: FieldPlan, scale: float) -> None:
    if not plan.has_link_budget:  # with one, the backups of every node would hide the routes
        backups = plan.shapes("routes", kind="backup")
        _lines(axes, backups, "Backup route", colors=palette.SPARE_ROUTE, linewidths=0.4 * scale, linestyles="dashed")
    size = 0.07 * scale
    head = {"width": size / 5, "headwidth": 4.5, "headlength": 5, "headaxislength": 5}
    for lines, loads, colour, legend in plan.route_groups():
        widths = scale * (0.4 + 3 * np.sqrt(loads))
        _lines(axes, lines, "_route", colors=colour, linewidths=widths)
        _key(axes, f"Route, {legend[0].lower()}{legend[1:]}" if legend else "Route, wider with load", colour, ">")
        starts, ends = (shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1))
        _arrows(axes, (starts + ends) / 2, ends - starts, size, colour, pivot="middle", **head)


def _nodes(axes: Axes, plan: FieldPlan, scale: float) -> None:
    sensors, grid_north = plan.layers["sensors"], plan.summary["grid_north"]
    placed = ~(shapely.is_missing(sensors.shapes) | shapely.is_empty(sensors.shapes))
    xy = shapely.get_coordinates(sensors.shapes)
    role, status, directional, azimuth, layer = (
        np.array(sensors.columns[name][1], dtype=kind)[placed]
        for name, kind in {"role": str, "status": str, "directed": bool, "azimuth": float, "layer": float}.items()
    )
    turn = np.radians(np.nan_to_num(azimuth[directional]) - grid_north)
    facing = np.column_stack([np.sin(turn), np.cos(turn)])
    _arrows(axes, xy[directional], facing, 0.18 * scale, palette.INK, width=0.014 * scale)
    if directional.any():
        _key(axes, "Faces this way", palette.INK, r"$\rightarrow$", "none", 12)
    failed = np.array(list(map(has_failed, status)), dtype=bool)
    layer[failed] = np.nan
    routed, at_risk = ~np.isnan(layer), plan.flagged("at_risk")[placed] & ~failed
    groups = [
        (label, (role == "sensor") & (first <= layer) & (layer <= last), "o", colour, 30.0)
        for first, last, colour, label in reversed(plan.layer_bands(layer[routed]))
    ]
    groups += [
        ("Failed", ~routed & failed, "s", palette.FAILED, 26),
        ("No route", ~(routed | failed | at_risk), "^", palette.UNROUTED, 44),
        (palette.AT_RISK_LEGEND, at_risk, "^", palette.AT_RISK, 60),
        ("Relay", routed & (role == "relay"), "D", palette.RELAY, 26),
        ("Gateway", routed & (role == "sink"), "*", palette.SINK, 260 / scale),
    ]
    if (critical := np.array(sensors.columns["critical"][1], dtype=bool)[placed]).any():
        x, y = xy[critical].T
        ring: dict[str, Any] = {"edgecolors": palette.CRITICAL, "linewidths": 1.6 * scale, "zorder": 3.5}
        axes.scatter(x, y, 75 * scale**1.5, "none", label="Critical node", **ring)
    for label, members, marker, colour, size in groups:
        if members.any():
            look: dict[str, Any] = {"marker": marker, "edgecolors": palette.INK, "linewidths": 0.5 * scale, "zorder": 4}
            axes.scatter(xy[members, 0], xy[members, 1], size * scale**1.5, colour, label=label, **look)


def _tight_nodes(axes: Axes, plan: FieldPlan, scale: float) -> None:
    rows = np.flatnonzero(plan.flagged("tight"))
    if len(rows):
        look: dict[str, Any] = {"marker": "+", "linewidths": 1.6, "zorder": 3.4, "label": palette.TIGHT_LEGEND}
        axes.scatter(plan.xy[rows, 0], plan.xy[rows, 1], max(420 * scale**1.5, 80), palette.TIGHT, **look)
    for row in rows if len(rows) <= _MOST_LABELS else ():
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
        text = at_most(plan.nodes[row].get("tolerance_m") or 0)
        axes.annotate(text, plan.xy[row], (6, 6), textcoords="offset points", fontsize=8, bbox=box, zorder=5)


def _scale_bar(axes: Axes, x: float, y: float, map_width: float) -> None:
    power = 10 ** math.floor(math.log10(map_width / 4))
    length = max(step * power for step in (1, 2, 5) if step * power <= map_width / 4 * (1 + 1e-9))
    axes.plot([x, x + length], [y, y], color=palette.INK, linewidth=3, solid_capstyle="butt", zorder=5)
    axes.annotate(f"{length:g} m", (x + length, y), (5, 0), textcoords="offset points", va="center", fontsize=9)
