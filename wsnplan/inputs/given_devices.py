"""The devices that stand at the points of a target, for which gateways or relays are planned."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.shapes import grown, lies_in
from wsnplan.geometry.walls import FACADE
from wsnplan.inputs.catalog import Catalog
from wsnplan.inputs.given_places import PlaceLayers, feature_ids
from wsnplan.inputs.node_rows import NodeRow, points_of, read_rows
from wsnplan.inputs.reader import Features, Reader
from wsnplan.model.device import SPOT
from wsnplan.model.device_type import DeviceType
from wsnplan.model.fields import FIELDS, HEIGHT_FIELDS
from wsnplan.model.nodes import Node, Record
from wsnplan.model.status import has_failed
from wsnplan.options import Settings
from wsnplan.wording import counted

# What a device senses is not read, nor in a star whether it relays.
DEVICE_FIELDS = (
    *("id", "name", "model", "status", "notes", "azimuth", "radio_range", *HEIGHT_FIELDS),
    *(name for name, field in FIELDS.items() if field.needs),
)


def read_devices(
    layers: PlaceLayers,
    reader: Reader,
    settings: Settings,
    catalog: Catalog | None,
    usual: DeviceType,
    gateways: Sequence[Node],
) -> list[Node]:
    """Return a device for each point of the target, and for each further point of the priority places.

    `usual` is the type of a device that has no model and no figures of its own.
    """
    targets, priority = (
        [row for each in some for row in _rows(each, reader, settings, catalog)] for some in layers[:2]
    )
    taken = {(row.x, row.y) for row in targets}
    rows = [*targets, *(row for row in priority if (row.x, row.y) not in taken)]
    copies = Counter([*(node.record.id for node in gateways), *(row.id for row in rows)])
    types: dict[Record, DeviceType] = {}
    devices = []
    for row in rows:
        model = row.model if row.model and not row.model.is_gateway else usual
        if (own := settings.in_usual_place(row.hardware(model))) not in types:
            types[own] = _device_type(row, own, model, settings)
        node = (row if copies[row.id] == 1 else replace(row, id=None)).placed(types[own])
        heading = node.heading if node.is_directed else None
        devices.append(replace(node, sensing=SPOT, heading=heading, is_installed=True, tolerance=0.0))
    return devices


def without_failed(layers: PlaceLayers, reader: Reader) -> PlaceLayers:
    """Leave out the devices that have failed, which need not be served."""

    def working(features: Features) -> Features:
        has_one = np.array(list(map(has_failed, features.field("status"))), dtype=bool)
        is_left_out = has_one & (shapely.get_dimensions(features.shapes) == 0)
        if is_left_out.all():
            raise InputError(f"Every device in {features.layer.name} has the status failed: give one that works.")
        if count := int(is_left_out.sum()):
            reader.warn(features.layer, f"left out {counted(count, 'device')} with the status failed")
        return replace(features, shapes=features.shapes[~is_left_out], rows=features.rows[~is_left_out])

    return layers._replace(target=list(map(working, layers.target)), priority=list(map(working, layers.priority)))


def _device_type(row: NodeRow, own: Record, model: DeviceType, settings: Settings) -> DeviceType:
    try:
        device = settings.device_type(replace(own, relays=False) if settings.kind.is_star else own, senses=False)
    except InputError as cause:
        raise InputError(f"{row.where} cannot be used. {cause}") from None
    return replace(device, record=own, price=0, mount_height=model.mount_height)


def _rows(features: Features, reader: Reader, settings: Settings, catalog: Catalog | None) -> list[NodeRow]:
    is_point = shapely.get_dimensions(features.shapes) == 0
    points = replace(features, shapes=features.shapes[is_point], rows=features.rows[is_point])
    inside = np.flatnonzero(lies_in(grown(reader.boundary, FACADE), points_of(points)))
    if not len(inside):
        return []
    points = replace(points, shapes=points.shapes[inside], rows=points.rows[inside])
    fields = DEVICE_FIELDS if settings.kind.is_star else (*DEVICE_FIELDS, "role", "relays")
    rows = read_rows(points, fields, reader, settings, catalog)
    if points.layer.field("id"):
        return rows
    return [row.known_as(text) for row, text in zip(rows, feature_ids(points), strict=True)]
