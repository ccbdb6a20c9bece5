"""Sweeps of a job of relays or gateways."""

import pytest
import shapely

import wsnplan
from tests.maps import layer, points, square
from wsnplan.errors import InputError

PLACES = points((290, 0), (-190, 0))
RADIO = {"tx_power": -10, "sensitivity": -100, "frequency": 868, "environment": "open", "effort": "quick"}


def test_a_sweep_of_relays_is_one_table_and_one_chart(tmp_path):
    job = {"sink": points((0, 0)), "effort": "quick", "sweep": "radio-range=100,150,300"}
    table = wsnplan.compare(PLACES, **job, output=tmp_path / "ranges")
    assert (table.method.tolist(), table.relays.tolist()) == (["relays"] * 3, [3, 2, 0])
    assert wsnplan.load(tmp_path / "ranges" / table.plan[1]).summary["options"]["radio_range"] == 150
    assert (tmp_path / "ranges" / "comparison.png").exists()


def test_a_sweep_tells_how_tall_the_gateways_mast_must_be():
    job = {"target": points((400, 0)), "candidates": points((-400, 0)), "sink": points((-400, 10)), "mount_height": 2}
    strip = layer(shapely.box(-420, -20, 420, 20))
    table = wsnplan.compare(strip, **job, **RADIO | {"tx_power": 6}, sweep="gateway-height=1,30")
    assert (table.method.tolist(), table.goal_met.tolist()) == (["gateways"] * 2, [False, True])


@pytest.mark.parametrize(
    ("first", "options", "message"),
    [
        (PLACES, RADIO, "nothing to compare.*relay-height"),
        (PLACES, {"sweep": "fov=10,20", **RADIO}, "no meaning for a job of relays"),
        (layer(square(9)), {"job": "relays", **RADIO}, "needs the places"),
        (layer(square(9)), {"sensing_range": 5, "radio_range": 5, "relay_height": 3}, "no meaning for a job of plan"),
    ],
)
def test_errors(first, options, message):
    with pytest.raises(InputError, match=message):
        wsnplan.compare(first, **options)
