import os
import shutil

import geopandas as gpd
import numpy as np
import pytest
import shapely

import wsnplan
from benchmarks.viewsheds import agreement_with_gdal
from tests.maps import CRS, ORIGIN, RANGES, points, random_town
from tests.terrain.models import (
    HILLS,
    HILLS_DEM,
    MASTS,
    RADIO_EARTH,
    SIGHT_EARTH,
    ground_of,
    rolling,
    room,
    write_model,
)


@pytest.mark.skipif(not (shutil.which("gdal_viewshed") or os.environ.get("CI")), reason="it needs GDAL's programs")
def test_footprints_agree_with_gdal_viewshed(tmp_path):
    agreement, in_sight = agreement_with_gdal(tmp_path, observers=20)
    assert min(agreement) >= 0.98
    assert 0.2 < np.mean(in_sight) < 0.8  # so neither all nor nothing would pass


def link_matrix(plan):
    linked = np.zeros((len(plan.sensors),) * 2, dtype=bool)
    linked[plan.routes.from_id, plan.routes.to_id] = True
    return linked | linked.T


def test_links_over_real_hills_match_dense_profiles():
    site = gpd.read_file(HILLS)
    xy = np.random.default_rng(1).uniform(site.total_bounds[:2], site.total_bounds[2:], (60, 2))
    nodes = gpd.GeoDataFrame({"role": ["sink"] * 60}, geometry=shapely.points(xy), crs=site.crs)
    plan = wsnplan.evaluate(site, nodes, **MASTS, frequency=868)
    one, other = np.nonzero(np.triu(np.hypot(*(xy[:, None] - xy).T) <= 1500, 1))
    ground = ground_of(HILLS_DEM, site.crs)
    spare = room(ground, xy[one], xy[other], (10, 10), RADIO_EARTH, wave=299.792458 / 868, steps=2000)
    assert 20 < (spare > 0).sum() < len(spare) - 20
    assert np.array_equal(link_matrix(plan)[one, other][abs(spare) > 0.2], spare[abs(spare) > 0.2] > 0)
    expected = dict(zip(zip(one, other, strict=True), spare, strict=True))
    sampled = [expected[pair] for pair in zip(plan.routes.from_id, plan.routes.to_id, strict=True)]
    assert plan.routes.clearance_m.tolist() == pytest.approx(sampled, abs=0.15)
    assert plan.sensors.ground_m.tolist() == pytest.approx(ground(xy), abs=0.005)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.first_cases(1)
def test_a_hilly_town_matches_dense_profiles(tmp_path, seed):
    town, random = random_town(seed), np.random.default_rng(seed)
    houses = town["buildings"].geometry.to_numpy()
    heights = random.choice([0.5, 2, 4, 7, 15, np.inf], len(houses))
    xy, masts = random.uniform(-90, 90, (40, 2)), random.choice([2, 5, 12], 40)
    dem = write_model(tmp_path / "dem.tif", rolling, pixel=(7, 4))
    plan = wsnplan.evaluate(
        town["boundary"],
        points(*xy, mount_height=masts, role=["sink"] * 40, senses=[True] * 40),
        buildings=town["buildings"].assign(h=np.nan_to_num(heights, posinf=0)),
        height_field="h",
        dem=dem,
        **RANGES,
    )
    xy, ground = xy + ORIGIN, ground_of(dem, CRS)
    slits = shapely.union_all(houses).buffer(0.5, join_style="mitre").buffer(-0.5, join_style="mitre")
    slits = slits.difference(shapely.union_all(houses)).buffer(-0.001)
    on = np.array([shapely.contains_xy(house, *xy.T) for house in houses]).T
    above, over = masts + (on * np.nan_to_num(heights, posinf=0)).max(axis=1), {"buildings": houses, "heights": heights}

    one, other = np.nonzero(np.triu(np.hypot(*(xy[:, None] - xy).T) <= 60, 1))
    spare = room(ground, xy[one], xy[other], (above[one], above[other]), RADIO_EARTH, **over, steps=1500)
    sure = (abs(spare) > 0.05) & ~shapely.intersects(slits, shapely.linestrings(np.stack([xy[one], xy[other]], 1)))
    assert np.array_equal(link_matrix(plan)[one, other][sure], spare[sure] > 0)

    node = np.repeat(np.arange(40), 100)
    offset = 29.9 * np.sqrt(random.random(4000)) * np.exp(2j * np.pi * random.random(4000))
    targets = xy[node] + np.column_stack([offset.real, offset.imag])
    outdoors = ~shapely.contains_xy(shapely.union_all(houses), *targets.T)
    node, targets = node[outdoors], targets[outdoors]
    seen = room(ground, xy[node], targets, (above[node], 1), SIGHT_EARTH, **over) > 0
    assert 0.1 < seen.mean() < 0.9
    assert (shapely.contains_xy(plan.footprints.geometry.to_numpy()[node], *targets.T) == seen).mean() > 0.995
    assert plan.footprints.is_valid.all()
