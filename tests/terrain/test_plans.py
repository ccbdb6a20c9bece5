import numpy as np
import pytest
import shapely

import wsnplan
from tests.maps import CRS, ORIGIN, RANGES, layer, local, points, random_town, square
from tests.sampling import further
from tests.terrain.models import HILLS, MASTS, RADIO_EARTH, SIGHT_EARTH, ground_of, rolling, room, write_model
from wsnplan.cli.main import main
from wsnplan.methods import METHODS

SMALL = {"sensing_range": 35, "radio_range": 70, "coverage": 0.95, "effort": "quick"}


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    return write_model(tmp_path_factory.mktemp("hills") / "dem.tif", rolling)


def check_by_profiles(plan, dem, half, reach):
    """The routes are clear, and the coverage is that of a grid of targets."""
    ground, nodes, routes = ground_of(dem, CRS), plan.sensors.set_index("id"), plan.routes
    xy, masts = local(plan.sensors) + ORIGIN, nodes.mount_height.to_numpy()
    one, other = nodes.index.get_indexer(routes.from_id), nodes.index.get_indexer(routes.to_id)
    assert room(ground, xy[one], xy[other], (masts[one], masts[other]), RADIO_EARTH).min() > -1e-3
    steps = (np.arange(45) + 0.5) / 45 * 2 * half - half
    targets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) + ORIGIN
    counts = (nodes.senses & nodes.layer.notna()).to_numpy()
    target, node = np.nonzero((reach >= np.hypot(*(targets[:, None] - xy).T).T) & counts)
    seen = room(ground, xy[node], targets[target], (masts[node], 1), SIGHT_EARTH, steps=60) > 0
    assert plan.summary["coverage"] == pytest.approx(len(set(target[seen])) / len(targets), abs=0.012)


@pytest.mark.parametrize("method", [name if name in ("optimize", "ldm") else further(name) for name in METHODS])
@pytest.mark.first_cases(1)
def test_every_method_meets_the_goal_over_hills(dem, method):
    plan = wsnplan.plan(layer(square(55)), dem=dem, method=method, **SMALL)
    assert plan.summary["goal_met"]
    assert plan.summary["sinks"] == 1
    check_by_profiles(plan, dem, 55, 35)


def test_a_method_as_published_is_judged_over_the_hills(dem):
    job = {**SMALL, "method": "ldm", "as_published": True}
    flat, hilly = wsnplan.plan(layer(square(75)), **job), wsnplan.plan(layer(square(75)), dem=dem, **job)
    assert np.array_equal(local(flat.sensors), local(hilly.sensors))
    assert hilly.summary["coverage"] < flat.summary["coverage"] - 0.05


def test_optimize_needs_fewer_devices_than_a_flat_plan_that_is_then_completed():
    job = {"coverage": 0.9, "effort": "quick"}
    flat = wsnplan.plan(HILLS, sensing_range=600, radio_range=1500, **job)
    completed, direct = wsnplan.plan(HILLS, existing=flat.sensors, **MASTS, **job), wsnplan.plan(HILLS, **MASTS, **job)
    assert completed.summary["goal_met"]
    assert direct.summary["goal_met"]
    assert direct.summary["lower_bound"] <= direct.summary["devices"] < completed.summary["devices"]


def test_optimize_finds_the_one_summit_that_sees_everything(tmp_path):
    def peak(x, y):
        return np.maximum(30 - 0.9 * (abs(x - 20) + abs(y + 15)), 0)

    dem = write_model(tmp_path / "dem.tif", peak)
    job = {"sensing_range": 200, "radio_range": 200, "mount_height": 1, "tolerance": 0, "effort": "quick"}
    plan = wsnplan.plan(layer(square(100)), dem=dem, **job)
    assert plan.summary["devices"] == 1
    assert local(plan.sensors[plan.sensors.senses])[0] == pytest.approx((20, -15), abs=2)


def test_low_obstacles_save_devices_and_void_the_bound_that_needs_walls():
    town = random_town(3, size=130)
    job = {"boundary": town["boundary"], "buildings": town["buildings"].assign(h=1.5), **RANGES, "effort": "quick"}
    endless, low = wsnplan.plan(**job), wsnplan.plan(**job, height_field="h", mount_height=8)
    assert low.summary["goal_met"]
    assert low.summary["lower_bound"] <= low.summary["devices"] < endless.summary["devices"]


