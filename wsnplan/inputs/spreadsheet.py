"""A table: CSV with any delimiter and encoding, a workbook, records of JSON, drawn text, or one that is open."""

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from wsnplan.errors import InputError
from wsnplan.gis.port import Gis, Layer, Unreadable
from wsnplan.inputs.paths import existing_source, unused
from wsnplan.inputs.tables import drawn, json_text
from wsnplan.inputs.tables.degrees import plain_titles, to_degrees
from wsnplan.inputs.tables.records import IsHeader, tables_in
from wsnplan.inputs.text import bytes_of, cell_text, check_count, decoded

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".md", ".log", ".out")
_WORKBOOK_SUFFIXES = (".xlsx", ".xls", ".ods")
_DELIMITERS = ",;\t|"
_ABOVE_HEADER = 1000  # the most rows of titles and notes
_FILLED_LINE = r"\w[^\r\n]*"


@dataclass(frozen=True)
class Sheet:
    """Each row has its number as the user sees it. Cells are text, or numbers where the file has types."""

    name: str
    header: list[str]
    rows: list[tuple[int, list[object]]]
    delimiter: str = ""
    warnings: Sequence[str] = ()  # clauses that follow the sheet's name in a message

    def cells(self, number: int, row: list[object]) -> list[object]:
        """A row with one cell for each column."""
        named = max(place for place, title in enumerate(self.header, 1) if title)
        if self.delimiter and any(map(_text, row[named:])):
            raise InputError(
                f"{self.name}, row {number}, has more cells than there are columns: "
                f"put quotes around any that holds a '{self.delimiter}', as a shape or a number may."
            )
        return [*row, *[None] * len(self.header)][: len(self.header)]


def is_table(path: Path) -> bool:
    """Tell whether a file is a table, and not a map with shapes of its own."""
    with suppress(OSError):  # which whoever reads the file will report
        if json_text.is_json(path):
            return not json_text.is_map(path)
    return path.suffix.lower() in (*_TEXT_SUFFIXES, *_WORKBOOK_SUFFIXES)


def read_sheet(gis: Gis, source: object, label: str, is_header: IsHeader, columns: str) -> Sheet:
    """Read the rows under the first one that `is_header` accepts. `columns` names the needed columns in messages."""
    if not isinstance(source, str | os.PathLike):
        layer = source if isinstance(source, Layer) else gis.read_object(source, label)
        for sheet in sheets_of(layer, is_header):
            return sheet
        raise _no_header(f"{label} {layer.name}", columns)
    found = existing_source(source, label)
    if found.subset or found.geometry_type:
        raise InputError(f"{label} {found.path} is a plain table, which takes no filter: delete the rows from a copy.")
    try:
        sheets = sheets_in(gis, found.path, is_header, columns, found.layer)
    except (Unreadable, OSError) as cause:
        if isinstance(cause, Unreadable) and is_text(found.path):
            raise InputError(f"{label} {found.path} cannot be read, since {cause}: {cause.way_out}.") from cause
        raise InputError(
            f"{label} {found.path} cannot be read as a table: open it in a spreadsheet, and save a copy as CSV."
        ) from cause
    if len(sheets) > 1 and is_text(found.path):
        raise InputError(
            f"{label} {found.path} has several lists of records ({', '.join(sheets)}): "
            f"name one, as in {found.path}:{next(iter(sheets))}."
        )
    return next(iter(sheets.values()))


def sheets_in(gis: Gis, path: Path, is_header: IsHeader, columns: str, only: str | None = None) -> dict[str, Sheet]:
    """Return the sheets of a file that have such a header, by name. Raises InputError if there is none."""
    if is_table(path) and json_text.is_json(path):
        return _of_json(path, is_header, columns, only)
    if path.suffix.lower() in (*_TEXT_SUFFIXES, ".tab", ""):
        text, warnings = decoded(bytes_of(path))
        check_count(_FILLED_LINE, text, "rows")
        found = {path.stem: sheet_of_text(str(path), text, warnings, is_header)}
    else:
        names = list(gis.layers_in(path))
        if only and not (names := [name for name in names if name.casefold() == only.casefold()]):
            raise InputError(f"{path} has no sheet or table called {only}: check the name.")
        shown = {name: f"{path}:{name}" if only or len(names) > 1 else str(path) for name in names}
        found = {name: next(sheets_of(gis.read_file(path, name), is_header, shown[name]), None) for name in names}
    if not any(found.values()):
        raise _no_header(str(path), columns)
    return {name: sheet for name, sheet in found.items() if sheet}


