"""The size of a sensor's work on this site, which sets every spacing of the table."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from wsnplan.geometry.extents import GROUND, dimension_of
from wsnplan.geometry.points import random_points
from wsnplan.methods.base import Task
from wsnplan.sensing.footprints import visible_parts

_PROBES = 32
_FEWEST_FOOTPRINTS = 8  # a smaller site is treated as if it held this many


@dataclass(frozen=True)
class Scale:
    footprint: float  # m2 that a well-placed sensor of a middling model senses
    slimness: float  # its reach over the radius of a disc of that area
    reach: float  # the longest of any sensor

    @property
    def radius(self) -> float:
        return math.sqrt(self.footprint / math.pi)


def measure(task: Task, rng: np.random.Generator) -> Scale:
    """Try sensors at random, since walls or a small site can leave a long range of no use."""
    site, installed = task.site, [node.sensing for node in task.existing if node.sensing]
    on_offer = [model.sensing for model in task.offer if model.sensing]
    by_area = sorted(on_offer or installed, key=lambda pattern: pattern.area)
    if dimension_of(site.target) == GROUND:
        xy = random_points(site.target, _PROBES, rng)
    else:
        xy = rng.choice(shapely.get_coordinates(site.target), _PROBES)
    footprints, slimness = [], []
    for pattern in by_area[0], by_area[-1]:
        seen = visible_parts(pattern, xy, rng.uniform(0, 2 * np.pi, _PROBES), site.sight_screen, task.progress)
        footprints.append(max(float(np.quantile(shapely.area(seen), 0.75)), 1e-3 * pattern.area))
        slimness.append(pattern.reach / math.sqrt(pattern.area / math.pi))
    footprint = min(math.sqrt(math.prod(footprints)), site.boundary.area / _FEWEST_FOOTPRINTS)
    return Scale(footprint, math.sqrt(math.prod(slimness)), max(pattern.reach for pattern in on_offer + installed))
