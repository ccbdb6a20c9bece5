"""Warnings about the nodes of a finished plan."""

import math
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
from wsnplan.radio.survey import find_links
from wsnplan.sensing.coverage import sensors_of_points
from wsnplan.site.ground import Site
from wsnplan.wording import Caveat, counted, listed

_NEAR_MISS = 0.05  # metres
_AIMED_WITHIN = 2  # degrees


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
    if (tight := plan.is_tight).any():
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
    """Warn of the priority points that are lost if the cameras are turned or tilted a little."""
    places = [each for each in plan.site.priority if dimension_of(each) == POINTS]
    if not (plan.site.imaging and places):
        return []
    model, nodes, xy = plan.site.priority_sensing, NodeArrays.of(plan.nodes), shapely.get_coordinates(places)
    turn = math.radians(_AIMED_WITHIN)
    aims = [(0, 0), (turn, 0), (-turn, 0), (0, _AIMED_WITHIN), (0, -_AIMED_WITHIN)]
    tilts = model.tilts(nodes)
    as_planned, *when_off = (
        sensors_of_points(replace(nodes, heading=nodes.heading + by, tilt=tilts + down), xy, model).getnnz(axis=1) > 0
        for by, down in aims
    )
    if not (count := int((as_planned & ~np.all(when_off, axis=0)).sum())):
        return []
    return [
        f"An error of {_AIMED_WITHIN:g}° in a camera's heading or tilt would take {counted(count, 'priority point')} "
        "out of the image. Aim those cameras by their pictures."
    ]


def _blind(plan: Assessment) -> int:
    is_camera = np.array([node.works and isinstance(node.sensing, Camera) for node in plan.nodes])
    if not is_camera.any() or dimension_of(plan.site.target) == POINTS:  # which may be on roofs
        return 0
    return int((is_camera & shapely.is_empty(plan.footprints) & shapely.is_empty(plan.priority_footprints)).sum())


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
