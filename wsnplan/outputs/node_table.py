"""An assessment's nodes as the layer `sensors`. `FIELDS` gives the type and the meaning of each column."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.gis.frame import NODE_DECIMALS, Frame
from wsnplan.gis.port import Column, Layer
from wsnplan.inputs.text import cell_text
from wsnplan.methods.base import Columns
from wsnplan.model.camera import Camera
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, headings, mount_points, node_ids, node_names, positions
from wsnplan.network.routing import installation_order
from wsnplan.outputs.confidence import CHANCE_DECIMALS
from wsnplan.outputs.model_table import filled, hardware_cells, typed
from wsnplan.outputs.route_table import MILLIMETRES

_SHARE_DECIMALS = 6
_Cells: TypeAlias = dict[str, Sequence[Any]]


def sensor_table(plan: Assessment, frame: Frame, more: Columns | None = None) -> Layer:
    """`more` are the columns that only this plan's method gives."""
    nodes, ids = plan.nodes, node_ids(plan.nodes)
    records = [node.record for node in nodes]
    cells = {
        **_identities(nodes, ids, frame),
        **_routes(plan, ids),
        "status": [record.status for record in records],
        "notes": [record.notes for record in records],
        **_batteries(plan),
        **_capacity(plan),
        **({"entry_loss": [None] * len(nodes)} if plan.site.link_budget else {}),  # so that it can be filled in
        **hardware_cells(nodes),
        **filled({"candidate": [record.candidate for record in records]}),
        **_heights(plan),
        **_cameras(plan),
    }
    columns = {**typed(cells), **(more or {}), **typed(_tolerances(plan, frame)), **_user_columns(nodes)}
    return Layer("sensors", columns, shapely.points(positions(nodes)), "Point", frame.crs)


def _identities(nodes: Sequence[Node], ids: Ints, frame: Frame) -> _Cells:
    xy, azimuths = positions(nodes), np.zeros(len(nodes))
    if (faces := np.array([node.heading is not None for node in nodes])).any():
        azimuths[faces] = frame.azimuths(xy[faces], headings(nodes)[faces])
    lon, lat = np.full(xy.T.shape, np.nan) if frame.crs.is_local else frame.lon_lat(xy).round(NODE_DECIMALS).T
    return {
        "id": ids.tolist(),
        "name": node_names(nodes, ids),
        "role": [node.role for node in nodes],
        "senses": [node.sensing is not None for node in nodes],
        "model": [node.record.model for node in nodes],
        "azimuth": azimuths.tolist(),
        "directed": [node.is_directed for node in nodes],
        "lon": _with_nulls(lon),
        "lat": _with_nulls(lat),
        "origin": [node.origin for node in nodes],
    }


def _routes(plan: Assessment, ids: Ints) -> _Cells:
    routing, indices = plan.routing, range(len(ids))
    failures = [plan.failures.get(node, (None, None)) for node in indices]

    def as_ids(nodes: Ints) -> list[int | None]:
        return [None if node < 0 else int(ids[node]) for node in nodes]

    cells: _Cells = {
        "sink": as_ids(routing.sink if plan.goal.needs_routes else routing.parent),  # a wired device has neither
        "layer": [None if layer < 0 else layer for layer in routing.layer.tolist()],
        "parent": as_ids(routing.parent),
        "next_hops": [",".join(map(str, ids[routing.hop_table(node)])) or None for node in indices],
        "n_paths": routing.n_paths.tolist(),
        "load": routing.load.tolist(),
        "critical": [nodes_lost is not None for nodes_lost, _ in failures],
        "nodes_lost": [nodes_lost for nodes_lost, _ in failures],
        "coverage_lost": [coverage_lost for _, coverage_lost in failures],
        "install_order": installation_order(routing, positions(plan.nodes)),
    }
    if plan.spreading_factors is not None:
        cells["spreading_factor"] = [each or None for each in plan.spreading_factors.tolist()]
    if plan.chances:
        cells["chance"] = plan.chances.of_nodes.round(CHANCE_DECIMALS).tolist()
    return cells


