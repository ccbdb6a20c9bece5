"""The nodes and sinks that a user gives."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from statistics import median_low
from typing import Any, TypeVar, cast

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats, distinct
from wsnplan.geometry.walls import FACADE
from wsnplan.inputs.battery_columns import battery_value
from wsnplan.inputs.catalog import Catalog
from wsnplan.inputs.lengths import as_angle, as_heading, as_length
from wsnplan.inputs.node_columns import PROPERTIES, Cell, cells_of, known_titles, unused_columns
from wsnplan.inputs.numerals import as_decibels
from wsnplan.inputs.reader import Features, Reader
from wsnplan.inputs.text import TRUTH
from wsnplan.model.battery import BATTERY_FIELDS
from wsnplan.model.camera import Camera
from wsnplan.model.device_type import DeviceType
from wsnplan.model.nodes import RADIO_FIELDS, ROLES, Node, Record, at_height, positions
from wsnplan.model.poles import SAME_POLE
from wsnplan.model.status import STATUSES
from wsnplan.model.values import DEGREES, HEIGHT, METRES, RESOLUTION, TILT, Number, Shape, as_resolution
from wsnplan.options import OPTIONS, Settings
from wsnplan.options.radio import DECIBELS
from wsnplan.wording import counted, listed

_Value = TypeVar("_Value")


def mount_heights(features: Features, settings: Settings) -> Floats:
    """Return each place's own mount height, or NaN. The column is not read where heights change no figure."""
    is_read = settings.has_heights or settings.has_link_budget or settings.has_cameras
    return _own_heights(features) if is_read else np.full(len(features.shapes), np.nan)


def _own_heights(features: Features) -> Floats:
    heights, cells = np.full(len(features.shapes), np.nan), cells_of(features.layer, "mount_height")
    for index, row in enumerate(features.rows):
        if cell := cells[row]:
            if (height := as_length(cell.text, cell.unit)) is None or height > HEIGHT.high:
                raise InputError(
                    f"{features.layer.name}, feature {row + 1}, has the mount_height '{cell.text}': "
                    f"give {HEIGHT.wanted}, or leave it blank."
                )
            heights[index] = height
    return heights


def read_sinks(reader: Reader, settings: Settings) -> Floats:
    """Return the x, y and mount height of each gateway of --sink."""
    found: list[Floats] = [np.empty((0, 3))]
    for features in reader.read("sink"):
        xy = _points(features, "--sink")
        off = shapely.distance(reader.boundary, shapely.points(xy)).max()
        if off > FACADE:
            inside = reader.frame.place(shapely.get_coordinates(reader.boundary.representative_point()))
            axes = "an x,y" if reader.frame.crs.is_local else "a longitude,latitude"
            raise InputError(
                f"--sink {features.layer.name} lies {off:,.1f} m outside the boundary: "
                f"move it inside, to {axes} such as {inside}."
            )
        found.append(np.column_stack([xy, mount_heights(features, settings)]))
    return distinct(np.concatenate(found))


class ParsedRows:
    """The rows of layers that are read with the same settings. One that has not changed is parsed only once."""

    def __init__(self) -> None:
        self._rows: dict[Hashable, _Row] = {}

    def of(self, features: Features, settings: Settings, catalog: Catalog | None) -> "list[_Row]":
        layer, titles = features.layer, tuple(sorted(known_titles(features.layer)))
        keys = list(zip([titles] * len(layer), *(layer.field(title) or () for title in titles), strict=True))
        new = {keys[row]: row for row in features.rows[::-1].tolist() if keys[row] not in self._rows}
        some = layer.taken(rows := sorted(new.values()))
        columns = {name: cells_of(some, name) for name in PROPERTIES}
        for index, row in enumerate(rows):
            cells = {name: column[index] for name, column in columns.items()}
            self._rows[keys[row]] = _Row(
                f"{layer.name}, feature {row + 1},", cells, catalog, are_gateways=settings.plans_gateways
            )
        return [self._rows[keys[row]] for row in features.rows.tolist()]


