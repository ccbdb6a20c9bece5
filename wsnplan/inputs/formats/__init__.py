"""The layers of each kind of file. GDAL reads a format only if all its versions read it alike and lose nothing."""

import re
import shutil
from collections.abc import Callable
from pathlib import Path
from tempfile import mkdtemp

from wsnplan.gis.port import PARQUET_MARK, Gis, Unreadable
from wsnplan.inputs.formats import (
    archive,
    cad,
    citygml,
    compressed,
    foreign,
    geojson,
    gpx,
    kml,
    osm,
    overpass,
    shapefile,
    table,
)
from wsnplan.inputs.formats.stored import InGis, Stored, in_gis
from wsnplan.inputs.paths import files_named_like
from wsnplan.inputs.spreadsheet import is_table
from wsnplan.inputs.tables import json_text
from wsnplan.inputs.text import MOST_BYTES, head_of

_CHECKS: dict[str, Callable[[Path], object]] = {
    ".shp": shapefile.checked_records,
    ".kml": kml.layers,
    ".gpx": gpx.layers,
    **dict.fromkeys(json_text.SUFFIXES, geojson.check),
}


class _Parquet(InGis):
    def can_filter(self, where: str) -> bool:
        return False  # outside QGIS, GDAL does not read it


def layers_of(gis: Gis, path: Path, scratch: Path) -> dict[str, Stored]:
    """`scratch` is a folder for unpacked and mended copies, which must last until the layers are read."""
    if path.is_dir():
        shapefiles = path.suffix.lower() != ".gdb" and shapefile.layers_in_folder(gis, path, scratch)
        return shapefiles or _with_gdal(gis, path)
    path = compressed.plain(path, scratch)
    if not path.stat().st_size:
        raise Unreadable("it is empty")
    suffix, head = path.suffix.lower(), head_of(path)
    if suffix in archive.SUFFIXES:
        return archive.layers(gis, path, scratch, lambda member: layers_of(gis, member, scratch))
    if suffix in shapefile.SUFFIXES:
        return {path.stem: shapefile.Shapefile(gis, path, scratch)}
    if head.startswith(PARQUET_MARK):
        return {name: _Parquet(gis, path, name, "mixed") for name in _with_gdal(gis, path)}
    foreign.check_content(head)
    if json_text.is_json(path):
        return geojson.layers(gis, path, scratch) if json_text.is_map(path) else table.layers(gis, path)
    if suffix == ".kml":
        return kml.layers(path)
    if suffix == ".gpx":
        return gpx.layers(path)
    if head.startswith("<") and re.search(r"<osm[\s>]", head):
        if path.stat().st_size > MOST_BYTES:
            return osm.layers(gis, path, ["it is too large to be searched for missing nodes; .osm.pbf reads faster"])
        return osm.layers(gis, *overpass.from_xml(path, scratch))
    if "OSMHeader" in head[:20]:
        return osm.layers(gis, path)
    if head.startswith("<") and citygml.is_citygml(head):
        return citygml.layers(gis, path)
    if is_table(path):
        return table.layers(gis, path)
    if suffix in cad.SUFFIXES:
        return _with_gdal(gis, path) and cad.layers(gis, path)
    if head.startswith("<") and "opengis.net/gml" in head:
        geojson.check_all_returned(dict(re.findall(r'\b(number\w+)="(\d+)"', head)))
        path = _copy_of_gml(path, scratch)
    return _with_gdal(gis, path)


def _with_gdal(gis: Gis, path: Path) -> dict[str, Stored]:
    try:
        if not (found := in_gis(gis, path)):
            raise Unreadable("it has no layer of shapes", "give a file that has one")
    except Unreadable as cause:
        raise foreign.refusal_for(path) or cause from None
    return found


def _copy_of_gml(path: Path, scratch: Path) -> Path:
    """GDAL writes a .gfs file beside a GML file that it reads."""
    folder, files = Path(mkdtemp(dir=scratch)), files_named_like(path)
    for file in {path, *(files[suffix] for suffix in (".xsd", ".gfs") if suffix in files)}:
        shutil.copy2(file, folder)
    return folder / path.name


def check_whole(path: Path) -> None:
    """Raise Unreadable for a file that GDAL opens without an error, though it would lose a part of it."""
    suffix = path.suffix.lower()
    if (packed := archive.split(path)) is not None:
        archive.check_shapefiles(*packed)
    elif suffix in _CHECKS and path.is_file():
        _CHECKS[suffix](path)
