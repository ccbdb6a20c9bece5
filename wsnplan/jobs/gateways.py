"""The job of `gateways`: the fewest or cheapest gateways that hear given devices, or devices on the target's ground."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.assessment import Assessment
from wsnplan.assessment.notices import in_buildings
from wsnplan.assessment.topology import StarTopology
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Ints
from wsnplan.gis.port import Layer
from wsnplan.inputs.batteries import with_reserve, with_reserves
from wsnplan.inputs.given_devices import read_devices, without_failed
from wsnplan.inputs.indoors import check_heights, with_entry_loss
from wsnplan.inputs.job import Hardware, Inputs, Job
from wsnplan.inputs.judged_devices import as_target
from wsnplan.jobs import Assess, Outcome, Planner
from wsnplan.jobs.overload import without_overload
from wsnplan.methods.base import Findings
from wsnplan.methods.optimize import curve_findings
from wsnplan.model.device_type import ROUNDING, DeviceType
from wsnplan.model.nodes import Node, Record, node_ids, positions, total_cost
from wsnplan.model.poles import poles_of
from wsnplan.progress import Progress
from wsnplan.sensing.coverage import poles_sensing
from wsnplan.site.mounts import anywhere_on
from wsnplan.solver.problem import Problem
from wsnplan.solver.solve import CurvePoint, optimize
from wsnplan.solver.star import Star
from wsnplan.wording import Caveat, amount, counted, duration, listed


class GatewayPlanner(Planner):
    def recognises(self, nodes: Layer) -> bool:
        """Only such a plan has the column heard_by. Where it serves ground, it has nothing but gateways."""
        roles = {str(role).strip().lower() for role in nodes.field("role") or [None]}
        senses = {str(each).strip().lower() for each in nodes.field("senses") or ()} & {"true", "1", "yes"}
        return nodes.field("heard_by") is not None or (roles <= {"sink", "gateway"} and not senses)

    def hardware(self, inputs: Inputs, nodes: list[Node]) -> tuple[Inputs, Hardware]:
        settings, usual, gateways = inputs.settings, _usual_device(inputs), [node for node in nodes if node.is_gateway]
        devices = [node for node in nodes if node.role == "sensor" and settings.kind.judges]
        if nodes:
            option = "nodes" if settings.kind.judges else "existing"
            layer = inputs.reader.names[option][-1]
            if not gateways:
                raise InputError(f"--{option} {layer} has no gateway: add one, or give devices as --target.")
            if others := len(nodes) - len(gateways) - len(devices):
                what = "relay" if settings.kind.judges else "device"
                why = "each device must reach a gateway" if settings.kind.judges else "only --target gives devices"
                inputs.reader.warnings.append(f"{layer}: left out {counted(others, what)}, since {why}.")
        if devices:
            inputs, devices = as_target(inputs, [replace(node, relays=False) for node in devices])
        else:
            inputs = replace(inputs, layers=without_failed(inputs.layers, inputs.reader))
            devices = read_devices(inputs.layers, inputs.reader, settings, inputs.catalog, usual, gateways)
        return inputs, Hardware(gateways, devices, device_types=(usual,))

    def problem(self, job: Job, progress: Progress) -> Problem:
        problem = job.problem(progress)
        if not job.settings.kind.judges:
            _check_budget(problem)
            return problem
        site = problem.site
        problem = replace(
            problem,
            site=replace(site, mounts=anywhere_on(site.boundary)) if site.mounts.is_empty else site,
            existing=[node for node in problem.existing if node.tolerance == 0],
            given_gateways=(),
        )
        return _star(_indoors_by_default(job, problem)[0], problem, is_exact=False).problem

    def place(self, job: Job, problem: Problem, *, is_exact: bool, stricter: Problem | None = None) -> Outcome:
        problem.progress.stage("Sampling the site", 0)
        job, of_places = _indoors_by_default(job, problem)
        star = _star(job, stricter or problem, is_exact=is_exact)
        done, cheaper = optimize(star.wired.during(0.05, 0.95))
        problem.progress.stage("Assessing", 0.95)
        if not (nodes := [*star.gateways(job.places.named(done.nodes)), *job.hardware.devices]):
            raise InputError(
                "No gateway would serve any of the target: check --candidates, --k-coverage, --budget and the radio."
            )
        judge = _star(job, problem, is_exact=is_exact) if stricter else star
        plan, budget = judge.problem.assess(nodes), problem.goal.budget
        room = np.inf if budget is None or star.is_priced else budget - len(plan.roots) + len(star.wired.existing)
        plan, relief = without_overload(judge.problem, plan, star.wired.site.mounts.posts, job.places.named, room)
        plan, findings, warnings, *_ = _described(plan)
        warnings = [*relief, *warnings, *of_places]
        if job.settings.candidates and (thinned := star.details["places"] - star.details["places_tried"]):
            warnings = [
                f"Of {star.details['places']:,} places for a gateway, {thinned:,} were not tried, since each has one "
                "nearby that is at least as high. A greater --effort tries more.",
                *warnings,
            ]
        # The points of the curve count gateways. Without prices, that count is their cost too.
        own = CurvePoint(len(plan.roots), total_cost(plan.nodes) if star.is_priced else len(plan.roots), plan.coverage)
        cheaper = [each._replace(cost=each.cost + star.spent if star.is_priced else each.devices) for each in cheaper]
        curve = curve_findings(own, [each for each in cheaper if each.coverage], plan.goal.words)
        details = {**curve.details, **star.details, **findings.details}
        return Outcome(plan, replace(findings, details=details, remarks=curve.remarks), warnings, done.limit)

    def judge(self, job: Job, problem: Problem, assess: Assess) -> Outcome:
        job, of_places = _indoors_by_default(job, problem)
        outcome = _described(assess([*job.hardware.nodes, *job.hardware.devices]))
        return outcome._replace(warnings=[*outcome.warnings, *of_places])

    def complete(self, job: Job, problem: Problem, nodes: Sequence[Node]) -> tuple[Problem, list[Node]]:
        plan = self.place(job, replace(problem, existing=nodes), is_exact=False).plan
        new = [replace(node, origin="completion") for node in plan.nodes if node.is_gateway and node.record.id is None]
        devices = [node for node in plan.nodes if not node.is_gateway]
        return replace(problem, site=plan.site, topology=plan.topology), [*nodes, *new, *devices]


def _usual_device(inputs: Inputs) -> DeviceType:
    """The type of a device that has no figures of its own: the catalogue's weakest, or else that of the options."""
    if not inputs.settings.has_link_budget:
        raise InputError(
            "Gateways are planned by a link budget: give --radio, or --tx-power, --sensitivity and --frequency."
        )
    models = inputs.catalog.models if inputs.catalog else ()
    device = min(models, key=lambda each: each.link_budget) if models else inputs.settings.device_type(Record())
    if len(models) > 1:
        inputs.reader.warnings.append(
            f"--catalog has several devices. One that names no model is taken to be the weakest, {device.record.model}."
        )
    return replace(device, sensing=None, relays=False, price=0, stock=np.inf)


