"""The link model of a transmit power, a sensitivity and the loss on the path between."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex, as_xy
from wsnplan.geometry.occluder import PairTest
from wsnplan.geometry.points import random_points
from wsnplan.geometry.shapes import lies_in
from wsnplan.geometry.walls import Walls
from wsnplan.model.antenna import off_axis_loss
from wsnplan.model.device import ALL_ROUND, Pattern
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.transceiver import Preset
from wsnplan.progress import Progress
from wsnplan.radio.line_of_sight import LineOfSight
from wsnplan.radio.links import LinkModel, LinkTests
from wsnplan.radio.obstruction import line_clearances, loss_parts
from wsnplan.radio.path_loss import PathLoss

_CACHE_BITS = 21  # two million losses, in 32 MB
_FIBONACCI = np.uint64(0x9E3779B97F4A7C15)  # Knuth's multiplier for hashing
_USUAL_SHARE = 0.8  # of the links of the usual range hold
_PROBES, _LENGTHS = 200, 24  # links of each length that are tried to find the usual range


class Signal(NamedTuple):
    """What arrives over each link, in its weaker direction."""

    rssi_dbm: Floats
    margin_db: Floats  # above the sensitivity
    sigma_db: Floats  # the expected error of both, as one standard deviation

    @property
    def chance(self) -> Floats:
        """The probability that the real signal is above the sensitivity."""
        return np.asarray(ndtr(self.margin_db / self.sigma_db))


def signal(nodes: NodeArrays, i: Ints, j: Ints, loss: Floats | float, sigma: Floats | float = math.nan) -> Signal:
    """The signal between each pair of nodes, over paths that lose this many dB."""
    power_i, floor_i, gain_i = nodes.transceivers.take(nodes.kind.take(i), axis=1)
    power_j, floor_j, gain_j = nodes.transceivers.take(nodes.kind.take(j), axis=1)
    outward, inward = power_i - floor_j, power_j - floor_i
    is_outward = (outward < inward) | ((outward == inward) & (power_i < power_j))
    rssi = np.where(is_outward, power_i, power_j) + (gain_i + gain_j) - loss
    return Signal(rssi, rssi - np.where(is_outward, floor_j, floor_i), np.broadcast_to(sigma, rssi.shape))


def beam_loss(nodes: NodeArrays, i: Ints, j: Ints) -> Floats | float:
    """The dB by which the antennas of each pair fall short of their gains, since they do not point at each other."""
    if (nodes.beamwidths == ALL_ROUND).all():
        return 0.0
    towards = np.angle(nodes.at.take(j) - nodes.at.take(i))
    at_start, at_end = (
        off_axis_loss(np.degrees(direction - nodes.heading.take(end)), nodes.beamwidths.take(nodes.kind.take(end)))
        for end, direction in ((i, towards), (j, towards + np.pi))
    )
    return at_start + at_end


@dataclass(frozen=True)
class LinkBudget(LinkModel):
    """Two nodes have a link if each receives the other with `fade_margin` dB more than its sensitivity.

    The margin is in dB beyond that. It is minus infinity for a pair that the radio patterns or the fence rule out.
    """

    path_loss: PathLoss
    fade_margin: float
    fence: Walls  # what no signal passes: the boundary, if that is a wall
    ground: Geometry  # on which the usual range is measured
    preset: Preset | None = None
    _usual_ranges: dict[DeviceType, float] = field(default_factory=dict, repr=False, compare=False)
    is_gradual = True

    def signal(self, nodes: NodeArrays, i: Ints, j: Ints) -> Signal:
        """The signal between nodes that stand exactly at their places."""
        loss, sigma = self.path_loss.with_sigma(nodes.mount_points(), i, j)
        of_entries = np.hypot(*nodes.entries[1].take(nodes.kind.take([i, j])))
        return signal(nodes, i, j, loss + beam_loss(nodes, i, j), np.hypot(sigma, of_entries))

    def obstruction(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        """A row for each pair: its line's clearance, its whole loss with any entry loss, and each of `PARTS`."""
        path_loss, starts, ends = self.path_loss, nodes.mount_points(i), nodes.mount_points(j)
        losses = loss_parts(path_loss.calibration, path_loss.paths(starts, ends), np.array(float(path_loss.megahertz)))
        losses[0] += nodes.entries[0].take(nodes.kind.take([i, j])).sum(axis=0)
        return np.column_stack([line_clearances(path_loss.landscape, starts, ends), *losses])

    def allows(self, nodes: NodeArrays, i: Ints, j: Ints) -> Bools:
        """Whether the radio patterns and the fence leave each pair a link, if its signal is strong enough."""
        return np.asarray(self._caps.margin(nodes, i, j) >= 0)

    def margin(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        used, among_used = np.unique(np.append(i, j), return_inverse=True)
        nodes, (i, j) = nodes.take(used), among_used.reshape(2, -1)
        points, margin = nodes.mount_points(), np.full(len(i), -np.inf)
        rows = np.flatnonzero(self.allows(nodes, i, j))
        i, j = i[rows], j[rows]
        loss = self.path_loss.worst_among(points)(i, j, self.leeway(nodes, i), self.leeway(nodes, j))
        margin[rows] = self.bearable(nodes, i, j) - beam_loss(nodes, i, j) - loss
        return margin

    def prepare(self, nodes: NodeArrays, progress: Progress) -> LinkTests:
        first, place = nodes.places()
        worst, caps = self.path_loss.worst_among(nodes.mount_points(first)), self._caps.prepare(nodes, progress)

        def test(model: LinkModel, is_allowed: PairTest) -> PairTest:
            def loss(i: Ints, j: Ints) -> Floats:
                return worst(place.take(i), place.take(j), model.leeway(nodes, i), model.leeway(nodes, j))

            # A tolerance is only ever lowered to 0, so each place has at most two states.
            known = remembered(loss, lambda end: 2 * place.take(end) + (nodes.tolerance.take(end) == 0))

            def linked(i: Ints, j: Ints) -> Bools:
                heard = is_allowed(i, j)
                i, j = i[heard], j[heard]
                heard[heard] = known(i, j) + beam_loss(nodes, i, j) <= self.bearable(nodes, i, j)
                return heard

            return linked

        return LinkTests(test(self, caps.linked), test(self.exact, caps.exactly))

    def reach(self, nodes: NodeArrays) -> Floats:
        kinds, example = np.unique(nodes.kind, return_index=True)
        heights, ranges = self.path_loss.heights(nodes.mount_points()), np.zeros(len(nodes.types))
        for kind, own in zip(kinds.tolist(), example.tolist(), strict=True):
            loss = self.bearable(nodes, np.full(len(example), own), example).max()
            ranges[kind] = self.path_loss.greatest_range(loss, heights[nodes.kind == kind].max(), heights.max())
        return np.asarray(np.minimum(self._caps.reach(nodes), 1.01 * ranges.take(nodes.kind)))  # it is interpolated

    def max_range(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        heights, metres = np.ceil(self.path_loss.heights(nodes.mount_points())), self.tolerances(nodes.tolerance)
        pairs = np.column_stack([self.bearable(nodes, i, j), heights[i], heights[j]])
        cases, case = np.unique(pairs, axis=0, return_inverse=True)
        ranges = np.array([self.path_loss.greatest_range(*each) for each in cases.tolist()])[case.ravel()]
        return np.asarray(np.minimum(self._caps.max_range(nodes, i, j), ranges - metres[i] - metres[j]))

    def usual_range(self, device: DeviceType) -> float:
        """The length up to which most links hold between places on the ground, and at most the site's width."""
        key = DeviceType(None, Pattern(device.radio.reach), transceiver=device.transceiver)
        key = replace(key, mount_height=device.mount_height)
        if key not in self._usual_ranges:
            self._usual_ranges[key] = self._measured_range(key)
        return self._usual_ranges[key]

    def _measured_range(self, device: DeviceType) -> float:
        rng, (west, south, east, north) = np.random.default_rng(0), self.ground.bounds
        starts = random_points(self.ground, _PROBES, rng)
        longest = min(self.reach(NodeArrays.alike(device, starts)).max() / 1.01, math.hypot(east - west, north - south))
        lengths = np.geomspace(longest / 100, min(longest, device.radio.reach), _LENGTHS).tolist()
        for usual, length in zip([lengths[0], *lengths], lengths, strict=False):
            ends = as_xy(as_complex(starts) + 0.999 * length * np.exp(2j * np.pi * rng.random(_PROBES)))
            i, nodes = np.flatnonzero(lies_in(self.ground, ends)), NodeArrays.alike(device, np.vstack([starts, ends]))
            if (self.exact.margin(nodes, i, i + _PROBES) >= 0).sum() < _USUAL_SHARE * len(i):
                return float(usual)
        return device.radio.reach if 1.02 * longest > device.radio.reach else float(longest)

    @cached_property
    def _caps(self) -> LineOfSight:
        return LineOfSight(self.fence, tolerance=self.tolerance)

    def bearable(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        """The greatest loss at which each pair keeps its link."""
        reserves = nodes.reserves.take(nodes.kind.take(i)) + nodes.reserves.take(nodes.kind.take(j))
        return signal(nodes, i, j, self.fade_margin + reserves).margin_db


def remembered(loss: Callable[[Ints, Ints], Floats], state: Callable[[Ints], Ints]) -> Callable[[Ints, Ints], Floats]:
    """Cache the losses in a hash table of a fixed size. Each must depend on nothing but the `state` of its two ends."""
    held, losses = np.zeros(1 << _CACHE_BITS, dtype=np.uint64), np.zeros(1 << _CACHE_BITS)

    def recalled(i: Ints, j: Ints) -> Floats:
        one, other = state(i).astype(np.int64) + 1, state(j).astype(np.int64) + 1  # the key 0 is an empty slot
        keys = (np.minimum(one, other) << 32 | np.maximum(one, other)).astype(np.uint64)
        slots = (keys * _FIBONACCI >> np.uint64(64 - _CACHE_BITS)).astype(np.intp)
        found = losses.take(slots)
        if len(new := np.flatnonzero(held.take(slots) != keys)):
            first, same = np.unique(keys[new], return_index=True, return_inverse=True)[1:]
            found[new] = loss(i[new[first]], j[new[first]])[same]
            kept = new[np.unique(slots[new], return_index=True)[1]]
            held[slots[kept]], losses[slots[kept]] = keys[kept], found[kept]
        return np.asarray(found)

    return recalled
