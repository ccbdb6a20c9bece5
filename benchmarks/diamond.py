"""The Diamond pattern on open ground, against the formulas of Bai and others."""

import math
from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np
from networkx.algorithms import connectivity, flow

import wsnplan
from benchmarks.fields import open_square
from benchmarks.tables import print_table

SENSING = 30
RATIOS = (0.3, 0.6, 0.9, 1.2, math.sqrt(2), 1.5, 1.6, 1.7, math.sqrt(3), 1.8)
_LINKS_ACROSS = 80  # the field's side, in links
_PAPERS_SIDE = 1000  # metres
_MARGIN = 2  # links from the edge, at which the interior begins


def area_per_node(ratio: float) -> float:
    """Equations 7 and 8."""
    angle = max(2 * math.acos(min(ratio / 2, 1)), math.pi / 3)
    return SENSING**2 * (ratio**2 if ratio <= math.sqrt(2) else 2 * math.sin(angle) + math.sin(2 * angle))


def lattice(ratio: float, side: float, pattern: str = "diamond") -> wsnplan.Plan:
    device: dict[str, Any] = {"sensing_range": SENSING, "radio_range": ratio * SENSING}
    return wsnplan.plan(open_square(side), **device, method="diamond", option={"pattern": pattern}, as_published=True)


def fewest_paths(plan: wsnplan.Plan, interior: Any) -> int:
    """The fewest node-disjoint paths between any two of the interior's corner nodes and some others at random."""
    inner = plan.sensors[plan.sensors.within(interior)]
    x, y = inner.get_coordinates().to_numpy().T
    corners = [(across * x + up * y).argmax() for across in (-1, 1) for up in (-1, 1)]
    ends = set(inner["id"].to_numpy()[[*corners, *np.random.default_rng(0).choice(len(inner), 4)]])
    graph = nx.Graph(zip(plan.routes["from_id"], plan.routes["to_id"], strict=True))
    split = connectivity.build_auxiliary_node_connectivity(graph)
    shared = {"auxiliary": split, "residual": flow.build_residual_network(split, "capacity")}
    return int(min(connectivity.local_node_connectivity(graph, a, b, **shared) for a, b in combinations(ends, 2)))


def _row(ratio: float) -> list[object]:
    link = min(ratio, math.sqrt(3)) * SENSING
    side = _LINKS_ACROSS * link
    plan, interior = lattice(ratio, side), open_square(side).geometry[0].buffer(-_MARGIN * link)
    devices, formula = plan.summary["devices"], side**2 / area_per_node(ratio)
    unsensed = plan.gaps.intersection(interior).area.sum() / interior.area
    figures = [f"{formula:,.0f}", f"{devices:,}", f"{devices / formula - 1:+.1%}", f"{1 - unsensed:.5%}"]
    return [f"{ratio:.3g}", plan.summary["details"]["pattern"], *figures, fewest_paths(plan, interior)]


def _saving(pattern: str, ratio: float, prose: float) -> list[object]:
    link, is_saving = ratio * SENSING, pattern == "triangle"
    area = math.sqrt(3) / 2 * link**2 if is_saving else 2 * SENSING**2
    counts = [(1 / area_per_node(ratio), 1 / area)]
    for side in (_LINKS_ACROSS * link, _PAPERS_SIDE):
        own, other = (lattice(ratio, side, name).summary["devices"] for name in ("diamond", pattern))
        counts.append((own, other))
    shares = [prose, *(1 - own / other if is_saving else other / own - 1 for own, other in counts)]
    return ["Saving on triangles" if is_saving else "Extra for squares", f"{ratio:.3g}", *(f"{s:.1%}" for s in shares)]


def report() -> None:
    print_table(
        f"Sensing {SENSING} m on a square of {_LINKS_ACROSS} links, with a tolerance of 0; "
        f"the interior begins {_MARGIN} links from the edge",
        ["Radio / sensing", "Pattern", "Formula", "Nodes", "Off by", "Interior sensed", "Disjoint paths"],
        map(_row, RATIOS),
    )
    claims = [
        ("triangle", 1.5, 0.137),
        ("triangle", math.sqrt(2), 0.149),
        ("square", 1.5, 0.116),
        ("square", math.sqrt(3), 0.25),
    ]
    print_table(
        "Against the forced patterns, with a tolerance of 0",
        ["Claim", "Radio / sensing", "The paper's prose", "Its formula", "Counted", "Counted on its 1 km field"],
        (_saving(*claim) for claim in claims),
    )
