import math

import pytest
from shapely import box

from tests.maps import ORIGIN, layer
from tests.solver.solutions import empty, keeps_constraints, pose_at


def chain(**goal):
    """Twelve sensors in a row, each of which hears only its neighbours, and a sink at one end."""
    solution, operators = empty(boundary=layer(box(0, 0, 600, 6)), **goal)
    solution.add(pose_at(solution, 0, 3, sink=True))
    for x in range(25, 600, 50):
        solution.add(pose_at(solution, x, 3))
    return solution, operators


@pytest.mark.parametrize("max_hops", [1, 2, 3])
def test_a_chain_gets_the_fewest_sinks_for_a_hop_limit(max_hops):
    """A sink on a sensor's pole hears three sensors, and each further hop adds two."""
    solution, operators = chain(max_hops=max_hops)
    operators.gateways.serve(max_hops)
    assert len(solution.graph.sinks) == math.ceil(12 / (2 * max_hops + 1))
    assert keeps_constraints(solution.space.problem, solution.nodes())


def test_a_free_sink_moves_to_the_middle_of_its_chain():
    solution, operators = chain()
    operators.gateways.centre()
    assert solution.nodes()[0].x - ORIGIN[0] == pytest.approx(300, abs=40)
