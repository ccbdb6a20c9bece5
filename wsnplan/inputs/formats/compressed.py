"""Files that are compressed with gzip, bzip2 or xz, and tar files. Each is unpacked into a temporary folder."""

import bz2
import gzip
import lzma
import shutil
import tarfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp
from typing import IO, Any
from zipfile import ZipFile

from wsnplan.gis.port import Unreadable
from wsnplan.inputs.formats.citygml import is_citygml
from wsnplan.inputs.text import HEAD_BYTES, MOST_BYTES, SHRINK, sniffed

SUFFIXES = (".gz", ".gzip", ".bz2", ".xz")
TAR_SUFFIXES = (".tar", ".tgz")
MOST_UNPACKED = 20e9  # bytes
_OPENERS: dict[bytes, Callable[[Path], Any]] = {b"\x1f\x8b\x08": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_PARSED_WHOLE = (".csv", ".tsv", ".txt", ".kml", ".gpx")
_CHUNK = 2**22


def plain(path: Path, scratch: Path) -> Path:
    """Return the file itself, or its unpacked copy. A tar file becomes a zip file, so that the two are read alike."""
    if not path.is_file():
        return path
    with path.open("rb") as file:
        head = file.read(8)
    opener = next((opener for magic, opener in _OPENERS.items() if head.startswith(magic)), None)
    is_tar = path.suffix.lower() in TAR_SUFFIXES or ".tar" in map(str.lower, path.suffixes[-2:-1])
    if not (opener or is_tar or path.suffix.lower() in SUFFIXES):
        return path
    copy = Path(mkdtemp(dir=scratch), path.stem if path.suffix.lower() in SUFFIXES else path.name)
    with _faults_explained():
        if is_tar:
            return _zip_of(path, copy.with_suffix(".zip"))
        # A browser may have unpacked the file, and left its name as it was.
        with opener(path) if opener else path.open("rb") as packed:
            unpack(packed, copy)
    return copy


def unpack(packed: IO[bytes], target: Path, size: int = 0) -> None:
    """Copy a stream to a file, and stop as soon as it is too large to be read. `size` is its length, if known."""
    chunk = packed.read(HEAD_BYTES)
    head = sniffed(chunk)
    is_text = is_citygml(head) or (target.suffix.lower() in _PARSED_WHOLE and not head.startswith(("{", "\x1e")))
    most = min(MOST_BYTES if is_text else MOST_UNPACKED, shutil.disk_usage(target.parent).free)
    with target.open("wb") as file:
        while chunk:
            check_room(target.name, max(size, file.tell() + len(chunk)), most)
            file.write(chunk)
            chunk = packed.read(_CHUNK)


def check_room(name: str, size: float, most: float) -> None:
    if size > most:
        bound = "the limit" if most in (MOST_BYTES, MOST_UNPACKED) else "the room for temporary files"
        raise Unreadable(f"{name} unpacks to more than {bound}, {most / 1e6:,.0f} MB", SHRINK)


def _zip_of(path: Path, target: Path) -> Path:
    size, most = 0, min(MOST_UNPACKED, shutil.disk_usage(target.parent).free / 2)
    with tarfile.open(path) as tar, ZipFile(target, "w") as archive:
        for member in tar:
            if member.isfile() and (packed := tar.extractfile(member)):
                check_room(path.name, size := size + member.size, most)
                with archive.open(member.name, "w", force_zip64=True) as file:
                    shutil.copyfileobj(packed, file)
    return target


@contextmanager
def _faults_explained() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, UnicodeError, lzma.LZMAError, tarfile.TarError, zlib.error) as cause:
        if getattr(cause, "errno", None):  # of the disk, and not of the data
            raise
        raise Unreadable("it is a compressed file that is cut off or damaged") from cause
