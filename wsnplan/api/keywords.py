"""The keywords of the public functions, for editors. `make docs` writes this file from the declared options."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict


class EvaluateKeywords(TypedDict, total=False):
    like: object
    map: object
    name: str | None
    buildings: object
    trees: object
    roads: object
    water: object
    effects: Mapping[str, object] | Sequence[str] | None
    tree_radius: float | str
    road_width: float | str | None
    walled: bool
    enclosed: Literal["skip", "gateway"]
    crs: object
    assume_crs: object
    sensing_range: float | None
    radio_range: float | None
    fov: float | tuple[float, float] | str
    radio_fov: float
    shape: Sequence[tuple[float, float]] | str | None
    radio_shape: Sequence[tuple[float, float]] | str | None
    catalog: object
    margin: float | str
    wired: bool
    radio: str | None
    tx_power: float | None
    sensitivity: float | None
    antenna_gain: float
    frequency: float | None
    fade_margin: float
    environment: str
    hardware_loss: float | None
    entry_loss: float | str | None
    wall_loss: float | str | None
    gateway_height: float | None
    gateway_gain: float | None
    gateway_cost: float
    measurements: object
    battery: float | None
    interval: float
    payload: int
    lifetime: float | None
    camera: tuple[int, int] | str | None
    vfov: float | tuple[float, float] | str | None
    lens: Literal["typical", "pinhole"]
    pixel_density: float | str
    priority_density: float | str | None
    tilt: float | None
    max_depression: float | None
    max_off_axis: float
    tolerance: float | None
    coverage: float | str | None
    k_coverage: int
    k_connectivity: int
    max_hops: int | None
    backup_hops: int | None
    target: object
    weight_field: str | None
    priority: object
    sink: object
    dem: object
    dem_unit: Literal["auto", "m", "ft"]
    mount_height: float
    target_height: float
    height_field: Sequence[str] | None
    default_height: float | None
    height_unit: Literal["m", "ft"]


class _PlacingKeywords(EvaluateKeywords, total=False):
    budget: float | None
    candidates: object
    existing: object
    option: Mapping[str, object] | Sequence[str] | None
    as_published: bool
    effort: Literal["quick", "normal", "thorough"]
    seed: int


class PlanKeywords(_PlacingKeywords, total=False):
    method: str


class CompareKeywords(_PlacingKeywords, total=False):
    places: object
    relay_height: float | None
    job: Literal["plan", "gateways", "relays"] | None
    methods: Sequence[str]
    sweep: Mapping[str, object] | Sequence[str] | None


class GatewaysKeywords(TypedDict, total=False):
    radio: str | None
    target: object
    candidates: object
    buildings: object
    height_field: Sequence[str] | None
    gateway_height: float | None
    mount_height: float
    entry_loss: float | str | None
    k_coverage: int
    like: object
    map: object
    name: str | None
    trees: object
    roads: object
    water: object
    effects: Mapping[str, object] | Sequence[str] | None
    tree_radius: float | str
    road_width: float | str | None
    crs: object
    assume_crs: object
    radio_range: float | None
    catalog: object
    tx_power: float | None
    sensitivity: float | None
    antenna_gain: float
    frequency: float | None
    fade_margin: float
    environment: str
    hardware_loss: float | None
    wall_loss: float | str | None
    gateway_gain: float | None
    gateway_cost: float
    measurements: object
    battery: float | None
    interval: float
    payload: int
    lifetime: float | None
    tolerance: float | None
    coverage: float | str | None
    budget: float | None
    weight_field: str | None
    priority: object
    sink: object
    existing: object
    dem: object
    dem_unit: Literal["auto", "m", "ft"]
    default_height: float | None
    height_unit: Literal["m", "ft"]
    effort: Literal["quick", "normal", "thorough"]
    seed: int


class RelaysKeywords(TypedDict, total=False):
    radio: str | None
    dem: object
    sink: object
    candidates: object
    mount_height: float
    relay_height: float | None
    max_hops: int | None
    k_connectivity: int
    boundary: object
    like: object
    map: object
    name: str | None
    buildings: object
    trees: object
    roads: object
    water: object
    effects: Mapping[str, object] | Sequence[str] | None
    tree_radius: float | str
    road_width: float | str | None
    crs: object
    assume_crs: object
    radio_range: float | None
    catalog: object
    tx_power: float | None
    sensitivity: float | None
    antenna_gain: float
    frequency: float | None
    fade_margin: float
    environment: str
    hardware_loss: float | None
    entry_loss: float | str | None
    wall_loss: float | str | None
    gateway_height: float | None
    gateway_gain: float | None
    gateway_cost: float
    measurements: object
    battery: float | None
    interval: float
    payload: int
    lifetime: float | None
    tolerance: float | None
    coverage: float | str | None
    budget: float | None
    backup_hops: int | None
    existing: object
    dem_unit: Literal["auto", "m", "ft"]
    height_field: Sequence[str] | None
    default_height: float | None
    height_unit: Literal["m", "ft"]
    effort: Literal["quick", "normal", "thorough"]
    seed: int


class LinksKeywords(TypedDict, total=False):
    radio: str | None
    buildings: object
    trees: object
    height_field: Sequence[str] | None
    dem: object
    sink: object
    measurements: object
    tx_power: float | None
    sensitivity: float | None
    antenna_gain: float
    frequency: float | None
    fade_margin: float
    gateway_height: float | None
    gateway_gain: float | None
    environment: str
    hardware_loss: float | None
    entry_loss: float | str | None
    wall_loss: float | str | None
    payload: int
    map: object
    roads: object
    water: object
    effects: Mapping[str, object] | Sequence[str] | None
    tree_radius: float | str
    road_width: float | str | None
    crs: object
    assume_crs: object
    dem_unit: Literal["auto", "m", "ft"]
    mount_height: float
    default_height: float | None
    height_unit: Literal["m", "ft"]
