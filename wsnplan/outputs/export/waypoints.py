"""What GPX and KML say of a node, and how they hold users' text."""

import re

import numpy as np

from wsnplan.gis.elements import Element
from wsnplan.model.nodes import RADIO_FIELDS
from wsnplan.outputs.export.field_plan import Row

# What a crew needs, and all that `evaluate` reads back.
NODE_FIELDS = (
    "id",
    "install_order",
    "role",
    "senses",
    "model",
    "azimuth",
    "tilt",
    "directed",
    "mount_height",
    "parent",
    "parent_name",
    "layer",
    "status",
    "notes",
    "sensing_range",
    "fov",
    "resolution",
    "shape",
    "radio_range",
    *RADIO_FIELDS,
    "relays",
    "spreading_factor",
    "heard_by",
    "candidate",
    "tolerance_m",
    "tight",
    "tolerance_axis",
    "at_risk",
    "placement",
)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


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
