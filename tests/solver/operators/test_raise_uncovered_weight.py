import numpy as np
import pytest

from tests.maps import layer, square
from tests.solver.solutions import empty, pose_at
from wsnplan.solver.operators import Step
from wsnplan.solver.operators.weights import RaiseUncoveredWeight


@pytest.mark.parametrize(("allowed", "done", "rises"), [(0, 1, True), (0, 0.3, False), (0.5, 1, False)])
def test_gaps_gain_weight_only_late_and_only_if_none_may_stay(allowed, done, rises):
    solution, operators = empty(boundary=layer(square(50)))
    solution.add(pose_at(solution, 0, 0))
    counts, true_weight = solution.counts, solution.space.matrix.weight
    operators[RaiseUncoveredWeight].apply(Step(allowed_uncovered=np.array([allowed, 0]), done=done))
    assert ((counts.weight > true_weight) == (rises & (counts.uncovered_points != 0))).all()
