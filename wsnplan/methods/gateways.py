"""The fewest or cheapest gateways that hear devices on the target."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from wsnplan.assessment.gaps import Limit
from wsnplan.assessment.star import StarAssessment
from wsnplan.methods.base import Findings
from wsnplan.methods.optimize import curve_findings
from wsnplan.model.nodes import Node, total_cost
from wsnplan.solver.problem import Problem
from wsnplan.solver.solve import CurvePoint, optimize
from wsnplan.solver.star import Star

Naming: TypeAlias = Callable[[Sequence[Node]], Sequence[Node]]  # gives each new node the id of its candidate


class Placed(NamedTuple):
    plan: StarAssessment
    limit: Limit
    findings: Findings


def place_gateways(problem: Problem, devices: Sequence[Node], named: Naming) -> Placed:
    """The tolerance is given up if it alone keeps the plan from its goal."""
    placed = _attempt(problem, devices, named, is_exact=False)
    if placed.plan.tolerances.any() and not placed.plan.goal_met:
        exact = _attempt(problem.during(1, 1), devices, named, is_exact=True)
        return exact if exact.plan.goal_met else placed
    return placed


def _attempt(problem: Problem, devices: Sequence[Node], named: Naming, *, is_exact: bool) -> Placed:
    problem.progress.stage("Sampling the site", 0)
    star = Star(problem, devices, is_exact=is_exact)
    done, cheaper = optimize(star.wired.during(0.05, 0.95))
    problem.progress.stage("Assessing", 0.95)
    plan = star.assess(named(done.nodes))
    # The points of the curve count gateways. Without prices, that count is their cost too.
    own = CurvePoint(len(plan.roots), total_cost(plan.nodes) if star.is_priced else len(plan.roots), plan.coverage)
    cheaper = [each._replace(cost=each.cost + star.spent if star.is_priced else each.devices) for each in cheaper]
    curve = curve_findings(own, [each for each in cheaper if each.coverage], plan.words)
    findings = findings_of(plan, star)
    return Placed(
        plan, done.limit, replace(findings, details={**curve.details, **findings.details}, remarks=curve.remarks)
    )


def findings_of(plan: StarAssessment, star: Star) -> Findings:
    heard_by = [None] * int((~plan.is_device).sum()) + plan.hearers.tolist()
    return Findings(
        {"heard_by": (int, heard_by)}, {**star.details, "unserved": int((plan.hearers < plan.goal.k_coverage).sum())}
    )
