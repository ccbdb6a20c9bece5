import math

import pytest

from tests.solver.solutions import chain, is_valid
from wsnplan.solver.operators import Step
from wsnplan.solver.operators.gateways import PlaceGateways


@pytest.mark.parametrize("max_hops", [1, 2, 3])
def test_a_chain_gets_the_fewest_gateways_for_a_hop_limit(max_hops):
    """A gateway on a sensor's pole hears three sensors, and each further hop adds two."""
    solution, operators = chain(max_hops=max_hops)
    operators[PlaceGateways].apply(Step())
    assert len(solution.graph.gateways) == math.ceil(12 / (2 * max_hops + 1))
    assert (len(solution.devices()), solution.max_hops) == (12, max_hops)
    assert is_valid(solution)
