"""Runs each scenario of `inside/` in QGIS's own Python, without a window and with one."""

import re
import shutil

import pytest

from tests.qgis.installation import INSIDE


def scenarios(module):
    return re.findall(r"^def (scenario_\w+)", (INSIDE / f"{module}.py").read_text(encoding="utf-8"), re.MULTILINE)


@pytest.fixture(autouse=True)
def beside_a_plan(sample_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(sample_file, "sample.gpkg")


@pytest.mark.parametrize("name", scenarios("scenarios"))
def test_without_a_window(qgis, name):
    qgis.headless("scenarios", name)


@pytest.mark.parametrize(
    ("module", "name"), [(each, name) for each in ("keeping", "window") for name in scenarios(each)]
)
def test_in_a_window(qgis, module, name):
    qgis.in_window(module, name)