def test_the_tall_candidate_is_chosen_and_keeps_its_height_when_judged_again():
    fence = layer(square(12).difference(square(11)), h=[4])
    posts = points((0, 0), (0, 0), (3, 3), (-4, 2), id=["low", "tall", "c", "d"], Mount_Height=["2", "25 m", None, "3"])
    job = {"buildings": fence, "height_field": "h", "sensing_range": 90, "radio_range": 90, "enclosed": "gateway"}
    plan = wsnplan.plan(layer(square(60)), candidates=posts, coverage=0.95, effort="quick", **job)
    assert plan.summary["goal_met"]
    assert plan.sensors.query("senses")[["candidate", "mount_height"]].to_numpy().tolist() == [["tall", 25]]
    assert wsnplan.evaluate(layer(square(60)), plan.sensors, **job).summary["coverage"] == plan.summary["coverage"]


@pytest.mark.parametrize("method", ["optimize", "ldm"])
@pytest.mark.first_cases(1)
def test_a_sink_keeps_its_own_mast(dem, method):
    sink = points((5, 5), mount_height=[40])
    plan = wsnplan.plan(layer(square(45)), dem=dem, sink=sink, method=method, **SMALL, tolerance=0)
    assert plan.sensors.groupby("role").mount_height.agg(set).to_dict() == {"sink": {40}, "sensor": {3}}
    assert plan.summary["max_hops"] == 1
    check_by_profiles(plan, dem, 45, 35)


def test_installed_nodes_keep_their_masts_with_or_without_terrain(dem):
    nodes = points((0, 0), (30, 0), role=["sink", "sensor"], mount_height=[20, None])
    assert wsnplan.plan(layer(square(45)), existing=nodes, dem=dem, **SMALL).sensors.mount_height[:2].tolist() == [
        20,
        3,
    ]
    assert wsnplan.evaluate(layer(square(45)), nodes, **RANGES).sensors.mount_height.fillna(-1).tolist() == [20, -1]


def test_points_and_constraints_hold_over_hills(dem):
    targets = np.random.default_rng(0).uniform(-55, 55, (25, 2))
    goal = {**SMALL, "coverage": 1, "k_coverage": 2, "k_connectivity": 2, "frequency": 2400}
    plan = wsnplan.plan(layer(square(60)), dem=dem, target=points(*targets), **goal)
    assert plan.summary["goal_met"]
    xy = local(plan.sensors.query("senses"))
    target, node = np.nonzero(np.hypot(*(targets[:, None] - xy).T).T <= 35)
    seen = room(ground_of(dem, CRS), xy[node] + ORIGIN, targets[target] + ORIGIN, (3, 1), SIGHT_EARTH) > -1e-3
    assert np.bincount(target[seen], minlength=25).min() >= 2


def test_a_valley_that_no_candidate_sees_is_an_unreachable_gap(tmp_path):
    dem = write_model(tmp_path / "dem.tif", lambda x, y: np.interp(x, [10, 20, 30], [0, 20, 0]))
    posts = points((-30, -20), (-30, 20), (-10, 0))
    plan = wsnplan.plan(
        layer(square(50)), dem=dem, candidates=posts, sensing_range=150, radio_range=150, effort="quick"
    )
    assert plan.summary["coverage"] == pytest.approx(0.7, abs=0.01)
    assert plan.gaps.query("reason == 'unreachable'").area_m2.sum() == pytest.approx(3000, abs=100)
    assert "From these candidates, 70." in plan.summary["shortfalls"][0]


def test_the_command_takes_the_terrain_options(dem, tmp_path, capsys):
    layer(square(45)).to_file(tmp_path / "site.gpkg")
    layer(shapely.box(0, 0, 9, 9), top=["20"]).to_file(tmp_path / "houses.gpkg")
    flags = f"--dem {dem} --mount-height 6 --target-height 0 --height-field top --height-unit ft --frequency 868"
    job = f"plan {tmp_path}/site.gpkg --buildings {tmp_path}/houses.gpkg --sensing-range 35 --radio-range 70"
    assert main(f"{job} {flags} --coverage 0.9 --effort quick -o {tmp_path}/plan.gpkg".split()) == 0
    assert "Terrain: " in capsys.readouterr().out
    plan = wsnplan.load(tmp_path / "plan.gpkg")
    assert plan.summary["options"]["dem"] == [str(dem)]
    assert set(plan.sensors.mount_height) == {6}
    ends = plan.routes.get_coordinates().to_numpy().reshape(-1, 2, 2)
    sampled = room(ground_of(dem, CRS), ends[:, 0], ends[:, 1], (6, 6), RADIO_EARTH, wave=299.8 / 868)
    assert len(sampled) >= 2
    assert 0 <= sampled.min() == pytest.approx(plan.routes.clearance_m.min(), abs=0.3)
