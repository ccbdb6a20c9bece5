import numpy as np
import pytest

from tests.maps import layer, points, square
from tests.solver.solutions import empty
from wsnplan.solver.operators import Step
from wsnplan.solver.operators.weights import LowerTargetWeight


def test_the_target_loses_weight_while_it_is_over_its_goal_and_then_gets_it_back():
    solution, operators = empty(boundary=layer(square(50)), priority=points((10, 10)))
    counts, matrix = solution.counts, solution.space.matrix
    operators[LowerTargetWeight].apply(Step(allowed_uncovered=np.array([100, 0])))
    assert ((counts.weight < matrix.weight) == (~matrix.is_priority & (matrix.every != 0))).all()
    operators[LowerTargetWeight].apply(Step())
    assert counts.weight == pytest.approx(matrix.weight)
