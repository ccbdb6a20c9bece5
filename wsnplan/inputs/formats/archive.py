"""Zip files and KMZ, with maps at any depth. Only what is read is unpacked."""

import re
import shutil
import struct
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory, mkdtemp
from zipfile import BadZipFile, ZipFile, ZipInfo

from wsnplan.gis.port import Gis, Layer, Part, Unreadable
from wsnplan.inputs.formats import compressed, shapefile
from wsnplan.inputs.formats.stored import Stored
from wsnplan.inputs.paths import unused
from wsnplan.wording import listed

SUFFIXES = (".zip", ".kmz", ".shz")
MAPS = (".gpkg", ".geojson", ".kml", ".kmz", ".gpx", ".fgb", ".gml", ".tab", ".mif", ".gdb")
# These count only where nothing of an earlier kind is there. Beside a map, they are its copies or its metadata.
_OTHER_MAPS = (
    (".osm", ".pbf", ".dxf", ".parquet", ".geoparquet", ".geojsonl", ".geojsons", ".citygml", ".sqlite"),
    (".json", ".jsonl", ".ndjson", ".csv", ".gz"),
    (".xml",),
)


@dataclass
class _ZippedShapefile(Stored):
    gis: Gis
    archive: Path
    member: PurePosixPath
    scratch: Path
    header: bytes

    def __post_init__(self) -> None:
        self.geometry = shapefile.geometry_in(self.header)

    def holds(self, geometry: str) -> bool:
        return self.geometry == geometry and len(self.header) > shapefile.HEADER_BYTES

    def can_filter(self, where: str) -> bool:
        return self._unpacked.can_filter(where)

    def read(self, part: Part) -> Layer:
        return self._unpacked.read(part)

    @cached_property
    def _unpacked(self) -> Stored:
        return shapefile.Shapefile(self.gis, unpacked(self.archive, self.member, self.scratch), self.scratch)


def layers(gis: Gis, path: Path, scratch: Path, layers_of: Callable[[Path], dict[str, Stored]]) -> dict[str, Stored]:
    found: dict[str, Stored] = {}
    with _opened(path) as archive:
        members = _members(archive)
        for member, entry in members.items():
            if member.suffix.lower() == ".shp":
                with archive.open(entry) as file:
                    header = file.read(shapefile.HEADER_BYTES + 1)
                found[unused(member.stem, found)] = _ZippedShapefile(gis, path, member, scratch, header)
    names = list(dict.fromkeys(each.parent if each.parent.suffix.lower() == ".gdb" else each for each in members))
    maps = _of_type(names, (".kml",) if path.suffix.lower() == ".kmz" else MAPS)
    others = next(filter(None, (_of_type(names, suffixes) for suffixes in _OTHER_MAPS)), [])
    for member in maps or ([] if found else others):
        for name, layer in layers_of(unpacked(path, member, scratch)).items():
            found[unused(name, found)] = layer
    if not found:
        inside = listed([name.name for name in names], 5) or "nothing"
        raise Unreadable(f"it holds no shapefile or other map, only {inside}", "unpack it, and give the map itself")
    return found


def names_in(path: Path) -> list[PurePosixPath]:
    with _opened(path) as archive:
        return list(_members(archive))


def split(path: Path) -> tuple[Path, str] | None:
    """Split GDAL's name for a zipped layer into the zip file and the member, or return None if it is not one."""
    found = re.fullmatch(r"(?is)(?:/vsizip/)?(.*?\.zip)(?:/(.*))?", path.as_posix())
    files = [Path(found[1]), Path("/", found[1])] if found else []  # Path makes one slash of /vsizip//home
    return next(((file, found[2] or "") for file in files if found and file.is_file()), None)


def check_shapefiles(path: Path, member: str) -> None:
    """Check the shapefile that is named, or else the only one."""
    names = _of_type(names_in(path), (".shp",))
    if len(names := [name for name in names if member in ("", str(name))]) == 1:
        with TemporaryDirectory(prefix="wsnplan-") as scratch:
            shapefile.checked_records(unpacked(path, names[0], Path(scratch)))


def _of_type(names: Sequence[PurePosixPath], suffixes: Sequence[str]) -> list[PurePosixPath]:
    return [name for name in names if name.suffix.lower() in suffixes]


def _members(archive: ZipFile) -> dict[PurePosixPath, ZipInfo]:
    """Return the archive's files by name, without the `._` file that macOS packs beside each."""
    members = {
        PurePosixPath(each.filename.replace("\\", "/")): each for each in archive.infolist() if not each.is_dir()
    }
    return {name: entry for name, entry in members.items() if not name.name.startswith("._")}


def unpacked(path: Path, member: PurePosixPath, scratch: Path) -> Path:
    """Unpack a file with its side files, or a folder's files, under names that cannot lead out of `scratch`."""
    folder = Path(mkdtemp(dir=scratch))
    with _opened(path) as archive:
        targets = {}
        for name, entry in _members(archive).items():
            if name.parent == member:
                targets[folder / _plain(member) / _plain(name)] = entry
            elif (name.parent, name.stem.casefold()) == (member.parent, member.stem.casefold()):
                targets[folder / _plain(name)] = entry
        size = sum(entry.file_size for entry in targets.values())
        compressed.check_room(member.name, size, min(compressed.MOST_UNPACKED, shutil.disk_usage(folder).free))
        for target, entry in targets.items():
            target.parent.mkdir(exist_ok=True)
            with archive.open(entry) as packed:
                compressed.unpack(packed, target, entry.file_size)
    return folder / _plain(member)


def _plain(name: PurePosixPath) -> str:
    return "".join("_" if letter in '<>:"|?*' else letter for letter in name.name)


@contextmanager
def _opened(path: Path) -> Iterator[ZipFile]:
    try:
        with ZipFile(path) as archive:
            yield archive
    except (BadZipFile, EOFError, UnicodeError, struct.error, zlib.error) as cause:
        raise Unreadable("it is not a whole zip file") from cause
    except RuntimeError as cause:
        fault = "it needs a password, or is packed in a way that only its own program can undo"
        raise Unreadable(fault, "unpack it there, and give the file that it holds") from cause
