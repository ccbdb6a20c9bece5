"""The loss across a map: against the published medians, dense sampling, and ends that are really moved."""

import numpy as np
import pytest
import shapely
from scipy.stats import norm

import wsnplan
from tests.maps import ORIGIN, layer, points, problem_for, random_town, square
from tests.radio.scenes import blocks, in_streets, link_table, path_loss, town
from tests.sampling import one_in
from tests.terrain.models import rolling, write_model
from wsnplan.geometry.arrays import as_complex, as_xy
from wsnplan.geometry.corners import Leeway
from wsnplan.model.environment import ENVIRONMENTS
from wsnplan.radio import propagation
from wsnplan.radio.built_up import BuiltUp
from wsnplan.radio.calibration import Calibration
from wsnplan.radio.terms import LossModel

BANDS = [400, 868, 2440, 6000]
BARE = Calibration(LossModel(ENVIRONMENTS["open"], hardware_db=0))
NO_HARDWARE = Calibration(LossModel(hardware_db=0))


def at(xy, height):
    xy = np.reshape(xy, (-1, 2))
    return np.column_stack([xy, np.zeros(len(xy)) + height])


def ray(distances, height):
    return at(np.column_stack([distances, 0 * distances]), height)


@pytest.fixture(scope="module")
def city():
    return blocks(1200)


@pytest.fixture(scope="module", params=one_in(3, range(3)))
def cluttered(request):
    """A random town with heights of all sorts, and mount points in it, some of them on roofs."""
    rng, layers = np.random.default_rng(request.param), random_town(request.param)
    buildings = shapely.transform(layers["buildings"].geometry.to_numpy(), lambda xy: xy - ORIGIN)
    trees = shapely.buffer(shapely.points(rng.uniform(-110, 110, (25, 2))), 8)
    heights = rng.uniform(3, 25, len(buildings))
    return buildings, heights, trees, at(rng.uniform(-110, 110, (120, 2)), rng.choice([1.5, 4, 20], 120))


@pytest.mark.parametrize("megahertz", BANDS)
@pytest.mark.parametrize("high", [2, 10, 40])
def test_an_open_field_loses_ever_more_and_never_less_than_free_space(megahertz, high):
    distances = np.geomspace(2, 20_000, 200)
    loss = path_loss(megahertz=megahertz, calibration=BARE).loss(ray(0 * distances, high), ray(distances, 2))
    free = propagation.free_space(np.hypot(distances, high - 2), megahertz)
    assert loss[0] == pytest.approx(free[0])
    assert (loss >= np.maximum(free, propagation.two_ray(distances, high, 2)) - 1e-9).all()
    assert (np.diff(loss) > 0).all()
    assert (np.diff(loss) <= 40.01 * np.diff(np.log10(distances))).all()


@pytest.mark.parametrize("megahertz", BANDS)
def test_a_town_loses_about_the_published_median(city, megahertz):
    rng, model = np.random.default_rng(0), path_loss(city, 15, megahertz=megahertz, calibration=NO_HARDWARE)
    xy = in_streets(300, 1200, rng)
    xy = xy[np.hypot(*xy.T) > 900]
    distance = np.hypot(*xy.T)
    from_mast = model.loss(at(0 * xy, 30), at(xy, 1.5)) - propagation.hata_urban(distance, megahertz, 30, 1.5)
    from_street = model.loss(at(0 * xy, 2), at(xy, 2)) - propagation.extended_hata(distance, megahertz, 2, 2)
    assert np.median([from_mast, from_street], axis=1) == pytest.approx([0, 0], abs=3)


def test_a_street_loses_more_than_a_field_a_corner_more_and_a_block_most(city):
    ends = np.array([[180, 0], [179.66, 11], [120, 134.16]])
    in_a_field = path_loss().loss(at([0, 0], 2), at(ends[0], 2))
    along, clipped, behind = path_loss(city).loss(at(0 * ends, 2), at(ends, 2)) - in_a_field
    assert 8 < along < clipped - 5 < behind - 5 < 30
    assert 10 < behind - along < 16  # as it was measured on two campuses that are not among the fitted sets


