import math

import numpy as np
import pandas as pd
import pytest
from shapely import box

from tests.maps import layer, points, random_town, square
from tests.solver.solutions import ALLOWED, empty, is_valid, pose_at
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


def test_a_relay_gives_up_the_only_post_from_which_a_point_can_be_sensed():
    catalog = pd.DataFrame({"model": ["relay", "mote"], "cost": [1, 2], "sensing_range": [0, 30]})
    site = {"candidates": points((50, 0)), "target": points((60, 0)), "sink": points((0, 0))}
    solution, operators = empty(boundary=layer(square(70)), **site, catalog=catalog)
    relay = [each.sensing for each in solution.problem.device_types].index(None)
    solution.add(pose_at(solution, 50, 0) + relay)
    assert operators[Insertion].fill(np.zeros(2), math.inf) == "routes"
    assert not operators[Insertion].replace_relays(max_cost=1.5)
    assert operators[Insertion].replace_relays(max_cost=2)
    assert not solution.lacks(np.zeros(2))
