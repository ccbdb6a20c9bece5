"""The priority places of a job with cameras: their names, their pixel densities and the way that people face."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from wsnplan.geometry.arrays import Shapes, as_complex
from wsnplan.geometry.extents import GROUND, LINES, POINTS, by_dimension, dimension_of
from wsnplan.geometry.shapes import edges_of, merged, segments
from wsnplan.inputs.fields.table import FieldTable
from wsnplan.inputs.reader import Features, Reader
from wsnplan.model.camera import FACES_DENSITY
from wsnplan.model.field_kinds import Topic
from wsnplan.model.fields import fields_on
from wsnplan.model.places import BESIDE, Place, precedence
from wsnplan.site.ground import UserPlaces
from wsnplan.wording import Caveat, quoted

_ON_A_WALL = 0.5  # metres on either side of it, within which a door may have been drawn
_ASIDE = 2.4 * BESIDE  # metres
_NOTICED = 1.0  # m² of an overlap


def read_places(layers: Sequence[Features], reader: Reader, usual_density: float) -> list[Place]:
    places: list[Place] = []
    for features in layers:
        places += _read(features, max((place.feature + 1 for place in places), default=0), reader, usual_density)
    return places


def with_doors(user_places: UserPlaces, buildings: Shapes, reader: Reader) -> UserPlaces:
    """Put each door onto its wall, facing out of it. The priority shapes follow."""
    tree = shapely.STRtree(buildings)
    places = _kept_apart([_at_a_wall(place, tree) for place in user_places.places], reader)
    priority = by_dimension(np.array([place.shape for place in places], dtype=object))
    return replace(user_places, places=places, priority=list(priority.values()))


def _read(features: Features, first: int, reader: Reader, usual_density: float) -> list[Place]:
    table = FieldTable.of_layer(features.layer, ("name", *fields_on(Topic.PLACE)))
    values = table.rows()
    reader.warnings += table.warnings("priority place")
    rows, middles = features.rows.tolist(), shapely.get_coordinates(shapely.point_on_surface(features.shapes))
    azimuths = np.array([values[row].get("facing", math.nan) for row in rows])
    facings = reader.frame.headings(middles, azimuths) if np.isfinite(azimuths).any() else azimuths
    return [
        Place(
            first + row,
            values[row].get("name", "").strip() or f"Place {first + row + 1}",
            shape,
            values[row].get("density", usual_density),
            facing if math.isfinite(facing) else None,
            has_own_density="density" in values[row],
        )
        for row, shape, facing in zip(rows, features.shapes, facings.tolist(), strict=True)
    ]


def _at_a_wall(place: Place, buildings: shapely.STRtree) -> Place:
    if dimension_of(place.shape) != POINTS or (place.density < FACES_DENSITY and place.facing is None):
        return place
    solid = merged(buildings.geometries[buildings.query(place.shape, "dwithin", 4 * _ON_A_WALL)])
    if solid.is_empty or not shapely.dwithin(solid.boundary, place.shape, _ON_A_WALL):
        return place
    # Each edge has the outside on its left. At a corner, two are nearest.
    starts, ends = edges_of(solid)
    distances = shapely.distance(segments(starts, ends), place.shape)
    along = as_complex(ends - starts)[distances <= distances.min() + 1e-6]
    outward = float(np.angle((1j * np.exp(1j * np.angle(along[along != 0]))).sum()))
    on_the_wall = shapely.get_point(shapely.shortest_line(solid.boundary, place.shape), 0)
    shape = on_the_wall if shapely.intersects(solid, place.shape) else place.shape
    return replace(place, shape=shape, facing=outward if place.facing is None else place.facing)


def _kept_apart(places: list[Place], reader: Reader) -> list[Place]:
    """Two that meet and face different ways, such as a lane's two directions, may need two cameras.

    Points and lines are moved a few centimetres to their right, so that each is judged by itself.
    """
    shapes, moved = np.array([place.shape for place in places], dtype=object), set[int]()
    for one, other in shapely.STRtree(shapes).query(shapes, "dwithin", BESIDE).T.tolist():
        first, second = sorted((places[one], places[other]), key=precedence)
        dimension = dimension_of(first.shape)
        if one >= other or dimension != dimension_of(second.shape) or second.facing in (None, first.facing):
            continue
        if dimension in (POINTS, LINES):
            moved |= {one, other}
        elif dimension == GROUND and shapely.intersection(first.shape, second.shape).area > _NOTICED:
            reader.warnings.append(
                Caveat(
                    f"The priority places {quoted(first.name)} and {quoted(second.name)} overlap, and only what the "
                    "first needs is judged there. To have both directions judged, draw one of them as a line."
                )
            )
    return [_to_its_right(place) if index in moved else place for index, place in enumerate(places)]


def _to_its_right(place: Place) -> Place:
    if place.facing is None:
        return place
    step = _ASIDE * np.array([math.sin(place.facing), -math.cos(place.facing)])
    return replace(place, shape=shapely.transform(place.shape, lambda xy: xy + step))