def _check_budget(problem: Problem) -> None:
    budget, given = problem.goal.budget, problem.given_nodes()
    prices = [each.price for each in problem.gateway_types if each.stock]
    has_one = any(node.works for node in given)
    if not (prices or has_one):
        raise InputError("--catalog has no gateway in stock: raise the stock of one.")
    least = total_cost(given) if has_one else min(prices) if any(prices) else 1
    if budget is not None and least > budget * (1 + ROUNDING):
        what = "those of --sink cost" if has_one else "the cheapest costs" if any(prices) else "each counts as"
        raise InputError(f"--budget is {amount(budget)}, which buys no gateway: {what} {amount(least)}.")


def _indoors_by_default(job: Job, problem: Problem) -> tuple[Job, list[str]]:
    """Return the job with each device in a building indoors, unless it says otherwise, and a warning of those."""
    devices, settings = list(job.hardware.devices), job.settings
    is_unsaid = np.array([node.record.entry_loss is None and not node.entry_loss for node in devices], dtype=bool)
    inside = np.flatnonzero(is_unsaid)[in_buildings(problem.site, positions(devices)[is_unsaid])].tolist()
    for index in inside:
        devices[index] = with_entry_loss(devices[index], "indoor", settings)
    check_heights(devices, settings)
    if not inside:
        return job, []
    return replace(job, hardware=replace(job.hardware, devices=devices)), [
        Caveat(
            f"Inside a building's outline, and so taken to be indoors, with an entry loss of "
            f"{devices[inside[0]].entry_loss:g} dB: {counted(len(inside), 'device')}. Give --entry-loss or a column "
            "entry_loss: basement or pit for a device under the ground, or outdoor for one on the roof."
        )
    ]


