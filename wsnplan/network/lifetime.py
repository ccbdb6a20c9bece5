"""The rule that every battery lasts, which caps the reports that each node may send."""

from collections.abc import Iterable

from wsnplan.model.battery import Battery
from wsnplan.network.graph import Cut, Graph
from wsnplan.network.load_tree import FREE, Costs, LoadTree, State, longest_lived

# The tree's total cost is excess * _REPORT + strain * _FULL. It is a whole number, so that sums never drift.
_REPORT, _FULL = 1 << 40, 1000
_MENDABLE = 6  # after a change that adds more reports than this to the excess, no better routes are sought
_STEPS = 20  # the changes of parent that are tried to relieve one node
_MOST_RELIEVED = 2  # the overloaded nodes for which that is tried after one change


class Lifetime:
    """The `SoftConstraint` that no node sends more reports than its battery allows.

    Routes are shortest paths, so a further link can move the load, and the graph should have every link. A `LoadTree`
    follows the graph change by change. Its routes are an estimate of the assessment's until `reroute` is called.
    """

    def __init__(self, graph: Graph, days: float) -> None:
        self.graph, self._days = graph, days
        self._costs: dict[tuple[int, Battery], Costs] = {}
        self._tree = LoadTree(graph.near, graph.gateways, graph.leaves)
        self._changed, self._relinked = set(graph.near), set[int]()

    def detour(self, node: int) -> Cut:
        """Ask for a route from this node that is no longer than its own, through nodes with room for its reports."""
        tree, ends = self.tree, dict[int, int]()
        layer, sent, gate = tree.layer, tree.sent, set(tree.route(node)[1:])
        for other in self.graph.hops(layer[node] - 2):
            has_room = tree.costs[other][sent[other] + sent[node] * (other not in gate)] < _REPORT
            if not layer[other] or (has_room and tree.parent[other] in ends):
                ends[other] = layer[node] - 1 - layer[other]
        return Cut({node}, gate - ends.keys(), ends)

    def note(self, changed: Iterable[int], relinked: Iterable[int]) -> None:
        self._changed.update(changed)
        self._relinked.update(relinked)

    def save(self) -> State:
        return self.tree.save()

    def rewind(self, state: State) -> None:
        self._tree.restore(state)
        self._changed, self._relinked = set(), set()

    @property
    def excess(self) -> int:
        """The reports that the nodes send beyond what their batteries allow, added up."""
        return int(self.tree.total // _REPORT)

    @property
    def strain(self) -> float:
        """How near the nodes are to their limits: the sum of (reports sent / reports allowed) cubed."""
        return self.tree.total % _REPORT / _FULL

    def has_overloaded_route(self, node: int) -> bool:
        """Whether any node that carries this one's reports is overloaded."""
        return any(map(self.is_overloaded, self.tree.route(node)[1:]))

    def overloaded(self) -> list[int]:
        return list(filter(self.is_overloaded, range(len(self.tree.sent)))) if self.excess else []

    @property
    def tree(self) -> LoadTree:
        """The routes, brought up to date with the changes that have been noted."""
        tree = self._tree
        if self._changed or self._relinked:
            before, relinked = tree.total // _REPORT, sorted(self._relinked & self.graph.near.keys())
            moved = tree.update({node: self._load_of(node) for node in sorted(self._changed)}, relinked)
            self._changed, self._relinked = set(), set()
            if tree.total >= _REPORT:
                tree.descend(relinked, passes=1)
            if 0 < tree.total // _REPORT - before <= _MENDABLE:
                hot = filter(self.is_overloaded, {up for node in moved for up in tree.route(node)})
                for node in sorted(hot, key=lambda node: (tree.layer[node], node))[:_MOST_RELIEVED]:
                    while self.is_overloaded(node) and tree.total // _REPORT > before and tree.relieve(node, _STEPS):
                        pass
        return tree

    def rebalance(self) -> None:
        """Try more changes of parent that would take load off the overloaded nodes."""
        for node in self.overloaded()[: 10 * _MOST_RELIEVED]:
            if self.is_overloaded(node):
                self._tree.relieve(node, 2 * _STEPS)

    def reroute(self) -> None:
        """Take the routes that the assessment would choose."""
        graph, tree = self.graph, self.tree
        tree.follow(longest_lived(graph.senders, {node: tree.options(node) for node in graph.hops()}))

    def is_overloaded(self, node: int) -> bool:
        return self._tree.costs[node][self._tree.sent[node]] >= _REPORT

    def _load_of(self, node: int) -> tuple[int, Costs]:
        if node not in self.graph.near:
            return 0, FREE
        _, own, battery = self.graph.senders[node]
        if battery is None:
            return own, FREE
        if (own, battery) not in self._costs:
            most = max(battery.most_sent(own, self._days), own)  # no route helps a node that cannot last on its own
            self._costs[own, battery] = Costs(
                lambda sent: _REPORT * max(sent - most, 0) + _FULL * min(sent, most) ** 3 // (most + 1) ** 3
            )
        return own, self._costs[own, battery]
