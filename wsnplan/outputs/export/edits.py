"""What was done to a plan's nodes after its figures were worked out, as far as the plan itself can tell."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from wsnplan.geometry.arrays import Bools, Floats
from wsnplan.gis.frame import Frame
from wsnplan.gis.port import WGS84, Layer
from wsnplan.inputs.fields.titles import in_a_shapefile
from wsnplan.model.status import has_failed
from wsnplan.outputs.fingerprint import fingerprint
from wsnplan.outputs.plan_file import PlanData
from wsnplan.wording import counted

_MOVED = 0.01  # metres


@dataclass(frozen=True)
class Edits:
    judged_xy: Floats  # each row's position when the plan was assessed; NaN for a node that was added
    moved: Bools
    removed: int
    what: str | None  # the edits in words, or None if the figures still hold

    @property
    def warning(self) -> str | None:
        return self.what and (
            f"The plan was edited after its figures were worked out ({self.what}). Each node's place, status and "
            "notes are as edited; routes, footprints, gaps and all figures are from before. "
            "To bring them up to date, evaluate its nodes."
        )


def with_sensors(plan: PlanData, edited: Layer) -> PlanData:
    """Return the plan with an edited copy of its `sensors`. Columns that the copy has lost come from the plan."""
    planned = plan.layers["sensors"]
    given = {name: column for name, column in edited.columns.items() if name != "fid"}  # GDAL's row number
    by_id, ids = {row["id"]: row for row in planned.rows()}, edited.field("id") or [None] * len(edited)
    columns = {}
    for name, (kind, _) in planned.columns.items():
        own = given.pop(name, None) or given.pop(in_a_shapefile(name), None)
        columns[name] = own or (kind, [by_id.get(id_, {}).get(name) for id_ in ids])
    sensors = replace(planned, columns=columns | given, shapes=edited.shapes, crs=edited.crs, numbers=edited.numbers)
    return replace(plan, layers={**plan.layers, "sensors": sensors})


def points_of(layer: Layer) -> Floats:
    """Return each row's x and y, with NaN for a row that has no shape."""
    return np.asarray(shapely.bounds(layer.shapes)[:, :2]).reshape(-1, 2)


def find_edits(plan: PlanData, frame: Frame) -> Edits:
    sensors = plan.layers["sensors"]
    xy, recorded = points_of(sensors), plan.summary.get("fingerprint")
    if recorded == fingerprint(sensors):
        return Edits(xy, np.zeros(len(xy), dtype=bool), 0, None)

    rows, ends = sensors.rows(), _route_ends(plan.layers["routes"])
    # A copied node repeats its id, so the first row counts.
    first = {row["id"]: index for index, row in reversed(list(enumerate(rows))) if row["origin"]}
    is_old = np.array([row["id"] is not None and first.get(row["id"]) == at for at, row in enumerate(rows)], dtype=bool)
    judged = np.full(xy.shape, np.nan)
    for index in np.flatnonzero(is_old).tolist():
        row = rows[index]
        judged[index] = ends.get(row["id"]) or _recorded_place(row, frame) or xy[index]
    moved = is_old & ~(np.hypot(*(judged - xy).T) <= _MOVED)
    counted_then = ends.keys() | set(plan.layers["footprints"].columns["id"][1])
    counts = {
        "moved": int(moved.sum()),
        "marked failed": sum(row["id"] in counted_then and has_failed(row["status"]) for row in rows),
        "added": int((~is_old).sum()),
        "removed": len(counted_then - first.keys()),
    }
    what = ", ".join(f"{counted(count, 'node')} {done}" for done, count in counts.items() if count)
    return Edits(
        judged,
        moved,
        counts["removed"],
        what or (recorded and "a node's direction, device, tolerance or status was changed"),
    )


def _route_ends(routes: Layer) -> dict[int, list[float]]:
    """Return each node's position from the ends of its links.

    These are more reliable than lon and lat, which a local grid lacks and another program may have recomputed.
    """
    ends: dict[int, list[float]] = {}
    for column, end in ("from_id", 0), ("to_id", -1):
        places = shapely.bounds(shapely.get_point(routes.shapes, end))[:, :2].tolist()
        ends |= zip(routes.columns[column][1], places, strict=True)
    return ends


def _recorded_place(row: dict[str, float | None], frame: Frame) -> list[float] | None:
    if row["lon"] is None or row["lat"] is None:
        return None
    return list(frame.gis.transform(np.array([[row["lon"], row["lat"]]]), WGS84, frame.crs)[0])
