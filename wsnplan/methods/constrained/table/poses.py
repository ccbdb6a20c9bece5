"""Every node that the search may use: a model of device, at a place, with a heading."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_complex, as_xy, scatter
from wsnplan.methods.base import Task
from wsnplan.methods.constrained.table.places import Places
from wsnplan.model.device import RANGE_TOLERANCE, Pattern
from wsnplan.model.nodes import Node, at_height, headings, stands
from wsnplan.model.offer import Model
from wsnplan.model.poles import poles_of

_FEW_POSES = 40_000
_MOST_TURNS = 72
_TRIALS, _ON_THE_SPOT = 24, 5  # for each move, and how many of them only turn or change the model
_FARTHEST = 0.9  # footprint radii
_OTHER_MODELS = 0.3  # of the trials


def turns_of(model: Model) -> int:
    """About four headings to the width of its narrowest beam."""
    beams = [pattern for pattern in (model.sensing, model.radio) if pattern and not pattern.is_disc]
    return max((min(max(4 * round(math.pi * beam.reach**2 / beam.area), 12), 48) for beam in beams), default=1)


class Poses:
    """Pose `place * variants + variant` is a new node. After those come the given nodes, and a sink beside each.

    A pose's kind is its index in `models`: those on offer, a sink, and then those of nodes that are there to stay.
    """

    def __init__(self, task: Task, places: Places, fixed: Sequence[Node], start: Sequence[Node]) -> None:
        self.places, self.gateway = places, len(task.offer)
        self.models = [*task.offer, Model(None, task.gateway, price=0)]
        turns = np.array([turns_of(model) for model in self.models])
        if len(places.xy) * _MOST_TURNS * (turns > 1).sum() <= _FEW_POSES:
            turns[turns > 1] = _MOST_TURNS
        self.turns, self._first = turns, np.cumsum(turns) - turns
        self.variants, count, given = int(turns.sum()), len(places.xy), [*fixed, *start]
        self.new = count * self.variants
        self.given = self.new + np.arange(len(given))
        self._fixed = dict(zip(self.given.tolist(), fixed, strict=False))

        kinds = np.repeat(np.arange(len(turns)), turns)
        angles = (np.arange(self.variants) - self._first[kinds]) * 2 * np.pi / turns[kinds]
        own, beside = count + np.arange(len(given)), np.full(len(given), self.gateway)
        self.place = np.concatenate([np.repeat(np.arange(count), self.variants), own, own])
        self.kind = np.concatenate([np.tile(kinds, count), self._kinds(fixed, start), beside])
        self.heading = np.concatenate([np.tile(angles, count), headings(given), np.zeros(len(given))])
        self.stands = np.vstack([np.column_stack([places.xy, task.site.asked.mount_heights(places.xy)]), stands(given)])
        self.xy = np.ascontiguousarray(self.stands[:, :2])
        self.at: Complexes = as_complex(self.xy)[self.place]
        self.reach = self._each([model.radio.reach + RANGE_TOLERANCE for model in self.models])
        self.price = self._each([model.price for model in self.models])
        self.is_sink: Bools = self.kind == self.gateway
        self.is_sink[self.given] = [node.is_sink for node in given]
        self.is_round: Bools = (self.kind < self.gateway) & (self._each([m.is_directed for m in self.models]) == 0)

        pole, may_share = np.arange(len(self.xy)), np.append(np.arange(places.given), own)
        may_share = np.delete(may_share, places.given + np.flatnonzero([not node.is_device for node in given]))
        pole[may_share] = len(pole) + poles_of(self.xy[may_share])
        self.pole: Ints = pole[self.place]
        longest = max(model.radio.reach for model in self.models) + RANGE_TOLERANCE
        self.clear = task.site.radio_screen.lines_among(self.stands, longest, task.progress)
        self._beams = [(kind, model.radio) for kind, model in enumerate(self.models) if not model.radio.is_disc]
        self._tree, buyable = cKDTree(places.xy), self.models[: self.gateway + 1]
        self._centre = np.array([_middle_of(model.sensing) for model in buyable])
        self._radius = np.array([math.sqrt(model.sensing.area / math.pi) if model.sensing else 0 for model in buyable])
        self._stride = np.where(self._radius, self._radius, [model.radio.reach / 2 for model in buyable])

    def __len__(self) -> int:
        return len(self.kind)

    def node(self, pose: int, origin: str) -> Node:
        if pose in self._fixed:
            return self._fixed[pose]
        at = complex(self.at[pose])
        node = self.models[int(self.kind[pose])].at(at.real, at.imag, float(self.heading[pose]), origin)
        node = at_height(node, self.stands[self.place[pose], 2])
        return replace(node, is_sink=True) if self.is_sink[pose] else node

    def of(self, places: Ints, kind: Ints | int, turn: Ints | int = 0) -> Ints:
        return np.asarray(places * self.variants + self._first[kind] + turn % self.turns[kind])

    def sinks_at(self, poses: Ints) -> Ints:
        """The pose of a sink at the place of each."""
        return np.where(poses < self.new, self.of(self.place[poses], self.gateway), poses + len(self.given))

    def linked(self, one: Ints, other: Ints) -> Bools:
        offsets = self.at.take(other) - self.at.take(one)
        heard: Bools = abs(offsets) <= np.minimum(self.reach.take(one), self.reach.take(other))
        for kind, beam in self._beams:
            for poses, way in ((one, 1), (other, -1)):
                rows = np.flatnonzero(heard & (self.kind[poses] == kind))
                heard[rows] = beam.covers(way * offsets[rows], self.heading[poses[rows]])
        heard[heard] = self.clear(self.place.take(one[heard]), self.place.take(other[heard]))
        return heard

    def spans(self, poses: Ints) -> tuple[Complexes, Floats]:
        """The middle and the radius of each footprint, walls aside."""
        kind = self.kind[poses]
        return self.at[poses] + self._centre[kind] * np.exp(1j * self.heading[poses]), self._radius[kind]

    def trials_for(self, poses: Ints, rng: np.random.Generator) -> Ints:
        """A row of poses near each, led by its own. A sensor turns about its footprint, which disturbs least."""
        shape, own, heading = (len(poses), _TRIALS), self.kind[poses, None], self.heading[poses, None]
        changes = (rng.random(shape) < _OTHER_MODELS) & (own != self.gateway)
        kind = np.where(changes, rng.integers(self.gateway, size=shape), own)
        shortest = 0.7 * self.places.step
        longest = np.maximum(_FARTHEST * np.maximum(self._stride[own], self._stride[kind]), 2 * shortest)
        # Some turns are timid, or the best trials of a node that is tightly tied would all break its ties.
        boldness = np.minimum(rng.uniform(0, 1.3, (len(poses), 1)), 1) * np.linspace(0, 1, _TRIALS)
        strides = shortest * (longest / shortest) ** boldness
        turns = self.turns[kind]
        swing = rng.standard_normal(shape) * np.where(kind == own, 2 * strides / longest, np.pi)
        turn = np.rint((heading + swing) / (2 * np.pi) * turns).astype(int)
        there = self.at[poses, None] + self._centre[own] * np.exp(1j * heading) + scatter(rng, *shape) * strides
        there -= self._centre[kind] * np.exp(2j * np.pi * turn / turns)
        if self.variants > 2:
            there[:, :_ON_THE_SPOT] = self.at[poses, None]
        trials = self.of(self._tree.query(as_xy(there))[1], kind, turn)
        trials[:, 0] = poses
        return trials

    def _kinds(self, fixed: Sequence[Node], start: Sequence[Node]) -> Ints:
        names = [model.record.model for model in self.models[: self.gateway]]
        own = [Model(node.sensing, node.radio, node.cost) for node in fixed]
        kinds = {model: len(self.models) + number for number, model in enumerate(dict.fromkeys(own))}
        self.models += kinds
        bought = [self.gateway if node.is_sink else names.index(node.record.model) for node in start]
        return np.array([*(kinds[model] for model in own), *bought], dtype=int)

    def _each(self, by_kind: Sequence[float]) -> Floats:
        return np.array(by_kind, dtype=float).take(self.kind)


def _middle_of(pattern: Pattern | None) -> complex:
    if pattern is None or pattern.is_disc:
        return 0j
    return complex(*shapely.get_coordinates(shapely.Polygon(as_xy(pattern.outline)).centroid)[0])
