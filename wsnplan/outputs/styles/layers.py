"""QGIS styles as QML text, so that a plan made without QGIS opens styled too."""

from collections.abc import Mapping

from wsnplan.gis.elements import Element
from wsnplan.gis.port import Column, Layer
from wsnplan.outputs.layer_kind import Category, LayerKind
from wsnplan.outputs.layers import LAYERS
from wsnplan.outputs.model_table import MODELS
from wsnplan.outputs.styles import palette, qml
from wsnplan.outputs.styles.forms import node_form, node_table
from wsnplan.outputs.styles.map_tips import NODE_TIP, map_tip
from wsnplan.outputs.styles.qml import Rule, arrowhead, fill, line, marker, symbol

_NAMED_FROM = 1500  # the map scale at which the nodes' names appear
_LABELLED_FROM = 10_000  # and the labels of other layers, which are few
_STATUS = "lower(trim(coalesce(\"status\", '')))"


def style_table(layers: Mapping[str, Layer], grid_north: float) -> Layer:
    """Return the table in which QGIS looks for the default style of each layer in a GeoPackage."""
    names = [name for name in reversed(LAYERS) if name in layers]
    blank: Column = (str, [""] * len(names))
    columns: dict[str, Column] = {
        "f_table_catalog": blank,
        "f_table_schema": blank,
        "f_table_name": (str, names),
        "f_geometry_column": (str, ["geom"] * len(names)),
        "styleName": (str, names),
        "styleQML": (str, [style_of(layers[name], grid_north, layers.get(MODELS)) for name in names]),
        "styleSLD": blank,
        "useAsDefault": (bool, [True] * len(names)),
        **dict.fromkeys(("description", "owner", "ui"), blank),
        "update_time": (str, [None] * len(names)),
    }
    return Layer("layer_styles", columns)


def style_of(layer: Layer, grid_north: float, models: Layer | None = None) -> str:
    """Return a layer's style. `grid_north` is the azimuth of the y axis of the plan's CRS, in degrees."""
    if layer.name == "sensors":
        rules = [*_sensors(layer), *_headings(layer, grid_north)]
        parts = [qml.labels("name", _NAMED_FROM), *node_form(layer, models), *node_table(layer)]
        return qml.document(qml.renderer(rules), qml.text("mapTip", NODE_TIP), *parts)
    kind = LAYERS[layer.name]
    rules = _routes(layer) if layer.name == "routes" else _by_category(kind, layer)
    table = qml.attribute_table(layer.columns, kind.labels)
    labels = [qml.labels(kind.labelled_by, _LABELLED_FROM, priority=10)] if kind.labelled_by else []
    return qml.document(qml.renderer(rules), qml.text("mapTip", map_tip(kind, layer)), *labels, *table)


def _by_category(kind: LayerKind, layer: Layer) -> list[Rule]:
    rules = []
    for category in reversed(kind.categories_of(layer)):
        tests = [qml.equals(kind.classed_by, category.value)] if kind.classed_by else []
        tests += ["length($geometry) > 0"] * (category.pattern == "arrow")  # or it would have a head and no direction
        rules.append(Rule(category.legend, " AND ".join(tests), _symbol(kind.geometry, category)))
    return rules or [Rule(f"No {kind.name}", "", _symbol(kind.geometry, Category(None, "", palette.INK, 0, 0)))]


def _symbol(geometry: str, category: Category) -> Element:
    colour, pattern = category.colour, category.pattern
    if geometry == "point":
        return marker(category.marker, colour, 2.4)
    if geometry == "line":
        stroke = line(colour, category.width, "dash" if pattern == "dashed" else "solid")
        return symbol("line", stroke, *[arrowhead(colour, 3)] * (pattern == "arrow"))
    brush = "b_diagonal" if pattern == "hatched" else "solid"
    return fill(colour, category.opacity, category.edge_opacity, category.width, brush)


