from itertools import combinations

import numpy as np
import pytest

from tests.maps import layer, points, square
from tests.solver.solutions import empty
from wsnplan.solver.operators import Step
from wsnplan.solver.operators.insertion import Insertion
from wsnplan.solver.operators.swap import Swap


@pytest.mark.parametrize("times", [1, 2])
def test_it_ends_on_as_few_posts_as_trying_all_finds(times):
    rng = np.random.default_rng(times)
    posts, spots = rng.uniform(-45, 45, (14, 2)), rng.uniform(-45, 45, (40, 2))
    senses = np.linalg.norm(posts[:, None] - spots, axis=2) <= 30
    spots, senses = spots[senses.sum(axis=0) >= times], senses[:, senses.sum(axis=0) >= times]
    site = {"candidates": points(*posts), "target": points(*spots), "k_coverage": times, "coverage": 1}
    solution, operators = empty(boundary=layer(square(50)), **site, wired=True, radio_range=None)
    operators[Insertion].apply(Step())
    operators[Swap].apply(Step(attempts=100))
    assert solution.problem.assess(solution.nodes()).coverage == 1
    fewer = combinations(range(14), len(solution.devices()) - 1)
    assert not any((senses[list(some)].sum(axis=0) >= times).all() for some in fewer)
