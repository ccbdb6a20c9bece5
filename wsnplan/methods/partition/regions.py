"""The paper's sensing field, and its split into small and large regions."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Shapes
from wsnplan.geometry.shapes import NOTHING, areal, grown, merged, polygons_of
from wsnplan.site.ground import Site

_HAIR = 1e-3  # metres; more than the rounding error of an overlay
_SHALLOW = 0.25  # a dead end no deeper than this share of `width` belongs to the large region beside it


@dataclass(frozen=True)
class Regions:
    small: Shapes
    large: Shapes


def sensing_field(site: Site, slight: float) -> Geometry:
    """Return the target with its narrow holes filled: those under `slight` metres across that do not block radio.

    The paper's obstacles are walls. A row of sensors around each tree or along each brook would be of no use.
    """
    soft = areal(shapely.difference(site.boundary, merged([site.target, site.enclosed, site.radio.solid])))
    slender = shapely.difference(soft, grown(grown(soft, -slight / 2), slight / 2 + _HAIR))
    field = shapely.intersection(grown(merged([site.target, slender]), _HAIR), site.boundary)
    return _without_hairs(shapely.difference(field, site.radio.solid))


def whole(field: Geometry) -> Regions:
    return Regions(polygons_of(NOTHING), _in_order(field))


def split(field: Geometry, width: float) -> Regions:
    """Ground is large if a disc over `width` across fits there. Its corners, which no disc reaches, are large too."""
    half = width / 2 + _HAIR
    core = grown(field, -half)
    squared = polygons_of(shapely.intersection(grown(core, half + _HAIR), field))
    shapely.prepare(core)
    large = merged(squared[shapely.intersects(core, squared)])  # a sharp corner can poke through a wall
    rest = _without_hairs(shapely.difference(field, large))
    # A mitred buffer misses a disc that fits between corners.
    large = merged([large, shapely.buffer(shapely.buffer(rest, -half), half)])
    rest = polygons_of(_without_hairs(shapely.difference(field, large)))

    beside, near = grown(large, 2 * _HAIR), shapely.buffer(large, _SHALLOW * width)
    shapely.prepare(near)
    is_belt = ~shapely.covers(near, rest)
    for index in np.flatnonzero(~is_belt):
        mouths = shapely.intersection(grown(rest[index], 4 * _HAIR), beside)
        is_belt[index] = len(polygons_of(mouths)) > 1  # a doorway
    small = merged(rest[is_belt])
    return Regions(_in_order(small), _in_order(_without_hairs(shapely.difference(field, small))))


def _without_hairs(shape: Geometry) -> Geometry:
    return areal(grown(grown(areal(shape), -2 * _HAIR), 2 * _HAIR))


def _in_order(shape: Geometry) -> Shapes:
    parts = polygons_of(shapely.normalize(shapely.simplify(shape, _HAIR / 10)))
    return np.asarray(parts[np.argsort(-shapely.area(parts).round(3), kind="stable")])
