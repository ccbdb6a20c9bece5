"""An assessment as the layers of a plan."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Ints, Shapes
from wsnplan.geometry.shapes import areal, segments
from wsnplan.gis.frame import NODE_DECIMALS, Frame
from wsnplan.gis.port import Column, Layer
from wsnplan.methods.base import Findings, Table
from wsnplan.model.nodes import headings, node_ids, positions, sink_indices
from wsnplan.network.sinks import backhaul

_INITIALS = {"sink": "G", "sensor": "S", "relay": "R"}


def plan_layers(plan: Assessment, frame: Frame, findings: Findings) -> dict[str, Layer]:
    ids = node_ids(plan.nodes)
    tables: dict[str, Table] = {
        "sensors": ("Point", shapely.points(positions(plan.nodes)), {**_sensors(plan, ids, frame), **findings.columns}),
        "footprints": ("MultiPolygon", *_footprints(plan, ids)),
        "routes": ("LineString", *_routes(plan, ids)),
        "gaps": ("Polygon", *_gaps(plan)),
        "site": ("MultiPolygon", *_site(plan)),
        **findings.layers,
    }
    if len(sink_indices(plan.nodes)) > 1:
        tables["backhaul"] = ("LineString", *_backhaul(plan, ids))
    return {name: Layer(name, columns, shapes, kind, frame.crs) for name, (kind, shapes, columns) in tables.items()}


def _sensors(plan: Assessment, ids: Ints, frame: Frame) -> dict[str, Column]:
    nodes, routing, xy = plan.nodes, plan.routing, positions(plan.nodes)
    records = [node.record for node in nodes]
    lon, lat = frame.lon_lat(xy).round(NODE_DECIMALS).T
    faces = np.array([node.heading is not None for node in nodes])
    azimuths = np.zeros(len(nodes))
    if faces.any():
        azimuths[faces] = frame.azimuths(xy[faces], headings(nodes)[faces])

    def named(indices: Ints) -> Column:
        return int, [None if index < 0 else int(ids[index]) for index in indices]

    columns: dict[str, Column] = {
        "id": (int, ids.tolist()),
        "name": (str, [n.record.name or f"{_INITIALS[n.role]}{id_}" for n, id_ in zip(nodes, ids, strict=True)]),
        "role": (str, [node.role for node in nodes]),
        "senses": (bool, [node.sensing is not None for node in nodes]),
        "model": (str, [record.model for record in records]),
        "azimuth": (float, azimuths.tolist()),
        "directed": (bool, [node.is_directed for node in nodes]),
        "lon": (float, lon.tolist()),
        "lat": (float, lat.tolist()),
        "origin": (str, [node.origin for node in nodes]),
        "sink": named(routing.sink),
        "layer": (int, [None if layer < 0 else layer for layer in routing.layer.tolist()]),
        "parent": named(routing.parent),
        "next_hops": (str, [",".join(map(str, ids[routing.hop_table(node)])) or None for node in range(len(nodes))]),
        "n_paths": (float, routing.n_paths.tolist()),
        "load": (int, routing.load.tolist()),
        "critical": (bool, plan.critical.tolist()),
        "status": (str, [record.status for record in records]),
        "notes": (str, [record.notes for record in records]),
    }
    # Only where nodes brought their own, or these would override the options of a later `evaluate`.
    for name in ("sensing_range", "fov", "radio_range"):
        values = [getattr(record, name) for record in records]
        if any(value is not None for value in values):
            columns[name] = float, values
    return columns


def _footprints(plan: Assessment, ids: Ints) -> tuple[Shapes, dict[str, Column]]:
    senses = np.array([node.works and node.sensing is not None for node in plan.nodes])
    shapes = _multipolygons(plan.footprints[senses])
    return shapes, {"id": (int, ids[senses].tolist()), "area_m2": (float, shapely.area(shapes).tolist())}


def _routes(plan: Assessment, ids: Ints) -> tuple[Shapes, dict[str, Column]]:
    layer, parent = plan.routing.layer, plan.routing.parent
    here, there = plan.links.nonzero()
    is_peer = layer[here] == layer[there]
    drawn = (layer[here] >= 0) & np.where(is_peer, here < there, layer[there] < layer[here])
    here, there, is_peer = here[drawn], there[drawn], is_peer[drawn]
    is_primary = parent[here] == there
    lines, columns = _lines(plan, ids, here, there)
    kinds = np.select([is_primary, is_peer], ["primary", "peer"], "backup")
    loads = np.where(is_primary, plan.routing.load[here], 0)
    return lines, {**columns, "kind": (str, kinds.tolist()), "load": (int, loads.tolist())}


def _backhaul(plan: Assessment, ids: Ints) -> tuple[Shapes, dict[str, Column]]:
    sinks = sink_indices(plan.nodes)
    here, there = sinks[backhaul(positions(plan.nodes)[sinks])].T
    return _lines(plan, ids, here, there)


def _lines(plan: Assessment, ids: Ints, here: Ints, there: Ints) -> tuple[Shapes, dict[str, Column]]:
    xy = positions(plan.nodes)
    lines = segments(xy[here], xy[there])
    return lines, {
        "from_id": (int, ids[here].tolist()),
        "to_id": (int, ids[there].tolist()),
        "length_m": (float, shapely.length(lines).tolist()),
    }


def _gaps(plan: Assessment) -> tuple[Shapes, dict[str, Column]]:
    gaps = sorted(plan.gaps, key=lambda gap: -gap.shape.area)
    return np.array([gap.shape for gap in gaps], dtype=object), {
        "reason": (str, [gap.reason for gap in gaps]),
        "area_m2": (float, [gap.shape.area for gap in gaps]),
        "detail": (str, [gap.detail for gap in gaps]),
    }


def _site(plan: Assessment) -> tuple[Shapes, dict[str, Column]]:
    parts = [("boundary", plan.site.boundary)]
    parts += [(kind, shape) for kind, shapes in plan.site.obstacles.items() for shape in shapes]
    return _multipolygons([shape for _, shape in parts]), {"kind": (str, [kind for kind, _ in parts])}


def _multipolygons(shapes: Shapes | Sequence[Geometry]) -> Shapes:
    return np.array([areal(shape) for shape in shapes], dtype=object)
