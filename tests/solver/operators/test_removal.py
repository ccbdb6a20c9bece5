import numpy as np
import pytest
from shapely import box

from tests.maps import layer, points
from tests.solver.operators import GOALS
from tests.solver.solutions import ALLOWED, constructed, empty, is_valid, pose_at
from wsnplan.solver.operators.removal import Removal


@pytest.mark.parametrize(("seed", "goal"), list(enumerate(GOALS)))
def test_trimming_reaches_the_cap_and_keeps_the_constraints(seed, goal):
    solution, operators = constructed(seed, **goal)
    cap = solution.cost // 2
    assert operators[Removal].trim(cap)
    assert cap - 2 <= solution.cost <= cap
    assert is_valid(solution)


def test_after_pruning_each_device_is_needed_for_the_goal_or_for_a_route():
    solution, operators = constructed(0)
    before = solution.cost
    operators[Removal].prune(allowed := 3 * ALLOWED)
    assert solution.cost < before
    assert not solution.lacks(allowed)
    for node in solution.devices().tolist():
        mark = solution.mark()
        assert not solution.try_remove(node) or solution.lacks(allowed)
        solution.undo(mark)


def test_a_relay_stays_although_it_senses_nothing():
    site = {"water": layer(box(0, 0, 95, 10)), "effects": "water=cover", "sink": points((5, 5))}
    solution, operators = empty(boundary=layer(box(0, 0, 110, 10)), **site)
    idle, relay, sensor = (solution.add(pose_at(solution, x, 5)) for x in (20, 55, 103))
    operators[Removal].prune(np.zeros(2))
    assert solution.devices().tolist() == sorted([relay, sensor]) != [idle]
