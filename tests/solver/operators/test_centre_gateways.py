import pytest

from tests.maps import ORIGIN
from tests.solver.solutions import chain, is_valid
from wsnplan.solver.operators import Step
from wsnplan.solver.operators.gateways import CentreGateways


def test_a_free_gateway_moves_to_the_middle_of_its_chain():
    solution, operators = chain()
    operators[CentreGateways].apply(Step())
    assert solution.nodes()[0].x - ORIGIN[0] == pytest.approx(300, abs=40)
    assert is_valid(solution)
