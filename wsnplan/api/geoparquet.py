"""GeoParquet, for which the GDAL in pyogrio's wheels has no driver. pyarrow is an optional dependency."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from wsnplan.api.frames import part_of, to_layer
from wsnplan.gis.port import Layer, Part, Unreadable
from wsnplan.gis.wkb import shapes_from

_BATCH = 10_000  # rows


def read_parquet(path: Path, part: Part) -> Layer:
    """Read batch by batch, so that only the part that is needed is ever in memory."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError as cause:
        raise Unreadable("it is GeoParquet, which needs the package pyarrow", "run pip install pyarrow") from cause
    try:
        with path.open("rb") as stream:
            file = pyarrow.parquet.ParquetFile(stream)
            geo = json.loads((file.schema_arrow.metadata or {}).get(b"geo", "{}"))
            name = geo.get("primary_column", "geometry")
            about = geo.get("columns", {}).get(name, {})
            if about.get("encoding", "WKB") != "WKB":
                return to_layer(part_of(gpd.read_parquet(stream), part), path.stem)
            if name not in file.schema_arrow.names:
                raise Unreadable("it is a Parquet table with no geometry column", "save it as GeoParquet or as CSV")
            frame = _frame(file, name, part)
        crs = about.get("crs", "EPSG:4326")  # as the specification has it
        frame = frame.set_crs(crs and pyproj.CRS(crs))
    except (pyarrow.ArrowException, AttributeError, LookupError, OSError, TypeError, ValueError) as cause:
        raise Unreadable("it is a Parquet file that is cut off or damaged") from cause
    except pyproj.exceptions.CRSError as cause:
        raise Unreadable("its coordinate system is malformed") from cause
    return replace(to_layer(frame, path.stem), shapes=np.asarray(frame.geometry.array, dtype=object))


def _frame(file: Any, geometry: str, part: Part) -> Any:
    frames, start = [gpd.GeoDataFrame(geometry=[])], 1
    for batch in file.iter_batches(_BATCH):
        shapes, rows = shapes_from(batch[geometry].to_pylist())[0], np.arange(len(batch))
        if part.box is not None:
            rows = rows[shapely.intersects(shapely.envelope(shapes), shapely.box(*part.box))]
        cells = {name: values for name, values in batch.take(rows).to_pydict().items() if name != geometry}
        frames.append(gpd.GeoDataFrame(pd.DataFrame(cells, start + rows, dtype=object), geometry=shapes[rows]))
        start += len(batch)
        if part.most is not None and sum(map(len, frames)) >= part.most:
            break
    return pd.concat(frames).iloc[: part.most]
