"""KML, with a layer for each folder and its subfolders. GDAL has two drivers for it, of which one reads no fields."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import shapely
from shapely import Geometry

from wsnplan.geometry.repair import line_through, polygon_of
from wsnplan.gis.port import Layer, Part, Unreadable
from wsnplan.inputs.fields.titles import is_from_a_plan
from wsnplan.inputs.formats.markup import Element, root_of
from wsnplan.inputs.formats.stored import Parsed, Stored, layer_of
from wsnplan.inputs.paths import unused
from wsnplan.wording import counted, listed

_GROUPS = ("MultiGeometry", "MultiTrack", "MultiPolygon", "MultiLineString", "MultiPoint")
_Feature = tuple[Geometry, dict[str, str | None]]


@dataclass(eq=False)
class _Folder(Stored):
    name: str
    own: Sequence[_Feature]
    subfolders: Sequence["_Folder"]  # at any depth
    warnings: Sequence[str]
    geometry: str = "mixed"

    def __post_init__(self) -> None:
        self.is_group = not self.own

    def read(self, part: Part) -> Layer:
        features = [feature for folder in (self, *self.subfolders) for feature in folder.own]
        return replace(layer_of(self.name, features), warnings=self.warnings)

    def holds(self, geometry: str) -> bool:
        return Parsed(layer_of(self.name, self.own)).holds(geometry)

    def includes(self, other: Stored) -> bool:
        return other in self.subfolders

    def narrowed(self, wanted: Sequence[str]) -> Stored:
        return replace(self, subfolders=[each for each in self.subfolders if any(map(each.holds, wanted))])


def layers(path: Path) -> dict[str, Stored]:
    root, warnings = root_of(path, ("Placemark",))
    if links := len(root.descendants("NetworkLink")):
        if not root.descendants("Placemark"):
            raise Unreadable(
                "it holds only links to other maps, which are not followed", "download the map that it links to"
            )
        warnings.append(f"left out {counted(links, 'link')} to other maps")
    features, malformed = {}, []
    for number, placemark in enumerate(root.descendants("Placemark"), 1):
        try:
            shapes = list(_shapes(placemark))
        except (ValueError, RecursionError):
            malformed.append(number)
        else:
            shape = shapes[0] if len(shapes) == 1 else shapely.GeometryCollection(shapes)
            features[placemark] = shape, _fields(placemark)
    if malformed:
        raise Unreadable(f"it has placemarks whose coordinates are not longitude,latitude (number {listed(malformed)})")
    filled = [element for element in root.descendants() if element.children("Placemark")]
    groups = [element for element in root.descendants("Document", "Folder") if not element.children("Placemark")]
    found: dict[str, Stored] = {}
    folders: dict[Element, _Folder] = {}
    for element in (*filled, *(group for group in groups if group.descendants("Placemark"))):
        name = unused(element.text_of("name") or path.stem, found)
        own = [features[placemark] for placemark in element.children("Placemark")]
        found[name] = folders[element] = _Folder(name, own, (), warnings)
    for element, folder in folders.items():
        folder.subfolders = [folders[each] for each in element.descendants()[1:] if each in folders]
    return found


def _fields(placemark: Element) -> dict[str, str | None]:
    fields = {}
    for datum in placemark.descendants("Data", "SimpleData"):
        title, value = datum.attributes.get("name", ""), datum.text_of("value") if datum.tag == "Data" else datum.text
        fields[title.lower() if title.lower() in ("name", "description") else title] = value
    # In a plan's own export, the description only repeats the data in words.
    standard = ("name",) if is_from_a_plan(fields) else ("name", "description")
    return {tag: placemark.text_of(tag) for tag in standard} | fields


def _shapes(parent: Element) -> Iterator[Geometry]:
    for element in parent.children():
        if element.tag in _GROUPS:
            yield from _shapes(element)
        elif element.tag == "Point":
            yield from map(shapely.Point, _positions(element))
        elif element.tag in ("LineString", "LinearRing"):
            yield line_through(_positions(element))
        elif element.tag == "Track":
            yield line_through([_position((coord.text or "").split()) for coord in element.descendants("coord")])
        elif element.tag == "Polygon":
            shells, holes = (
                [ring for each in element.children(f"{side}BoundaryIs") for ring in each.children("LinearRing")]
                for side in ("outer", "inner")
            )
            if len(shells) != 1 and (shells or element.descendants("coordinates")):
                raise ValueError
            yield polygon_of([_positions(ring) for ring in (*shells, *holes)])


def _positions(element: Element) -> list[tuple[float, float]]:
    text = re.sub(r"\s*,\s*", ",", element.text_of("coordinates") or "")
    return [_position(position.split(",")) for position in text.split()]


def _position(texts: list[str]) -> tuple[float, float]:
    lon, lat, *height = map(float, texts)
    if len(height) > 1 or not math.isfinite(lon + lat):  # as decimal commas would give
        raise ValueError
    return lon, lat
