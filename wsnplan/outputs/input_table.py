"""The table `inputs` of a plan file, which says which features of each layer the plan was made from."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields

import numpy as np
import shapely

from wsnplan.gis.port import Column, Crs, Layer

INPUTS = "inputs"
_RESERVED = ("fid", "geom")  # a GeoPackage's own columns
_KINDS = {kind.__name__: kind for kind in (int, float, bool, str)}
_MULTI_TYPES = {0: "MultiPoint", 1: "MultiLineString", 2: "MultiPolygon"}  # by dimension


@dataclass(frozen=True)
class Input:
    option: str
    name: str
    source: str | None = None  # the file and its layer, if all of that layer was used
    digest: str | None = None  # of its shapes
    features: str | None = None  # a copy of them, from `packed`


def input_table(inputs: Iterable[Input]) -> Layer:
    rows = list(map(asdict, inputs))
    return Layer(INPUTS, {field.name: (str, [row[field.name] for row in rows]) for field in fields(Input)})


def inputs_in(layers: Mapping[str, Layer]) -> list[Input]:
    """Return the inputs that a plan records. Only plans from QGIS record any."""
    names = [field.name for field in fields(Input)]
    if INPUTS not in layers or not layers[INPUTS].columns.keys() >= set(names):
        return []
    return [Input(**{name: row[name] for name in names}) for row in layers[INPUTS].rows()]


def digest_of(layer: Layer) -> str | None:
    """Return a digest of the shapes that does not depend on their order, or None for a plain table."""
    if layer.shapes is None:
        return None
    shapes = sorted(shapely.get_coordinates(shape).tobytes() for shape in layer.shapes)
    return hashlib.sha256(b"|".join(shapes)).hexdigest()[:16]


def packed(layer: Layer) -> str:
    """Return the features as JSON. If they were a layer of the plan file, points could be mistaken for its nodes."""
    crs = layer.crs and [layer.crs.definition, layer.crs.name, layer.crs.is_geographic]
    columns = {name: [kind.__name__, list(values)] for name, (kind, values) in layer.columns.items()}
    shapes = None if layer.shapes is None else shapely.to_wkb(layer.shapes, hex=True).tolist()
    return json.dumps({"crs": crs, "columns": columns, "wkb": shapes})


def unpacked(features: str, name: str) -> Layer:
    """Return the features from `packed` as a layer that a GeoPackage can hold."""
    stored = json.loads(features)
    columns: dict[str, Column] = {}
    for title, (kind, values) in stored["columns"].items():
        if title.lower() not in (*_RESERVED, *map(str.lower, columns)):
            columns[title] = _KINDS[kind], values
    if stored["wkb"] is None:
        return Layer(name, columns)
    shapes = shapely.from_wkb(np.array(stored["wkb"], dtype=object))
    dimensions = set(shapely.get_dimensions(shapes).tolist()) - {-1}
    is_uniform = len(dimensions) == 1 and shapely.GeometryType.GEOMETRYCOLLECTION not in shapely.get_type_id(shapes)
    geometry_type = _MULTI_TYPES[dimensions.pop()] if is_uniform else "Unknown"
    return Layer(name, columns, shapes, geometry_type, stored["crs"] and Crs(*stored["crs"]))
