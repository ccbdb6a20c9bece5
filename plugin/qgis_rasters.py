"""Rasters inside QGIS. Its providers read them, so that any raster layer works; its own GDAL writes them."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import Qgis, QgsProviderRegistry, QgsRasterBlockFeedback, QgsRectangle

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats
from wsnplan.gis.port import Crs, GeoTransform, Header, Raster, Unreadable, Window

from .features import core_crs, qgis_crs
from .open_raster import OpenRaster

_NOT_A_RASTER = "it is not a raster, or is damaged"
_PICTURES = Qgis.DataType.ARGB32, Qgis.DataType.ARGB32_Premultiplied


class QgisRasters:
    def is_open_raster(self, source: object) -> bool:
        return isinstance(source, OpenRaster)

    def read_raster(self, source: object, label: str, window: Window) -> Raster:
        if isinstance(source, str | os.PathLike):
            source = _opened(os.fspath(source))
        if not isinstance(source, OpenRaster):
            raise InputError(f"{label} is not a raster layer: choose one.")
        header = _header(source)
        column, row, columns, rows, step = window
        left, wide, _, top, _, high = header.transform
        x, y = left + column * wide, top + row * high
        extent, feedback = (
            QgsRectangle(x, y + rows * step * high, x + columns * step * wide, y),
            QgsRasterBlockFeedback(),
        )
        block = source.provider.block(1, extent, columns, rows, feedback)  # it applies the scale and the offset
        if feedback.errors() or not block.isValid() or not block.convert(Qgis.DataType.Float64):
            raise Unreadable(_NOT_A_RASTER)
        stored = np.frombuffer(bytes(block.data()), dtype=np.float64)
        if block.hasNoDataValue():
            missing = np.isclose(stored, block.noDataValue(), rtol=1e-7, atol=0)
        else:  # a mask, or the user's own values for no data
            missing = np.fromiter(map(block.isNoData, range(len(stored) if block.hasNoData() else 0)), dtype=bool)
        with np.errstate(over="ignore"):
            values = stored.astype(np.float32)
        values[np.flatnonzero(missing)] = np.nan
        return Raster(header, window, values.reshape(rows, columns))

    def write_raster(self, path: Path, bands: Mapping[str, Floats], transform: GeoTransform, crs: Crs | None) -> None:
        rows, columns = next(iter(bands.values())).shape
        try:
            memory = gdal.GetDriverByName("MEM").Create("", columns, rows, len(bands), gdal.GDT_Float32)
            memory.SetGeoTransform(transform)
            memory.SetProjection(qgis_crs(crs).toWkt())
            for number, (name, values) in enumerate(bands.items(), 1):
                band = memory.GetRasterBand(number)
                band.SetDescription(name)
                band.SetNoDataValue(np.nan)
                band.WriteRaster(0, 0, columns, rows, values.astype(np.float32).tobytes())
            gdal.GetDriverByName("GTiff").CreateCopy(str(path), memory, options=["COMPRESS=DEFLATE"])
            written = gdal.Open(str(path))  # a failure as GDAL closes a file, as on a full disk, reaches no caller
            if written is None or written.ReadRaster() is None:
                raise OSError(gdal.GetLastErrorMsg())
        except RuntimeError as cause:  # another plugin may have switched GDAL's exceptions on
            raise OSError(str(cause)) from cause


def _opened(path: str) -> OpenRaster:
    """Open a file without a layer, which would work out statistics to draw it by, and save them beside it."""
    provider = QgsProviderRegistry.instance().createProvider("gdal", path)
    if provider is None or not provider.isValid() or not provider.bandCount():
        raise Unreadable(_NOT_A_RASTER)
    return OpenRaster(path, provider.crs(), provider, path)


def _header(raster: OpenRaster) -> Header:
    provider = raster.provider
    extent, columns, rows, kind = provider.extent(), provider.xSize(), provider.ySize(), provider.sourceDataType(1)
    is_picture = kind in _PICTURES or (kind == Qgis.DataType.Byte and provider.bandCount() >= 3)
    unit, about, is_placed = "", "", bool(columns and rows)
    if provider.name() == "gdal" and (dataset := gdal.Open(provider.dataSourceUri())):  # QGIS tells none of these
        unit, about = dataset.GetRasterBand(1).GetUnitType(), dataset.GetRasterBand(1).GetDescription()
        is_placed = bool(dataset.GetGeoTransform(can_return_null=True) or dataset.GetGCPCount())
        if not unit and (reference := dataset.GetSpatialRef()) and reference.IsVertical():
            unit = reference.GetAttrValue("VERT_CS|UNIT") or ""
    wide, high = extent.width() / max(columns, 1), extent.height() / max(rows, 1)
    transform = extent.xMinimum(), wide, 0.0, extent.yMaximum(), 0.0, -high
    return Header(raster.name, core_crs(raster.crs), transform, columns, rows, unit, is_picture, is_placed, about)
