"""The size of a device's work on this site, which sets every step and spacing of the search."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from wsnplan.geometry.arrays import as_complex, as_xy
from wsnplan.geometry.points import random_points
from wsnplan.methods.base import Task
from wsnplan.sensing.footprints import visible_parts

_PROBES = 64
_OPEN = 0.9  # of a pattern's area


@dataclass(frozen=True)
class Scale:
    footprint: float  # m2 that a well-placed sensor senses
    served: float  # m2 for each device, which a short radio makes less
    reach: float  # of that footprint
    centre: complex  # of that footprint, from a sensor that faces along the real axis
    is_open: bool  # walls hardly matter, so that rows of sensors may be best

    @property
    def radius(self) -> float:
        return math.sqrt(self.footprint / math.pi)


def measure(task: Task, rng: np.random.Generator) -> Scale:
    """Try sensors at random, since walls or a small site can leave a long range of no use."""
    site, pattern = task.site, task.device.sensing
    xy = random_points(site.target, _PROBES, rng)
    seen = shapely.area(visible_parts(pattern, xy, rng.uniform(0, 2 * np.pi, _PROBES), site.sight, task.progress))
    footprint = min(max(float(np.quantile(seen, 0.75)), 1e-3 * pattern.area), site.target.area)
    shrink = math.sqrt(footprint / pattern.area)
    centre = as_complex(shapely.get_coordinates(shapely.Polygon(as_xy(pattern.outline)).centroid))[0]
    served = min(footprint, 2 * pattern.reach * shrink * task.device.radio.reach)
    is_open = bool(seen.mean() >= _OPEN * pattern.area)
    return Scale(footprint, served, pattern.reach * shrink, complex(centre * shrink), is_open)
