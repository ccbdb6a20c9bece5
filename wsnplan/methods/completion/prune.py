"""The last step of completion, on exact geometry: take away what the goal does not need."""

import shapely
from shapely import Geometry

from wsnplan.geometry.shapes import NOTHING, merged, polygons_of
from wsnplan.methods.base import Task
from wsnplan.methods.completion.mesh import Mesh
from wsnplan.sensing.footprints import footprints

_NOISE = 1e-9  # m2


def prune(task: Task, mesh: Mesh, gaps: Geometry, spare: float) -> None:
    """Give up at most `spare` m2 of what the added nodes sense in `gaps`, which the method left."""
    movable = mesh.movable()
    numbers = list(mesh.nodes)[len(mesh.nodes) - len(mesh.added()) :]
    shapes = footprints(mesh.added(), task.site.sight, task.progress)
    row = {number: index for index, number in enumerate(numbers)}
    nearby, parts = shapely.STRtree(shapes.copy()), shapely.STRtree(polygons_of(gaps))

    def sensed_alone(number: int) -> float:
        task.progress.check()
        own = shapes[row[number]]
        left = merged(shapely.intersection(own, parts.geometries[parts.query(own)]))
        for other in sorted(nearby.query(left)):
            if other != row[number]:
                left = shapely.difference(left, shapes[other])
        return float(left.area)

    losses = {number: sensed_alone(number) for number in movable}  # these only grow as other nodes go
    removed = True
    while removed:
        removed = False
        for number in sorted(losses, key=lambda number: (round(losses[number], 6), -number)):
            if losses[number] > spare + _NOISE:
                break
            losses[number] = loss = sensed_alone(number)
            needed_as_relay = bool(mesh.stranded_by(number))
            if loss > (0 if needed_as_relay else spare) + _NOISE:
                continue
            shapes[row[number]] = NOTHING
            if needed_as_relay:
                mesh.make_relay(number)
            else:
                mesh.remove(number)
                del losses[number]
                spare, removed = max(spare - loss, 0), True
