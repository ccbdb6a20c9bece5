"""Shapefiles: their side files, the encoding of their text, and records that GDAL would read as having no shape."""

import re
import shutil
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from tempfile import mkdtemp

import numpy as np

from wsnplan.geometry.arrays import Ints
from wsnplan.gis.port import Column, Gis, Layer, Part, Unreadable
from wsnplan.inputs.formats.stored import Stored
from wsnplan.inputs.paths import files_named_like
from wsnplan.inputs.text import bytes_of, decoded, likely_code_page
from wsnplan.wording import Caveat, counted, listed

SUFFIXES = (".shp", ".shx", ".dbf")  # a shapefile may be named by any of these
SIDE_FILES = (*SUFFIXES, ".prj", ".cpg", ".qix", ".sbn", ".sbx")
HEADER_BYTES = 100
_MAGIC = (9994).to_bytes(4, "big")
_POINTS, _MULTIPOINTS, _LINES, _AREAS = (1, 11, 21), (8, 18, 28), (3, 13, 23), (5, 15, 25, 31)
_LANGUAGE_BYTE, _UNSAID, _ANSI = 29, b"\0", b"\x57"  # in the .dbf; programs write ANSI whatever the text is


class Shapefile(Stored):
    def __init__(self, gis: Gis, path: Path, scratch: Path) -> None:
        self._gis, self._files, self._scratch = gis, files_named_like(path), scratch
        if ".shp" not in self._files:
            raise Unreadable("the .shp that holds its shapes is not beside it", "put it there")
        self.geometry = geometry_in(_head(self._files[".shp"]))

    def can_filter(self, where: str) -> bool:
        return where.isascii()  # other text can be compared only once it is decoded

    def read(self, part: Part) -> Layer:
        (path, count, damaged), files = self._checked, self._files
        # Damaged records can be skipped only if the whole file is read.
        if damaged and (part.box or part.where or count > (part.most or count)):
            raise Unreadable(f"it has damaged records ({listed(damaged)})")
        page = re.sub(rb"[\W_]", b"", _head(files.get(".cpg"))).upper()
        language = _head(files.get(".dbf"))[_LANGUAGE_BYTE : _LANGUAGE_BYTE + 1]
        is_doubtful = page in (b"UTF8", b"65001") or (not page and language in (_UNSAID, _ANSI))
        layer = self._gis.read_file(path, next(iter(self._gis.layers_in(path))), replace(part, raw_text=is_doubtful))
        if is_doubtful:
            layer = _with_text_decoded(layer, is_ansi=not page and language == _ANSI)
        warnings = [] if ".dbf" in files else ["it has no .dbf beside it, so none of its fields is read"]
        if ".dbf" in files and (surplus := _rows_in(files[".dbf"]) - count) > 0:
            warnings.append(f"its .dbf has {counted(surplus, 'row')} more than it has shapes, so some may be lost")
        if damaged and layer.shapes is not None:
            layer.shapes[np.isin(np.add(layer.numbers or [], 1), damaged)] = None  # GDAL may read garbage as a shape
            warnings.append(Caveat(f"it has damaged records ({listed(damaged)}), so the plan lacks what they held"))
        return replace(layer, warnings=[*layer.warnings, *warnings])

    @cached_property
    def _checked(self) -> tuple[Path, int, list[int]]:
        """The .shp to read, its number of records, and those that are damaged."""
        records = checked_records(self._files[".shp"])
        return self._readable(records), len(records), _damaged(self._files[".shp"], records, is_cut_off=False)

    def _readable(self, records: Ints) -> Path:
        """Return the .shp if GDAL can read it as it is, or else a copy with an index and correctly named side files."""
        files, shapes = self._files, self._files[".shp"]
        own = {suffix: files[suffix] for suffix in SIDE_FILES if suffix in files}
        names = {shapes.stem + cased(suffix) for suffix in own for cased in (str.lower, str.upper)}
        projection = bytes_of(own[".prj"]) if ".prj" in own else b""
        if _is_indexed(files) and projection.isascii() and all(file.name in names for file in own.values()):
            return shapes
        copy = Path(mkdtemp(dir=self._scratch)) / "layer.shp"
        for suffix in own.keys() - {".shx"}:
            shutil.copyfile(own[suffix], copy.with_suffix(suffix))
        if projection:  # pyogrio fails on one that is not UTF-8
            copy.with_suffix(".prj").write_bytes(decoded(projection)[0].encode())
        header, size = _head(shapes), (HEADER_BYTES // 2 + 4 * len(records)).to_bytes(4, "big")
        copy.with_suffix(".shx").write_bytes(header[:24] + size + header[28:] + (records // 2).astype(">u4").tobytes())
        return copy


def layers_in_folder(gis: Gis, folder: Path, scratch: Path) -> dict[str, Stored]:
    files = [file for file in sorted(folder.iterdir()) if file.suffix.lower() == ".shp" and file.name[:2] != "._"]
    return {file.stem: Shapefile(gis, file, scratch) for file in files}


def geometry_in(header: bytes) -> str:
    if not header.startswith(_MAGIC) or len(header) < HEADER_BYTES:
        raise Unreadable
    kind = int.from_bytes(header[32:36], "little")
    return "line" if kind in _LINES else "polygon" if kind in _AREAS else "point"


def checked_records(path: Path) -> Ints:
    """Refuse a shapefile of which a part is cut off, since there is no telling how much is lost."""
    files = files_named_like(path)
    records = _records(files)
    if (records.sum(axis=1) + 8 > path.stat().st_size).any():
        raise Unreadable(f"it has damaged records ({listed(_damaged(path, records, is_cut_off=True))})")
    if ".dbf" in files and (lost := range(_rows_in(files[".dbf"]) + 1, len(records) + 1)):
        raise Unreadable(f"its .dbf lacks the fields of records ({listed(lost)})")
    return records


def _head(file: Path | None) -> bytes:
    if file is None:
        return b""
    with file.open("rb") as opened:
        return opened.read(HEADER_BYTES)


def _is_indexed(files: Mapping[str, Path]) -> bool:
    header = _head(files.get(".shx"))
    return header.startswith(_MAGIC) and 2 * int.from_bytes(header[24:28], "big") == files[".shx"].stat().st_size


def _records(files: Mapping[str, Path]) -> Ints:
    """Each record's start and the length of its content, in bytes: from the index, or else by walking the file."""
    if _is_indexed(files):
        entries = files[".shx"].read_bytes()[HEADER_BYTES:]
        return 2 * np.frombuffer(entries, ">u4", len(entries) // 8 * 2).astype(np.int64).reshape(-1, 2)
    records, start = [], HEADER_BYTES
    end = 2 * int.from_bytes(_head(files[".shp"])[24:28], "big")
    with files[".shp"].open("rb") as shapes:
        while start < end:
            shapes.seek(start)
            records.append((start, length := 2 * int.from_bytes(shapes.read(8)[4:], "big")))
            start = start + 8 + length if length else end
    return np.array(records, dtype=np.int64).reshape(-1, 2)


def _rows_in(dbf: Path) -> int:
    header = _head(dbf)
    rows, start, width = (int.from_bytes(header[first:last], "little") for first, last in ((4, 8), (8, 10), (10, 12)))
    return min(rows, max(0, dbf.stat().st_size - start) // max(width, 1))


def _damaged(path: Path, records: Ints, *, is_cut_off: bool) -> list[int]:
    """The numbers of records that are cut off, or whose own header does not fit their length."""
    size, lost = path.stat().st_size, []
    kind_of_file = int.from_bytes(_head(path)[32:36], "little")
    with path.open("rb") as shapes:
        for number, (start, length) in enumerate(zip(records[:, 0].tolist(), records[:, 1].tolist(), strict=True), 1):
            shapes.seek(start)
            head = shapes.read(52)
            kind = int.from_bytes(head[8:12], "little")
            is_there = start >= HEADER_BYTES and start + 8 + length <= size and any(head[:8])
            # Some programs write a length that differs from the index's, so that counts only beside other damage.
            is_shifted = is_cut_off and 2 * int.from_bytes(head[4:8], "big") != length
            if not is_there or is_shifted or kind not in (0, kind_of_file) or length < _least_length(kind, head):
                lost.append(number)
    return lost


def _least_length(kind: int, head: bytes) -> int:
    first, second = int.from_bytes(head[44:48], "little"), int.from_bytes(head[48:52], "little")
    if kind in _MULTIPOINTS:
        return 40 + 16 * first
    return 4 if kind == 0 else 20 if kind in _POINTS else 44 + 4 * first + 16 * second


def _with_text_decoded(layer: Layer, *, is_ansi: bool) -> Layer:
    """Decode text that was read as Latin-1: as UTF-8 if it is valid, or else in the likely code page.

    A last letter that the field's width has cut in half does not make it invalid.
    """
    texts = {*layer.columns, *(text for kind, cells in layer.columns.values() if kind is str for text in cells if text)}
    raw = {text: text.encode("latin-1", errors="replace") for text in texts if not text.isascii()}
    if not raw:
        return layer
    meant = {text: data.decode(errors="replace").removesuffix("\ufffd") for text, data in raw.items()}
    warnings = []
    if any("\ufffd" in text for text in meant.values()) or all(text.isascii() for text in meant.values()):
        page, guess = likely_code_page()
        meant = {text: data.decode(page, errors="replace") for text, data in raw.items()}
        warnings = [] if is_ansi else [guess]
    columns: dict[str, Column] = {
        meant.get(title, title): (kind, [meant.get(text, text) for text in cells] if kind is str else cells)
        for title, (kind, cells) in layer.columns.items()
    }
    return replace(layer, columns=columns, warnings=warnings)
