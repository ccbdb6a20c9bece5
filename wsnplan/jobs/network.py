"""The job of `plan`: sensors that cover the target, with the relays and gateways that give them routes."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from wsnplan.assessment.notices import roof_warnings
from wsnplan.errors import InputError
from wsnplan.gis.port import Gis
from wsnplan.inputs.batteries import with_reserves, without_reserve
from wsnplan.inputs.cameras import zoom_settings
from wsnplan.inputs.catalog import Catalog
from wsnplan.inputs.given_nodes import with_typical_device
from wsnplan.inputs.job import Hardware, Inputs, Job
from wsnplan.jobs import Assess, Outcome, Planner
from wsnplan.jobs.cameras import centred, narrowed, placed_robustly
from wsnplan.jobs.overload import without_overload
from wsnplan.methods import METHODS
from wsnplan.methods.base import Findings
from wsnplan.methods.published import follow
from wsnplan.model.datasheet import Angles
from wsnplan.model.device_type import ROUNDING, DeviceType, exhausted_resource
from wsnplan.model.nodes import Node, Record, gateway_indices, node_ids, positions
from wsnplan.network.gateways import most_central
from wsnplan.options import Settings
from wsnplan.options.suitability import check_suits, check_takes
from wsnplan.progress import Progress
from wsnplan.radio.survey import find_links
from wsnplan.solver.problem import Problem
from wsnplan.solver.solve import complete
from wsnplan.solver.tight_nodes import widened
from wsnplan.wording import Caveat, amount, counted

_NEARLY = 0.85  # a plan that reaches this share of its coverage goal gets a second attempt


class NetworkPlanner(Planner):
    def read(self, gis: Gis, settings: Settings, progress: Progress) -> Job:
        if settings.kind.judges:
            return super().read(gis, settings, progress)
        method = METHODS[settings.method]
        check_suits(method, settings)
        job = super().read(gis, replace(settings, option=asdict(method.parse(settings.option or {}))), progress)
        if settings.as_published and not method.is_published:
            job.warn(
                f"--as-published only makes 0 the default tolerance, since {method.name} follows no paper: "
                "name one with --method."
            )
        return job

    def hardware(self, inputs: Inputs, nodes: list[Node]) -> tuple[Inputs, Hardware]:
        if inputs.settings.kind.judges:
            return inputs, Hardware(nodes)
        if inputs.catalog and inputs.catalog.models:
            types = _models_to_buy(inputs, inputs.catalog)
        else:
            settings = with_typical_device(inputs.settings, nodes)
            record = Record() if settings == inputs.settings else _ranges_of(settings)
            types = (replace(settings.device_type(Record()), record=record),)
            inputs = replace(inputs, settings=settings)
        if not any(node.sensing and node.works for node in nodes):
            _check_buys_a_sensor(types, inputs.settings.budget)
        return inputs, Hardware(nodes, device_types=zoom_settings(inputs.settings, types))

    def problem(self, job: Job, progress: Progress) -> Problem:
        problem = job.problem(progress)
        if not job.settings.kind.judges:
            _check_buys_gateways(problem)
            check_takes(METHODS[job.settings.method], problem)
        return problem

    def place(self, job: Job, problem: Problem, *, is_exact: bool, stricter: Problem | None = None) -> Outcome:
        """With `is_exact` the nodes are placed with no tolerance, and each then gets as much as its routes allow."""
        placing = (stricter or problem).simplified()
        placing = placing.with_tolerance(0) if is_exact else placing
        return placed_robustly(placing, partial(self._attempt, job, problem, is_exact=is_exact))

    def _attempt(self, job: Job, problem: Problem, placing: Problem, *, is_exact: bool) -> Outcome:
        """Solve `placing`, and assess the nodes by `problem`."""
        method = METHODS[job.settings.method]
        own_settings = method.settings(**(job.settings.option or {}))
        if method.is_published:
            proposal = follow(method, placing, own_settings)
        else:
            proposal = method.propose(placing, own_settings)
        if not proposal.nodes:  # only a wired plan can be empty, since any other has its gateway
            raise InputError(
                "No place for a device has any of the target in range and in sight: check --candidates and --target, "
                "and the range or the camera's height and tilt."
            )
        placing.progress.stage("Assessing", 1)
        nodes = problem.mounted([replace(node, tolerance=0.0) if is_exact else node for node in proposal.nodes])
        plan = problem.assess(job.places.named(_as_installed(problem, centred(problem, nodes))))
        relief: list[str] = []
        if job.settings.kind.senses and not problem.as_published:  # a gateway may stand wherever a new node does
            places = positions([node for node in plan.nodes if not node.is_installed])
            plan, relief = without_overload(problem, plan, places, job.places.named)
        findings = proposal.describe(plan)
        lower_bound = max(findings.lower_bound, plan.fewest_devices(problem.device_types))
        exhausted = exhausted_resource(problem.device_types, problem.goal.budget, nodes)
        return Outcome(
            plan,
            replace(findings, lower_bound=lower_bound),
            [
                *proposal.warnings,
                *_added_gateways(job, problem, proposal.stray_gateways),
                *relief,
                *roof_warnings(plan),
            ],
            replace(proposal.limit, limiting_factor=exhausted or proposal.limit.limiting_factor),
        )

    def tolerance_may_bind(self, problem: Problem, outcome: Outcome) -> bool:
        site, plan, limiting_factor = problem.site, outcome.plan, outcome.limit.limiting_factor
        has_only_posts = site.mountable.is_empty and site.mounts.lines.is_empty
        if problem.as_published or has_only_posts:
            return False
        range_left = 1 - 2 * site.tolerance / min(map(site.links.usual_range, problem.device_types))
        is_near = limiting_factor == "routes" or plan.coverage >= _NEARLY * range_left * problem.goal.needed_coverage
        comes_in_steps = not site.target.area  # one longer chain of relays may reach a whole point or line
        return bool(plan.faulty.any() or (limiting_factor and (is_near or comes_in_steps)))

    def judge(self, job: Job, problem: Problem, assess: Assess) -> Outcome:
        nodes, warnings = list(job.hardware.nodes), list[str]()
        if problem.goal.needs_routes and not len(gateway_indices(nodes)):
            working = np.flatnonzero([node.works for node in nodes])
            centre = most_central(find_links(nodes, problem.site.links, problem.progress), positions(nodes), working)
            nodes[centre] = replace(nodes[centre], is_gateway=True, gateway=problem.gateway.purchase)
            central = f"the most central node, id {node_ids(nodes)[centre]}"
            warnings.append(Caveat(f"No working gateway was given, so {central}, serves as one."))
        plan = assess(nodes)
        findings = Findings(lower_bound=plan.fewest_devices(job.inputs.catalog.models if job.inputs.catalog else ()))
        return Outcome(plan, findings, [*warnings, *roof_warnings(plan)])

    def complete(self, job: Job, problem: Problem, nodes: Sequence[Node]) -> tuple[Problem, list[Node]]:
        # Only a node that stands at a given point has no tolerance, though the job takes all as installed.
        problem = replace(problem, existing=[node for node in nodes if node.tolerance == 0 and not node.is_tight])
        done = complete(problem.simplified(), with_reserves(job.settings, nodes)).nodes
        if problem.goal.limits.hops and (limited := problem.within_protocol(problem.assess(done))) is not problem:
            done = complete(limited.simplified(), with_reserves(job.settings, nodes)).nodes
        kept, new = ([node for node in done if (node.record.id is None) == is_new] for is_new in (False, True))
        if len(kept) < len(nodes):
            raise InputError("The nodes cost more than --budget allows, so none can be added: delete some first.")
        return problem, _as_installed(problem, [*kept, *job.places.named(problem.mounted(new))])


def _as_installed(problem: Problem, nodes: list[Node]) -> list[Node]:
    return list(map(without_reserve, narrowed(problem, widened(problem, nodes))))


def _added_gateways(job: Job, problem: Problem, added: Sequence[Node]) -> list[str]:
    if not added:
        return []
    why = "for ground that no link reaches from another gateway"
    if problem.trades_gateways:
        why = "where the given ones cannot serve, or relays would cost more"
    return [f"Added {counted(len(added), 'gateway')} {why}, the first at {job.frame.place(positions(added)[0])}."]


def _models_to_buy(inputs: Inputs, catalog: Catalog) -> tuple[DeviceType, ...]:
    """The catalogue's models that are in stock, and of use."""
    types, is_wired = tuple(model for model in catalog.models if model.stock) or catalog.models, inputs.settings.wired
    inputs.reader.warnings += [
        f"{catalog.name}: left out {model.record.model}, which neither senses nor relays. "
        "If it relays, write yes in the column relays."
        for model in types
        if not (model.sensing or model.relays or is_wired)
    ]
    return tuple(each for each in types if each.sensing or (each.relays and not is_wired)) or types


