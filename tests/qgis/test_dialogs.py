"""The short dialogs: their tutorials in a window, and their presets in scripts."""

import json
import re
import shutil
from collections import Counter
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import geopandas as gpd
import pytest

import wsnplan
from tests.maps import layer, square
from tests.qgis.installation import ROOT
from tests.qgis.test_scenarios import scenarios
from wsnplan.bundled import SAMPLE, TUTORIAL_LAYERS


@pytest.fixture
def followed(qgis, tmp_path, monkeypatch):
    """Follow a tutorial, check what holds for all, and return its plan."""
    monkeypatch.chdir(tmp_path)

    def follow(heading):
        text = (ROOT / "docs" / "tutorials.md").read_text(encoding="utf-8").split(f"## {heading}\n")[1].split("## ")[0]
        seen = qgis.in_window("dialogs", "tutorial", re.search(r"wsnplan > (.+?)\*", text)[1])
        assert seen["labels"][-1].startswith("Plan file")
        assert len(seen["labels"][:-1]) <= 10
        needed = [each for each in seen["labels"] if re.match(r"Boundary|Radio|Camera|Sensing range", each)]
        assert not any("optional" in each for each in needed)
        for names, told in re.findall(r"(?m)^\| (.+?) \| (.*?) ?\|.+\|$", text)[1:]:
            expected = {name: name for name in names.split(", ")} if told.startswith("The layers") else {names: told}
            for name, value in expected.items():
                shown = seen["fields"][name]
                shown = "Ticked" if shown is True else f"{shown:g}" if type(shown) in (int, float) else shown or ""
                assert shown.partition(" (")[0] == value
        assert heading in seen["help"]
        assert "GPX waypoints" in seen["help"]
        assert max(Counter(filter(None, seen["log"])).values()) == 1, seen["log"]
        plan = wsnplan.load(seen["plan"])
        assert plan.summary["goal_met"]
        assert len(seen["waypoints"]) == len(plan.sensors)
        assert (tmp_path / "report.html").exists()
        assert not (tmp_path / "mine.gpkg").exists()
        return plan, seen["legends"]

    return follow


def test_the_tutorial_of_gateways(followed):
    plan, legends = followed("Gateways for water meters")
    assert plan.sensors.role.value_counts().to_dict() == {"sensor": 200, "sink": 4}
    meters = plan.sensors.query("role == 'sensor'")
    assert set(zip(meters.place, meters.entry_loss, strict=True)) == {("indoor", 14.2), ("basement", 26.2), ("pit", 30)}
    assert meters.heard_by.min() == 2
    assert not plan.summary["caveats"]
    assert {"Battery lasts over 10 years", "Gateway"} <= set(legends)


def test_the_tutorial_of_relays(followed):
    plan, legends = followed("Relays over hills")
    assert plan.sensors.role.value_counts().to_dict() == {"sensor": 11, "relay": 5, "sink": 1}
    assert {"Gateway", "Relay"} <= set(legends)


def test_the_tutorial_of_cameras(followed):
    plan, legends = followed("CCTV for a square")
    doors, lamps, buildings = (
        gpd.read_file(file, layer=name).to_crs(plan.sensors.crs)
        for file, name in ((TUTORIAL_LAYERS, "doors"), (SAMPLE, "lamps"), (SAMPLE, "buildings"))
    )
    recognised = plan.zones[plan.zones.zone == "recognise"].union_all()
    assert (doors.distance(recognised) < 0.05).tolist() == [True] * 2
    assert plan.places.set_index("name").needed_density.to_dict() == {
        "Theatre": 125,
        "Station": 125,
        "Works fence": 62.5,
    }
    assert plan.places.met.all()
    assert plan.places.off_axis_deg.max() <= 45
    on_posts, on_walls = (plan.sensors.distance(each.union_all()) < 0.1 for each in (lamps, buildings.boundary))
    assert (on_posts.any(), on_walls.any(), (on_posts | on_walls).all()) == (True, True, True)
    assert set(plan.sensors.resolution) == {"2688x1520"}
    assert legends == ["Camera", "Faces this way"]


def test_the_tutorial_of_a_mesh(followed):
    plan, _ = followed("A battery mesh in a park")
    assert plan.sensors.battery_days.min() >= 730
    assert plan.sensors.layer.max() > 1


@pytest.mark.parametrize("name", scenarios("dialogs"))
def test_in_a_window(qgis, name, sample_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(sample_file, "sample.gpkg")
    qgis.in_window("dialogs", name)


def test_in_a_script_own_figures_come_before_the_presets(qgis, tmp_path):
    layer(square(10)).to_file(site := tmp_path / "site.gpkg")
    job = {"BOUNDARY": site, "EFFORT": "quick", "PLAN": tmp_path / "plan.gpkg"}

    def options(algorithm, **parameters):
        run = qgis.call(algorithm, **job, **parameters)
        assert run.error is None
        return wsnplan.load(run.results["PLAN"]).summary["options"]

    camera = options("wsnplan:cameras", CAMERA_TYPE="2 MP wide (1920x1080 at 105°)", FOV=80, PIXEL_DENSITY=30)
    assert (camera["camera"], camera["fov"], camera["pixel_density"], camera["wired"]) == ("1920x1080", 80, 30, True)
    assert options("wsnplan:mesh", SENSING_RANGE=30, RADIO_RANGE=60).get("radio") is None
    assert "without BUILDINGS" in qgis.call("wsnplan:cameras", **job, ON_WALLS=True).error


def test_qgis_process_gives_the_help_page(qgis):
    told = json.loads(qgis.process("--json", "help", "wsnplan:cameras").stdout)
    page = Path(url2pathname(urlparse(told["algorithm_details"]["help_url"]).path))
    assert "CCTV for a square" in page.read_text(encoding="utf-8")
