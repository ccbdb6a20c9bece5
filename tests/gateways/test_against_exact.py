"""`gateways` against brute force, an integer program, and what `links` predicts."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import wsnplan
from benchmarks.set_cover import cheapest_cover, losses
from tests.gateways.town import BEARABLE, DEVICE, MAST, devices_of, gateways_of, town
from tests.maps import CRS, ORIGIN, layer, points
from tests.sampling import further

SMALL, LARGE = town(0, 4, 60), town(1, 9, 800)  # the links of the large one are too many to work out exactly


@pytest.fixture(scope="module")
def twice():
    return SMALL.plan(k_coverage=2, coverage=0.9, antenna_gain=-1, gateway_gain=1)


def test_each_route_is_a_link_that_links_predicts_and_the_primary_is_the_strongest(twice):
    gateways, devices, routes = gateways_of(twice), devices_of(twice), twice.routes
    loss = pd.DataFrame(SMALL.losses(gateways, devices), gateways.id, devices.id)
    assert devices.id.tolist() == SMALL.devices.id.tolist()
    assert devices.heard_by.tolist() == (loss <= BEARABLE).sum().tolist()
    predicted = 5 - np.array([loss.loc[pair] for pair in zip(routes.to_id, routes.from_id, strict=True)])
    assert routes.rssi_dbm.to_numpy() == pytest.approx(predicted, abs=0.05)
    assert routes.margin_db.to_numpy() == pytest.approx(predicted + 100, abs=0.05)
    assert routes.margin_db.min() >= 10
    heard = devices[devices.heard_by > 0]
    assert heard.parent.tolist() == loss.idxmin()[heard.id].tolist()
    assert routes.groupby("from_id").size().tolist() == heard.heard_by.clip(upper=4).tolist()
    assert twice.summary["coverage"] == pytest.approx((devices.heard_by >= 2).mean())


def test_no_smaller_set_of_masts_meets_the_goal(twice):
    hears, count = SMALL.loss <= BEARABLE, twice.summary["sinks"]
    assert twice.summary["goal_met"]
    assert max((hears[list(some)].sum(axis=0) >= 2).mean() for some in combinations(range(16), count - 1)) < 0.9


def test_a_budget_of_gateways_serves_the_most_that_any_such_set_does():
    plan, hears = SMALL.plan(budget=2), SMALL.loss <= BEARABLE
    best = max(hears[list(some)].any(axis=0).mean() for some in combinations(range(16), 2))
    assert (plan.summary["sinks"], plan.summary["cost"]) == (2, 0)
    assert plan.summary["coverage"] == pytest.approx(best)
    assert best < 1


@pytest.mark.parametrize(("times", "share"), [(1, 1), further(2, 1), further(1, 0.9)])
def test_a_search_on_estimates_is_within_a_twentieth_of_an_integer_program(times, share):
    hears = LARGE.loss <= BEARABLE
    can = hears.sum(axis=0) >= times
    plan = LARGE.plan(target=LARGE.devices[can], k_coverage=times, coverage=share)
    least, _ = cheapest_cover(hears[:, can], times, share)
    chosen = gateways_of(plan).candidate.astype(int)
    assert (hears[chosen][:, can].sum(axis=0) >= times).mean() >= share
    assert least <= len(chosen) <= 1.05 * least


def test_a_catalogue_gives_the_cheapest_mix():
    catalog = pd.DataFrame(
        {"model": ["indoor", "mast"], "cost": [100, 170], "antenna_gain": [0, 5], "mount_height": [None, 6]}
    )
    hears = np.vstack([SMALL.loss <= BEARABLE, SMALL.losses(SMALL.masts, SMALL.devices, 6) <= BEARABLE + 5])
    least, _ = cheapest_cover(hears, prices=np.repeat(catalog.cost, 16), places=np.tile(np.arange(16), 2))
    plan = SMALL.plan(catalog=catalog, coverage=1)
    gateways = gateways_of(plan)
    assert plan.summary["cost"] == least == catalog.set_index("model").cost[gateways.model].sum()
    assert sum(line["count"] for line in plan.summary["bill_of_materials"]) == len(gateways)
    assert hears[gateways.candidate.astype(int) + 16 * (gateways.model == "mast")].any(axis=0).all()


def test_installed_gateways_cost_nothing_and_failed_ones_serve_nobody():
    standing = SMALL.masts.iloc[[0, 15]].assign(name=["old", "dead"], status=["installed", "failed"])
    hears = SMALL.loss <= BEARABLE
    can = hears.any(axis=0)
    least, _ = cheapest_cover(hears[:, can & ~hears[0]])
    plan = SMALL.plan(target=SMALL.devices[can], existing=standing, coverage=1, gateway_cost=250)
    assert (plan.summary["cost"], plan.summary["existing"], plan.summary["sinks"]) == (250 * least, 1, least + 1)
    load = gateways_of(plan).set_index("name").load
    assert load["dead"] == 0 < load["old"]


@pytest.mark.parametrize("candidates", ["roofs", further("anywhere")])
def test_the_ground_that_is_said_to_be_served_is_served(candidates):
    plan = SMALL.plan(target=None, candidates=SMALL.buildings if candidates == "roofs" else None, coverage=0.9)
    gateways, places = gateways_of(plan), SMALL.outdoors(1500)
    hears = SMALL.losses(gateways, places) <= BEARABLE
    assert plan.summary["goal_met"]
    assert plan.summary["coverage"] == pytest.approx(hears.any(axis=0).mean(), abs=0.025)
    drawn = np.array([places.within(shape) for shape in plan.footprints.set_index("id").geometry[gateways.id]])
    assert (drawn == hears).mean() > 0.93
    assert ((SMALL.roofs_under(gateways) > 0) == (candidates == "roofs")).all()
    assert (plan.summary["devices"], len(plan.routes)) == (0, 0)


def test_a_mast_and_a_device_may_have_heights_of_their_own():
    masts = SMALL.masts.assign(mount_height=np.where(np.arange(16) == 10, 12, np.nan))
    plan = SMALL.plan(candidates=masts, gateway_height=0, target=SMALL.devices.assign(mount_height=4), budget=1)
    hears = SMALL.losses(masts, SMALL.devices, masts.mount_height.fillna(0.001).to_numpy(), 4) <= BEARABLE
    assert hears.sum(axis=1).argmax() == 10
    assert gateways_of(plan)[["candidate", "mount_height"]].to_numpy().tolist() == [["10", 12]]
    assert devices_of(plan).heard_by.tolist() == hears[10].tolist()


def test_a_ridge_needs_a_gateway_on_each_side_unless_one_may_stand_on_top(tmp_path):
    x = np.arange(-1600, 1600, 20) + 10
    ridge = np.tile(150 * np.exp(-((x / 150) ** 2)), (60, 1)).astype("float32")
    transform = rasterio.transform.from_origin(ORIGIN[0] - 1600, ORIGIN[1] + 600, 20, 20)
    with rasterio.open(dem := tmp_path / "dem.tif", "w", "GTiff", 160, 60, 1, CRS, transform, "float32") as file:
        file.write(ridge + 10, 1)
    site, devices = layer(shapely.box(-1500, -500, 1500, 500)), points((-900, 100), (-700, -200), (800, 0), (950, 200))
    job = {"target": devices, "radio": "lorawan-eu868", "fade_margin": 20, "gateway_height": 10, "effort": "quick"}
    job["mount_height"] = DEVICE
    masts = points((-1000, 0), (1000, 0))
    assert wsnplan.gateways(site, candidates=masts, **job).summary["sinks"] == 1
    assert wsnplan.gateways(site, candidates=masts, dem=dem, **job).summary["sinks"] == 2
    free = wsnplan.gateways(site, dem=dem, **job)
    assert free.summary["sinks"] == 1
    assert gateways_of(free).ground_m.iloc[0] > 100
    predicted = 14 - losses(gateways_of(free), devices, 10, DEVICE, radio="lorawan-eu868", dem=dem)[0]
    assert free.routes.rssi_dbm.to_numpy() == pytest.approx(predicted, abs=0.1)


def test_with_a_tolerance_every_route_holds_wherever_a_gateway_is_set_down():
    plan = SMALL.plan(candidates=None, tolerance=2, coverage=0.9)
    gateways, devices = gateways_of(plan), devices_of(plan).dropna(subset="parent")
    assert gateways.tolerance_m.tolist() == [2] * len(gateways)
    own = pd.Index(gateways.id).get_indexer(devices.parent), np.arange(len(devices))
    for way in 2 * np.exp(2j * np.pi * np.arange(4) / 4):
        moved = gateways.set_geometry(gateways.translate(way.real, way.imag))
        assert SMALL.losses(moved, devices, MAST)[own].max() <= BEARABLE + 0.01
