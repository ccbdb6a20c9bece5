import pytest

from tests.solver.solutions import battery_chain, is_valid
from wsnplan.solver.operators import Step
from wsnplan.solver.operators.load_repair import LoadRepair


@pytest.mark.parametrize(("reports", "gateways"), [(6, 1), (4, 2)])
def test_a_gateway_is_bought_only_if_moving_one_will_not_do(reports, gateways):
    solution, operators = battery_chain(reports)
    step = Step(
        allowed_uncovered=solution.counts.uncovered(), keeps_coverage=True, target_cost=solution.cost, attempts=30
    )
    assert solution.excess > 0
    for solution.excess_penalty in 0.3, 1, 3, 5, 8, 15:
        operators[LoadRepair].apply(step)
    assert (solution.excess, len(solution.graph.gateways)) == (0, gateways)
    assert not solution.problem.assess(solution.nodes()).short_lived.any()
    assert not solution.lacks(step.allowed_uncovered)
    assert step.target_cost == pytest.approx(solution.cost)
    assert is_valid(solution)
