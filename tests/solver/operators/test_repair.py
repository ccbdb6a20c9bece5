import math

import numpy as np
import pytest

from tests.maps import layer, points, square
from tests.solver.operators import GOALS
from tests.solver.solutions import constructed, empty, is_valid, pose_at


@pytest.mark.parametrize(("seed", "goal"), list(enumerate(GOALS)))
def test_a_network_that_lost_half_its_devices_is_made_valid(seed, goal):
    solution, operators = constructed(seed, **goal)
    for node in np.random.default_rng(seed).permutation(solution.devices())[::2].tolist():
        solution.remove(node)
    assert not is_valid(solution)
    assert operators.repair(math.inf)
    assert is_valid(solution)


@pytest.mark.parametrize(("cap", "stays"), [(math.inf, True), (2, False)])
def test_a_node_goes_if_its_relays_cannot_be_paid_for(cap, stays):
    solution, operators = empty(boundary=layer(square(110)), sink=points((-100, 0)))
    solution.add(far := pose_at(solution, 100, 0))
    assert operators.repair(cap)
    assert (far in solution.pose, operators.repair.lacked_money) == (stays, not stays)
    assert is_valid(solution)
