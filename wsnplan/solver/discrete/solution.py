"""The poses in use, with their links and what they sense."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats, Ints
from wsnplan.model.nodes import Node
from wsnplan.network.constraints import constraints_of, soft_constraints_of
from wsnplan.network.graph import GATEWAY, Graph, Traits
from wsnplan.solver.discrete.counts import CoverCounts
from wsnplan.solver.discrete.indexes import NodeIndex
from wsnplan.solver.discrete.space import SearchSpace
from wsnplan.solver.tuning import ANNEALING, DISCRETISATION, ROUTES

NOISE = 1e-9  # the rounding error of a sum of weights
NONE = -1  # in place of a node or a pose
_LINK_BATCH = 50  # nodes whose every link is tested at once


class _Undo(NamedTuple):
    """What a node was before a change."""

    node: int
    pose: int
    neighbours: set[int]
    exact_neighbours: set[int] | None


class Solution:
    """A node keeps its number while it moves. The nodes in `fixed` are neither moved nor removed by a search.

    The graph holds only some of the real links, which is safe since a further link breaks no hard constraint. The
    methods named `try_` make a change only if the constraints allow it. Every change can be undone.
    """

    def __init__(self, space: SearchSpace, origin: str = "method") -> None:
        problem, poses, goal = space.problem, space.poses, space.problem.goal
        self.space, self.problem, self.poses, self._origin = space, problem, poses, origin
        self.graph, self.counts = Graph([]), CoverCounts(space.matrix, goal.k_coverage)
        self.pose: Ints = np.full(0, NONE)  # of each node number
        self.fixed: dict[int, Node] = {}
        self.cost = 0.0
        self.limit_hops(is_on=False)

        self.has_soft_constraints = bool(soft_constraints_of(goal, self.graph))
        self.excess_penalty = 0.0  # what one unit of their excess costs, in devices
        self._exact_graph: Graph | None = None  # see `with_exact_links`
        # A free gateway counts as more devices than any chain of relays that could replace it.
        devices = ANNEALING.gateway_devices if self.has_soft_constraints else 1000
        devices = 1 + goal.max_hops if goal.max_hops else devices
        self.gateway_penalty = 1e-3 if problem.prices_gateways else devices
        prices = [each.price for each in problem.device_types if each.price] or [1.0]
        self.usual_price = math.sqrt(min(prices) * max(prices))

        self.nearest = DISCRETISATION.nearest
        if not problem.site.links.is_gradual and (goal.max_hops or self.has_soft_constraints):
            self.nearest = DISCRETISATION.nearest_for_hops
        elif goal.max_hops:  # each test is costly, so only as many nodes are tested as are likely to be heard
            likely = math.pi * (ROUTES.longest_hop * problem.usual_range) ** 2 / space.scale.footprint
            self.nearest = int(np.clip(likely, self.nearest, DISCRETISATION.nearest_for_hops))
        self._indexes: list[tuple[NodeIndex, int | None]] = [(NodeIndex(poses), None)]  # each with its own count
        if not poses.relays.all():
            self._indexes.append((NodeIndex(poses, poses.relays), None))
        if problem.trades_gateways:
            self._indexes.append((NodeIndex(poses, poses.is_gateway_kind), DISCRETISATION.nearest_gateways))

        self._bought = np.zeros(len(poses.types), dtype=int)  # of each kind's model
        self._bill: Counter[tuple[int, float]] = Counter()  # the nodes of each kind and price
        self._stock = np.array([each.stock for each in poses.types], dtype=float)
        self._stock[poses.first_gateway] -= sum(bool(node.gateway) and not node.is_installed for node in space.fixed)
        self._may_share_pole = np.array([each.is_directed or each.is_gateway for each in poses.types])
        self._is_device = [bool(each.sensing) or not each.is_gateway for each in poses.types]
        self._on_pole: dict[int, list[int]] = {}  # the poses of the devices on each pole
        self._is_taken: Bools = np.zeros(len(poses.pole), dtype=bool)  # for each pole
        self._spare_numbers: set[int] = set()
        self._journal: list[_Undo] = []
        self._saved_routes: dict[int, tuple[int, list[Any]]] = {}  # at each mark: the late links, and the states
        self._barred: list[Ints] = []

    # Money

    @property
    def mean_price(self) -> float:
        """The mean price of the new devices that are not free."""
        paid = [(price, count) for (kind, price), count in self._bill.items() if kind < self.poses.first_gateway]
        count = sum(count for price, count in paid if price)
        return sum(price * count for price, count in paid) / count if count else self.usual_price

    @property
    def gateway_cost(self) -> float:
        return sum(price * count for (kind, price), count in self._bill.items() if self.poses.is_gateway_kind[kind])

    def penalised_cost(self, price: float) -> float:
        """Return the cost plus the penalties for gateways and for the excess, with a device at that price."""
        devices = self.gateway_penalty * len(self.graph.gateways) + self.excess_penalty * self.excess
        return self.cost + price * devices

    def gateways_for(self, money: float) -> list[int]:
        """Return the kinds of gateway that are in stock and cost no more than this, the cheapest first."""
        kinds = self.poses.gateway_kinds
        return list(kinds[(self._bought < self._stock)[kinds] & (self.poses.list_prices[kinds] <= money)].tolist())

    # Constraints

    def lacks(self, allowed_uncovered: Floats) -> bool:
        """Whether more is uncovered than is allowed, of the target or of the priority places."""
        return bool((self.counts.uncovered() > allowed_uncovered + NOISE).any())

    @property
    def lacks_a_gateway(self) -> bool:
        return self.problem.goal.needs_routes and not self.graph.gateways

    def limit_hops(self, *, is_on: bool) -> None:
        """Construction ignores the goal's hop limit at first, and then places the gateways that the limit needs."""
        self.max_hops = self.problem.goal.max_hops if is_on else None
        self.graph.constraints = constraints_of(replace(self.problem.goal, max_hops=self.max_hops))

    def follow_soft_constraints(self) -> None:
        """Count their excess from now on, and refuse a change that adds to it. Construction ignores them."""
        if not self.graph.soft_constraints:
            self.graph.soft_constraints = soft_constraints_of(self.problem.goal, self.graph)
            self.commit()

    @property
    def graphs(self) -> list[Graph]:
        return [self.graph] if self._exact_graph is None else [self.graph, self._exact_graph]

    @property
    def excess(self) -> int:
        return sum(graph.excess for graph in self.graphs)

    @contextmanager
    def with_exact_links(self) -> Iterator[None]:
        """Count the excess on a second graph too, which has the links that hold if no node is off its place.

        The assessment asks for both. The second graph slows each change down, so it is kept only for a while.
        """
        if self.problem.site.tolerance and (self.poses.relays & ~self.poses.is_gateway_kind).any():
            self._exact_graph = exact = Graph([])
            for node, near in self.graph.near.items():
                exact.put(node, near & exact.near.keys(), *self.graph.traits(node))
            exact.soft_constraints = soft_constraints_of(self.problem.goal, exact)
        self.commit()
        self.reroute()
        yield
        self._exact_graph = None
        self.commit()

    def reroute(self) -> None:
        """Make the excess exact: find every link that a shortest route can use, and take the assessment's routes."""
        for graph in self.graphs if self.graph.soft_constraints else ():
            self._link_fully(sorted(graph.gateways), graph)
            # Where links are costly to test, none is sought between two nodes that both hear a gateway.
            done = graph.hops(1) if self.problem.site.links.is_gradual else graph.gateways
            self._link_fully(sorted(graph.near.keys() - done), graph)
            for constraint in graph.soft_constraints:
                constraint.reroute()

    # Nodes, and where a further one may stand

    @property
    def is_sparse(self) -> bool:
        """Whether there are so few locations for each node that moving one node at a time achieves little."""
        return len(self.poses.listed) < DISCRETISATION.sparse * max(len(self.graph.near) - len(self.fixed), 20)

    def movable(self, among: Iterable[int] | None = None) -> Ints:
        near = self.graph.near.keys()
        return np.array(sorted((near if among is None else near & among) - self.fixed.keys()), dtype=int)

    def devices(self, among: Iterable[int] | None = None) -> Ints:
        """Return the movable nodes that are not gateways."""
        nodes = self.movable(among)
        return np.asarray(nodes[~self.poses.is_gateway(self.pose[nodes])])

    def gateways(self) -> Ints:
        """Return the movable gateways."""
        return self.movable(self.graph.gateways)

    def losses(self, nodes: Ints) -> Floats:
        """Return the weight that each of these nodes alone keeps covered."""
        return self.counts.losses(self.pose[nodes]) if len(nodes) else np.zeros(0)

    def in_stock(self, poses: Ints) -> Bools:
        return np.asarray((self._bought < self._stock).take(self.poses.kind(poses)))

    def is_vacant(self, poses: Ints, *, alone: bool = False) -> Bools:
        """Whether each pose's pole has room. A gateway or a directional device may share it, unless `alone`."""
        is_taken = self._is_taken.take(self.poses.pole_of(poses))
        return np.asarray(~is_taken if alone else ~is_taken | self._may_share_pole.take(self.poses.kind(poses)))

    def has_room(self, poses: Ints, *, alone: bool = False) -> Bools:
        return np.asarray(self.poses.allowed.take(poses) & self.is_vacant(poses, alone=alone))

    def admits(self, pose: int, instead_of: int = NONE) -> bool:
        """Whether the stock and the pole allow a node in this pose, perhaps in place of one in another pose."""
        poses, goal = self.poses, self.problem.goal
        kind, location = poses.nodes.kind[pose], pose // poses.variants
        frees_its_kind = instead_of != NONE and poses.stock_kind[poses.nodes.kind[instead_of]] == poses.stock_kind[kind]
        if self._bought[kind] >= self._stock[kind] and not frees_its_kind:
            return False
        mates = [other for other in self._on_pole.get(poses.pole[location], ()) if other != instead_of]
        if not mates or poses.is_gateway_kind[kind]:
            return True
        is_users_post = location < poses.locations.posts
        if pose in mates or not self._may_share_pole[kind] or (goal.k_connectivity > 1 and not is_users_post):
            return False
        if goal.k_coverage == 1:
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

    # Links

    def nearby(self, poses: Ints, count: int | None = None, ranges: float = 1) -> tuple[Ints, Ints]:
        """Pair each pose, by its index, with its nearest nodes within that many radio ranges.

        Where those may be of no use to a route, the nearest nodes that relay and the nearest gateways are added.
        """
        found = [index.nearby(self.pose, poses, own or count or self.nearest, ranges) for index, own in self._indexes]
        if len(found) == 1:
            return found[0]
        size = max(len(self.pose), 1)
        return np.divmod(np.unique(np.concatenate([row * size + node for row, node in found])), size)

    def links(self, poses: Ints, count: int | None = None, *, exactly: bool = False) -> tuple[Ints, Ints]:
        """Pair each pose, by its index, with those of its nearest nodes that it would hear."""
        if count is None and self.problem.trades_gateways and self.poses.is_gateway(poses).all():
            count = len(self.pose)  # any node may depend on a gateway
        row, node = self.nearby(poses, count)
        heard = self.poses.linked(poses.take(row), self.pose.take(node), exactly=exactly)
        return row[heard], node[heard]

    def neighbours(self, pose: int, *, exactly: bool = False) -> set[int]:
        return set(self.links(np.array([pose]), exactly=exactly)[1].tolist())

    # Changes

    def add(self, pose: int, neighbours: set[int] | None = None) -> int:
        """Add a node whatever the constraints say, and return its number."""
        neighbours = self.neighbours(pose) if neighbours is None else neighbours
        node = self._spare_number()
        self.graph.put(node, neighbours, *self._traits(pose))
        self._record(node, pose, set())
        return node

    def remove(self, node: int) -> None:
        """Remove a node whatever becomes of the routes."""
        self.fixed.pop(node, None)
        had = self.graph.near[node]
        self.graph.drop(node)
        self._record(node, NONE, had)

    def try_add(self, pose: int, neighbours: set[int]) -> int | None:
        node = self._spare_number()
        if not self.graph.try_put(node, neighbours, *self._traits(pose)):
            return None
        self._record(node, pose, set())
        return node

    def try_move(self, node: int, pose: int, neighbours: set[int] | None = None) -> bool:
        had = self.graph.near[node]
        neighbours = self.neighbours(pose) - {node} if neighbours is None else neighbours
        if is_done := self.graph.try_put(node, neighbours, *self._traits(pose)):
            self._record(node, pose, had)
        return is_done

    def try_remove(self, node: int) -> bool:
        had = self.graph.near[node]
        if node in self.graph.gateways:  # the quick checks assume that each group of nodes keeps its gateways
            mark, excess = self.mark(), self.graph.excess
            self.remove(node)
            is_worse = self.graph.is_strict and self.graph.excess > excess
            if is_refused := is_worse or not self.graph.gateways or any(self.graph.violations()):
                self.undo(mark)
            return not is_refused
        if is_done := self.graph.try_drop(node):
            self._record(node, NONE, had)
        return is_done

    def tighten(self, poses: Ints) -> None:
        """Take all tolerance from the locations of these poses, and from any nodes there. This cannot be undone."""
        self.poses.tighten(poses)
        is_there = np.isin(self.pose // self.poses.variants, poses // self.poses.variants)
        for node in self.fixed.keys() & np.flatnonzero(is_there).tolist():
            self.fixed[node] = self.space.tightened(self.fixed[node])

    def mark(self) -> int:
        """Return a number with which `undo` comes back to this state."""
        if self.graph.soft_constraints:
            self._saved_routes[len(self._journal)] = self.graph.late_links, [graph.save() for graph in self.graphs]
        return len(self._journal)

    def undo(self, mark: int) -> None:
        for node, pose, neighbours, exact_neighbours in reversed(self._journal[mark:]):
            if pose == NONE:
                self.graph.drop(node)
            else:
                self.graph.put(node, set(neighbours), *self._traits(pose))
            self._record(node, pose, neighbours, exact_neighbours)
        del self._journal[mark:]
        late_links, states = self._saved_routes.get(mark, (NONE, []))
        if late_links == self.graph.late_links:  # otherwise the saved routes do not know some links
            for graph, state in zip(self.graphs, states, strict=True):
                graph.rewind(state)
        self._saved_routes = {each: saved for each, saved in self._saved_routes.items() if each <= mark}

    def changed_since(self, mark: int) -> set[int]:
        """Return the nodes that were added or moved, and the present and former neighbours of all that changed."""
        near = self.graph.near
        found = [{each.node, *each.neighbours, *near.get(each.node, ())} for each in self._journal[mark:]]
        return set().union(*found) & near.keys()

    def commit(self) -> None:
        """Forget how to undo the changes so far."""
        self._journal.clear()
        self._saved_routes.clear()

    # Whole solutions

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
        self.reroute()

    def add_all(self, poses: Ints) -> Ints:
        """Add many nodes with their links, and return their numbers."""
        graph, trades_gateways = self.graph, self.problem.trades_gateways
        nodes = np.array([self.add(pose, set()) for pose in poses.tolist()], dtype=int)
        self._link(nodes, self.nearest + 1, graph)
        if trades_gateways:
            self._link_fully(sorted(graph.gateways.intersection(nodes.tolist())), graph)
        while graph.gateways or not trades_gateways:  # nodes that break a rule may have links to further nodes
            faulty = set().union(*(cut.side for cut in graph.violations()))
            if not self._link_fully(sorted(faulty), graph):
                break
        self.commit()
        return nodes

    def load(self, nodes: Sequence[Node]) -> None:
        """Replace the movable nodes with the new nodes of a plan."""
        self.restore(self.poses.find(self.space.new_among(nodes)))

    def nodes(self) -> list[Node]:
        """Return the given nodes in their order, then the gateways, then the devices. Idle gateways are removed."""
        graph, poses = self.graph, self.poses
        for gateway in self.gateways().tolist():
            if len(graph.gateways) > 1 and graph.near[gateway] <= graph.gateways:
                self.remove(gateway)
        kept, new = set(map(id, self.fixed.values())), self.snapshot()
        new = new[np.lexsort((poses.at(new).real, -poses.at(new).imag, ~poses.is_gateway(new)))]
        given = [node for node in self.space.given if id(node) in kept or not node.cost]
        return [*given, *(poses.node(pose, self._origin) for pose in new.tolist())]

    def recount(self) -> None:
        """Count afresh, after the coverage matrix has changed."""
        self.counts = CoverCounts(self.space.matrix, self.problem.goal.k_coverage)
        for pose in self.pose[self.pose != NONE].tolist():
            self.counts.change(pose, 1)
        self.restore(self.snapshot())

    def _link(self, nodes: Ints, count: int, graph: Graph) -> int:
        """Link these nodes to their nearest ones, and return the number of links that are new."""
        row, others = self.links(self.pose[nodes], count, exactly=graph is self._exact_graph)
        pairs = zip(nodes[row].tolist(), others.tolist(), strict=True)
        new = [(node, other) for node, other in pairs if node != other and other not in graph.near[node]]
        graph.link(new)
        return len(new)

    def _link_fully(self, nodes: list[int], graph: Graph) -> int:
        batches = np.array_split(nodes, len(nodes) // _LINK_BATCH + 1) if nodes else ()
        return sum(self._link(some, len(self.pose), graph) for some in batches)

    def _spare_number(self) -> int:
        if not self._spare_numbers:
            size = len(self.pose)
            self._spare_numbers.update(range(size, size + size // 8 + 8))
            self.pose = np.append(self.pose, np.full(len(self._spare_numbers), NONE))
        node = self._spare_numbers.pop()
        self._spare_numbers.add(node)  # it stays spare until the node is recorded
        return node

    def _traits(self, pose: int) -> Traits:
        poses, device = self.poses, self.poses.types[self.poses.nodes.kind[pose]]
        pole = GATEWAY if device.is_gateway else int(poses.pole[pose // poses.variants])
        return pole, device.relays, poses.sender(pose) if self.has_soft_constraints else None

    def _record(self, node: int, pose: int, had: set[int], exact_neighbours: set[int] | None = None) -> None:
        """Bring all else into line with the graph, which now has this node in that pose, or no longer has it."""
        old, exact = int(self.pose[node]), self._exact_graph
        self.pose[node] = pose
        self._journal.append(_Undo(node, old, had, exact.near.get(node) if exact else None))
        for index, _ in self._indexes:
            index.moved.add(node)
        (self._spare_numbers.add if pose == NONE else self._spare_numbers.discard)(node)
        if self._count(old, -1) != self._count(pose, 1):
            self.cost = math.fsum(price * count for (_, price), count in self._bill.items())
        if exact and pose == NONE:
            exact.drop(node)
        elif exact:
            near = self.neighbours(pose, exactly=True) if exact_neighbours is None else exact_neighbours
            exact.put(node, near - {node}, *self._traits(pose))

    def _count(self, pose: int, by: int) -> float:
        """Count a node in this pose in or out, and return its price."""
        if pose == NONE:
            return 0
        poses = self.poses
        kind, pole, price = int(poses.nodes.kind[pose]), int(poses.pole[pose // poses.variants]), poses.price(pose)
        self._bought[poses.stock_kind == poses.stock_kind[kind]] += by
        self._bill[kind, float(price)] += by
        if self._is_device[kind]:
            self.counts.change(pose, by)
            there = self._on_pole.setdefault(pole, [])
            (there.append if by > 0 else there.remove)(pose)
            self._is_taken[pole] = bool(there)
        return float(price)
