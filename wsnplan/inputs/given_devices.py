"""The devices that stand at the points of a target, for which gateways are planned."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from wsnplan.geometry.arrays import as_complex
from wsnplan.geometry.shapes import grown, lies_in
from wsnplan.geometry.walls import FACADE
from wsnplan.inputs.given_nodes import mount_heights
from wsnplan.inputs.given_places import PlaceLayers, feature_ids
from wsnplan.inputs.node_columns import cells_of
from wsnplan.inputs.reader import Features, Reader
from wsnplan.model.device import SPOT
from wsnplan.model.device_type import DeviceType
from wsnplan.model.nodes import RADIO_FIELDS, Node, Record, at_height
from wsnplan.options import Settings


def read_devices(
    layers: PlaceLayers, reader: Reader, settings: Settings, usual: DeviceType, gateways: Sequence[Node]
) -> list[Node]:
    """Return a device for each point of the target, and for each further point of the priority places."""
    targets, priority = ([node for each in some for node in _points_of(each, reader, settings)] for some in layers[:2])
    taken = {(node.x, node.y) for node in targets}
    points = [*targets, *(node for node in priority if (node.x, node.y) not in taken)]
    for features in layers.candidates:
        has_masts = (shapely.get_dimensions(features.shapes) == 0).any()
        if has_masts and features.layer.field("height") and not any(cells_of(features.layer, "mount_height")):
            reader.warnings.append(
                f"{features.layer.name}: the column height is not used. If it says how high the antenna can go "
                "above the ground or the roof, rename it to mount_height."
            )
    ids = Counter(node.record.id for node in [*gateways, *points])
    height = settings.mount_height if usual.mount_height is None else usual.mount_height
    # The solver knows a device by its position, so all at one position are given the lowest of their heights.
    lowest: dict[tuple[float, float], float | None] = {}
    for node in sorted(points, key=lambda node: height if node.height is None else node.height):
        lowest.setdefault((node.x, node.y), node.mount_height)

    def fitted(node: Node) -> Node:
        record = replace(usual.record, id=node.record.id if ids[node.record.id] == 1 else None, name=node.record.name)
        return replace(usual.fitted_to(node), mount_height=lowest[node.x, node.y], record=record)

    return list(map(fitted, points))


def _points_of(features: Features, reader: Reader, settings: Settings) -> list[Node]:
    layer, rows = features.layer, np.flatnonzero(shapely.get_dimensions(features.shapes) == 0)
    xy, part = shapely.get_coordinates(features.shapes[rows], return_index=True)
    is_in = lies_in(grown(reader.boundary, FACADE), xy)
    ids, names, heights = feature_ids(features), cells_of(layer, "name"), mount_heights(features, settings)
    if own := [name for name in RADIO_FIELDS if any(cells_of(layer, name))]:
        reader.warn(layer, f"all devices are given the same radio, so its {' and '.join(own)} are not used")
    devices = []
    for at, row in zip(as_complex(xy[is_in]).tolist(), rows[part[is_in]].tolist(), strict=True):
        text, name = ids[row], names[features.rows[row]]
        number = int(text) if text.isascii() and text.isdigit() and len(text) < 16 else None
        is_named = number is None and not text.startswith("#")
        record = Record(id=number, name=name.text if name else text if is_named else None)
        node = Node(at.real, at.imag, SPOT, SPOT, origin="existing", record=record, is_installed=True, tolerance=0.0)
        devices.append(at_height(node, heights[row]))
    return devices
