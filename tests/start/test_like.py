"""`--like`, `--map` and `--name`."""

import json
import shutil
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import wsnplan
from tests.field import with_sql
from tests.maps import RANGES, layer, placed, points, square
from wsnplan.cli.main import main

HOUSE, ROAD = shapely.box(5, 5, 15, 20), shapely.LineString([(-30, -12), (30, -12)])
JOB = "--sensing-range 30 --radio-range 60 --method ldm"


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    (folder := tmp_path / "project" / "data").mkdir(parents=True)
    monkeypatch.chdir(folder.parent)
    layers = {"boundary": layer(square(30)), "buildings": layer(HOUSE, height=[9]), "roads": layer(ROAD)}
    for name, frame in layers.items():
        frame.to_file("data/site.gpkg", layer=name)


@pytest.fixture
def run(capsys):
    def summary_of(words):
        status = main([*words.split(), "--json", "--overwrite"])
        out, error = capsys.readouterr()
        return error if status == 2 else json.loads(out)

    return summary_of


def test_a_plan_is_repeated_and_options_that_are_given_replace_its_own(run):
    more = "--walled --effects roads=none --shape 30@0,30@120,30@240 --height-field height"
    sink = gpd.GeoSeries([placed(shapely.Point(-20, 20))], crs=32635).to_crs(4326)[0]
    more += f" --sink {sink.x},{sink.y}"
    first = run(f"plan --map data/site.gpkg --radio-range 60 --effort quick --budget 9 {more} --name A -o a.gpkg")
    again = run("plan --like a.gpkg -o b.gpkg")
    assert again["fingerprint"] == first["fingerprint"]
    assert {key for key, value in again["options"].items() if value != first["options"][key]} == {
        *("name", "boundary", "buildings", "roads")  # which now have their whole paths
    }
    other = run("plan --like a.gpkg --radio-range 30 --budget none -o c.gpkg")["options"]
    # The defaults that follow from other options are worked out anew.
    assert (other["tolerance"], other["coverage"], other["budget"], other["walled"]) == (0.5, 0.99, None, True)
    judged = run("evaluate --like a.gpkg -o d.gpkg")
    assert judged["coverage"] == pytest.approx(first["coverage"])
    assert (judged["devices"], judged["options"]["tolerance"]) == (first["devices"], 1)


def test_inputs_that_have_moved_or_changed_or_gone_are_named(run, monkeypatch):
    Path("data/models.csv").write_text("model,cost\nA,10\n")
    run(f"plan --map data/site.gpkg --catalog data/models.csv {JOB} -o a.gpkg")
    monkeypatch.chdir("..")
    assert run("plan --like project/a.gpkg -o b.gpkg")["warnings"] == []

    Path("project").rename("moved")
    layer(HOUSE, height=[12]).to_file("moved/data/site.gpkg", layer="buildings")
    Path("moved/data/models.csv").write_text("model,cost\nA,20\n")
    warnings = run("plan --like moved/a.gpkg -o b.gpkg")["warnings"]
    assert sum("has moved" in each for each in warnings) == 4
    assert [each.split()[0] for each in warnings if "has changed" in each] == ["--buildings", "--catalog"]

    Path("moved/data/models.csv").unlink()
    assert "--catalog data/models.csv, from which moved/a.gpkg was made" in run("plan --like moved/a.gpkg -o b.gpkg")
    assert run("plan --like moved/a.gpkg --catalog none -o b.gpkg")["goal_met"]


def test_a_plan_of_an_earlier_release_gives_what_it_holds(run):
    first = run(f"plan data/site.gpkg:boundary --buildings data/site.gpkg:buildings {JOB} -o a.gpkg")
    summary = "json_remove(json, '$.derived_options', '$.kind', '$.options.name', '$.options.tolerance')"
    script = "DROP TABLE inputs; DELETE FROM gpkg_contents WHERE table_name = 'inputs'"
    with_sql("a.gpkg", "old.gpkg", f"{script}; UPDATE summary SET json = {summary}")
    again = run("plan --like old.gpkg -o b.gpkg")
    assert again["fingerprint"] == first["fingerprint"]
    assert "whether these inputs have changed since: data/site.gpkg:boundary and" in again["warnings"][0]
    assert run("plan --like old.gpkg --method optimize --effort quick -o b.gpkg")["goal_met"]


def test_layers_in_memory_are_kept_and_another_kind_of_job_is_judged():
    catalog = pd.DataFrame({"model": ["Mast"], "cost": [70], "role": ["gateway"]})
    job = {"target": points((0, 0), (20, 5)), "candidates": points((9, 9)), "catalog": catalog}
    first = wsnplan.gateways(layer(square(30)), **job, radio="lorawan-eu868", environment="rural", effort="quick")
    first.save("a.gpkg")
    assert wsnplan.gateways(like="a.gpkg").summary["fingerprint"] == first.summary["fingerprint"]
    judged = wsnplan.evaluate(like=first).summary
    assert (judged["kind"], judged["sensors"], judged["cost"], judged["goal_met"]) == ("gateways", 2, 70, True)


def test_a_map_is_sorted_by_its_tags_and_one_with_none_is_refused():
    tags = {"building": ["yes", None], "highway": [None, "service"]}
    layer(HOUSE, ROAD, **tags).to_file("tagged.geojson")
    plan = wsnplan.plan("data/site.gpkg:boundary", map="tagged.geojson", water=layer(square(2)), **RANGES, method="ldm")
    areas = plan.site.dissolve("kind").area.round().to_dict()
    assert areas == {"boundary": 3600, "buildings": 150, "roads": pytest.approx(60 * 4, abs=15), "water": 16}
    layer(HOUSE).to_file("plain.geojson")
    with pytest.raises(wsnplan.InputError, match=r"map plain\.geojson has neither layers called"):
        wsnplan.plan("data/site.gpkg:boundary", map="plain.geojson", **RANGES)


def test_another_map_replaces_that_of_the_plan_and_the_name_heads_the_report(run):
    run(f"plan data/site.gpkg --map data/site.gpkg {JOB} -o a.gpkg")
    shutil.copy("data/site.gpkg", "new.gpkg")
    layer(square(3)).to_file("new.gpkg", layer="buildings")
    plan = wsnplan.plan(like="a.gpkg", map="new.gpkg", name="<Cheap>")
    assert plan.summary["options"]["buildings"] == ["new.gpkg:buildings"]
    plan.report("a.html")
    assert ">&lt;Cheap&gt;</h1>" in Path("a.html").read_text(encoding="utf-8")


def test_a_boundary_that_was_worked_out_follows_the_new_places():
    first = wsnplan.relays(points((-90, 0), (90, 9)), radio_range=100, effort="quick")
    other = wsnplan.relays(points((400, 0), (450, 9)), like=first).summary
    assert (other["goal_met"], other["options"]["radio_range"]) == (True, 100)
    assert not [each for each in wsnplan.evaluate(like=first).summary["warnings"] if "no record" in each]
