"""Walk tests as people log them give the readings of a clean table."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wsnplan
from tests.maps import layer, local, points, square
from tests.radio.scenes import lon_lat, sink_at
from tests.sampling import seeded
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.inputs.given_links import read_links
from wsnplan.inputs.readings import least_signals, sort_out_readings
from wsnplan.options import parse_settings

XY = np.array([[120, 0], [60, 190], [-380, 200], [500, -300], [-90, -700], [900, 40]])
RSSI = [-71, -80, -88, -95, -101, -104]
CLEAN = pd.DataFrame(lon_lat(XY), columns=["lon", "lat"]).assign(rssi=RSSI)
FAR = dict(zip(("lon", "lat"), lon_lat([2000, 0])[0].tolist(), strict=True))
GATEWAY = dict(zip(("longitude", "latitude"), lon_lat([0, 0])[0].tolist(), strict=True))
JOB = {"radio": "lorawan-eu868", "sink": sink_at(0, 0), "gateway_height": 20}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("logs")


def read(log, **options):
    settings = parse_settings("links", {"table": CLEAN, "measurements": log, **JOB, **options})
    links = read_links(GeopandasGis(), settings, "measurements")
    sort_out_readings(links, settings)
    return links


def saved(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def check(links, said=None):
    assert links.rssi[links.has_reading].tolist() == pytest.approx(RSSI)
    assert links.ends[0, links.has_reading, :2] == pytest.approx(lon_lat(XY), abs=1e-6)
    assert said in " ".join(links.warnings) if said else not links.warnings


@pytest.mark.parametrize(
    ("usual", "other", "said"),
    [
        ({"hop limit": 3, "hop start": 3}, {"hop limit": 2, "hop start": 3}, "1 row whose packet was relayed"),
        ({"hopLimit": 3}, {"hopLimit": 1}, "was relayed"),
        ({"hopsAway": 0}, {"hopsAway": 2}, "was relayed"),
        ({"viaMqtt": "false"}, {"viaMqtt": "true"}, "was relayed"),
        ({"Gw": 1}, {"Gw": 3}, "several gateways heard"),
        ({"hdop": 0.9}, {"hdop": 25.5}, "poor GPS fix"),
        ({"# Satellites": 9}, {"# Satellites": 2}, "poor GPS fix"),
        ({"precision_bits": 32}, {"precision_bits": 13}, "blurred"),
        (
            {"sats": 0},
            {"sats": 0, **{axis: (int(FAR[axis] * 1e7) >> 16 << 16 | 1 << 15) / 1e7 for axis in FAR}},
            "blurred",
        ),
    ],
)
def test_a_reading_that_is_not_of_its_link_is_left_out(usual, other, said):
    check(read(pd.concat([CLEAN.assign(**usual), pd.DataFrame([FAR | {"rssi": -60} | other])])), said)


def test_the_rssi_is_corrected_under_the_noise_floor_but_not_twice():
    """A receiver's RSSI is the power of the signal and the noise together."""
    true, noise = np.array([-100, -118, -121, -124, -128, -133]), -115
    heard = CLEAN.assign(rssi=10 * np.log10(10 ** (true / 10) + 10 ** (noise / 10)), snr=true - noise)
    assert read(heard).rssi == pytest.approx(true, abs=1.8)
    assert read(heard.assign(rssi=true)).rssi.tolist() == true.tolist()
    assert read(heard.assign(signal_rssi=true)).rssi.tolist() == true.tolist()


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"RSSI": -110, "PacketRSSI": RSSI}, "read from PacketRSSI, and not from RSSI"),
        ({"ED RSSI": -60, "ED SNR": -9, "GW RSSI": RSSI}, "read from GW RSSI, and not from ED RSSI"),
        ({"ED RSSI": RSSI}, "a reading of the downlink"),
        ({"rssi": RSSI, "freq": 869.525}, "a reading of the downlink"),
        ({"rssi": RSSI, "fCnt": [1, 2, 3, 7, 8, 12]}, "6 packets did not arrive"),
    ],
)
def test_the_signal_of_the_uplink_is_taken(columns, said):
    check(read(CLEAN.drop(columns="rssi").assign(**columns)), said)


def test_an_snr_alone_gives_the_signal_over_the_receivers_noise():
    """LongFast has a sensitivity of about -131.5 dBm, at an SNR of -17.5 dB."""
    log = CLEAN.drop(columns="rssi").assign(**{"rx snr": [9, 2, -4, -8, -12, -17.5]})
    links = read(log, radio="meshtastic")
    assert (links.rssi[-1], links.has_reading.sum()) == (pytest.approx(-131.5, abs=0.1), 5)
    with pytest.raises(wsnplan.InputError, match="only an SNR, which gives a signal only with a LoRa preset"):
        wsnplan.links(CLEAN, measurements=log, **JOB | {"radio": "zigbee"})


@pytest.mark.parametrize(
    "lost", [{"rssi": "timeout"}, {"lost": "true", "rssi": -132}, {"lost": 1}, {"pingSuccess": "no"}]
)
def test_a_lost_packet_is_known_by_its_row_and_has_the_sensitivity_of_its_rate(lost):
    links = read(pd.concat([CLEAN.assign(datarate="SF9BW125", lost=1), pd.DataFrame([FAR | lost])]).astype(object))
    assert links.is_lost.tolist() == [False] * 6 + [True]
    assert least_signals(links.table, parse_settings("links", {"table": CLEAN, **JOB}))[-1] == -129


