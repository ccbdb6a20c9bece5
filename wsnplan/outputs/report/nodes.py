"""The table of nodes. The page's script reads the nodes from it, so they are in the file once."""

from collections.abc import Callable

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.outputs.confidence import chance_text
from wsnplan.outputs.export.field_plan import FieldPlan, Row
from wsnplan.outputs.export.waypoints import degrees, tilt_text
from wsnplan.outputs.report.canvas import Canvas
from wsnplan.outputs.report.markup import Html, head_of, note, row_of, section, tag
from wsnplan.outputs.summary import has_only_cameras, sensor_name


def _chance(node: Row) -> str | None:
    is_known = node.get("chance") is not None and node["role"] != "sink"
    return chance_text(node["chance"]).replace(" ", "\xa0") if is_known else None


def _share(share: float | None) -> str | None:
    return None if share is None else f"{share * 100:.1f}\xa0%"


_COLUMNS: dict[str, Callable[[Row], object]] = {  # each is left out where it would be empty
    "Model": lambda node: node["model"],
    "#Azimuth": lambda node: degrees(node["azimuth"]) if node["directed"] else None,
    "#Tilt": lambda node: None if node.get("tilt") is None else tilt_text(node["tilt"]).replace(" ", "\xa0"),
    "#Height": lambda node: None if node["mount_height"] is None else f"{node['mount_height']:g}\xa0m",
    "#Entry loss": lambda node: f"{node['entry_loss']:g}\xa0dB" if node.get("entry_loss") else None,
    "Parent": lambda node: node["parent_name"],
    "#Hops": lambda node: node["layer"],
    "#Load": lambda node: None if node["layer"] is None else node["load"],
    "#Heard by": lambda node: node.get("heard_by"),
    "#Chance": _chance,
    "#SF": lambda node: node.get("spreading_factor"),
    "#Lost": lambda node: _share(node.get("packet_loss")),
    "#Channel load": lambda node: _share(node.get("channel_load")),
    "#Battery": lambda node: node.get("battery_life") and node["battery_life"].replace(" ", "\xa0"),
    "Status": lambda node: node["status"],
    "Place it": lambda node: node.get("placement"),
}


def link_to(plan: FieldPlan, row: int) -> Html:
    return tag("a", plan.nodes[row]["name"], href=f"#n{row}")


def place_heads(plan: FieldPlan) -> list[str]:
    return ["#Latitude", "#Longitude"] if plan.is_on_earth else ["#x (m)", "#y (m)"]


def place_cells(plan: FieldPlan, xy: Floats, lon_lat: Floats) -> list[str]:
    """Return a position's cells, to about a centimetre, since a tight node needs that precision."""
    values, decimals = (lon_lat[::-1], 7) if plan.is_on_earth else (xy, 2)
    return [f"{value:.{decimals}f}" if np.isfinite(value) else "" for value in values]


def node_table(plan: FieldPlan, canvas: Canvas) -> Html:
    nodes = plan.nodes
    columns = {head: cell for head, cell in _COLUMNS.items() if any(cell(node) is not None for node in nodes)}
    for head in ("#Hops", "#Load") if plan.is_wired or plan.kind.is_star else ():
        columns.pop(head, None)
    roles = {"sink": "gateway", "sensor": sensor_name(plan.summary)}
    has_notes = any(node["notes"] for node in nodes)
    heads = ["#No.", "Name", "Role", *columns, *place_heads(plan), *["Notes"] * has_notes]
    judged, lon_lat = plan.edits.judged_xy, plan.lon_lat(plan.xy)
    row_by_id = {node["id"]: row for row, node in enumerate(nodes) if np.isfinite(judged[row, 0])}

    def line(row: int) -> Html:
        node, moved, is_new = nodes[row], bool(plan.edits.moved[row]), bool(np.isnan(judged[row, 0]))
        flags = {name.replace("_", " "): node.get(name) and not is_new for name in ("tight", "at_risk", "critical")}
        flags |= {"moved": moved, "new": is_new}
        marks = [[" ", tag("em", flag)] for flag, holds in flags.items() if holds]
        cells = [
            None if is_new else node.get("install_order"),
            link_to(plan, row),
            [roles.get(node["role"], node["role"]), marks],
            *(cell(node) for cell in columns.values()),
            *place_cells(plan, plan.xy[row], lon_lat[row]),
            *[tag("span", node["notes"], class_="notes", dir="auto")] * has_notes,
        ]
        return row_of(
            heads,
            cells,
            id=f"n{row}",
            data_id=None if is_new else node["id"],
            data_at=canvas.point(plan.xy[row]),
            data_was=moved and canvas.point(judged[row]),
            data_parent=None if is_new else row_by_id.get(node["parent"]),
            data_risk=flags["at risk"] and "yes",
            data_hops=None if is_new else node["layer"],
        )

    search = tag(
        "input", type="search", id="search", placeholder="Find a name, status or note", aria_label="Find nodes"
    )
    more = tag("button", "Show more", type="button", id="more")
    return section(
        "nodes",
        f"{'Cameras' if plan.is_wired and has_only_cameras(plan.summary) else 'Nodes'}, in the order of installation",
        note(_explained(plan, has_azimuths="#Azimuth" in columns)),
        tag("div", search, class_="control tools"),
        tag("div", tag("table", head_of(heads), tag("tbody", map(line, plan.order)), id="table"), class_="scroll"),
        tag("div", tag("span", id="count", aria_live="polite"), more, class_="control tools"),
    )


def _explained(plan: FieldPlan, *, has_azimuths: bool) -> str:
    north = "true north" if plan.is_on_earth else "the grid's y axis"
    return " ".join(
        [
            f"Wired {plan.words.device}s may go up in any order."
            if plan.is_wired
            else "Each node's parent, the next on its route, comes before it, so it can be tested as soon as it is up.",
            f"Azimuths are clockwise from {north}." if has_azimuths else "It does not matter which way they face.",
            "Heights are above the ground, or above the roof that a node stands on.",
            *["A node with an entry loss stands on no roof."] * any(node.get("entry_loss") for node in plan.nodes),
            *["Chance is that of reaching a gateway."] * ("chance" in plan.layers["sensors"].columns),
            *["SF is the fastest spreading factor that keeps the fade margin."]
            * ("spreading_factor" in plan.layers["sensors"].columns),
            *plan.tolerance_notes[1:],
        ]
    )
