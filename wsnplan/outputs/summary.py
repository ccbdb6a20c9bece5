"""A plan's figures, as data and in words."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.assessment.protocol import breaches
from wsnplan.geometry.extents import UNITS, dimension_of, size_of
from wsnplan.gis.frame import Frame
from wsnplan.model.battery import life
from wsnplan.model.camera import Camera, Requirement
from wsnplan.model.datasheet import Angles, Resolution, Span
from wsnplan.model.device import Pattern
from wsnplan.model.device_type import GATEWAY
from wsnplan.model.goal import FORGIVEN
from wsnplan.model.nodes import summed, total_cost
from wsnplan.options import KINDS, OPTIONS, Settings
from wsnplan.options.kind import NETWORK, JobKind
from wsnplan.outputs.battery_life import battery_figures, battery_in_words
from wsnplan.outputs.capacity import capacity_figures, capacity_in_words
from wsnplan.outputs.confidence import chances_in_words, confidence_in_words, expected_connected
from wsnplan.radio.signal_map import mapped_device
from wsnplan.wording import (
    WATCHING,
    all_of,
    amount,
    at_most,
    counted,
    percent,
    sized,
)


def figures(plan: Assessment, kind: JobKind, frame: Frame, proven: int) -> dict[str, Any]:
    """Return the figures of the summary. `proven` is the lower bound, or 0 if there is none."""
    roles = [node.role for node in plan.nodes if node.works]
    hops = plan.routing.layer[plan.routing.layer > 0]
    devices = int(plan.is_device.sum())
    own = [node for node in plan.nodes if (node.works and node.role == kind.role if kind.role else node.is_device)]
    return {
        "crs": frame.crs.definition,
        "grid_north": _grid_north(plan, frame),
        "devices": devices,
        "sensors": roles.count("sensor"),
        "relays": roles.count("relay"),
        "sinks": roles.count("sink"),
        "cost": total_cost(plan.nodes),
        "existing": sum(node.is_installed for node in own),
        "bill_of_materials": _bill_of_materials(plan),
        "coverage": plan.coverage,
        "coverage_total": plan.coverage_total,
        "coverage_sensed": plan.coverage_sensed,
        "target_area_m2": plan.site.target.area,
        "enclosed_area_m2": plan.site.enclosed.area,
        "target_unit": UNITS[dimension_of(plan.site.target)],
        "target_size": size_of(plan.site.target),
        "target_weight": plan.site.target_measure if plan.site.weights else None,
        "enclosed_size": size_of(plan.site.enclosed),
        "has_heights": plan.site.terrain is not None,
        "critical": len(plan.failures),
        "max_load": int(plan.routing.load[plan.routing.layer > 0].max(initial=0)),
        "connected": not plan.unrouted.any(),
        "tight_nodes": int(plan.is_tight.sum()),
        "nodes_at_risk": int(plan.at_risk.sum()),
        "wastage": plan.wastage,
        "max_hops": int(hops.max(initial=0)),
        "backup_hops": plan.backups.most_hops,
        "mean_hops": float(hops.mean()) if len(hops) else 0.0,
        "link_budget": _link_budget(plan),
        "cameras": _cameras(plan),
        **battery_figures(plan),
        "capacity": capacity_figures(plan),
        "lower_bound": (proven or None) if plan.goal.coverage is not None else None,
        "goal_met": plan.goal_met and not breaches(plan),
    }


def options_used(settings: Settings, sources: Mapping[str, list[str]]) -> dict[str, Any]:
    """Return the options as JSON values.

    A layer is given by its name, since a database's address may hold a password.
    """

    def plain(value: object) -> object:
        if isinstance(value, Pattern):
            return value.as_text
        if isinstance(value, Resolution | Angles | Span):
            return str(value)
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items()}
        return sorted(value) if isinstance(value, frozenset | tuple) else value

    return {name: sources.get(name) or plain(getattr(settings, name)) for name in settings.kind.options(OPTIONS)}


def options_as_given(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The options without the values that the run worked out for them, which may differ in another run."""
    return {**summary["options"], **dict.fromkeys(summary.get("derived_options", ()))}


