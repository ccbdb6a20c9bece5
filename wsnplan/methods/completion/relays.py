"""Give every node a route: by relays where links can reach it, and by a sink of its own where they cannot."""

from collections.abc import Collection

import numpy as np
import shapely

from wsnplan.geometry.arrays import Floats
from wsnplan.geometry.shapes import merged, nearest_on
from wsnplan.methods.base import Task
from wsnplan.methods.completion.mesh import Mesh
from wsnplan.methods.completion.places import Places
from wsnplan.methods.completion.relay_search import RelaySearch
from wsnplan.network.links import find_links
from wsnplan.network.sinks import most_central

_SCRAP = 0.01  # of a pattern's area; a smaller zone gets a sink only if the goal needs it


class Connector:
    def __init__(self, task: Task, mesh: Mesh, places: Places, *, with_relays: bool = True) -> None:
        self._task, self._mesh, self._places, self._with_relays = task, mesh, places, with_relays
        self._zones_by_node: dict[int, set[int]] = {}

    def settle_empty_zones(self) -> None:
        """Put a sensor in the middle of each zone that has target ground but no node."""
        zones, site, pattern = self._task.site.zones, self._task.site, self._task.device.sensing
        for zone in sorted(set(zones.zone.tolist()) - self.settled_zones()):
            ground = merged(zones.patches[zones.zone == zone])
            if shapely.intersects(site.mountable, ground.representative_point()):
                ground = shapely.intersection(ground, site.target)
                if ground.area >= _SCRAP * min(pattern.area, site.target.area):
                    middle = nearest_on(ground, shapely.get_coordinates(ground.centroid))[0]
                    self._mesh.add(middle, senses=True, heading=self._task.device.heading(0))

    def settled_zones(self) -> set[int]:
        return self._zones_of(self._mesh.nodes)

    def zones_at(self, xy: Floats) -> list[int]:
        return list(self._task.site.zones.at(xy).tolist())

    def connect(self, among: Collection[int] | None = None) -> None:
        """Join each island, the smallest first, to whatever node is fewest relays away."""
        mesh = self._mesh
        among = list(mesh.nodes) if among is None else among
        while islands := mesh.islands(among):
            self._task.progress.check()
            smallest = min(islands, key=len)
            island = sorted(smallest)
            others = mesh.nodes.keys() - island
            size = len(mesh.nodes)
            if self._with_relays and self._zones_of(island) & self._zones_of(others):
                self._add_relays(island, others)
            if len(mesh.nodes) == size:
                links = find_links([mesh.nodes[number] for number in island], self._task.site.radio)
                senses = np.array([mesh.nodes[number].sensing is not None for number in island])
                mesh.make_sink(island[most_central(links, mesh.xy(island), np.flatnonzero(senses == senses.max()))])
            among = [min(group) for group in islands]

    def _add_relays(self, island: list[int], others: set[int]) -> None:
        mesh, behind = self._mesh, island
        for xy, heading in RelaySearch(mesh, self._places, island, others).path():
            ahead = mesh.links(xy[None], np.array([heading]), others)[1].tolist()
            facing = None if mesh.radio.is_disc else heading
            behind = [mesh.add(xy, senses=False, heading=facing, also=[*behind, *ahead])]

    def _zones_of(self, numbers: Collection[int]) -> set[int]:
        """The zones that these nodes stand in or, from a roof or the water, can link into."""
        unknown = [number for number in numbers if number not in self._zones_by_node]
        xy = self._mesh.xy(unknown)
        for number, at, zone in zip(unknown, xy, self.zones_at(xy), strict=True):
            if zone < 0:
                seen = self._places.for_relays.data[self._places.relays_heard_from(at[None])[1]]
                self._zones_by_node[number] = set(self.zones_at(seen))
            else:
                self._zones_by_node[number] = {zone}
        return set().union(*(self._zones_by_node[number] for number in numbers))
