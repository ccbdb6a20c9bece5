"""What a camera will see, as a drawing: the sky, the ground, the walls in front of it, and a person here and there."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from wsnplan.geometry.arrays import Complexes, Floats, Ints, Shapes, as_complex, as_xy
from wsnplan.geometry.extents import GROUND, indexed_parts_of
from wsnplan.geometry.shapes import edges_of
from wsnplan.model.camera import Camera, Sight
from wsnplan.outputs.report.markup import Html, tag

WIDTH = 800  # of the drawing
_NEAREST, _BRACKET, _HORIZON = 0.05, 0.2, 1e4  # metres
_RAYS, _MOST_WALLS = 240, 80
_DEEPEST = 8  # faces behind one another that may show
_PRECISION = 0.6  # units of the drawing
_STEPS = 14  # across the image, in which a straight line is bent
# Half the outline of a person 1.75 m tall, as metres from the middle and from the ground.
_HALF_A_PERSON = np.array(
    [(0, 1.75), (0.08, 1.72), (0.1, 1.62), (0.05, 1.5), (0.22, 1.43), (0.26, 0.85), (0.18, 0.85), (0.16, 0), (0.04, 0)]
)
_PERSON = np.vstack([_HALF_A_PERSON, (0, 0.8), _HALF_A_PERSON[:0:-1] * (-1, 1)])


class Faces(NamedTuple):
    """The sides of the obstacles that block sight. Each has the outside on its left."""

    start: Complexes
    end: Complexes
    height: Floats
    colour: Floats  # rows of red, green and blue

    @classmethod
    def of(cls, shapes: Shapes, heights: Sequence[float], colours: Sequence[str]) -> "Faces":
        edges = [edges_of(shape) for shape in shapes]
        counts = [len(starts) for starts, _ in edges]
        start, end = (as_complex(np.vstack([np.empty((0, 2)), *(each[side] for each in edges)])) for side in (0, 1))
        rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in colours], dtype=float).reshape(-1, 3)
        return cls(start, end, np.repeat(heights, counts), np.repeat(rgb, counts, axis=0))

    def take(self, rows: Ints) -> "Faces":
        return Faces(self.start[rows], self.end[rows], self.height[rows], self.colour[rows])

    def near(self, at: complex, reach: float) -> "Faces":
        return self.take(np.flatnonzero(abs(self.start - at) < reach + abs(self.end - self.start)))

    def set_back_from(self, at: complex) -> "Faces":
        """A camera on a wall stands off it by its bracket, and so sees that wall too."""
        side = self.end - self.start
        share = np.clip(((at - self.start) * side.conj()).real / np.maximum(abs(side) ** 2, 1e-12), 0, 1)
        is_touched = (abs(self.start + share * side - at) < _NEAREST) & (side != 0)
        outward = (1j * np.exp(1j * np.angle(side[is_touched]))).sum()
        step = _BRACKET * outward / max(abs(outward), 1)
        return self._replace(start=self.start - step, end=self.end - step)


class View:
    """Points are complex numbers on the map, with heights above the ground at the camera's foot."""

    def __init__(self, camera: Camera, at: complex, heading: float, tilt: float, height: float) -> None:
        self.camera, self.at, self._turn, self._tilt, self._z = camera, at, np.exp(-1j * heading), tilt, height
        half_width, half_height = camera.lens.half_sizes
        self._scale, self.height = WIDTH / 2 / half_width, round(WIDTH * half_height / half_width)
        self._frame = 1.02 * camera.lens.border.real.max(), 1.02 * camera.lens.border.imag.max()

    def ahead(self, points: Complexes) -> Floats:
        return np.asarray(((points - self.at) * self._turn).real)

    def sight(self, point: complex, z: float) -> Sight:
        offset = np.array([(point - self.at) * self._turn])
        return Sight.of(np.array(self._tilt), offset.real, offset.imag, np.array(z - self._z))

    def pixel(self, point: complex, z: float) -> complex:
        sight = self.sight(point, z)
        return complex(self._pixels(sight.off_axis, 1j * sight.upward - sight.sideways)[0])

    def ground(self) -> str:
        return self._outlines(self.at + _HORIZON * np.exp(2j * np.pi * np.arange(16) / 16)[None], np.zeros(16))[0]

    def on_the_ground(self, shapes: Shapes) -> list[str]:
        """Return an SVG path for each of these areas."""
        parts, owner = indexed_parts_of(shapes, GROUND)
        rings, part = shapely.get_rings(parts, return_index=True)
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        return self._paths(as_complex(xy), np.zeros(len(xy)), ring, owner[part], len(shapes))

    def people(self, points: Complexes, z: Floats) -> list[str]:
        """Each stands on ground at its height, and faces the camera."""
        across = 1j * np.exp(1j * np.angle(points - self.at))
        return self._outlines(points[:, None] + across[:, None] * _PERSON[:, 0], z[:, None] + _PERSON[:, 1])

    def walls(self, faces: Faces, reach: float) -> list[Html]:
        """Draw the faces that are in view, the farthest first. Each is shaded by the way that it faces."""
        faces = faces.near(self.at, reach).set_back_from(self.at)
        start, end, height, colour = faces.take(self._in_view(faces))
        outlines = self._outlines(np.column_stack([start, end, end, start]), height[:, None] * np.array([0, 0, 1, 1]))
        shades = np.rint(colour * (0.88 + 0.1 * np.sin(np.angle(end - start) + 1))[:, None]).astype(np.uint8)
        pairs = zip(outlines, shades, strict=True)
        return [tag("path", d=outline, fill=f"#{shade.tobytes().hex()}") for outline, shade in pairs if outline]

    def _in_view(self, faces: Faces) -> Ints:
        """The faces that stand out above all nearer ones along some ray."""
        start, side = (faces.start - self.at) * self._turn, (faces.end - faces.start) * self._turn
        in_front = (start.conj() * side).imag  # metres by which the camera is on the face's outside, times its length
        near = np.flatnonzero(in_front > _NEAREST / 2 * abs(side))
        if not len(near):
            return near
        widest = min(self.camera.lens.widest + math.radians(abs(self._tilt)), math.pi)
        rays = np.exp(-1j * np.linspace(-widest, widest, _RAYS))[:, None]
        # Only the faces that some ray hits are kept, since the next steps take a row for each ray.
        is_hit = ((start[near] * rays).imag < 0) & (((start + side)[near] * rays).imag >= 0)
        near, is_hit = near[is_hit.any(axis=0)], is_hit[:, is_hit.any(axis=0)]
        distance = np.where(is_hit, in_front[near] / np.maximum((side[near] * rays).imag, 1e-9), np.inf)
        order = np.argsort(distance, axis=1)[:, :_DEEPEST]
        distance = np.take_along_axis(distance, order, axis=1)
        top = (faces.height[near][order] - self._z) / distance
        stands_out = (top == np.maximum.accumulate(top, axis=1)) & np.isfinite(distance)
        rays_on = np.bincount(order[stands_out], minlength=len(near))
        mean_distance = np.bincount(order[stands_out], distance[stands_out], len(near)) / np.maximum(rays_on, 1)
        largest = np.argsort(-rays_on, kind="stable")[: min(_MOST_WALLS, np.count_nonzero(rays_on))]
        return np.asarray(near[largest[np.argsort(-mean_distance[largest], kind="stable")]])

    def _outlines(self, corners: Complexes, z: Floats) -> list[str]:
        """Return an SVG path for each row of corners."""
        rows = np.arange(len(corners))
        heights = np.broadcast_to(z, corners.shape).ravel()
        return self._paths(corners.ravel(), heights, np.repeat(rows, corners.shape[1]), rows, len(rows))

    def _paths(self, corners: Complexes, z: Floats, ring: Ints, owner: Ints, count: int) -> list[str]:
        """Project flat rings as a pinhole would, cut them to the image, and then bend them as the lens does.

        `ring` numbers the ring of each corner, and `owner` has the path that each ring is a part of.
        """
        cos, sin = math.cos(math.radians(self._tilt)), math.sin(math.radians(self._tilt))
        offsets, rise = (corners - self.at) * self._turn, z - self._z
        along, across = offsets.real * cos - rise * sin, -offsets.imag + 1j * (offsets.real * sin + rise * cos)
        on_a_wall, ring = _in_front(along, across, ring)
        kept, ring = np.unique(ring, return_inverse=True)
        paths, (right, top) = [""] * count, self._frame
        if not len(kept):
            return paths
        straight = shapely.make_valid(shapely.polygons(shapely.linearrings(as_xy(on_a_wall), indices=ring)))
        parts, whole = indexed_parts_of(shapely.intersection(straight, shapely.box(-right, -top, right, top)), GROUND)
        rings, part = shapely.get_rings(shapely.segmentize(parts, 2 * right / _STEPS), return_index=True)
        bent = shapely.simplify(shapely.transform(rings, self._bent), _PRECISION)
        xy, ring = shapely.get_coordinates(bent, return_index=True)
        numbers, ends = list(map(str, np.rint(xy).astype(int).ravel().tolist())), 2 * np.cumsum(np.bincount(ring))
        for path, start, end in zip(owner[kept[whole[part]]].tolist(), [0, *ends], ends, strict=False):
            paths[path] += f"M{' '.join(numbers[start : end - 2])}z"
        return paths

    def _bent(self, on_a_wall: Floats) -> Floats:
        points = as_complex(on_a_wall)
        return as_xy(self._pixels(np.arctan(abs(points)), np.exp(1j * np.angle(points))))

    def _pixels(self, off_axis: Floats, outward: Complexes) -> Complexes:
        """`outward` leads from the image's middle to each pixel, to the right and up."""
        radius = self._scale * self.camera.lens.radius(np.minimum(off_axis, self.camera.lens.widest))
        return np.asarray((WIDTH + 1j * self.height) / 2 + radius * outward.conj())


def _in_front(along: Floats, across: Complexes, ring: Ints) -> tuple[Complexes, Ints]:
    """Cut off what lies behind the camera (Sutherland and Hodgman). Return the rest as seen on a wall 1 m ahead."""
    onward = np.arange(1, len(ring) + 1)
    onward[np.diff(ring, append=-1) != 0] = np.flatnonzero(np.diff(ring, prepend=-1))
    is_in_front = along >= _NEAREST
    crosses = is_in_front != is_in_front[onward]
    share = (_NEAREST - along) / np.where(crosses, along[onward] - along, 1)
    crossings = (across + share * (across[onward] - across)) / _NEAREST
    is_kept = np.column_stack([is_in_front, crosses])
    points = np.column_stack([across / np.maximum(along, _NEAREST), crossings])
    return points[is_kept], np.column_stack([ring, ring])[is_kept]
