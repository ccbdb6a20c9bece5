import os
import subprocess
import sys

import geopandas as gpd
import pytest

from tests.maps import SAMPLE
from tests.qgis.installation import IS_SET_UP, ROOT, Qgis


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    if not IS_SET_UP:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("QGIS is not set up: run make qgis")
    path = tmp_path_factory.mktemp("zip") / "wsnplan.zip"
    subprocess.run([sys.executable, ROOT / "scripts" / "build_plugin.py", path], check=True)
    return path


@pytest.fixture(scope="session")
def qgis(tmp_path_factory, plugin_zip):
    with Qgis(tmp_path_factory.mktemp("qgis")) as qgis:
        qgis.add_plugin(plugin_zip)
        qgis.add_dependencies()
        yield qgis


@pytest.fixture(scope="session")
def metric_sample(tmp_path_factory):
    path = tmp_path_factory.mktemp("metric") / "site.gpkg"
    for name in gpd.list_layers(SAMPLE).name:
        gpd.read_file(SAMPLE, layer=name).to_crs(3067).to_file(path, layer=name, VERSION="1.2")
    return path
