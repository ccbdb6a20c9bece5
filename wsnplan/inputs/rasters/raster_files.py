"""The rasters that a source stands for: itself, or the tiles in a folder or an archive."""

import os
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import TypeVar

from wsnplan.gis.port import RASTER_SUFFIXES, Gis, Unreadable
from wsnplan.inputs.formats import archive, compressed

_Name = TypeVar("_Name", bound=PurePath)


def is_raster(gis: Gis, source: object) -> bool:
    """Tell whether a source that may be of either kind is a raster. An archive is one if it holds no other map."""
    if not isinstance(source, str | os.PathLike):
        return gis.is_open_raster(source)
    if not os.path.exists(path := Path(os.path.expanduser(source))):  # noqa: PTH110, PTH111  Path raises on odd names
        return False
    try:
        is_zip = path.suffix.lower() == ".zip"
        names = list(path.iterdir()) if path.is_dir() else archive.names_in(path) if is_zip else [path]
    except (Unreadable, OSError):
        return False
    # A VRT may as well hold shapes.
    types = {_type(name) for name in names} - {".vrt"}
    return bool(types & {*RASTER_SUFFIXES}) and not types & {".shp", *archive.MAPS}


def raster_files(path: Path, scratch: Path) -> dict[str, Path]:
    """Return each raster's file by its name for messages. Packed ones are unpacked into `scratch`."""
    plain, found = compressed.plain(path, scratch), dict[str, Path]()
    if plain.is_dir():  # which may itself be a raster, as an ArcInfo grid is
        for file in _tiles(sorted(each for each in plain.rglob("*") if each.is_file())):
            found |= raster_files(file, scratch)
    elif plain.suffix.lower() == ".zip":
        for member in _tiles(archive.names_in(plain)):
            inner = raster_files(file := archive.unpacked(plain, member, scratch), scratch)
            found |= {f"{path}/{member}{name.removeprefix(str(file))}": each for name, each in inner.items()}
        if not found:
            raise Unreadable("it holds no GeoTIFF or other raster of a known type", "unpack it, and give the raster")
    return found or {str(path): plain}


def _tiles(names: Sequence[_Name]) -> list[_Name]:
    """Return the names of the first type that any has, since the others are mostly copies or previews of them."""
    names = [name for name in names if not name.name.startswith(".")]
    of_each_type = ([name for name in names if _type(name) == suffix] for suffix in (*RASTER_SUFFIXES, ".zip"))
    return next(filter(None, of_each_type), [])


def _type(name: PurePath) -> str:
    return (name.with_suffix("") if name.suffix.lower() in compressed.SUFFIXES else name).suffix.lower()
