"""Rebuild a plan's nodes and their patterns from its options and columns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from shapely import Geometry

from wsnplan.geometry.arrays import Complexes, Floats
from wsnplan.methods.settings import LdmSettings
from wsnplan.model.datasheet import as_angles, as_resolution
from wsnplan.model.declaration import parsed
from wsnplan.model.device import Pattern
from wsnplan.model.fields import HARDWARE_FIELDS
from wsnplan.model.nodes import Node, Record
from wsnplan.model.values import Shape
from wsnplan.options import OPTIONS, Settings
from wsnplan.options.camera import CAMERA_OPTIONS
from wsnplan.outputs.export.field_plan import FieldPlan, Row
from wsnplan.outputs.summary import kind_of, options_as_run
from wsnplan.sensing.patterns import signal_energy

_PATTERNS = ("sensing_range", "radio_range", "fov", "radio_fov", "shape", "radio_shape", "margin", "wired")
_HEIGHTS = ("mount_height", "target_height")
_DEVICE = (*_PATTERNS, *_HEIGHTS, "radio", "tx_power", "sensitivity", "antenna_gain", "gateway_gain", *CAMERA_OPTIONS)


@dataclass(frozen=True)
class Judged:
    """A node that had a route or a footprint when the plan was assessed, at the position that it had then."""

    node: Node
    footprint: Geometry | None
    step: int | None  # in the order of installation; None with no route


def device_settings(plan: FieldPlan) -> Settings:
    return settings_of(plan.summary)


def settings_of(summary: Mapping[str, Any]) -> Settings:
    """Those of a plan's options that describe its devices."""
    given = {name: options_as_run(summary).get(name) for name in _DEVICE}
    settings = Settings(**parsed(OPTIONS, given, {name: f"The plan's {name}" for name in _DEVICE}))
    # So that no range is asked for where the plan needed none.
    return replace(settings, by_signal=bool(summary.get("link_budget")), kind=kind_of(summary))


def judged_nodes(plan: FieldPlan) -> list[Judged]:
    settings, layer = device_settings(plan), plan.layers["footprints"]
    footprints = dict(zip(layer.columns["id"][1], np.asarray(layer.shapes), strict=True))
    xy = plan.edits.judged_xy
    rows = [
        row
        for row in plan.order
        if np.isfinite(xy[row, 0]) and (plan.nodes[row]["layer"] is not None or plan.nodes[row]["id"] in footprints)
    ]
    if not rows:
        return []
    headings = plan.frame.headings(xy[rows], np.array([plan.nodes[row]["azimuth"] or 0.0 for row in rows]))
    offered = settings.radio_shape.reach if settings.radio_shape else settings.radio_range or 0
    longest = Pattern(max(offered, *(row.get("radio_range") or 0 for row in plan.nodes))).scaled(1 - settings.margin)
    found = []
    for step, (index, heading) in enumerate(zip(rows, headings.tolist(), strict=True)):
        row = plan.nodes[index]
        footprint, own = footprints.get(row["id"]), record_of(row)
        sensing = None if footprint is None else settings.sensing(own)
        is_gateway = row["role"] == "sink" and sensing is None and own.radio_range is None
        radio = longest if is_gateway else settings.radio_pattern(own.radio_range)
        node = Node(xy[index, 0], xy[index, 1], sensing, radio, heading, row["role"] == "sink")
        found.append(Judged(node, footprint, None if row["layer"] is None else step))
    return found


def record_of(row: Row) -> Record:
    shape = Shape().parse(row["shape"], f"The shape of {row['name']}") if row.get("shape") else None
    own: dict[str, Any] = {name: row.get(name) for name in HARDWARE_FIELDS}
    resolution, zoom = as_resolution(row.get("resolution")), as_angles(row.get("fov_range") or "")
    return replace(Record(**own), shape=shape, resolution=resolution, fov_range=zoom)


def energy_at(node: Node, offsets: Complexes, options: Mapping[str, Any]) -> Floats:
    """LDM's signal energy from objects at these offsets, all in the node's footprint."""
    if node.sensing is None:
        return np.zeros(offsets.shape)
    model = {**asdict(LdmSettings()), **(options.get("option") or {})}
    ranges = node.sensing.range_at(np.where(offsets == 0, 0, np.angle(offsets) - (node.heading or 0)))
    return signal_energy(abs(offsets), ranges, model["source_energy"], model["decay"])
