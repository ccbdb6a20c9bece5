"""Algorithms 1 and 2: the loop of virtual movements and rotations."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Complexes, Floats, Ints, as_complex, as_xy
from wsnplan.geometry.points import grid_points
from wsnplan.methods.settings import VirtualForceSettings
from wsnplan.methods.siting import inset, usable
from wsnplan.methods.virtual_force.circles import excircle, incircle
from wsnplan.methods.virtual_force.edges import Boundary, Ground
from wsnplan.methods.virtual_force.forces import Forces
from wsnplan.model.nodes import Node, by_pattern, headings, positions
from wsnplan.solver.problem import Problem

_SAMPLES = 10_000  # grid points on which the loop judges its coverage
_SENSORS_A_LOOK = 64  # coverage is checked once in every ceil(sensors / 64) loops
_FIRST_LOOK = 25  # one point in this many is tried first, since most loops are far from the threshold
_DOUBT = 0.025  # the first look may fall this far short, which is over three standard errors near 98 %


class Swarm:
    """Working sensors. A gateway among them stays where it is, and only pushes and pulls the others."""

    def __init__(self, problem: Problem, sensors: Sequence[Node], settings: VirtualForceSettings) -> None:
        self._problem, self._sensors, self._settings = problem, sensors, settings
        self._patterns = by_pattern(node.sensing for node in sensors)
        self.area_ratio = sum(p.area * len(members) for p, members in self._patterns.items()) / problem.site.target.area
        is_sparse = settings.variant == "eca" or (settings.variant == "opt" and self.area_ratio < 1)
        self.circle = "excircle" if is_sparse else "incircle"
        self._offsets, self._radii = np.zeros(len(sensors), dtype=complex), np.zeros(len(sensors))
        self._excircles = {pattern: excircle(pattern) for pattern in self._patterns}
        for pattern, members in self._patterns.items():
            self._offsets[members], self._radii[members] = self._excircles[pattern] if is_sparse else incircle(pattern)
        samples = grid_points(problem.site.target, (problem.site.target.area / _SAMPLES) ** 0.5)
        self._samples = cKDTree(samples)
        self._few = cKDTree(np.random.default_rng(0).permutation(samples)[::_FIRST_LOOK])
        self._piece = self._radii.min() / 4
        self._mountable = Ground(inset(problem.site.mountable), self._piece)
        self._moves = np.array([not node.is_gateway for node in sensors])
        # A turn would gain a disc nothing.
        self._turns = self._moves & [settings.variant == "opt" and node.is_directed for node in sensors]
        self._start = as_complex(positions(sensors))
        off = self._moves & ~usable(problem.site.mountable, as_xy(self._start))
        self._start[off] = self._mountable.confine(self._start[off])

    def mounted(self) -> list[Node]:
        """Return the sensors before any force acts, with those off mountable ground moved onto it."""
        return self._placed(self._start, headings(self._sensors))

    def settle(self) -> tuple[list[Node], int]:
        """Run the loop. Return the sensors at their final positions, and the number of loops."""
        site, settings, moves, turns = self._problem.site, self._settings, self._moves, self._turns
        boundary = Boundary(site.boundary, self._piece)
        forces = Forces(site, boundary, self._radii, settings.alpha)
        at, facing, loops = self._start.copy(), headings(self._sensors), 0
        while loops < settings.max_loops and not self._has_covered(at, facing, loops):
            self._problem.progress.check()
            force = forces.on(at + self._offsets * np.exp(1j * facing))
            cap = settings.max_step * self._radii * (1 - loops / settings.max_loops)
            at[moves] = self._mountable.confine((at + force * cap / np.maximum(abs(force), cap))[moves])
            if turns.any():
                facing[turns] += boundary.torques(at[turns], facing[turns])
            loops += 1
        return self._placed(at, facing), loops

    def _placed(self, at: Complexes, facing: Floats) -> list[Node]:
        return [
            replace(node, x=place.real, y=place.imag, heading=heading if turns else node.heading)
            for node, place, heading, turns in zip(
                self._sensors, at.tolist(), facing.tolist(), self._turns, strict=True
            )
        ]

    def _has_covered(self, at: Complexes, facing: Floats, loops: int) -> bool:
        threshold = self._settings.stop_coverage
        return (
            self.area_ratio >= threshold
            and loops % math.ceil(len(at) / _SENSORS_A_LOOK) == 0
            and self._senses(self._few, at, facing, threshold - _DOUBT)
            and self._senses(self._samples, at, facing, threshold)
        )

    def _senses(self, tree: cKDTree, at: Complexes, facing: Floats, share: float) -> bool:
        """Whether at least this share of the samples is sensed."""
        samples, sight = as_complex(tree.data), self._problem.site.sight
        sensors, sensed = [], []
        for pattern, members in self._patterns.items():
            centre, radius = self._excircles[pattern]
            middles = cKDTree(as_xy(at[members] + centre * np.exp(1j * facing[members])))
            near = middles.sparse_distance_matrix(tree, radius, output_type="ndarray")
            sensor, sample = members[near["i"]], near["j"]
            in_range = pattern.covers(samples[sample] - at[sensor], facing[sensor])
            sensors.append(sensor[in_range])
            sensed.append(sample[in_range])
        sensor, sample = np.concatenate(sensors), np.concatenate(sensed)

        def is_enough(found: Ints) -> bool:
            return int(np.count_nonzero(np.bincount(found))) >= share * len(samples)

        return is_enough(sample) and (
            sight.solid.is_empty or is_enough(sample[sight.clear(as_xy(at[sensor]), tree.data[sample])])
        )
