"""Cameras as OpenStreetMap and other inventories list them."""

import re
from dataclasses import replace

import numpy as np

from wsnplan.gis.port import Layer
from wsnplan.inputs.fields.titles import fields_among, readings_of
from wsnplan.inputs.lengths import as_heading
from wsnplan.inputs.reader import Features, Reader
from wsnplan.inputs.text import cell_text
from wsnplan.wording import counted

_OF_CAMERAS = re.compile(r"(camera|surveillance)([:_].*)?")  # the keys of OpenStreetMap's tags
_SEPARATOR = re.compile(r"\s*[;|]\s*|,\s+|,(?=\d+,)|(?<=[A-Za-z])[,/]")
_SECTOR = re.compile(r"(\w+(?:\.\d+)?)°?\s*-\s*(\w+(?:\.\d+)?)°?")


def one_row_each(features: Features, reader: Reader) -> Features:
    """Give each direction of a pole such as `90;270` a row, and take the `height` of a camera as its mount height."""
    layer = _with_mount_height(features.layer)
    facing = [reading.title for reading in readings_of("azimuth", tuple(layer.titles))][:1]
    cells = [cell for title in facing for cell in layer.field(title) or ()]
    directions = list(map(_directions, cells))
    if not any(directions):
        return replace(features, layer=layer)
    counts = np.array([len(each) or 1 for each in directions])
    split = layer.taken(np.repeat(np.arange(len(layer)), counts).tolist())
    azimuths = [each for found, cell in zip(directions, cells, strict=True) for each in found or [cell_text(cell)]]
    columns = {**split.columns, facing[0]: (str, azimuths)}
    for reading in readings_of("tilt", tuple(layer.titles)):
        tilts = zip(map(cell_text, layer.field(reading.title) or ()), counts.tolist(), strict=True)
        columns[reading.title] = str, [each for text, count in tilts for each in _for_each(text, count)]
    if several := int((counts > 1).sum()):
        reader.warn(layer, f"took a device for each direction of {counted(several, 'point')} with several")
    firsts = np.cumsum(counts) - counts
    rows = [firsts[row] + np.arange(counts[row]) for row in features.rows.tolist()]
    return Features(
        replace(split, columns=columns), np.repeat(features.shapes, counts[features.rows]), np.concatenate(rows)
    )


def _with_mount_height(layer: Layer) -> Layer:
    """In other layers a `height` may be that of the device itself, or of the ground."""
    has_cameras = any(_OF_CAMERAS.fullmatch(title.lower()) for title in layer.titles)
    has_cameras |= "surveillance" in (layer.field("man_made") or ())
    if not has_cameras or fields_among(layer.titles, ["mount_height"]) or (heights := layer.field("height")) is None:
        return layer
    others = {title: column for title, column in layer.columns.items() if title.lower() != "height"}
    return replace(layer, columns={**others, "mount_height": (str, list(map(cell_text, heights)))})


def _directions(cell: object) -> list[str]:
    """The directions of a list, or the middle of a sector such as `45-135`. A plain cell gives none."""
    if not isinstance(cell, str) or as_heading(cell) is not None:
        return []
    found = [_middle(part) for part in _SEPARATOR.split(cell.strip(" ;")) if part]
    return [] if None in found else [f"{each:g}" for each in found]


def _middle(text: str) -> float | None:
    if (heading := as_heading(text)) is not None or not (sector := _SECTOR.fullmatch(text)):
        return heading
    first, last = map(as_heading, sector.groups())
    if first is None or last is None or not (span := (last - first) % 360):
        return None
    return (first + span / 2) % 360


def _for_each(text: str, count: int) -> list[str]:
    """One value for each device of a pole: its own from a list, or else the one that all share."""
    parts = text.split(";")
    return parts if len(parts) == count else [text] * count
