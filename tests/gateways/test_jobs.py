"""What `gateways` says and writes, through each front end but QGIS."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import wsnplan
from tests.gateways.town import devices_of, gateways_of, town
from tests.maps import layer, points, square
from wsnplan.cli.main import main
from wsnplan.options import options_of
from wsnplan.solver import star

TOWN = town(0, 4, 60)
FIELD = layer(square(3000))
# In a field, a link of this amplified radio spans some hundreds of metres. So the mast hears only the first two.
DEVICES = points((0, 50), (60, 0), (2500, 2500), name=["pump", "gate", "<far> well"])
AMPLIFIED = {"radio": "zigbee", "tx_power": 27, "hardware_loss": 0, "effort": "quick"}
JOB = {"target": DEVICES, "candidates": points((0, 0), (-2000, 0)), **AMPLIFIED}


@pytest.fixture(scope="module")
def short():
    return wsnplan.gateways(FIELD, gateway_cost=400, **JOB)


def test_a_device_that_no_candidate_hears_is_kept_and_named(short):
    summary = short.summary
    assert devices_of(short)[["name", "heard_by"]].to_numpy().tolist() == [["pump", 1], ["gate", 1], ["<far> well", 0]]
    assert (summary["goal_met"], summary["connected"], summary["sinks"], summary["devices"]) == (False, False, 1, 3)
    assert (summary["cost"], summary["coverage"]) == (400, pytest.approx(2 / 3))
    assert "No gateway hears 1 device: <far> well." in " ".join(summary["warnings"])
    (shortfall,) = summary["shortfalls"]
    assert "66.66 % can be served" in shortfall
    assert short.gaps[["reason", "detail"]].to_numpy().tolist() == [
        ["unreachable", "No candidate has it within the link budget."]
    ]


def test_a_device_is_named_even_where_the_goal_allows_its_loss():
    summary = wsnplan.gateways(FIELD, **JOB, coverage=0.5).summary
    assert summary["goal_met"]
    assert "<far> well" in " ".join(summary["warnings"])


def test_a_device_with_too_few_gateways_is_named_too():
    summary = wsnplan.gateways(FIELD, **JOB, k_coverage=2, existing=points((0, 0))).summary
    assert summary["coverage"] == 0
    assert "Fewer than 2 gateways hear 2 devices: pump, gate." in " ".join(summary["warnings"])


def test_a_priority_device_is_served_before_more_numerous_ones():
    plan = wsnplan.gateways(FIELD, **JOB, budget=1, priority=points((-2000, 40)))
    assert devices_of(plan).heard_by.tolist() == [0, 0, 0, 1]


def test_weights_decide_where_a_budget_goes():
    target = points((0, 50), (60, 0), (-2000, 40), flats=[1, 1, 6])
    plan = wsnplan.gateways(FIELD, **{**JOB, "target": target}, budget=1, weight_field="flats")
    assert plan.summary["coverage"] == pytest.approx(0.75)


def test_a_gateway_at_a_fixed_place_is_paid_for_and_a_longest_link_holds():
    job = {**JOB, "gateway_cost": 400, "sink": points((2500, 2480))}
    assert wsnplan.gateways(FIELD, **job).summary["cost"] == 800
    assert devices_of(wsnplan.gateways(FIELD, **job, budget=799)).heard_by.tolist() == [0, 0, 1]
    assert devices_of(wsnplan.gateways(FIELD, **job, radio_range=55)).heard_by.tolist() == [1, 0, 1]


def test_an_earlier_plan_gives_its_gateways_as_installed(short):
    again = wsnplan.gateways(FIELD, **{**JOB, "candidates": None}, existing=short.sensors, gateway_cost=400)
    assert (again.summary["goal_met"], again.summary["cost"], again.summary["existing"]) == (True, 400, 1)
    assert gateways_of(again).origin.tolist() == ["existing", "method"]


def test_a_line_is_served_along_its_length():
    road = layer(shapely.LineString([(-2000, 0), (2000, 0)]))
    plan = wsnplan.gateways(FIELD, target=road, candidates=road, **AMPLIFIED, radio_range=200)
    assert (plan.summary["goal_met"], plan.summary["target_unit"]) == (True, "m")
    assert 10 <= plan.summary["sinks"] <= 12


def test_a_courtyard_is_not_enclosed_and_a_device_indoors_is_warned_of():
    yard = {"buildings": layer(square(30).difference(square(12))), "radio": "lorawan-eu868", "effort": "quick"}
    plan = wsnplan.gateways(layer(square(60)), target=points((0, 0), (20, 20), (50, 50)), **yard)
    assert (plan.summary["coverage"], plan.summary["enclosed_size"], plan.summary["sinks"]) == (1, 0, 1)
    assert devices_of(plan).spreading_factor.tolist() == [7, 7, 7]
    assert devices_of(plan).entry_loss.fillna(0).gt(0).tolist() == [False, True, False]
    assert "Give entry_loss or a column entry_loss" in " ".join(plan.summary["warnings"])


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"radio": None, "tx_power": None}, "planned by a link budget"),
        ({"sensing_range": 30}, "has no option sensing_range"),
        ({"budget": 0}, "buys no gateway"),
        ({"budget": 300, "gateway_cost": 400}, "the cheapest costs 400"),
        ({"catalog": pd.DataFrame({"model": ["a"], "cost": [1], "stock": [0]})}, "no gateway in stock"),
        ({"existing": points((0, 0), role=["sensor"])}, "has no gateway"),
        ({"target": None, "candidates": None, "fade_margin": 55}, "would need over"),
        ({"fade_margin": 60, "tx_power": -30}, "no link spans even 1 m"),
    ],
)
def test_a_job_that_cannot_be_right_is_refused(more, message):
    with pytest.raises(wsnplan.InputError, match=message):
        wsnplan.gateways(FIELD, **{**JOB, **more})


def test_candidates_that_hear_no_device_give_a_plan_with_no_gateway(tmp_path):
    plan = wsnplan.gateways(FIELD, **{**JOB, "candidates": points((-2000, 0))})
    assert (plan.summary["sinks"], plan.summary["coverage"], plan.summary["goal_met"]) == (0, 0, False)
    plan.report(tmp_path / "report.html")
    for suffix in "png", "tif", "kml":
        plan.export(tmp_path / f"plan.{suffix}")


def test_the_report_and_the_exports_speak_of_gateways(short, tmp_path):
    short.save(tmp_path / "plan.gpkg")
    plan = wsnplan.load(tmp_path / "plan.gpkg")
    plan.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text().split("<body>")[1].split("<script>")[0]
    text = " ".join(re.sub("<[^>]*>", " ", page).split())
    assert "1 gateway serves 66.66 % of the target's 3 points" in text.replace("&#x27;", "'")
    assert "&lt;far&gt; well 0" in text.split("Devices that are not served")[1]
    assert not re.findall(r"\b(?:[Ss]ens(?:e|es|ed|ors?|ing)|[Ss]ight|[Hh]ops|sinks?)\b", text)
    plan.export(tmp_path / "plan.csv")
    assert pd.read_csv(tmp_path / "plan.csv").role.tolist() == ["sink", "sensor", "sensor", "sensor"]
    plan.export(tmp_path / "plan.tif")
    with rasterio.open(tmp_path / "plan.tif") as raster:
        assert raster.descriptions == ("times_sensed", "rssi_dbm")
        heard, rssi = np.array(list(raster.sample(DEVICES.get_coordinates().to_numpy()))).T
    assert heard.tolist() == [1, 1, 0] == (rssi >= -90).tolist()


def test_the_command_and_a_batch_give_the_plan_of_python(tmp_path, capsys):
    site = tmp_path / "site.gpkg"
    for name in "boundary", "buildings", "devices", "masts":
        getattr(TOWN, name).to_file(site, layer=name)
    job = f"--buildings {site}:buildings --height-field height --target {site}:devices --candidates {site}:masts"
    job += (
        " --radio zigbee --hardware-loss 0 --gateway-height 3 --mount-height 1.5 --effort quick --coverage 0.9 --json"
    )
    wanted = TOWN.plan(coverage=0.9).summary
    assert main(["gateways", f"{site}:boundary", *job.split(), "-o", str(tmp_path / "plan.gpkg")]) == 0
    assert json.loads(capsys.readouterr().out)["fingerprint"] == wanted["fingerprint"]
    batch = ["batch", f"{site}:boundary", "--gateways", *job.split(), "--workers", "1", "-o", str(tmp_path / "all")]
    assert main(batch) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert wsnplan.load(tmp_path / "all" / row["plan"]).summary["fingerprint"] == wanted["fingerprint"]
    assert main([*batch, "--sensing-range", "30"]) == 2
    assert "no meaning with --gateways" in capsys.readouterr().err


def test_at_most_ten_options_come_before_the_advanced_ones():
    assert sum(not option.advanced for option in options_of("gateways").values()) <= 10


def test_a_budget_of_nothing_judges_the_installed_gateways():
    plan = wsnplan.gateways(FIELD, **JOB, existing=points((2500, 2480)), budget=0)
    assert (plan.summary["sinks"], devices_of(plan).heard_by.tolist()) == (1, [0, 0, 1])


def test_a_roof_takes_one_gateway_and_a_yard_of_its_size_several():
    roof = layer(square(100))
    job = {"candidates": roof, "radio": "lorawan-eu868", "k_coverage": 2, "effort": "quick", "target": points((150, 0))}
    assert not wsnplan.gateways(layer(square(200)), buildings=roof, **job).summary["goal_met"]
    assert wsnplan.gateways(layer(square(200)), **job).summary["goal_met"]


def test_one_device_out_of_reach_does_not_excuse_another():
    many = np.random.default_rng(0).uniform(-50, 50, (600, 2))
    plan = wsnplan.gateways(FIELD, **{**JOB, "target": points(*many, (-2000, 40), (2500, 2500))}, coverage=1)
    assert (plan.summary["sinks"], plan.summary["details"]["unserved"]) == (2, 1)


def test_of_too_many_candidates_the_highest_in_each_neighbourhood_are_tried(monkeypatch):
    monkeypatch.setitem(star._EFFORTS, "quick", star._EFFORTS["quick"]._replace(estimated_links=1))
    masts = points(*[(20 + step / 10, 20) for step in range(9)], mount_height=[3, 4, 5, 6, 9, 8, 7, 6, 5])
    plan = wsnplan.gateways(FIELD, **{**JOB, "candidates": masts})
    assert gateways_of(plan).mount_height.tolist() == [9]
    assert "Of 9 places for a gateway, 8 were not tried" in " ".join(plan.summary["warnings"])
