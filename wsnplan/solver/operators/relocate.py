"""Move a node, turn it, tilt it or change its type."""

from itertools import chain, count

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints, expand_ranges, scatter
from wsnplan.solver.discrete.counts import MOST_ROWS
from wsnplan.solver.operators import Operator, Operators, Step
from wsnplan.solver.tuning import MOVES

_COLDEST = 1e-7  # a little noise always remains, so that a node moves among equally good poses


class Relocate(Operator):
    """Each node takes the best of some poses nearby that keep the constraints, with Gumbel noise on the scores.

    That is a heat-bath step of simulated annealing. Nodes that lie apart are scored together, for speed.
    """

    def __init__(self, operators: Operators) -> None:
        super().__init__(operators)
        # For a node with its present neighbours: the sets of new neighbours that a constraint has refused.
        self._refused: dict[tuple[int, frozenset[int]], list[set[int]]] = {}
        self._calls = count()
        self._radius = np.where(self.poses.radii, self.poses.radii, self.space.scale.radius)  # of each kind

    def apply(self, step: Step) -> None:
        self.move(self.solution.movable(), step)

    def move(self, nodes: Ints, step: Step) -> None:
        if not len(nodes):
            return
        solution, poses = self.solution, self.poses
        if not next(self._calls) % MOVES.refusal_steps:
            self._refused.clear()  # changes elsewhere may have made them enough
        nodes = self.rng.permutation(nodes)
        trials = self._trials(solution.pose[nodes])
        bias = (step.temperature + _COLDEST) * (self.rng.gumbel(size=trials.shape) - self._off_centre(trials))
        bias -= step.rate * poses.price(trials)
        is_repeated = (np.diff(trials) == 0) | (trials[:, 1:] == trials[:, :1])
        bias[:, 1:][is_repeated | ~poses.allowed.take(trials[:, 1:])] = -np.inf
        max_cost = min(step.target_cost + solution.mean_price, step.max_cost)
        first, others = self._possible_neighbours(nodes)
        for rows in self._batches(trials[:, 0]):
            solution.problem.progress.check()
            scores = solution.counts.gains_in_place_of(trials[rows]) + bias[rows]
            self._take_best(nodes[rows], trials[rows], scores, first[rows], first[rows + 1], others, max_cost)

    def _trials(self, now: Ints) -> Ints:
        """Return a row of poses near each node, its own first. A sensor turns about the centre of its footprint."""
        poses, rng, shape = self.poses, self.rng, (len(now), MOVES.move_trials)
        kind = own = poses.nodes.kind[now, None]
        if poses.first_gateway > 1:
            changes = (rng.random(shape) < MOVES.type_share) & (own < poses.first_gateway)
            kind = np.where(changes, rng.integers(poses.first_gateway, size=shape), own)
        shortest = 0.7 * poses.locations.spacing
        longest = np.maximum(MOVES.longest_move * np.maximum(self._radius[own], self._radius[kind]), 2 * shortest)
        # Some nodes get only short strides, or all the best trials of a node with stretched links would break one.
        step_scale = np.minimum(rng.uniform(0, 1.3, (len(now), 1)), 1) * np.linspace(0, 1, MOVES.move_trials)
        strides = shortest * np.exp(np.log(longest / shortest) * step_scale)
        centres = poses.centre(now)[:, None] + scatter(rng, *shape) * strides
        heading = poses.nodes.heading[now, None]
        if poses.has_headings:
            heading = heading + rng.standard_normal(shape) * np.where(kind == own, 2 * strides / longest, np.pi)
        aim = poses.drawn_aims(np.broadcast_to(kind, shape), poses.aims(now)[:, None], rng)
        trials = poses.facing(centres, kind, heading, aim)
        if poses.variants > 2:  # the first trials keep the node's location
            spot = slice(1, 1 + MOVES.turn_trials)
            trials[:, spot] = trials[:, spot] % poses.variants + (now - now % poses.variants)[:, None]
        trials[:, 0] = now
        trials[:, 1:].sort(axis=1)
        return trials

    def _off_centre(self, trials: Ints) -> Floats:
        """Return a penalty that keeps a gateway near the middle of its island, or it would serve as a free relay."""
        space, off = self.solution.space, np.zeros(trials.shape)
        is_free_to_roam = self.solution.max_hops or space.problem.trades_gateways
        if not is_free_to_roam and len(rows := np.flatnonzero(self.poses.is_gateway(trials[:, 0]))):
            middle = space.groups.middle[space.groups.islands_of(trials[rows, :1])]
            off[rows] = abs(self.poses.at(trials[rows]) - middle) / space.scale.radius
        return off

    def _possible_neighbours(self, nodes: Ints) -> tuple[Ints, Ints]:
        """List each node's present neighbours and its nearest nodes, and add the links that this brings to light."""
        solution, size = self.solution, len(self.solution.pose)
        near = list(map(solution.graph.near.__getitem__, nodes.tolist()))
        rows = np.repeat(np.arange(len(nodes)), list(map(len, near)))
        linked = rows * size + np.fromiter(chain.from_iterable(near), int, len(rows))
        row, other = solution.nearby(solution.pose[nodes], solution.nearest + 1, MOVES.neighbour_ranges)
        # The last bit of a key marks a pair that has no link yet. Such a key is dropped if the pair has both keys.
        keys = np.sort(np.append(2 * linked, 2 * (row * size + other)[nodes[row] != other] + 1))
        keys = keys[np.diff(keys // 2, prepend=-1) > 0]
        row, other = np.divmod(keys // 2, size)
        one, two = nodes[row[keys % 2 == 1]], other[keys % 2 == 1]
        if (heard := self.poses.linked(solution.pose[one], solution.pose[two])).any():
            solution.graph.link(zip(one[heard].tolist(), two[heard].tolist(), strict=True))
        return np.searchsorted(row, np.arange(len(nodes) + 1)), other

    def _batches(self, now: Ints) -> list[Ints]:
        """Split the nodes into batches by greedy graph colouring, so that no two in a batch overlap much."""
        earlier: list[list[int]] = [[] for _ in range(len(now))]
        for first, second in self.poses.overlapping(now, MOVES.clash).tolist():
            earlier[second].append(first)
        colours: list[int] = []
        for rivals in earlier:
            taken = set(map(colours.__getitem__, rivals))
            for colour in count():
                if colour not in taken:
                    colours.append(colour)
                    break
        order = np.argsort(colours, kind="stable")
        batches = np.split(order, np.cumsum(np.bincount(colours))[:-1])
        return [rows[start : start + MOST_ROWS] for rows in batches for start in range(0, len(rows), MOST_ROWS)]

    def _take_best(
        self, nodes: Ints, trials: Ints, scores: Floats, starts: Ints, stops: Ints, others: Ints, max_cost: float
    ) -> None:
        """Move each node to the best trial that beats its own pose. `others[start:stop]` may be its neighbours."""
        solution, poses = self.solution, self.poses
        best = np.argsort(-scores, axis=1)[:, : MOVES.move_shortlist]
        row, rank = np.nonzero(scores[np.arange(len(nodes))[:, None], best] > scores[:, :1])
        tried = trials[row, best[row, rank]]
        trial, entry = expand_ranges(starts[row], stops[row])
        other = others.take(entry)
        heard = poses.linked(tried.take(trial), solution.pose.take(other))
        ends, linked = np.searchsorted(trial[heard], np.arange(len(tried) + 1)).tolist(), other[heard].tolist()
        old = trials[row, 0]
        dearer = (poses.price(tried) - poses.price(old)).tolist()

        moved: set[int] = set()  # the links to these were tested at their old places, so they do not count
        refused: list[set[int]] = []
        last = -1
        for number, (node, pose, was) in enumerate(zip(nodes[row].tolist(), tried.tolist(), old.tolist(), strict=True)):
            if node in moved or (dearer[number] > 0 and solution.cost + dearer[number] > max_cost):
                continue
            if node != last:
                last, refused = node, self._refused.setdefault((node, frozenset(solution.graph.near[node])), [])
            neighbours = set(linked[ends[number] : ends[number + 1]]) - moved
            if not any(map(neighbours.issubset, refused)) and solution.admits(pose, was):
                if solution.try_move(node, pose, neighbours):
                    moved.add(node)
                else:
                    refused.append(neighbours)
