"""Plans of wired devices, which have no network."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import wsnplan
from tests import brute
from tests.maps import layer, points, square

YARD = {"boundary": layer(square(60)), "buildings": layer(square(30).difference(square(12)))}
WIRED = {"sensing_range": 30, "wired": True, "effort": "quick"}


@pytest.fixture(scope="module")
def plan():
    return wsnplan.plan(**YARD, **WIRED)


def sensed_share(plan, fov=360):
    solid = YARD["buildings"].union_all()
    samples = brute.scatter(YARD["boundary"].union_all().difference(solid), 20_000)
    return brute.sensed(plan.sensors, samples, brute.walls_of([solid]), 30, fov).mean()


def test_a_wired_plan_has_only_sensors_and_senses_the_courtyard_too(plan):
    summary = plan.summary
    assert summary["goal_met"]
    assert (summary["sinks"], summary["relays"], summary["enclosed_area_m2"], len(plan.routes)) == (0, 0, 0, 0)
    assert plan.sensors[["sink", "parent"]].isna().all(axis=None)
    assert summary["coverage"] == pytest.approx(sensed_share(plan), abs=0.004)
    assert summary["lower_bound"] <= summary["devices"] == len(plan.sensors)


def test_wired_sensors_far_apart_need_no_relays():
    far = points((-900, 0), (900, 0), (0, 900))
    assert wsnplan.plan(layer(square(1000)), target=far, **WIRED).summary["devices"] == 3


def test_evaluate_agrees_and_takes_no_node_for_a_gateway(plan):
    judged = wsnplan.evaluate(**YARD, nodes=plan.sensors, sensing_range=30, wired=True).summary
    assert (judged["coverage"], judged["sinks"], judged["warnings"]) == (plan.summary["coverage"], 0, [])


def test_given_relays_and_gateways_are_left_out_with_a_warning():
    nodes = points((0, 0), (10, 0), (20, 0), role=["sensor", "relay", "sink"])
    summary = wsnplan.evaluate(layer(square(20)), nodes, sensing_range=30, wired=True).summary
    assert (summary["devices"], summary["sinks"], summary["goal_met"]) == (1, 0, True)
    assert "left out 2 relay or gateway nodes" in summary["warnings"][0]


@pytest.mark.parametrize(
    "more",
    [
        {"k_coverage": 2, "coverage": 0.9},
        {"fov": 90, "coverage": 0.9},
        {"budget": 3},
        {"existing": points((-45, 0), (0, 0))},
        {"catalog": pd.DataFrame({"model": ["a", "b", "c"], "cost": [10, 25, 1], "sensing_range": [20, 35, 0]})},
        {"candidates": layer(square(30).boundary, square(12).boundary), "coverage": 0.8, "default_height": 9},
        {"priority": layer(shapely.LineString([(-50, -50), (50, -50)])), "coverage": 0.5},
    ],
    ids=lambda more: next(iter(more)),
)
@pytest.mark.first_cases(2)
def test_other_constraints_hold_without_a_network(more):
    plan = wsnplan.plan(**YARD, **WIRED, **more)
    assert plan.summary["goal_met"]
    assert set(plan.sensors.role) == {"sensor"}
    assert plan.routes.empty
    if "budget" in more:
        assert plan.summary["devices"] == 3
    if more.keys() & {"fov", "budget", "existing", "priority"}:
        assert plan.summary["coverage"] == pytest.approx(sensed_share(plan, more.get("fov", 360)), abs=0.015)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"max_hops": 2}, "max_hops needs a radio network"),
        ({"k_connectivity": 2}, "k_connectivity needs a radio network"),
        ({"sink": points((0, 0))}, "sink needs a radio network"),
        ({"radio": "zigbee"}, "radio needs a radio network"),
        ({"method": "ldm"}, "use optimize"),
    ],
)
def test_what_needs_a_network_is_refused(more, message):
    with pytest.raises(wsnplan.InputError, match=message):
        wsnplan.plan(**YARD, **WIRED, **more)


def test_the_exports_and_the_report_speak_of_no_network(plan, tmp_path):
    plan.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text().split("<body>")[1].split("<script>")[0]
    assert "and are wired" in page
    assert not [words for words in ("No route", "Hops", "Gateway", "inf\xa0m") if words in page]
    plan.export(tmp_path / "plan.gpx")
    assert "route" not in (tmp_path / "plan.gpx").read_text()
    plan.export(tmp_path / "plan.tif")
    with rasterio.open(tmp_path / "plan.tif") as raster:
        assert raster.descriptions == ("times_sensed", "sensing_level", "signal_energy")
        assert np.nanmax(raster.read(1)) >= 1
