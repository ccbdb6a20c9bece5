"""Whether a layer's CRS can be right: by its coordinates, and by where they put it."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Floats, Shapes
from wsnplan.gis.frame import Frame
from wsnplan.gis.port import WGS84, Box, Crs, Gis, Layer

_EARTH_RADIUS = 6_371_000.0
_STRAY_DEGREES = 10.0  # past a CRS's area of use; a zone is often used a few degrees beyond it
_WIDEST_DEGREES = 2.0  # a site that seems wider is more likely a floor plan
_NARROWEST = 0.5  # a site that is fewer units across is more likely in degrees
_NAME_IT = "name its CRS with --assume-crs"
_SWAP = "swap its X and Y, as QGIS's 'Swap X and Y coordinates' does"


@dataclass(frozen=True)
class Doubt:
    """Why a CRS cannot be a layer's, and the way out."""

    cause: str
    way_out: str


def own_crs(layer: Layer, assumed: Crs | None, example: str, gis: Gis | None = None) -> Crs:
    """Return the layer's declared CRS, or the assumed one if the coordinates contradict that or none is declared.

    `gis` is given only for the boundary, which gets further checks.
    """
    xy = shapely.get_coordinates(layer.shapes)
    if not len(xy):
        return layer.crs or assumed or WGS84
    # GeoJSON claims WGS 84 even when it holds metres, so an impossible CRS is treated as undeclared.
    doubts = []
    for crs, verb in ((layer.crs, "claims the coordinate system"), (assumed, "is assumed to be in")):
        if crs is not None:
            doubt = _doubt(xy, crs, example) or (gis and _doubt_of_site(gis, xy, crs, assumed))
            if not doubt:
                return crs
            way_out = doubt.way_out.replace(_NAME_IT, "choose another --assume-crs") if assumed else doubt.way_out
            doubts.append(f"{verb} {crs.name}, but {doubt.cause}: {way_out}")
    units, example = ("degrees", WGS84.name) if _looks_like_degrees(xy) else ("metres or feet", example)
    unsaid = f"has no coordinate system, and its coordinates look like {units}: {_assume(example)}"
    raise InputError(f"{layer.name} {[*doubts, unsaid][0]}.")


def _assume(example: str) -> str:
    floor_plan = "" if "boundary" in example else ", or local for a floor plan in metres"
    return f"{_NAME_IT}, for example {example}{floor_plan}"


def _fits_degrees(xy: Floats) -> bool:
    return not (abs(xy) > (360, 90)).any()


def _looks_like_degrees(xy: Floats) -> bool:
    return _fits_degrees(xy) and bool(np.ptp(xy, axis=0).max() < _WIDEST_DEGREES)


def _doubt(xy: Floats, crs: Crs, example: str) -> Doubt | None:
    if not crs.is_geographic or _fits_degrees(xy):
        return None
    if _looks_like_degrees(xy[:, ::-1]):
        return Doubt("its axes look swapped, with latitude first", _SWAP)
    return Doubt("its coordinates look like metres or feet", _assume(example))


def _doubt_of_site(gis: Gis, xy: Floats, crs: Crs, assumed: Crs | None) -> Doubt | None:
    width = np.ptp(xy, axis=0).max()
    if crs.is_geographic:
        is_floor_plan = assumed and assumed.is_local and width > _WIDEST_DEGREES
        return Doubt("is too wide for degrees", "") if is_floor_plan else None
    if _fits_degrees(xy) and 0 < width < _NARROWEST:
        return Doubt("its coordinates look like degrees", f"{_NAME_IT}, for example EPSG:4326")
    if strays(gis, xy[:1], crs) and _degrees_outside(gis, xy[:1, ::-1], crs) == 0:
        return Doubt("its axes look swapped, with northing first", _SWAP)
    return None


def strays(gis: Gis, xy: Floats, crs: Crs) -> bool:
    """Whether these points lie far from the part of the Earth that the CRS is made for."""
    return not crs.is_local and not _degrees_outside(gis, xy, crs) <= _STRAY_DEGREES


def _degrees_outside(gis: Gis, xy: Floats, crs: Crs) -> float:
    if crs.area is None:
        return 0.0
    west, south, east, north = crs.area
    lon, lat = gis.transform(xy, crs, WGS84)[0].tolist()
    if not np.isfinite(lon + lat):
        return np.inf
    along, width = (lon - west) % 360, (east - west) % 360 or 360
    return float(max(0, south - lat, lat - north, min(along - width, 360 - along) * np.cos(np.radians(lat))))


