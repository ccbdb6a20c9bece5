"""The cheapest chain of new devices across a cut, by A* over places whose links are tested only when it gets there."""

import heapq
import math

import numpy as np
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Floats, Ints, as_xy, expand_ranges
from wsnplan.methods.constrained.state.board import Board
from wsnplan.network.menger import Cut
from wsnplan.progress import Progress

_BATCH = 3  # poses looked from at once
_EAGER = 1.15  # times the least that the rest of the way can cost; walls and the spacing of places make it dearer
_REBATE = 0.6  # of its price, for a device that also gains a whole footprint
_NOISE = 0.1
_NEAREST = 8  # nodes across the cut that are tried from each pose
_REMEMBERED = 2e7  # links


class Joiner:
    def __init__(self, board: Board, places: Ints, random: np.random.Generator, progress: Progress) -> None:
        self._board, self._poses, self._random, self._progress = board, board.poses, random, progress
        poses, offer = board.poses, board.poses.models[: board.poses.gateway]
        useful = [
            kind
            for kind, model in enumerate(offer)
            if not any(o.price < model.price and o.radio == model.radio and math.isinf(o.stock) for o in offer)
        ]
        turn = random.integers(1 << 16, size=len(places))
        columns = [
            poses.of(places, kind, turn + step)
            for kind in useful
            for step in range(0, 1 if offer[kind].radio.is_disc else poses.turns[kind], poses.turns[kind] // 24 + 1)
        ]
        self._relays, self._relays_at = np.column_stack(columns).ravel(), len(columns)
        self._tree = cKDTree(poses.xy[places])
        self._free = 1e-3 * max(model.price for model in offer) or 1.0  # so that no chain of gifts is endless
        self._longest = max(model.radio.reach for model in offer)
        self._cheapest = min(model.price for model in offer) + self._free
        self._rate = min((model.price + self._free) / model.radio.reach for model in offer)
        self._least_rate = min(model.price / model.radio.reach for model in offer)  # for a metre
        self._heard: dict[int, Ints] = {}
        self._remembered = 0
        self.was_limited = False  # by what it might spend, in the last search

    def chain(self, cut: Cut, most: float) -> list[int]:
        """From the cut's side to any node beyond its gate, for at most that much. Empty if there is none."""
        goals, sources = self._goals(cut), np.array(sorted(cut.side))
        self.was_limited = False
        if not len(goals):
            return []
        tree, count = cKDTree(as_xy(self._poses.at[goals])), len(self._relays)
        effort, spent, came_from = np.full(count, np.inf), np.zeros(count), np.full(count, -1)
        distance = tree.query(as_xy(self._poses.at[sources]))[0]
        queue = sorted(zip(self._estimates(distance).tolist(), (-1 - sources).tolist(), strict=True))
        best, last, seen = math.inf, -1, set[int]()
        while queue and queue[0][0] < best:
            self._progress.check()
            batch = {heapq.heappop(queue)[1] for _ in range(min(_BATCH, len(queue)))} - seen
            seen |= batch
            for here in sorted(batch):
                before = (effort[here], spent[here]) if here >= 0 else (0.0, 0.0)
                fresh = self._onward(int(self._relays[here]) if here >= 0 else -1 - here, effort, before, most)
                if not len(fresh):
                    continue
                poses = self._relays[fresh]
                effort[fresh], spent[fresh] = before[0] + self._efforts(poses), before[1] + self._poses.price[poses]
                came_from[fresh] = here
                distance, links = self._across(poses, goals, tree)
                value = np.where(links > 0, effort[fresh] - self._free * links * self._board.network.paths, np.inf)
                if value.min() < best:
                    best, last = float(value.min()), int(fresh[value.argmin()])
                too_dear = spent[fresh] + self._least_rate * (distance - self._longest) > most
                self.was_limited |= bool(too_dear.any())
                estimates = np.where(too_dear, np.inf, effort[fresh] + self._estimates(distance))
                for entry in zip(estimates[estimates < best].tolist(), fresh[estimates < best].tolist(), strict=True):
                    heapq.heappush(queue, entry)
        chain = []
        while last >= 0:
            chain.append(int(self._relays[last]))
            last = int(came_from[last])
        return chain

    def _goals(self, cut: Cut) -> Ints:
        network, zone = self._board.network, self._board.table.zone
        is_limited = math.isfinite(network.max_hops)
        others = network.hops(network.max_hops - 2).keys() if is_limited else network.near.keys()
        goals = np.array(sorted(others - cut.side - cut.gate) if network.max_hops > 1 else [], dtype=int)
        return np.asarray(goals[np.isin(zone[goals], zone[list(cut.side)])])

    def _onward(self, pose: int, effort: Floats, before: tuple[float, float], most: float) -> Ints:
        """The relays that this pose hears, that can be had, and that no way reaches as cheaply yet."""
        if pose not in self._heard:
            at = complex(self._poses.at[pose])
            near = np.array(self._tree.query_ball_point((at.real, at.imag), self._poses.reach[pose]), dtype=int)
            relays = np.sort(expand_ranges(near * self._relays_at, (near + 1) * self._relays_at)[1])
            if self._remembered > _REMEMBERED:
                self._heard, self._remembered = {}, 0
            self._heard[pose] = relays[self._poses.linked(np.full(len(relays), pose), self._relays[relays])]
            self._remembered += len(self._heard[pose]) + 100
        board, relays = self._board, self._heard[pose]
        poses = self._relays[relays]
        kept = effort[relays] > before[0] + self._poses.price[poses] + self._cheapest / 2
        kept &= board.has_room(poses, alone=board.network.paths > 1) & board.in_stock(poses)
        kept &= (self._poses.pole[poses] != self._poses.pole[pose]) | (pose in board)
        affordable = before[1] + self._poses.price[poses] <= most
        self.was_limited |= bool((kept & ~affordable).any())
        return np.asarray(relays[kept & affordable])

    def _efforts(self, poses: Ints) -> Floats:
        rebate = _REBATE * np.minimum(self._board.tally.gains(poses), 1)
        return np.asarray(
            (self._poses.price[poses] + self._free) * (1 - rebate + _NOISE * self._random.random(len(poses)))
        )

    def _across(self, poses: Ints, goals: Ints, tree: cKDTree) -> tuple[Floats, Ints]:
        """How far each pose is from the nearest goal, and how many it hears."""
        distance, nearest = tree.query(as_xy(self._poses.at[poses]), range(1, min(_NEAREST, len(goals)) + 1))
        row, rank = np.nonzero(distance <= self._poses.reach[poses, None])
        heard = self._poses.linked(poses[row], goals[nearest[row, rank]])
        return distance[:, 0], np.bincount(row[heard], minlength=len(poses))

    def _estimates(self, distance: Floats) -> Floats:
        """Of equals, the nearer comes first."""
        least = np.maximum(self._rate * (distance - self._longest), self._cheapest * (1 - _REBATE / 2))
        return np.asarray(_EAGER * least + 0.1 * self._rate * distance)
