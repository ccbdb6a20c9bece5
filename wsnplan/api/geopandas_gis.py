"""The side of the GIS port that runs outside QGIS."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely
from pyogrio.errors import CRSError, DataLayerError, DataSourceError

from wsnplan.api.frames import to_crs, to_frame, to_layer
from wsnplan.api.rasterio_rasters import RasterioRasters
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats
from wsnplan.gis.port import Crs, Layer, Unreadable, geometry_word

_KINDS = {"i": int, "u": int, "b": bool, "f": float}
_GDAL_ERRORS = (DataSourceError, DataLayerError, CRSError)


class GeopandasGis(RasterioRasters):
    def layers_in(self, path: Path) -> dict[str, str | None]:
        try:
            with _quiet():
                layers = pyogrio.list_layers(path)
        except _GDAL_ERRORS as cause:
            raise Unreadable from cause
        return {name: geometry_word(kind) for name, kind in layers}

    def read_file(self, path: Path, layer: str) -> Layer:
        try:
            with _quiet():
                info = pyogrio.read_info(path, layer=layer)
                frame = pyogrio.read_dataframe(path, layer=layer, fid_as_index=True, force_2d=True, on_invalid="fix")
        except UnicodeError as cause:
            raise Unreadable("its text is not in the encoding that it declares") from cause
        except (*_GDAL_ERRORS, shapely.errors.GEOSException) as cause:
            raise Unreadable from cause
        # GDAL takes an id for the feature's own number, and then leaves it out of the fields.
        if "id" not in map(str.lower, frame.columns) and (
            info["fid_column"].lower() == "id" or info["driver"] == "GeoJSON"
        ):
            frame["id"] = frame.index
        kinds = {name: _KINDS.get(dtype[:1], str) for name, dtype in zip(info["fields"], info["dtypes"], strict=True)}
        return to_layer(frame, layer, (info["geometry_type"] or "Unknown").removesuffix(" Z"), kinds)

    def read_object(self, source: object, label: str) -> Layer:
        name = f"<{label.split()[-1].lstrip('-')} {type(source).__name__}>"
        if isinstance(source, shapely.Geometry):
            source = gpd.GeoSeries([source])
        if isinstance(source, gpd.GeoSeries):
            source = gpd.GeoDataFrame(geometry=source)
        if not isinstance(source, pd.DataFrame):
            raise InputError(f"{label} is of the type {type(source).__name__}: give a path or a GeoDataFrame.")
        index = str(source.index.name).lower()
        if index in ("id", "model") and index not in [str(key).lower() for key in source.columns]:
            source = source.reset_index()
        return to_layer(source, name)

    def crs(self, text: str) -> Crs | None:
        try:
            return to_crs(pyproj.CRS(text))
        except pyproj.exceptions.CRSError:
            return None

    def transform(self, xy: Floats, source: Crs, target: Crs) -> Floats:
        try:
            return np.column_stack(_transformer(source.definition, target.definition).transform(*xy.T.tolist()))
        except pyproj.exceptions.ProjError:
            return np.full(xy.shape, np.nan)

    def write_geopackage(self, path: Path, layers: Sequence[Layer]) -> None:
        try:
            for layer in layers:
                kind = None if layer.shapes is None else layer.geometry_type
                # QGIS 3.22's GDAL warns of any later version of the format.
                pyogrio.write_dataframe(
                    to_frame(layer), path, layer.name, "GPKG", geometry_type=kind, dataset_options={"VERSION": "1.2"}
                )
        except _GDAL_ERRORS as cause:
            raise OSError(str(cause)) from cause


@lru_cache
def _transformer(source: str, target: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


@contextmanager
def _quiet() -> Iterator[None]:
    """GDAL's remarks on M values and ring order concern things that the reader goes on to repair."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield
