"""The places that relays are to connect, and the ground around them that stands in for a boundary."""

from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Floats, distinct
from wsnplan.geometry.shapes import grown, lies_in
from wsnplan.geometry.walls import FACADE
from wsnplan.gis.frame import choose_frame, named_crs
from wsnplan.gis.port import Gis, Layer
from wsnplan.inputs.node_rows import check_points, points_of
from wsnplan.inputs.placing import own_crs
from wsnplan.inputs.rasters.site_raster import SiteRaster
from wsnplan.inputs.reader import Features, Reader
from wsnplan.inputs.sources import read_source
from wsnplan.options import SOURCES, Settings
from wsnplan.wording import listed

REGION = "<the region of the places>"  # the name of the boundary that is made for them
_AROUND = 1 / 5  # of the places' extent
_NARROWEST = 10.0  # metres around them
_FEW_PIXELS = 10_000  # only the elevation model's outline is wanted


def read_places(reader: Reader) -> list[Features]:
    """Read the places, all of which must lie within the boundary."""
    (places,) = reader.read("places")
    check_points(places, "The layer of places")
    _check_count(places.layer, points_of(places))
    if (is_outside := ~lies_in(grown(reader.boundary, FACADE), points_of(places))).any():
        raise InputError(
            f"{places.layer.name} has places outside the boundary ({_named(places, is_outside)}): "
            "widen --boundary, or leave it out."
        )
    return [places]


def region_around(gis: Gis, settings: Settings) -> Layer:
    """Return the box of the places and the given nodes, widened by a fifth, as far as the elevation model goes."""
    layer = read_source(gis, settings.places[0], "The places", SOURCES["places"].geometries)
    if layer.shapes is None:
        raise InputError(f"{layer.name} is a table without shapes: give the places as points, or with lon and lat.")
    _check_count(layer, xy := shapely.get_coordinates(layer.shapes))
    assumed = named_crs(gis, settings.assume_crs, "--assume-crs") if settings.assume_crs else None
    frame = choose_frame(gis, xy, crs := own_crs(layer, assumed, "EPSG:3067", gis), settings.crs)[0]

    def as_layer(region: Geometry) -> Layer:
        return Layer(REGION, {}, np.array([region]), "MultiPolygon", frame.crs)

    reader = Reader(gis, replace(settings, boundary=(as_layer(_box_around(frame.project(xy, crs))),)))
    given = [features for option in ("places", "sink", "existing") for features in reader.read(option)]
    xy = np.vstack([points_of(features) for features in given])
    region = _box_around(xy)
    if not settings.dem:
        return as_layer(region)
    model = SiteRaster(gis, reader, "--dem", settings.dem, region, _FEW_PIXELS)
    on_model = model.ground_within(region)
    for features in given:
        if (is_off := ~lies_in(on_model, points_of(features))).any():
            raise InputError(
                f"{features.layer.name} has points that lie off the elevation model {model.name} "
                f"({_named(features, is_off)}): give a model that covers them, or check their coordinates."
            )
    return as_layer(on_model)


def _check_count(layer: Layer, xy: Floats) -> None:
    if (count := len(distinct(xy))) < 2:
        raise InputError(
            f"{layer.name} has {'only one place' if count else 'no place'}, and relays connect at least two: "
            "give a layer with two points or more. To check a single link, use links."
        )


def _box_around(xy: Floats) -> Geometry:
    margin = max(_AROUND * np.ptp(xy, axis=0).max(), _NARROWEST)
    return shapely.box(*(xy.min(axis=0) - margin), *(xy.max(axis=0) + margin))


def _named(features: Features, chosen: Bools) -> str:
    rows = zip(features.field("name"), features.rows.tolist(), chosen.tolist(), strict=True)
    return listed([name or f"number {row + 1}" for name, row, is_chosen in rows if is_chosen])
