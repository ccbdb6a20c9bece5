"""The plan's CRS: true metres at the site, and the turn between its grid and true north."""

import re
from dataclasses import dataclass

import numpy as np

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats
from wsnplan.gis.port import WGS84, Crs, Gis

NODE_DECIMALS = 13  # of a degree: a lattice spaced at the radio range must still link when it is read back
TRUE_METRES = 0.001  # the largest scale error that gets no warning
_ZONE_TOLERANCE = 0.0065  # a UPS zone is 0.6 % short at its pole
_EQUATOR_M, _ECCENTRICITY_SQUARED = 6378137.0, 0.00669437999014  # WGS 84
_LOCAL_UNITS = {"": 1.0, "-m": 1.0, "-cm": 0.01, "-mm": 0.001, "-ft": 0.3048, "-in": 0.0254}


@dataclass(frozen=True)
class Frame:
    gis: Gis
    crs: Crs

    def project(self, xy: Floats, crs: Crs) -> Floats:
        """Transform points from `crs` to the plan's CRS. A point that cannot be transformed is not finite."""
        return _transformed(self.gis, xy, crs, self.crs)

    def unproject(self, xy: Floats, crs: Crs) -> Floats:
        return _transformed(self.gis, xy, self.crs, crs)

    def lon_lat(self, xy: Floats) -> Floats:
        """Transform points of the plan to longitude and latitude. On a local grid they are NaN."""
        return self.unproject(xy, WGS84)

    def place(self, xy: Floats) -> str:
        """A point as --sink takes it: longitude,latitude, or on a local grid x,y in metres."""
        if self.crs.is_local:
            return "{:.2f},{:.2f}".format(*xy.ravel())
        return "{:.5f},{:.5f}".format(*self.lon_lat(xy.reshape(1, 2))[0])

    def azimuths(self, xy: Floats, headings: Floats) -> Floats:
        """Degrees clockwise from true north (or a local grid's y), from radians counter-clockwise from the x axis."""
        east, north = np.einsum("nij,jn->in", self._ground_steps(xy), [np.cos(headings), np.sin(headings)])
        return np.asarray(np.degrees(np.arctan2(east, north)).round(5) % 360)

    def headings(self, xy: Floats, azimuths: Floats) -> Floats:
        """The inverse of `azimuths`."""
        turn = np.radians(azimuths)
        x, y = np.einsum("nij,jn->in", np.linalg.inv(self._ground_steps(xy)), [np.sin(turn), np.cos(turn)])
        return np.asarray(np.arctan2(y, x))

    def scale_error(self, xy: Floats) -> float:
        """The most that a unit of the grid differs from a metre, in any direction at any of these points."""
        if self.crs.is_geographic:
            return np.inf
        steps = self._ground_steps(xy)
        if not np.isfinite(steps).all() or (np.linalg.det(steps) <= 0).any():  # a mirror would flip every pattern
            return np.inf
        return float(abs(np.linalg.svd(steps, compute_uv=False) - 1).max())

    def _ground_steps(self, xy: Floats) -> Floats:
        """At each point, the metres east and north (rows) of one unit along x and y (columns)."""
        if self.crs.is_local:
            return np.tile(np.eye(2) * _metres_in_unit(self.crs), (len(xy), 1, 1))
        with np.errstate(invalid="ignore"):
            lon, lat = np.radians(self.lon_lat(xy)).T
            east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros(len(xy))])
            north = np.column_stack([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)])
            chords = [self._geocentric(xy + step) - self._geocentric(xy - step) for step in np.eye(2)]
            return np.asarray(np.stack([east, north], axis=1) @ np.stack(chords, axis=2) / 2)

    def _geocentric(self, xy: Floats) -> Floats:
        lon, lat = np.radians(self.lon_lat(xy)).T
        radius = _EQUATOR_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
        across = radius * np.cos(lat)
        return np.column_stack(
            [across * np.cos(lon), across * np.sin(lon), radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)]
        )


def named_crs(gis: Gis, text: str, flag: str) -> Crs:
    names = {f"local{ending}": metres for ending, metres in _LOCAL_UNITS.items()}
    crs = _local_grid(names[text.lower()]) if text.lower() in names else gis.crs(text)
    if crs is None:
        raise InputError(
            f"{flag} is {text}, which is not a known coordinate system: give a code such as EPSG:3067, "
            "or for a grid with no place on Earth, local (in metres), local-cm, local-mm, local-ft or local-in."
        )
    return crs


def _local_grid(metres: float) -> Crs:
    unit = f'LENGTHUNIT["{"metre" if metres == 1 else "unit"}",{metres:g}]'
    axes = f'AXIS["(E)",east,ORDER[1],{unit}],AXIS["(N)",north,ORDER[2],{unit}]'
    return Crs(f'ENGCRS["Local grid",EDATUM["Unknown engineering datum"],CS[Cartesian,2],{axes}]', "Local grid")


def _metres_in_unit(local: Crs) -> float:
    unit = re.search(r'UNIT\["[^"]*",\s*([\d.eE+-]+)', local.definition)
    return float(unit[1]) if unit else 1.0


def _transformed(gis: Gis, xy: Floats, source: Crs, target: Crs) -> Floats:
    """Local grids are taken to share their origin and axes, and to differ only in their unit."""
    if source.definition == target.definition or not len(xy):
        return xy
    if source.is_local and target.is_local:
        return xy * (_metres_in_unit(source) / _metres_in_unit(target))
    return gis.transform(xy, source, target)


def choose_frame(gis: Gis, outline: Floats, own: Crs, wanted: str | None) -> tuple[Frame, float]:
    """Return the frame and its scale error. `outline` is points of the boundary, in its `own` CRS."""
    if own.is_local:
        if wanted and not named_crs(gis, wanted, "--crs").is_local:
            raise InputError(f"--crs is {wanted}, but the boundary is on a grid with no place on Earth: leave it out.")
        return Frame(gis, own if _metres_in_unit(own) == 1 else _local_grid(1)), 0.0
    zone = _local_zone(gis.transform(outline, own, WGS84))
    choices = [(own, TRUE_METRES), (Crs(zone, zone), _ZONE_TOLERANCE)]
    for crs, tolerance in [(named_crs(gis, wanted, "--crs"), _ZONE_TOLERANCE)] if wanted else choices:
        frame = Frame(gis, crs)
        error = frame.scale_error(gis.transform(outline, own, crs))
        if error <= tolerance:
            return frame, error
    if wanted:
        fault = f"is {error:.2%} off true metres" if error < 10 else "is not a grid of metres"
        raise InputError(f"--crs {crs.name} {fault} at this site: leave it out, or choose one such as {zone}.")
    raise InputError(
        f"The boundary is too wide to be in true metres in its zone, {zone}: "
        "check its coordinate system, plan it in parts, or pass --crs with one that fits it. "
        "A floor plan must declare none, so that --assume-crs local applies to it."
    )


def _local_zone(lon_lat: Floats) -> str:
    lon = np.angle(np.exp(1j * np.radians(lon_lat[:, 0])).mean(), deg=True)  # safe across the antimeridian
    lat = lon_lat[:, 1].mean()
    if not -80 <= lat <= 84:
        return "EPSG:5041" if lat > 0 else "EPSG:5042"
    return f"EPSG:{(32600 if lat >= 0 else 32700) + int((lon + 180) // 6) % 60 + 1}"
