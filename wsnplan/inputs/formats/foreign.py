"""Intact files in formats that cannot be read as a layer. The error names the format, and does not call it damaged."""

import re
from pathlib import Path

from wsnplan.gis.port import PARQUET_MARK, RASTER_SUFFIXES, Unreadable
from wsnplan.inputs.text import head_of

_UNPACK = "unpack it, and give the map that it holds"
_EXPORT = "export its outlines as DXF or as a GeoPackage"
_THE_DATA = "give the file that holds the layer's data"
_BY_CONTENT = {  # these files have the suffix of another format
    r"(?i)<!doctype html|<html": ("a web page, not a map", "download the file that the page links to"),
    r'(?s)\{.*"type"\s*:\s*"CityJSON': ("CityJSON", "download it as CityGML, or as a GeoPackage"),
}
_BY_SUFFIX = {
    (".dwg",): ("an AutoCAD DWG drawing", "save it as DXF"),
    (".dgn",): ("a MicroStation drawing of version 8 or later", "save it as DXF"),
    (".7z", ".lpk", ".lpkx", ".mpk", ".mpkx"): ("a 7-Zip archive", _UNPACK),
    (".rar",): ("a RAR archive", _UNPACK),
    (".zst",): ("compressed with Zstandard", _UNPACK),
    (".las", ".laz"): ("a lidar point cloud", "make a raster of heights or a layer of outlines from it"),
    (".ifc", ".rvt", ".skp", ".obj", ".gltf", ".glb", ".dae", ".3dm"): ("a 3D model", _EXPORT),
    (".pdf",): ("a PDF document", _EXPORT),
    (".o5m", ".osc"): ("in OpenStreetMap's o5m or change format", "convert it to .osm.pbf with osmium"),
    (".qgz", ".qgs", ".qlr", ".qml"): ("a QGIS project, layer definition or style", _THE_DATA),
    (".aprx", ".mxd", ".lyr", ".lyrx"): ("an ArcGIS project or layer file", _THE_DATA),
    (".mdb", ".accdb"): ("an Access database", "export the layer as a GeoPackage"),
    (".prj", ".cpg", ".qix", ".sbn"): ("a side file of a shapefile", "give the .shp beside it"),
    (".arrow", ".feather"): ("an Arrow file", "save it as GeoParquet or as a GeoPackage"),
    (*RASTER_SUFFIXES, ".png", ".jpg", ".jpeg"): ("a raster", "give a layer of points, lines or polygons"),
}
_BY_MARK = {
    "AutoCAD Binary DXF": ("a binary DXF drawing", "save it as an ASCII DXF"),
    PARQUET_MARK: (
        "GeoParquet, and this QGIS lacks GDAL's Parquet driver",
        "install that driver (libgdal-arrow-parquet in conda), or convert the file to a GeoPackage",
    ),
}


def check_content(head: str) -> None:
    for start, (name, way_out) in _BY_CONTENT.items():
        if re.match(start, head):
            raise Unreadable(f"it is {name}", way_out)


def refusal_for(path: Path) -> Unreadable | None:
    """Return the error that names the format of a file which GDAL cannot read, if the format is known."""
    if path.is_dir() and path.suffix.lower() != ".gdb":
        return Unreadable("it is a folder with no shapefile in it", "give each of its files in its place")
    head = head_of(path) if path.is_file() else ""
    found = [each for mark, each in _BY_MARK.items() if head.startswith(mark)]
    found += [each for suffixes, each in _BY_SUFFIX.items() if path.suffix.lower() in suffixes]
    return next((Unreadable(f"it is {name}", way_out) for name, way_out in found), None)
