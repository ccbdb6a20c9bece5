"""The radio network while completion changes it."""

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex
from wsnplan.methods.base import Task
from wsnplan.model.device import RANGE_TOLERANCE
from wsnplan.model.nodes import Node, headings, positions, total_cost
from wsnplan.network.links import find_links

_NEAREST = 24  # nodes tried from a new place; with a long range the rest add only work


class Mesh:
    """Nodes by number, with their links. A new node has the task's device, and the others may have any."""

    def __init__(self, task: Task, nodes: Sequence[Node]) -> None:
        self._task = task
        self.radio = task.device.radio
        self.nodes = dict(enumerate(nodes))
        self._given = self._next = len(nodes)
        self._xy, self._facing = positions(nodes), headings(nodes)
        self._radios = list(dict.fromkeys([self.radio, *(node.radio for node in nodes)]))
        self._radio_of = np.array([self._radios.index(node.radio) for node in nodes])
        links = find_links(nodes, task.site.radio, task.progress)
        self.neighbours = dict(enumerate(map(set, links.tolil().rows)))

    def all_nodes(self) -> list[Node]:
        return list(self.nodes.values())

    def movable(self) -> list[int]:
        return [number for number, node in self.nodes.items() if number >= self._given and not node.is_sink]

    def added(self) -> dict[int, Node]:
        return {number: node for number, node in self.nodes.items() if number >= self._given}

    @property
    def cost(self) -> float:
        return total_cost(self.nodes.values())

    def relay_positions(self) -> Floats:
        return self.xy([number for number in self.movable() if not self.nodes[number].sensing])

    def xy(self, numbers: Collection[int]) -> Floats:
        return np.asarray(self._xy[list(numbers)])

    def add(self, xy: Floats, *, senses: bool, heading: float | None = None, also: Collection[int] = ()) -> int:
        """Add a node, linked to its nearest neighbours and to those in `also` that it can hear."""
        device, number, facing = self._task.device, self._next, np.array([heading or 0.0])
        heard = set(self.links(xy[None], facing, self.nodes)[1].tolist())
        heard |= set(self.links(xy[None], facing, also, nearest=len(also))[1].tolist())
        self._next += 1
        self._xy, self._facing = np.vstack([self._xy, xy]), np.append(self._facing, facing)
        self._radio_of = np.append(self._radio_of, 0)
        sensing = device.sensing if senses else None
        self.nodes[number] = Node(float(xy[0]), float(xy[1]), sensing, device.radio, heading, origin="completion")
        self.neighbours[number] = heard
        for other in heard:
            self.neighbours[other].add(number)
        return number

    def remove(self, number: int) -> None:
        del self.nodes[number]
        for other in self.neighbours.pop(number):
            self.neighbours[other].discard(number)

    def make_sink(self, number: int) -> None:
        self.nodes[number] = replace(self.nodes[number], is_sink=True)

    def make_relay(self, number: int) -> None:
        self.nodes[number] = self.nodes[number].as_relay()

    def links(self, xy: Floats, facing: Floats, numbers: Collection[int], nearest: int = _NEAREST) -> tuple[Ints, Ints]:
        """The pairs of a new node, at a place and facing one way, and one of these nodes that can hear each other."""
        near = np.fromiter(numbers, dtype=int, count=len(numbers))
        if len(xy):
            reach, there = self.radio.reach + RANGE_TOLERANCE, self._xy[near]
            near = near[((there >= xy.min(axis=0) - reach) & (there <= xy.max(axis=0) + reach)).all(axis=1)]
        if not len(xy) or not len(near):
            return np.empty(0, dtype=int), np.empty(0, dtype=int)
        near.sort()
        found = cKDTree(self._xy[near]).query(xy, range(1, min(nearest, len(near)) + 1), distance_upper_bound=reach)[1]
        place, rank = np.nonzero(found < len(near))
        node = near[found[place, rank]]
        heard = self.radio.covers(as_complex(self._xy[node] - xy[place]), facing[place]) & self.reaches(node, xy[place])
        heard[heard] = self._task.site.radio.clear(xy[place[heard]], self._xy[node[heard]])
        return place[heard], node[heard]

    def reaches(self, numbers: Ints, xy: Floats) -> Bools:
        """Whether each node has its point in range, walls aside."""
        in_range = np.zeros(len(numbers), dtype=bool)
        for kind in np.unique(self._radio_of[numbers]):
            rows = self._radio_of[numbers] == kind
            offsets = as_complex(xy[rows] - self._xy[numbers[rows]])
            in_range[rows] = self._radios[kind].covers(offsets, self._facing[numbers[rows]])
        return in_range

    def hears(self, xy: Floats, facing: Floats, numbers: Collection[int]) -> Bools:
        """Whether each new node would have a link to any of these."""
        return np.bincount(self.links(xy, facing, numbers)[0], minlength=len(xy)) > 0

    def islands(self, among: Collection[int], without: int | None = None) -> list[set[int]]:
        """The linked groups with no sink that these nodes belong to, were one node gone."""
        islands = []
        served: set[int] = set()
        met: set[int] = set()
        for start in (number for number in sorted(among) if number not in met):
            group = set()
            for node in self._walk(start, without):
                group.add(node)
                if node in served or self.nodes[node].is_sink:
                    served |= group
                    break
            else:
                islands.append(group)
            met.update(group)
        return islands

    def stranded_by(self, number: int) -> list[set[int]]:
        """The groups that would lose every route with this node, in a network that is whole."""
        if not (apart := set(self.neighbours[number])):
            return []
        for node in () if self.nodes[number].is_sink else self._walk(min(apart), number):
            apart.discard(node)
            if not apart:  # the usual case, and settled nearby: its neighbours hold together without it
                return []
        return self.islands(self.neighbours[number], without=number)

    def _walk(self, start: int, without: int | None) -> Iterator[int]:
        seen, queue = {start, without}, deque([start])
        while queue:
            node = queue.popleft()
            yield node
            fresh = self.neighbours[node] - seen
            seen |= fresh
            queue.extend(fresh)
