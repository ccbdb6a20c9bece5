"""A plan's layers as tables, and tables as CSV that a spreadsheet opens correctly."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from wsnplan.gis.port import Column, Layer
from wsnplan.outputs.export.edits import points_of
from wsnplan.outputs.export.field_plan import FieldPlan, numbers

_FIRST = (
    "name install_order id role model lon lat x y azimuth tilt directed mount_height parent parent_name status notes"
)


def write_csv(table: Layer, path: Path, encoding: str = "utf-8-sig") -> None:
    """Write CSV with a byte order mark, for Excel. Text is quoted, since some spreadsheets also split at semicolons."""
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        rows = (map(_cell, row) for row in zip(*(values for _, values in table.columns.values()), strict=True))
        csv.writer(file).writerow(map(guarded, table.columns))
        file.writelines(",".join(row) + "\r\n" for row in rows)


def _cell(value: object) -> str:
    if isinstance(value, str):
        return '"' + guarded(value).replace('"', '""') + '"'
    return "" if value is None else str(value)


def guarded(text: str) -> str:
    """Put an apostrophe before any text that a spreadsheet would take for a formula."""
    is_formula = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return ("'" * is_formula + text).replace("\0", "\ufffd")


def sheet_of(plan: FieldPlan, name: str) -> Layer:
    """Return the layer as a table, with a point on each shape as its position. Nodes are in installation order."""
    layer = plan.layers[name]
    shapes = np.asarray(layer.shapes, dtype=object)
    spots, is_line = shapely.point_on_surface(shapes), shapely.get_dimensions(shapes) == 1
    spots[is_line] = shapely.line_interpolate_point(shapes[is_line], 0.5, normalized=True)
    xy = points_of(replace(layer, shapes=spots))
    axes, places = (("lon", "lat"), plan.lon_lat(xy)) if plan.is_on_earth else (("x", "y"), xy)
    columns: dict[str, Column] = {key: column for key, column in layer.columns.items() if key not in ("lon", "lat")}
    columns |= zip(axes, map(numbers, places.T), strict=True)
    if name != "sensors":
        return Layer(name, columns)
    if "next_hops" in columns:  # a spreadsheet would read 12,345 as one number
        columns["next_hops"] = str, [hops and hops.replace(",", "|") for hops in columns["next_hops"][1]]
    keys = dict.fromkeys([*(key for key in _FIRST.split() if key in columns), *columns])
    return Layer(name, {key: (columns[key][0], [columns[key][1][row] for row in plan.order]) for key in keys})
