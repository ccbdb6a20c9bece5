"""A network that changes one node at a time, and the interface of the rules that it must keep."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.geometry.arrays import Bools, Floats, Ints
from wsnplan.model.battery import Sender
from wsnplan.model.nodes import Node, positions, relaying
from wsnplan.model.poles import poles_of

GATEWAY = -1  # the pole number of every gateway, since gateways never fail
Traits = tuple[int, bool, Sender | None]  # a node's pole, whether it relays, and its reports and battery


def adjacency(first: Ints, second: Ints, size: int) -> csr_matrix:
    """The symmetric matrix of these edges, with each row's neighbours in ascending order."""
    ends = np.concatenate([first, second]), np.concatenate([second, first])
    matrix = csr_matrix((np.ones(len(ends[0])), ends), shape=(size, size))
    matrix.sort_indices()
    return matrix


def relay_graph(first: Ints, second: Ints, relays: Bools, strength: Floats | float = 1) -> csr_matrix:
    """Return the directed graph of these links, in which a node's row has the neighbours that may send through it.

    A node that does not relay has an empty row, and a search from the gateways never passes through it. Each entry
    is the strength of its link, which must be above 0.
    """
    carrier, sender = np.append(first, second), np.append(second, first)
    kept, strengths = relays[carrier], np.tile(np.broadcast_to(strength, first.shape).astype(float), 2)
    matrix = csr_matrix((strengths[kept], (carrier[kept], sender[kept])), shape=(len(relays), len(relays)))
    matrix.sort_indices()
    return matrix


class Change(NamedTuple):
    """What has just been done to a graph: `node` was added, moved or removed."""

    node: int
    lost: set[int]  # the neighbours that could send through it, and no longer can
    version: int  # of the graph before the change


@dataclass(frozen=True)
class Cut:
    """A violated constraint: the nodes of `side` need a further route, which must avoid those of `gate`."""

    side: set[int]
    gate: set[int]
    # The only nodes where the route may end, each with the most relays allowed on the way.
    ends: Mapping[int, int] | None = None


class NetworkConstraint(Protocol):
    """A rule for routes. A further link must never break it."""

    def allows(self, graph: "Graph", change: Change) -> bool:
        """Whether the rule, which held before the change, still holds.

        The answer may be False where the rule holds but that is costly to prove.
        """

    def violation(self, graph: "Graph", node: int, trusted: Container[int]) -> Cut | None:
        """Return the cut that breaks the rule for this node, if any. The `trusted` nodes are known to keep it."""


class SoftConstraint(Protocol):
    """A rule that a further link can break, as a shortcut breaks a limit on the load of a node.

    A search may break it for a while, at a penalty for each unit of `excess`. The rule keeps routes of its own, and the
    graph tells it of every change.
    """

    @property
    def excess(self) -> int:
        """How far the rule is from holding, or 0 if it holds."""

    def note(self, changed: Iterable[int], relinked: Iterable[int]) -> None:
        """The `changed` nodes were added, removed or given another type, and the `relinked` have other neighbours."""

    def reroute(self) -> None:
        """Take the routes that the assessment would choose, so that `excess` is exact and no estimate."""

    def save(self) -> Any:
        """Return the state. This is called before each change that may be taken back."""

    def rewind(self, state: Any) -> None:
        """Return to a saved state, now that the graph is again as it was then."""


