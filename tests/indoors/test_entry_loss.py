"""What a device loses to the place that it is in, in every job."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.special import ndtr

import wsnplan
from tests.battery.test_figures import warning_on
from tests.editing.edits import started
from tests.maps import layer, points, square
from tests.radio.scenes import link_table
from wsnplan.model.indoors import building_entry_loss, entry_of

RADIO = {"radio": "lorawan-eu868", "gateway_height": 20, "mount_height": 1.5}
HOUSE = {"buildings": layer(shapely.box(290, -10, 310, 10)), "default_height": 12, "environment": "suburban"}
SITE = layer(shapely.box(-20, -20, 420, 20))


def served(*xy, options=(), **columns):
    job = {**RADIO, **HOUSE, **dict(options)}
    return wsnplan.gateways(SITE, target=points(*xy, **columns), existing=points((0, 0)), budget=0, **job)


def routes_of(plan):
    return plan.routes.sort_values("length_m")


def test_the_kinds_follow_itu_r_p2109():
    assert building_entry_loss(1000, 0) == pytest.approx(14.3, abs=0.05)  # the check value of another implementation
    assert entry_of("outdoor", 868) == (0, 0)
    indoor, basement, pit = (entry_of(kind, 868) for kind in ("indoor", "basement", "pit"))
    assert indoor.db < basement.db < pit.db
    assert 7 < indoor.sigma < basement.sigma


def test_each_link_loses_it_and_a_kind_widens_the_error():
    table = link_table([[300, 0]] * 4, [0, 0]).assign(place=[None, "17 dB", "Basement", "pit"])
    table["entry_loss"] = [None, None, None, 5]
    plain = wsnplan.links(table[:1], **RADIO).iloc[0]
    found = wsnplan.links(table, entry_loss="place", **RADIO)
    basement = entry_of("basement", 868)
    assert (found.loss_db - plain.loss_db).tolist() == pytest.approx([0, 17, basement.db, 5], abs=0.02)
    assert (plain.predicted_dbm - found.predicted_dbm).tolist() == pytest.approx([0, 17, basement.db, 5], abs=0.02)
    assert found.sigma_db.tolist() == pytest.approx(np.hypot(plain.sigma_db, [0, 0, basement.sigma, 0]), abs=0.02)
    assert wsnplan.links(table, entry_loss=9, **RADIO).loss_db[0] == pytest.approx(plain.loss_db + 9, abs=0.02)


def test_a_device_in_a_building_is_indoors_and_not_on_the_roof():
    indoors = served((300, 0), (400, 15))
    assert indoors.sensors.entry_loss[1:].fillna(0).tolist() == [14.2, 0]
    assert indoors.sensors.roof_m.tolist() == [0, 0, 0]
    assert "14.2 dB: 1 device" in warning_on(indoors, "taken to be indoors")
    # Its own building costs nothing more, so it has the signal of that place with no building, less the loss.
    far_away = {"buildings": layer(shapely.box(410, -19, 415, -15))}
    (bare,), (route, _) = served((300, 0), options=far_away).routes.rssi_dbm, routes_of(indoors).itertuples()
    assert route.rssi_dbm == pytest.approx(bare - 14.2, abs=0.11)
    (link,) = wsnplan.links(link_table([[300, 0]], [0, 0]), entry_loss="indoor", **RADIO, **HOUSE).itertuples()
    assert (link.predicted_dbm, link.sigma_db) == pytest.approx((route.rssi_dbm, route.sigma_db), abs=0.15)
    assert indoors.sensors.chance[1] == pytest.approx(ndtr(route.margin_db / route.sigma_db), abs=0.005)

    on_the_roof = served((300, 0), options={"entry_loss": "outdoor"})
    assert on_the_roof.sensors.roof_m[1] == 12
    assert on_the_roof.routes.rssi_dbm[0] > bare
    assert not any("indoors" in each for each in on_the_roof.summary["warnings"])


def test_a_plan_is_judged_again_with_its_losses_and_their_spread():
    options = {"entry_loss": "where", "battery": 2400}
    plan = served((300, 0), (350, 9), (400, 9), options=options, where=["basement", "pit", 3], mount_height=[-2, -1, 2])
    assert plan.sensors.entry_loss[1:].tolist() == [26.2, 30, 3]
    assert plan.sensors.mount_height[1:].tolist() == [-2, -1, 2]
    assert plan.sensors.battery_days[2] < plan.sensors.battery_days[3]
    again = wsnplan.evaluate(SITE, plan.sensors, battery=2400, **RADIO, **HOUSE)
    assert again.routes[["rssi_dbm", "sigma_db"]].equals(plan.routes[["rssi_dbm", "sigma_db"]])


def test_sensors_that_a_plan_places_have_it_and_so_has_the_map():
    job = {"sensing_range": 30, "radio": "lorawan-eu868", "sink": points((0, 0)), "effort": "quick"}
    plan = wsnplan.plan(layer(square(25)), entry_loss=50, **job)
    assert set(plan.sensors.query("role == 'sensor'").entry_loss) == {50}
    assert plan.summary["link_budget"]["map_entry_loss_db"] == 50
    del job["effort"], job["sink"]
    bare = wsnplan.evaluate(layer(square(25)), plan.sensors.drop(columns="entry_loss"), **job)
    assert (bare.routes.rssi_dbm - plan.routes.rssi_dbm).tolist() == pytest.approx([50] * len(plan.routes), abs=0.11)
    assert plan.signal.band.min() < bare.signal.band.min()


def test_an_edit_of_the_loss_or_of_the_place_is_judged():
    job = {"boundary": SITE, "target": points((300, 0), (400, 9)), "existing": points((0, 0)), "budget": 0}
    plan, new_editor = started("gateways", {**job, **RADIO, **HOUSE, "tolerance": 1})
    editor, sensors = new_editor(), plan.layers["sensors"]
    assert editor.judge(sensors).summary["fingerprint"] == plan.summary["fingerprint"]
    edited = editor.judge(replace(sensors, columns={**sensors.columns, "entry_loss": (float, [None, 24.2, 90])}))
    (before, _), (after,) = (each.layers["routes"].field("rssi_dbm") for each in (plan, edited))
    assert after == pytest.approx(before - 10, abs=0.11)
    assert edited.summary["details"]["unserved"] == 1


def test_places_indoors_need_relays_that_are_not():
    places = points((10, 0), (70, 0))
    job = {"radio": "zigbee", "sink": points((0, 0)), "boundary": SITE, "environment": "open", "effort": "quick"}
    assert wsnplan.relays(places, **job).summary["relays"] == 0
    plan = wsnplan.relays(places, entry_loss="indoor", **job)
    assert plan.summary["goal_met"]
    assert plan.sensors.query("role == 'relay'").entry_loss.isna().tolist() == [True]


def test_readings_from_indoors_calibrate_like_those_from_the_street():
    table = link_table([[metres, 0] for metres in range(100, 1000, 60)], [0, 0])
    street = table.assign(rssi_dbm=wsnplan.links(table, **RADIO).predicted_dbm - 6)
    cellars = street.assign(rssi_dbm=street.rssi_dbm - 25, entry_loss=25)
    one, other = (wsnplan.links(table, measurements=each, **RADIO).predicted_dbm for each in (street, cellars))
    assert other.tolist() == pytest.approx(one.tolist(), abs=0.02)


@pytest.mark.parametrize(
    ("options", "columns", "words"),
    [
        ({"entry_loss": "cellar"}, {}, "is cellar, .* outdoor, indoor, basement or pit"),
        ({"entry_loss": -3}, {}, "is -3, .* no minus sign"),
        ({}, {"entry_loss": ["attic"]}, "feature 1, has the entry_loss 'attic': .* basement or pit"),
        ({"entry_loss": "loss"}, {"loss": [-1]}, "feature 1, .* no minus sign"),
        ({}, {"mount_height": [-1]}, "under the ground, but no entry loss"),
        ({"mount_height": -1}, {}, "with no entry_loss"),
    ],
)
def test_errors_list_what_is_allowed(options, columns, words):
    with pytest.raises(wsnplan.InputError, match=words):
        served((100, 0), options=options, **columns)
