"""The edited nodes of a plan of sensors, which are judged as `evaluate` judges them."""

import time
from collections.abc import Sequence
from dataclasses import replace

from wsnplan.assessment.revision import Revisions
from wsnplan.editing.installed import installed_ids, with_installed
from wsnplan.editing.rows import as_input, with_new_ids
from wsnplan.errors import InputError
from wsnplan.gis.port import Gis, Layer
from wsnplan.inputs.batteries import with_reserves, without_reserve
from wsnplan.inputs.edited_job import EditedJob
from wsnplan.inputs.job import Job
from wsnplan.options import Settings
from wsnplan.outputs.plan_file import PlanData
from wsnplan.outputs.tables import sensor_table
from wsnplan.pipeline import evaluate_job
from wsnplan.progress import Progress
from wsnplan.solver.solve import complete
from wsnplan.solver.tight_nodes import widened


class NetworkJudge:
    def __init__(self, gis: Gis, settings: Settings, saved: PlanData, progress: Progress) -> None:
        self._gis, self._settings, self._progress = gis, settings, progress
        self._saved, self._installed = saved.layers["sensors"], installed_ids(saved)
        self._known: tuple[EditedJob[Job], Revisions] | None = None

    @property
    def map_warnings(self) -> Sequence[str]:
        return self._known[0].map_warnings if self._known else ()

    def judge(self, sensors: Layer) -> PlanData:
        started = time.perf_counter()
        job, revisions = self._job(sensors)
        return evaluate_job(job, revisions.site, revisions.assess, started, self._progress)

    def repair(self, sensors: Layer, progress: Progress) -> Layer:
        judged = self._job(sensors)[0]
        job = Job(
            self._gis,
            replace(self._settings, existing=(as_input(sensors),), tolerance=judged.settings.tolerance),
            progress,
        )
        # Only a node that stands at a given point has no tolerance, though the job takes all as installed.
        at_given_points = [node for node in judged.nodes if node.tolerance == 0 and not node.is_tight]
        problem = replace(job.problem(progress), existing=at_given_points).during(0.15, 0.95)
        done = complete(problem.simplified(), with_reserves(job.settings, judged.nodes)).nodes
        new = [node for node in done if node.record.id is None]
        if len(done) - len(new) < len(judged.nodes):
            raise InputError("The nodes cost more than --budget allows, so none can be added: delete some first.")
        nodes = widened(
            problem, [*(node for node in done if node.record.id is not None), *job.places.named(problem.mounted(new))]
        )
        plan = problem.assess(with_new_ids(list(map(without_reserve, nodes)), sensors, self._saved))
        return sensor_table(plan, job.reader.frame)

    def _job(self, sensors: Layer) -> tuple[Job, Revisions]:
        nodes = as_input(sensors)
        if self._known is None or (job := self._known[0].with_nodes(nodes)) is None:
            job = Job(self._gis, replace(self._settings, nodes=(nodes,), candidates=()), self._progress)
            revisions = Revisions(job.site(self._progress), job.settings.goal)
            self._known = EditedJob(job, nodes), revisions
            job = self._known[0].read(nodes)
        job.nodes = with_installed(job.nodes, self._installed)
        return job, self._known[1]