def test_antennas_above_the_roofs_are_in_no_shadow_and_tall_masts_hardly_feel_the_town(city):
    paths = path_loss(city, 12).paths(at([30, 30], 3), at([870, 510], 3))
    assert (paths.high, paths.low, paths.through, paths.shadowed) == (15, 15, 0, 0)
    tall = at([0, 0], 40), at([900, 480], 40)
    assert path_loss(city, 12).loss(*tall) == pytest.approx(path_loss().loss(*tall), abs=4)


def test_the_environment_is_that_of_the_buildings_nearby_whatever_the_grid():
    village, places = blocks(240), np.array([0, 200, 330, 400, 600]) + 0j
    town = BuiltUp(village).at(places)
    assert town[0] == town[1] == 1 > town[2] > town[3] > town[4] == 0
    turn, shift = np.exp(0.05j), 123_456.7 - 4321.9j
    moved = shapely.transform(village, lambda xy: as_xy(as_complex(xy) * turn + shift))
    assert BuiltUp(moved).at(places * turn + shift) == pytest.approx(town, abs=0.003)
    x, y = np.mgrid[-239:240:2, -239:240:2]
    built = shapely.contains_xy(shapely.union_all(village), x, y)
    cover = 4 * (norm.pdf(x, 330, 100) * norm.pdf(y, 0, 100))[built].sum()
    assert town[2] == pytest.approx(cover / 0.15, abs=0.05)


def test_a_named_environment_stands_in_for_a_map_and_ends_the_warning():
    table = link_table([0, 0], [[540, 0], [420, 330], [300, 450]], tx_height=20, rx_height=1.5)
    found = [wsnplan.links(table, radio="lorawan-eu868", environment=kind) for kind in ENVIRONMENTS]
    assert (np.diff([each.loss_db for each in found], axis=0) > 3).all()
    assert not any(each.attrs["warnings"] for each in found)
    assert found[1].loss_db.equals(wsnplan.links(table, radio="lorawan-eu868").loss_db)
    assert (found[1].sigma_db < found[3].sigma_db).all()
    mapped = wsnplan.links(table, radio="lorawan-eu868", buildings=town(600), height_field="height")
    assert mapped.loss_db[0] + 5 < found[3].loss_db[0]  # along a street
    assert mapped.loss_db[1:].to_numpy() == pytest.approx(found[3].loss_db[1:].to_numpy(), abs=2)


def test_a_farm_is_rural_and_gets_no_warning_about_the_edge_of_its_map():
    table, barn = link_table([0, 0], [0, 2000]), layer(shapely.box(40, 0, 60, 15)).assign(height=6)
    farm = wsnplan.links(table, radio="lorawan-eu868", buildings=barn, height_field="height")
    assert not farm.attrs["warnings"]
    assert farm.loss_db[0] == pytest.approx(wsnplan.links(table, radio="lorawan-eu868").loss_db[0], abs=0.5)


@pytest.mark.parametrize("megahertz", BANDS)
def test_tall_masts_on_open_ground_have_free_space_and_the_hardware_adds_its_loss(megahertz):
    table = link_table([0, 0], [[100, 0], [1000, 0], [5000, 0]], tx_height=30, rx_height=30)
    bare, lossy, typical = (
        wsnplan.links(table, frequency=megahertz, environment="open", hardware_loss=db) for db in (0, 4.5, None)
    )
    assert bare.loss_db.to_numpy() == pytest.approx(propagation.free_space(bare.distance_m, megahertz), abs=0.1)
    assert (lossy.loss_db - bare.loss_db).to_numpy() == pytest.approx(4.5, abs=0.011)
    assert (typical.loss_db - bare.loss_db).between(*((2, 4) if megahertz < 1000 else (6, 9))).all()


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ({"environment": "forest"}, "choose auto, open, rural, suburban or urban"),
        ({"hardware_loss": -3}, "dB from 0 to 60, with no minus sign"),
    ],
)
def test_an_unknown_environment_or_a_negative_hardware_loss_is_refused(option, words):
    with pytest.raises(wsnplan.InputError, match=words):
        wsnplan.links(link_table([0, 0], [100, 0]), radio="zigbee", **option)


