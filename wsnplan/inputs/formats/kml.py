"""KML, with a layer for each folder. GDAL has two drivers for it, of which one reads no fields."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import shapely
from shapely import Geometry

from wsnplan.geometry.repair import line_through, polygon_of
from wsnplan.gis.port import Unreadable
from wsnplan.inputs.formats.markup import Element, root_of
from wsnplan.inputs.formats.stored import Parsed, Stored, layer_of, unused
from wsnplan.wording import counted, listed

_GROUPS = ("MultiGeometry", "MultiTrack", "MultiPolygon", "MultiLineString", "MultiPoint")


def layers(path: Path) -> dict[str, Stored]:
    root, warnings = root_of(path)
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
    found: dict[str, Stored] = {}
    for folder in root.descendants():
        if own := [features[placemark] for placemark in folder.children("Placemark")]:
            name = unused(folder.text_of("name") or path.stem, found)
            found[name] = Parsed(replace(layer_of(name, own), warnings=warnings))
    return found


def _fields(placemark: Element) -> dict[str, str | None]:
    fields = {tag: placemark.text_of(tag) for tag in ("name", "description")}
    for datum in placemark.descendants("Data", "SimpleData"):
        title, value = datum.attributes.get("name", ""), datum.text_of("value") if datum.tag == "Data" else datum.text
        fields[title.lower() if title.lower() in ("name", "description") else title] = value
    return fields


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
