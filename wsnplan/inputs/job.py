"""Read a job's layers and tables, and build the site and the problem from them."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import TypeAlias

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.gis.frame import Frame
from wsnplan.gis.port import Gis, Layer
from wsnplan.inputs.batteries import check_batteries, lasting_types, with_reserves
from wsnplan.inputs.cameras import camera_warnings, has_cameras, on_walls, usable_types
from wsnplan.inputs.catalog import Catalog, read_catalog
from wsnplan.inputs.given_nodes import read_gateways, read_nodes, usual_gateway
from wsnplan.inputs.given_places import GivenPlaces, PlaceLayers, places_in
from wsnplan.inputs.indoors import check_heights, check_loss_field
from wsnplan.inputs.limits import check_size
from wsnplan.inputs.link_budget import map_warnings
from wsnplan.inputs.obstacles import read_obstacles
from wsnplan.inputs.priority_places import with_doors
from wsnplan.inputs.protocol import preset_warnings, within_power
from wsnplan.inputs.reader import Reader
from wsnplan.inputs.site_map import SiteMap, read_heights, read_walk_test, window_around
from wsnplan.methods import METHODS
from wsnplan.model.camera import Camera
from wsnplan.model.device import Pattern
from wsnplan.model.device_type import ROUNDING, DeviceType
from wsnplan.model.indoors import ENTRY_LOSS
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node
from wsnplan.options import OPTIONS, Settings
from wsnplan.options.goal import RANGE_PER_TOLERANCE, USUAL_TOLERANCE
from wsnplan.progress import Progress
from wsnplan.site.ground import Site, build_site
from wsnplan.solver.problem import Problem
from wsnplan.wording import WATCHING, Caveat, either

_NEEDS = {
    "mount_height": ("dem", "height_field", "default_height", "frequency"),
    "target_height": ("dem", "height_field", "default_height"),
    "height_unit": ("height_field", "dem"),
    "dem_unit": ("dem",),
    "height_field": ("buildings", "trees", "roads", "water"),
    "default_height": ("buildings", "trees", "roads", "water"),
}
_OF_RADIOS = ("radio_range", "radio_fov", "radio_shape", "enclosed", "gateway_cost")
_OF_A_BUDGET = (
    "antenna_gain",
    "gateway_gain",
    "fade_margin",
    "environment",
    "hardware_loss",
    "entry_loss",
    "wall_loss",
    "measurements",
)
_USED_WITH_CANOPY = ("mount_height", "target_height", "height_unit")


@dataclass(frozen=True)
class Inputs:
    """What is read before the nodes. Every later step adds its warnings to the `reader`."""

    settings: Settings
    reader: Reader
    catalog: Catalog | None
    layers: PlaceLayers
    table: Layer | None = None  # the plan's record of its sources
    unset: Sequence[str] = ()  # the options that were not given, and whose values the job may work out


@dataclass(frozen=True)
class Hardware:
    nodes: Sequence[Node]  # those to judge, or those that are installed
    devices: Sequence[Node] = ()  # those at the target's points, if the search is to take them apart from the nodes
    device_types: Sequence[DeviceType] = ()  # what may be bought
    gateway_types: Sequence[DeviceType] = ()  # the cheapest first

    @property
    def all(self) -> list[Node | DeviceType]:
        return [*self.nodes, *self.device_types]

    @property
    def strongest(self) -> DeviceType:
        """A device with the longest range and the greatest link budget of any."""
        devices = [node for node in self.nodes if node.is_device] or self.nodes
        best = max([*NodeArrays.of(devices).types, *self.device_types], key=lambda each: each.link_budget)
        return DeviceType(None, Pattern(max(each.radio.reach for each in self.all)), transceiver=best.transceiver)

    @property
    def stock(self) -> dict[str | None, float]:
        types = (*self.device_types, *self.gateway_types)
        return {each.record.model: each.stock for each in types if math.isfinite(each.stock)}


ReadHardware: TypeAlias = Callable[[Inputs, list[Node]], tuple[Inputs, Hardware]]


@dataclass(frozen=True)
class Job:
    """All files are read at once, and only plain data is kept, so that a job can be sent to another machine."""

    inputs: Inputs
    hardware: Hardware
    gateways: Sequence[Node]  # those that the user gives, and that work
    places: GivenPlaces
    site_map: SiteMap
    seconds: float  # spent on reading

    @property
    def settings(self) -> Settings:
        return self.inputs.settings

    @property
    def frame(self) -> Frame:
        return self.inputs.reader.frame

    def warn(self, *warnings: str) -> None:
        self.inputs.reader.warnings += warnings

    def problem(self, progress: Progress) -> Problem:
        site, settings, hardware = self._site(progress), self.settings, self.hardware
        if not settings.kind.judges:
            site.check_mountable()
        goal = replace(settings.goal, stock={} if settings.kind.judges else hardware.stock)
        has_only_cameras = site.imaging and all(isinstance(each.sensing, Camera) for each in hardware.all)
        return Problem(
            site,
            hardware.device_types,
            hardware.gateway_types,
            replace(goal, words=WATCHING) if has_only_cameras else goal,
            self.gateways,
            hardware.nodes,
            settings.seed,
            settings.effort,
            settings.as_published,
            progress,
        )

    def _site(self, progress: Progress) -> Site:
        progress.stage("Preparing the site", 0.1)
        settings, boundary = self.settings, self.inputs.reader.boundary
        site = build_site(
            boundary,
            self.site_map.obstacles.shapes,
            settings.obstacle_effects,
            self.hardware.strongest,
            self.places.user_places,
            progress,
            walled=settings.walled,
            enclosed_gateways=settings.enclosed == "gateway",
            senses=settings.kind.senses,
            heights=self.site_map.heights,
            path_loss=self.site_map.path_loss(settings, boundary),
            fade_margin=settings.fade_margin,
            preset=settings.preset,
        )
        self.warn(*site.warnings)
        extent = 2 * float(shapely.minimum_bounding_radius(site.boundary))
        imaging = replace(settings.imaging, extent=extent) if has_cameras(self.hardware.all) else None
        return replace(site, tolerance=settings.tolerance or 0, imaging=imaging, is_star=settings.kind.is_star)


def read_job(gis: Gis, settings: Settings, read_hardware: ReadHardware, progress: Progress) -> Job:
    progress.stage("Reading layers", 0.0)
    started = time.perf_counter()
    inputs = _read_inputs(gis, settings)
    option = "nodes" if settings.kind.judges else "existing"
    nodes = read_nodes(inputs.reader, inputs.settings, option, inputs.catalog) if getattr(settings, option) else []
    inputs, hardware = read_hardware(inputs, nodes)
    reader, settings, with_cameras = inputs.reader, inputs.settings, has_cameras(hardware.all)
    reader.warnings += _idle_options(settings, has_canopy=bool(reader.canopies), has_cameras=with_cameras)
    _check_entry_field(inputs, hardware)
    reader.warnings += preset_warnings(settings, reader)
    places = places_in(inputs.layers, reader, settings, has_cameras=with_cameras)
    hardware = within_region(_usable(hardware, inputs, places), settings, reader)
    if nodes:  # which include those of --sink
        gateways = [node for node in hardware.nodes if node.is_gateway and node.works]
    else:
        gateways = read_gateways(reader, settings, inputs.catalog, hardware.all, taken=hardware.devices)
        gateways = [within_power(settings, node) for node in gateways]
    settings = replace(settings, tolerance=_tolerance(settings, hardware), coverage=_coverage(settings, hardware))

    sensing_reach = max((each.sensing.reach for each in hardware.all if each.sensing), default=0)
    window = window_around(reader.boundary, hardware.nodes, max(sensing_reach, settings.tolerance or 0))
    obstacles = read_obstacles(gis, reader, settings, window, [*inputs.layers.target, *inputs.layers.priority])
    if with_cameras:
        buildings = obstacles.shapes.get("buildings", np.empty(0, dtype=object))
        user_places = with_doors(on_walls(places.user_places, buildings, window), buildings, reader)
        places = replace(places, user_places=user_places)
    check_size(settings, reader.boundary, obstacles.shapes, places.user_places, hardware.nodes, hardware.device_types)
    heights = read_heights(gis, reader, settings, obstacles, hardware.nodes, window, sensing_reach)
    reader.warnings += map_warnings(settings, obstacles, reader.frame) if settings.has_link_budget else []
    site_map = SiteMap(obstacles, heights, read_walk_test(gis, reader, settings, gateways, progress))
    return Job(replace(inputs, settings=settings), hardware, gateways, places, site_map, time.perf_counter() - started)


def hardware_warnings(settings: Settings, hardware: Hardware) -> list[str]:
    """Say what is amiss with the nodes and the types to buy. It is asked again after each edit of a plan."""
    # In a star, a device that says nothing of its place may yet turn out to be in a building.
    settled = [node for node in hardware.devices if not (settings.kind.is_star and node.record.entry_loss is None)]
    check_heights([*hardware.all, *settled], settings)
    given = [node for node in (*hardware.nodes, *hardware.devices) if node.is_device]
    return [*camera_warnings(settings, hardware.all), *check_batteries(settings, [*given, *hardware.device_types])]


def within_region(hardware: Hardware, settings: Settings, reader: Reader) -> Hardware:
    """Turn radios down to the power that the region allows. Nodes that are judged keep a power that the user gave."""
    if settings.kind.judges and settings.tx_power is not None:
        return hardware
    before = {field.name: getattr(hardware, field.name) for field in fields(hardware)}
    after = {name: [within_power(settings, each) for each in some] for name, some in before.items()}
    pairs = (pair for name in before for pair in zip(before[name], after[name], strict=True))
    powers = sorted({new.transceiver.tx_power for old, new in pairs if new is not old})
    if powers and (region := settings.goal.limits.region):
        reader.warnings.append(
            Caveat(
                f"{region.name[0].upper()}{region.name[1:]} allows a power of {region.eirp:g} dBm with the antenna's "
                f"gain (EIRP), so radios that would exceed it send with {either([f'{each:g}' for each in powers[:4]])} "
                "dBm. Set them as the column tx_power says."
            )
        )
    return Hardware(**after)


def _read_inputs(gis: Gis, settings: Settings) -> Inputs:
    reader = Reader(gis, settings)
    if catalog := read_catalog(gis, settings) if settings.catalog else None:
        reader.names["catalog"] = [catalog.name]
        reader.warnings += catalog.warnings
        settings = replace(settings, by_signal=catalog.has_radio)
    return Inputs(settings, reader, catalog, PlaceLayers.read(reader))


def _check_entry_field(inputs: Inputs, hardware: Hardware) -> None:
    """A field that --entry-loss names must be one of the given nodes or devices."""
    records = [node.record for node in (*hardware.nodes, *hardware.devices)]
    layers = () if inputs.settings.kind.senses else (*inputs.layers.target, *inputs.layers.priority)
    titles = [title for features in layers for title in features.layer.titles] if hardware.devices else []
    titles += {title: None for record in records for title, _ in record.user_columns}
    titles += ["entry_loss"] * any(record.entry_loss is not None for record in records)
    check_loss_field("--entry-loss", ENTRY_LOSS, inputs.settings.entry_loss, titles)


def _usable(hardware: Hardware, inputs: Inputs, places: GivenPlaces) -> Hardware:
    """Leave out the cameras that show too little and the devices that cannot last, and add the gateways to buy."""
    settings, warnings = inputs.settings, inputs.reader.warnings
    if has_cameras(hardware.all):
        types, left_out = usable_types(hardware.device_types, settings.imaging, places.user_places)
        hardware = replace(hardware, device_types=tuple(types))
        warnings += left_out
    warnings += hardware_warnings(settings, hardware)
    only_judges = settings.kind.judges or (settings.as_published and METHODS[settings.method].is_published)
    if settings.lifetime and not only_judges:
        lasting, left_out = lasting_types(settings, hardware.device_types)
        hardware = replace(hardware, device_types=lasting, nodes=with_reserves(settings, hardware.nodes))
        warnings += left_out
    listed = inputs.catalog.gateways if inputs.catalog else ()
    if listed and settings.gateway_cost:
        warnings.append("--gateway-cost changes no figure, since the catalogue prices its gateways.")
    in_stock = tuple(gateway for gateway in listed if gateway.stock)
    gateway_types = in_stock or listed or (usual_gateway(settings, None, hardware.all),)
    check_heights(() if settings.kind.judges else gateway_types, settings)
    return replace(hardware, gateway_types=gateway_types)


def _tolerance(settings: Settings, hardware: Hardware) -> float:
    """The option's value or its default. Two nodes that are both off by that much must still hear each other."""
    movable = [node for node in hardware.nodes if node.tolerance != 0 and not node.is_installed]
    devices: list[Node | DeviceType] = [*hardware.device_types, *movable]
    shortest = min((device.radio.reach for device in devices), default=math.inf)
    if settings.tolerance is None:
        is_exact = settings.kind.judges or settings.kind.is_star or settings.as_published
        return 0.0 if is_exact else min(USUAL_TOLERANCE, shortest / RANGE_PER_TOLERANCE)
    if 2 * settings.tolerance >= shortest:
        raise InputError(
            f"--tolerance {settings.tolerance:g} leaves nothing of a radio range of {shortest:g} m, since both "
            f"ends of a link may be off by that much: give less than {shortest / 2:g}, in metres."
        )
    return settings.tolerance


