"""The nodes and gateways that a user gives."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from statistics import median_low

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.walls import FACADE
from wsnplan.inputs.catalog import Catalog
from wsnplan.inputs.indoors import check_heights
from wsnplan.inputs.inventory import one_row_each
from wsnplan.inputs.node_rows import NodeRow, check_points, points_of, read_rows
from wsnplan.inputs.reader import Reader
from wsnplan.model.battery import MAINS
from wsnplan.model.camera import Camera
from wsnplan.model.device_type import DeviceType
from wsnplan.model.field_kinds import Topic
from wsnplan.model.fields import END_DEVICE, NODE_INPUTS, fields_on
from wsnplan.model.nodes import Node, Record, positions
from wsnplan.model.poles import SAME_POLE
from wsnplan.model.status import STATUSES
from wsnplan.options import OPTIONS, Settings
from wsnplan.wording import Caveat, amount, counted, listed

# Every point of --sink is a gateway that works, at exactly its place.
_OF_A_GATEWAY = [
    name
    for name in NODE_INPUTS
    if name not in (*fields_on(Topic.FUNCTION), "status", "tolerance_m", "tolerance_axis", "tight")
]


def read_nodes(reader: Reader, settings: Settings, option: str, catalog: Catalog | None) -> list[Node]:
    """Read the nodes of this option and of --sink. A node whose id is not a unique integer gets one later."""
    (features,) = reader.read(option)
    check_points(features, f"--{option}")
    features = one_row_each(features, reader)
    rows, name = read_rows(features, NODE_INPUTS, reader, settings, catalog), features.layer.name
    types = NodeTypes(settings, catalog)
    # A gateway that does not sense is matched to the best of the devices, so it needs no radio of its own.
    devices = [*(catalog.models if catalog else ())]
    devices += {types.device(row): 0 for row in rows if not types.is_plain_gateway(row) or "radio_range" in row.values}
    if settings.has_radio_range and not (catalog and settings.has_link_budget):
        devices.append(DeviceType(None, settings.radio_pattern()))
    nodes = [_node(row, types, devices) for row in rows]
    if option == "existing":
        nodes = [replace(node, is_installed=True, tolerance=None, is_tight=False) for node in nodes]
    reader.warnings += [*_doubts(name, rows, nodes), *_idle_heights(name, nodes, settings)]
    reader.warnings += _unpriced(name, rows, nodes) if catalog and catalog.models else []
    if settings.wired:
        nodes = _wired(nodes, name, reader)
    known = positions([node for node in nodes if node.is_gateway and node.works])
    for gateway in read_gateways(reader, settings, catalog, devices, taken=nodes):
        if not (np.hypot(*(known - (gateway.x, gateway.y)).T) <= SAME_POLE).any():
            # Beside installed nodes, it is yet to be bought.
            nodes.append(gateway if option == "existing" else replace(gateway, origin="existing"))
    if not any(node.works for node in nodes):
        raise InputError(f"Every node in {name} has the status failed: give at least one that works.")
    return nodes


def read_gateways(
    reader: Reader,
    settings: Settings,
    catalog: Catalog | None,
    devices: Sequence[DeviceType | Node],
    taken: Sequence[Node] = (),
) -> list[Node]:
    """Read the gateways of --sink. One whose id another gateway or a node of `taken` has gets a new one later."""
    gateways: dict[Hashable, Node] = {}
    types, ids = NodeTypes(settings, catalog), {node.record.id for node in taken}
    for features in reader.read("sink"):
        check_points(features, "--sink")
        if (off := shapely.distance(reader.boundary, shapely.points(points_of(features))).max()) > FACADE:
            inside = reader.frame.place(shapely.get_coordinates(reader.boundary.representative_point()))
            axes = "an x,y" if reader.frame.crs.is_local else "a longitude,latitude"
            raise InputError(
                f"--sink {features.layer.name} lies {off:,.1f} m outside the boundary: "
                f"move it inside, to {axes} such as {inside}."
            )
        rows = read_rows(features, _OF_A_GATEWAY, reader, settings, catalog)
        rows = [replace(row, id=None) if row.id in ids else row for row in rows]
        nodes = [row.placed(types.gateway(row, devices)) for row in rows]
        check_heights(nodes, settings)
        reader.warnings += _doubts(features.layer.name, rows, nodes)
        ids |= {row.id for row in rows}
        for node in nodes:
            node = replace(node, heading=node.heading if node.is_directed else None, origin="method", tolerance=0.0)
            gateways.setdefault((node.x, node.y, node.height, node.heading, node.transceiver), node)
    return list(gateways.values())


def usual_gateway(settings: Settings, catalog: Catalog | None, devices: Sequence[DeviceType | Node]) -> DeviceType:
    """The type of a gateway that names no model: the catalogue's cheapest in stock, or else that of the options."""
    in_stock = (gateway for gateway in (catalog.gateways if catalog else ()) if gateway.stock)
    return next(in_stock, None) or settings.gateway_type(Record(), devices)


