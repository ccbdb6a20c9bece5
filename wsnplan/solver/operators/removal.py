"""Greedy removal: take away the devices that sense least for their price."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.network.resilience import critical_nodes
from wsnplan.solver.discrete.solution import NOISE, Solution

_SLIGHT = 1e-6  # footprints added to each loss, so that the most expensive idle device goes first
_AT_ONCE = 0.07  # the largest share of the devices that goes before losses are worked out again
_IDLE = 3  # a sink with fewer links is checked for being spare whenever money is short
_FEW = 0.1  # for more than this share of the nodes, it pays to find all cut vertices at once


class GreedyRemoval:
    def __init__(self, solution: Solution) -> None:
        self._solution, self._progress = solution, solution.space.problem.progress

    def candidates(self, nodes: Ints, losses: Floats) -> Iterator[tuple[int, float]]:
        """Yield nodes with their losses, the least for the price first, for the caller to remove or not.

        Cut vertices are left out. So is a node that overlaps one which has gone, since its loss is no longer known.
        """
        solution, poses = self._solution, self._solution.poses
        pose = solution.pose[nodes]
        critical = critical_nodes(solution.graph) if len(nodes) > _FEW * len(solution.graph.near) else ()
        centre, radius = poses.centre(pose), poses.radii.take(poses.nodes.kind[pose], mode="clip")
        is_known = np.ones(len(nodes), dtype=bool)
        for number in np.argsort(losses * _SLIGHT - poses.price(pose) / (losses + _SLIGHT), kind="stable").tolist():
            if (node := int(nodes[number])) not in critical and is_known[number]:
                self._progress.check()
                yield node, float(losses[number])
                if solution.pose[node] != pose[number]:
                    is_known &= abs(centre - centre[number]) >= radius + radius[number]

    def prune(self, aim: Floats, suspects: Iterable[int] | None = None) -> None:
        """Remove suspects, and then their neighbours, as long as no more than `aim` is missing."""
        solution, counts = self._solution, self._solution.counts

        def spare() -> Floats:
            return np.asarray(np.maximum(aim - counts.missing(), 0) + NOISE)

        if solution.space.problem.trades_gateways:
            self.drop_spare_sinks(suspects)
        nodes = solution.devices(suspects)
        while len(nodes):
            room, lost = spare(), counts.weights_lost(solution.pose[nodes])
            nodes, freed = nodes[(lost <= room[:, None]).all(axis=0)], set[int]()
            if not len(nodes):
                return
            for node, _ in self.candidates(nodes, counts.losses(solution.pose[nodes])):
                neighbours = solution.graph.near[node]
                fits = not freed or (counts.weights_lost(solution.pose[[node]])[:, 0] <= spare()).all()
                if fits and solution.try_remove(node):
                    freed |= {node, *neighbours}
            nodes = solution.devices(freed.union(nodes.tolist()) if freed else ())

    def drop_spare_sinks(self, suspects: Iterable[int] | None = None) -> None:
        """Remove the sinks that no route needs, the dearest and then the least heard first."""
        solution, graph = self._solution, self._solution.graph
        sinks = solution.movable(graph.sinks if suspects is None else graph.sinks.intersection(suspects))
        heard = np.array([len(graph.near[sink]) for sink in sinks.tolist()], dtype=int)
        order = np.lexsort((heard, -solution.poses.price(solution.pose[sinks])))
        for sink in sinks[order].tolist():
            if len(graph.sinks) > 1 and all(len(graph.near[node]) > 1 for node in graph.near[sink] - graph.sinks):
                mark, overload = solution.mark(), solution.overload
                solution.remove(sink)
                if any(graph.violations()) or solution.overload > overload:
                    solution.undo(mark)

    def trim(self, cap: float) -> bool:
        """Remove devices until the rest costs at most `cap`. Returns False if that cannot be done."""
        solution = self._solution
        while solution.cost > cap:
            if solution.space.problem.prices_gateways:
                self.drop_spare_sinks(sink for sink in solution.graph.sinks if len(solution.graph.near[sink]) < _IDLE)
                if solution.cost <= cap:
                    break
            nodes = solution.devices()
            if not len(nodes := nodes[solution.poses.price(solution.pose[nodes]) > 0]):
                return False
            losses = solution.counts.losses(solution.pose[nodes])
            removals = (node for node, _ in self.candidates(nodes, losses) if solution.try_remove(node))
            before = solution.cost
            for _ in islice(removals, int(_AT_ONCE * len(nodes)) + 1):
                if solution.cost <= cap:
                    break
            if solution.cost == before and not any(map(self._remove_with_dependants, nodes[losses.argsort()].tolist())):
                return False
        return True

    def _remove_with_dependants(self, node: int) -> bool:
        """Remove a node and all that then break a constraint. Under K-connectivity, a ring can only go whole."""
        solution, mark = self._solution, self._solution.mark()
        faulty = {node}
        while faulty:
            if faulty & solution.fixed.keys():
                solution.undo(mark)
                return False
            for other in sorted(faulty):
                solution.remove(other)
            faulty = set().union(*(cut.side for cut in solution.graph.violations()))
        return True