def sheets_of(layer: Layer, is_header: IsHeader, name: str | None = None) -> Iterator[Sheet]:
    """Yield each reading of a GIS's table in which a row passes `is_header`."""
    rows: list[list[object]] = [list(row.values()) for row in layer.rows()]
    # GDAL's names where it saw no header.
    if not all(re.fullmatch(r"(?i)field_?\d+", column) for column in layer.columns):
        rows.insert(0, list(layer.columns))
    yield from _under_header(name or layer.name, enumerate(rows, 1), is_header)
    if len(layer.columns) == 1:  # a GIS that guesses the wrong delimiter reads each line as one cell
        yield from _of_text(name or layer.name, "\n".join(_text(row[0]) for row in rows), (), is_header)


def sheet_of_text(name: str, text: str, warnings: Sequence[str], is_header: IsHeader) -> Sheet | None:
    return next(_of_text(name, text, warnings, is_header), None)


def is_text(path: Path) -> bool:
    return is_table(path) and path.suffix.lower() not in _WORKBOOK_SUFFIXES


def _of_json(path: Path, is_header: IsHeader, columns: str, only: str | None) -> dict[str, Sheet]:
    text, warnings = decoded(bytes_of(path))
    tables, sheets = tables_in(text, lambda titles: is_header(plain_titles(titles))), dict[str, Sheet]()
    if only and not (tables := [(key, table) for key, table in tables if key.casefold() == only.casefold()]):
        raise InputError(f"{path} has no list of records called {only} with {columns}: check the name.")
    if not tables:
        raise InputError(f"{path} is JSON, but neither a map nor a list of records with {columns}.")
    for key, table in tables:
        name = unused(key or path.stem, sheets)
        shown = f"{path}:{name}" if only or len(tables) > 1 else str(path)
        sheets[name] = _sheet(shown, table.header, list(enumerate(table.rows, 1)), "", [*warnings, *table.warnings])
    return sheets


def _sheet(
    name: str, header: list[str], rows: list[tuple[int, list[object]]], delimiter: str, warnings: Sequence[str]
) -> Sheet:
    scaled = to_degrees(header, [row for _, row in rows])
    titles = plain_titles(header)
    rows = [(number, list(titles) if row == header else row) for number, row in rows]  # joined logs repeat it
    return Sheet(name, titles, rows, delimiter, [*warnings, *scaled])


def _no_header(name: str, columns: str) -> InputError:
    return InputError(f"{name} has no row of column names: it needs {columns}.")


def _text(cell: object) -> str:
    return cell_text(cell).strip()


def _of_text(name: str, text: str, warnings: Sequence[str], is_header: IsHeader) -> Iterator[Sheet]:
    for bar, rows in drawn.readings(text):
        yield from _under_header(name, rows, is_header, bar, warnings)
    for delimiter in _DELIMITERS:
        yield from _under_header(name, _rows(name, text, delimiter, is_header), is_header, delimiter, warnings)


def _rows(name: str, text: str, delimiter: str, is_header: IsHeader) -> Iterator[tuple[int, list[object]]]:
    end = "\x1a"  # DOS's end of file, appended here to show whether the last quote was closed
    lines = io.StringIO(f"{text.replace(end, '')}\n{end}", newline=None)
    reader, start, has_header = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1, False
    try:
        for row in reader:
            if row == [end]:
                return
            if row and row[-1].endswith(end):
                break
            has_header = has_header or is_header(plain_titles(list(map(_text, row))))
            yield reader.line_num, list(row)
            start = reader.line_num + 1
    except csv.Error:
        pass
    if has_header:
        raise InputError(f"{name}, row {start}, has a quote that is never closed, or a cell too long: correct it.")


def _under_header(
    name: str,
    rows: Iterable[tuple[int, list[object]]],
    is_header: IsHeader,
    delimiter: str = "",
    warnings: Sequence[str] = (),
) -> Iterator[Sheet]:
    rows = iter(rows)
    for _, cells in islice(rows, _ABOVE_HEADER):
        if is_header(plain_titles(header := list(map(_text, cells)))):
            yield _sheet(
                name, header, [(number, row) for number, row in rows if any(map(_text, row))], delimiter, warnings
            )
