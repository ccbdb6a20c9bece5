"""What a job knows of the ground: its obstacles, its heights, and the signal that was measured on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.shapes import merged
from wsnplan.geometry.walls import SLIT
from wsnplan.gis.port import WGS84, Gis
from wsnplan.inputs.link_budget import landscape_of, loss_model
from wsnplan.inputs.obstacles import Obstacles
from wsnplan.inputs.rasters.elevation import Elevation
from wsnplan.inputs.reader import Reader
from wsnplan.inputs.receivers import receivers_of
from wsnplan.inputs.walk_test import WalkTest, read_calibration
from wsnplan.model.nodes import Node, positions
from wsnplan.options import Settings
from wsnplan.progress import Progress
from wsnplan.radio.calibration import Calibration
from wsnplan.radio.path_loss import PathLoss
from wsnplan.site.terrain import Heights
from wsnplan.terrain.surface import Surface


@dataclass(frozen=True)
class SiteMap:
    obstacles: Obstacles
    heights: Heights | None  # None where the ground is flat and obstacles are infinitely tall
    walk_test: WalkTest | None

    def path_loss(self, settings: Settings, boundary: Geometry) -> PathLoss | None:
        if not settings.has_link_budget:
            return None
        surface = self.heights.surface if self.heights else Surface.level()
        calibration = self.walk_test.calibration if self.walk_test else Calibration(loss_model(settings))
        return PathLoss(landscape_of(settings, self.obstacles, surface, boundary), settings.carrier, calibration)


def window_around(boundary: Geometry, nodes: Sequence[Node], reach: float) -> Geometry:
    """The part of the map that can matter, if no line runs more than `reach` metres beyond the site and its nodes."""
    corners, beyond = np.vstack([np.reshape(boundary.bounds, (2, 2)), positions(nodes)]), reach + 2 * SLIT
    return shapely.box(*(corners.min(axis=0) - beyond), *(corners.max(axis=0) + beyond))


def read_heights(
    gis: Gis,
    reader: Reader,
    settings: Settings,
    obstacles: Obstacles,
    nodes: Sequence[Node],
    window: Geometry,
    reach: float,
) -> Heights | None:
    """The elevation model must hold the land and the nodes. Sensors see up to `reach` metres beyond them."""
    if not (settings.has_heights or reader.canopies):
        return None
    boundary, surface = reader.boundary, Surface.level()
    if settings.dem:
        points = shapely.multipoints(positions([node for node in nodes if node.works]))
        land = shapely.difference(boundary, merged([*obstacles.shapes.get("water", []), *obstacles.decks]))
        model = Elevation(gis, reader, settings, shapely.GeometryCollection([boundary, points]), window)
        surface = model.surface(shapely.GeometryCollection([land or boundary, points]), reach, obstacles)
    return Heights(
        surface,
        obstacles.heights,
        settings.mount_height,
        settings.target_height,
        settings.fresnel_frequency,
        obstacles.overhangs,
    )


def read_walk_test(
    gis: Gis, reader: Reader, settings: Settings, gateways: Sequence[Node], progress: Progress
) -> WalkTest | None:
    if not (settings.has_link_budget and settings.measurements):
        return None
    site = reader.frame.lon_lat(shapely.get_coordinates(reader.boundary.convex_hull))
    walk = read_calibration(gis, settings, site, receivers_of(gateways, reader.frame), progress)
    reader.names["measurements"] = [walk.name]
    reader.warnings += walk.warnings
    points = shapely.transform(walk.readings.shapes, lambda lon_lat: reader.frame.project(lon_lat, WGS84))
    return walk._replace(readings=replace(walk.readings, shapes=points, crs=reader.frame.crs))
