"""The one judgement of a set of nodes, whoever placed them. Every reported figure comes from here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Shapes
from wsnplan.geometry.shapes import areal, merged, polygons_of
from wsnplan.model.goal import Goal
from wsnplan.model.nodes import Node, sink_indices, total_cost
from wsnplan.network.links import find_links
from wsnplan.network.resilience import critical_nodes
from wsnplan.network.routing import Routing, route
from wsnplan.progress import Progress
from wsnplan.sensing.footprints import footprints
from wsnplan.site.ground import Site

_SPECK = 1e-6  # m2; a smaller gap is a rounding error


@dataclass(frozen=True)
class Gap:
    shape: Geometry
    reason: str
    detail: str


@dataclass(frozen=True)
class Assessment:
    site: Site
    goal: Goal
    nodes: Sequence[Node]
    is_device: Bools
    footprints: Shapes
    sensed: Geometry  # by any working sensor, with a route or not
    links: csr_matrix
    routing: Routing
    critical: Bools
    gaps: Sequence[Gap]
    coverage: float
    coverage_total: float
    coverage_sensed: float

    @property
    def unrouted(self) -> Bools:
        return np.asarray(~self.routing.routed & [node.works for node in self.nodes])

    @property
    def too_far(self) -> Bools:
        return self.routing.layer > (self.goal.max_hops or math.inf)

    @property
    def covers(self) -> bool:
        return self.coverage >= self.goal.needed_coverage

    @property
    def over_budget(self) -> bool:
        return total_cost(self.nodes) > (self.goal.budget or math.inf)

    @property
    def goal_met(self) -> bool:
        return self.covers and not (self.unrouted.any() or self.too_far.any() or self.over_budget)

    @property
    def wastage(self) -> float:
        """The share of all sensed ground that lies outside the target."""
        return _share(self.sensed.area - self.coverage_sensed * self.site.target.area, self.sensed.area)

    @property
    def boundary_wastage(self) -> float:
        """The share of all sensed ground that lies outside the boundary."""
        return _share(shapely.difference(self.sensed, self.site.boundary).area, self.sensed.area)

    @property
    def lower_bound(self) -> int | None:
        """No fewer of these devices can meet the goal, since none senses more than its whole pattern."""
        largest: float = max((node.sensing.area for node in self.nodes if node.sensing), default=0)
        if not largest or self.goal.coverage is None:
            return None
        return math.ceil(self.goal.needed_coverage * float(self.site.target.area) / largest - 1e-9)


def assess(
    site: Site, goal: Goal, nodes: Sequence[Node], progress: Progress, out_of_sight: Geometry | None = None
) -> Assessment:
    """`out_of_sight` is the ground that no place for a device sees, where completion has looked for it."""
    links, sinks = find_links(nodes, site.radio, progress), sink_indices(nodes)
    is_device = np.array([node.is_device for node in nodes])
    routing = route(links, sinks, is_device)
    shapes = footprints(nodes, site.sight, progress)
    reported = merged(shapes[routing.routed])
    progress.check()
    unreported = merged(shapes[~routing.routed])
    missed = areal(shapely.difference(site.target, reported))
    unsensed = areal(shapely.difference(missed, unreported))
    progress.check()

    area, whole = site.target.area, site.target.area + site.enclosed.area
    coverage = _share(area - missed.area, area)
    lacking = "allowed" if coverage >= goal.needed_coverage else "unreachable"
    cause = "No sensor senses it."
    if coverage < goal.sought_coverage and goal.is_spent_by(total_cost(nodes)):
        lacking, cause = "budget", "The budget buys no further sensor."
    gaps = _gaps(site.enclosed, "enclosed", "Outside the target: no chain of links on the ground joins it to the rest.")
    gaps += _gaps(shapely.intersection(missed, unreported), lacking, "Only sensors with no route to a sink sense it.")
    if out_of_sight is None:
        gaps += _gaps(unsensed, lacking, cause)
    else:
        hidden, visible = shapely.intersection(unsensed, out_of_sight), shapely.difference(unsensed, out_of_sight)
        gaps += _gaps(hidden, "unreachable", "No place found for a device has it in range and in sight.")
        gaps += _gaps(visible, "allowed", "A further device would gain too little here, and still miss the goal.")
    return Assessment(
        site=site,
        goal=goal,
        nodes=nodes,
        is_device=is_device,
        footprints=shapes,
        sensed=reported if unreported.is_empty else shapely.union(reported, unreported),
        links=links,
        routing=routing,
        critical=critical_nodes(links, sinks),
        gaps=gaps,
        coverage=coverage,
        coverage_total=_share(whole - missed.area - shapely.difference(site.enclosed, reported).area, whole),
        coverage_sensed=_share(area - unsensed.area, area),
    )


def _gaps(ground: Geometry, reason: str, detail: str) -> list[Gap]:
    return [Gap(part, reason, detail) for part in polygons_of(ground) if part.area > _SPECK]


def _share(part: float, whole: float) -> float:
    """Rounded past the noise of an overlay, so that exactly half counts as half."""
    return min(max(0.0, round(part / whole, 10)), 1.0) if whole else 0.0
