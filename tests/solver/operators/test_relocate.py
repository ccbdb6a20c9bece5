import numpy as np
import pytest

from tests.maps import ORIGIN, layer, square
from tests.solver.operators import GOALS
from tests.solver.solutions import constructed, empty, is_valid, pose_at
from wsnplan.solver.operators import Step
from wsnplan.solver.operators.relocate import Relocate


@pytest.mark.parametrize(("seed", "goal"), list(enumerate(GOALS)))
def test_hot_moves_keep_the_constraints_and_the_cost(seed, goal):
    solution, operators = constructed(seed, **goal)
    start, cost = solution.snapshot(), solution.cost
    for _ in range(12):
        operators[Relocate].apply(Step(temperature=10, target_cost=cost, max_cost=cost, rate=0))
        assert is_valid(solution)
    assert solution.cost == cost
    assert np.isin(solution.snapshot(), start).mean() < 0.3


def test_a_cold_sensor_leaves_a_corner_until_its_disc_fits():
    solution, operators = empty(boundary=layer(square(32)), radio_range=200)
    solution.add(pose_at(solution, 0, 0, gateway=True))
    sensor = solution.add(pose_at(solution, 30, 30))
    for _ in range(25):
        operators[Relocate].apply(Step(temperature=0, target_cost=1, max_cost=1, rate=0))
    assert abs(solution.poses.nodes.at[solution.pose[sensor]] - complex(*ORIGIN)) < 5
