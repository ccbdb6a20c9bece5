"""The one pipeline behind QGIS, the command line and Python.

layers -> site -> a method's nodes -> completion -> assessment -> the layers of a plan
"""

import time
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.assessment.channel import channel_warnings
from wsnplan.assessment.gaps import Limit, gaps_of
from wsnplan.assessment.notices import device_warnings, node_warnings, path_warnings, tolerance_warnings
from wsnplan.assessment.shortfalls import shortfalls
from wsnplan.bundled import VERSION
from wsnplan.errors import InputError
from wsnplan.gis.port import Gis
from wsnplan.inputs.batteries import without_reserve
from wsnplan.inputs.gateway_job import GatewayJob
from wsnplan.inputs.job import Job
from wsnplan.methods import METHODS
from wsnplan.methods.base import Findings, Proposal
from wsnplan.methods.gateways import place_gateways
from wsnplan.methods.published import follow
from wsnplan.model.device_type import exhausted_resource
from wsnplan.model.nodes import Node, node_ids, positions, sink_indices
from wsnplan.network.sinks import most_central
from wsnplan.options import Settings
from wsnplan.options.suitability import check_suits, check_takes
from wsnplan.outputs.confidence import confidence
from wsnplan.outputs.fingerprint import fingerprint
from wsnplan.outputs.plan_file import FORMAT, PlanData
from wsnplan.outputs.styles.layers import style_table
from wsnplan.outputs.summary import figures, options_used
from wsnplan.outputs.tables import plan_layers
from wsnplan.progress import Progress
from wsnplan.radio.survey import find_links
from wsnplan.site.ground import Site
from wsnplan.solver.problem import Problem
from wsnplan.solver.tight_nodes import widened
from wsnplan.wording import Caveat, counted

_NEARLY = 0.85  # a plan that reaches this share of its coverage goal gets a second attempt


def plan(gis: Gis, settings: Settings, progress: Progress) -> PlanData:
    return plan_job(read_job(gis, settings, progress), progress)


def read_job(gis: Gis, settings: Settings, progress: Progress) -> Job:
    """Do the part of `plan` or `gateways` that reads files. The result can be planned on another machine."""
    if settings.plans_gateways:
        return GatewayJob(gis, settings, progress)
    method = METHODS[settings.method]
    check_suits(method, settings)
    job = Job(gis, replace(settings, option=asdict(method.parse(settings.option or {}))), progress)
    if settings.as_published and not method.is_published:
        job.warn(
            f"--as-published only makes 0 the default tolerance, since {method.name} follows no paper: "
            "name one with --method."
        )
    return job


def plan_job(job: Job, progress: Progress) -> PlanData:
    if isinstance(job, GatewayJob):
        return _plan_gateways(job, progress)
    started, method = time.perf_counter(), METHODS[job.settings.method]
    own_settings, problem = method.settings(**(job.settings.option or {})), job.problem(progress)
    check_takes(method, problem)

    progress.stage("Placing nodes", 0.15)
    proposal, assessment, limit = _attempt(job, problem, own_settings, progress.span(0.15, 0.9), is_exact=False)
    if _tolerance_may_bind(problem, assessment, limit):
        again = _attempt(job, problem, own_settings, progress.span(0.9, 0.95), is_exact=True)
        proposal, assessment, limit = again if again[1].goal_met else (proposal, assessment, limit)
    job.warn(*proposal.warnings)
    if stray := proposal.stray_sinks:
        why = "for ground that no link reaches from another gateway"
        why = "where the given ones cannot serve, or relays would cost more" if problem.trades_gateways else why
        job.warn(
            f"Added {counted(len(stray), 'gateway')} {why}, the first at {job.reader.frame.place(positions(stray)[0])}."
        )

    findings = proposal.describe(assessment)
    findings = replace(findings, lower_bound=max(findings.lower_bound, assessment.fewest_devices(problem.device_types)))
    return finish("plan", job, assessment, limit, findings, started, progress)


def _plan_gateways(job: GatewayJob, progress: Progress) -> PlanData:
    started, problem = time.perf_counter(), job.problem(progress).during(0.15, 0.9)
    assessment, limit, findings = place_gateways(problem, job.devices, job.places.named)
    if job.settings.candidates and (thinned := findings.details["places"] - findings.details["places_tried"]):
        job.warn(
            f"Of {findings.details['places']:,} places for a gateway, {thinned:,} were not tried, since each has one "
            "nearby that is at least as high. A greater --effort tries more."
        )
    job.warn(*device_warnings(assessment))
    return finish("gateways", job, assessment, limit, findings, started, progress)


