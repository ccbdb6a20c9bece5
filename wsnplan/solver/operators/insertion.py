"""Greedy insertion: add sensors where they gain most for their price, each with its routes."""

import math

import numpy as np

from wsnplan.geometry.arrays import Complexes, Floats, Ints, scatter
from wsnplan.geometry.bits import BITS, Words, bits_set, unpacked
from wsnplan.solver.discrete.solution import NOISE
from wsnplan.solver.operators import Operator, Operators, Step
from wsnplan.solver.operators.route_repair import Remedy, RouteRepair
from wsnplan.solver.tuning import MOVES


class Insertion(Operator):
    def __init__(self, operators: Operators) -> None:
        super().__init__(operators)
        types = self.problem.device_types
        self._sensor_kinds = np.flatnonzero([each.sensing is not None for each in types])
        self._least_price = 1e-3 * max(each.price for each in types) or 1.0  # added to each price, so that none is 0
        self._relay_price = min(each.price for each in types) + self._least_price
        self._cheapest_sensor = min((each.price for each in types if each.sensing), default=0)
        self._shortages: set[str] = set()  # which of "budget" and "stock" the present fill has run into

    def apply(self, step: Step) -> None:
        self.fill(step.allowed_uncovered, step.max_cost)

    def fill(
        self,
        allowed_uncovered: Floats,
        max_cost: float,
        remedies: Remedy = Remedy.RELAYS,
        *,
        patience: int = 0,
        focus: Ints | None = None,
    ) -> str | None:
        """Add sensors until enough is covered. Return what stopped that sooner: "budget", "stock" or "routes".

        `patience` is the number of sensors that may fail to get a route, where each success earns a further try.
        Gaps that the poses of `focus` would sense are tried more often.
        """
        solution, is_priority, self._shortages = self.solution, self.space.matrix.is_priority, set()
        untried = self.space.groups.in_sight.copy()
        failures_left = patience or MOVES.hasty_failures
        while solution.lacks(allowed_uncovered) and failures_left > 0:
            self.problem.progress.check()
            money, lacking = max_cost - solution.cost, solution.counts.uncovered() - allowed_uncovered
            if solution.cost + self._cheapest_sensor > max_cost:
                self._shortages.add("budget")
                break
            wanted = (solution.counts.uncovered_points & untried) * (lacking > NOISE)[is_priority.astype(int)]
            if (wanted * is_priority).any() and failures_left % 2 == 0:  # after a failure, the target has its turn
                wanted = wanted * is_priority
            gaps, words = self._gaps(wanted, float(lacking.max()), focus)
            if not len(gaps):
                break
            poses, gains = self.candidates(gaps, money)
            if not len(poses):
                poses, gains = self._all_candidates(gaps[: MOVES.few_gaps], words[: MOVES.few_gaps], untried, money)
            enough = float(lacking[0]) if lacking[1] <= NOISE else math.inf
            added, failed = self._add_best(poses, gains, enough, max_cost, remedies)
            if patience:
                failures_left += 2 * (added // 2) - failed
            else:
                failures_left -= failed or not added
        solution.unbar()
        return min(self._shortages, default="routes") if solution.lacks(allowed_uncovered) else None

    def replace_relays(self, max_cost: float) -> bool:
        """Put a sensor in place of each relay whose pole it needs to sense a gap. Return whether any was replaced."""
        solution, poses, nodes, has_replaced = self.solution, self.poses, self.solution.devices(), False
        solution.graph.is_strict = False  # the sensor's own reports may add an excess, which is repaired later
        for node in nodes[~np.isin(poses.kind(solution.pose[nodes]), self._sensor_kinds)].tolist():
            old = int(solution.pose[node])
            tried = poses.at_locations(np.array([old // poses.variants]))
            is_affordable = poses.price(tried) - poses.price(old) <= max_cost - solution.cost
            tried = tried[np.isin(poses.kind(tried), self._sensor_kinds) & poses.allowed[tried] & is_affordable]
            values = solution.counts.gains(tried) / (poses.price(tried) + self._least_price) if len(tried) else tried
            best_first = tried[np.argsort(-values, kind="stable")][: np.count_nonzero(values)].tolist()
            has_replaced |= any(solution.admits(pose, old) and solution.try_move(node, pose) for pose in best_first)
        solution.graph.is_strict = True
        return has_replaced

    def draw(self, among: Words, count: int) -> tuple[Complexes, Ints]:
        """Draw some of these demand points, with chances in proportion to their weight. Return positions and words."""
        ends = np.cumsum(bits_set(among) * self.space.matrix.weight)
        count = count if ends[-1] > 0 and len(self._sensor_kinds) else 0
        word = np.searchsorted(ends, self.rng.uniform(0, ends[-1], count), side="right")
        bit = (unpacked(among[word]) * (1 + self.rng.random((count, BITS), dtype=np.float32))).argmax(axis=1)
        return self.space.matrix.points[word, bit], word

    def candidates(self, gaps: Complexes, max_price: float) -> tuple[Ints, Floats]:
        """Return a few good poses near each of these points, with their gains."""
        solution, poses, rng, shape = self.solution, self.poses, self.rng, (len(gaps), MOVES.insertion_trials)
        kind = self._sensor_kinds[rng.integers(len(self._sensor_kinds), size=shape)]
        spread = np.maximum(poses.radii[kind], poses.locations.spacing) * rng.uniform(0.1, 0.8, (len(gaps), 1))
        centres, heading = gaps[:, None] + spread * scatter(rng, *shape), rng.uniform(0, 2 * np.pi, shape)
        tried = poses.facing(centres, kind, heading, poses.drawn_aims(kind, 0, rng))
        gains, prices = solution.counts.gains(tried.ravel()).reshape(shape), poses.price(tried)
        gains *= solution.has_room(tried) & solution.in_stock(tried) & (prices <= max_price)
        best = np.argsort(-gains / (prices + self._least_price), axis=1, kind="stable")[:, : MOVES.insertion_shortlist]
        tried, gains = np.take_along_axis(tried, best, axis=1), np.take_along_axis(gains, best, axis=1)
        tried, first = np.unique(tried[gains > 0], return_index=True)
        return tried, gains[gains > 0][first]

    def _gaps(self, wanted: Words, lacking: float, focus: Ints | None) -> tuple[Complexes, Ints]:
        """Draw uncovered points: mostly those that the focus senses, or else those near the present network."""
        poses, few = self.poses, MOVES.few_gaps
        if focus is not None:
            near, anywhere = self.draw(wanted & self.space.matrix.sensed_by(focus), few), self.draw(wanted, few // 2)
            return np.append(near[0], anywhere[0]), np.append(near[1], anywhere[1])
        gaps, words = self.draw(wanted, min(2 * few + int(3 * lacking), MOVES.most_gaps))
        distances = self._distances_to_network(poses.of(poses.index.near(gaps), poses.first_gateway))
        is_kept = distances <= self.space.scale.reach + self.problem.usual_range
        is_kept[: 2 * few] = True
        return gaps[is_kept], words[is_kept]

    def _all_candidates(self, gaps: Complexes, words: Ints, untried: Words, max_price: float) -> tuple[Ints, Floats]:
        """Try every pose in reach of these gaps. A word that no available pose senses is cleared in `untried`."""
        solution, poses, matrix, found = self.solution, self.poses, self.space.matrix, [words[:0]]
        for gap, word in zip(gaps.tolist(), words.tolist(), strict=True):
            reach = self.space.scale.pattern.reach * (1 + 1e-6) + abs(matrix.points[word] - gap).max()
            near = poses.at_locations(poses.index.within(gap, reach))
            if len(near := near[solution.has_room(near)]):
                their_word, mask, starts = matrix.entries(near)
                wanted = solution.counts.uncovered_points[word] & untried[word]
                near = near[np.logical_or.reduceat((their_word == word) & (mask & wanted != 0), starts)]
            stocked = near[solution.in_stock(near)]
            if not len(available := stocked[poses.price(stocked) <= max_price]):
                untried[word] = 0
                if len(near):
                    self._shortages.add("budget" if len(stocked) else "stock")
            found.append(self.rng.permutation(available)[: 4 * MOVES.insertion_trials])
        candidates = np.unique(np.concatenate(found))
        return candidates, solution.counts.gains(candidates) if len(candidates) else np.empty(0)

    def _add_best(
        self, candidates: Ints, gains: Floats, enough: float, max_cost: float, remedies: Remedy
    ) -> tuple[int, int]:
        """Add the best poses that lie apart, until they gain `enough`. Return how many were added, and how many not."""
        if not len(candidates):
            return 0, 0
        solution, poses = self.solution, self.poses
        row, node = solution.links(candidates)
        price, ends = poses.price(candidates), np.searchsorted(row, np.arange(len(candidates) + 1))
        useful_gains = np.minimum(gains, enough) + 0.05 * gains
        full_price = price + self._least_price + self._relay_price * self._relays_needed(candidates, row, node)
        value = useful_gains * np.exp(MOVES.jitter * self.rng.standard_normal(len(gains))) / full_price
        order = np.argsort(-value, kind="stable")[: (value >= MOVES.good_share * value.max()).sum()]
        added, failed, gateways = 0, 0, len(solution.graph.gateways)
        for number in order[poses.apart(candidates[order])].tolist():
            if enough <= 0 or len(solution.graph.gateways) != gateways or solution.cost + price[number] > max_cost:
                break  # a new gateway changes what the other poses need
            pose, neighbours = int(candidates[number]), set(node[ends[number] : ends[number + 1]].tolist())
            if not solution.admits(pose):
                solution.bar(candidates[[number]])
            elif solution.try_add(pose, neighbours) is not None or self._add_with_routes(pose, max_cost, remedies):
                added, enough = added + 1, enough - gains[number]
            else:
                failed += 1
        return added, failed

    def _add_with_routes(self, pose: int, max_cost: float, remedies: Remedy) -> bool:
        solution, repair = self.solution, self.operators[RouteRepair]
        mark, excess = solution.mark(), solution.excess
        node = solution.add(pose)
        outcome = repair.mend(max_cost, remedies, added=[node])
        if outcome.lacked_money:
            self._shortages.add("budget")
        is_routed = outcome.is_valid and solution.pose[node] == pose
        if is_routed and (solution.excess - excess) * solution.excess_penalty <= 1:  # at most the price of a device
            return True
        solution.undo(mark)
        repair.bar_alike(np.array([pose]))
        return False

    def _relays_needed(self, candidates: Ints, row: Ints, node: Ints) -> Floats:
        """Estimate how many relays each pose needs, given its links. An island's first node gets a gateway instead."""
        solution, poses, groups, paths = self.solution, self.poses, self.space.groups, self.problem.goal.k_connectivity
        routes = np.where(poses.is_gateway(solution.pose[node]), paths, 1)  # that each link gives
        if solution.max_hops:
            routes *= np.isin(node, list(solution.graph.hops(solution.max_hops - 1)))
        needed: Floats = np.maximum(paths - np.bincount(row, routes, len(candidates)), 0.0)
        lacking = candidates[needed > 0]
        has_nodes = np.bincount(groups.islands_of(solution.pose[solution.pose >= 0]), minlength=groups.islands) > 0
        hops = np.minimum(self._distances_to_network(lacking) / poses.usual_ranges[poses.kind(lacking)], 1e6) // 1
        needed[needed > 0] *= np.maximum(hops, 1) * has_nodes[groups.islands_of(lacking)]
        return needed

    def _distances_to_network(self, poses: Ints) -> Floats:
        solution, nearest = self.solution, np.full(len(poses), np.inf)
        row, node = solution.nearby(poses, 1, math.inf)
        np.minimum.at(nearest, row, abs(self.poses.at(poses[row]) - self.poses.at(solution.pose[node])))
        return nearest