def _ranges_of(settings: Settings) -> Record:
    """What the plan's columns must say of a device that the user's options do not describe."""
    if settings.shape:
        return Record(shape=settings.shape, radio_range=settings.radio_range)
    fov = None if isinstance(settings.fov, Angles) else settings.fov
    return Record(sensing_range=settings.sensing_range, fov=fov, radio_range=settings.radio_range)


def _check_buys_a_sensor(types: Sequence[DeviceType], budget: float | None) -> None:
    sensors = [model for model in types if model.sensing and model.stock]
    if not sensors:
        raise InputError("--catalog has no sensor in stock: list a model with a sensing range, and stock of it.")
    if not any(model.affordable(budget) for model in sensors):
        cheapest = amount(min(model.price for model in sensors))
        raise InputError(f"--budget is {amount(budget or 0)}, which buys no sensor: the cheapest costs {cheapest}.")


def _check_buys_gateways(problem: Problem) -> None:
    """Refuse a job that cannot have the gateways that it needs, and one sensor."""
    budget, gateway, given = problem.goal.budget, problem.gateway_types[0], problem.given_nodes()
    if not problem.goal.needs_routes:
        return
    needed = sum(node.is_gateway and not node.is_installed for node in given) if len(problem.gateway_positions) else 1
    if needed > gateway.stock:
        raise InputError(
            f"The plan needs {counted(needed, 'gateway')} of the model {gateway.record.model}, and --catalog has "
            f"{gateway.stock:g} in stock: raise its stock, or give installed gateways as --existing."
        )
    has_sensors = any(node.sensing and node.works for node in given)
    sensor = 0 if has_sensors else min(each.price for each in problem.device_types if each.sensing and each.stock)
    if budget is not None and (cost := problem.least_gateway_cost) and cost + sensor > budget * (1 + ROUNDING):
        also = "" if has_sensors else f" and a sensor at {amount(sensor)}"
        raise InputError(
            f"--budget is {amount(budget)}, which does not buy {counted(needed, 'gateway')} at "
            f"{amount(gateway.price)}{also}: raise it, or give installed gateways as --existing."
        )
