"""The job of `relays`: the fewest or cheapest relays that connect given places to a gateway."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.assessment.gaps import Gap, Limit
from wsnplan.assessment.notices import roof_warnings
from wsnplan.assessment.revision import Revisions
from wsnplan.assessment.topology import RelayTopology
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import as_complex
from wsnplan.gis.port import Gis, Layer
from wsnplan.inputs.given_devices import read_devices, without_failed
from wsnplan.inputs.job import Hardware, Inputs, Job
from wsnplan.inputs.judged_devices import as_target
from wsnplan.inputs.region import read_places, region_around
from wsnplan.jobs import Assess, Outcome, Planner
from wsnplan.methods.base import Columns, Findings
from wsnplan.model.device_type import ROUNDING, DeviceType
from wsnplan.model.nodes import Node, Record, gateway_indices, node_ids, node_names, positions, total_cost
from wsnplan.model.poles import SAME_POLE
from wsnplan.options import Settings
from wsnplan.progress import Progress
from wsnplan.solver.problem import Problem
from wsnplan.solver.relays.causes import TALLEST_MAST, Cause, cause_of, lowest_mast
from wsnplan.solver.relays.search import STEPS, RelaySearch
from wsnplan.solver.relays.sites import Sites, relay_sites
from wsnplan.solver.relays.table import LinkTable
from wsnplan.wording import Caveat, amount, counted, listed

_MOST_MASTS = 30  # places for which a mast is sought, since each takes several searches


class RelayPlanner(Planner):
    def recognises(self, nodes: Layer) -> bool:
        return nodes.field("has_routes") is not None

    def read(self, gis: Gis, settings: Settings, progress: Progress) -> Job:
        boundary = settings.boundary or (region_around(gis, settings),)
        return super().read(gis, replace(settings, boundary=boundary), progress)

    def hardware(self, inputs: Inputs, nodes: list[Node]) -> tuple[Inputs, Hardware]:
        settings, reader, usual = inputs.settings, inputs.reader, _usual_device(inputs)
        if settings.kind.judges:
            others = [node for node in nodes if not node.sensing]
            inputs, places = as_target(inputs, [node for node in nodes if node.sensing])
            others = [
                n if n.is_gateway or n.height is not None else replace(n, model_height=settings.relay_height)
                for n in others
            ]
            return inputs, Hardware(others, places, device_types=(usual,))
        inputs = replace(inputs, layers=without_failed(inputs.layers._replace(target=read_places(reader)), reader))
        places = read_devices(inputs.layers, reader, settings, inputs.catalog, usual, nodes)
        # The installed nodes may be a whole earlier plan, whose places are given again.
        others = [node.as_relay() for node in nodes if not (node.role == "sensor" and _at(node, places))]
        return inputs, Hardware(others, places, device_types=_relays_to_buy(inputs))

    def problem(self, job: Job, progress: Progress) -> Problem:
        problem = replace(job.problem(progress), topology=RelayTopology())
        budget, spent = problem.goal.budget, total_cost(problem.given_nodes())
        if budget is not None and spent > budget * (1 + ROUNDING) and not job.settings.kind.judges:
            raise InputError(
                f"--budget is {amount(budget)}, which buys no gateway: that of --sink costs {amount(spent)}."
            )
        return problem

    def place(self, job: Job, problem: Problem, *, is_exact: bool, stricter: Problem | None = None) -> Outcome:
        given, warnings = _with_a_gateway(job, [*problem.given_nodes(), *job.hardware.devices])
        table, sites = _table(job, problem, given)
        table, surer = table.judged_by(stricter.site.links, problem.progress) if stricter else (table, None)
        plan = problem.assess([*given, *_relays(problem, table)])
        if surer:  # a plan with no link deep behind hills wins a tie
            plan = max(problem.assess([*given, *_relays(problem.during(1, 1), surer)]), plan, key=_merit)
        if sites.untried:
            warnings.append(
                f"Of the points of --candidates, {sites.untried:,} were not tried, since others are higher or hear "
                "more places. A greater --effort tries more."
            )
        where = "candidate" if job.settings.candidates else "site that was tried for a relay"
        outcome = _described(job, plan, table, f"the gateway, another place or any {where}", warnings)
        return outcome._replace(is_final=True)

    def tolerance_may_bind(self, problem: Problem, outcome: Outcome) -> bool:
        return False

    def judge(self, job: Job, problem: Problem, assess: Assess) -> Outcome:
        nodes, warnings = _with_a_gateway(job, [*job.hardware.nodes, *job.hardware.devices])
        plan = assess(nodes)
        table = LinkTable.of([node for node in nodes if node.works], [], problem.site.links, problem.progress)
        return _described(job, plan, table, "any node that relays", warnings)

    def complete(self, job: Job, problem: Problem, nodes: Sequence[Node]) -> tuple[Problem, list[Node]]:
        given = _with_a_gateway(job, [*nodes, *job.hardware.devices])[0]
        new = _relays(problem, _table(job, problem, given)[0])
        return problem, [*given, *(replace(node, origin="completion") for node in new)]


def _merit(plan: Assessment) -> tuple[bool, float, float]:
    return plan.goal_met, min(plan.coverage, plan.goal.sought_coverage), -total_cost(plan.nodes)


def _usual_device(inputs: Inputs) -> DeviceType:
    """The type of a place that has no figures of its own: that of the options, or else the catalogue's weakest."""
    settings, models = inputs.settings, inputs.catalog.models if inputs.catalog else ()
    if models and settings.power is None and not settings.radio_range:
        device = min(models, key=lambda each: (each.link_budget, each.radio.reach))
        if len(models) > 1:
            inputs.reader.warnings.append(
                f"With no --radio, a place with no model has the catalogue's weakest, {device.record.model}."
            )
        return replace(device, sensing=None, price=0, mount_height=None, record=replace(device.record, model=None))
    if not settings.has_radio_range:
        raise InputError(
            "The radio is missing: give --radio, or --tx-power, --sensitivity and --frequency, or --radio-range."
        )
    return replace(settings.device_type(Record(), senses=False), price=0)


