"""Every node that the search may use. A pose is a type of device at a candidate location, with a heading.

A camera's pose also has an aim, which is its usual tilt for that location and heading, or one of a few others.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_xy
from wsnplan.model.battery import Sender
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node
from wsnplan.model.poles import SAME_POLE, poles_of
from wsnplan.sensing.model import Aim
from wsnplan.solver.discrete.indexes import LocationIndex
from wsnplan.solver.discrete.locations import Locations
from wsnplan.solver.problem import Problem
from wsnplan.solver.scale import Scale
from wsnplan.solver.tuning import DISCRETISATION


def headings_for(device: DeviceType) -> int:
    """Return how many headings to try: about four within the width of the type's narrowest beam."""
    beams = [pattern for pattern in (device.sensing, device.radio) if pattern and not pattern.is_disc]
    return max((min(max(4 * round(1 / beam.spread), 12), 48) for beam in beams), default=1)


class Poses:
    """Each location has the same variants: every type for sale, with each of its headings and aims.

    The pose `location * variants + variant` is an index into `nodes`. A pose's kind is an index into `types`, which has
    the devices for sale, then the gateways for sale from `first_gateway` on with the cheapest first, and then the types
    of the fixed nodes. A node that stands off the candidate locations gets a location of its own, which is not listed.
    """

    def __init__(
        self,
        problem: Problem,
        locations: Locations,
        scales: Sequence[Scale | None],
        fixed: Sequence[Node],
        start: Sequence[Node],
    ) -> None:
        self._problem, self.locations, self.first_gateway = problem, locations, len(problem.device_types)
        buyable, given = [*problem.device_types, *problem.gateway_types], NodeArrays.of(fixed)
        self.gateway_kinds = np.arange(self.first_gateway, len(buyable))
        own = [
            replace(given.types[kind], price=node.cost, is_gateway=node.is_gateway, battery=node.battery)
            for node, kind in zip(fixed, given.kind.tolist(), strict=True)
        ]
        own_kinds = {key: len(buyable) + number for number, key in enumerate(dict.fromkeys(own))}
        self.types = [*buyable, *own_kinds]
        # The kind whose stock each draws on. The settings of a zoom lens are kinds of one model.
        models = [(each.is_gateway, each.record.model) for each in buyable]
        self.stock_kind = np.array([*map(models.index, models), *own_kinds.values()])
        self.list_prices = np.array([each.price for each in self.types], dtype=float)
        self.is_gateway_kind = np.array([each.is_gateway for each in self.types])
        self.relays = np.array([each.relays for each in self.types])
        self._has_leaves = not self.relays.all()
        self._heights = np.array([each.mount_height for each in buyable], dtype=float)
        scales = [*scales, *[None] * len(problem.gateway_types)]
        self.radii = np.array([scale.radius if scale else 0 for scale in scales])
        self.usual_ranges = np.array([problem.site.links.usual_range(each) for each in problem.device_types])

        self.n_headings = np.array([headings_for(each) for each in buyable])
        if len(locations.xy) * DISCRETISATION.most_headings * (self.n_headings > 1).sum() <= DISCRETISATION.few_poses:
            self.n_headings[self.n_headings > 1] = DISCRETISATION.most_headings
        self._set_aims(scales, DISCRETISATION.tilted_poses // max(len(locations.xy) * int(self.n_headings.sum()), 1))
        counts = self.n_headings * self.n_aims
        self._first, self.variants = np.cumsum(counts) - counts, int(counts.sum())
        self._kind = np.repeat(np.arange(len(counts)), counts)  # of each variant, as are the next two
        within_kind = np.arange(self.variants) - self._first[self._kind]
        self._aim, self._turn = np.divmod(within_kind, self.n_headings[self._kind])
        self.has_headings = self.variants > len(buyable)
        self.nodes = replace(NodeArrays.of([]), types=self.types)
        self.allowed: Bools = np.zeros(0, dtype=bool)  # the poses that a new node may take now
        self.listed: Ints = np.zeros(0, dtype=int)  # the locations at which all variants can be chosen
        self._known: dict[tuple[float, float, float | None, float | None, int], int] = {}
        self.add_locations(locations.xy)
        self.fixed = self._add_nodes(fixed, np.array([own_kinds[key] for key in own], dtype=int))
        self.start = self.find(start)

        # The link model prepares quick tests for the poses so far. Later poses get its plain test.
        self._prepared, self._first_nodes, links = len(self), self.nodes, problem.site.links
        self._reaches = np.zeros(len(self.types))
        np.maximum.at(self._reaches, self.nodes.kind, links.reach(self.nodes))
        self._tests = list(zip((links, links.exact), links.prepare(self.nodes, problem.progress), strict=True))

        # Each location is its own pole, but the user's posts and nodes share one where they stand together.
        self._poles = np.arange(len(self) // self.variants)
        devices = np.append(self.fixed, self.start)[[node.is_device for node in (*fixed, *start)]] // self.variants
        if len(shared := np.append(np.arange(locations.posts), devices)):
            pole = poles_of(as_xy(self.nodes.at[shared * self.variants]))
            self._poles[shared] = shared[np.unique(pole, return_index=True)[1]][pole]
        self.group_poles(self.start)

    def __len__(self) -> int:
        return len(self.nodes)

    def add_locations(self, xy: Floats) -> Ints:
        """Add candidate locations, and return their poses."""
        poses = self._append(self._problem.mounts_at(xy))
        self.listed = np.append(self.listed, poses[:: self.variants] // self.variants)
        self.index = LocationIndex(self.listed, self.nodes.at[self.listed * self.variants], self.locations.spacing)
        return poses

    def add_copies(self, nodes: NodeArrays) -> Ints:
        """Give each of these nodes a location of its own, and return their poses. Their kinds must index `types`."""
        poses = self._append(nodes)[:: self.variants]
        is_gateway = np.isin(nodes.kind, self.gateway_kinds)
        poses[is_gateway] += self._first[nodes.kind[is_gateway]]
        self.nodes.kind[poses], self.nodes.heading[poses] = nodes.kind, nodes.heading
        self.nodes.height[poses], self.nodes.tilt[poses] = nodes.height, nodes.tilt
        return poses

    def find(self, nodes: Sequence[Node]) -> Ints:
        """Return the pose of each new node, and add those that there are not yet."""
        names = [(each.is_gateway, each.record.model, each.record.fov) for each in self.types]
        kinds = [names.index((node.is_gateway, node.record.model, node.record.fov)) for node in nodes]
        keys = [(node.x, node.y, node.heading, node.tilt, kind) for node, kind in zip(nodes, kinds, strict=True)]
        if new := [number for number, key in enumerate(keys) if key not in self._known]:
            added = self._add_nodes([nodes[number] for number in new], np.array(kinds)[new])
            self._known.update(zip((keys[number] for number in new), added.tolist(), strict=True))
        return np.array([self._known[key] for key in keys], dtype=int)

    def node(self, pose: int, origin: str) -> Node:
        at, kind = complex(self.nodes.at[pose]), int(self.nodes.kind[pose])
        node = self.types[kind].at(at.real, at.imag, float(self.nodes.heading[pose]), origin)
        if not math.isnan(tilt := float(self.nodes.tilt[pose])):
            node = replace(node, tilt=tilt)
        self._known[node.x, node.y, node.heading, node.tilt, kind] = pose
        return self.nodes.mounting(node, pose)

    def tighten(self, poses: Ints) -> None:
        """Take all tolerance from the locations of these poses, which can only add links."""
        poses = self.at_locations(poses // self.variants)
        self.nodes.tolerance[poses] = self._first_nodes.tolerance[poses[poses < self._prepared]] = 0

    def group_poles(self, in_use: Ints) -> None:
        """Set the `pole` of each location. With redundancy, a refined node's pole takes in the locations beside it."""
        self.pole = np.append(self._poles, np.arange(len(self._poles), len(self) // self.variants))
        slid = in_use[(in_use >= self._prepared) & ~self.is_gateway(in_use)]
        for pose in slid.tolist() if self._problem.goal.is_redundant else ():
            beside = self.index.within(complex(self.nodes.at[pose]), SAME_POLE)
            self.pole[beside] = self.pole[pose // self.variants]

    def of(self, locations: Ints, kind: Ints | int, turn: Ints | int = 0) -> Ints:
        """Return the poses of that kind at these locations, with the heading of that number."""
        return np.asarray(locations * self.variants + self._first[kind] + turn % self.n_headings[kind])

    def at_locations(self, locations: Ints) -> Ints:
        """All poses of these locations."""
        return np.asarray(locations[:, None] * self.variants + np.arange(self.variants)).ravel()

    def gateways_at(self, poses: Ints, kind: int) -> Ints:
        """Return a gateway of that kind at the location of each pose."""
        return self.of(poses // self.variants, kind)

    def aims(self, poses: Ints) -> Ints:
        return np.asarray(self._aim.take(poses % self.variants))

    def drawn_aims(self, kind: Ints, usual: Ints | int, rng: np.random.Generator) -> Ints | int:
        """Draw an aim for each of these kinds, which is the `usual` one at least half of the time."""
        if self.n_aims.max() == 1:
            return 0
        other = rng.integers(self.n_aims[kind])
        return np.where(rng.random(kind.shape) < 0.5, np.minimum(usual, self.n_aims[kind] - 1), other)

    def facing(self, centres: Complexes, kind: Ints, heading: Floats, aim: Ints | int = 0) -> Ints:
        """Return the poses of these kinds and aims that come nearest to these headings and centres of footprints."""
        if not self.has_headings:
            return np.asarray(self.index.near(centres) * self.variants + kind)
        turn = np.rint(heading / (2 * np.pi) * self.n_headings[kind]).astype(int)
        offset = self.centres[kind, aim] * np.exp(2j * np.pi * turn / self.n_headings[kind])
        return np.asarray(self.of(self.index.near(centres - offset), kind, turn) + aim * self.n_headings[kind])

    def sender(self, pose: int) -> Sender:
        device, at = self.types[self.nodes.kind[pose]], complex(self.nodes.at[pose])
        own, battery = (0, None) if device.is_gateway else (int(device.sensing is not None), device.battery)
        return Sender((at.real, at.imag, float(self.nodes.heading[pose])), own, battery)

    def price(self, poses: Ints | int) -> Any:
        """Return what a node in each pose costs. Every cost and every choice between poses asks this."""
        return self.list_prices[self.nodes.kind[poses]]

    def kind(self, poses: Ints) -> Ints:
        return self.nodes.kind.take(poses)

    def at(self, poses: Ints) -> Complexes:
        return self.nodes.at.take(poses)

    def pole_of(self, poses: Ints) -> Ints:
        return self.pole.take(poses // self.variants)

    def is_gateway(self, poses: Ints) -> Bools:
        return np.asarray(self.is_gateway_kind.take(self.kind(poses)))

    def reach(self, poses: Ints) -> float:
        """A distance beyond which none of these poses has a link."""
        return float(self._reaches.take(self.kind(poses)).max(initial=0))

    def centre(self, poses: Ints) -> Complexes:
        """The middle of each new node's footprint, without regard to walls."""
        kind = np.minimum(self.kind(poses), len(self.centres) - 1)
        offset = self.centres[kind, self.aims(poses)] * np.exp(1j * self.nodes.heading[poses])
        return np.asarray(self.nodes.at.take(poses) + offset)

    def overlapping(self, poses: Ints, share: float = 1) -> Ints:
        """Return the pairs of indices, the lower first, whose centres are within that share of their summed radii."""
        centre, radius = self.centre(poses), share * self.radii.take(self.kind(poses), mode="clip")
        pairs = cKDTree(as_xy(centre)).query_pairs(2 * radius.max(initial=0), output_type="ndarray")
        return np.asarray(pairs[abs(np.subtract(*centre[pairs.T])) <= radius[pairs].sum(axis=1)])

    def apart(self, poses: Ints) -> Ints:
        """Return the indices of the poses whose footprint overlaps that of no earlier pose."""
        return np.delete(np.arange(len(poses)), self.overlapping(poses)[:, 1])

    def linked(self, one: Ints, other: Ints, *, exactly: bool = False) -> Bools:
        """Whether each two poses have a link, or with `exactly`, whether they would have one with no tolerance."""
        if not self._has_leaves:
            return self._hear(one, other, exactly)
        heard = self.relays.take(self.kind(one)) | self.relays.take(self.kind(other))
        heard[heard] = self._hear(one[heard], other[heard], exactly)
        return np.asarray(heard)

    def _hear(self, one: Ints, other: Ints, exactly: bool) -> Bools:
        model, test = self._tests[exactly]
        if len(self) == self._prepared or not (is_late := np.maximum(one, other) >= self._prepared).any():
            return test(one, other)
        heard = np.zeros(len(one), dtype=bool)
        heard[~is_late] = test(one[~is_late], other[~is_late])
        heard[is_late] = model.margin(self.nodes, one[is_late], other[is_late]) >= 0
        return heard

    def _set_aims(self, scales: Sequence[Scale | None], room: int) -> None:
        """List the aims of each kind, of which there is `room` for so many.

        On free ground a camera can step back from its blind zone. On posts and walls it cannot, so it gets more tilts.
        """
        site, aims = self._problem.site, []
        for scale in scales:
            others: Sequence[Aim] = scale.aims if scale else ()
            if scale and site.mounts.has_fixtures and room > len(others) + 1:
                others = site.sensing.other_aims(scale.device, 0, min(room, DISCRETISATION.most_tilts) - 1)
            aims.append([(0, scale.centre if scale else 0), *others])
        self.n_aims = np.array([len(each) for each in aims])
        table = np.array([each + each[:1] * (self.n_aims.max() - len(each)) for each in aims], dtype=complex)
        self._tilt_steps, self.centres = table[..., 0].real, table[..., 1]  # a row for each kind
        self.least_tilt_step = float(abs(self._tilt_steps[self._tilt_steps != 0]).min(initial=np.inf))

    def _append(self, locations: NodeArrays) -> Ints:
        """Add every variant at each of these locations, and return the new poses."""
        kind, heading = self._kind, self._turn * 2 * np.pi / self.n_headings[self._kind]
        more = locations.take(np.repeat(np.arange(len(locations)), self.variants))
        more = replace(
            more, heading=np.tile(heading, len(locations)), kind=np.tile(kind, len(locations)), types=self.types
        )
        more = replace(more, height=np.where(np.isnan(more.height), self._heights[more.kind], more.height))
        usual = self._problem.site.sensing.tilts(replace(more, tilt=np.full(len(more), np.nan)))
        tilt = np.clip(usual + np.tile(self._tilt_steps[kind, self._aim], len(locations)), -90, 90).round(9)
        self.nodes = self.nodes.followed_by(replace(more, tilt=tilt))
        self.allowed = np.pad(self.allowed, (0, len(more)))
        return np.arange(len(self) - len(more), len(self))

    def _add_nodes(self, nodes: Sequence[Node], kinds: Ints) -> Ints:
        return self.add_copies(replace(NodeArrays.of(nodes), kind=kinds))