def kind_of(summary: Mapping[str, Any]) -> JobKind:
    """The kind of job that made a plan. Before release 0.3.0, only its method told."""
    kind = KINDS.get(summary.get("kind") or summary["method"], NETWORK)
    kind = kind.judging() if summary["method"] == "evaluate" else kind
    return replace(kind, words=WATCHING) if has_only_cameras(summary) else kind


def has_only_cameras(summary: Mapping[str, Any]) -> bool:
    return bool(summary.get("cameras")) and summary["cameras"]["count"] == summary["devices"]


def options_as_run(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The options that give a plan's figures again. Before release 0.3.0 every camera was a pinhole."""
    return {**({"lens": "pinhole"} if summary.get("cameras") else {}), **summary["options"]}


def serves_its_devices(summary: Mapping[str, Any]) -> bool:
    """Whether the devices among a plan's nodes are all that it has to serve, so that they can stand for its target."""
    has_more = summary["options"].get("priority") or summary["options"].get("weight_field")
    return not kind_of(summary).senses and summary["target_unit"] == "points" and not has_more


def placed(summary: Mapping[str, Any]) -> int:
    """How many nodes the plan has of the kind that its job places."""
    return int(summary[kind_of(summary).count_key])


def headline(summary: Mapping[str, Any]) -> str:
    """The main figures in one line."""
    kind = kind_of(summary)
    words = kind.words
    parts = [counted(placed(summary), words.device), f"{percent(summary['coverage'])} {words.sensed}"]
    if not kind.is_star and summary["sinks"]:
        parts += [counted(summary["sinks"], "gateway"), f"at most {counted(summary['max_hops'], 'hop')}"]
    if counts := expected_connected(summary):
        parts.append("about {:,} of {:,} expected to connect".format(*counts))
    if days := summary.get("lifetime_days"):
        parts.append(f"batteries for {life(days)}")
    if has_prices(summary):
        parts.append(f"a cost of {amount(summary['cost'])}")
    return f"{'Goal met' if summary['goal_met'] else 'Goal not met'}: {', '.join(parts)}."


def in_words(summary: Mapping[str, Any]) -> list[str]:
    """The summary for a terminal or a log, without its warnings and shortfalls."""
    goal, budget = summary["options"]["coverage"], summary["options"].get("budget")
    sought = f"the most that a budget of {amount(budget)} buys" if goal is None else f"{goal * 100:g} %"
    if goal is not None and goal > 1 - FORGIVEN and not kind_of(summary).connects_places:
        sought += f", and {(1 - FORGIVEN) * 100:g} % counts as that"
    kind = kind_of(summary)
    words = kind.words
    devices = counted(placed(summary), words.device)
    bound = summary["lower_bound"] or 0
    if summary.get("goal_cost"):
        devices += f"; the goal would cost {amount(summary['goal_cost'])}"
    elif bound > summary["devices"]:
        devices += f"; the goal needs at least {bound:,}"
    elif bound and bound == summary["devices"] and summary["goal_met"]:
        devices += ", which is proven to be the fewest possible"
    times = summary["options"].get("k_coverage", 1)
    return [
        f"{'Goal met' if summary['goal_met'] else 'Goal NOT met'}: {devices}.",
        f"Nodes: {nodes_in_words(summary)}." if kind.senses else _given_devices(summary),
        f"Coverage: {percent(summary['coverage'])} of {target_text(summary)}"
        f"{f', by {times} {words.sensor}s' if times > 1 else ''}; the goal is {sought}.",
        *cameras_in_words(summary),
        *_network(summary),
        *chances_in_words(summary),
        *signal_in_words(summary),
        *confidence_in_words(summary),
        *capacity_in_words(summary),
        *battery_in_words(summary),
        *tolerance_in_words(summary),
        *_heights(summary),
        *_purchases(summary),
        *summary.get("remarks", ()),
        *(bound_in_words(summary) if summary["goal_met"] and bound < summary["devices"] else ()),
    ]


def sensor_name(summary: Mapping[str, Any]) -> str:
    """What a node with the role `sensor` is to the reader."""
    if not kind_of(summary).senses:
        return kind_of(summary).words.given
    cameras = (summary.get("cameras") or {}).get("count")
    return "camera" if cameras == summary["devices"] - summary["relays"] else "sensor"


def nodes_in_words(summary: Mapping[str, Any]) -> str:
    """As in "88 sensors and 1 gateway"."""
    counts = {sensor_name(summary): summary["sensors"], "relay": summary["relays"], "gateway": summary["sinks"]}
    text = all_of([counted(count, role) for role, count in counts.items() if count] or ["none"])
    sensing = summary["devices"] - summary["sensors"] - summary["relays"]
    if not sensing:
        return text
    which = " that" if sensing == counts["gateway"] else f", of which {counted(sensing, 'gateway')}"
    return f"{text}{which} also {'senses' if sensing == 1 else 'sense'}"


def bound_in_words(summary: Mapping[str, Any]) -> list[str]:
    """Say what the lower bound proves and what it does not, or nothing without one or where the goal is priced."""
    if not (bound := summary.get("lower_bound")) or summary.get("goal_cost"):
        return []
    floor = f"Lower bound: {counted(bound, kind_of(summary).words.device)}."
    if bound == summary["devices"] and summary["goal_met"]:
        return [f"{floor} This plan reaches it, so it has the fewest possible."]
    return [
        f"{floor} That is a floor from theory, which leaves out much of what limits a real site. "
        "It does not mean that a plan with so few exists."
    ]


def given_count(summary: Mapping[str, Any]) -> int:
    """How many devices or places were given, in a job that senses nothing. One of them may serve as the gateway."""
    return int(summary["devices"] - summary["relays"])


def _given_devices(summary: Mapping[str, Any]) -> str:
    if not (count := given_count(summary)):
        return f"Devices: anywhere on the target, {summary['options']['mount_height']:g} m up."
    short, words = summary["details"]["unserved"], kind_of(summary).words
    served = words.sensed
    return f"{words.given.capitalize()}s: {count - short:,} of {count:,} {served}" + (
        f"; {short:,} NOT {served}." if short else "."
    )


def _network(summary: Mapping[str, Any]) -> list[str]:
    if kind_of(summary).is_star:
        return []
    if summary["options"].get("wired"):
        noun = kind_of(summary).words.device
        return [f"The {noun}s are wired, so there are no gateways or routes. The cables are not planned."]
    enclosed = (
        f"Enclosed ground, such as courtyards: {sized(summary['enclosed_size'], summary['target_unit'])}, which is "
        f"left out of the target. With it, coverage would be {percent(summary['coverage_total'])}."
    )
    enclosed = enclosed if summary["enclosed_size"] else "Enclosed ground, such as courtyards: none."
    return [
        *[enclosed] * kind_of(summary).senses,
        f"Routes: at most {counted(summary['max_hops'], 'hop')}, {summary['mean_hops']:.1f} on average; "
        + ("every node reaches a gateway." if summary["connected"] else "some nodes reach no gateway."),
        *backup_in_words(summary),
        f"Critical nodes, whose failure would cut others off: {summary['critical'] or 'none'}.",
    ]


def backup_in_words(summary: Mapping[str, Any]) -> list[str]:
    """One sentence, or none unless the plan was to survive a failure."""
    options = summary["options"]
    if "backup_hops" not in summary or not (options.get("backup_hops") or (options.get("k_connectivity") or 1) > 1):
        return []
    which = ", for the nodes that keep a route" * bool(summary["critical"])
    return [f"After any one failure: at most {counted(summary['backup_hops'], 'hop')}{which}."]


def cameras_in_words(summary: Mapping[str, Any]) -> list[str]:
    """One sentence, or none without cameras."""
    if not (cameras := summary.get("cameras")):
        return []
    text = f"Cameras: the target is judged at {Requirement(**cameras['target'])}"
    if cameras["priority"] not in (None, cameras["target"]):
        text += f", and priority places at {Requirement(**cameras['priority'])}"
    text += ", except for places with a density of their own" * bool(cameras.get("own_densities"))
    return [f"{text}; all at {summary['options']['target_height']:g} m above the ground."]


def signal_in_words(summary: Mapping[str, Any]) -> list[str]:
    """One sentence, or none without a link budget."""
    if not (budget := summary.get("link_budget")):
        return []
    text = (
        f"Signal: at {budget['frequency_mhz']:g} MHz, a link needs {summary['options']['fade_margin']:g} dB "
        "above the sensitivity"
    )
    if (least := budget["least_margin_db"]) is not None:
        text += f"; the weakest on a route has {least:.1f} dB"
    if count := budget.get("nodes_with_entry_loss"):
        text += f"; an entry loss of up to {budget['most_entry_loss_db']:g} dB is counted at {counted(count, 'node')}"
    elif loss := budget.get("map_entry_loss_db"):
        text += f"; an entry loss of {loss:g} dB is counted"
    return [f"{text}."]


def has_prices(summary: Mapping[str, Any]) -> bool:
    return bool(summary["options"].get("catalog") or summary["options"].get("gateway_cost"))


def cost_of_given_devices(summary: Mapping[str, Any]) -> float:
    """What a plan's given devices would cost, which its `cost` leaves out. It is 0 if not known."""
    return summed([summary.get("device_price") or 0] * summary["sensors"] * kind_of(summary).is_star)


def fresnel_frequency(summary: Mapping[str, Any]) -> float | None:
    return None if summary.get("link_budget") else summary["options"].get("frequency")


def tolerance_in_words(summary: Mapping[str, Any]) -> list[str]:
    """One sentence, or none for a plan of release 0.1.0."""
    options, is_judged = summary["options"], kind_of(summary).judges
    if (metres := options.get("tolerance")) is None:
        return []
    if not metres and options.get("wired"):
        return []
    if not metres:
        so = "the nodes are judged where they stand" if is_judged else "a link may be lost if a node is a little off"
        return [f"Tolerance: none, so {so}."]
    text = f"Tolerance: a node may be set down up to {at_most(metres)} from its place"
    if is_judged:
        text += ", unless it is installed or its own tolerance is less"
    elif options.get("candidates"):
        text += ", but only along a candidate line, and not at all from a given point"
    elif options.get("sink") or options.get("existing"):
        text += ", unless it stands at a given point"
    if tight := summary.get("tight_nodes"):
        text += f"; {counted(tight, 'tight node')} must be placed more exactly"
    if risky := summary.get("nodes_at_risk"):
        text += f"; {counted(risky, 'node')} may then have no route"
    return [f"{text}."]


def target_text(summary: Mapping[str, Any], space: str = " ") -> str:
    """Say what coverage is a share of. `space` stands between a number and its unit."""
    if kind_of(summary).connects_places:
        return f"the {counted(given_count(summary), 'place').replace(' ', space)}"
    size = sized(summary["target_size"], summary["target_unit"]).replace(" ", space)
    target = f"the target's {size}" if summary["target_unit"] == "points" else f"the {size} target"
    return f"the weight of {target}" if summary.get("target_weight") else target


def has_heights(summary: Mapping[str, Any]) -> bool:
    """Tell whether lines had heights. A plan of release 0.1.0 shows it only by its options."""
    given = any(map(summary["options"].get, ("dem", "height_field")))
    return bool(summary.get("has_heights") or given or fresnel_frequency(summary))


def _heights(summary: Mapping[str, Any]) -> list[str]:
    if not has_heights(summary):
        return []
    options = summary["options"]
    fields, default = (options["height_field"] or "").replace("; ", " or "), options.get("default_height")
    senses = kind_of(summary).senses
    mounts = "mounts" if senses else f"{kind_of(summary).words.given}s"
    parts = [
        "ground from the elevation model" if options["dem"] else "level ground",
        f"{mounts} {options['mount_height']:g} m high unless they have their own height",
        *([f"new relays {height:g} m high"] if (height := options.get("relay_height")) else []),
        *([f"targets at {options['target_height']:g} m"] if senses else []),
        *([f"obstacles as tall as their {fields}"] if fields else []),
        *([f"obstacles with no height {default:g} m tall"] if default else []),
        *([f"Fresnel clearance at {options['frequency']:g} MHz"] if fresnel_frequency(summary) else []),
    ]
    return [f"Terrain: {'; '.join(parts)}."]


def _purchases(summary: Mapping[str, Any]) -> list[str]:
    bill, lines = summary["bill_of_materials"], []
    if installed := summary["existing"]:
        there = counted(installed, kind_of(summary).words.device)
        lines.append(f"Installed already: {there}; to add: {placed(summary) - installed:,}.")
    if has_prices(summary) and bill:
        parts = [f"{_bought(line, summary)} at {amount(line['unit_cost'])}" for line in bill]
        lines.append(f"Cost: {amount(summary['cost'])}, for {all_of(parts)}.")
    return lines


def _bought(line: Mapping[str, Any], summary: Mapping[str, Any]) -> str:
    if line["model"] == GATEWAY or not (line["model"] or summary["options"]["catalog"]):
        return counted(line["count"], line["model"] or kind_of(summary).words.device)
    return (
        f"{line['count']:,} of {line['model']}"
        if line["model"]
        else f"{counted(line['count'], kind_of(summary).words.device)} with no model"
    )


def _cameras(plan: Assessment) -> dict[str, Any] | None:
    if (imaging := plan.site.imaging) is None:
        return None
    return {
        "count": sum(node.works and isinstance(node.sensing, Camera) for node in plan.nodes),
        "target": imaging.requirement(imaging.density)._asdict(),
        "priority": imaging.requirement(imaging.priority_density)._asdict() if plan.site.priority else None,
        "own_densities": any(place.density != imaging.priority_density for place in plan.site.user_places.places),
    }


def _link_budget(plan: Assessment) -> dict[str, Any] | None:
    if (budget := plan.site.link_budget) is None:
        return None
    least, on_map = np.fmin.reduce(plan.margins, initial=np.inf), mapped_device(plan.topology.on_signal_map(plan.nodes))
    entry_losses = [node.entry_loss for node in plan.nodes if node.works and node.entry_loss]
    return {
        "frequency_mhz": budget.path_loss.megahertz,
        "least_margin_db": math.floor(10 * least) / 10 if np.isfinite(least) else None,
        "nodes_with_entry_loss": len(entry_losses),
        "most_entry_loss_db": max(entry_losses, default=0),
        "map_entry_loss_db": on_map.transceiver.entry_loss if on_map and on_map.transceiver else 0,
    }


def _bill_of_materials(plan: Assessment) -> list[dict[str, Any]]:
    """Return a line for each model that must be bought, with the highest total cost first."""
    counts = Counter(item for node in plan.nodes for item in node.purchases)
    bill = [
        {"model": item.model, "count": count, "unit_cost": summed([item.price]), "cost": summed([item.price] * count)}
        | ({"role": "gateway"} if item.is_gateway else {})
        for item, count in counts.items()
    ]
    return sorted(bill, key=lambda line: (-line["cost"], line["model"] or ""))


def _grid_north(plan: Assessment, frame: Frame) -> float:
    """The azimuth of the grid's y axis at the middle of the site, from -180 to 180 degrees."""
    middle = shapely.get_coordinates(plan.site.boundary.centroid)
    return round(float(frame.azimuths(middle, np.array([np.pi / 2]))[0] + 180) % 360 - 180, 3)
