"""The landscape that a link budget works on, from a job's layers, and the paths of given links across theirs."""

from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Floats, Shapes, as_complex
from wsnplan.geometry.shapes import grown
from wsnplan.gis.frame import Frame
from wsnplan.gis.port import WGS84, Gis, Layer
from wsnplan.inputs.given_links import GivenLinks, metres_between
from wsnplan.inputs.obstacles import Obstacles, read_obstacles
from wsnplan.inputs.rasters.elevation import Elevation
from wsnplan.inputs.reader import Reader
from wsnplan.model.environment import AUTO, ENVIRONMENTS
from wsnplan.model.obstacles import TYPICAL_HEIGHTS
from wsnplan.options import Settings
from wsnplan.progress import Progress
from wsnplan.radio.built_up import BuiltUp
from wsnplan.radio.calibration import Readings
from wsnplan.radio.floor_plan import FloorPlan, thicknesses
from wsnplan.radio.landscape import Landscape
from wsnplan.radio.path_loss import PathLoss
from wsnplan.radio.terms import LossModel
from wsnplan.terrain.clutter import Clutter
from wsnplan.terrain.footing import Footing
from wsnplan.terrain.surface import Surface
from wsnplan.wording import Caveat

_FENCE_WIDTH, _FENCE_HEIGHT = 1.1, 1e3  # metres, of a boundary that is a wall
_WALL = 1.0  # metres; if most buildings are no thicker, they are the walls of a floor plan
_BY_HAND = 2.0  # metres; a reading from no higher was taken on foot
_WIDEST = 400_000.0  # metres
_AROUND = 50.0  # metres of map that are read around the links


def landscape_of(settings: Settings, obstacles: Obstacles, surface: Surface, boundary: Geometry) -> Landscape:
    floor_plan = None
    if settings.is_floor_plan and len(obstacles.wall_losses) and _has_buildings(settings):
        floor_plan = FloorPlan(obstacles.shapes["buildings"], obstacles.wall_losses)

    def gathered(kinds: list[str]) -> tuple[Shapes, Floats]:
        kinds = [kind for kind in kinds if kind in obstacles.shapes and not (kind == "buildings" and floor_plan)]
        heights = [np.nan_to_num(obstacles.heights[kind], posinf=TYPICAL_HEIGHTS[kind]) for kind in kinds]
        shapes = [obstacles.shapes[kind] for kind in kinds]
        return np.concatenate([np.empty(0, dtype=object), *shapes]), np.concatenate([np.empty(0), *heights])

    solids, heights = gathered([kind for kind in settings.weakens_radio if kind != "trees"])
    if settings.walled:
        solids = np.append(solids, np.array([shapely.difference(grown(boundary, _FENCE_WIDTH), boundary)]))
        heights = np.append(heights, _FENCE_HEIGHT)
    bases = np.full(len(solids), -np.inf)
    if "buildings" in settings.weakens_radio:
        raised = obstacles.overhangs
        solids, bases = np.append(solids, raised.shapes), np.append(bases, raised.bases)
        heights = np.append(heights, raised.finite_heights(TYPICAL_HEIGHTS["buildings"]))
    return Landscape(
        Footing(surface, *gathered(["buildings"])),
        Clutter.behind_faces(solids, heights, bases),
        Clutter(*gathered([kind for kind in settings.weakens_radio if kind == "trees"])),
        settings.mount_height,
        BuiltUp(obstacles.neighbourhood if _has_buildings(settings) else np.empty(0, dtype=object)),
        floor_plan,
    )


def loss_model(settings: Settings) -> LossModel:
    if settings.is_floor_plan:
        return LossModel(ENVIRONMENTS["open"], hardware_db=settings.hardware_loss, is_indoors=True)
    return LossModel(ENVIRONMENTS.get(settings.environment), _has_buildings(settings), settings.hardware_loss)


def _has_buildings(settings: Settings) -> bool:
    return bool(settings.buildings) and "buildings" in settings.weakens_radio


