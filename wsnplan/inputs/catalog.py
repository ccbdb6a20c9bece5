"""A catalogue of models, with their prices and stock."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from wsnplan.errors import InputError
from wsnplan.gis.port import Gis, field_key
from wsnplan.inputs.battery_columns import battery_column, battery_value, digits_of
from wsnplan.inputs.lengths import as_angle, as_length, split_cell, split_title
from wsnplan.inputs.numerals import as_decibels, as_numeral, decibel_stem, decimal_mark, is_ambiguous
from wsnplan.inputs.spreadsheet import Sheet, read_sheet
from wsnplan.inputs.text import TRUTH, cell_text
from wsnplan.model.battery import BATTERY_FIELDS, MAINS
from wsnplan.model.device_type import DeviceType
from wsnplan.model.nodes import RADIO_FIELDS, Record
from wsnplan.model.values import DEGREES, HEIGHT, METRES, Number, Pixels, Shape
from wsnplan.options import Settings
from wsnplan.options.radio import DECIBELS

_MONEY = r"[A-Z]{3}|kr\.?|zł|Kč|Fr\.?|[A-Z]{0,2}\$"
_MILLIMETRES = Number("", "one length in millimetres, up to 10,000", high=1e4, excluded=0)
_NUMBERS = {
    "cost": Number("", "an amount from 0 to 1,000,000,000", high=1e9),
    "sensing_range": replace(METRES, wanted="metres, or 0 for a relay", excluded=None),
    "radio_range": METRES,
    "fov": replace(DEGREES, excluded=None),
    "stock": Number("", "a whole number, or leave it blank for no limit", high=1e9, whole=True),
    "mount_height": HEIGHT,
    "focal_mm": _MILLIMETRES,
    "sensor_width_mm": _MILLIMETRES,
}
_MEASURES = {"sensing_range": as_length, "radio_range": as_length, "fov": as_angle, "mount_height": as_length}
_LENS = {"focal": "focal_mm", "focallength": "focal_mm", "sensorwidth": "sensor_width_mm"}  # by their titles' keys
_COLUMNS = ("model", "shape", "resolution", "role", "relays", *_NUMBERS, *RADIO_FIELDS, *BATTERY_FIELDS)
_GATEWAY_ROLES, _OTHER_ROLES = ("gateway", "sink"), ("", "sensor", "relay", "device", "node")
_SUMMED = ("cost", "sensing_range", "radio_range")
_TOTAL = re.compile(
    r"(grand |sub-? ?)?(totals?|totale|totaal|totalt|sum|summe|summa|suma|somme|soma|gesamt(summe)?|insgesamt"
    r"|yhteensä|i alt|razem|celkem|összesen|toplam|итого|всего|合計|合计|总计)?( cost| price)?\W*"
)
_MOST_MODELS = 40


@dataclass(frozen=True)
class Catalog:
    name: str
    models: tuple[DeviceType, ...]  # sensors and relays
    gateways: tuple[DeviceType, ...]  # the cheapest first
    has_radio: bool  # whether it gives a power or a sensitivity, which turns the link budget on
    warnings: list[str]

    def find(self, name: str | None) -> DeviceType | None:
        wanted = (name or "").strip().casefold()
        listed = (*self.models, *self.gateways)
        return next((model for model in listed if (model.record.model or "").casefold() == wanted), None)


def read_catalog(gis: Gis, settings: Settings) -> Catalog:
    wanted = "model and cost" if settings.plans_gateways else "model, cost, sensing_range and radio_range"
    sheet = read_sheet(gis, settings.catalog[0], "--catalog", lambda row: "model" in map(_column, row), wanted)
    columns = [_column(title) for title in sheet.header]
    for column in _COLUMNS:
        if columns.count(column) > 1:
            raise InputError(f"{sheet.name} has two columns called {column}: remove one.")
    rows = [_Row(sheet, number, cells, columns) for number, cells in sheet.rows if cells != sheet.header]
    if settings.plans_gateways and not any(row.is_gateway for row in rows):
        for row in rows:
            row.is_gateway = not row.role
    settings = replace(settings, radio_in_catalog=not settings.wired and any(row.has_radio for row in rows))
    has_radio = settings.has_radio_range
    only_gateways = bool(rows) and all(row.is_gateway for row in rows)
    has_sensing = "shape" in columns or "resolution" in columns or settings.has_sensing_range or only_gateways
    supplied = {"sensing_range": has_sensing, "radio_range": has_radio or only_gateways}
    for column in ("cost", "sensing_range", "radio_range"):
        if column not in columns and not supplied.get(column):
            found = ", ".join(filter(None, sheet.header))
            raise InputError(f"{sheet.name} has no column {column} among {found}: it needs {wanted}.")
    mark = decimal_mark(text for row in rows for text in row.numerals()) or ("." if sheet.delimiter == "," else None)
    totals = _take_off_total(rows, mark, needs_ranges=not (settings.has_sensing_range and has_radio))
    models = [row.model(settings, mark) for row in rows if not row.is_gateway]
    gateways = [row.model(settings, mark, models) for row in rows if row.is_gateway]
    names = [row.name.casefold() for row in rows]
    for row, name in zip(rows, names, strict=True):
        if names.count(name) > 1:
            raise InputError(f"{row.where} has a model whose name another row has too: give each its own.")
    if not 0 < len(rows) <= _MOST_MODELS:
        raise InputError(f"{sheet.name} has {len(rows)} models: list from 1 to {_MOST_MODELS} under its column names.")
    unknown = [title for title, column in zip(sheet.header, columns, strict=True) if title and column not in _COLUMNS]
    unread = [f"{sheet.name}: the columns {', '.join(unknown)} are not used."] if unknown else []
    guesses = [f"{sheet.name}: {clause}." for clause in sheet.warnings]
    doubts = [doubt for row in rows for doubt in row.doubts(settings, mark)]
    gateways.sort(key=lambda gateway: gateway.price)
    warnings = [*guesses, *totals, *unread, *doubts]
    return Catalog(sheet.name, tuple(models), tuple(gateways), settings.radio_in_catalog, warnings)


def _take_off_total(rows: list["_Row"], mark: str | None, *, needs_ranges: bool) -> list[str]:
    """Remove a closing total from the rows, and return a warning about a last row that is one or may be one.

    Numbers alone prove nothing, since a large model may well have the price and the ranges of two small ones together.
    So a total must also be called one, or have no name.
    """
    if len(rows) < 2:
        return []
    *others, last = rows
    is_sum = {
        column: math.isclose(own, sum(row.number(column, mark) or 0 for row in others))
        for column in _SUMMED
        if (own := last.number(column, mark)) is not None
    }
    lacks_ranges = needs_ranges and not last.has_range and all(row.has_range for row in others)
    if _TOTAL.fullmatch(last.name.casefold()) and (lacks_ranges or all(is_sum.values())):
        return [f"{rows.pop().where} is taken for a total, and left out."]
    if len(others) > 1 and len(is_sum) == len(_SUMMED) and all(is_sum.values()):
        return [f"{last.where} is read as a model, though it has the sums of the rows above: remove it if it is none."]
    return []


def _column(title: str) -> str:
    """Return the column that a title stands for, such as sensing_range for Sensing Range (ft), or else the title."""
    if (name := battery_column(title) or decibel_stem(title)) in (*RADIO_FIELDS, *BATTERY_FIELDS):
        return name
    stem, unit = split_title(title)
    if unit.lower() == "mm" and field_key(stem) in _LENS:
        return _LENS[field_key(stem)]
    name = next((column for column in _COLUMNS if field_key(column) == field_key(stem)), title)
    return title if name in _MEASURES and _MEASURES[name](1, unit) is None else name


class _Row:
    def __init__(self, sheet: Sheet, number: int, cells: list[object], columns: list[str]) -> None:
        self.where = f"{sheet.name}, row {number},"
        named = zip(columns, sheet.cells(number, cells), strict=True)
        self._cells = {column: cell for column, cell in named if cell_text(cell).strip()}
        self._titles = dict(zip(columns, sheet.header, strict=True))
        self.name = cell_text(self._cells.get("model")).strip()
        self.role = cell_text(self._cells.get("role")).strip().lower()
        self.is_gateway = self.role in _GATEWAY_ROLES
        self.has_radio = "tx_power" in self._cells or "sensitivity" in self._cells

    @property
    def has_range(self) -> bool:
        return any(column in self._cells for column in ("sensing_range", "radio_range", "shape", "resolution"))

    def numerals(self) -> list[str]:
        texts = [column for column, cell in self._cells.items() if isinstance(cell, str)]
        return [self._digits(column) for column in texts if column in (*_NUMBERS, *BATTERY_FIELDS)]

    def doubts(self, settings: Settings, mark: str | None) -> list[str]:
        found = []
        if self.role not in (*_GATEWAY_ROLES, *_OTHER_ROLES):
            found.append(f"{self.where} has the role '{self.role}', and is taken for a device: write gateway if it is.")
        if self.is_gateway and (self.number("sensing_range", mark) or "shape" in self._cells):
            found.append(f"{self.where} is a gateway, and so does not sense: list a sensor for that.")
        if "antenna_gain" in self._cells and not settings.has_link_budget:
            found.append(f"{self.where} has an antenna_gain, which changes no figure without a link budget.")
        if self.is_gateway and self._battery(mark).get("battery_mah", MAINS) != MAINS:
            found.append(f"{self.where} is a gateway, and so is taken to be on mains power, whatever its battery_mah.")
        return found

    def model(self, settings: Settings, mark: str | None, devices: Sequence[DeviceType] = ()) -> DeviceType:
        """A gateway is matched to the `devices` where its row and the options leave its radio open."""
        cost, reach, radio, fov, stock, height, focal, width = (self.number(column, mark) for column in _NUMBERS)
        pixels = self._cells.get("resolution")
        resolution = None if pixels is None or reach == 0 else Pixels().parse(pixels, f"{self.where} its resolution")
        if not fov and (focal or width):
            if not (focal and width):
                raise InputError(f"{self.where} needs both focal_mm and sensor_width_mm, or else a fov: fill one in.")
            fov = math.degrees(2 * math.atan(width / 2 / focal))
        reach = 0 if reach is None and self.role == "relay" else reach
        name, text = self.name, self._cells.get("shape")
        shape = None if text is None else Shape().parse(str(text).replace(";", ","), f"{self.where} in its shape,")
        lacking = {
            "model": not name,
            "cost": cost is None,
            "sensing_range": reach is None
            and not (shape or resolution or settings.has_sensing_range or self.is_gateway),
            "radio_range": radio is None and not (settings.has_radio_range or devices),
        }
        for column in filter(lacking.get, lacking):
            raise InputError(f"{self.where} has no {column}: fill it in, or remove the row.")
        if fov == 0 and reach != 0 and not self.is_gateway:
            raise InputError(f"{self.where} has the fov 0: give {DEGREES.wanted}, or leave it blank.")
        power, floor, gain = map(self._decibels, RADIO_FIELDS)
        own = Record(model=name, radio_range=radio, tx_power=power, sensitivity=floor, antenna_gain=gain)
        own = own if self.is_gateway or settings.wired else replace(own, **self._battery(mark))
        try:
            if self.is_gateway:
                model = settings.gateway_type(own, devices)
            else:
                own = replace(own, relays=self._relays(), shape=shape, resolution=resolution)
                own = own if shape else replace(own, sensing_range=reach, fov=fov or (settings.fov if reach else None))
                model = settings.device_type(own, senses=bool(reach != 0 or shape))
        except InputError as cause:
            raise InputError(f"{self.where} cannot be used. {cause}") from None
        height = model.mount_height if height is None else height
        return replace(model, price=cost or 0, stock=math.inf if stock is None else stock, mount_height=height)

    def _battery(self, mark: str | None) -> dict[str, Any]:
        """Where the column battery_mah is there, a blank in it means mains power."""
        values = {"battery_mah": MAINS} if "battery_mah" in self._titles else {}
        return values | {
            name: battery_value(name, cell_text(cell), mark if isinstance(cell, str) else ".", self.where)
            for name, cell in self._cells.items()
            if name in BATTERY_FIELDS
        }

    def _relays(self) -> bool | None:
        text = cell_text(self._cells.get("relays")).strip()
        if text and text.lower() not in TRUTH:
            raise InputError(f"Its column relays has '{text}': give yes or no, or leave it blank.")
        return TRUTH.get(text.lower())

    def _decibels(self, column: str) -> float | None:
        if not (text := cell_text(self._cells.get(column)).strip()):
            return None
        try:
            return DECIBELS[column].parse(as_decibels(text), column)
        except InputError:
            raise InputError(f"{self.where} has the {column} '{text}': give {DECIBELS[column].wanted}.") from None

    def _digits(self, column: str) -> str:
        """Return a cell's number without its unit or currency."""
        text = str(self._cells[column])
        if column in BATTERY_FIELDS:
            return digits_of(text)
        if column in _MEASURES:
            return split_cell(text)[0]
        text = "".join(char for char in text if unicodedata.category(char) != "Sc" or char == "$")
        unit = _MONEY if column == "cost" else "mm" if column in _LENS.values() else "pcs"
        return re.sub(rf"^\s*({unit})\s*|\s*({unit})\s*$|[.,]-$", "", text).strip()

    def number(self, column: str, mark: str | None) -> float | None:
        if (cell := self._cells.get(column)) is None:
            return None
        kind, number = _NUMBERS[column], cell
        if isinstance(cell, str) and is_ambiguous(self._digits(column)) and mark is None:
            raise InputError(
                f"{self.where} has the {column} '{cell}', which may have decimals or thousands: "
                "write it with no mark between thousands, and with two or four decimals."
            )
        if column in _MEASURES:
            unit = split_title(self._titles[column])[1]
            number = _MEASURES[column](cell, unit, mark if isinstance(cell, str) else ".")
        elif isinstance(cell, str):
            number = as_numeral(self._digits(column), mark)
        try:
            return kind.parse(number, column)
        except InputError:
            raise InputError(f"{self.where} has the {column} '{str(cell).strip()}': give {kind.wanted}.") from None
