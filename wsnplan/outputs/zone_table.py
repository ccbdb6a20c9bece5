"""The layer `zones`: where each camera can detect, observe, recognise and identify."""

from dataclasses import replace

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Ints
from wsnplan.geometry.shapes import multipolygons
from wsnplan.methods.base import Table
from wsnplan.model.camera import DENSITIES, Camera
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.progress import Progress


def zone_table(plan: Assessment, ids: Ints, progress: Progress) -> Table:
    """A zone is all that a camera shows at its density or better. It ends at the boundary, as the map's data may."""
    cameras = {
        int(id_): replace(node, sensing=node.sensing.at_density(min(node.sensing.density, *DENSITIES.values())))
        for id_, node in zip(ids, plan.nodes, strict=True)
        if node.works and isinstance(node.sensing, Camera)
    }
    nodes, boundary = NodeArrays.of(list(cameras.values())), plan.site.boundary
    shapes = np.concatenate([plan.site.sensing_at(each).footprints(nodes, progress) for each in DENSITIES.values()])
    shapely.prepare(boundary)
    crossing = ~shapely.covers(boundary, shapes)
    shapes[crossing] = shapely.intersection(shapes[crossing], boundary)
    kept = np.flatnonzero(shapely.area(shapes) > 0)
    zones = np.repeat(list(DENSITIES), len(cameras))[kept].tolist()
    return (
        "MultiPolygon",
        multipolygons(shapes[kept]),
        {
            "id": (int, np.tile(list(cameras), len(DENSITIES))[kept].tolist()),
            "zone": (str, zones),
            "pixel_density": (float, [DENSITIES[zone] for zone in zones]),
            "area_m2": (float, shapely.area(shapes[kept]).tolist()),
        },
    )
