"""An assessment as the layers of a plan."""

import math
from collections.abc import Sequence
from itertools import chain, count

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.assessment.gaps import Gap
from wsnplan.geometry.arrays import Ints, Shapes
from wsnplan.geometry.extents import GROUND, UNITS, sizes_of
from wsnplan.geometry.shapes import multipolygons
from wsnplan.gis.frame import NODE_DECIMALS, Frame
from wsnplan.gis.port import Column, Layer
from wsnplan.methods.base import Columns, Findings, Table
from wsnplan.model.battery import BATTERY_FIELDS
from wsnplan.model.camera import Camera
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import RADIO_FIELDS, Node, headings, mount_points, node_ids, positions, sink_indices
from wsnplan.network.routing import installation_order
from wsnplan.network.sinks import backhaul
from wsnplan.outputs.route_table import MILLIMETRES, lines_between, route_table
from wsnplan.outputs.signal_tables import cell_table, signal_bands
from wsnplan.outputs.zone_table import zone_table
from wsnplan.progress import Progress

_DRAWN = 1.0  # metres by which a line or a point is widened, to be drawn in a layer of polygons
_INITIALS = {"sink": "G", "sensor": "S", "relay": "R"}


def plan_layers(
    plan: Assessment, gaps: Sequence[Gap], frame: Frame, findings: Findings, progress: Progress
) -> dict[str, Layer]:
    ids = node_ids(plan.nodes)
    tables: dict[str, Table] = {
        "footprints": ("MultiPolygon", *_footprints(plan, ids)),
        "routes": ("LineString", *route_table(plan, ids)),
        "gaps": ("Polygon", *_gaps(gaps)),
        "site": ("MultiPolygon", *_site(plan)),
        **findings.layers,
    }
    if any(node.works and isinstance(node.sensing, Camera) for node in plan.nodes):
        tables["zones"] = zone_table(plan, ids, progress)
    if plan.site.user_places.target is not None or plan.site.priority:
        tables["target"] = ("MultiPolygon", *_target(plan))
    if len(sink_indices(plan.nodes)) > 1 and not plan.site.is_star:
        tables["backhaul"] = ("LineString", *_backhaul(plan, ids))
    if (budget := plan.site.link_budget) and plan.signal_map:
        tables["signal"] = signal_bands(plan.signal_map, budget.fade_margin, plan.site.boundary)
    layers = {"sensors": sensor_table(plan, frame, findings.columns)}
    layers |= {name: Layer(name, columns, shapes, kind, frame.crs) for name, (kind, shapes, columns) in tables.items()}
    # People edit `sensors` in place, and a later evaluation compares their edits with these values.
    judged = {name: layers["sensors"].columns[name] for name in ("id", "name", "azimuth")}
    plain = [Layer("as_judged", judged), *([cell_table(plan.signal_map)] if plan.signal_map else [])]
    return layers | {layer.name: layer for layer in plain}


def sensor_table(plan: Assessment, frame: Frame, more: Columns | None = None) -> Layer:
    columns = {
        **_sensors(plan, node_ids(plan.nodes), frame),
        **_cameras(plan),
        **(more or {}),
        **_tolerances(plan, frame),
    }
    return Layer("sensors", columns, shapely.points(positions(plan.nodes)), "Point", frame.crs)


