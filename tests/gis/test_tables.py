"""Records of JSON, drawn tables and whole-number degrees give the same table as a CSV would."""

import json

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import wsnplan
from tests.gis.messy import SITE, degrees, written
from tests.maps import RANGES
from tests.sampling import seeded
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.inputs import text as text_files
from wsnplan.inputs.sources import read_source

places = st.lists(
    st.tuples(
        st.text("abcä#'", min_size=1, max_size=5).map("n{}".format),
        st.integers(-1_800_000_000, 1_800_000_000),
        st.integers(100_000_000, 890_000_000) | st.integers(-890_000_000, -100_000_000),
    ),
    min_size=2,
    max_size=4,
    unique_by=lambda place: place[0],
)
RECORDS = {
    "flat": lambda lon, lat: {"lng": lon / 1e7, "lat": str(lat / 1e7)},
    "ChirpStack": lambda lon, lat: {"location": {"latitude": lat / 1e7, "longitude": lon / 1e7, "source": "GPS"}},
    "Meshtastic": lambda lon, lat: {"position": {"latitudeI": lat, "longitudeI": lon}, "user": {"name": "other"}},
    "Google": lambda lon, lat: {"latitudeE7": lat, "longitudeE7": lon},
    "The Things Stack": lambda lon, lat: {"antennas": [{"location": {"latitude": lat / 1e7, "longitude": lon / 1e7}}]},
    "MongoDB": lambda lon, lat: {"geo": {"type": "Point", "coordinates": [lon / 1e7, lat / 1e7]}},
    "Leaflet": lambda lon, lat: {"latLng": [lat / 1e7, lon / 1e7]},
    "text": lambda lon, lat: {"gps": f"{lat / 1e7:.7f}, {lon / 1e7:.7f}"},
    "an unknown key": lambda lon, lat: {"last": {"fix": {"lat": lat / 1e7, "lon": lon / 1e7}}, "features": ["wifi"]},
}
HOLDERS = {
    "a list": json.dumps,
    "a key": lambda records: json.dumps({"centre": {"lat": 1, "lon": 2}, "data": {"elements": records}}, indent=1),
    "ids": lambda records: json.dumps({f"!{number}": record for number, record in enumerate(records)}),
    "lines": lambda records: "\r\n".join(map(json.dumps, records)),
    "pages": lambda records: "\n".join(json.dumps([record]) for record in records),
}
# The text above the titles, the form of a row, and the rule under the titles.
DRAWINGS = [
    ("Connected to radio\n╒═╤═╤═══╕\n", "│ {} │ {} │ {} │", "├─┼─┼───┤"),
    ("# Nodes\n\n", "| {} | {} | {} |", "|:-|-:|-|"),
    ("", "{} | {} | {}", "--- | --- | ---"),
    ("", " {:8} | {:14} | {}", "----------+----------------+-----"),
    ("+---+---+---+\n", "|{}|{}|{}|", "+===+===+===+"),
    ("", "{:8}  {:>14}  {:>14}", f"{'-' * 8}  {'-' * 14}  {'-' * 14}"),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


def read(folder, name, text, layer=""):
    return read_source(GeopandasGis(), written(str(folder / name), text) + layer, "--nodes", ("point",))


def assert_holds(layer, nodes):
    """The layer has the nodes, and then one that has no position."""
    assert list(layer.field("name")) == [*(name for name, _, _ in nodes), "lost"]
    assert layer.shapes[-1] is None
    expected = [whole / 1e7 for _, *position in nodes for whole in position]
    assert shapely.get_coordinates(layer.shapes).ravel().tolist() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("record", RECORDS)
@seeded(15)
@given(places, st.sampled_from(list(HOLDERS)), st.sampled_from(["a.json", "a.txt"]))
def test_records_are_a_table_however_they_are_nested(folder, record, nodes, holder, name):
    records = [{"name": name, **RECORDS[record](lon, lat)} for name, lon, lat in nodes]
    lost = {"name": "lost", **dict.fromkeys(list(records[0])[1:])}
    assert_holds(read(folder, name, HOLDERS[holder]([*records, lost])), nodes)


@seeded(40)
@given(places, st.sampled_from(DRAWINGS), st.sampled_from(["\n", "\r\n"]), st.sampled_from(["a.txt", "a.md"]))
def test_a_drawn_table_keeps_every_row(folder, nodes, drawing, newline, name):
    above, form, rule = drawing
    rows = [form.format(name, f"{lon / 1e7:.7f}°", f"{lat / 1e7:.7f}°") for name, lon, lat in nodes]
    lines = [form.format("Name", "Longitude", "Latitude"), rule, *rows, form.format("lost", "N/A", "N/A"), "(3 rows)"]
    assert_holds(read(folder, name, (above + "\n".join(lines)).replace("\n", newline)), nodes)


@seeded(20)
@given(places, st.sampled_from(["longitude,latitude", "longitude_i,latitude_i", "lonE7,latE7"]))
def test_degrees_times_ten_million(folder, nodes, titles):
    rows = [f"name,{titles}", *(",".join(map(str, node)) for node in nodes), "lost,0,0"]
    layer = read(folder, "a.csv", "\n".join(rows))
    assert_holds(layer, nodes)
    assert "times 10^7" in layer.warnings[0]


@pytest.mark.parametrize(
    ("row", "position"), [("24946110,60174520", (24.94611, 60.17452)), ("500000,6650000", (500_000, 6_650_000))]
)
def test_millionths_of_a_degree_are_told_from_metres(folder, row, position):
    assert read(folder, "a.csv", f"lon,lat\n{row}").shapes[0].coords[0] == position


json_values = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(["", "lat", "lon", "1.5,2.5", "Point"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["lat", "lon", "LAT", "pos", "latitudeI", "columns", "data", "0", ""]), inner)
    ),
    max_leaves=10,
)


