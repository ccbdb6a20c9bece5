"""Rasters outside QGIS. rasterio is imported late, since most jobs have none."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from wsnplan.api.frames import to_crs
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats
from wsnplan.gis.port import Crs, GeoTransform, Header, Raster, Unreadable, Window

_CACHE = 16 * 2**20  # bytes; GDAL would keep every strip that the window touches, across the whole file


class RasterioRasters:
    def is_open_raster(self, source: object) -> bool:
        return type(source).__module__.startswith("rasterio")

    def read_raster(self, source: object, label: str, window: Window) -> Raster:
        import rasterio

        try:
            with rasterio.Env(GDAL_CACHEMAX=_CACHE), warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                if isinstance(source, rasterio.io.DatasetReaderBase):
                    return _read(source, window)
                if not isinstance(source, str | os.PathLike):
                    raise InputError(f"{label} is of the type {type(source).__name__}: give a path or an open raster.")
                with rasterio.open(Path(source)) as dataset:
                    return _read(dataset, window)
        except (rasterio.errors.RasterioError, rasterio.errors.RasterioIOError) as cause:  # unrelated in rasterio 1.3
            raise Unreadable("it is not a raster, or is damaged") from cause

    def write_raster(self, path: Path, bands: Mapping[str, Floats], transform: GeoTransform, crs: Crs | None) -> None:
        import rasterio

        values = np.array(list(bands.values()), dtype=np.float32)
        count, height, width = values.shape
        place = {"crs": crs and crs.definition, "transform": rasterio.Affine.from_gdal(*transform)}
        try:
            with rasterio.open(
                path, "w", "GTiff", width, height, count, dtype="float32", nodata=np.nan, compress="deflate", **place
            ) as dataset:
                dataset.write(values)
                dataset.descriptions = tuple(bands)
            # GDAL reports no failure as it closes a file, even on a full disk, so the file is read back.
            with rasterio.open(path) as dataset:
                dataset.read()
        except rasterio.errors.RasterioError as cause:
            raise OSError(str(cause)) from cause


def _read(dataset: Any, window: Window) -> Raster:
    if not dataset.count:
        raise Unreadable("it holds several rasters, or none", "save the one with the heights as a GeoTIFF")
    crs = pyproj.CRS(dataset.crs.to_wkt()) if dataset.crs else None
    vertical = [axis.unit_name for axis in crs.axis_info if axis.direction == "up"] if crs else []
    header = Header(
        dataset.name,
        to_crs(crs),
        dataset.transform.to_gdal(),
        dataset.width,
        dataset.height,
        dataset.units[0] or "".join(vertical),
        is_picture=dataset.count >= 3 and dataset.dtypes[0] == "uint8",
        is_placed=not dataset.transform.is_identity,
        description=dataset.descriptions[0] or "",
    )
    column, row, columns, rows, step = window
    pixels = (row, row + rows * step), (column, column + columns * step)
    stored = dataset.read(1, window=pixels, out_shape=(rows, columns), masked=True)
    with np.errstate(over="ignore", invalid="ignore"):
        values = (stored.data * dataset.scales[0] + dataset.offsets[0]).astype(np.float32)
    values[np.ma.getmaskarray(stored)] = np.nan
    return Raster(header, window, values)
