"""The order in which to put nodes up, so that each can be tested as soon as it is switched on."""

import numpy as np

from wsnplan.geometry.arrays import Floats, as_complex
from wsnplan.network.routing import Routing


def installation_order(routing: Routing, xy: Floats) -> list[int | None]:
    """Return each node's position in the order, from 1, or None for a node with no route.

    One sink's network is finished before the next is begun, layer by layer. The crew walks round the sink for one layer
    and back for the next, so that each layer starts near where the last one ended.
    """
    routed = np.flatnonzero(routing.routed)
    sink, layer = routing.sink[routed], routing.layer[routed]
    offsets = as_complex(xy[routed] - xy[sink])
    bulk = np.zeros(len(xy), dtype=complex)  # the walk turns back on the side of the sink that has the fewest nodes
    np.add.at(bulk, sink, offsets)
    bearing = np.angle(offsets * np.exp(-1j * np.angle(bulk[sink]))).round(6)
    order: list[int | None] = [None] * len(xy)
    for place, node in enumerate(routed[np.lexsort((np.where(layer % 2, bearing, -bearing), layer, sink))], 1):
        order[node] = place
    return order
