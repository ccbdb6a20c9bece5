"""Skyways, roofs, bridges, and elevation models that show the tops of obstacles."""

import numpy as np
import pytest
import shapely
from shapely import LineString, Point, box

import wsnplan
from tests.maps import layer, points, square
from tests.terrain.models import write_model
from wsnplan.geometry.arrays import as_complex
from wsnplan.geometry.corners import Leeway
from wsnplan.geometry.shapes import NOTHING
from wsnplan.geometry.walls import Walls
from wsnplan.progress import SILENT
from wsnplan.terrain.clutter import Clutter
from wsnplan.terrain.footing import Footing
from wsnplan.terrain.occluder import LineKind
from wsnplan.terrain.overhangs import OverhangOccluder
from wsnplan.terrain.surface import Surface, Warp

SITE, NONE = layer(square(100)), np.empty(0, dtype=object)
SKYWAY = box(-30, 10, 30, 16)
RADIO = {"radio": "lorawan-eu868"}


def said(plan, words):
    return any(words in warning for warning in plan.summary["warnings"])


def occluder(shape, base, top, target, slope=0):
    ground = Surface(
        np.array([[0, 0], [400, 400]]) * float(slope), Warp(-200 - 200j, 200 + 200j, np.array([[0, 1], [1j, 1 + 1j]]))
    )
    overhangs = Clutter(np.array([shape]), np.array([top], float), np.array([base], float))
    footing, kind = Footing(ground, NONE, np.empty(0)), LineKind(3, target, 1e12)
    return OverhangOccluder(Walls(NONE, NONE, NOTHING), np.empty(0), footing, kind, overhangs)


@pytest.mark.parametrize("slope", [0, 0.05])
@pytest.mark.parametrize(
    ("x", "y", "eye", "target"),
    [(0, 0, 3, 1), (0, 0, 10, 1), (5, -5, 25, 1), (0, 12, 3, 9), (0, 12, 20, 1), (0, 0, 9, 9)],
)
def test_overhangs_hide_what_dense_sampling_says(x, y, eye, target, slope):
    shape = SKYWAY | box(-30, 10, -22, 40)
    sight, at = occluder(shape, 6, 12, target, slope), np.array([[x, y, eye]], float)
    xy = np.random.default_rng(0).uniform(-42, 42, (400, 2))
    share = np.linspace(0, 1, 3000)[:, None]
    along, height = at[0, :2] + share[..., None] * (xy - at[0, :2]), eye + share * (target - eye)
    seen = ~(shapely.contains_xy(shape, along[..., 0], along[..., 1]) & (height > 6) & (height < 12)).any(axis=0)

    assert sight.clear(np.repeat(at, len(xy), axis=0), xy).tolist() == seen.tolist()
    (surveyed,) = sight.survey(at, 70, lambda _, view: view.sees(np.zeros(len(xy), dtype=int), xy))
    assert surveyed.tolist() == seen.tolist()
    in_footprint = shapely.contains_xy(sight.visible(at, np.array([Point(x, y).buffer(70)]), 70)[0], *xy.T)
    assert not (in_footprint & ~seen).any()
    assert (seen & ~in_footprint).mean() <= (0.25 if slope else 0)


def test_a_link_that_may_move_into_an_overhang_is_not_safe():
    radio, ends = occluder(SKYWAY, 6, 12, 3), np.array([[31, 0, 8], [31, 30, 8], [0, 0, 8], [0, 30, 8]], float)
    here, there = np.array([0, 2]), np.array([1, 3])
    assert radio.lines_among(ends, 50, SILENT)(here, there).tolist() == [True, False]
    for metres, is_safe in (0.5, True), (2, False):
        leeways = (
            Leeway(as_complex(ends[row]), np.array([metres]), np.zeros(1, complex)) for row in (here[:1], there[:1])
        )
        assert radio.moving_lines_among(ends)(here[:1], there[:1], *leeways).tolist() == [is_safe]


@pytest.mark.parametrize(
    ("tags", "options", "coverage", "warning"),
    [
        ({"min_height": "8", "height": "12"}, {}, 1, "as raised"),
        ({"building:min_level": 2, "height": 12}, {}, 1, "as raised"),
        ({"min_floor": 2, "height": 4}, {"mount_height": 14}, 0, "as raised"),
        ({"building": "roof", "height": 5}, {}, 1, "as raised"),
        ({"building": "roof", "height": 5}, {"mount_height": 8}, 0, "as raised"),
        ({"building": "bridge", "height": 12}, {}, 0, "no min_height"),
        ({"min_height": 8}, {"height_field": None}, 0, "as solid down to it"),
    ],
)
def test_sight_passes_under_what_is_raised(tags, options, coverage, warning):
    buildings = layer(SKYWAY, **{key: [value] for key, value in tags.items()})
    job = {"target": points((0, 30)), "sensing_range": 40, "wired": True, "height_field": "height", "mount_height": 3}
    plan = wsnplan.evaluate(SITE, points((0, 0)), buildings=buildings, **job | options)
    assert (plan.summary["coverage"], said(plan, warning)) == (coverage, True)


