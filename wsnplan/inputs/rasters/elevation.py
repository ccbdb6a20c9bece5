"""The part of an elevation model that a site needs, in metres and without holes."""

import math

import numpy as np
import shapely
from scipy.ndimage import grey_dilation, label
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Floats, as_complex, as_xy
from wsnplan.geometry.grid import Grid
from wsnplan.gis.port import SURFACE_MODEL, Gis
from wsnplan.inputs.lengths import unit_named
from wsnplan.inputs.obstacles import Obstacles
from wsnplan.inputs.rasters.site_raster import SiteRaster
from wsnplan.inputs.reader import Reader
from wsnplan.model.obstacles import TYPICAL_HEIGHTS
from wsnplan.model.units import FOOT
from wsnplan.options import Settings
from wsnplan.terrain.bare_ground import shows_tops, without_tops
from wsnplan.terrain.surface import Surface, filled
from wsnplan.wording import counted

_MOST_PIXELS = 16e6
_LAND = -500.0, 9000.0  # metres; any other value stands for no data, declared or not
# The limits on a hole: pixels or metres from a known height, and its share of the site.
_SMALL_HOLE, _MOST_MISSING = (8, 30.0), 0.25
_CLIFF, _LOW_SHORE = 5.0, 0.1  # a real sea has ground under 5 m along over a tenth of its shore
_FEWEST_PIXELS = 4  # a warning is given if a sensing range spans fewer pixels


