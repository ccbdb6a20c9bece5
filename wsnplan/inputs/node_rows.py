"""The rows of a layer of nodes, gateways or devices, each with its place and with its model's figures filled in."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats
from wsnplan.inputs.catalog import Catalog, hardware_in
from wsnplan.inputs.fields.table import FieldTable, Row
from wsnplan.inputs.indoors import entry_losses
from wsnplan.inputs.mount_heights import mount_heights
from wsnplan.inputs.reader import Features, Reader
from wsnplan.model.device_type import DeviceType
from wsnplan.model.fields import END_DEVICE, FIELDS, HARDWARE_FIELDS, LINK_BUDGET, RADIO
from wsnplan.model.nodes import Node, Record, UserColumns, at_height
from wsnplan.options import Settings
from wsnplan.wording import Caveat, counted

# These are refused only where they matter: a resolution may be that of a thermometer.
_LENIENT = ("resolution", "tilt", "tight", "directed", "altitude")
_LONGEST_ID = 15  # digits, which every format keeps exactly


@dataclass(frozen=True)
class NodeRow:
    table: FieldTable
    index: int  # in the table
    values: Row
    x: float
    y: float
    heading: float  # like that of a node
    axis: float | None
    mount_height: float  # or NaN for the usual one
    model: DeviceType | None  # that it names, if the catalogue has it
    id: int | None  # None unless it is a unique integer
    user_columns: UserColumns

    @property
    def where(self) -> str:
        return self.table.where(self.index)

    def hardware(self, model: DeviceType | None) -> Record:
        """Return the row's own figures, with those of this model where it has none."""
        own, usual = hardware_in(self.values), model.record if model else Record()
        if self.values.get("role") == END_DEVICE:
            own.setdefault("relays", False)
        if own.keys() & {"sensing_range", "shape"}:  # either of these replaces both of the model's
            usual = replace(usual, sensing_range=None, shape=None)
        if _differ(own.get("fov", usual.fov), usual.fov) or "fov_range" in own:  # it has another lens
            usual = replace(usual, fov=None, vfov=None)
        return replace(usual, **own, model=self.values.get("model", usual.model))

    def known_as(self, text: str) -> "NodeRow":
        """Return the row with an id that its table has in some other column. It serves as a name too, if need be."""
        id_ = as_node_id(text)
        return replace(self, id=id_, values=self.values if id_ is not None else {"name": text, **self.values})

    def placed(self, device: DeviceType) -> Node:
        """Return a node of this type at the row's place, with the row's name, status and other columns."""
        name, given_id = self.values.get("name"), self.values.get("id")
        if self.id is None and given_id not in (None, name):
            name = f"{given_id} ({name})" if name else given_id
        record = replace(
            device.record,
            id=self.id,
            name=name,
            status=self.values.get("status", "planned").strip(),
            notes=self.values.get("notes"),
            candidate=self.values.get("candidate"),
            user_columns=self.user_columns,
        )
        node = Node(self.x, self.y, device.sensing, device.radio, self.heading, origin="existing", record=record)
        return at_height(device.fitted_to(node), self.mount_height)


def read_rows(
    features: Features, fields: Collection[str], reader: Reader, settings: Settings, catalog: Catalog | None
) -> list[NodeRow]:
    """Return a row for each of these points, and warn of whatever in their layer is not used as it stands."""
    table, xy = FieldTable.of_layer(features.layer, fields, idle_fields(settings)), points_of(features)
    values, user_columns = table.rows(_LENIENT), table.user_columns()
    losses = entry_losses(table, settings)
    values = [row if loss is None else {**row, "entry_loss": loss} for row, loss in zip(values, losses, strict=True)]
    indices = features.rows.tolist()
    ids = [as_node_id(values[index].get("id")) for index in indices]
    copies = Counter(ids)

    def headings(field: str, blank: float) -> list[float]:
        azimuths = np.array([values[index].get(field, blank) for index in indices])
        return list(map(float, reader.frame.headings(xy, azimuths) if np.isfinite(azimuths).any() else azimuths))

    facing, axes = headings("azimuth", 0.0), headings("tolerance_axis", math.nan)
    heights = mount_heights(table, features, reader, settings, may_be_negative=settings.has_link_budget).tolist()
    rows = [
        NodeRow(
            table,
            index,
            values[index],
            x,
            y,
            heading,
            axis if math.isfinite(axis) else None,
            height,
            catalog.find(values[index].get("model")) if catalog else None,
            id_ if copies[id_] == 1 else None,
            user_columns[index],
        )
        for index, (x, y), heading, axis, height, id_ in zip(
            indices, xy.tolist(), facing, axes, heights, ids, strict=True
        )
    ]
    reader.warnings += [*table.warnings("node", [str(settings.entry_loss)]), *_differences_from_models(rows)]
    if unlisted := sum(bool(catalog and "model" in row.values and not row.model) for row in rows):
        reader.warnings.append(
            f"{table.name} has {counted(unlisted, 'node')} of a model that the catalogue lacks; check its spelling."
        )
    return rows


def idle_fields(settings: Settings) -> dict[str, str]:
    """Return the fields that this job has no use for, each with the reason as a clause."""
    reasons = {}
    if settings.wired:
        reasons = dict.fromkeys((RADIO, LINK_BUDGET), "changes no figure with --wired")
    elif not settings.has_link_budget:
        reasons = {LINK_BUDGET: "changes no figure without a link budget: give --radio or --tx-power"}
    return {name: reasons[field.needs] for name, field in FIELDS.items() if field.needs in reasons}


def as_node_id(text: str | None) -> int | None:
    """Read an id that is a plain integer. One such as 007 is text."""
    text = (text or "").strip()
    is_integer = text.isascii() and text.isdigit() and len(text) <= _LONGEST_ID and str(int(text)) == text
    return int(text) if is_integer else None


def points_of(features: Features) -> Floats:
    return np.asarray(shapely.get_coordinates(features.shapes))


def check_points(features: Features, flag: str) -> None:
    if not len(features.shapes):
        raise InputError(f"{flag} {features.layer.name} is empty: give a layer, or a selection, with a point in it.")
    if shapely.get_dimensions(features.shapes).any():
        raise InputError(f"{flag} {features.layer.name} holds lines or polygons: give a layer of points.")


def _differences_from_models(rows: list[NodeRow]) -> Iterator[str]:
    differing: dict[str, list[NodeRow]] = {}
    for row in rows:
        if row.model is not None:
            listed = {name: getattr(row.model.record, name) for name in HARDWARE_FIELDS}
            listed["mount_height"] = row.model.mount_height
            own = hardware_in(row.values) | ({} if math.isnan(row.mount_height) else {"mount_height": row.mount_height})
            for name in (name for name, value in own.items() if _differ(value, listed[name])):
                differing.setdefault(name, []).append(row)
    for name, (first, *others) in differing.items():
        title = next(iter(first.table.titles(name)), name)
        yield Caveat(
            f"{first.where} has another {title} than its model {first.values['model']} in the catalogue"
            + (f", and so {'does' if len(others) == 1 else 'do'} {counted(len(others), 'other')}" if others else "")
            + ". The node's own figure is used, at the model's price: clear the cell to take the model's."
        )


def _differ(own: object, listed: object) -> bool:
    if isinstance(own, float | int) and isinstance(listed, float | int):
        return not math.isclose(own, listed, rel_tol=1e-6)
    return listed is not None and own != listed
