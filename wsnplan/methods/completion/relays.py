"""Give every node a route: by relays where links can reach it, and by a sink of its own where they cannot."""

import heapq
from collections.abc import Collection, Iterator

import numpy as np
import shapely
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex
from wsnplan.geometry.shapes import merged, nearest_on
from wsnplan.methods.base import Task
from wsnplan.methods.completion.mesh import Mesh
from wsnplan.methods.completion.places import Places, headings_for
from wsnplan.network.links import find_links
from wsnplan.network.sinks import most_central

_BATCH = 32  # places looked from at once
_SCRAP = 0.01  # of a pattern's area; a smaller zone gets a sink only if the goal needs it


class Connector:
    def __init__(self, task: Task, mesh: Mesh, places: Places) -> None:
        self._task, self._mesh, self._places = task, mesh, places
        self._turns = headings_for(mesh.radio)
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
                    self._mesh.add(middle, senses=True, heading=0.0 if self._task.device.is_directed else None)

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
            if self._zones_of(island) & self._zones_of(others):
                self._add_relays(island, others)
            if len(mesh.nodes) == size:
                links = find_links([mesh.nodes[number] for number in island], self._task.site.radio)
                senses = np.array([mesh.nodes[number].sensing is not None for number in island])
                mesh.make_sink(island[most_central(links, mesh.xy(island), np.flatnonzero(senses == senses.max()))])
            among = [min(group) for group in islands]

    def _add_relays(self, island: list[int], others: set[int]) -> None:
        mesh, behind = self._mesh, island
        for xy, heading in self._relay_path(island, others):
            ahead = mesh.links(xy[None], np.array([heading]), others)[1].tolist()
            facing = None if mesh.radio.is_disc else heading
            behind = [mesh.add(xy, senses=False, heading=facing, also=[*behind, *ahead])]

    def _relay_path(self, island: list[int], goals: set[int]) -> list[tuple[Floats, float]]:
        """A* over the places for relays, with each line of sight worked out only when the search gets there."""
        mesh, places, turns = self._mesh, self._places.for_relays, self._turns
        xy = np.vstack([places.data, mesh.xy(island)])
        nearest_goal = cKDTree(mesh.xy(goals))
        hops, came_from = np.full(len(xy), -1), np.full(len(xy), -1)

        def facing(here: Ints, there: Ints) -> Bools:
            """The headings at which a relay here has that place in range."""
            return mesh.radio.covers(as_complex(xy[there] - xy[here])[:, None], turns)

        def onward(here: Ints, there: Ints) -> Bools:
            """The same, of those at which it still hears the node before it."""
            return facing(here, there) & facing(here, came_from[here])

        fresh = np.arange(places.n, len(xy))
        hops[fresh] = 0
        queue: list[tuple[float, int]] = []
        while len(fresh) or queue:
            estimates = hops[fresh] + nearest_goal.query(xy[fresh])[0] / mesh.radio.reach
            for entry in zip(estimates.round(9).tolist(), fresh.tolist(), strict=True):
                heapq.heappush(queue, entry)
            batch = np.array([heapq.heappop(queue)[1] for _ in range(min(_BATCH, len(queue)))])
            observer, seen = np.hstack(list(self._visible(xy[batch])))
            observer, seen = batch[observer[hops[seen] < 0]], seen[hops[seen] < 0]
            heard, is_relay = np.asarray(facing(seen, observer).any(axis=1)), observer < places.n
            heard[is_relay] &= onward(observer[is_relay], seen[is_relay]).any(axis=1)
            heard[~is_relay] &= mesh.reaches(np.array(island)[observer[~is_relay] - places.n], xy[seen[~is_relay]])
            observer, seen = observer[heard], seen[heard]
            order = np.lexsort((observer, hops[observer], seen))
            fresh, first = np.unique(seen[order], return_index=True)
            came_from[fresh] = observer[order[first]]
            hops[fresh] = hops[came_from[fresh]] + 1
            row, turn = np.nonzero(facing(fresh, came_from[fresh]))
            links = np.bincount(mesh.links(xy[fresh[row]], turns[turn], goals)[0], minlength=len(row))
            if links.any():
                last = np.lexsort((-links, hops[fresh[row]], links == 0))[:1]
                place, path = fresh[row[last]], [(xy[fresh[row[last[0]]]], float(turns[turn[last[0]]]))]
                while hops[before := came_from[place]].all():
                    path.append((xy[before[0]], float(turns[onward(before, place).argmax()])))
                    place = before
                return path[::-1]
        return []

    def _visible(self, xy: Floats) -> Iterator[tuple[Ints, Ints]]:
        """The links from these points to the places for relays."""
        radio, places, reach = self._task.site.radio, self._places.for_relays, self._mesh.radio.reach
        yield from radio.visible_pairs(xy, places, reach, self._task.progress)
        # A view ends at a wall, but where roofs take devices, one up there is heard from the street.
        if len(roofs := self._places.relays_on_roofs):
            near = cKDTree(xy).sparse_distance_matrix(cKDTree(places.data[roofs]), reach, output_type="ndarray")
            clear = near[radio.clear(xy[near["i"]], places.data[roofs[near["j"]]])]
            yield clear["i"], roofs[clear["j"]]

    def _zones_of(self, numbers: Collection[int]) -> set[int]:
        """The zones that these nodes stand in or, from a roof or the water, can link into."""
        unknown = [number for number in numbers if number not in self._zones_by_node]
        xy = self._mesh.xy(unknown)
        for number, at, zone in zip(unknown, xy, self.zones_at(xy), strict=True):
            if zone < 0:
                seen = self._places.for_relays.data[np.hstack(list(self._visible(at[None])))[1]]
                self._zones_by_node[number] = set(self.zones_at(seen))
            else:
                self._zones_by_node[number] = {zone}
        return set().union(*(self._zones_by_node[number] for number in numbers))
