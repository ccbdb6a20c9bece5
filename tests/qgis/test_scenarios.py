"""Runs each scenario of `inside/scenarios.py` in QGIS's own Python."""

import re
import shutil

import pytest

from tests.qgis.installation import INSIDE


@pytest.mark.parametrize("name", re.findall(r"^def (scenario_\w+)", (INSIDE / "scenarios.py").read_text(), re.M))
def test_in_qgis(qgis, name, sample_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(sample_file, "sample.gpkg")
    qgis.headless("scenarios", name)
