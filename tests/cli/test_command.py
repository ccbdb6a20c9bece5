import json
import os
import signal
import subprocess
import sys

import geopandas as gpd
import pytest
from shapely import box

import wsnplan
from tests.maps import layer, points, square
from tests.sampling import posix_only
from wsnplan.cli.main import main

RANGES = ["--sensing-range", "30", "--radio-range", "60"]
PLAN = ["plan", "site.gpkg", *RANGES, "--effort", "quick", "-o", "plan.gpkg"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    layer(square(40)).to_file("site.gpkg")
    return tmp_path


def test_plan_prints_a_summary_and_no_progress_into_a_pipe(capsys):
    assert main([*PLAN, "--coverage", "95%"]) == 0
    printed = capsys.readouterr()
    assert "Goal met" in printed.out
    assert "the goal is 95 %" in printed.out
    assert "Enclosed ground" in printed.out
    assert printed.err == ""


def test_json_is_the_files_summary_alone(capsys):
    assert main([*PLAN, "--json", "--method", "ldm", "--option", "decay=0.1", "--option", "buffer_bits=8"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary == wsnplan.load("plan.gpkg").summary
    assert (summary["options"]["option"]["decay"], summary["options"]["option"]["buffer_bits"]) == (0.1, 8)


def test_a_missed_goal_writes_the_plan_says_where_and_exits_3(capsys):
    layer(square(100)).to_file("site.gpkg")
    layer(square(60)).to_file("yard.shp")
    assert main([*PLAN, "--roads", "yard.shp"]) == 3
    assert "unreachable gap is 3,6" in capsys.readouterr().err
    assert not wsnplan.load("plan.gpkg").summary["goal_met"]


def test_evaluate_moves_and_adds_nothing():
    points((0, 0), (10, 0)).to_file("nodes.geojson")
    assert main(["evaluate", "site.gpkg", "--nodes", "nodes.geojson", *RANGES, "-o", "judged.gpkg"]) == 3
    assert wsnplan.load("judged.gpkg").sensors.geom_equals(points((0, 0), (10, 0))).all()


def test_a_sink_west_of_greenwich():
    gpd.GeoSeries([box(-71.0905, 42.3597, -71.0895, 42.3603)], crs=4326).to_file("west.geojson")
    assert main(["plan", "west.geojson", *RANGES, "--effort=quick", "--sink", "-71.09,42.36", "-o", "plan.gpkg"]) == 0
    assert wsnplan.load("plan.gpkg").sensors.loc[0, ["lon", "lat", "role"]].tolist() == pytest.approx(
        [-71.09, 42.36, "sink"], abs=1e-10
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "COMMAND"),
        ([*PLAN, "--buildings", "gone.shp"], "gone.shp"),
        ([*PLAN, "--radio-range", "-60"], "--radio-range is -60"),
        ([*PLAN, "--radio-rang", "60"], "did you mean --radio-range?"),
        ([*PLAN, "-o", "plan.shp"], "end it in .gpkg"),
        ([*PLAN, "-o", "gone/plan.gpkg"], "folder that does not exist"),
        ([*PLAN, "-o", "./site.gpkg", "--overwrite"], "also an input"),
        (["export", "site.gpkg", "-o", "out.geojson"], "not a plan"),
        (["export", "site.gpkg", "-o", "out.docx"], ".geojson or .gpx or .kml"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_writes_nothing(folder, capsys, arguments, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(arguments) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_an_output_is_replaced_only_on_request_and_only_by_a_good_run(folder):
    (folder / "plan.gpkg").write_text("earlier")
    assert main(PLAN) == main([*PLAN, "--overwrite", "--sink", "0,0"]) == 2
    assert (folder / "plan.gpkg").read_text() == "earlier"
    assert main([*PLAN, "--overwrite"]) == 0
    assert wsnplan.load("plan.gpkg").summary["goal_met"]


@posix_only
def test_a_terminal_sees_progress_and_ctrl_c_leaves_the_earlier_plan(folder):
    (folder / "plan.gpkg").write_text("earlier")
    layer(square(90)).to_file("site.gpkg")
    screen, terminal = os.openpty()
    arguments = ["plan", "site.gpkg", *RANGES, "--effort", "thorough", "-o", "plan.gpkg"]
    run = subprocess.Popen(
        [sys.executable, "-m", "wsnplan", *arguments, "--overwrite"],
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background job ignores it
    )
    os.close(terminal)
    shown = b""
    while b"Improving the layout" not in shown:
        shown += os.read(screen, 1000)
    run.send_signal(signal.SIGINT)
    assert run.wait(60) == 130
    assert b"Traceback" not in os.read(screen, 10_000)
    assert (folder / "plan.gpkg").read_text() == "earlier"
    assert sorted(path.name for path in folder.iterdir()) == ["plan.gpkg", "site.gpkg"]


def test_export(sample_file, capsys):
    assert main(["export", str(sample_file), "-o", "routes.geojson", "--layer", "routes"]) == 0
    assert len(gpd.read_file("routes.geojson")) == len(wsnplan.load(sample_file).routes)
    assert main(["export", str(sample_file), "-o", "out.geojson", "--layer", "poles"]) == 2
    assert "choose from sensors, footprints" in capsys.readouterr().err
