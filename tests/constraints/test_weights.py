"""With --weight-field, coverage is a share of weight."""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from shapely import LineString, MultiPoint, MultiPolygon, Point, box

import wsnplan
from tests.maps import layer, points, square
from tests.sampling import one_in

SITE = layer(square(100))
NEAR, FAR = box(-10, -10, 10, 10), box(60, 60, 80, 80)
DEVICE = {"sensing_range": 40, "radio_range": 80, "weight_field": "people"}
HOMES = points((-80, -80), (-70, -80), (80, 80), people=[1, 1, 100])


def judged(target, **options):
    return wsnplan.evaluate(SITE, points((0, 0)), target=target, **DEVICE, **options)


@pytest.mark.parametrize(
    ("shapes", "people", "sensed", "whole"),
    [
        ([Point(0, 9), Point(0, 9), Point(90, 0)], [1, 2, 7], 3, 10),
        ([MultiPoint([(0, 9), (90, 0)]), Point(9, 0)], [8, 2], 6, 10),
        ([NEAR, FAR], ["3", "1.0"], 3, 4),
        ([MultiPolygon([NEAR, FAR]), square(5)], [8, 2], 6, 10),
        ([NEAR, box(90, 0, 110, 20)], [5, 10], 5, 10),  # half of the second lies outside the boundary
        ([LineString([(0, 0), (80, 0)]), LineString([(-90, 90), (90, 90)])], [6, 4], 3, 10),
    ],
)
def test_coverage_is_the_share_of_weight(shapes, people, sensed, whole):
    summary = judged(layer(*shapes, people=people)).summary
    assert summary["target_weight"] == pytest.approx(whole, abs=0.02)
    assert summary["coverage"] == pytest.approx(sensed / whole, abs=0.002)


def test_the_weights_of_several_layers_add_up():
    summary = judged([points((0, 9), people=[3]), points((90, 0), People=[1])]).summary
    assert summary["coverage"] == 0.75


@pytest.mark.parametrize("method", ["optimize", "ldm"])
def test_a_plan_for_weighted_ground_reports_what_its_footprints_hold(method):
    districts = layer(box(-95, -95, -45, -45), FAR, people=[10, 90])
    plan = wsnplan.plan(SITE, target=districts, budget=1, method=method, effort="quick", **DEVICE)
    shares = districts.intersection(plan.footprints.union_all()).area / districts.area
    assert plan.summary["coverage"] == pytest.approx(shares @ districts.people / 100, abs=1e-6)
    assert plan.summary["coverage"] >= 0.9 * (method == "optimize")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.first_cases(1)
def test_the_search_does_not_leave_a_heavy_point_for_light_ones(seed):
    assert wsnplan.plan(SITE, target=HOMES, budget=1, seed=seed, **DEVICE).summary["coverage"] == pytest.approx(
        100 / 102
    )


@pytest.mark.parametrize("seed", one_in(4, range(4)))
def test_a_small_maximal_covering_problem_is_solved_exactly(seed):
    random = np.random.default_rng(seed)
    homes, posts, people = (
        random.uniform(-95, 95, (40, 2)),
        random.uniform(-95, 95, (25, 2)),
        random.lognormal(0, 1.5, 40),
    )
    sees = cdist(posts, homes) <= 40
    best = max(people[sees[list(three)].any(axis=0)].sum() for three in combinations(range(25), 3))
    job = {"target": points(*homes, people=people), "candidates": points(*posts), "budget": 3, "radio_range": 300}
    assert wsnplan.plan(SITE, **DEVICE | job).summary["coverage"] == pytest.approx(best / people.sum())


def test_a_goal_is_met_by_weight_and_the_summary_and_the_report_say_so(tmp_path):
    plan = wsnplan.plan(SITE, target=HOMES, coverage=0.95, effort="quick", **DEVICE)
    assert (plan.summary["devices"], plan.summary["goal_met"]) == (1, True)
    plan.save(tmp_path / "plan.gpkg")
    again = wsnplan.load(tmp_path / "plan.gpkg")
    assert "98.03 % of the weight of the target's 3 points" in str(again)
    again.report(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "weight of 102, 2 does not count as sensed" in report
    assert "in its field people" in report


def test_a_shortfall_gives_the_share_of_weight_in_sight():
    plan = wsnplan.plan(SITE, target=HOMES, candidates=points((-75, -75)), effort="quick", **DEVICE)
    assert "From these candidates, 1.96 % can be sensed" in plan.summary["shortfalls"][0]