def _star(job: Job, problem: Problem, *, is_exact: bool) -> Star:
    """Under a lifetime, a device counts as served only by links on which its battery lasts."""
    devices = with_reserves(job.settings, [node for node in job.hardware.devices if node.works])
    usual = with_reserve(job.settings, problem.device_types[0])
    return Star(replace(problem, device_types=[usual]), devices, is_exact=is_exact)


def _described(plan: Assessment) -> Outcome:
    """Count the gateways that hear each device, and name those that are not served, even where the goal allows it."""
    if not isinstance(topology := plan.topology, StarTopology):
        raise TypeError("Gateways are assessed as a star.")
    times, ids = plan.goal.k_coverage, node_ids(plan.nodes)
    serving = _poles(plan, plan.links.T.tocsr())
    is_unserved = plan.is_device & (serving < times)
    hearing = np.maximum(serving, _hearing(plan, is_unserved)) if topology.reserve_db else serving
    is_drained = is_unserved & (hearing >= times)
    groups = {
        "No gateway hears {}: {}. The column heard_by marks each.": is_unserved & (hearing == 0),
        f"Fewer than {times} gateways hear {{}}: {{}}. The column heard_by marks each.": (
            is_unserved & (hearing > 0) & ~is_drained
        ),
        "Gateways hear {} only at a spreading factor at which the battery would not last "
        f"{duration(plan.goal.lifetime or 0)}, so they do not count as served: {{}}.": is_drained,
    }
    names = [node.record.name or f"id {id_}" for node, id_ in zip(plan.nodes, ids.tolist(), strict=True)]
    warnings = [
        Caveat(sentence.format(counted(int(is_in.sum()), "device"), listed(list(compress(names, is_in)))))
        for sentence, is_in in groups.items()
        if is_in.any()
    ]
    heard_by = [count if is_device else None for count, is_device in zip(hearing.tolist(), plan.is_device, strict=True)]
    details: dict[str, object] = {"samples": topology.samples, "unserved": int(is_unserved.sum())}
    if is_drained.any():
        details["drained"] = ids[is_drained].tolist()
    return Outcome(plan, Findings({"heard_by": (int, heard_by)}, details), warnings)


def _hearing(plan: Assessment, devices: Bools) -> Ints:
    """Count the gateways that hear each of these devices with the fade margin alone, and so with no reserve."""
    device, gateway = (each.ravel() for each in np.meshgrid(np.flatnonzero(devices), plan.roots))
    is_heard = plan.site.links.margin(plan.arrays, gateway, device) >= 0
    size = len(plan.nodes)
    return _poles(plan, csr_matrix((np.ones(is_heard.sum()), (device[is_heard], gateway[is_heard])), (size, size)))


def _poles(plan: Assessment, heard: csr_matrix) -> Ints:
    """`heard` has a row for each node, with the nodes that hear it. Gateways on one pole count once."""
    return poles_sensing(heard[:, plan.roots], poles_of(positions(plan.nodes)[plan.roots]))
