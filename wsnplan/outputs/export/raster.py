"""A plan as a GeoTIFF: how often and how strongly each place is sensed, and how well it is heard."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Complexes, Floats, Ints, as_complex
from wsnplan.geometry.grid import Grid
from wsnplan.geometry.shapes import merged, polygons_of
from wsnplan.model.device import Pattern
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, positions
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.model.poles import poles_of
from wsnplan.outputs.export.devices import Judged, energy_at, judged_nodes
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.signal_tables import signal_at, stored_signal
from wsnplan.progress import Progress
from wsnplan.radio.line_of_sight import LineOfSight
from wsnplan.site.ground import UserPlaces, build_site

_PIXELS_IN_RANGE = 30
_MOST_PIXELS = 16e6
_FLAT = (
    "The band communication_level_flat takes the ground as flat and "
    "obstacles as infinitely tall. The other bands follow the plan's heights."
)


def write_geotiff(plan: FieldPlan, path: Path, progress: Progress, *, only_signal: bool = False) -> list[str]:
    """Write the raster, and return any warnings."""
    routed = [each for each in judged_nodes(plan) if each.step is not None]
    nodes, boundary = [each.node for each in routed], merged(plan.shapes("site", kind="boundary"))
    signal = stored_signal(plan.tables) if "signal" in plan.layers else None
    reach = min((node.sensing.reach for node in nodes if node.sensing and plan.kind.senses), default=math.inf)
    grid = _grid(boundary, nodes, min(reach / _PIXELS_IN_RANGE, signal[0].step if signal else math.inf))
    bands: dict[str, Floats] = {}
    is_flat = not (plan.options.get("dem") or plan.options.get("height_field") or plan.obstacles_have_heights)
    has_range = not (plan.is_wired or plan.has_link_budget)
    if not only_signal:
        times, sensing, energy = _sensed(grid, [each for each in routed if each.footprint], plan, progress)
        bands["times_sensed"] = times
    if plan.kind.senses and not only_signal:
        bands["sensing_level"] = sensing
        if has_range:
            bands["communication_level" + ("" if is_flat else "_flat")] = _heard(grid, nodes, boundary, plan, progress)
        bands["signal_energy"] = energy
    if signal:
        is_outdoors = grid.inside(boundary) & ~grid.inside(merged(plan.shapes("site", kind="buildings")))
        bands["rssi_dbm"] = np.where(is_outdoors, signal_at(*signal, grid), np.float32(np.nan))
    west, north = grid.first + grid.step * np.array([-0.5, grid.shape[1] - 0.5])
    transform = (float(west), grid.step, 0.0, float(north), 0.0, -grid.step)
    plan.frame.gis.write_raster(path, {name: band.T[::-1] for name, band in bands.items()}, transform, plan.frame.crs)
    return [] if is_flat or not has_range else [_FLAT]


def _grid(boundary: Geometry, nodes: Sequence[Node], widest: float) -> Grid:
    """Return a grid over the boundary and the nodes, with pixels of 1, 2 or 5 times a power of ten metres."""
    corners = np.vstack([np.reshape(boundary.bounds, (2, 2)), positions(nodes)])
    size = np.ptp(corners, axis=0)
    steps = [base * 10.0**power for power in range(-3, 6) for base in (1, 2, 5)]
    wanted = min(widest, size.max() / 200)
    allowed = [step for step in steps if np.prod(size / step + 2) <= _MOST_PIXELS]
    step = max((step for step in allowed if step <= wanted), default=allowed[0])
    first, last = np.floor(corners.min(axis=0) / step), np.ceil(corners.max(axis=0) / step)
    columns, rows = np.maximum(last - first, 1).astype(int).tolist()
    return Grid((first + 0.5) * step, step, (columns, rows))


def _cells_in(grid: Grid, area: Geometry, node: Node) -> tuple[Ints, Complexes]:
    """The cells whose centres lie in the area, as flat indices, and their offsets from the node."""
    low, high = grid.cells(np.reshape(area.bounds, (2, 2)))
    columns, rows = (high - low + 1).tolist()
    cells = np.argwhere(Grid(grid.points(low), grid.step, (columns, rows)).inside(area)) + low
    return cells[:, 0] * grid.shape[1] + cells[:, 1], as_complex(grid.points(cells) - (node.x, node.y))


def _level(pattern: Pattern, node: Node, offsets: Complexes, step: float) -> Floats:
    """Return the pattern's level. It is infinite at the node, so no offset counts as less than half a pixel."""
    apart = np.maximum(abs(offsets), step / 2) * np.exp(1j * np.angle(offsets))
    return pattern.level(apart, node.heading or 0.0)


def _sensed(grid: Grid, sensors: Sequence[Judged], plan: FieldPlan, progress: Progress) -> Floats:
    bands = times, level, energy = np.zeros((3, math.prod(grid.shape)), dtype=np.float32)
    last_pole, poles = np.full(len(times), -1, dtype=np.int32), poles_of(positions([each.node for each in sensors]))
    for index in np.argsort(poles).tolist():
        progress.check()
        node = sensors[index].node
        if node.sensing is None:
            continue
        cells, offsets = _cells_in(grid, sensors[index].footprint, node)
        times[cells] += last_pole[cells] != poles[index]
        last_pole[cells] = poles[index]
        level[cells] = np.maximum(level[cells], _level(node.sensing, node, offsets, grid.step))
        energy[cells] = np.maximum(energy[cells], energy_at(node, offsets, plan.options))
    return np.asarray(bands.reshape(3, *grid.shape))


def _heard(grid: Grid, nodes: Sequence[Node], boundary: Geometry, plan: FieldPlan, progress: Progress) -> Floats:
    level = np.zeros(math.prod(grid.shape), dtype=np.float32)
    kinds = [kind for kind in DEFAULT_EFFECTS if "radio" in plan.effects(kind)]
    site = build_site(
        boundary,
        {kind: polygons_of(plan.shapes("site", kind=kind)) for kind in kinds},
        dict.fromkeys(kinds, frozenset({"radio"})),
        DeviceType(None, Pattern(max((node.radio.reach for node in nodes), default=1.0))),
        UserPlaces(),
        progress,
        walled=bool(plan.options.get("walled")),
    )
    for node, area in zip(nodes, LineOfSight(site.radio).service_areas(NodeArrays.of(nodes), progress), strict=True):
        progress.check()
        if not shapely.is_empty(area):
            cells, offsets = _cells_in(grid, area, node)
            level[cells] = np.maximum(level[cells], _level(node.radio, node, offsets, grid.step))
    return np.asarray(level.reshape(grid.shape))