def _attempt(
    job: Job, problem: Problem, own_settings: Any, progress: Progress, *, is_exact: bool
) -> tuple[Proposal, Assessment, Limit]:
    """Place nodes and assess them.

    With `is_exact` they are placed with no tolerance, and each then gets as much tolerance as its routes allow.
    """
    method, placing = METHODS[job.settings.method], replace(problem.simplified(), progress=progress)
    placing = placing.with_tolerance(0) if is_exact else placing
    proposal = follow(method, placing, own_settings) if method.is_published else method.propose(placing, own_settings)
    if not proposal.nodes:  # only a wired plan can be empty, since any other has its gateway
        raise InputError(
            "No place for a device has any of the target in range and in sight: check --candidates and --target, "
            "and the range or the camera's height and tilt."
        )
    progress.stage("Assessing", 1)
    nodes = problem.mounted([replace(node, tolerance=0.0) for node in proposal.nodes] if is_exact else proposal.nodes)
    limiting_factor = (
        exhausted_resource(problem.device_types, problem.goal.budget, nodes) or proposal.limit.limiting_factor
    )
    return (
        proposal,
        problem.assess(job.places.named(list(map(without_reserve, widened(problem, nodes))))),
        replace(proposal.limit, limiting_factor=limiting_factor),
    )


def _tolerance_may_bind(problem: Problem, plan: Assessment, limit: Limit) -> bool:
    """Whether a plan that misses its goal might meet it with no tolerance, as on a budget that only just suffices."""
    site = problem.site
    if (
        plan.goal_met
        or not site.tolerance
        or problem.as_published
        or (site.mountable.is_empty and site.mounts.lines.is_empty)
    ):
        return False
    range_left = 1 - 2 * site.tolerance / min(map(site.links.usual_range, problem.device_types))
    is_near = limit.limiting_factor == "routes" or plan.coverage >= _NEARLY * range_left * problem.goal.needed_coverage
    comes_in_steps = not site.target.area  # one longer chain of relays may reach a whole point or line
    return bool(plan.faulty.any() or (limit.limiting_factor and (is_near or comes_in_steps)))


def evaluate(gis: Gis, settings: Settings, progress: Progress) -> PlanData:
    job = Job(gis, settings, progress)
    started, site = time.perf_counter(), job.site(progress)
    return evaluate_job(job, site, partial(Assessment, site, settings.goal), started, progress)


def evaluate_job(
    job: Job, site: Site, assess: Callable[[list[Node], Progress], Assessment], started: float, progress: Progress
) -> PlanData:
    nodes = list(job.nodes)
    progress.stage("Assessing", 0.5)
    if job.settings.goal.needs_routes and not len(sink_indices(nodes)):
        working = np.flatnonzero([node.works for node in nodes])
        centre = most_central(find_links(nodes, site.links, progress), positions(nodes), working)
        nodes[centre] = replace(nodes[centre], is_sink=True, gateway=job.gateway_types[0].purchase)
        job.warn(
            Caveat(
                f"No working gateway was given, so the most central node, id {node_ids(nodes)[centre]}, serves as one."
            )
        )
    assessment = assess(nodes, progress)
    findings = Findings(lower_bound=assessment.fewest_devices(job.catalog.models if job.catalog else ()))
    return finish("evaluate", job, assessment, Limit(), findings, started, progress)


def problem_for(gis: Gis, settings: Settings, progress: Progress) -> Problem:
    """Return the problem that a method would be given, for tests and benchmarks."""
    return Job(gis, settings, progress).problem(progress)


RUNS = {"plan": plan, "gateways": plan, "evaluate": evaluate}


def finish(
    command: str, job: Job, assessment: Assessment, limit: Limit, findings: Findings, started: float, progress: Progress
) -> PlanData:
    progress.stage("Making layers", 0.95)
    job.warn(*node_warnings(assessment), *tolerance_warnings(assessment, is_judged=command == "evaluate"))
    job.warn(*path_warnings(assessment))
    job.warn(*channel_warnings(assessment, job.settings.airtimes, job.settings.interval))
    frame, gaps, path_loss = job.reader.frame, gaps_of(assessment, limit), assessment.site.path_loss
    layers = plan_layers(assessment, gaps, frame, findings, progress)
    summary: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "method": job.settings.method if command == "plan" else command,
        "options": options_used(command, job.settings, job.reader.names),
        **figures(assessment, frame, findings.lower_bound),
        **(confidence(path_loss.calibration, job.settings.fade_margin) if path_loss else {}),
        "shortfalls": shortfalls(assessment, gaps, limit, frame),
        "seconds": round(job.seconds + time.perf_counter() - started, 2),
        "warnings": [str(warning) for warning in job.reader.warnings],
        "caveats": [index for index, warning in enumerate(job.reader.warnings) if isinstance(warning, Caveat)],
        "device_price": job.catalog.models[0].price if job.catalog and len(job.catalog.models) == 1 else None,
        "from_openstreetmap": job.reader.has_read_osm,
        "fingerprint": fingerprint(layers["sensors"]),
        "remarks": list(findings.remarks),
        "details": dict(findings.details),
    }
    progress.check()
    return PlanData({**layers, "layer_styles": style_table(layers, summary["grid_north"])}, summary)
