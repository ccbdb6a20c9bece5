"""Cameras with each kind of constraint, through the files that they come from and go to, and with bad input."""

import csv

import numpy as np
import pytest
import shapely

import wsnplan
from tests.brute import scatter
from tests.cameras.projection import CAMERA, QUICK, Scene, check_coverage
from tests.maps import layer, local, points, square
from tests.sampling import further

HALL = shapely.box(-20, 15, 20, 28)
YARD = {"boundary": layer(square(30)), "buildings": layer(HALL)}
DOORS = points((-12, 15), (3, 15.005), (20, 20))  # the second was drawn a little within its wall
OPEN_GROUND = YARD["boundary"].union_all().difference(YARD["buildings"].union_all())
SCENE = Scene(YARD["buildings"].buffer(-0.006, join_style="mitre"))
POSTS = points(*((x, y) for x in (-26, -10, 7, 26) for y in (-25, -5, 9)), (25, 24), (-25, 25), mount_height=[4.0] * 14)


def complexes(frame):
    return frame.get_coordinates().to_numpy() @ [1, 1j]


def catalogue(folder, text):
    (path := folder / "models.csv").write_text(text, encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def brief():
    walls = YARD["buildings"]
    return wsnplan.plan(**YARD, **QUICK, candidates=[walls, POSTS], priority=DOORS, priority_density="recognise")


def test_the_site_is_detected_and_the_doors_are_recognised_from_walls_and_posts(brief):
    assert brief.summary["goal_met"]
    assert brief.summary["sinks"] == 0
    assert brief.routes.empty
    assert brief.sensors.candidate.notna().all()
    assert set(brief.sensors.mount_height) <= {3, 4}
    assert SCENE.shown(brief.sensors, complexes(DOORS), 125).any(axis=0).all()
    check_coverage(brief, OPEN_GROUND, SCENE)
    assert all("An error of 2°" in warning for warning in brief.summary["warnings"])


@pytest.mark.parametrize("suffix", ["gpkg", "csv", "gpx", further("kml"), further("geojson")])
def test_the_field_kit_is_judged_alike_with_no_camera_option(brief, tmp_path, suffix):
    brief.save(path := tmp_path / "plan.gpkg")
    if suffix != "gpkg":
        brief.export(path := tmp_path / f"kit.{suffix}")
    nodes = f"{path}:sensors" if suffix in ("gpkg", "kml") else path
    again = wsnplan.evaluate(**YARD, nodes=nodes, wired=True, priority=DOORS, priority_density=125)
    assert again.summary["coverage"] == pytest.approx(brief.summary["coverage"], abs=2e-4)
    assert sorted(again.sensors.tilt) == sorted(brief.sensors.tilt)
    assert not [warning for warning in again.summary["warnings"] if "column" in warning]


def test_the_crew_is_told_the_heading_the_tilt_and_the_height(brief, tmp_path):
    first = brief.sensors.iloc[0]
    for name in "kit.gpx", "kit.csv", "map.png", "levels.tif":
        brief.export(tmp_path / name)
    brief.report(tmp_path / "report.html")
    said = f"face {round(first.azimuth) % 360}° true, tilt {first.tilt:g}° down, {first.mount_height:g} m up"
    assert said in (tmp_path / "kit.gpx").read_text(encoding="utf-8")
    with (tmp_path / "kit.csv").open(encoding="utf-8-sig") as file:
        assert {float(row["tilt"]) for row in csv.DictReader(file)} == set(brief.sensors.tilt)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Recognise: 125 px/m" in page
    assert "1920x1080 pixels over 90°" in page
    assert "changes no figure" not in page


def test_a_door_that_is_only_detected_misses_the_goal():
    nodes = points((-12, -11), azimuth=[0], tilt=[10])
    job = {**YARD, **CAMERA, "nodes": nodes, "priority": DOORS.iloc[:1], "coverage": 0.1}
    assert wsnplan.evaluate(**job).summary["goal_met"]
    plan = wsnplan.evaluate(**job, priority_density="recognise")
    assert not plan.summary["goal_met"]
    assert plan.gaps.priority.sum() == 1


def test_a_door_that_no_post_is_near_enough_to_is_unreachable():
    plan = wsnplan.plan(
        **YARD, **QUICK, candidates=POSTS.iloc[:9], priority=DOORS.iloc[::2], priority_density=125, coverage=0.5
    )
    (gap,) = plan.gaps[plan.gaps.priority].itertuples()
    assert gap.reason == "unreachable"
    assert "125 pixels" in gap.detail
    assert gap.geometry.contains(DOORS.geometry[2])


def test_one_mast_tilts_a_narrow_lens_to_each_point():
    targets = points((0, 6), (15, 0), (0, -70), (-2, 0))
    job = {**QUICK, "fov": 20, "mount_height": 12, "candidates": points((0, 0)), "target": targets, "coverage": 1}
    plan = wsnplan.plan(layer(square(80)), **job)
    assert plan.summary["goal_met"]
    assert len(plan.sensors) == 4
    assert Scene().shown(plan.sensors, complexes(targets), 25).any(axis=0).all()
    assert set(wsnplan.plan(layer(square(80)), **job, tilt=36).sensors.tilt) == {36}


@pytest.mark.parametrize(
    "places", [DOORS, further(layer(square(4))), further(layer(shapely.LineString([(-9, 0), (9, 3)])))]
)
def test_priority_places_are_identified_from_free_ground(places):
    job = {**QUICK, "camera": "2688x1520", "priority": places, "priority_density": "identify", "coverage": 0.8}
    plan = wsnplan.plan(**YARD, **job)
    shape = places.union_all()
    samples = scatter(shape, 2000) if shape.area else complexes(places.segmentize(0.1))
    assert plan.summary["goal_met"]
    assert SCENE.shown(plan.sensors, samples, 250).any(axis=0).mean() > 0.999


def test_a_catalogue_buys_the_long_lens_only_for_the_door(tmp_path):
    models = "Model,Cost,Resolution,Focal length (mm),sensor_width_mm,fov\n"
    models += "wide,100,1920 x 1080,,,100\ntele,300,1920x1080,12 mm,5.6,\n"
    job = {"catalog": catalogue(tmp_path, models), "priority": DOORS.iloc[:1], "priority_density": "recognise"}
    plan = wsnplan.plan(
        **YARD, **job, candidates=POSTS[local(POSTS)[:, 1] < 0], coverage=0.3, wired=True, effort="quick"
    )
    (tele,) = plan.sensors[plan.sensors.model == "tele"].itertuples()
    assert plan.summary["goal_met"]
    assert tele.fov == pytest.approx(26.27, abs=0.01)
    assert len(plan.sensors) > 1
    assert SCENE.shown(plan.sensors, complexes(DOORS)[:1], 125).any()


def test_installed_cameras_keep_their_tilt_and_a_budget_holds():
    old = points((-25, -25), azimuth=[45], tilt=[33.5], resolution=["1280x720"], fov=[70], mount_height=[5])
    plan = wsnplan.plan(**YARD, existing=old, budget=2, wired=True, effort="quick")
    assert plan.summary["cost"] == 2
    assert plan.sensors.tilt[0] == 33.5
    assert set(plan.sensors.resolution) == {"1280x720"}
    check_coverage(plan, OPEN_GROUND, SCENE)


@pytest.mark.parametrize("more", [{}, further({"candidates": POSTS})])
def test_each_place_is_shown_from_two_poles(more):
    plan = wsnplan.plan(**YARD, **QUICK, **more, k_coverage=2, coverage=0.85)
    shown, pole = SCENE.shown(plan.sensors, scatter(OPEN_GROUND, 20_000), 25), complexes(plan.sensors)
    times = sum(shown[pole == each].any(axis=0).astype(int) for each in set(pole))
    assert plan.summary["goal_met"]
    assert (times >= 2).mean() == pytest.approx(plan.summary["coverage"], abs=0.01)


def test_cameras_may_have_radios_and_may_be_mounted_below_the_target():
    plan = wsnplan.plan(**YARD, **{**QUICK, "wired": False}, radio_range=25, mount_height=0.3, target_height=1.7)
    assert plan.summary["goal_met"]
    assert plan.summary["sinks"] == 1
    assert (plan.sensors.tilt.dropna() < 0).all()
    check_coverage(plan, OPEN_GROUND, Scene(YARD["buildings"].buffer(-1e-4, join_style="mitre"), target=1.7))


def test_a_long_lens_is_aimed_at_the_site_and_not_beyond_it():
    plan = wsnplan.plan(layer(square(30)), **{**QUICK, "fov": 4}, candidates=points((-29, -29)), budget=1)
    assert plan.summary["coverage"] > 0.02  # about the wedge from 40 m to the far corner


def test_the_lower_bound_allows_for_a_camera_that_covers_more_than_its_sector():
    camera = {**CAMERA, "camera": "1920x1920", "fov": 120, "mount_height": 9.5, "tilt": 90, "lens": "pinhole"}
    plan = wsnplan.evaluate(layer(square(14)), nodes=points((0, 0), azimuth=[0]), **camera)
    assert plan.summary["coverage"] == 1
    assert np.pi * (960 / 3**0.5 / 25) ** 2 / 3 < 28**2
    assert plan.summary["lower_bound"] == 1


def test_compare_sweeps_the_density_and_leaves_the_papers_out():
    job = {**QUICK, "wired": False, "radio_range": 60, "coverage": 0.8, "sweep": "pixel-density=detect,50"}
    table = wsnplan.compare(layer(square(25)), **job)
    assert "knows no camera" in table.attrs["warnings"][0]
    assert set(table.method) == {"optimize"}
    assert table.devices[0] < table.devices[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fov": None}, "give fov"),
        ({"fov": 180}, "under 180 degrees, and the fov is 180"),
        ({"camera": "4MP"}, "such as 1920x1080"),
        ({"shape": "30@-40,30@40,0@180"}, "has no shape"),
        ({"pixel_density": "read"}, "detect, observe, recognise or identify"),
        ({"pixel_density": "identify"}, "at most 240 pixels for each metre on a line of sight within 30"),
        ({"mount_height": 41}, "From 40 m above the target height, .* at most 24 pixels"),
        ({"priority": DOORS, "priority_density": 125, "mount_height": 6}, "priority_density asks for 125"),
        ({"tilt": -40}, "outside the image"),
        ({"candidates": points((-29, -29)), "target": DOORS}, "No place for a device has any of the target"),
        ({"tilt": 91}, "from -90 to 90"),
        ({"pixel_density": 125, "sensing_range": 3}, "raise sensing_range or max_depression"),
        ({"method": "deploy-random", "wired": False, "radio_range": 60}, "knows no camera.*use optimize"),
    ],
)
def test_a_job_that_cannot_be_done_is_refused(options, message):
    with pytest.raises(wsnplan.InputError, match=message):
        wsnplan.plan(**YARD, **{**CAMERA, "lens": "pinhole", **options})


