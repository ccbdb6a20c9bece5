"""Runs each scenario of `scenarios.py` in QGIS's own Python."""

import re
from pathlib import Path

import pytest

SCENARIOS = Path(__file__).with_name("scenarios.py")


@pytest.mark.parametrize("name", re.findall(r"^def (scenario_\w+)", SCENARIOS.read_text(), re.MULTILINE))
def test_in_qgis(qgis, name, sample_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = qgis.python(SCENARIOS, name, qgis.packages, sample_file)
    assert run.returncode == 0, run.stderr
    assert run.stdout.endswith("passed\n")
