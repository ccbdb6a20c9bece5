"""The changes that `Relief` tries: mostly to gateways and relays, and mostly near overloaded nodes."""

import math
from typing import NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Ints, scatter
from wsnplan.network.lifetime import Lifetime
from wsnplan.solver.discrete.solution import Solution

NONE = -1
_BATCH = 48
_CHANCES = {
    "shift_gateway": 0.24,
    "jump_gateway": 0.03,
    "add_gateway": 0.05,
    "remove_gateway": 0.005,
    "add_device": 0.3,  # most are turned down by a quick test
    "remove_device": 0.06,
    "shift_device": 0.22,
    "retype": 0.095,
}
_FOCUS = 0.75  # the chance that a change is made near an overloaded node, if there is one
_SPREAD = 0.4  # usual ranges, by which a new node lies off the one that it was drawn for
_SPARE = 0.03  # footprints; a device that alone senses less may go, or move far


class Move(NamedTuple):
    node: int  # or none, to add one
    pose: int  # or none, to remove the node


class _Wish(NamedTuple):
    node: int
    place: complex
    kind: int


class ReliefMoves:
    def __init__(self, solution: Solution, rng: np.random.Generator) -> None:
        self._solution, self._poses, self._rng = solution, solution.poses, rng
        self._problem = solution.space.problem
        self._relay_kinds = np.flatnonzero(self._poses.relays[: self._poses.gateway])
        self._twins: dict[int, list[int]] = {}  # the other models at the very place of a pose

    def draw(self, lifetime: Lifetime, stubborn: list[int]) -> list[Move]:
        """A gateway is added only for the branch of a `stubborn` node."""
        solution, poses, rng, tree = self._solution, self._poses, self._rng, lifetime.tree
        at, kind = poses.nodes.at[solution.pose], poses.nodes.kind[solution.pose]
        sinks, devices, gateways = (
            solution.movable(solution.graph.sinks),
            solution.devices(),
            solution.gateways_for(math.inf),
        )
        hot, nodes = lifetime.overloaded(), list(solution.graph.near)
        spare = (
            devices[solution.counts.losses(solution.pose[devices]) < (math.inf if solution.is_sparse else _SPARE)]
            if len(devices)
            else devices
        )
        names, draws = rng.choice(list(_CHANCES), _BATCH, p=list(_CHANCES.values())), rng.random((_BATCH, 5))
        steps = scatter(rng, _BATCH, 2) * self._problem.usual_range

        def nearest(some: Ints, place: complex) -> int:
            return int(some[abs(at[some] - place).argmin()])

        moves, wishes = list[Move](), list[_Wish]()
        for name, (is_hot, first, is_far, second, size), (off, step) in zip(
            names.tolist(), draws.tolist(), steps.tolist(), strict=True
        ):
            among = stubborn if name == "add_gateway" and stubborn else hot if hot and is_hot < _FOCUS else nodes
            focus = _pick(among, first)
            is_in_branch = name.endswith("gateway") or is_far < 0.5
            place = complex(at[_pick(tree.branch(focus), second) if is_in_branch else focus])
            if name == "add_gateway" and gateways and stubborn:
                wishes.append(_Wish(NONE, place + _SPREAD * step, _pick(gateways, size**2)))
            elif name == "add_device" and (hot or solution.is_sparse):
                is_relay = len(self._relay_kinds) and second < 0.8
                wishes.append(
                    _Wish(
                        NONE,
                        place + _SPREAD * step,
                        _pick(self._relay_kinds, size) if is_relay else int(size * poses.gateway),
                    )
                )
            elif name == "remove_device" and len(spare):
                moves.append(Move(_pick(spare, size), NONE))
            elif name == "remove_gateway" and len(sinks):
                moves.append(Move(_pick(sinks, size), NONE))
            elif name == "jump_gateway" and len(sinks):
                wishes.append(_Wish(node := _pick(sinks, size), place + _SPREAD * step, kind[node]))
            elif name == "shift_gateway" and len(sinks):
                node, stride = nearest(sinks, place + off), 0.04 * 15**size
                other = _pick(gateways, 10 * is_far) if gateways and is_far < 0.1 else kind[node]
                wishes.append(_Wish(node, at[node] + stride * step, other))
            elif name == "retype" and len(devices) and poses.gateway > 1:
                node = nearest(devices, place) if hot and is_hot < _FOCUS else self._dear_one(devices)
                if twins := self._twins.get(int(solution.pose[node])):
                    moves.append(Move(node, _pick(twins, size)))
                else:
                    wishes.append(_Wish(node, at[node], int(size * poses.gateway)))
            elif name == "shift_device" and len(devices):
                node = nearest(spare if len(spare) and second < 0.25 else devices, place + _SPREAD * off)
                stride = 0.05 * (12 if solution.is_sparse or node in spare else 3) ** size
                other = int(rng.integers(poses.gateway)) if solution.is_sparse and is_far > 0.7 else kind[node]
                wishes.append(_Wish(node, at[node] + stride * step, other))
        moves += self._placed(wishes) if wishes else []
        return [moves[index] for index in rng.permutation(len(moves)).tolist()]

    def add_twins(self) -> None:
        """Give each device that stands off the candidate sites a pose for every other model that senses alike."""
        solution, poses, groups = self._solution, self._poses, []
        own = solution.pose[solution.devices()]
        for pose in own[~np.isin(own // poses.variants, poses.listed)].tolist() if poses.gateway > 1 else ():
            node = poses.node(pose, "method")
            alike = [each for each in self._problem.device_types if each.sensing == node.sensing]
            if len(alike) > 1 and pose not in self._twins:
                groups.append([each.at(node.x, node.y, node.heading or 0, node.origin) for each in alike])
        if groups:
            found = poses.find(self._problem.mounted([node for group in groups for node in group]))
            solution.space.matrix.add_poses(found)
            solution.restore(solution.snapshot())
            for twins in np.split(found, np.cumsum(list(map(len, groups)))[:-1]):
                self._twins |= {pose: twins[twins != pose].tolist() for pose in twins.tolist()}

    def _dear_one(self, devices: Ints) -> int:
        prices = self._poses.price(self._solution.pose[devices])
        return int(devices[(prices**2 / self._rng.exponential(size=len(devices))).argmax()])

    def _placed(self, wishes: list[_Wish]) -> list[Move]:
        """Find a pose for each wish. A device that moves keeps about its heading."""
        solution, poses = self._solution, self._poses
        nodes, places, kinds = map(np.array, zip(*wishes, strict=True))
        now = solution.pose[nodes]
        turns = np.where(nodes == NONE, self._rng.random(len(nodes)), poses.nodes.heading[now] / math.tau)
        found = poses.of(poses.index.near(places), kinds, np.rint(turns * poses.n_headings[kinds]).astype(int))
        is_kept = poses.allowed[found] & ((nodes == NONE) | (found != now))
        return list(map(Move, nodes[is_kept].tolist(), found[is_kept].tolist()))


def _pick(some: Ints | list[int], draw: float) -> int:
    return int(some[int(draw * len(some))])
