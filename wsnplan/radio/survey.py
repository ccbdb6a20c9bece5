"""Find the links among a plan's nodes. Two nodes that do not relay are never tested."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_xy
from wsnplan.model.goal import Goal
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, gateway_indices
from wsnplan.network.constraints import constraints_of
from wsnplan.network.graph import Graph, relay_graph
from wsnplan.progress import SILENT, Progress
from wsnplan.radio.links import LinkModel

_BATCH = 20_000  # pairs tested between two checks for a cancelled run
_NODES = 200  # whose pairs are listed at once
_NEAREST, _NEAREST_GATEWAYS = 8, 3


def find_links(nodes: Sequence[Node], model: LinkModel, progress: Progress = SILENT) -> csr_matrix:
    """Return the `relay_graph` of the nodes that work.

    A gradual model may leave out links between two nodes that both hear a gateway, since no route can need those.
    """
    return _Survey(nodes, model, progress).complete()


def links_for_routes(nodes: Sequence[Node], model: LinkModel, goal: Goal, progress: Progress = SILENT) -> csr_matrix:
    """Like `find_links`, but with only the links between near neighbours if those give each node its routes."""
    survey = _Survey(nodes, model, progress)
    is_enough = model.is_gradual and not goal.lifetime  # a link that is left out may draw load onto a battery
    if is_enough and not any(Graph.of(nodes, near := survey.nearby(), constraints_of(goal)).violations()):
        return near
    return survey.complete()


class _Survey:
    def __init__(self, nodes: Sequence[Node], model: LinkModel, progress: Progress) -> None:
        self._nodes, self._model, self._progress = NodeArrays.of(nodes), model, progress
        self._xy, self._reach = as_xy(self._nodes.at), model.reach(self._nodes)
        self._working, self._gateways = np.flatnonzero([node.works for node in nodes]), gateway_indices(nodes)
        self._relays = self._working[self._nodes.relays[self._working]]
        self._tested: Ints = np.zeros(0, dtype=np.int64)  # each pair as one number, in ascending order
        self._links: list[tuple[Ints, Ints, Floats]] = [(self._gateways[:0], self._gateways[:0], np.zeros(0))]

    def nearby(self) -> csr_matrix:
        """Test each node against its nearest gateways, and its nearest nodes that relay."""
        pairs = [self._gateways[:0]]
        for others, count in ((self._gateways, _NEAREST_GATEWAYS), (self._relays, _NEAREST + 1)):
            if len(others):
                ranks = range(1, min(count, len(others)) + 1)
                near = cKDTree(self._xy[others]).query(self._xy[self._working], ranks)[1]
                pairs.append(self._keys(np.repeat(self._working, near.shape[1]), others[near.ravel()]))
        self._test(fresh := np.setdiff1d(np.concatenate(pairs), self._tested))
        self._tested = np.union1d(self._tested, fresh)
        return self._graph()

    def complete(self) -> csr_matrix:
        waiting: Bools = np.isin(np.arange(len(self._xy)), self._working)
        others = self._relays
        if self._model.is_gradual:
            self.nearby()
            self._test_all(waiting, self._gateways)
            waiting[self._graph()[self._gateways].indices] = waiting[self._gateways] = False
            others = np.setdiff1d(others, self._gateways)
        self._test_all(waiting, others)
        return self._graph()

    def _test_all(self, is_waiting: Bools, others: Ints) -> None:
        """Test each waiting node against all of the others that are in its reach."""
        tree, waiting = cKDTree(self._xy[others]), np.flatnonzero(is_waiting)
        is_both = is_waiting & np.isin(np.arange(len(is_waiting)), others)
        for some in np.array_split(waiting, len(waiting) // _NODES + 1) if len(waiting) and len(others) else ():
            near = cKDTree(self._xy[some]).sparse_distance_matrix(tree, self._reach[some].max(), output_type="ndarray")
            one, other = some[near["i"]], others[near["j"]]
            once = (one < other) | ~(is_both[one] & is_both[other])
            keys = self._keys(one[once], other[once])
            self._test(keys[~np.isin(keys, self._tested, assume_unique=True)])

    def _keys(self, one: Ints, other: Ints) -> Ints:
        keys = np.minimum(one, other).astype(np.int64) * len(self._xy) + np.maximum(one, other)
        return np.asarray(keys[one != other])

    def _test(self, keys: Ints) -> None:
        for start in range(0, len(keys), _BATCH):
            self._progress.check()
            first, second = np.divmod(keys[start : start + _BATCH], len(self._xy))
            margin = self._model.margin(self._nodes, first, second)
            linked = margin >= 0
            # A margin in metres says nothing of the signal, so such links are all equally strong.
            self._links.append((first[linked], second[linked], 1 + margin[linked] * self._model.is_gradual))

    def _graph(self) -> csr_matrix:
        first, second, strength = map(np.concatenate, zip(*self._links, strict=True))
        return relay_graph(first, second, self._nodes.relays, strength)
