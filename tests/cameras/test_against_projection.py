"""Claimed coverage against a projection into each camera's image, in random towns and on hills."""

import numpy as np
import pytest
import shapely

import wsnplan
from tests.brute import scatter
from tests.cameras.projection import CAMERA, QUICK, Scene, check_coverage, closed
from tests.maps import CRS, ORIGIN, layer, points, problem_for, random_town, square
from tests.sampling import one_in
from tests.terrain.models import ground_of, rolling, write_model
from wsnplan.geometry.bits import PointWords, unpacked
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.progress import SILENT

RESOLUTIONS = ["1280x720", "2688x1520", "2688x1520", "1080x1920", "640x480"]
LISTED = {60: 35, 103: 55, 150: 76}  # vertical angles of lenses with both kinds of distortion


def town_of(seed, size=130):
    town = random_town(seed, size)
    town = {"boundary": town["boundary"], "buildings": town["buildings"].iloc[::2]}
    return town, town["boundary"].union_all().difference(closed(town["buildings"]))


def any_cameras(ground, seed, count=25):
    """Lenses from narrow to wide and upright, from below the target to high above it, and looking up or down."""
    rng, at = np.random.default_rng(seed), scatter(ground.buffer(-0.5), 3 * count, seed)[:count]
    fov, resolution = rng.choice([25, 60, 103, 150], count), rng.choice(RESOLUTIONS, count)
    is_listed = (resolution == "2688x1520") & np.isin(fov, list(LISTED))
    return points(
        *(np.column_stack([at.real, at.imag]) - ORIGIN),
        azimuth=rng.uniform(0, 360, count),
        tilt=rng.choice([-15, 0, 5, 10, 20, 35, 60, 90], count),
        fov=fov,
        vfov=np.where(is_listed, [LISTED.get(each, 0) for each in fov], np.nan),
        resolution=resolution,
        mount_height=rng.choice([0.4, 1, 2.5, 4, 9], count),
    )


def hills(folder):
    path = write_model(folder / "hills.tif", lambda x, y: rolling(x, y) / 2, half=420)
    return path, ground_of(path, CRS)


@pytest.mark.parametrize("lens", ["typical", "pinhole"])
@pytest.mark.parametrize("seed", one_in(3, range(6)))
@pytest.mark.first_cases(1)
def test_any_cameras_in_a_flat_town(seed, lens):
    town, target = town_of(seed)
    density, steepest, cap = [(25, None, np.inf), (62.5, 45, 14), (125, None, np.inf)][seed // 2]
    limits = {"pixel_density": density, "max_depression": steepest, "sensing_range": cap if cap < np.inf else None}
    plan = wsnplan.evaluate(**town, nodes=any_cameras(target, seed), wired=True, lens=lens, **limits)
    assert 0.01 < plan.summary["coverage"] < 0.95
    assert check_coverage(plan, target, Scene([closed(town["buildings"])]), density, steepest=steepest, cap=cap) < 3e-4


@pytest.mark.parametrize("seed", one_in(4, range(4)))
def test_any_cameras_on_hills_among_low_and_tall_buildings(tmp_path, seed):
    (town, target), (dem, ground) = town_of(seed), hills(tmp_path)
    houses = shapely.get_parts(closed(town["buildings"]))
    heights = np.random.default_rng(seed).choice([1.5, 3, 12], len(houses))
    town["buildings"] = layer(*shapely.transform(houses, lambda xy: xy - ORIGIN), height=heights)
    nodes, density = (
        any_cameras(town["boundary"].union_all().difference(shapely.boundary(houses[0]).buffer(1)), seed),
        62.5,
    )
    density = 125 if seed % 2 else density
    plan = wsnplan.evaluate(**town, nodes=nodes, wired=True, dem=dem, height_field="height", pixel_density=density)
    assert 0.01 < plan.summary["coverage"] < 0.95
    check_coverage(plan, target, Scene([], houses, heights, ground), density, samples=10_000)


@pytest.mark.parametrize("seed", one_in(4, range(4)))
def test_a_plan_of_a_town_and_its_zones(seed):
    town, target = town_of(seed)
    plan = wsnplan.plan(**town, **QUICK, mount_height=3 + seed, seed=seed)
    scene, samples = Scene([closed(town["buildings"])]), scatter(target, 8000)
    assert plan.summary["goal_met"]
    assert 0 < plan.summary["lower_bound"] <= plan.summary["devices"]
    check_coverage(plan, target, scene)
    for zone, density in {"detect": 25, "observe": 62.5, "recognise": 125, "identify": 250}.items():
        drawn = plan.zones[plan.zones.zone == zone].set_index("id").geometry.reindex(plan.sensors.id).to_numpy()
        claimed = shapely.contains_xy(drawn[:, None], samples.real, samples.imag)
        assert (claimed != scene.shown(plan.sensors, samples, density)).sum() <= 3


@pytest.mark.parametrize("fov", one_in(2, [90, 40]))
def test_a_plan_on_hills_tilts_with_the_slope(tmp_path, fov):
    (dem, ground), boundary = hills(tmp_path), layer(square(40))
    plan = wsnplan.plan(
        boundary, **{**QUICK, "fov": fov}, dem=dem, pixel_density=40 if fov == 90 else 90, coverage=0.95
    )
    assert plan.summary["goal_met"]
    assert np.ptp(plan.sensors.tilt) > 5
    check_coverage(plan, boundary.union_all(), Scene(ground=ground), 40 if fov == 90 else 90, samples=8000)


@pytest.mark.parametrize("is_hilly", [False, True])
def test_the_three_forms_of_the_model_agree(tmp_path, is_hilly):
    town, target = town_of(1)
    problem = problem_for(**town, **CAMERA, max_depression=50, **({"dem": hills(tmp_path)[0]} if is_hilly else {}))
    at, rng = scatter(target, 3000), np.random.default_rng(0)
    xy, model = np.column_stack([at.real, at.imag]), problem.site.sensing
    nodes = NodeArrays.alike(problem.device_types[0], xy[:12] + 0.01, rng.uniform(0, 7, 12))
    nodes.tilt[::2] = rng.uniform(-10, 70, 6)
    words = PointWords(xy, SILENT)
    at = words.points.ravel()
    node, point = np.divmod(np.arange(12 * len(at)), len(at))
    sensed = model.senses(nodes, node, np.column_stack([at.real, at.imag])[point]).reshape(12, -1)
    sensed &= unpacked(words.every).ravel()
    masks = np.zeros((12, len(words.every)), dtype=np.uint64)
    for entries in model.survey(nodes, words, SILENT, exact=True):
        masks[entries.node, entries.word] = entries.mask
    drawn = shapely.contains_xy(model.footprints(nodes)[:, None], at.real, at.imag) & unpacked(words.every).ravel()
    assert sensed.sum() > 500
    assert (drawn != sensed).sum() <= 0.005 * sensed.sum()
    assert (unpacked(masks.ravel()).reshape(12, -1) != sensed).sum() <= (0.03 if is_hilly else 0.002) * sensed.sum()
