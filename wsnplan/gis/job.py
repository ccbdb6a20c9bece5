"""Read a job's layers and tables into what a method or the assessment is given."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.gis.catalog import read_catalog
from wsnplan.gis.given_nodes import read_nodes, read_sinks, with_typical_device
from wsnplan.gis.given_places import read_places
from wsnplan.gis.obstacles import read_obstacles
from wsnplan.gis.port import Gis
from wsnplan.gis.reader import Reader
from wsnplan.methods.base import Task
from wsnplan.model.nodes import Node, Record, positions, sink_indices
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.model.offer import Model
from wsnplan.options import Settings
from wsnplan.progress import Progress
from wsnplan.site.ground import SLIT, Site, build_site
from wsnplan.wording import amount


class Job:
    def __init__(self, gis: Gis, settings: Settings, progress: Progress) -> None:
        progress.stage("Reading layers", 0.0)
        self.settings, self._progress = replace(settings, coverage=settings.goal.coverage), progress
        self.reader = Reader(gis, settings)
        self.catalog = read_catalog(gis, settings) if settings.catalog else None
        if self.catalog:
            self.reader.names["catalog"] = [self.catalog.name]
            self.warn(*self.catalog.warnings)
        self.places = read_places(self.reader)

    def warn(self, *warnings: str) -> None:
        self.reader.warnings += warnings

    def nodes(self, option: str) -> list[Node]:
        return read_nodes(self.reader, self.settings, option, self.catalog)

    def task(self) -> Task:
        existing = (
            [replace(node, is_installed=True) for node in self.nodes("existing")] if self.settings.existing else []
        )
        offer, settings = self._offer(existing), self.settings
        sinks = positions(existing)[sink_indices(existing)] if existing else read_sinks(self.reader)
        site = self.site(existing, offer)
        site.check_mountable()
        goal = replace(settings.goal, stock={m.record.model: m.stock for m in offer if np.isfinite(m.stock)})
        return Task(
            site, offer, goal, sinks, existing, settings.seed, settings.effort, settings.as_published, self._progress
        )

    def site(self, nodes: Sequence[Node], offer: Sequence[Model] = ()) -> Site:
        settings, boundary = self.settings, self.reader.boundary
        devices: list[Node | Model] = [*nodes, *offer]
        sensing_reach = max((device.sensing.reach for device in devices if device.sensing), default=0)
        corners = np.vstack([np.reshape(boundary.bounds, (2, 2)), positions(nodes)])
        beyond = sensing_reach + 2 * SLIT  # links stay between the corners; sight goes past them
        window = shapely.box(*(corners.min(axis=0) - beyond), *(corners.max(axis=0) + beyond))
        obstacles = read_obstacles(self.reader, settings, window)
        self._progress.stage("Preparing the site", 0.1)
        site = build_site(
            boundary,
            obstacles,
            {**DEFAULT_EFFECTS, **(settings.effects or {})},
            max(device.radio.reach for device in devices),
            self.places.asked,
            self._progress,
            walled=settings.walled,
            enclosed_gateways=settings.enclosed == "gateway",
        )
        self.warn(*site.warnings)
        return site

    def _offer(self, existing: Sequence[Node]) -> tuple[Model, ...]:
        """What may be bought: the catalogue's models that are in stock, or else the device of the options."""
        if self.catalog:
            offer = tuple(model for model in self.catalog.models if model.stock) or self.catalog.models
        else:
            given, self.settings = self.settings, with_typical_device(self.settings, existing)
            device, now = self.settings.device(), self.settings
            own = Record(sensing_range=now.sensing_range, fov=now.fov, radio_range=now.radio_range)
            own = replace(own, sensing_range=None, fov=None, shape=now.shape) if now.shape else own
            offer = (Model(device.sensing, device.radio, record=Record() if now == given else own),)
        sensors, budget = [model for model in offer if model.sensing and model.stock], self.settings.budget
        if any(node.sensing and node.works for node in existing):
            return offer
        if not sensors:
            raise InputError("--catalog has no sensor in stock: list a model with a sensing range, and stock of it.")
        if not any(model.affordable(budget) for model in sensors):
            cheapest = amount(min(model.price for model in sensors))
            raise InputError(f"--budget is {amount(budget or 0)}, which buys no sensor: the cheapest costs {cheapest}.")
        return offer
