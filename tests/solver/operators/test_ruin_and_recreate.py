import pytest

from tests.solver.operators import GOALS
from tests.solver.solutions import AIM, constructed, is_valid


@pytest.mark.parametrize(("seed", "goal"), list(enumerate(GOALS)))
def test_a_step_is_valid_and_within_the_cap_and_can_be_undone(seed, goal):
    solution, operators = constructed(seed, **goal)
    start, missing, cap, changed = sorted(solution.snapshot()), solution.counts.missing(), solution.cost, 0
    for _ in range(10):
        mark = solution.mark()
        if operators.rebuild.step(AIM, cap, rate=0.1):
            assert is_valid(solution)
            assert solution.cost <= cap
            changed += sorted(solution.snapshot()) != start
        solution.undo(mark)
        assert sorted(solution.snapshot()) == start
        assert solution.counts.missing() == pytest.approx(missing)
    assert changed >= 5
