"""QGIS styles as QML text, so that a plan made without QGIS opens styled too."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias
from xml.etree.ElementTree import Element, SubElement, tostring

from wsnplan.gis import palette
from wsnplan.gis.port import Column, Layer

_Rule: TypeAlias = tuple[str, str, Element]  # legend, filter and symbol; later rules are drawn on top


def style_table(layers: Mapping[str, Layer]) -> Layer:
    """The table in which QGIS looks for the default style of each layer in a GeoPackage."""
    rules = {
        "sensors": _sensors(layers["sensors"]),
        "footprints": [("Sensed", "", _fill(palette.FOOTPRINT, 0.14, _rgba(palette.FOOTPRINT, 0.45), 0.1))],
        "routes": _routes(layers["routes"]),
        "gaps": [
            (legend, f"\"reason\" = '{reason}'", _fill(colour, opacity, _rgba(colour, opacity), 0.15))
            for reason, (colour, opacity, legend) in palette.GAPS.items()
        ],
        "site": _site(layers["site"]),
        "backhaul": [("Backhaul", "", _symbol("line", _line(palette.BACKHAUL, 0.6, "dash")))],
        "moves": [
            ("Move", '"distance_m" > 0', _symbol("line", _line(palette.MOVE, 0.3, "solid"), _arrowhead(palette.MOVE)))
        ],
        "regions": _kinds(palette.REGIONS),
        "target": _kinds(palette.TARGETS),
    }
    names = [name for name in rules if name in layers]
    blank: Column = (str, [""] * len(names))
    columns: dict[str, Column] = {
        "f_table_catalog": blank,
        "f_table_schema": blank,
        "f_table_name": (str, names),
        "f_geometry_column": (str, ["geom"] * len(names)),
        "styleName": (str, names),
        "styleQML": (str, [_qml(rules[name]) for name in names]),
        "styleSLD": blank,
        "useAsDefault": (bool, [True] * len(names)),
        **dict.fromkeys(("description", "owner", "ui"), blank),
        "update_time": (str, [None] * len(names)),
    }
    return Layer("layer_styles", columns)


def _kinds(looks: Mapping[str, tuple[str, str]]) -> list[_Rule]:
    return [
        (legend, f"\"kind\" = '{kind}'", _fill(colour, 0.2, _rgba(colour, 1), 0.3))
        for kind, (colour, legend) in looks.items()
    ]


def _sensors(sensors: Layer) -> list[_Rule]:
    rows = sensors.rows()
    works = "lower(coalesce(\"status\", '')) <> 'failed'"
    rules = []
    if any(row["directed"] for row in rows):
        arrow = _marker("arrow", palette.INK, 5, {"angle": '"azimuth"'}, offset="0,-3", outline_style="no")
        rules.append(("Faces this way", '"directed"', _symbol("marker", arrow)))
    if any(row["critical"] for row in rows):
        ring = _marker("circle", palette.CRITICAL, 3.6, outline_style="no")
        rules.append(("Critical: others depend on it", '"critical"', _symbol("marker", ring)))
    for first, last, colour, legend in palette.layer_bands(max(row["layer"] or 0 for row in rows)):
        where = f'"role" = \'sensor\' AND "layer" >= {first} AND "layer" <= {last}'
        rules.append((legend, where, _symbol("marker", _marker("circle", colour, 2.4))))
    others = [
        ("Relay", '"role" = \'relay\' AND "layer" IS NOT NULL', "diamond", palette.RELAY, 2.8),
        ("No route", f'"layer" IS NULL AND {works}', "triangle", palette.UNROUTED, 3),
        ("Failed", f'"layer" IS NULL AND NOT ({works})', "square", palette.FAILED, 2.2),
        ("Sink (gateway)", '"role" = \'sink\' AND "layer" IS NOT NULL', "star", palette.SINK, 6),
    ]
    for legend, where, shape, colour, size in others:
        rules.append((legend, where, _symbol("marker", _marker(shape, colour, size))))
    return rules


def _routes(routes: Layer) -> list[_Rule]:
    busiest = max(routes.columns["load"][1], default=0) or 1
    share = f'sqrt("load" / {busiest}.0)'
    direction = _arrowhead(palette.ROUTE, {"size": f"1.8 + 2.2 * {share}"})
    primary = _symbol("line", _line(palette.ROUTE, 0.4, "solid", {"outlineWidth": f"0.15 + 1.1 * {share}"}), direction)
    return [
        ("Peer link", "\"kind\" = 'peer'", _symbol("line", _line(palette.SPARE_ROUTE, 0.1, "dot"))),
        ("Backup route", "\"kind\" = 'backup'", _symbol("line", _line(palette.SPARE_ROUTE, 0.12, "dash"))),
        ("Primary route (width by load)", "\"kind\" = 'primary'", primary),
    ]


def _arrowhead(colour: str, expressions: Mapping[str, str] | None = None) -> Element:
    direction = _part("MarkerLine", placement="centralpoint", placements="CentralPoint", rotate="1")
    direction.append(_symbol("marker", _marker("filled_arrowhead", colour, 2, expressions, outline_style="no")))
    return direction


def _site(site: Layer) -> list[_Rule]:
    kinds = set(site.columns["kind"][1])
    rules = [
        (kind.capitalize(), f"\"kind\" = '{kind}'", _fill(colour, 1, _rgba(colour, 1), 0))
        for kind, colour in palette.SITE.items()
        if kind in kinds
    ]
    return [*rules, ("Boundary", "\"kind\" = 'boundary'", _fill(palette.INK, 0, _rgba(palette.INK, 1), 0.5))]


def _qml(rules: Sequence[_Rule]) -> str:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="0")
    listed, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    for number, (legend, where, symbol) in enumerate(rules):
        SubElement(listed, "rule", key=f"rule{number}", symbol=str(number), label=legend, filter=where)
        symbol.set("name", str(number))
        for part in symbol:
            part.set("pass", str(number))
        symbols.append(symbol)
    return tostring(root, encoding="unicode")


def _symbol(kind: str, *parts: Element) -> Element:
    symbol = Element("symbol", type=kind, name="", alpha="1", clip_to_extent="0" if kind == "line" else "1")
    symbol.extend(parts)
    return symbol


def _part(kind: str, expressions: Mapping[str, str] | None = None, **settings: str) -> Element:
    """A symbol layer. Sizes are millimetres; `expressions` set properties from each feature's fields."""
    part = Element("layer", {"class": kind, "enabled": "1", "locked": "0", "pass": "0"})
    part.append(_option(settings))
    if expressions:
        properties = {name: {"active": "true", "expression": text, "type": "3"} for name, text in expressions.items()}
        SubElement(part, "data_defined_properties").append(_option({"properties": properties, "type": "collection"}))
    return part


def _option(value: Mapping[str, object] | object, **name: str) -> Element:
    if not isinstance(value, Mapping):
        return Element("Option", name, type="QString", value=str(value))
    option = Element("Option", name, type="Map")
    option.extend([_option(item, name=key) for key, item in value.items()])
    return option


def _marker(shape: str, colour: str, size: float, expressions: Mapping[str, str] | None = None, **more: str) -> Element:
    outline = {"outline_color": _rgba(palette.INK, 1), "outline_width": "0.2", "scale_method": "diameter"}
    return _part("SimpleMarker", expressions, name=shape, color=_rgba(colour, 1), size=str(size), **outline, **more)


def _line(colour: str, width: float, dashes: str, expressions: Mapping[str, str] | None = None) -> Element:
    return _part("SimpleLine", expressions, line_color=_rgba(colour, 1), line_width=str(width), line_style=dashes)


def _fill(colour: str, opacity: float, outline: str, width: float) -> Element:
    part = _part("SimpleFill", color=_rgba(colour, opacity), outline_color=outline, outline_width=str(width))
    return _symbol("fill", part)


def _rgba(colour: str, opacity: float) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), round(255 * opacity)]))
