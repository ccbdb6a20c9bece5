"""What GPX and KML say of a node, and how they hold users' text."""

import re
from collections.abc import Iterable

import numpy as np

from wsnplan.gis.elements import Element
from wsnplan.model.fields import FIELDS, NODE_COLUMNS, NODE_INPUTS
from wsnplan.outputs.export.field_plan import Row

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def waypoint_fields(columns: Iterable[str]) -> list[str]:
    """Return the columns that a waypoint has: all that `evaluate` reads back, what a crew needs, and the user's own."""
    return [name for name in columns if name in NODE_INPUTS or name not in NODE_COLUMNS or FIELDS[name].is_for_crew]


def user_lines(node: Row) -> list[str]:
    """Return the user's own columns as phrases, for programs that show no data but a description."""
    return [
        f"{title}: {as_text(cell)}" for title, cell in node.items() if title not in NODE_COLUMNS and cell is not None
    ]


def degrees(azimuth: float | None) -> str:
    return f"{round(azimuth or 0) % 360}°"


def tilt_text(tilt: float) -> str:
    return f"{abs(tilt):g}° {'up' if tilt < 0 else 'down'}"


def instructions(node: Row) -> list[str]:
    """Short phrases, the most needed first, since a handheld shows only the start."""
    height = node["mount_height"]
    phrases = [
        node.get("install_order") and f"No. {node['install_order']}",
        "gateway" if node["role"] == "sink" else "camera" if node.get("resolution") else node["role"],
        node.get("placement") and f"{'TIGHT: ' if node.get('tight') else ''}{node['placement']}",
        node["directed"] and f"face {degrees(node['azimuth'])} true",
        node.get("tilt") is not None and f"tilt {tilt_text(node['tilt'])}",
        node.get("fov_range") and node.get("fov") and f"zoom to {node['fov']:g}°",
        height is not None and f"{height:g} m up",
        node["parent_name"] and f"link to {node['parent_name']}",
        node.get("spreading_factor") and f"SF{node['spreading_factor']}",
        node["layer"] is None and ("at risk of having no route" if node.get("at_risk") else "no route"),
        node["model"],
        node["status"],
    ]
    return [str(phrase) for phrase in phrases if phrase]


def as_text(value: object) -> str:
    """Write a value for XML, whose decimals have no exponents and whose text cannot hold control characters."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return np.format_float_positional(value, trim="-")
    return _NOT_IN_XML.sub("\ufffd", str(value))


def add(parent: Element, tag: str, value: object = None, /, **attributes: str) -> Element:
    child = parent.add(tag, attributes)
    child.text = None if value is None else as_text(value)
    return child


def document(root: Element) -> str:
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root.to_xml(indent=" ")}\n'
