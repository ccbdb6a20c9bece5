"""Slide and turn all nodes together, up the gradient of the sensed area."""

from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Complexes, as_complex, as_xy
from wsnplan.geometry.shapes import edges_of, lies_in, segments
from wsnplan.methods.base import Task
from wsnplan.methods.optimize.fine.pull import Pull
from wsnplan.methods.optimize.fine.tethers import Tethers
from wsnplan.methods.optimize.layout import Layout
from wsnplan.methods.optimize.scale import Scale

# Momentum, and the longest first and last step in footprint radii. The rougher the gradient, the more timid.
_SMOOTH, _STRAIGHT_SIDED, _SHADED = (0.9, 0.1, 0.005), (0.8, 0.02, 0.001), (0.4, 0.012, 0.002)
_RATE = 0.15  # metres for each m2 a metre; a disc among six others is stiff by about 10, so more would overshoot
_MEMORY = 0.8  # of a strong pull, from one step to the next
_BRAKING = 0.2  # of the steps
_RETIE = 10  # steps
_ARM = 0.7  # a turn counts as a move of points this many radii from the footprint's centre


class Relaxer:
    def __init__(self, task: Task, ground: Geometry, scale: Scale) -> None:
        self._task, self._ground, self._scale = task, ground, scale
        self._edges = shapely.STRtree(segments(*edges_of(ground)))  # asking the whole ground takes time with its size
        self._pull, self._turns = Pull(task, scale), not task.device.sensing.is_disc

    def relaxed(self, layout: Layout, steps: int, boldness: float = 1, tethers: Tethers | None = None) -> Layout:
        """No link that the network needs is broken. The area usually grows, but only the judge can say so."""
        task, centre, arm = self._task, self._scale.centre, _ARM * self._scale.radius
        at, heading = self._grounded(layout.at, layout.fixed), layout.heading
        tethers, sensors = tethers or Tethers(task, replace(layout, at=at)), slice(layout.sinks, None)
        speed, force = np.zeros((2, len(at)), dtype=complex)
        spin, torque, strength = np.zeros((3, len(at)))
        gaits = np.tile(_STRAIGHT_SIDED if self._turns else _SMOOTH, (len(at), 1))
        gaits[:] = gaits if self._scale.is_open else _SHADED
        for step in range(steps):
            task.progress.check()
            if step and not step % _RETIE:
                tethers.retie(at, heading)
            facing, done = np.exp(1j * heading), step / steps
            gradient = self._pull.on(at[sensors], facing[sensors], step)
            force[sensors], torque[sensors] = gradient.force, gradient.torque
            gaits[sensors][gradient.is_shaded] = _SHADED
            twist = (torque - ((facing * centre).conj() * force).imag) / arm * self._turns  # about the centre
            strength = np.maximum(_MEMORY * strength, np.hypot(abs(force), twist))
            momentum, first, last = gaits.T
            longest = self._scale.radius * np.maximum(first * boldness, last) ** (1 - done) * last**done
            rate = _RATE / (1 + _RATE * strength / longest) * min(1, (1 - done) / _BRAKING)

            turned = heading + (momentum * spin + rate * twist) / arm
            wanted = at + momentum * speed + rate * force - (np.exp(1j * turned) - facing) * centre
            moved = self._grounded(tethers.tightened(wanted), layout.fixed)
            # One that an edge or a link pushes back turns so that its footprint stays, or it would turn ever further.
            turned -= ((facing * centre).conj() * (moved - wanted)).imag / (abs(centre) ** 2 + arm**2) * self._turns
            swing = (np.exp(1j * turned) - facing) * centre
            free = ~tethers.held_back(at, heading, moved, turned)
            speed, spin = (moved - at + swing) * free, (turned - heading) * arm * free
            at, heading = np.where(free, moved, at), np.where(free, turned, heading)
        return replace(layout, at=at, heading=heading)

    def _grounded(self, at: Complexes, fixed: int) -> Complexes:
        at = at.copy()
        off = fixed + np.flatnonzero(~lies_in(self._ground, as_xy(at[fixed:])))
        points = shapely.points(as_xy(at[off]))
        nearest = shapely.shortest_line(self._edges.geometries[self._edges.nearest(points)], points)
        at[off] = as_complex(shapely.get_coordinates(nearest)[::2])
        return at
