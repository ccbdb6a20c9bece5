"""The priority places of a plan with cameras, and a sheet for each camera with what it will see."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import as_complex
from wsnplan.geometry.shapes import NOTHING, areal, merged, polygons_of
from wsnplan.model.camera import DENSITIES, Camera
from wsnplan.model.obstacles import TYPICAL_HEIGHTS
from wsnplan.model.status import has_failed
from wsnplan.outputs.export.devices import device_settings, record_of
from wsnplan.outputs.export.field_plan import FieldPlan, Row
from wsnplan.outputs.export.waypoints import degrees, tilt_text
from wsnplan.outputs.layers import LAYERS
from wsnplan.outputs.report.camera_view import WIDTH, Faces, View
from wsnplan.outputs.report.canvas import Canvas
from wsnplan.outputs.report.markup import Html, head_of, note, row_of, section, tag
from wsnplan.outputs.report.nodes import link_to
from wsnplan.outputs.styles import palette
from wsnplan.wording import counted

_MOST_SHEETS = 500
_ROUGHLY, _CLOSELY = 0.3, 0.03  # metres by which an obstacle is simplified, and a building, on which cameras may hang
_LOOK_FURTHER = 3  # times its reach, within which a camera's walls are drawn
_LABEL_HEIGHT, _LETTER = 26, 13  # in units of the drawing


class _Figure(NamedTuple):
    at: complex
    ground: float  # metres above that at the camera
    label: str
    look: str


def priority_places(plan: FieldPlan, canvas: Canvas) -> Html:
    """The table of places. The page's script reads from it which camera a click on a place opens."""
    if "places" not in plan.layers:
        return Html()
    row_by_id = {node["id"]: row for row, node in enumerate(plan.nodes)}
    heads = ["Place", "Verdict", "Best camera", "#Pixels for each metre", "#Needed", "#Off its front"]

    def line(place: Row, point: Geometry) -> Html:
        camera, at = row_by_id.get(place["camera"]), canvas.point(shapely.get_coordinates(point)[0])
        verdict = {True: "Met", False: "Missed", None: "Left out"}[place["met"]]
        cells = [
            tag("a", place["name"], href="#map", data_spot=at),
            [tag("em", verdict), f" {place['cause']}"] if place["cause"] else verdict,
            None if camera is None else link_to(plan, camera),
            None if place["pixel_density"] is None else f"{math.floor(place['pixel_density']):,}",
            f"{place['needed_density']:g}",
            None if place["off_axis_deg"] is None else f"{place['off_axis_deg']:.0f}°",
        ]
        return row_of(heads, cells, data_at=at)

    return section(
        "priority",
        "Priority places",
        tag(
            "div", tag("table", head_of(heads), tag("tbody", (line(*each) for each in _places(plan)))), class_="scroll"
        ),
        note("A line or an area has the figures of its worst point."),
    )


def camera_sheets(plan: FieldPlan) -> Html:
    if not plan.summary.get("cameras"):
        return Html()
    sheets = _Sheets(plan)
    if not (rows := [row for row in plan.order if sheets.is_camera(row)]):
        return Html()
    ground = (
        "The ground is drawn level, though it is not, so only the people at priority places stand at their true height."
        if plan.options.get("dem")
        else "The ground has the colours of the map's zones."
    )
    more = len(rows) - _MOST_SHEETS
    return section(
        "sheets",
        "What each camera will see",
        note(
            f"Each picture is drawn from the map, through the camera's lens. {ground} An obstacle of unknown height is "
            "drawn at a usual one. Aim each camera until its own picture looks like this one.",
            f" The last {counted(more, 'camera')} in the table of nodes have no sheet." * (more > 0),
        ),
        tag("div", map(sheets.sheet, rows[:_MOST_SHEETS]), class_="sheets"),
    )


def _places(plan: FieldPlan) -> list[tuple[Row, Geometry]]:
    layer = plan.layers.get("places")
    return [each for each in zip(layer.rows(), np.asarray(layer.shapes), strict=True) if each[1]] if layer else []