def with_typical_device(settings: Settings, nodes: Sequence[Node]) -> Settings:
    """If the options describe no device, return them with the ranges of the median given node."""
    sensors = sorted((node.sensing.area, index) for index, node in enumerate(nodes) if node.sensing)
    if sensors and not settings.has_sensing_range:
        typical = nodes[sensors[len(sensors) // 2][1]].record
        # A blank fov takes the option, which must then not change.
        each_has_fov = all(nodes[index].record.fov for _, index in sensors)
        fov = typical.fov if typical.fov and each_has_fov else settings.fov
        settings = replace(settings, sensing_range=typical.sensing_range, fov=fov, shape=typical.shape)
        settings = replace(settings, camera=typical.resolution, vfov=settings.vfov or typical.vfov)
    ranges = [node.record.radio_range for node in nodes if node.record.radio_range]
    if ranges and not settings.has_radio_range:
        settings = replace(settings, radio_range=median_low(ranges))
    return settings


class NodeTypes:
    """The type of each row: from its own figures, or else from its model's, or else from the options."""

    def __init__(self, settings: Settings, catalog: Catalog | None) -> None:
        self.settings, self.catalog = settings, catalog
        self._known: dict[tuple[Record, bool], DeviceType] = {}

    def role(self, row: NodeRow) -> str:
        is_gateway = row.model and row.model.is_gateway
        role: str = row.values.get("role", "sink" if is_gateway else self.settings.kind.role or "sensor")
        return "sensor" if role == END_DEVICE else role

    def senses(self, row: NodeRow) -> bool:
        role = self.role(row)
        if role == "relay" or (role == "sink" and self.settings.kind.is_star):
            return False
        return row.values.get("senses", role == "sensor") and row.hardware(row.model).sensing_range != 0

    def is_plain_gateway(self, row: NodeRow) -> bool:
        return self.role(row) == "sink" and not self.senses(row)

    def device(self, row: NodeRow) -> DeviceType:
        key = row.hardware(row.model), self.senses(row)
        if key not in self._known:
            self._known[key] = self._new_device(row, *key)
        return self._known[key]

    def gateway(self, row: NodeRow, devices: Sequence[DeviceType | Node]) -> DeviceType:
        settings = self.settings
        if not (devices or settings.has_radio_range):
            raise InputError(self._without_range(row, "radio"))
        is_listed = row.model is not None and row.model.is_gateway
        model = row.model if row.model and is_listed else usual_gateway(settings, self.catalog, devices)
        own = row.hardware(model)
        gateway = settings.gateway_type(own, devices)
        radio = settings.radio_pattern(own.radio_range) if "radio_range" in row.values else gateway.radio
        return replace(gateway, radio=radio, price=model.price, mount_height=model.mount_height)

    def _new_device(self, row: NodeRow, own: Record, senses: bool) -> DeviceType:
        settings = self.settings
        if senses and not (own.sensing_range or own.shape or own.resolution or settings.has_sensing_range):
            raise InputError(self._without_range(row, "sensing"))
        if not (own.radio_range or settings.has_radio_range):
            raise InputError(self._without_range(row, "radio"))
        try:
            device = settings.device_type(own, senses=senses)
        except InputError as cause:
            raise InputError(f"{row.where} cannot be used. {cause}") from None
        if row.model:
            return replace(device, price=row.model.price, mount_height=row.model.mount_height)
        # A price that is not known must not make the plan look cheaper than it is.
        models = self.catalog.models if self.catalog else ()
        alike = [model for model in models if bool(model.sensing) == senses] or models
        return replace(device, price=max((model.price for model in alike), default=device.price))

    def _without_range(self, row: NodeRow, kind: str) -> str:
        """Word the error for a node whose sensing or radio range is given nowhere."""
        ways = f"fill in its column {kind}_range, or give --{kind}-range in metres"
        ways += ", or the options of a link budget such as --radio" * (kind == "radio")
        if self.catalog is None:
            return f"{row.where} has no range of its own. The {kind} range is missing: {ways}."
        models, own = listed([model.record.model for model in self.catalog.models]), row.values.get("model")
        lack = f"the model '{own}', which the catalogue lacks" if own and not row.model else "no model"
        return (
            f"{row.where} has {lack}, so its {kind} range is not known: "
            f"name one of the catalogue's models ({models}) in its column model, {ways}."
        )


def _node(row: NodeRow, types: NodeTypes, devices: Sequence[DeviceType]) -> Node:
    is_plain_gateway = types.is_plain_gateway(row)
    node = row.placed(types.gateway(row, devices) if is_plain_gateway else types.device(row))
    if types.role(row) == "sink" and not is_plain_gateway:
        node = replace(node, is_gateway=True, gateway=usual_gateway(types.settings, types.catalog, devices).purchase)
    if isinstance(node.sensing, Camera):
        for field in "resolution", "tilt":
            row.table.check(field, row.index)
        node = replace(node, tilt=row.values.get("tilt"))
    if node.record.status.lower() == "installed":
        return replace(node, tolerance=0.0, axis=row.axis)
    # A camera on a post is tight only by its aim, which each assessment judges anew.
    tolerance = row.values.get("tolerance_m")
    is_by_aim = isinstance(node.sensing, Camera) and types.settings.wired and tolerance == 0
    return replace(node, tolerance=tolerance, axis=row.axis, is_tight=row.values.get("tight", False) and not is_by_aim)


def _wired(nodes: list[Node], layer: str, reader: Reader) -> list[Node]:
    """Only sensors are of use without a radio network."""
    sensors = [replace(node, is_gateway=False) for node in nodes if node.sensing]
    if not sensors:
        raise InputError(f"{layer} has only relays and gateways, which --wired has no use for: give sensors.")
    if idle := len(nodes) - len(sensors):
        reader.warnings.append(f"{layer}: left out {counted(idle, 'relay or gateway node')}, since --wired needs none.")
    return sensors


def _doubts(layer: str, rows: list[NodeRow], nodes: list[Node]) -> list[str]:
    """Return warnings about nodes that are judged differently from what their layer seems to say."""
    pairs = [(row.values, node) for row, node in zip(rows, nodes, strict=True)]
    resolutions = rows[0].table.texts("resolution") if rows else []
    counts = {
        "marked directed but judged as sensing all round; pass the plan's --fov or --shape": sum(
            given.get("directed", False) and not node.is_directed for given, node in pairs
        ),
        "with a direction of view but no readable azimuth, and so taken to face north": sum(
            node.works and node.is_directed and "azimuth" not in given for given, node in pairs
        ),
        "with a tilt or a resolution, but judged as no camera; give a resolution such as 1920x1080, or --camera": sum(
            bool("tilt" in row.values or resolutions[row.index]) and not isinstance(node.sensing, Camera)
            for row, node in zip(rows, nodes, strict=True)
        ),
        "with the role sensor but judged as a relay, since senses is false or sensing_range is 0": sum(
            given.get("role") == "sensor" and node.sensing is None for given, node in pairs
        ),
        "with the role relay but a radio that does not relay; write yes in its column relays if it does": sum(
            node.role == "relay" and not node.relays for node in nodes
        ),
        "with a battery_mah that is not used, since a gateway is taken to be on mains power": sum(
            node.is_gateway and not node.is_device and given.get("battery_mah", MAINS) != MAINS for given, node in pairs
        ),
        "with a status other than planned, installed or failed, and so taken to work": sum(
            node.record.status.lower() not in STATUSES for node in nodes
        ),
    }
    return [f"{layer} has {counted(count, 'node')} {doubt}." for doubt, count in counts.items() if count]


def _idle_heights(layer: str, nodes: list[Node], settings: Settings) -> list[str]:
    warnings, of_gateways = [], [node.mount_height for node in nodes if node.is_gateway and node.sensing is None]
    if of_gateways and settings.gateway_height and not {None, settings.gateway_height} & set(of_gateways):
        warnings.append(f"{layer} gives each gateway a mount_height, which --gateway-height leaves as it is.")
    usual = settings.mount_height
    if usual != OPTIONS["mount_height"].default and all(node.mount_height not in (None, usual) for node in nodes):
        warnings.append(f"{layer} gives each node a mount_height, which --mount-height leaves as it is.")
    return warnings


def _unpriced(layer: str, rows: list[NodeRow], nodes: list[Node]) -> list[str]:
    to_buy = [
        node for row, node in zip(rows, nodes, strict=True) if node.is_device and node.purchases and not row.model
    ]
    if not to_buy:
        return []
    return [
        Caveat(
            f"{layer} has {counted(len(to_buy), 'node')} with no model of the catalogue. Each is priced as the dearest "
            f"of its kind, at up to {amount(max(node.price for node in to_buy))}: name its model in the column model."
        )
    ]
