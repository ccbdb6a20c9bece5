"""A catalogue of models, with their prices and stock."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace

from wsnplan.errors import InputError
from wsnplan.gis.numerals import as_numeral, decimal_mark, is_ambiguous
from wsnplan.gis.port import Gis
from wsnplan.gis.spreadsheet import Sheet, read_sheet
from wsnplan.gis.text import cell_text
from wsnplan.model.nodes import Record
from wsnplan.model.offer import Model
from wsnplan.model.values import DEGREES, METRES, Number, Shape
from wsnplan.options import Settings

_MONEY = r"[A-Z]{3}|kr\.?|zł|Kč|Fr\.?|[A-Z]{0,2}\$"
_NUMBERS = {  # what each may be, and the units that may stand beside it
    "cost": (Number("", "an amount from 0 to 1,000,000,000", high=1e9), _MONEY),
    "sensing_range": (replace(METRES, wanted="metres, or 0 for a relay", excluded=None), "m"),
    "radio_range": (METRES, "m"),
    "fov": (replace(DEGREES, excluded=None), "°|º|deg|degrees"),
    "stock": (Number("", "a whole number, or leave it blank for no limit", high=1e9, whole=True), "pcs"),
}
_COLUMNS = ("model", "shape", *_NUMBERS)
_MOST_MODELS = 40


@dataclass(frozen=True)
class Catalog:
    name: str
    models: tuple[Model, ...]
    warnings: list[str]

    def find(self, name: str | None) -> Model | None:
        wanted = (name or "").strip().casefold()
        return next((model for model in self.models if (model.record.model or "").casefold() == wanted), None)


def read_catalog(gis: Gis, settings: Settings) -> Catalog:
    wanted = "model, cost, sensing_range and radio_range"
    sheet = read_sheet(gis, settings.catalog[0], "--catalog", lambda row: "model" in map(_column, row), wanted)
    columns = [_column(title) for title in sheet.header]
    for column in _COLUMNS:
        if columns.count(column) > 1:
            raise InputError(f"{sheet.name} has two columns called {column}: remove one.")
    supplied = {"sensing_range": "shape" in columns or settings.sensing_range or settings.shape}
    supplied["radio_range"] = settings.radio_range or settings.radio_shape
    for column in ("cost", "sensing_range", "radio_range"):
        if column not in columns and not supplied.get(column):
            found = ", ".join(filter(None, sheet.header))
            raise InputError(f"{sheet.name} has no column {column} among {found}: it needs {wanted}, in metres.")
    rows = [_Row(sheet, number, cells, columns) for number, cells in sheet.rows if cells != sheet.header]
    mark = decimal_mark(text for row in rows for text in row.numerals()) or ("." if sheet.delimiter == "," else None)
    totals = [f"{rows.pop().where} is taken for a total, and left out."] if _ends_with_total(rows, mark) else []
    models = [row.model(settings, mark) for row in rows]
    names = [(model.record.model or "").casefold() for model in models]
    for row, name in zip(rows, names, strict=True):
        if names.count(name) > 1:
            raise InputError(f"{row.where} has a model whose name another row has too: give each its own.")
    if not 0 < len(models) <= _MOST_MODELS:
        raise InputError(
            f"{sheet.name} has {len(models)} models: list from 1 to {_MOST_MODELS} under its column names."
        )
    unknown = [title for title, column in zip(sheet.header, columns, strict=True) if title and column not in _COLUMNS]
    unread = [f"{sheet.name}: the columns {', '.join(unknown)} are not used."] if unknown else []
    guesses = [f"{sheet.name}: {clause}." for clause in sheet.warnings]
    return Catalog(sheet.name, tuple(models), [*guesses, *totals, *unread])


def _ends_with_total(rows: list["_Row"], mark: str | None) -> bool:
    """By its name or, in any language, by being the sum of the others' costs and ranges."""
    if len(rows) < 2:
        return False
    if rows[-1].name.casefold().strip(":") in ("total", "totals", "sum", "grand total"):
        return True
    cost, sensing, radio = (
        [row.number(column, mark) or 0 for row in rows] for column in ("cost", "sensing_range", "radio_range")
    )
    is_sum = all(math.isclose(sum(column[:-1]), column[-1]) for column in (cost, sensing, radio))
    return len(rows) > 2 and is_sum and bool(cost[-1] and radio[-1])


def _column(title: str) -> str:
    """Sensing Range (m) is sensing_range. A range in another unit keeps it in its name, and so is not taken."""
    words = re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", title).strip().casefold())
    name, unit = re.fullmatch(r"(.*?)_?(?:[(\[](.*)[)\]])?", words, re.DOTALL).groups()  # type: ignore[union-attr]
    name = next((column for column in _COLUMNS if column.replace("_", "") == name.replace("_", "")), name)
    is_usual = (
        unit is None or name in ("cost", "stock", "model") or unit in ("m", "metres", "meters", "°", "deg", "degrees")
    )
    return name if is_usual else words


class _Row:
    def __init__(self, sheet: Sheet, number: int, cells: list[object], columns: list[str]) -> None:
        self.where = f"{sheet.name}, row {number},"
        named = zip(columns, sheet.cells(number, cells), strict=True)
        self._cells = {column: cell for column, cell in named if cell_text(cell).strip()}
        self.name = cell_text(self._cells.get("model")).strip()

    def numerals(self) -> list[str]:
        return [self._bare(column) for column in _NUMBERS if isinstance(self._cells.get(column), str)]

    def model(self, settings: Settings, mark: str | None) -> Model:
        cost, reach, radio, fov, stock = (self.number(column, mark) for column in _NUMBERS)
        name, text = self.name, self._cells.get("shape")
        shape = None if text is None else Shape().parse(str(text).replace(";", ","), f"{self.where} in its shape,")
        lacking = {
            "model": not name,
            "cost": cost is None,
            "sensing_range": reach is None and not (shape or settings.sensing_range or settings.shape),
            "radio_range": radio is None and not (settings.radio_range or settings.radio_shape),
        }
        for column in filter(lacking.get, lacking):
            raise InputError(f"{self.where} has no {column}: fill it in, or remove the row.")
        if fov == 0 and reach != 0:
            raise InputError(f"{self.where} has the fov 0: give {DEGREES.wanted}, or leave it blank.")
        own = Record(
            model=name,
            sensing_range=None if shape else reach,
            fov=None if shape else fov or None,
            radio_range=radio,
            shape=shape,
        )
        sensing = None if reach == 0 and not shape else settings.sensing(own)
        if reach and not shape and not fov:
            own = replace(own, fov=settings.fov)
        return Model(sensing, settings.radio(radio), cost or 0, math.inf if stock is None else stock, own)

    def _bare(self, column: str) -> str:
        text = "".join(char for char in str(self._cells[column]) if unicodedata.category(char) != "Sc" or char == "$")
        units = _NUMBERS[column][1]
        return re.sub(rf"^\s*({units})\s*|\s*({units})\s*$|[.,]-$", "", text).strip()

    def number(self, column: str, mark: str | None) -> float | None:
        if (cell := self._cells.get(column)) is None:
            return None
        kind, number = _NUMBERS[column][0], cell
        if isinstance(cell, str):
            if is_ambiguous(text := self._bare(column)) and mark is None:
                raise InputError(
                    f"{self.where} has the {column} '{cell}', which may have decimals or thousands: "
                    "write it with no mark between thousands, and with two or four decimals."
                )
            number = as_numeral(text, mark)
        try:
            return kind.parse(number, column)
        except InputError:
            raise InputError(f"{self.where} has the {column} '{str(cell).strip()}': give {kind.wanted}.") from None
