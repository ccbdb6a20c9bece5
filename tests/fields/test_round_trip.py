"""Every input field, and a user's own columns, come back from the plan file and from each export."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import wsnplan
from tests.maps import layer, points, square
from tests.terrain.models import write_model
from wsnplan.model.fields import NODE_INPUTS

SITE = layer(square(60))
SUFFIXES = ("gpkg", "geojson", "gpx", "kml", "csv")
OWN = {"Meter No.": "007", "address": "=2+2 <b>&", "load": "12,5", "type": "valve", "description": "Töölö"}
KEPT_AS = {"load": "load_given"}
NODES = [
    {"id": 40, "name": "Roof", "role": "gateway", "antenna_gain": 9, "beamwidth": 120, "azimuth": 70, "altitude": 112},
    {"model": "mote", "battery_mah": 20, "sleep_ua": 9, "tx_ma": 30, "rx_ma": 12, "airtime_ms": 8, "listen": 0.02}
    | OWN,
    {"role": "relay", "mains": True, "tx_power": 2, "sensitivity": -88, "radio_range": 70, "status": "installed"},
    {"resolution": "1920x1080", "fov": 50, "tilt": 12, "azimuth": 200, "mount_height": 5, "directed": True}
    | {"entry_loss": 2.5, "entry_sigma": 4, "vfov": 27},
    {"shape": "20@-40,25@0,20@40,0@180", "azimuth": 10, "relays": False, "notes": "by the gate", "candidate": "p7"},
    {
        "entry_loss": 2.5,
        "entry_sigma": 4,
        "sensing_range": 12,
        "tolerance_m": 0.25,
        "tight": True,
        "tolerance_axis": 30,
    },
    {"role": "sink", "senses": True, "status": "failed"},
    {"resolution": "1920x1080", "fov": 60, "fov_range": "35-96 horizontal, 20-51 vertical", "tilt": 9, "azimuth": 0},
]
PLACES = [(-40, -10), (0, 0), (-15, 5), (20, 20), (10, -25), (-20, 30), (50, 50), (5, 9)]
FIGURES = ("coverage", "cost", "goal_met", "lifetime_days", "link_budget", "max_hops", "tight_nodes")


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    dem = write_model(tmp_path_factory.mktemp("ground") / "dem.tif", lambda x, y: 100 + 0 * x)
    catalog = pd.DataFrame({"model": ["mote"], "cost": 70, "sensing_range": 25})
    radio = {"radio": "tsch", "battery": 2400, "lifetime": 2}
    return {"dem": dem, "catalog": catalog, "sensing_range": 30, "tolerance": 1, "coverage": 0.1, **radio}


@pytest.fixture(scope="module")
def plan(job):
    return wsnplan.evaluate(SITE, points(*PLACES, **pd.DataFrame(NODES).to_dict("list")), **job)


def written(plan, path):
    plan.save(path) if path.suffix == ".gpkg" else plan.export(path)
    return path


def test_the_nodes_have_every_input_field_and_the_plan_has_their_values(plan):
    assert {name for node in NODES for name in node} - set(OWN) == set(NODE_INPUTS)
    for given, (_, row) in zip(NODES, plan.sensors.iterrows(), strict=True):
        for name in given.keys() - {"role", "altitude", "shape"}:
            assert row[KEPT_AS.get(name, name)] == pytest.approx(given[name]), name
    assert plan.sensors.mount_height[0] == pytest.approx(12)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_judged_again_it_has_the_same_figures_and_columns(plan, job, suffix, tmp_path):
    again = wsnplan.evaluate(SITE, written(plan, tmp_path / f"nodes.{suffix}"), **job)
    before, after = (pd.DataFrame(each.sensors.drop(columns="geometry")) for each in (plan, again))
    if suffix != "gpkg":  # a text format has no number, and the altitude is a user's column once it has been used
        before["altitude"], after["altitude"] = before.altitude.astype(float), after.altitude.astype(float)
    pd.testing.assert_frame_equal(
        after.set_index("id").sort_index(), before.set_index("id").sort_index(), check_like=True
    )
    for name in FIGURES:
        assert again.summary[name] == pytest.approx(plan.summary[name], rel=1e-6), name
    assert again.summary["fingerprint"] == plan.summary["fingerprint"]
    assert not [warning for warning in again.summary["warnings"] if "is not used" in warning]


def test_gdal_finds_the_own_columns_in_the_crews_files(plan, tmp_path):
    crew = gpd.read_file(written(plan, tmp_path / "nodes.geojson")).set_index("model").loc["mote"]
    assert {title: crew[KEPT_AS.get(title, title)] for title in OWN} == OWN
    descriptions = gpd.read_file(written(plan, tmp_path / "nodes.gpx"), layer="waypoints").desc
    assert descriptions.str.contains("Meter No.: 007. address: =2+2 <b>&", regex=False).sum() == 1
    assert '"\'=2+2 <b>&"' in written(plan, tmp_path / "nodes.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize("method", ["optimize", "diamond"])
def test_a_gateway_of_sink_keeps_its_name_its_antenna_and_its_columns(method):
    sink = points((0, 0), id=[77], name=["Town hall"], **{"Antenna gain (dBd)": [6], "key": ["B-12"]})
    plan = wsnplan.plan(layer(square(30)), sink=sink, radio="zigbee", sensing_range=30, method=method, effort="quick")
    (gateway,) = plan.sensors[plan.sensors.role == "sink"].to_dict("records")
    assert [gateway[name] for name in ("id", "name", "antenna_gain", "key")] == [77, "Town hall", 8.15, "B-12"]


def test_a_new_node_takes_the_columns_of_its_candidate():
    posts = points((-20, 0), (20, 0), id=["a", "b"], name=["West", "East"], owner=["City", None], power=["230 V", None])
    job = {"candidates": posts, "sensing_range": 45, "wired": True, "coverage": 1, "effort": "quick"}
    nodes = wsnplan.plan(layer(square(30)), **job).sensors.set_index("candidate")
    assert nodes.loc["a", ["name_given", "owner", "power"]].tolist() == ["West", "City", "230 V"]
    assert (nodes.name_given["b"], nodes.name["b"][0]) == ("East", "S")


def test_the_devices_of_gateways_have_their_own_radios_batteries_and_columns():
    """Free space alone loses 91 dB over 1 km at 868 MHz, and the weak device can bear only 86."""
    devices = points(
        (1000, 0), (0, 1000), (50, 0), tx_power=[None, -40, None], battery_mah=[None, None, 20], no=list("abc")
    )
    job = {"radio": "lorawan-eu868", "battery": 2400, "gateway_height": 30, "effort": "quick", "coverage": 1}
    plan = wsnplan.gateways(layer(square(1100)), target=devices, candidates=points((0, 0)), **job)
    nodes = plan.sensors.dropna(subset="no").set_index("no")
    assert nodes.heard_by.to_dict() == {"a": 1, "b": 0, "c": 1}
    assert nodes.battery_days["c"] < nodes.battery_days["a"] / 10
    assert not plan.summary["goal_met"]
    near = wsnplan.gateways(layer(square(1100)), target=devices, candidates=points((0, 0), (0, 990)), **job)
    assert (near.summary["goal_met"], near.sensors.candidate.dropna().tolist()) == (True, ["1"])


def test_a_device_that_has_failed_need_not_be_served():
    devices = points((10, 0), (900, 900), status=["installed", "failed"])
    job = {"existing": points((0, 0)), "budget": 0, "radio": "ble", "coverage": 1, "effort": "quick"}
    summary = wsnplan.gateways(layer(square(1000)), target=devices, **job).summary
    assert (summary["goal_met"], summary["devices"]) == (True, 1)
    assert np.any(["left out 1 device with the status failed" in warning for warning in summary["warnings"]])
