"""KML, with a layer for each folder. GDAL has two drivers for it, of which one reads no fields."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import shapely
from shapely import Geometry

from wsnplan.gis.formats.markup import root_of, text_of
from wsnplan.gis.formats.stored import Parsed, Stored, layer_of, unused
from wsnplan.gis.port import Unreadable
from wsnplan.gis.repair import line_through, polygon_of
from wsnplan.wording import counted, listed

_GROUPS = ("MultiGeometry", "MultiTrack", "MultiPolygon", "MultiLineString", "MultiPoint")


def layers(path: Path) -> dict[str, Stored]:
    root, warnings = root_of(path)
    if links := len(list(root.iter("NetworkLink"))):
        if root.find(".//Placemark") is None:
            raise Unreadable("it holds only links to other maps, which are not followed")
        warnings.append(f"left out {counted(links, 'link')} to other maps")
    features, malformed = {}, []
    for number, placemark in enumerate(root.iter("Placemark"), 1):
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
    for folder in root.iter():
        if own := [features[placemark] for placemark in folder.findall("Placemark")]:
            name = unused(text_of(folder.find("name")) or path.stem, found)
            found[name] = Parsed(replace(layer_of(name, own), warnings=warnings))
    return found


def _fields(placemark: Element) -> dict[str, str | None]:
    fields = {tag: text_of(placemark.find(tag)) for tag in ("name", "description")}
    for datum in (*placemark.iter("Data"), *placemark.iter("SimpleData")):
        title, value = datum.get("name", ""), text_of(datum.find("value") if datum.tag == "Data" else datum)
        fields[title.lower() if title.lower() in ("name", "description") else title] = value
    return fields


def _shapes(parent: Element) -> Iterator[Geometry]:
    for element in parent:
        if element.tag in _GROUPS:
            yield from _shapes(element)
        elif element.tag == "Point":
            yield from map(shapely.Point, _positions(element))
        elif element.tag in ("LineString", "LinearRing"):
            yield line_through(_positions(element))
        elif element.tag == "Track":
            yield line_through([_position((text_of(coord) or "").split()) for coord in element.iter("coord")])
        elif element.tag == "Polygon":
            shells, holes = (element.findall(f"{side}BoundaryIs/LinearRing") for side in ("outer", "inner"))
            if len(shells) != 1 and (shells or element.find(".//coordinates") is not None):
                raise ValueError
            yield polygon_of([_positions(ring) for ring in (*shells, *holes)])


def _positions(element: Element) -> list[tuple[float, float]]:
    text = re.sub(r"\s*,\s*", ",", text_of(element.find("coordinates")) or "")
    return [_position(position.split(",")) for position in text.split()]


def _position(texts: list[str]) -> tuple[float, float]:
    lon, lat, *height = map(float, texts)
    if len(height) > 1 or not math.isfinite(lon + lat):  # as decimal commas would give
        raise ValueError
    return lon, lat
