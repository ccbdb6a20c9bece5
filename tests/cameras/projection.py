"""What cameras show, with none of wsnplan's code: a point is projected to a pixel, and its line is walked."""

import numpy as np
import shapely
from scipy.spatial.transform import Rotation

from tests.brute import scatter, unblocked, walls_of
from tests.terrain.models import SIGHT_EARTH, room

CAMERA = {"camera": "1920x1080", "fov": 90, "wired": True}
QUICK = {**CAMERA, "effort": "quick"}


def in_image(camera, offsets, density, steepest=None):
    """`offsets` are rows of east, north and up from the lens. Azimuths are grid bearings, as on a central meridian."""
    size = np.array(camera.resolution.split("x"), dtype=float)
    focal = size[0] / 2 / np.tan(np.radians(camera.fov / 2))
    # At rest the lens looks north along y, with x to its right and z up.
    right, ahead, up = Rotation.from_euler("ZX", [-camera.azimuth, -camera.tilt], degrees=True).inv().apply(offsets).T
    pixel = size / 2 + focal * np.column_stack([right, -up]) / np.maximum(ahead, 1e-9)[:, None]
    distance = np.linalg.norm(offsets, axis=1)
    steepest = steepest or (30 if density >= 125 else 90)
    is_useful = (focal / distance >= density) & (np.degrees(np.arcsin(-offsets[:, 2] / distance)) <= steepest)
    return (ahead > 0) & ((pixel >= 0) & (pixel <= size)).all(axis=1) & is_useful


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
    shown = scene.shown(plan.sensors[plan.sensors.senses], points, density, **limits).any(axis=0)
    differs = (shown != shapely.contains_xy(drawn, points.real, points.imag)).mean()
    assert differs < 0.003
    return differs