def read_nodes(
    reader: Reader, settings: Settings, option: str, catalog: Catalog | None, parsed: ParsedRows | None = None
) -> list[Node]:
    """Read the nodes of this option and of --sink. A node whose id is not a unique integer gets one later."""
    (features,) = reader.read(option)
    xy, rows = _points(features, f"--{option}"), (parsed or ParsedRows()).of(features, settings, catalog)
    azimuths = [row.read("azimuth", as_heading, "degrees or a compass point such as SW") or 0.0 for row in rows]
    facing = reader.frame.headings(xy, np.array(azimuths))
    ids = Counter(row.id for row in rows)
    # A sink that does not sense is matched to the best of the devices, so it needs no radio of its own.
    devices = [*(catalog.models if catalog else ())]
    devices += [row.device(settings) for row in rows if not row.is_gateway or row.word("radio_range")]
    if settings.has_radio_range and not (catalog and settings.has_link_budget):
        devices.append(DeviceType(None, settings.radio_pattern()))
    nodes = [
        at_height(row.node(x, y, heading, settings, devices, keeps_id=ids[row.id] == 1), height)
        for row, (x, y), heading, height in zip(rows, xy.tolist(), facing.tolist(), _own_heights(features), strict=True)
    ]
    if option == "existing":
        nodes = [replace(node, is_installed=True, tolerance=None, is_tight=False) for node in nodes]
    axes = np.array([row.read("tolerance_axis", as_heading, "degrees") for row in rows], dtype=float)
    for index, axis in enumerate(reader.frame.headings(xy, axes).tolist() if np.isfinite(axes).any() else ()):
        nodes[index] = replace(nodes[index], axis=axis if np.isfinite(axis) else None)
    reader.warnings += [*unused_columns(features.layer), *_node_warnings(features.layer.name, rows, nodes)]
    if not (settings.has_link_budget or settings.wired) and any(row.word("tx_power") for row in rows):
        reader.warnings.append(
            f"{features.layer.name} has a tx_power, which changes no figure without a link budget: "
            "give --radio or --tx-power to judge links by their signal."
        )
    heights = [node.mount_height for row, node in zip(rows, nodes, strict=True) if row.is_gateway]
    if heights and settings.gateway_height and all(each not in (None, settings.gateway_height) for each in heights):
        reader.warnings.append(
            f"{features.layer.name} gives each gateway a mount_height, which --gateway-height leaves as it is."
        )
    usual = settings.mount_height
    if usual != OPTIONS["mount_height"].default and all(node.mount_height not in (None, usual) for node in nodes):
        reader.warnings.append(
            f"{features.layer.name} gives each node a mount_height, which --mount-height leaves as it is."
        )
    if settings.wired:
        nodes = _wired(nodes, features.layer.name, reader)
    known = positions([node for node in nodes if node.is_sink and node.works])
    for x, y, height in read_sinks(reader, settings).tolist():
        if not (np.hypot(*(known - (x, y)).T) <= SAME_POLE).any():
            gateway = usual_gateway(settings, catalog, devices)
            origin = "method" if option == "existing" else "existing"  # beside installed nodes, it is yet to be bought
            nodes.append(at_height(replace(gateway.at(x, y, 0, origin), tolerance=0.0), height))
    if not any(node.works for node in nodes):
        raise InputError(f"Every node in {features.layer.name} has the status failed: give at least one that works.")
    return nodes


def usual_gateway(settings: Settings, catalog: Catalog | None, devices: Sequence[DeviceType | Node]) -> DeviceType:
    """The type of a gateway that names no model: the catalogue's cheapest in stock, or else that of the options."""
    in_stock = (gateway for gateway in (catalog.gateways if catalog else ()) if gateway.stock)
    return next(in_stock, None) or settings.gateway_type(Record(), devices)


def _wired(nodes: list[Node], layer: str, reader: Reader) -> list[Node]:
    """Only sensors are of use without a radio network."""
    sensors = [replace(node, is_sink=False) for node in nodes if node.sensing]
    if not sensors:
        raise InputError(f"{layer} has only relays and gateways, which --wired has no use for: give sensors.")
    if idle := len(nodes) - len(sensors):
        reader.warnings.append(f"{layer}: left out {counted(idle, 'relay or gateway node')}, since --wired needs none.")
    return sensors


