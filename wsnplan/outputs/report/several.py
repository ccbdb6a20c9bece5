"""Several plans as one page: a table that sets them side by side, and then each one's own report."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from wsnplan.errors import InputError
from wsnplan.gis.port import Gis
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.plan_file import PlanData
from wsnplan.outputs.report import SCRIPTS, STYLES, asset, own_report, write_page, write_report
from wsnplan.outputs.report.alternatives import alternatives
from wsnplan.outputs.report.heading import credit_of, masthead
from wsnplan.outputs.report.markup import Html, joined, tag
from wsnplan.progress import SILENT, Progress

_TITLE = "Plans side by side"


def write_reports(
    gis: Gis,
    given: Sequence[tuple[PlanData, Path | None]],
    path: Path,
    progress: Progress = SILENT,
    *,
    title: str | None = None,
    credit: str | None = None,
    overwrite: bool = False,
) -> list[str]:
    """Write the report of one plan or of several, each given with its file if it has one. Return any warnings."""
    if not given:
        raise InputError("No plan is given: give at least one.")
    if len(given) == 1:
        return write_report(gis, given[0][0], path, progress, title=title, credit=credit, overwrite=overwrite)
    plans = [FieldPlan(gis, data) for data, _ in given]
    names = list(_names(plans, [file for _, file in given]))
    keys = [f"plan{number}" for number in range(1, len(plans) + 1)]
    credits, title = [credit_of(plan, credit) for plan in plans], (title or "").strip() or _TITLE
    reports = []
    for number, (plan, name, own_credit) in enumerate(zip(plans, names, credits, strict=True)):
        progress.stage(f"Reporting on {name}", number / len(plans))
        reports.append(own_report(plan, name, own_credit))
    script = Html(f"(() => {{\n{asset(*SCRIPTS)}}})();")
    articles = (
        tag("article", _prefixed(report, f"{key}-"), tag("script", script, data_prefix=f"{key}-"), id=key)
        for key, report in zip(keys, reports, strict=True)
    )
    body = joined(tag("header", masthead(title), alternatives(plans, names, keys, credits)), articles)
    progress.check()
    write_page(path, title, _style(reports, keys), body, overwrite=overwrite)
    return [f"{name}: {warning}" for name, plan in zip(names, plans, strict=True) for warning in plan.warnings]


def _names(plans: Sequence[FieldPlan], files: Sequence[Path | None]) -> Iterator[str]:
    """A plan without a name goes by that of its file. Plans that would share a name are numbered."""
    names = [
        plan.options.get("name") or (file.stem if file and file.stem.casefold() != "plan" else "Plan")
        for plan, file in zip(plans, files, strict=True)
    ]
    for number, name in enumerate(names, 1):
        yield name if names.count(name) == 1 else f"{name} {number}"


def _prefixed(report: Html, prefix: str) -> Html:
    """Give a report's ids and its links to them a prefix, since ids must be unique on a page.

    Users' text cannot match, since it has no < outside a tag, and no quotation mark inside one.
    """
    return Html(re.sub(r"<[^<>]+>", lambda each: re.sub(r'( id="| href="#)', rf"\1{prefix}", each[0]), report))


def _style(reports: Sequence[Html], keys: Sequence[str]) -> Html:
    """Return the style sheet, in which each rule for an id holds for that id in every report too."""
    ids = {name for report in reports for name in re.findall(r'<[^<>]* id="([a-z-]+)"', report)}

    ids.add("route")  # which the script makes

    def widened(selector: re.Match[str]) -> str:
        if selector[1] not in ids:  # a colour
            return selector[0]
        return f":is({', '.join([selector[0], *(f'#{key}-{selector[1]}' for key in keys)])})"

    return Html(re.sub(r"#([\w-]+)", widened, asset(*STYLES)) + asset("several.css"))
