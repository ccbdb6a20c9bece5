"""The area to fetch: the site's boundary, and the box around it in degrees."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.shapes import multipolygons
from wsnplan.gis.port import WGS84, Box, Gis, Layer
from wsnplan.inputs.reader import Reader
from wsnplan.model.values import as_number
from wsnplan.options import Settings

_MARGIN = 100.0  # metres around the site, since what stands there blocks lines and weakens signals too
_LARGEST, _LONGEST = 100.0, 30.0  # square kilometres and kilometres, of the site's box
_METRES_A_DEGREE = 111_320.0


class Area(NamedTuple):
    layer: Layer  # the boundary
    box: Box  # with the margin
    warnings: Sequence[str]


def read_area(gis: Gis, area: object, assume_crs: str | None) -> Area:
    """`area` is a layer, or west, south, east and north in degrees: four numbers, or one text with commas."""
    warnings: list[str] = []
    if edges := _edges(area):
        boundary = shapely.box(*edges)
    else:
        reader = Reader(gis, Settings(boundary=(area,), assume_crs=assume_crs))
        if reader.frame.crs.is_local:
            raise InputError("The area is on a grid with no place on Earth, so there is no map of it to fetch.")
        boundary, warnings = shapely.transform(reader.boundary, reader.frame.lon_lat), reader.warnings
    west, south, east, north = boundary.bounds
    if east - west > 180 and not edges:
        raise InputError("The area crosses the 180th meridian: fetch each side of it on its own.")
    east_scale = _METRES_A_DEGREE * max(math.cos(math.radians((south + north) / 2)), 0.01)
    wide, high = (east - west) * east_scale / 1000, (north - south) * _METRES_A_DEGREE / 1000
    if wide * high > _LARGEST or max(wide, high) > _LONGEST:
        raise InputError(
            f"The area is {wide:,.1f} by {high:,.1f} km, which is too much to ask of a public server: keep to "
            f"{_LARGEST:g} km² and {_LONGEST:g} km on a side. For more, download an extract of OpenStreetMap, as from "
            "download.geofabrik.de, and plan with it as --map."
        )
    across, up = _MARGIN / east_scale, _MARGIN / _METRES_A_DEGREE
    box = max(west - across, -180), max(south - up, -90), min(east + across, 180), min(north + up, 90)
    layer = Layer("boundary", {}, multipolygons(np.array([boundary], dtype=object)), "MultiPolygon", WGS84)
    return Area(layer, box, warnings)


def _edges(area: object) -> Box | None:
    parts = area.split(",") if isinstance(area, str) else area if isinstance(area, list | tuple | np.ndarray) else ()
    numbers = [number for part in parts if (number := as_number(part)) is not None]
    if len(numbers) < max(len(parts), 2):
        return None
    west, south, east, north = numbers if len(numbers) == 4 else (0, 0, 0, 0)
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise InputError(
            f"The area {','.join(map(str, parts))} is not west,south,east,north: "
            "give four numbers of degrees in that order, such as 24.94,60.17,24.95,60.18."
        )
    return west, south, east, north
