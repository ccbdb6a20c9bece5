"""The signal between each place of a site and its best gateway, or its best node that relays."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.ndimage import distance_transform_edt
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Ints, as_complex, as_xy
from wsnplan.geometry.grid import Grid
from wsnplan.model.device import ALL_ROUND
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node
from wsnplan.progress import Progress
from wsnplan.radio.landscape import Antennas, profile_steps
from wsnplan.radio.link_budget import LinkBudget, Signal, beam_loss, remembered, signal
from wsnplan.radio.swept_ground import swept_ground

_FEWEST_CELLS = 16_000  # within the boundary
_MOST_CELLS, _MOST_AMONG_OBSTACLES = 250_000, 64_000  # within its bounding box, and within it if obstacles count
_FINEST = 2.0  # metres
_RIVALS, _RIVALS_AMONG_OBSTACLES = 20, 8  # of the nearest gateways, and of the nearest other nodes, are tried
_SHORT = 32  # steps of a profile; a longer path shares its profile with others
_DISTANCES = np.geomspace(1, 1e6, 121)  # metres


@dataclass(frozen=True, eq=False)
class SignalMap:
    grid: Grid
    signal: Signal  # each array has the grid's shape


def mapped_device(nodes: Sequence[Node]) -> DeviceType | None:
    """The commonest type of sensor, or else of any device, or else one like a gateway."""
    working = [node for node in nodes if node.works]
    devices = [node for node in working if node.sensing] or [node for node in working if node.is_device]
    if not (devices := devices or [replace(node, model_height=None) for node in working[:1]]):
        return None
    ((radio, height), _), *_ = Counter((node.transceiver, node.model_height) for node in devices).most_common()
    radio = radio and replace(radio, beamwidth=ALL_ROUND)  # a device is turned towards the node that it sends to
    return DeviceType(None, devices[0].radio, transceiver=radio, mount_height=height)


class SignalMapper:
    """Maps what a device would get outdoors at the middle of each cell.

    A cell within a building or beyond the boundary takes the signal of the nearest other cell.
    """

    def __init__(self, budget: LinkBudget, boundary: Geometry, device: DeviceType, *, remembers: bool = False) -> None:
        """One that `remembers` is quicker when it is asked again for mostly the same nodes."""
        self.device, self._path_loss, self._boundary = device, budget.path_loss, boundary
        self._landscape = landscape = budget.path_loss.landscape
        self._has_obstacles = landscape.has_obstacles
        self._grid = Grid.over(boundary, self._step())
        cells = np.argwhere(self._grid.inside(boundary))
        self._cells = cells[landscape.footing.roof(self._grid.points(cells)) == 0]
        self._places = NodeArrays.alike(device, self._grid.points(self._cells))
        self._numbers: dict[bytes, int] = {}  # of the senders' mount points, which go on from those of the cells
        self._senders: tuple[Antennas, dict[int, int], Progress]  # with the row of each number
        self._last: tuple[Sequence[Node], SignalMap] | None = None
        kept: Callable[..., Callable[[Ints, Ints], Floats]] = remembered if remembers else lambda loss, _: loss
        self._loss = kept(partial(self._losses, is_rough=False), lambda number: number)
        self._estimate = kept(partial(self._losses, is_rough=True), lambda n: n) if self._has_obstacles else self._loss

    def map_of(self, senders: Sequence[Node], progress: Progress) -> SignalMap | None:
        """None if there is no sender, or no ground outdoors."""
        if not (senders and len(self._cells)):
            return None
        if self._last and self._last[0] == senders:
            return self._last[1]
        known, cells = NodeArrays.of(senders), np.arange(len(self._cells))
        points = known.mount_points()
        numbers = [self._numbers.setdefault(each.tobytes(), len(cells) + len(self._numbers)) for each in points]
        self._senders = self._landscape.antennas(points), {number: row for row, number in enumerate(numbers)}, progress
        places = replace(self._places, kind=self._places.kind + len(known.types), types=[*known.types, self.device])
        both, number = known.followed_by(places), np.array(numbers)

        def heard(sender: Ints, cell: Ints, loss: Floats) -> Signal:
            return signal(both, sender, len(known) + cell, loss + beam_loss(both, sender, len(known) + cell))

        best, loss = self._best(senders, heard, number)
        found = heard(best, cells, self._loss(number[best], cells) if self._has_obstacles else loss)
        self._last = list(senders), SignalMap(self._grid, Signal(*(column[self._nearest_cell] for column in found)))
        return self._last[1]

    def _step(self) -> float:
        area, surface = self._boundary.area, self._landscape.footing.surface
        wanted = min(math.sqrt(area / _FEWEST_CELLS), surface.pixel if surface.relief else math.inf)
        least = math.sqrt(
            max(self._boundary.envelope.area / _MOST_CELLS, self._has_obstacles * area / _MOST_AMONG_OBSTACLES)
        )
        return round(max(wanted, least, _FINEST), 1)

    @cached_property
    def _nearest_cell(self) -> Ints:
        number = np.full(self._grid.shape, -1)
        number[tuple(self._cells.T)] = np.arange(len(self._cells))
        return np.asarray(
            number[tuple(distance_transform_edt(number < 0, return_distances=False, return_indices=True))]
        )

    @cached_property
    def _receivers(self) -> Antennas:
        return self._landscape.antennas(self._places.mount_points())

    def _best(
        self, senders: Sequence[Node], heard: Callable[[Ints, Ints, Floats], Signal], number: Ints
    ) -> tuple[Ints, Floats]:
        """Each cell's best sender and its estimated loss. The nearest is tried first, and then those that could win."""
        cells, antennas = np.arange(len(self._cells)), self._senders[0]
        if len(senders) == 1:
            return 0 * cells, np.zeros(0) if self._has_obstacles else self._loss(number[0 * cells], cells)
        xy, is_gateway = as_xy(self._receivers.at), np.array([node.is_gateway for node in senders])
        best = cKDTree(as_xy(antennas.at)).query(xy)[1]
        loss = self._estimate(number[best], cells)
        margin = heard(best, cells, loss).margin_db
        tallest = max(antennas.height.max(), self._receivers.height.max()) + 2 * self._landscape.footing.surface.relief
        least = self._path_loss.least_loss(_DISTANCES, np.array(tallest), self._receivers.height.max())
        pairs = []
        for group in filter(len, (np.flatnonzero(is_gateway), np.flatnonzero(~is_gateway))):
            ranks = range(1, min(_RIVALS_AMONG_OBSTACLES if self._has_obstacles else _RIVALS, len(group)) + 1)
            distances, nearest = cKDTree(as_xy(antennas.at[group])).query(xy, ranks)
            for distance, rival in zip(distances.T, group[nearest.T], strict=True):
                at_best = heard(rival, cells, np.interp(distance, _DISTANCES, least)).margin_db
                pairs.append(np.array([rival, cells])[:, (at_best > margin) & (rival != best)])
        rivals = np.hstack(pairs)
        losses = np.split(self._estimate(number[rivals[0]], rivals[1]), np.cumsum([each.shape[1] for each in pairs]))
        for (rival, cell), lost in zip(pairs, losses, strict=False):
            own = heard(rival, cell, lost).margin_db
            won = cell[wins := own > margin[cell]]
            best[won], loss[won], margin[won] = rival[wins], lost[wins], own[wins]
        return best, loss

    def _losses(self, numbers: Ints, cells: Ints, *, is_rough: bool) -> Floats:
        """The loss from each of the senders with these numbers to its cell."""
        (antennas, row_of, progress), path_loss = self._senders, self._path_loss
        rows = np.zeros(max(row_of) + 1, dtype=int)
        rows[list(row_of)] = list(row_of.values())
        sender, found = rows[numbers], np.zeros(len(cells))
        if is_rough:
            return path_loss.roughly(antennas, sender, self._receivers, cells, progress)
        surface, length = self._landscape.footing.surface, abs(self._receivers.at[cells] - antennas.at[sender])
        is_long = (profile_steps(length, surface) > _SHORT) & bool(surface.relief)
        found[~is_long] = path_loss.between(antennas, sender[~is_long], self._receivers, cells[~is_long], progress)
        corners, spacing = (
            as_complex(np.array(self._boundary.envelope.exterior.coords)),
            max(self._grid.step, surface.pixel),
        )
        long = np.flatnonzero(is_long)[np.argsort(sender[is_long], kind="stable")]
        for some in np.split(long, np.flatnonzero(np.diff(sender[long])) + 1) if len(long) else ():
            progress.check()
            starts, ends = antennas.take(sender[some]), self._receivers.take(cells[some])
            farthest = float(abs(corners - starts.at[0]).max())
            ground = swept_ground(surface, starts, ends, np.array(path_loss.megahertz), spacing, farthest)
            found[some] = path_loss.between(antennas, sender[some], self._receivers, cells[some], progress, ground)
        return found
