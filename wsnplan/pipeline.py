"""The one pipeline behind QGIS, the command line and Python, for every kind of job.

layers -> job -> problem -> placed or given nodes -> assessment -> the layers of a plan
"""

import time
from dataclasses import replace
from functools import partial
from typing import Any

from wsnplan.assessment.gaps import gaps_of
from wsnplan.assessment.notices import node_warnings, path_warnings, tolerance_warnings
from wsnplan.assessment.protocol import protocol_warnings
from wsnplan.assessment.shortfalls import shortfalls
from wsnplan.bundled import VERSION
from wsnplan.errors import InputError
from wsnplan.gis.port import Gis
from wsnplan.inputs.job import Job
from wsnplan.inputs.sources import read_source
from wsnplan.jobs import Outcome, planner_of
from wsnplan.jobs.attempts import best_attempt
from wsnplan.jobs.goal_cost import goal_cost, lacks_means
from wsnplan.options import KINDS, OPTIONS, SOURCES, Settings
from wsnplan.options.kind import JobKind
from wsnplan.outputs.capacity import capacity_warnings
from wsnplan.outputs.confidence import chance_figures, confidence
from wsnplan.outputs.fingerprint import fingerprint
from wsnplan.outputs.input_table import INPUTS, Recorder, input_table, recorded
from wsnplan.outputs.model_table import MODELS, model_table
from wsnplan.outputs.place_table import missed_places
from wsnplan.outputs.plan_file import FORMAT, PlanData
from wsnplan.outputs.styles.layers import style_table
from wsnplan.outputs.summary import figures, options_used
from wsnplan.outputs.tables import plan_layers
from wsnplan.progress import Progress
from wsnplan.solver.problem import Problem
from wsnplan.wording import Caveat


def run(gis: Gis, settings: Settings, progress: Progress, record: Recorder = recorded) -> PlanData:
    return run_job(read_job(gis, settings, progress, record), progress)


def read_job(gis: Gis, settings: Settings, progress: Progress, record: Recorder = recorded) -> Job:
    """Do the part of a run that reads files. The result can be run on another machine."""
    if settings.kind.judges:
        settings = replace(settings, kind=_kind_to_judge(gis, settings))
    job = planner_of(settings.kind).read(gis, settings, progress)
    table = input_table(record(gis, name, source) for name in SOURCES for source in getattr(settings, name))
    unset = [name for name in OPTIONS if (value := getattr(settings, name)) is None or value == ()]
    return replace(job, inputs=replace(job.inputs, table=table, unset=unset))


def run_job(job: Job, progress: Progress) -> PlanData:
    """Make a plan that holds what is needed to repeat it."""
    plan, inputs = _planned(job, progress), job.inputs
    derived = [name for name in inputs.unset if plan.summary["options"].get(name) not in (None, [])]
    layers = {**plan.layers, **({INPUTS: inputs.table} if inputs.table else {})}
    return PlanData(layers, {**plan.summary, "derived_options": derived})


def _planned(job: Job, progress: Progress) -> PlanData:
    started, planner = time.perf_counter(), planner_of(job.settings.kind)
    problem = planner.problem(job, progress)
    if job.settings.kind.judges:
        progress.stage("Assessing", 0.5)
        return finish(job, planner.judge(job, problem, problem.assess), started, progress)
    outcome = best_attempt(planner, job, problem)
    if not lacks_means(job.settings, outcome):
        return finish(job, outcome, started, progress)
    pricing = replace(problem, progress=progress.span(0.9, 0.95).part("Pricing the goal", 0, 1))
    price = goal_cost(job.settings, pricing, outcome.plan, partial(best_attempt, planner, job))
    plan = finish(job, outcome, started, progress)
    first, *others = plan.summary["shortfalls"]
    told = {"goal_cost": price.cost, "shortfalls": [f"{first} {price.sentence}", *others]}
    return replace(plan, summary=plan.summary | told)


def problem_for(gis: Gis, settings: Settings, progress: Progress) -> Problem:
    """Return the problem that a method would be given, for tests and benchmarks."""
    return planner_of(settings.kind).problem(read_job(gis, settings, progress), progress)


def _kind_to_judge(gis: Gis, settings: Settings) -> JobKind:
    """Nodes are a sensor network, unless the job has no sensing range and another kind knows them as its own."""
    if settings.has_sensing_range:
        return settings.kind
    nodes = read_source(gis, settings.nodes[0], "--nodes", SOURCES["nodes"].geometries)
    kind = next((each for each in KINDS.values() if planner_of(each).recognises(nodes)), settings.kind)
    for name in kind.left_out:
        if getattr(settings, name) != OPTIONS[name].default:
            raise InputError(
                f"{OPTIONS[name].flag} has no meaning for a plan of {kind.name}, which {nodes.name} is: leave it out."
            )
    return kind.judging()


def finish(job: Job, outcome: Outcome, started: float, progress: Progress) -> PlanData:
    progress.stage("Making layers", 0.95)
    plan, findings, settings, reader = outcome.plan, outcome.findings, job.settings, job.inputs.reader
    kind, catalog, path_loss = settings.kind, job.inputs.catalog, plan.site.path_loss
    warnings = [
        *reader.warnings,
        *outcome.warnings,
        *node_warnings(plan),
        *tolerance_warnings(plan, is_judged=kind.judges),
        *path_warnings(plan),
        *protocol_warnings(plan),
        *capacity_warnings(plan),
    ]
    gaps, options = gaps_of(plan, outcome.limit), options_used(settings, reader.names)
    layers = plan_layers(plan, gaps, job.frame, findings, progress)
    unserved = {} if kind.senses else {"unserved": int((plan.unrouted & plan.is_target).sum())}
    layers |= {"readings": job.site_map.walk_test.readings} if job.site_map.walk_test else {}
    layers |= {MODELS: model_table([*catalog.models, *catalog.gateways])} if catalog else {}
    summary: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "kind": kind.name,
        "method": options.get("method", kind.command),
        "options": options,
        **figures(plan, kind, job.frame, findings.lower_bound),
        **(confidence(path_loss.calibration, settings.fade_margin, plan.sigmas) if path_loss else {}),
        **(chance_figures(plan.chances, layers["sensors"]) if plan.chances else {}),
        "shortfalls": [*missed_places(layers), *shortfalls(plan, gaps, outcome.limit, job.frame)],
        "seconds": round(job.seconds + time.perf_counter() - started, 2),
        "warnings": list(map(str, warnings)),
        "caveats": [index for index, warning in enumerate(warnings) if isinstance(warning, Caveat)],
        "device_price": catalog.models[0].price if catalog and len(catalog.models) == 1 else None,
        "from_openstreetmap": reader.has_read_osm,
        **({"elevation_credit": reader.elevation_credit} if reader.elevation_credit else {}),
        "candidate_columns": [title for title in layers["sensors"].columns if title in job.places.titles],
        "fingerprint": fingerprint(layers["sensors"]),
        "remarks": list(findings.remarks),
        "details": {**unserved, **findings.details},
    }
    progress.check()
    return PlanData({**layers, "layer_styles": style_table(layers, summary["grid_north"])}, summary)
