"""The part of Copernicus GLO-30 that lies in a box. It comes in tiles of one degree, and the open sea has none."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from http import HTTPStatus
from pathlib import Path

import numpy as np
import shapely

from wsnplan.fetching.web import Service
from wsnplan.gis.port import SURFACE_MODEL, WGS84, Box, Gis, Header, Layer, Raster, Unreadable, Window
from wsnplan.inputs.rasters.mosaic import joined, mosaic

CREDIT = (
    "produced using Copernicus WorldDEM-30 © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH 2014-2018 "
    "provided under COPERNICUS by the European Union and ESA; all rights reserved"
)
_HOLDS_TOPS = (
    "The elevation model has pixels of about 30 m, and includes roofs and trees. A plan lowers it under the buildings "
    "and trees that it is given, so that they do not count twice. A national model of bare ground is better."
)
_SECOND = 1 / 3600  # degrees
_TIFF = (b"II", b"MM")


def model_of(gis: Gis, service: Service, box: Box, on_land: Sequence[Layer], scratch: Path) -> tuple[Raster, list[str]]:
    """Return the heights, and warnings. The features `on_land` show where a missing tile cannot stand for the sea."""
    west, south, east, north = box
    # A tile has the pixels on its western and northern edges, and not those on the other two.
    corners = [
        (lon, lat)
        for lon in range(math.floor(west), min(math.floor(east + _SECOND), 179) + 1)
        for lat in range(max(math.ceil(south - _SECOND) - 1, -90), math.ceil(north))
    ]
    files, at_sea = [], []
    for number, (lon, lat) in enumerate(corners):
        name = tile_name(lon, lat)
        own = replace(service, progress=service.progress.span(number / len(corners), (number + 1) / len(corners)))
        reply = own.ask(f"elevation tile {number + 1} of {len(corners)}", path=f"/{name}/{name}.tif")
        if reply.status == HTTPStatus.NOT_FOUND:
            tile = shapely.box(lon, lat, lon + 1, lat + 1)
            if any(shapely.contains(tile, layer.shapes).any() for layer in on_land):
                raise service.failure(
                    f"has no tile {name}, though the map shows land there (a few countries are not published)",
                    f"check {service.flag}, or fetch the map alone and get an elevation model elsewhere",
                )
            at_sea.append((lon, lat))
        elif reply.status == HTTPStatus.OK and reply.body.startswith(_TIFF):
            files.append(scratch / f"{name}.tif")
            files[-1].write_bytes(reply.body)
        else:
            raise service.refusal(reply)
    try:
        model = _cut(gis, files, box)
    except Unreadable as cause:
        raise service.failure("sent a tile that is cut short or damaged", "try again") from cause
    _flood(model, at_sea)
    missing = [
        f"There is no tile {tile_name(*corner)}, as over the open sea, so the elevation there is taken as 0 m."
        for corner in at_sea
    ]
    return replace(model, header=replace(model.header, description=SURFACE_MODEL + CREDIT)), [_HOLDS_TOPS, *missing]


def tile_name(lon: int, lat: int) -> str:
    """The name of the tile with this south-western corner."""
    north, east = f"{'S' if lat < 0 else 'N'}{abs(lat):02}", f"{'W' if lon < 0 else 'E'}{abs(lon):03}"
    return f"Copernicus_DSM_COG_10_{north}_00_{east}_00_DEM"


def _cut(gis: Gis, files: Sequence[Path], box: Box) -> Raster:
    readers = [partial(gis.read_raster, file, "The tile") for file in files]
    headers = [read(Window(0, 0, 1, 1)).header for read in readers]
    if not all(header.is_placed and header.crs and header.crs.is_geographic for header in headers):
        raise Unreadable
    west, south, east, north = box
    grid = joined("", headers) if headers else Header("", WGS84, (west, _SECOND, 0, north, 0, -_SECOND), 1, 1)
    corners = (np.linalg.inv(grid.matrix) @ [[west, east], [north, south], [1, 1]])[:2]
    low, high = np.floor(corners.min(axis=1)).astype(int), np.ceil(corners.max(axis=1)).astype(int)
    window = Window._make([*low.tolist(), *(high - low).tolist(), 1])
    return mosaic(grid, window, list(zip(headers, readers, strict=True)))


def _flood(model: Raster, corners: Sequence[tuple[int, int]]) -> None:
    """Set the pixels of the tiles with these corners to the level of the sea."""
    left, wide, _, top, _, high = model.own_header.transform
    rows, columns = np.indices(model.values.shape) + 0.5
    lons, lats = left + columns * wide, top + rows * high
    for lon, lat in corners:
        is_inside = (abs(lons - lon - 0.5) <= 0.5 + wide) & (abs(lats - lat - 0.5) <= 0.5 + abs(high))
        model.values[is_inside & np.isnan(model.values)] = 0
