"""A table of text as any spreadsheet saves it: CSV in any dress, a workbook, or a table that is already open."""

import codecs
import csv
import io
import locale
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from wsnplan.errors import InputError
from wsnplan.gis.port import Gis, Layer, Unreadable
from wsnplan.gis.sources import split_source

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", "")
_DELIMITERS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MOST_BYTES = 20e6


@dataclass(frozen=True)
class Sheet:
    """Each row has its number as the user sees it. Cells are text, or numbers where the file has types."""

    name: str
    header: list[str]
    rows: list[tuple[int, list[object]]]
    delimiter: str = ""
    warnings: list[str] = field(default_factory=list)


def read_sheet(gis: Gis, source: object, label: str, is_header: Callable[[list[str]], bool], columns: str) -> Sheet:
    """The rows under the first that `is_header` accepts. `columns` says, for a message, what that row must have."""
    name = label
    for name, grid, delimiter, warnings in _grids(gis, source, label):
        for index, (_, row) in enumerate(grid):
            if is_header(header := [_text(cell) for cell in row]):
                rows = [(number, row) for number, row in grid[index + 1 :] if any(map(_text, row))]
                return Sheet(name, header, rows, delimiter, warnings)
    raise InputError(f"{label} {name} has no row of column names: it needs {columns}.")


def _text(cell: object) -> str:
    return "" if cell is None else str(cell).strip()


_Grid = tuple[str, list[tuple[int, list[object]]], str, list[str]]


def _grids(gis: Gis, source: object, label: str) -> Iterator[_Grid]:
    """Each way in which the source may be read."""
    if not isinstance(source, str | os.PathLike):
        layer = gis.read_object(source, label)
        yield _of_layer(layer.name, layer)
        if len(layer.columns) == 1:  # a GIS that guesses the wrong delimiter reads each line as one cell
            lines = [_text(row[0]) for _, row in _of_layer(layer.name, layer)[1]]
            yield from _of_text(layer.name, "\n".join(lines), [])
        return
    path, sheet = split_source(source)
    if not str(source).strip() or not os.path.isfile(path):  # noqa: PTH113  Path.is_file raises on a long name
        raise InputError(f"{label} is given as '{source}', but there is no such file: check the path.")
    try:
        if path.suffix.lower() in _TEXT_SUFFIXES:
            yield from _of_text(str(path), *_decoded(path))
            return
        sheets = list(gis.layers_in(path))
        if sheet and not (sheets := [name for name in sheets if name.casefold() == sheet.casefold()]):
            raise InputError(f"{path} has no sheet or table called {sheet}: check the name.")
        for name in sheets:
            yield _of_layer(f"{path}:{name}" if sheet or len(sheets) > 1 else str(path), gis.read_file(path, name))
    except (Unreadable, OSError, csv.Error) as cause:
        raise InputError(f"{label} {path} cannot be read as a table: save it again as CSV or .xlsx.") from cause


def _of_layer(name: str, layer: Layer) -> _Grid:
    """GDAL names the columns Field1 and so on where it takes the first row for data."""
    rows: list[list[object]] = [list(row.values()) for row in layer.rows()]
    if not all(re.fullmatch(r"(?i)field_?\d+", column) for column in layer.columns):
        rows.insert(0, list(layer.columns))
    return name, list(enumerate(rows, 1)), "", []


def _of_text(name: str, text: str, warnings: list[str]) -> Iterator[_Grid]:
    for delimiter in _DELIMITERS:
        reader = csv.reader(
            io.StringIO(text.replace("\x1a", ""), newline=None), delimiter=delimiter, skipinitialspace=True
        )
        yield name, [(reader.line_num, list(row)) for row in reader], delimiter, warnings


def _decoded(path: Path) -> tuple[str, list[str]]:
    if path.stat().st_size > _MOST_BYTES:
        raise Unreadable
    data = path.read_bytes()
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data.count(0) > len(data) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding).lstrip("\ufeff"), []
    except UnicodeError as cause:
        if encoding != "utf-8-sig":
            raise Unreadable from cause
    own = locale.getpreferredencoding(False)
    page = own if re.fullmatch(r"cp\d{3,4}", own) else "cp1252"
    guess = f"{path} is not UTF-8, so it is read in code page {page[2:]}: if a name looks wrong, save it as CSV UTF-8."
    return data.decode(page, errors="replace"), [guess]
