"""Bhattacharyya and Bhattacharya, "LDM (Layered Deployment Model): A Novel Framework to Deploy Sensors in an
Irregular Terrain", Wireless Sensor Network 3 (2011), 189-197.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Ints
from wsnplan.geometry.shapes import areal
from wsnplan.methods.base import Findings, Method, Proposal, Task
from wsnplan.methods.lattice import SIDES, Lattice, check_size, fusion_node, grow, spacing_and_heading
from wsnplan.model.declaration import declare
from wsnplan.model.nodes import Node
from wsnplan.model.values import Number
from wsnplan.network.capacity import Messages, needed_capacity, round_traffic
from wsnplan.network.routing import rings
from wsnplan.sensing.energy import signal_energy

_BITS = Number("BITS", "a whole number of bits from 0 to 100,000,000", high=1e8, whole=True)
_SOME_BITS = Number("BITS", "a whole number of bits from 1 to 100,000,000", low=1, high=1e8, whole=True)


@dataclass(frozen=True)
class LdmSettings:
    """The paper gives no values, so the defaults only show the formulas at work."""

    message_bits: int = declare(_SOME_BITS, 256, "m", "The longest message that a node sends.")
    padding_bits: int = declare(_BITS, 32, "β", "What each node on the way adds to a message.")
    buffer_bits: int = declare(_SOME_BITS, 512, "B", "A node's buffer, and so the payload of one packet.")
    header_bits: int = declare(_BITS, 64, "pk", "The header of each packet.")
    source_energy: float = declare(
        Number("E", "a positive number", excluded=0), 1.0, "E0", "The signal energy at distance 0, in any unit."
    )
    decay: float = declare(
        Number("A", "a share from 0 to 1", high=1), 0.5, "alpha", "The share of that energy lost at the sensing range."
    )


def propose(task: Task, settings: LdmSettings) -> Proposal:
    site, device = task.site, task.device
    area = areal(shapely.intersection(site.mountable, site.target))
    if area.is_empty:
        area = site.mountable
    if area.is_empty:
        raise InputError(
            "No device can be mounted anywhere inside the boundary: "
            "check the obstacle layers and --road-width, or allow mounting with --effects."
        )
    spacing, heading = spacing_and_heading(device)
    check_size(area, spacing)
    lattice = grow(task.sinks if len(task.sinks) else fusion_node(site.boundary, area, spacing), area, spacing)
    nodes = [
        Node(x, y, device.sensing, device.radio, heading, is_sink=not steps.any())
        for (x, y), steps in zip(lattice.xy.tolist(), lattice.cells[:, 1:], strict=True)
    ]
    return Proposal(nodes, partial(_describe, lattice, spacing, settings))


def _describe(lattice: Lattice, spacing: float, settings: LdmSettings, plan: Assessment) -> Findings:
    routing = plan.routing
    messages = Messages(settings.message_bits, settings.padding_bits, settings.buffer_bits, settings.header_bits)
    capacity, traffic = needed_capacity(routing, messages), round_traffic(routing, plan.is_device, messages)
    neighbours = {side: lattice.neighbours(side) for side in SIDES}
    on_boundary = [None in four for four in zip(*neighbours.values(), strict=True)]
    added = [None] * (len(plan.nodes) - len(lattice.xy))

    def if_routed(bits: Ints) -> list[int | None]:
        return [value if routed else None for value, routed in zip(bits.tolist(), routing.routed, strict=True)]

    columns: dict[str, tuple[type, list[Any]]] = {side: (int, [*ids, *added]) for side, ids in neighbours.items()}
    columns["boundary"] = bool, [*on_boundary, *added]
    columns["capacity_bits"] = int, if_routed(capacity)
    columns["round_bits"] = int, if_routed(traffic)
    longest = routing.layer.max(keepdims=True).astype(np.int64)
    details = {
        "spacing_m": spacing,
        "lattice_nodes": len(lattice.xy),
        "boundary_nodes": sum(on_boundary),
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


METHOD = Method(LdmSettings, propose)
