"""The features of a layer, each as a site of its own, with a safe name for its file."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from wsnplan.errors import InputError
from wsnplan.gis.port import Gis, Layer
from wsnplan.inputs.sources import read_source
from wsnplan.options import SOURCES

_MOST_BYTES = 100  # well within any file system's limit, and within Windows' for a whole path
# Windows treats these names as devices, whatever their extension.
_DEVICES = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)[\d¹²³]")


@dataclass(frozen=True)
class BatchSite:
    number: int  # its place in the layer, from 1
    name: str
    file: str
    boundary: Layer


def read_sites(gis: Gis, source: object, name_field: str | None) -> tuple[list[BatchSite], list[str]]:
    """Return a site for each feature of the source, and the warnings about that layer."""
    layer = read_source(gis, source, "SITES", SOURCES["boundary"].geometries)
    if layer.shapes is None or not len(layer):
        raise InputError(f"SITES {layer.name} has no shapes: give a layer with a polygon for each site.")
    names = _names(layer, name_field)
    sites = [
        BatchSite(row + 1, name or stem, f"{stem}.gpkg", part_of(layer, [row], f"feature {row + 1}"))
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


def file_stems(names: Sequence[str]) -> list[str]:
    """Return a file name without an extension for each name: safe on any system, and unique in any letter case.

    Where several names give the same stem, one that needed no change keeps it, and the others get a number.
    """
    wanted = [_safe(name) or f"site_{number}" for number, name in enumerate(names, 1)]
    owner: dict[str, int] = {}
    for site in sorted(range(len(names)), key=lambda site: wanted[site] != names[site]):
        owner.setdefault(_key(wanted[site]), site)
    stems, numbers = [], {key: count(2) for key in owner}
    for site, stem in enumerate(wanted):
        while owner.setdefault(_key(stem), site) != site:
            stem = f"{wanted[site]}_{next(numbers[_key(wanted[site])])}"
        stems.append(stem)
    return stems


def _safe(name: str) -> str:
    """Keep the letters, combining marks, digits and inner hyphens of any script. Underscores join the words."""
    letters = unicodedata.normalize("NFC", name)
    text = "".join(c if c == "-" or unicodedata.category(c)[0] in "LMN" else " " for c in letters)
    text = "_".join(text.split()).strip("-_").encode()[:_MOST_BYTES].decode(errors="ignore").rstrip("-_")
    return f"{text}_site" if _DEVICES.fullmatch(text) else text


def _key(stem: str) -> str:
    return unicodedata.normalize("NFD", stem.upper().casefold())
