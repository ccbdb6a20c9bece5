import pytest
from shapely import box

from tests.maps import layer, points
from tests.solver.solutions import empty, is_valid, pose_at
from wsnplan.solver.operators import Step
from wsnplan.solver.operators.gateways import TradeGateways

POSTS = [(50 * number, 3) for number in range(6)]


@pytest.mark.parametrize(("price", "gateways", "devices"), [(1.5, 2, 2), (10, 1, 6)])
def test_two_far_sensors_get_four_relays_or_a_second_gateway_whichever_is_cheaper(price, gateways, devices):
    site = {"candidates": points(*POSTS), "target": points(POSTS[0], POSTS[-1])}
    solution, operators = empty(boundary=layer(box(-5, 0, 255, 6)), **site, gateway_cost=price)
    for x in 0, 250:
        solution.add(pose_at(solution, x, 3, gateway=True))
        solution.add(pose_at(solution, x, 3))
    operators[TradeGateways].apply(Step())
    assert solution.cost == pytest.approx(price * gateways + devices)
    assert is_valid(solution)
