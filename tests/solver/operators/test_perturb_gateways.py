from tests.solver.solutions import battery_chain, is_valid, pose_at
from wsnplan.solver.operators import Step
from wsnplan.solver.operators.gateways import PerturbGateways


def test_a_gateway_goes_or_jumps_although_batteries_suffer_and_every_node_keeps_a_route():
    solution, operators = battery_chain(reports=6)
    solution.add(pose_at(solution, 600, 3, gateway=True))
    start, counts, excesses = solution.snapshot(), set(), []
    assert solution.excess == 0
    for _ in range(12):
        solution.restore(start)
        operators[PerturbGateways].apply(Step())
        counts.add(len(solution.graph.gateways))
        excesses.append(solution.excess)
        assert is_valid(solution)
    assert counts == {1, 2}
    assert max(excesses) == sum(range(1, 7))  # with one gateway at an end, six nodes send 7 to 12 reports
