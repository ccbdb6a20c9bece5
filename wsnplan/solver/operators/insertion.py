"""Greedy insertion: add sensors where they gain most for their price, each with its routes."""

import math

import numpy as np

from wsnplan.geometry.arrays import Complexes, Floats, Ints, scatter
from wsnplan.geometry.bits import BITS, Words, bits_set, unpacked
from wsnplan.solver.discrete.solution import NOISE, Solution
from wsnplan.solver.operators.repair import Repair

_TRIES, _KEPT = 16, 3  # poses scored for each gap, and how many of the best have their links tested
_FEW_GAPS, _MOST_GAPS = 8, 3000  # drawn for one batch
_GOOD = 0.6  # a sensor with this share of the best value is added in the same batch
_JITTER = 0.1
_HASTY, _PATIENT = 2, 200  # failures to find routes before `fill` gives up, without and with `patient`


class GreedyInsertion:
    def __init__(self, solution: Solution, repair: Repair, rng: np.random.Generator) -> None:
        self._solution, self._space, self._poses = solution, solution.space, solution.poses
        self._repair, self._rng = repair, rng
        types = self._space.problem.device_types
        self._sensors = np.flatnonzero([each.sensing is not None for each in types])
        self._free = 1e-3 * max(each.price for each in types) or 1.0  # added to each price, so that none is 0
        self._relay_price = min(each.price for each in types) + self._free
        self._cheapest = min((each.price for each in types if each.sensing), default=0)
        self._lacked_stock = False

    def candidates(self, gaps: Complexes, most_price: float) -> tuple[Ints, Floats]:
        """Return a few good poses near each of these points, with their gains."""
        poses, rng, shape = self._poses, self._rng, (len(gaps), _TRIES)
        kind = self._sensors[rng.integers(len(self._sensors), size=shape)]
        spread = np.maximum(poses.radii[kind], poses.sites.step) * rng.uniform(0.1, 0.8, (len(gaps), 1))
        centres, heading = gaps[:, None] + spread * scatter(rng, *shape), rng.uniform(0, 2 * np.pi, shape)
        tried = poses.facing(centres, kind, heading, poses.drawn_aims(kind, 0, rng))
        gains = self._solution.counts.gains(tried.ravel()).reshape(shape)
        gains *= self._solution.is_available(tried) & (poses.price(tried) <= most_price)
        best = np.argsort(-gains / (poses.price(tried) + self._free), axis=1, kind="stable")[:, :_KEPT]
        tried, gains = np.take_along_axis(tried, best, axis=1), np.take_along_axis(gains, best, axis=1)
        tried, first = np.unique(tried[gains > 0], return_index=True)
        return tried, gains[gains > 0][first]

    def draw(self, among: Words, count: int) -> tuple[Complexes, Ints]:
        """Draw some of these demand points, with chances in proportion to their worth. Return positions and words."""
        ends = np.cumsum(bits_set(among) * self._solution.counts.worth)
        count *= bool(ends[-1] > 0 and len(self._sensors))
        word = np.searchsorted(ends, self._rng.uniform(0, ends[-1], count), side="right")
        bit = (unpacked(among[word]) * (1 + self._rng.random((count, BITS), dtype=np.float32))).argmax(axis=1)
        return self._space.matrix.points[word, bit], word

    def fill(self, aim: Floats, cap: float, *, patient: bool, focus: Ints | None = None) -> str | None:
        """Add sensors until at most `aim` is missing. Returns what stopped it sooner: "budget", "stock" or "routes".

        Gaps that the poses of `focus` would sense are tried more often.
        """
        solution, matrix, repair = self._solution, self._space.matrix, self._repair
        untried, failures_left = self._space.islands.in_sight.copy(), _PATIENT if patient else _HASTY
        self._lacked_stock = repair.lacked_money = False
        while (lacking := solution.counts.missing() - aim).max() > NOISE and failures_left > 0:
            self._space.problem.progress.check()
            if solution.cost + self._cheapest > cap:
                repair.lacked_money = True
                break
            wanted = (solution.counts.short & untried) * (lacking > NOISE)[matrix.is_priority.astype(int)]
            if (urgent := wanted * matrix.is_priority).any() and failures_left % 2 == 0:
                wanted = urgent
            gaps, words = self._gaps(wanted, float(lacking.max()), focus)
            if not len(gaps):
                break
            poses, gains = self.candidates(gaps, cap - solution.cost)
            if not len(poses):
                poses, gains = self._all_candidates(gaps[:_FEW_GAPS], words[:_FEW_GAPS], untried, cap - solution.cost)
            added, failed = self._add_best(poses, gains, float(lacking[0]) if lacking[1] <= NOISE else math.inf, cap)
            failures_left += 2 * (added // 2) - failed if patient else -(failed or not added)
        solution.unbar()
        if not solution.lacks(aim):
            return None
        return "budget" if repair.lacked_money else "stock" if self._lacked_stock else "routes"

    def _gaps(self, wanted: Words, lacking: float, focus: Ints | None) -> tuple[Complexes, Ints]:
        """Draw unsensed points, and keep those near the present network and a few others."""
        poses = self._poses
        if focus is not None:
            drawn = (
                self.draw(wanted & self._space.matrix.sensed_by(focus), _FEW_GAPS),
                self.draw(wanted, _FEW_GAPS // 2),
            )
            return np.append(drawn[0][0], drawn[1][0]), np.append(drawn[0][1], drawn[1][1])
        gaps, words = self.draw(wanted, min(2 * _FEW_GAPS + int(3 * lacking), _MOST_GAPS))
        reach = self._space.scale.reach + self._space.problem.usual_range
        kept = self._distances(poses.of(poses.index.near(gaps), poses.gateway)) <= reach
        kept[: 2 * _FEW_GAPS] = True
        return gaps[kept], words[kept]

    def _all_candidates(self, gaps: Complexes, words: Ints, untried: Words, most_price: float) -> tuple[Ints, Floats]:
        """Try every pose in reach of these gaps. A word that no available pose senses is removed from `untried`."""
        solution, poses, found = self._solution, self._poses, [words[:0]]
        for gap, word in zip(gaps.tolist(), words.tolist(), strict=True):
            spread = abs(self._space.matrix.points[word] - gap).max()
            near = poses.at_sites(poses.index.within(gap, self._space.scale.pattern.reach * (1 + 1e-6) + spread))
            if len(near := near[solution.has_room(near)]):
                their_word, mask, starts = self._space.matrix.entries(near)
                hits = (their_word == word) & (mask & solution.counts.short[word] & untried[word] != 0)
                near = near[np.logical_or.reduceat(hits, starts)]
            stocked, affordable = solution.is_available(near), poses.price(near) <= most_price
            if not (stocked & affordable).any():
                self._lacked_stock |= len(near) > 0 and not stocked.any()
                self._repair.lacked_money |= bool(stocked.any())
                untried[word] = 0
            found.append(self._rng.permutation(near[stocked & affordable])[: 4 * _TRIES])
        candidates = np.unique(np.concatenate(found))
        return candidates, solution.counts.gains(candidates) if len(candidates) else np.empty(0)

    def _add_best(self, candidates: Ints, gains: Floats, enough: float, cap: float) -> tuple[int, int]:
        """Add the best poses that lie apart, until they gain `enough`.

        Return how many were added and how many failed.
        """
        if not len(candidates):
            return 0, 0
        solution, poses = self._solution, self._poses
        row, node = solution.links(candidates)
        price, ends = poses.price(candidates), np.searchsorted(row, np.arange(len(candidates) + 1))
        value = (np.minimum(gains, enough) + 0.05 * gains) * np.exp(_JITTER * self._rng.standard_normal(len(gains)))
        value /= price + self._free + self._relay_price * self._relays_needed(candidates, row, node)
        order = np.argsort(-value, kind="stable")[: (value >= _GOOD * value.max()).sum()]
        added, failed, sinks = 0, 0, len(solution.graph.sinks)
        for number in order[poses.apart(candidates[order])].tolist():
            pose, mark = int(candidates[number]), solution.mark()
            if enough <= 0 or len(solution.graph.sinks) != sinks or solution.cost + price[number] > cap:
                break
            if not solution.admits(pose):
                solution.bar(candidates[[number]])
                continue
            neighbours = set(node[ends[number] : ends[number + 1]].tolist())
            if solution.try_add(pose, set(neighbours)) is not None or self._add_with_routes(pose, cap):
                added, enough = added + 1, enough - gains[number]
            else:
                solution.undo(mark)
                self._repair.bar(candidates[[number]])
                failed += 1
        return added, failed

    def _add_with_routes(self, pose: int, cap: float) -> bool:
        solution, overload = self._solution, self._solution.overload
        node = solution.add(pose)
        is_routed = self._repair(cap, [node]) and solution.pose[node] == pose
        return is_routed and (solution.overload - overload) * solution.overload_worth <= 1

    def _relays_needed(self, candidates: Ints, row: Ints, node: Ints) -> Floats:
        """Estimate how many relays each pose needs, given its links. The first in an island gets a gateway."""
        solution, islands, paths = self._solution, self._space.islands, self._space.problem.goal.k_connectivity
        routes = np.where(self._poses.is_sink(solution.pose[node]), paths, 1)
        if solution.max_hops:
            routes *= np.isin(node, list(solution.graph.hops(solution.max_hops - 1)))
        needed: Floats = np.maximum(paths - np.bincount(row, routes, len(candidates)), 0.0)
        rows = np.flatnonzero(needed)
        is_settled = np.bincount(islands.of(solution.pose[solution.pose >= 0]), minlength=islands.count) > 0
        ranges = self._poses.usual_ranges[self._poses.nodes.kind[candidates[rows]]]
        hops = np.minimum(self._distances(candidates[rows]) / ranges, 1e6) // 1
        needed[rows] *= np.maximum(hops, 1) * is_settled[islands.of(candidates[rows])]
        return needed

    def _distances(self, poses: Ints) -> Floats:
        """From each pose to the nearest node."""
        solution, at, nearest = self._solution, self._poses.nodes.at, np.full(len(poses), np.inf)
        row, node = solution.nearby(poses, 1, math.inf)
        np.minimum.at(nearest, row, abs(at[poses[row]] - at[solution.pose[node]]))
        return nearest
