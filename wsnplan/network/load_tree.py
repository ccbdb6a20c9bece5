"""A tree of shortest routes with the reports that each node sends, and the search that spreads them."""

import heapq
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from wsnplan.model.battery import Battery, Sender

UNROUTED, _NONE = 1 << 30, -1
_PASSES = 20  # the most times that each node reconsiders its parent
_MOST_STEPS = 1_000_000  # changes of parent that are tried in all, so that even a vast lattice takes only seconds
_CHAIN_STEPS, _CHAIN_DEPTH = 400, 6  # the changes that are tried to relieve one node, and the most that are made
_FEWEST_HOT, _HOT_SHARE = 8, 0.1  # the number and the share of the shortest-lived nodes that are relieved
_STEEPNESS = 3  # a node costs 2 ** _STEEPNESS times as much as one with the next longer life

_Undo: TypeAlias = list[tuple[int, int]]  # nodes, each with the parent that it had


class Costs(dict[int, float]):
    """What it costs that a node sends so many reports. Each value is worked out when it is first asked for."""

    def __init__(self, cost: Callable[[int], float]) -> None:
        self._cost = cost

    def __missing__(self, sent: int) -> float:
        self[sent] = cost = self._cost(sent)
        return cost


FREE = Costs(lambda sent: 0)


class State(NamedTuple):
    layer: list[int]
    parent: list[int]
    sent: list[int]
    own: list[int]
    costs: list[Costs]
    total: float


