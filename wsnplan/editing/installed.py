"""The nodes that stood before a plan was made. They cost nothing, however the plan is edited."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from wsnplan.model.nodes import Node
from wsnplan.model.status import has_failed
from wsnplan.outputs.plan_file import PlanData


def installed_ids(plan: PlanData) -> set[int]:
    if not plan.summary["options"].get("existing"):
        return set()
    rows = plan.layers["sensors"].rows()
    # Beside installed nodes, the gateways of --sink have their origin too. They come last, and the bill has them.
    gateways = [row for row in rows if row["role"] == "sink" and not has_failed(row["status"])]
    given = [row["id"] for row in gateways if row["origin"] == "existing"]
    bought = sum(line["count"] for line in plan.summary["bill_of_materials"] if line.get("role") == "gateway")
    of_sink = max(bought - (len(gateways) - len(given)), 0)
    return {row["id"] for row in rows if row["origin"] == "existing"}.difference(given[::-1][:of_sink])


def with_installed(nodes: Sequence[Node], ids: Collection[int]) -> list[Node]:
    return [replace(node, is_installed=True) if node.record.id in ids else node for node in nodes]
