"""A catalogue of models, with their prices and stock."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from wsnplan.errors import InputError
from wsnplan.gis.port import Gis
from wsnplan.inputs.fields.table import FieldTable, Row
from wsnplan.inputs.fields.titles import fields_among
from wsnplan.inputs.spreadsheet import read_sheet
from wsnplan.model.battery import MAINS
from wsnplan.model.datasheet import Angles, Span
from wsnplan.model.device import ALL_ROUND
from wsnplan.model.device_type import DeviceType
from wsnplan.model.field_kinds import Altitude, Topic
from wsnplan.model.fields import END_DEVICE, FIELDS, HARDWARE_FIELDS, LINK_BUDGET, RADIO, fields_on
from wsnplan.model.nodes import Record
from wsnplan.options import Settings

_FIELDS = ("model", "role", "mains", "mount_height", *fields_on(Topic.HARDWARE, Topic.CATALOGUE))
_RANGES = ("sensing_range", "radio_range", "shape", "resolution")
_OF_A_LENS = ("fov", "vfov", "fov_range")
_LENIENT = ("role", "resolution", "focal_mm", "sensor_width_mm")  # these are refused only where they matter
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


def hardware_in(row: Row) -> dict[str, Any]:
    """Return the figures that a row of a catalogue or of nodes gives, by the names that a `Record` has for them."""
    on_mains = {"battery_mah": MAINS} if row.get("mains") else {}
    figures = {name: row[name] for name in HARDWARE_FIELDS if name in row and name not in _OF_A_LENS}
    return on_mains | figures | _lens_in(row)


def _lens_in(row: Row) -> dict[str, Any]:
    """Sort the angles of a row into those that its lens is set to, and the range of a zoom."""
    figures: dict[str, Any] = {"fov_range": Angles.of(row["fov_range"])} if "fov_range" in row else {}
    angles = Angles.of(row.get("fov", 0.0), row.get("vfov"))
    if angles.is_zoom:
        return {"fov_range": angles}
    figures |= {"fov": angles.horizontal.most} if "fov" in row else {}
    return figures | ({"vfov": angles.vertical.most} if angles.vertical else {})


def read_catalog(gis: Gis, settings: Settings) -> Catalog:
    wanted = "model, cost, sensing_range and radio_range" if settings.kind.senses else "model and cost"
    sheet = read_sheet(gis, settings.catalog[0], "--catalog", lambda row: bool(fields_among(row, ["model"])), wanted)
    table = FieldTable.of_sheet(
        sheet, [name for name in _FIELDS if not (settings.wired and FIELDS[name].needs == RADIO)]
    )
    rows = [_Row(table, index, values) for index, values in enumerate(table.rows(lenient=_LENIENT))]
    if settings.kind.role == "sink" and not any(row.is_gateway for row in rows):
        for row in rows:
            row.is_gateway = not row.role_as_given
    settings = replace(settings, by_signal=not settings.wired and any(row.has_radio for row in rows))
    has_radio = settings.has_radio_range
    only_gateways = bool(rows) and all(row.is_gateway for row in rows)
    has_sensing = table.titles("shape") or table.titles("resolution") or settings.has_sensing_range or only_gateways
    supplied = {"sensing_range": has_sensing, "radio_range": has_radio or only_gateways}
    for column in ("cost", "sensing_range", "radio_range"):
        if not (table.titles(column) or supplied.get(column)):
            found = ", ".join(filter(None, sheet.header))
            raise InputError(f"{sheet.name} has no column {column} among {found}: it needs {wanted}.")
    totals = _take_off_total(rows, needs_ranges=not (settings.has_sensing_range and has_radio))
    models = [row.model(settings) for row in rows if not row.is_gateway]
    gateways = [row.model(settings, models) for row in rows if row.is_gateway]
    names = [row.name.casefold() for row in rows]
    for row, name in zip(rows, names, strict=True):
        if names.count(name) > 1:
            raise InputError(f"{row.where} has a model whose name another row has too: give each its own.")
    if not 0 < len(rows) <= _MOST_MODELS:
        raise InputError(f"{sheet.name} has {len(rows)} models: list from 1 to {_MOST_MODELS} under its column names.")
    unknown = table.unused_titles()
    unread = [f"{sheet.name}: the columns {', '.join(unknown)} are not used."] if unknown else []
    guesses = [*(f"{sheet.name}: {clause}." for clause in sheet.warnings), *table.guesses()]
    doubts = [doubt for row in rows for doubt in row.doubts(settings)]
    gateways.sort(key=lambda gateway: gateway.price)
    warnings = [*guesses, *totals, *unread, *doubts]
    return Catalog(sheet.name, tuple(models), tuple(gateways), settings.by_signal, warnings)


def _take_off_total(rows: list["_Row"], *, needs_ranges: bool) -> list[str]:
    """Remove a closing total from the rows, and return a warning about a last row that is one or may be one.

    Numbers alone prove nothing, since a large model may well have the price and the ranges of two small ones together.
    So a total must also be called one, or have no name.
    """
    if len(rows) < 2:
        return []
    *others, last = rows
    is_sum = {
        column: math.isclose(last.values[column], sum(row.values.get(column, 0) for row in others))
        for column in _SUMMED
        if column in last.values
    }
    lacks_ranges = needs_ranges and not last.has_range and all(row.has_range for row in others)
    if _TOTAL.fullmatch(last.name.casefold()) and (lacks_ranges or all(is_sum.values())):
        return [f"{rows.pop().where} is taken for a total, and left out."]
    if len(others) > 1 and len(is_sum) == len(_SUMMED) and all(is_sum.values()):
        return [f"{last.where} is read as a model, though it has the sums of the rows above: remove it if it is none."]
    return []


class _Row:
    def __init__(self, table: FieldTable, index: int, values: Row) -> None:
        self._table, self._index, self.values, self.where = table, index, values, table.where(index)
        self.name: str = values.get("model", "").strip()
        self.role_as_given = (table.texts("role")[index] or "").strip().lower()
        self.is_gateway = values.get("role") == "sink"
        self.has_radio = "tx_power" in values or "sensitivity" in values
        self.has_range = any(name in values for name in _RANGES)

    def doubts(self, settings: Settings) -> list[str]:
        values = self.values
        doubts = {
            f"has the role '{self.role_as_given}', and is taken for a device: write gateway if it is": (
                self.role_as_given and "role" not in values
            ),
            "is a gateway, and so does not sense: list a sensor for that": (
                self.is_gateway and (values.get("sensing_range") or "shape" in values)
            ),
            "is a gateway, and so is taken to be on mains power, whatever its battery_mah": (
                self.is_gateway and values.get("battery_mah", MAINS) != MAINS
            ),
            "has a beamwidth, so it serves only given nodes: no plan buys it, since the search aims no antenna": (
                self._has_beam(settings)
            ),
            **{
                f"has a value for {name}, which changes no figure without a link budget": not settings.has_link_budget
                for name in ("antenna_gain", "beamwidth")
                if name in values
            },
        }
        return [f"{self.where} {doubt}." for doubt, holds in doubts.items() if holds]

    def model(self, settings: Settings, devices: Sequence[DeviceType] = ()) -> DeviceType:
        """A gateway is matched to the `devices` where its row and the options leave its radio open."""
        own, height = self._record(settings), self.values.get("mount_height")
        senses = bool(own.sensing_range != 0 or own.shape) and not self.is_gateway
        lacking = {
            "model": not self.name,
            "cost": "cost" not in self.values,
            "sensing_range": senses
            and not (own.sensing_range or own.shape or own.resolution or settings.has_sensing_range),
            "radio_range": not (own.radio_range or settings.has_radio_range or devices),
        }
        for column in filter(lacking.get, lacking):
            raise InputError(f"{self.where} has no {column}: fill it in, or remove the row.")
        if isinstance(height, Altitude):
            raise self._table.error("mount_height", self._index, ", which is above the sea: give that of its mast.")
        try:
            model = settings.gateway_type(own, devices) if self.is_gateway else settings.device_type(own, senses=senses)
        except InputError as cause:
            raise InputError(f"{self.where} cannot be used. {cause}") from None
        return replace(
            model,
            price=self.values["cost"],
            stock=0 if self._has_beam(settings) else self.values.get("stock", math.inf),
            mount_height=model.mount_height if height is None else height,
        )

    def _has_beam(self, settings: Settings) -> bool:
        return settings.has_link_budget and self.values.get("beamwidth", ALL_ROUND) < ALL_ROUND

    def _record(self, settings: Settings) -> Record:
        figures, role = hardware_in(self.values), self.values.get("role")
        if self.is_gateway:
            of_radio = ("radio_range", *(name for name, field in FIELDS.items() if field.needs == LINK_BUDGET))
            return Record(model=self.name, **{name: figures[name] for name in of_radio if name in figures})
        if self._table.titles("battery_mah"):  # where the column is there, a blank in it means mains power
            figures.setdefault("battery_mah", MAINS)
        if role == END_DEVICE:
            figures.setdefault("relays", False)
        own = Record(model=self.name, **figures)
        if own.shape:
            return replace(own, sensing_range=None, fov=None)
        if own.sensing_range == 0 or (role == "relay" and own.sensing_range is None):
            return replace(own, sensing_range=0.0, fov=own.fov or None, resolution=None)
        self._table.check("resolution", self._index)
        if own.fov is None and own.fov_range is None:
            fov = self._angles_of_lens() or (settings.fov if own.sensing_range else None)
            own = replace(replace(own, vfov=None), **_lens_in({**self.values, "fov": fov})) if fov else own
        return own

    def _angles_of_lens(self) -> Angles | None:
        for field in "focal_mm", "sensor_width_mm":
            self._table.check(field, self._index)
        focal, width = self.values.get("focal_mm"), self.values.get("sensor_width_mm")
        if bool(focal) != bool(width):
            raise InputError(f"{self.where} needs both focal_mm and sensor_width_mm, or else a fov: fill one in.")
        if not (focal and width):
            return None
        longest, shortest = Span.of(focal).most, Span.of(focal).least
        return Angles(Span(*(math.degrees(2 * math.atan(width / 2 / each)) for each in (longest, shortest))))
