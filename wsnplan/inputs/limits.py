"""The limits on a job's size. They are checked early, since a wrong unit or CRS is the likely cause of a breach."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Shapes
from wsnplan.geometry.extents import GROUND, LINES, dimension_of, inside
from wsnplan.geometry.shapes import lies_in
from wsnplan.gis.port import Layer, Part
from wsnplan.methods.lattice import MAX_NODES
from wsnplan.model.device import Pattern
from wsnplan.model.device_type import DeviceType
from wsnplan.model.nodes import Node, positions, relaying
from wsnplan.options import Settings
from wsnplan.radio.propagation import free_space, two_ray
from wsnplan.site.ground import UserPlaces
from wsnplan.solver.problem import MAX_DEVICES

MOST_FEATURES, MOST_VERTICES = 1_000_000, 20_000_000  # in what is read of one layer
NARROWEST_SITE, WIDEST_SITE = 0.5, 1_000_000.0  # metres
FARTHEST = 500_000.0  # metres from the site, for anything but an obstacle
SHORTEST_RANGE, NARROWEST_ANGLE = 0.1, 0.01  # metres and degrees
MOST_DEVICES = 1_000_000  # that the whole target would need, however few of them the budget buys
MOST_PAIRS = 5_000_000  # of nodes within radio range of each other; each may be a line of a kilobyte in the plan
LONGEST_CHAIN, MOST_CHAINED = 20, 500  # if the sensing range is over 20 radio ranges, a plan may have 500 devices
_PROBES, _GOLDEN = 2000, (5**0.5 - 1) / 2


def check_layer(layer: Layer, part: Part) -> None:
    vertices = int(shapely.get_num_coordinates(layer.shapes).sum())
    features = part.most if layer.has_more and part.most else len(layer)  # the count before any filter
    for count, most, things in ((features, MOST_FEATURES, "features"), (vertices, MOST_VERTICES, "vertices")):
        if count > most:
            raise InputError(f"{layer.name} has over {most:,} {things} to read: clip or simplify it, or plan in parts.")


def check_boundary(boundary: Geometry, name: str) -> None:
    width = _width(boundary)
    if not NARROWEST_SITE <= width <= WIDEST_SITE:
        raise InputError(
            f"The boundary {name} is {width:,.3g} m across, and a site is from {NARROWEST_SITE:g} m to "
            f"{WIDEST_SITE / 1000:,.0f} km: check its coordinate system and its unit."
        )


def check_size(
    settings: Settings,
    boundary: Geometry,
    obstacles: Mapping[str, Shapes],
    user_places: UserPlaces,
    nodes: Sequence[Node],
    device_types: Sequence[DeviceType],
) -> None:
    """Refuse a job that would exhaust memory. The `nodes` are given, and any of `device_types` may be added."""
    device_types = [replace(each, radio=_in_the_open(each, settings)) for each in device_types]
    devices: list[Node | DeviceType] = [*nodes, *device_types]
    if any(model.sensing for model in device_types):
        covering = (shapes for kind, shapes in obstacles.items() if "cover" in settings.obstacle_effects[kind])
        _check_needed(
            settings,
            boundary,
            user_places,
            device_types,
            _open_share(boundary, np.concatenate([np.empty(0, dtype=object), *covering])),
        )
    for kind, patterns in (
        ("sensing", {each.sensing for each in devices}),
        ("radio", {each.radio for each in devices}),
    ):
        if (shortest := min((each.reach for each in patterns if each), default=math.inf)) < SHORTEST_RANGE:
            raise InputError(
                f"A {kind} range of {_metres(shortest, settings)} is under the limit of {SHORTEST_RANGE:g} m: "
                "ranges are in metres, whatever the layers' coordinate systems."
            )
        if (narrowest := min((each.fov for each in patterns if each), default=360)) < NARROWEST_ANGLE:
            raise InputError(
                f"A {kind} angle of {narrowest:g} is under the limit of {NARROWEST_ANGLE:g}: angles are in degrees."
            )
    if nodes:
        _check_given(boundary, nodes, settings)


def _in_the_open(device: Node | DeviceType, settings: Settings) -> Pattern:
    """The radio pattern, cut to the range that a link budget gives two such devices on open, level ground."""
    if (radio := device.transceiver) is None or settings.wired:
        return device.radio
    one, height = np.ones(1), np.full(1, max(device.mount_height or settings.mount_height, 1))
    spare = radio.tx_power - radio.sensitivity + 2 * radio.antenna_gain - settings.fade_margin
    if (beyond_a_metre := spare - free_space(one, one * settings.carrier)[0]) < 0 and device.relays:
        raise InputError(
            f"With a power of {radio.tx_power:g} dBm, a sensitivity of {radio.sensitivity:g} dBm and a fade margin of "
            f"{settings.fade_margin:g} dB, no link spans even 1 m: check --tx-power, --sensitivity and --fade-margin."
        )
    reach = max(min(10 ** (beyond_a_metre / 20), 10 ** ((spare - two_ray(one, height, height)[0]) / 40)), 1)
    return device.radio.scaled(min(reach / device.radio.reach, 1))


def _open_share(boundary: Geometry, obstacles: Shapes) -> float:
    """Estimate the share of the site that is free of obstacles from sample points, since merging them is slow."""
    west, south, east, north = boundary.bounds
    steps = np.arange(_PROBES)
    xy = np.column_stack([steps / _PROBES, steps * _GOLDEN % 1]) * (east - west, north - south) + (west, south)
    probes = shapely.points(xy[lies_in(boundary, xy)])
    covered = np.unique(shapely.STRtree(probes).query(obstacles, "intersects")[1])
    return 1 - len(covered) / (len(probes) + 1)


def _check_needed(
    settings: Settings, boundary: Geometry, user_places: UserPlaces, device_types: Sequence[DeviceType], share: float
) -> None:
    """Refuse a job that needs too many devices or links, even with the best device type, no shadows and no overlap."""
    wanted = [
        inside(shape, boundary)
        for shape in (boundary if user_places.target is None else user_places.target, *user_places.priority)
    ]
    patterns, radio = (
        [model.sensing for model in device_types if model.sensing],
        max(model.radio.reach for model in device_types),
    )
    sensing, farthest = max(patterns, key=lambda pattern: pattern.area), max(pattern.reach for pattern in patterns)
    to_sense = share * max(_to_sense(shape, sensing) for shape in wanted) * settings.k_coverage
    is_mesh = any(model.relays for model in device_types)
    to_link = is_mesh * share * max(_to_link(shape, farthest, radio) for shape in wanted)
    needed, mounts = max(to_sense, to_link), user_places.candidates
    posts = len(mounts.shapes) if mounts is not None and not shapely.length(mounts.shapes).any() else math.inf
    bought = min(
        needed * (settings.goal.coverage or 1), sum(each.affordable(settings.budget) for each in device_types), posts
    )
    by_method = MAX_DEVICES if settings.method == "optimize" else MAX_NODES
    if needed > MOST_DEVICES or bought > by_method:
        kind, reach = ("sensing", sensing.reach) if to_sense >= to_link else ("radio", radio)
        angle = f" over {sensing.fov:g} degrees" if kind == "sensing" and sensing.fov < 360 else ""
        raise InputError(
            f"A {kind} range of {_metres(reach, settings)}{angle} would need over {by_method:,} devices "
            f"({_roughly(needed)}) on a site {_width(boundary):,.0f} m across: ranges are in metres"
            f"{' and angles in degrees' if angle else ''}; if they are right, check the boundary's coordinate system "
            "and its unit, or plan it in parts."
        )
    if farthest > LONGEST_CHAIN * radio and min(bought, to_link) > MOST_CHAINED:
        raise InputError(
            f"A radio range of {_metres(radio, settings)} is under 1/{LONGEST_CHAIN} of the sensing range, and would "
            f"need {_roughly(to_link)} relays: ranges are in metres, not kilometres."
        )
    beam = min(model.radio.area for model in device_types)
    if is_mesh and not settings.wired and (pairs := bought**2 * min(1, beam / boundary.area) / 2) > MOST_PAIRS:
        raise InputError(_too_many_links(f"{_roughly(bought)} devices", radio, pairs))


def _to_sense(shape: Geometry, sensing: Pattern) -> float:
    if dimension_of(shape) == GROUND:
        return float(shape.area / max(sensing.area, 1e-100))
    return float(shape.length / max(2 * sensing.reach, 1e-100))


def _to_link(shape: Geometry, sensing: float, radio: float) -> float:
    """Rows of sensors, two sensing ranges apart, each need a device for every radio range of their length."""
    is_line = dimension_of(shape) == LINES
    length = shape.length / 2 if is_line else shape.area / max(2 * sensing, 1e-100)
    return float(length / max(radio, 1e-100))


def _check_given(boundary: Geometry, nodes: Sequence[Node], settings: Settings) -> None:
    xy = positions(nodes)
    west, south, east, north = boundary.bounds
    off = np.hypot(*(xy - np.clip(xy, (west, south), (east, north))).T)
    if off.max() > FARTHEST:
        raise InputError(
            f"Node number {off.argmax() + 1} lies {off.max() / 1000:,.0f} km outside the boundary: "
            "correct its coordinates, or remove it."
        )
    kinds = {(node.radio, node.transceiver): node for node in nodes}.values()
    radio, relays = max(_in_the_open(node, settings).reach for node in kinds), cKDTree(xy[relaying(nodes)])
    if math.isfinite(radio) and (pairs := (cKDTree(xy).count_neighbors(relays, radio) - relays.n) / 2) > MOST_PAIRS:
        raise InputError(_too_many_links(f"{len(xy):,} nodes", radio, pairs))


def _too_many_links(nodes: str, radio: float, pairs: float) -> str:
    return (
        f"With a radio range of {radio:,g} m, {nodes} would have over {MOST_PAIRS:,} links ({_roughly(pairs)}): "
        "ranges are in metres; if they are right, give a shorter radio range, or plan in parts."
    )


def _width(boundary: Geometry) -> float:
    return float(np.ptp(np.reshape(boundary.bounds, (2, 2)), axis=0).max())


def _metres(reach: float, settings: Settings) -> str:
    return f"{reach:g} m{' (after --margin)' if settings.margin else ''}"


def _roughly(count: float) -> str:
    return "billions" if count >= 2e9 else f"about {float(f'{count:.2g}'):,.0f}"
