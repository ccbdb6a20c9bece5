"""The loss across a map: against the published medians, dense sampling, and ends that are really moved."""

import numpy as np
import pytest
import shapely

import wsnplan
from tests.maps import ORIGIN, layer, points, problem_for, random_town, square
from tests.radio.scenes import blocks, in_streets, link_table, path_loss, town
from tests.sampling import one_in
from tests.terrain.models import rolling, write_model
from wsnplan.geometry.arrays import as_complex
from wsnplan.geometry.corners import Leeway
from wsnplan.radio import propagation

BANDS = [400, 868, 2440, 6000]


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
    loss = path_loss(megahertz=megahertz).loss(ray(0 * distances, high), ray(distances, 2))
    free = propagation.free_space(np.hypot(distances, high - 2), megahertz)
    assert loss[0] == pytest.approx(free[0])
    assert (loss >= np.maximum(free, propagation.two_ray(distances, high, 2)) - 1e-9).all()
    assert (np.diff(loss) > 0).all()
    assert (np.diff(loss) <= 40.01 * np.diff(np.log10(distances))).all()


@pytest.mark.parametrize("megahertz", BANDS)
def test_a_town_loses_about_the_published_median(city, megahertz):
    rng, model = np.random.default_rng(0), path_loss(city, 15, megahertz=megahertz)
    xy = in_streets(300, 1200, rng)
    xy = xy[np.hypot(*xy.T) > 900]
    distance = np.hypot(*xy.T)
    from_mast = model.loss(at(0 * xy, 30), at(xy, 1.5)) - propagation.hata_urban(distance, megahertz, 30, 1.5)
    from_street = model.loss(at(0 * xy, 2), at(xy, 2)) - propagation.street_level(distance, megahertz)
    # Both models have a scatter of 7 dB or more, and this town is dense.
    assert np.median([from_mast, from_street], axis=1) == pytest.approx([0, 0], abs=8)


def test_a_street_is_open_a_corner_costs_a_little_and_a_block_more(city):
    ends = np.array([[120, 0], 120 * np.array([np.cos(0.205), np.sin(0.205)]), [120 / 2**0.5] * 2])
    along, clipped, behind = path_loss(city).loss(at(0 * ends, 2), at(ends, 2)) - path_loss().loss(
        at([0, 0], 2), at(ends[0], 2)
    )
    assert along == pytest.approx(0, abs=1e-9)
    assert 7 < clipped < behind < 45


def test_antennas_above_the_roofs_do_not_feel_them(city):
    starts, ends = at([30, 30], 3), at([870, 510], 3)
    assert path_loss(city, 12).loss(starts, ends) == pytest.approx(
        path_loss().loss(at([30, 30], 15), at([870, 510], 15))
    )


def test_a_wood_costs_what_p833_says_unless_the_line_is_above_it():
    wood = path_loss(trees=[shapely.box(50, -20, 150, 20)], megahertz=949)
    starts, ends = at([[0, 0]] * 2, [2, 16]), at([[200, 0]] * 2, [2, 16])
    added = wood.loss(starts, ends) - path_loss(megahertz=949).loss(starts, ends)
    assert added == pytest.approx([26.5 * (1 - np.exp(-100 * 0.17 / 26.5)), 0], abs=0.5)


def test_a_ridge_costs_a_knife_edge_and_a_hilltop_is_a_mast(tmp_path):
    dem = write_model(tmp_path / "ridge.tif", lambda x, y: np.maximum(60 - abs(x) / 5, 0), 2600, (20, 20))
    table = link_table([[-2000, 0], [0, 0]], [[2000, 0], [2400, 0]], tx_height=10, rx_height=[10, 2])
    across, from_top = (
        wsnplan.links(table, radio="meshtastic", dem=dem).loss_db - wsnplan.links(table, radio="meshtastic").loss_db
    )
    edge = propagation.knife_edge(50 * np.sqrt(2 / 0.3276 * 2 / 2000))
    # P.526 adds 10 dB to a bare edge, and takes off what smooth ground would lose, which the two rays already count.
    assert edge < across < edge + 10.1
    assert from_top < 0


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
    assert (model.most_loss(distance, height[i], height[j]) >= loss - 1e-9).all()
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
    assert "open country" in wsnplan.links(table, radio="lorawan-eu868").attrs["warnings"][0]


def test_a_building_in_two_parts_counts_once_among_those_of_unknown_height():
    wings = shapely.MultiPolygon([shapely.box(5, 5, 10, 10), shapely.box(15, 5, 20, 10)])
    buildings = layer(wings, shapely.box(-20, 5, -10, 10))
    plan = wsnplan.evaluate(layer(square(40)), buildings=buildings, nodes=points((0, 0)), radio="ble", sensing_range=9)
    assert any("takes 2 of the buildings" in warning for warning in plan.summary["warnings"])
