"""The steps of the pipeline that differ from one kind of job to another. Each kind has a module with its `Planner`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pkgutil import resolve_name
from typing import NamedTuple, TypeAlias

from wsnplan.assessment import Assessment
from wsnplan.assessment.gaps import Limit
from wsnplan.gis.port import Gis, Layer
from wsnplan.inputs.job import Hardware, Inputs, Job, read_job
from wsnplan.methods.base import Findings
from wsnplan.model.nodes import Node
from wsnplan.options import Settings
from wsnplan.options.kind import JobKind
from wsnplan.progress import Progress
from wsnplan.solver.problem import Problem

Assess: TypeAlias = Callable[[Sequence[Node]], Assessment]


class Outcome(NamedTuple):
    plan: Assessment
    findings: Findings
    warnings: Sequence[str] = ()
    limit: Limit = Limit()
    is_final: bool = False  # whether the planner has already tried the problem as it stands, beside a stricter one


class Planner(ABC):
    def recognises(self, nodes: Layer) -> bool:
        """Whether `evaluate` is to judge these nodes as a plan of this kind, if no sensing range is given."""
        return False

    def read(self, gis: Gis, settings: Settings, progress: Progress) -> Job:
        return read_job(gis, settings, self.hardware, progress)

    @abstractmethod
    def hardware(self, inputs: Inputs, nodes: list[Node]) -> tuple[Inputs, Hardware]:
        """Say what the given nodes are, and what may be bought. The inputs come back with what the nodes imply."""

    def problem(self, job: Job, progress: Progress) -> Problem:
        """Build the site and the problem, and refuse a job that can have no plan."""
        return job.problem(progress)

    @abstractmethod
    def place(self, job: Job, problem: Problem, *, is_exact: bool, stricter: Problem | None = None) -> Outcome:
        """Place nodes and assess them. With `is_exact`, a node may have less than the usual tolerance.

        The search solves the `stricter` problem if there is one, which differs only in having fewer links.
        """

    def tolerance_may_bind(self, problem: Problem, outcome: Outcome) -> bool:
        """Whether a plan that misses its goal might meet it with no tolerance."""
        return bool(outcome.plan.tolerances.any())

    @abstractmethod
    def judge(self, job: Job, problem: Problem, assess: Assess) -> Outcome:
        """Assess the job's own nodes. `assess` gives the figures of `problem.assess`, and may remember earlier ones."""

    @abstractmethod
    def complete(self, job: Job, problem: Problem, nodes: Sequence[Node]) -> tuple[Problem, list[Node]]:
        """Return these nodes with those that the goal needs besides, which have no ids, and what assesses them."""


def planner_of(kind: JobKind) -> Planner:
    planner: Planner = resolve_name(kind.planner)()
    return planner
