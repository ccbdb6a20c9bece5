"""The part of an elevation model that a site needs, in metres and without holes."""

import math
import os
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Complexes, Floats, as_complex, as_xy
from wsnplan.geometry.grid import Grid
from wsnplan.gis.lengths import FOOT, unit_named
from wsnplan.gis.port import WGS84, Crs, Gis, Unreadable
from wsnplan.gis.rasters import Header, Raster, Window
from wsnplan.gis.reader import Reader
from wsnplan.options import Settings
from wsnplan.terrain.holes import filled
from wsnplan.terrain.surface import Surface, Warp
from wsnplan.wording import counted

_KNOWN = 65  # points along each side of the window, between which pixels are found by interpolation
_MOST_PIXELS = 16e6
_OVERHANG = 1.0  # pixels by which a site may pass the model's edge, as it does when the model was clipped to it
_LAND = -500.0, 9000.0  # metres; any other value stands for no data, declared or not
_SMALL_HOLE, _MOST_MISSING = (8, 30.0), 0.25  # pixels or metres from a known height, and the share of the site
_FEWEST_PIXELS = 4  # in a sensing range


class Elevation:
    """`ground` needs true heights. Links cross the hull of `extent`, and sight stays within `window`."""

    def __init__(self, gis: Gis, reader: Reader, settings: Settings, extent: Geometry, window: Geometry) -> None:
        self._gis, self._reader, self._settings, self._extent = gis, reader, settings, extent
        self._low, self._high = as_complex(np.reshape(window.bounds, (2, 2))).tolist()
        self._raster = self._read(settings.dem[0])
        self._name, (column, row, _, _, step) = self._raster.header.name, self._raster.window
        known = (self._known_pixels(self._raster.header) - complex(column, row)) / step - (0.5 + 0.5j)
        self._warp = Warp(self._low, self._high, known)
        reader.names["dem"] = [self._name]
        if step > 1:
            self._warn(f"has over {_MOST_PIXELS:,.0f} pixels at the site, so one in {step} each way is used.")

    def surface(self, ground: Geometry, sensing_reach: float) -> Surface:
        heights = self._raster.values * np.float32(self._unit())
        heights[~((heights >= _LAND[0]) & (heights <= _LAND[1]))] = np.nan
        if np.isnan(heights).any():
            heights = self._filled(heights, ground)
        if 0 < sensing_reach < _FEWEST_PIXELS * (pixel := self._warp.pixel_sides[1]):
            self._warn(
                f"has pixels of {pixel:.3g} m, which is coarse beside a sensing range of {sensing_reach:g} m: "
                "banks and dips that it does not show may hide more. Use a finer model if there is one."
            )
        return Surface(heights, self._warp)

    def _warn(self, clause: str) -> None:
        self._reader.warnings.append(f"The elevation model {self._name} {clause}")

    def _read(self, source: object) -> Raster:
        if isinstance(source, str | os.PathLike):
            if not os.path.exists(source := os.path.expanduser(source)):  # noqa: PTH110, PTH111  Path raises on odd names
                raise InputError(f"--dem is given as '{source}', but there is no such file: check the path.")
            source = Path(source)
        try:
            return self._gis.read_raster(source, "--dem", self._window_of)
        except Unreadable as cause:
            name = source if isinstance(source, Path) else getattr(source, "name", "")
            raise InputError(f"--dem {name} cannot be read, since {cause}: give a GeoTIFF of heights.") from cause

    def _window_of(self, header: Header) -> Window:
        if header.is_picture:
            raise InputError(f"--dem {header.name} is a picture in colours: give a raster whose values are heights.")
        if not header.is_placed:
            raise InputError(f"--dem {header.name} does not say where its pixels lie: save it as a GeoTIFF that does.")
        size, known = np.array([header.columns, header.rows]), self._known_pixels(header)
        if not np.isfinite(known).all():
            raise InputError(self._miss(header, "misses"))
        outline = as_xy(Warp(self._low, self._high, known)(as_complex(shapely.get_coordinates(self._extent))))
        if ((outline < -_OVERHANG) | (outline > size + _OVERHANG)).any():
            meets = shapely.intersects(shapely.multipoints(outline).convex_hull, shapely.box(0, 0, *size))
            raise InputError(self._miss(header, "covers only part of" if meets else "misses"))
        corners = as_xy(known.ravel())
        low = np.clip(np.floor(corners.min(axis=0)) - 1, 0, size - 1).astype(int)
        count = np.clip(np.ceil(corners.max(axis=0)) + 1, low + 1, size).astype(int) - low
        step = math.ceil(math.sqrt(float(count[0]) * count[1] / _MOST_PIXELS))
        step += step % 2 == 0  # so that each value is that of the pixel in the middle
        return Window._make([*low.tolist(), *(count // step).tolist(), step])

    def _known_pixels(self, header: Header) -> Complexes:
        """From the corner of the whole raster."""
        steps, size = np.linspace(0, 1, _KNOWN), self._high - self._low
        points = (self._low + steps * size.real + 1j * steps[:, None] * size.imag).ravel()
        crs = self._crs_of(header)
        xy = self._reader.frame.unproject(as_xy(points), crs).copy()
        corner, axes = np.array(header.transform[::3]), np.reshape(header.transform, (2, 3))[:, 1:]
        with np.errstate(invalid="ignore"):
            if crs.is_geographic:  # longitudes may run to 360, or across the antimeridian
                middle = (corner + axes @ [header.columns / 2, header.rows / 2])[0]
                xy[:, 0] = np.unwrap(xy[:, 0], period=360)
                xy[:, 0] -= 360 * np.round((xy[:, 0].mean() - middle) / 360)
            return as_complex((xy - corner) @ np.linalg.pinv(axes).T).reshape(_KNOWN, _KNOWN)

    def _crs_of(self, header: Header) -> Crs:
        if (crs := header.crs or self._reader.assumed) is None:
            raise InputError(f"--dem {header.name} has no coordinate system: name it with --assume-crs.")
        return crs

    def _miss(self, header: Header, verb: str) -> str:
        pixels = np.array([[1, column, row] for column in (0, header.columns) for row in (0, header.rows)])
        model = self._bounds(pixels @ np.reshape(header.transform, (2, 3)).T, self._crs_of(header))
        site = self._bounds(shapely.get_coordinates(self._extent), self._reader.frame.crs)
        return (
            f"--dem {header.name} {verb} the site. The model's extent is {model}, and the site's is {site}: "
            "give a model that covers the boundary and every node, or check its coordinate system."
        )

    def _bounds(self, xy: Floats, crs: Crs) -> str:
        def spans(xy: Floats, names: tuple[str, str], digits: int) -> str:
            return ", ".join(
                f"{name} {values.min():.{digits}f} to {values.max():.{digits}f}"
                for name, values in zip(names, xy.T, strict=True)
            )

        degrees, lon_lat = ("longitude", "latitude"), xy if crs.is_geographic else self._gis.transform(xy, crs, WGS84)
        if crs.is_geographic:
            return spans(xy, degrees, 4)
        own = f"{spans(xy, ('x', 'y'), 0)} in {crs.name}"
        return f"{own} ({spans(lon_lat, degrees, 4)})" if np.isfinite(lon_lat).all() else own

    def _unit(self) -> float:
        """In metres."""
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
                "give a model that covers it, or take that ground out of the boundary or mark it as --water."
            )
        crossed = pixels.inside(self._in_pixels(self._extent.convex_hull).buffer(1)).T & missing
        if crossed.any():
            self._warn(
                f"has no data in {counted(int(crossed.sum()), 'pixel')} at the site: those holes are filled from the "
                f"heights around them, which are up to {depth[crossed].max() * longer:,.0f} m away."
            )
        return heights

    def _in_pixels(self, shape: Geometry) -> Geometry:
        return shapely.transform(shape, lambda xy: as_xy(self._warp(as_complex(xy))))