def test_a_wood_joins_p833_with_the_loss_of_the_ground_unless_the_line_is_above_it():
    wood = path_loss(trees=[shapely.box(50, -20, 150, 20)], megahertz=949, calibration=NO_HARDWARE)
    starts, ends = at([[0, 0]] * 3, [2, 12, 16]), at([[200, 0]] * 3, [2, 12, 16])
    free, p833 = propagation.free_space(200, 949), 26.5 * (1 - np.exp(-100 * 0.17 / 26.5))
    ground = path_loss(megahertz=949, calibration=NO_HARDWARE).loss(starts, ends) - free
    assert ground[0] > 10 > ground[1] == 0
    assert wood.loss(starts, ends) - free == pytest.approx([np.hypot(ground[0], p833), p833, 0], abs=0.5)


def test_a_ridge_costs_a_knife_edge_and_a_hilltop_is_a_mast(tmp_path):
    dem = write_model(tmp_path / "ridge.tif", lambda x, y: np.maximum(60 - abs(x) / 5, 0), 2600, (20, 20))
    table = link_table([[-2000, 0], [0, 0]], [[2000, 0], [2400, 0]], tx_height=10, rx_height=[10, 2])
    hilly, level = wsnplan.links(table, radio="meshtastic", dem=dem), wsnplan.links(table, radio="meshtastic")
    across, from_top = hilly.loss_db - level.loss_db
    edge = propagation.knife_edge(50 * np.sqrt(2 / 0.3276 * 2 / 2000))
    # P.526 adds 10 dB to a bare edge, and takes off what smooth ground would lose, which the two rays already count.
    assert edge < across < edge + 10.1
    assert from_top < 0
    assert hilly.sigma_db[0] > 1.3 * level.sigma_db[0] == 1.3 * hilly.sigma_db[1]


def test_the_metres_within_obstacles_are_those_of_dense_sampling(cluttered):
    buildings, heights, trees, mounts = cluttered
    starts, ends = mounts[:60], mounts[60:]
    paths, share = path_loss(buildings, heights, trees).paths(starts, ends), np.linspace(0, 1, 1001)[:, None]
    lines = starts + share[..., None] * (ends - starts)
    inside = shapely.contains_xy(buildings[:, None, None], lines[..., 0], lines[..., 1])
    roofs = (inside[:, [0, -1]] * heights[:, None, None]).max(axis=0)
    z, length = lines[..., 2] + roofs[0] + share * (roofs[1] - roofs[0]), np.hypot(*(ends - starts)[:, :2].T)
    blocked = inside & ~(inside[:, :1] | inside[:, -1:]) & (z < heights[:, None, None])
    in_trees = shapely.contains_xy(shapely.union_all(trees), lines[..., 0], lines[..., 1]) & (z < 15)
    assert paths.through == pytest.approx(blocked.any(axis=0).mean(axis=0) * length, abs=1.5)
    assert paths.trees == pytest.approx(in_trees.mean(axis=0) * length, abs=1)
    assert (paths.through > 5).sum() > 5


def test_every_way_to_ask_agrees_in_both_directions_and_within_the_bounds(cluttered):
    *scene, mounts = cluttered
    model, (i, j) = path_loss(*scene), np.triu_indices(len(mounts), 1)
    loss, among, height = model.loss(mounts[i], mounts[j]), model.among(mounts), model.heights(mounts)
    assert (model.loss(mounts[j], mounts[i]) == loss).all()
    assert (among(j, i) == among(i, j)).all()
    assert among(i, j) == pytest.approx(loss, abs=1e-6)
    distance = model.paths(mounts[i], mounts[j]).distance
    assert (model.least_loss(distance, height[i], height[j]) <= loss + 1e-9).all()
    assert np.percentile(abs(model.estimator(mounts)(mounts[0])[1:] - loss[i == 0]), 90) < 1.5


