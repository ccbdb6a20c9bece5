"""What is in sight along rays from an observer, and the area that those stretches make together."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_complex, as_xy, expand_ranges
from wsnplan.geometry.shapes import NOTHING, merged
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
        shares, starts = np.arange(1, steps + 1) / steps, surface.warp(at)
        distance, offsets = shares * self._length, surface.warp(at[:, None] + rays) - starts[:, None]
        self._seen = np.ones((len(at), len(rays), steps + 1), dtype=bool)
        for seen, start, offset, height in zip(self._seen, starts, offsets, z, strict=True):
            slope = (surface.at_pixels(start + offset[:, None] * shares) - height) / distance - distance / (2 * earth)
            seen[:, 1:] = slope + (target + _HAIR) / distance >= np.maximum.accumulate(slope, axis=1)

    def sees(self, observer: Ints, xy: Floats) -> Bools:
        offset = as_complex(xy) - self._at.take(observer)
        return self.sees_roughly(observer, np.angle(offset), abs(offset))

    def sees_roughly(self, observer: Ints, angle: Floats, distance: Floats) -> Bools:
        ray = (angle * (self._rays / 2 / np.pi) + (self._rays + 1) / 2).astype(int) % self._rays
        step = np.minimum((distance * (self._steps / self._length) + 0.5).astype(int), self._steps)
        return np.asarray(self._seen.take((observer * self._rays + ray) * (self._steps + 1) + step))


def area_in_sight(stretches: Floats, rays: Complexes) -> Geometry:
    """Return the visible area around an observer at 0. Stretches are joined where they overlap on the next ray.

    The outline is traced from end to end of the stretches, which is many times quicker than a union of their pieces.
    """
    count, ray = len(stretches), stretches[:, 0].astype(int) // STRIDE
    shares = stretches - STRIDE * ray[:, None]
    beside = shares + STRIDE * ((ray[:, None] + 1) % len(rays))
    first = np.searchsorted(stretches[:, 1], beside[:, 0], side="right")
    last = np.maximum(np.searchsorted(stretches[:, 0], beside[:, 1]), first)
    leads = np.flatnonzero(shares[:, 0] == 0)  # these always join, even where one has no length
    first[leads] = np.roll(leads, -1)
    last[leads] = np.maximum(last[leads], first[leads] + 1)
    one, other = expand_ranges(first, last)
    corners, following = _outline(one, other, *(shares * rays[ray, None]).T)

    corner, ring = _cycles(following)
    size = np.bincount(ring, (corners[corner].conj() * corners[following[corner]]).imag)
    kept = np.flatnonzero((abs(size) > _HAIR**2) & (np.bincount(ring) > 2))
    if not len(kept):
        return NOTHING
    graph = csr_matrix((np.ones(len(one)), (one, other)), (count, count))
    part = connected_components(graph, directed=False)[1][corner[np.searchsorted(ring, kept)] % count]
    is_kept = np.isin(ring, kept)
    rings = shapely.linearrings(as_xy(corners[corner[is_kept]]), indices=np.searchsorted(kept, ring[is_kept]))
    order = np.lexsort((-size[kept], part))  # each shell comes before its holes
    area = shapely.multipolygons(shapely.polygons(rings[order], indices=np.unique(part, return_inverse=True)[1][order]))
    return area if area.is_valid else merged(shapely.make_valid(shapely.get_parts(area)))


def _outline(one: Ints, other: Ints, near: Complexes, far: Complexes) -> tuple[Complexes, Ints]:
    """Return the corners of the outline, and which follows each when it is walked with the visible area on the left.

    Stretch `one` overlaps stretch `other` on the next ray. The corners are the near ends, the far ends, and the tips of
    the notches that lie between two stretches which overlap the same one.
    """
    count = len(near)
    following = np.roll(np.arange(2 * count), count)  # along its own ray, for an end with no stretch beside it
    is_first, is_last = np.diff(other, prepend=-1) != 0, np.diff(one, append=-1) != 0
    following[other[is_first]] = one[is_first]
    following[count + one[is_last]] = count + other[is_last]
    ahead, behind = np.flatnonzero(~is_first[1:]), np.flatnonzero(~is_last[:-1])
    lower, upper = np.append(one[ahead], other[behind]), np.append(one[ahead + 1], other[behind + 1])
    across = np.append(other[ahead], one[behind])
    gap, width = abs(near[upper] - far[lower]), abs(far[across] - near[across])
    tips = far[lower] + (far[across] - far[lower]) * gap / (gap + width)
    following[np.append(count + one[ahead], other[behind + 1])] = 2 * count + np.arange(len(tips))
    return np.concatenate([near, far, tips]), np.concatenate([following, one[ahead + 1], count + other[behind]])


def _cycles(following: Ints) -> tuple[Ints, Ints]:
    """List a permutation's members cycle by cycle, each from its lowest member on, with the number of the cycle."""
    members, cycles, onward = [], [], following.tolist()
    for start in range(len(onward)):
        member = start
        while onward[member] >= 0:
            members.append(member)
            cycles.append(start)
            onward[member], member = -1, onward[member]
    return np.array(members), np.unique(cycles, return_inverse=True)[1]
