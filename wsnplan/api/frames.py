"""Layers as data frames, and back."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from wsnplan.gis.nested import as_text
from wsnplan.gis.port import Column, Crs, Layer, Part

_PLAIN = {int: "int64", float: "float64", bool: "bool", str: "object"}
_NULLABLE = {**_PLAIN, int: "Int64", bool: "boolean"}
_KINDS = {"integer": int, "floating": float, "mixed-integer-float": float, "decimal": float, "boolean": bool}


def to_crs(crs: pyproj.CRS | None) -> Crs | None:
    # A GeoPackage without a CRS names one of these placeholders.
    if crs is None or crs.name.lower().startswith("undefined"):
        return None
    crs = crs.to_2d() if len(crs.axis_info) > 2 else crs
    code = None if crs.is_engineering else crs.to_authority(min_confidence=70)
    if code is None:
        return Crs(crs.to_wkt(), crs.name, crs.is_geographic)
    area = pyproj.CRS.from_authority(*code).area_of_use
    return Crs(":".join(code), ":".join(code), crs.is_geographic, area.bounds if area else None)


def to_frame(layer: Layer) -> Any:
    columns = {
        name: pd.Series(values, dtype=(_NULLABLE if None in values else _PLAIN)[kind])
        for name, (kind, values) in layer.columns.items()
    }
    if layer.shapes is None:
        return pd.DataFrame(columns)
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(layer.shapes, crs=layer.crs and layer.crs.definition))


def part_of(frame: Any, part: Part) -> Any:
    if part.box is not None:
        frame = frame[shapely.intersects(shapely.envelope(np.asarray(frame.geometry.array)), shapely.box(*part.box))]
    return frame.iloc[: part.most]


def to_layer(frame: Any, name: str, geometry_type: str = "Unknown", kinds: dict[str, type] | None = None) -> Layer:
    shapes = frame.active_geometry_name if isinstance(frame, gpd.GeoDataFrame) else None
    columns = {str(key): to_column(series, (kinds or {}).get(key)) for key, series in frame.items() if key != shapes}
    if shapes is None:
        return Layer(name, columns)
    numbers = frame.index.tolist() if frame.index.dtype.kind == "i" and frame.index.is_unique else None
    return Layer(name, columns, np.array(frame.geometry.array, dtype=object), geometry_type, to_crs(frame.crs), numbers)


def to_column(series: Any, known: type | None = None) -> Column:
    """Convert a series. `known` gives the type where the series cannot: for integers with nulls, or only nulls."""
    kind = known or _KINDS.get(pd.api.types.infer_dtype(series), str)
    plain = as_text if kind is str else kind
    return kind, [None if null else plain(value) for value, null in zip(series.tolist(), series.isna(), strict=True)]
