"""Completion: add few sensors and relays to a method's nodes until the goal holds on this map.

The method's nodes never move. The search runs on sample points; each round ends with a check on exact geometry.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import shapely
from shapely import Geometry

from wsnplan.geometry.shapes import areal, merged
from wsnplan.methods.base import Task
from wsnplan.methods.completion.cover import Cover
from wsnplan.methods.completion.mesh import Mesh
from wsnplan.methods.completion.places import Places
from wsnplan.methods.completion.prune import prune
from wsnplan.methods.completion.relays import Connector
from wsnplan.methods.completion.search import Search
from wsnplan.model.nodes import Node
from wsnplan.sensing.footprints import footprints

_MAX_ROUNDS = 40  # a guard: each round leaves a fraction of the last one's gaps
_SLIVERS = 0.002  # of the target: the most that is left unsensed by choice once the goal is out of reach


@dataclass(frozen=True)
class Completed:
    nodes: Sequence[Node]
    out_of_sight: Geometry | None = None  # only where the coverage goal is missed


def complete(task: Task, nodes: Sequence[Node]) -> Completed:
    site, progress = task.site, task.progress
    places = Places(task)
    mesh = Mesh(task, nodes)
    connector = Connector(task, mesh, places)
    connector.settle_empty_zones()
    connector.connect()

    def unsensed(ground: Geometry, sensors: Sequence[Node]) -> Geometry:
        return areal(shapely.difference(ground, merged(footprints(sensors, site.sight, progress))))

    allowed = (1 - task.goal.needed_coverage) * site.target.area
    gaps = first_gaps = unsensed(site.target, nodes)
    gaps = unsensed(gaps, mesh.added())
    for round_number in range(_MAX_ROUNDS):
        if gaps.area <= allowed:
            break
        progress.stage("Filling gaps", 0.8 - 0.4 / (1 + round_number))
        cover = Cover(task, places, gaps, mesh.relay_positions())
        wanted = cover.units(gaps.area - allowed)
        if cover.coverable < wanted:  # then get close to all that can be had, without a device for each last sliver
            hidden = cover.units(gaps.area) - cover.coverable
            wanted = cover.coverable - min(hidden, cover.units(_SLIVERS * site.target.area))
        sensors = Search(task, mesh, connector, cover).run(wanted)
        if not sensors:
            break
        gaps = unsensed(gaps, sensors)
    prune(task, mesh, first_gaps, spare=max(allowed - gaps.area, 0))
    return Completed(mesh.all_nodes(), None if gaps.area <= allowed else places.out_of_sight(gaps))
