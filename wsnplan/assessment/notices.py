"""Warnings about the nodes of a finished plan."""

from dataclasses import replace

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Bools, Floats
from wsnplan.geometry.extents import POINTS, dimension_of
from wsnplan.geometry.shapes import grown, lies_in, merged
from wsnplan.geometry.walls import FACADE
from wsnplan.model.camera import Camera
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import node_ids, positions
from wsnplan.model.places import AIMED_WITHIN
from wsnplan.radio.survey import find_links
from wsnplan.site.ground import Site
from wsnplan.wording import Caveat, counted, listed, quoted

_NEAR_MISS = 0.05  # metres


def node_warnings(plan: Assessment) -> list[str]:
    xy = positions([node for node in plan.nodes if node.works])
    counts = {
        "Outside the boundary, and counted all the same": (~lies_in(grown(plan.site.boundary, 2 * FACADE), xy)).sum(),
        f"Under {_NEAR_MISS * 100:g} cm out of radio range of a route, as when positions are rounded": _near_misses(
            plan
        ),
        "Cameras that show no ground at the pixel density, as when mounted too high or aimed away": _blind(plan),
        "Marked failed, so left out of every figure": len(plan.nodes) - len(xy),
    }
    return [f"{what}: {counted(int(count), 'node')}." for what, count in counts.items() if count] + _at_the_edge(plan)


def roof_warnings(plan: Assessment) -> list[str]:
    count = int(in_buildings(plan.site, positions([n for n in plan.nodes if n.works and not n.entry_loss])).sum())
    return [f"Inside a building, and so taken to stand on its roof: {counted(count, 'node')}."] if count else []


def tolerance_warnings(plan: Assessment, *, is_judged: bool) -> list[str]:
    """`is_judged` says that the nodes were given, and not placed by a method."""
    usual, ids, warnings = f"{plan.site.tolerance:g} m", node_ids(plan.nodes), []
    if (tight := plan.has_less_tolerance).any():
        warnings.append(
            f"The goal needs a smaller tolerance than {usual} for {counted(int(tight.sum()), 'node')}, with the "
            f"{'id' if tight.sum() == 1 else 'ids'} {listed(sorted(ids[tight].tolist()))}. The column tolerance_m says "
            "how exactly each must be placed."
        )
    if (risky := plan.at_risk).any():
        warnings.append(
            Caveat(
                f"If nodes are set down up to {usual} off, {counted(int(risky.sum()), 'node')} may be left with "
                f"no route. The column at_risk marks them: {listed(ids[risky].tolist())}."
            )
        )
    if is_judged and plan.site.tolerance and not plan.tolerances.any():
        warnings.append(
            "--tolerance changes no figure, since every node is installed or has a tolerance_m of 0. "
            "To judge nodes with the option's value, clear their tolerance_m."
        )
    return warnings


def path_warnings(plan: Assessment) -> list[str]:
    """Say where the primary routes lie outside what the path loss is valid for."""
    if plan.site.path_loss is None or not len(senders := np.flatnonzero(plan.routing.parent >= 0)):
        return []
    points = NodeArrays.of(plan.nodes).mount_points()
    return plan.site.path_loss.warnings(points[senders], points[plan.routing.parent[senders]])


def _at_the_edge(plan: Assessment) -> list[str]:
    """Warn of the cameras that lose a priority place if they are set down or aimed a little off."""
    if not (tight := plan.places.tight if plan.places else None):
        return []
    places = list(dict.fromkeys(quoted(name) for names in tight.values() for name in names))
    moved = ", or a move within its tolerance," * bool(plan.tolerances[list(tight)].any())
    return [
        f"An error of {AIMED_WITHIN:g}° in a camera's heading or tilt{moved} could lose {listed(places)}. "
        f"Aim by the picture, for {counted(len(tight), 'camera')} marked tight: "
        f"{'id' if len(tight) == 1 else 'ids'} {listed(sorted(node_ids(plan.nodes)[list(tight)].tolist()))}."
    ]


def _blind(plan: Assessment) -> int:
    is_camera = np.array([node.works and isinstance(node.sensing, Camera) for node in plan.nodes])
    if not is_camera.any() or dimension_of(plan.site.target) == POINTS:  # which may be on roofs
        return 0
    verdicts = plan.places.verdicts if plan.places else []
    is_camera[[view.node for each in verdicts for views in each.views for view in views if view.counts]] = False
    return int((is_camera & shapely.is_empty(plan.footprints)).sum())


def in_buildings(site: Site, xy: Floats) -> Bools:
    """Only the buildings near a point are merged, since a site has thousands. The walls of a floor plan are none."""
    if site.path_loss and site.path_loss.landscape.floor_plan:
        return np.zeros(len(xy), dtype=bool)
    buildings = shapely.STRtree(site.obstacles.get("buildings", []))
    near = np.unique(buildings.query(shapely.points(xy), "dwithin", 3 * FACADE)[1])
    return lies_in(grown(merged(buildings.geometries[near]), -FACADE), xy)


def _near_misses(plan: Assessment) -> int:
    """Count the nodes with no route that would have a link to a routed node if every radio reached a little further."""
    if not (plan.unrouted & plan.faulty).any():
        return 0
    stronger = [replace(node, radio=node.radio.scaled(1 + _NEAR_MISS / node.radio.reach)) for node in plan.nodes]
    hears_a_route = find_links(stronger, plan.site.links.exact).T @ plan.routing.routed > 0
    return int((hears_a_route & plan.unrouted & ~plan.at_risk).sum())
