"""The layers and options that the plan was made with."""

from collections.abc import Iterable, Mapping

from wsnplan.model.declaration import Option
from wsnplan.options import OPTIONS
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.report.markup import Html, section, tag
from wsnplan.outputs.report.plain import is_input, short_name, sources_of
from wsnplan.outputs.report.verdict import goal_text
from wsnplan.wording import shown

_OVERRIDDEN = ("fov", "gateway_cost")  # by a shape or a catalogue, so their defaults would mislead
_UNITS = {"M": "\xa0m", "DEG": "°", "MHZ": "\xa0MHz", "DB": "\xa0dB", "DBM": "\xa0dBm", "DBI": "\xa0dBi"}
_UNITS |= {"MAH": "\xa0mAh", "S": "\xa0s", "BYTES": "\xa0bytes", "YEARS": "\xa0years"}


def inputs_and_settings(plan: FieldPlan) -> Html:
    inputs, settings = list[tuple[str, str]](), list[tuple[str, str]]()
    for name, value in plan.options.items():
        option = _declared(plan, name)
        goes_unsaid = option and (option.advanced or name in _OVERRIDDEN) and name != "method"
        if value in (None, [], {}) or (option and goes_unsaid and value == option.default):
            continue
        (inputs if is_input(name) else settings).append(setting(plan, name))
    inputs.append(("Coordinate system", plan.frame.crs.name))
    settings.append(("All others", "their defaults"))
    return section(
        "settings",
        "Inputs and settings",
        tag("div", _listed("Inputs", inputs), _listed("Settings", settings), class_="pair"),
    )


def setting(plan: FieldPlan, name: str) -> tuple[str, str]:
    """The label of an option, and the plan's value of it in words."""
    option, value = _declared(plan, name), plan.options.get(name)
    label, metavar = (option.label.partition(" (")[0], option.kind.metavar) if option else (name, "")
    if value in (None, [], {}):
        return label, "none"
    if is_input(name):
        return label, ", ".join(map(short_name, sources_of(plan.options, name)))
    if metavar == "FRACTION":
        return label, goal_text(value)
    unit = _UNITS.get(metavar.partition("|")[0], "") if isinstance(value, float | int) else ""
    return label, _text(value) + unit


def _declared(plan: FieldPlan, name: str) -> Option | None:
    return plan.kind.options(OPTIONS).get(name) or OPTIONS.get(name)


def _text(value: object) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key} = {_text(item) or 'none'}" for key, item in value.items() if item is not None)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ", ".join(map(_text, value)) if isinstance(value, list) else shown(value)


def _listed(title: str, pairs: Iterable[tuple[str, str]]) -> Html:
    return tag(
        "div", tag("h3", title), tag("dl", ([tag("dt", key), tag("dd", text)] for key, text in pairs), class_="facts")
    )
