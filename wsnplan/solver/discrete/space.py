"""The discrete form of one problem, put together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Complexes, as_complex, as_xy
from wsnplan.geometry.bits import Words, unpacked
from wsnplan.geometry.points import thinned
from wsnplan.geometry.shapes import nearest_on
from wsnplan.model.camera import Camera
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, positions
from wsnplan.solver.discrete.demand import Demand
from wsnplan.solver.discrete.groups import LocationGroups
from wsnplan.solver.discrete.locations import candidate_locations, spaced
from wsnplan.solver.discrete.matrix import CoverageMatrix
from wsnplan.solver.discrete.poses import Poses, headings_for
from wsnplan.solver.effort import Effort
from wsnplan.solver.problem import MAX_DEVICES, Problem, check_count
from wsnplan.solver.scale import Scale, measure, middling, of_priority
from wsnplan.solver.tuning import DISCRETISATION

_MOST_NOOKS = 2_000  # the locations that are added at once for points that none senses


class SearchSpace:
    """The poses, the demand points with their coverage matrix, and the groups of linked locations.

    `scales` are those of the problem's device types. `given` is the assessment of the fixed nodes alone, if there
    are any, and `start` has the nodes of a starting solution.
    """

    def __init__(
        self,
        problem: Problem,
        effort: Effort,
        scales: Sequence[Scale | None],
        given: Assessment | None = None,
        start: Sequence[Node] = (),
    ) -> None:
        problem.progress.stage("Working out what each place senses", 0)
        self.problem, site, goal = problem, problem.site, problem.goal
        self.given = list(given.nodes) if given else []
        self.fixed, self._given = [node for node in self.given if node.works], {id(node): node for node in self.given}
        self.scales = scales
        installed = (measure(problem, each) for each in NodeArrays.of(self.fixed).types)
        measured = list(filter(None, self.scales)) or [next(filter(None, installed))]
        self.scale = scale = middling(measured)
        self._priority_scale = priority_scale = of_priority(problem, measured, scale)

        # Where every fixed node is sure to count, only what they leave unsensed needs demand points.
        is_left = goal.k_coverage == 1 and goal.budget is None and not goal.stock
        is_left &= any(node.sensing for node in self.fixed)
        wanted = given.unsensed(site.target) if given and is_left else site.target
        count = _likely_count(problem, wanted, scale)
        check_count(count, MAX_DEVICES, "Sensing all of the target")
        detail = min((DISCRETISATION.many_devices / max(count, 1)) ** 0.25, 1)
        aims = [1 + len(each.aims) if each else 1 for each in self.scales]
        variants = int(np.dot(aims, list(map(headings_for, problem.device_types))))
        taken = positions([node for node in (*self.fixed, *start) if node.is_device])
        locations = candidate_locations(
            problem, [wanted, *site.priority], scale, priority_scale, effort.locations * detail, variants, taken
        )
        self.poses = poses = Poses(problem, locations, self.scales, self.fixed, start)

        sensors = np.append(poses.at_locations(poses.listed), poses.start)
        self.matrix = CoverageMatrix(problem, poses, np.append(sensors[~poses.is_gateway(sensors)], poses.fixed))
        if site.mountable.is_empty:  # few candidates leave time for more demand points
            detail *= min(max(DISCRETISATION.few_locations / len(locations.xy) / variants**0.5, 1), 4)
        self.demand = Demand(problem, poses, self.matrix, wanted, scale, priority_scale, effort.points * detail)
        self.matrix.confirm(poses.fixed)
        self._tried: Words = np.zeros(0, dtype=np.uint64)  # the points for which further locations have been sought
        self.groups = LocationGroups(poses, problem)
        self._update()

    def new_among(self, nodes: Sequence[Node]) -> list[Node]:
        return [node for node in nodes if not self.is_given(node)]

    def is_given(self, node: Node) -> bool:
        return id(node) in self._given

    def tightened(self, given: Node) -> Node:
        """Replace a given node by a copy that has no tolerance."""
        tight = replace(given, tolerance=0.0)
        self.given, self._given[id(tight)] = [tight if node is given else node for node in self.given], tight
        return tight

    def add_detail(self, plan: Assessment, uncovered: Words, *, of_target: bool) -> bool:
        """Add demand points in gaps that have none, and locations for unseen points. Return whether any was added."""
        if not (of_target or plan.priority_lacking):
            return False
        if has_grown := self.demand.sample_gaps(plan, uncovered, of_target=of_target):
            self._update()
        hidden = np.append(uncovered, self.matrix.every[len(uncovered) :]) & ~self.groups.in_sight
        hidden *= self.matrix.is_priority | of_target
        tried = np.pad(self._tried, (0, len(hidden) - len(self._tried)))
        self._tried = tried | hidden
        return self._add_nooks(hidden & ~tried) or has_grown

    def _add_nooks(self, hidden: Words) -> bool:
        """Add candidate locations on the ground from where these points may be sensed. Return whether any was added."""
        poses, ground = self.poses, self.problem.site.free_ground
        points = as_xy(self.matrix.points[unpacked(hidden)])
        if ground.is_empty or not len(points):
            return False
        around = np.unique(np.append(_vantages(self.scale), _vantages(self._priority_scale)))
        points = points[:: len(points) * len(around) // _MOST_NOOKS + 1]
        xy = nearest_on(ground, as_xy(as_complex(points)[:, None] + around).reshape(-1, 2))
        points = np.repeat(points, len(around), axis=0)
        xy = thinned(xy[np.hypot(*(xy - points).T) < self.scale.pattern.reach], poses.locations.spacing / 16)
        if self.problem.goal.is_redundant:
            xy = xy[spaced(xy, 0, as_xy(poses.nodes.at[:: poses.variants]))]
        if len(xy):
            self.matrix.add_poses(poses.add_locations(xy))
            self._update()
        return len(xy) > 0

    def _update(self) -> None:
        poses = self.poses
        if self.problem.goal.k_coverage > 1:
            pole = poses.pole[poses.fixed // poses.variants]
            for shared in np.flatnonzero(np.bincount(pole) > 1):
                self.matrix.count_once(poses.fixed[pole == shared])
        self.groups.survey(self.matrix)


def _vantages(scale: Scale) -> Complexes:
    """Return the offsets from a point at which to try a device: 0, unless the device is blind at its foot."""
    if not isinstance(scale.device.sensing, Camera):
        return np.zeros(1, dtype=complex)
    near, far = scale.pattern.sure_reach, abs(scale.pattern.outline).max()
    return np.outer(near + (far - near) * np.array([0.05, 0.3]), np.exp(2j * np.pi * np.arange(6) / 6)).ravel()


def _likely_count(problem: Problem, wanted: shapely.Geometry, scale: Scale) -> float:
    """A rough count of the new devices."""
    candidates, area, reach = problem.site.user_places.candidates, wanted.area, scale.pattern.reach
    if candidates is not None:
        area = min(area, shapely.area(shapely.buffer(candidates.shapes, reach, quad_segs=2)).sum())
    needed = area / scale.served if wanted.area else wanted.length / reach / 20
    affordable = sum(each.affordable(problem.goal.budget) for each in problem.device_types)
    return float(min(problem.goal.k_coverage * needed, affordable))