def map_warnings(settings: Settings, obstacles: Obstacles, frame: Frame) -> list[str]:
    """Say what the link budget assumes where the map is silent."""
    if settings.is_floor_plan:
        return [Caveat("--wall-loss counts no wall, since there are no --buildings.")] * (not settings.buildings)
    warnings = [
        f"The link budget takes {count:,} of the {kind}, whose height is not known, to be {height:g} m tall. "
        + (
            "If they are not, give their usual height with --default-height."
            if settings.height_fields
            else "Give --height-field or --default-height."
        )
        for kind, height in TYPICAL_HEIGHTS.items()
        if kind in settings.weakens_radio and (count := obstacles.heightless.get(kind, 0))
    ]
    across = thicknesses(obstacles.shapes.get("buildings", np.empty(0, dtype=object)))
    if frame.crs.is_local or (len(across) and np.median(across) <= _WALL):
        warnings.append(
            Caveat(
                "The map seems to be a floor plan, but with no --wall-loss the link budget is that of a town. It "
                "counts many walls as little more than one, so indoors it can be over 20 dB too hopeful."
            )
        )
    if settings.environment == AUTO and not (settings.buildings or settings.measurements):
        warnings.append(
            Caveat(
                "With no --buildings and no --environment, the link budget takes the site to be rural. "
                "Among houses, the real loss is 10 to 30 dB greater: give one of the two."
            )
        )
    return warnings


class MappedLinks:
    """The given links that can be predicted, on a map of their own extent. That need not be a plan's site."""

    def __init__(self, gis: Gis, settings: Settings, links: GivenLinks, progress: Progress) -> None:
        rows = links.is_placed
        lon_lat, self.megahertz = links.ends[:, rows, :2], links.megahertz[rows]
        if (widest := metres_between(lon_lat, lon_lat[0, 0]).max()) > _WIDEST:
            raise InputError(
                f"{links.table.name} has links that lie {widest / 1000:,.0f} km from each other, which is too far for "
                "one map: give a table for each region."
            )
        extent = shapely.buffer(shapely.multipoints(lon_lat.reshape(-1, 2)).convex_hull, 1e-5, quad_segs=1)
        settings = replace(
            settings,
            boundary=(Layer(f"around {links.table.name}", {}, np.array([extent]), crs=WGS84),),
            walled=False,
        )
        reader = Reader(gis, settings)
        window = grown(reader.boundary.envelope, _AROUND)
        obstacles, surface = read_obstacles(gis, reader, settings, window), Surface.level()
        if settings.dem:
            model = Elevation(gis, reader, settings, reader.boundary, window, f"every link of {links.table.name}")
            surface = model.surface(reader.boundary, 0, obstacles)
        landscape = landscape_of(settings, obstacles, surface, reader.boundary)

        xy = reader.frame.project(lon_lat.reshape(-1, 2), WGS84)
        heights = _mount_heights(links, landscape.footing, xy, settings.mount_height)
        self.starts, self.ends = np.dstack([xy.reshape(2, -1, 2), heights, links.entry_loss[:, rows]])
        self.paths = PathLoss(landscape, self.megahertz[0]).paths(self.starts, self.ends, self.megahertz, progress)
        self.landscape, self.warnings = landscape, [*reader.warnings, *map_warnings(settings, obstacles, reader.frame)]

    def readings(self, loss: Floats, is_lost: Bools | None = None) -> Readings:
        """The links with their measured losses. Without `is_lost`, all packets arrived."""
        is_lost = np.zeros(len(loss), dtype=bool) if is_lost is None else is_lost
        return Readings(self.paths, self.megahertz, as_complex(self.starts), as_complex(self.ends), loss, is_lost)


def _mount_heights(links: GivenLinks, footing: Footing, xy: Floats, usual: float) -> Floats:
    """Each end's height above its roof, or above the ground where there is none or it has an entry loss.

    A table's own heights are above the ground. A carried antenna stays at street level, so its height is negative.
    """
    heights, is_own = links.ends[:, links.is_placed, 2], links.is_from_ground[:, links.is_placed]
    is_outdoors = links.entry_loss[:, links.is_placed] == 0
    roofs, ground = footing.roof(xy).reshape(2, -1) * is_outdoors, footing.ground(xy).reshape(2, -1)
    heights = heights - ground * links.is_above_sea[:, links.is_placed]
    is_buried = (heights < 0) & is_outdoors
    heights, is_own = np.where(is_buried, usual, heights), is_own & ~is_buried
    is_carried = np.where(is_own, heights <= _BY_HAND, [[links.table.is_walk], [False]]) & (roofs > 0)
    is_raised = is_own & ~is_carried & (roofs > 0) & (heights <= roofs)
    indoors = "within a building's outline is taken to"
    for ends, clause in (
        (is_carried, f"{indoors} be in the street beside it, since GPS is not exact"),
        (
            is_raised,
            f"{indoors} stand {usual:g} m above the roof, since its height would put it indoors",
        ),
        (is_buried, f"is taken to be {usual:g} m up, since its height above the sea would put it under the ground"),
    ):
        rows = np.zeros(len(links.is_placed), dtype=bool)
        rows[links.is_placed] = ends.any(axis=0)
        links.mention(rows, f"in {{}} an antenna {clause}")
    return np.where(is_raised, usual, heights - roofs * (is_own | is_carried))
