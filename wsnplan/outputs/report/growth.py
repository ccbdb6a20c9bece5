"""How coverage grows as the nodes are installed, from a plan's layers alone.

The target is sampled, and each point is credited to the node with which it first counts as sensed. The shares are
scaled to end at the plan's exact coverage, so only the steps before the last are estimates.
"""

import math

import numpy as np
import shapely

from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.geometry.grid import Grid
from wsnplan.geometry.shapes import merged, polygons_of
from wsnplan.model.nodes import positions
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.model.poles import poles_of
from wsnplan.outputs.export.devices import judged_nodes
from wsnplan.outputs.export.field_plan import FieldPlan

_SAMPLES, _MOST_CELLS = 40_000, 2e7
_TO_THE_CORE = -0.95  # metres; this undoes most of the 1 m by which lines and points were widened


def coverage_by_step(plan: FieldPlan) -> Floats:
    """The coverage with 0, 1, 2 and so on of the devices that have a route, in the order of installation."""
    devices = [each for each in judged_nodes(plan) if each.step is not None and each.node.is_device]
    sensors = np.flatnonzero([each.footprint is not None for each in devices])
    counts = np.zeros(len(devices) + 1)
    if len(sensors):
        shapes = np.array([devices[index].footprint for index in sensors], dtype=object)
        sensor, point = shapely.STRtree(_samples(plan)).query(shapes, "intersects")
        poles = poles_of(positions([devices[index].node for index in sensors]))
        first = np.unique(point * len(poles) + poles[sensor], return_index=True)[1]  # of each pole at each point
        order = first[np.lexsort((sensor[first], point[first]))]
        point, sensor = point[order], sensor[order]
        completes = np.arange(len(point)) - np.searchsorted(point, point) == (plan.options.get("k_coverage") or 1) - 1
        np.add.at(counts, sensors[sensor[completes]] + 1, 1)
    return np.asarray(plan.summary["coverage"] * counts.cumsum() / max(counts.sum(), 1))


def _samples(plan: FieldPlan) -> Shapes:
    unit, given = plan.summary["target_unit"], plan.shapes("target", kind="target")
    if unit != "m2":
        cores = polygons_of(shapely.buffer(given, _TO_THE_CORE))
        if unit == "points":
            return np.asarray(shapely.centroid(cores))
        rings = shapely.get_rings(cores)
        lengths = shapely.length(rings)
        ends = lengths.cumsum()
        along = (np.arange(_SAMPLES) + 0.5) * lengths.sum() / _SAMPLES if len(rings) else np.empty(0)
        ring = np.searchsorted(ends, along)
        return np.asarray(shapely.line_interpolate_point(rings[ring], along - (ends - lengths)[ring]))
    ground = merged(given if len(given) else plan.shapes("site", kind="boundary"))
    grid = Grid.over(ground, math.sqrt(max(ground.area / _SAMPLES, ground.envelope.area / _MOST_CELLS)))
    points = shapely.points(grid.points(np.argwhere(grid.inside(ground))))
    if len(given):
        return np.asarray(points)
    left_out = [plan.shapes("site", kind=kind) for kind in DEFAULT_EFFECTS if "cover" in plan.effects(kind)]
    hidden = shapely.STRtree(points).query(
        np.concatenate([*left_out, plan.shapes("gaps", reason="enclosed")]), "intersects"
    )
    return np.delete(points, hidden[1])
