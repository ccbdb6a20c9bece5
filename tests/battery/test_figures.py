"""Each node's battery life and time on air, against published values and the formula."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import wsnplan
from tests.battery.outside import catalog_of, days_by_formula
from tests.maps import RANGES, layer, points, square
from tests.sampling import one_in
from wsnplan.methods import METHODS
from wsnplan.model.transceiver import PRESETS

FIELD = {"boundary": layer(square(70)), "effort": "quick", **RANGES}
FAR = np.geomspace(300, 20_000, 70).round().tolist()  # metres, at which every spreading factor occurs
# A gateway, then a relay and three sensors in a row.
ROW = {
    "boundary": layer(shapely.box(-10, -10, 210, 10)),
    "nodes": points(*[(50 * n, 0) for n in range(5)], role=["sink", "relay", *["sensor"] * 3]),
    "coverage": 0.1,
    **RANGES,
}


def star(*metres, **options):
    nodes = points((0, 0), *[(each, 0) for each in metres], role=["sink", *["sensor"] * len(metres)])
    strip = layer(shapely.box(-10, -10, max(metres) + 10, 10))
    return wsnplan.evaluate(strip, nodes=nodes, sensing_range=30, coverage=0, **options)


def warning_on(plan, words):
    (found,) = (each for each in plan.summary["warnings"] if words in each)
    return found


def test_lora_times_on_air_are_those_of_lora_rs():
    """Its tests have 38 bytes, which is a payload of 25 and LoRaWAN's 13."""
    times = PRESETS["lorawan-eu868"].framing.airtimes(25)
    assert [times[factor - 7] for factor in (7, 9, 12)] == pytest.approx([82.176, 267.264, 1974.272])


def test_the_largest_payloads_of_us915_just_keep_its_dwell_time():
    """The regional parameters allow 125, 53 and 11 bytes at SF8 to SF10."""
    times = PRESETS["lorawan-us915"].framing.airtimes
    for rate, largest in enumerate((125, 53, 11), 1):
        assert times(largest)[rate] <= 400 < times(largest + 1)[rate]


def test_a_row_of_nodes_by_hand():
    columns = {"sleep_ua": 10, "tx_ma": 30, "rx_ma": 12, "airtime_ms": 100, "listen": 0.01}
    nodes = ROW["nodes"].assign(**columns)
    plan = wsnplan.evaluate(**ROW | {"nodes": nodes}, battery=1200, interval=60)
    milliamps = np.array([np.nan, 0.13 + 126 / 600, 0.13 + 114 / 600, 0.13 + 72 / 600, 0.01 + 30 / 600])
    assert plan.sensors.battery_days.to_numpy() == pytest.approx(50 / milliamps, nan_ok=True)
    assert plan.sensors.reports.tolist() == [3, 3, 3, 2, 1]
    assert plan.summary["lifetime_days"] == pytest.approx(50 / 0.34)
    assert "Batteries: the first to be empty lasts 147 days, at id 1, which sends 3 reports every 60 s" in repr(plan)
    assert [(stage["days"], stage["coverage"]) for stage in plan.summary["batteries"]["depletion"]] == [
        (0, plan.summary["coverage"]),
        (pytest.approx(50 / 0.34, abs=0.001), 0),
    ]


def test_the_second_relay_takes_over_when_the_first_is_empty():
    nodes = points(
        (0, 0), (45, 20), (45, -20), (90, 0), role=["sink", "relay", "relay", "sensor"], model=[None, "a", "a", "b"]
    )
    catalog = catalog_of(("a", 1, 2), ("b", 1, None))
    plan = wsnplan.evaluate(layer(square(100)), nodes=nodes, catalog=catalog, **RANGES)
    days, (start, first, second) = catalog.battery_mah[0] / 24 / 0.04, plan.summary["batteries"]["depletion"]
    # The spare relay has slept on half of its charge by then.
    assert [first["days"], second["days"]] == pytest.approx([days, 1.5 * days], abs=0.001)
    assert [first["coverage"], second["coverage"]] == [start["coverage"], 0]


def test_without_a_battery_there_is_no_figure():
    plan = wsnplan.evaluate(**ROW)
    assert plan.summary["lifetime_days"] is None
    assert plan.sensors.battery_days.isna().all()


@pytest.mark.parametrize("method", one_in(4, METHODS))
def test_every_method_reports_the_formula(method):
    catalog = catalog_of(("mote", 1, 3), listen=0.001)
    plan = wsnplan.plan(**FIELD, catalog=catalog, method=method, interval=300)
    days = days_by_formula(plan.sensors, catalog, 300)
    assert plan.sensors.battery_days.tolist() == pytest.approx(days, nan_ok=True)
    assert plan.summary["lifetime_days"] == pytest.approx(np.nanmin(days))


