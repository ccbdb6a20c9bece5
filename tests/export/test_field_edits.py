"""A plan's file goes to the field, and comes back edited."""

import shutil
import subprocess

import geopandas as gpd
import pandas as pd
import pytest
from shapely.affinity import translate

import wsnplan
from tests.field import SITE, edited, with_sql
from wsnplan.cli.main import main

MOVED, FAILED, NOTE = 3, 5, "Pole is cracked\n«街灯» =1"


def texts(sensors):
    return sensors[["name", "status", "notes"]].fillna("").values.tolist()


@pytest.fixture
def returned(cameras_file, tmp_path):
    def edit(sensors):
        sensors["status"] = "installed"
        sensors.loc[MOVED, "geometry"] = translate(sensors.geometry[MOVED], 3, 4)
        sensors.loc[FAILED, ["status", "notes"]] = "failed", NOTE
        return sensors

    return edited(cameras_file, tmp_path / "returned.gpkg", edit)


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="needs GDAL's programs: run make qgis")
def test_gdal_sees_status_as_a_pick_list(cameras_file):
    def ogrinfo(*words):
        return subprocess.run(["ogrinfo", "-ro", cameras_file, *words], capture_output=True, text=True).stdout

    assert "domain name=status" in ogrinfo("-so", "sensors")
    told = ogrinfo("-fielddomain", "status")
    assert all(f"{status}: {status}" in told for status in ("planned", "installed", "failed"))


def test_moved_nodes_count_where_they_stand_and_failed_ones_not_at_all(returned):
    given = gpd.read_file(returned, layer="sensors")
    judged = wsnplan.evaluate(**SITE, nodes=returned)
    working = given.drop(FAILED)[["id", "role", "azimuth", "geometry"]]
    assert judged.summary["coverage"] == wsnplan.evaluate(**SITE, nodes=working).summary["coverage"]
    assert judged.summary["devices"] == len(given) - 2
    assert judged.sensors.geometry.distance(given).max() < 1e-6
    assert judged.sensors.lon[MOVED] == pytest.approx(given.to_crs(4326).geometry.x[MOVED], abs=1e-9)
    assert texts(judged.sensors) == texts(given)


def test_a_new_plan_replaces_the_failed_node_and_keeps_names_and_notes(returned):
    given = gpd.read_file(returned, layer="sensors")
    mended = wsnplan.plan(**SITE, coverage=0.9, existing=returned, effort="quick")
    assert mended.summary["goal_met"]
    kept = mended.sensors.set_index("id").loc[given.id].reset_index()
    assert texts(kept) == texts(given)
    assert kept.distance(given).max() < 1e-6
    assert FAILED not in {*mended.footprints.id, *mended.routes.from_id, *mended.routes.to_id}
    assert mended.summary["cost"] == len(mended.sensors) - len(given) > 0
    assert mended.sensors.name.is_unique


def test_an_export_has_the_new_places_and_says_that_the_figures_are_old(returned, tmp_path, capsys):
    assert main(["export", str(returned), "-o", str(tmp_path / "nodes.geojson")]) == 0
    assert "(1 node moved, 1 node marked failed)" in capsys.readouterr().err
    read, given = gpd.read_file(tmp_path / "nodes.geojson"), gpd.read_file(returned, layer="sensors")
    assert read.to_crs(given.crs).distance(given).max() < 1e-6
    assert read.lon.to_numpy() == pytest.approx(read.geometry.x.to_numpy(), abs=1e-11)


def _add(sensors):
    """pandas then writes whole numbers as reals, and flags as text."""
    return pd.concat([sensors, gpd.GeoDataFrame(geometry=sensors.geometry[2:3].translate(5, 0))], ignore_index=True)


@pytest.mark.parametrize(
    ("edit", "told"),
    [
        (_add, "1 node added"),
        (lambda sensors: sensors.drop(2), "1 node removed"),
        (lambda sensors: sensors.assign(azimuth=sensors.azimuth + 10), "direction, device, tolerance or status"),
        (lambda sensors: sensors.assign(tolerance_m=2), "direction, device, tolerance or status"),
        (lambda sensors: sensors.assign(status="installed", notes=12.5), None),
        (lambda sensors: sensors.to_crs(4326), None),
    ],
)
@pytest.mark.first_cases(2)
def test_only_an_edit_that_can_change_a_figure_is_warned_of(cameras_file, tmp_path, capsys, edit, told):
    path = str(edited(cameras_file, tmp_path / "edited.gpkg", edit))
    for command, output in [("report", "r.html"), *(("export", f"n.{end}") for end in ("gpx", "kml", "csv", "tif"))]:
        assert main([command, path, "-o", str(tmp_path / output)]) == 0
        warnings = capsys.readouterr().err
        assert told in warnings if told else not warnings


def test_columns_get_their_types_back_or_the_bad_value_is_named(cameras_file, tmp_path):
    plan, grown = wsnplan.load(cameras_file), wsnplan.load(edited(cameras_file, tmp_path / "grown.gpkg", _add))
    for column in ("id", "parent", "senses", "critical"):
        assert list(map(str, grown.sensors[column][:-1].tolist())) == list(map(str, plan.sensors[column].tolist()))
    with pytest.raises(wsnplan.InputError, match="column azimuth of sensors, the value 'NE': give a number"):
        wsnplan.load(edited(cameras_file, tmp_path / "bad.gpkg", lambda sensors: sensors.assign(azimuth="NE")))


@pytest.mark.parametrize(("command", "output"), [("export", "n.gpx"), ("report", "r.html")])
@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("UPDATE summary SET json = json_set(json, '$.format', 2)", "format 2, and this version reads 1: upgrade"),
        ("UPDATE summary SET json = 'notes'", "is not a plan"),
        ("UPDATE summary SET json = json_remove(json, '$.coverage')", "lacks coverage in its summary"),
        ("ALTER TABLE sensors DROP COLUMN azimuth", "lacks the column azimuth of sensors"),
        ("DELETE FROM gpkg_contents WHERE table_name = 'routes'; DROP TABLE routes", "lacks the layer routes"),
        (None, "cannot be read as a plan"),
    ],
)
@pytest.mark.first_cases(3)
def test_a_file_that_is_no_whole_plan_is_refused(cameras_file, tmp_path, capsys, command, output, damage, cause):
    path = with_sql(cameras_file, tmp_path / "other.gpkg", damage or "")
    if damage is None:
        path.write_text("a letter")
    assert main([command, str(path), "-o", str(tmp_path / output)]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / output).exists()
