"""The virtual omnidirectional sensor that stands in for a directional one."""

import math

import numpy as np
import shapely

from wsnplan.geometry.arrays import as_complex
from wsnplan.geometry.grid import Grid
from wsnplan.model.device import Pattern
from wsnplan.sensing.patterns import outlines

_STEPS = 100  # grid steps across a polygon, in the search for its incircle


def incircle(pattern: Pattern) -> tuple[complex, float]:
    """Return the centre and radius of the largest circle in the pattern, for a device at 0 that faces the real axis."""
    if pattern.vertices:
        shape = _shape(pattern)
        grid = Grid.over(shape, math.sqrt(shape.envelope.area) / _STEPS)
        inner = grid.points(np.argwhere(grid.inside(shape)))
        xy = np.vstack([inner, shapely.get_coordinates(shape.representative_point())])
        room = shapely.distance(shape.boundary, shapely.points(xy))
        return complex(as_complex(xy[room.argmax()])), float(room.max())
    if pattern.is_disc:
        return 0j, pattern.reach
    sine = math.sin(math.radians(min(pattern.fov, 180)) / 2)  # past 180 degrees the apex sets the limit
    radius = pattern.reach * sine / (1 + sine)
    return complex(pattern.reach - radius), radius


def excircle(pattern: Pattern) -> tuple[complex, float]:
    """Return the centre and radius of the smallest circle around the pattern. Up to 90 degrees this is the paper's."""
    if pattern.vertices:
        shape = _shape(pattern)
        centre = shapely.get_coordinates(shapely.minimum_bounding_circle(shape).centroid)[0]
        return complex(as_complex(centre)), float(shapely.minimum_bounding_radius(shape))
    half = math.radians(min(pattern.fov, 180)) / 2
    if pattern.fov <= 90:
        radius = pattern.reach / (2 * math.cos(half))
        return complex(radius), radius
    return complex(round(pattern.reach * math.cos(half), 9)), pattern.reach * math.sin(half)


def _shape(pattern: Pattern) -> shapely.Geometry:
    return outlines(pattern, np.zeros((1, 2)), np.zeros(1))[0]
