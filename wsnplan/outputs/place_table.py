"""The layer `places`: whether each priority place is met, by which camera, and otherwise why not."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.assessment import Assessment
from wsnplan.assessment.gaps import Gap
from wsnplan.assessment.places import PlaceJudge, Verdict, View
from wsnplan.geometry.arrays import Ints
from wsnplan.geometry.extents import LINES, POINTS, UNITS, dimension_of, size_of
from wsnplan.gis.frame import Frame
from wsnplan.gis.port import Layer
from wsnplan.methods.base import Table
from wsnplan.model.camera import Imaging
from wsnplan.model.nodes import node_names
from wsnplan.outputs.layers import LAYERS
from wsnplan.wording import counted, quoted, sized

_MOST_NAMED = 12  # missed places in the summary
_NEAR = 1e-3  # metres


def place_table(plan: Assessment, judge: PlaceJudge, gaps: Sequence[Gap], ids: Ints, frame: Frame) -> Table:
    features: dict[int, list[Verdict]] = defaultdict(list)
    for verdict in judge.verdicts:
        features[verdict.place.feature].append(verdict)
    rows = [_row(plan, judge.imaging, features[number], gaps, ids, frame) for number in sorted(features)]
    columns = {each.name: (each.type, [row.get(each.name) for row in rows]) for each in LAYERS["places"].attributes}
    return "Point", np.array([row["shape"] for row in rows], dtype=object), columns


def missed_places(layers: Mapping[str, Layer]) -> list[str]:
    """A shortfall for each priority place that is missed."""
    missed = [row for row in layers["places"].rows() if row["met"] is False] if "places" in layers else []
    found = [f"The priority place {quoted(row['name'])} is missed: {row['cause']}" for row in missed[:_MOST_NAMED]]
    more = len(missed) - len(found)
    return found + [f"The layer places has the causes for {counted(more, 'further missed place')}."] * bool(more)


def _row(
    plan: Assessment, imaging: Imaging, parts: list[Verdict], gaps: Sequence[Gap], ids: Ints, frame: Frame
) -> dict[str, Any]:
    """The figures of a line or an area are those of its worst point, and its camera is the best for most of it."""
    missed, on_site = [each for each in parts if each.missed], [each for each in parts if each.part]
    first = (missed or on_site or parts)[0]
    place, point = first.place, _middle(first.missed or first.part or first.place.shape)
    row: dict[str, Any] = {"name": place.name, "shape": point, "needed_density": place.density}
    if place.facing is not None:
        row["facing"] = round(float(frame.azimuths(shapely.get_coordinates(point), np.array([place.facing]))[0]), 1)
    if terrain := plan.site.terrain:
        xy = shapely.get_coordinates(point)
        row["ground_m"] = round(float((terrain.footing.ground(xy) + terrain.footing.roof(xy))[0]), 2)
    if not on_site:
        return row | {"cause": "it lies outside the boundary, under an obstacle or within another place."}
    if missed:
        row["cause"] = _cause(plan, imaging, first, gaps, ids)
    best = [views[0] for each in missed[:1] or on_site for views in each.views if views and views[0].is_in_sight]
    best = best if missed else [view for view in best if view.counts]
    cameras = [int(ids[node]) for node, _ in Counter(view.node for view in best).most_common()]
    densities = [view.density for view in best if not math.isnan(view.density)]
    angles = [view.off_axis for view in best if not math.isnan(view.off_axis + view.density)]
    return row | {
        "met": not missed,
        "camera": next(iter(cameras), None),
        "cameras": ",".join(map(str, cameras)) or None,
        "pixel_density": math.floor(10 * min(densities)) / 10 if densities else None,
        "off_axis_deg": round(max(angles), 1) if angles else None,
    }


def _middle(shape: Geometry) -> Geometry:
    if dimension_of(shape) == LINES:
        return shapely.line_interpolate_point(shape, 0.5, normalized=True)
    return shapely.point_on_surface(shape)


def _cause(plan: Assessment, imaging: Imaging, verdict: Verdict, gaps: Sequence[Gap], ids: Ints) -> str:
    """Say what the best camera lacks, and then what the search found to be in the way."""
    (views,), missed = verdict.views, verdict.missed or verdict.part
    if not views:
        cause = f"no working camera{' with a route' * plan.goal.needs_routes} has it in its image"
    elif views[0].counts:
        cause = f"cameras on fewer than {plan.goal.k_coverage} poles show it well enough"
    else:
        cause = _fault(views[0], node_names(plan.nodes, ids)[views[0].node], imaging, verdict.place.density)
    if (dimension := dimension_of(missed)) != POINTS:
        cause = f"over {sized(size_of(missed), UNITS[dimension])} of it, {cause}"
    found = [gap for gap in gaps if gap.is_priority and gap.reason in ("unreachable", "budget")]
    detail = next((gap.detail for gap in found if shapely.dwithin(gap.shape, _middle(missed), _NEAR)), "")
    return f"{cause}. {detail}".rstrip()


def _fault(view: View, camera: str, imaging: Imaging, density: float) -> str:
    if not view.is_in_sight:
        return f"it is hidden from {camera}, which has it in its image"
    steepest = imaging.requirement(density).max_depression
    faults = []
    if view.density < density:
        faults.append(f"at {math.floor(view.density):,} pixels for each metre, where it needs {density:g}")
    if view.off_axis > imaging.max_off_axis:
        faults.append(f"from {math.ceil(view.off_axis)}° off its front, where {imaging.max_off_axis:g}° is allowed")
    if view.depression > steepest:
        faults.append(f"from {math.ceil(view.depression)}° above, where {steepest:g}° is allowed")
    return f"{camera} shows it {', and '.join(faults) or 'only beyond its sensing range'}"
