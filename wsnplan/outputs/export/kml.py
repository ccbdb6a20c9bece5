"""A plan as KML, with a folder for each layer."""

import html
from collections.abc import Iterator, Sequence

import shapely
from shapely import Geometry

from wsnplan.geometry.shapes import indexed_parts
from wsnplan.gis.elements import Element
from wsnplan.model.status import has_failed
from wsnplan.outputs.export.field_plan import FieldPlan, Row
from wsnplan.outputs.export.lon_lat import in_lon_lat
from wsnplan.outputs.export.waypoints import NODE_FIELDS, add, as_text, document, instructions
from wsnplan.outputs.styles import palette
from wsnplan.outputs.summary import in_words
from wsnplan.wording import sized

_FOLDERS = ("sensors", "routes", "backhaul", "footprints", "gaps", "target", "site")
_TYPES = {int: "int", float: "double", bool: "bool", str: "string"}
_LOOKS = {  # colour, opacity of the fill, and the width of a line or the size of a pin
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
    "backhaul": (palette.BACKHAUL, 0, 2.5),
    "moves": (palette.MOVE, 0, 1.5),
    "footprints": (palette.FOOTPRINT, 0.2, 1),
    "boundary": (palette.SINK, 0, 2.5),
    **{f"signal{band}": (colour, palette.SIGNAL_OPACITY, 0) for band, colour in enumerate(palette.SIGNALS)},
    **{zone: (colour, palette.ZONE_OPACITY, 0) for zone, (colour, _) in palette.ZONES.items()},
    **{reason: (colour, opacity, 1) for reason, (colour, opacity, _) in palette.GAPS.items()},
    **{kind: (colour, 0.5, 1) for kind, colour in palette.SITE.items()},
    **{kind: (colour, 0.3, 1) for kind, (colour, _) in (palette.TARGETS | palette.REGIONS | palette.CHANGES).items()},
}


def to_kml(plan: FieldPlan, only: str | None) -> str:
    """Return the KML of one whole layer, or of the plan without its spare links and obstacles, which would hide it."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    page = add(root, "Document")
    add(page, "name", "Sensor network")
    add(page, "open", 1)
    add(page, "description", _paragraphs([*plan.warnings, *in_words(plan.summary)[:3], *plan.tolerance_notes]))
    for name, look in _LOOKS.items():
        _style(page, name, *look)
    names = [only] if only else [name for name in _FOLDERS if len(plan.layers.get(name, ()))]
    fields = {name: _schema(page, plan, name) for name in names}
    node_names = {node["id"]: node["name"] for node in plan.nodes}
    for name in names:
        folder = add(page, "Folder")
        add(folder, "name", name)
        for row, shape in _features(plan, name, whole=bool(only)):
            title, lines, style = _described(name, row, node_names)
            mark = add(folder, "Placemark")
            add(mark, "name", title)
            add(mark, "description", _paragraphs(lines))
            add(mark, "styleUrl", f"#{style if style in _LOOKS else 'footprints'}")
            data = add(add(mark, "ExtendedData"), "SchemaData", schemaUrl=f"#{_schema_id(name)}")
            for field in fields[name]:
                if row[field] is not None:
                    add(data, "SimpleData", row[field], name=as_text(field))
            _geometry(mark, shape)
    return document(root)


def _features(plan: FieldPlan, name: str, *, whole: bool) -> Iterator[tuple[Row, Geometry]]:
    layer = plan.layers[name]
    rows = layer.rows()
    wanted = None if whole else {"routes": "primary", "site": "boundary"}.get(name)
    chosen = (
        plan.order if name == "sensors" else [at for at, row in enumerate(rows) if wanted in (None, row.get("kind"))]
    )
    shapes = in_lon_lat(plan.frame, layer, chosen)
    return ((rows[at], shape) for at, shape in zip(chosen, shapes, strict=True) if shape is not None)


def _described(layer: str, row: Row, names: dict[int, str]) -> tuple[str, list[str | None], str]:
    """A title, the lines of its balloon, and a style."""

    def named(column: str) -> str:
        return names.get(row[column], f"id {row[column]}")

    if layer == "sensors":
        states = {
            "failed": has_failed(row["status"]),
            "at_risk": row.get("at_risk"),
            "unrouted": row["layer"] is None,
            "tight": row.get("tight") and row["role"] != "sink",
        }
        style = next((state for state, holds in states.items() if holds), row["role"])
        return row["name"], [row["name"], ", ".join(instructions(row)), row["notes"]], style
    if layer in ("routes", "backhaul"):
        title = f"{named('from_id')} to {named('to_id')}"
        signal = None if row.get("margin_db") is None else f"{row['rssi_dbm']:g} dBm, margin {row['margin_db']:g} dB"
        return title, [title, sized(row["length_m"] or 0, "m"), signal], row.get("kind", layer)
    if layer in ("footprints", "moves"):
        return named("id"), [named("id")], layer
    if layer == "signal":
        colour, title = palette.signal_look(row)
        return title, [title], f"signal{palette.SIGNALS.index(colour)}"
    if layer == "zones":
        title = f"{named('id')}: {row['zone']}"
        return title, [title], row["zone"]
    if layer == "gaps":
        title = f"{row['reason']}: {sized(row['size'] or 0, row['unit'])}"
        return title, [title, row["detail"]], row["reason"]
    return str(row.get("kind", layer)), [], str(row.get("kind"))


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
    fields = [field for field in (NODE_FIELDS if name == "sensors" else columns) if field in columns]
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
