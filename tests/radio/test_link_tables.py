"""Tables of links as mappers, field testers and spreadsheets write them."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString

import wsnplan
from tests.maps import layer, points
from tests.radio.scenes import link_table, lon_lat, sink_at, town
from tests.sampling import seeded
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.inputs.given_links import read_links
from wsnplan.inputs.readings import sort_out_readings
from wsnplan.options import parse_settings

XY, RSSI, SINK = np.array([[120, 0], [60, 90], [-180, 200]]), [-71, -88, -104], sink_at(0, 0)
ROWS = [(*place, rssi) for place, rssi in zip(lon_lat(XY).tolist(), RSSI, strict=True)]
GATEWAY = "{1},{0}".format(*SINK.split(","))
MESHTASTIC = (
    "time,from,sender name,sender lat,sender long,rx lat,rx long,rx elevation,rx snr,distance,hop limit,payload"
)
# For each, the header, and a row with a place for the longitude, the latitude and the RSSI.
EXPORTS = {
    "TTN Mapper": (
        "id,time,nodeaddr,appeui,gwaddr,modulation,datarate,snr,rssi,freq,lat,lon,alt,accuracy,hdop,sats",
        "7,2025-05-01 08:00:55,mapper,app,60C5A8FF,LORA,SF7BW125,9.00,{2}.00,868.000,{1},{0},21.0,null,1.1,8\n",
    ),
    "hertz and ids": (
        "device_id,gateway_id,frequency,rssi,snr,latitude,longitude,altitude,accuracy_meters",
        "mapper,roof,868000000,{2},7.5,{1},{0},30,4\n",
    ),
    "RAK field tester": (
        '"time";"Mode";"Gw";"Lat";"Lng";"min RSSI";"max RSSI";"RX RSSI";"RX SNR";"min Dist";"max Dist"',
        "2025-05-01 08:00:55;2;1;{1};{0};-120;{2};-60;9;250;250\r\n",
    ),
    "Meshtastic": (f"{MESHTASTIC},rx rssi", f'08:00:55,12,Base,{GATEWAY},{{1}},{{0}},20,6.25,90.0,0,"seq 4",{{2}}\n'),
    "Meshtastic's late RSSI": (
        f"{MESHTASTIC},rx rssi",
        f'08:00:55,12,Base,{GATEWAY},{{1}},{{0}},20,6.25,90.0,0,"seq 4"\n{{2}},',
    ),
    "typed by hand": ("Walk of 1 May\n\nLatitude\tLongitude\tRSSI (dBm)", "{1}\t{0}\t{2} dBm\n"),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


def read(table, **options):
    options = {"table": table, "radio": "lorawan-eu868", "sink": SINK, "gateway_height": 20, **options}
    links = read_links(GeopandasGis(), settings := parse_settings("links", options), "table")
    sort_out_readings(links, settings)
    return links


def saved(folder, text):
    (path := folder / "walk.csv").write_bytes(text.encode())
    return path


def check_is_the_walk(links, warnings=()):
    assert (links.rssi.tolist(), links.megahertz.tolist()) == (RSSI, [868] * 3)
    assert [warning.partition(": ")[2] for warning in links.warnings] == list(warnings)
    assert links.ends[0] == pytest.approx(np.column_stack([lon_lat(XY), [3] * 3]), abs=1e-7)
    assert links.ends[1] == pytest.approx(np.tile([*lon_lat([0, 0])[0], 20], (3, 1)), abs=1e-7)


@pytest.mark.parametrize("name", EXPORTS)
def test_exports(folder, name):
    header, row = EXPORTS[name]
    links = read(saved(folder, f"{header}\n" + "".join(row.format(*each) for each in ROWS)))
    check_is_the_walk(links, ["the signal is read from max RSSI, and not from RX RSSI."] * name.startswith("RAK"))
    assert links.table.is_walk


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp"])
def test_layers_of_points_and_of_lines(folder, suffix):
    for name, frame in ("points", points(*XY)), ("lines", layer(*(LineString([xy, (0, 0)]) for xy in XY))):
        frame.assign(rssi_dbm=RSSI).to_file(path := folder / f"{name}.{suffix}")
        check_is_the_walk(read(path))


def test_junk_rows_are_named_and_keep_their_places_in_the_output(folder):
    good = "{1},{0},{2},868,5\n".format(*ROWS[0])
    junk = [
        "0,0,-80,868,5",
        ",,-80,868,5",
        "{1},{0},n/a,0,5",
        "{1},{0},0,868,5",
        "{1},{0},-80,868,900",
        "{0},{1},-80,868,5",
    ]
    text = "lat,lon,rssi,freq,accuracy\n" + good + "\n".join(junk).format(*ROWS[1]) + "\n" + good
    found = wsnplan.links(saved(folder, text), radio="lorawan-eu868", sink=SINK)
    assert found.loss_db.isna().tolist() == [False, True, True, False, False, False, True, False]
    assert (found.attrs["links"], found.attrs["readings"]) == (8, 2)
    assert [warning.partition(": ")[2] for warning in found.attrs["warnings"][:5]] == [
        "left out 2 rows with no position, or one of 0, 0 (rows 3, 4).",
        "left out 1 row whose ends lie over 100 km apart (row 8).",
        "took no reading from 1 row with a blank or unreadable RSSI (row 5).",
        "took no reading from 1 row whose RSSI is not between -170 and 0 dBm (row 6).",
        "took no reading from 1 row whose position may be over 50 m off (row 7).",
    ]


def test_rows_go_to_the_gateway_that_heard_them():
    walk = points(*XY, rssi=RSSI, gateway_id=["eui-AA01", "bb02", "stranger"])
    links = read(walk, sink=points((300, 0), (0, 0), name=["BB02", "aa01"], mount_height=[30, None]))
    assert links.ends[1, :2] == pytest.approx(np.column_stack([lon_lat([[0, 0], [300, 0]]), [20, 30]]))
    assert "1 row from a gateway that --sink does not have (row 3)" in links.warnings[0]
    with pytest.raises(wsnplan.InputError, match="readings from 3 gateways"):
        read(walk)


@pytest.mark.parametrize("has_readings", [False, True])
def test_heights_are_above_the_ground_and_no_antenna_is_indoors(has_readings):
    """The first point is within a block that is 12 m tall."""
    table = link_table(
        [[30, 30]] * 4, [300, 0], tx_height=[15, 5, None, 1.5], **({"rssi": -90} if has_readings else {})
    )
    found = wsnplan.links(table, radio="lorawan-eu868", buildings=town(), height_field="height")
    above, indoors, usual, carried = found.loss_db
    assert above == indoors == usual < carried
    assert "street beside it, since GPS is not exact (row 5)" in found.attrs["warnings"][0]
    assert "would put it indoors (row 3)" in found.attrs["warnings"][1]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("a,b\n1,2\n", {}, "no row of column names"),
        ("lon,lat\n", {}, "no rows"),
        ("lon,lat\n{0},{1}\n", {"sink": ()}, "give the gateway as --sink"),
        ("lon,lat\n{1},{0}\n", {}, "not swapped"),
        ("lon,lat\n500000,6670000\n", {}, "longitude and latitude in degrees"),
        ("lon,lat,frequency_mhz\n{0},{1},2.4\n", {}, "row 2, has the frequency_mhz '2.4': give megahertz"),
        ("lon,lat,frequency_mhz\n{0},{1},868000000\n", {}, "give megahertz"),
        ("lon,lat,tx_height\n{0},{1},-3\n", {}, "row 2, has a tx_height of -3 m"),
        ("lon,lat,tx_power_dbm\n{0},{1},100\n", {}, "give dBm"),
    ],
)
def test_a_table_that_cannot_be_right_is_refused(folder, text, options, words):
    with pytest.raises(wsnplan.InputError, match=words):
        read(saved(folder, text.format(*ROWS[0])), **options)


@seeded(40)
@given(
    st.lists(st.tuples(st.floats(-0.2, 0.2), st.floats(-0.2, 0.2), st.integers(-1500, -1)), min_size=1, max_size=4),
    st.permutations(range(4)),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), (",", ",")]),
    st.text(st.characters(categories=["L", "P", "Zs"]), max_size=6),
)
def test_what_is_written_comes_back(folder, offsets, order, marks, note):
    expected = (np.array(offsets) / [1, 1, 10] + [27, 60.1, 0]).round(6)
    rows = [
        ["lon", "lat", "rssi", "note"],
        *([f"{x:.6f}".replace(".", marks[1]) for x in row] + [note] for row in expected),
    ]
    csv.writer(text := io.StringIO(), delimiter=marks[0]).writerows(np.array(rows)[:, order].tolist())
    links = read(saved(folder, text.getvalue()))
    assert np.column_stack([links.table.tx, links.rssi]) == pytest.approx(expected, abs=1e-9)


@seeded(120)
@given(
    st.sampled_from(
        ["tx_lon,tx_lat,rx_lon,rx_lat,rssi_dbm", "lon,lat,rssi,freq,tx_height", "sender lat,sender long,rssi"]
    ),
    st.lists(
        st.lists(
            st.sampled_from(["27", "60.1", "-90", "", "0", "inf", "nan", "1e999", "-", "9" * 400, "868"])
            | st.text('0123456789.,-e"°NE dBm', max_size=6),
            max_size=6,
        ),
        max_size=4,
    ),
)
def test_no_text_makes_the_reader_fail(folder, header, rows):
    try:
        links = read(saved(folder, "\n".join([header, *map(",".join, rows)])))
    except wsnplan.InputError:
        return
    assert links.is_placed.any()
    assert np.isfinite(links.ends[:, links.is_placed]).all()
    assert not (links.rssi[links.is_placed] >= 0).any()


def test_a_data_frame_keeps_its_index_and_its_other_columns():
    table = link_table(XY, [0, 0], name=["007", "=1+1", "12"]).set_index(pd.Index([5, 3, 9]))
    found = wsnplan.links(table, radio="zigbee")
    pd.testing.assert_frame_equal(pd.DataFrame(found[table.columns]), table, check_dtype=False)


def test_a_layer_needs_no_columns_and_gains_its_positions():
    found = wsnplan.links(points(*XY), radio="zigbee", sink=SINK)
    assert found.distance_m.tolist() == pytest.approx(np.hypot(*XY.T), abs=0.2)
    assert found[["tx_lon", "tx_lat"]].to_numpy() == pytest.approx(lon_lat(XY), abs=1e-8)
