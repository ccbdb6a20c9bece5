"""Two runs that write to one name at the same time lose neither file."""

import errno
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pytest

import wsnplan
from tests.maps import layer, square
from tests.sampling import further
from wsnplan.cli.main import main
from wsnplan.outputs import files

JOB = "site.gpkg --sensing-range 30 --radio-range 60 --effort quick"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def overtaken(monkeypatch):
    """Give it a name, and another run writes that file just before the first draft is finished."""

    def at(name):
        def sync(descriptor):
            if not Path(name).exists():
                Path(name).write_text("theirs")

        monkeypatch.setattr(os, "fsync", sync)

    return at


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (f"plan {JOB} --method ldm -o out.gpkg", "out.gpkg"),
        *((f"export plan.gpkg -o out.{suffix}", f"out.{suffix}") for suffix in ("geojson", "gpx", "kml", "csv", "tif")),
        ("report plan.gpkg -o out.html", "out.html"),
        ("links links.csv --sink 24.95,60.15 --radio lorawan-eu868 -o out.csv", "out.csv"),
        (f"compare {JOB} --methods ldm -o out", "out/ldm.gpkg"),
        further(f"compare {JOB} --methods ldm -o out", "out/summary.csv"),
        further("demo -o out", "out/plan.gpkg"),
    ],
)
@pytest.mark.first_cases(2)
def test_a_file_that_appears_during_a_command_is_kept(command, name, texts_file, overtaken, capsys):
    layer(square(15)).to_file("site.gpkg")
    Path("plan.gpkg").write_bytes(texts_file.read_bytes())
    Path("links.csv").write_text("lon,lat\n24.951,60.151\n")
    overtaken(name)
    assert main(command.split()) == 2
    ours = Path(name).with_stem(f"{Path(name).stem} (2)").resolve()
    assert f"in the meantime, so the new file is saved as {ours}." in capsys.readouterr().err
    assert Path(name).read_text() == "theirs"
    assert ours.stat().st_size > len("theirs")


def test_a_batch_keeps_a_plan_that_another_has_written(overtaken):
    layer(square(15)).to_file("site.gpkg")
    overtaken("out/site_1.gpkg")
    assert main(f"batch {JOB} --method ldm --workers 1 -o out".split()) != 0
    assert Path("out/site_1.gpkg").read_text() == "theirs"
    assert wsnplan.load("out/site_1 (2).gpkg").summary["goal_met"]
    assert "site_1 (2).gpkg" in Path("out/summary.csv").read_text(encoding="utf-8")


def test_python_replaces_such_a_file_only_if_it_is_told_to(texts_file, overtaken):
    plan = wsnplan.load(texts_file)
    overtaken("first.gpkg")
    with pytest.raises(wsnplan.InputError, match=r"saved as .*first \(2\)\.gpkg"):
        plan.save("first.gpkg")
    overtaken("second.gpkg")
    plan.save("second.gpkg", overwrite=True)
    assert wsnplan.load("first (2).gpkg").summary == wsnplan.load("second.gpkg").summary == plan.summary
    assert Path("first.gpkg").read_text() == "theirs"


@pytest.mark.parametrize("has_hard_links", [True, False])
def test_of_many_writers_at_once_each_gets_a_name_of_its_own(has_hard_links, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EPERM, "Operation not permitted")  # as Linux does on FAT

    def write(number):
        try:
            with files.replacing(Path("plan.csv")) as draft:
                draft.write_text(str(number))
                together.wait()
        except files.KeptElsewhere as kept:
            return kept.path.name
        return "plan.csv"

    if not has_hard_links:
        monkeypatch.setattr(os, "link", refuse)
    together = Barrier(12, timeout=60)
    with ThreadPoolExecutor(12) as pool:
        names = list(pool.map(write, range(12)))
    assert [Path(name).read_text() for name in names] == [str(number) for number in range(12)]
    assert {path.name for path in Path().iterdir()} == set(names)


def test_a_folder_that_a_failed_run_tidies_away_is_made_again():
    with files.output_folder(Path("out"), ["plan.csv"], overwrite=False):
        Path("out").rmdir()
        with files.replacing(Path("out/plan.csv")) as draft:
            draft.write_text("finished")
    assert Path("out/plan.csv").read_text() == "finished"


def test_a_folder_that_may_not_be_written_is_refused_at_the_first_try(monkeypatch):
    """The refusal is simulated, since root and Wine may write anywhere. Windows' `tempfile` would go on trying."""
    tries = []

    def refuse(*arguments, **_):
        tries.append(arguments)
        assert len(tries) == 1
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as patch:
        patch.setattr(os, "mkdir", refuse)
        with pytest.raises(wsnplan.InputError, match=r"could not be written \(Access is denied\)"):
            files.check_output(Path("plan.gpkg"), files.PLAN_SUFFIXES, overwrite=False)


def test_a_draft_is_private_only_where_that_does_not_stick_to_the_file(monkeypatch):
    """Windows gives a folder of the mode 0o700 an access list, which a file keeps. Wine does not show such lists."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode: (modes.append(mode), mkdir(path, mode)))
    with files.replacing(Path("plan.csv")) as draft:
        draft.touch()
    Path("plain.csv").touch()
    assert modes == [0o777 if sys.platform == "win32" else 0o700]
    assert Path("plan.csv").stat().st_mode == Path("plain.csv").stat().st_mode
