"""The table that sets several plans side by side: their maps, their chief figures, and the settings that differ."""

from collections.abc import Iterator, Sequence

from wsnplan.options import OPTIONS
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.input_table import inputs_in
from wsnplan.outputs.report.map import small_map
from wsnplan.outputs.report.markup import Html, joined, note, tag
from wsnplan.outputs.report.plain import is_input
from wsnplan.outputs.report.settings import setting
from wsnplan.outputs.report.verdict import cost_tile, key_tiles, target_text
from wsnplan.outputs.summary import has_prices, placed
from wsnplan.wording import amount, counted, percent

_FIRST = ("Cost", "Coverage", "Expected to connect", "Battery life")  # these have a row even if no plan has them
_NOT_COMPARED = ("name", "option")  # a method's own settings are compared only between plans of that method


def alternatives(plans: Sequence[FieldPlan], names: Sequence[str], keys: Sequence[str], credits: Sequence[str]) -> Html:
    heads = (
        tag("th", tag("a", name, href=f"#{key}", dir="auto"), scope="col")
        for name, key in zip(names, keys, strict=True)
    )
    maps = _row("Map", [small_map(plan, f"Map of {name}") for plan, name in zip(plans, names, strict=True)])
    differences = list(_differences(plans))
    between = "What differs in their settings" if differences else "Their settings are the same"
    table = tag(
        "table",
        tag("thead", tag("tr", tag("td"), heads)),
        tag("tbody", maps, _row("Goal", list(map(_verdict, plans))), _figures(plans)),
        tag("tbody", tag("tr", tag("th", between, colspan=len(plans) + 1, scope="rowgroup")), differences),
        style=f"--plans: {len(plans)}",
    )
    credited = "; ".join(dict.fromkeys(filter(None, credits)))
    return tag(
        "div",
        tag("div", table, class_="scroll"),
        note("Each plan's own report follows, with the legend of its map and the assumptions behind its figures."),
        note("Map data: ", tag("bdi", credited)) if credited else None,
        class_="alternatives",
    )


def _row(label: str, cells: Sequence[object]) -> Html:
    return tag("tr", tag("th", label, scope="row"), (tag("td", cell) for cell in cells))


def _figure(value: str, more: str, look: str | None = None) -> Html:
    return joined(tag("b", value, class_=look) if value else None, " ", tag("span", more))


def _verdict(plan: FieldPlan) -> Html:
    summary = plan.summary
    word, look = ("Met", "met") if summary["goal_met"] else ("Missed", "missed")
    if plan.edits.what:
        return _figure("Out of date", f"it was {word.lower()} before the plan was edited", "stale")
    more = [f"it would cost {amount(summary['goal_cost'])}"] if summary.get("goal_cost") else []
    if caveats := len(summary.get("caveats", summary["warnings"])):
        more.append(f"see {counted(caveats, 'warning')} in its report")
    return _figure(word, "; ".join(more), look)


def _figures(plans: Sequence[FieldPlan]) -> Iterator[Html]:
    columns = list(map(_cells, plans))
    for label in dict.fromkeys([*_FIRST, *(label for cells in columns for label in cells)]):
        lacking = _figure("", "not worked out" if label in _FIRST else "does not apply")
        yield _row(label, [cells.get(label, lacking) for cells in columns])
    if len(set(targets := [target_text(plan.summary) for plan in plans])) > 1:
        yield _row("Coverage is a share of", targets)


def _cells(plan: FieldPlan) -> dict[str, Html]:
    cells = {"Coverage": _figure(percent(plan.summary["coverage"]), plan.words.sensed)}
    cells |= {name: _figure(value, more) for name, value, more in key_tiles(plan)}
    if has_prices(plan.summary):
        name, value, more = cost_tile(plan)
        cells.pop(name, None)
        return cells | {"Cost": _figure(value, f"{name.lower()}: {more}")}
    new = counted(placed(plan.summary) - plan.summary["existing"], plan.words.device)
    return cells | {"Cost": _figure(new, "no prices are given")}


def _differences(plans: Sequence[FieldPlan]) -> Iterator[Html]:
    left_out = _NOT_COMPARED if len({plan.summary["method"] for plan in plans}) > 1 else _NOT_COMPARED[:1]
    for name in dict.fromkeys(name for plan in plans for name in plan.options if name not in left_out):
        having = [plan for plan in plans if name in plan.options]
        label, texts = setting(having[0], name)[0], [setting(plan, name)[1] for plan in having]
        if is_input(name) and (data := _data_of(having, name)):
            texts = _told_apart(texts, data)
        # A plan of another kind or release lacks the option, which is no difference if the others leave it alone.
        is_set = any(
            plan.options[name] not in (None, [], getattr(OPTIONS.get(name), "default", None)) for plan in having
        )
        if len(set(texts)) > 1 or (len(having) < len(plans) and is_set):
            own = iter(texts)
            yield _row(label, [next(own) if name in plan.options else _figure("", "does not apply") for plan in plans])


def _data_of(plans: Sequence[FieldPlan], option: str) -> list[tuple[str | None, ...]] | None:
    """What tells each plan's data for this option from the others', or None if some plan does not record that."""
    data = [
        tuple(each.checksum or each.features or each.digest for each in inputs_in(plan.tables) if each.option == option)
        for plan in plans
    ]
    is_known = all(all(own) and (own or not plan.options[option]) for own, plan in zip(data, plans, strict=True))
    return data if is_known else None


def _told_apart(names: Sequence[str], data: Sequence[tuple[str | None, ...]]) -> list[str]:
    """Number the versions of a layer that has changed between plans."""
    versions: dict[str, list[object]] = {}
    for name, own in dict.fromkeys(zip(names, data, strict=True)):
        versions.setdefault(name, []).append(own)
    return [
        f"{name} (version {versions[name].index(own) + 1})" if len(versions[name]) > 1 else name
        for name, own in zip(names, data, strict=True)
    ]
