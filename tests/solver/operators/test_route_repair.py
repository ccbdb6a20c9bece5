import math

import pytest

from tests.maps import layer, points, square
from tests.solver.operators import GOALS
from tests.solver.solutions import constructed, empty, is_valid, pose_at
from wsnplan.solver.operators.route_repair import RouteRepair


@pytest.mark.parametrize(("seed", "goal"), list(enumerate(GOALS)))
def test_a_network_that_lost_its_inner_half_is_made_valid(seed, goal):
    solution, operators = constructed(seed, **goal)
    devices = [node for node in solution.graph.outwards() if node in solution.devices()]
    for node in devices[: len(devices) // 2]:
        solution.remove(node)
    assert not is_valid(solution)
    assert operators[RouteRepair].mend(math.inf).is_valid
    assert is_valid(solution)


@pytest.mark.parametrize(("cap", "stays"), [(math.inf, True), (2, False)])
def test_a_node_goes_if_its_relays_cannot_be_paid_for(cap, stays):
    solution, operators = empty(boundary=layer(square(110)), sink=points((-100, 0)))
    solution.add(far := pose_at(solution, 100, 0))
    outcome = operators[RouteRepair].mend(cap)
    assert (outcome.is_valid, far in solution.pose, outcome.lacked_money) == (True, stays, not stays)
    assert is_valid(solution)
