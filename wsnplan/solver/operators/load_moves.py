"""The changes that `LoadRepair` tries: mostly to gateways and relays, and mostly near overloaded nodes."""

import math
from typing import NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Ints, scatter
from wsnplan.network.lifetime import Lifetime
from wsnplan.solver.discrete.solution import NONE, Solution
from wsnplan.solver.tuning import ROUTES


class Move(NamedTuple):
    node: int  # or NONE, to add a node
    pose: int  # or NONE, to remove the node


class _Draft(NamedTuple):
    """A move whose position has yet to be matched to a candidate location."""

    node: int
    place: complex
    kind: int


class LoadMoves:
    """Draws random moves for the solution as it is now. A gateway is added only in the branch of a `stubborn` node."""

    def __init__(self, solution: Solution, lifetime: Lifetime, stubborn: list[int], rng: np.random.Generator) -> None:
        self._solution, self._poses, self._tree, self._rng = solution, solution.poses, lifetime.tree, rng
        self._at, self._kind = self._poses.at(solution.pose), self._poses.kind(solution.pose)  # of each node
        self._nodes, self._overloaded, self._stubborn = list(solution.graph.near), lifetime.overloaded(), stubborn
        self._gateways, self._devices, self._is_sparse = solution.gateways(), solution.devices(), solution.is_sparse
        self._gateway_kinds = solution.gateways_for(math.inf)
        self._spare = self._devices
        if not self._is_sparse:
            self._spare = self._devices[solution.losses(self._devices) < ROUTES.spare_loss]
        self._offsets = iter((scatter(rng, 2 * ROUTES.load_moves) * solution.problem.usual_range).tolist())

    def draw(self) -> list[Move]:
        chances = {
            self._shift_gateway: 0.24,
            self._jump_gateway: 0.03,
            self._add_gateway: 0.05,
            self._remove_gateway: 0.005,
            self._add_device: 0.3,  # most of these are turned down by a quick test
            self._remove_device: 0.06,
            self._shift_device: 0.22,
            self._change_model: 0.095,
        }
        ways = list(chances)
        drawn = [ways[way]() for way in self._rng.choice(len(ways), ROUTES.load_moves, p=list(chances.values()))]
        moves = [each for each in drawn if isinstance(each, Move)]
        if drafts := [each for each in drawn if isinstance(each, _Draft)]:
            moves += self._located(drafts)
        return [moves[index] for index in self._rng.permutation(len(moves)).tolist()]

    def _shift_gateway(self) -> _Draft | None:
        if not len(self._gateways):
            return None
        node = self._nearest(self._gateways, self._place_in_branch(self._focus()) + self._offset(1))
        kind = self._pick(self._gateway_kinds) if self._gateway_kinds and self._chance(0.1) else self._kind[node]
        return _Draft(node, self._at[node] + self._offset(self._between(0.04, 0.6)), kind)

    def _jump_gateway(self) -> _Draft | None:
        if not len(self._gateways):
            return None
        node = self._pick(self._gateways)
        return _Draft(node, self._place_in_branch(self._focus()) + self._offset(ROUTES.load_spread), self._kind[node])

    def _add_gateway(self) -> _Draft | None:
        if not (self._gateway_kinds and self._stubborn):
            return None
        kind = min(self._pick(self._gateway_kinds), self._pick(self._gateway_kinds))  # mostly a cheap one
        return _Draft(NONE, self._place_in_branch(self._pick(self._stubborn)) + self._offset(ROUTES.load_spread), kind)

    def _remove_gateway(self) -> Move | None:
        return Move(self._pick(self._gateways), NONE) if len(self._gateways) else None

    def _add_device(self) -> _Draft | None:
        if not (self._overloaded or self._is_sparse):
            return None
        relay_kinds = np.flatnonzero(self._poses.relays[: self._poses.first_gateway])
        kind = self._pick(relay_kinds) if len(relay_kinds) and self._chance(0.8) else self._any_model()
        return _Draft(NONE, self._place() + self._offset(ROUTES.load_spread), kind)

    def _remove_device(self) -> Move | None:
        return Move(self._pick(self._spare), NONE) if len(self._spare) else None

    def _shift_device(self) -> _Draft | None:
        if not len(self._devices):
            return None
        among = self._spare if len(self._spare) and self._chance(0.25) else self._devices
        node = self._nearest(among, self._place() + self._offset(ROUTES.load_spread))
        stride = self._between(0.05, 0.6 if node in self._spare else 0.15)
        kind = self._any_model() if self._is_sparse and self._chance(0.3) else self._kind[node]
        return _Draft(node, self._at[node] + self._offset(stride), kind)

    def _change_model(self) -> _Draft | None:
        """Take a device near an overload, which may need a better model, or else a dear one, which may not."""
        if not len(self._devices) or self._poses.first_gateway == 1:
            return None
        if self._overloaded and self._chance(ROUTES.load_focus):
            node = self._nearest(self._devices, self._place_near(self._pick(self._overloaded)))
        else:
            prices = self._poses.price(self._solution.pose[self._devices])
            node = int(self._devices[(prices**2 / self._rng.exponential(size=len(prices))).argmax()])
        return _Draft(node, self._at[node], self._any_model())

    def _located(self, drafts: list[_Draft]) -> list[Move]:
        """Find a pose for each draft. A device that moves keeps about its heading."""
        poses = self._poses
        nodes, places, kinds = map(np.array, zip(*drafts, strict=True))
        now = self._solution.pose[nodes]
        turns = np.where(nodes == NONE, self._rng.random(len(nodes)), poses.nodes.heading[now] / math.tau)
        found = poses.of(poses.index.near(places), kinds, np.rint(turns * poses.n_headings[kinds]).astype(int))
        is_kept = poses.allowed[found] & ((nodes == NONE) | (found != now))
        return list(map(Move, nodes[is_kept].tolist(), found[is_kept].tolist()))

    def _focus(self) -> int:
        return self._pick(self._overloaded if self._overloaded and self._chance(ROUTES.load_focus) else self._nodes)

    def _place(self) -> complex:
        return self._place_near(self._focus())

    def _place_near(self, node: int) -> complex:
        return self._place_in_branch(node) if self._chance(0.5) else complex(self._at[node])

    def _place_in_branch(self, node: int) -> complex:
        return complex(self._at[self._pick(self._tree.branch(node))])

    def _nearest(self, nodes: Ints, place: complex) -> int:
        return int(nodes[abs(self._at[nodes] - place).argmin()])

    def _offset(self, ranges: float) -> complex:
        """Return a random offset of about so many radio ranges."""
        return complex(ranges * next(self._offsets))

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self._rng.random())

    def _any_model(self) -> int:
        return int(self._rng.random() * self._poses.first_gateway)

    def _pick(self, some: Ints | list[int]) -> int:
        return int(some[int(self._rng.random() * len(some))])

    def _chance(self, chance: float) -> bool:
        return bool(self._rng.random() < chance)
