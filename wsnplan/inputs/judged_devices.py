"""The devices among the nodes of a plan that is judged again, where that plan serves given devices."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats
from wsnplan.geometry.shapes import grown, lies_in
from wsnplan.geometry.walls import FACADE
from wsnplan.gis.port import Layer
from wsnplan.inputs.job import Inputs
from wsnplan.inputs.reader import Features
from wsnplan.model.nodes import Node, positions
from wsnplan.wording import Caveat, counted

_SAME_PLACE = 0.05  # metres, which allows for the rounding of an export


def as_target(inputs: Inputs, devices: Sequence[Node]) -> tuple[Inputs, list[Node]]:
    """Return the inputs with these devices as the target, unless they have one, and the devices as given ones.

    Each point of the target and of the priority places must be one of the devices.
    """
    layers, name, site = inputs.layers, inputs.reader.names["nodes"][-1], grown(inputs.reader.boundary, FACADE)
    target, priority = (_points(each, site) for each in (layers.target, layers.priority))
    is_inside = lies_in(site, positions(devices))
    if outside := int((~is_inside).sum()):
        inputs.reader.warnings.append(Caveat(f"{name}: left out {counted(outside, 'device')} outside the boundary."))
    devices = [
        replace(node, price=0, is_installed=True, tolerance=0.0, is_tight=False)
        for node, is_kept in zip(devices, is_inside, strict=True)
        if is_kept
    ]
    given = np.vstack([target, priority])
    devices = _snapped(devices, given)
    working = positions([node for node in devices if node.works])
    places, wanted = set(map(tuple, working.tolist())), set(map(tuple, given.tolist()))
    if wanted - places or (len(target) and places - wanted):
        raise InputError(
            f"The devices of {name} are not the points of --target and --priority, so only its gateways can be "
            "changed. Set a new gateway's role to gateway. To change the devices, edit those layers and plan again."
        )
    if layers.target or (wanted and places == wanted):  # devices at the priority places alone are no target
        return inputs, devices
    if not len(working):
        raise InputError(f"{name} has no working device left inside the boundary: add one, or give --target.")
    features = Features(Layer(name, {}), np.asarray(shapely.points(working)), np.arange(len(working)))
    return replace(inputs, layers=layers._replace(target=[features])), devices


def _points(layers: Sequence[Features], site: shapely.Geometry) -> Floats:
    shapes = np.concatenate([np.empty(0, dtype=object), *(features.shapes for features in layers)])
    xy = shapely.get_coordinates(shapes[shapely.get_dimensions(shapes) == 0])
    return np.asarray(xy[lies_in(site, xy)])


def _snapped(devices: list[Node], points: Floats) -> list[Node]:
    """Move each device that is at one of the points exactly onto it."""
    if not (devices and len(points)):
        return devices
    distances, nearest = cKDTree(points).query(positions(devices))
    return [
        replace(node, x=x, y=y) if distance <= _SAME_PLACE else node
        for node, (x, y), distance in zip(devices, points[nearest].tolist(), distances, strict=True)
    ]
