"""Edited plans of gateways, against the predictions for single links and against a new editor."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from tests.editing.edits import added, assert_same, moved, random_edits, started, without
from tests.gateways.town import BEARABLE, DEVICE, MAST, town
from tests.maps import CRS, ORIGIN
from tests.sampling import further
from wsnplan.errors import InputError
from wsnplan.progress import SILENT

TOWN = town(0, 4, 60)
JOB = {"boundary": TOWN.boundary, **TOWN.map, "candidates": TOWN.masts, "effort": "quick", "gateway_cost": 7}
JOB |= {"gateway_height": MAST, "mount_height": DEVICE, "coverage": 0.9}
TARGETS = {
    "batteries": {"target": TOWN.devices, "radio": "lorawan-eu868", "tx_power": -25, "battery": 2400, "lifetime": 5},
    "devices": {"target": TOWN.devices},
    "ground": {"coverage": 0.7},
    "loose": {"tolerance": 2, "candidates": None},
}


def rows_of(sensors, role):
    return [row for row, own in enumerate(sensors.columns["role"][1]) if own == role]


def frame_of(sensors, role):
    working = [row for row in rows_of(sensors, role) if sensors.columns["status"][1][row] != "failed"]
    return gpd.GeoDataFrame(geometry=sensors.shapes[working], crs=CRS)


@pytest.mark.parametrize("target", ["devices", *map(further, ("ground", "loose", "batteries"))])
def test_the_plan_is_judged_as_it_was_made_and_a_lost_gateway_is_replaced(target):
    plan, new_editor = started("gateways", JOB | TARGETS[target])
    editor, sensors = new_editor(), plan.layers["sensors"]
    judged = editor.judge(sensors)
    for key in ("coverage", "cost", "sinks", "devices", "existing", "goal_met", "fingerprint"):
        assert judged.summary[key] == pytest.approx(plan.summary[key]), key

    left = without(sensors, rows_of(sensors, "sink")[0])
    assert not editor.judge(left).summary["goal_met"]
    assert_same(editor.judge(left), new_editor().judge(left))
    repaired = editor.repair(left, SILENT)
    summary = editor.judge(repaired).summary
    assert (summary["goal_met"], summary["cost"]) == (True, 7 * summary["sinks"])
    assert summary["sinks"] <= plan.summary["sinks"] + 1
    assert shapely.intersects(shapely.multipoints(repaired.shapes), left.shapes).all()


@pytest.mark.parametrize("more_edits", [1, further(8)])
def test_each_device_is_heard_as_its_links_are_predicted(more_edits):
    plan, new_editor = started("gateways", JOB | TARGETS["devices"])
    editor, sensors = new_editor(), plan.layers["sensors"]
    gateway, places = rows_of(sensors, "sink")[0], shapely.get_coordinates(TOWN.outdoors(3).geometry)
    steps = [moved(sensors, gateway, places[0]), added(sensors, places[1], role="sink", mount_height=MAST)]
    for edited in [*steps, *list(random_edits(sensors, 0, 2))[:more_edits]]:
        judged = editor.judge(edited).layers["sensors"]
        loss = TOWN.losses(frame_of(edited, "sink"), frame_of(edited, "sensor"))
        heard_by = [count for count in judged.columns["heard_by"][1] if count is not None]
        assert heard_by == np.sum(loss <= BEARABLE, axis=0).tolist()


def test_devices_that_come_from_another_layer_cannot_be_edited():
    plan, new_editor = started("gateways", JOB | {"target": TOWN.devices.iloc[:9], "priority": TOWN.devices.iloc[9:12]})
    editor, sensors = new_editor(), plan.layers["sensors"]
    assert editor.judge(sensors).summary["fingerprint"] == plan.summary["fingerprint"]
    with pytest.raises(InputError, match="only its gateways can be changed"):
        editor.judge(moved(sensors, rows_of(sensors, "sensor")[0], ORIGIN))
    with pytest.raises(InputError, match="has no gateway: add one"):
        editor.judge(without(sensors, *rows_of(sensors, "sink")))
