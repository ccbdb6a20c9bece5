"""The assessment of one plan again and again, as its nodes are edited."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

from wsnplan.assessment import Assessment
from wsnplan.assessment.topology import Topology
from wsnplan.geometry.arrays import Bools, Ints
from wsnplan.model.device_type import DeviceType
from wsnplan.model.goal import Goal
from wsnplan.model.nodes import Node
from wsnplan.progress import Progress
from wsnplan.radio.link_budget import LinkBudget
from wsnplan.radio.signal_map import SignalMapper
from wsnplan.sensing.coverage import Coverage
from wsnplan.sensing.revision import Answers, RevisedCoverage
from wsnplan.site.ground import Site
from wsnplan.site.memory import States, remembering


class Revisions:
    """Gives the same figures as `Assessment`, but reuses what it has worked out for earlier nodes on the site."""

    def __init__(self, site: Site, goal: Goal, topology: Topology, progress: Progress) -> None:
        self.states, self.answers = States(), Answers()
        self.site, self.goal, self.topology, self.progress = remembering(site, self.states), goal, topology, progress
        self.mapper: SignalMapper | None = None

    def assess(self, nodes: Sequence[Node]) -> Assessment:
        return _Revision(self, nodes)


class _Revision(Assessment):
    def __init__(self, revisions: Revisions, nodes: Sequence[Node]) -> None:
        self._revisions = revisions
        super().__init__(revisions.site, revisions.goal, nodes, revisions.progress, revisions.topology)

    @cached_property
    def _states(self) -> Ints:
        return self._revisions.states.of(self._sensor_arrays)

    def _mapper(self, budget: LinkBudget, device: DeviceType) -> SignalMapper:
        revisions = self._revisions
        if revisions.mapper is None or revisions.mapper.device != device:
            revisions.mapper = SignalMapper(budget, self.site.boundary, device, remembers=True)
        return revisions.mapper

    def _coverage_of(self, counted: Bools) -> Callable[..., Coverage]:
        return partial(RevisedCoverage, states=self._states[counted], answers=self._revisions.answers)
