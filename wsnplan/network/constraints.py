"""The rules for routes that a goal can ask for."""

from collections.abc import Container
from dataclasses import dataclass

from wsnplan.model.goal import Goal
from wsnplan.network.backup import BackupHops
from wsnplan.network.graph import GATEWAY, Change, Cut, Graph, NetworkConstraint, SoftConstraint
from wsnplan.network.lifetime import Lifetime
from wsnplan.network.resilience import Neighbours, cut_around

_MOST_VISITED = 400  # nodes that are searched to allow one change, so that its cost does not grow with the network


def constraints_of(goal: Goal) -> list[NetworkConstraint]:
    """Return the goal's rules that a further link cannot break."""
    if not goal.needs_routes:
        return []
    constraints: list[NetworkConstraint] = [HopLimit(goal.max_hops) if goal.max_hops else Connected()]
    if goal.k_connectivity > 1:
        constraints.append(DisjointPaths(goal.k_connectivity))
    if goal.backup_hops:
        constraints.append(BackupHops(goal.backup_hops))
    return constraints


def soft_constraints_of(goal: Goal, graph: Graph) -> list[SoftConstraint]:
    """Return the goal's rules that a further link can break, for this graph as it is now."""
    return [Lifetime(graph, goal.lifetime)] if goal.lifetime else []


class Connected:
    """Every node has a route to a gateway."""

    def allows(self, graph: Graph, change: Change) -> bool:
        if not _leaves_keep(self, graph, change):
            return False
        node, lost = change.node, change.lost - graph.leaves if graph.leaves else change.lost
        if node not in graph.near or node in graph.leaves:
            first = min(lost, default=node)
            return all(_still_joined(graph, first, other) for other in lost if other != first)
        if not lost:
            return node in graph.gateways or bool(graph.onward(node))
        return all(_still_joined(graph, node, other) for other in lost)

    def violation(self, graph: Graph, node: int, trusted: Container[int]) -> Cut | None:
        found, ring = {node}, {node}
        while ring:
            if any(other in trusted or other in graph.gateways for other in ring):
                return None
            ring = set().union(*map(graph.onward, ring)) - found
            found |= ring
        return Cut(found, set())


def _leaves_keep(rule: NetworkConstraint, graph: Graph, change: Change) -> bool:
    """Whether the leaves that a change touched still keep the rule, given that every node which relays keeps it."""
    return not graph.leaves or all(
        rule.violation(graph, leaf, graph.all_but({leaf})) is None
        for leaf in graph.leaves.intersection((change.node, *change.lost))
    )


def _still_joined(graph: Graph, one: int, other: int) -> bool:
    """Whether two nodes reach each other, or both reach a gateway. The search grows from the smaller side."""
    near, gateways = graph.onward, graph.gateways
    if not near(one).isdisjoint(near(other)):
        return True
    sides = [({node}, {node}) for node in (one, other)]  # for each side: all nodes found, and the newest of them
    served = [one in gateways, other in gateways]
    while not (served[0] and served[1]):
        side = served[0] or (not served[1] and len(sides[1][0]) < len(sides[0][0]))
        found, ring = sides[side]
        ring = set().union(*map(near, ring)) - found
        if not ring.isdisjoint(sides[not side][0]):
            return True
        if not ring or len(found) > _MOST_VISITED:
            return False
        found |= ring
        sides[side], served[side] = (found, ring), not gateways.isdisjoint(ring)
    return True