def _batteries(plan: Assessment) -> _Cells:
    has_any = not np.isnan(plan.battery_days).all()
    return {"battery_days": _with_nulls(plan.battery_days), **({"reports": plan.reports.tolist()} if has_any else {})}


def _capacity(plan: Assessment) -> _Cells:
    shares = plan.capacity._asdict() if plan.capacity else {}
    return {name: _with_nulls(each.round(_SHARE_DECIMALS)) for name, each in shares.items()}


def _heights(plan: Assessment) -> _Cells:
    if (terrain := plan.site.terrain) is None:
        return filled({"mount_height": [node.height for node in plan.nodes]})
    xy = positions(plan.nodes)
    return {
        "ground_m": terrain.footing.ground(xy).round(MILLIMETRES).tolist(),
        "roof_m": (terrain.footing.roof(xy) * [not node.entry_loss for node in plan.nodes]).round(MILLIMETRES).tolist(),
        "mount_height": np.nan_to_num(mount_points(plan.nodes)[:, 2], nan=terrain.heights.mount).tolist(),
    }


def _cameras(plan: Assessment) -> _Cells:
    """All that a crew sets, and that `evaluate` needs to judge the same cameras again."""
    if (imaging := plan.site.imaging) is None:
        return {}
    nodes, tilts = plan.nodes, plan.site.sensing.tilts(NodeArrays.of(plan.nodes)).tolist()
    cameras = [node.sensing if isinstance(node.sensing, Camera) else None for node in nodes]
    # A zoom's vertical angle follows from its range, and a typical one from the fov, also after an edit of that.
    vfovs = [
        camera.lens.vfov if camera and camera.lens.is_listed and not node.record.fov_range else node.record.vfov
        for node, camera in zip(nodes, cameras, strict=True)
    ]
    return {
        **filled({"vfov": vfovs}),
        "tilt": [node.tilt if math.isnan(tilt) else tilt for node, tilt in zip(nodes, tilts, strict=True)],
        "resolution": [camera and str(camera.resolution) for camera in cameras],
        "fov": [camera.fov if camera else node.record.fov for node, camera in zip(nodes, cameras, strict=True)],
        "mount_height": [imaging.height_of(node.height) for node in nodes],
    }


def _tolerances(plan: Assessment, frame: Frame) -> _Cells:
    nodes = plan.nodes
    cells: _Cells = {"tolerance_m": plan.tolerances.tolist(), "tight": plan.is_tight.tolist()}
    if any(node.axis is not None for node in nodes):
        axes = frame.azimuths(positions(nodes), np.array([node.axis or 0.0 for node in nodes])).tolist()
        cells["tolerance_axis"] = [None if node.axis is None else axis for node, axis in zip(nodes, axes, strict=True)]
    if plan.at_risk.any():
        cells["at_risk"] = plan.at_risk.tolist()
    return cells


def _user_columns(nodes: Sequence[Node]) -> dict[str, Column]:
    """Join the columns of several layers by their titles, in any letter case. One of mixed types becomes text."""
    titles: dict[str, str] = {}
    cells: dict[str, list[Any]] = {}
    for row, node in enumerate(nodes):
        for title, cell in node.record.user_columns:
            title = titles.setdefault(title.casefold(), title)
            if title not in cells:
                cells[title] = [None] * len(nodes)
            cells[title][row] = cell
    columns: dict[str, Column] = {}
    for title, column in cells.items():
        kinds = {type(cell) for cell in column if cell is not None}
        kind = float if kinds == {int, float} else kinds.pop() if len(kinds) == 1 else str
        convert = cell_text if kind is str else kind
        columns[title] = kind, [None if cell is None else convert(cell) for cell in column]
    return columns


def _with_nulls(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]