@seeded(150)
@given(json_values)
def test_any_json_is_a_table_or_is_refused_by_name(folder, value):
    try:
        outcome = read(folder, "a.json", json.dumps([{"lon": 1, "lat": 2, "more": value}, value])).name
    except wsnplan.InputError as refusal:
        outcome = str(refusal)
    assert "a.json" in outcome


@pytest.mark.parametrize(
    "document",
    [
        {"lon": [9, 8], "lat": [49, 48]},
        {"lon": {"0": 9, "1": 8}, "lat": {"0": 49, "1": 48}},
        {"columns": ["lon", "lat"], "index": [0, 1], "data": [[9, 49], [8, 48]]},
        [["lon", "lat"], [9, 49], [8, 48]],
        [{"lon": 9, "lat": 49}, {"lon": 0, "lat": 0}, {"lon": 8, "lat": 48}],
    ],
)
def test_other_layouts_of_json(folder, document):
    assert shapely.get_coordinates(read(folder, "a.json", json.dumps(document)).shapes).tolist() == [[9, 49], [8, 48]]


def test_nested_keys_become_titles(folder):
    record = {
        "id": 1,
        "user": {"id": 2, "role": "relay"},
        "radio": {"tx_power": 14},
        "antenna": {"gain": 3},
        "pos": [9, 49],
    }
    layer = read(folder, "a.json", json.dumps(record))
    assert list(layer.columns) == ["id", "user_id", "role", "tx_power", "antenna_gain", "lon", "lat"]
    assert layer.warnings == ["its pos is read as longitude, latitude"]


def test_one_of_several_lists_must_be_named(folder):
    text = json.dumps({"gateways": [{"lon": 9, "lat": 49}], "sensors": [{"lon": 8, "lat": 48}]})
    assert read(folder, "a.json", text, ":sensors").shapes[0].x == 8
    with pytest.raises(wsnplan.InputError, match=r"several point layers \(gateways, sensors\)"):
        read(folder, "a.json", text)


def test_json_serves_as_a_catalogue_and_as_links(folder):
    models = {"small": {"cost": 7, "sensing_range": 30, "radio_range": 60}, "large": {"cost": 9, "sensing_range": 40}}
    ((lon, lat), (far_lon, far_lat)) = degrees((0, 0), (90, 0))
    nodes = written(str(folder / "nodes.json"), json.dumps([{"model": "large", "lon": lon, "lat": lat}]))
    catalog = written(str(folder / "catalog.json"), json.dumps(models))
    assert wsnplan.evaluate(SITE, nodes, catalog=catalog, **RANGES).summary["cost"] == 9
    link = {"tx": {"lon": lon, "lat": lat}, "rx": {"location": {"lon": far_lon, "lat": far_lat}}}
    predicted = wsnplan.links(written(str(folder / "links.json"), json.dumps([link])), radio="lorawan-eu868")
    assert predicted.distance_m.tolist() == pytest.approx([90], abs=0.1)


@pytest.mark.parametrize(
    ("name", "start", "row"),
    [
        ("a.csv", "lon,lat\r", "9,49\r"),
        ("a.md", "|lon|lat|\n|-|-|\n", "|9|49|\n"),
        ("a.json", "[", '{"lon": 9, "lat": 49},'),
        ("a.json", '[["lon", "lat"],', "[9, 49],"),
        ("a.kml", "<kml>", "<Placemark/>"),
        ("a.gpx", "<gpx>", '<wpt lon="9" lat="49"/>'),
        ("a.gml", "<CityModel>", "<bldg:Building/>"),
    ],
)
def test_too_many_rows_are_refused_before_they_are_parsed(folder, monkeypatch, name, start, row):
    """Each text ends in a fault, which a parser would meet."""
    monkeypatch.setattr(text_files, "MOST_FEATURES", 5)
    with pytest.raises(wsnplan.InputError, match="it has over 5 "):
        read(folder, name, start + row * 7 + '"<')
