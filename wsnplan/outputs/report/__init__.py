"""A plan as one HTML file. It needs no network, and can be read and printed without scripts."""

from pathlib import Path

from wsnplan.gis.port import Gis
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.files import replacing
from wsnplan.outputs.plan_file import PlanData
from wsnplan.outputs.report.assumptions import assumptions
from wsnplan.outputs.report.batteries import batteries
from wsnplan.outputs.report.camera_sheets import camera_sheets, priority_places
from wsnplan.outputs.report.canvas import Canvas
from wsnplan.outputs.report.coverage import coverage
from wsnplan.outputs.report.gaps import gaps
from wsnplan.outputs.report.gateways import gateway_table, materials_for_given_devices, unserved_devices
from wsnplan.outputs.report.heading import credit_of, masthead, title_of
from wsnplan.outputs.report.map import plan_map
from wsnplan.outputs.report.markup import Html, joined, tag
from wsnplan.outputs.report.materials import materials
from wsnplan.outputs.report.network import critical_nodes, hops_and_load
from wsnplan.outputs.report.nodes import node_table
from wsnplan.outputs.report.profiles import profiles
from wsnplan.outputs.report.relays import place_table
from wsnplan.outputs.report.settings import inputs_and_settings
from wsnplan.outputs.report.verdict import (
    cameras,
    confidence,
    key_figures,
    notices,
    technical_notes,
    tolerance,
    verdict,
)
from wsnplan.outputs.report.walk_test import walk_test
from wsnplan.progress import SILENT, Progress

REPORT_SUFFIXES = (".html", ".htm")
SCRIPTS, STYLES = ("report.js", "profiles.js", "cameras.js"), ("report.css", "cameras.css")
_CONTENTS = {
    "map": "Map",
    "profiles": "Profiles",
    "places": "Places",
    "priority": "Priority places",
    "materials": "Materials",
    "coverage": "Coverage",
    "network": "Hops and load",
    "critical": "Critical nodes",
    "batteries": "Battery life",
    "gateways": "Gateways",
    "unserved": "Not served",
    "readings": "Walk test",
    "gaps": "Gaps",
    "nodes": "Nodes",
    "sheets": "Camera views",
    "notes": "Notes",
    "settings": "Settings",
    "assumptions": "Assumptions",
}


def write_report(
    gis: Gis,
    data: PlanData,
    path: Path,
    progress: Progress = SILENT,
    *,
    title: str | None = None,
    credit: str | None = None,
    overwrite: bool = False,
) -> list[str]:
    """Write the report, and return any warnings. A blank title or credit stands for the default."""
    plan = FieldPlan(gis, data)
    title = title_of(plan, title)
    body = joined(own_report(plan, title, credit_of(plan, credit)), tag("script", asset(*SCRIPTS)))
    progress.check()
    write_page(path, title, asset(*STYLES), body, overwrite=overwrite)
    return plan.warnings


def write_page(path: Path, title: str, style: Html, body: Html, *, overwrite: bool) -> None:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", name="format-detection", content="telephone=no"),
        tag("title", title),
        tag("link", rel="icon", href="data:,"),
        tag("style", style),
        tag("script", Html('document.documentElement.className = "live"')),
    )
    page = joined(Html("<!DOCTYPE html>\n"), tag("html", head, tag("body", body), lang="en"), "\n")
    with replacing(path, overwrite=overwrite) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")


def own_report(plan: FieldPlan, title: str, credit: str) -> Html:
    canvas = Canvas(plan)
    sections = {
        "map": plan_map(plan, canvas, credit),
        "profiles": profiles(plan, canvas),
        **({"places": place_table(plan)} if plan.kind.connects_places else {}),
        "priority": priority_places(plan, canvas),
        "materials": materials(plan) if plan.kind.senses else materials_for_given_devices(plan),
        "coverage": Html() if plan.kind.connects_places else coverage(plan),
        **_network(plan),
        **({"batteries": batteries(plan)} if plan.summary.get("batteries") else {}),
        "readings": walk_test(plan),
        "gaps": Html() if plan.kind.connects_places else gaps(plan, canvas),
        "nodes": node_table(plan, canvas),
        "sheets": camera_sheets(plan),
        "notes": technical_notes(plan),
        "settings": inputs_and_settings(plan),
        "assumptions": assumptions(plan),
    }
    return joined(
        tag(
            "header",
            masthead(title),
            verdict(plan),
            key_figures(plan),
            cameras(plan),
            confidence(plan),
            tolerance(plan),
            notices(plan),
        ),
        tag("nav", (tag("a", _CONTENTS[key], href=f"#{key}") for key, section in sections.items() if section)),
        tag("main", list(sections.values())),
        tag("footer", f"Made with wsnplan {plan.summary['version']}."),
    )


def _network(plan: FieldPlan) -> dict[str, Html]:
    sections = {}
    if plan.kind.is_star:
        sections["gateways"] = gateway_table(plan)
    elif not plan.is_wired:
        sections |= {"network": hops_and_load(plan), "critical": critical_nodes(plan)}
    if plan.summary["devices"] and not (plan.kind.senses or plan.kind.connects_places):
        sections["unserved"] = unserved_devices(plan)
    return sections


def asset(*names: str) -> Html:
    return Html("".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in names))
