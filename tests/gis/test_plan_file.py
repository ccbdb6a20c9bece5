import json
import lzma
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pyogrio
import pytest
from geopandas.testing import assert_geodataframe_equal

import wsnplan
from tests.sampling import further, posix_only

COLUMNS = {
    "sensors": "id name role senses model azimuth lon lat origin sink layer parent next_hops n_paths load critical "
    "status notes right left up down boundary",
    "footprints": "id area_m2",
    "routes": "from_id to_id kind length_m load",
    "gaps": "reason area_m2",
    "site": "kind",
    "as_judged": "id name azimuth",
    "inputs": "option name source checksum",
    "summary": "json",
    "layer_styles": "f_table_name styleQML useAsDefault",
}
SUMMARY = (
    "format version method options crs devices sensors relays sinks cost coverage coverage_total coverage_sensed "
    "target_area_m2 enclosed_area_m2 connected wastage max_hops mean_hops lower_bound goal_met seconds warnings details"
)


def test_the_file_has_the_promised_layers_columns_and_figures(sample_file):
    assert set(gpd.list_layers(sample_file).name) == set(COLUMNS)
    for name, columns in COLUMNS.items():
        assert set(columns.split()) <= set(pyogrio.read_info(sample_file, layer=name)["fields"])
    info = pyogrio.read_info(sample_file, layer="sensors")
    types = dict(zip(info["fields"], info["dtypes"], strict=True))
    assert [types[name] for name in ("parent", "n_paths", "senses", "notes")] == ["int64", "float64", "bool", "object"]
    summary = json.loads(gpd.read_file(sample_file, layer="summary").json[0])
    assert set(SUMMARY.split()) <= set(summary)
    assert (summary["format"], summary["method"], summary["goal_met"]) == (1, "ldm", True)
    missed = summary["target_area_m2"] * (1 - summary["coverage"]) + summary["enclosed_area_m2"]
    assert gpd.read_file(sample_file, layer="gaps").area.sum() == pytest.approx(missed)


def test_a_plan_is_loaded_and_saved_whole_with_its_edits(sample_file, tmp_path):
    plan = wsnplan.load(sample_file)
    plan.sensors.loc[3, "notes"] = "by the gate"
    plan.save(tmp_path / "copy.gpkg")
    for name in COLUMNS:
        before, after = (gpd.read_file(path, layer=name) for path in (sample_file, tmp_path / "copy.gpkg"))
        assert before.drop(columns="notes", errors="ignore").equals(after.drop(columns="notes", errors="ignore"))
    assert wsnplan.load(tmp_path / "copy.gpkg").sensors.notes.dropna().to_dict() == {3: "by the gate"}


def test_a_plan_of_the_first_release_opens_whole(tmp_path):
    (path := tmp_path / "old.gpkg").write_bytes(
        lzma.decompress(Path(__file__).with_name("format_1.gpkg.xz").read_bytes())
    )
    plan = wsnplan.load(path)
    assert plan.summary == json.loads(gpd.read_file(path, layer="summary").json[0])
    assert (plan.summary["format"], plan.summary["version"]) == (1, "0.1.0")
    for name in ("sensors", "footprints", "routes", "gaps", "site", "target", "backhaul"):
        stored = gpd.read_file(path, layer=name)
        assert len(stored)
        assert_geodataframe_equal(getattr(plan, name)[stored.columns].astype(stored.dtypes), stored)
    plan.report(tmp_path / "report.html")
    for suffix in ("geojson", "gpx", "kml", "csv"):
        plan.export(tmp_path / f"nodes.{suffix}")


def test_a_newer_format_is_refused(sample_file, tmp_path):
    plan = wsnplan.load(sample_file)
    plan.summary["format"] = 2
    plan.save(tmp_path / "newer.gpkg")
    with pytest.raises(wsnplan.InputError, match=r"format 2.*upgrade"):
        wsnplan.load(tmp_path / "newer.gpkg")


@posix_only
@pytest.mark.parametrize("kilobytes", [further(20), 150, 600])
@pytest.mark.first_cases(1)
def test_a_full_disk_leaves_the_earlier_plan_whole(sample_file, tmp_path, kilobytes):
    output = tmp_path / "plan.gpkg"
    output.write_text("earlier")
    program = (
        "import resource, sys, wsnplan; plan = wsnplan.load(sys.argv[1]);"
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({kilobytes * 1000},) * 2); plan.save(sys.argv[2], overwrite=True)"
    )
    run = subprocess.run([sys.executable, "-c", program, sample_file, output], capture_output=True, text=True)
    assert "InputError: The output" in run.stderr.splitlines()[-1]
    assert output.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [output]


def test_a_plan_that_another_program_is_editing_is_not_replaced(sample_file, tmp_path):
    output = shutil.copy(sample_file, tmp_path / "open.gpkg")
    plan = wsnplan.load(sample_file)
    with closing(sqlite3.connect(output)) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; CREATE TABLE edits (note);")
        with pytest.raises(wsnplan.InputError, match="is open in QGIS or another program"):
            plan.save(output, overwrite=True)
    plan.save(output, overwrite=True)
    assert wsnplan.load(output).summary == plan.summary