def _sensors(plan: Assessment, ids: Ints, frame: Frame) -> dict[str, Column]:
    nodes, routing, xy = plan.nodes, plan.routing, positions(plan.nodes)
    records = [node.record for node in nodes]
    lon, lat = frame.lon_lat(xy).round(NODE_DECIMALS).T
    faces = np.array([node.heading is not None for node in nodes])
    azimuths = np.zeros(len(nodes))
    if faces.any():
        azimuths[faces] = frame.azimuths(xy[faces], headings(nodes)[faces])

    failures = [plan.failures.get(node, (None, None)) for node in range(len(nodes))]

    def named(indices: Ints) -> Column:
        return int, [None if index < 0 else int(ids[index]) for index in indices]

    columns: dict[str, Column] = {
        "id": (int, ids.tolist()),
        "name": (str, _node_names(nodes, ids)),
        "role": (str, [node.role for node in nodes]),
        "senses": (bool, [node.sensing is not None for node in nodes]),
        "model": (str, [record.model for record in records]),
        "azimuth": (float, azimuths.tolist()),
        "directed": (bool, [node.is_directed for node in nodes]),
        "lon": (float, [None] * len(nodes) if frame.crs.is_local else lon.tolist()),
        "lat": (float, [None] * len(nodes) if frame.crs.is_local else lat.tolist()),
        "origin": (str, [node.origin for node in nodes]),
        "sink": named(routing.sink if plan.goal.needs_routes else routing.parent),  # a wired device has neither
        "layer": (int, [None if layer < 0 else layer for layer in routing.layer.tolist()]),
        "parent": named(routing.parent),
        "next_hops": (str, [",".join(map(str, ids[routing.hop_table(node)])) or None for node in range(len(nodes))]),
        "n_paths": (float, routing.n_paths.tolist()),
        "load": (int, routing.load.tolist()),
        "critical": (bool, [nodes_lost is not None for nodes_lost, _ in failures]),
        "nodes_lost": (int, [nodes_lost for nodes_lost, _ in failures]),
        "coverage_lost": (float, [coverage_lost for _, coverage_lost in failures]),
        "install_order": (int, installation_order(routing, xy)),
        "status": (str, [record.status for record in records]),
        "notes": (str, [record.notes for record in records]),
    }
    days = plan.battery_days.tolist()
    columns["battery_days"] = float, [None if math.isnan(each) else each for each in days]
    if not all(map(math.isnan, days)):
        columns["reports"] = int, plan.reports.tolist()
    if terrain := plan.site.terrain:
        mounts = np.nan_to_num(mount_points(nodes)[:, 2], nan=terrain.heights.mount)
        columns["ground_m"] = float, terrain.footing.ground(xy).round(MILLIMETRES).tolist()
        columns["roof_m"] = float, terrain.footing.roof(xy).round(MILLIMETRES).tolist()
        columns["mount_height"] = float, mounts.tolist()
    if plan.spreading_factors is not None:
        columns["spreading_factor"] = int, [each or None for each in plan.spreading_factors.tolist()]
    # These columns are written only if nodes have their own values, since they override the options of a later
    # `evaluate`.
    own: dict[str, Column] = {
        **{
            name: (float, [getattr(each, name) for each in records])
            for name in ("sensing_range", "fov", "radio_range", *RADIO_FIELDS)
        },
        **{name: (float, [_finite(getattr(each, name)) for each in records]) for name in BATTERY_FIELDS},
        "relays": (bool, [record.relays for record in records]),
        "shape": (str, [record.shape and record.shape.as_text for record in records]),
        "candidate": (str, [record.candidate for record in records]),
        "mount_height": columns.get("mount_height") or (float, [node.height for node in nodes]),
    }
    return columns | {name: column for name, column in own.items() if any(value is not None for value in column[1])}


def _cameras(plan: Assessment) -> dict[str, Column]:
    """All that a crew sets, and that `evaluate` needs to judge the same cameras again."""
    if (imaging := plan.site.imaging) is None:
        return {}
    cameras = [node.sensing if isinstance(node.sensing, Camera) else None for node in plan.nodes]
    tilts = plan.site.sensing.tilts(NodeArrays.of(plan.nodes)).tolist()
    return {
        "tilt": (float, [node.tilt if np.isnan(tilt) else tilt for node, tilt in zip(plan.nodes, tilts, strict=True)]),
        "resolution": (str, [camera and str(camera.resolution) for camera in cameras]),
        "fov": (float, [own.fov if own else node.record.fov for node, own in zip(plan.nodes, cameras, strict=True)]),
        "mount_height": (float, [imaging.height_of(node.height) for node in plan.nodes]),
    }


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _tolerances(plan: Assessment, frame: Frame) -> dict[str, Column]:
    nodes = plan.nodes
    columns: dict[str, Column] = {
        "tolerance_m": (float, plan.tolerances.tolist()),
        "tight": (bool, plan.is_tight.tolist()),
    }
    if any(node.axis is not None for node in nodes):
        axes = frame.azimuths(positions(nodes), np.array([node.axis or 0.0 for node in nodes])).tolist()
        columns["tolerance_axis"] = float, [None if n.axis is None else a for n, a in zip(nodes, axes, strict=True)]
    if plan.at_risk.any():
        columns["at_risk"] = bool, plan.at_risk.tolist()
    return columns


