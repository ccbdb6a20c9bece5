"""LDM's signal energy at any point of a finished plan."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from wsnplan.api.frames import to_crs
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats, as_complex
from wsnplan.gis.frame import Frame
from wsnplan.gis.port import WGS84
from wsnplan.methods.settings import LdmSettings
from wsnplan.model.nodes import Record, by_pattern
from wsnplan.model.values import Shape
from wsnplan.options import parse_settings
from wsnplan.sensing.energy import signal_energy


def strongest_signal(
    sensors: gpd.GeoDataFrame, footprints: gpd.GeoDataFrame, options: Mapping[str, Any], points: object
) -> Floats:
    if (
        not isinstance(points, gpd.GeoSeries | gpd.GeoDataFrame)
        or not ((points.geom_type == "Point") & ~points.is_empty).all()
    ):
        raise InputError("signal_energy was given something other than points: give a GeoSeries of single points.")
    shapes = np.asarray((points.to_crs(sensors.crs) if points.crs else points).geometry.array)
    point, footprint = footprints.sindex.query(shapes, predicate="intersects")
    seeing = sensors.set_index("id").loc[footprints["id"].to_numpy()[footprint]]
    xy = shapely.get_coordinates(seeing.geometry.array)
    offsets = as_complex(shapely.get_coordinates(shapes[point]) - xy)
    frame = Frame(GeopandasGis(), to_crs(sensors.crs) or WGS84)
    turns = np.where(offsets == 0, 0, np.angle(offsets) - frame.headings(xy, seeing["azimuth"].to_numpy(float)))

    settings = parse_settings("evaluate" if "nodes" in options else "plan", options)
    own = seeing.reindex(columns=["sensing_range", "fov", "shape"]).astype(object)
    patterns = [
        settings.sensing(Record(sensing_range=reach, fov=fov, shape=shape and Shape().parse(shape, "shape")))
        for reach, fov, shape in own.where(own.notna(), None).to_numpy().tolist()
    ]
    ranges = np.zeros(len(point))
    for pattern, members in by_pattern(patterns).items():
        ranges[members] = pattern.range_at(turns[members])
    model = {**asdict(LdmSettings()), **options.get("option", {})}
    strongest = np.zeros(len(shapes))
    np.maximum.at(strongest, point, signal_energy(abs(offsets), ranges, model["source_energy"], model["decay"]))
    return strongest
