"""The buildings of CityGML, each as the ground under its surfaces.

GDAL reads one geometry of each building, and so loses the parts of one that has several.
"""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Floats
from wsnplan.geometry.repair import polygon_of
from wsnplan.geometry.shapes import merged
from wsnplan.gis.port import Crs, Gis, Unreadable
from wsnplan.inputs.formats.markup import parse
from wsnplan.inputs.formats.stored import Parsed, Stored, layer_of
from wsnplan.wording import counted

_BUILDINGS = ("Building", "BuildingPart")
_FIELDS = ("name", "function", "measuredHeight", "storeysAboveGround")
_SURFACES = ("Polygon", "PolygonPatch", "Triangle", "Rectangle")
_GERMAN_GRIDS = {"ETRS89_UTM32": "EPSG:25832", "ETRS89_UTM33": "EPSG:25833"}


@dataclass
class _Building:
    fields: dict[str, str | None]
    surfaces: list[Geometry] = field(default_factory=list)
    ground: list[Geometry] = field(default_factory=list)  # preferred to the other surfaces, since roofs may overhang
    has_parts: bool = False


class _Parser:
    def __init__(self) -> None:
        self.buildings: list[_Building] = []
        self.crs_name, self.others = "", 0
        self._path: list[str] = []
        self._open: list[_Building] = []
        self._rings: list[list[Floats]] = []
        self._text: list[str] = []
        self._axes = 3

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, self._text = tag.rpartition(":")[2], []
        self.others += self._path[-1:] == ["cityObjectMember"] and tag not in _BUILDINGS
        self._path.append(tag)
        self.crs_name = self.crs_name or attributes.get("srsName", "")
        self._axes = int(attributes.get("srsDimension", self._axes))
        if tag in _BUILDINGS:
            self._open.append(_Building({"gml_id": attributes.get("gml:id"), **dict.fromkeys(_FIELDS)}))
        elif tag in _SURFACES:
            self._rings = []
        elif tag == "LinearRing":
            self._rings.append([])

    def text(self, text: str) -> None:
        self._text.append(text)

    def end(self, _: str) -> None:
        tag = self._path.pop()
        if not self._open:
            return
        building, text = self._open[-1], "".join(self._text).strip()
        if tag in ("pos", "posList", "coordinates") and self._path[-1] == "LinearRing":
            numbers = np.array(text.replace(",", " ").split(), dtype=float)
            self._rings[-1].append(numbers.reshape(-1, len(numbers) if tag == "pos" else self._axes)[:, :2])
        elif tag in _SURFACES and "ImplicitGeometry" not in self._path:  # which has coordinates of its own
            surface = polygon_of([np.vstack(ring) for ring in self._rings])
            if surface.area > 1e-6 * surface.length**2:  # a wall has no ground under it
                (building.ground if "GroundSurface" in self._path else building.surfaces).append(surface)
        elif tag in _FIELDS and self._path[-1] in _BUILDINGS:
            building.fields[tag] = text
        elif tag in _BUILDINGS:
            self.buildings.append(self._open.pop())
            if self._open:
                self._open[-1].has_parts = True


def is_citygml(head: str) -> bool:
    return bool(re.search(r"<(\w+:)?CityModel\b", head))


def layers(gis: Gis, path: Path) -> dict[str, Stored]:
    parser = _Parser()
    try:
        warnings = parse(path, parser.start, parser.end, parser.text, ("Building",))
        features = [
            (merged(shapely.make_valid(surfaces)), building.fields)
            for building in parser.buildings
            if (surfaces := building.ground or building.surfaces)
        ]
    except (ValueError, IndexError, shapely.errors.ShapelyError) as cause:
        raise Unreadable(f"its building number {len(parser.buildings) + 1} has malformed coordinates") from cause
    if not features:
        raise Unreadable("it is CityGML with no surfaces of buildings, which are all that is read", "give another file")
    if bare := sum(not (each.ground or each.surfaces or each.has_parts) for each in parser.buildings):
        warnings.append(f"left out {counted(bare, 'building')} with no roof or ground surface of its own")
    if parser.others:
        warnings.append(f"left out {counted(parser.others, 'city object')} other than buildings")
    layer = layer_of("Building", features, crs := _crs(gis, parser.crs_name))
    if crs and crs.is_geographic and not parser.crs_name.startswith("EPSG:"):  # a URN puts latitude first
        layer = replace(layer, shapes=shapely.transform(layer.shapes, lambda xy: xy[:, ::-1]))
    return {layer.name: Parsed(replace(layer, warnings=warnings), "polygon")}


def _crs(gis: Gis, name: str) -> Crs | None:
    """Read the first code of a name such as urn:ogc:def:crs,crs:EPSG::25832,crs:EPSG::5783."""
    if code := re.search(r"(?i)EPSG(?::[\d.]*:|/[\d.]+/|\.xml#|:)(\d+)", name):
        return gis.crs(f"EPSG:{code[1]}")
    return next((gis.crs(code) for grid, code in _GERMAN_GRIDS.items() if grid in name), None)
