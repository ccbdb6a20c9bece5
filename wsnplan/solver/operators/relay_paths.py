"""The cheapest chain of relays between two groups of nodes, by A* search. Links are tested only as it needs them."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Floats, Ints, as_xy, expand_ranges
from wsnplan.solver.discrete.solution import Solution
from wsnplan.solver.tuning import MOVES, ROUTES

_FIRST_BATCH, _LARGEST_BATCH = 2, 64  # the poses that are expanded together, at first and at most
_NEAREST = 8  # the goals that are tested for a link from each pose
_MOST_HEADINGS = 24  # that are tried for a relay with a radio beam
_FEW_LOCATIONS = 400  # with fewer, links of any length are tried even if they are costly to test


class RelayPath(NamedTuple):
    source: int
    relays: list[int]  # their poses, from the source on
    goal: int


class RelayPathSearch:
    def __init__(self, solution: Solution, locations: Ints, rng: np.random.Generator) -> None:
        self._solution, self._poses, self._rng = solution, solution.poses, rng
        poses, problem = solution.poses, solution.problem
        kinds = [kind for kind, device in enumerate(problem.device_types) if device.relays]
        types, ranges = [problem.device_types[kind] for kind in kinds], poses.usual_ranges[kinds].tolist()
        turn = rng.integers(1 << 16, size=len(locations))
        columns = []  # each has one pose at every location
        for kind, device in zip(kinds, types, strict=True):
            if not any(
                each.price < device.price and each.links_like(device) and math.isinf(each.stock) for each in types
            ):
                headings = 1 if device.radio.is_disc else int(poses.n_headings[kind])
                columns += [
                    poses.of(locations, kind, turn + each)
                    for each in range(0, headings, headings // _MOST_HEADINGS + 1)
                ]
        self._relays, self._at_each_location = np.column_stack(columns).ravel(), len(columns)
        self._tree = cKDTree(as_xy(poses.at(columns[0])), balanced_tree=False)
        self._least_price = 1e-3 * max(each.price for each in types) or 1.0  # added to each, so that no chain is free
        self._longest = self._stride = max(ranges)  # the longest last link, and the longest between relays
        if problem.site.links.is_gradual:
            self._longest = poses.reach(poses.at_locations(locations[:1]))
            self._stride = self._longest if len(locations) < _FEW_LOCATIONS else ROUTES.longest_hop * self._stride
        self._usual, prices = max(ranges), np.array([each.price for each in types])
        self._cheapest = min(each.price for each in types) + self._least_price
        self._least_rate = float((prices / ranges).min() * (self._usual / self._longest))  # a metre costs at least this
        self._rate = float(((prices + self._least_price) / ranges).min())  # and usually this
        self.was_limited = False  # whether `most_cost` ruled out any path in the last search

    def find(
        self, sources: Ints, goals: Ints, most_relays: Floats, most_cost: float, *, tight: bool = False
    ) -> RelayPath | None:
        """Join any source to any goal, with no more relays than that goal allows.

        With `tight`, links that hold only with no tolerance may be used too, at a penalty.
        """
        solution, poses, count = self._solution, self._poses, len(self._relays)
        pose, goal_poses = np.append(self._relays, solution.pose[sources]), solution.pose[goals]
        tree, self.was_limited = cKDTree(as_xy(poses.at(goal_poses)), balanced_tree=False), False
        # A pose's score is its distance in A*: the price of the chain to it, with rebates, penalties and noise.
        score, spent = np.append(np.full(count, np.inf), np.zeros(len(sources))), np.zeros(len(pose))
        parent, depth = np.zeros((2, len(pose)), dtype=int)
        distance = tree.query(as_xy(poses.at(pose[count:])))[0]
        queue = sorted(zip(self._estimates(distance).tolist(), range(count, len(pose)), strict=True))
        best, last, goal = math.inf, -1, -1  # the best path so far: its score, the index of its last pose, its goal
        size, deepest = _FIRST_BATCH, most_relays.max()
        if tight:
            row, end, penalty = self._last_links(pose[count:], goal_poses, tree, tight=True)[:3]
            # Tight nodes may give a link with no relay at all.
            is_new = [goals[to] not in solution.graph.near[sources[at]] for at, to in zip(row, end, strict=True)]
            if any(is_new):
                best, last, goal = float(penalty[is_new][0]), count + int(row[is_new][0]), int(goals[end[is_new][0]])
        while queue and queue[0][0] < best:
            solution.problem.progress.check()
            batch = np.unique([heapq.heappop(queue)[1] for _ in range(min(size, len(queue)))])
            size = min(size + 1 + size // 8, _LARGEST_BATCH)
            here, fresh, penalty = self._onward(batch[depth[batch] < deepest], pose, score, tight=tight)
            affordable = spent[here] + poses.price(pose[fresh]) <= most_cost
            self.was_limited |= not affordable.all()
            if not len(fresh := fresh[affordable]):
                continue
            here, price = here[affordable], poses.price(pose[fresh])
            rebate = ROUTES.relay_rebate * np.minimum(solution.counts.gains(pose[fresh]), 1)
            score[fresh] = score[here] + (price + self._least_price) * (
                1 - rebate + MOVES.jitter * self._rng.random(len(here))
            )
            score[fresh] += penalty[affordable]
            spent[fresh], depth[fresh], parent[fresh] = spent[here] + price, depth[here] + 1, here

            row, end, penalty, distance = self._last_links(pose[fresh], goal_poses, tree, tight=tight)
            fits = most_relays[end] >= depth[fresh[row]]
            row, end, penalty = row[fits], end[fits], penalty[fits]
            value = (
                score[fresh[row]] + penalty - self._least_price * np.bincount(row)[row]
            )  # more links leave more freedom
            if len(row) and value.min() < best:
                won = value.argmin()
                best, last, goal = float(value[won]), int(fresh[row[won]]), int(goals[end[won]])
            too_dear = spent[fresh] + self._least_rate * (distance - self._longest) > most_cost
            self.was_limited |= bool(too_dear.any())
            estimates = np.where(too_dear, np.inf, score[fresh] + self._estimates(distance))
            for entry in zip(estimates[estimates < best].tolist(), fresh[estimates < best].tolist(), strict=True):
                heapq.heappush(queue, entry)
        relays: list[int] = []
        while 0 <= last < count:
            relays.insert(0, int(pose[last]))
            last = int(parent[last])
        return RelayPath(int(sources[last - count]), relays, goal) if last >= 0 else None

    def _onward(self, batch: Ints, pose: Ints, score: Floats, *, tight: bool) -> tuple[Ints, Ints, Floats]:
        """Return the relays that the batch reaches more cheaply than before, after their parents, with penalties."""
        solution, poses = self._solution, self._poses
        near = cKDTree(as_xy(poses.at(pose[batch]))).sparse_distance_matrix(
            self._tree, min(poses.reach(pose[batch]), self._stride + 1e-5), output_type="ndarray"
        )
        pair, relay = expand_ranges(near["j"] * self._at_each_location, (near["j"] + 1) * self._at_each_location)
        here = batch[near["i"][pair]]
        kept = score[relay] > score[here] + poses.price(pose[relay]) + self._cheapest / 2
        here, relay = here[kept], relay[kept]
        is_redundant = solution.problem.goal.is_redundant
        kept = solution.in_stock(pose[relay]) & solution.is_vacant(pose[relay], alone=is_redundant)
        is_closed = ~solution.space.groups.is_open[solution.space.groups.of(pose[relay])]
        kept &= poses.allowed[pose[relay]] | (tight & is_closed)  # a tight chain may lead through a closed group
        kept &= (pose[relay] // poses.variants != pose[here] // poses.variants) | (here >= len(self._relays))
        here, relay = here[kept], relay[kept]
        if solution.max_hops and solution.problem.site.links.is_gradual:  # most such searches fail, after costly tests
            some = self._rng.permutation(len(here))[: ROUTES.hop_tests]
            here, relay = here[some], relay[some]
        penalty = self._penalties(pose[here], pose[relay], tight=tight)
        kept = score[relay] > score[here] + penalty
        here, relay, penalty = here[kept], relay[kept], penalty[kept]
        order = np.lexsort((here, score[here] + penalty, relay))
        first = order[np.diff(relay[order], prepend=-1) > 0]
        return here[first], relay[first], penalty[first]

    def _last_links(self, poses: Ints, goals: Ints, tree: cKDTree, *, tight: bool) -> tuple[Ints, Ints, Floats, Floats]:
        """Pair these poses with near goals that they hear, by index. Also return penalties, and least distances."""
        distances, nearest = tree.query(as_xy(self._poses.at(poses)), range(1, min(_NEAREST, len(goals)) + 1))
        row, end = np.nonzero(distances <= self._longest + 1e-6)[0], nearest[distances <= self._longest + 1e-6]
        heard = np.isfinite(penalty := self._penalties(poses[row], goals[end], tight=tight))
        return row[heard], end[heard], penalty[heard], distances[:, 0]

    def _penalties(self, one: Ints, other: Ints, *, tight: bool) -> Floats:
        """Return 0 for a link, a penalty for one that holds only with no tolerance, and infinity for none."""
        heard = self._poses.linked(one, other, exactly=tight)
        penalty = np.where(heard, 0, np.inf)
        if tight:
            penalty[heard] = ROUTES.tight_relays * self._cheapest * ~self._poses.linked(one[heard], other[heard])
        return penalty

    def _estimates(self, distance: Floats) -> Floats:
        """Return the A* heuristic for each distance to the goal. Ties are broken in favour of the nearer pose."""
        least = np.maximum(self._rate * (distance - self._usual), self._cheapest * (1 - ROUTES.relay_rebate / 2))
        return np.asarray(ROUTES.heuristic_weight * least + 0.1 * self._rate * distance)