def with_typical_device(settings: Settings, nodes: Sequence[Node]) -> Settings:
    """If the options describe no device, return them with the ranges of the median given node."""
    sensors = sorted((node.sensing.area, index) for index, node in enumerate(nodes) if node.sensing)
    if sensors and not settings.has_sensing_range:
        typical = nodes[sensors[len(sensors) // 2][1]].record
        # A blank fov takes the option, which must then not change.
        each_has_fov = all(nodes[index].record.fov for _, index in sensors)
        fov = typical.fov if typical.fov and each_has_fov else settings.fov
        settings = replace(settings, sensing_range=typical.sensing_range, fov=fov, shape=typical.shape)
        settings = replace(settings, camera=typical.resolution)
    ranges = [node.record.radio_range for node in nodes if node.record.radio_range]
    if ranges and not settings.has_radio_range:
        settings = replace(settings, radio_range=median_low(ranges))
    return settings


def _node_warnings(layer: str, rows: list["_Row"], nodes: list[Node]) -> list[str]:
    """Return warnings about nodes that are evaluated differently from what their layer seems to say."""
    pairs = list(zip(rows, nodes, strict=True))
    counts = {
        "marked directed but judged as sensing all round; pass the plan's --fov or --shape": sum(
            TRUTH.get(row.word("directed"), False) and not node.is_directed for row, node in pairs
        ),
        "with a direction of view but no readable azimuth, and so taken to face north": sum(
            node.works and node.is_directed and not row.word("azimuth") for row, node in pairs
        ),
        "with a tilt or a resolution, but judged as no camera; give a resolution such as 1920x1080, or --camera": sum(
            bool(node.sensing and (row.word("tilt") or row.word("resolution"))) and not isinstance(node.sensing, Camera)
            for row, node in pairs
        ),
        "with the role sensor but judged as a relay, since senses is false or sensing_range is 0": sum(
            row.word("role") == "sensor" and node.sensing is None for row, node in pairs
        ),
        "with the role relay but a radio that does not relay; write yes in its column relays if it does": sum(
            node.role == "relay" and not node.relays for node in nodes
        ),
        "of a model that the catalogue lacks; check its spelling": sum(row.is_unlisted for row in rows),
        "with a status other than planned, installed or failed, and so taken to work": sum(
            row.word("status") not in ("", *STATUSES) for row in rows
        ),
    }
    return [f"{layer} has {counted(count, 'node')} {doubt}." for doubt, count in counts.items() if count]


def _points(features: Features, flag: str) -> Floats:
    if not len(features.shapes):
        raise InputError(f"{flag} {features.layer.name} is empty: give a layer, or a selection, with a point in it.")
    if shapely.get_dimensions(features.shapes).any():
        raise InputError(f"{flag} {features.layer.name} holds lines or polygons: give a layer of points.")
    return np.asarray(shapely.get_coordinates(features.shapes))


def _range(text: str, unit: str) -> float | None:
    metres = as_length(text, unit)
    return metres if metres is not None and 0 < metres <= METRES.high else None


def _distance(text: str, unit: str) -> float | None:
    return 0.0 if as_length(text, unit) == 0 else _range(text, unit)


def _angle(text: str, unit: str) -> float | None:
    degrees = as_angle(text, unit)
    return degrees if degrees is not None and 0 < degrees <= DEGREES.high else None


def _tilt(text: str, unit: str) -> float | None:
    degrees = as_angle(text, unit)
    return degrees if degrees is not None and TILT.low <= degrees <= TILT.high else None


def _decibels(kind: Number, text: str, unit: str) -> float | None:
    level = as_decibels(text)
    return level if level is not None and kind.low <= level <= kind.high else None


class _Row:
    def __init__(
        self, where: str, cells: dict[str, Cell | None], catalog: Catalog | None, *, are_gateways: bool
    ) -> None:
        """With `are_gateways`, a node with no role is a gateway, and no gateway senses."""
        self._where, self._cells, self._catalog = where, cells, catalog
        self._known: dict[Hashable, Any] = {}
        self._texts = texts = {name: cell.text if cell else None for name, cell in cells.items()}
        self._model = catalog.find(texts["model"]) if catalog else None
        self.is_unlisted = bool(catalog and texts["model"] and not self._model)
        text = (texts["id"] or "").strip()
        is_integer = text.isascii() and text.isdigit() and len(text) < 16 and str(int(text)) == text
        self.id = int(text) if is_integer else None
        roles = {**dict(zip(ROLES, ROLES, strict=True)), "gateway": "sink"}
        role = self.read("role", lambda text, _: roles.get(text), " or ".join(ROLES))
        self._role = role or ("sink" if are_gateways or (self._model and self._model.is_gateway) else "sensor")
        senses = self.read("senses", lambda text, _: TRUTH.get(text), "true or false")
        self._senses = self._role != "relay" and (self._role == "sensor" if senses is None else senses)
        self._senses &= self._record(keeps_id=False).sensing_range != 0 and not (are_gateways and self._role == "sink")
        self.is_gateway = self._role == "sink" and not self._senses

    def read(self, name: str, parse: Callable[[str, str], _Value | None], wanted: str) -> _Value | None:
        """`parse` takes the cell's text and its column's unit, and returns None for a value that it cannot read."""
        if (cell := self._cells[name]) is None:
            return None
        if (value := self._once(name, lambda: parse(self.word(name), cell.unit))) is None:
            raise InputError(f"{self._where} has the {name} '{cell.text}': give {wanted}, or leave it blank.")
        return value

    def _once(self, key: Hashable, work_out: Callable[[], _Value]) -> _Value:
        if key not in self._known:
            self._known[key] = work_out()
        return cast(_Value, self._known[key])

    def word(self, name: str) -> str:
        return (self._texts[name] or "").strip().lower()

    def device(self, settings: Settings, *, keeps_id: bool = False) -> DeviceType:
        return self._once(("device", keeps_id), partial(self._device, settings, keeps_id=keeps_id))

    def _device(self, settings: Settings, *, keeps_id: bool) -> DeviceType:
        record, model = self._with_radio(self._record(keeps_id=keeps_id), self._model, settings), self._model
        record = record if settings.wired else self._with_battery(record)
        if self._senses and not (
            record.sensing_range or record.shape or record.resolution or settings.has_sensing_range
        ):
            raise InputError(self._without_range("sensing"))
        if not (record.radio_range or settings.has_radio_range):
            raise InputError(self._without_range("radio"))
        try:
            device = settings.device_type(record, senses=self._senses)
        except InputError as cause:
            raise InputError(f"{self._where} cannot be used. {cause}") from None
        return replace(device, price=model.price, mount_height=model.mount_height) if model else device

    def _gateway(self, settings: Settings, devices: Sequence[DeviceType], *, keeps_id: bool) -> DeviceType:
        if not (devices or settings.has_radio_range):
            raise InputError(self._without_range("radio"))
        model = self._model if self._model and self._model.is_gateway else None
        model = model or usual_gateway(settings, self._catalog, devices)
        own = self._with_radio(self._record(keeps_id=keeps_id), model, settings)
        own = replace(own, model=own.model or model.record.model)
        gateway = settings.gateway_type(own, devices)
        radio = settings.radio_pattern(own.radio_range) if own.radio_range else gateway.radio
        return replace(gateway, radio=radio, price=model.price, mount_height=model.mount_height)

    def node(
        self, x: float, y: float, heading: float, settings: Settings, devices: Sequence[DeviceType], *, keeps_id: bool
    ) -> Node:
        node = partial(self._node, x, y, heading, settings, devices, keeps_id=keeps_id)
        return node() if self._role == "sink" else self._once((x, y, heading, keeps_id), node)  # a sink suits `devices`

    def _node(
        self, x: float, y: float, heading: float, settings: Settings, devices: Sequence[DeviceType], *, keeps_id: bool
    ) -> Node:
        if self.is_gateway:
            node = self._gateway(settings, devices, keeps_id=keeps_id).at(x, y, heading, "existing")
        else:
            node = self.device(settings, keeps_id=keeps_id).at(x, y, heading, "existing")
        if self._role == "sink" and self._senses:
            node = replace(node, is_sink=True, gateway=usual_gateway(settings, self._catalog, devices).purchase)
        node = replace(node, heading=heading, tolerance=self.read("tolerance", _distance, "metres, 0 or more"))
        if isinstance(node.sensing, Camera):
            self.read("resolution", lambda text, _: as_resolution(text), RESOLUTION)  # only a camera must have it right
            node = replace(node, tilt=self.read("tilt", _tilt, TILT.wanted))
        if self.word("status") == "installed":
            return replace(node, tolerance=0.0)
        return replace(node, is_tight=TRUTH.get(self.word("tight"), False))

    def _without_range(self, kind: str) -> str:
        """Word the error for a node whose sensing or radio range is given nowhere."""
        ways = f"fill in its column {kind}_range, or give --{kind}-range in metres"
        ways += ", or the options of a link budget such as --radio" * (kind == "radio")
        if self._catalog is None:
            return f"{self._where} has no range of its own. The {kind} range is missing: {ways}."
        models = listed([model.record.model for model in self._catalog.models])
        lack = f"the model '{self._texts['model']}', which the catalogue lacks" if self.is_unlisted else "no model"
        return (
            f"{self._where} has {lack}, so its {kind} range is not known: "
            f"name one of the catalogue's models ({models}) in its column model, {ways}."
        )

    def _record(self, *, keeps_id: bool) -> Record:
        texts, kept = self._texts, self.id if keeps_id else None
        name = texts["name"]
        if kept is None and texts["id"] not in (None, name):
            name = f"{texts['id']} ({name})" if name else texts["id"]
        is_polygon = "@" in (texts["shape"] or "")  # other software has a field of that name for the geometry's type
        own = Record(
            id=kept,
            name=name,
            model=texts["model"],
            status=(texts["status"] or "planned").strip(),
            notes=texts["notes"],
            sensing_range=self.read("sensing_range", _distance, "metres, or 0 for a relay"),
            fov=self.read("fov", _angle, DEGREES.wanted),
            radio_range=self.read("radio_range", _range, METRES.wanted),
            shape=Shape().parse(texts["shape"], f"{self._where} in its shape,") if is_polygon else None,
            resolution=as_resolution(texts["resolution"]),
            candidate=texts["candidate"],
            relays=self.read("relays", lambda text, _: TRUTH.get(text), "yes or no"),
        )
        if self._model is None:
            return own
        usual = self._model.record
        if own.sensing_range is None and own.shape is None:
            own = replace(own, sensing_range=usual.sensing_range, shape=usual.shape)
        own = replace(own, resolution=own.resolution or usual.resolution)
        relays = usual.relays if own.relays is None else own.relays
        return replace(own, fov=own.fov or usual.fov, radio_range=own.radio_range or usual.radio_range, relays=relays)

    def _with_battery(self, own: Record) -> Record:
        """A blank takes the model's value."""
        values: dict[str, Any] = {name: self._model and getattr(self._model.record, name) for name in BATTERY_FIELDS}
        for name in filter(self.word, BATTERY_FIELDS):
            values[name] = battery_value(name, self.word(name), None if "," in self.word(name) else ".", self._where)
        return replace(own, **values)

    def _with_radio(self, own: Record, model: DeviceType | None, settings: Settings) -> Record:
        """Add the columns of the link budget. Without one they are not read, since sensitivity has other meanings."""
        values: dict[str, Any] = {}
        for name in RADIO_FIELDS if settings.has_link_budget else ():
            value = self.read(name, partial(_decibels, DECIBELS[name]), DECIBELS[name].wanted)
            values[name] = getattr(model.record, name) if value is None and model else value
        return replace(own, **values)
