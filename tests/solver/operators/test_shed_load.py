import pandas as pd
import pytest

from tests.solver.solutions import battery_chain, is_valid
from wsnplan.solver.operators import Step
from wsnplan.solver.operators.load_repair import ShedLoad

HUB = pd.DataFrame({"model": ["hub"], "cost": [10], "role": "gateway", "stock": 1})


@pytest.mark.parametrize(("hub", "devices"), [(None, 12), (HUB, 4)], ids=["gateways in stock", "none in stock"])
def test_gateways_are_added_or_else_devices_go_until_every_battery_lasts(hub, devices):
    solution, operators = battery_chain(reports=4, hub=hub)
    operators[ShedLoad].apply(Step())
    assert len(solution.devices()) == devices
    assert not solution.problem.assess(solution.nodes()).short_lived.any()
    assert is_valid(solution)