class Graph:
    """An undirected graph in which `near` has each node's neighbours.

    The `leaves` are the nodes that do not relay. No route passes through one, and no two of them have a link.
    The methods named `try_` make a change only if all constraints allow it, and while the graph `is_strict`, only if it
    adds nothing to the excess of the soft constraints.
    """

    def __init__(self, constraints: Sequence[NetworkConstraint]) -> None:
        self.constraints = constraints
        self.near: dict[int, set[int]] = {}
        self.gateways: set[int] = set()
        self.leaves: set[int] = set()
        self.pole: dict[int, int] = {}  # nodes on one pole fail together
        self.on_pole: dict[int, set[int]] = {}
        self.excused: set[int] = set()  # nodes that are allowed to break a constraint, since no repair was found
        self.senders: dict[int, Sender] = {}  # kept only where batteries matter
        self.soft_constraints: Sequence[SoftConstraint] = ()
        self.is_strict = True
        self.late_links = 0  # how many links `link` has added, which undoing a change does not take away
        self._versions = count(1)
        self.version = 0  # changes with the graph, so that a constraint can tell when its cache is stale

    @classmethod
    def of(cls, nodes: Sequence[Node], links: csr_matrix, constraints: Sequence[NetworkConstraint]) -> "Graph":
        """The graph of those nodes that work, each under its index."""
        fallible, pole = np.flatnonzero([n.works and not n.is_gateway for n in nodes]), np.full(len(nodes), GATEWAY)
        pole[fallible] = poles_of(positions(nodes)[fallible])
        graph, relays = cls(constraints), relaying(nodes).tolist()
        for node, row in enumerate((links + links.T).tolil().rows):
            if nodes[node].works:
                graph.put(
                    node, {other for other in row if other < node}, int(pole[node]), relays[node], nodes[node].sender
                )
        return graph

    @property
    def excess(self) -> int:
        return sum(each.excess for each in self.soft_constraints)

    def save(self) -> list[Any]:
        """Return the states of the soft constraints, for `rewind`."""
        return [each.save() for each in self.soft_constraints]

    def rewind(self, states: Sequence[Any]) -> None:
        for constraint, state in zip(self.soft_constraints, states, strict=True):
            constraint.rewind(state)

    @property
    def shares_poles(self) -> bool:
        return len(self.on_pole) + len(self.gateways) < len(self.near)

    @property
    def onward(self) -> Callable[[int], set[int]]:
        """A function that returns the neighbours through which a node may send."""
        return (lambda node: self.near[node] - self.leaves) if self.leaves else self.near.__getitem__

    def put(
        self, node: int, neighbours: set[int], pole: int, relays: bool = True, sender: Sender | None = None
    ) -> Change:
        """Add a node, or give one new links and a new pole."""
        near, had = self.near, self.near.get(node) or set()
        if sender:
            old_type = node in near and (node in self.gateways, node not in self.leaves, self.senders[node][1:])
            if old_type != (pole == GATEWAY, relays, sender[1:]):
                self._note([node], had | neighbours)
            elif had != neighbours:
                self._note((), {node} | (had ^ neighbours))
            self.senders[node] = sender
        lost = had - neighbours
        for other in lost:
            near[other].discard(node)
        for other in neighbours - had:
            near[other].add(node)
        near[node] = neighbours
        if self.pole.get(node) != pole:
            self._leave_pole(node)
            self.pole[node] = pole
            (self.gateways if pole == GATEWAY else self.on_pole.setdefault(pole, set())).add(node)
        if not relays or node in self.leaves:
            lost = set() if node in self.leaves else had
            (self.leaves.discard if relays else self.leaves.add)(node)
        return self._changed(node, lost)

    def drop(self, node: int) -> Change:
        for other in (lost := self.near.pop(node)):
            self.near[other].discard(node)
        self._leave_pole(node)
        self._note([node], lost)
        if node in self.leaves:
            self.leaves.remove(node)
            lost = set()
        return self._changed(node, lost)

    def link(self, pairs: Iterable[tuple[int, int]]) -> None:
        for one, other in pairs:
            self.near[one].add(other)
            self.near[other].add(one)
            self.late_links += 1
            self._note((), (one, other))
        self.version = next(self._versions)

    def try_put(
        self, node: int, neighbours: set[int], pole: int, relays: bool = True, sender: Sender | None = None
    ) -> bool:
        before = self._before(node)
        return self._keep_if_allowed(self.put(node, neighbours, pole, relays, sender), *before)

    def try_drop(self, node: int) -> bool:
        before = self._before(node)
        return self._keep_if_allowed(self.drop(node), *before)

    def try_keep(self, node: int, neighbours: set[int]) -> bool:
        """Take away all links of a node but those to these neighbours."""
        return self.try_put(node, neighbours, *self.traits(node))

    def violation(self, node: int, trusted: Container[int] = ()) -> Cut | None:
        for constraint in self.constraints:
            if (cut := constraint.violation(self, node, trusted)) is not None:
                return cut
        return None

    def violations(self, suspects: dict[int, None] | None = None) -> Iterator[Cut]:
        """Yield cuts that hold every node which breaks a constraint, unless it is excused.

        Given an ordered set of `suspects`, all other nodes are trusted, and those that pass are taken out of it.
        """
        suspects = dict.fromkeys(self.outwards()) if suspects is None else suspects
        trusted, reported = self.all_but(suspects), set(self.excused)
        for node in list(suspects):
            if node not in reported:
                if node not in self.near or (cut := self.violation(node, trusted)) is None:
                    del suspects[node]
                else:
                    reported |= cut.side
                    yield cut

    def all_but(self, suspects: Container[int]) -> Container[int]:
        """Return the nodes that are trusted to keep the constraints: all that are neither suspects nor excused."""
        return _Trusted(suspects, self.excused)

    def hops(self, limit: float = np.inf) -> dict[int, int]:
        """The fewest hops to a gateway, for the nodes that have a route within the limit, the nearest first."""
        found, ring, layer = dict.fromkeys(self.gateways, 0), self.gateways, 0
        while ring and (layer := layer + 1) <= limit:
            ring = set().union(*map(self.near.__getitem__, ring - self.leaves)).difference(found)
            found.update(dict.fromkeys(ring, layer))
        return found

    def outwards(self) -> list[int]:
        """All nodes, the nearest to a gateway first, and those with no route last."""
        return list({**self.hops(), **self.near})

    def matrix(self, size: int) -> csr_matrix:
        """The graph in the form of `relay_graph`, for nodes that are numbered below `size`."""
        first = np.repeat(np.fromiter(self.near, int), np.fromiter(map(len, self.near.values()), int))
        second = np.fromiter(chain.from_iterable(self.near.values()), int, len(first))
        once = first < second
        return relay_graph(first[once], second[once], ~np.isin(np.arange(size), list(self.leaves)))

    def _changed(self, node: int, lost: set[int]) -> Change:
        change, self.version = Change(node, lost, self.version), next(self._versions)
        return change

    def traits(self, node: int) -> Traits:
        return self.pole.get(node, GATEWAY), node not in self.leaves, self.senders.get(node)

    def _note(self, changed: Iterable[int], relinked: Iterable[int]) -> None:
        for constraint in self.soft_constraints:
            constraint.note(changed, relinked)

    def _before(self, node: int) -> tuple[set[int] | None, Traits, tuple[int, list[Any]] | None]:
        """Return what is needed to judge a change to this node, and to take it back."""
        soft = (self.excess, self.save()) if self.soft_constraints else None
        return self.near.get(node), self.traits(node), soft

    def _keep_if_allowed(
        self, change: Change, had: set[int] | None, old: Traits, soft: tuple[int, list[Any]] | None
    ) -> bool:
        """Ask the constraints, and take the change back if one refuses."""
        node, is_allowed = change.node, True
        for constraint in self.constraints:
            is_allowed = is_allowed and constraint.allows(self, change)
        if is_allowed and self.excused and not self.excused.isdisjoint(self.near.get(node, ())):
            is_allowed = self.violation(node) is None  # `allows` assumes that the neighbours keep the rule
        if is_allowed and soft and self.is_strict:
            is_allowed = self.excess <= soft[0]
        if not is_allowed:
            if had is None:
                self.drop(node)
            else:
                self.put(node, had, *old)
            if soft:
                self.rewind(soft[1])
            self.version = change.version
        return is_allowed

    def _leave_pole(self, node: int) -> None:
        if (pole := self.pole.pop(node, None)) == GATEWAY:
            self.gateways.discard(node)
        elif pole is not None:
            self.on_pole[pole].discard(node)
            if not self.on_pole[pole]:
                del self.on_pole[pole]


@dataclass(frozen=True)
class _Trusted:
    suspects: Container[int]
    excused: Container[int]

    def __contains__(self, node: object) -> bool:
        return node not in self.suspects and node not in self.excused
