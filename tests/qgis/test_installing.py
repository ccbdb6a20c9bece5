import re
import shlex
from configparser import ConfigParser
from pathlib import PurePosixPath
from zipfile import ZipFile

from tests.maps import SAMPLE
from tests.qgis.installation import Qgis


def test_the_zip_installs_beside_an_old_shapely_and_gives_the_command(plugin_zip, tmp_path):
    with Qgis(tmp_path / "it's mine") as qgis:
        qgis.add_dependencies()
        (qgis.packages / "shapely").unlink()
        (qgis.packages / "shapely.py").write_text('__version__ = "1.8.5"')  # the version in Debian 12
        notice, command = qgis.in_window("window", "install", plugin_zip)
        run = qgis.run("wsnplan:plan", BOUNDARY=f"{SAMPLE}:boundary", SENSING_RANGE=30, RADIO_RANGE=60)
    assert "shapely 2.0 or later (not 1.8)" in notice
    assert shlex.split(command)[-3:] == ["--target", str(qgis.packages), "shapely>=2.0"]
    assert command in run.stderr.splitlines()
    assert "Traceback" not in run.stderr


def test_the_zip_meets_the_plugin_repositorys_rules(plugin_zip):
    """But for the publisher's own addresses, which the manual asks for."""
    assert plugin_zip.stat().st_size < 25e6
    with ZipFile(plugin_zip) as archive:
        files = {PurePosixPath(member.filename): archive.read(member) for member in archive.infolist()}
        assert not any(member.external_attr >> 16 & 0o111 for member in archive.infolist())  # none is executable
    assert {file.parts[0] for file in files} == {"wsnplan"}
    assert not any(part.startswith((".", "__pycache__")) or ".." in part for file in files for part in file.parts)
    assert not {file.suffix for file in files} & {".pyc", ".so", ".pyd", ".dll", ".dylib", ".exe"}
    assert b"GNU GENERAL PUBLIC LICENSE" in files[PurePosixPath("wsnplan/LICENSE")]
    assert b"def classFactory" in files[PurePosixPath("wsnplan/__init__.py")]
    unsafe = re.compile(rb"(?<![\w.])(eval|exec)\(|^(import|from) (pickle|marshal)\b|shell=True", re.MULTILINE)
    assert [file for file, content in files.items() if file.suffix == ".py" and unsafe.search(content)] == []

    parser = ConfigParser()
    parser.read_string(files[PurePosixPath("wsnplan/metadata.txt")].decode())
    metadata = dict(parser["general"])  # a bare % would fail here
    assert all(metadata[key] for key in ("name", "description", "about", "version", "qgisminimumversion", "author"))
    assert "plugin" not in metadata["name"].lower()
    assert PurePosixPath("wsnplan", metadata["icon"]) in files
