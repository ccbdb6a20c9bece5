"""A plan as KML, with a folder for each layer."""

import html
from collections.abc import Iterator, Mapping, Sequence

import shapely
from shapely import Geometry

from wsnplan.geometry.shapes import indexed_parts
from wsnplan.gis.elements import Element
from wsnplan.model.status import has_failed
from wsnplan.outputs.export.field_plan import FieldPlan, Row
from wsnplan.outputs.export.lon_lat import in_lon_lat
from wsnplan.outputs.export.waypoints import add, as_text, document, instructions, user_lines, waypoint_fields
from wsnplan.outputs.layer_kind import Category, LayerKind
from wsnplan.outputs.layers import LAYERS
from wsnplan.outputs.styles import palette
from wsnplan.outputs.summary import in_words
from wsnplan.wording import sized

_TYPES = {int: "int", float: "double", bool: "bool", str: "string"}
_LOOKS = {  # of nodes and routes: colour, opacity of the fill, and the width of a line or the size of a pin
    "sink": (palette.SINK, 0, 1.3),
    "sensor": (palette.FOOTPRINT, 0, 0.8),
    "relay": (palette.RELAY, 0, 0.8),
    "unrouted": (palette.UNROUTED, 0, 1),
    "at_risk": (palette.AT_RISK, 0, 1),
    "tight": (palette.TIGHT, 0, 1.1),
    "failed": (palette.FAILED, 0, 0.8),
    "primary": ("#ffffff", 0, 2.5),  # on aerial pictures, where dark lines are lost
    "backup": (palette.SPARE_ROUTE, 0, 1),
    "peer": (palette.SPARE_ROUTE, 0, 1),
    "other": (palette.FOOTPRINT, 0.2, 1),
}
_OF_NODES = ("id", "from_id", "to_id")  # columns whose values are shown as the nodes' names


