"""The edited nodes of a plan of `gateways`."""

import time
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from wsnplan.assessment.gaps import Limit
from wsnplan.assessment.notices import device_warnings
from wsnplan.assessment.revision import Revisions
from wsnplan.editing.installed import installed_ids, with_installed
from wsnplan.editing.rows import as_input, with_new_ids
from wsnplan.errors import InputError
from wsnplan.gis.port import Gis, Layer
from wsnplan.inputs.edited_job import EditedJob
from wsnplan.inputs.gateway_job import GatewayJob
from wsnplan.methods.gateways import findings_of, place_gateways
from wsnplan.model.nodes import Node, positions
from wsnplan.model.status import has_failed
from wsnplan.options import Settings
from wsnplan.outputs.plan_file import PlanData
from wsnplan.outputs.tables import sensor_table
from wsnplan.pipeline import finish
from wsnplan.progress import Progress
from wsnplan.solver.problem import Problem
from wsnplan.solver.star import Star

_SAME_PLACE = 0.01  # metres


class _Known(NamedTuple):
    basis: Hashable
    job: EditedJob[GatewayJob]
    problem: Problem
    devices: list[Node]
    star: Star
    revisions: Revisions


class GatewayJudge:
    def __init__(self, gis: Gis, settings: Settings, saved: PlanData, progress: Progress) -> None:
        self._gis, self._settings, self._progress = gis, settings, progress
        self._saved, self._installed = saved.layers["sensors"], installed_ids(saved)
        # The devices can be edited where they are all that the plan has to serve.
        self._serves_its_devices = saved.summary["target_unit"] == "points" and not (
            settings.priority or settings.weight_field
        )
        self._known: _Known | None = None

    @property
    def map_warnings(self) -> Sequence[str]:
        return self._known.job.map_warnings if self._known else ()

    def judge(self, sensors: Layer) -> PlanData:
        started = time.perf_counter()
        job, known = self._job(sensors)
        plan = known.star.judge(job.nodes, lambda sensors: known.revisions.assess(sensors, self._progress))
        job.warn(*device_warnings(plan))
        return finish("gateways", job, plan, Limit(), findings_of(plan, known.star), started, self._progress)

    def repair(self, sensors: Layer, progress: Progress) -> Layer:
        job, known = self._job(sensors)
        plan = place_gateways(
            replace(known.problem, existing=job.nodes, progress=progress), known.devices, job.places.named
        ).plan
        new = [node for node in plan.nodes if node.is_sink and node.record.id is None]
        gateways = with_new_ids(
            [*job.nodes, *(replace(node, origin="completion") for node in new)], sensors, self._saved
        )
        return sensor_table(known.star.judge(gateways, known.star.wired.assess), job.reader.frame)

    def _job(self, sensors: Layer) -> tuple[GatewayJob, _Known]:
        gateways, devices = _gateways_and_devices(as_input(sensors))
        # The ground is sampled for these devices, and a gateway with no tolerance is known by its place.
        is_exact = [metres == 0 for metres in gateways.field("tolerance_m") or [None] * len(gateways)]
        exact = (
            shapely.get_coordinates(np.asarray(gateways.shapes)[is_exact]) if self._settings.tolerance else np.empty(0)
        )
        given = (tuple(devices.field(name) or ()) for name in ("id", "name", "mount_height"))
        basis = shapely.get_coordinates(devices.shapes).tobytes(), *given, exact.tobytes()
        known = self._known
        if known is None or known.basis != basis or (job := known.job.with_nodes(gateways)) is None:
            known = self._known = self._read(gateways, devices, basis)
            job = known.job.read(gateways)
        job.nodes = with_installed(job.nodes, self._installed)
        return job, known

    def _read(self, gateways: Layer, devices: Layer, basis: Hashable) -> _Known:
        settings = replace(self._settings, existing=(gateways,))
        if self._serves_its_devices and not len(devices):
            raise InputError("The plan has no device left to serve: undo the last step, or add one.")
        job = GatewayJob(
            self._gis, replace(settings, target=(devices,)) if self._serves_its_devices else settings, self._progress
        )
        problem, served = job.problem(self._progress), job.devices
        if not self._serves_its_devices:
            served = _as_in_the_plan(served, devices)
        edited = EditedJob(job, gateways)
        exact = [node for node in edited.read(gateways).nodes if node.tolerance == 0]
        star = Star(
            replace(problem, existing=exact, sinks=problem.sinks[:0], sink_heights=problem.sink_heights[:0]),
            served,
            is_exact=False,
        )
        return _Known(basis, edited, problem, served, star, Revisions(star.wired.site, star.wired.goal))


def _gateways_and_devices(sensors: Layer) -> tuple[Layer, Layer]:
    """A device that has failed need not be served."""
    rows = sensors.rows()
    is_device = [str(row.get("role")).strip().lower() == "sensor" for row in rows]
    gateways = sensors.taken([index for index, is_one in enumerate(is_device) if not is_one])
    if not len(gateways):
        raise InputError("The plan has no gateway left: undo the last step, or add a node with the role gateway.")
    devices = sensors.taken([at for at, row in enumerate(rows) if is_device[at] and not has_failed(row.get("status"))])
    columns = {name: column for name, column in devices.columns.items() if name in ("id", "name", "mount_height")}
    return gateways, replace(devices, columns=columns)


def _as_in_the_plan(devices: list[Node], rows: Layer) -> list[Node]:
    """Give the devices of the plan's inputs the ids and names of their rows."""
    xy = shapely.get_coordinates(rows.shapes)
    if xy.shape != (len(devices), 2) or not np.allclose(xy, positions(devices), rtol=0, atol=_SAME_PLACE):
        raise InputError(
            "Only the gateways of this plan can be edited, since its devices come from --target and --priority. "
            "Set a new node's role to gateway. To change the devices, edit those layers and plan again."
        )
    names = zip(rows.columns["id"][1], rows.columns["name"][1], strict=True)
    return [
        replace(node, record=replace(node.record, id=id_, name=name))
        for node, (id_, name) in zip(devices, names, strict=True)
    ]
