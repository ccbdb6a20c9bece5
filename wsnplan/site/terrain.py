"""The heights of a site: its ground, its obstacles and its poles."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import shapely

from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.geometry.walls import GRAZE, Walls
from wsnplan.terrain.clearance import EARTH, LIGHT_BENDS, RADIO_BENDS, wavelength
from wsnplan.terrain.clutter import Clutter, Overhangs
from wsnplan.terrain.footing import Footing
from wsnplan.terrain.occluder import LineKind, TerrainOccluder
from wsnplan.terrain.overhangs import OverhangOccluder
from wsnplan.terrain.prisms import ENDLESS
from wsnplan.terrain.surface import Surface


@dataclass(frozen=True)
class Heights:
    """The heights as they were read, in metres."""

    surface: Surface
    obstacles: Mapping[str, Floats]  # for each kind, the height of each shape; infinite where it is unknown
    mount: float
    target: float
    megahertz: float | None
    overhangs: Overhangs = field(default_factory=Overhangs)  # the raised buildings, which are not among the obstacles


@dataclass(frozen=True)
class Terrain:
    heights: Heights
    footing: Footing
    sight: TerrainOccluder
    radio: TerrainOccluder

    @classmethod
    def of(
        cls,
        heights: Heights,
        buildings: Shapes,
        effects: frozenset[str],
        sight: tuple[Walls, Floats],
        radio: tuple[Walls, Floats],
    ) -> "Terrain":
        """Each set of walls comes with the heights of its pieces. The `effects` are those of buildings."""
        footing = Footing(heights.surface, buildings, heights.obstacles.get("buildings", np.empty(0)))
        wave = wavelength(heights.megahertz) if heights.megahertz else 0

        def occluder(effect: str, walls: Walls, tops: Floats, kind: LineKind) -> TerrainOccluder:
            raised = heights.overhangs
            if not (len(raised.shapes) and effect in effects):
                return TerrainOccluder(walls, tops, footing, kind)
            overhangs = Clutter(raised.shapes, raised.finite_heights(ENDLESS), raised.bases)
            return OverhangOccluder(walls, tops, footing, kind, overhangs)

        return cls(
            heights,
            footing,
            occluder("sight", *sight, LineKind(heights.mount, heights.target, EARTH * LIGHT_BENDS)),
            occluder("radio", *radio, LineKind(heights.mount, heights.mount, EARTH * RADIO_BENDS, wave)),
        )


def slit_heights(fillers: Shapes, buildings: Shapes, heights: Floats) -> Floats:
    """A slit is closed up to the lowest building beside it."""
    lowest = np.full(len(fillers), np.inf)
    filler, building = shapely.STRtree(buildings).query(fillers, "dwithin", GRAZE)
    np.minimum.at(lowest, filler, heights[building])
    return lowest