def to_kml(plan: FieldPlan, only: str | None) -> str:
    """Return the KML of one whole layer, or of the plan without its spare links and obstacles, which would hide it."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    page = add(root, "Document")
    add(page, "name", "Sensor network")
    add(page, "open", 1)
    add(page, "description", _paragraphs([*plan.warnings, *in_words(plan.summary)[:3], *plan.tolerance_notes]))
    rows = {name: _chosen_rows(plan, name, is_whole=bool(only)) for name in ([only] if only else reversed(LAYERS))}
    names = [name for name in rows if only or rows[name]]
    categories = {name: _kind_of(name).categories_of(plan.layers[name]) for name in names}
    for name, look in _LOOKS.items():
        _style(page, name, *look)
    for name in names:
        for number, category in enumerate(categories[name]):
            _style(page, f"{name}{number}", *_look(LAYERS[name].geometry, category))
    fields = {name: _schema(page, plan, name) for name in names}
    node_names = {node["id"]: node["name"] for node in plan.nodes}
    for name in names:
        folder = add(page, "Folder")
        add(folder, "name", name)
        for row, shape in _features(plan, name, rows[name]):
            described = _node(row) if name == "sensors" else _feature(_kind_of(name), categories[name], row, node_names)
            title, lines, style = described
            mark = add(folder, "Placemark")
            add(mark, "name", title)
            add(mark, "description", _paragraphs(lines))
            add(mark, "styleUrl", f"#{style}")
            data = add(add(mark, "ExtendedData"), "SchemaData", schemaUrl=f"#{_schema_id(name)}")
            for field in fields[name]:
                if row[field] is not None:
                    add(data, "SimpleData", row[field], name=as_text(field))
            _geometry(mark, shape)
    return document(root)


def _kind_of(name: str) -> LayerKind:
    """A user may have added a layer of their own to the plan file."""
    return LAYERS.get(name) or LayerKind(name, "polygon", name, "")


def _chosen_rows(plan: FieldPlan, name: str, *, is_whole: bool) -> list[int]:
    if name == "sensors":
        return plan.order
    rows = plan.layers[name].rows() if name in plan.layers else []
    return [at for at, row in enumerate(rows) if is_whole or LAYERS[name].in_kml(row)]


def _features(plan: FieldPlan, name: str, chosen: Sequence[int]) -> Iterator[tuple[Row, Geometry]]:
    rows, shapes = plan.layers[name].rows(), in_lon_lat(plan.frame, plan.layers[name], chosen)
    return ((rows[at], shape) for at, shape in zip(chosen, shapes, strict=True) if shape is not None)


def _node(row: Row) -> tuple[str, list[str | None], str]:
    """Return a title, the lines of its balloon, and a style."""
    states = {
        "failed": has_failed(row["status"]),
        "at_risk": row.get("at_risk"),
        "unrouted": row["layer"] is None,
        "tight": row.get("tight") and row["role"] != "sink",
        row["role"]: row["role"] in _LOOKS,
    }
    style = next((state for state, holds in states.items() if holds), "other")
    return row["name"], [row["name"], ", ".join(instructions(row)), row["notes"], *user_lines(row)], style


def _feature(
    kind: LayerKind, categories: Sequence[Category], row: Row, names: Mapping[int, str]
) -> tuple[str, list[str | None], str]:
    """Return the same for a feature of any other layer."""
    title, style = kind.title, row["kind"] if kind.name == "routes" and row["kind"] in _LOOKS else "other"
    for number, category in enumerate(categories):
        if kind.classed_by is None or row[kind.classed_by] == category.value:
            title, style = category.legend, f"{kind.name}{number}"
    labels = kind.labels
    if kind.caption:
        named = {key: names.get(row[key], f"id {row[key]}") for key in _OF_NODES if key in labels}
        title = kind.caption(row | named)
    told = [key for key in kind.tip if row.get(key) is not None and key not in _OF_NODES]
    return title, [title, *(f"{labels[key]}: {_in_words(row, key)}" for key in told)], style


def _in_words(row: Row, column: str) -> str:
    value = row[column]
    if column == "size":
        return sized(value, row["unit"])
    return f"{value:,.{2 if abs(value) < 10 else 1}f}" if isinstance(value, float) else as_text(value)


def _look(geometry: str, category: Category) -> tuple[str, float, float]:
    """Aerial pictures must show through a fill, and would hide a dark line."""
    colour = palette.SINK if category.colour == palette.INK else category.colour
    size = 0.8 if geometry == "point" else category.width and max(round(4 * category.width, 1), 1)
    return colour, min(category.opacity, 0.6), size


def _paragraphs(lines: Sequence[str | None]) -> str:
    """Return the lines as HTML. A dollar sign is escaped too, since viewers expand $[name]."""
    escaped = (html.escape(line).replace("$", "&#36;").replace("\n", "<br>") for line in lines if line)
    return "".join(f"<p>{line}</p>" for line in escaped)


def _style(page: Element, name: str, colour: str, opacity: float, size: float) -> None:
    def abgr(alpha: float) -> str:
        return bytes([round(255 * alpha), *bytes.fromhex(colour[1:])[::-1]]).hex()

    style = add(page, "Style", id=name)
    icon, label, line = (add(style, part) for part in ("IconStyle", "LabelStyle", "LineStyle"))
    add(icon, "color", abgr(1))
    add(icon, "scale", size)
    add(label, "scale", 0.8)
    add(line, "color", abgr(1))
    add(line, "width", size)
    add(add(style, "PolyStyle"), "color", abgr(opacity))
    # Without this, a viewer lists the fields, and takes their text for HTML.
    add(add(style, "BalloonStyle"), "text", "$[description]")


def _schema(page: Element, plan: FieldPlan, name: str) -> list[str]:
    columns = plan.layers[name].columns
    fields = waypoint_fields(columns) if name == "sensors" else list(columns)
    schema = add(page, "Schema", name=as_text(name), id=_schema_id(name))
    for field in fields:
        add(schema, "SimpleField", name=as_text(field), type=_TYPES[columns[field][0]])
    return fields


def _schema_id(layer: str) -> str:
    return f"{layer}.schema" if layer.isascii() and layer.isidentifier() else "layer.schema"


def _geometry(parent: Element, shape: Geometry) -> None:
    parts = indexed_parts(shape)[0]
    parent = add(parent, "MultiGeometry") if len(parts) > 1 else parent
    for part in parts:
        element = add(parent, part.geom_type)
        if part.geom_type == "Polygon":
            for number, ring in enumerate(shapely.get_rings(part)):
                _coordinates(add(add(element, "innerBoundaryIs" if number else "outerBoundaryIs"), "LinearRing"), ring)
        else:
            if part.geom_type == "LineString":
                add(element, "tessellate", 1)  # or a long link would run through the hill
            _coordinates(element, part)


def _coordinates(parent: Element, shape: Geometry) -> None:
    text = " ".join(f"{lon},{lat}" for lon, lat in shapely.get_coordinates(shape).tolist())
    if "e" in text:  # tiny values near the equator or Greenwich are written with an exponent
        text = " ".join(",".join(map(as_text, point)) for point in shapely.get_coordinates(shape).tolist())
    add(parent, "coordinates", text)
