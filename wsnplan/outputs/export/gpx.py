"""Nodes as GPX 1.1 waypoints, in the order of installation."""

import re

from wsnplan.bundled import VERSION
from wsnplan.gis.elements import Element
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.export.waypoints import add, as_text, document, instructions, user_lines, waypoint_fields

_OURS = "urn:wsnplan:node:1"
_XML_NAME = re.compile(r"(?!(?i:xml|extensions))[A-Za-z_][A-Za-z0-9_.-]*")
_SYMBOLS = {"sink": "Flag, Red", "sensor": "Flag, Blue", "relay": "Flag, Green"}  # Garmin's names


def to_gpx(plan: FieldPlan) -> str:
    root = Element("gpx", version="1.1", creator=f"wsnplan {VERSION}", xmlns="http://www.topografix.com/GPX/1/1")
    metadata = add(root, "metadata")
    add(metadata, "name", "Sensor network")
    add(metadata, "desc", " ".join(["Azimuths are from true north.", *plan.tolerance_notes, *plan.warnings]))
    taken: set[str] = set()
    for node in (plan.nodes[row] for row in plan.order if plan.nodes[row]["lon"] is not None):
        longitude = -180.0 if node["lon"] == 180 else node["lon"]
        point = add(root, "wpt", lat=as_text(node["lat"]), lon=as_text(longitude))
        add(point, "name", _unique(node["name"], taken))
        phrases = ", ".join(instructions(node))
        add(point, "cmt", phrases)  # GPS handhelds show cmt, and phones show desc
        add(point, "desc", ". ".join(filter(None, [phrases, node["notes"], *user_lines(node)])))
        add(point, "sym", _SYMBOLS.get(node["role"], _SYMBOLS["sensor"]))
        add(point, "type", node["role"] or "sensor")
        extensions = add(point, "extensions")
        for title in (each for each in waypoint_fields(node) if each != "name"):
            tag = title if _XML_NAME.fullmatch(title) else "field"
            add(extensions, tag, node[title], xmlns=_OURS, **({} if tag == title else {"title": as_text(title)}))
    return document(root)


def _unique(name: str, taken: set[str]) -> str:
    """A handheld keeps only one waypoint of each name."""
    free, copy = name, 1
    while free.casefold() in taken:
        copy += 1
        free = f"{name}_{copy}"
    taken.add(free.casefold())
    return free