@pytest.mark.parametrize(
    ("row", "message"),
    [("4MP,90,,", "the resolution '4MP'"), ("1920x1080,,4,", "needs both"), ("1920x1080,,,", "row 2.*column fov")],
)
def test_a_model_that_lacks_its_lens_is_refused(tmp_path, row, message):
    path = catalogue(tmp_path, f"model,cost,resolution,fov,focal_mm,sensor_width_mm\na,1,{row}\n")
    with pytest.raises(wsnplan.InputError, match=message):
        wsnplan.plan(**YARD, catalog=path, wired=True)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, CAMERA, "tilt of 1 given camera is not known"),
        ({"tilt": [20]}, {**CAMERA, "priority": points((0, -9), (9.7, -10))}, "could lose “Place 2”"),
        ({"tilt": [-70]}, CAMERA, "show no ground"),
        ({"tilt": [10]}, {**CAMERA, "tilt": 20}, "own tilt, which tilt leaves"),
        ({"resolution": ["4 MP"]}, {"wired": True, "sensing_range": 9}, "'4 MP' cannot be read as resolution"),
        ({}, {"wired": True, "sensing_range": 9, "pixel_density": 60}, "no sensor is a camera"),
    ],
)
def test_a_surprise_is_warned_of(columns, options, message):
    plan = wsnplan.evaluate(**YARD, nodes=points((0, 0), azimuth=[180], **columns), **options)
    assert message in " ".join(plan.summary["warnings"])


def test_a_building_that_reaches_far_beyond_the_site_gives_its_walls():
    station = layer(shapely.box(-200, 8, 200, 400))
    plan = wsnplan.plan(layer(square(10)), buildings=station, candidates=station, coverage=0.5, **QUICK)
    assert plan.summary["goal_met"]
    assert plan.sensors.distance(station.boundary.union_all()).max() < 0.1
