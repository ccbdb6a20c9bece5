"""Greedy removal: take away the devices that sense least for their price."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.network.resilience import critical_nodes
from wsnplan.solver.discrete.solution import NOISE
from wsnplan.solver.operators import Operator, Step
from wsnplan.solver.tuning import MOVES

_SLIGHT = 1e-6  # footprints added to each loss, so that the most expensive idle device goes first
_FEW_LINKS = 3  # a gateway with fewer links is tested for being spare whenever money is short
_MANY = 0.1  # for more than this share of the nodes, it pays to find all cut vertices at once


class Removal(Operator):
    def apply(self, step: Step) -> None:
        self.trim(step.max_cost)
        self.prune(step.allowed_uncovered)

    def candidates(self, nodes: Ints, losses: Floats) -> Iterator[tuple[int, float]]:
        """Yield nodes with their losses, the least loss for the price first, for the caller to remove or not.

        Cut vertices are left out. So is a node that overlaps one which has gone, since its loss is no longer known.
        """
        solution, poses, pose = self.solution, self.poses, self.solution.pose[nodes]
        critical = critical_nodes(solution.graph) if len(nodes) > _MANY * len(solution.graph.near) else ()
        centre, radius = poses.centre(pose), poses.radii.take(poses.kind(pose), mode="clip")
        is_known = np.ones(len(nodes), dtype=bool)
        savings = poses.price(pose) / (losses + _SLIGHT) - losses * _SLIGHT  # the last term orders free devices
        for number in np.argsort(-savings, kind="stable").tolist():
            if (node := int(nodes[number])) not in critical and is_known[number]:
                self.problem.progress.check()
                yield node, float(losses[number])
                if solution.pose[node] != pose[number]:
                    is_known &= abs(centre - centre[number]) >= radius + radius[number]

    def prune(self, allowed_uncovered: Floats, suspects: Iterable[int] | None = None) -> None:
        """Remove suspects, and then their neighbours, as long as enough stays covered. By default all are suspects."""
        solution, counts = self.solution, self.solution.counts

        def can_be_spared(nodes: Ints) -> Ints:
            spare = np.maximum(allowed_uncovered - counts.uncovered(), 0) + NOISE
            return nodes[(counts.losses_by_class(solution.pose[nodes]) <= spare[:, None]).all(axis=0)]

        if self.problem.trades_gateways:
            self._drop_spare_gateways(solution.graph.gateways if suspects is None else suspects)
        nodes = solution.devices(suspects)
        while len(nodes) and len(nodes := can_be_spared(nodes)):
            freed: set[int] = set()
            for node, _ in self.candidates(nodes, solution.losses(nodes)):
                neighbours = solution.graph.near[node]
                if (not freed or len(can_be_spared(np.array([node])))) and solution.try_remove(node):
                    freed |= {node, *neighbours}
            nodes = solution.devices(freed.union(nodes.tolist()) if freed else ())

    def trim(self, max_cost: float) -> bool:
        """Remove devices until the rest costs at most that much. Return False if that cannot be done."""
        solution, graph = self.solution, self.solution.graph
        while solution.cost > max_cost:
            if self.problem.prices_gateways:
                self._drop_spare_gateways([each for each in graph.gateways if len(graph.near[each]) < _FEW_LINKS])
                if solution.cost <= max_cost:
                    break
            nodes = solution.devices()
            nodes = nodes[self.poses.price(solution.pose[nodes]) > 0]
            losses, before = solution.losses(nodes), solution.cost
            removals = (node for node, _ in self.candidates(nodes, losses) if solution.try_remove(node))
            for _ in islice(removals, int(MOVES.removal_share * len(nodes)) + 1):
                if solution.cost <= max_cost:
                    break
            if solution.cost == before and not any(map(self._remove_with_dependants, nodes[losses.argsort()].tolist())):
                return False
        return True

    def _drop_spare_gateways(self, suspects: Iterable[int]) -> None:
        """Remove the gateways that no route needs: the dearest first, and then the one with the fewest links."""
        solution, graph = self.solution, self.solution.graph
        gateways = solution.movable(graph.gateways.intersection(suspects)).tolist()
        gateways.sort(key=lambda node: (-self.poses.price(int(solution.pose[node])), len(graph.near[node])))
        for gateway in gateways:
            is_an_only_link = any(len(graph.near[node]) == 1 for node in graph.near[gateway] - graph.gateways)
            if len(graph.gateways) > 1 and not is_an_only_link:
                solution.try_remove(gateway)

    def _remove_with_dependants(self, node: int) -> bool:
        """Remove a node and all that then break a constraint. Under K-connectivity, a ring can only go whole."""
        solution, mark, faulty = self.solution, self.solution.mark(), {node}
        while faulty:
            if faulty & solution.fixed.keys():
                solution.undo(mark)
                return False
            for other in sorted(faulty):
                solution.remove(other)
            faulty = set().union(*(cut.side for cut in solution.graph.violations()))
        return True
