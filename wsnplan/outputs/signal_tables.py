"""The signal map in a plan file: bands of ground to draw, and a table of cells from which a raster can be made."""

import json
import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Floats
from wsnplan.geometry.grid import Grid
from wsnplan.geometry.outlines import cell_polygons
from wsnplan.geometry.shapes import multipolygons, polygons_of
from wsnplan.gis.port import Column, Layer
from wsnplan.methods.base import Table
from wsnplan.outputs.layers import SIGNALS
from wsnplan.outputs.plan_parts import WAY_OUT
from wsnplan.radio.signal_map import SignalMap

CELLS = "signal_cells"
_BAND = 10  # dB


@lru_cache(maxsize=1)  # most edits of a plan leave its map as it is
def signal_bands(found: SignalMap, fade_margin: float, boundary: Geometry) -> Table:
    """Band 0 is below the sensitivity, band 1 lacks the fade margin, and each further band has 10 dB more."""
    rssi, margin = found.signal.rssi_dbm, found.signal.margin_db
    edges = np.array([-np.inf, 0, *(fade_margin + _BAND * np.arange(len(SIGNALS) - 2)), np.inf])
    band, sensitivity = np.searchsorted(edges, margin, side="right") - 1, rssi - margin
    bands = np.unique(band)
    shapes = multipolygons([_ground_of(found.grid, band == each, boundary) for each in bands])
    bands, shapes = bands[shapely.area(shapes) > 0], shapes[shapely.area(shapes) > 0]

    def levels(values: Floats) -> Column:
        return float, [round(value, 2) if math.isfinite(value) else None for value in values.tolist()]

    return (
        "MultiPolygon",
        shapes,
        {
            "band": (int, bands.tolist()),
            "from_dbm": levels(edges[bands] + sensitivity.min()),
            "to_dbm": levels(edges[bands + 1] + sensitivity.max()),
            "margin_db": levels(edges[bands]),
            "area_m2": (float, shapely.area(shapes).tolist()),
        },
    )


@lru_cache(maxsize=1)
def cell_table(found: SignalMap) -> Layer:
    (x, y), cells = found.grid.first.tolist(), found.signal.rssi_dbm.round(1).tolist()
    grid = {"x": x, "y": y, "step": found.grid.step, "rssi_dbm": cells}
    return Layer(CELLS, {"json": (str, [json.dumps(grid, separators=(",", ":"))])})


def stored_signal(layers: Mapping[str, Layer]) -> tuple[Grid, Floats]:
    """The grid of a plan's map, and the dBm in each of its cells."""
    try:
        stored = json.loads(layers[CELLS].columns["json"][1][0])
        rssi = np.array(stored["rssi_dbm"], dtype=np.float32)
        columns, rows = rssi.shape
        return Grid(np.array([stored["x"], stored["y"]], dtype=float), float(stored["step"]), (columns, rows)), rssi
    except (LookupError, TypeError, ValueError) as cause:
        raise InputError(f"The plan is not whole, since its table {CELLS} is missing or damaged: {WAY_OUT}.") from cause


def signal_at(own: Grid, rssi: Floats, grid: Grid) -> Floats:
    """The dBm at each cell of another grid, from the nearest cell of the map's own."""
    columns, rows = own.cells(grid.points(np.arange(max(grid.shape))[:, None])).T
    return np.asarray(rssi[np.ix_(columns[: grid.shape[0]], rows[: grid.shape[1]])])


def _ground_of(grid: Grid, is_chosen: Bools, boundary: Geometry) -> Geometry:
    patches = shapely.transform(cell_polygons(is_chosen), lambda cells: grid.first + grid.step * (cells - 0.5))
    shapely.prepare(boundary)
    is_cut = ~shapely.contains_properly(boundary, patches)
    patches[is_cut] = shapely.intersection(patches[is_cut], boundary)
    return shapely.MultiPolygon(list(polygons_of(patches)))