def box_in(frame: Frame, bounds: Box, beyond: float, crs: Crs) -> Box | None:
    """Return a box in `crs` around the plan's `bounds` and `beyond` metres more, or None if there is none."""
    west, south, east, north = bounds
    beyond += 0.01 * max(east - west, north - south)  # for the bulge between the points that are transformed
    steps = np.linspace((west - beyond, south - beyond), (east + beyond, north + beyond), 9).T
    xy = frame.unproject(np.array(list(product(*steps))), crs)
    if not np.isfinite(xy).all():
        return None
    (west, south), (east, north) = xy.min(axis=0).tolist(), xy.max(axis=0).tolist()
    if crs.is_geographic and east - west > 180:  # across the antimeridian, or around a pole
        return -360, -90 if south < -80 else south, 360, 90 if north > 80 else north
    return west, south, east, north


def meets(shapes: Shapes, box: Box | None, crs: Crs) -> Bools:
    """Whether each shape's bounds meet the box. Longitudes may run from 0 to 360."""
    if box is None:
        return np.ones(len(shapes), dtype=bool)
    west, south, east, north = shapely.bounds(shapes).T
    along = [(west <= box[2] + turn) & (east >= box[0] + turn) for turn in ((0, 360) if crs.is_geographic else (0,))]
    return np.asarray(np.any(along, axis=0) & (south <= box[3]) & (north >= box[1]))


def check_mistaken(drawn_in: Frame, site: Box, layer: Layer, crs: Crs) -> None:
    """Refuse a layer that lies far from the site, if swapped axes or a wrong CRS would explain that.

    `site` is the bounds of the boundary in its own CRS, which is that of `drawn_in`.
    """

    def lies_on(shapes: Shapes, bounds: Box, crs: Crs) -> bool:
        box = box_in(drawn_in, bounds, 0, crs)
        return box is not None and bool(meets(shapes, box, crs).any())

    shapes = np.asarray(layer.shapes)
    mirrored = shapely.transform(shapes, lambda xy: xy[:, ::-1])
    is_swapped = any(lies_on(mirrored, site, each) for each in (crs, layer.crs) if each)
    if is_swapped or lies_on(shapes, (site[1], site[0], site[3], site[2]), crs):
        raise InputError(
            f"{layer.name} lies far outside the boundary, but on it with the axes swapped: "
            f"find out whether it or the boundary has latitude or northing first, and {_SWAP}."
        )
    for other in (drawn_in.crs, WGS84):
        if lies_on(shapes, site, other):
            raise InputError(
                f"{layer.name} lies far outside the boundary in {crs.name}, but on it in {other.name}: give the layer "
                f"its right coordinate system, or pass --assume-crs {'local' if other.is_local else other.name}."
            )


def distance_to(frame: Frame, site: Box, shapes: Shapes, crs: Crs) -> float:
    """Estimate the metres from the site's middle to the nearest shape, or infinity if the CRS cannot place them."""
    middle = np.reshape(site, (2, 2)).mean(axis=0, keepdims=True)
    there = frame.unproject(middle, crs)
    if not np.isfinite(there).all():
        return np.inf
    with np.errstate(over="ignore", invalid="ignore"):  # a damaged file may hold any number
        lines = shapely.shortest_line(shapes, shapely.Point(there[0]))
        lengths = shapely.length(lines)
    if not np.isfinite(lengths).any():
        return np.inf
    nearest = shapely.get_coordinates(lines[np.nanargmin(lengths)])[:1]
    if frame.crs.is_local:
        return float(np.hypot(*(frame.project(nearest, crs) - middle)[0]))
    ends = np.vstack([frame.lon_lat(middle), frame.gis.transform(nearest, crs, WGS84)])
    if not np.isfinite(ends).all():
        return np.inf
    lon, lat = np.radians(ends).T
    half_chord = np.sin(np.diff(lat) / 2) ** 2 + np.cos(lat).prod() * np.sin(np.diff(lon) / 2) ** 2
    return float(2 * _EARTH_RADIUS * np.arcsin(np.sqrt(min(half_chord[0], 1))))