class LoadTree:
    """Each node sends through a neighbour that is one hop nearer to a gateway. `total` is the sum of the nodes' costs.

    Gateways cost nothing, so a node beside several has any one of them as its parent, and their loads are not counted.
    """

    def __init__(self, near: Mapping[int, Collection[int]], gateways: Collection[int], leaves: Collection[int]) -> None:
        self._near, self._gateways, self._leaves = near, gateways, leaves
        self.restore(State([], [], [], [], [], 0))
        self._steps = 0

    def save(self) -> State:
        return State(self.layer[:], self.parent[:], self.sent[:], self.own[:], self.costs[:], self.total)

    def restore(self, state: State) -> None:
        self.layer, self.parent, self.sent, self.own = (each[:] for each in state[:4])
        self.costs, self.total = state.costs[:], state.total

    def options(self, node: int) -> list[int]:
        """The neighbours that could be the node's parent."""
        layer, inward = self.layer, self.layer[node] - 1
        return [other for other in self._near[node] if layer[other] == inward and other not in self._leaves]

    def route(self, node: int) -> list[int]:
        """The node and those that carry its reports, without the gateway."""
        found, parent = [], self.parent
        while parent[node] != _NONE:
            found.append(node)
            node = parent[node]
        return found

    def branch(self, node: int) -> list[int]:
        """The node and all that send through it, the nearest first."""
        found, parent, near = [node], self.parent, self._near
        for each in found:
            found += [other for other in near[each] if parent[other] == each]
        return found

    def update(self, changed: Mapping[int, tuple[int, Costs]], touched: Iterable[int]) -> list[int]:
        """Follow a change to the graph, and return the nodes that chose a parent anew.

        `changed` has the own reports and the costs of the nodes that came, moved or went. `touched` have other links.
        """
        if (more := max(changed, default=0) + 1 - len(self.layer)) > 0:
            for values, usual in ((self.layer, UNROUTED), (self.parent, _NONE), (self.sent, 0), (self.own, 0)):
                values += [usual] * more
            self.costs += [FREE] * more
        near, layer, parent, sent = self._near, self.layer, self.parent, self.sent
        for node in changed:
            self._link(node, _NONE)
            layer[node] = UNROUTED
        suspects = {node: None for node in (*changed, *touched) if node in near}
        for node in self._settle_layers(suspects):
            suspects.update(dict.fromkeys((node, *near[node])))
        loose = [
            node
            for node in suspects
            if (up := parent[node]) == _NONE or up in changed or layer[up] != layer[node] - 1 or up not in near[node]
        ]
        for node in loose:
            self._link(node, _NONE)
        for node, (own, costs) in changed.items():
            self.total += costs[own] - self.costs[node][sent[node]]
            sent[node] = self.own[node] = own
            self.costs[node] = costs
        loose = sorted((node for node in loose if 0 < layer[node] < UNROUTED), key=layer.__getitem__)
        rings: dict[int, list[tuple[int, list[int]]]] = {}
        for node in loose:
            rings.setdefault(layer[node], []).append((node, self.options(node)))
        for ring in reversed(rings.values()):
            # Nodes with only one possible parent choose first, and then the most loaded, as in bin packing.
            for node, options in sorted(ring, key=lambda pair: (len(pair[1]) > 1, -sent[pair[0]])):
                has_choice = len(options) > 1 and layer[node] > 1
                self._link(node, min(options, key=lambda up: self._rise(up, sent[node])) if has_choice else options[0])
        return loose

    def follow(self, parents: Mapping[int, int]) -> None:
        for node, parent in parents.items():
            if parent != self.parent[node]:
                self._link(node, parent)

    def descend(self, nodes: Sequence[int], passes: int = _PASSES) -> None:
        """Move each of these nodes, with its branch, to another parent wherever that lowers the total."""
        choices = [
            (node, options)
            for node in nodes
            if 1 < self.layer[node] < UNROUTED and len(options := self.options(node)) > 1
        ]
        last_step = self._steps + _MOST_STEPS
        for _ in range(passes):
            before = self.total
            for node, options in choices:
                for other in options if self.sent[node] and self._steps < last_step else ():
                    if other != self.parent[node] and self._change(node, other)[0] < 0:
                        self._link(node, other)
            if self.total == before:
                return

    def relieve(self, node: int, steps: int) -> bool:
        """Lower the total by an ejection chain: a branch moves off this node, then one off the node that took it.

        Returns whether it did.
        """
        return self._eject(node, self.total, set(), [], self._steps + steps)

    def _eject(self, hot: int, to_beat: float, seen: set[tuple[int, int]], made: _Undo, last_step: int) -> bool:
        onward = []
        for node in self.branch(hot)[1:]:
            if self._steps > last_step:
                break
            for other in self.options(node) if self.sent[node] and all(node != each for each, _ in made) else ():
                if other != self.parent[node]:
                    change, top, worst = self._change(node, other)
                    if self.total + change < to_beat:
                        self._link(node, other)
                        return True
                    if top <= self.layer[hot]:
                        onward.append((change, node, other, worst))
        for _, node, other, worst in sorted(onward) if len(made) + 1 < _CHAIN_DEPTH else ():
            if (key := (worst, self.sent[worst] + self.sent[node])) not in seen and self._steps <= last_step:
                seen.add(key)
                made.append((node, self.parent[node]))
                self._link(node, other)
                if self._eject(worst, to_beat, seen, made, last_step):
                    return True
                self._link(*made.pop())
        return False

    def _change(self, node: int, other: int) -> tuple[float, int, int]:
        """What a move to another parent would add to the total.

        Also returns the innermost layer that the move touches, and the node whose cost would rise most.
        """
        parent, sent, costs, old, weight = self.parent, self.sent, self.costs, self.parent[node], self.sent[node]
        change: float = 0
        worst, most, top = other, -math.inf, self.layer[node]
        while old != other and top > 1:
            rise = costs[other][sent[other] + weight] - costs[other][sent[other]]
            change += rise + costs[old][sent[old] - weight] - costs[old][sent[old]]
            if rise > most:
                worst, most = other, rise
            old, other, top = parent[old], parent[other], top - 1
        self._steps += 1 + (self.layer[node] - top) // 4
        return change, top, worst

    def _rise(self, node: int, weight: int) -> float:
        """What so many further reports through this node would add to the total."""
        parent, sent, costs = self.parent, self.sent, self.costs
        rise: float = 0
        while node != _NONE:
            rise += costs[node][sent[node] + weight] - costs[node][sent[node]]
            node = parent[node]
        return rise

    def _link(self, node: int, new: int) -> None:
        """Give the node a new parent, and move its reports from the old route to the new one."""
        parent, sent, costs, total = self.parent, self.sent, self.costs, self.total
        for up, weight in ((parent[node], -sent[node]), (new, sent[node])) if sent[node] else ():
            while up != _NONE:
                total += costs[up][sent[up] + weight] - costs[up][sent[up]]
                sent[up] += weight
                up = parent[up]
        parent[node], self.total = new, total

    def _settle_layers(self, suspects: Collection[int]) -> list[int]:
        """Make the hops exact again, as in Ramalingam and Reps (1996). Returns the nodes that this touched."""
        near, layer, leaves, changed = self._near, self.layer, self._leaves, dict.fromkeys(suspects, False)
        waiting = sorted((layer[node], node) for node in suspects if 0 < layer[node] < UNROUTED)
        while waiting:
            hops, node = heapq.heappop(waiting)
            if layer[node] == hops and not self.options(node):
                layer[node], changed[node] = UNROUTED, True
                for other in near[node]:
                    if layer[other] == hops + 1:
                        heapq.heappush(waiting, (hops + 1, other))
        for node in changed:
            inward = min([layer[other] for other in near[node] if other not in leaves], default=UNROUTED)
            if (hops := 0 if node in self._gateways else inward + 1) < layer[node]:
                waiting.append((hops, node))
        heapq.heapify(waiting)
        while waiting:
            hops, node = heapq.heappop(waiting)
            if hops < layer[node]:
                layer[node], changed[node] = hops, True
                for other in near[node] if node not in leaves else ():
                    if layer[other] > hops + 1:
                        heapq.heappush(waiting, (hops + 1, other))
        return [node for node, has_changed in changed.items() if has_changed]


