"""Ruin and recreate: remove a few relays, give each place its routes again by cheapest paths, and prune."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.model.device_type import ROUNDING, bought
from wsnplan.model.goal import Goal
from wsnplan.model.nodes import total_cost
from wsnplan.network.constraints import constraints_of
from wsnplan.network.graph import GATEWAY, Graph
from wsnplan.progress import Progress
from wsnplan.solver.relays.table import LinkTable

STEPS = {"quick": 120, "normal": 500, "thorough": 3000}
_MOST_RUINED = 5  # relays in one step
_NOISE = 0.3  # the standard deviation of the logarithm of the random factor on each price
_UPHILL = 0.1  # the probability of going on from a plan that costs one relay more than the best
_WEAK_LINK, _SAFE_DB = 0.05, 8.0  # a link with no margin to spare costs this share of a relay, and 1/e of it at 8 dB
_DETOURS = 3  # that are tried for each battery that does not last


class _Score(NamedTuple):
    lacking: int  # how many more places the goal needs
    drained: int  # batteries that do not last
    cost: float
    relays: int
    weakness: float  # of each node's best link towards the gateway


class RelaySearch:
    """The `places` are given nodes that need routes. A new relay must keep the same rules, and other nodes need not."""

    def __init__(
        self,
        table: LinkTable,
        places: Sequence[int],
        goal: Goal,
        rng: np.random.Generator,
        drained: Callable[[Sequence[int]], list[int]] = lambda _: [],
    ) -> None:
        """`drained` returns those of the nodes whose batteries would not last, if the plan had only these."""
        self._table, self._places, self._goal, self._rng, self._drained = table, places, goal, rng, drained
        self._needed = math.ceil(goal.sought_coverage * len(places))
        self._prices = np.array([0.0] * table.given + [node.cost for node in table.nodes[table.given :]])
        self._unit = float(min(self._prices[self._prices > 0], default=1))  # the price of the cheapest relay
        self._models = np.unique([node.record.model or "" for node in table.nodes], return_inverse=True)
        weakness = np.exp(-np.maximum(table.strength, -_SAFE_DB) / _SAFE_DB) * table.links.is_gradual
        self._link_prices = self._unit * (_WEAK_LINK * weakness + 1e-3)
        self._graph = Graph(constraints_of(replace(goal, max_hops=goal.max_hops or len(table.nodes))))
        self._hopeless: set[int] = set()  # nodes that no choice of relays gives their routes
        self._load(())

    def run(self, steps: int, progress: Progress) -> list[int]:
        """Return the relays of the best plan that is found."""
        best = current = self._confirmed(), self._relays
        for step in range(steps):
            progress.stage("Placing relays", step / steps)
            if not (self._relays or best[0].drained or self._lacking(self._hopeless)[: best[0].lacking]):
                break
            self._ruin()
            score = self._recreated()
            if score < best[0] and (score := self._confirmed(score)) < best[0]:
                best = score, self._relays
            is_near_best = score[:2] <= best[0][:2] and score.cost <= best[0].cost + self._unit
            if score[:3] <= current[0][:3] or (is_near_best and self._rng.random() < _UPHILL):
                current = score, self._relays
            else:
                self._load(current[1])
        return best[1]

    def can_connect(self, place: int) -> bool:
        """Whether some choice of relays gives this place its routes."""
        self._load(())
        while self._connect(place, self._prices + 1e-3 * self._unit):
            if self._table.confirm(list(self._graph.near)):
                return True
            self._load(())
        return False

    @property
    def _relays(self) -> list[int]:
        return sorted(node for node in self._graph.near if node >= self._table.given)

    def _load(self, relays: Iterable[int]) -> None:
        for node in list(self._graph.near):
            self._graph.drop(node)
        self._add([*range(self._table.given), *relays])

    def _add(self, nodes: Iterable[int]) -> None:
        table, graph = self._table, self._graph
        for node in nodes:
            pole = GATEWAY if table.nodes[node].is_gateway else int(table.poles[node])
            graph.put(node, graph.near.keys() & table.links_of(node)[0].tolist(), pole, bool(table.arrays.relays[node]))

    def _lacking(self, left_out: Collection[int] = ()) -> list[int]:
        return [place for place in self._places if place not in left_out and self._graph.violation(place)]

    def _confirmed(self, score: _Score | None = None) -> _Score:
        """Mend the plan until all of its links hold within the tolerance."""
        score = score or self._recreated()
        while not self._table.confirm(list(self._graph.near)):
            self._load(self._relays)
            score = self._recreated()
        return score

    def _ruin(self) -> None:
        """Remove relays at random, or those nearest to one of them."""
        relays, at = self._rng.permutation(self._relays).astype(int), self._table.arrays.at
        if len(relays) and self._rng.random() < 0.5:
            relays = relays[np.argsort(abs(at[relays] - at[relays[0]]))]
        for node in relays[: self._rng.integers(1, _MOST_RUINED + 1)].tolist():
            self._graph.drop(node)

    def _recreated(self) -> _Score:
        for place in self._rng.permutation(self._lacking(self._hopeless)).tolist():
            if self._graph.violation(place) and len(self._places) - len(lacking := self._lacking()) < self._needed:
                self._connect(place, self._random_prices(lacking))
        for relay in self._relays:  # some have lost their routes in the ruin
            if relay in self._graph.near and self._graph.violation(relay) and not self._try_remove(relay):
                self._connect(relay, self._random_prices([]))
        self._spare_batteries()
        self._drop_faulty()
        relays = np.array(self._relays, dtype=int)
        for relay in relays[np.lexsort((self._rng.random(len(relays)), -self._prices[relays]))].tolist():
            if relay in self._graph.near:
                self._try_remove(relay)
        short = max(self._needed - len(self._places) + len(self._lacking()), 0)
        cost = round(float(self._prices[self._relays].sum()), 8)
        return _Score(short, len(self._drained(sorted(self._graph.near))), cost, len(self._relays), self._weakness())

    def _random_prices(self, lacking: Sequence[int]) -> Floats:
        """A relay seems cheaper if it hears several of the places that lack routes, since they can share it."""
        size, (models, model) = len(self._prices), self._models
        heard = np.bincount(np.concatenate([[0], *(self._table.links_of(each)[0] for each in lacking)]), minlength=size)
        noise = self._rng.normal(0, _NOISE, size) + self._rng.normal(0, _NOISE, len(models))[model]
        return np.asarray((self._prices + 1e-2 * self._unit) * np.exp(noise) / (1 + heard) ** self._rng.random())

    def _connect(self, node: int, prices: Floats) -> bool:
        """Add relays until this node and they keep the rules. If that fails, nothing is changed."""
        graph, goal, before, waiting = self._graph, self._goal, set(self._graph.near), [node]
        while waiting:
            if (cut := graph.violation(last := waiting[-1])) is None:
                waiting.pop()
                continue
            failures = len({graph.pole[each] for each in cut.gate})
            most_hops = {0: goal.max_hops, 1: goal.backup_hops}.get(failures)
            if (new := self._extended(last, prices, cut.gate, most_hops)) and self._is_affordable():
                waiting += new
                continue
            is_hopeless = not new and not self._sold_out()
            for each in graph.near.keys() - before:
                graph.drop(each)
            if is_hopeless:
                self._hopeless.add(last)
            if last == node or not is_hopeless:
                return False
            waiting = [node]
        return True

    def _extended(self, node: int, prices: Floats, avoided: Collection[int], most_hops: int | None) -> list[int]:
        """Add the new relays on the node's cheapest route that keeps off the poles of the avoided nodes."""
        table, (models, model) = self._table, self._models
        prices = np.where(np.isin(models, self._sold_out())[model], np.inf, prices)
        prices[list(self._hopeless)] = np.inf
        prices[list(self._graph.near)] = 0
        prices[np.isin(table.poles, table.poles[list(avoided)])] = np.inf
        prices[table.gateways] = 0
        route = table.cheapest_route(node, prices, self._link_prices, most_hops) or []
        self._add(new := [each for each in route if each not in self._graph.near])
        return new

    def _bought(self) -> Counter[str | None]:
        return bought([self._table.nodes[node] for node in self._graph.near]) if self._goal.stock else Counter()

    def _sold_out(self) -> list[str]:
        count = self._bought()
        return [model or "" for model, stock in self._goal.stock.items() if count[model] >= stock]

    def _is_affordable(self) -> bool:
        budget, count = self._goal.budget, self._bought()
        if any(count[model] > stock for model, stock in self._goal.stock.items()):
            return False
        return budget is None or total_cost(self._table.nodes[n] for n in self._graph.near) <= budget * (1 + ROUNDING)

    def _spare_batteries(self) -> None:
        """Give the nodes that send through a drained one other routes, no longer than theirs, to share the load."""
        graph = self._graph
        for _ in range(_DETOURS * len(drained := self._drained(sorted(graph.near)))):
            hops = graph.hops()
            senders = [n for each in drained for n in sorted(graph.near[each]) if hops.get(n, 0) > hops.get(each, 0)]
            if not senders:
                return
            sender = int(self._rng.choice(senders))
            next_hops = [node for node in graph.onward(sender) if hops[node] < hops[sender]]
            new = self._extended(sender, self._random_prices(senders), [*drained, *next_hops], hops[sender])
            for node in new if not self._is_affordable() else ():
                graph.drop(node)
            drained = self._drained(sorted(graph.near))

    def _drop_faulty(self) -> list[int]:
        dropped: list[int] = []
        while faulty := [relay for relay in self._relays if self._graph.violation(relay)]:
            for relay in faulty:
                self._graph.drop(relay)
            dropped += faulty
        return dropped

    def _try_remove(self, relay: int) -> bool:
        """Remove a relay and any that depend on it, unless the goal loses a place or a battery by that."""
        graph = self._graph
        allowed = max(len(self._lacking()), len(self._places) - self._needed)
        drained = len(self._drained(sorted(graph.near)))
        graph.drop(relay)
        dropped = [relay]
        if len(self._lacking()) <= allowed:
            dropped += self._drop_faulty()
            if len(self._lacking()) <= allowed and len(self._drained(sorted(graph.near))) <= drained:
                return True
        self._add(dropped)
        return False

    def _weakness(self) -> float:
        hops, total = np.full(len(self._prices), np.inf), 0.0
        for node, count in self._graph.hops().items():
            others, strength = self._table.links_of(node)
            total += math.exp(-strength[hops[others] < count].max() / _SAFE_DB) if count else 0
            hops[node] = count if self._table.arrays.relays[node] else np.inf
        return round(total * self._table.links.is_gradual, 6)
