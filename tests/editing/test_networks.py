"""Edited plans of sensors, against a whole evaluation of the same nodes."""

from dataclasses import replace

import pandas as pd
import pytest
import shapely

from tests.constraints.outside import constraints, open_points
from tests.editing.edits import GIS, added, assert_same, evaluated, moved, random_edits, started, with_value, without
from tests.maps import ORIGIN, layer, points, random_town, square
from tests.mesh.outside import WEAK
from tests.mesh.test_plans import CATALOG
from tests.sampling import further
from tests.terrain.models import rolling, write_model
from wsnplan.editing import is_current
from wsnplan.errors import InputError
from wsnplan.outputs.plan_file import read_plan, write_plan
from wsnplan.progress import SILENT
from wsnplan.sensing.patterns import PatternSensing

FIELD = {"boundary": layer(square(70)), "sensing_range": 30, "radio_range": 60, "method": "ldm"}
CAMERAS = {"camera": "1920x1080", "fov": 90, "sensing_range": None, "mount_height": 3, "method": "optimize"}
KINDS = [
    *("plain", "twice"),
    *map(further, ("sectors", "paths", "signal", "cameras", "batteries")),
    *map(further, ("yards", "spots", "priority", "rings", "hops", "fences", "weights", "wired", "hills", "models")),
]


def job_of(kind, seed, folder):
    town = random_town(seed, 200)
    usual = {**town, "sensing_range": 20, "radio_range": 40, "coverage": 0.9, "effort": "quick", "method": "ldm"}
    yards = layer(shapely.box(-50, -40, 0, 30), shapely.box(-10, 5, 45, 45), worth=[1, 4])
    own = constraints(town, seed) | {
        "plain": {},
        "sectors": {"fov": 120, "sensing_range": 28, "method": "optimize"},
        "signal": {**WEAK, "radio_range": None, "gateway_cost": 3},
        "cameras": {**CAMERAS, "priority": open_points(town, 3, seed), "priority_density": "recognise"},
        "batteries": {"radio": "tsch", "battery": 2400, "interval": 20, "lifetime": 2, "gateway_cost": 4},
        "weights": {"target": yards, "weight_field": "worth"},
        "wired": {"wired": True, "radio_range": None, "method": "optimize"},
        "hills": {"dem": write_model(folder / "dem.tif", rolling, 300), "mount_height": 4},
        "models": {"catalog": CATALOG, "sensing_range": None, "radio_range": None, **WEAK, "method": "optimize"},
    }
    own["fences"]["coverage"] = 0.4
    return usual | own[kind] | ({"method": "optimize"} if kind in ("fences", "batteries") else {})


@pytest.mark.parametrize("seed", [0, further(1)])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.first_cases(1)
def test_each_edit_is_judged_as_a_whole_evaluation_judges_it(kind, seed, tmp_path):
    plan, new_editor = started("plan", job := job_of(kind, seed, tmp_path))
    editor, model = new_editor(), {"model": "router"} if kind == "models" else {}
    assert editor.judge(plan.layers["sensors"]).summary["coverage"] == pytest.approx(plan.summary["coverage"], abs=1e-6)
    figures = set()
    for sensors in random_edits(plan.layers["sensors"], seed, 20, **model):
        edited = editor.judge(sensors)
        assert shapely.equals_exact(edited.layers["sensors"].shapes, sensors.shapes).all()
        assert_same(edited, evaluated(job, plan, sensors))
        figures.add((edited.summary["coverage"], edited.summary["wastage"], edited.summary["devices"]))
    assert len(figures) > 1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.first_cases(1)
def test_a_repair_meets_the_goal_again_and_moves_no_node(kind, tmp_path):
    plan, new_editor = started("plan", job_of(kind, 3, tmp_path))
    sensors, editor = plan.layers["sensors"], new_editor()
    left = without(sensors, *[row for row, role in enumerate(sensors.columns["role"][1]) if role != "sink"][1::3])
    assert (plan.summary["goal_met"], editor.judge(left).summary["goal_met"]) == (True, False)
    repaired = editor.repair(left, SILENT)
    assert editor.judge(repaired).summary["goal_met"]
    assert shapely.equals_exact(repaired.shapes[: len(left)], left.shapes).all()
    assert min(repaired.columns["id"][1][len(left) :]) > max(sensors.columns["id"][1])
    assert len(repaired) - len(left) <= 2 * (len(sensors) - len(left))


def test_only_the_node_that_moved_gets_a_new_footprint(monkeypatch):
    plan, new_editor = started("plan", FIELD)
    editor, sensors, asked, footprints = new_editor(), plan.layers["sensors"], [], PatternSensing.footprints
    editor.judge(sensors)
    monkeypatch.setattr(PatternSensing, "footprints", lambda *given: asked.append(len(given[1])) or footprints(*given))
    editor.judge(moved(sensors, 3, ORIGIN + 5))
    editor.judge(sensors)
    assert asked == [1]


