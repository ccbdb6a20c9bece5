"""Every option of `plan`, `evaluate` and `compare`, for all three front ends."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

from wsnplan.errors import InputError
from wsnplan.methods import DEFAULT_METHOD, METHODS
from wsnplan.model.declaration import Option, declare, declared, parsed
from wsnplan.model.device import Device, Pattern
from wsnplan.model.goal import Goal
from wsnplan.model.nodes import Record
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.model.values import (
    DEGREES,
    METRES,
    SHARE,
    Choice,
    Choices,
    Crs,
    Effects,
    FieldName,
    FieldNames,
    Flag,
    Number,
    Pairs,
    RasterSource,
    Shape,
    Size,
    Sources,
    Sweep,
)

_AREAS = Sources(("polygon", "line", "point"))
_MARGIN = Number("FRACTION", "a share from 0 to under 1, such as 0.1 or 10%", high=1, excluded=1, percent=True)
_TOLERANCE = Number("M", "a distance from 0 to 1,000 metres", high=1e3)
USUAL_TOLERANCE, RANGE_PER_TOLERANCE = 1.0, 60  # metres, and how many times the default fits into the radio range
_HOPS = Number("H", "a whole number from 1 up", low=1, whole=True)
_BUDGET = Number("AMOUNT", "an amount from 0 to 1,000,000,000", high=1e9)
_TIMES = Number("K", "a whole number from 1 to 4", low=1, high=4, whole=True)
_SEED = Number("N", "a whole number from 0 to 2,000,000,000", high=2e9, whole=True)
HEIGHT = Number("M", "a height from 0 to 10,000 metres", high=1e4)
_FREQUENCY = Number("MHZ", "megahertz from 10 to 300,000, such as 868 or 2400", low=10, high=3e5)
_UNITS = Choice(("m", "ft"))
_PLACING = ("plan", "compare")
_USUAL_COVERAGE = 0.99


@dataclass(frozen=True)
class Settings:
    boundary: tuple[object, ...] = declare(
        Sources(("polygon", "line"), repeats=False),
        (),
        "Boundary",
        "The area to plan: polygons, or closed lines.",
        "Site",
        required=True,
    )
    nodes: tuple[object, ...] = declare(
        Sources(("point",), repeats=False),
        (),
        "Nodes",
        "The nodes to judge. Their fields id, role, senses, model, azimuth, sensing_range, fov, shape, radio_range, "
        "mount_height, status and notes are read where present.",
        "Placing",
        only=("evaluate",),
        required=True,
    )
    buildings: tuple[object, ...] = declare(
        _AREAS, (), "Buildings", "Buildings take no device, need no sensing, and block sight and radio.", "Site"
    )
    trees: tuple[object, ...] = declare(
        Sources(("point", "polygon", "line")),
        (),
        "Trees",
        "Trees take no device, need no sensing, and block sight. They may also be a raster of canopy heights.",
        "Site",
    )
    roads: tuple[object, ...] = declare(
        Sources(("line", "polygon", "point")), (), "Roads", "Roads take no device. Tunnels are left out.", "Site"
    )
    water: tuple[object, ...] = declare(_AREAS, (), "Water", "Water takes no device and needs no sensing.", "Site")
    effects: Mapping[str, frozenset[str]] | None = declare(
        Effects(),
        None,
        "Obstacle effects (as in trees=mount,sight)",
        "What a kind of obstacle blocks, in place of its default, as in trees=mount,sight or water=none.",
        "Site",
        advanced=True,
    )
    tree_radius: float | str = declare(
        Size(),
        2.0,
        "Tree radius (m, or a field)",
        "The radius of trees drawn as points or lines: metres, or a field's name.",
        "Site",
        advanced=True,
    )
    road_width: float | str | None = declare(
        Size(),
        None,
        "Road width (m, or a field)",
        "The width of roads drawn as lines: metres, or a field's name. Without it, a road from OpenStreetMap or "
        "Overture has its own width or that of its class, and any other road is 6 m wide.",
        "Site",
        advanced=True,
    )
    walled: bool = declare(
        Flag(), False, "The boundary is a wall", "The boundary itself blocks sight and radio.", "Site", advanced=True
    )
    enclosed: str = declare(
        Choice(("skip", "gateway")),
        "skip",
        "Enclosed ground (skip it, or give it a gateway)",
        "Courtyards and scraps that no link can reach: report them, or sense them through sinks of their own.",
        "Site",
        advanced=True,
    )
    crs: str | None = declare(
        Crs(),
        None,
        "CRS to plan in",
        "A CRS in true metres at the site. Without it: the boundary's if that is one, or else the local UTM zone.",
        "Site",
        advanced=True,
    )
    assume_crs: str | None = declare(
        Crs(),
        None,
        "CRS of layers that have none",
        "The CRS of inputs that declare none. For a grid with no place on Earth: local (metres), local-mm or local-ft.",
        "Site",
        advanced=True,
    )
    sensing_range: float | None = declare(
        METRES,
        None,
        "Sensing range (m; needed without a catalogue)",
        "How far a sensor senses, in metres. Needed unless a shape or a catalogue gives it.",
        "Device",
    )
    radio_range: float | None = declare(
        METRES,
        None,
        "Radio range (m; needed without a catalogue)",
        "How far a link reaches, in metres. Needed unless a shape or a catalogue gives it.",
        "Device",
    )
    fov: float = declare(
        DEGREES, 360.0, "Field of view (degrees)", "The angle of the sector that a sensor senses.", "Device"
    )
    radio_fov: float = declare(
        DEGREES,
        360.0,
        "Radio beam (degrees)",
        "The angle of the sector that the radio reaches.",
        "Device",
        advanced=True,
    )
    shape: Pattern | None = declare(
        Shape(),
        None,
        "Sensing shape (m@degrees, ...)",
        "The sensed area as polar vertices, counter-clockwise from the way the device faces. "
        "It overrides the range and the field of view.",
        "Device",
        advanced=True,
    )
    radio_shape: Pattern | None = declare(
        Shape(),
        None,
        "Radio shape (m@degrees, ...)",
        "The radio's area, written like the sensing shape.",
        "Device",
        advanced=True,
    )
    catalog: tuple[object, ...] = declare(
        Sources((), repeats=False),
        (),
        "Catalogue of models (a table)",
        "A table (CSV or .xlsx) with the columns model, cost, sensing_range and radio_range, and optionally fov, shape "
        "and stock. A sensing range of 0 is a relay. The plan is the cheapest mix.",
        "Device",
        advanced=True,
    )
    margin: float = declare(
        _MARGIN,
        0.0,
        "Safety margin (0 to 1)",
        "Shorten both ranges by this share. All figures are then those of the shortened ranges.",
        "Device",
        advanced=True,
    )
    tolerance: float | None = declare(
        _TOLERANCE,
        None,
        "Installation tolerance in metres",
        "How far from its planned place a node may be set down. A link counts only if it holds wherever its two ends "
        f"are set down. Without it, a plan has {USUAL_TOLERANCE:g} m, or 1/{RANGE_PER_TOLERANCE} of the radio range if "
        "that is less, and evaluate and --as-published have 0.",
        "Goal",
    )
    coverage: float | None = declare(
        SHARE,
        None,
        "Coverage goal (0 to 1; 0.99 if not set)",
        "The share of the target to sense. Without it: 0.99, or with a budget, the most that the budget buys.",
        "Goal",
    )
    budget: float | None = declare(
        _BUDGET,
        None,
        "Budget (devices, or the catalogue's money)",
        "The most to spend. A device costs 1, unless a catalogue prices it.",
        "Goal",
        only=_PLACING,
        advanced=True,
    )
    k_coverage: int = declare(
        _TIMES,
        1,
        "Sensors for each place (1 to 4)",
        "A place counts once this many sensors sense it. Sensors within 1 m of each other count once.",
        "Goal",
        advanced=True,
    )
    k_connectivity: int = declare(
        _TIMES,
        1,
        "Separate routes for each node (1 to 4)",
        "With K, every node still reaches a sink after any K - 1 others fail. Devices within 1 m fail together.",
        "Goal",
        advanced=True,
    )
    max_hops: int | None = declare(
        _HOPS,
        None,
        "Longest route (hops)",
        "No route may be longer. A plan adds sinks until that holds.",
        "Goal",
        advanced=True,
    )
    target: tuple[object, ...] = declare(
        _AREAS,
        (),
        "Target (sense only these)",
        "Polygons, lines or points to sense in place of the whole site. Coverage is then by area, length or count.",
        "Goal",
        advanced=True,
    )
    weight_field: str | None = declare(
        FieldName(),
        None,
        "Field with the target's weights",
        "The field of the target that says how much each feature counts, such as its residents. Coverage is then the "
        "share of the weight.",
        "Goal",
        advanced=True,
    )
    priority: tuple[object, ...] = declare(
        _AREAS,
        (),
        "Priority places (sense all of these)",
        "Polygons, lines or points that must be sensed whole, whatever the coverage goal.",
        "Goal",
        advanced=True,
    )
    sink: tuple[object, ...] = declare(
        Sources(("point",), takes_lon_lat=True),
        (),
        "Gateways (a layer of points)",
        "Fixed gateways: a layer of points, or longitude,latitude. Without it, one is chosen.",
        "Placing",
        advanced=True,
    )
    candidates: tuple[object, ...] = declare(
        Sources(("point", "line", "polygon")),
        (),
        "Candidate places (mount only on these)",
        "The only places for new devices and gateways: points such as lamp posts, lines such as walls, or polygons.",
        "Placing",
        only=_PLACING,
        advanced=True,
    )
    existing: tuple[object, ...] = declare(
        Sources(("point",), repeats=False),
        (),
        "Installed nodes",
        "Nodes that are already installed, with the same fields as for evaluate. They keep their places and ids and "
        "cost nothing, and only what is missing is added. Only the method virtual-force moves them.",
        "Placing",
        only=_PLACING,
        advanced=True,
    )
    dem: tuple[object, ...] = declare(
        RasterSource(),
        (),
        "Elevation model",
        "A raster of the ground's height, or several tiles, which may be in a folder or a zip file. Hills then block "
        "sight and radio. Without it the ground is flat.",
        "Terrain",
        advanced=True,
    )
    dem_unit: str = declare(
        Choice(("auto", *_UNITS.choices)),
        "auto",
        "Unit of the elevation model",
        "With auto, the unit that the raster declares, or else that of its coordinate system, or else metres.",
        "Terrain",
        advanced=True,
    )
    mount_height: float = declare(
        HEIGHT,
        3.0,
        "Mount height (m)",
        "How high devices are above the ground or a roof, in metres. Candidates, nodes and gateways may have "
        "a field mount_height of their own.",
        "Terrain",
        advanced=True,
    )
    target_height: float = declare(
        HEIGHT,
        1.0,
        "Target height (m)",
        "How high above the ground a sensor must see, in metres.",
        "Terrain",
        advanced=True,
    )
    height_field: str | None = declare(
        FieldNames(),
        None,
        "Field with obstacle heights (or several, as in height; levels)",
        "The field that gives each obstacle's height, so that lines can pass over it. Of several fields, the first "
        "with a value counts. A field of storeys, such as building:levels, counts 3 m for each.",
        "Terrain",
        advanced=True,
    )
    default_height: float | None = declare(
        replace(HEIGHT, wanted="a height above 0 and up to 10,000 metres", excluded=0),
        None,
        "Height of obstacles that have none (m)",
        "The height of obstacles that have no height of their own, in metres. Without it they are infinitely tall.",
        "Terrain",
        advanced=True,
    )
    height_unit: str = declare(
        _UNITS,
        "m",
        "Unit of obstacle heights",
        "The unit of heights that name none, either in the cell (40 ft) or in the field's name (height_ft).",
        "Terrain",
        advanced=True,
    )
    frequency: float | None = declare(
        _FREQUENCY,
        None,
        "Radio frequency (MHz)",
        "A link then needs 60 % of its first Fresnel zone clear of the ground.",
        "Terrain",
        advanced=True,
    )
    method: str = declare(
        Choice(tuple(METHODS)),
        DEFAULT_METHOD,
        "Method",
        "How the nodes are placed.",
        "Method",
        only=("plan",),
        advanced=True,
    )
    option: Mapping[str, object] | None = declare(
        Pairs(),
        None,
        "Method settings (KEY=VALUE; ...)",
        "A setting of the method's own, as in buffer_bits=512.",
        "Method",
        only=_PLACING,
        advanced=True,
    )
    as_published: bool = declare(
        Flag(),
        False,
        "The paper's algorithm alone",
        "Leave out completion, which adds sensors and relays until the goal holds.",
        "Method",
        only=_PLACING,
        advanced=True,
    )
    effort: str = declare(
        Choice(("quick", "normal", "thorough")),
        "normal",
        "Effort",
        "How long optimize searches. It counts work, not seconds, so a faster computer gives the same plan.",
        "Method",
        only=_PLACING,
    )
    seed: int = declare(
        _SEED, 0, "Random seed", "The same input and seed give the same plan.", "Method", only=_PLACING, advanced=True
    )
    methods: tuple[str, ...] = declare(
        Choices(tuple(METHODS)),
        (),
        "Methods",
        "The methods to compare. Without it, all that suit the device.",
        "Compare",
        only=("compare",),
    )
    sweep: tuple[str, tuple[object, ...]] | None = declare(
        Sweep(),
        None,
        "Sweep (OPTION=V1,V2)",
        "Repeat for each value of an option or a method's setting, as in sensing-range=20,30,40. "
        "The name range sets both ranges.",
        "Compare",
        only=("compare",),
    )
    canopies: tuple[object, ...] = ()  # those of `trees` that are rasters, which is known once they are looked at

    @property
    def goal(self) -> Goal:
        is_unsaid = self.coverage is None and self.budget is None
        coverage = _USUAL_COVERAGE if is_unsaid else self.coverage
        return Goal(coverage, self.max_hops, self.budget, self.k_coverage, self.k_connectivity)

    @property
    def obstacle_effects(self) -> Mapping[str, frozenset[str]]:
        return {**DEFAULT_EFFECTS, **(self.effects or {})}

    @property
    def has_heights(self) -> bool:
        """Without any heights, the ground is flat and every obstacle is infinitely tall."""
        return bool(self.dem or self.height_field or self.default_height or self.canopies or self.frequency)

    @property
    def height_fields(self) -> list[str]:
        return [name.strip() for name in (self.height_field or "").split(";") if name.strip()]

    @property
    def has_sensing_range(self) -> bool:
        return bool(self.sensing_range or self.shape)

    @property
    def sources(self) -> list[object]:
        return [source for name in SOURCES for source in getattr(self, name)]

    def device(self) -> Device:
        return Device(self.sensing(Record()), self.radio())

    def sensing(self, own: Record) -> Pattern:
        """The sensing pattern after the margin; a node's own values come before the options."""
        if shape := own.shape or (self.shape if own.sensing_range is None and own.fov is None else None):
            return shape.scaled(1 - self.margin)
        reach = own.sensing_range or (self.shape.reach if self.shape else self.sensing_range)
        if reach is None:
            raise InputError("The sensing range is missing: give --sensing-range in metres, --shape or --catalog.")
        return Pattern(reach, own.fov or self.fov).scaled(1 - self.margin)

    def radio(self, own_range: float | None = None) -> Pattern:
        """The radio pattern after the margin; a node's own range comes before the options."""
        if self.radio_shape and own_range is None:
            return self.radio_shape.scaled(1 - self.margin)
        reach = own_range or self.radio_range
        if reach is None:
            raise InputError("The radio range is missing: give --radio-range in metres, or --radio-shape.")
        return Pattern(reach, self.radio_fov).scaled(1 - self.margin)


OPTIONS = declared(Settings)
SOURCES = {name: option.kind for name, option in OPTIONS.items() if isinstance(option.kind, Sources)}


def options_of(command: str) -> dict[str, Option]:
    return {name: option for name, option in OPTIONS.items() if command in (option.only or [command])}


def label_of(name: str) -> str:
    """How a message names an option."""
    return "The boundary" if name == "boundary" else OPTIONS[name].flag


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
    return Settings(**given)
