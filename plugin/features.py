"""The core's layers as QGIS features, and back."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import shapely
from osgeo import gdal
from qgis.core import Qgis, QgsCoordinateReferenceSystem, QgsFeature, QgsField, QgsFields, QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, Qt, QTime, QVariant

from wsnplan.gis.nested import as_text
from wsnplan.gis.port import Column, Crs, Layer, Part, Unreadable, check_complete
from wsnplan.gis.wkb import shapes_from
from wsnplan.inputs.tables import json_text

from .open_layer import OpenLayer, crs_definition

_TYPES = (
    {int: QMetaType.Type.LongLong, float: QMetaType.Type.Double, bool: QMetaType.Type.Bool, str: QMetaType.Type.QString}
    if Qgis.QGIS_VERSION_INT >= 33800
    else {int: QVariant.LongLong, float: QVariant.Double, bool: QVariant.Bool, str: QVariant.String}
)


def qgis_crs(crs: Crs | None) -> QgsCoordinateReferenceSystem:
    found = QgsCoordinateReferenceSystem()
    if crs is not None:
        found.createFromUserInput(crs.definition)
    return found


def core_crs(crs: QgsCoordinateReferenceSystem) -> Crs | None:
    if not crs.isValid() or "undefined" in crs.toWkt()[:40].lower():  # a GeoPackage's placeholders for no CRS
        return None
    definition = crs_definition(crs)
    if definition != crs.authid():  # QGIS 3.22's isGeographic() is false for degrees that have no code
        return Crs(definition, crs.description() or "its CRS", crs.toWkt().startswith("GEOGCS") or crs.isGeographic())
    used = crs.bounds()
    area = None if used.isNull() else (used.xMinimum(), used.yMinimum(), used.xMaximum(), used.yMaximum())
    return Crs(definition, definition, crs.isGeographic(), area)


def wkb_type(layer: Layer) -> Any:
    return QgsWkbTypes.Type.NoGeometry if layer.shapes is None else QgsWkbTypes.parseType(layer.geometry_type)


def fields_of(layer: Layer) -> QgsFields:
    fields = QgsFields()
    for name, (kind, _) in layer.columns.items():
        fields.append(QgsField(name, _TYPES[kind]))
    return fields


def features_of(layer: Layer, fields: QgsFields) -> list[QgsFeature]:
    features = []
    shapes = [None] * len(layer) if layer.shapes is None else shapely.to_wkb(layer.shapes, output_dimension=2)
    for row, wkb in zip(layer.rows(), shapes, strict=True):
        feature = QgsFeature(fields)
        feature.setAttributes(list(row.values()))
        if wkb is not None:
            geometry = QgsGeometry()
            geometry.fromWkb(wkb)
            feature.setGeometry(geometry)
        features.append(feature)
    return features


def layer_from(source: OpenLayer, part: Part) -> Layer:
    ids, rows, shapes = [], [], []
    with gdal_failures() as failures:
        for feature in source.features(part.box, part.most):
            ids.append(feature.id())
            rows.append([plain(value) for value in feature.attributes()])
            shapes.append(_wkb(feature.geometry()))
    if failures and part.box is not None:  # the filter drops a damaged record, so that it would never be counted
        raise Unreadable(f"it has a damaged record ({failures[0]})")
    check_complete(len(ids), source.count, part)
    # GDAL takes the id of a GeoJSON feature for its number, and then leaves it out of the fields.
    is_geojson = source.path.suffix.lower() in json_text.SUFFIXES
    columns: dict[str, Column] = {"id": (int, ids)} if is_geojson and source.fields.lookupField("id") < 0 else {}
    for index, name in enumerate(source.fields.names()):
        values = [row[index] for row in rows]
        columns[name] = next((type(value) for value in values if value is not None), str), values
    if not source.is_spatial:
        return Layer(source.name, columns)
    read, mended = shapes_from(shapes)
    return Layer(source.name, columns, read, crs=core_crs(source.crs), numbers=ids, mended=mended, subset=source.subset)


@contextmanager
def gdal_failures() -> Iterator[list[str]]:
    """Collect the errors that GDAL reports in this thread, which QGIS would only print."""
    failures: list[str] = []
    gdal.PushErrorHandler(lambda level, _, message: failures.append(message) if level >= gdal.CE_Failure else None)
    try:
        yield failures
    finally:
        gdal.PopErrorHandler()


def plain(value: object) -> object:
    if value is None or isinstance(value, QVariant) or value != value:  # NULL, or not a number
        return None
    if isinstance(value, QDate | QDateTime | QTime):
        return value.toString(Qt.DateFormat.ISODate)
    return value if isinstance(value, bool | int | float | str) else as_text(value)


def _wkb(geometry: QgsGeometry) -> bytes | None:
    """Return the geometry in two dimensions and without curves, so that GEOS can read it."""
    if geometry.isNull() or geometry.isEmpty():
        return None
    straight = geometry.constGet().segmentize()
    straight.dropZValue()
    straight.dropMValue()
    return bytes(straight.asWkb())


def row_of(feature: QgsFeature) -> dict[str, Any]:
    return dict(zip(feature.fields().names(), map(plain, feature.attributes()), strict=True))