def test_a_longer_range_or_a_far_node_reads_the_map_that_it_needs():
    job = FIELD | {"buildings": layer(shapely.box(110, -30, 120, 30), shapely.box(-220, -5, -210, 5))}
    plan, new_editor = started("plan", job)
    editor, sensors = new_editor(), plan.layers["sensors"]
    assert len(editor.judge(sensors).layers["site"]) == 1
    ranges = {"sensing_range": (float, [None] * (len(sensors) - 1) + [90.0])}
    for edited in moved(sensors, 3, ORIGIN - (200, 0)), replace(sensors, columns=sensors.columns | ranges):
        judged = editor.judge(edited)
        assert len(judged.layers["site"]) > 1
        assert_same(judged, evaluated(job, plan, edited))


def test_an_edited_plan_keeps_its_method_its_options_and_the_users_columns(tmp_path):
    plan, new_editor = started("plan", FIELD | {"seed": 5})
    sensors = plan.layers["sensors"]
    sensors.columns["owner"] = str, [f"crew {row}" for row in range(len(sensors))]
    last = max(sensors.columns["id"][1])
    pasted = sensors.taken([*range(len(sensors) - 1), 2])
    write_plan(GIS, new_editor().judge(added(pasted, ORIGIN)), tmp_path / "plan.gpkg")
    saved = read_plan(GIS, tmp_path / "plan.gpkg")
    rows = saved.layers["sensors"].rows()
    assert [(row["id"], row["name"], row["origin"], row["owner"]) for row in rows[-2:]] == [
        (last + 1, f"S{last + 1}", "edit", "crew 2"),
        (last + 2, f"S{last + 2}", "edit", None),
    ]
    assert (rows[2]["name"], rows[2]["origin"], rows[2]["round_bits"]) == ("S2", "method", None)
    assert (saved.summary["method"], saved.summary["options"]) == ("ldm", plan.summary["options"])
    assert is_current(saved.summary, with_value(saved.layers["sensors"], 0, notes="On the gate"))
    assert not is_current(saved.summary, sensors)


def test_installed_nodes_stay_free_and_a_given_gateway_stays_paid_for():
    town = random_town(0, 150)
    given = {"existing": open_points(town, 3, 1, role=["sink", "sensor", "sensor"]), "sink": open_points(town, 1, 2)}
    plan, new_editor = started(
        "plan", FIELD | town | given | {"gateway_cost": 50, "method": "optimize", "effort": "quick"}
    )
    judged = new_editor().judge(plan.layers["sensors"]).summary
    assert plan.summary["existing"] == 2
    assert [judged[key] for key in ("existing", "cost")] == [plan.summary[key] for key in ("existing", "cost")]


def test_a_repair_keeps_to_the_budget_and_to_the_candidates():
    posts = points(*((x, y) for x in range(-60, 61, 20) for y in range(-60, 61, 20))).assign(owner="City")
    plan, new_editor = started(
        "plan", FIELD | {"budget": 6, "candidates": posts, "method": "optimize", "effort": "quick"}
    )
    sensors, editor = plan.layers["sensors"], new_editor()
    repaired = editor.repair(without(sensors, len(sensors) - 1, len(sensors) - 2), SILENT)
    assert editor.judge(repaired).summary["cost"] == 6
    assert all(repaired.columns["candidate"][1][-2:])
    assert shapely.intersects(posts.union_all(), repaired.shapes[-2:]).all()

    off_its_post = moved(sensors, len(sensors) - 1, ORIGIN + 7)
    *_, on_its_post, off = editor.judge(off_its_post).layers["sensors"].rows()
    assert (off["candidate"], off["owner"], on_its_post["owner"]) == (None, None, "City")
    too_many = added(sensors, ORIGIN + 7)
    assert "over the budget of 6" in editor.judge(too_many).summary["shortfalls"][0]
    with pytest.raises(InputError, match="cost more than --budget allows"):
        editor.repair(too_many, SILENT)


def test_a_node_that_cannot_be_read_is_named_and_the_editor_goes_on():
    catalog = pd.DataFrame({"model": ["mote"], "cost": [5], "sensing_range": [30], "radio_range": [60]})
    plan, new_editor = started("plan", {"boundary": FIELD["boundary"], "catalog": catalog, "method": "ldm"})
    sensors, editor = plan.layers["sensors"], new_editor()
    editor.judge(sensors)
    with pytest.raises(InputError, match=rf"feature {len(sensors) + 1}, has no model"):
        editor.judge(added(sensors, ORIGIN))
    with pytest.raises(InputError, match="no node left"):
        editor.judge(sensors.taken([]))
    assert editor.judge(added(sensors, ORIGIN, model="mote")).summary["cost"] == plan.summary["cost"] + 5
