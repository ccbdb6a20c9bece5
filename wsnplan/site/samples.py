"""The points that stand for a site when gateways are planned: where links are tested, and where gateways may go."""

import math

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Floats, Ints, Shapes, as_complex, distinct
from wsnplan.geometry.extents import GROUND, LINES, POINTS, dimension_of, parts_of
from wsnplan.geometry.points import along, first_in_cells, grid_points, thinned
from wsnplan.geometry.shapes import grown, lies_in, merged, nearest_on
from wsnplan.radio.landscape import Landscape
from wsnplan.site.ground import Site
from wsnplan.site.islands import CLEARANCE
from wsnplan.terrain.surface import high_points

_MOST_PROBES = 10  # times the fewest
_IN_A_FOOTPRINT = 25  # the fewest probes on the site would fill this many footprints
_STEPS_IN_RADIUS, _STEPS_ACROSS = 6, 20  # between places for gateways: in a footprint's radius, and across the site
_ROOF = 0.8  # a candidate is a roof if one building takes over this share of it


def probes_of(site: Site, devices: Floats, footprint: float, fewest: int) -> tuple[Floats, Bools]:
    """Return the points at which links are tested, and which of them are on the ground.

    The `devices` come first. Each shape to be served gets at least `fewest`, and more if it holds many footprints.
    """
    each, ground = footprint * _IN_A_FOOTPRINT / fewest, site.open_ground or site.boundary

    def spread(shape: Geometry) -> Floats:
        if dimension_of(shape) == LINES:
            return along(
                shape, max(min(math.sqrt(each), 4 * shape.length / fewest), shape.length / fewest / _MOST_PROBES)
            )
        step = math.sqrt(max(min(each, shape.area / fewest), shape.area / fewest / _MOST_PROBES))
        return np.vstack([grid_points(shape, step), shapely.get_coordinates(shapely.point_on_surface(shape))])

    shapes = [shape for shape in (site.target, *site.priority) if dimension_of(shape) != POINTS]
    samples = [spread(shape) for shape in shapes]
    if site.user_places.target is not None:
        around = spread(ground)
        for shape in shapes:
            around = around[~lies_in(shape, around)]
        samples.append(around)
    probes = distinct(np.vstack([devices, *samples]))
    return probes, ~np.isin(as_complex(probes), as_complex(devices)) | lies_in(ground, probes)


def places_for_gateways(site: Site, landscape: Landscape, devices: Floats, radius: float) -> Floats:
    """Return the user's points, and points spread over any lines and areas, with at least one on each.

    `radius` is about how far a gateway serves. A roof gets one point, since two gateways on it would fail together.
    """
    mounts, step = site.mounts, min(radius / _STEPS_IN_RADIUS, math.sqrt(site.boundary.area) / _STEPS_ACROSS)
    ground = grown(mounts.ground, -max(CLEARANCE, site.tolerance)) or mounts.ground
    middles = shapely.line_interpolate_point(parts_of(mounts.lines, LINES), 0.5, normalized=True)
    found = [mounts.posts, along(mounts.lines, step), shapely.get_coordinates(middles)]
    if site.user_places.candidates is None:
        found.append(shapely.get_coordinates(shapely.point_on_surface(ground)))
    else:
        areas = _overlaps(parts_of(ground, GROUND), parts_of(site.user_places.candidates.shapes, GROUND))[1]
        areas = parts_of(areas, GROUND)
        found.append(shapely.get_coordinates(shapely.point_on_surface(areas)))
        area, built = _overlaps(areas, site.obstacles.get("buildings", areas[:0]))
        ground = merged(np.delete(areas, area[shapely.area(built) > _ROOF * shapely.area(areas[area])]))
    if not ground.is_empty:
        surface = landscape.footing.surface
        summits = high_points(surface, step) if surface.relief else np.empty((0, 2))
        # A device that is hidden from everywhere else is still heard from beside it.
        beside = thinned(nearest_on(ground, devices[:, :2]), step / 2) if len(devices) else np.empty((0, 2))
        found += [summits[lies_in(ground, summits)], beside, grid_points(ground, step)]
    return distinct(np.vstack(found))


def highest(xy: Floats, elevations: Floats, most: int, widest: float) -> Bools:
    """Choose at most so many points, each the highest in a square that is at most `widest` metres across."""
    order, is_kept = np.argsort(-elevations, kind="stable"), np.ones(len(xy), dtype=bool)
    for step in np.geomspace(widest / 64, widest, 25).tolist():
        if is_kept.sum() > most:
            is_kept[order] = first_in_cells(xy[order], step)
    return is_kept


def _overlaps(shapes: Shapes, others: Shapes) -> tuple[Ints, Shapes]:
    """For each of the shapes and each of the others that meet: the shape's index, and what they share."""
    shape, other = shapely.STRtree(others).query(shapes, "intersects")
    return shape, shapely.intersection(shapes[shape], others[other])