def test_lorawan_follows_each_nodes_spreading_factor():
    nodes = star(*FAR, radio="lorawan-eu868", battery=2400, payload=25).sensors
    for factor, milliseconds in {7: 82.176, 9: 267.264, 12: 1974.272}.items():
        days = set(nodes.battery_days[nodes.spreading_factor == factor].round(6))
        assert days == {round(100 / (0.003 + 45 * milliseconds / 600_000), 6)}


def test_a_zigbee_router_is_empty_in_weeks_and_the_plan_says_what_would_help():
    summary = wsnplan.evaluate(**ROW, radio="zigbee", battery=2400, lifetime=2).summary
    assert not summary["goal_met"]
    (shortfall,) = summary["shortfalls"]
    assert "lasts less than 2 years: 3. The first is empty after 29 days" in shortfall
    assert "A relay listens all the time, at 3.4 mA. What would help is relays on mains power" in shortfall


@pytest.mark.parametrize(
    ("options", "words"),
    [
        *(
            ({name: value}, f"{name} is {value}, which cannot")
            for name in ("battery", "interval", "payload", "lifetime")
            for value in (0, -1)
        ),
        ({"lifetime": 2, "radio": "tsch"}, "lifetime needs a battery"),
        ({"lifetime": 2, "battery": 2400}, "has no sleep_ua, tx_ma, rx_ma, listen or airtime_ms"),
        ({"catalog": catalog_of(("mote", 1, 3)).drop(columns="tx_ma")}, "row 2, cannot be used.* has no tx_ma"),
        ({"catalog": catalog_of(("mote", 1, 3), tx_ma=0)}, "has the tx_ma '0': give mA above 0"),
        ({"catalog": catalog_of(("mote", 1, 3), listen=5)}, "has the listen '5': give a share"),
        ({"catalog": catalog_of(("mote", 1, None)), "lifetime": 1, "battery": 900}, "a blank means mains"),
        ({"radio": "lorawan-eu868", "payload": 243}, "holds at most 242 bytes"),
        (
            {"radio": "meshtastic", "battery": 1000, "lifetime": 2},
            "No plan can last 2 years: a device lasts 3\\d\\d days even if it relays nothing",
        ),
    ],
)
def test_refusals(options, words):
    with pytest.raises(wsnplan.InputError, match=words):
        wsnplan.plan(**FIELD, **options)


def test_the_advice_for_a_lone_node_is_enough_and_not_much_more():
    job = {"radio": "meshtastic", "battery": 1000, "lifetime": 2}
    with pytest.raises(wsnplan.InputError) as refusal:
        wsnplan.plan(**FIELD, **job)
    charge, interval = (
        float(each.replace(",", "")) for each in pd.Series([str(refusal.value)]).str.findall(r"([\d,]+) (?:mAh|s)\b")[0]
    )
    for change in ({"battery": charge}, {"interval": interval}):
        assert 730 <= star(50, **job | change).summary["lifetime_days"] < 740


def test_titles_and_cells_with_units():
    plain = catalog_of(("mote", 1, 3)).assign(battery_mah=2400, listen=0.005)
    worded = pd.DataFrame(
        {
            "Model": ["mote"],
            "Cost": 1,
            "Battery (mAh)": "2,4 Ah",
            "Sleep (µA)": "20 µA",
            "TX mA": "20mA",
            "rx_ma": "0,02 A",
        }
        | {"Airtime [ms]": "0,3 s", "Listen": "0,5 %"}
    )
    job = ROW | {"nodes": ROW["nodes"].assign(model=[None, *["mote"] * 4])}
    one, other = (wsnplan.evaluate(**job, catalog=each).summary["lifetime_days"] for each in (plain, worded))
    assert one == pytest.approx(other)


def test_the_map_and_the_exports_stop_at_ten_years_like_the_summary(tmp_path):
    plan = star(50, 60, radio="lorawan-eu868", battery=19_000, interval=86_400)
    assert plan.sensors.battery_days.min() > 30 * 365
    plan.save(tmp_path / "plan.gpkg")
    plan.export(tmp_path / "nodes.csv")
    exported = pd.read_csv(tmp_path / "nodes.csv").dropna(subset="battery_days")
    assert set(zip(exported.battery_days, exported.battery_life, strict=True)) == {(3650, "over 10 years")}
    styles = "".join(gpd.read_file(tmp_path / "plan.gpkg", layer="layer_styles").styleQML)
    assert set(re.findall('label="(Battery lasts[^"]*)', styles)) == {"Battery lasts over 10 years"}
