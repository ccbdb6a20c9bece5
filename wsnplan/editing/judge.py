"""The edited nodes of a plan, which are judged as `evaluate` judges them, on a map that is read only once."""

import time
from collections.abc import Collection, Hashable
from dataclasses import replace
from itertools import compress

import shapely

from wsnplan.assessment.revision import Revisions
from wsnplan.editing.rows import as_input, with_new_ids
from wsnplan.geometry.shapes import grown, lies_in
from wsnplan.geometry.walls import FACADE
from wsnplan.gis.port import Gis, Layer
from wsnplan.inputs.given_nodes import read_nodes
from wsnplan.inputs.job import Job, hardware_warnings, within_region
from wsnplan.jobs import Planner, planner_of
from wsnplan.model.nodes import positions
from wsnplan.model.status import has_failed
from wsnplan.options import Settings
from wsnplan.outputs.node_table import sensor_table
from wsnplan.outputs.plan_file import PlanData
from wsnplan.pipeline import finish
from wsnplan.progress import Progress


class Judge:
    def __init__(self, gis: Gis, settings: Settings, saved: PlanData, progress: Progress) -> None:
        """`settings` are those of the job that places such nodes."""
        self._gis, self._settings, self._progress = gis, settings, progress
        self._planner, self._saved, self._installed = planner_of(settings.kind), saved, _installed_ids(saved)
        self._known: _KnownSite | None = None

    @property
    def map_warnings(self) -> list[str]:
        return self._known.map_warnings if self._known else []

    def judge(self, sensors: Layer) -> PlanData:
        started = time.perf_counter()
        job, known = self._job(sensors)
        return finish(job, self._planner.judge(job, known.problem, known.revisions.assess), started, self._progress)

    def repair(self, sensors: Layer, progress: Progress) -> Layer:
        """Return the table of the nodes together with those that the goal needs besides."""
        judged = self._job(sensors)[0]
        settings = replace(self._settings, existing=(as_input(sensors),), tolerance=judged.settings.tolerance)
        job = self._planner.read(self._gis, settings, progress)
        if not settings.kind.senses:  # the devices may have been edited, and the target with them
            target = replace(job.places.user_places, target=judged.places.user_places.target)
            hardware = replace(job.hardware, devices=judged.hardware.devices)
            job = replace(job, hardware=hardware, places=replace(job.places, user_places=target))
        problem = self._planner.problem(job, progress).during(0.15, 0.95)
        problem, nodes = self._planner.complete(job, problem, judged.hardware.nodes)
        nodes = with_new_ids(nodes, sensors, self._saved.layers["sensors"])
        return sensor_table(problem.assess(nodes), job.frame)

    def _job(self, sensors: Layer) -> tuple[Job, "_KnownSite"]:
        nodes, known, kind = as_input(sensors), self._known, self._settings.kind.judging()
        if known is None or known.basis_of(job := known.read(nodes)) != known.basis:
            # The ground of a star is sampled by what a gateway serves from the candidates. No other figure needs them.
            candidates = self._settings.candidates if kind.is_star else ()
            settings = replace(self._settings, kind=kind, nodes=(nodes,), candidates=candidates)
            known = self._known = _KnownSite(self._gis, settings, self._planner, self._progress)
            job = known.read(nodes)
        marked = [replace(n, is_installed=True) if n.record.id in self._installed else n for n in job.hardware.nodes]
        return replace(job, hardware=replace(job.hardware, nodes=marked)), known


class _KnownSite:
    """A job whose nodes are read again after each edit, while its map stays as it was read."""

    def __init__(self, gis: Gis, settings: Settings, planner: Planner, progress: Progress) -> None:
        self._planner = planner
        self._job = job = planner.read(gis, settings, progress)
        self.problem = problem = planner.problem(job, progress)
        goal = replace(problem.goal, stock=job.hardware.stock)
        self.revisions = Revisions(problem.site, goal, problem.topology, progress)
        reader = job.inputs.reader
        self._ground = grown(reader.boundary if settings.dem else shapely.envelope(reader.boundary), FACADE)
        self.map_warnings: list[str] = []  # those that the nodes have no part in
        again = self.read(settings.nodes[0])
        self.map_warnings = [warning for warning in reader.warnings if warning not in again.inputs.reader.warnings]
        self.basis = self.basis_of(again)

    def read(self, nodes: object) -> Job:
        job, settings = self._job, replace(self._job.settings, nodes=(nodes,))
        reader = job.inputs.reader.resumed(settings, self.map_warnings)
        layers = job.inputs.layers if settings.target else job.inputs.layers._replace(target=[])
        inputs = replace(job.inputs, settings=settings, reader=reader, layers=layers)
        given = read_nodes(reader, settings, "nodes", inputs.catalog)
        inputs, hardware = self._planner.hardware(inputs, given)
        reader.warnings += hardware_warnings(settings, hardware)
        hardware = replace(within_region(hardware, settings, reader), gateway_types=job.hardware.gateway_types)
        return replace(job, inputs=inputs, hardware=hardware, seconds=0)

    def basis_of(self, job: Job) -> Hashable:
        """All that the site takes from the nodes. If it changes, the job is read anew."""
        nodes, settings = job.hardware.nodes, job.settings
        kinds = frozenset((node.sensing, node.radio, node.transceiver, node.is_device) for node in nodes)
        beyond = compress(nodes, ~lies_in(self._ground, positions(nodes)))
        measured = [node for node in nodes if node.is_gateway and settings.measurements]
        # The sensing model of a star knows a gateway that has no tolerance by its place.
        exact = [node for node in nodes if node.tolerance == 0 and settings.tolerance and settings.kind.is_star]
        places = frozenset((n.x, n.y, n.height, n.heading, n.works) for n in (*beyond, *measured, *exact))
        given = [node for node in (*nodes, *job.hardware.devices) if node.sensing and not settings.kind.senses]
        devices = tuple((n.x, n.y, n.height, n.heading, n.works, n.radio, n.transceiver, n.battery) for n in given)
        return kinds, places, devices


def _installed_ids(plan: PlanData) -> Collection[int]:
    """The nodes that stood before the plan was made. They cost nothing, however it is edited."""
    if not plan.summary["options"].get("existing"):
        return set()
    rows = plan.layers["sensors"].rows()
    # Before release 0.3.0 the gateways of --sink had that origin too. They come last, and the bill has them.
    gateways = [row for row in rows if row["role"] == "sink" and not has_failed(row["status"])]
    given = [row["id"] for row in gateways if row["origin"] == "existing"]
    bought = sum(line["count"] for line in plan.summary["bill_of_materials"] if line.get("role") == "gateway")
    of_sink = max(bought - (len(gateways) - len(given)), 0)
    return {row["id"] for row in rows if row["origin"] == "existing"}.difference(given[::-1][:of_sink])