def _relays_to_buy(inputs: Inputs) -> tuple[DeviceType, ...]:
    settings, catalog = inputs.settings, inputs.catalog
    types = catalog.models if catalog and catalog.models else [settings.device_type(Record(), senses=False)]
    relays = [replace(each, sensing=None) for each in types if each.relays and each.stock]
    if not relays:
        raise InputError(
            f"{catalog.name} has no model in stock that relays: list one, with yes in its column relays."
            if catalog and catalog.models
            else f"A device of --radio {settings.radio} does not relay: choose a mesh, or plan gateways."
        )
    return tuple(
        replace(each, mount_height=settings.relay_height) if each.mount_height is None else each for each in relays
    )


def _at(node: Node, others: Sequence[Node]) -> bool:
    return bool((abs(as_complex(positions(others)) - complex(node.x, node.y)) <= SAME_POLE).any())


def _with_a_gateway(job: Job, nodes: list[Node]) -> tuple[list[Node], list[str]]:
    """Without a gateway, the place with the least sum of distances to the others becomes one."""
    if len(gateway_indices(nodes)):
        return nodes, []
    places = [index for index, node in enumerate(nodes) if node.sensing and node.works]
    at, settings = as_complex(positions(nodes))[places], job.settings
    centre = places[int(np.argmin([abs(at - each).sum().round(3) for each in at]))]
    place = nodes[centre]
    if place.transceiver and place.record.antenna_gain is None and settings.gateway_gain is not None:
        radio, record = replace(place.transceiver, antenna_gain=settings.gateway_gain), place.record
        place = replace(place, transceiver=radio, record=replace(record, antenna_gain=settings.gateway_gain))
    height = place.model_height if settings.gateway_height is None else settings.gateway_height
    nodes = [*nodes[:centre], replace(place, is_gateway=True, model_height=height), *nodes[centre + 1 :]]
    name = node_names(nodes, node_ids(nodes))[centre]
    return nodes, [f"No working gateway was given, so the most central place, {name}, serves as one."]


