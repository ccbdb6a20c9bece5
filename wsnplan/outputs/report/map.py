"""The map's section: the drawing with its scale bar and north arrow, and a legend that switches its layers."""

import math

from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.report.canvas import WIDTH, Canvas
from wsnplan.outputs.report.map_layers import MapLayer, map_layers
from wsnplan.outputs.report.markup import Html, section, tag


def plan_map(plan: FieldPlan, canvas: Canvas, credit: str) -> Html:
    layers = [layer for layer in map_layers(plan, canvas) if layer.entries]
    # The script keeps marks at this size as the map zooms.
    mark = round(min(max(canvas.spacing / 4.5, WIDTH / 260), WIDTH / 75))
    drawing = tag(
        "svg",
        (_group(layer, mark) for layer in layers if layer.key != "nodes"),
        tag("g", id="chosen", class_="marks"),
        (_group(layer, mark) for layer in layers if layer.key == "nodes"),
        tag("g", id="labels", class_="marks"),
        viewBox=f"0 0 {WIDTH} {canvas.height}",
        role="img",
        aria_label="Map of the plan",
        id="drawing",
    )
    frame = tag(
        "div",
        drawing,
        _north_arrow(plan),
        _scale_bar(canvas),
        id="frame",
        data_metres=canvas.metres,
        data_spacing=round(canvas.spacing),
    )
    credited = tag("p", "Map data: ", tag("bdi", credit), id="credit", class_="note") if credit else None
    hint = tag("p", f"Click or tap a node to see {'what it senses' if plan.is_wired else 'its route'}.", class_="note")
    side = tag(
        "div", tag("div", hint, id="card", class_="control", aria_live="polite"), _legend(layers[::-1]), class_="side"
    )
    return section(
        "map",
        "Map",
        tag(
            "div",
            _zoom_buttons(),
            tag("div", frame, credited),
            side,
            class_="map",
            style=f"--proportion: {WIDTH / canvas.height:.6f}",
        ),
    )


def small_map(plan: FieldPlan, label: str) -> Html:
    """The site, its gaps, the routes and the nodes, with nothing that needs a script."""
    canvas = Canvas(plan)
    layers = [each for each in map_layers(plan, canvas) if each.is_shown and each.key != "footprints"]
    mark = round(min(max(canvas.spacing / 4.5, WIDTH / 130), WIDTH / 36))
    groups = (
        tag("g", (entry.drawing for entry in each.entries), class_="marks" if each.is_marks else "areas")
        for each in layers
    )
    return tag(
        "svg", groups, viewBox=f"0 0 {WIDTH} {canvas.height}", style=f"--mark: {mark}", role="img", aria_label=label
    )


def _zoom_buttons() -> Html:
    """Return the buttons, which go beside the heading because on a phone's map they would hide nodes."""
    fit = tag("svg", tag("path", d="M1 5V1h4M9 1h4v4M13 9v4H9M5 13H1V9"), viewBox="0 0 14 14")
    signs = (("in", "+", "Zoom in"), ("out", "\u2212", "Zoom out"), ("all", fit, "Show the whole site"))
    buttons = (
        tag("button", sign, type="button", id=f"zoom-{key}", aria_label=say, title=say) for key, sign, say in signs
    )
    return tag("div", buttons, class_="zoom control")


def _group(layer: MapLayer, mark: int) -> Html:
    """Return a layer's SVG group. Only layers of marks get `--mark`, since changing it restyles all within."""
    return tag(
        "g",
        (entry.drawing for entry in layer.entries),
        id=f"layer-{layer.key}",
        class_="marks" if layer.is_marks else "areas",
        style=f"--mark: {mark}" if layer.is_marks else None,
        display=None if layer.is_shown else "none",
    )


def _legend(layers: list[MapLayer]) -> Html:
    def item(layer: MapLayer) -> Html:
        switch = tag("input", type="checkbox", checked=layer.is_shown, data_layer=layer.key, autocomplete="off")
        keys = [
            (tag("svg", entry.swatch, viewBox="-10 -8 20 16", class_="swatch"), entry.label) for entry in layer.entries
        ]
        if len(keys) == 1:
            return tag("li", tag("label", switch, keys[0]), class_=None if layer.is_shown else "off")
        return tag("li", tag("label", switch, layer.title), tag("ul", (tag("li", key) for key in reversed(keys))))

    return tag("ul", map(item, layers), id="legend", aria_label="Layers")


def _north_arrow(plan: FieldPlan) -> Html:
    arrow = tag(
        "g",
        tag("path", d="M0-6 7 15 0 10-7 15z"),
        tag("text", "N" if plan.is_on_earth else "Y", y=-9),
        transform=f"rotate({-plan.summary['grid_north']:.2f})",
    )
    meaning = "True north" if plan.is_on_earth else "The grid's y axis"
    return tag("svg", tag("title", meaning), arrow, viewBox="-22 -22 44 44", id="north", role="img")


def _scale_bar(canvas: Canvas) -> Html:
    """Return a scale bar whose width is a share of the map's, so that it is true on any screen or paper."""
    across = WIDTH * canvas.metres
    power = 10.0 ** math.floor(math.log10(across / 4))
    length = max(step * power for step in (1, 2, 5) if step * power <= across / 4 * (1 + 1e-9))
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    return tag("div", label, id="scale", style=f"width: {100 * length / across:.3f}%")
