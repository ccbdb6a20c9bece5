"""The side of the GIS port that runs inside QGIS."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from qgis.core import (
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDatumTransform,
    QgsLineString,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats
from wsnplan.gis.port import WGS84, WHOLE, Crs, Layer, Part, Unreadable, bad_filter, geometry_word
from wsnplan.inputs.sources import reading

from .features import core_crs, features_of, fields_of, gdal_failures, layer_from, qgis_crs, wkb_type
from .open_layer import OpenLayer
from .qgis_rasters import QgisRasters

_WKB_HEADER = 9  # bytes before a line's coordinates
_SHIFT = re.compile(r"ballpark|proj=(helmert|mol|\w*grid|geogoffset|tinshift)", re.IGNORECASE)  # in PROJ's words
_OF_QGIS = ("layer_styles", "qgis_projects")  # tables that QGIS does not list either
# QGIS can deadlock if one thread lists the layers of a file while another opens one of them.
_OPENING = Lock()


class QgisGis(QgisRasters):
    def __init__(self, transforms: QgsCoordinateTransformContext) -> None:
        self._transforms = transforms

    def layers_in(self, path: Path) -> dict[str, str | None]:
        if path.suffix.lower() == ".gpkg":
            found = _layers_of_geopackage(path)
        else:
            found = {layer.name(): QgsWkbTypes.displayString(layer.wkbType()) for layer in _sublayers(path)}
        if not found:
            raise Unreadable
        return {name: geometry_word(kind) for name, kind in found.items()}

    def read_file(self, path: Path, layer: str, part: Part = WHOLE) -> Layer:
        options = QgsVectorLayer.LayerOptions(self._transforms, False)
        options.skipCrsValidation = True  # or QGIS may assign the project's CRS, or ask for one
        uri = f"{path}|layername={layer}"
        if path.suffix.lower() not in (".gpkg", ".osm", ".pbf"):  # the layers of the last two are slow to list
            uri = next((found.uri() for found in _sublayers(path) if found.name() == layer), "")
        with _OPENING:
            opened = QgsVectorLayer(uri, layer, "ogr", options)
        if not opened.isValid():
            raise Unreadable
        if part.raw_text:
            opened.setProviderEncoding("ISO-8859-1")
        if part.where:
            with gdal_failures() as failures:  # a database checks a filter only as it is read
                is_set = opened.setSubsetString(part.where)
                next(opened.getFeatures(), None)
            if not is_set or any("no such" in failure or "SQL" in failure for failure in failures):
                raise bad_filter(part.where)
        read = layer_from(OpenLayer.of(opened), part)
        opened.reload()  # closes the connection that QGIS would keep, which holds 100 MB for OpenStreetMap
        columns = {name: column for name, column in read.columns.items() if name != "fid"}  # GDAL's row number
        return replace(read, columns=columns)

    def read_object(self, source: object, label: str, part: Part = WHOLE) -> Layer:
        if not isinstance(source, OpenLayer):
            raise InputError(f"{label} is not a vector layer: choose one.")
        with reading(source.path):
            return layer_from(source, part)

    def crs(self, text: str) -> Crs | None:
        return core_crs(qgis_crs(Crs(text, text)))

    def transform(self, xy: Floats, source: Crs, target: Crs) -> Floats:
        transform = QgsCoordinateTransform(qgis_crs(source), qgis_crs(target), self._transforms)
        line = QgsLineString(*xy.T.tolist())
        if not len(xy) or source.is_local or target.is_local or not transform.isValid():
            return np.full(xy.shape, np.nan)
        try:
            line.transform(transform)
        except QgsCsException:
            return np.full(xy.shape, np.nan)
        return np.frombuffer(bytes(line.asWkb()), offset=_WKB_HEADER).reshape(-1, 2).copy()

    def shift_accuracy(self, xy: Floats, source: Crs, target: Crs) -> float | None:
        """QGIS does not tell which operation it used. It is the project's, or else the best for the place."""
        pair, (lon, lat) = (qgis_crs(source), qgis_crs(target)), self.transform(xy, source, WGS84)[0].tolist()
        chosen, ratings = self._transforms.calculateCoordinateOperation(*pair), []
        for operation in QgsDatumTransform.operations(*pair):
            if operation.accuracy < 0 and not _SHIFT.search(f"{operation.name} {operation.proj}"):
                return 0.0  # a map projection on one datum is exact, and so has no rating
            area = operation.bounds  # its west is the greater across the antimeridian
            west, width = area.xMinimum(), (area.xMaximum() - area.xMinimum()) % 360 or 360
            is_here = (lon - west) % 360 <= width and area.yMinimum() <= lat <= area.yMaximum()
            if operation.isAvailable and operation.accuracy >= 0 and (operation.proj == chosen if chosen else is_here):
                ratings.append(operation.accuracy)
        return min(ratings, default=None)

    def write_geopackage(self, path: Path, layers: Sequence[Layer]) -> None:
        for layer in layers:
            options = QgsVectorFileWriter.SaveVectorOptions()
            options.driverName, options.layerName, options.fileEncoding = "GPKG", layer.name, "UTF-8"
            if path.exists():
                options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
            fields = fields_of(layer)
            writer = QgsVectorFileWriter.create(
                str(path), fields, wkb_type(layer), qgis_crs(layer.crs), self._transforms, options
            )
            failed = writer.hasError() or not writer.addFeatures(features_of(layer, fields))
            message = writer.errorMessage()
            del writer  # closes the file
            if failed:
                raise OSError(message)


def _sublayers(path: Path) -> Any:
    with _OPENING:
        return QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(path))


def _layers_of_geopackage(path: Path) -> dict[str, str | None]:
    """GDAL lists them, since the window may open a layer of a plan or a site at any time, and takes no such lock."""
    with gdal_failures():
        try:
            file = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        except RuntimeError:
            return {}
        layers = map(file.GetLayer, range(file.GetLayerCount())) if file is not None else ()
        kinds = {layer.GetName(): layer.GetGeomType() for layer in layers if layer.GetName() not in _OF_QGIS}
    return {name: None if kind == ogr.wkbNone else ogr.GeometryTypeToName(kind) for name, kind in kinds.items()}
