"""What is in sight along rays from an observer, and the area that those stretches make together."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_complex, as_xy, expand_ranges
from wsnplan.geometry.shapes import merged
from wsnplan.terrain.profiles import STRIDE, Profiles
from wsnplan.terrain.surface import Surface

_HAIR = 1e-6  # metres


def stretches_in_sight(profiles: Profiles, z: Floats, length: float, target: float, earth: float) -> Floats:
    """Rows of the keys at which a target of that height comes into sight and goes out of it, in order.

    The rays are all of that length, and `z` is the observer's for each. A ray's first stretch starts at its observer.
    """
    keys, ray, is_first = profiles.keys, profiles.line, np.append(True, ~profiles.joined)
    distance = np.maximum((keys - STRIDE * ray) * length, _HAIR)
    ground = profiles.ground(keys) - distance**2 / (2 * earth) - z[ray]
    slope = (ground + np.maximum(np.append(profiles.cover, 0), np.append(0, profiles.cover))) / distance
    slope[is_first] = -1e15
    rank = 4 * ray + np.arctan(slope)  # rising from ray to ray, so that one running maximum serves them all
    horizon = slope[np.maximum.accumulate(np.where(rank == np.maximum.accumulate(rank), np.arange(len(keys)), 0))][:-1]

    over = ground + (target + _HAIR)
    near, far = over[:-1] - horizon * distance[:-1], over[1:] - horizon * distance[1:]
    piece = np.flatnonzero(profiles.joined & (profiles.cover <= target) & ((near >= 0) | (far >= 0)))
    near, far, start, end = near[piece], far[piece], keys[piece], keys[piece + 1]
    edge = start + (end - start) * near / np.where((near < 0) | (far < 0), near - far, np.inf)
    start, end = np.where(near < 0, edge, start), np.where(far < 0, edge, end)
    parts = np.flatnonzero((start[1:] - end[:-1]) * length > _HAIR)
    start, end = start[np.append(0, parts + 1)], end[np.append(parts, len(end) - 1)]
    kept = ((end - start) * length > 1000 * _HAIR) | (start % STRIDE == 0)
    return np.column_stack([start[kept], end[kept]])


@dataclass(frozen=True)
class Fans:
    """Evenly spaced rays from each of some observers. A point counts as lying on its nearest ray."""

    xy: Floats
    rays: int
    length: float
    stretches: Floats

    def sees(self, observer: Ints, xy: Floats) -> Bools:
        offset = as_complex(xy - self.xy.take(observer, axis=0))
        return self.sees_roughly(observer, np.angle(offset), abs(offset))

    def sees_roughly(self, observer: Ints, angle: Floats, distance: Floats) -> Bools:
        ray = np.rint((angle + np.pi) * (self.rays / 2 / np.pi)).astype(int) % self.rays
        keys = STRIDE * (observer * self.rays + ray) + np.minimum(distance / self.length, 1.5).astype(float)
        return np.asarray(np.searchsorted(self.stretches.ravel(), keys, side="right") & 1, dtype=bool)


class PolarGrids:
    """What the bare ground leaves in sight of each observer, at evenly spaced steps along evenly spaced rays.

    A point counts as lying at its nearest step. This is far quicker than stretches, and knows no obstacles.
    """

    def __init__(
        self, surface: Surface, at: Complexes, z: Floats, rays: Complexes, steps: int, target: float, earth: float
    ) -> None:
        """`rays` are the offsets of the rays' ends, from the angle -pi on."""
        self._at, self._rays, self._steps, self._length = at, len(rays), steps, float(abs(rays[0]))
        shares, starts = np.arange(1, steps + 1) / steps, surface.warp(at)[:, None, None]
        pixels = starts + (surface.warp(at[:, None] + rays)[..., None] - starts) * shares
        distance = shares * self._length
        slope = (surface.at_pixels(pixels) - z[:, None, None]) / distance - distance / (2 * earth)
        seen = slope + (target + _HAIR) / distance >= np.maximum.accumulate(slope, axis=2)
        self._seen = np.pad(seen, ((0, 0), (0, 0), (1, 0)), constant_values=True)

    def sees(self, observer: Ints, xy: Floats) -> Bools:
        offset = as_complex(xy) - self._at.take(observer)
        return self.sees_roughly(observer, np.angle(offset), abs(offset))

    def sees_roughly(self, observer: Ints, angle: Floats, distance: Floats) -> Bools:
        ray = (angle * (self._rays / 2 / np.pi) + (self._rays + 1) / 2).astype(int) % self._rays
        step = np.minimum((distance * (self._steps / self._length) + 0.5).astype(int), self._steps)
        return np.asarray(self._seen.take((observer * self._rays + ray) * (self._steps + 1) + step))


def area_in_sight(stretches: Floats, rays: Complexes) -> Geometry:
    """Return the visible area around an observer at 0. Stretches are joined where they overlap on the next ray."""
    ray = stretches[:, 0].astype(int) // STRIDE
    shares = stretches - STRIDE * ray[:, None]
    near, far = (shares * rays[ray, None]).T
    is_first = shares[:, 0] == 0
    beside = shares + STRIDE * ((ray[:, None] + 1) % len(rays))
    first = np.searchsorted(stretches[:, 1], beside[:, 0], side="right")
    one, other = expand_ranges(first, np.maximum(np.searchsorted(stretches[:, 0], beside[:, 1]), first))
    kept = ~(is_first[one] & is_first[other])  # the first stretches of all rays make one star-shaped polygon
    one, other = one[kept], other[kept]
    shapes = [shapely.Polygon(as_xy(far[is_first]))]
    if len(one):
        may_pass = ~is_first & (ray % (len(rays) // 2) != 0)  # so that no strip goes all round
        shapes += list(_strips(one, other, may_pass & _once(one, len(ray)) & _once(other, len(ray)), near, far))
    return merged(shapely.make_valid(shapes))


def _once(members: Ints, size: int) -> Bools:
    return np.asarray(np.bincount(members, minlength=size) == 1)


def _strips(one: Ints, other: Ints, passes: Bools, near: Complexes, far: Complexes) -> list[Geometry]:
    """A polygon for each chain of pairs of stretches. A chain `passes` through some, and ends at the others."""
    leads, pairs = np.flatnonzero(passes[other]), len(one)
    follows = np.searchsorted(one, other[leads])
    chain = connected_components(csr_matrix((np.ones(len(leads)), (leads, follows)), (pairs, pairs)), directed=False)[1]
    last = np.flatnonzero(~passes[other])
    stretch, chain = np.append(one, other[last]), np.append(chain, chain[last])
    step = np.append(np.arange(pairs), last + 0.5)
    order = np.lexsort((np.append(step, 2 * pairs - step), np.tile(chain, 2)))
    corners = as_xy(np.append(near[stretch], far[stretch])[order])
    return list(shapely.polygons(shapely.linearrings(corners, indices=np.tile(chain, 2)[order])))