def test_a_raised_part_is_solid_where_a_building_is_beneath_it():
    buildings = layer(box(0, 0, 10, 10), box(0, 0, 30, 10), height=[8, 20], min_height=[None, 8])
    plan = wsnplan.evaluate(
        SITE, points((50, 50)), buildings=buildings, height_field="height", sensing_range=5, wired=True
    )
    assert plan.summary["target_area_m2"] == pytest.approx(40_000 - 100)


def link(start, end, heights=(2, 2), **options):
    table = layer(LineString([start, end]), tx_height=heights[:1], rx_height=heights[1:])
    return wsnplan.links(table, height_field="height", **RADIO, **options).predicted_dbm[0]


def test_a_link_under_a_skyway_loses_less_than_one_through_it():
    raised, aside = (layer(shape, height=[12], min_height=[8]) for shape in (SKYWAY, box(5, 10, 65, 16)))
    for heights, least, most in ((2, 2), -1, 1), ((10, 10), 3, 60):
        loss = link((0, -40), (0, 60), heights, buildings=aside) - link((0, -40), (0, 60), heights, buildings=raised)
        assert least < loss < most


@pytest.mark.parametrize("kind", ["buildings", "trees"])
def test_a_model_of_the_surface_does_not_count_obstacles_twice(tmp_path, kind):
    blocks = [box(-50, -15, -20, 15), box(10, -20, 40, 10)]

    def ground(x, y):
        return 100 + x / 50

    def surface(x, y):
        return ground(x, y) + 12 * shapely.contains_xy(shapely.union_all(blocks), x, y)

    obstacles = {kind: layer(*blocks, height=[12, 12])}
    bare, lidar = (write_model(tmp_path / f"{each.__name__}.tif", each, pixel=(2, 2)) for each in (ground, surface))
    expected = link((-90, 0), (90, 0), (2, 15), dem=bare, **obstacles)
    assert link((-90, 0), (90, 0), (2, 15), dem=lidar, **obstacles) == pytest.approx(expected, abs=1)
    for dem in bare, lidar:
        plan = wsnplan.evaluate(SITE, points((0, 50)), dem=dem, sensing_range=10, wired=True, **obstacles)
        assert said(plan, f"already holds the {kind}") == (dem == lidar)


def test_a_wood_on_a_hill_is_not_taken_out_of_bare_ground(tmp_path):
    dem = write_model(tmp_path / "hill.tif", lambda x, y: np.maximum(60 - np.hypot(x, y), 0), pixel=(5, 5))
    for radius in 30, 60:
        wood = layer(Point(0, 0).buffer(radius))
        assert not said(
            wsnplan.evaluate(SITE, points((90, 90)), dem=dem, trees=wood, sensing_range=30, wired=True), "holds"
        )


@pytest.mark.parametrize(
    ("tags", "is_a_road", "metres"),
    [
        ({"bridge": ["yes"]}, False, 200),
        ({"bridge": ["T"]}, True, 200),
        ({"road_flags": ['[{"values": ["is_bridge"]}]']}, True, 200),
        ({"bridge": ["F"]}, True, 160),
    ],
)
def test_a_bridge_stays_in_the_target(tags, is_a_road, metres):
    line = LineString([(0, -100), (0, 100)])
    places = {"roads": layer(line, **tags), "target": layer(line)} if is_a_road else {"target": layer(line, **tags)}
    plan = wsnplan.evaluate(
        SITE, points((0, -90)), water=layer(box(-100, -20, 100, 20)), sensing_range=10, wired=True, **places
    )
    assert plan.summary["coverage"] == pytest.approx(20 / metres, abs=1e-3)
    assert said(plan, "the coverage leaves out 40 m in water") == (metres < 200)


def test_a_plan_around_an_overhang_is_judged_alike_again():
    buildings = layer(box(-20, 10, 20, 16), height=[12], min_height=[4])
    job = {"buildings": buildings, "height_field": "height", "sensing_range": 30, "radio_range": 50, "mount_height": 6}
    plan = wsnplan.plan(layer(square(30)), effort="quick", **job)
    again = wsnplan.evaluate(layer(square(30)), plan.sensors, **job).summary
    assert (again["goal_met"], again["coverage"]) == (True, pytest.approx(plan.summary["coverage"]))
