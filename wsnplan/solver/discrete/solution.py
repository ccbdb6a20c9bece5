"""The poses in use, with their links and what they sense."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats, Ints
from wsnplan.model.nodes import Node
from wsnplan.network.constraints import constraints_of
from wsnplan.network.graph import SINK, Graph, Standing
from wsnplan.network.lifetime import Lifetime
from wsnplan.network.load_tree import State
from wsnplan.solver.discrete.counts import CoverCounts
from wsnplan.solver.discrete.neighbours import NodeIndex
from wsnplan.solver.discrete.space import SearchSpace

NOISE = 1e-9  # of a sum of weights
_NEAREST, _NEAREST_WITH_HOP_LIMIT = 12, 48  # nearest nodes that are tested for links; more would only add work
_NEAREST_SINKS = 3  # that are tested besides, where a gateway may be heard from further than a device
_FEW_SITES = 15  # sites for each node, under which a solution `is_sparse`
_RELAYS_FOR_A_SINK = 24  # the most that are bought to spare batteries, in place of one free gateway
_NONE = -1


class _Undo(NamedTuple):
    node: int
    pose: int
    neighbours: set[int]
    neighbours_in_place: set[int] | None


class Solution:
    """A node keeps its number while it moves. The nodes in `fixed` are neither moved nor removed by a search.

    The graph holds only some of the real links, which is safe since a further link breaks no constraint. The methods
    named `try_` make a change only if the constraints allow it. Every change can be undone.
    """

    def __init__(self, space: SearchSpace, origin: str = "method") -> None:
        self._origin = origin
        self.space, self.poses, self._goal = space, space.poses, space.problem.goal
        self.graph, self.counts = Graph([]), CoverCounts(space.matrix, self._goal.k_coverage)
        self.pose: Ints = np.full(0, _NONE)  # of each node
        self.fixed: dict[int, Node] = {}
        self.cost = 0.0
        counts_hops = self._goal.max_hops or (self._goal.lifetime and not space.problem.site.links.is_gradual)
        self.nearest = _NEAREST_WITH_HOP_LIMIT if counts_hops else _NEAREST
        self.lifetime: Lifetime | None = None  # set once the search keeps the goal's lifetime
        self._is_strict = False
        self._in_place: Lifetime | None = None  # the loads if every node stands exactly at its place, while followed
        self.overload_worth = 0.0  # the devices that one report too many counts for
        prices = [each.price for each in space.problem.device_types if each.price] or [1.0]
        self.usual_price = math.sqrt(min(prices) * max(prices))
        # A free sink counts for more than any chain of relays that could replace it. One with a price counts for that.
        relays = self._goal.max_hops or (_RELAYS_FOR_A_SINK if self._goal.lifetime else 1000)
        self.sink_worth = 1e-3 if space.problem.prices_gateways else 1 + relays
        self._trades = space.problem.trades_gateways
        self._indexes: list[tuple[NodeIndex, int | None]] = [(NodeIndex(self.poses), None)]
        if not self.poses.relays.all():
            self._indexes.append((NodeIndex(self.poses, self.poses.relays), None))
        if self._trades:
            self._indexes.append((NodeIndex(self.poses, self.poses.are_sinks), _NEAREST_SINKS))
        self._bought = np.zeros(len(self.poses.types), dtype=int)
        self._stock = np.array([each.stock for each in self.poses.types], dtype=float)
        self._stock[self.poses.gateway] -= sum(bool(node.gateway) and not node.is_installed for node in space.fixed)
        self._may_share = np.array([each.is_directed for each in self.poses.types]) | self.poses.are_sinks
        self._is_device = [
            bool(each.sensing) or not sink for each, sink in zip(self.poses.types, self.poses.are_sinks, strict=True)
        ]
        self._on_pole: dict[int, list[int]] = {}  # the poses of the devices there
        self._is_taken: Bools = np.zeros(len(self.poses.pole), dtype=bool)  # for each pole
        self._spare_numbers: set[int] = set()
        self._journal: list[_Undo] = []
        self._routes: dict[
            int, tuple[int, list[State]]
        ] = {}  # at each mark, so that undoing brings the same routes back
        self._barred: list[Ints] = []
        self.limit_hops(is_on=False)

    @property
    def mean_price(self) -> float:
        """The mean price of the new devices that are not free."""
        bought, prices = self._bought[: self.poses.gateway], self.poses.prices[: self.poses.gateway]
        return float(bought @ prices / (bought @ (prices > 0))) if bought @ prices else self.usual_price

    @property
    def gateway_cost(self) -> float:
        return float(self._bought @ (self.poses.prices * self.poses.are_sinks))

    @property
    def is_sparse(self) -> bool:
        """Whether there are so few sites for each node that moving one at a time achieves little."""
        return len(self.poses.listed) < _FEW_SITES * max(len(self.graph.near) - len(self.fixed), 20)

    @property
    def lacks_a_sink(self) -> bool:
        return self._goal.needs_routes and not self.graph.sinks

    def penalized_cost(self, price: float) -> float:
        """The cost, with each sink counted as `sink_worth` devices of that price. An overload counts too."""
        return self.cost + price * (self.sink_worth * len(self.graph.sinks) + self.overload_worth * self.overload)

    @property
    def overload(self) -> int:
        return self.lifetime.overload if self.lifetime and self._is_strict else 0

    @property
    def lifetimes(self) -> list[Lifetime]:
        return [each for each in (self.lifetime, self._in_place) if each]

    def follow_in_place(self, *, is_on: bool) -> None:
        """Follow the loads on a second graph too, which has the links that hold with no tolerance."""
        self._in_place = None
        self._routes.clear()
        if is_on and self.space.problem.site.tolerance and (self.poses.relays & ~self.poses.are_sinks).any():
            graph = Graph([])
            for node in self.graph.near:
                graph.put(node, set(), *self._standing(int(self.pose[node])))
            graph.link((node, other) for node, others in self.graph.near.items() for other in others)
            self._in_place = Lifetime(graph, self._goal.lifetime or 0)

    def keep_lifetime(self, *, is_strict: bool) -> Lifetime:
        """Follow the load on the batteries from now on. Only if it `is_strict` is a change refused for an overload."""
        self.lifetime = self.lifetime or Lifetime(self.graph, self._goal.lifetime or 0)
        self._is_strict = is_strict
        self.limit_hops(is_on=self.max_hops is not None)
        return self.lifetime

    def reroute(self) -> None:
        """Find every link that a shortest route can use, and take the routes that the assessment would choose."""
        self.keep_lifetime(is_strict=self._is_strict)
        for lifetime in self.lifetimes:
            graph, sinks = lifetime.graph, sorted(self.graph.sinks)
            self._link_fully(sinks, graph)
            is_near = graph.hops(1) if self.space.problem.site.links.is_gradual else sinks
            self._link_fully(sorted(graph.near.keys() - is_near), graph)
            lifetime.reroute()

    def limit_hops(self, *, is_on: bool) -> None:
        """Construction turns the goal's hop limit off, and then places the sinks that it needs."""
        self.max_hops = self._goal.max_hops if is_on else None
        self.graph.constraints = constraints_of(replace(self._goal, max_hops=self.max_hops))
        if self.lifetime and self._is_strict:
            self.graph.constraints = [*self.graph.constraints, self.lifetime]

    def movable(self, among: Iterable[int] | None = None) -> Ints:
        near = self.graph.near.keys()
        return np.array(sorted((near if among is None else near & among) - self.fixed.keys()), dtype=int)

    def devices(self, among: Iterable[int] | None = None) -> Ints:
        """The movable nodes that are not sinks."""
        nodes = self.movable(among)
        return np.asarray(nodes[~self.poses.is_sink(self.pose[nodes])])

    def lacks(self, aim: Floats) -> bool:
        """Whether more weight is missing than the aim allows, of the target or of the priority places."""
        return bool((self.counts.missing() > aim + NOISE).any())

    def is_available(self, poses: Ints) -> Bools:
        """A quick test that passes all poses which `admits` would pass for a new node, and a few more."""
        return self.has_room(poses) & self.in_stock(poses)

    def gateways_for(self, money: float) -> list[int]:
        """The kinds of gateway that are in stock and cost no more than this, the cheapest first."""
        kinds = self.poses.gateway_kinds
        return list(kinds[(self._bought < self._stock)[kinds] & (self.poses.prices[kinds] <= money)].tolist())

    def in_stock(self, poses: Ints) -> Bools:
        return np.asarray((self._bought < self._stock).take(self.poses.nodes.kind.take(poses)))

    def has_room(self, poses: Ints, *, alone: bool = False) -> Bools:
        return np.asarray(self.poses.allowed.take(poses) & self.is_vacant(poses, alone=alone))

    def is_vacant(self, poses: Ints, *, alone: bool = False) -> Bools:
        """Only a sink or a directional device may join another device's pole."""
        crowded = self._is_taken.take(self.poses.pole.take(poses // self.poses.variants))
        if not alone:
            crowded &= ~self._may_share.take(self.poses.nodes.kind.take(poses))
        return np.asarray(~crowded)

    def admits(self, pose: int, instead_of: int = _NONE) -> bool:
        """Whether stock and poles allow a node in this pose, perhaps in place of one in another pose."""
        poses, kind, site = self.poses, self.poses.nodes.kind[pose], pose // self.poses.variants
        if self._bought[kind] >= self._stock[kind] and (instead_of == _NONE or poses.nodes.kind[instead_of] != kind):
            return False
        mates = [other for other in self._on_pole.get(poses.pole[site], ()) if other != instead_of]
        if not mates or poses.are_sinks[kind]:
            return True
        if pose in mates or not self._may_share[kind] or (self._goal.k_connectivity > 1 and site >= poses.sites.posts):
            return False
        if self._goal.k_coverage == 1:
            return True
        word, mask, _ = self.space.matrix.entries(np.array([pose]))  # a pole counts once, so mates must not overlap
        return not (self.space.matrix.sensed_by(np.array(mates))[word] & mask).any()

    def bar(self, poses: Ints) -> None:
        """Keep new nodes out of these poses until `unbar` is called."""
        self._barred.append(poses[self.poses.allowed[poses]])
        self.poses.allowed[poses] = False

    def unbar(self) -> None:
        while self._barred:
            self.poses.allowed[self._barred.pop()] = True

    def nearby(self, poses: Ints, count: int | None = None, ranges: float = 1) -> tuple[Ints, Ints]:
        """Pair each pose, by its index, with its nearest nodes within that many radio ranges.

        The nearest may be of no use to a route, so the nearest that relay and the nearest sinks can be added.
        """
        found = [index.nearby(self.pose, poses, own or count or self.nearest, ranges) for index, own in self._indexes]
        if len(found) == 1:
            return found[0]
        size = max(len(self.pose), 1)
        return np.divmod(np.unique(np.concatenate([row * size + node for row, node in found])), size)

    def links(self, poses: Ints, count: int | None = None, *, exactly: bool = False) -> tuple[Ints, Ints]:
        """Pair each pose, by its index, with those of its nearest nodes that it would hear."""
        if count is None and self._trades and self.poses.is_sink(poses).all():
            count = len(self.pose)  # any node may depend on a gateway
        row, node = self.nearby(poses, count)
        heard = self.poses.linked(poses.take(row), self.pose.take(node), exactly=exactly)
        return row[heard], node[heard]

    def add(self, pose: int, neighbours: set[int] | None = None) -> int:
        """Add a node whatever the constraints say, and return its number."""
        if neighbours is None:
            neighbours = set(self.links(np.array([pose]))[1].tolist())
        self.graph.put(node := self._spare_number(), neighbours, *self._standing(pose))
        self._set(node, pose, set())
        return node

    def remove(self, node: int) -> set[int]:
        """Remove a node whatever becomes of the routes, and return the neighbours that it had."""
        self.fixed.pop(node, None)
        had = self.graph.near[node]
        self.graph.drop(node)
        self._set(node, _NONE, had)
        return had

    def try_add(self, pose: int, neighbours: set[int]) -> int | None:
        if not self.graph.try_put(node := self._spare_number(), neighbours, *self._standing(pose)):
            return None
        self._set(node, pose, set())
        return node

    def try_move(self, node: int, pose: int, neighbours: set[int]) -> bool:
        had = self.graph.near[node]
        if is_done := self.graph.try_put(node, neighbours, *self._standing(pose)):
            self._set(node, pose, had)
        return is_done

    def try_remove(self, node: int) -> bool:
        had = self.graph.near[node]
        if is_done := self.graph.try_drop(node):
            self._set(node, _NONE, had)
        return is_done

    def tighten(self, poses: Ints) -> None:
        """Take all tolerance from the sites of these poses, and from any nodes there. This cannot be undone."""
        self.poses.tighten(poses)
        for number in np.flatnonzero(np.isin(self.pose // self.poses.variants, poses // self.poses.variants)).tolist():
            if number in self.fixed:
                self.fixed[number] = self.space.tightened(self.fixed[number])

    def mark(self) -> int:
        if self.lifetime:
            self._routes[len(self._journal)] = self.graph.late_links, [each.save() for each in self.lifetimes]
        return len(self._journal)

    def undo(self, mark: int) -> None:
        for node, pose, neighbours, had_in_place in reversed(self._journal[mark:]):
            if pose == _NONE:
                self.graph.drop(node)
            else:
                self.graph.put(node, set(neighbours), *self._standing(pose))
            self._set(node, pose, neighbours, had_in_place)
        del self._journal[mark:]
        late_links, routes = self._routes.get(mark, (None, None))
        if self.lifetime and routes and late_links == self.graph.late_links:
            for lifetime, state in zip(self.lifetimes, routes, strict=True):
                lifetime.rewind(state)
        self._routes = {each: kept for each, kept in self._routes.items() if each <= mark}

    def changed_since(self, mark: int) -> set[int]:
        """The nodes that were added or moved, and the present and former neighbours of all that changed."""
        near = self.graph.near
        found = [{node, *had, *near.get(node, ())} for node, _, had, _ in self._journal[mark:]]
        return set().union(*found) & near.keys()

    def commit(self) -> None:
        """Forget how to undo the changes so far."""
        self._journal.clear()
        self._routes.clear()

    def snapshot(self) -> Ints:
        return np.asarray(self.pose[self.movable()])

    def restore(self, poses: Ints) -> None:
        """Replace all movable nodes with nodes in these poses."""
        for node in self.movable().tolist():
            self.remove(node)
        self.space.matrix.add_poses(poses)
        self.poses.group_poles(poses)
        self._is_taken = np.pad(self._is_taken, (0, len(self.poses.pole) - len(self._is_taken)))
        self.add_all(poses)
        if self._is_strict:
            self.reroute()

    def add_all(self, poses: Ints) -> Ints:
        """Add many nodes with their links, and return their numbers."""
        nodes = np.array([self.add(pose, set()) for pose in poses.tolist()], dtype=int)
        self._link(nodes, self.nearest + 1, self.graph)
        if self._trades and len(sinks := np.array(sorted(self.graph.sinks & set(nodes.tolist())), dtype=int)):
            self._link(sinks, len(self.pose), self.graph)
        is_hopeless = self._trades and not self.graph.sinks
        while not is_hopeless and (lacking := sorted(set().union(*(cut.side for cut in self.graph.violations())))):
            if not self._link_fully(lacking, self.graph):
                break
        self.commit()
        return nodes

    def load(self, nodes: Sequence[Node]) -> None:
        """Replace the movable nodes with the new nodes of a plan."""
        self.restore(self.poses.find(self.space.new_among(nodes)))

    def nodes(self) -> list[Node]:
        """Return the given nodes in their order, then the sinks, then the devices. Idle sinks are removed first."""
        graph, poses = self.graph, self.poses
        for sink in self.movable(graph.sinks).tolist():
            if len(graph.sinks) > 1 and graph.near[sink] <= graph.sinks:
                self.remove(sink)
        kept, new = set(map(id, self.fixed.values())), self.snapshot()
        new = new[np.lexsort((poses.nodes.at[new].real, -poses.nodes.at[new].imag, ~poses.is_sink(new)))]
        given = [node for node in self.space.given if id(node) in kept or not node.cost]
        return [*given, *(poses.node(pose, self._origin) for pose in new.tolist())]

    def confirm(self) -> None:
        """Replace any estimates of what the nodes sense by exact answers."""
        if len(self.space.matrix.confirm(self.snapshot())):
            self.space.islands.survey(self.space.matrix)
            self.recount()

    def recount(self) -> None:
        """Count afresh, after the coverage matrix has changed."""
        self.counts = CoverCounts(self.space.matrix, self._goal.k_coverage)
        for pose in self.pose[self.pose != _NONE].tolist():
            self.counts.change(pose, 1)
        self.restore(self.snapshot())

    def _link(self, nodes: Ints, count: int, graph: Graph) -> int:
        """Link these nodes to their nearest ones, and return the number of links that are new."""
        row, other = self.links(self.pose[nodes], count, exactly=graph is not self.graph)
        pairs = zip(nodes[row].tolist(), other.tolist(), strict=True)
        graph.link(new := [(a, b) for a, b in pairs if a != b and b not in graph.near[a]])
        return len(new)

    def _link_fully(self, nodes: list[int], graph: Graph) -> int:
        batches = np.array_split(nodes, len(nodes) // 50 + 1) if nodes else ()
        return sum(self._link(some, len(self.pose), graph) for some in batches)

    def _spare_number(self) -> int:
        if not self._spare_numbers:
            self._spare_numbers.update(range(size := len(self.pose), size + size // 8 + 8))
            self.pose = np.append(self.pose, np.full(len(self._spare_numbers), _NONE))
        self._spare_numbers.add(node := self._spare_numbers.pop())
        return node

    def _standing(self, pose: int) -> Standing:
        poses, device = self.poses, self.poses.types[self.poses.nodes.kind[pose]]
        pole = SINK if device.is_gateway else int(poses.pole[pose // poses.variants])
        return pole, device.relays, poses.sender(pose) if self._goal.lifetime else None

    def _set(self, node: int, pose: int, had: set[int], in_place: set[int] | None = None) -> None:
        """Record that the graph now has this node in that pose, or no longer has it."""
        old, self.pose[node] = int(self.pose[node]), pose
        for index, _ in self._indexes:
            index.moved.add(node)
        mirror = self._in_place.graph if self._in_place else None
        self._journal.append(_Undo(node, old, had, mirror.near.get(node) if mirror else None))
        if mirror and pose == _NONE:
            mirror.drop(node)
        elif mirror:
            if in_place is None:
                in_place = set(self.links(np.array([pose]), exactly=True)[1].tolist()) - {node}
            mirror.put(node, set(in_place), *self._standing(pose))
        (self._spare_numbers.add if pose == _NONE else self._spare_numbers.discard)(node)
        kinds = [self._count(each, by) for each, by in ((old, -1), (pose, 1)) if each != _NONE]
        if len(kinds) < 2 or kinds[0] != kinds[1]:
            self.cost = float(self._bought @ self.poses.prices)

    def _count(self, pose: int, by: int) -> int:
        kind, pole = int(self.poses.nodes.kind[pose]), int(self.poses.pole[pose // self.poses.variants])
        self._bought[kind] += by
        if self._is_device[kind]:
            self.counts.change(pose, by)
            there = self._on_pole.setdefault(pole, [])
            (there.append if by > 0 else there.remove)(pose)
            self._is_taken[pole] = bool(there)
            if not there:
                del self._on_pole[pole]
        return kind
