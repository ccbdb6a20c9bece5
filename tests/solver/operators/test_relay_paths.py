import math

import numpy as np
import pytest
from shapely import box

from tests.maps import layer, points, square
from tests.solver.solutions import empty, is_valid, pose_at
from wsnplan.solver.operators.relay_paths import RelayPathSearch


def path_across(most_relays=math.inf, most_cost=math.inf, **site):
    """From a sensor to a gateway that is 200 m away."""
    solution, _ = empty(boundary=layer(square(110)), sink=points((-100, 0)), target=points((100, 0)), **site)
    gateways, sensor = np.array(list(solution.graph.gateways)), solution.add(pose_at(solution, 100, 0))
    search = RelayPathSearch(solution, solution.poses.listed, np.random.default_rng(0))
    return solution, search, search.find(np.array([sensor]), gateways, np.array([most_relays]), most_cost)


@pytest.mark.parametrize(("site", "length"), [({}, 200), ({"buildings": layer(box(-1, -110, 1, 75))}, 250)])
def test_the_chain_has_the_fewest_links_that_span_the_shortest_way(site, length):
    solution, _, path = path_across(**site)
    assert len(path.relays) == math.ceil(length / 60) - 1
    for pose in path.relays:
        solution.add(pose)
    assert is_valid(solution)


@pytest.mark.parametrize(("limit", "was_money"), [({"most_relays": 2}, False), ({"most_cost": 2}, True)])
def test_there_is_no_chain_within_too_low_a_limit(limit, was_money):
    _, search, path = path_across(**limit)
    assert (path, search.was_limited) == (None, was_money)
