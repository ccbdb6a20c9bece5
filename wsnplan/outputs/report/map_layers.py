"""What the map draws, layer by layer from the bottom, each part with its entry in the legend."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from wsnplan.geometry.arrays import Bools, Floats, Shapes
from wsnplan.geometry.shapes import segments
from wsnplan.model.status import has_failed
from wsnplan.outputs.export.drawings import Drawing, drawings
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.layer_kind import Category
from wsnplan.outputs.report.canvas import Canvas
from wsnplan.outputs.report.hillshade import hillshade_image
from wsnplan.outputs.report.markup import Html, joined, tag
from wsnplan.outputs.styles import palette

_MOST_BACKUPS = 50_000  # more would only blacken the map, and swell the file
_WIDTHS = 6
_STAR = "M0-1.5.37-.5 1.43-.46.59.19.88 1.21 0 .62-.88 1.21-.59.19-1.43-.46-.37-.5z"
_CROSS = "M-.2-2h.4v1.8H2v.4H.2V2h-.4V.2H-2v-.4h1.8z"
_DIAMOND, _TRIANGLE, _SQUARE = "M0-.68.68 0 0 .68-.68 0z", "M0-.75.72.55H-.72z", "M-.48-.48h.96v.96h-.96z"
_MARKERS = {
    "circle": "M-.4 0a.4.4 0 0 0 .8 0 .4.4 0 0 0-.8 0z",
    "square": _SQUARE,
    "diamond": _DIAMOND,
    "triangle": _TRIANGLE,
}
_MARKS_A_MILLIMETRE = 0.3  # of a line's width


@dataclass(frozen=True)
class Entry:
    label: str
    swatch: Html
    drawing: Html


@dataclass(frozen=True)
class MapLayer:
    key: str
    title: str
    entries: Sequence[Entry]
    is_marks: bool = False  # marks keep their size on the screen as the map zooms
    is_shown: bool = True


def map_layers(plan: FieldPlan, canvas: Canvas) -> Iterator[MapLayer]:
    if image := hillshade_image(plan, canvas):
        swatch = tag("rect", x=-8, y=-6, width=16, height=12, rx=2, fill="#bbb")
        yield MapLayer("hillshade", "Hillshade", [Entry("Hillshade", swatch, image)])
    for drawing in drawings(plan):
        if drawing.key == "routes":
            yield from _route_layers(canvas, plan)
        elif drawing.key == "sensors":
            yield from _node_layers(canvas, plan)
        else:
            entries = [entry for part in drawing.parts for entry in _entries(canvas, plan, drawing, *part)]
            entries[-1:] = [
                replace(each, drawing=joined(each.drawing, _names(canvas, drawing))) for each in entries[-1:]
            ]
            is_shown = drawing.is_shown and not drawing.gives_way
            yield MapLayer(drawing.key, drawing.title, entries, drawing.geometry != "polygon", is_shown)


def _names(canvas: Canvas, drawing: Drawing) -> Iterator[Html]:
    for text, point in drawing.labels:
        x, y = canvas.place(shapely.get_coordinates(point)[0]).tolist()
        yield tag("g", tag("text", text, y=-1, class_="name"), transform=f"translate({x} {y})")


def _entries(canvas: Canvas, plan: FieldPlan, drawing: Drawing, category: Category, shapes: Shapes) -> list[Entry]:
    label, colour = category.legend, category.colour
    if drawing.geometry == "point":
        return _symbols(canvas, shapely.get_coordinates(shapes), label, _MARKERS[category.marker], colour)
    if drawing.geometry == "line":
        width = _MARKS_A_MILLIMETRE * category.width
        return _lines(canvas, shapes, label, colour, width, is_dashed=category.pattern == "dashed")
    look = {"fill": colour, "fill_opacity": category.opacity, "stroke": colour}
    look["stroke_opacity"] = round(category.edge_opacity, 2)
    edge = "edge" if category.width >= 0.5 else None
    if drawing.key == "footprints":
        paths = _footprints(canvas, plan)
    else:  # in batches, since a browser skips a path that is off the screen, but not a part of one
        areas = canvas.areas(shapes)
        paths = [tag("path", d="".join(areas[at : at + 200]), class_=edge) for at in range(0, len(areas), 200)]
    swatch = tag("rect", x=-8, y=-6, width=16, height=12, rx=2, class_=edge, **look)
    return [Entry(label, swatch, tag("g", paths, **look))]


def _footprints(canvas: Canvas, plan: FieldPlan) -> list[Html]:
    """Return a path for each node, by whose id the script shows it when the node is chosen."""
    layer = plan.layers["footprints"]
    shapes = np.asarray(layer.shapes, dtype=object)
    slack = 0.001 if len(shapes) < 1000 else 0.004  # of a footprint's size
    paths = canvas.areas(shapes, slack * np.sqrt(np.nan_to_num(shapely.area(shapes))))
    return [tag("path", d=d, id=f"f{id_}") for id_, d in zip(layer.columns["id"][1], paths, strict=True) if d]


def _route_layers(canvas: Canvas, plan: FieldPlan) -> Iterator[MapLayer]:
    if len(backups := plan.shapes("routes", kind="backup")) <= _MOST_BACKUPS:
        entries = _lines(canvas, backups, "Backup route", palette.SPARE_ROUTE, 0.08, is_dashed=True)
        yield MapLayer("backup", "Backup routes", entries, is_marks=True, is_shown=False)
    yield MapLayer("routes", "Routes", _routes(canvas, plan), is_marks=True)


def _node_layers(canvas: Canvas, plan: FieldPlan) -> Iterator[MapLayer]:
    if (moved := plan.edits.moved & np.isfinite(plan.xy[:, 0])).any():
        shifts = segments(plan.edits.judged_xy[moved], plan.xy[moved])
        entries = _lines(canvas, shifts, "Moved since", palette.MOVE, 0.22, is_dashed=True)
        yield MapLayer("moved", "Moved since", entries, is_marks=True)
    yield MapLayer("tight", "Tight nodes", _tight(canvas, plan), is_marks=True)
    yield MapLayer("critical", "Critical nodes", _critical(canvas, plan), is_marks=True)
    yield MapLayer("nodes", "Nodes", _nodes(canvas, plan), is_marks=True)


def _stroke(path: str, colour: str, width: float, **more: object) -> Html:
    """Return a line whose `width` is a multiple of the size of a mark."""
    return tag("path", d=path, stroke=colour, style=f"--width: {width:.3g}", **{"class_": "line", **more})


def _lines(canvas: Canvas, shapes: Shapes, label: str, colour: str, width: float, *, is_dashed: bool) -> list[Entry]:
    look = "line dashed" if is_dashed else "line"
    swatch = _stroke("M-8 0H8", colour, max(width, 0.14), class_=look)
    return [Entry(label, swatch, _stroke(canvas.lines(shapes), colour, width, class_=look))] if len(shapes) else []


def _routes(canvas: Canvas, plan: FieldPlan) -> list[Entry]:
    entries = []
    for lines, loads, colour, legend in plan.route_groups():
        grades = np.minimum(np.floor(_WIDTHS * np.sqrt(loads)), _WIDTHS - 1)
        paths = (_stroke(canvas.lines(lines[grades == g]), colour, 0.07 + 0.055 * g) for g in np.unique(grades))
        entries.append(Entry(legend or "Route, wider with load", _stroke("M-8 0H8", colour, 0.2), joined(paths)))
    return entries


def _dots(canvas: Canvas, xy: Floats, label: str, *rings: tuple[str, float]) -> list[Entry]:
    def drawn(path: str) -> Html:
        return joined(_stroke(path, colour, width) for colour, width in rings)

    return [Entry(label, drawn("M0 0h.01"), drawn(canvas.dots(xy)))] if len(xy) else []


def _symbols(canvas: Canvas, xy: Floats, label: str, outline: str, colour: str) -> list[Entry]:
    look = "star" if outline in (_STAR, _CROSS) else "symbol"  # these two stay large on a crowded map
    symbol = tag("path", d=outline, fill=colour, stroke="#fff" if outline == _CROSS else palette.INK, class_=look)
    placed = joined(tag("g", symbol, transform=f"translate({x} {y})") for x, y in canvas.place(xy).tolist())
    return [Entry(label, symbol, placed)] if len(xy) else []


def _tight(canvas: Canvas, plan: FieldPlan) -> list[Entry]:
    return _symbols(canvas, plan.xy[plan.flagged("tight")], palette.TIGHT_LEGEND, _CROSS, palette.TIGHT)


def _critical(canvas: Canvas, plan: FieldPlan) -> list[Entry]:
    return _dots(canvas, plan.xy[plan.flagged("critical")], "Critical node", (palette.CRITICAL, 1.75), ("#fff", 1.25))


def _nodes(canvas: Canvas, plan: FieldPlan) -> list[Entry]:
    placed = np.isfinite(plan.xy[:, 0])
    role = np.array([node["role"] for node in plan.nodes], dtype=object)
    hops = np.array([node["layer"] for node in plan.nodes], dtype=float)
    failed = placed & np.array([has_failed(node["status"]) for node in plan.nodes], dtype=bool)
    added = placed & ~failed & np.isnan(plan.edits.judged_xy[:, 0])
    routed = placed & ~failed & ~added & np.isfinite(hops)
    at_risk = plan.flagged("at_risk") & ~failed & ~added
    entries = _facing(canvas, plan, plan.flagged("directed"))
    for first, last, colour, label in reversed(plan.layer_bands(hops[routed])):
        members = routed & (role != "sink") & (role != "relay") & (first <= hops) & (hops <= last)
        entries += _dots(
            canvas,
            plan.xy[members],
            label,
            (palette.INK, 1),
            (colour, 0.8),
        )
    for members, label, outline, colour in (
        (added, "Added since", _DIAMOND, palette.MOVE),
        (failed, "Failed", _SQUARE, palette.FAILED),
        (placed & ~(routed | failed | added | at_risk), "No route", _TRIANGLE, palette.UNROUTED),
        (at_risk, palette.AT_RISK_LEGEND, _TRIANGLE, palette.AT_RISK),
        (routed & (role == "relay"), "Relay", _DIAMOND, palette.RELAY),
        (routed & (role == "sink"), "Gateway", _STAR, palette.SINK),
    ):
        entries += _symbols(canvas, plan.xy[members], label, outline, colour)
    return entries


def _facing(canvas: Canvas, plan: FieldPlan, directed: Bools) -> list[Entry]:
    if not directed.any():
        return []
    xy, azimuths = plan.xy[directed], np.array([node["azimuth"] or 0.0 for node in plan.nodes])[directed]
    turns = -np.degrees(plan.frame.headings(xy, azimuths))
    nose = tag("path", d="M1.35 0 .2.42V-.42z", fill=palette.INK, class_="symbol")
    noses = (
        tag("g", nose, transform=f"translate({x} {y})rotate({turn:.0f})")
        for (x, y), turn in zip(canvas.place(xy).tolist(), turns.tolist(), strict=True)
    )
    return [Entry("Faces this way", tag("g", nose, transform="translate(-6)"), joined(noses))]
