import math

import geopandas as gpd
import pytest
import shapely
from shapely import LineString

import wsnplan
from tests.maps import ORIGIN, layer, placed, points, square
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.outputs.changes import changes_since
from wsnplan.outputs.plan_file import read_plan

GIS = GeopandasGis()
DISC = math.pi * 20**2
SITE = {"boundary": layer(square(200)), "sensing_range": 20, "radio_range": 60, "coverage": 0.03}


@pytest.fixture
def earlier(tmp_path):
    """A gateway and a chain of four sensors, whose discs do not meet."""
    chain = points(*((x, 0) for x in range(-100, 101, 50)), role=["sink"] + ["sensor"] * 4)
    wsnplan.evaluate(**SITE, nodes=chain.assign(name=list("GABCD"))).save(tmp_path / "earlier.gpkg")
    return tmp_path / "earlier.gpkg"


def compared(earlier, nodes, **options):
    wsnplan.evaluate(**SITE | options, nodes=nodes).save(later := earlier.with_name("later.gpkg"), overwrite=True)
    return changes_since(GIS, read_plan(GIS, earlier), read_plan(GIS, later))


def test_nothing_has_changed(earlier):
    changes = compared(earlier, earlier)
    assert (changes.lines[1:], changes.layers) == (["No node has moved.", "Coverage stays at 3.14 %."], {})


def test_a_short_move_trades_two_crescents(earlier):
    nodes = wsnplan.load(earlier).sensors
    nodes.loc[4, "geometry"] = placed(shapely.Point(100, 20))
    changes = compared(earlier, nodes)
    crescent = DISC - 20**2 * (2 * math.pi / 3 - math.sqrt(3) / 2)
    assert changes.lines[1:] == ["Moved: D by 20.0 m.", "Coverage stays at 3.14 %: 765 m² lost and 765 m² gained."]
    assert changes.layers["moves"].shapes[0].equals_exact(placed(LineString([(100, 0), (100, 20)])), 1e-6)
    ground = changes.layers["changes"]
    assert ground.columns["kind"][1] == ["lost", "gained"]
    assert ground.columns["area_m2"][1] == pytest.approx([crescent] * 2, rel=1e-3)
    assert ground.shapes[0].centroid.y < ORIGIN[1] < ground.shapes[1].centroid.y - 20


@pytest.mark.parametrize("in_the_plan_file", [False, True])
def test_edits_are_found_even_where_they_were_made_in_the_earlier_plan(earlier, in_the_plan_file):
    nodes = gpd.read_file(earlier, layer="sensors").drop(index=4)
    nodes.loc[1, "geometry"] = placed(shapely.Point(-50, 5))
    nodes.loc[2, "status"] = "failed"
    nodes.loc[9, ["name", "geometry"]] = "E", placed(shapely.Point(-100, 50))
    nodes = nodes.set_crs(SITE["boundary"].crs, allow_override=True).astype({"senses": "boolean", "id": "Int64"})
    if in_the_plan_file:
        nodes.to_file(earlier, layer="sensors")
    lines = compared(earlier, nodes.assign(id=nodes["id"].fillna(7))).lines
    assert lines[1:6] == [
        "Moved: A by 5.0 m.",
        "Added: E.",
        "Removed: D.",
        "Failed: B.",
        "Cut off: C.",
    ]
    assert lines[6] == "The longest route had 4 hops, and has 1."
    assert lines[7].startswith("Coverage fell from 3.14 % to 1.57 %")
    assert lines[8:] == ["The goal was met, and no longer is."]


def test_a_turn_that_was_saved_in_the_earlier_plan_is_named(earlier):
    nodes = gpd.read_file(earlier, layer="sensors")
    nodes.loc[3, "azimuth"] = 350
    nodes.to_file(earlier, layer="sensors")
    assert "Turned: C by 10°." in compared(earlier, earlier, fov=90).lines


def test_ground_that_a_moved_node_has_left_is_not_called_unreachable(earlier):
    nodes = wsnplan.load(earlier).sensors
    nodes.loc[2, "geometry"] = placed(shapely.Point(-50, 5))  # which also cuts off the two nodes behind it
    plan = wsnplan.evaluate(**SITE, nodes=nodes)
    assert not plan.summary["goal_met"]
    assert set(plan.gaps.reason) == {"missed"}
    assert set(plan.gaps.detail) == {"No sensor senses it.", "Only sensors with no route to a gateway sense it."}
    assert "The largest missed gap" in plan.summary["shortfalls"][0]


def test_turns_and_other_settings_are_named(earlier):
    nodes = wsnplan.load(earlier).sensors
    nodes.loc[3, "azimuth"] = 350
    lines = compared(earlier, nodes, fov=90).lines
    assert lines[2:4] == ["Turned: C by 10°.", "--fov was 360, and is 90."]


@pytest.mark.parametrize("options", [{"water": layer(shapely.box(0, 100, 50, 150))}, {"crs": "EPSG:3067"}])
def test_gaps_in_another_target_are_not_compared(earlier, options):
    changes = compared(earlier, earlier, **options)
    assert changes.layers == {}
    assert changes.lines[2].startswith(f"--{next(iter(options))} ")
    assert changes.lines[3].endswith("the gaps are not compared.")
