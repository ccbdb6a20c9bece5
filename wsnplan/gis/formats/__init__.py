"""The layers of each kind of file. GDAL reads those that it reads alike in every version, and without silent loss."""

from collections.abc import Callable
from pathlib import Path

from wsnplan.gis.formats import archive, geojson, gpx, kml, shapefile, table
from wsnplan.gis.formats.stored import Stored, in_gis
from wsnplan.gis.port import Gis
from wsnplan.gis.spreadsheet import TEXT_SUFFIXES, WORKBOOK_SUFFIXES

_CHECKS: dict[str, Callable[[Path], object]] = {
    ".shp": shapefile.checked_records,
    ".kml": kml.layers,
    ".gpx": gpx.layers,
    **dict.fromkeys(geojson.SUFFIXES, geojson.check),
}


def layers_of(gis: Gis, path: Path, scratch: Path) -> dict[str, Stored]:
    """`scratch` is a folder for unpacked and mended copies, which must last until the layers are read."""
    suffix = path.suffix.lower()
    if path.is_dir():
        return (suffix != ".gdb" and shapefile.layers_in_folder(gis, path, scratch)) or in_gis(gis, path)
    if suffix in archive.SUFFIXES:
        return archive.layers(gis, path, scratch, lambda member: layers_of(gis, member, scratch))
    if suffix in shapefile.SUFFIXES:
        return {path.stem: shapefile.Shapefile(gis, path, scratch)}
    if suffix in geojson.SUFFIXES:
        return geojson.layers(gis, path, scratch)
    if suffix == ".kml":
        return kml.layers(path)
    if suffix == ".gpx":
        return gpx.layers(path)
    if suffix in (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES):
        return table.layers(gis, path)
    return in_gis(gis, path)


def check_whole(path: Path) -> None:
    """Raise Unreadable for a file that GDAL has opened without a word, though it loses some of it."""
    suffix = path.suffix.lower()
    if (packed := archive.split(path)) is not None:
        archive.check_shapefiles(*packed)
    elif suffix in _CHECKS and path.is_file():
        _CHECKS[suffix](path)
