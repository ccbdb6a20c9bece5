import numpy as np
import shapely

from wsnplan.geometry.walls import Walls
from wsnplan.terrain.prisms import LineEnds, Prisms


def test_a_roof_does_not_block_its_own_node_when_the_key_of_the_pair_passes_32_bits():
    """With numpy 1 on Windows, indices have 32 bits."""
    houses = np.array([shapely.box(x - 5, -5, x + 5, 5) for x in (0, 20, 100, 200)])
    prisms = Prisms(Walls(houses, np.empty(0, dtype=object), shapely.union_all(houses)), np.array([7.0, 8, 9, 10]))
    last = 2**29
    roofs = LineEnds(np.broadcast_to(0j, last + 1), np.broadcast_to(0.0, last + 1), np.array([last * len(houses)]))
    street = LineEnds(np.array([40 + 0j]), np.zeros(1), np.empty(0, dtype=np.int64))
    spans = prisms.between(street, np.zeros(1, dtype=np.int32), roofs, np.array([last], dtype=np.int32))
    assert spans.height.tolist() == [8]
