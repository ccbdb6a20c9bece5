import json
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
from matplotlib.image import imread
from shapely import box

import wsnplan
from tests.constraints.outside import check, job_with
from tests.maps import SAMPLE, layer, points, square
from tests.qgis.installation import Qgis
from tests.sampling import further
from tests.test_docs import ROOT, blocks
from wsnplan.cli.main import main

RANGES = {"SENSING_RANGE": 30, "RADIO_RANGE": 60}
KINDS = ("buildings", "trees", "roads", "water")


@pytest.mark.parametrize(
    ("kinds", "options"),
    [further(KINDS, {}), (["water"], {"max_hops": 3, "coverage": "95%", "option": "buffer_bits=64"})],
)
def test_it_gives_the_command_lines_plan(qgis, metric_sample, tmp_path, kinds, options):
    options = {kind: f"{metric_sample}|layername={kind}" for kind in kinds} | options
    options |= {"sensing_range": 30, "radio_range": 60, "method": "ldm"}
    boundary = f"{metric_sample}|layername=boundary"
    parameters = {name.upper(): value for name, value in options.items()}
    run = qgis.call("wsnplan:plan", BOUNDARY=boundary, PLAN=tmp_path / "qgis.gpkg", **parameters)
    assert not run.error, run.error
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    assert main(["plan", boundary, *flags, "-o", str(tmp_path / "cli.gpkg")]) == 0

    theirs, ours = (wsnplan.load(tmp_path / name) for name in ("qgis.gpkg", "cli.gpkg"))
    for name in ("sensors", "routes", "backhaul"):
        pd.testing.assert_frame_equal(getattr(theirs, name), getattr(ours, name), atol=1e-5)
    assert theirs.sensors.crs == ours.sensors.crs
    assert theirs.summary["coverage"] == pytest.approx(ours.summary["coverage"], abs=1e-8)
    assert theirs.summary["options"] == ours.summary["options"]
    assert run.results["DEVICES"] == ours.summary["devices"]


def test_optimize_is_the_default_and_its_figures_hold_outside_qgis(qgis, metric_sample, tmp_path):
    site = {kind: f"{metric_sample}|layername={kind}" for kind in ("boundary", "buildings")}
    site |= {"sensing_range": 30, "radio_range": 60}
    parameters = {name.upper(): value for name, value in site.items()}
    run = qgis.call("wsnplan:plan", **parameters, EFFORT="quick", PLAN=tmp_path / "plan.gpkg")
    assert not run.error, run.error
    plan = wsnplan.load(tmp_path / "plan.gpkg")
    summary, judged = plan.summary, wsnplan.evaluate(**site, nodes=plan.sensors).summary
    assert (summary["method"], judged["goal_met"]) == ("optimize", True)
    assert judged["coverage"] == pytest.approx(summary["coverage"], abs=1e-7)
    assert summary["devices"] <= 1.03 * wsnplan.plan(**site, effort="quick").summary["devices"]
    assert f"Lower bound: {summary['lower_bound']} devices" in run.log


def test_degrees_a_sink_and_layer_outputs(qgis, tmp_path):
    outputs = {"SENSORS": tmp_path / "sensors.shp", "GAPS": tmp_path / "gaps.gpkg"}
    run = qgis.run(
        "wsnplan:plan", BOUNDARY=f"{SAMPLE}:boundary", SINK="24.946,60.175", METHOD="ldm", **RANGES, **outputs
    )
    assert run.returncode == 0, run.stderr
    sensors = gpd.read_file(outputs["SENSORS"])
    assert sensors.crs.to_epsg() == 32635
    assert sensors.to_crs(4326).geometry[0].coords[0] == pytest.approx((24.946, 60.175), abs=1e-8)
    assert set(gpd.read_file(outputs["GAPS"]).reason) == {"allowed"}


def test_evaluate_agrees_with_python_and_reports_a_missed_goal(qgis, tmp_path):
    files = {"boundary": tmp_path / "site.geojson", "nodes": tmp_path / "nodes.shp"}
    layer(square(100)).to_crs(4326).to_file(files["boundary"])
    points((0, 0), (50, 0), id=[5, 9], azimuth=[45.0, None], notes=["é", None]).to_file(files["nodes"])
    run = qgis.run(
        "wsnplan:evaluate", BOUNDARY=files["boundary"], NODES=files["nodes"], FOV=90, **RANGES, PLAN=tmp_path / "p.gpkg"
    )
    assert "GOAL_MET:\tfalse" in run.stdout
    assert "Goal not met" in run.stderr
    ours = wsnplan.evaluate(**files, sensing_range=30, radio_range=60, fov=90)
    theirs = wsnplan.load(tmp_path / "p.gpkg")
    pd.testing.assert_frame_equal(theirs.sensors, ours.sensors)
    assert theirs.footprints.symmetric_difference(ours.footprints).area.max() < 1e-3


