"""The parts of a QGIS style, as elements of its QML format."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from wsnplan.gis.elements import Element
from wsnplan.outputs.styles.palette import INK

_CATEGORIES = "LayerConfiguration|Symbology|Labeling|Fields|Forms|MapTips|AttributeTable"


class Rule(NamedTuple):
    legend: str
    where: str
    symbol: Element
    is_shown: bool = True


def document(*parts: Element) -> str:
    root = Element("qgis", version="3.22.0", styleCategories=_CATEGORIES)
    root.attributes["labelsEnabled"] = str(int(any(part.tag == "labeling" for part in parts)))
    root.children.extend(parts)
    return root.to_xml()


def text(tag: str, content: str) -> Element:
    element = Element(tag)
    element.text = content
    return element


def renderer(rules: Sequence[Rule]) -> Element:
    """The legend lists the rules in this order, and the first is drawn on top."""
    root = Element("renderer-v2", type="RuleRenderer", symbollevels="0")
    listed, symbols = root.add("rules", key="root"), root.add("symbols")
    for number, rule in enumerate(rules):
        entry = {"key": f"rule{number}", "symbol": str(number), "label": rule.legend, "filter": rule.where}
        listed.add("rule", entry, checkstate=str(int(rule.is_shown)))
        rule.symbol.attributes["name"] = str(number)
        for layer in rule.symbol.children:
            layer.attributes["pass"] = str(len(rules) - 1 - number)
        symbols.children.append(rule.symbol)
    return root


def literal(value: object) -> str:
    """Write a value as a part of an expression."""
    return "'" + value.replace("\\", "\\\\").replace("'", "''") + "'" if isinstance(value, str) else str(value).lower()


def equals(column: str, value: object) -> str:
    return f'"{column}" IS NULL' if value is None else f'"{column}" = {literal(value)}'


def attribute_table(columns: Collection[str], names: Mapping[str, str], hidden: Collection[str] = ()) -> list[Element]:
    """Name and order the columns as `names` does. A column that it lacks keeps its name, and comes last."""
    names, present = {"fid": "Row", **names}, dict.fromkeys(["fid", *columns])
    aliases, table = Element("aliases"), Element("attributetableconfig")
    listed = table.add("columns")
    for name in (name for name in {**names, **present} if name in present):
        aliases.add("alias", field=name, name=names.get(name, ""))
        width = max(90, 9 * len(names.get(name, name)) + 20)  # pixels; QGIS would cut the heading at both ends
        is_hidden = name == "fid" or name in hidden
        listed.add("column", type="field", name=name, hidden=str(int(is_hidden)), width=str(width))
    return [aliases, table]


def labels(field: str, from_scale: int, priority: int = 5) -> Element:
    """Where two labels compete for room, the one with the higher priority is drawn."""
    root = Element("labeling", type="simple")
    settings = root.add("settings")
    font = {"fontSize": "8", "fontWeight": "50", "textColor": rgba(INK)}
    style = settings.add("text-style", font, fieldName=field, allowHtml="0")
    style.add("text-buffer", bufferDraw="1", bufferSize="0.7", bufferColor=rgba("#ffffff"))
    settings.add("placement", placement="0", dist="2", distUnits="MM", priority=str(priority))
    settings.add("rendering", drawLabels="1", scaleVisibility="1", scaleMin="0", scaleMax=str(from_scale))
    return root


def symbol(kind: str, *layers: Element) -> Element:
    root = Element("symbol", type=kind, name="", alpha="1", clip_to_extent="0" if kind == "line" else "1")
    root.children.extend(layers)
    return root


def marker(shape: str, colour: str, size: float, expressions: Mapping[str, str] | None = None, **more: str) -> Element:
    look = {"outline_color": rgba(INK), "outline_width": "0.2", "scale_method": "diameter", **more}
    return symbol("marker", _layer("SimpleMarker", expressions, name=shape, color=rgba(colour), size=str(size), **look))


def line(colour: str, width: float, dashes: str = "solid", expressions: Mapping[str, str] | None = None) -> Element:
    return _layer("SimpleLine", expressions, line_color=rgba(colour), line_width=str(width), line_style=dashes)


def arrowhead(colour: str, size: float, expressions: Mapping[str, str] | None = None) -> Element:
    layer = _layer("MarkerLine", placement="centralpoint", placements="CentralPoint", rotate="1")
    layer.children.append(marker("filled_arrowhead", colour, size, expressions, outline_style="no"))
    return layer


def pointer(degrees: str, arrow: Element) -> Element:
    """Draw the marker `arrow` at each point, turned by the expression `degrees` clockwise from the layer's y axis.

    The marker follows a short line, which QGIS projects and rotates with the map. A marker's own angle would count
    from the top of the map, which is another direction in each CRS.
    """
    along = _layer("MarkerLine", placement="firstvertex", placements="FirstVertex", rotate="1")
    along.children.append(arrow)
    step = f"make_line($geometry, project($geometry, 1, radians({degrees})))"
    generator = _layer("GeometryGenerator", SymbolType="Line", geometryModifier=step, units="MapUnit")
    generator.children.append(symbol("line", along))
    return symbol("marker", generator)


def turned_by(field: str, point_symbol: Element) -> Element:
    """Add an invisible marker whose angle is this field. Rotate Point Symbols edits the field of such a marker."""
    unseen = _layer("SimpleMarker", None, name="arrow", color=rgba(INK, 0), size="5", outline_style="no")
    angle = {"angle": {"active": "true", "field": field, "type": "2"}}
    unseen.add("data_defined_properties").children.append(option({"properties": angle, "type": "collection"}))
    point_symbol.children.append(unseen)
    return point_symbol


def fill(colour: str, opacity: float, outline_opacity: float, outline_width: float, pattern: str = "solid") -> Element:
    outline = {"outline_color": rgba(colour, outline_opacity), "outline_width": str(outline_width)}
    return symbol("fill", _layer("SimpleFill", None, color=rgba(colour, opacity), style=pattern, **outline))


def option(value: object, **name: str) -> Element:
    if isinstance(value, Mapping):
        children, kind = [option(item, name=key) for key, item in value.items()], "Map"
    elif isinstance(value, list):
        children, kind = [option(item) for item in value], "List"
    elif isinstance(value, bool):
        return Element("Option", name, type="bool", value=str(value).lower())
    else:
        return Element("Option", name, type="QString", value=str(value))
    root = Element("Option", name, type=kind)
    root.children.extend(children)
    return root


def rgba(colour: str, opacity: float = 1) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), round(255 * opacity)]))


def _layer(kind: str, expressions: Mapping[str, str] | None = None, **settings: str) -> Element:
    """A symbol layer. Sizes are millimetres; `expressions` set properties from each feature's fields."""
    layer = Element("layer", {"class": kind, "enabled": "1", "locked": "0"})
    layer.children.append(option(settings))
    if expressions:
        properties = {name: {"active": "true", "expression": each, "type": "3"} for name, each in expressions.items()}
        layer.add("data_defined_properties").children.append(option({"properties": properties, "type": "collection"}))
    return layer
