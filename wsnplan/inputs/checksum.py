"""A checksum of the data that a source names, by which a later run can tell that it has changed."""

import hashlib
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import shapely

from wsnplan.errors import InputError
from wsnplan.gis.port import Gis, Part, Unreadable
from wsnplan.inputs.formats.shapefile import SUFFIXES
from wsnplan.inputs.paths import files_named_like, parsed_source

_LARGE, _SAMPLE = 2**26, 2**20  # bytes; of a larger file, only the size and both ends count
_FIRST = Part(most=5_000)  # of a longer layer, only these features and the date of its last change count
_OF_A_SHAPEFILE = (".shp", ".dbf", ".prj")


def checksum_of(gis: Gis, source: str) -> str | None:
    """Return None if the source cannot be read. A change to another layer of a GeoPackage does not count."""
    found, digest = parsed_source(source), hashlib.sha256()
    try:
        is_database = found.path.suffix.lower() == ".gpkg" and found.path.is_file()
        for piece in _features(gis, found.path, found.layer) if is_database else _bytes(found.path):
            digest.update(piece)
    except (InputError, OSError, Unreadable, sqlite3.Error):
        return None
    return digest.hexdigest()[:16]


def _features(gis: Gis, path: Path, name: str | None) -> Iterator[bytes]:
    """The bytes of a GeoPackage will not do, since they change whenever QGIS opens it."""
    for each in sorted(gis.layers_in(path).keys() - {"layer_styles"}):
        if name and each.casefold() != name.casefold():
            continue
        layer = gis.read_file(path, each, _FIRST)
        # Only one side of the port gives the row numbers as a column.
        cells = {title: list(values) for title, (_, values) in layer.columns.items() if title.lower() != "id"}
        yield ascii(cells).encode()
        if layer.shapes is not None:
            yield shapely.get_coordinates(layer.shapes).tobytes()
        if len(layer) == _FIRST.most:
            with closing(sqlite3.connect(path)) as database:
                dates = database.execute("SELECT last_change FROM gpkg_contents WHERE table_name = ?", [each])
                yield ascii(dates.fetchall()).encode()


def _bytes(path: Path) -> Iterator[bytes]:
    files = [path]
    if path.is_dir():
        files = sorted(file for file in path.rglob("*") if file.is_file() and not file.name.endswith(".aux.xml"))
    elif path.suffix.lower() in SUFFIXES:
        files = [file for suffix, file in sorted(files_named_like(path).items()) if suffix in _OF_A_SHAPEFILE]
    sizes = [file.stat().st_size for file in files]
    is_large = sum(sizes) > _LARGE
    for file, size in zip(files, sizes, strict=True):
        with file.open("rb") as stream:
            yield str(size).encode() + stream.read(_SAMPLE if is_large else size)
            if is_large:
                stream.seek(max(size - _SAMPLE, 0))
                yield stream.read()