@pytest.mark.parametrize(
    "line", ["9,49.6?%5x~2,868,-116", '"\0x,,,,,,', "9,{lon},{lat},7,-116", "9,{lon},{lat},868,-1,16"]
)
def test_one_garbled_row_costs_only_itself(folder, line):
    lines = CLEAN.assign(freq=868)[["lon", "lat", "freq", "rssi"]].to_csv(index_label="n").splitlines()
    check(read(saved(folder / "log.csv", "\n".join([*lines[:3], line.format(**FAR), *lines[3:]]))), "left out 1 row")


def things_stack(place, rssi):
    heard = [{"gateway_ids": {"gateway_id": "roof", "eui": "00AA00BB00CC0001"}, "rssi": rssi, "snr": 8}]
    heard.append({"gateway_ids": {"gateway_id": "stranger"}, "rssi": -50, "location": GATEWAY | {"longitude": 27.01}})
    message = {"decoded_payload": {"gps_1": place}, "rx_metadata": heard, "settings": {"frequency": "868100000"}}
    return "v3/app@ttn/devices/x/up " + json.dumps({"result": {"uplink_message": message}})


def chirpstack_4(place, rssi):
    heard = [{"gatewayId": "00aa00bb00cc0001", "rssi": rssi, "location": GATEWAY | {"altitude": 315}}]
    return json.dumps({"object": place, "rxInfo": heard, "txInfo": {"frequency": 868100000}})


def chirpstack_3(place, rssi):
    return json.dumps({"objectJSON": json.dumps(place), "rxInfo": [{"gatewayID": "AKoAuwDMAAE=", "rssi": rssi}]})


@pytest.mark.parametrize("uplink", [things_stack, chirpstack_4, chirpstack_3])
def test_uplinks(folder, uplink):
    lines = [uplink({"latitude": row.lat, "longitude": row.lon}, row.rssi) for row in CLEAN.itertuples()]
    sink = points((0, 0), id=["00aa00bb00cc0001"], mount_height=[31], antenna_gain=[6])
    links = read(saved(folder / "uplinks.json", "\n".join([*lines, '{"uplink_mess'])), sink=sink)
    check(links, "left out 1 line of broken JSON")
    assert (set(links.ends[1, links.has_reading, 2]), set(links.radiated[links.has_reading])) == ({31}, {20})


def test_wigle_and_a_track(folder):
    wigle = CLEAN.rename(columns={"lon": "CurrentLongitude", "lat": "CurrentLatitude"}).assign(
        MAC="02:00", AltitudeMeters=9
    )
    check(read(saved(folder / "wigle.csv", "WigleWifi-1.4,appRelease=1\n" + wigle.to_csv(index=False))))
    marks = "".join(
        f'<trkpt lat="{row.lat}" lon="{row.lon}"><extensions><rssi>{row.rssi}</rssi></extensions></trkpt>'
        for row in CLEAN.itertuples()
    )
    check(read(saved(folder / "track.gpx", f"<gpx><trk><trkseg>{marks}</trkseg></trk></gpx>")))


_KEYS = st.sampled_from(
    ["rxInfo", "rx_metadata", "object", "rssi", "snr", "latitude", "longitude", "gatewayId", "metadata"]
)
_JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.sampled_from([27, 60.1, -90, "x", "AKoAuwDMAAE=", "{"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(_KEYS, inner, max_size=4),
    max_leaves=8,
)


@seeded(60)
@given(_JSON, _JSON)
def test_no_json_makes_the_reader_of_uplinks_fail(folder, payload, reception):
    uplinks = [{"object": payload, "rxInfo": [{"rssi": -90}, reception]}, json.loads(chirpstack_4(GATEWAY, -70))]
    try:
        links = read(saved(folder / "any.json", json.dumps(uplinks)))
    except wsnplan.InputError:
        return
    assert np.isfinite(links.ends[:, links.is_placed]).all()


def test_a_plan_has_its_readings_on_the_map_and_in_the_report_and_lost_packets_lower_the_signal(folder):
    nodes, job = points((0, 0), (800, 0), role=["sink", "sensor"]), {"radio": "lorawan-eu868", "sensing_range": 50}
    lost = pd.DataFrame(lon_lat([[800, 300], [700, -400], [-850, 0]]), columns=["lon", "lat"]).assign(rssi="lost")
    weak = CLEAN.assign(rssi=CLEAN.rssi - 28)
    hopeful, plan = (
        wsnplan.evaluate(
            layer(square(1000)), nodes, measurements=log, gateway_height=20, tx_power=-14, fade_margin=0, **job
        )
        for log in (weak, pd.concat([weak, lost]))
    )
    assert plan.routes.rssi_dbm[0] < hopeful.routes.rssi_dbm[0] - 1
    assert local(plan.readings)[:6] == pytest.approx(XY, abs=0.01)
    assert plan.readings.rssi_dbm.tolist() == [*weak.rssi, -136, -136, -136]
    assert plan.readings.outcome.tolist()[6:] == ["lost"] * plan.summary["calibration"]["lost"]
    plan.report(folder / "report.html")
    chart = (folder / "report.html").read_text(encoding="utf-8").partition('<section id="readings">')[2]
    assert chart.partition("</section>")[0].count("<circle") == 9
