"""A plan's figures, as data and in words."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Floats
from wsnplan.gis.frame import Frame
from wsnplan.model.device import Pattern
from wsnplan.model.goal import FORGIVEN
from wsnplan.model.nodes import node_ids, positions, total_cost
from wsnplan.options import Settings, options_of
from wsnplan.wording import counted, percent, square_metres


def figures(plan: Assessment, frame: Frame, proven: int) -> dict[str, Any]:
    """`proven` is the method's own lower bound."""
    roles = [node.role for node in plan.nodes if node.works]
    hops = plan.routing.layer[plan.routing.layer > 0]
    devices = int(plan.is_device.sum())
    return {
        "crs": frame.crs.definition,
        "grid_north": _grid_north(plan, frame),
        "devices": devices,
        "sensors": roles.count("sensor"),
        "relays": roles.count("relay"),
        "sinks": roles.count("sink"),
        "cost": total_cost(plan.nodes),
        "coverage": plan.coverage,
        "coverage_total": plan.coverage_total,
        "coverage_sensed": plan.coverage_sensed,
        "target_area_m2": plan.site.target.area,
        "enclosed_area_m2": plan.site.enclosed.area,
        "connected": not plan.unrouted.any(),
        "wastage": plan.wastage,
        "max_hops": int(hops.max(initial=0)),
        "mean_hops": float(hops.mean()) if len(hops) else 0.0,
        "lower_bound": None if plan.lower_bound is None else max(plan.lower_bound, proven),
        "goal_met": plan.goal_met,
        "shortfalls": _shortfalls(plan, frame),
    }


def options_used(command: str, settings: Settings, sources: Mapping[str, list[str]]) -> dict[str, Any]:
    """The options as JSON. Layers go by name, since a database's address may hold a password."""

    def plain(value: object) -> object:
        if isinstance(value, Pattern):
            return ",".join(f"{radius!r}@{degrees!r}" for radius, degrees in value.vertices)
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items()}
        return sorted(value) if isinstance(value, frozenset | tuple) else value

    return {name: sources.get(name) or plain(getattr(settings, name)) for name in options_of(command)}


def place(frame: Frame, xy: Floats) -> str:
    lon, lat = frame.lon_lat(xy.reshape(1, 2))[0]
    return f"{lon:.5f},{lat:.5f}"


def in_words(summary: Mapping[str, Any]) -> list[str]:
    """The summary for a terminal or a log, without its warnings and shortfalls."""
    kinds = ", ".join(counted(summary[f"{role}s"], role) for role in ("sensor", "relay", "sink"))
    if free := summary["sensors"] + summary["relays"] + summary["sinks"] - summary["devices"]:
        kinds += (
            "; 1 sink does not sense, so it is no device"
            if free == 1
            else f"; {free:,} sinks do not sense, so they are no devices"
        )
    goal, budget = summary["options"]["coverage"], summary["options"].get("budget")
    sought = f"the most that a budget of {budget:,g} buys" if goal is None else f"{goal * 100:g} %"
    if goal is not None and goal > 1 - FORGIVEN:
        sought += f", of which {FORGIVEN * 100:g} % is forgiven"
    devices = counted(summary["devices"], "device")
    bound = summary["lower_bound"] or 0
    if bound > summary["devices"]:
        devices += f"; the goal needs at least {bound:,}"
    elif bound and summary["goal_met"]:
        devices += f"; no plan can do with fewer than {bound:,}"
    return [
        f"{'Goal met' if summary['goal_met'] else 'Goal NOT met'}: {devices}.",
        f"Nodes: {kinds}.",
        f"Coverage: {percent(summary['coverage'])} of the {square_metres(summary['target_area_m2'])} target; "
        f"the goal is {sought}.",
        f"Enclosed ground, left out of the target: {square_metres(summary['enclosed_area_m2'])}; "
        f"with it, coverage is {percent(summary['coverage_total'])}.",
        f"Routes: at most {counted(summary['max_hops'], 'hop')}, {summary['mean_hops']:.1f} on average; "
        + ("every node reaches a sink." if summary["connected"] else "some nodes reach no sink."),
        *summary.get("remarks", ()),
    ]


def _shortfalls(plan: Assessment, frame: Frame) -> list[str]:
    """Where and why the goal is missed."""
    found = []
    if not plan.covers:
        missed = [gap for gap in plan.gaps if gap.reason != "enclosed"]
        largest = max(missed, key=lambda gap: (gap.reason == "unreachable", gap.shape.area))
        found.append(
            f"Coverage is {percent(plan.coverage)}, short of {(plan.goal.coverage or 0) * 100:g} %. "
            f"The gaps layer has the rest; the largest {largest.reason} gap is {square_metres(largest.shape.area)} at "
            f"{place(frame, shapely.get_coordinates(largest.shape.representative_point()))}. {largest.detail}"
        )
    if plan.over_budget:
        found.append(f"The devices cost {total_cost(plan.nodes):,}, over the budget of {plan.goal.budget:,g}.")
    faults = {
        "no route to a sink": plan.unrouted,
        f"a route of over {counted(plan.goal.max_hops or 0, 'hop')}": plan.too_far,
    }
    for fault, nodes in faults.items():
        if nodes.any():
            first = int(np.argmax(nodes))
            found.append(
                f"Nodes with {fault}: {nodes.sum():,}, such as id {node_ids(plan.nodes)[first]} "
                f"at {place(frame, positions(plan.nodes)[first])}."
            )
    return found


def _grid_north(plan: Assessment, frame: Frame) -> float:
    """The azimuth of the grid's y axis at the middle of the site, from -180 to 180 degrees."""
    middle = shapely.get_coordinates(plan.site.boundary.centroid)
    return round(float(frame.azimuths(middle, np.array([np.pi / 2]))[0] + 180) % 360 - 180, 3)