class _Sheets:
    def __init__(self, plan: FieldPlan) -> None:
        self._plan, self._settings = plan, device_settings(plan)
        self._target_height = self._settings.target_height
        self._footprints = dict(zip(*_with_shapes(plan, "footprints", "id"), strict=True))
        self._zones = dict(zip(*_with_shapes(plan, "zones", "id", "zone"), strict=True))
        self._zone_colours = LAYERS["zones"].categories_of(plan.layers["zones"]) if self._zones else []
        self._target = merged(plan.shapes("target", kind="target"))
        self._within = self._target or merged(plan.shapes("site", kind="boundary"))
        self._places: dict[str, list[tuple[Row, Geometry]]] = defaultdict(list)  # by the id of each of its cameras
        for place, point in _places(plan):
            for id_ in (place["cameras"] or "").split(","):
                self._places[id_].append((place, point))

    def is_camera(self, row: int) -> bool:
        node = self._plan.nodes[row]
        is_set = node.get("resolution") and node.get("tilt") is not None and np.isfinite(self._plan.xy[row, 0])
        return bool(is_set and node["senses"] and not has_failed(node["status"]))

    def sheet(self, row: int) -> Html | None:
        plan, node = self._plan, self._plan.nodes[row]
        if not isinstance(camera := self._settings.sensing(record_of(node)), Camera):
            return None
        heading = float(plan.frame.headings(plan.xy[[row]], np.array([node["azimuth"] or 0.0]))[0])
        height = node["mount_height"] + (node.get("roof_m") or 0)
        view = View(camera, complex(*plan.xy[row]), heading, node["tilt"], height)
        facts = self._facts(node, camera, height)
        return tag(
            "div",
            tag("h3", link_to(plan, row), [" ", tag("em", "tight: aim it by its picture")] * bool(node.get("tight"))),
            self._picture(view, node),
            tag("dl", ([tag("dt", key), tag("dd", text)] for key, text in facts.items() if text), class_="facts"),
            id=f"sheet-n{row}",
        )

    def _facts(self, node: Row, camera: Camera, height: float) -> dict[str, str | None]:
        lens, zoom = camera.lens, record_of(node).fov_range
        kind = "" if lens.is_listed else f" (a {self._settings.lens} lens)"
        places = self._places[f"{node['id']}"]
        return {
            "Camera": ", ".join(filter(None, [node["model"], f"{camera.resolution} pixels"])),
            "Image": f"{lens.fov:.4g}° wide and {lens.vfov:.0f}° high{kind}",
            "Zoom": f"set it to {lens.fov:.4g}°, in its range of {zoom.horizontal}°" if zoom else None,
            "Aim": f"{degrees(node['azimuth'])} from north, and {tilt_text(node['tilt'])}",
            "Mount": ", ".join(filter(None, [f"{node['mount_height']:g}\xa0m up", node.get("placement")])),
            "Blind zone": self._blind_zone(node["tilt"] + camera.half_height, height),
            "Meant for": ", ".join(place["name"] + " (missed)" * (not place["met"]) for place, _ in places),
        }

    def _blind_zone(self, steepest: float, height: float) -> str:
        """`steepest` is the degrees below the horizontal of the image's lower edge."""
        if steepest >= 90:
            return "none, since it sees its own foot"
        if steepest <= 0:
            return "it sees no level ground"
        feet, target = (each / math.tan(math.radians(steepest)) for each in (height, height - self._target_height))
        at_the_target = f", and {target:.1f}\xa0m at a height of {self._target_height:g}\xa0m" * (0 < target < feet)
        return f"the first {feet:.1f}\xa0m of level ground{at_the_target}"

    def _picture(self, view: View, node: Row) -> Html:
        is_current = not self._plan.edits.what
        figures = list(self._figures(view, node)) if is_current else []
        people = view.people(np.array([each.at for each in figures]), np.array([each.ground for each in figures]))
        return tag(
            "svg",
            tag("path", d=view.ground(), class_="ground"),
            self._ground_colours(view, node) if is_current and not self._plan.options.get("dem") else None,
            tag("g", view.walls(self._faces, _LOOK_FURTHER * view.camera.reach), class_="walls"),
            (
                tag("path", d=d, class_=f"person {each.look}")
                for each, d in zip(figures[::-1], people[::-1], strict=True)
            ),
            _labels(view, figures),
            viewBox=f"0 0 {WIDTH} {view.height}",
            role="img",
            aria_label=f"The view of {node['name']}",
        )

    def _ground_colours(self, view: View, node: Row) -> list[Html]:
        footprint = self._footprints.get((node["id"],), NOTHING)
        zones = [self._zones.get((node["id"], each.value), NOTHING) for each in self._zone_colours]
        priority = merged(shapely.intersection(self._priority.geometries[self._priority.query(footprint)], footprint))
        outlines = view.on_the_ground(np.array([*zones, shapely.intersection(self._target, footprint), priority]))
        looks = [*(("zone", each.colour) for each in self._zone_colours), ("target", None), ("priority", None)]
        return [tag("path", d=d, class_=look, fill=fill) for d, (look, fill) in zip(outlines, looks, strict=True) if d]

    def _figures(self, view: View, node: Row) -> Iterator[_Figure]:
        """A person at each of its priority places, and one at the far end of what it covers of the target."""
        footprint = self._footprints.get((node["id"],), NOTHING)
        for place, point in self._places[f"{node['id']}"]:
            ground = (place.get("ground_m") or 0) - (node.get("ground_m") or 0)
            at = complex(*shapely.get_coordinates(self._in_view(place, point, node))[0])
            if density := self._density(view, at, ground):
                yield _Figure(at, ground, f"{place['name']}: {density}", "met" if place["met"] else "missed")
        corners = as_complex(shapely.get_coordinates(areal(shapely.intersection(footprint, self._within))))
        if len(corners) and not self._plan.options.get("dem"):
            farthest = view.at + 0.995 * (corners[view.ahead(corners).argmax()] - view.at)
            if density := self._density(view, farthest, 0):
                yield _Figure(farthest, 0, f"{abs(farthest - view.at):.0f}\xa0m away: {density}", "far")

    def _in_view(self, place: Row, point: Geometry, node: Row) -> Geometry:
        """A line or an area may be shared among cameras, so its figure stands in this camera's part."""
        if "," not in place["cameras"] or not len(self._priority.geometries):
            return point
        *_, level = "detect", *(name for name, each in DENSITIES.items() if each <= place["needed_density"])
        whole = self._priority.geometries[self._priority.nearest(point)]
        own = areal(shapely.intersection(whole, self._zones.get((node["id"], level), NOTHING)))
        return shapely.point_on_surface(own) if own else point

    def _density(self, view: View, at: complex, ground: float) -> str | None:
        density = float(view.camera.pixel_density(view.sight(at, ground + self._target_height))[0])
        return f"{math.floor(density):,}\xa0px/m" if density else None

    @cached_property
    def _priority(self) -> shapely.STRtree:
        drawn = [self._plan.shapes("target", kind="priority", unit=unit) for unit in ("m", "m2")]
        return shapely.STRtree(polygons_of(np.concatenate(drawn)))

    @cached_property
    def _faces(self) -> Faces:
        site = self._plan.layers["site"]
        opaque = [kind for kind in TYPICAL_HEIGHTS if "sight" in self._plan.effects(kind)]
        rows = [(row, shape) for row, shape in zip(site.rows(), np.asarray(site.shapes), strict=True)]
        rows = [(row, shape) for row, shape in rows if row["kind"] in opaque and shape]
        slack = [_CLOSELY if row["kind"] == "buildings" else _ROUGHLY for row, _ in rows]
        return Faces.of(
            shapely.simplify(np.array([shape for _, shape in rows], dtype=object), slack),
            [row.get("height_m") or TYPICAL_HEIGHTS[row["kind"]] for row, _ in rows],
            [palette.SITE[row["kind"]] for row, _ in rows],
        )


def _with_shapes(plan: FieldPlan, name: str, *columns: str) -> tuple[list[tuple[object, ...]], list[Geometry]]:
    """Each row's values in these columns, and its shape."""
    if (layer := plan.layers.get(name)) is None:
        return [], []
    keys = [tuple(row[column] for column in columns) for row in layer.rows()]
    return keys, [shape or NOTHING for shape in np.asarray(layer.shapes)]


def _labels(view: View, figures: list[_Figure]) -> Iterator[Html]:
    """Write each label above its person's head, inside the picture and clear of the others."""
    taken: list[tuple[float, float, float]] = []
    for figure in figures:
        head, half = view.pixel(figure.at, figure.ground + 1.8), min(len(figure.label) * _LETTER, WIDTH) / 2
        x, y = min(max(head.real, half), WIDTH - half), min(max(head.imag - 8, _LABEL_HEIGHT), view.height - 8)
        step = -_LABEL_HEIGHT if y > view.height / 4 else _LABEL_HEIGHT
        while any(abs(x - left) < half + wide and abs(y - top) < _LABEL_HEIGHT for left, top, wide in taken):
            y += step
        taken.append((x, y, half))
        yield tag("text", figure.label, x=round(x), y=round(y))
