"""Panditharathne, Lin and Chen, "Heterogeneous Directional Sensors Self-Deployment Problem in a Bounded Monitoring
Area".
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.errors import InputError
from wsnplan.geometry.points import random_points
from wsnplan.geometry.shapes import merged, segments
from wsnplan.geometry.walls import FACADE
from wsnplan.methods.base import Findings, Proposal
from wsnplan.methods.settings import VirtualForceSettings
from wsnplan.methods.siting import gateways, inset
from wsnplan.methods.virtual_force.swarm import Swarm
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, headings, node_ids, positions
from wsnplan.solver.problem import Problem, check_count
from wsnplan.wording import counted, percent

_MAX_NODES = 50_000
_NOISE = 1e-6  # a smaller change in coverage is a rounding error
# A budget scatters at most 1,000 sensors, or enough to cover the target 10 times if that is more.
_CROWD, _MOST_LAYERS = 1000, 10


def propose(problem: Problem, settings: VirtualForceSettings) -> Proposal:
    start = list(problem.existing) or _scattered(problem)
    if not any(node.is_gateway and node.works for node in start):
        start = [*gateways(problem), *start]
    ranks = [rank for rank, node in enumerate(start) if node.sensing and node.works]
    if not ranks:
        raise InputError(
            "--existing has no working sensor for virtual-force to move: check its role and status fields."
        )
    swarm = Swarm(problem, [start[rank] for rank in ranks], settings)
    settled, loops = swarm.settle()
    mobile = {rank: start[rank] for rank in ranks if not start[rank].is_gateway}
    warnings, reached = _start_warnings(problem, list(mobile.values())), _sensed_share(problem, settled)
    if problem.existing and reached < (kept := _sensed_share(problem, unmoved := swarm.mounted())) - _NOISE:
        warning = f"The forces lower what the installed sensors sense, from {percent(kept)} to {percent(reached)}"
        if problem.as_published:
            warnings.append(f"{warning}.")
        else:
            warnings.append(f"{warning}, so none of those moves is planned.")
            settled, reached = unmoved, kept
    details = {
        "variant": settings.variant,
        "circle": swarm.circle,
        "area_ratio": swarm.area_ratio,
        "loops": loops,
        "coverage_before": _sensed_share(problem, start),
        "coverage_after": reached,
    }
    moved = dict(zip(ranks, settled, strict=True))
    end = [moved.get(rank, node) for rank, node in enumerate(start)]
    return Proposal(end, partial(_describe, mobile, settings, details), warnings)


def _start_warnings(problem: Problem, mobile: Sequence[Node]) -> list[str]:
    found, sensing = [], problem.device.sensing
    off = shapely.distance(problem.site.boundary, shapely.points(positions(mobile)))
    if outside := int((off > FACADE).sum()):
        count = counted(outside, "node")
        found.append(f"Outside the boundary at the start, by up to {off.max():,.0f} m, and moved into it: {count}.")
    if not problem.existing and len(mobile) < (problem.affordable() or 0):
        found.append(f"The budget buys far more than this site can use, so {len(mobile):,} sensors are scattered.")
    if (
        mobile
        and sensing.is_disc
        and not problem.as_published
        and all(node.record.fov not in (None, 360) for node in mobile)
    ):
        found.append(
            "The installed sensors are sectors, but any added one senses all round: pass --fov to change that."
        )
    return found


def _scattered(problem: Problem) -> list[Node]:
    """Scatter what the budget buys, up to a limit. Without a budget, scatter the target's area over a sensor's."""
    device, rng = problem.device, problem.random()
    tiles = math.ceil(problem.site.target.area / device.sensing.area)
    count = min(problem.affordable() or tiles, max(_CROWD, _MOST_LAYERS * tiles))
    check_count(count, _MAX_NODES, "virtual-force")
    xy = random_points(inset(problem.site.mountable), count, rng)
    return [
        Node(x, y, device.sensing, device.radio, device.heading(heading))
        for (x, y), heading in zip(xy.tolist(), rng.uniform(0, 2 * math.pi, count).tolist(), strict=True)
    ]


def _sensed_share(problem: Problem, nodes: Sequence[Node]) -> float:
    sensed = merged(problem.site.sensing.footprints(NodeArrays.of(nodes), problem.progress))
    return round(float(shapely.intersection(sensed, problem.site.target).area / problem.site.target.area), 10)


def _describe(
    starts: Mapping[int, Node], settings: VirtualForceSettings, details: Mapping[str, Any], plan: Assessment
) -> Findings:
    """Each sensor makes one straight move and one turn, from where it began to where the loop left it."""
    rows = {
        row: starts[node.rank] for row, node in enumerate(plan.nodes) if node.rank is not None and node.rank in starts
    }
    before, after = list(rows.values()), [plan.nodes[row] for row in rows]
    lines = segments(positions(before), positions(after))
    distance = shapely.length(lines)
    turn = abs(np.angle(np.exp(1j * (headings(after) - headings(before))), deg=True))
    moving, turning = settings.move_energy * distance, settings.turn_energy * turn
    columns: dict[str, tuple[type, list[Any]]] = {
        "id": (int, node_ids(plan.nodes)[list(rows)].tolist()),
        "distance_m": (float, distance.tolist()),
        "turn_deg": (float, turn.tolist()),
        "energy_wh": (float, (moving + turning).tolist()),
    }
    totals = {"distance_m": distance, "turn_deg": turn, "energy_wh": moving + turning}
    details = {**details, **{name: float(values.sum()) for name, values in totals.items()}}
    remark = (
        f"Moves: {distance.sum():,.0f} m and {turn.sum():,.0f}° in all, for {details['energy_wh']:,.1f} Wh. Before "
        f"completion, the sensed share went from {percent(details['coverage_before'])} "
        f"to {percent(details['coverage_after'])}."
    )
    return Findings(details=details, layers={"moves": ("LineString", lines, columns)}, remarks=[remark])
