"""LDM's signal energy at any point of a finished plan."""

import geopandas as gpd
import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats, as_complex
from wsnplan.outputs.export.devices import energy_at, judged_nodes
from wsnplan.outputs.export.field_plan import FieldPlan


def strongest_signal(plan: FieldPlan, points: object) -> Floats:
    if (
        not isinstance(points, gpd.GeoSeries | gpd.GeoDataFrame)
        or not ((points.geom_type == "Point") & ~points.is_empty).all()
    ):
        raise InputError("signal_energy was given something other than points: give a GeoSeries of single points.")
    needs_projecting = points.crs and plan.is_on_earth
    shapes = np.asarray((points.to_crs(plan.frame.crs.definition) if needs_projecting else points).geometry.array)
    tree, places, strongest = (
        shapely.STRtree(shapes),
        as_complex(shapely.get_coordinates(shapes)),
        np.zeros(len(shapes)),
    )
    for each in judged_nodes(plan):
        if each.footprint and len(seen := tree.query(each.footprint, "intersects")):
            energy = energy_at(each.node, places[seen] - complex(each.node.x, each.node.y), plan.options)
            strongest[seen] = np.maximum(strongest[seen], energy)
    return strongest
