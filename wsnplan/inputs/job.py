"""Read a job's layers and tables, and build the site and the problem from them."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.shapes import merged
from wsnplan.geometry.walls import SLIT
from wsnplan.gis.port import Gis
from wsnplan.inputs.batteries import check_batteries, lasting_types, with_reserves
from wsnplan.inputs.cameras import camera_warnings, has_cameras, on_walls, usable_types
from wsnplan.inputs.catalog import read_catalog
from wsnplan.inputs.given_nodes import read_nodes, read_sinks, usual_gateway, with_typical_device
from wsnplan.inputs.given_places import GivenPlaces, PlaceLayers, places_in
from wsnplan.inputs.limits import check_size
from wsnplan.inputs.link_budget import landscape_of, map_warnings
from wsnplan.inputs.obstacles import read_obstacles
from wsnplan.inputs.rasters.elevation import Elevation
from wsnplan.inputs.rasters.raster_files import is_raster
from wsnplan.inputs.reader import Reader
from wsnplan.inputs.walk_test import read_calibration
from wsnplan.methods import METHODS
from wsnplan.model.device import Pattern
from wsnplan.model.device_type import ROUNDING, DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, Record, mount_points, positions, sink_indices
from wsnplan.options import OPTIONS, Settings
from wsnplan.options.goal import RANGE_PER_TOLERANCE, USUAL_TOLERANCE
from wsnplan.progress import Progress
from wsnplan.radio.calibration import Calibration
from wsnplan.radio.path_loss import PathLoss
from wsnplan.site.ground import Site, build_site
from wsnplan.site.terrain import Heights
from wsnplan.solver.problem import Problem
from wsnplan.terrain.surface import Surface
from wsnplan.wording import amount, counted, either

_NEEDS = {
    "mount_height": ("dem", "height_field", "default_height", "frequency"),
    "target_height": ("dem", "height_field", "default_height"),
    "height_unit": ("height_field", "dem"),
    "dem_unit": ("dem",),
    "height_field": ("buildings", "trees", "roads", "water"),
    "default_height": ("buildings", "trees", "roads", "water"),
}
_OF_RADIOS = ("radio_range", "radio_fov", "radio_shape", "enclosed", "gateway_cost")
_OF_A_BUDGET = ("antenna_gain", "gateway_gain", "fade_margin", "measurements")
_USED_WITH_CANOPY = ("mount_height", "target_height", "height_unit")


class Job:
    """All files are read at once, and only plain data is kept, so that a job can be sent to another machine."""

    def __init__(self, gis: Gis, settings: Settings, progress: Progress) -> None:
        progress.stage("Reading layers", 0.0)
        started = time.perf_counter()
        settings = replace(settings, canopies=tuple(source for source in settings.trees if is_raster(gis, source)))
        self.settings = replace(settings, coverage=settings.goal.coverage)
        self.reader = reader = Reader(gis, settings)
        self.catalog = read_catalog(gis, settings) if settings.catalog else None
        if self.catalog:
            reader.names["catalog"] = [self.catalog.name]
            self.warn(*self.catalog.warnings)
            settings = replace(settings, radio_in_catalog=self.catalog.has_radio)
            self.settings = replace(self.settings, radio_in_catalog=self.catalog.has_radio)
        place_layers = PlaceLayers.read(reader)
        self.nodes: list[Node] = []  # the nodes to evaluate, or those that are installed
        self._device_types: tuple[DeviceType, ...] = ()
        if settings.nodes:
            self.nodes = read_nodes(reader, self.settings, "nodes", self.catalog)
        else:
            self.nodes = read_nodes(reader, self.settings, "existing", self.catalog) if settings.existing else []
            self._device_types = self._types_to_buy(self.nodes)
        self.settings = replace(self.settings, has_cameras=has_cameras([*self.nodes, *self._device_types]))
        self.warn(*_idle_options(replace(settings, has_cameras=self.settings.has_cameras)))
        self.places = self._read_places(place_layers)
        if self.settings.has_cameras:
            usable, warnings = usable_types(self._device_types, self.settings.imaging, self.places.user_places)
            self._device_types = tuple(usable)
            self.warn(*warnings)
        self.check_devices()
        self._sinks = mount_points(self.nodes)[sink_indices(self.nodes)] if self.nodes else read_sinks(reader, settings)

        self._keep_lasting_types()
        devices: list[Node | DeviceType] = [*self.nodes, *self._device_types]
        self.settings = replace(self.settings, tolerance=self._tolerance())
        self.gateway_types = self._gateways_to_buy(devices)
        types = [
            *NodeArrays.of([node for node in self.nodes if node.is_device] or self.nodes).types,
            *self._device_types,
        ]
        longest = Pattern(max(device.radio.reach for device in devices))
        self._strongest = DeviceType(
            None, longest, transceiver=max(types, key=lambda each: each.link_budget).transceiver
        )
        sensing_reach = max((device.sensing.reach for device in devices if device.sensing), default=0)
        corners = np.vstack([np.reshape(reader.boundary.bounds, (2, 2)), positions(self.nodes)])
        # Links stay within the corners, but for the tolerance, whereas sensors see beyond them.
        beyond = max(sensing_reach, self.settings.tolerance or 0) + 2 * SLIT
        window = shapely.box(*(corners.min(axis=0) - beyond), *(corners.max(axis=0) + beyond))
        self._obstacles = read_obstacles(gis, reader, self.settings, window)
        if self.settings.has_cameras and "buildings" in self._obstacles.shapes:
            user_places = on_walls(self.places.user_places, self._obstacles.shapes["buildings"], window)
            self.places = replace(self.places, user_places=user_places)
        check_size(
            self.settings,
            reader.boundary,
            self._obstacles.shapes,
            self.places.user_places,
            self.nodes,
            self._device_types,
        )
        self._heights = self._read_heights(gis, window, sensing_reach) if settings.has_heights else None
        self._calibration = Calibration()
        if settings.has_link_budget:
            self.warn(*map_warnings(settings, self._obstacles))
            self._calibration = self._read_walk_test(gis, progress) if settings.measurements else Calibration()
        self.seconds = time.perf_counter() - started  # spent on reading

    def warn(self, *warnings: str) -> None:
        self.reader.warnings += warnings

    def check_devices(self) -> None:
        """Warn of what is amiss with the nodes and the types to buy. It is done again after each edit of a plan."""
        self.warn(*camera_warnings(self.settings, [*self.nodes, *self._device_types]))
        self.warn(
            *check_batteries(self.settings, [*(node for node in self.nodes if node.is_device), *self._device_types])
        )

    def problem(self, progress: Progress) -> Problem:
        site, settings = self.site(progress), self.settings
        site.check_mountable()
        stock = {
            each.record.model: each.stock
            for each in (*self._device_types, *self.gateway_types)
            if np.isfinite(each.stock)
        }
        problem = Problem(
            site,
            self._device_types,
            self.gateway_types,
            replace(settings.goal, stock=stock),
            self._sinks[:, :2],
            self._sinks[:, 2],
            self.nodes,
            settings.seed,
            settings.effort,
            settings.as_published,
            progress,
        )
        self._check_budget(problem)
        return problem

    def site(self, progress: Progress) -> Site:
        progress.stage("Preparing the site", 0.1)
        site = build_site(
            self.reader.boundary,
            self._obstacles.shapes,
            self.settings.obstacle_effects,
            self._strongest,
            self.places.user_places,
            progress,
            walled=self.settings.walled,
            enclosed_gateways=self.settings.enclosed == "gateway",
            is_star=self.settings.plans_gateways,
            heights=self._heights,
            path_loss=self._path_loss(),
            fade_margin=self.settings.fade_margin,
            preset=self.settings.preset,
        )
        self.warn(*site.warnings)
        extent = 2 * float(shapely.minimum_bounding_radius(site.boundary))
        imaging = replace(self.settings.imaging, extent=extent) if self.settings.has_cameras else None
        return replace(site, tolerance=self.settings.tolerance or 0, imaging=imaging)

    def _read_places(self, layers: PlaceLayers) -> GivenPlaces:
        return places_in(layers, self.reader, self.settings)

    def _keep_lasting_types(self) -> None:
        """Under a lifetime, a plan buys only what can last. A paper's own nodes are only judged."""
        settings = self.settings
        if (
            settings.lifetime
            and self._device_types
            and not (settings.as_published and METHODS[settings.method].is_published)
        ):
            self._device_types, warnings = lasting_types(settings, self._device_types)
            self.nodes = with_reserves(settings, self.nodes)
            self.warn(*warnings)

    def _path_loss(self) -> PathLoss | None:
        if not self.settings.has_link_budget:
            return None
        surface = self._heights.surface if self._heights else Surface.level()
        landscape = landscape_of(self.settings, self._obstacles, surface, self.reader.boundary)
        return PathLoss(landscape, self.settings.carrier, self._calibration)

    def _read_walk_test(self, gis: Gis, progress: Progress) -> Calibration:
        reader, lon_lat = self.reader, self.reader.frame.lon_lat
        site = lon_lat(shapely.get_coordinates(reader.boundary.convex_hull))
        gateways = np.column_stack([lon_lat(self._sinks[:, :2]), self._sinks[:, 2]]) if len(self._sinks) else None
        calibration, name, warnings = read_calibration(gis, self.settings, site, gateways, progress)
        reader.names["measurements"] = [name]
        self.warn(*warnings)
        return calibration

    def _tolerance(self) -> float:
        """The option's value or its default. Two nodes that are both off by that much must still hear each other."""
        settings = self.settings
        movable = [node for node in self.nodes if node.tolerance != 0 and not node.is_installed]
        devices: list[Node | DeviceType] = [*self._device_types, *movable]
        shortest = min((device.radio.reach for device in devices), default=math.inf)
        if settings.tolerance is None:
            is_exact = settings.nodes or settings.as_published or settings.plans_gateways
            return 0.0 if is_exact else min(USUAL_TOLERANCE, shortest / RANGE_PER_TOLERANCE)
        if 2 * settings.tolerance >= shortest:
            raise InputError(
                f"--tolerance {settings.tolerance:g} leaves nothing of a radio range of {shortest:g} m, since both "
                f"ends of a link may be off by that much: give less than {shortest / 2:g}, in metres."
            )
        return settings.tolerance

    def _read_heights(self, gis: Gis, window: Geometry, sensing_reach: float) -> Heights:
        settings, boundary, surface = self.settings, self.reader.boundary, Surface.level()
        if settings.dem:
            nodes = shapely.multipoints(positions([node for node in self.nodes if node.works]))
            land = shapely.difference(boundary, merged(self._obstacles.shapes.get("water", [])))
            model = Elevation(gis, self.reader, settings, shapely.GeometryCollection([boundary, nodes]), window)
            surface = model.surface(shapely.GeometryCollection([land or boundary, nodes]), sensing_reach)
        return Heights(
            surface, self._obstacles.heights, settings.mount_height, settings.target_height, settings.fresnel_frequency
        )

    def _types_to_buy(self, existing: Sequence[Node]) -> tuple[DeviceType, ...]:
        """What may be bought: the catalogue's models that are in stock, or else the device of the options."""
        if self.catalog and self.catalog.models:
            types = tuple(model for model in self.catalog.models if model.stock) or self.catalog.models
            relays = [model for model in types if not model.sensing and not model.relays and not self.settings.wired]
            self.warn(
                *(
                    f"{self.catalog.name}: left out {model.record.model}, which neither senses nor relays. "
                    "If it relays, write yes in the column relays."
                    for model in relays
                )
            )
            types = tuple(each for each in types if each.sensing or (each.relays and not self.settings.wired)) or types
        else:
            given, self.settings = self.settings, with_typical_device(self.settings, existing)
            now = self.settings
            own = Record(sensing_range=now.sensing_range, fov=now.fov, radio_range=now.radio_range)
            own = replace(own, sensing_range=None, fov=None, shape=now.shape) if now.shape else own
            types = (replace(now.device_type(Record()), record=Record() if now == given else own),)
        sensors, budget = [model for model in types if model.sensing and model.stock], self.settings.budget
        if any(node.sensing and node.works for node in existing):
            return types
        if not sensors:
            raise InputError("--catalog has no sensor in stock: list a model with a sensing range, and stock of it.")
        if not any(model.affordable(budget) for model in sensors):
            cheapest = amount(min(model.price for model in sensors))
            raise InputError(f"--budget is {amount(budget or 0)}, which buys no sensor: the cheapest costs {cheapest}.")
        return types

    def _gateways_to_buy(self, devices: Sequence[Node | DeviceType]) -> tuple[DeviceType, ...]:
        """The catalogue's gateways that are in stock, the cheapest first, or else the gateway of the options."""
        listed = self.catalog.gateways if self.catalog else ()
        if listed and self.settings.gateway_cost:
            self.warn("--gateway-cost changes no figure, since the catalogue prices its gateways.")
        in_stock = tuple(gateway for gateway in listed if gateway.stock)
        return in_stock or listed or (usual_gateway(self.settings, None, devices),)

    def _check_budget(self, problem: Problem) -> None:
        """Refuse a job that cannot have the gateways that it needs, and one sensor."""
        budget, gateway, given = problem.goal.budget, problem.gateway_types[0], problem.given_nodes()
        if not problem.goal.needs_routes:
            return
        needed = sum(node.is_sink and not node.is_installed for node in given) if len(problem.sinks) else 1
        if needed > gateway.stock:
            raise InputError(
                f"The plan needs {counted(needed, 'gateway')} of the model {gateway.record.model}, and --catalog has "
                f"{gateway.stock:g} in stock: raise its stock, or give installed gateways as --existing."
            )
        has_sensors = any(node.sensing and node.works for node in given)
        sensor = 0 if has_sensors else min(each.price for each in problem.device_types if each.sensing and each.stock)
        if budget is not None and (cost := problem.least_gateway_cost) and cost + sensor > budget * (1 + ROUNDING):
            also = "" if has_sensors else f" and a sensor at {amount(sensor)}"
            raise InputError(
                f"--budget is {amount(budget)}, which does not buy {counted(needed, 'gateway')} at "
                f"{amount(gateway.price)}{also}: raise it, or give installed gateways as --existing."
            )


def _idle_options(settings: Settings) -> list[str]:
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
        and not (settings.canopies and name in _USED_WITH_CANOPY)
        and not (settings.has_link_budget and name == "mount_height")
        and not (settings.has_cameras and name in ("mount_height", "target_height"))
    ]
