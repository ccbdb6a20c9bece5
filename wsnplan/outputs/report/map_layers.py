"""What the map draws, layer by layer from the bottom, each part with its entry in the legend."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from wsnplan.geometry.arrays import Bools, Floats, Shapes
from wsnplan.geometry.shapes import segments
from wsnplan.model.status import has_failed
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.report.canvas import Canvas
from wsnplan.outputs.report.markup import Html, joined, tag
from wsnplan.outputs.styles import palette

_MOST_BACKUPS = 50_000  # more would only blacken the map, and swell the file
_WIDTHS = 6
_STAR = "M0-1.5.37-.5 1.43-.46.59.19.88 1.21 0 .62-.88 1.21-.59.19-1.43-.46-.37-.5z"
_CROSS = "M-.2-2h.4v1.8H2v.4H.2V2h-.4V.2H-2v-.4h1.8z"
_DIAMOND, _TRIANGLE, _SQUARE = "M0-.68.68 0 0 .68-.68 0z", "M0-.75.72.55H-.72z", "M-.48-.48h.96v.96h-.96z"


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


def map_layers(plan: FieldPlan, canvas: Canvas) -> list[MapLayer]:
    def areas(layer: str, column: str, looks: dict[str, tuple[str, float, str]]) -> list[Entry]:
        return [e for kind, look in looks.items() for e in _areas(canvas, plan.shapes(layer, **{column: kind}), *look)]

    def lines(key: str, shapes: Shapes, label: str, colour: str, width: float, *, shown: bool = True) -> MapLayer:
        return MapLayer(key, label, _dashes(canvas, shapes, label, colour, width), is_marks=True, is_shown=shown)

    backups = plan.shapes("routes", kind="backup")
    moved = plan.edits.moved & np.isfinite(plan.xy[:, 0])
    shifts = segments(plan.edits.judged_xy[moved], plan.xy[moved]) if moved.any() else backups[:0]
    obstacles = {kind: (colour, 1.0, kind.capitalize()) for kind, colour in palette.SITE.items()}
    regions, targets = (
        {kind: (colour, opacity, label) for kind, (colour, label) in looks.items()}
        for looks, opacity in ((palette.REGIONS, 0.25), (plan.targets(), 0.5))
    )
    # Over the signal, buildings keep the colour of their legend.
    over = {"buildings": obstacles.pop("buildings")} if "signal" in plan.layers else {}
    return [
        MapLayer("obstacles", "Obstacles", areas("site", "kind", obstacles)),
        MapLayer("regions", "Regions", areas("regions", "kind", regions), is_shown=False),
        MapLayer(
            "footprints",
            plan.words.sensed.capitalize(),
            _footprints(canvas, plan),
            is_shown=not plan.layers.keys() & {"signal", "zones"},
        ),
        MapLayer("signal", palette.SIGNAL_LEGEND, _bands(canvas, plan.signal_bands(), palette.SIGNAL_OPACITY)),
        MapLayer("buildings", "Buildings", areas("site", "kind", over)),
        MapLayer("zones", palette.ZONE_LEGEND, _bands(canvas, plan.zones(), palette.ZONE_OPACITY)),
        MapLayer("target", f"To be {plan.words.sensed}", areas("target", "kind", targets)),
        MapLayer("gaps", "Gaps", areas("gaps", "reason", dict(palette.GAPS))),
        MapLayer("boundary", "Boundary", _boundary(canvas, plan.shapes("site", kind="boundary"))),
        lines("moves", plan.shapes("moves"), "Move of a sensor", palette.MOVE, 0.1, shown=False),
        lines(
            "backup",
            backups[: len(backups) * (len(backups) <= _MOST_BACKUPS)],
            "Backup route",
            palette.SPARE_ROUTE,
            0.08,
            shown=False,
        ),
        lines("backhaul", plan.shapes("backhaul"), "Backhaul", palette.BACKHAUL, 0.18),
        MapLayer("routes", "Routes", _routes(canvas, plan), is_marks=True),
        lines("moved", shifts, "Moved since", palette.MOVE, 0.22),
        MapLayer("priority", "Priority points", _priority_points(canvas, plan), is_marks=True),
        MapLayer("tight", "Tight nodes", _tight(canvas, plan), is_marks=True),
        MapLayer("critical", "Critical nodes", _critical(canvas, plan), is_marks=True),
        MapLayer("nodes", "Nodes", _nodes(canvas, plan), is_marks=True),
    ]


def _patch(**look: object) -> Html:
    return tag("rect", x=-8, y=-6, width=16, height=12, rx=2, **look)


def _areas(
    canvas: Canvas, shapes: Shapes, colour: str, opacity: float, label: str, *, has_edge: bool = True
) -> list[Entry]:
    look = {
        "fill": colour,
        "fill_opacity": opacity,
        "stroke": colour if has_edge else "none",
        "stroke_opacity": opacity,
    }
    paths = canvas.areas(shapes)
    # In batches: a browser skips a path that is off the screen, but not a part of one.
    batches = (tag("path", d="".join(paths[start : start + 200])) for start in range(0, len(paths), 200))
    return [Entry(label, _patch(**look), tag("g", batches, **look))] if paths else []


def _boundary(canvas: Canvas, shapes: Shapes) -> list[Entry]:
    look = {"fill": "none", "stroke": palette.INK, "class_": "edge"}
    return [Entry("Boundary", _patch(**look), tag("path", d="".join(canvas.areas(shapes)), **look))]


def _footprints(canvas: Canvas, plan: FieldPlan) -> list[Entry]:
    layer = plan.layers["footprints"]
    shapes = np.asarray(layer.shapes, dtype=object)
    slack = 0.001 if len(shapes) < 1000 else 0.004  # of a footprint's size
    paths = canvas.areas(shapes, slack * np.sqrt(np.nan_to_num(shapely.area(shapes))))
    drawn = [tag("path", d=d, id=f"f{id_}") for id_, d in zip(layer.columns["id"][1], paths, strict=True) if d]
    look = {"fill": palette.FOOTPRINT, "stroke": palette.FOOTPRINT, "stroke_opacity": 0.3}
    swatch = _patch(fill_opacity=0.2, **look)
    label = f"{plan.words.sensed.capitalize()} ground"
    return [Entry(label, swatch, tag("g", drawn, fill_opacity=0.13, **look))] if drawn else []


def _stroke(path: str, colour: str, width: float, **more: object) -> Html:
    """Return a line whose `width` is a multiple of the size of a mark."""
    return tag("path", d=path, stroke=colour, style=f"--width: {width:.3g}", **{"class_": "line", **more})


def _dashes(canvas: Canvas, shapes: Shapes, label: str, colour: str, width: float) -> list[Entry]:
    swatch = _stroke("M-8 0H8", colour, max(width, 0.14), class_="line dashed")
    return [Entry(label, swatch, _stroke(canvas.lines(shapes), colour, width, class_="line dashed"))] * bool(
        len(shapes)
    )


def _routes(canvas: Canvas, plan: FieldPlan) -> list[Entry]:
    entries = []
    for lines, loads, colour, legend in plan.route_groups():
        grades = np.minimum(np.floor(_WIDTHS * np.sqrt(loads)), _WIDTHS - 1)
        paths = (_stroke(canvas.lines(lines[grades == g]), colour, 0.07 + 0.055 * g) for g in np.unique(grades))
        entries.append(Entry(legend or "Route, wider with load", _stroke("M-8 0H8", colour, 0.2), joined(paths)))
    return entries


def _bands(canvas: Canvas, bands: Sequence[tuple[Shapes, str, str]], opacity: float) -> list[Entry]:
    return [
        entry
        for ground, colour, label in bands
        for entry in _areas(canvas, ground, colour, opacity, label, has_edge=False)
    ]


def _dots(canvas: Canvas, xy: Floats, label: str, *rings: tuple[str, float]) -> list[Entry]:
    def drawn(path: str) -> Html:
        return joined(_stroke(path, colour, width) for colour, width in rings)

    return [Entry(label, drawn("M0 0h.01"), drawn(canvas.dots(xy)))] if len(xy) else []


def _symbols(canvas: Canvas, xy: Floats, label: str, outline: str, colour: str) -> list[Entry]:
    look = "star" if outline in (_STAR, _CROSS) else "symbol"  # these two stay large on a crowded map
    symbol = tag("path", d=outline, fill=colour, stroke="#fff" if outline == _CROSS else palette.INK, class_=look)
    placed = joined(tag("g", symbol, transform=f"translate({x} {y})") for x, y in canvas.place(xy).tolist())
    return [Entry(label, symbol, placed)] if len(xy) else []


def _priority_points(canvas: Canvas, plan: FieldPlan) -> list[Entry]:
    return _symbols(canvas, plan.priority_points(), "Priority point", _SQUARE, palette.TARGETS["priority"][0])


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
