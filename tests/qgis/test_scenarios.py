"""Runs each scenario of `inside/` in QGIS's own Python, without a window and with one."""

import re
import shutil

import pytest

import wsnplan
from tests.field import PLACEMENTS
from tests.qgis.installation import INSIDE
from tests.sampling import further
from tests.terrain.models import rolling, write_model
from wsnplan.outputs.styles import palette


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
    ("module", "name"), [(each, name) for each in ("keeping", "window", "aiming") for name in scenarios(each)]
)
def test_in_a_window(qgis, module, name):
    qgis.in_window(module, name)


@pytest.mark.parametrize("name", [*scenarios("live")[:3], *map(further, scenarios("live")[3:])])
def test_live_editing(qgis, name):
    qgis.in_window("live", name)


def test_the_style_the_map_tip_and_the_form_show_the_tolerance(qgis, crew_file):
    shown = qgis.in_window("window", "tolerances_as_shown", crew_file)
    for name, (tip, legends, _) in shown.items():
        assert f"{'Tight: place' if name == 'Narrow' else 'Place'} it {PLACEMENTS[name]}" in tip.splitlines()
        assert (palette.TIGHT_LEGEND in legends) == (name == "Narrow")
        assert (palette.AT_RISK_LEGEND in legends) == (palette.AT_RISK_LEGEND in tip) == (name == "Far")
        assert "No route" not in legends
    assert float(shown["Narrow"][2]) == 0.259


def test_a_layer_that_is_only_declared_opens_styled(qgis, spans_file):
    spans, colours = qgis.in_window("window", "spans_as_shown", spans_file)
    for length, legends, tip in spans:
        legend = "Long span" if length >= 40 else "Short span"
        assert (legends, tip.splitlines()) == ([legend], [legend, f"Length (m): {length:.1f}"])
    assert {"#009e73", "#cc79a7"} < set(colours)


def test_a_plan_of_the_first_release_is_judged_with_no_tolerance(qgis, old_file):
    tolerance, (moves, coverage) = qgis.in_window("window", "evaluation_of", old_file)
    assert (tolerance, moves) == (None, "No node has moved.")
    assert coverage.startswith("Coverage stays")


def test_a_plan_of_gateways_follows_a_move_and_is_repaired(qgis):
    path, (before, after, repaired) = qgis.in_window("live", "edited_gateways")
    assert before.startswith("Goal met: 2 gateways, 100.00 % served")
    assert after.startswith("Goal not met: 2 gateways")
    assert repaired.startswith("Goal met: 3 gateways, 100.00 % served")
    saved = wsnplan.load(path)
    assert (saved.summary["sinks"], set(saved.sensors.heard_by.dropna())) == (3, {1})


KINDS = {
    "cameras": {"CAMERA": "1920x1080", "FOV": 90, "SENSING_RANGE": 40, "MOUNT_HEIGHT": 3, "COVERAGE": 0.9},
    "batteries": {"RADIO": "tsch", "BATTERY": 2400, "INTERVAL": 20, "LIFETIME": 2, "GATEWAY_COST": 4},
    "hills": {"DEM": "dem.tif", "MOUNT_HEIGHT": 6, "COVERAGE": 0.9},
}


@pytest.mark.parametrize("kind", ["cameras", further("batteries"), further("hills")])
def test_each_kind_of_plan_is_edited_repaired_saved_and_reported(qgis, kind, tmp_path):
    write_model(tmp_path / "dem.tif", rolling)
    path, told = qgis.in_window("live", "edited_and_saved", KINDS[kind])
    assert told.startswith("Goal met: "), told
    assert ("batteries for" in told) == (kind == "batteries")
    saved = wsnplan.load(path)
    assert set(saved.footprints.id) == set(saved.sensors.id[saved.sensors.senses])
    assert kind != "cameras" or set(saved.zones.id) == set(saved.footprints.id)
    saved.report(tmp_path / "report.html")
    assert "from before" not in (tmp_path / "report.html").read_text(encoding="utf-8")
