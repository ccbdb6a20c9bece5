"""Start a site, Plan again and the report of several plans, against a server on loopback."""

import re
from pathlib import Path

import geopandas as gpd
import pytest

import wsnplan
from tests.maps import layer, square
from tests.start.services import AREA, Services, ring, tile

CORNERS = [[point["lon"], point["lat"]] for point in ring(0, 0, 160, 72)[:4]]


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Services() as services:
        services.parameters = {name.upper(): url for name, url in services.addresses.items()}
        yield services


def test_from_an_empty_project_to_a_report_of_two_alternatives(qgis, server):
    server.tiles = {"N60_00_E024": tile(24, 60)}
    seen = qgis.in_window("starting", "first_plans", server.parameters, CORNERS)
    assert f"Contacting {server.addresses['overpass_url']} for the map." in seen["log"]
    assert all("wsnplan" in headers["Referer"] for _, headers in server.requests)
    names = ["Boundary", "Lamps", "Buildings", "Trees", "Woods", "Roads", "Water", "Streams", "Elevation"]
    assert list(seen["site"]) == names
    assert seen["site"]["Woods"][0] == ["© OpenStreetMap contributors, ODbL"]
    boundary = gpd.read_file(seen["site"]["Boundary"][1].partition("|")[0], layer="boundary")
    assert boundary.total_bounds == pytest.approx([*CORNERS[0], *CORNERS[2]], abs=1e-5)

    assert (seen["algorithm"], seen["differences"]) == ("mesh", {})
    assert [name.partition(":")[0] for name in seen["groups"][:2]] == ["Robust", "Cheap"]
    robust = wsnplan.load(seen["plan"])
    options = robust.summary["options"]
    assert (options["trees"], options["dem"], options["height_field"]) == (
        ["Trees", "Woods"],
        ["Elevation"],
        "building:levels",
    )
    assert robust.summary["elevation_credit"]
    assert not [each for each in wsnplan.evaluate(like=seen["plan"]).summary["warnings"] if "changed" in each]
    table = Path(seen["report"]).read_text(encoding="utf-8").partition("<article")[0]
    differing = re.findall('scope="row">(.+?)<', table.partition("What differs")[2])
    assert (re.findall(r'href="#plan\d"[^>]*>(\w+)', table), differing) == (
        ["Cheap", "Robust"],
        ["Separate routes for each node"],
    )


def test_the_view_is_fetched_and_a_wait_can_be_cancelled(qgis, server):
    server.replies = [(429, b"", {})]
    log, has_written = qgis.in_window("starting", "cancelled_while_waiting", server.parameters, CORNERS[0] + CORNERS[2])
    assert any(line.startswith("Execution cancelled") for line in log), log
    assert (has_written, len(server.requests)) == (False, 1)


def test_a_script_fetches_and_plans_like_an_earlier_plan(qgis, server, tmp_path):
    job = {**server.parameters, "AREA": AREA, "OUTPUT": tmp_path / "site.gpkg"}
    for reply, said in ((200, b'{"elements": []}', {"Content-Length": 99}), "no whole reply"), ((400, b"No", {}), "No"):
        server.replies = [reply]
        assert said in qgis.in_window("starting", "in_a_script", job)
        assert not job["OUTPUT"].exists()
    assert qgis.in_window("starting", "in_a_script", job) == {"OUTPUT": str(job["OUTPUT"])}
    first = {"MAP": job["OUTPUT"], "SENSING_RANGE": 40, "RADIO_RANGE": 60, "METHOD": "ldm", "PLAN": tmp_path / "a.gpkg"}
    assert qgis.call("wsnplan:plan", **first).error is None
    assert qgis.run("wsnplan:plan", LIKE=first["PLAN"], RADIO_RANGE=50, PLAN=tmp_path / "b.gpkg").returncode == 0
    options = wsnplan.load(tmp_path / "b.gpkg").summary["options"]
    assert (options["method"], options["radio_range"], len(options["trees"])) == ("ldm", 50, 1)


def test_cameras_are_planned_again_with_their_preset_and_their_walls(qgis, tmp_path):
    layer(square(10)).to_file(site := tmp_path / "site.gpkg")
    layer(square(3)).to_file(house := tmp_path / "house.gpkg")
    qgis.in_window("starting", "cameras_again", site, house)
