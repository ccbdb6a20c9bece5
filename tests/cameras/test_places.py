"""Priority places with their own density and direction, against a projection of each shaken camera."""

from itertools import product

import numpy as np
import pytest
import shapely

import wsnplan
from tests.brute import scatter
from tests.cameras.projection import CAMERA, QUICK, Scene, pixel_densities
from tests.maps import ORIGIN, layer, points, square
from tests.sampling import further

HALL = shapely.box(-15, 10, 15, 22)
YARD = {"boundary": layer(square(24)), "buildings": layer(HALL)}
SCENE = Scene(YARD["buildings"].buffer(-1e-3, join_style="mitre"))
DOOR = points((0, 10.2), name=["St. Mary's door"], density=["Recognition"])  # drawn a little within its wall
AT_THE_DOOR = np.array([complex(*ORIGIN) + 10j])


def seen_from_the_front(cameras, at, density, facing):
    """Whether any camera shows each point from within 45 degrees of the azimuth that it faces."""
    back = cameras.get_coordinates().to_numpy() @ [[1], [1j]] - at
    is_in_front = abs(np.angle(back / np.exp(1j * np.radians(90 - facing)), deg=True)) <= 45
    return (SCENE.shown(cameras, at, density) & is_in_front).any(axis=0)


def shaken(cameras):
    """The cameras at the rim of their tolerances, unless a wall is there, and aimed 2 degrees off."""
    xy = cameras.get_coordinates().to_numpy() @ [1, 1j]
    axes = np.radians(90 - cameras.reindex(columns=["tolerance_axis"]).tolerance_axis.to_numpy(dtype=float))
    for step, turn, tilt in product(range(6), (-2, 2), (-2, 2)):
        way = np.where(np.isnan(axes), np.exp(1j * step * np.pi / 3), (-1) ** step * np.exp(1j * axes))
        at = xy + way * cameras.tolerance_m.to_numpy()
        at = np.where(shapely.contains_xy(YARD["buildings"].geometry[0].buffer(-1e-3), at.real, at.imag), xy, at)
        moved = cameras.set_geometry(shapely.points(at.real, at.imag), crs=cameras.crs)
        yield moved.assign(azimuth=cameras.azimuth + turn, tilt=cameras.tilt + tilt)


def judged(*xy, priority=DOOR, options=None, **columns):
    return wsnplan.evaluate(
        **YARD, **CAMERA, nodes=points(*xy, **columns), priority=priority, coverage=0.01, **(options or {})
    )


def test_the_figures_of_a_door_are_those_of_its_best_camera():
    plan = judged((3, 4), (0, -15), azimuth=[330, 0], tilt=[15, 10], id=[7, 8])
    (door,), (camera, _) = plan.places.itertuples(), plan.sensors.itertuples()
    assert plan.summary["goal_met"]
    assert (door.name, door.met, door.camera, door.facing) == ("St. Mary's door", True, 7, pytest.approx(180, abs=0.1))
    assert door.off_axis_deg == pytest.approx(np.degrees(np.arctan2(3, 6)), abs=0.06)
    assert door.pixel_density == pytest.approx(pixel_densities(camera, np.array([[-3, 6, -2]]))[0], abs=0.11)
    assert not plan.sensors.tight.any()


@pytest.mark.parametrize(
    ("at", "azimuth", "cause"),
    [
        ((6, 10), 270, "C0 shows it from 9[01]° off its front, where 45° is allowed"),
        ((0, -10), 0, r"C0 shows it at 6\d pixels for each metre, where it needs 125"),
        ((0, 7.5), 0, "C0 shows it from 39° above, where 30° is allowed"),
        ((0, 23), 180, "it is hidden from C0"),
        ((0, 4), 180, "no working camera has it in its image"),
    ],
)
def test_a_missed_door_is_named_with_its_cause(at, azimuth, cause):
    plan = judged(at, azimuth=[azimuth], tilt=[20], options={"sensing_range": 40})
    assert not plan.summary["goal_met"]
    assert plan.places.met.tolist() == [False]
    assert plan.places.cause.str.match(cause).all()
    assert plan.summary["shortfalls"][0] == f"The priority place “St. Mary's door” is missed: {plan.places.cause[0]}"


