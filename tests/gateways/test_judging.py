"""Plans of gateways that are judged again, and verdicts that must be able to fail."""

import pytest
import shapely

import wsnplan
from tests.maps import layer, points, square
from tests.sampling import further

FIELD = layer(square(1500))
# A Zigbee link spans far less than 1 km, so a mast at (0, 0) hears the first two devices only.
DEVICES = points((0, 50), (60, 0), (1400, 1400), name=["pump", "gate", "well"], mount_height=[1, None, 2])
RADIO = {"radio": "zigbee", "gateway_cost": 400, "battery": 2400}
FIGURES = ("coverage", "goal_met", "sinks", "devices", "cost", "lifetime_days", "target_size", "connected", "kind")


def figures(plan):
    return {key: plan.summary[key] for key in FIGURES} | {"unserved": plan.summary["details"]["unserved"]}


@pytest.fixture(scope="module")
def plan():
    return wsnplan.gateways(FIELD, target=DEVICES, candidates=points((0, 0)), effort="quick", **RADIO)


@pytest.mark.parametrize("suffix", ["gpkg", "gpx", *map(further, ("kml", "csv", "geojson"))])
@pytest.mark.first_cases(1)
def test_evaluate_gives_the_figures_of_the_plan_from_its_file_and_its_exports(plan, suffix, tmp_path):
    path = tmp_path / f"plan.{suffix}"
    (plan.save if suffix == "gpkg" else plan.export)(path)
    judged = wsnplan.evaluate(FIELD, path, **RADIO)
    assert figures(judged) == pytest.approx(figures(plan))
    assert judged.summary["coverage"] == pytest.approx(2 / 3)
    assert judged.sensors.set_index("name").heard_by.dropna().to_dict() == {"pump": 1, "gate": 1, "well": 0}
    assert sorted(judged.routes.rssi_dbm) == pytest.approx(sorted(plan.routes.rssi_dbm), abs=0.02)


def test_a_device_that_has_failed_need_not_be_served_and_the_report_is_one_of_gateways(plan, tmp_path):
    nodes = plan.sensors.assign(status=["failed" if name == "well" else "installed" for name in plan.sensors["name"]])
    judged = wsnplan.evaluate(FIELD, nodes, **RADIO)
    assert (judged.summary["goal_met"], judged.summary["coverage"], len(judged.sensors)) == (True, 1, 4)
    judged.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Gateway evaluation" in page
    assert "1 gateway serves 100.00" in page


def test_a_target_must_be_the_devices_of_the_plan(plan):
    assert figures(wsnplan.evaluate(FIELD, plan.sensors, target=DEVICES, **RADIO)) == pytest.approx(figures(plan))
    with pytest.raises(wsnplan.InputError, match="are not the points of target"):
        wsnplan.evaluate(FIELD, plan.sensors, target=points((0, 50), (9, 9)), **RADIO)
    with pytest.raises(wsnplan.InputError, match="max_hops has no meaning for a plan of gateways"):
        wsnplan.evaluate(FIELD, plan.sensors, max_hops=2, **RADIO)


def test_ground_is_judged_at_the_same_points_whatever_the_effort():
    job = {"radio": "zigbee", "coverage": 0.1}
    plan = wsnplan.gateways(layer(square(120)), candidates=points((0, 0)), effort="quick", **job)
    assert 0.1 < plan.summary["coverage"] < 0.9
    assert figures(wsnplan.evaluate(layer(square(120)), plan.sensors, **job)) == pytest.approx(figures(plan))


def test_sensors_with_no_range_are_not_taken_for_a_plan_of_gateways():
    with pytest.raises(wsnplan.InputError, match="sensing range is missing"):
        wsnplan.evaluate(FIELD, points((0, 0), (9, 9), role=["sink", "sensor"]), radio="lorawan-eu868")


@pytest.mark.parametrize("budget", [0, further(399)])
def test_a_budget_that_buys_nothing_is_no_goal(budget):
    summary = wsnplan.gateways(
        FIELD, target=DEVICES, candidates=DEVICES, existing=points((0, 0)), budget=budget, effort="quick", **RADIO
    ).summary
    assert (summary["goal_met"], summary["options"]["coverage"]) == (False, 0.99)


def test_a_budget_that_serves_nothing_misses_the_goal():
    job = {"target": DEVICES.iloc[2:], "candidates": points((0, 0)), "budget": 400, "effort": "quick"}
    summary = wsnplan.gateways(FIELD, **job, **RADIO).summary
    assert not summary["goal_met"]
    assert summary["shortfalls"][0].startswith("Coverage is 0.00 %. ")


def test_a_gateway_of_sink_is_not_installed_even_if_it_is_free():
    job = {"target": DEVICES, "existing": points((0, 0)), "sink": points((1400, 1350)), "radio": "zigbee"}
    plan = wsnplan.gateways(FIELD, **job, effort="quick")
    assert plan.sensors.origin[plan.sensors.role == "sink"].tolist() == ["existing", "method"]
    assert (plan.summary["existing"], plan.summary["goal_met"]) == (1, True)


def test_a_device_whose_battery_would_not_last_is_not_said_to_be_unheard(tmp_path):
    devices, mast = points((50, 0), (4000, 0), name=["near", "far"]), points((0, 0))
    radio = {"radio": "lorawan-eu868", "gateway_height": 15}
    signal = wsnplan.links(devices, sink=mast, **radio).predicted_dbm[1]
    job = {"fade_margin": signal + 135.5, "battery": 2400, "lifetime": 5, "effort": "quick"}  # SF12 has -137 dBm
    plan = wsnplan.gateways(layer(shapely.box(-10, -10, 4010, 10)), target=devices, candidates=mast, **job, **radio)
    assert plan.sensors.heard_by.dropna().tolist() == [1, 1]
    assert (plan.summary["goal_met"], plan.summary["details"]["unserved"]) == (False, 1)
    said = " ".join(plan.summary["warnings"])
    assert "the battery would not last 5 years, so they do not count as served: far." in said
    assert "No gateway hears" not in said
    assert "battery" in plan.summary["shortfalls"][0]
    assert "battery" in plan.gaps.detail[0]
    plan.report(tmp_path / "report.html")
    assert ">far</a>" in (tmp_path / "report.html").read_text(encoding="utf-8").partition('id="unserved"')[2][:2000]
