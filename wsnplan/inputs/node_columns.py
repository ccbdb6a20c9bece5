"""Which column of a layer of nodes holds which property, under the titles that people give them."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

from wsnplan.gis.port import Layer, field_key
from wsnplan.inputs.battery_columns import battery_column
from wsnplan.inputs.lengths import as_heading, is_angle_unit, split_title, unit_named
from wsnplan.inputs.numerals import decibel_stem
from wsnplan.inputs.text import cell_text, is_blank
from wsnplan.model.battery import BATTERY_FIELDS
from wsnplan.model.nodes import RADIO_FIELDS
from wsnplan.wording import counted

_LENGTHS = ("sensing_range", "radio_range", "mount_height", "tolerance")
_ANGLES = ("azimuth", "fov", "tilt", "tolerance_axis")
_WORDS = ("role", "senses", "shape", "resolution", "directed", "tight", "relays", *RADIO_FIELDS, *BATTERY_FIELDS)
_FREE_TEXT = ("id", "name", "model", "candidate", "status", "notes")
PROPERTIES = (*_LENGTHS, *_ANGLES, *_WORDS, *_FREE_TEXT)
_SYNONYMS = {
    "azimuth": ("camera:direction", "heading", "bearing", "direction", "facing", "orientation"),
    "fov": ("field_of_view", "hfov", "camera:fov"),
    "sensing_range": ("sensing_radius", "sensor_range", "detection_range"),
    "radio_range": ("communication_range", "comm_range", "transmission_range"),
    "mount_height": ("mounting_height",),
}
_SHAPEFILE_NAME = 10  # characters; a shapefile cuts longer titles
_TELLING = re.compile(
    r"range|radius|reach|angle|azim|heading|bearing|direction|orient|rotation|tilt|height|fov|^(pan|yaw|dir|az)$"
)


@dataclass(frozen=True)
class Cell:
    """A cell that is not blank, with the unit that its column's title names."""

    text: str
    unit: str = ""


def cells_of(layer: Layer, name: str) -> list[Cell | None]:
    """Return each row's cell for a property. Where several columns hold it, the first with a value counts."""
    cells: list[Cell | None] = [None] * len(layer)
    for title in reversed(_titles_of(layer, name)):
        unit = split_title(title)[1]
        is_loose = name == "azimuth" and "azimuth" not in field_key(title)  # a direction may well be "inbound"
        for row, value in enumerate(layer.field(title) or ()):
            text = cell_text(value)
            is_filled = text.strip() if name in _FREE_TEXT else not is_blank(text)
            if is_filled and not (is_loose and as_heading(text, unit) is None):
                cells[row] = Cell(text, unit)
    return cells


def known_titles(layer: Layer) -> set[str]:
    """Return the titles of the columns that are read."""
    return {title for name in PROPERTIES for title in _titles_of(layer, name)}


def unused_columns(layer: Layer) -> list[str]:
    """Return a warning for each column that seems to describe the devices, but is not read."""
    used, keys, warnings = known_titles(layer), [field_key(name) for name in PROPERTIES], []
    for title in (title for title in layer.titles if title not in used):
        texts = [cell_text(value).lower() for value in layer.field(title) or () if not is_blank(value)]
        key = field_key(split_title(title)[0])
        names_roles = any(text in ("sink", "gateway", "relay") for text in texts) and not _titles_of(layer, "role")
        is_telling = names_roles or _TELLING.search(key) or get_close_matches(key, keys, cutoff=0.85)
        if texts and is_telling and title not in ("battery_days", in_a_shapefile("battery_days")):
            warnings.append(
                f"{layer.name}: the column {title} has a value for {counted(len(texts), 'node')}, but is not used, "
                f"because its title is not known. The columns that describe a device are role, "
                f"{', '.join((*_ANGLES, *_LENGTHS))} and model; a title may end in a unit, as in sensing_range_ft."
            )
    return warnings


def in_a_shapefile(title: str) -> str:
    """Return the title as GDAL cuts it. It numbers the second of two that then read alike."""
    return "toleranc_1" if title == "tolerance_axis" else title[:_SHAPEFILE_NAME]


def _titles_of(layer: Layer, name: str) -> list[str]:
    """Return the titles of the columns that hold a property, with those of its own name first."""
    return _among(tuple(layer.titles), name)


@lru_cache(maxsize=512)
def _among(titles: tuple[str, ...], name: str) -> list[str]:
    found = []
    for spelling in (name, *_SYNONYMS.get(name, ())):
        keys = field_key(spelling), field_key(in_a_shapefile(spelling))
        for title in sorted(titles, key=lambda title: title != spelling):
            stem, unit = split_title(title)
            fits = unit_named(unit) if name in _LENGTHS else name in _ANGLES and is_angle_unit(unit)
            if (
                field_key(
                    stem if fits else decibel_stem(title) if name in RADIO_FIELDS else battery_column(title) or title
                )
                in keys
            ):
                found.append(title)
    return found
