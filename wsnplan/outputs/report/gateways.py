"""The parts of the report for a plan whose devices are given, and for the gateways of a star."""

from collections import Counter

from wsnplan.model.device_type import GATEWAY
from wsnplan.model.nodes import summed
from wsnplan.model.status import has_failed
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.report.markup import Html, joined, note, section, table, tag
from wsnplan.outputs.report.materials import progress_note
from wsnplan.outputs.report.nodes import link_to, place_cells, place_heads
from wsnplan.outputs.summary import cost_of_given_devices, has_prices, placed
from wsnplan.wording import amount, counted, square_metres

_MOST_LISTED = 50


def materials_for_given_devices(plan: FieldPlan) -> Html:
    summary, prices, noun = plan.summary, has_prices(plan.summary), plan.words.device
    new, bill = placed(summary) - summary["existing"], summary["bill_of_materials"]
    listed = {line["model"] for line in bill}
    free = Counter(  # a gateway with no price and no model is missing from the bill
        node["model"] or GATEWAY
        for node in plan.nodes
        if node["role"] == plan.kind.role == "sink" and not has_failed(node["status"])
        if plan.kind.judges or node["origin"] != "existing"
    )
    bill = [*bill, *({"model": m, "count": n, "unit_cost": 0, "cost": 0} for m, n in free.items() if m not in listed)]
    rows = [
        [
            noun.capitalize() if line["model"] in (GATEWAY, None) else line["model"],
            f"{line['count']:,}",
            *[amount(line["unit_cost"]), amount(line["cost"])] * prices,
        ]
        for line in bill
    ]
    total = [f"All {noun}s to add", f"{new:,}", *["", amount(summary["cost"])] * prices]
    notes = []
    if devices := cost_of_given_devices(summary):
        rows.append(["Device", f"{summary['sensors']:,}", amount(summary["device_price"]), amount(devices)])
        whole = amount(summed([summary["cost"], devices]))
        total = [f"All devices, and the {noun}s to add", f"{new + summary['sensors']:,}", "", whole]
        notes += [f"If the devices are bought already, the cost is {amount(summary['cost'])}."] * bool(summary["cost"])
    elif summary["sensors"]:
        notes.append(f"The {plan.words.given}s have no price, and are not in the bill.")
    if summary["existing"]:
        notes.append(f"Left out, as installed already: {counted(summary['existing'], noun)}.")
    if not prices or (new and not summary["cost"]):
        notes.append(f"No price was given for a {noun}.")
    notes += ["Installation and running costs are not included."] * prices
    body = table(["Model", "#Count", *["#Each", "#Cost"] * prices], rows, total)
    return section("materials", "Bill of materials", body, note(" ".join(notes)), progress_note(plan))


def gateway_table(plan: FieldPlan) -> Html:
    nodes, has_devices = plan.nodes, bool(plan.summary["devices"])
    ground = {row["id"]: row["area_m2"] for row in plan.layers["footprints"].rows()}
    alone = Counter(node["parent"] for node in nodes if node.get("heard_by") == 1)
    has_places = any(node.get("candidate") for node in nodes)
    rows = [
        [
            link_to(plan, row),
            *[node.get("candidate")] * has_places,
            *[f"{node['load'] or 0:,}", f"{alone[node['id']]:,}"] * has_devices,
            square_metres(ground[node["id"]] or 0),
        ]
        for row, node in ((row, nodes[row]) for row in plan.order)
        if node["id"] in ground and not has_failed(node["status"])
    ]
    heads = ["Gateway", *["Candidate"] * has_places, *["#Best for", "#Only one for"] * has_devices, "#Area served"]
    words = (
        "A gateway is best for the devices whose strongest link leads to it. "
        "If it fails, the devices for which it is the only one are lost."
    )
    return section("gateways", "Gateways", table(heads, rows), has_devices and note(words), _spreading_factors(plan))


def _spreading_factors(plan: FieldPlan) -> Html | None:
    counts = Counter(filter(None, (node.get("spreading_factor") for node in plan.nodes)))
    parts = [f"SF{factor} for {counted(count, 'device')}" for factor, count in sorted(counts.items())]
    return (
        tag("p", f"The fastest spreading factor that keeps the fade margin is {', '.join(parts)}.") if parts else None
    )


def unserved_devices(plan: FieldPlan) -> Html:
    times, lon_lat, served = plan.options["k_coverage"], plan.lon_lat(plan.xy), plan.words.sensed
    drained = set(plan.summary["details"].get("drained", ()))
    # Where no column counts the gateways that hear a device, it reaches one if it has a route.
    heard_by = {
        row: node.get("heard_by", int(node["layer"] is not None))
        for row, node in enumerate(plan.nodes)
        if node["role"] == "sensor" and not has_failed(node["status"])
    }
    short = [
        row
        for row, count in heard_by.items()
        if count is not None and (count < times or plan.nodes[row]["id"] in drained)
    ]
    rows = [
        [link_to(plan, row), heard_by[row], *place_cells(plan, plan.xy[row], lon_lat[row])]
        for row in short[:_MOST_LISTED]
    ]
    more = len(short) - len(rows)
    body = joined(
        table(["Device", "#Heard by", *place_heads(plan)], rows),
        bool(drained) and note("A device that is heard is not served if its battery would not last on that link."),
        more > 0 and note(f"The table of nodes has the other {more:,}."),
    )
    by = "a gateway" if times == 1 else f"at least {times} gateways"
    none = tag("p", f"None: each device {'is heard by' if plan.kind.is_star else 'has a route to'} {by}.")
    return section("unserved", f"Devices that are not {served}", body if short else none)
