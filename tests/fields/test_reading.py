"""A column means the same in every table, in any unit. One that is not used is named."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wsnplan
from tests.maps import layer, points, square
from tests.radio.scenes import link_table, lon_lat
from tests.sampling import seeded
from tests.terrain.models import write_model
from wsnplan.inputs.fields.table import FieldTable
from wsnplan.model.field_kinds import Altitude, Measure
from wsnplan.model.fields import FIELDS, NODE_INPUTS

SITE = layer(square(30))
MESH = {"radio": "tsch", "sensing_range": 40, "battery": 2400}
LORA = {"radio": "lorawan-eu868", "gateway_height": 15}
INPUTS = [name for name, field in FIELDS.items() if field.kind]


def table(**columns):
    return FieldTable("a table", {title: [cell] for title, cell in columns.items()}, [1], INPUTS)


def judged(job=MESH, **columns):
    nodes = points(
        (0, 0), (15, 15), role=["sink", "sensor"], **{title: [None, cell] for title, cell in columns.items()}
    )
    return wsnplan.evaluate(SITE, nodes, **job)


def said(plan):
    return " ".join(plan.summary["warnings"])


@pytest.mark.parametrize(
    ("field", "title", "number", "unit", "value"),
    [
        ("tx_power", "TX Power", 25, "mW", 13.9794),
        ("tx_power", "transmit_power", 0.5, "W", 26.9897),
        ("tx_power", "TxPower", -3, "dBW", 27),
        ("antenna_gain", "Antenna Gain", 3, "dBd", 5.15),
        ("antenna_gain", "gain", -2, "dBi", -2),
        ("battery_mah", "Battery", 2.4, "Ah", 2400),
        ("battery_mah", "Battery capacity", 20, "mAh", 20),
        ("sleep_ua", "Sleep current", 0.02, "mA", 20),
        ("tx_ma", "TX current", 900, "µA", 0.9),
        ("airtime_ms", "Airtime", 0.3, "s", 300),
        ("listen", "Listen", 0.5, "%", 0.005),
        ("frequency_mhz", "Frequency", 2.4, "GHz", 2400),
        ("frequency_mhz", "freq", 868100, "kHz", 868.1),
        ("tx_height", "Tx height", 60, "feet", 18.288),
        ("rx_height", "rx_height", 40, "meters", 40),
        ("mount_height", "Antenna height", 10, "ft AGL", 3.048),
        ("mount_height", "mount_height", 1000, "ft ASL", Altitude(304.8)),
        ("mount_height", "Mast height", 325, "m above sea level", Altitude(325)),
        ("tilt", "tilt", -0.1, "rad", -5.7296),
        ("focal_mm", "Focal length", 0.4, "cm", 4),
    ],
)
def test_a_unit_counts_in_a_title_and_in_a_cell(field, title, number, unit, value):
    forms = [{f"{title} ({unit})": number}, {f"{title}_{unit}": str(number)}, {f"{title} in {unit}": number}]
    forms += [{title: f"{number} {unit}"}, {title: f"{number}{unit}".replace("-", "\u2212").replace(".", ",")}]
    for columns in forms:
        assert table(**columns).values(field) == [value if isinstance(value, Altitude) else pytest.approx(value, 1e-4)]


@pytest.mark.parametrize(
    "title",
    ["Power (W)", "height", "Battery (%)", "EIRP (dBm)", "Radio range (indoor)", "antenna_pattern", "snesing_range"],
)
def test_a_column_that_is_not_understood_is_kept_and_named(title):
    plan = judged(**{title: 5})
    assert plan.sensors[title][1] == 5
    assert f"the column {title} has a value for 1 node, but is not used" in said(plan)
    assert plan.summary["lifetime_days"] == judged().summary["lifetime_days"]


@pytest.mark.parametrize("title", ["arrangement", "owner", "bargain", "current_reading", "street"])
def test_an_ordinary_column_is_kept_without_a_word(title):
    plan = judged(**{title: "x"})
    assert (plan.sensors[title][1], title in said(plan)) == ("x", False)


def test_a_guess_is_named_and_one_that_cannot_be_read_is_kept():
    assert "the column battery is read as battery_mah, in mAh" in said(plan := judged(battery=20))
    assert plan.sensors.battery_mah[1] == 20
    assert "the column battery has a value for 1 node, but not all" in said(plan := judged(battery="87%"))
    assert plan.sensors.battery_given[1] == "87%"


def test_a_figure_that_the_job_has_no_use_for_is_named():
    plan = judged({"sensing_range": 30, "radio_range": 60}, tx_power=3)
    assert "tx_power has a value for 1 node, but changes no figure without a link budget" in said(plan)


@pytest.mark.parametrize(
    ("role", "read", "relays"),
    [("ROUTER", "sensor", True), ("CLIENT_MUTE", "sensor", False), ("Repeater", "relay", True)],
)
def test_the_roles_of_other_programs(role, read, relays):
    nodes = points((-25, 0), (0, 0), (25, 0), role=["Coordinator", role, "sensor"])
    plan = wsnplan.evaluate(SITE, nodes, sensing_range=30, radio_range=30)
    assert (plan.sensors.role.tolist(), plan.summary["connected"]) == (["sink", read, "sensor"], relays)


def test_a_nodes_own_figure_wins_and_is_named_and_no_model_is_priced_as_the_dearest():
    catalog = pd.DataFrame({"model": ["a", "b"], "cost": [100, 200], "sensing_range": [10, 20]})
    nodes = points((0, 0), (9, 9), (20, 20), model=["a", "a", None], **{"Sensor range (m)": [10, 12, 5]})
    plan = wsnplan.evaluate(SITE, nodes, catalog=catalog, wired=True)
    assert (plan.sensors.sensing_range.tolist(), plan.summary["cost"]) == ([10, 12, 5], 400)
    assert "feature 2, has another Sensor range (m) than its model a in the catalogue. " in said(plan)
    assert "1 node with no model of the catalogue" in said(plan)


def test_a_height_above_the_sea_is_counted_from_the_roof_or_refused(tmp_path):
    dem = write_model(tmp_path / "dem.tif", lambda x, y: 300 + x / 10)
    house = {"buildings": layer(square(20).intersection(square(9).buffer(9)), height=[8]), "height_field": "height"}
    nodes = points((25, 0), (10, 10), (-25, 0), **{"mount_height (m ASL)": [325, 312, 290]})
    plan = wsnplan.evaluate(SITE, nodes, dem=dem, **house, **MESH)
    assert plan.sensors.mount_height.tolist() == pytest.approx([22.5, 3, 3], abs=0.01)
    assert "puts 1 antenna under the ground" in said(plan)
    with pytest.raises(wsnplan.InputError, match="'325', which is above the sea: give dem"):
        wsnplan.evaluate(SITE, nodes, **MESH)
    assert "gives no mount height to 1 antenna without dem" in said(judged(altitude=303))

    from_sea = link_table([[150, 0]], [-150, 0], **{"tx_height (m ASL)": 335})
    from_ground = link_table([[150, 0]], [-150, 0], tx_height=20)
    one, other = (wsnplan.links(each, dem=dem, **LORA).loss_db[0] for each in (from_sea, from_ground))
    assert one == pytest.approx(other, abs=0.02)


def test_links_and_gateways_read_both_ends_alike():
    devices = points((900, 0), (0, 900), (0, -300), mount_height=[20, None, 6], antenna_gain=[None, 4, 1], id=[1, 2, 3])
    gateway = points((0, 0), mount_height=[25], **{"Gain (dBd)": [6], "beamwidth": [120], "azimuth": [0]})
    plan = wsnplan.gateways(layer(square(1000)), target=devices, existing=gateway, budget=0, effort="quick", **LORA)
    predicted = wsnplan.links(devices, sink=gateway, **LORA)
    assert plan.routes.set_index("from_id").rssi_dbm[[1, 2, 3]].tolist() == pytest.approx(
        predicted.predicted_dbm, abs=0.1
    )
    # 3GPP's pattern loses 12 (angle / beamwidth)² dB, which is 6.75 dB at 90° and 27 dB behind.
    # EU868 allows 16 dBm with the antenna, so the device with 4 dBi gains only 2 dB.
    gains = predicted.predicted_dbm + predicted.loss_db - 14
    assert gains.tolist() == pytest.approx([8.15 - 6.75, 8.15 + 2, 8.15 + 1 - 27], abs=0.02)


def test_a_walk_test_counts_the_gain_of_an_installed_gateway_once():
    xy = [(200 * (1 + step % 7), 170 * (step // 7 - 2)) for step in range(35)]
    devices, gateway = points(*xy, id=range(100, 135)), points((0, 0), antenna_gain=[8], id=["roof"])
    job = {"target": devices, "existing": gateway, "budget": 0, "effort": "quick", **LORA}

    def signals(**more):
        return wsnplan.gateways(layer(square(1500)), **job, **more).routes.set_index("from_id").rssi_dbm[devices.id]

    true = signals()
    walk = pd.DataFrame(lon_lat(xy), columns=["lon", "lat"]).assign(rssi=true.to_numpy(), gateway_id="ROOF")
    assert (signals(measurements=walk) - true).mean() == pytest.approx(0, abs=0.5)


def test_a_reading_goes_to_the_gateway_of_that_id_and_not_to_one_with_that_number():
    gateways = points((5000, 0), (0, 0), channels=[1, 8], id=[2, 1])
    assert wsnplan.links(points((100, 0), rssi=[-70], gateway_id=[1]), sink=gateways, **LORA).distance_m[0] < 101


def test_a_column_of_links_that_is_not_used_is_named():
    warnings = wsnplan.links(link_table([[500, 0]], [0, 0], cable_loss=2), **LORA).attrs["warnings"]
    assert "the column cable_loss has a value for 1 row, but is not used" in " ".join(warnings)


@seeded(300)
@given(
    st.sampled_from(INPUTS),
    st.sampled_from(["", " (mW)", "_ft", " (m ASL)", " [%]"]),
    st.text("0123456789.,-+e %µAmhsainWdB@x'", max_size=9) | st.floats() | st.booleans(),
)
def test_any_cell_is_a_sound_value_or_an_input_error(field, unit, cell):
    kind = FIELDS[field].kind
    try:
        (value,) = table(**{field + unit: cell}).values(field)
    except wsnplan.InputError:
        return
    if isinstance(kind, Measure) and isinstance(value, float):
        assert kind.limits.allows(value) or value in dict(kind.words).values()


def test_no_title_stands_for_two_fields_of_a_node():
    for name in NODE_INPUTS:
        for title in (name, *FIELDS[name].synonyms, *FIELDS[name].guesses):
            assert [each for each in NODE_INPUTS if table(**{title: 1}).titles(each)] == [name]
