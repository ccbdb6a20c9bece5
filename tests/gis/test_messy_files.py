import pytest

import wsnplan
from tests.gis.downloads import CASES
from tests.gis.messy import FEET, columns_of, floor_plan, saved
from tests.maps import RANGES, random_town


@pytest.mark.parametrize("name", CASES)
def test_a_file_is_read_rightly_or_refused_with_the_cause(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case = CASES[name]
    options, files = case.options(), sorted(tmp_path.rglob("*"))
    try:
        plan = wsnplan.evaluate(**options)
    except wsnplan.InputError as refusal:
        case.check(str(refusal))
    else:
        case.check(None, plan.summary, columns_of(plan))
    assert sorted(tmp_path.rglob("*")) == files


def test_a_town_saved_another_way_gets_an_equally_good_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town = random_town(0, 160)
    ways = {"boundary": "kml", "buildings": "shp", "trees": "fgb", "roads": "geojson", "water": "gpkg"}
    drawn = town | {"boundary": town["boundary"].boundary, "buildings": town["buildings"][::-1]}
    files = {
        name: saved(drawn[name].to_crs(4326 if way.endswith("json") else FEET), f"{name}.{way}")
        for name, way in ways.items()
    }
    first, second = (wsnplan.plan(**layers, **RANGES, method="ldm").summary for layers in (town, files))
    assert second["target_area_m2"] == pytest.approx(first["target_area_m2"], abs=0.01)
    assert (second["goal_met"], second["devices"]) == (True, pytest.approx(first["devices"], abs=1))


def test_a_floor_plan_is_planned_in_metres_and_comes_back_from_its_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job = floor_plan("shp", scale=1000) | {"assume_crs": "local-mm", "fov": 120, **RANGES}
    del job["nodes"]
    wsnplan.plan(**job, sink="40,25", method="deploy-random").save("plan.gpkg")
    plan = wsnplan.load("plan.gpkg")
    assert (plan.summary["goal_met"], plan.summary["target_area_m2"]) == (True, pytest.approx(3900))
    assert plan.sensors[plan.sensors.role == "sink"].get_coordinates().to_numpy().tolist() == [[40, 25]]
    assert plan.sensors[["lon", "lat"]].isna().all(axis=None)
    again = wsnplan.evaluate(**job, nodes="plan.gpkg:sensors")
    assert again.summary["coverage"] == pytest.approx(plan.summary["coverage"], abs=1e-6)
