import ast
import re
import shlex
import socket
from configparser import ConfigParser
from pathlib import PurePosixPath
from zipfile import ZipFile

import pytest

from tests.maps import SAMPLE
from tests.qgis.installation import PACKAGES, Qgis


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


def test_on_an_old_python_the_plugin_says_what_it_needs(qgis):
    told, printed = qgis.in_window("installing", "on_python", [3, 9, 18])
    assert "needs Python 3.10 or later, and this QGIS has Python 3.9. Install a current QGIS" in told
    assert told == printed.strip()


@pytest.mark.parametrize("name", ["__init__", "bundled", "errors", "plugin/__init__", "plugin/old_python"])
def test_an_old_python_can_read_what_it_loads(plugin_zip, name):
    with ZipFile(plugin_zip) as archive:
        source = archive.read(f"wsnplan/{name}.py").decode()
    ast.parse(source, feature_version=(3, 7))
    has_new_annotations = re.search(r"(:|->) (\w+ \| |(list|dict|set|tuple)\[)", source)
    assert not has_new_annotations or "from __future__ import annotations" in source


def wheel_of(name, folder):
    """Pack a package that was installed for QGIS as a wheel again, if there is one."""
    for info in PACKAGES.glob(f"{name}-*.dist-info"):
        tag = re.search(r"Tag: (\S+)", (info / "WHEEL").read_text())[1]
        with ZipFile(folder / f"{info.stem}-{tag}.whl", "w") as wheel:
            for file in (file for file in PACKAGES.glob(f"{name}*/**/*") if file.is_file() and file.suffix != ".pyc"):
                wheel.write(file, file.relative_to(PACKAGES))


def made_up_wheel(folder, name, version, code):
    folder.mkdir(exist_ok=True)
    with ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        info = f"{name}-{version}.dist-info"
        wheel.writestr(f"{name}/__init__.py", code)
        wheel.writestr(f"{info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr(f"{info}/RECORD", "")
    return {"PIP_FIND_LINKS": folder.as_uri()}


def test_a_button_installs_what_is_missing_and_leaves_numpy_alone(plugin_zip, tmp_path):
    wheels = tmp_path / "wheels"
    on_offer = made_up_wheel(wheels, "numpy", "99.0", "raise ImportError")
    for name in ("scipy", "shapely"):
        wheel_of(name, wheels)
    with Qgis(tmp_path / "it's mine") as qgis:
        qgis.add_plugin(plugin_zip)
        told, steps = qgis.in_window("installing", "with_the_button", on_offer)
        assert any("Checking that they load" in step for step in steps)
        if "Restart QGIS" in told:  # it came with an old shapely
            qgis.close_window()
        else:
            assert told.startswith("wsnplan is ready")
        log, numpy = qgis.in_window("installing", "a_first_plan")
        names = {entry.name.replace("-", ".").partition(".")[0] for entry in qgis.packages.iterdir()}
    assert any(line.startswith("Goal met") for line in log), log
    assert not numpy.startswith(str(tmp_path))
    assert {"shapely"} <= names - {"plugins", "expressions"} <= {"scipy", "shapely"}


def test_a_failed_or_cancelled_installation_says_why_and_changes_nothing(plugin_zip, tmp_path):
    with Qgis(tmp_path / "qgis") as qgis, socket.socket() as closed, socket.create_server(("127.0.0.1", 0)) as mute:
        closed.bind(("127.0.0.1", 0))
        offline, stalled = (
            {"PIP_NO_INDEX": "0", "PIP_INDEX_URL": f"http://127.0.0.1:{each.getsockname()[1]}/"}
            for each in (closed, mute)
        )
        qgis.add_plugin(plugin_zip)
        qgis.add_dependencies()
        (qgis.packages / "shapely").unlink()
        (qgis.packages / "shapely.py").write_text('__version__ = "1.8.5"')
        qgis.in_window("desktop", "temporary_folder")
        before = set(qgis.packages.iterdir())
        for settings, cause in [
            (made_up_wheel(tmp_path / "old", "shapely", "1.9", ""), "No version was found"),
            (made_up_wheel(tmp_path / "broken", "shapely", "2.0", "import geos"), "No module named 'geos'"),
            (offline, "could not be downloaded"),
        ]:
            told = qgis.in_window("installing", "with_the_button", settings)[0]
            assert "were not installed" in told
            assert cause in told
        assert qgis.in_window("installing", "cancelled", stalled) == []
        assert "has no pip" in qgis.in_window("installing", "without_pip")
        assert set(qgis.packages.iterdir()) == before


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
