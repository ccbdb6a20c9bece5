"""GPX, under the layer names that GDAL gives it. GDAL reads a position such as lat="60,17" as 60."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import shapely
from shapely import Geometry

from wsnplan.geometry.repair import line_through
from wsnplan.gis.port import Unreadable
from wsnplan.inputs.fields.titles import is_from_a_plan
from wsnplan.inputs.formats.markup import Element, root_of
from wsnplan.inputs.formats.stored import Parsed, Stored, layer_of
from wsnplan.model.values import as_number
from wsnplan.wording import listed

_POINTS = {"waypoints": "wpt", "route_points": "rtept", "track_points": "trkpt"}
_FIELDS = ("name", "desc", "cmt", "type", "sym", "ele", "time")


@dataclass
class _GpxLayer(Parsed):
    has_waypoints: bool = False

    def serves_as(self, geometry: str, wanted: Sequence[str]) -> bool:
        """The waypoints come first wherever points will do, except for roads. A track's points must be named."""
        takes_waypoints = self.has_waypoints and "point" in wanted and wanted[0] != "line"
        if self.geometry == "point":
            return self.layer.name == "waypoints" and geometry == "point"
        return geometry == "line" and not takes_waypoints


def layers(path: Path) -> dict[str, Stored]:
    root, warnings = root_of(path, tuple(_POINTS.values()))
    positions = {point: xy for tag in _POINTS.values() for point, xy in _positions(root, tag).items()}

    def line(parent: Element) -> Geometry:
        return line_through([positions[point] for point in parent.children() if point in positions])

    shapes = {
        name: {each: shapely.Point(positions[each]) for each in root.descendants(tag)} for name, tag in _POINTS.items()
    }
    shapes["routes"] = {route: line(route) for route in root.descendants("rte")}
    shapes["tracks"] = {
        track: shapely.GeometryCollection(list(map(line, track.descendants("trkseg"))))
        for track in root.descendants("trk")
    }
    return {
        name: _GpxLayer(
            replace(layer_of(name, [(shape, _fields(each)) for each, shape in found.items()]), warnings=warnings),
            "point" if name in _POINTS else "line",
            has_waypoints=bool(shapes["waypoints"]),
        )
        for name, found in shapes.items()
        if found
    }


def _positions(root: Element, tag: str) -> dict[Element, tuple[float, float]]:
    positions, malformed = {}, []
    for number, point in enumerate(root.descendants(tag), 1):
        lon, lat = (as_number(point.attributes.get(axis, "").replace(",", ".")) for axis in ("lon", "lat"))
        if lon is None or lat is None:
            malformed.append(number)
        else:
            positions[point] = lon, lat
    if malformed:
        raise Unreadable(f"it has points with no readable lat and lon ({tag} number {listed(malformed)})")
    return positions


def _fields(element: Element) -> dict[str, str | None]:
    leaves = [leaf for each in element.children("extensions") for leaf in each.descendants() if not leaf.children()]
    added = {leaf.attributes.get("title", leaf.tag): leaf.text for leaf in leaves if leaf.tag != "extensions"}
    # In a plan's own export, the other elements only repeat the added ones in words.
    standard = ("name", "ele", "time") if is_from_a_plan(added) else _FIELDS
    return {child.tag: child.text for child in element.children() if child.tag in standard} | added
