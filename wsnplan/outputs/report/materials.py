"""The bill of materials."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from wsnplan.model.camera import DENSITIES, Camera
from wsnplan.model.device import UNCAPPED, Pattern
from wsnplan.model.device_type import GATEWAY
from wsnplan.model.nodes import Record
from wsnplan.model.status import STATUSES
from wsnplan.options import Settings
from wsnplan.outputs.export.devices import device_settings, record_of
from wsnplan.outputs.export.field_plan import FieldPlan, Row
from wsnplan.outputs.report.markup import Html, note, section, table
from wsnplan.outputs.summary import has_prices
from wsnplan.wording import amount, counted, either

_MOST_KINDS = 3


def materials(plan: FieldPlan) -> Html:
    summary, bill = plan.summary, plan.summary["bill_of_materials"]
    prices = has_prices(summary)
    settings = replace(device_settings(plan), margin=0.0)  # what is bought has its whole range
    bought = [node for node in plan.nodes if node["origin"] != "existing" or not summary["existing"]]
    rows = [
        [
            "Gateway" if line["model"] == GATEWAY else line["model"] or plan.words.device.capitalize(),
            "Gathers the data" if "role" in line else _described([n for n in bought if _is_on(line, n)], settings),
            f"{line['count']:,}",
            *[amount(line["unit_cost"]), amount(line["cost"])] * prices,
        ]
        for line in bill
    ]
    count, notes = sum(line["count"] for line in bill), []
    gateways = summary["sensors"] + summary["relays"] + summary["sinks"] - summary["devices"]
    if lists_gateways := any("role" in line for line in bill):
        notes.append("The cost includes the gateways, except any that are installed already.")
    elif gateways:
        rows.append(["Gateway", "Gathers the data", f"{gateways:,}", *["", "not priced"] * prices])
        notes.append("The total leaves out the gateways, for which no price was given." if prices else "")
    if summary["existing"]:
        notes.append(f"Left out, as installed already: {counted(summary['existing'], plan.words.device)}.")
        if gateways and not lists_gateways:
            notes.append("The count of gateways includes any that are installed.")
    if plan.kind.judges:
        notes.append("The bill lists every working node, whether or not it is installed already.")
    if not prices:
        notes.append("No prices were given.")
    elif not plan.options.get("catalog"):
        notes.append("No price was given for a device, so the costs are multiples of that price.")
    total = [
        f"All {plan.words.device}s{' and gateways' * lists_gateways}" + " to add" * bool(summary["existing"]),
        "",
        f"{count:,}",
        *["", amount(summary["cost"])] * prices,
    ]
    notes += ["Installation and running costs are not included."] * prices
    heads = ["Model", "What it does", "#Count", *["#Each", "#Cost"] * prices]
    return section(
        "materials", "Bill of materials", table(heads, rows, total), note(" ".join(notes).strip()), progress_note(plan)
    )


def _is_on(line: Mapping[str, Any], node: Row) -> bool:
    return bool(node["model"] == line["model"] and node["origin"] and (node["senses"] or node["role"] != "sink"))


def _described(nodes: Sequence[Row], settings: Settings) -> str:
    records = [(record_of(node), node["senses"]) for node in nodes]
    sensing = {_sensor_in_words(own, settings) for own, senses in set(records) if senses}
    radios = {_radio(own, settings) for own, _ in set(records)}
    if not nodes or max(len(sensing), len(radios)) > _MOST_KINDS:
        return "Of several kinds" if nodes else ""
    verb = "Sees" if all(isinstance(settings.sensing(own), Camera) for own, senses in records if senses) else "Senses"
    role = f"{verb} {either(sorted(sensing))}" if sensing else "Relays"
    return f"{role}; wired" if settings.wired else f"{role}; radio {either(sorted(radios))}"


def _sensor_in_words(own: Record, settings: Settings) -> str:
    pattern = settings.sensing(own)
    if isinstance(pattern, Camera) and own.fov_range:
        return f"with {pattern.resolution} pixels and a zoom lens of {own.fov_range.horizontal}°"
    return _in_words(pattern)


def _radio(own: Record, settings: Settings) -> str:
    pattern = settings.radio_pattern(own.radio_range)
    if not settings.has_link_budget:
        return _in_words(pattern)
    radio = settings.transceiver(own.tx_power, own.sensitivity, own.antenna_gain)
    parts = [f"{radio.tx_power:g}\xa0dBm", f"sensitivity {radio.sensitivity:g}\xa0dBm"]
    parts += [f"antenna {radio.antenna_gain:g}\xa0dBi"] * bool(radio.antenna_gain)
    return ", ".join(parts + [f"at most {_in_words(pattern)}"] * (pattern.reach < UNCAPPED))


def _in_words(pattern: Pattern) -> str:
    if isinstance(pattern, Camera):
        reaches = (f"{zone} {min(pattern.focal / each, pattern.cap):.3g}\xa0m" for zone, each in DENSITIES.items())
        return f"with {pattern.resolution} pixels over {pattern.fov:.4g}° ({', '.join(reaches)})"
    if pattern.vertices:
        return f"a shape of up to {pattern.reach:g}\xa0m"
    return f"{pattern.reach:g}\xa0m" + ("" if pattern.is_disc else f" over {pattern.fov:g}°")


def progress_note(plan: FieldPlan) -> Html | None:
    words = Counter(str(node["status"] or "planned").strip().lower() for node in plan.nodes)
    if words.keys() <= {"planned"}:
        return None
    counts = [f"{words[status]:,} {status}" for status in STATUSES if words[status]]
    if others := sum(count for status, count in words.items() if status not in STATUSES):
        counts.append(f"{others:,} with another status")
    return note(f"Status of the nodes: {', '.join(counts)}.")
