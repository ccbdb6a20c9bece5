"""A raster of canopy heights, as polygons of trees with their heights."""

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.geometry.shapes import merged, polygons_of
from wsnplan.gis.port import Gis
from wsnplan.inputs.lengths import unit_named
from wsnplan.inputs.rasters.site_raster import SiteRaster
from wsnplan.inputs.reader import Reader
from wsnplan.wording import Caveat, counted

LOWEST_TREE, TALLEST_TREE = 2.0, 100.0  # metres; published rasters use the values above 100 as codes, as for water
_MOST_PIXELS = 4e6
_MOST_RUNS = 20_000  # with more runs of equal pixels, heights are rounded up to make fewer polygons
_STEPS = (1, 2, 5, 10, 20, 50, 100)  # metres


def read_canopy(gis: Gis, reader: Reader, source: object, window: Geometry, unit: str) -> tuple[Shapes, Floats]:
    """Return the polygons and their heights in metres. `unit` is that of a raster which declares none."""
    found = SiteRaster(gis, reader, "--trees", [source], window, _MOST_PIXELS)
    reader.names.setdefault("trees", []).extend(found.names)
    heights = found.raster.values * np.float32(unit_named(found.raster.header.unit) or unit_named(unit) or 1)
    is_code = heights > TALLEST_TREE
    if is_code.sum() > heights.size * 0.9:
        raise InputError(
            f"--trees {found.name} has values of about {np.nanmedian(heights):,.0f} m, which no trees reach: "
            "give heights above the ground in metres, and not a model of the surface."
        )
    heights = np.where((heights > LOWEST_TREE) & ~is_code, heights, 0)
    notes = [f"its pixels over {LOWEST_TREE:g} m are trees of that height, which lines can pass over"]
    if not heights.any():
        notes = [f"it has no pixel over {LOWEST_TREE:g} m at the site, so it gives no trees"]
    if is_code.any():
        notes.append(f"left out {counted(int(is_code.sum()), 'pixel')} over {TALLEST_TREE:g} m, as codes for no data")
    if (step := found.raster.window.step) > 1:
        notes.append(f"it has over {_MOST_PIXELS:,.0f} pixels at the site, so one in {step} each way is used")
    rounded, steps = heights, iter(_STEPS)
    while len(_runs(rounded)) > _MOST_RUNS and (metres := next(steps, None)):
        rounded = np.ceil(heights / metres) * metres
        rounding = f"its heights are rounded up to steps of {metres} m, to keep the number of polygons down"
    notes += [] if rounded is heights else [rounding]
    reader.warnings += [f"{found.name}: {note}." for note in notes]
    if shortfall := found.shortfall(reader.boundary):
        reader.warnings.append(Caveat(f"{shortfall}: the rest is taken to have no trees."))

    shapes, tops = _polygons(rounded)
    matrix = found.raster.own_header.matrix
    return shapely.transform(
        shapes, lambda xy: reader.frame.project(xy @ matrix[:2, :2].T + matrix[:2, 2], found.crs)
    ), tops


def _runs(heights: Floats) -> Floats:
    """Return the first column, the row, the column after the last, and the height of each run of trees in a row."""
    padded = np.pad(heights, ((0, 0), (1, 1)))
    row, column = np.nonzero(padded[:, 1:] != padded[:, :-1])
    height = padded[row, column + 1]
    return np.asarray(np.column_stack([column, row, np.roll(column, -1), height])[height > 0])


def _polygons(heights: Floats) -> tuple[Shapes, Floats]:
    """Return the polygons of each height, in pixels."""
    first, row, after, height = _runs(heights).T
    boxes, order = shapely.box(first, row, after, row + 1), np.argsort(height, kind="stable")
    tops, starts = np.unique(height[order], return_index=True)
    groups = [polygons_of(merged(group)) for group in np.split(boxes[order], starts)[1:]]
    shapes = shapely.simplify(np.concatenate([np.empty(0, dtype=object), *groups]), 0)
    return shapes, np.repeat(tops, list(map(len, groups)))
