"""The links that must hold while nodes slide, and the shortening of their chains."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix, triu
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_xy
from wsnplan.geometry.points import neighbouring_pairs
from wsnplan.geometry.shapes import lies_in
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, gateway_indices
from wsnplan.model.poles import SAME_POLE
from wsnplan.network.constraints import constraints_of
from wsnplan.network.graph import Graph
from wsnplan.network.routing import route
from wsnplan.radio.links import LinkModel
from wsnplan.radio.survey import find_links, links_for_routes
from wsnplan.solver.problem import Problem
from wsnplan.solver.tuning import REFINEMENT

_GIVE = 0.001  # the share of its range that a link keeps spare after its ends are pulled together
_PULLS, _CHAIN_PULLS = 30, 200  # the most iterations of that: after a step, and after a node has left a chain
_PUSHES = 3  # the iterations in which nodes on one pole are pushed apart
_ROOM = 0.01  # they are pushed this share further than need be, since the ground's edge may push one back
_NEAREST = 8  # the nodes that are offered to each for the spanning tree
_NEARLY = 1.3  # nodes within this many usual ranges may come to have a link


class LinkConstraints:
    """Pairs `a[i]`, `b[i]` whose links are enough to keep every constraint. All the nodes must work.

    For plain connectivity they form a spanning tree. It may have pairs that are not yet in range, which are pulled
    together. With redundancy, nodes are also kept on separate poles. Under a lifetime every route is kept, and no link
    may arise that would shorten one, since that would move the load.
    """

    _holds: Bools  # which pairs have a link

    def __init__(self, problem: Problem, nodes: Sequence[Node], is_free: Bools) -> None:
        goal, self._model, self._nodes = problem.goal, problem.site.links, NodeArrays.of(nodes)
        self._is_free, self._gateways = is_free, gateway_indices(nodes)
        self._apart = 1.001 * SAME_POLE if goal.is_redundant else 0
        self._watched: list[tuple[LinkModel, Ints, bool]] = []  # pairs, and whether they must have a link or none
        self.is_tree = not (goal.max_hops or goal.lifetime) and goal.k_connectivity == 1 and self._nodes.relays.all()
        links = links_for_routes(nodes, self._model, goal, problem.progress)
        a, b = (ends.astype(int) for ends in triu(links + links.T).nonzero())
        if self.is_tree:
            near = neighbouring_pairs(as_xy(self._nodes.at))
            self._span(self._nodes, np.append(a, near[:, 0]), np.append(b, near[:, 1]))
            return
        graph, needed = Graph.of(nodes, links, constraints_of(goal)), []
        stretch = abs(self._nodes.at[a] - self._nodes.at[b]) / self._model.max_range(self._nodes, a, b)
        parent = np.full(len(nodes), -1)
        if goal.lifetime:
            senders = [node.sender for node in nodes]
            routing = route(links, self._gateways, is_free, senders)
            parent = routing.parent
            self._watched = [(self._model, self._shortcuts_among(routing.layer, problem.usual_range), False)]
            if self._model.tolerance:
                exact = self._model.exact
                routing = route(find_links(nodes, exact, problem.progress), self._gateways, is_free, senders)
                children = np.flatnonzero((routing.parent >= 0) & (routing.parent != parent))
                self._watched.append((exact, self._shortcuts_among(routing.layer, problem.usual_range), False))
                self._watched.append((exact, np.column_stack([children, routing.parent[children]]), True))
        # Each link is given up, the most stretched first, unless a constraint needs it.
        for link in np.argsort(-stretch, kind="stable").tolist():
            problem.progress.check()
            one, other = int(a[link]), int(b[link])
            is_a_route = parent[one] == other or parent[other] == one
            if (is_free[one] or is_free[other]) and (is_a_route or not graph.try_keep(one, graph.near[one] - {other})):
                needed.append(link)
        self._set_pairs(a[needed], b[needed], np.ones(len(needed), dtype=bool))

    def choose_tree(self, at: Complexes, heading: Floats) -> None:
        """Rebuild the spanning tree from the shortest present links, so that longer ones stop holding nodes back."""
        if self.is_tree:
            reach = self._model.reach(self._nodes).max()
            near = cKDTree(as_xy(at)).query(as_xy(at), _NEAREST + 1, distance_upper_bound=reach)[1]
            node, rank = np.nonzero(near < len(at))
            nodes = replace(self._nodes, at=at, heading=heading)
            self._span(nodes, np.append(self.a, node), np.append(self.b, near[node, rank]))

    def projected(self, at: Complexes) -> Complexes:
        """Return positions near these at which the pairs are in range, and no two nodes share a pole."""
        at = _pulled_into_range(at, self.a, self.b, self._is_free, self._ranges, _PULLS)
        for _ in range(_PUSHES if self._apart else 0):
            a, b = cKDTree(as_xy(at)).query_pairs(self._apart * (1 + _ROOM / 2), output_type="ndarray").T
            push = np.exp(1j * np.angle(at[b] - at[a])) * self._apart * (1 + _ROOM) - (at[b] - at[a])
            push /= 1 + (self._is_free[a] & self._is_free[b])
            np.subtract.at(at, a, push * self._is_free[a])
            np.add.at(at, b, push * self._is_free[b])
        return at

    def held_back(self, at: Complexes, heading: Floats, moved: Complexes, turned: Floats) -> Bools:
        """Return the nodes that must stay as they were, so that the step of the others breaks no link."""
        a, b, holds = self.a, self.b, self._holds.copy()
        held, fresh = np.zeros(len(at), dtype=bool), np.ones(len(at), dtype=bool)
        while fresh.any():
            now = replace(self._nodes, at=np.where(held, at, moved), heading=np.where(held, heading, turned))
            changed = np.flatnonzero(fresh[a] | fresh[b])
            moving = [(model, pairs[fresh[pairs].any(axis=1)], linked) for model, pairs, linked in self._watched]
            holds[changed] = self._model.margin(now, a[changed], b[changed]) >= 0
            broken, fresh = self._holds & ~holds, np.zeros_like(held)
            fresh[a[broken]] = fresh[b[broken]] = True
            for model, pairs, linked in moving:
                if len(pairs):
                    fresh[pairs[(model.margin(now, *pairs.T) >= 0) != linked]] = True
            if self._apart:
                fresh[cKDTree(as_xy(now.at)).query_pairs(self._apart, output_type="ndarray")] = True
            fresh &= ~held
            held |= fresh
        self._holds = holds
        return held

    def _shortcuts_among(self, layer: Ints, usual_range: float) -> Ints:
        """Return the pairs that are nearly in range, and whose link would shorten a route."""
        pairs = cKDTree(as_xy(self._nodes.at)).query_pairs(_NEARLY * usual_range, output_type="ndarray")
        inner = np.where(layer[pairs[:, 0]] < layer[pairs[:, 1]], *pairs.T)
        is_shortcut = (np.ptp(layer[pairs], axis=1) > 1) & self._nodes.relays[inner]
        return np.asarray(pairs[is_shortcut & self._is_free[pairs].any(axis=1)])

    def _span(self, nodes: NodeArrays, a: Ints, b: Ints) -> None:
        """Choose a minimum spanning tree among these pairs, in which any link is preferred to a pair out of range."""
        size = len(nodes)
        a, b = np.divmod(np.unique((np.minimum(a, b) * size + np.maximum(a, b))[a != b]), size)
        margin = self._model.margin(nodes, a, b)
        a, b, margin = a[margin > -np.inf], b[margin > -np.inf], margin[margin > -np.inf]
        cost = 2 + abs(nodes.at[a] - nodes.at[b]) / self._model.max_range(nodes, a, b) + (margin < 0)
        # The gateways are joined at the least cost through one further node, whose edges are then left out.
        ends = (
            np.append(a, self._gateways).astype(np.int32),
            np.append(b, [size] * len(self._gateways)).astype(np.int32),
        )
        graph = csr_matrix((np.append(cost, np.ones(len(self._gateways))), ends), shape=(size + 1, size + 1))
        a, b = minimum_spanning_tree(graph)[:size, :size].nonzero()
        self._set_pairs(a, b, self._model.margin(nodes, a, b) >= 0)

    def _set_pairs(self, a: Ints, b: Ints, holds: Bools) -> None:
        self.a, self.b, self._holds, self._ranges = a, b, holds, self._model.max_range(self._nodes, a, b)


def _pulled_into_range(
    at: Complexes, first: Ints, second: Ints, is_free: Bools, ranges: Floats, iterations: int
) -> Complexes:
    """Pull the free ends of each overlong pair together, until all are in range or `iterations` iterations are done."""
    moves = is_free[first] | is_free[second]
    at, first, second, limit = at.copy(), first[moves], second[moves], ranges[moves] * (1 - _GIVE)
    for _ in range(iterations):
        span = at[second] - at[first]
        length = abs(span)
        if (length < limit * (1 + _GIVE / 2)).all():
            break
        long = np.flatnonzero(length > limit)
        a, b = first[long], second[long]
        excess = span[long] * (1 - limit[long] / length[long]) / (1 + (is_free[a] & is_free[b]))
        np.add.at(at, a, excess * is_free[a])
        np.subtract.at(at, b, excess * is_free[b])
    return at


def close_chains(
    problem: Problem, nodes: Sequence[Node], is_free: Bools, suspects: Iterable[int]
) -> tuple[Complexes, list[int]]:
    """Return each node's new position, and the suspects that can go.

    Annealing leaves chains of links slack, which costs many devices where the radio is short. A suspect goes if the
    nodes on both sides can be pulled into range of each other. The ends of chains stay, as they sense most.
    """
    constraints, arrays, model = LinkConstraints(problem, nodes, is_free), NodeArrays.of(nodes), problem.site.links
    near: list[set[int]] = [set() for _ in nodes]
    for one, other in zip(constraints.a.tolist(), constraints.b.tolist(), strict=True):
        near[one].add(other)
        near[other].add(one)
    gone = []
    for node in suspects if constraints.is_tree else ():
        problem.progress.check()
        if len(near[node]) != 2:
            continue
        one, other = sorted(near[node])
        links, moves, rim = [(one, other)], np.zeros(len(nodes), dtype=bool), [(one, node), (other, node)]
        for _ in range(REFINEMENT.chain_hops):
            rim = [(here, before) for here, before in rim if len(near[here]) > 1 and is_free[here]]
            moves[[here for here, _ in rim]] = True
            rim = [(onward, here) for here, before in rim for onward in sorted(near[here] - {before})]
            links += rim
        a, b = np.array(links).T
        tried = replace(
            arrays, at=_pulled_into_range(arrays.at, a, b, moves, model.max_range(arrays, a, b), _CHAIN_PULLS)
        )
        is_grounded = lies_in(problem.site.free_ground, as_xy(tried.at[tried.at != arrays.at])).all()
        if is_grounded and (model.margin(tried, a, b) >= 0).all():
            arrays, near[node] = tried, set()
            near[one] ^= {node, other}
            near[other] ^= {node, one}
            gone.append(node)
    return arrays.at, gone
