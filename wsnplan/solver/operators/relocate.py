"""Move a node, turn it, tilt it or change its type."""

from itertools import chain, count

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints, expand_ranges, scatter
from wsnplan.solver.discrete.counts import MOST_ROWS
from wsnplan.solver.discrete.solution import Solution
from wsnplan.solver.operators.base import Sweep
from wsnplan.solver.problem import Problem

_TRIALS, _SHORTLIST = 32, 6  # poses scored for each move, and how many of the best have their links tested
_ON_THE_SPOT = 3  # trials that only turn the node or change its type
_OTHER_TYPES = 0.3  # the share of the trials that change the type
_FARTHEST = 0.9  # footprint radii
_MOST_STEP_SCALE = 1.3  # over 1, so that some nodes try the longest steps
_CLASH = 0.9  # two nodes within this share of their summed radii do not move at the same time
_SLACK = 1.4  # radio ranges within which a node may become a neighbour
_MEMORY = 8  # sweeps for which refused neighbours are not tried again; changes elsewhere may have made them enough
_COLDEST = 1e-7  # a little noise remains, so that a node moves among equally good poses


class Relocate:
    """Each node takes the best of some poses nearby that keep the constraints, with Gumbel noise on the scores.

    That is a heat-bath step of simulated annealing. Nodes that lie apart are scored together, for speed.
    """

    def __init__(self, solution: Solution, rng: np.random.Generator) -> None:
        self._solution, self._poses, self._rng = solution, solution.poses, rng
        self._refused: dict[tuple[int, frozenset[int]], list[set[int]]] = {}  # for a node with its present neighbours
        self._sweeps = count()
        poses = solution.poses
        self._radius = np.where(poses.radii, poses.radii, solution.space.scale.radius)

    def supports(self, problem: Problem) -> bool:
        return True

    def apply(self, sweep: Sweep) -> None:
        self.move(self._solution.movable(), sweep)

    def move(self, nodes: Ints, sweep: Sweep) -> None:
        if not len(nodes):
            return
        solution, poses = self._solution, self._poses
        if not next(self._sweeps) % _MEMORY:
            self._refused.clear()
        nodes = self._rng.permutation(nodes)
        trials = self._trials(solution.pose[nodes])
        bias = (sweep.temperature + _COLDEST) * (self._rng.gumbel(size=trials.shape) - self._off_centre(trials))
        if poses.gateway > 1:
            bias -= sweep.rate * poses.price(trials)
        is_barred = (np.diff(trials) == 0) | (trials[:, 1:] == trials[:, :1]) | ~poses.allowed.take(trials[:, 1:])
        bias[:, 1:][is_barred] = -np.inf
        first, others = self._possible_neighbours(nodes)
        for rows in self._batches(trials[:, 0]):
            solution.space.problem.progress.check()
            scores = solution.counts.gains_in_place_of(trials[rows]) + bias[rows]
            self._take_best(nodes[rows], trials[rows], scores, first[rows], first[rows + 1], others, sweep.most)

    def _trials(self, now: Ints) -> Ints:
        """A row of poses near each node, led by its own. A sensor turns about the centre of its footprint."""
        poses, rng, shape = self._poses, self._rng, (len(now), _TRIALS)
        kind = own = poses.nodes.kind[now, None]
        if poses.gateway > 1:
            changes = (rng.random(shape) < _OTHER_TYPES) & (own < poses.gateway)
            kind = np.where(changes, rng.integers(poses.gateway, size=shape), own)
        shortest = 0.7 * poses.sites.step
        longest = np.maximum(_FARTHEST * np.maximum(self._radius[own], self._radius[kind]), 2 * shortest)
        # Some nodes get only short strides, or a node with taut links would find that all its best trials break one.
        step_scale = np.minimum(rng.uniform(0, _MOST_STEP_SCALE, (len(now), 1)), 1) * np.linspace(0, 1, _TRIALS)
        strides = shortest * np.exp(np.log(longest / shortest) * step_scale)
        centres, heading = (
            poses.centre(now)[:, None] + scatter(rng, *shape) * strides,
            poses.nodes.heading[now, None],
        )
        if poses.has_headings:
            heading = heading + rng.standard_normal(shape) * np.where(kind == own, 2 * strides / longest, np.pi)
        aim = poses.drawn_aims(np.broadcast_to(kind, shape), poses.aims(now)[:, None], rng)
        trials = poses.facing(centres, kind, heading, aim)
        if poses.variants > 2:
            spot = slice(1, 1 + _ON_THE_SPOT)
            trials[:, spot] = trials[:, spot] % poses.variants + (now - now % poses.variants)[:, None]
        trials[:, 0] = now
        trials[:, 1:].sort(axis=1)
        return trials

    def _off_centre(self, trials: Ints) -> Floats:
        """Return a penalty that keeps a sink near the middle of its island, or it would be used as a free relay."""
        space, off = self._solution.space, np.zeros(trials.shape)
        is_free_to_roam = self._solution.max_hops or space.problem.trades_gateways
        if not is_free_to_roam and len(rows := np.flatnonzero(self._poses.is_sink(trials[:, 0]))):
            middle = space.islands.middle[space.islands.of(trials[rows, :1])]
            off[rows] = abs(self._poses.nodes.at[trials[rows]] - middle) / space.scale.radius
        return off

    def _possible_neighbours(self, nodes: Ints) -> tuple[Ints, Ints]:
        """List each node's present neighbours and its nearest nodes, and add the links that this brings to light."""
        solution, size = self._solution, len(self._solution.pose)
        near = list(map(solution.graph.near.__getitem__, nodes.tolist()))
        rows = np.repeat(np.arange(len(nodes)), list(map(len, near)))
        linked = rows * size + np.fromiter(chain.from_iterable(near), int, len(rows))
        row, other = solution.nearby(solution.pose[nodes], solution.nearest + 1, _SLACK)
        keys = np.sort(np.append(2 * linked, 2 * (row * size + other)[nodes[row] != other] + 1))
        keys = keys[np.diff(keys // 2, prepend=-1) > 0]
        row, other = np.divmod(keys // 2, size)
        one, two = nodes[row[keys % 2 == 1]], other[keys % 2 == 1]
        if (heard := self._poses.linked(solution.pose[one], solution.pose[two])).any():
            solution.graph.link(zip(one[heard].tolist(), two[heard].tolist(), strict=True))
        return np.searchsorted(row, np.arange(len(nodes) + 1)), other

    def _batches(self, now: Ints) -> list[Ints]:
        """Split the nodes into batches by greedy graph colouring, so that no two in a batch overlap much."""
        earlier: list[list[int]] = [[] for _ in range(len(now))]
        for first, second in self._poses.overlapping(now, _CLASH).tolist():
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
        self, nodes: Ints, trials: Ints, scores: Floats, starts: Ints, stops: Ints, others: Ints, most: float
    ) -> None:
        solution, poses = self._solution, self._poses
        best = np.argsort(-scores, axis=1)[:, :_SHORTLIST]
        row, rank = np.nonzero(scores[np.arange(len(nodes))[:, None], best] > scores[:, :1])
        tried = trials[row, best[row, rank]]
        trial, entry = expand_ranges(starts[row], stops[row])
        other = others.take(entry)
        heard = poses.linked(tried.take(trial), solution.pose.take(other))
        ends, linked = np.searchsorted(trial[heard], np.arange(len(tried) + 1)).tolist(), other[heard].tolist()
        old = trials[row, 0]
        dearer = (poses.price(tried) - poses.price(old)).tolist()

        moved: set[int] = set()  # whose links were tested where they stood before
        refused: list[set[int]] = []
        last = -1
        for number, (node, pose, was) in enumerate(zip(nodes[row].tolist(), tried.tolist(), old.tolist(), strict=True)):
            if node in moved or (dearer[number] > 0 and solution.cost + dearer[number] > most):
                continue
            if node != last:
                last, refused = node, self._refused.setdefault((node, frozenset(solution.graph.near[node])), [])
            neighbours = set(linked[ends[number] : ends[number + 1]]) - moved
            if not any(map(neighbours.issubset, refused)) and solution.admits(pose, was):
                if solution.try_move(node, pose, neighbours):
                    moved.add(node)
                else:
                    refused.append(neighbours)
