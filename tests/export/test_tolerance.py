"""A crew is told how exactly to place each node, and `evaluate` reads that back."""

from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
from matplotlib.figure import Figure
from shapely import LineString, box

import wsnplan
from tests.export.test_waypoints import exported, table_of
from tests.field import PLACEMENTS
from tests.maps import RANGES, layer, points, square
from wsnplan.outputs.styles import palette

FORMATS = ("csv", "geojson", "gpx", "kml")
FIGURES = ("coverage", "connected", "critical", "max_hops", "mean_hops", "tight_nodes", "nodes_at_risk", "goal_met")


def test_tables_give_each_tolerance_as_a_number_and_in_words(crew_file, tmp_path):
    rows = table_of(exported(crew_file, tmp_path / "n.csv"))
    assert {row["name"]: row["placement"] for row in rows} == PLACEMENTS
    assert [(row["name"], row["tolerance_m"]) for row in rows if row["tight"] == "True"] == [("Narrow", "0.259")]
    read = gpd.read_file(exported(crew_file, tmp_path / "n.geojson"))
    assert dict(zip(read.name, read.placement, strict=True)) == PLACEMENTS
    assert read.name[read.at_risk].tolist() == ["Far"]


@pytest.mark.parametrize(("suffix", "mark", "text"), [("gpx", "wpt", "cmt"), ("kml", "Placemark", "description")])
def test_a_waypoint_says_how_exactly_to_place_it(crew_file, tmp_path, suffix, mark, text):
    path = exported(crew_file, tmp_path / f"n.{suffix}", "--layer=sensors")
    marks = ElementTree.parse(path).findall(f".//{{*}}{mark}")
    told = {each.findtext("{*}name"): each.findtext(f"{{*}}{text}") for each in marks}
    assert all(f" {placement}," in told[name] for name, placement in PLACEMENTS.items())
    assert [name for name in told if "TIGHT" in told[name]] == ["Narrow"]
    assert [name for name in told if "at risk" in told[name]] == ["Far"]
    assert "up to 1 m from its place" in path.read_text(encoding="utf-8")
    assert "either way along it, but not off it" in path.read_text(encoding="utf-8")


def test_the_picture_marks_tight_nodes_and_those_at_risk(crew_file):
    plan, axes = wsnplan.load(crew_file), Figure().add_subplot()
    plan.plot(axes)
    drawn = {each.get_label(): np.asarray(each.get_offsets()).tolist() for each in axes.collections}
    places = plan.sensors.set_index("name").get_coordinates()
    for legend, name in (palette.TIGHT_LEGEND, "Narrow"), (palette.AT_RISK_LEGEND, "Far"):
        assert drawn[legend] == [places.loc[name].tolist()]
        assert legend in [text.get_text() for text in axes.get_legend().get_texts()]
    assert "No route" not in drawn
    assert "0.25 m" in [text.get_text() for text in axes.texts]
    assert "Tolerance: a node may be set down up to 1 m" in axes.get_title("left")


@pytest.fixture(scope="module", params=["fence", "passage"])
def planned(request):
    """The first has links that hold only along the line, and the second has tight nodes."""
    if request.param == "fence":
        line, houses = layer(LineString([(0, 0), (200, 20)])), layer(box(40, 5.5, 50, 20), box(140, 15.5, 150, 30))
        site = {"boundary": layer(box(0, -9, 200, 30)), "buildings": houses, "target": line}
        site, own, column = site | {"sensing_range": 30, "radio_range": 50}, {"candidates": line}, "tolerance_axis"
    else:
        block = square(30).difference(square(15)).difference(box(0, -0.6, 30, 0.6))
        site, own, column = {"boundary": layer(square(45)), "buildings": layer(block), **RANGES}, {}, "tight"
    plan = wsnplan.plan(**site, **own, effort="quick")
    assert plan.sensors[column].any()
    return site, plan


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize("suffix", [*FORMATS, "gpkg", "shp"])
@pytest.mark.first_cases(4)
def test_a_plans_own_nodes_give_its_figures_with_its_tolerance(planned, tmp_path, suffix):
    (site, plan), path = planned, tmp_path / f"nodes.{suffix}"
    {"gpkg": plan.save, "shp": plan.sensors.to_file}.get(suffix, plan.export)(path)
    again = wsnplan.evaluate(**site, nodes=path, tolerance=plan.summary["options"]["tolerance"])
    assert [again.summary[key] for key in FIGURES] == pytest.approx([plan.summary[key] for key in FIGURES], abs=1e-7)
    assert again.summary["warnings"] == plan.summary["warnings"]
    assert len(again.routes) == len(plan.routes)
    columns = ["layer", *plan.sensors.filter(regex="^(tolerance|tight)")]
    found = again.sensors.sort_values("id")[columns].to_numpy(float)
    assert found == pytest.approx(plan.sensors[columns].to_numpy(float), abs=1e-4)


def test_a_column_called_tolerance_is_not_taken_for_a_direction():
    nodes = wsnplan.evaluate(layer(square(50)), points((0, 0), tolerance=[0.5]), **RANGES, tolerance=1).sensors
    assert nodes.filter(like="tolerance").to_dict("list") == {"tolerance_m": [0.5]}


def test_a_plan_of_the_first_release_is_exported_with_no_word_of_a_tolerance(old_file, crew_file, tmp_path, capsys):
    assert "Tolerance" not in repr(wsnplan.load(old_file))
    for suffix in (*FORMATS, "png", "tif"):
        exported(old_file, tmp_path / f"n.{suffix}")
    assert not capsys.readouterr().err  # it does not count as edited
    for suffix in FORMATS:
        text = (tmp_path / f"n.{suffix}").read_text(encoding="utf-8").lower()
        assert not any(word in text for word in ("tolerance", "placement", "within", "exactly"))
    old, new = list(table_of(tmp_path / "n.csv")[0]), list(table_of(exported(crew_file, tmp_path / "new.csv"))[0])
    assert new[: len(old)] == old


@pytest.mark.parametrize(
    ("options", "sentence"),
    [
        ({}, "a node may be set down up to 1 m from its place."),
        ({"radio_range": 40}, "a node may be set down up to 0.66 m from its place."),
        (
            {"sink": points((0, 0))},
            "a node may be set down up to 1 m from its place, unless it stands at a given point.",
        ),
        ({"tolerance": 0}, "none, so a link may be lost if a node is a little off."),
    ],
)
def test_the_summary_states_the_tolerance(options, sentence):
    assert f"Tolerance: {sentence}" in repr(wsnplan.plan(layer(square(40)), **RANGES | options, method="ldm")).split(
        "\n"
    )
