"""Bring a plan file up to date while QGIS has it open, in one transaction."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import shapely
from osgeo import gdal, ogr

from wsnplan.editing import outdated_layers
from wsnplan.editing.rows import Cells
from wsnplan.errors import InputError
from wsnplan.gis.port import Layer
from wsnplan.outputs.plan_file import PlanData, summary_table

from ..features import gdal_failures

_TYPES = {int: ogr.OFTInteger64, float: ogr.OFTReal, bool: ogr.OFTInteger, str: ogr.OFTString}
_SHAPES = {
    "Point": ogr.wkbPoint,
    "LineString": ogr.wkbLineString,
    "Polygon": ogr.wkbPolygon,
    "MultiPolygon": ogr.wkbMultiPolygon,
}


def update_file(path: Path, saved: PlanData, plan: PlanData, cells: Cells) -> None:
    """Set these cells of the nodes, and replace the layers that differ from those of the `saved` plan."""
    with _transaction(path) as file:
        sensors = file.GetLayerByName("sensors")
        _add_fields(sensors, plan.layers["sensors"])
        for number, row in cells.items():
            sensors.SetFeature(_filled(sensors.GetFeature(number), row))
        if plan is not saved:
            for layer in [*outdated_layers(saved, plan), summary_table(plan.summary)]:
                _replace(file, layer)
            _set_styles(file.GetLayerByName("layer_styles"), plan.layers["layer_styles"])


@contextmanager
def _transaction(path: Path) -> Iterator[Any]:
    """GDAL raises its errors or only reports them, as other plugins have chosen."""
    with gdal_failures() as failures:
        try:
            file = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
            if file is not None and file.StartTransaction() == ogr.OGRERR_NONE:
                try:
                    yield file
                    if not failures and file.CommitTransaction() == ogr.OGRERR_NONE:
                        return
                finally:
                    file = None  # closing it takes back what is not committed
        except (AttributeError, RuntimeError) as cause:  # the first is from a None in place of a layer or a feature
            failures.append(str(cause))
    raise InputError(
        f"The nodes are saved, but the figures could not be written to {path} ({(*failures, 'it is locked')[0]}): "
        "close any other program that has it open, or free some space."
    )


def _replace(file: Any, table: Layer) -> None:
    if (layer := file.GetLayerByName(table.name)) is None:
        crs = None if table.shapes is None else file.GetLayerByName("sensors").GetSpatialRef()
        layer = file.CreateLayer(table.name, crs, _SHAPES.get(table.geometry_type, ogr.wkbNone))
    _add_fields(layer, table)
    for number in [feature.GetFID() for feature in layer]:
        layer.DeleteFeature(number)
    shapes = [None] * len(table) if table.shapes is None else shapely.to_wkb(table.shapes, output_dimension=2)
    for row, wkb in zip(table.rows(), shapes, strict=True):
        feature = _filled(ogr.Feature(layer.GetLayerDefn()), row)
        if wkb is not None:
            feature.SetGeometry(ogr.CreateGeometryFromWkb(wkb))
        layer.CreateFeature(feature)


def _set_styles(layer: Any, styles: Layer) -> None:
    """A style that QGIS has saved for the user has a description, and is left as it is."""
    if layer is None:
        return
    stored = list(layer)
    for row in styles.rows():
        own = [each for each in stored if each["f_table_name"] == row["f_table_name"]]
        for feature in own:
            if not feature["description"]:
                layer.SetFeature(_filled(feature, {"styleQML": row["styleQML"]}))
        if not own:
            layer.CreateFeature(_filled(ogr.Feature(layer.GetLayerDefn()), row))


def _add_fields(layer: Any, table: Layer) -> None:
    for name, (kind, _) in table.columns.items():
        if layer.GetLayerDefn().GetFieldIndex(name) < 0:
            field = ogr.FieldDefn(name, _TYPES[kind])
            field.SetSubType(ogr.OFSTBoolean if kind is bool else ogr.OFSTNone)
            layer.CreateField(field)


def _filled(feature: Any, row: Mapping[str, Any]) -> Any:
    for name, value in row.items():
        if value is None or value != value:
            feature.SetFieldNull(name)
        else:
            feature.SetField(name, int(value) if isinstance(value, bool) else value)
    return feature