def _sensors(sensors: Layer) -> list[Rule]:
    """The rules follow edits: a new status shows at once, and a node drawn by hand shows as having no route."""
    rows, works = sensors.rows(), f"{_STATUS} <> 'failed'"

    def routed(role: str) -> str:
        return f'"role" = \'{role}\' AND "layer" IS NOT NULL AND {works}'

    has_gateways = any(row["role"] == "sink" for row in rows)
    rules = [Rule("Gateway", routed("sink"), marker("star", palette.SINK, 6.5))] * has_gateways
    rules += (by_battery := _by_battery(sensors, f'"layer" IS NOT NULL AND {works}'))
    deepest = max(row["layer"] or 0 for row in rows)
    for first, last, colour, legend in palette.layer_bands(deepest, is_star="heard_by" in sensors.columns):
        where = f'{routed("sensor")} AND "layer" >= {first} AND "layer" <= {last}' if has_gateways else works
        legend = "Camera" if not deepest and all(row.get("resolution") for row in rows) else legend
        rules.append(Rule(legend, where, marker("circle", colour, 2.6), is_shown=not by_battery))
    if any(row["role"] == "relay" for row in rows):
        rules.append(Rule("Relay", routed("relay"), marker("diamond", palette.RELAY, 3), is_shown=not by_battery))
    unrouted = f'"layer" IS NULL AND {works}'
    if any(row.get("at_risk") for row in rows):
        rules.append(Rule(palette.AT_RISK_LEGEND, f'"at_risk" AND {works}', marker("triangle", palette.AT_RISK, 4)))
        unrouted += ' AND NOT coalesce("at_risk", false)'
    rules += [Rule("No route", unrouted, marker("triangle", palette.UNROUTED, 3.2))] * has_gateways
    rules += [
        Rule("Failed", f"NOT ({works})", marker("cross2", palette.INK, 2.6, outline_width="0.6")),
    ]
    if any(row["critical"] for row in rows):
        ring = marker("circle", palette.RELAY, 4, outline_color=qml.rgba(palette.CRITICAL), outline_width="0.5")
        rules.append(Rule("Critical node", '"critical"', ring))
    if any(row.get("tight") for row in rows):
        cross = marker("cross", palette.TIGHT, 8, outline_color=qml.rgba(palette.TIGHT), outline_width="0.6")
        rules.append(Rule(palette.TIGHT_LEGEND, '"tight"', cross))
    rules.append(Rule("Installed", f"{_STATUS} = 'installed'", marker("square", palette.RELAY, 4.8)))
    return rules


def _by_battery(sensors: Layer, routed: str) -> list[Rule]:
    """Where there are batteries, their life colours the nodes. The rules for hops stay in the legend, switched off."""
    if not (days := [each for each in sensors.field("battery_days") or () if isinstance(each, float)]):
        return []
    shape = {"name": "if(\"role\" = 'relay', 'diamond', 'circle')"}
    rules = [
        Rule(
            legend,
            f'{routed} AND "battery_days" >= {low if rank else 0} AND "battery_days" < {min(high, 1e300)}',
            marker("circle", colour, 3, shape),
        )
        for rank, (low, high, colour, legend) in enumerate(palette.battery_bands(min(days)))
        if any(low <= each < high for each in days)
    ]
    on_mains = f'{routed} AND "battery_days" IS NULL AND "role" <> \'sink\''
    return [*rules, Rule("Mains power", on_mains, marker("circle", palette.INK, 3, shape))]


def _headings(sensors: Layer, grid_north: float) -> list[Rule]:
    if not any(sensors.columns["directed"][1]):
        return []
    arrow = marker("arrow", palette.INK, 5, angle="90", offset="0,-3", outline_style="no")  # 90° is along the line
    pointer = qml.pointer(f'coalesce("azimuth", 0) - ({grid_north})', arrow)
    return [Rule("Faces this way", '"directed"', qml.turned_by("azimuth", pointer))]


def _routes(routes: Layer) -> list[Rule]:
    most = max([palette.HEAVY_LOAD if "margin_db" in routes.columns else 1, *routes.columns["load"][1]])
    share = f'sqrt("load" / {most}.0)'

    def primary(legend: str, where: str, colour: str) -> Rule:
        stroke = line(colour, 0.4, expressions={"outlineWidth": f"0.15 + 1.1 * {share}"})
        look = symbol("line", stroke, arrowhead(colour, 2, {"size": f"1.8 + 2.2 * {share}"}))
        return Rule(legend, f"\"kind\" = 'primary'{where}", look)

    margins = [row["margin_db"] for row in routes.rows() if row["kind"] == "primary" and "margin_db" in row]
    by_margin = [
        primary(legend, f' AND "margin_db" >= {max(low, 0)} AND "margin_db" < {min(high, 999)}', colour)
        for low, high, colour, legend in palette.MARGINS
        if any(low <= margin < high for margin in margins)
    ]
    return [
        *(by_margin or [primary("Route (width by load)", "", palette.ROUTE)]),
        Rule(
            "Backup route", "\"kind\" = 'backup'", symbol("line", line(palette.SPARE_ROUTE, 0.15, "dash")), not margins
        ),
        Rule("Other link", "\"kind\" = 'peer'", symbol("line", line(palette.SPARE_ROUTE, 0.15, "dot")), is_shown=False),
    ]
