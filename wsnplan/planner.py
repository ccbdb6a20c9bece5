"""The one pipeline behind QGIS, the command line and Python.

layers -> site -> a method's nodes -> completion -> assessment -> the layers of a plan
"""

import time
from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np
import shapely

from wsnplan.assessment import Assessment, assess
from wsnplan.bundled import VERSION
from wsnplan.gis.given_nodes import read_nodes, read_sinks, with_typical_device
from wsnplan.gis.notices import node_warnings
from wsnplan.gis.obstacles import read_obstacles
from wsnplan.gis.plan_file import FORMAT, PlanData
from wsnplan.gis.port import Gis
from wsnplan.gis.reader import Reader
from wsnplan.gis.styles import style_table
from wsnplan.gis.summary import figures, options_used, place
from wsnplan.gis.tables import plan_layers
from wsnplan.methods import METHODS
from wsnplan.methods.base import Findings, Task
from wsnplan.methods.completion import Completed, complete
from wsnplan.methods.hop_limit import within_hops
from wsnplan.model.device import Device
from wsnplan.model.nodes import Node, node_ids, positions, sink_indices
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.network.links import find_links
from wsnplan.network.sinks import most_central
from wsnplan.options import Settings
from wsnplan.progress import Progress
from wsnplan.site.ground import SLIT, Site, build_site
from wsnplan.suitability import check_suits
from wsnplan.wording import counted


def plan(gis: Gis, settings: Settings, progress: Progress) -> PlanData:
    method = METHODS[settings.method]
    check_suits(method, settings)
    own_settings = method.parse(settings.option or {})
    run = _Run("plan", gis, replace(settings, option=asdict(own_settings)), progress)
    if settings.as_published and not method.is_published:
        run.warn(f"--as-published changes nothing, since {method.name} follows no paper: name one with --method.")
    task = run.task()

    progress.stage("Placing nodes", 0.15)
    proposal = method.propose(replace(task, progress=progress.span(0.15, 0.75)), own_settings)
    proposed = [replace(node, rank=rank) for rank, node in enumerate(proposal.nodes)]
    run.warn(*proposal.warnings)
    progress.stage("Joining nodes", 0.75)
    joining = replace(task, progress=progress.span(0.75, 0.9))
    as_published = settings.as_published and method.is_published
    done = Completed(proposed) if proposal.is_final or as_published else complete(joining, proposed)
    ranks = set(sink_indices(proposed)[: max(len(task.sinks), 1)].tolist())
    if added := [index for index in sink_indices(done.nodes) if done.nodes[index].rank not in ranks]:
        run.warn(
            f"Added {counted(len(added), 'sink')} for ground that no link reaches from another sink, "
            f"the first at {place(run.reader.frame, positions(done.nodes)[added[0]])}."
        )
    done = within_hops(joining, done, may_add=not as_published)

    progress.stage("Assessing", 0.9)
    assessment = assess(task.site, task.goal, done.nodes, progress, done.out_of_sight)
    return run.finish(settings.method, assessment, proposal.describe(assessment))


def evaluate(gis: Gis, settings: Settings, progress: Progress) -> PlanData:
    run = _Run("evaluate", gis, settings, progress)
    nodes = read_nodes(run.reader, settings, "nodes")
    site = run.site(nodes)

    progress.stage("Assessing", 0.5)
    if not len(sink_indices(nodes)):
        working = np.flatnonzero([node.works for node in nodes])
        centre = most_central(find_links(nodes, site.radio, progress), positions(nodes), working)
        nodes[centre] = replace(nodes[centre], is_sink=True)
        run.warn(f"No working node is a sink, so the most central one, id {node_ids(nodes)[centre]}, is taken as it.")
    return run.finish("evaluate", assess(site, settings.goal, nodes, progress), Findings())


def task_for(gis: Gis, settings: Settings, progress: Progress) -> Task:
    """What a method would be given."""
    return _Run("plan", gis, settings, progress).task()


RUNS = {"plan": plan, "evaluate": evaluate}


class _Run:
    """The steps that planning and evaluating share."""

    def __init__(self, command: str, gis: Gis, settings: Settings, progress: Progress) -> None:
        self._command, self._progress = command, progress
        self._settings = replace(settings, coverage=settings.goal.coverage)
        self._started = time.perf_counter()
        progress.stage("Reading layers", 0.0)
        self.reader = Reader(gis, settings)

    def warn(self, *warnings: str) -> None:
        self.reader.warnings += warnings

    def task(self) -> Task:
        settings, existing = self._settings, []
        if settings.existing:
            existing = [replace(node, price=0) for node in read_nodes(self.reader, settings, "existing")]
            self._settings = settings = with_typical_device(settings, existing)
        sinks = positions(existing)[sink_indices(existing)] if existing else read_sinks(self.reader)
        site = self.site(existing, settings.device())
        site.check_mountable()
        return Task(
            site,
            settings.device(),
            settings.goal,
            sinks,
            existing,
            settings.seed,
            settings.effort,
            settings.as_published,
            self._progress,
        )

    def site(self, nodes: Sequence[Node], *to_buy: Device) -> Site:
        settings, boundary = self._settings, self.reader.boundary
        devices: list[Node | Device] = [*nodes, *to_buy]
        sensing_reach = max((device.sensing.reach for device in devices if device.sensing), default=0)
        corners = np.vstack([np.reshape(boundary.bounds, (2, 2)), positions(nodes)])
        beyond = sensing_reach + 2 * SLIT  # links stay between the corners; sight goes past them
        window = shapely.box(*(corners.min(axis=0) - beyond), *(corners.max(axis=0) + beyond))
        obstacles = read_obstacles(self.reader, settings, window)
        self._progress.stage("Preparing the site", 0.1)
        site = build_site(
            boundary,
            obstacles,
            {**DEFAULT_EFFECTS, **(settings.effects or {})},
            max(device.radio.reach for device in devices),
            self._progress,
            walled=settings.walled,
            enclosed_gateways=settings.enclosed == "gateway",
        )
        self.warn(*site.warnings)
        return site

    def finish(self, method: str, assessment: Assessment, findings: Findings) -> PlanData:
        self._progress.stage("Making layers", 0.95)
        self.warn(*node_warnings(assessment))
        layers = plan_layers(assessment, self.reader.frame, findings)
        summary = {
            "format": FORMAT,
            "version": VERSION,
            "method": method,
            "options": options_used(self._command, self._settings, self.reader.names),
            **figures(assessment, self.reader.frame, findings.lower_bound),
            "seconds": round(time.perf_counter() - self._started, 2),
            "warnings": self.reader.warnings,
            "remarks": list(findings.remarks),
            "details": dict(findings.details),
        }
        self._progress.check()
        return PlanData({**layers, "layer_styles": style_table(layers)}, summary)
