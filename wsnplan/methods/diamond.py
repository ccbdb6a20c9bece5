"""Bai, Yun, Xuan, Lai and Jia, "Deploying Four-Connectivity And Full-Coverage Wireless Sensor Networks"."""

import math

from wsnplan.methods.base import Findings, Proposal
from wsnplan.methods.lattice import Rows, around_gateways, disc_ranges, lattice_nodes
from wsnplan.methods.settings import DiamondSettings
from wsnplan.solver.problem import Problem
from wsnplan.wording import counted

_SQUARE_UP_TO, _TRIANGLE_FROM = math.sqrt(2), math.sqrt(3)  # ratios of the radio range to the sensing range


def propose(problem: Problem, settings: DiamondSettings) -> Proposal:
    sensing, radio = disc_ranges(problem.device)
    natural = _natural_pattern(radio / sensing)
    pattern = natural if settings.pattern == "diamond" else settings.pattern
    rows = _rows(pattern, sensing, radio)
    lattice = around_gateways(problem, rows)
    bound, is_proven = problem.site.target.area / _rows(natural, sensing, radio).area_per_node, natural != "square"
    details = {
        "pattern": pattern,
        "ratio": radio / sensing,
        "d1_m": rows.along,
        "d2_m": 2 * rows.across,
        "area_per_node_m2": rows.area_per_node,
        "lattice_nodes": len(lattice.xy),
        "paper_bound": bound,
        "paper_bound_is_proven": is_proven,
    }
    remark = (
        f"Pattern: {pattern}, {counted(len(lattice.xy), 'node')}. "
        f"The paper's {'' if is_proven else 'conjectured '}bound for four-connectivity, edges aside, is {bound:,.0f}."
    )
    findings = Findings(details=details, remarks=[remark])
    return Proposal(lattice_nodes(problem.device, lattice.xy, lattice.is_origin), lambda plan: findings)


def _natural_pattern(ratio: float) -> str:
    ratio = round(ratio, 12)
    if ratio <= round(_SQUARE_UP_TO, 12):
        return "square"
    return "triangle" if ratio >= round(_TRIANGLE_FROM, 12) else "diamond"


def _rows(pattern: str, sensing: float, radio: float) -> Rows:
    """Return the rows of a lattice with nodes at the corners and centres of cells of d1 by d2.

    The step along a row is d1, and the rows are d2 / 2 apart.
    """
    if pattern == "triangle":
        return Rows.triangles(min(radio, _TRIANGLE_FROM * sensing))
    if pattern == "square":
        diagonal = math.sqrt(2) * min(radio, _SQUARE_UP_TO * sensing)
        return Rows(diagonal, diagonal / 2)
    angle = 2 * math.acos(radio / (2 * sensing))
    d1, d2 = (radio * math.sqrt(2 * (1 + sign * math.cos(angle))) for sign in (-1, 1))  # equations 2 and 3
    return Rows(d1, d2 / 2)
