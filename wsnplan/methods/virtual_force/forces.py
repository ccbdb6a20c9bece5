"""Zou and Chakrabarty's force law, with the paper's weights. Points and forces are complex numbers."""

import math

import numpy as np
import shapely
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Complexes, Floats, as_xy
from wsnplan.geometry.shapes import areal, grown, lies_in
from wsnplan.methods.virtual_force.edges import Boundary, Ground
from wsnplan.site.ground import Site

_PEERS = 128  # with more sensors than this, the weak attraction is estimated from an even sample of them
_TOUCHING = 0.01  # the repulsion stops growing below this share of the threshold distance
# The golden angle, so that sensors at one point are pushed in different directions.
_SPIRAL = math.pi * (3 - math.sqrt(5))


class Forces:
    def __init__(self, site: Site, boundary: Boundary, radii: Floats, alpha: float) -> None:
        self._site, self._boundary, self._halves = site, boundary, alpha * radii
        x0, y0, x1, y1 = site.boundary.bounds
        self._pull, self._push = 1 / len(radii), len(radii) * math.hypot(x1 - x0, y1 - y0)
        self._peers = np.unique(np.linspace(0, len(radii) - 1, _PEERS).round().astype(int))
        # The boundary has its own force, so this ground extends beyond it and has edges only at obstacles.
        obstacles = areal(grown(shapely.difference(site.boundary, site.target), -0.01))
        self._clear = None
        if not obstacles.is_empty:
            surroundings = grown(site.boundary.envelope, 8 * radii.max())
            self._clear = Ground(areal(shapely.difference(surroundings, obstacles)), radii.min() / 4)

    def on(self, centres: Complexes) -> Complexes:
        return self._from_sensors(centres) + self._from_boundary(centres) + self._from_obstacles(centres)

    def _from_sensors(self, centres: Complexes) -> Complexes:
        halves, peers = self._halves, self._peers
        towards = centres[peers] - centres[:, None]
        slack = np.maximum(1 - (halves[peers] + halves[:, None]) / np.maximum(abs(towards), 1e-9), 0)
        force: Complexes = self._pull * (towards * slack).sum(axis=1) * len(centres) / len(peers)

        pairs = cKDTree(as_xy(centres)).query_pairs(2 * halves.max(), output_type="ndarray")
        first, second = pairs[np.lexsort(pairs.T)].T
        apart, threshold = centres[second] - centres[first], halves[first] + halves[second]
        way = np.exp(1j * np.where(apart == 0, _SPIRAL * second, np.angle(apart)))
        push = way * self._repulsion(abs(apart), threshold)
        np.add.at(force, second, push)
        np.subtract.at(force, first, push)
        return force

    def _from_boundary(self, centres: Complexes) -> Complexes:
        """An edge repels like a sensor of no radius."""
        force, is_inside = np.zeros(len(centres), dtype=complex), lies_in(self._site.boundary, as_xy(centres))
        for side in self._boundary.sides(centres):
            is_past = ~is_inside & ((side.gap * side.outward.conj()).real < 0) | (side.distance == 0)
            depth = np.where(is_past, 0, side.distance)
            inward = np.where(is_past, -side.outward, -side.gap / np.maximum(side.distance, 1e-9))
            force += inward * self._repulsion(depth, self._halves)
        return force

    def _from_obstacles(self, centres: Complexes) -> Complexes | float:
        if self._clear is None:
            return 0.0
        depth, away = self._clear.room(centres)
        return np.asarray(away * self._repulsion(depth, self._halves))

    def _repulsion(self, distance: Floats, threshold: Floats) -> Floats:
        return np.where(distance < threshold, self._push / np.maximum(distance, _TOUCHING * threshold), 0)
