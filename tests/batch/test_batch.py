"""The command, with processes of this machine."""

import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import geopandas as gpd
import numpy as np
import psutil
import pytest
import rasterio
from shapely import Point, box

import wsnplan
from tests.batch.district import FILES, assert_as_if_alone, command, houses, plans, table, wait_for, write_district
from tests.maps import CRS, ORIGIN, layer, local, points
from tests.sampling import one_in, posix_only
from wsnplan.cli.main import main

NAMED = command("--name-field=LABEL", "--workers=2")


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("batch"))
        write_district()
        assert main(NAMED) == 0
    return folder


@pytest.fixture
def finished(first_run, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(first_run, tmp_path / "moved"))


@pytest.mark.usefixtures("finished")
def test_each_site_gets_a_safe_file_and_the_plan_of_a_single_run():
    rows = table()
    assert [row["plan"] for row in rows] == [f"{name}.gpkg" for name in FILES]
    assert sorted(path.stem for path in Path("out").iterdir()) == sorted([*FILES, "summary"])
    assert [row["name"] for row in rows] == ["North", "'=1+1", "../north", "Töölö 中", "site_5", "CON"]
    for row in rows[::3]:
        assert_as_if_alone(row)


@pytest.mark.usefixtures("finished")
def test_a_second_run_plans_only_what_is_missing(capsys):
    """Nor does it mind a plan's edits, a house far from every site, or an option that says what held anyway."""
    plan = wsnplan.load("out/North.gpkg")
    plan.sensors.loc[0, "notes"] = "On the gate"
    plan.save("out/North.gpkg", overwrite=True)
    houses(box(0, 900, 9, 909)).to_file("houses.shp")
    rows = table()
    Path("out/site_5.gpkg").unlink()
    Path("out/summary.csv").unlink()
    before = plans()
    assert main([*NAMED, "--coverage=99%"]) == 0
    assert "Kept 5 plans" in capsys.readouterr().out
    assert plans().items() > before.items()
    assert [row | {"seconds": 0} for row in table()] == [row | {"seconds": 0} for row in rows]
    assert main([*NAMED, "--json"]) == 0
    assert [row["devices"] for row in json.loads(capsys.readouterr().out)] == [int(row["devices"]) for row in rows]


def move_a_site():
    sites = gpd.read_file("sites.gpkg")
    sites.loc[0, "geometry"] = sites.translate(1e-6)[0]
    sites.to_file("sites.gpkg")


@pytest.mark.usefixtures("finished")
@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        (None, ["--sensing-range=31"], "6 files not made from these options"),
        (None, ["--option=decay=0.2"], "6 files not made"),
        (lambda: houses(box(5, 5, 9, 9)).to_file("houses.shp"), [], "1 file not made from these options and inputs"),
        (move_a_site, [], "(North.gpkg)"),
        (lambda: os.truncate("out/1_1.gpkg", 20_000), [], "(1_1.gpkg)"),
        (lambda: Path("out/summary.csv").write_text("method,devices"), [], "is not a batch's"),
        (lambda: houses().to_file("out/North.gpkg", layer="h"), ["--water=out/North.gpkg:h", "--overwrite"], "input"),
    ],
)
@pytest.mark.first_cases(2)
def test_what_another_job_has_left_is_neither_kept_nor_lost(capsys, change, flags, message):
    if change:
        change()
    before = plans(), Path("out/summary.csv").read_bytes()
    assert main([*NAMED, *flags]) == 2
    assert message in capsys.readouterr().err
    assert (plans(), Path("out/summary.csv").read_bytes()) == before


@pytest.mark.usefixtures("finished")
def test_bad_sites_are_recorded_and_the_others_go_on(capsys):
    """Gateways and installed nodes go to the sites that they lie in, and --overwrite replaces an earlier plan."""
    shapes = [None, box(21, 21, 40, 39), box(300, 0, 370, 60), box(600, 0, 900, 60), Point(0, 0)]
    Path("sites.gpkg").unlink()
    layer(*shapes, label=["none", "indoors", "North", "long", "dot"]).to_file("sites.gpkg")
    points((310, 10), (610, 10), (5000, 0)).to_file("gateways.gpkg")
    points((360, 50), id=[77]).to_file("installed.gpkg")
    flags = ["--sink=gateways.gpkg", "--existing=installed.gpkg", "--budget=6", "--coverage=0.9", "--overwrite"]
    assert main(command("--name-field=label", "--workers=1", *flags, method="optimize", effort="quick")) == 3
    rows, printed = table(), capsys.readouterr()
    assert [row["status"] for row in rows] == ["failed", "failed", "met", "missed", "failed"]
    assert [row["plan"] for row in rows] == ["", "", "North.gpkg", "long.gpkg", ""]
    assert "buildings fill the whole boundary" in rows[1]["note"]
    assert "budget" in rows[3]["note"]
    assert "1 met the goal, 1 missed it, 3 failed" in printed.out
    assert "Failed: indoors (feature 2): Nothing is left to sense" in printed.err
    assert "--sink gateways.gpkg: left out 1 feature in no site" in printed.err
    north, long = (wsnplan.load(f"out/{name}.gpkg").sensors for name in ("North", "long"))
    assert [local(nodes[nodes.role == "sink"]).tolist() for nodes in (north, long)] == [[[310, 10]], [[610, 10]]]
    assert (77 in north.id.tolist(), 77 in long.id.tolist()) == (True, False)


