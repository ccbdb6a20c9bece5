"""The options that say where the site is and what stands on it."""

from collections.abc import Mapping
from dataclasses import dataclass

from wsnplan.model.declaration import declare
from wsnplan.model.values import (
    AREAS,
    Choice,
    Crs,
    Effects,
    File,
    Flag,
    Size,
    Sources,
    Text,
)


@dataclass(frozen=True)
class SiteOptions:
    boundary: tuple[object, ...] = declare(
        Sources(("polygon", "line"), repeats=False),
        (),
        "Boundary",
        "The area to plan: polygons, or closed lines.",
        "Site",
        required=True,
    )
    # These two stand for other options, and `wsnplan.shorthands` replaces them by those.
    like: object = declare(
        File("PLAN"),
        None,
        "Earlier plan to start from",
        "Take the boundary, the inputs and the options of this plan, but not its name. An option that you give "
        "replaces the plan's, and the value none leaves it out. With evaluate, the nodes are the plan's too.",
        "Plan",
        advanced=True,
    )
    map: object = declare(
        File("SRC"),
        None,
        "Map file (buildings, trees, roads and water in one)",
        "One file with the buildings, trees, roads and water: as layers of those names, or with the tags of "
        "OpenStreetMap. Layers that you give one by one are added to it.",
        "Site",
        advanced=True,
    )
    name: str | None = declare(
        Text(), None, "Name of the plan", "It heads the plan's report, and its group in QGIS.", "Plan", advanced=True
    )
    buildings: tuple[object, ...] = declare(
        AREAS, (), "Buildings", "Buildings take no device, need no sensing, and block sight and radio.", "Site"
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
    water: tuple[object, ...] = declare(AREAS, (), "Water", "Water takes no device and needs no sensing.", "Site")
    effects: Mapping[str, frozenset[str]] | None = declare(
        Effects(),
        None,
        "Obstacle effects (as in water=cover)",
        "All that a kind of obstacle blocks, in place of its default, as in water=cover or roads=none. "
        "With a link budget, trees lose no signal unless their list has radio.",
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
        "Courtyards and scraps that no link can reach: report them, or sense them through gateways of their own.",
        "Site",
        advanced=True,
    )
    crs: str | None = declare(
        Crs(),
        None,
        "Coordinate system to plan in",
        "A coordinate system (CRS) in true metres at the site. "
        "Without it: the boundary's if that is one, or else the local UTM zone.",
        "Site",
        advanced=True,
    )
    assume_crs: str | None = declare(
        Crs(),
        None,
        "Coordinate system of layers that have none",
        "The CRS of inputs that declare none. For a grid with no place on Earth: local (metres), local-mm or local-ft.",
        "Site",
        advanced=True,
    )
