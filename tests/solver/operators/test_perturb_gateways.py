from tests.solver.solutions import battery_chain, is_valid, pose_at
from wsnplan.solver.operators import Step
from wsnplan.solver.operators.gateways import PerturbGateways


def test_one_gateway_goes_and_the_other_jumps_although_batteries_suffer_and_every_node_keeps_a_route():
    solution, operators = battery_chain(reports=6)
    solution.add(pose_at(solution, 600, 3, gateway=True))
    start, excesses = solution.snapshot(), set()
    assert solution.excess == 0
    for _ in range(12):
        solution.restore(start)
        operators[PerturbGateways].apply(Step())
        excesses.add(solution.excess)
        assert len(solution.graph.gateways) == 1
        assert is_valid(solution)
    assert len(excesses) > 2
    assert 0 < max(excesses) <= sum(range(1, 7))  # with the gateway at an end, six nodes send 7 to 12 reports
