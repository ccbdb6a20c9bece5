"""Real QGIS, with the built zip in an empty profile."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import geopandas as gpd
import pytest

from tests.maps import SAMPLE

ROOT = Path(__file__).parents[2]
PYTHON = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
PROCESS = shutil.which("qgis_process.bin") or shutil.which("qgis_process")  # Debian 12's wrapper is broken
SHAPELY = Path(sys.prefix) / "qgis-python"


class Qgis:
    def __init__(self, folder, plugin):
        self.packages = folder / "profiles" / "default" / "python"
        with ZipFile(plugin) as archive:
            archive.extractall(self.packages / "plugins")
        self._environment = {
            "PATH": f"{Path(PYTHON).parent}:/usr/bin:/bin",
            "LANG": "C.UTF-8",
            "QT_QPA_PLATFORM": "offscreen",
            **dict.fromkeys(("QGIS_CUSTOM_CONFIG_PATH", "HOME", "XDG_RUNTIME_DIR"), str(folder)),
            **{name: value for name, value in os.environ.items() if name.startswith("OPENBLAS")},
        }
        assert self.process("plugins", "enable", "wsnplan").returncode == 0

    def process(self, *arguments):
        return self._run(PROCESS, *arguments)

    def run(self, algorithm, **parameters):
        return self.process("run", algorithm, *(f"--{name}={value}" for name, value in parameters.items()))

    def python(self, *arguments):
        return self._run(PYTHON, "-B", *arguments)

    def _run(self, *command):
        return subprocess.run(command, env=self._environment, capture_output=True, text=True, timeout=300)


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    if not PROCESS or not SHAPELY.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("QGIS is not set up: run make qgis")
    path = tmp_path_factory.mktemp("zip") / "wsnplan.zip"
    subprocess.run([sys.executable, ROOT / "scripts" / "build_plugin.py", path], check=True)
    return path


@pytest.fixture
def bare_qgis(tmp_path, plugin_zip):
    return Qgis(tmp_path, plugin_zip)


@pytest.fixture(scope="session")
def qgis(tmp_path_factory, plugin_zip):
    qgis = Qgis(tmp_path_factory.mktemp("qgis"), plugin_zip)
    shutil.copytree(SHAPELY, qgis.packages, dirs_exist_ok=True)
    return qgis


@pytest.fixture(scope="session")
def metric_sample(tmp_path_factory):
    path = tmp_path_factory.mktemp("metric") / "site.gpkg"
    for name in gpd.list_layers(SAMPLE).name:
        gpd.read_file(SAMPLE, layer=name).to_crs(3067).to_file(path, layer=name, VERSION="1.2")
    return path