class HopLimit:
    """Every node has a route of at most `max_hops` links.

    Each node has a label, which is an upper bound on its hops: at most the limit, and higher than some neighbour's. The
    labels prove that the routes exist, and a change needs to update only those near it.
    """

    def __init__(self, max_hops: int) -> None:
        self._max_hops = max_hops
        self._labels: dict[int, int] = {}
        self._version, self._are_least = -1, False
        # The labels after the last change, which another constraint may still refuse.
        self._pending: tuple[int, dict[int, int]] = (-1, {})

    def allows(self, graph: Graph, change: Change) -> bool:
        if self._pending[0] == change.version:
            self._labels.update(self._pending[1])
            self._version, self._are_least = change.version, False
        if self._version != change.version:
            return len(self._least(graph)) == len(graph.near)
        changed: dict[int, int] = {}
        waiting, onward = list(change.lost), graph.onward

        def label(node: int) -> int:  # a node that is beyond the limit has none, and serves no neighbour
            return changed[node] if node in changed else self._labels.get(node, self._max_hops + 1)

        if (node := change.node) in graph.near:
            changed[node] = 0 if node in graph.gateways else 1 + min(map(label, onward(node)), default=self._max_hops)
            if changed[node] > self._max_hops:
                return False
            if changed[node] > self._labels.get(node, 0):
                waiting += graph.near[node]
        for node in waiting:
            if node not in graph.gateways:
                least = 1 + min(map(label, onward(node)), default=self._max_hops)
                if least > self._max_hops or len(waiting) > 10 * _MOST_VISITED:
                    return False
                if least > label(node):
                    changed[node] = least
                    waiting += graph.near[node]
        self._pending = graph.version, changed
        return True

    def violation(self, graph: Graph, node: int, trusted: Container[int]) -> Cut | None:
        if node in (hops := self._least(graph)):
            return None
        ends = {other: self._max_hops - 1 - count for other, count in hops.items() if count < self._max_hops}
        island = Connected().violation(graph, node, hops)
        return Cut({node} if island is None else island.side, set(), ends)

    def _least(self, graph: Graph) -> dict[int, int]:
        """Set each label to the node's fewest hops, and return the labels."""
        if self._version != graph.version or not self._are_least:
            self._labels, self._version, self._are_least = graph.hops(self._max_hops), graph.version, True
            self._pending = -1, {}
        return self._labels


@dataclass(frozen=True)
class DisjointPaths:
    """Every node keeps a route when any `paths` - 1 nodes or poles fail. Gateways do not fail."""

    paths: int

    def allows(self, graph: Graph, change: Change) -> bool:
        node, lost, near = change.node, change.lost, graph.onward
        if graph.shares_poles:
            return all(self.violation(graph, each, ()) is None for each in (node, *lost) if each in graph.near)
        if not _leaves_keep(self, graph, change):
            return False
        lost = lost - graph.leaves if graph.leaves else lost
        # If the node is gone, a new cut would separate two of its former neighbours. Such a cut has under K nodes,
        # so of any K neighbours at least one lies outside it, and it is enough to test from those K.
        if node not in graph.near or node in graph.leaves:
            return all(self._bypassed(graph, one, lost - near(one) - {one}) for one in sorted(lost)[: self.paths])
        hears_a_gateway = node in graph.gateways or not graph.gateways.isdisjoint(near(node))
        return (hears_a_gateway or len(near(node)) >= self.paths) and self._bypassed(graph, node, lost)

    def violation(self, graph: Graph, node: int, trusted: Container[int]) -> Cut | None:
        if node in graph.gateways:
            return None
        cut = cut_around(graph.onward, node, self.paths, graph.gateways, trusted)
        if cut is not None or not graph.shares_poles:
            return cut
        bystanders = graph.leaves - {node}  # a leaf may share a pole, but carries no route of another node
        near, safe = _poles_near(graph, bystanders), _TrustedPoles(graph, trusted)
        cut = cut_around(near, graph.pole[node], self.paths, (GATEWAY,), safe)
        if cut is None:
            return None
        side, gate = (set().union(*map(graph.on_pole.__getitem__, poles)) for poles in (cut.side, cut.gate))
        return Cut(side - bystanders, gate)

    def _bypassed(self, graph: Graph, node: int, lost: set[int]) -> bool:
        """Whether the lost links were not needed.

        A new cut would separate the two ends of a lost link. So it is enough that each end still has K disjoint paths
        to the other end or to a gateway.
        """
        near, gateways = graph.onward, graph.gateways
        return not any(
            start not in gateways and cut_around(near, start, self.paths, gateways | {end}, most=_MOST_VISITED)
            for other in lost
            if len(near(node) & near(other)) < self.paths
            for start, end in ((node, other), (other, node))
        )


def _poles_near(graph: Graph, ignored: set[int]) -> Neighbours:
    """Return the graph in which all nodes on one pole are one vertex."""
    onward = graph.onward
    return lambda pole: {graph.pole[other] for node in graph.on_pole[pole] - ignored for other in onward(node)} - {pole}


@dataclass(frozen=True)
class _TrustedPoles:
    graph: Graph
    nodes: Container[int]

    def __contains__(self, pole: object) -> bool:
        on_pole = self.graph.on_pole.get(pole, ()) if isinstance(pole, int) else ()
        return any(node in self.nodes and node not in self.graph.leaves for node in on_pole)
