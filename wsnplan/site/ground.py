"""Apply the obstacle effects to a boundary."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Shapes
from wsnplan.geometry.shapes import NOTHING, areal, grown, merged, polygons_of
from wsnplan.geometry.walls import FACADE, GRAZE, Walls
from wsnplan.progress import Progress
from wsnplan.site.enclosure import enclosed_ground
from wsnplan.site.zones import Zones, find_zones

SLIT = 1.0  # metres; a narrower gap between buildings is a drawing error
WALL_STRIP = 1.0  # metres along a wall that take a device even on a road
_WOODED = 0.2  # of the site
_NO_SHAPES: Shapes = np.empty(0, dtype=object)


@dataclass(frozen=True)
class Site:
    boundary: Geometry
    obstacles: Mapping[str, Shapes]
    mountable: Geometry
    target: Geometry
    enclosed: Geometry
    sight: Walls
    radio: Walls
    zones: Zones
    warnings: tuple[str, ...]

    def check_mountable(self) -> None:
        if self.mountable.is_empty:
            raise InputError(
                "No device can be mounted anywhere inside the boundary: "
                "check the obstacle layers and --road-width, or allow mounting with --effects."
            )


def build_site(
    boundary: Geometry,
    obstacles: Mapping[str, Shapes],
    effects: Mapping[str, frozenset[str]],
    radio_reach: float,
    progress: Progress,
    *,
    walled: bool = False,
    enclosed_gateways: bool = False,
) -> Site:
    """All shapes are valid polygons in metres. `radio_reach` decides what ground is enclosed."""
    solids = {kind: merged(shapes) for kind, shapes in obstacles.items()}
    buildings = solids.get("buildings", NOTHING)
    solids["buildings"], fillers = _close_slits(buildings)
    progress.check()

    def kinds(effect: str) -> list[str]:
        return [kind for kind in obstacles if effect in effects[kind]]

    def walls(effect: str) -> Walls:
        fence = [shapely.difference(grown(boundary, 2 * FACADE), boundary)] if walled else []
        pieces = [np.array(fence, dtype=object), *(obstacles[kind] for kind in kinds(effect))]
        solid = merged([*fence, *(solids[kind] for kind in kinds(effect))])
        progress.check()
        return Walls(np.concatenate(pieces), fillers if "buildings" in kinds(effect) else _NO_SHAPES, solid)

    no_mount = {kind: solids[kind] for kind in kinds("mount")}
    if "roads" in no_mount:
        no_mount["roads"] = shapely.difference(no_mount["roads"], shapely.buffer(buildings, WALL_STRIP, quad_segs=2))
    progress.check()
    mountable = areal(shapely.difference(boundary, merged(list(no_mount.values()))))
    progress.check()
    to_sense = areal(shapely.difference(boundary, merged([solids[kind] for kind in kinds("cover")])))
    if to_sense.area <= GRAZE * boundary.length:
        raise InputError(
            f"Nothing is left to sense, since {' and '.join(kinds('cover'))} fill the whole boundary: "
            "check that each layer is the right one, or change what it blocks with --effects."
        )
    progress.check()

    sight, radio = walls("sight"), walls("radio")
    progress.check()
    zones = find_zones(mountable, radio, radio_reach, progress)
    progress.check()
    cut_off = enclosed_ground(boundary, radio.solid, zones, with_gateways=enclosed_gateways)
    target = areal(shapely.difference(to_sense, cut_off))
    if target.is_empty:
        raise InputError("Nothing is left to sense but enclosed ground: pass --enclosed gateway to sense that.")
    warnings = []
    if "trees" in kinds("cover"):
        others = merged([solids[kind] for kind in kinds("cover") if kind != "trees"])
        wooded = (shapely.difference(boundary, others).area - to_sense.area) / boundary.area
        if wooded > _WOODED:
            warnings.append(
                f"Trees take {wooded:.0%} of the site out of the target. "
                "To sense the ground under them, pass --effects trees=none."
            )
    return Site(
        boundary=boundary,
        obstacles=obstacles,
        mountable=areal(shapely.difference(mountable, cut_off)),
        target=target,
        enclosed=areal(shapely.intersection(to_sense, cut_off)),
        sight=sight,
        radio=radio,
        zones=zones,
        warnings=tuple(warnings),
    )


def _close_slits(buildings: Geometry) -> tuple[Geometry, Shapes]:
    """Return the buildings with their slits closed, and what fills each slit that is wide enough to see through."""
    half = SLIT / 2 - GRAZE  # a passage of exactly the limit stays open
    closed = grown(grown(buildings, half), -half)
    slits = polygons_of(shapely.difference(closed, buildings))
    return merged([buildings, closed]), slits[shapely.area(slits) > GRAZE * shapely.length(slits)]
