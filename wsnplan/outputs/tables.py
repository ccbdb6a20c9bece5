"""An assessment as the layers of a plan."""

from collections.abc import Sequence

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.assessment.gaps import Gap
from wsnplan.geometry.arrays import Ints, Shapes
from wsnplan.geometry.extents import GROUND, UNITS, sizes_of
from wsnplan.geometry.shapes import multipolygons
from wsnplan.gis.frame import Frame
from wsnplan.gis.port import Column, Layer
from wsnplan.methods.base import Findings, Table
from wsnplan.model.camera import Camera
from wsnplan.model.nodes import gateway_indices, node_ids, node_names, positions
from wsnplan.network.gateways import backhaul
from wsnplan.outputs.landscape_table import landscape_tables
from wsnplan.outputs.node_table import sensor_table
from wsnplan.outputs.place_table import place_table
from wsnplan.outputs.route_table import lines_between, route_table
from wsnplan.outputs.signal_tables import cell_table, signal_bands
from wsnplan.outputs.zone_table import zone_table
from wsnplan.progress import Progress

_DRAWN = 1.0  # metres by which a line or a point is widened, to be drawn in a layer of polygons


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
    if plan.places:
        tables["places"] = place_table(plan, plan.places, gaps, ids, frame)
    if plan.site.user_places.target is not None or plan.site.priority:
        tables["target"] = ("MultiPolygon", *_target(plan))
    if len(gateway_indices(plan.nodes)) > 1 and not plan.site.is_star:
        tables["backhaul"] = ("LineString", *_backhaul(plan, ids))
    if (budget := plan.site.link_budget) and plan.signal_map:
        tables["signal"] = signal_bands(plan.signal_map, budget.fade_margin, plan.site.boundary)
    layers = {"sensors": sensor_table(plan, frame, findings.columns)}
    layers |= {name: Layer(name, columns, shapes, kind, frame.crs) for name, (kind, shapes, columns) in tables.items()}
    # People edit `sensors` in place, and a later evaluation compares their edits with these values.
    judged = {name: layers["sensors"].columns[name] for name in ("id", "name", "azimuth")}
    plain = [Layer("as_judged", judged), *([cell_table(plan.signal_map)] if plan.signal_map else [])]
    plain += landscape_tables(plan.site)
    return layers | {layer.name: layer for layer in plain}


def _footprints(plan: Assessment, ids: Ints) -> tuple[Shapes, dict[str, Column]]:
    senses = plan.has_footprint
    shapes = multipolygons(plan.footprints[senses])
    columns: dict[str, Column] = {"id": (int, ids[senses].tolist()), "area_m2": (float, shapely.area(shapes).tolist())}
    if plan.site.is_star:
        columns["gateway"] = str, np.array(node_names(plan.nodes, ids))[senses].tolist()
    return shapes, columns


def _backhaul(plan: Assessment, ids: Ints) -> tuple[Shapes, dict[str, Column]]:
    sinks = gateway_indices(plan.nodes)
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