def test_export(qgis, sample_file, tmp_path):
    for name in ("sensors", "routes"):
        assert qgis.call("wsnplan:export", PLAN=sample_file, LAYER=name, OUTPUT=tmp_path / "q.geojson").results
        wsnplan.load(sample_file).export(tmp_path / "ours.geojson", layer=name, overwrite=True)
        theirs, ours = (
            json.loads((tmp_path / file).read_text(), parse_float=lambda text: round(float(text), 8))
            for file in ("q.geojson", "ours.geojson")
        )
        assert theirs == ours
    assert qgis.call("wsnplan:export", PLAN=sample_file, OUTPUT=tmp_path / "map.png").results
    assert imread(tmp_path / "map.png").std() > 0.1


@pytest.mark.parametrize("suffix", ["gpx", "tif", *map(further, ("kml", "csv", "html"))])
def test_field_files_and_the_report_are_those_of_python(qgis, cameras_file, tmp_path, suffix):
    theirs, ours, plan = tmp_path / f"qgis.{suffix}", tmp_path / f"python.{suffix}", wsnplan.load(cameras_file)
    algorithm = "report" if suffix == "html" else "export"
    texts = {"title": "Gate <2> & yard", "credit": "© The city"} if suffix == "html" else {}
    given = {name.upper(): text for name, text in texts.items()}
    run = qgis.call(f"wsnplan:{algorithm}", PLAN=cameras_file, OUTPUT=theirs, **given)
    assert (run.error, run.results) == (None, {"OUTPUT": str(theirs)})
    assert "edited" not in run.log
    getattr(plan, algorithm)(ours, **texts)
    if suffix == "tif":
        with rasterio.open(theirs) as first, rasterio.open(ours) as second:
            assert (first.descriptions, first.transform) == (second.descriptions, second.transform)
            assert first.crs.to_string() == plan.summary["crs"]
            np.testing.assert_allclose(first.read(), second.read(), rtol=1e-5)
    else:
        found, expected = (re.split(r"(\d+\.\d+)", path.read_text(encoding="utf-8")) for path in (theirs, ours))
        assert found[::2] == expected[::2]
        assert list(map(float, found[1::2])) == pytest.approx(list(map(float, expected[1::2])), abs=2e-8)


