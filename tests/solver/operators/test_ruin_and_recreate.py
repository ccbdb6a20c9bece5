import pytest

from tests.solver.operators import GOALS
from tests.solver.solutions import ALLOWED, constructed, is_valid
from wsnplan.solver.operators import Step
from wsnplan.solver.operators.ruin_and_recreate import RuinAndRecreate


@pytest.mark.parametrize(("seed", "goal"), list(enumerate(GOALS)))
def test_hot_attempts_change_the_solution_within_the_cost_and_can_be_undone(seed, goal):
    solution, operators = constructed(seed, **goal)
    start, uncovered, cost, changed = sorted(solution.snapshot()), solution.counts.uncovered(), solution.cost, 0
    for _ in range(10):
        mark = solution.mark()
        operators[RuinAndRecreate].apply(Step(target_cost=cost, temperature=100, rate=0.1, attempts=1))
        assert is_valid(solution)
        assert solution.cost <= cost
        changed += sorted(solution.snapshot()) != start
        solution.undo(mark)
        assert sorted(solution.snapshot()) == start
        assert solution.counts.uncovered() == pytest.approx(uncovered)
    assert changed >= 5


def test_cold_attempts_that_keep_the_coverage_lower_the_cost():
    solution, operators = constructed(0)
    cost = solution.cost
    operators[RuinAndRecreate].apply(Step(allowed_uncovered=ALLOWED, keeps_coverage=True, attempts=40))
    assert solution.cost < cost
    assert not solution.lacks(ALLOWED)
    assert is_valid(solution)
