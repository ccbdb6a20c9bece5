"""Whether terrain changes so little that the tools for flat ground are still of use."""

import numpy as np
import shapely

from wsnplan.geometry.points import random_points
from wsnplan.methods.base import Task
from wsnplan.model.device import Pattern
from wsnplan.sensing.footprints import visible_parts

_PROBES = 32
_ALIKE = 0.9  # the share of a footprint that is the same with and without


def is_gentle(task: Task) -> bool:
    site = task.site
    reach = max((model.sensing.reach for model in task.offer if model.sensing), default=0)
    if not reach or site.mountable.is_empty:
        return False
    xy = random_points(site.mountable, _PROBES, task.random())
    flat, real = (
        shapely.area(visible_parts(Pattern(reach), xy, np.zeros(_PROBES), sight, task.progress))
        for sight in (site.sight, site.sight_screen)
    )
    return bool(np.minimum(flat, real).sum() >= _ALIKE * np.maximum(flat, real).sum())
