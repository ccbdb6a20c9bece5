"""The window of a raster, or of several tiles, that lies around a site."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Complexes, Floats, as_complex, as_xy
from wsnplan.geometry.shapes import areal
from wsnplan.gis.port import RASTER_SUFFIXES, WGS84, Crs, Gis, Header, Raster, Unreadable, Window
from wsnplan.inputs.formats.archive import MAPS
from wsnplan.inputs.formats.foreign import refusal_for
from wsnplan.inputs.lengths import unit_named
from wsnplan.inputs.rasters.mosaic import joined, mosaic
from wsnplan.inputs.rasters.raster_files import raster_files
from wsnplan.inputs.reader import Reader
from wsnplan.terrain.surface import Warp

_KNOWN = 65  # points along each side of the window, between which pixels are found by interpolation
_OVERHANG = 1.0  # pixels by which a site may pass the raster's edge, as it does when the raster was clipped to it


class SiteRaster:
    """`flag` names the option in messages. A window of over `most_pixels` is thinned."""

    def __init__(
        self, gis: Gis, reader: Reader, flag: str, sources: Sequence[object], window: Geometry, most_pixels: float
    ) -> None:
        self._gis, self._reader, self._flag, self._most_pixels = gis, reader, flag, most_pixels
        self._low, self._high = as_complex(np.reshape(window.bounds, (2, 2))).tolist()
        self.names: list[str] = []  # of the sources
        with TemporaryDirectory(prefix="wsnplan-", ignore_cleanup_errors=True) as scratch:
            self.raster = self._joined([tile for source in sources for tile in self._tiles(source, Path(scratch))])
        self.name, self.crs = self.raster.header.name, self._crs_of(self.raster.header)
        self.warp = Warp(self._low, self._high, self._known_pixels(self.raster.own_header) - (0.5 + 0.5j))
        reader.check_shift(self.crs, reader.frame.crs)

    def shortfall(self, extent: Geometry) -> str | None:
        """Return a sentence, without its end, if the raster does not cover all of `extent`."""
        header = self.raster.header
        size = np.array([header.columns, header.rows])
        to_pixels = Warp(self._low, self._high, self._known_pixels(header))
        outline = as_xy(to_pixels(as_complex(shapely.get_coordinates(extent))))
        if not ((outline < -_OVERHANG) | (outline > size + _OVERHANG)).any():
            return None
        meets = shapely.intersects(shapely.multipoints(outline).convex_hull, shapely.box(0, 0, *size))
        return self._miss(header, "covers only part of" if meets else "misses", extent)

    def ground_within(self, window: Geometry) -> Geometry:
        """Return the part of the window that the raster covers."""
        header, corners = self.raster.header, np.reshape(window.bounds, (2, 2))
        to_pixels = Warp(self._low, self._high, self._known_pixels(header))
        outline = shapely.segmentize(window, np.ptp(corners, axis=0).max() / _KNOWN)
        in_pixels = shapely.transform(outline, lambda xy: as_xy(to_pixels(as_complex(xy))))
        covered = shapely.segmentize(
            shapely.box(0, 0, header.columns, header.rows), max(header.rows, header.columns) / _KNOWN
        )
        if covered.covers(in_pixels):
            return window
        return shapely.transform(areal(covered & in_pixels), lambda xy: as_xy(to_pixels.points_at(as_complex(xy))))

    def _tiles(self, source: object, scratch: Path) -> Iterator[tuple[Header, object]]:
        files: dict[str, object] = {"": source}
        if isinstance(source, str | os.PathLike):
            if not os.path.exists(source := os.path.expanduser(source)):  # noqa: PTH110, PTH111  Path raises on odd names
                raise InputError(f"{self._flag} is given as '{source}', but there is no such file: check the path.")
            with self._explained(source, Path(source)):
                files = dict(raster_files(Path(source), scratch))
        for name, file in files.items():
            header = self._read(file, name, Window(0, 0, 1, 1)).header.named(name)
            if header.is_picture:
                raise InputError(
                    f"{self._flag} {header.name} is a picture in colours: give a raster whose values are heights."
                )
            if not header.is_placed or not abs(np.linalg.det(header.matrix)) > 0:
                raise InputError(f"{self._flag} {header.name} does not say where its pixels lie: georeference it.")
            yield header, file
        self.names.append(source if isinstance(source, str) else header.name)

    def _read(self, source: object, name: str, window: Window) -> Raster:
        with self._explained(name or getattr(source, "name", ""), source):
            return self._gis.read_raster(source, self._flag, window)

    @contextmanager
    def _explained(self, name: str, source: object) -> Iterator[None]:
        try:
            yield
        except OSError as cause:
            raise InputError(f"{self._flag} {name} cannot be read ({cause.strerror or cause}).") from cause
        except Unreadable as fault:
            is_foreign = isinstance(source, Path) and source.is_file() and source.suffix.lower() not in RASTER_SUFFIXES
            known = (is_foreign and refusal_for(Path(str(source)))) or fault
            if isinstance(source, Path) and source.suffix.lower() in (".shp", ".dxf", *MAPS):
                known = Unreadable("it holds no raster", "make one from its contours or points, as gdal_grid does")
            raise InputError(f"{self._flag} {name} cannot be read, since {known}: {known.way_out}.") from fault

    def _joined(self, tiles: list[tuple[Header, object]]) -> Raster:
        tiles = [tile for tile in tiles if len(tiles) > 1 and self._is_near(tile[0])] or tiles[:1]
        (first, source), headers = tiles[0], [header for header, _ in tiles]
        if len(tiles) == 1:
            window = self._window_of(first)
            return Raster(first, window, self._read(source, first.name, window).values)
        for other in headers:
            traits: dict[str, list[object]] = {
                "coordinate systems": [self._crs_of(each).definition for each in (first, other)],
                "units of height": [round(unit_named(each.unit) or 1, 4) for each in (first, other)],
            }
            for trait in (trait for trait, (one, another) in traits.items() if one != another):
                raise InputError(
                    f"{self._flag} has tiles in different {trait}, {first.name} and {other.name}: "
                    "convert them to one, as gdalwarp does."
                )
        whole = joined(f"{first.name} (with {len(tiles) - 1:,} more of its tiles)", headers)
        readers = [(header, partial(self._read, source, header.name)) for header, source in tiles]
        return mosaic(whole, self._window_of(whole), readers)

    def _is_near(self, header: Header) -> bool:
        corners = as_xy(self._known_pixels(header).ravel())
        return bool((corners.max(axis=0) > 0).all() and (corners.min(axis=0) < (header.columns, header.rows)).all())

    def _window_of(self, header: Header) -> Window:
        size, corners = np.array([header.columns, header.rows]), as_xy(self._known_pixels(header).ravel())
        if not np.isfinite(corners).all():
            around = shapely.multipoints(as_xy(np.array([self._low, self._high])))
            raise InputError(f"{self._miss(header, 'misses', around)}: check its coordinate system.")
        low = np.clip(np.floor(corners.min(axis=0)) - 1, 0, size - 1).astype(int)
        count = np.clip(np.ceil(corners.max(axis=0)) + 1, low + 1, size).astype(int) - low
        step = math.ceil(math.sqrt(float(count[0]) * count[1] / self._most_pixels))
        step += step % 2 == 0  # so that each value is that of the pixel in the middle
        return Window._make([*low.tolist(), *(count // step).tolist(), step])

    def _known_pixels(self, header: Header) -> Complexes:
        """Return the pixel positions of a grid over the window, from the raster's corner."""
        steps, size = np.linspace(0, 1, _KNOWN), self._high - self._low
        points = (self._low + steps * size.real + 1j * steps[:, None] * size.imag).ravel()
        crs = self._crs_of(header)
        xy = self._reader.frame.unproject(as_xy(points), crs).copy()
        corner, axes = header.matrix[:2, 2], header.matrix[:2, :2]
        with np.errstate(invalid="ignore"):
            if crs.is_geographic:  # longitudes may run to 360, or across the antimeridian
                middle = (corner + axes @ [header.columns / 2, header.rows / 2])[0]
                xy[:, 0] = np.unwrap(xy[:, 0], period=360)
                xy[:, 0] -= 360 * np.round((xy[:, 0].mean() - middle) / 360)
            return as_complex((xy - corner) @ np.linalg.pinv(axes).T).reshape(_KNOWN, _KNOWN)

    def _crs_of(self, header: Header) -> Crs:
        if (crs := header.crs or self._reader.assumed) is None:
            raise InputError(f"{self._flag} {header.name} has no coordinate system: name it with --assume-crs.")
        return crs

    def _miss(self, header: Header, verb: str, extent: Geometry) -> str:
        pixels = np.array([[column, row, 1] for column in (0, header.columns) for row in (0, header.rows)])
        model = self._bounds(pixels @ header.matrix[:2].T, self._crs_of(header))
        site = self._bounds(shapely.get_coordinates(extent), self._reader.frame.crs)
        return f"{self._flag} {header.name} {verb} the site. The model's extent is {model}, and the site's is {site}"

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
