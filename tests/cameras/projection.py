"""What cameras show, with none of wsnplan's code: a point is projected to a pixel, and its line is walked."""

import numpy as np
import shapely
from scipy.spatial.transform import Rotation

from tests.brute import scatter, unblocked, walls_of
from tests.terrain.models import SIGHT_EARTH, room

CAMERA = {"camera": "1920x1080", "fov": 90, "wired": True}
QUICK = {**CAMERA, "effort": "quick"}


def optics(camera):
    """The width and height of the image that counts, and a and b of its radius a t + b t^3, all in pixels."""
    size, across = np.array(camera.resolution.split("x"), dtype=float), np.radians(camera.fov / 2)
    if (vfov := getattr(camera, "vfov", None)) and np.isfinite(vfov):
        halves = np.array([across, np.radians(vfov / 2)])
        return size, *np.linalg.solve(np.column_stack([halves, halves**3]), size / 2)
    # The typical lens, as the manual gives it.
    bend = max(-0.07 / (across * max(size[1] / size[0], 1)) ** 2, -0.25)
    a = size[0] / 2 / (across + bend * across**3)
    up = 0.955 * min([np.radians(89), *(t.real for t in np.roots([a * bend, 0, a, -size[1] / 2]) if t.real > 0)])
    return np.array([size[0], 2 * a * (up + bend * up**3)]), a, a * bend


def pixel_densities(camera, offsets):
    """`offsets` are rows of east, north and up from the lens. Azimuths are grid bearings, as on a central meridian.

    A point outside the image has a density of 0.
    """
    # At rest the lens looks north along y, with x to its right and z up.
    right, ahead, up = Rotation.from_euler("ZX", [-camera.azimuth, -camera.tilt], degrees=True).inv().apply(offsets).T
    distance = np.linalg.norm(offsets, axis=1)
    if getattr(camera, "lens", None) == "pinhole":
        size = np.array(camera.resolution.split("x"), dtype=float)
        scale = size[0] / 2 / np.tan(np.radians(camera.fov / 2))
        pixel, is_ahead = scale * (right + 1j * up) / np.maximum(ahead, 1e-9), ahead > 0
    else:
        (size, a, b), angle = optics(camera), np.arccos(ahead / distance)
        pixel = (a * angle + b * angle**3) * np.exp(1j * np.arctan2(up, right))
        scale, is_ahead = np.clip(a + 3 * b * angle**2, 0, a), angle < np.radians(89)
    return (is_ahead & (abs(pixel.real) <= size[0] / 2) & (abs(pixel.imag) <= size[1] / 2)) * scale / distance


def in_image(camera, offsets, density, steepest=None):
    depression = np.degrees(np.arcsin(-offsets[:, 2] / np.linalg.norm(offsets, axis=1)))
    return (pixel_densities(camera, offsets) >= density) & (depression <= (steepest or (30 if density >= 125 else 90)))


class Scene:
    """`walls` are infinitely tall. `buildings` have `heights`, and `ground` gives the elevation of rows of x and y."""

    def __init__(self, walls=(), buildings=(), heights=(), ground=None, target=1):
        self._walls, self._buildings, self._heights = walls_of(walls), np.array(buildings), np.array(heights)
        self._is_flat, self._target = ground is None and not len(buildings), target
        self._ground = ground or (lambda xy: np.zeros(xy.shape[:-1]))

    def shown(self, cameras, points, density, steepest=None, cap=np.inf):
        """A row for each camera, which tells which of the points it shows. Points are complex numbers."""
        xy, rows = np.column_stack([points.real, points.imag]), []
        level = self._ground(xy) + self._target
        for camera in cameras.itertuples():
            at = np.array([camera.geometry.x, camera.geometry.y])
            above = camera.mount_height + self._heights[shapely.contains_xy(self._buildings, *at)].max(initial=0)
            offsets = np.column_stack([xy - at, level - self._ground(at[None])[0] - above])
            seen = in_image(camera, offsets, density, steepest) & (np.hypot(*offsets[:, :2].T) <= cap)
            seen[seen] = unblocked(complex(*at), points[seen], self._walls)
            if not self._is_flat and seen.any():
                near = shapely.dwithin(self._buildings, camera.geometry, np.hypot(*offsets[seen, :2].T).max())
                lines = np.tile(at, (seen.sum(), 1)), xy[seen], (above, self._target), SIGHT_EARTH
                tops = {"buildings": self._buildings[near], "heights": self._heights[near]}
                seen[seen] = room(self._ground, *lines, **tops, steps=200) >= 0
            rows.append(seen)
        return np.array(rows)


def closed(buildings):
    """The buildings with their slits filled."""
    houses, mitre = buildings.union_all(), {"join_style": "mitre", "mitre_limit": 2}
    return houses.buffer(0.5, **mitre).buffer(-0.5, **mitre).buffer(0).union(houses)


def check_coverage(plan, target, scene, density=25, samples=20_000, **limits):
    """Assert that the claimed coverage is that of the footprints, and that those agree with the projection.

    The same samples judge both, so the share on which they differ bounds the error without any noise of sampling.
    """
    points, drawn = scatter(target, samples), plan.footprints.union_all()
    assert abs(plan.summary["coverage"] - drawn.intersection(target).area / target.area) < 1e-4
    cameras = plan.sensors[plan.sensors.senses].assign(lens=plan.summary["options"]["lens"])
    shown = scene.shown(cameras, points, density, **limits).any(axis=0)
    differs = (shown != shapely.contains_xy(drawn, points.real, points.imag)).mean()
    assert differs < 0.003
    return differs