def test_a_file_that_is_no_plan_gets_no_report(qgis, tmp_path):
    assert "is not a plan" in qgis.call("wsnplan:report", PLAN=SAMPLE, OUTPUT=tmp_path / "report.html").error


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"BOUNDARY": "gone.shp"}, "no such file"),
        ({"BOUNDARY": SAMPLE}, "several polygon layers"),
        ({"BOUNDARY": f"{SAMPLE}|layername=park"}, "no layer of shapes called park"),
        ({"BOUNDARY": "bare.shp"}, "with ASSUME_CRS"),
        ({"BOUNDARY": "bare.gpkg"}, "with ASSUME_CRS"),
        ({"WATER": "cut.shp"}, "cut.shp cannot be read"),
        ({"SENSING_RANGE": 0}, "SENSING_RANGE is 0"),
        ({"SINK": "10,10"}, "outside the boundary"),
        ({"SENSORS": "site.gpkg"}, "also an input"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(qgis, tmp_path, monkeypatch, parameters, message):
    monkeypatch.chdir(tmp_path)
    layer(square(50)).to_file("site.gpkg")
    layer(square(5), square(6), square(7)).to_file("cut.shp")
    (tmp_path / "cut.shp").write_bytes((tmp_path / "cut.shp").read_bytes()[:-60])
    for name in ("bare.shp", "bare.gpkg"):
        layer(square(50)).set_crs(None, allow_override=True).to_file(name)
    (tmp_path / "plan.gpkg").write_text("earlier")
    run = qgis.call("wsnplan:plan", **{"BOUNDARY": "site.gpkg", **RANGES, "PLAN": "plan.gpkg", **parameters})
    assert message in run.error
    assert "Traceback" not in run.error
    assert (tmp_path / "plan.gpkg").read_text() == "earlier"


def test_the_manuals_commands(plugin_zip, tmp_path, monkeypatch):
    (tmp_path / "sample_data").symlink_to(SAMPLE.parent)
    monkeypatch.chdir(tmp_path)
    with Qgis(tmp_path / "new") as qgis:
        qgis.add_plugin(plugin_zip, enabled=False)
        qgis.add_dependencies()
        run = qgis.shell(*blocks(ROOT / "docs" / "qgis.md", "sh"))
    assert run.returncode == 0, run.stderr
    assert len(gpd.read_file("sensors.geojson")) == len(wsnplan.load("plan.gpkg").sensors)
    assert "The plan meets its goal" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_qgis_process_fails_with_the_cause_alone(qgis):
    run = qgis.run("wsnplan:plan", BOUNDARY=SAMPLE, **RANGES)
    assert run.returncode != 0
    assert "several polygon layers" in run.stderr
    assert "Traceback" not in run.stderr


@pytest.mark.parametrize(
    ("method", "own", "shared"),
    [
        ("ldm", {"buffer_bits": 64}, {"budget": 12}),
        further("diamond", {"pattern": "square"}, {}),
        further("partition", {}, {}),
        further("coverage-first", {}, {}),
        further("connectivity-first", {}, {}),
        ("deploy-random", {"max_ccl": 20, "rotation_steps": 4}, {"fov": 90, "seed": 3}),
        ("virtual-force", {"variant": "eca", "max_loops": 20}, {"fov": 90, "seed": 3}),
    ],
)
@pytest.mark.first_cases(1)
def test_each_papers_algorithm_gives_pythons_plan(qgis, tmp_path, method, own, shared):
    files = {"boundary": tmp_path / "site.shp", "buildings": tmp_path / "houses.shp"}
    layer(square(90)).to_file(files["boundary"])
    layer(box(-60, -50, -10, 10), box(5, -40, 60, 30)).to_file(files["buildings"])
    parameters = {name.upper(): value for name, value in (files | own | shared).items()}
    run = qgis.call(f"wsnplan:{method}", **parameters, **RANGES, PLAN=tmp_path / "plan.gpkg")
    assert not run.error, run.error
    theirs = wsnplan.load(tmp_path / "plan.gpkg")
    ours = wsnplan.plan(**files, sensing_range=30, radio_range=60, method=method, option=own, **shared)
    assert theirs.summary["options"] == ours.summary["options"]
    for name in ("sensors", "regions", "moves"):
        tables = [pd.DataFrame(getattr(plan, name)).drop(columns="geometry") for plan in (theirs, ours)]
        pd.testing.assert_frame_equal(*tables, atol=1e-5, check_dtype=False)


def test_compare(qgis, tmp_path):
    layer(square(70)).to_file(site := tmp_path / "site.shp")
    options = {"METHODS": "ldm,partition", "SWEEP": "sensing-range=20,30", "RADIO_RANGE": 60}
    run = qgis.call("wsnplan:compare", BOUNDARY=site, **options, OUTPUT=tmp_path / "out", TABLE=tmp_path / "t.gpkg")
    assert not run.error, run.error
    ours = wsnplan.compare(site, **{name.lower(): value for name, value in options.items()})
    for theirs in (pd.read_csv(tmp_path / "out" / "summary.csv"), gpd.read_file(tmp_path / "t.gpkg")):
        assert theirs[["plan", "devices"]].values.tolist() == ours[["plan", "devices"]].values.tolist()
    assert imread(tmp_path / "out" / "comparison.png").std() > 0.05
    assert wsnplan.load(tmp_path / "out" / "ldm_sensing_range_20.gpkg").summary["devices"] == ours["devices"][0]


def test_cameras_give_pythons_tilts_and_zones(qgis, tmp_path):
    layer(square(20)).to_file(site := tmp_path / "site.shp")
    options = {"camera": "1920x1080", "fov": 90, "pixel_density": "observe", "max_depression": 60, "wired": True}
    parameters = {name.upper(): value for name, value in options.items()}
    outputs = {"PLAN": tmp_path / "plan.gpkg", "ZONES": tmp_path / "zones.gpkg"}
    run = qgis.call("wsnplan:plan", BOUNDARY=site, **parameters, BUDGET=2, EFFORT="quick", **outputs)
    assert not run.error, run.error
    theirs, ours = wsnplan.load(outputs["PLAN"]), wsnplan.plan(site, **options, budget=2, effort="quick")
    assert theirs.summary["options"] == ours.summary["options"]
    assert list(theirs.sensors.tilt) == list(ours.sensors.tilt)
    assert list(gpd.read_file(outputs["ZONES"]).zone) == list(ours.zones.zone)


def test_an_unsuitable_method_names_those_that_suit(qgis):
    run = qgis.call("wsnplan:diamond", BOUNDARY=f"{SAMPLE}:boundary", FOV=60, **RANGES)
    assert "use optimize, deploy-random or virtual-force" in run.error
    assert "Traceback" not in run.error


@pytest.mark.parametrize("catalog", [further("list.csv"), "list.xlsx"])
def test_constraints_work_there_too(qgis, tmp_path, catalog):
    job = job_with(("posts", "existing", "catalog", "spots", "rings", "hops"), 4) | {"coverage": 0.6}
    job["priority"] = [job["target"].iloc[:1]]
    parameters = {name.upper(): value for name, value in job.items()} | {"PRIORITY": job["priority"][0]}
    parameters["CATALOG"] = tmp_path / catalog
    if catalog.endswith("csv"):
        job["catalog"].to_csv(parameters["CATALOG"], sep=";", decimal=",", encoding="utf-16", index=False)
    else:
        pyogrio.write_dataframe(job["catalog"], parameters["CATALOG"])
    for name, value in parameters.items():
        if isinstance(value, gpd.GeoDataFrame):
            value.to_file(path := tmp_path / f"{name}.gpkg")
            parameters[name] = path
    run = qgis.call("wsnplan:plan", **parameters, PLAN=tmp_path / "plan.gpkg")
    assert not run.error, run.error
    assert not check(wsnplan.load(tmp_path / "plan.gpkg"), job)
