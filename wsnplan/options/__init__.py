"""Every option of every job, for all three front ends. Each module declares the options of one topic."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

from wsnplan.errors import InputError
from wsnplan.model.airtime import Traffic
from wsnplan.model.battery import DAYS_A_YEAR
from wsnplan.model.camera import Imaging
from wsnplan.model.declaration import Option, declared, parsed
from wsnplan.model.device import SPOT, Pattern
from wsnplan.model.goal import Goal
from wsnplan.model.nodes import Record
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.model.values import HEIGHT, Sources
from wsnplan.options.camera import CameraOptions
from wsnplan.options.gateways import GATEWAYS
from wsnplan.options.goal import GoalOptions
from wsnplan.options.hardware import HardwareOptions
from wsnplan.options.kind import EVALUATE, NETWORK, JobKind
from wsnplan.options.method import MethodOptions
from wsnplan.options.placing import PlacingOptions
from wsnplan.options.relays import RELAYS
from wsnplan.options.site import SiteOptions
from wsnplan.options.terrain import TerrainOptions

KINDS = {kind.command: kind for kind in (NETWORK, GATEWAYS, RELAYS, EVALUATE)}
_OF_A_NETWORK = (
    *("sink", "max_hops", "backup_hops", "k_connectivity", "radio", "tx_power", "sensitivity", "measurements"),
    *("battery", "lifetime"),
)
_FIRST_OF_LINKS = ("table", "radio", "buildings", "trees", "height_field", "dem", "sink", "measurements")
_OF_LINKS = (
    *_FIRST_OF_LINKS,
    *("tx_power", "sensitivity", "antenna_gain", "frequency", "fade_margin", "gateway_height", "gateway_gain"),
    *("environment", "hardware_loss", "entry_loss", "wall_loss", "payload"),
    *("map", "roads", "water", "effects", "tree_radius", "road_width", "crs", "assume_crs"),
    *("dem_unit", "mount_height", "default_height", "height_unit"),
)


@dataclass(frozen=True)
class Settings(MethodOptions, TerrainOptions, PlacingOptions, GoalOptions, CameraOptions, HardwareOptions, SiteOptions):
    """The options are listed from the last of these classes to the first."""

    kind: JobKind = NETWORK
    notes: tuple[str, ...] = ()  # the warnings from expanding --like and --map

    @property
    def has_sensing_range(self) -> bool:
        return not self.kind.senses or super().has_sensing_range

    def sensing(self, own: Record) -> Pattern:
        return super().sensing(own) if self.kind.senses else SPOT

    @property
    def goal(self) -> Goal:
        goal = replace(super().goal, lifetime=self.lifetime and self.lifetime * DAYS_A_YEAR, words=self.kind.words)
        goal = replace(goal, traffic=Traffic(self.interval, self.airtimes))
        goal = replace(goal, limits=self.preset.limits) if self.preset else goal
        if self.coverage is None and self.budget is None:
            goal = replace(goal, coverage=self.kind.usual_coverage)
        if self.kind.connects_places:  # a place beyond the protocol's limit is not connected
            goal = replace(goal, max_hops=goal.hop_limit)
        if goal.k_connectivity > 1 and not goal.backup_hops:
            goal = replace(goal, backup_hops=goal.max_hops if self.kind.connects_places else goal.limits.hops)
        return replace(goal, k_connectivity=0) if self.wired else goal

    @property
    def obstacle_effects(self) -> Mapping[str, frozenset[str]]:
        effects = {**DEFAULT_EFFECTS, **(self.effects or {})}
        return {kind: blocked - {"radio"} for kind, blocked in effects.items()} if self.wired else effects

    @property
    def has_heights(self) -> bool:
        """Whether an option gives heights. Without them or a canopy, sight passes over flat ground and no obstacle."""
        return bool(self.dem or self.height_field or self.default_height or self.fresnel_frequency)

    @property
    def imaging(self) -> Imaging:
        return Imaging(*self.densities, self.max_depression, self.mount_height, self.target_height, self.max_off_axis)

    @property
    def weakens_radio(self) -> list[str]:
        """The kinds of obstacle that add to a link budget's loss. Trees do, unless `effects` says otherwise."""
        effects = {**DEFAULT_EFFECTS, "trees": frozenset({"radio"}), **(self.effects or {})}
        return [kind for kind, blocked in effects.items() if "radio" in blocked]

    @property
    def sources(self) -> list[object]:
        return [source for name in SOURCES for source in getattr(self, name)]


OPTIONS = declared(Settings)
SOURCES = {name: option.kind for name, option in OPTIONS.items() if isinstance(option.kind, Sources)}


def options_of(command: str) -> dict[str, Option]:
    if command in KINDS:
        return KINDS[command].options(OPTIONS)
    if command == "links":
        return {name: replace(OPTIONS[name], advanced=name not in _FIRST_OF_LINKS) for name in _OF_LINKS}
    return {name: option for name, option in OPTIONS.items() if command in (option.only or [command])}


def label_of(name: str) -> str:
    """How a message names an option."""
    return f"The {name}" if name in ("boundary", "table", "places") else OPTIONS[name].flag


def parse_settings(command: str, values: Mapping[str, Any]) -> Settings:
    options = options_of(command)
    for name in sorted(values.keys() - options.keys()):
        close = get_close_matches(name, options, n=1)
        way_out = f"did you mean {close[0]}?" if close else f"it takes {', '.join(options)}."
        raise InputError(f"{command} has no option {name}: {way_out}")
    given = parsed(options, values, {name: label_of(name) for name in options})
    for name, option in options.items():
        if option.required and not given.get(name):
            raise InputError(f"{label_of(name)} is missing: give a file or a layer.")
    settings = Settings(**given, kind=KINDS.get(command, NETWORK))
    settings.check_radio()
    if settings.mount_height < 0 and settings.entry_loss in (None, 0, "outdoor"):
        HEIGHT.parse(f"{settings.mount_height:g}", "--mount-height, with no --entry-loss,")
    for name in _OF_A_NETWORK if settings.wired else ():
        if getattr(settings, name) != OPTIONS[name].default:
            raise InputError(f"{label_of(name)} needs a radio network, and --wired has none: leave one of them out.")
    return settings
