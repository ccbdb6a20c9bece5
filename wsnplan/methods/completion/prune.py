"""The last steps of completion, on exact geometry: take away what the goal does not need, or the budget not buy."""

import heapq
from collections.abc import Iterable, Mapping

import shapely
from shapely import Geometry

from wsnplan.geometry.rings import Rings
from wsnplan.geometry.shapes import NOTHING, areal, merged
from wsnplan.methods.base import Task
from wsnplan.methods.completion.mesh import Mesh
from wsnplan.model.nodes import Node
from wsnplan.sensing.footprints import footprints

_NOISE = 1e-9  # m2


class _Losses:
    """What each of some nodes, and no other of them, senses of some ground."""

    def __init__(self, task: Task, nodes: Mapping[int, Node], ground: Geometry) -> None:
        self._progress = task.progress
        self._row = {number: index for index, number in enumerate(nodes)}
        self._shapes = footprints(list(nodes.values()), task.site.sight, task.progress)
        self._nearby, self._ground = shapely.STRtree(self._shapes.copy()), Rings(areal(ground))

    def of(self, number: int) -> float:
        """In m2. It only grows as other nodes go."""
        self._progress.check()
        own = self._shapes[self._row[number]]
        left = merged(shapely.intersection(own, self._ground.near(own)))
        for other in sorted(self._nearby.query(left)):
            if other != self._row[number] and not left.is_empty:
                left = shapely.difference(left, self._shapes[other])
        return float(left.area)

    def forget(self, number: int) -> None:
        self._shapes[self._row[number]] = NOTHING


def prune(
    task: Task, mesh: Mesh, ground: Geometry, spare: float, sensors: Mapping[int, Node], suspects: Iterable[int]
) -> None:
    """Give up at most `spare` m2 of what the sensors sense of `ground`, by dropping some of the suspects among them."""
    alone = _Losses(task, sensors, ground)
    losses = {number: alone.of(number) for number in suspects}
    removed = True
    while removed:
        removed = False
        for number in sorted(losses, key=lambda number: (round(losses[number], 6), -number)):
            if losses[number] > spare + _NOISE:
                break
            losses[number] = loss = alone.of(number)
            needed_as_relay = bool(mesh.stranded_by(number))
            if loss > (0 if needed_as_relay else spare) + _NOISE:
                continue
            alone.forget(number)
            if needed_as_relay:
                mesh.make_relay(number)
            else:
                mesh.remove(number)
                del losses[number]
                spare, removed = max(spare - loss, 0), True


def trim(task: Task, mesh: Mesh, budget: float) -> None:
    """Drop the bought nodes that sense least alone, whoever placed them, until the rest is within the budget."""
    cost, alone = mesh.cost, _Losses(task, mesh.nodes, task.site.target)
    fixed = set(map(tuple, task.sinks.tolist()))
    bought = [number for number, node in mesh.nodes.items() if node.cost and (node.x, node.y) not in fixed]
    queue = sorted((round(alone.of(number), 6), -number) for number in bought)
    carriers: list[tuple[float, int]] = []  # needed for another's route, until that one goes
    may_strand = False

    def relay_is_next() -> bool:
        """One may have been left with nothing to carry."""
        return bool(queue) and not may_strand and mesh.nodes[-queue[0][1]].sensing is None

    while (cost > budget and (queue or carriers)) or relay_is_next():
        if not queue:  # all that is left only joins installed nodes, and some of those must go without a route
            queue, carriers, may_strand = sorted(carriers), [], True
        known, key = heapq.heappop(queue)
        if not may_strand and mesh.stranded_by(-key):
            carriers.append((known, key))
        elif (loss := round(alone.of(-key), 6)) > known:
            heapq.heappush(queue, (loss, key))
        else:
            freed = mesh.neighbours[-key]
            for entry in [entry for entry in carriers if -entry[1] in freed]:
                carriers.remove(entry)
                heapq.heappush(queue, entry)
            cost -= mesh.nodes[-key].cost
            alone.forget(-key)
            mesh.remove(-key)
