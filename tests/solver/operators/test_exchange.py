import pytest

from tests.maps import layer, square
from tests.solver.operators import GOALS
from tests.solver.solutions import constructed, empty, is_valid, pose_at
from wsnplan.solver.operators import Step
from wsnplan.solver.operators.exchange import Exchange


@pytest.mark.parametrize(("seed", "goal"), list(enumerate(GOALS)))
def test_the_cost_follows_the_cap_and_the_constraints_hold(seed, goal):
    solution, operators = constructed(seed, **goal)
    for change in (-4, 2, -3, 2):
        before, cap = solution.cost, solution.cost + change
        operators[Exchange].apply(Step(temperature=0.1, target_cost=cap, max_cost=cap, rate=1))
        assert is_valid(solution)
        assert solution.cost <= cap
        assert change < 0 or solution.cost > before


def test_a_heap_of_sensors_is_spread_over_the_gaps():
    solution, operators = empty(boundary=layer(square(100)), radio_range=300)
    solution.add(pose_at(solution, 0, 0, gateway=True))
    for x in range(0, 32, 8):
        solution.add(pose_at(solution, x, 0))
    whole = solution.space.matrix.weight_of(solution.space.matrix.every)
    for _ in range(6):
        operators[Exchange].apply(Step(temperature=0, target_cost=4, max_cost=4, rate=1))
    assert solution.cost == 4
    assert (1 - solution.counts.uncovered()[0] / whole) * 200**2 > 0.9 * 4 * 3.14 * 30**2