@pytest.mark.usefixtures("district")
@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--name-field=title", "no such field: give one of its fields (label)"),
        ("--trees=gone.shp", "gone.shp"),
        ("--workers=0", "--workers is 0"),
        ("--scheduler=nonsense://", "no Dask scheduler answers"),
        ("--scheduler=tls://127.0.0.1:1", "distributed.comm.tls.ca-file"),
        ("--option=speed=1", "speed"),
    ],
)
def test_a_fault_that_all_sites_share_writes_nothing(capsys, flag, message):
    assert main(command(flag)) == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


@pytest.mark.usefixtures("district")
def test_a_site_is_tried_again_once_if_its_process_dies():
    killed = set(multiprocessing.active_children())
    with ThreadPoolExecutor() as pool:
        run = pool.submit(main, command("--workers=1"))
        for _ in range(3):
            (process,) = wait_for(lambda: set(multiprocessing.active_children()) - killed)
            process.kill()
            killed.add(process)
        assert run.result() == 3
    assert [row["status"] for row in table()] == ["failed", *["met"] * 5]
    assert "process died 2 times" in table()[0]["note"]


@pytest.mark.usefixtures("district")
@posix_only
@pytest.mark.parametrize("name", one_in(2, ["SIGKILL", "SIGINT"]))
def test_a_terminal_sees_progress_and_a_stopped_run_leaves_whole_plans_and_no_process(name):
    stop = signal.Signals[name]
    layer(box(0, 0, 20, 15), box(0, 0, 3000, 3000)).to_file("sites.gpkg")
    screen, terminal = os.openpty()
    run = subprocess.Popen(
        [sys.executable, "-m", "wsnplan", *command("--workers=1", method="optimize", effort="quick")],
        stderr=terminal,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background job ignores it
    )
    os.close(terminal)
    shown = b""
    while b"50% 1 of 2 sites done" not in shown:
        shown += os.read(screen, 1000)
    wait_for(lambda: table()[0]["status"] == "met")
    children = psutil.Process(run.pid).children()
    (os.killpg if stop == signal.SIGINT else os.kill)(run.pid, stop)
    assert run.wait(60) == (130 if stop == signal.SIGINT else -stop)

    def has_ended(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert children
    wait_for(lambda: all(map(has_ended, children)), 30)
    assert [row["status"] for row in table()] == ["met", "waiting"]
    assert wsnplan.load("out/site_1.gpkg").summary["goal_met"]


@pytest.mark.usefixtures("district")
def test_a_site_takes_its_catalogue_and_its_window_of_the_hills(capsys):
    def write_hills(heights):
        corner = rasterio.Affine(5, 0, ORIGIN[0] - 100, 0, -5, ORIGIN[1] + 200)
        with rasterio.open("hills.tif", "w", "GTiff", 200, 60, 1, CRS, corner, "float32") as file:
            file.write(heights, 1)

    layer(box(300, 0, 350, 40)).to_file("sites.gpkg")
    write_hills(heights := np.tile(3 * np.sin(np.arange(200, dtype="float32") / 3), (60, 1)))
    Path("models.csv").write_text("model,cost,sensing_range,radio_range\nmote,5,30,60\n")
    job = {"dem": "hills.tif", "catalog": "models.csv"}
    assert main(command(**job)) == 0
    assert_as_if_alone(table()[0], **job)
    heights[:, 150:] += 9
    write_hills(heights)
    assert main(command(**job)) == 0
    assert "Kept 1 plan" in capsys.readouterr().out
    Path("models.csv").write_text("model,cost,sensing_range,radio_range\nmote,6,30,60\n")
    assert main(command(**job)) == 2
    Path("models.csv").write_text("model,cost,sensing_range,radio_range\nmote,5,30,60\n")
    heights[36, 85] += 1
    write_hills(heights)
    assert main(command(**job)) == 2
