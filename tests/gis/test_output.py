"""An earlier plan, and every input, come through whatever goes wrong."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import wsnplan
from tests.gis.messy import POSTS, SITE, saved
from tests.maps import RANGES
from tests.sampling import posix_only
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.outputs.files import is_one_of, replacing
from wsnplan.outputs.plan_file import read_plan, write_plan


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def plan():
    return wsnplan.evaluate(SITE, nodes=POSTS, **RANGES)


@posix_only
def test_a_process_killed_as_it_writes_leaves_the_earlier_plan(sample_file, plan):
    plan.save("plan.gpkg")
    earlier = Path("plan.gpkg").read_bytes()
    # The kernel ends the process at the write that passes this size, so that nothing is tidied up.
    program = (
        "import resource, signal, sys, wsnplan; plan = wsnplan.load(sys.argv[1]);"
        "signal.signal(signal.SIGXFSZ, signal.SIG_DFL); resource.setrlimit(resource.RLIMIT_CORE, (0, 0));"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (200_000,) * 2); plan.save('plan.gpkg', overwrite=True)"
    )
    assert subprocess.run([sys.executable, "-B", "-c", program, sample_file]).returncode == -signal.SIGXFSZ
    assert Path("plan.gpkg").read_bytes() == earlier
    plan.save("plan.gpkg", overwrite=True)


def test_the_journal_of_a_killed_editor_is_not_played_into_the_new_plan(sample_file, plan):
    shutil.copy(sample_file, "plan.gpkg")
    edit = "PRAGMA cache_size = 1; BEGIN; DELETE FROM routes; DELETE FROM site;"
    program = f"import os, sqlite3; editor = sqlite3.connect('plan.gpkg'); editor.executescript('{edit}'); os._exit(0)"
    subprocess.run([sys.executable, "-c", program], check=True)
    assert Path("plan.gpkg-journal").stat().st_size
    plan.save("plan.gpkg", overwrite=True)
    with closing(sqlite3.connect("plan.gpkg")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert wsnplan.load("plan.gpkg").summary == plan.summary


@pytest.mark.parametrize(
    ("output", "source", "is_input"),
    [
        ("site.dbf", "site.shp", True),
        ("site.shp", "site.dbf", True),
        ("site.SHP", "site.shp|layerid=0", True),
        ("site.shp", ".", True),
        ("link.gpkg", "maps.gpkg:site", True),
        ("maps.gpkg", "./maps.gpkg|layername=site|subset=fid > 0", True),
        ("a b.csv", "{address}/a%20b.csv?type=csv&xField=lon", True),
        ("all.zip", "/vsizip/{folder}/all.zip/site.shp", True),
        ("site.gpkg", "site.shp", False),
        ("new.shp", ".", False),
        ("maps.gpkg", "Point?crs=EPSG:4326" + "&field=name:string" * 30, False),
    ],
)
def test_an_input_is_known_under_any_name(output, source, is_input):
    saved(SITE, "site.shp"), os.link(saved(SITE, "maps.gpkg"), "link.gpkg")
    Path("a b.csv").touch(), Path("all.zip").touch()
    assert is_one_of(Path(output), [source.format(folder=Path.cwd(), address=Path.cwd().as_uri())]) == is_input


def test_a_plan_may_go_to_a_folder_of_any_name_and_keeps_who_may_read_it(plan):
    (output := Path("new; é!", "plan!.gpkg")).parent.mkdir()
    output.touch(0o600)
    mode = output.stat().st_mode
    plan.save(output, overwrite=True)
    assert wsnplan.load(output).summary == plan.summary
    assert output.stat().st_mode == mode
    with pytest.raises(wsnplan.InputError, match="could not be written"):
        plan.save("x" * 300 + ".gpkg")


def test_a_plan_that_cannot_replace_an_open_file_is_kept_under_another_name(sample_file, plan):
    """The file is opened after the check at the start of a run, as it may be during a long one."""
    shutil.copy(sample_file, "plan.gpkg")
    Path("plan (2).gpkg").write_text("the user's own")
    plan.save("new.gpkg")
    gis = GeopandasGis()
    with closing(sqlite3.connect("plan.gpkg")) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; DELETE FROM routes;")
        with pytest.raises(wsnplan.InputError, match=r"is open in QGIS .* saved as .*plan \(3\)\.gpkg\.$"):
            write_plan(gis, read_plan(gis, Path("new.gpkg")), Path("plan.gpkg"), overwrite=True)
    assert wsnplan.load("plan (3).gpkg").summary == plan.summary
    assert wsnplan.load("plan.gpkg").summary == wsnplan.load(sample_file).summary
    assert Path("plan (2).gpkg").read_text() == "the user's own"


@pytest.mark.parametrize(("keep", "kept"), [(True, ["nodes (2).csv"]), (False, [])])
def test_a_replace_that_the_system_refuses_keeps_the_draft_if_asked(keep, kept):
    Path("nodes.csv").mkdir()  # no system lets a file replace a folder, as Windows lets none replace an open file
    with (
        pytest.raises(wsnplan.InputError, match="could not be"),
        replacing(Path("nodes.csv"), overwrite=True, keep=keep) as draft,
    ):
        draft.write_text("finished")
    assert sorted(path.name for path in Path().iterdir()) == [*kept, "nodes.csv"]
    assert all(Path(name).read_text() == "finished" for name in kept)
