"""The side of the GIS port that runs outside QGIS."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely
from pyogrio.errors import CRSError, DataLayerError, DataSourceError, FeatureError, GeometryError

from wsnplan.api import solids
from wsnplan.api.frames import part_of, to_column, to_crs, to_frame, to_layer
from wsnplan.api.geoparquet import read_parquet
from wsnplan.api.rasterio_rasters import RasterioRasters
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats
from wsnplan.gis.port import (
    PARQUET_MARK,
    WHOLE,
    Crs,
    Layer,
    Part,
    Unreadable,
    bad_filter,
    check_complete,
    geometry_word,
)
from wsnplan.gis.wkb import shapes_from
from wsnplan.inputs.paths import files_named_like
from wsnplan.inputs.text import head_of

_KINDS = {"i": int, "u": int, "b": bool, "f": float}
_GDAL_ERRORS = (DataSourceError, DataLayerError, CRSError)


class GeopandasGis(RasterioRasters):
    def layers_in(self, path: Path) -> dict[str, str | None]:
        if _is_parquet(path):
            return {path.stem: "mixed"}
        try:
            with _as_in_qgis(), _plainly_named(path) as plain:
                try:
                    layers = pyogrio.list_layers(plain)
                except GeometryError:
                    layers = solids.layer_types(plain)
        except (*_GDAL_ERRORS, UnicodeError) as cause:
            raise Unreadable from cause
        return {name: geometry_word(kind) for name, kind in layers}

    def read_file(self, path: Path, layer: str, part: Part = WHOLE) -> Layer:
        if _is_parquet(path):
            return read_parquet(path, part)
        encoding = "ISO-8859-1" if part.raw_text else None
        try:
            with _as_in_qgis(), _plainly_named(path) as plain:
                try:
                    info = pyogrio.read_info(plain, layer=layer, encoding=encoding)
                except GeometryError:
                    return solids.read_solids(plain, layer, part)
                # Asked for more than there are, pyogrio raises at the end for any bad record that GDAL has passed.
                is_short = part.most is not None and 0 <= info["features"] <= part.most
                meta, numbers, records, fields = pyogrio.raw.read(
                    plain,
                    layer=layer,
                    encoding=encoding,
                    bbox=part.box,
                    where=part.where,
                    max_features=None if is_short else part.most,
                    force_2d=True,
                    return_fids=True,
                    datetime_as_string=True,
                )
        except (UnicodeError, UnboundLocalError) as cause:  # pyogrio raises the second for such text in a CRS
            raise Unreadable("its text is not in the encoding that it declares") from cause
        except FeatureError as cause:
            if part.where and "SQL" in str(cause):  # a database checks a filter only as it is read
                raise bad_filter(part.where) from cause
            raise Unreadable(f"it has a damaged record ({cause})") from cause
        except (*_GDAL_ERRORS, ValueError) as cause:
            raise (bad_filter(part.where) if part.where else Unreadable()) from cause
        if info["driver"] != "ESRI Shapefile":  # a shapefile's count includes deleted records
            check_complete(len(numbers), info["features"], part)
        kinds = {name: _KINDS.get(dtype[:1], str) for name, dtype in zip(info["fields"], info["dtypes"], strict=True)}
        columns = {
            name: to_column(pd.Series(values), kinds[name]) for name, values in zip(meta["fields"], fields, strict=True)
        }
        # GDAL takes an id for the feature's own number, and then leaves it out of the fields.
        if "id" not in map(str.lower, columns) and (info["fid_column"].lower() == "id" or info["driver"] == "GeoJSON"):
            columns["id"] = int, numbers.tolist()
        if records is None:
            return Layer(layer, columns)
        shapes, mended = shapes_from(records)
        kind, crs = (info["geometry_type"] or "Unknown").removesuffix(" Z"), meta["crs"] and self.crs(meta["crs"])
        return Layer(layer, columns, shapes, kind, crs, numbers.tolist(), mended)

    def read_object(self, source: object, label: str, part: Part = WHOLE) -> Layer:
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
        return to_layer(part_of(source, part), name)

    def crs(self, text: str) -> Crs | None:
        try:
            return to_crs(pyproj.CRS(text))
        except pyproj.exceptions.CRSError:
            return None

    def transform(self, xy: Floats, source: Crs, target: Crs) -> Floats:
        if source.is_local or target.is_local:
            return np.full(xy.shape, np.nan)
        try:
            return np.column_stack(_transformer(source.definition, target.definition).transform(*xy.T.tolist()))
        except pyproj.exceptions.ProjError:
            return np.full(xy.shape, np.nan)

    def shift_accuracy(self, xy: Floats, source: Crs, target: Crs) -> float | None:
        try:
            used = _transformer(source.definition, target.definition)
            used.transform(*xy[0].tolist())
            # A transformer that chooses among several operations has no rating of its own.
            accuracy = used.accuracy if used.accuracy >= 0 else used.get_last_used_operation().accuracy
        except (pyproj.exceptions.ProjError, NotImplementedError):
            return None
        return accuracy if accuracy >= 0 else None

    def write_geopackage(self, path: Path, layers: Sequence[Layer]) -> None:
        try:
            for layer in layers:
                kind = None if layer.shapes is None else layer.geometry_type
                # QGIS 3.22's GDAL warns of any later version of the format.
                options = {"geometry_type": kind, "dataset_options": {"VERSION": "1.2"}}
                with _plainly_named(path) as plain:
                    pyogrio.write_dataframe(to_frame(layer), plain, layer.name, "GPKG", **options)
        except _GDAL_ERRORS as cause:
            raise OSError(str(cause)) from cause


def _is_parquet(path: Path) -> bool:
    return path.is_file() and head_of(path).startswith(PARQUET_MARK)


@lru_cache
def _transformer(source: str, target: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


@contextmanager
def _plainly_named(path: Path) -> Iterator[Path]:
    """Yield a path that pyogrio can open. Outside Windows it cuts a path at a ! or a ;, so a link is made."""
    path = path.absolute()
    if os.name == "nt" or not set("!;") & set(str(path)):
        yield path
        return
    with TemporaryDirectory(prefix="wsnplan-") as scratch:
        if set("!;") & set(path.name):
            for suffix, file in files_named_like(path).items():
                Path(scratch, f"layer{suffix}").symlink_to(file)
            yield Path(scratch, f"layer{path.suffix.lower()}")
        else:
            Path(scratch, "folder").symlink_to(path.parent)
            yield Path(scratch, "folder", path.name)


@contextmanager
def _as_in_qgis() -> Iterator[None]:
    """Give arcs a vertex at each degree, as QGIS does, and silence GDAL's warnings of what the reader repairs."""
    step = pyogrio.get_gdal_config_option("OGR_ARC_STEPSIZE")
    pyogrio.set_gdal_config_options({"OGR_ARC_STEPSIZE": "1"})
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        pyogrio.set_gdal_config_options({"OGR_ARC_STEPSIZE": step})
