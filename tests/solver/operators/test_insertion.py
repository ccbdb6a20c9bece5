import math

import numpy as np
import pytest
from shapely import box

from tests.maps import layer, points, random_town, square
from tests.solver.solutions import ALLOWED, empty, is_valid
from wsnplan.solver.operators.insertion import Insertion


@pytest.mark.parametrize(("seed", "radio"), [(0, 60), (1, 20), (2, 500)])
def test_it_meets_the_goal_with_a_route_for_every_sensor(seed, radio):
    solution, operators = empty(**random_town(seed, 170), radio_range=radio)
    assert operators[Insertion].fill(ALLOWED, math.inf, patience=200) is None
    assert is_valid(solution)
    problem = solution.space.problem
    assert problem.assess(solution.nodes()).missed.area < 2 * ALLOWED[0] * math.pi * 30**2


def test_it_stops_at_the_cap_and_names_the_budget():
    solution, operators = empty(boundary=layer(square(150)))
    assert operators[Insertion].fill(np.zeros(2), 5, patience=200) == "budget"
    assert solution.cost == 5


def test_ground_that_no_device_can_sense_is_given_up():
    site = {"water": layer(box(50, 0, 200, 20)), "effects": "water=mount", "sink": points((5, 5))}
    solution, operators = empty(boundary=layer(box(0, 0, 200, 20)), **site)
    assert operators[Insertion].fill(np.zeros(2), math.inf, patience=200) == "routes"
    assert solution.space.problem.assess(solution.nodes()).coverage == pytest.approx(80 / 200, abs=0.02)
