"""A layer as the rows of a spreadsheet."""

from dataclasses import replace

import numpy as np
import shapely

from wsnplan.gis.port import Column, Layer
from wsnplan.outputs.export.edits import points_of
from wsnplan.outputs.export.field_plan import FieldPlan, numbers

_FIRST = "name install_order id role model lon lat x y azimuth directed mount_height parent parent_name status notes"


def sheet_of(plan: FieldPlan, name: str) -> Layer:
    """A line or a polygon is placed by a point on it. Nodes come in the order of installation."""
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