def _table(job: Job, problem: Problem, given: Sequence[Node]) -> tuple[LinkTable, Sites]:
    """The table has the given nodes that work, and each type of relay at each site."""
    progress, working = problem.progress, [node for node in given if node.works]
    progress.stage("Choosing sites for relays", 0)
    sites = relay_sites(problem, working)
    offers = [each.at(x, y, 0, "method") for x, y in sites.xy.tolist() for each in problem.device_types]
    progress.stage("Working out links", 0.3)
    offers = job.places.named(problem.mounted(offers))
    return LinkTable.of(working, offers, problem.site.links, progress, sites.span), sites


def _relays(problem: Problem, table: LinkTable) -> list[Node]:
    progress = problem.progress
    revisions = Revisions(problem.site, problem.goal, problem.topology, progress)

    @cache
    def drained(chosen: tuple[int, ...]) -> list[int]:
        plan = revisions.assess([table.nodes[index] for index in chosen])
        return [chosen[index] for index in np.flatnonzero(plan.short_lived).tolist()]

    places = [index for index, node in enumerate(table.nodes) if node.sensing]
    search = RelaySearch(
        table,
        places,
        problem.goal,
        problem.random(),
        lambda chosen: drained(tuple(chosen)) if problem.goal.lifetime else [],
    )
    relays = [table.nodes[index] for index in search.run(STEPS[problem.effort], progress.span(0.7, 1))]
    return sorted(relays, key=lambda node: (-node.y, node.x))


def _described(job: Job, plan: Assessment, table: LinkTable, others: str, warnings: list[str]) -> Outcome:
    """Name each place that is not connected, with its cause. `table` begins with the plan's given nodes that work."""
    nodes, names = plan.nodes, node_names(plan.nodes, node_ids(plan.nodes))
    row_of, causes = np.cumsum([node.works for node in nodes]) - 1, dict[int, Cause]()
    has_heights = bool(plan.site.terrain or plan.site.link_budget)
    for number, index in enumerate(np.flatnonzero(plan.is_target & ~plan.has_routes).tolist()):
        row, height = int(row_of[index]), nodes[index].height
        cause = cause_of(table, row, plan.goal, others)
        if cause.reason in ("unreachable", "missed") and has_heights and number < _MOST_MASTS:
            mast = lowest_mast(table, row, plan.goal, job.settings.mount_height if height is None else height)
            advice = (
                f"A mast of {mast} m there would connect it."
                if mast
                else f"No mast of up to {TALLEST_MAST} m there would help."
            )
            cause = Cause(cause.reason, f"{cause.sentence} {advice}", mast)
        causes[index] = cause
    gaps = [
        Gap(
            shapely.Point(nodes[index].x, nodes[index].y),
            cause.reason,
            f"{names[index]} is not connected. {cause.sentence}",
        )
        for index, cause in causes.items()
    ]
    if causes and plan.covers:  # otherwise the shortfalls name them
        warnings.append(
            Caveat(f"Not connected: {listed([names[index] for index in causes])}. The column cause says why.")
        )
    idle = np.flatnonzero(~plan.is_target & ~plan.faulty & plan.breaks_a_rule).tolist()
    if idle:
        warnings.append(
            f"The goal asks no routes of installed relays, and {counted(len(idle), 'such relay')} would not meet it: "
            f"{listed([names[index] for index in idle])}."
        )
    is_place, every = plan.is_target.tolist(), range(len(nodes))
    columns: Columns = {
        "has_routes": (bool, [bool(plan.has_routes[index]) if is_place[index] else None for index in every]),
        "cause": (str, [causes[index].sentence if index in causes else None for index in every]),
        "mast_needed_m": (float, [causes[index].mast if index in causes else None for index in every]),
    }
    findings = Findings(columns, {"unserved": len(causes)})
    return Outcome(plan, findings, [*warnings, *roof_warnings(plan)], Limit(gaps=gaps))
