"""A table as the values of its fields. Each of its columns is used, or else kept and perhaps named in a warning."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeGuard

from wsnplan.errors import InputError
from wsnplan.gis.nested import PACKED_COLUMNS
from wsnplan.gis.port import Layer
from wsnplan.inputs.fields.cells import Fault, digits_of, value_of
from wsnplan.inputs.fields.titles import (
    Reading,
    fields_among,
    in_a_shapefile,
    is_from_a_plan,
    readings_of,
    seems_to_describe_a_device,
    title_key,
)
from wsnplan.inputs.lengths import split_cell
from wsnplan.inputs.numerals import decimal_mark
from wsnplan.inputs.spreadsheet import Sheet
from wsnplan.inputs.text import cell_text, is_blank
from wsnplan.model.field_kinds import Height, Measure, Text, Topic
from wsnplan.model.fields import FIELDS, HARDWARE_FIELDS, NODE_COLUMNS, NODE_INPUTS
from wsnplan.model.nodes import UserColumns
from wsnplan.model.values import Shape
from wsnplan.wording import Caveat, counted

Row: TypeAlias = Mapping[str, Any]  # the value of each field that is not blank, by the field's name
_GIVEN = "_given"  # follows the title of a user's column that a plan uses already
# A node's place is its point, so columns that repeat the place or the row's number would only go stale.
_OF_THE_PLACE = re.compile(r"lon|lng|long|longitude|lat|latitude|x|y|easting|northing|wkt(geom)?|(the)?geom(etry)?|fid")
_DECIMAL = re.compile(r"\s*[-+]?\d+[.,]\d+\s*")
_OF_A_PLAN = {
    spelling for name in NODE_COLUMNS if name not in HARDWARE_FIELDS for spelling in (name, in_a_shapefile(name))
}


class _Cell(NamedTuple):
    column: Reading
    text: str
    value: Any  # or a `Fault`


class FieldTable:
    """`fields` are the names of the fields that are read. `idle` says why another field changes no figure here."""

    def __init__(
        self,
        name: str,
        columns: Mapping[str, Sequence[object]],
        numbers: Sequence[int],
        fields: Collection[str],
        *,
        idle: Mapping[str, str] | None = None,
        row_word: str = "row",
        delimiter: str | None = None,
    ) -> None:
        """`numbers` are those of the rows as the user sees them. `delimiter` is a sheet's, and None for a layer."""
        self.name, self._columns, self._numbers, self._row_word = name, columns, numbers, row_word
        self._idle, self._delimiter = idle or {}, delimiter
        self._readings = {field: readings_of(field, tuple(columns)) for field in fields if field not in self._idle}
        self._cells: dict[str, list[_Cell | None]] = {}
        self._passed_over: dict[str, str] = {}  # why a cell was not used, by the title of its column

    @classmethod
    def of_layer(cls, layer: Layer, fields: Collection[str], idle: Mapping[str, str] | None = None) -> "FieldTable":
        """Of OpenStreetMap's packed tags, only those count as columns that hold one of the fields."""
        tags = {reading.title for field in fields for reading in readings_of(field, tuple(layer.titles))}
        columns = {title: layer.field(title) or () for title in layer.titles if title in layer.columns or title in tags}
        return cls(layer.name, columns, range(1, len(layer) + 1), fields, idle=idle, row_word="feature")

    @classmethod
    def of_sheet(cls, sheet: Sheet, fields: Collection[str]) -> "FieldTable":
        rows = [(number, sheet.cells(number, cells)) for number, cells in sheet.rows if cells != sheet.header]
        if twice := [title for title in sheet.header if title and sheet.header.count(title) > 1]:
            raise InputError(f"{sheet.name} has two columns called {twice[0]}: remove one.")
        columns = {title: [cells[at] for _, cells in rows] for at, title in enumerate(sheet.header) if title}
        return cls(sheet.name, columns, [number for number, _ in rows], fields, delimiter=sheet.delimiter)

    def __len__(self) -> int:
        return len(self._numbers)

    def where(self, row: int) -> str:
        """The words with which a message about this row begins."""
        return f"{self.name}, {self._row_word} {self._numbers[row]},"

    def titles(self, field: str) -> list[str]:
        """The titles of the columns that hold a field. In each row, the first of them with a value counts."""
        return [reading.title for reading in self._readings.get(field, ())]

    def texts(self, field: str) -> list[str | None]:
        """Each row's cell as it was written."""
        return [cell and cell.text for cell in self._read(field)]

    def values(self, field: str, *, is_lenient: bool = False) -> list[Any]:
        """Each row's value, or None for a blank. A cell that cannot be read is refused, unless `is_lenient`."""
        values = []
        for row, cell in enumerate(self._read(field)):
            if cell and isinstance(cell.value, Fault):
                if not is_lenient:
                    raise self.error(field, row)
                self._passed_over[cell.column.title] = f"'{cell.text.strip()}' cannot be read as {field}"
            values.append(None if cell is None or isinstance(cell.value, Fault) else cell.value)
        return values

    def values_as(self, field: str, title: str) -> list[Any]:
        """Read any column as this field. All values are None if there is no such title, in any letter case."""
        found = [cells for own, cells in self._columns.items() if own.casefold() == title.casefold()]
        columns = {field: found[0]} if found else {}
        table = FieldTable(self.name, columns, self._numbers, [field], row_word=self._row_word)
        return table.values(field)

    def rows(self, lenient: Collection[str] = ()) -> list[Row]:
        columns = {field: self.values(field, is_lenient=field in lenient) for field in self._readings}
        rows: list[dict[str, Any]] = [{} for _ in self._numbers]
        for field, values in columns.items():
            for row, value in zip(rows, values, strict=True) if self._readings[field] else ():
                if value is not None:
                    row[field] = value
        return list(rows)

    def faults(self, field: str) -> list[bool]:
        """Mark the rows whose cell cannot be read."""
        return [cell is not None and isinstance(cell.value, Fault) for cell in self._read(field)]

    def blank(self, rows: Sequence[int]) -> None:
        """Take every field of these rows for blank."""
        for field in self._readings:
            for row in rows:
                self._read(field)[row] = None

    def check(self, field: str, row: int) -> None:
        """Refuse this row's cell if it cannot be read."""
        if (cell := self._read(field)[row]) and isinstance(cell.value, Fault):
            raise self.error(field, row)

    def error(self, field: str, row: int, clause: str | None = None) -> InputError:
        """Return the error for a cell that cannot be read, or that is wrong for the reason in `clause`."""
        column, text, value = self._read(field)[row] or _Cell(Reading(field), "", None)
        title = field if title_key(column.title) == title_key(field) else column.title
        return InputError(f"{self.where(row)} has the {title} '{text.strip()}'{clause or value.clause}")

    def unused_titles(self) -> list[str]:
        """The titles of the columns that no field takes in full. A plan's results are worked out anew."""
        for field in self._readings:
            self._read(field)
        used = {reading.title for readings in self._readings.values() for reading in readings} - {*self._passed_over}
        results = _OF_A_PLAN if is_from_a_plan(self._columns) else ()
        return [title for title in self._columns if title not in used and title.lower() not in results]

    def warnings(self, noun: str, quiet: Collection[str] = ()) -> list[str]:
        """Name each guess, and each unused column that seems to describe a device, unless its title is in `quiet`."""
        hushed = {title.casefold() for title in quiet}
        found = [self._unused(title, noun) for title in self.unused_titles() if title.casefold() not in hushed]
        return [*self.guesses(), *filter(None, found)]

    def user_columns(self) -> list[UserColumns]:
        """Each row's cells in the user's own columns, under titles that are free in a plan."""
        kept = [*self.unused_titles(), *self.titles("altitude")]
        titles: dict[str, str] = {}
        for title in dict.fromkeys(title for title in kept if not _OF_THE_PLACE.fullmatch(title_key(title))):
            free = title
            while _is_reserved(free) or free.casefold() in map(str.casefold, titles):
                free += _GIVEN
            titles[free] = title
        cells = zip(self._numbers, *(self._columns[title] for title in titles.values()), strict=True)
        return [tuple(zip(titles, row[1:], strict=True)) for row in cells]

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the table's numbers show. It settles whether 1,200 is over a thousand."""
        numerals = [
            digits_of(kind, cell)
            for field, readings in self._readings.items()
            if isinstance(kind := FIELDS[field].kind, Measure)
            for reading in readings
            for cell in set(self._columns[reading.title])
            if isinstance(cell, str)
        ]
        places = (cells for title, cells in self._columns.items() if _OF_THE_PLACE.fullmatch(title_key(title)))
        numerals += [cell.strip("-+ ") for cells in places for cell in cells if _is_decimal(cell)]
        if shown := decimal_mark(numerals):
            return shown
        if self._delimiter is None:  # programs write a layer's numbers with points
            return None if any("," in numeral for numeral in numerals) else "."
        return "." if self._delimiter == "," else None

    def _read(self, field: str) -> list[_Cell | None]:
        """Return the cell that counts in each row, or None where all are blank."""
        if field in self._cells:
            return self._cells[field]
        kind = FIELDS[field].kind or Text()
        found = self._cells[field] = [None] * len(self)
        for reading in self._readings.get(field, ()):
            for row, cell in enumerate(self._columns[reading.title]):
                text = cell_text(cell)
                is_filled = text.strip() if isinstance(kind, Text) else not is_blank(text)
                if not is_filled:
                    continue
                value = value_of(kind, text, reading, self._decimal_mark if isinstance(cell, str) else ".")
                # Other software has a column `shape` for the type of the geometry.
                is_guess = reading.is_guess or (isinstance(kind, Shape) and "@" not in text)
                earlier = found[row]
                if is_guess and isinstance(value, Fault):
                    self._passed_over[reading.title] = f"'{text.strip()}' cannot be read as {field}"
                elif earlier and earlier.value != value:
                    self._passed_over[reading.title] = f"the column {earlier.column.title} gives another {field}"
                elif not earlier:
                    found[row] = _Cell(reading, text, value)
        return found

    def guesses(self) -> list[str]:
        """Say how a bare number was read under a title that has other meanings too."""
        warnings = []
        for field in self._readings:
            kind = FIELDS[field].kind
            if isinstance(kind, Measure) and kind.quantity.unit and not isinstance(kind, Height):
                cells = filter(None, self._read(field))
                bare = {cell.column.title for cell in cells if cell.column.is_guess and not split_cell(cell.text)[1]}
                warnings += [
                    f"{self.name}: the column {title} is read as {field}, in {kind.quantity.unit}. "
                    "Rename it if it means something else."
                    for title in sorted(bare)
                ]
        return warnings

    def _unused(self, title: str, noun: str) -> str | None:
        texts = [cell_text(cell).strip().lower() for cell in self._columns[title] if not is_blank(cell)]
        known = [field for field in FIELDS if FIELDS[field].kind and readings_of(field, (title,))]
        names_roles = not self.titles("role") and "role" in self._readings and {"sink", "gateway", "relay"} & {*texts}
        is_device = any(FIELDS[field].topic is Topic.HARDWARE and field != "shape" for field in known)
        is_telling = is_device or names_roles or seems_to_describe_a_device(title)
        if not texts or not is_telling or title.endswith(_GIVEN) or _OF_THE_PLACE.fullmatch(title_key(title)):
            return None
        start = f"{self.name}: the column {title} has a value for {counted(len(texts), noun)}, but"
        if why := next(filter(None, map(self._idle.get, known)), None):
            return f"{start} {why}."
        if title in self._passed_over:
            return Caveat(f"{start} not all are used, since {self._passed_over[title]}.")
        cause = "this table gives no such figure" if known else "its title or its unit is not known"
        return Caveat(f"{start} is not used, because {cause}. The manual's page Columns lists those that are read.")


def _is_reserved(title: str) -> bool:
    """Whether a plan has a column of this title, or would read one as a field."""
    is_read = fields_among([title], set(NODE_INPUTS) - {"altitude"}) or title.lower() in PACKED_COLUMNS
    return bool(is_read) or title.lower() in _OF_A_PLAN


def _is_decimal(cell: object) -> TypeGuard[str]:
    return isinstance(cell, str) and bool(_DECIMAL.fullmatch(cell))
