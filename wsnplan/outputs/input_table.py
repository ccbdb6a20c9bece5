"""The table `inputs` of a plan file, which says which features of each layer the plan was made from."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import TypeAlias

import numpy as np
import shapely

from wsnplan.gis.port import Column, Crs, Gis, Layer, Part
from wsnplan.inputs.checksum import checksum_of
from wsnplan.inputs.paths import absolute_source
from wsnplan.model.values import as_lon_lat
from wsnplan.options import SOURCES, label_of
from wsnplan.outputs.plan_file import PlanData

INPUTS = "inputs"
_MOST_COPIED = 5_000  # features of a layer in memory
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
    checksum: str | None = None  # of the data at `source`


Recorder: TypeAlias = Callable[[Gis, str, object], Input]  # describes a source of an option, once it is read


def recorded(gis: Gis, option: str, source: object) -> Input:
    """Describe a source that a run has read. One that has no file is copied, unless it is large."""
    if SOURCES[option].takes_lon_lat and (point := as_lon_lat(source)):
        return Input(option, "{},{}".format(*point))
    if gis.is_open_raster(source):
        source = getattr(source, "name", "")
    if isinstance(source, str | os.PathLike):
        return file_input(gis, option, str(source), str(source))
    part = Part(most=_MOST_COPIED + 1)
    layer = source if isinstance(source, Layer) else gis.read_object(source, label_of(option), part)
    return Input(option, layer.name, features=packed(layer) if len(layer) <= _MOST_COPIED else None)


def file_input(gis: Gis, option: str, name: str, text: str) -> Input:
    source = absolute_source(text, Path.cwd())
    return Input(option, name, source, checksum=source and checksum_of(gis, source))


def input_table(inputs: Iterable[Input]) -> Layer:
    rows = list(map(asdict, inputs))
    return Layer(INPUTS, {field.name: (str, [row[field.name] for row in rows]) for field in fields(Input)})


def inputs_in(layers: Mapping[str, Layer]) -> list[Input]:
    """Return the inputs that a plan records. Before release 0.3.0, only plans from QGIS recorded any."""
    rows = layers[INPUTS].rows() if INPUTS in layers else []
    rows = [row for row in rows if row.get("option") in SOURCES and row.get("name") is not None]
    return [Input(**{field.name: row[field.name] for field in fields(Input) if field.name in row}) for row in rows]


def inputs_of(plan: PlanData) -> list[Input]:
    """Return all of a plan's inputs. Those that it does not record have only the names that its options give them."""
    found, options = inputs_in(plan.layers), plan.summary["options"]
    unrecorded = [name for name in SOURCES if not any(each.option == name for each in found)]
    return found + [Input(name, str(each)) for name in unrecorded for each in options.get(name) or ()]


def boundary_of(plan: PlanData) -> Layer:
    site = plan.layers["site"]
    shapes = np.asarray(site.shapes, dtype=object)[[kind == "boundary" for kind in site.columns["kind"][1]]]
    return Layer("boundary", {}, shapes, "MultiPolygon", site.crs)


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
    return json.dumps({"crs": crs, "columns": columns, "wkb": shapes, "numbers": layer.numbers}, default=str)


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
    return Layer(name, columns, shapes, geometry_type, stored["crs"] and Crs(*stored["crs"]), stored.get("numbers"))
