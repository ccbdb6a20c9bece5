"""Bhattacharyya and Bhattacharya, "LDM (Layered Deployment Model): A Novel Framework to Deploy Sensors in an
Irregular Terrain", Wireless Sensor Network 3 (2011), 189-197.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Ints
from wsnplan.methods.base import Findings, Proposal, by_rank
from wsnplan.methods.lattice import Lattice, Rows, around_gateways, disc_ranges, lattice_nodes
from wsnplan.methods.settings import LdmSettings
from wsnplan.methods.siting import SIDES
from wsnplan.network.capacity import Messages, needed_capacity, round_traffic
from wsnplan.network.routing import rings
from wsnplan.sensing.patterns import signal_energy
from wsnplan.solver.problem import Problem


def propose(problem: Problem, settings: LdmSettings) -> Proposal:
    sensing, radio = disc_ranges(problem.device)
    spacing = min(radio, math.sqrt(2) * sensing)  # the widest spacing that senses and links all open ground
    lattice = _layer_by_layer(around_gateways(problem, Rows(spacing, spacing, staggered=False)))
    nodes = lattice_nodes(problem.device, lattice.xy, lattice.is_origin)
    return Proposal(nodes, partial(_describe, lattice, spacing, settings))


def _layer_by_layer(lattice: Lattice) -> Lattice:
    fusion, right, up = lattice.cells.T
    # Going right, left, up and down from each node in turn numbers a layer's right half first, then its left
    # half, then its top and bottom; each half from its middle outwards, the upper node before the lower.
    half = np.select([right > 0, right < 0], [0, 1], 2)
    return lattice.in_order(np.lexsort((up < 0, abs(up), half, fusion, abs(right) + abs(up))))


def _neighbours(lattice: Lattice, plan: Assessment) -> dict[str, list[int | None]]:
    """For each of the four sides, list each lattice node's neighbour as an index into the plan's nodes, or None."""
    cells = list(map(tuple, lattice.cells.tolist()))
    numbers = {cells[node.rank]: number for number, node in enumerate(plan.nodes) if node.rank is not None}
    return {
        side: [numbers.get((fusion, right + across, up + along)) for fusion, right, up in cells]
        for side, (across, along) in SIDES.items()
    }


def _describe(lattice: Lattice, spacing: float, settings: LdmSettings, plan: Assessment) -> Findings:
    routing = plan.routing
    messages = Messages(settings.message_bits, settings.padding_bits, settings.buffer_bits, settings.header_bits)
    capacity, traffic = needed_capacity(routing, messages), round_traffic(routing, plan.is_device, messages)
    neighbours = _neighbours(lattice, plan)
    on_boundary = by_rank([None in four for four in zip(*neighbours.values(), strict=True)], plan)

    def if_routed(bits: Ints) -> list[int | None]:
        return [value if routed else None for value, routed in zip(bits.tolist(), routing.routed, strict=True)]

    columns: dict[str, tuple[type, list[Any]]] = {side: (int, by_rank(ids, plan)) for side, ids in neighbours.items()}
    columns["boundary"] = bool, on_boundary
    columns["capacity_bits"] = int, if_routed(capacity)
    columns["round_bits"] = int, if_routed(traffic)
    longest = routing.layer.max(keepdims=True).astype(np.int64)
    details = {
        "spacing_m": spacing,
        "lattice_nodes": len(lattice.xy),
        "boundary_nodes": on_boundary.count(True),
        "boundary_wastage": plan.boundary_wastage,
        "threshold_energy": signal_energy(np.ones(1), 1.0, settings.source_energy, settings.decay).item(),
        "fusion_message_bits": messages.size(longest).item(),
        "fusion_packets": messages.packets(longest).item(),
        "fusion_capacity_bits": messages.capacity(longest).item(),
        "layers": [
            {
                "layer": layer,
                "nodes": len(ring),
                "load": int(routing.load[ring].sum()),
                "max_load": int(routing.load[ring].max()),
                "capacity_bits": int(capacity[ring].max()),
                "round_bits": int(traffic[ring].max()),
            }
            for layer, ring in enumerate(rings(routing.layer))
        ],
    }
    return Findings(columns, details)