class Elevation:
    """The model must cover `extent`, whose convex hull holds all links. It is read as far as `window`, for sight."""

    def __init__(
        self,
        gis: Gis,
        reader: Reader,
        settings: Settings,
        extent: Geometry,
        window: Geometry,
        in_words: str = "the boundary and every node",
    ) -> None:
        self._reader, self._settings, self._extent = reader, settings, extent
        found = SiteRaster(gis, reader, "--dem", settings.dem, window, _MOST_PIXELS)
        if shortfall := found.shortfall(extent):
            raise InputError(f"{shortfall}: give a model that covers {in_words}, or check its coordinate system.")
        self._raster, self._name, self._warp = found.raster, found.name, found.warp
        reader.names["dem"] = found.names
        self._is_surface = self._raster.header.description.startswith(SURFACE_MODEL)
        if self._is_surface:
            reader.elevation_credit = self._raster.header.description.removeprefix(SURFACE_MODEL)
        if (step := self._raster.window.step) > 1:
            self._warn(f"has over {_MOST_PIXELS:,.0f} pixels at the site, so one in {step} each way is used.")

    def surface(self, ground: Geometry, sensing_reach: float, obstacles: Obstacles) -> Surface:
        """Return the heights of bare ground in metres. Holes are filled, but on the `ground` only if they are small."""
        heights = self._raster.values * np.float32(self._unit())
        heights[~((heights >= _LAND[0]) & (heights <= _LAND[1]))] = np.nan
        if (heights == 0).any():
            self._check_zeros(heights)
        if np.isnan(heights).any():
            heights = self._filled(heights, ground)
        if 0 < sensing_reach < _FEWEST_PIXELS * (pixel := self._warp.pixel_sides[1]):
            self._warn(
                f"has pixels of {pixel:.3g} m, which is coarse beside a sensing range of {sensing_reach:g} m: "
                "banks and dips that it does not show may hide more. Use a finer model if there is one."
            )
        return self._bare(Surface(heights, self._warp), obstacles)

    def _bare(self, surface: Surface, obstacles: Obstacles) -> Surface:
        """Take the buildings and the trees of the map out of a model that shows them too."""
        nothing = np.empty(0, dtype=object)
        buildings, trees = (obstacles.shapes.get(kind, nothing) for kind in ("buildings", "trees"))
        others = {"buildings": trees, "trees": buildings}
        mapped = [kind for kind in others if len(obstacles.shapes.get(kind, nothing))]
        shown = [
            kind for kind in mapped if self._is_surface or shows_tops(surface, obstacles.shapes[kind], others[kind])
        ]
        if not shown:
            return surface
        shapes = [obstacles.shapes[kind] for kind in shown]
        heights = [np.nan_to_num(obstacles.heights[kind], posinf=TYPICAL_HEIGHTS[kind]) for kind in shown]
        if "buildings" in shown:
            shapes.append(obstacles.overhangs.shapes)
            heights.append(obstacles.overhangs.finite_heights(TYPICAL_HEIGHTS["buildings"]))
        self._warn(
            f"is a model of the surface: it already holds the {' and '.join(shown)}. So that they do not count twice, "
            "it is lowered to the ground around them. Whatever else it holds counts as hills, so a model of bare "
            "ground is better."
        )
        return without_tops(surface, np.concatenate(shapes), np.concatenate(heights))

    def _warn(self, clause: str) -> None:
        self._reader.warnings.append(f"The elevation model {self._name} {clause}")

    def _check_zeros(self, heights: Floats) -> None:
        """Warn of areas of 0 with a cliff all around, as a clipped model has if it declares no value for no data."""
        areas, count = label(heights == 0)
        crossed = self._crossed(heights.shape) & (areas > 0)
        rims = np.where((areas == 0) & np.isfinite(heights), grey_dilation(areas, size=(3, 3)), 0)
        shores = np.bincount(rims[(rims > 0) & (abs(heights) < _CLIFF)], minlength=count + 1)
        is_pit = shores < _LOW_SHORE * np.bincount(rims[rims > 0], minlength=count + 1)
        if (pits := crossed & is_pit[areas]).any():
            row, column = np.argwhere(pits)[pits.sum() // 2]
            place = self._reader.frame.place(as_xy(self._warp.points_at(np.array([complex(column, row)]))))
            self._warn(
                f"has zeros in {counted(int(pits.sum()), 'pixel')} at the site, as at {place}, right beside heights of "
                f"about {np.median(heights[is_pit[rims]]):,.0f} m. They are taken for ground at 0 m: "
                "if they stand for no data, as where a model was clipped, set its no-data value to 0."
            )

    def _crossed(self, shape: tuple[int, ...]) -> Bools:
        """Return the pixels that a line within the site may cross."""
        return (
            Grid(np.zeros(2), 1.0, (shape[1], shape[0])).inside(self._in_pixels(self._extent.convex_hull).buffer(1)).T
        )

    def _unit(self) -> float:
        """Return the metres in one unit of the raster's values."""
        settings, header = self._settings, self._raster.header
        if declared := unit_named(settings.dem_unit) or unit_named(header.unit):
            return declared
        side = math.hypot(*header.transform[1::3]) * math.hypot(*header.transform[2::3]) * self._raster.window.step**2
        grid_unit = math.sqrt(math.prod(self._warp.pixel_sides) / side)
        if settings.height_unit == "ft" and not settings.height_field:
            why = "--height-unit says so"
        elif abs(grid_unit / FOOT - 1) < 0.002:
            why = "its coordinates are"
        else:
            if header.unit:
                self._warn(
                    f"gives its unit as '{header.unit}', and is read as metres: pass --dem-unit if that is wrong."
                )
            return 1.0
        self._warn(f"names no unit, and is read as feet, since {why}: pass --dem-unit m if its heights are metres.")
        return FOOT

    def _filled(self, heights: Floats, ground: Geometry) -> Floats:
        missing, (pixel, longer) = np.isnan(heights), self._warp.pixel_sides
        if missing.all():
            raise InputError(
                f"--dem {self._name} has no height at the site, only no-data: give a model that covers it."
            )
        deepest = max(_SMALL_HOLE[0], _SMALL_HOLE[1] / pixel)
        heights, depth = filled(heights, deepest)
        pixels = Grid(np.zeros(2), 1.0, missing.T.shape)
        on_ground = pixels.inside(self._in_pixels(ground)).T
        share = (missing & on_ground).sum() / max(on_ground.sum(), 1)
        points = np.vstack([shapely.get_coordinates(ground), shapely.get_coordinates(ground.representative_point())])
        at = pixels.cells(as_xy(self._warp(as_complex(points)))).T
        on_ground[at[1], at[0]] = True  # nodes, and a site that is smaller than a pixel
        if share > _MOST_MISSING or depth[on_ground].max() > deepest:
            row, column = np.unravel_index(np.argmax(depth * on_ground), depth.shape)
            deepest_at = as_xy(self._warp.points_at(np.array([complex(column, row)])))
            raise InputError(
                f"--dem {self._name} has no data for {share:.0%} of the site, as at "
                f"{self._reader.frame.place(deepest_at)}, which is too much to fill: "
                "give a model that covers it, or take that ground out of the boundary, or add it to --water if it is."
            )
        crossed = self._crossed(missing.shape) & missing
        if crossed.any():
            self._warn(
                f"has no data in {counted(int(crossed.sum()), 'pixel')} at the site: those holes are filled from the "
                f"heights around them, which are up to {depth[crossed].max() * longer:,.0f} m away."
            )
        return heights

    def _in_pixels(self, shape: Geometry) -> Geometry:
        return shapely.transform(shape, lambda xy: as_xy(self._warp(as_complex(xy))))