def longest_lived(senders: Mapping[int, Sender], next_hops: Mapping[int, Sequence[int]]) -> dict[int, int]:
    """Choose each node's parent among its next hops, so that the first battery to be empty lasts longest.

    `next_hops` has the routed nodes, and is empty for a gateway. The problem is NP-hard, so this is a heuristic.
    Its answer depends neither on the nodes' numbers nor on the goal, so the search and every evaluation get the same.
    """
    order = sorted(next_hops, key=lambda node: (senders[node].place[:2], bool(next_hops[node]), senders[node].place))
    number, at = {node: place for place, node in enumerate(order)}, [complex(*senders[n].place[:2]) for n in order]
    near: dict[int, list[int]] = {place: [] for place in range(len(order))}
    for node, hops in next_hops.items():
        for other in hops:
            near[number[node]].append(number[other])
            near[number[other]].append(number[node])
    for place, others in near.items():  # where nothing else decides, the nearest is chosen
        others.sort(key=lambda other: (round(abs(at[other] - at[place]), 3), other))
    costs = _ranked_costs([senders[node] for node in order])
    tree = LoadTree(near, {number[node] for node in order if not next_hops[node]}, ())
    own = {place: (senders[node].own, costs[senders[node][1:]]) for place, node in enumerate(order)}
    routed = tree.update(own, ())
    for attempt in range(_PASSES):
        tree.descend(routed, 1 if attempt else _PASSES)
        hot = sorted(routed, key=lambda node: -tree.costs[node][tree.sent[node]])
        hot = hot[: max(_FEWEST_HOT, min(int(_HOT_SHARE * len(hot)), _MOST_STEPS // _CHAIN_STEPS // _PASSES))]
        if not sum(tree.relieve(node, _CHAIN_STEPS) for node in hot):
            break
    return {order[place]: order[tree.parent[place]] for place in routed}


def _ranked_costs(senders: Sequence[Sender]) -> dict[tuple[object, ...], Costs]:
    """Costs that grow steeply with the rank of a battery's life among all that can occur. They are exact integers."""
    kinds: set[tuple[int, Battery | None]] = {(each.own, each.battery) for each in senders}
    loads = range(sum(each.own for each in senders) + 1)
    days = {(own, cell): [cell.days(own + more, more) for more in loads] for own, cell in kinds if cell}
    rank = {life: place for place, life in enumerate(sorted(set().union(*days.values()), reverse=True))}

    def costs(own: int, lives: list[float]) -> Costs:
        return Costs(lambda sent: 1 << _STEEPNESS * rank[lives[min(max(sent - own, 0), len(lives) - 1)]])

    return {kind: costs(kind[0], days[kind[0], kind[1]]) if kind[1] else FREE for kind in kinds}
