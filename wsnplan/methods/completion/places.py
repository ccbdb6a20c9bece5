"""The places where completion may put a device."""

import math
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.geometry.points import corner_points, grid_points, rim_points, thinned
from wsnplan.geometry.shapes import areal, grown, lies_in, merged, nearest_on
from wsnplan.methods.base import Task
from wsnplan.model.device import Pattern
from wsnplan.sensing.footprints import visible_parts
from wsnplan.site.zones import CLEARANCE

_SENSOR_STEPS, _RELAY_STEPS = 6, 4  # grid steps in one range
_BATCH = 1000  # views merged between two looks at the cancel button


def headings_for(*patterns: Pattern) -> Floats:
    """The headings to try: about three to the width of the narrowest beam."""
    counts = [min(max(round(3 * math.pi * p.reach**2 / p.area), 8), 36) for p in patterns if not p.is_disc]
    return np.arange(max(counts, default=1)) * 2 * math.pi / max(counts, default=1)


class Places:
    def __init__(self, task: Task) -> None:
        self._task = task
        site = task.site
        self.ground = grown(site.mountable, -CLEARANCE)
        self.scale = min(task.device.sensing.reach, site.target.area**0.5 / 3)  # what a sensor can be expected to span

    @cached_property
    def for_relays(self) -> cKDTree:
        """Every corner is here, and neighbours along an outline are in range, so no crooked passage is missed."""
        step = min(self._task.device.radio.reach, 2 * self.scale) / _RELAY_STEPS
        bridges = self._task.site.zones.bridges
        return cKDTree(np.vstack([grid_points(self.ground, step), rim_points(self.ground, step), bridges]))

    @cached_property
    def _relays_on_roofs(self) -> Ints:
        return np.flatnonzero(lies_in(self._task.site.radio.solid, self.for_relays.data))

    def relays_heard_from(self, xy: Floats) -> Ints:
        """Two rows, of these points and of places for relays: the pairs with a clear line, within the longest range."""
        radio, places, reach = self._task.site.radio, self.for_relays, self._task.device.radio.reach
        pairs = list(radio.visible_pairs(xy, places, reach, self._task.progress))
        # A view ends at a wall, but where roofs take devices, one up there is heard from the street.
        if len(roofs := self._relays_on_roofs):
            near = cKDTree(xy).sparse_distance_matrix(cKDTree(places.data[roofs]), reach, output_type="ndarray")
            clear = near[radio.clear(xy[near["i"]], places.data[roofs[near["j"]]])]
            pairs.append((clear["i"], roofs[clear["j"]]))
        return np.hstack(pairs)

    def for_sensors(self, samples: Floats) -> Floats:
        """An even spread of places within range of any sample."""
        return self._in_range(self._spread, samples)

    def for_hidden(self, samples: Floats) -> Floats:
        """Further places for samples that the even spread does not see: the nearest ground, and every corner."""
        if not len(samples) or self.ground.is_empty:
            return np.empty((0, 2))
        step = self.scale / _SENSOR_STEPS / 2
        close = self._in_range(nearest_on(self.ground, samples), samples)
        return np.vstack([thinned(close, step / 8), thinned(self._in_range(self._rim, samples), step / 8)])

    def out_of_sight(self, gaps: Geometry) -> Geometry:
        """The part of the gaps that none of the places sees, whichever way a device there faces."""
        task, reach = self._task, self._task.device.sensing.reach
        xy = np.unique(np.vstack([self._spread, self._rim]), axis=0)  # in order, so that a batch lies together
        shapely.prepare(gaps)
        xy = xy[shapely.dwithin(gaps, shapely.points(xy), reach)]
        seen = [self.ground]
        for batch in np.array_split(xy, len(xy) // _BATCH + 1):
            views = visible_parts(Pattern(reach), batch, np.zeros(len(batch)), task.site.sight, task.progress)
            seen.append(merged(views[shapely.intersects(gaps, views)]))
        return areal(shapely.difference(gaps, merged(seen)))

    @cached_property
    def _rim(self) -> Floats:
        return rim_points(self.ground, self.scale / _SENSOR_STEPS / 2)

    @cached_property
    def _spread(self) -> Floats:
        step = self.scale / _SENSOR_STEPS
        return thinned(np.vstack([corner_points(self.ground), grid_points(self.ground, step), self._rim]), 0.8 * step)

    def _in_range(self, xy: Floats, samples: Floats) -> Floats:
        distance = cKDTree(samples).query(xy, distance_upper_bound=self._task.device.sensing.reach)[0]
        return np.asarray(xy[np.isfinite(distance)])