def _coverage(settings: Settings, hardware: Hardware) -> float | None:
    """The coverage goal. A budget that buys nothing is no goal, since any given nodes would meet it."""
    if settings.goal.coverage is not None or settings.kind.judges or METHODS[settings.method].moves_nodes:
        return settings.goal.coverage
    types = hardware.gateway_types if settings.kind.role == "sink" else hardware.device_types
    budget, cheapest = settings.budget or 0, min(each.price for each in types)
    return None if budget and cheapest <= budget * (1 + ROUNDING) else settings.kind.usual_coverage


def _idle_options(settings: Settings, *, has_canopy: bool, has_cameras: bool) -> list[str]:
    def given(names: Sequence[str]) -> list[str]:
        return [OPTIONS[name].flag for name in names if getattr(settings, name) != OPTIONS[name].default]

    idle = [f"{flag} changes no figure with --wired." for flag in given(_OF_RADIOS) if settings.wired]
    if not settings.has_link_budget:
        idle += [f"{flag} changes no figure without a link budget: give --radio." for flag in given(_OF_A_BUDGET)]
    return idle + [
        f"{OPTIONS[name].flag} changes no figure without {either([OPTIONS[other].flag for other in needed])}."
        for name, needed in _NEEDS.items()
        if getattr(settings, name) != OPTIONS[name].default
        and not any(getattr(settings, other) for other in needed)
        and not (has_canopy and name in _USED_WITH_CANOPY)
        and not (settings.has_link_budget and name == "mount_height")
        and not (has_cameras and name in ("mount_height", "target_height"))
    ]
