"""GPX, KML and CSV, as GDAL and other readers see them."""

import csv
import html
import re
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod

import wsnplan
from tests.field import SITE, TEXTS, nodes_with
from tests.maps import RANGES, layer, square
from wsnplan.cli.main import main

WGS84 = Geod(ellps="WGS84")
READERS = {
    "gpx": {"layer": "waypoints"},
    "kml": {"layer": "sensors"},
    "csv": {"X_POSSIBLE_NAMES": "lon", "Y_POSSIBLE_NAMES": "lat"},
    "geojson": {},
}


def exported(plan_file, path, *flags):
    assert main(["export", str(plan_file), "-o", str(path), *flags]) == 0
    return path


def rows_of(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


def table_of(path):
    head, *rows = rows_of(path)
    return [dict(zip(head, row, strict=True)) for row in rows]


@pytest.mark.parametrize("suffix", READERS)
@pytest.mark.first_cases(1)
def test_gdal_finds_each_node_where_it_is_planned(sample_file, tmp_path, suffix):
    read = gpd.read_file(exported(sample_file, tmp_path / f"nodes.{suffix}"), **READERS[suffix])
    read = read.rename(columns=str.lower).set_index("name").geometry.set_crs(4326)
    planned = gpd.read_file(sample_file, layer="sensors").set_index("name").geometry
    assert sorted(read.index) == sorted(planned.index)
    assert read.to_crs(planned.crs).distance(planned, align=True).max() < 1e-6


@pytest.mark.parametrize("suffix", READERS)
def test_an_export_is_judged_as_its_plan_was(cameras_file, tmp_path, suffix):
    plan = wsnplan.load(cameras_file)
    nodes = exported(cameras_file, tmp_path / f"nodes.{suffix}")
    again = wsnplan.evaluate(**SITE, coverage=0.9, nodes=nodes, tolerance=0.75)
    assert again.summary["coverage"] == pytest.approx(plan.summary["coverage"], abs=1e-7)
    assert again.summary["warnings"] == []
    same = ["id", "name", "role", "layer"]
    assert again.sensors.sort_values("id")[same].values.tolist() == plan.sensors[same].values.tolist()


def test_each_node_comes_after_its_parent_and_the_order_runs_outward(sample_file, tmp_path):
    rows = table_of(exported(sample_file, tmp_path / "nodes.csv"))
    names, hops = [row["name"] for row in rows], [int(row["layer"]) for row in rows]
    assert [int(row["install_order"]) for row in rows] == list(range(1, len(rows) + 1))
    assert (hops, rows[0]["role"]) == (sorted(hops), "sink")
    assert all(row["parent_name"] in names[:place] for place, row in enumerate(rows) if place)
    assert len(set(names)) == len(names)
    assert max(map(len, names)) <= 6  # as the oldest handhelds need
    assert gpd.read_file(exported(sample_file, tmp_path / "n.gpx"), layer="waypoints").name.tolist() == names


def test_a_waypoint_gives_the_true_bearing_of_what_is_sensed(cameras_file, tmp_path):
    plan = wsnplan.load(cameras_file)
    assert abs(plan.summary["grid_north"]) > 5
    waypoints = gpd.read_file(exported(cameras_file, tmp_path / "n.gpx"), layer="waypoints").set_index("name")
    whole = plan.footprints[plan.footprints.area > 0.999 * np.pi * 30**2 * 150 / 360]
    assert len(whole) > 2
    names = plan.sensors.set_index("id").name
    for id_, middle in zip(whole.id, whole.centroid.to_crs(4326), strict=True):
        point, node = waypoints.loc[names[id_]], plan.sensors.set_index("id").loc[id_]
        bearing = WGS84.inv(point.geometry.x, point.geometry.y, middle.x, middle.y)[0]
        told = re.fullmatch(
            rf"No\. \d+, sensor, within 0\.75 m, face (\d+)° true, 4\.5 m up, link to {names[node.parent]}, planned",
            point.cmt,
        )
        assert abs((int(told[1]) - bearing + 180) % 360 - 180) < 0.6


def test_kml_has_a_folder_for_each_layer_in_the_right_place(sample_file, tmp_path):
    path, plan = exported(sample_file, tmp_path / "plan.kml"), wsnplan.load(sample_file)
    assert gpd.list_layers(path).name.tolist() == ["sensors", "routes", "gaps", "footprints", "site"]
    for name, planned in ("footprints", plan.footprints), ("routes", plan.routes[plan.routes.kind == "primary"]):
        read = gpd.read_file(path, layer=name).to_crs(planned.crs)
        assert read.area.to_numpy() == pytest.approx(planned.area.to_numpy(), abs=0.1)
        assert shapely.hausdorff_distance(read.centroid.array, planned.centroid.array).max() < 0.002
    assert len(gpd.read_file(exported(sample_file, tmp_path / "r.kml", "--layer=routes"))) == len(plan.routes)


def test_csv_places_lines_and_areas_by_a_point_on_them(sample_file, tmp_path):
    for name in ("routes", "footprints"):
        read = gpd.read_file(exported(sample_file, tmp_path / f"{name}.csv", f"--layer={name}"), **READERS["csv"])
        planned = gpd.read_file(sample_file, layer=name)
        assert read.set_crs(4326).to_crs(planned.crs).distance(planned).max() < 1e-6


def test_a_spreadsheet_gets_no_formula_whichever_sign_it_splits_at(texts_file, tmp_path):
    path = exported(texts_file, tmp_path / "nodes.csv")
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    assert not any(cell.startswith(("=", "+", "-", "@")) for row in rows_of(path) for cell in row)
    assert {row["notes"].removeprefix("'") for row in table_of(path)} == set(TEXTS)
    assert not any(cell.startswith(("=", "+", "-", "@")) for row in rows_of(path, ";") for cell in row)


def test_csv_keeps_negative_numbers_as_numbers(tmp_path):
    lima = gpd.GeoSeries([square(40)], crs="+proj=aeqd +lon_0=-77 +lat_0=-12").to_crs(4326)
    wsnplan.plan(lima, **RANGES, method="ldm").export(tmp_path / "nodes.csv")
    assert {(round(float(row["lon"])), round(float(row["lat"]))) for row in table_of(tmp_path / "nodes.csv")} == {
        (-77, -12)
    }


@pytest.mark.parametrize("suffix", READERS)
def test_names_and_notes_come_back_as_they_were(texts_file, tmp_path, suffix):
    again = wsnplan.evaluate(layer(square(70)), nodes=exported(texts_file, tmp_path / f"n.{suffix}"), **RANGES)
    for column in ("name", "notes", "model"):
        assert again.sensors.sort_values("id")[column].tolist() == TEXTS


def test_a_kml_balloon_holds_users_text_as_text(texts_file, tmp_path):
    marks = ElementTree.parse(exported(texts_file, tmp_path / "n.kml", "--layer=sensors")).findall(".//{*}Placemark")
    assert {mark.findtext("{*}name") for mark in marks} == set(TEXTS)
    for mark in marks:
        balloon = mark.findtext("{*}description")
        assert set(re.findall("<[^>]*>|\\$\\[", balloon)) <= {"<p>", "</p>", "<br>"}
        assert mark.findtext("{*}name") in html.unescape(balloon.replace("<br>", "\n"))


def test_xml_stays_well_formed_and_a_handheld_keeps_nodes_of_one_name(tmp_path):
    plan = wsnplan.evaluate(layer(square(50)), nodes=nodes_with(["bell\x07", "Pole", "pole"]), **RANGES)
    for suffix in ("gpx", "kml"):
        plan.export(tmp_path / f"n.{suffix}")
    assert "bell\ufffd" in {name.text for name in ElementTree.parse(tmp_path / "n.kml").findall(".//{*}name")}
    assert len({name.casefold() for name in gpd.read_file(tmp_path / "n.gpx", layer="waypoints").name}) == 3


def test_a_floor_plan_refuses_only_what_needs_a_longitude(tmp_path):
    plan = wsnplan.plan(gpd.GeoSeries([square(40)]), assume_crs="local", **RANGES, method="ldm")
    for suffix in ("geojson", "gpx", "kml"):
        with pytest.raises(wsnplan.InputError, match="needs longitude and latitude"):
            plan.export(tmp_path / f"n.{suffix}")
    for suffix in ("csv", "tif", "png"):
        plan.export(tmp_path / f"n.{suffix}")
    plan.report(tmp_path / "n.html")
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".csv", ".html", ".png", ".tif"]
    places = {row["name"]: [float(row["x"]), float(row["y"])] for row in table_of(tmp_path / "n.csv")}
    assert [places[name] for name in plan.sensors.name] == plan.sensors.get_coordinates().values.tolist()


@pytest.mark.parametrize(
    ("output", "name", "cause"),
    [
        ("n.csv", "poles", "choose from sensors, footprints"),
        ("n.gpx", "routes", "no choice of layers"),
        ("n.shp", None, r"end it in \.geojson or \.gpx"),
    ],
)
def test_what_cannot_be_exported_is_refused(cameras_file, tmp_path, output, name, cause):
    with pytest.raises(wsnplan.InputError, match=cause):
        wsnplan.load(cameras_file).export(tmp_path / output, layer=name)
    assert list(tmp_path.iterdir()) == []
