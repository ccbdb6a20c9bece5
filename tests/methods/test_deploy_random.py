import networkx as nx
import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

import wsnplan
from benchmarks.fields import directional, sixteen_gon
from tests import brute
from tests.maps import RANGES, layer, local, points, random_town, square
from tests.sampling import further, one_in


def published(half=250, option=None, **options):
    options = {"budget": 1000, "radio_range": 60, **options}
    return wsnplan.plan(layer(square(half)), **options, method="deploy-random", option=option, as_published=True)


@pytest.mark.parametrize(
    ("shape", "steps", "max_ccl", "count", "coverage"),
    [
        (sixteen_gon(30), 8, 4.09375, 229, 1),
        (sixteen_gon(50), 8, 1.38672, 84, 1),
        (directional(50), 8, 100, 563, 0.9943),
        (directional(72), 8, 100, 394, 1),
        (directional(50), 4, 100, 720, 0.988),
        (directional(50, 4), 8, 100, 733, 0.9996),
    ],
)
def test_rows_of_the_papers_tables_at_its_own_max_ccl(shape, steps, max_ccl, count, coverage):
    option = {"max_ccl": max_ccl, "rotation_steps": steps}
    summary = published(option=option, shape=shape, radio_shape=sixteen_gon(60)).summary
    assert summary["devices"] == pytest.approx(count, rel=0.15)
    assert summary["coverage"] == pytest.approx(coverage, abs=0.02)
    assert len(summary["details"]["runs"]) == 1


def test_the_search_finds_the_max_ccl_of_table_4():
    details = published(sensing_range=30).summary["details"]
    assert [run["max_ccl"] for run in details["runs"][:4]] == [1, 100, 50.5, 25.75]
    assert details["max_ccl"] == 4.09375
    assert details["max_scl"] == 4.09375 / 4  # equation 10


def test_the_search_spends_all_nodes_where_they_do_not_suffice():
    summary = published(shape=directional(30)).summary
    assert 950 <= summary["devices"] <= 1000
    assert summary["coverage"] == pytest.approx(0.9512, abs=0.02)
    assert summary["details"]["grid_coverage"] == pytest.approx(summary["coverage"], abs=0.005)


@pytest.mark.parametrize(("sensing", "max_scl"), [(30, 1), (72, 1.44)])
def test_topology_control_holds_between_all_nodes(sensing, max_scl):
    plan = published(120, {"max_ccl": 25}, sensing_range=sensing, fov=60)
    sensors = plan.sensors[plan.sensors.senses]
    assert plan.summary["details"]["max_scl"] == pytest.approx(max_scl)
    assert pdist(local(sensors)).min() == pytest.approx(60 / 5, abs=0.5)
    assert pdist(local(sensors)).min() >= 60 / 5 - 1e-6
    at = sensors.get_coordinates().to_numpy() @ [1, 1j]
    for number in range(1, len(at)):  # no node stands where an earlier one senses too strongly
        limit = sensing / max_scl**0.5 - 1e-6
        assert not brute.sensed(sensors[:number], at[[number]], brute.walls_of([]), limit, 59.9).any()


@pytest.mark.parametrize(("steps", "azimuths"), [(1, {90}), (4, {0, 90, 180, 270})])
def test_headings_are_the_rotation_steps(steps, azimuths):
    sensors = published(100, {"max_ccl": 25, "rotation_steps": steps}, sensing_range=30, fov=60).sensors
    assert set(sensors[sensors.senses].azimuth.round() % 360) == azimuths


def test_the_best_heading_is_taken():
    """One node beside a sink in a corner must look into the field."""
    option = {"max_ccl": 4, "rotation_steps": 8}
    plan = published(100, option, sensing_range=90, fov=60, radio_range=10, budget=1, sink=points((-99, -99)))
    assert plan.sensors.azimuth.round().tolist()[1:] == [45]


def test_the_sink_does_not_sense_and_costs_nothing():
    plan = published(sensing_range=30, budget=20)
    assert (plan.sensors.role[0], plan.sensors.senses[0], *local(plan.sensors)[0]) == ("sink", False, 0, 0)
    assert (plan.summary["devices"], plan.summary["cost"], len(plan.sensors)) == (20, 20, 21)


def test_a_seed_gives_one_plan_and_another_seed_another():
    first, again, other = (published(80, sensing_range=30, seed=seed).sensors for seed in (7, 7, 8))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize("seed", one_in(3, range(3)))
def test_it_is_connected_among_obstacles_without_completion(seed):
    town = random_town(seed)
    plan = wsnplan.plan(**town, **RANGES, fov=90, method="deploy-random", as_published=True, seed=seed)
    assert brute.check_plan(plan, town, **RANGES, fov=90) > 0.7
    assert plan.summary["details"]["grid_coverage"] == pytest.approx(plan.summary["coverage"], abs=0.01)


@pytest.mark.parametrize("as_published", [True, False])
@pytest.mark.parametrize("radio", ["60@-60,60@0,60@60,0@180", further("60@0,25@90,8@180,25@270")])
@pytest.mark.first_cases(1)
def test_a_radio_that_is_not_round_links_both_ways(radio, as_published):
    job = {"sensing_range": 30, "radio_shape": radio, "method": "deploy-random", "as_published": as_published}
    plan = wsnplan.plan(layer(square(100)), **job, option={"max_ccl": 2})
    nodes, at = plan.sensors, local(plan.sensors) @ [1, 1j]
    corners = np.array(
        [float(r) * np.exp(1j * np.radians(float(d))) for r, d in (v.split("@") for v in radio.split(","))]
    )
    outline = shapely.Polygon(np.column_stack([corners.real, corners.imag])).buffer(1e-3)
    seen = (at - at[:, None]) / np.exp(1j * np.radians(90 - nodes.azimuth.to_numpy()))[:, None]
    hears = shapely.contains_xy(outline, seen.real, seen.imag)
    hears[0] = abs(seen[0]) <= 60  # the sink's antenna reaches all round
    assert nx.is_connected(nx.from_numpy_array(hears & hears.T))
    assert (plan.summary["connected"], plan.summary["sinks"]) == (True, 1)
    assert plan.summary["devices"] > 5
    assert as_published or plan.summary["goal_met"]
