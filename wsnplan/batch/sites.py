"""The features of a layer, each as a site of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wsnplan.batch.names import file_stems
from wsnplan.errors import InputError
from wsnplan.gis.port import Gis, Layer
from wsnplan.inputs.sources import read_source
from wsnplan.options import SOURCES


@dataclass(frozen=True)
class Site:
    number: int  # its place in the layer, from 1
    name: str
    file: str
    boundary: Layer


def read_sites(gis: Gis, source: object, name_field: str | None) -> tuple[list[Site], list[str]]:
    """Return a site for each feature of the source, and the warnings about that layer."""
    layer = read_source(gis, source, "SITES", SOURCES["boundary"].geometries)
    if layer.shapes is None or not len(layer):
        raise InputError(f"SITES {layer.name} has no shapes: give a layer with a polygon for each site.")
    names = _names(layer, name_field)
    sites = [
        Site(row + 1, name or stem, f"{stem}.gpkg", part_of(layer, [row], f"feature {row + 1}"))
        for row, (name, stem) in enumerate(zip(names, file_stems(names), strict=True))
    ]
    return sites, [f"{layer.name}: {clause}." for clause in layer.warnings]


def part_of(layer: Layer, rows: Sequence[int], what: str) -> Layer:
    return Layer(
        f"{layer.name} ({what})",
        {name: (kind, [values[row] for row in rows]) for name, (kind, values) in layer.columns.items()},
        np.asarray(layer.shapes)[list(rows)],
        layer.geometry_type,
        layer.crs,
        mended=[index for index, row in enumerate(rows) if row in layer.mended],
    )


def _names(layer: Layer, field: str | None) -> list[str]:
    if field is None:
        return [""] * len(layer)
    values = layer.field(field)
    if values is None and field.casefold() == "fid":  # QGIS shows it as a field, and GDAL does not
        values = layer.numbers
    if values is None:
        raise InputError(
            f"--name-field is {field}, but {layer.name} has no such field: "
            f"give one of its fields ({', '.join(layer.columns) or 'none'})."
        )
    whole = (int(value) if isinstance(value, float) and value.is_integer() else value for value in values)
    return ["" if value is None else str(value).strip() for value in whole]
