"""What is left unsensed, and why."""

from collections import defaultdict

import numpy as np
import shapely

from wsnplan.outputs.export.field_plan import FieldPlan, Row
from wsnplan.outputs.report.canvas import Canvas
from wsnplan.outputs.report.markup import Html, joined, note, section, table, tag
from wsnplan.outputs.report.nodes import place_cells, place_heads
from wsnplan.outputs.report.plain import PlainWords
from wsnplan.outputs.report.verdict import target_text
from wsnplan.wording import amount, percent, sized

_REASONS = ("unreachable", "missed", "budget", "allowed", "enclosed")
_NOTES = {
    "missed": "A missed gap counts against the goal, and a further or a moved {} may be able to close it.",
    "allowed": "An allowed gap is left by choice: the goal does not need it, or would be missed even with it.",
}
_LARGEST = 6


def gaps(plan: FieldPlan, canvas: Canvas) -> Html:
    summary, layer = plan.summary, plan.layers["gaps"]
    found = [
        {**row, "shape": shape} for row, shape in zip(layer.rows(), np.asarray(layer.shapes), strict=True) if shape
    ]
    unit, weight, missed = summary["target_unit"], summary.get("target_weight"), 1 - summary["coverage"]
    done = plan.words.sensed
    if weight:
        words = f"Of the target's weight of {amount(weight)}, {amount(weight * missed)} does not count as {done}."
    elif missed:
        words = f"Of {target_text(summary)}, {sized(summary['target_size'] * missed, unit)} does not count as {done}."
    else:
        words = f"All of the target is {done}."
    if summary["enclosed_size"]:
        words += (
            f" Enclosed ground holds a further {sized(summary['enclosed_size'], unit)}, which is outside the target; "
            f"with it, coverage would be {percent(summary['coverage_total'])}."
        )
    return section(
        "gaps", "Gaps", tag("p", words), bool(found) and [_by_reason(plan, found), _largest(plan, canvas, found)]
    )


def _reason(gap: Row) -> str:
    return str(gap["reason"]).capitalize() + (", priority" if gap["priority"] else "")


def _by_reason(plan: FieldPlan, found: list[Row]) -> Html:
    groups: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    for gap in sorted(found, key=lambda gap: (not gap["priority"], (*_REASONS, gap["reason"]).index(gap["reason"]))):
        groups[_reason(gap), gap["detail"], gap["unit"]].append(gap["size"] or 0)
    plain = PlainWords(plan.options)
    rows = [
        [reason, plain(why or ""), f"{len(sizes):,}", sized(sum(sizes), unit)]
        for (reason, why, unit), sizes in groups.items()
    ]
    overlap = any(gap["priority"] for gap in found) and note("A missed priority place may lie in another gap too.")
    notes = [
        note(text.format(plan.words.device))
        for reason, text in _NOTES.items()
        if any(gap["reason"] == reason for gap in found)
    ]
    return joined(table(["Reason", "Why", "#Gaps", "#In all"], rows), *notes, overlap)


def _largest(plan: FieldPlan, canvas: Canvas, found: list[Row]) -> Html | None:
    in_target = [gap for gap in found if gap["reason"] != "enclosed"]
    largest = sorted(in_target, key=lambda gap: (not gap["priority"], -(gap["size"] or 0)))[:_LARGEST]
    if not largest:
        return None
    xy = shapely.get_coordinates(shapely.point_on_surface([gap["shape"] for gap in largest]))
    rows = [
        [
            tag("a", _reason(gap), href="#map", data_spot=canvas.point(spot)),
            sized(gap["size"] or 0, gap["unit"]),
            *place_cells(plan, spot, lon_lat),
        ]
        for gap, spot, lon_lat in zip(largest, xy, plan.lon_lat(xy), strict=True)
    ]
    return joined(tag("h3", "The largest"), table(["Gap", "#Size", *place_heads(plan)], rows))