def _footprints(plan: Assessment, ids: Ints) -> tuple[Shapes, dict[str, Column]]:
    senses = plan.has_footprint
    shapes = multipolygons(plan.footprints[senses])
    columns: dict[str, Column] = {"id": (int, ids[senses].tolist()), "area_m2": (float, shapely.area(shapes).tolist())}
    if plan.site.is_star:
        columns["gateway"] = str, np.array(_node_names(plan.nodes, ids))[senses].tolist()
    return shapes, columns


def _backhaul(plan: Assessment, ids: Ints) -> tuple[Shapes, dict[str, Column]]:
    sinks = sink_indices(plan.nodes)
    here, there = sinks[backhaul(positions(plan.nodes)[sinks])].T
    return lines_between(plan, ids, here, there)


def _gaps(gaps: Sequence[Gap]) -> tuple[Shapes, dict[str, Column]]:
    shapes = np.array([gap.shape for gap in gaps], dtype=object)
    drawn = _drawn(shapes)
    order = np.argsort(-shapely.area(drawn), kind="stable")
    gaps = [gaps[index] for index in order.tolist()]
    return drawn[order], {
        "reason": (str, [gap.reason for gap in gaps]),
        "area_m2": (float, shapely.area(drawn[order]).tolist()),
        "detail": (str, [gap.detail for gap in gaps]),
        "priority": (bool, [gap.is_priority for gap in gaps]),
        **_sizes(shapes[order]),
    }


def _target(plan: Assessment) -> tuple[Shapes, dict[str, Column]]:
    site = plan.site
    parts = [("target", site.target)] * (site.user_places.target is not None) + [
        ("priority", each) for each in site.priority
    ]
    shapes = np.array([shape for _, shape in parts], dtype=object)
    return multipolygons(_drawn(shapes)), {"kind": (str, [kind for kind, _ in parts]), **_sizes(shapes)}


def _drawn(shapes: Shapes) -> Shapes:
    drawn, is_thin = shapes.copy(), shapely.get_dimensions(shapes) != GROUND
    drawn[is_thin] = shapely.buffer(shapes[is_thin], _DRAWN, quad_segs=4)
    return drawn


def _sizes(shapes: Shapes) -> dict[str, Column]:
    units = [UNITS[dimension] for dimension in shapely.get_dimensions(shapes).tolist()]
    return {"size": (float, sizes_of(shapes).tolist()), "unit": (str, units)}


def _site(plan: Assessment) -> tuple[Shapes, dict[str, Column]]:
    parts = [("boundary", plan.site.boundary)]
    parts += [(kind, shape) for kind, shapes in plan.site.obstacles.items() for shape in shapes]
    columns: dict[str, Column] = {"kind": (str, [kind for kind, _ in parts])}
    if terrain := plan.site.terrain:
        heights = np.concatenate([[np.inf], *(terrain.heights.obstacles[kind] for kind in plan.site.obstacles)])
        columns["height_m"] = float, [height if height < np.inf else None for height in heights.tolist()]
    return multipolygons([shape for _, shape in parts]), columns


def _node_names(nodes: Sequence[Node], ids: Ints) -> list[str]:
    """Keep each given name. Name other nodes by their role's initial and id, with a suffix if that is taken."""
    taken = {node.record.name.casefold() for node in nodes if node.record.name}

    def free(name: str) -> str:
        return next(each for each in chain([name], (f"{name}_{n}" for n in count(2))) if each.casefold() not in taken)

    return [node.record.name or free(f"{_INITIALS[node.role]}{id_}") for node, id_ in zip(nodes, ids, strict=True)]
