"""The layers and options that the plan was made with."""

from collections.abc import Iterable, Mapping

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
    inputs, settings, declared = [], [], OPTIONS | plan.kind.options(OPTIONS)
    for name, value in plan.options.items():
        option = declared.get(name)
        goes_unsaid = option and (option.advanced or name in _OVERRIDDEN) and name != "method"
        if value in (None, [], {}) or (option and goes_unsaid and value == option.default):
            continue
        label = option.label.partition(" (")[0] if option else name
        if is_input(name):
            inputs.append((label, ", ".join(map(short_name, sources_of(plan.options, name)))))
        elif option and option.kind.metavar == "FRACTION":
            settings.append((label, goal_text(value)))
        else:
            unit = (
                _UNITS.get(option.kind.metavar.partition("|")[0]) if option and isinstance(value, float | int) else None
            )
            settings.append((label, _text(value) + (unit or "")))
    inputs.append(("Coordinate system", plan.frame.crs.name))
    settings.append(("All others", "their defaults"))
    return section(
        "settings",
        "Inputs and settings",
        tag("div", _listed("Inputs", inputs), _listed("Settings", settings), class_="pair"),
    )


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
