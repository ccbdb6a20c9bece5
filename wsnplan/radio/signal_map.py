"""The signal between each place of a site and its best gateway."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import distance_transform_edt
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Ints, as_xy
from wsnplan.geometry.grid import Grid
from wsnplan.model.device import ALL_ROUND
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, sink_indices
from wsnplan.progress import Progress
from wsnplan.radio.link_budget import LinkBudget, Signal, beam_loss, signal

_CELLS, _MOST_CELLS = 16_000, 250_000  # within the boundary, and within its bounding box
_FINEST = 2.0  # metres
_RIVALS = 8  # of the nearest gateways are tried for each cell


@dataclass(frozen=True, eq=False)
class SignalMap:
    grid: Grid
    signal: Signal  # each array has the grid's shape


def signal_map(nodes: Sequence[Node], budget: LinkBudget, boundary: Geometry, progress: Progress) -> SignalMap | None:
    """What the plan's commonest device would get outdoors at the middle of each cell. None if there is no gateway.

    A cell within a building or beyond the boundary takes the signal of the nearest other cell.
    """
    gateways, device = ends_of(nodes)
    step = max(math.sqrt(boundary.area / _CELLS), math.sqrt(boundary.envelope.area / _MOST_CELLS), _FINEST)
    grid = Grid.over(boundary, round(step, 1))
    cells = np.argwhere(grid.inside(boundary))
    cells = cells[budget.path_loss.landscape.footing.roof(grid.points(cells)) == 0]
    if not (device and len(cells)):
        return None
    known, places = NodeArrays.of(gateways), NodeArrays.alike(device, grid.points(cells))
    places = replace(places, kind=places.kind + len(known.types), types=[*known.types, device])
    both, own = known.followed_by(places), len(known) + np.arange(len(places))
    found = budget.signal(both, _best_gateways(budget, both, len(gateways), own, progress), own)

    number = np.full(grid.shape, -1)
    number[tuple(cells.T)] = np.arange(len(cells))
    number = number[tuple(distance_transform_edt(number < 0, return_distances=False, return_indices=True))]
    return SignalMap(grid, Signal(*(column[number] for column in found)))


def ends_of(nodes: Sequence[Node]) -> tuple[list[Node], DeviceType | None]:
    """All that the map takes from the nodes: the gateways and, if there is one, the commonest type of device."""
    if not (gateways := [nodes[index] for index in sink_indices(nodes)]):
        return [], None
    devices = [node for node in nodes if node.is_device] or [replace(gateways[0], model_height=None)]
    ((radio, height), _), *_ = Counter((node.transceiver, node.model_height) for node in devices).most_common()
    radio = radio and replace(radio, beamwidth=ALL_ROUND)  # a device is turned towards its gateway
    return gateways, DeviceType(None, devices[0].radio, transceiver=radio, mount_height=height)


def _best_gateways(budget: LinkBudget, nodes: NodeArrays, gateways: int, places: Ints, progress: Progress) -> Ints:
    """The gateways come first among the nodes. A quick estimate of the loss chooses among them."""
    best, points = np.zeros(len(places), dtype=int), nodes.mount_points()
    if gateways == 1:
        return best
    near = cKDTree(as_xy(nodes.at[:gateways])).query(as_xy(nodes.at[places]), min(_RIVALS, gateways))[1]
    estimate = budget.path_loss.estimator(points[places])
    most: Floats = np.full(len(places), -np.inf)
    for gateway in range(gateways):
        progress.check()
        rows = np.flatnonzero((near == gateway).any(axis=1))
        ends = 0 * rows + gateway, places[rows]
        margin = signal(nodes, *ends, estimate(points[gateway], rows) + beam_loss(nodes, *ends)).margin_db
        best[rows[margin > most[rows]]] = gateway
        most[rows] = np.maximum(most[rows], margin)
    return best