def test_a_door_may_be_seen_from_the_side_if_the_user_allows_it():
    assert judged((6, 9), azimuth=[280], tilt=[15], options={"max_off_axis": 85}).summary["goal_met"]


@pytest.mark.parametrize(
    ("azimuth", "y", "tolerance", "is_tight"),
    [(0, 3, 1, False), (0, 0.2, 0, False), (0, 0.2, 1, True), (50, 6, 0, True)],
)
def test_a_camera_that_a_small_error_would_cost_its_door_is_tight(azimuth, y, tolerance, is_tight):
    plan = judged((0, y), azimuth=[azimuth], tilt=[15], options={"tolerance": tolerance})
    holds = [seen_from_the_front(each, AT_THE_DOOR, 125, 180).all() for each in shaken(plan.sensors)]
    assert plan.summary["goal_met"]
    assert plan.sensors.tight.tolist() == [is_tight] == [not all(holds)]
    assert ("could lose “St. Mary's door”" in " ".join(plan.summary["warnings"])) == is_tight


@pytest.mark.parametrize("where", [{"candidates": layer(HALL, shapely.LineString([(-24, 1), (4, 1)]))}, further({})])
def test_a_door_both_ways_of_a_lane_and_a_forecourt_hold_when_the_cameras_are_shaken(where):
    lane, court = shapely.LineString([(-17, -2), (-14, -2)]), shapely.box(-1.5, 8, 1.5, 10)
    places = layer(
        *(shapely.Point(0, 10), lane, lane, court),
        name=["Door", "In", "Out", "Court"],
        density=["perceive", "100 px/m", "100", None],
        facing=[None, "E", "270", None],
    )
    plan = wsnplan.plan(**YARD, **QUICK, **where, priority=places, priority_density="observe", coverage=0.3)
    on_the_lane = np.linspace(-17, -14, 20) - 2j + complex(*ORIGIN)
    assert plan.summary["goal_met"]
    assert plan.places.met.all()
    assert plan.places.needed_density.tolist() == [125, 100, 100, 62.5]
    assert (plan.places.pixel_density >= plan.places.needed_density).all()
    assert not plan.sensors.tight.any()
    assert (plan.sensors.tolerance_m == 1).all()
    for cameras in shaken(plan.sensors):
        assert seen_from_the_front(cameras, AT_THE_DOOR, 125, 180).all()
        assert seen_from_the_front(cameras, on_the_lane, 100, 90).all()
        assert seen_from_the_front(cameras, on_the_lane, 100, 270).all()
        assert SCENE.shown(cameras, scatter(places.geometry[3], 60), 62.5).any(axis=0).all()


def test_a_door_that_holds_only_from_an_exact_place_gets_a_tight_camera():
    wall = layer(shapely.LineString([(0, -20), (0, 0.6)]))  # the door is in reach only from its last metre
    plan = wsnplan.plan(**YARD, **QUICK, candidates=wall, priority=DOOR, coverage=0.05)
    camera = plan.sensors[plan.sensors.id == plan.places.camera[0]]
    assert plan.summary["goal_met"]
    assert camera.tight.all()
    assert (camera.tolerance_m < 1).all()


def test_a_camera_that_is_there_for_a_door_has_it_in_the_middle_of_its_image():
    plan = wsnplan.plan(**YARD, **QUICK, candidates=points((2, 3)), priority=DOOR, coverage=0.01)
    assert plan.sensors.azimuth.tolist() == pytest.approx([360 - np.degrees(np.arctan2(2, 7))], abs=0.01)


def test_a_place_off_the_site_has_a_row_and_no_verdict():
    plan = judged((0, 4), azimuth=[0], tilt=[15], priority=points((0, 10), (90, 0)))
    assert plan.summary["goal_met"]
    assert plan.places.name.tolist() == ["Place 1", "Place 2"]
    assert plan.places.met.isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"facing": ["inwards"]}, "feature 1, has the facing 'inwards': give degrees or a compass point"),
        ({"density": ["sharp"]}, "has the density 'sharp': give pixels for each metre"),
        ({"density": ["scrutinize"], "name": ["Till"]}, "The priority place “Till” asks for 1500 pixels"),
    ],
)
def test_a_place_that_cannot_be_read_or_shown_is_refused(columns, message):
    with pytest.raises(wsnplan.InputError, match=message):
        wsnplan.plan(**YARD, **QUICK, priority=points((0, 0), **columns))
