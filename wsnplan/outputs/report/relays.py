"""The parts of the report for a plan that connects given places by relays."""

from wsnplan.model.status import has_failed
from wsnplan.outputs.confidence import chance_text
from wsnplan.outputs.export.field_plan import FieldPlan, Row
from wsnplan.outputs.report.markup import Html, note, section, table, tag
from wsnplan.outputs.report.nodes import link_to
from wsnplan.outputs.summary import backup_in_words, given_count
from wsnplan.wording import counted

_MOST_LISTED = 100


def relay_tiles(plan: FieldPlan) -> list[tuple[str, str, str]]:
    summary, places = plan.summary, given_count(plan.summary)
    gateways = [node["name"] for node in plan.nodes if node["role"] == "sink" and not has_failed(node["status"])]
    to = f"to {gateways[0] if len(gateways) == 1 else counted(len(gateways), 'gateway')}"
    after = f"{summary['backup_hops']:,} after one failure" if backup_in_words(summary) else ""
    return [
        ("Places connected", f"{places - summary['details']['unserved']:,} of {places:,}", to),
        ("Relays", f"{summary['relays']:,}", "which pass the data on"),
        ("Most hops", f"{summary['max_hops']:,}", after or f"{summary['mean_hops']:.1f} on average"),
        ("Critical nodes", f"{summary['critical']:,}", "whose failure cuts others off"),
    ]


def place_table(plan: FieldPlan) -> Html:
    """Each place with its route, or with the cause if it is not connected. Those come first."""
    nodes = plan.nodes
    by_id = {node["id"]: row for row, node in enumerate(nodes)}
    places = [row for row, node in enumerate(nodes) if node.get("has_routes") is not None]
    places.sort(key=lambda row: bool(nodes[row]["has_routes"]))
    has_chances = any(nodes[row].get("chance") is not None for row in places)

    def route(node: Row) -> object:
        if not node["has_routes"]:
            return [tag("strong", "Not connected. "), node.get("cause")]
        steps: list[int] = []
        while (row := by_id.get(node["parent"])) is not None and row not in steps:
            steps.append(row)
            node = nodes[row]
        return [[" → " * bool(step), link_to(plan, row)] for step, row in enumerate(steps)] or "It is the gateway."

    rows = [
        [
            link_to(plan, row),
            nodes[row]["layer"],
            *[chance_text(nodes[row].get("chance") or 0) if nodes[row]["role"] != "sink" else None] * has_chances,
            tag("span", route(nodes[row]), class_="notes"),
        ]
        for row in places[:_MOST_LISTED]
    ]
    more = len(places) - len(rows)
    heads = ["Place", "#Hops", *["#Chance"] * has_chances, "Route"]
    return section(
        "places", "Places", table(heads, rows), more > 0 and note(f"The table of nodes has the other {more:,}.")
    )


def meaning_of_coverage(plan: FieldPlan) -> str:
    options = plan.options
    routes = max(options.get("k_connectivity") or 1, 2 if options.get("backup_hops") else 1)
    needs = ["a route to a gateway" if routes == 1 else f"{routes} separate routes to a gateway"]
    needs += [f"one of at most {counted(options['max_hops'], 'hop')}"] if options.get("max_hops") else []
    if routes > 1 and (backup := options.get("backup_hops") or options.get("max_hops")):
        needs.append(f"one of at most {counted(backup, 'hop')} after any one node fails")
    return f"A place counts as connected if it has {', and '.join(needs)}. A place relays too, if its radio does."
