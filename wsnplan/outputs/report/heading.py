"""A report's title, its date, and the credit for its map."""

import datetime
import re

from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.input_table import inputs_in
from wsnplan.outputs.report.markup import Html, joined, tag
from wsnplan.outputs.report.plain import short_name, sources_of

_MAP = ("boundary", "buildings", "trees", "roads", "water", "dem")
_OPENSTREETMAP = "© OpenStreetMap contributors, ODbL"
_FROM_OPENSTREETMAP = re.compile(r"(?<![a-z])osm(?![a-z])|openstreetmap|kaisaniemi\.|sample_data.tutorials\.", re.I)
# strftime would follow the locale that QGIS sets, and the page is in English.
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def title_of(plan: FieldPlan, given: str | None) -> str:
    subject = "Camera" if plan.summary.get("cameras") and not plan.kind.judges else plan.words.subject
    kind = f"{subject} {'evaluation' if plan.kind.judges else 'plan'}"
    default = ": ".join(filter(None, [kind, _site_name(plan)]))
    return (given or "").strip() or plan.options.get("name") or default


def credit_of(plan: FieldPlan, given: str | None) -> str:
    """Without a given one, credit OpenStreetMap if the plan shows signs of it, and otherwise name the map's files."""
    if given := (given or "").strip():
        return given
    of_elevation = plan.summary.get("elevation_credit")
    return _credit_of_map(plan) + (f"; elevation {of_elevation}" if of_elevation else "")


def _credit_of_map(plan: FieldPlan) -> str:
    sources = sources_of(plan.options, *_MAP)
    files = [each.source or "" for each in inputs_in(plan.tables) if each.option in _MAP]
    if plan.summary.get("from_openstreetmap") or any(map(_FROM_OPENSTREETMAP.search, sources + files)):
        return _OPENSTREETMAP
    names = (short_name(source.partition("|")[0]).partition(":")[0] for source in sources if source[:1] != "<")
    return ", ".join(dict.fromkeys(names))


def masthead(title: str) -> Html:
    today = datetime.datetime.now().astimezone().date()
    date = tag("time", f"{today.day} {_MONTHS[today.month - 1]} {today.year}", datetime=today.isoformat())
    return joined(tag("h1", title, dir="auto"), tag("p", date, id="date"))


def _site_name(plan: FieldPlan) -> str:
    """Return the boundary's file name without its suffix, or its layer's name, unless that says nothing."""
    source = short_name(next(iter(sources_of(plan.options, plan.kind.subject, "boundary")), "").partition("|")[0])
    file = re.match(r"(.+?)\.[A-Za-z]\w{1,6}(?::.*)?$", source)
    name = file[1] if file else source
    return "" if source.startswith("<") or name.casefold() in ("boundary", "site") else name