def worst_and_moved(model, mounts, buildings, rng):
    """The worst loss within 1 m, and the losses when both ends are moved that far without crossing a wall."""
    (i, j), walls = np.triu_indices(len(mounts), 1), shapely.union_all(shapely.boundary(buildings))
    one, other = (Leeway(as_complex(mounts[end]), np.ones(len(end)), np.zeros(len(end), complex)) for end in (i, j))
    moved = []
    for turns in rng.uniform(0, 2 * np.pi, (8, len(mounts))):
        off = mounts + np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
        is_barred = shapely.dwithin(walls, shapely.linestrings(np.stack([mounts, off], axis=1)[..., :2]), 0.1)
        moved.append(model.among(np.where(is_barred[:, None], mounts, off))(i, j))
    worst = model.worst_among(mounts)
    assert (worst(i, j, one, other) == worst(j, i, other, one)).all()
    return worst(i, j, one, other), np.max(moved, axis=0)


def test_the_worst_loss_bounds_that_of_moved_ends_closely(cluttered):
    *scene, mounts = cluttered
    worst, moved = worst_and_moved(path_loss(*scene, 2440), mounts[:60], scene[0], np.random.default_rng(0))
    assert (worst >= moved - 1e-6).all()
    assert np.median(worst - moved) < 2


def test_over_hills_the_worst_loss_is_sampled_and_nearly_a_bound(tmp_path):
    rng, dem = np.random.default_rng(0), write_model(tmp_path / "hills.tif", rolling)
    model = problem_for(layer(square(120)), dem=dem, radio="zigbee", sensing_range=30).site.path_loss
    mounts = at(ORIGIN + rng.uniform(-110, 110, (40, 2)), 3)
    worst, moved = worst_and_moved(model, mounts, [square(1)], rng)
    assert np.percentile(moved - worst, 95) < 0.5
    assert (moved - worst).max() < 2


@pytest.mark.parametrize(
    ("far", "columns", "words"),
    [
        (200, {}, None),
        (200, {"frequency_mhz": 169}, "outside 300 to 6,000 MHz"),
        (200, {"frequency_mhz": 5800}, "buildings at over 3,000 MHz"),
        (200, {"tx_height": 0.2}, "under 1 m"),
        (3000, {}, "over 3 km among buildings"),
        (15_000, {"rx_height": 50}, "over 20 km"),
    ],
)
def test_a_link_outside_a_valid_range_is_warned_of(far, columns, words):
    table = link_table([0, 0], [far - 20, far], **columns)
    warnings = wsnplan.links(table, radio="lorawan-eu868", buildings=town(), height_field="height").attrs["warnings"]
    extrapolated = [text for text in warnings if "extrapolated for 1 link" in text]
    assert [words in text for text in extrapolated] == ([True] if words else [])
    assert any("The buildings end" in text for text in warnings) == (far > 1000)


def test_an_unknown_height_is_a_typical_one_and_the_run_says_so():
    table, options = (
        link_table([0, 0], [240, 180], rx_height=40),
        {"radio": "lorawan-eu868", "buildings": town(height=10)},
    )
    unknown, known = wsnplan.links(table, **options), wsnplan.links(table, **options, height_field="height")
    assert unknown.loss_db[0] == known.loss_db[0] < wsnplan.links(table, **options, default_height=30).loss_db[0]
    assert "whose height is not known, to be 10 m tall" in unknown.attrs["warnings"][0]
    assert not known.attrs["warnings"]
    assert "takes the site to be rural" in wsnplan.links(table, radio="lorawan-eu868").attrs["warnings"][0]


def test_a_building_in_two_parts_counts_once_among_those_of_unknown_height():
    wings = shapely.MultiPolygon([shapely.box(5, 5, 10, 10), shapely.box(15, 5, 20, 10)])
    buildings = layer(wings, shapely.box(-20, 5, -10, 10))
    plan = wsnplan.evaluate(layer(square(40)), buildings=buildings, nodes=points((0, 0)), radio="ble", sensing_range=9)
    assert any("takes 2 of the buildings" in warning for warning in plan.summary["warnings"])
