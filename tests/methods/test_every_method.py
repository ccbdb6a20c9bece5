"""What holds for all methods: true figures, budgets, and plain refusals."""

import numpy as np
import pytest
from shapely import box

import wsnplan
from tests import brute
from tests.maps import RANGES, layer, local, points, random_town, square
from tests.sampling import further, one_in
from wsnplan.methods import METHODS

LATTICES = ["ldm", "diamond", "partition", "coverage-first", "connectivity-first"]
PAPERS = [*LATTICES, "deploy-random", "virtual-force"]
FIELD = layer(square(100))


def chiefly(*names, among=METHODS):
    return [name if name in names else further(name) for name in among]


@pytest.mark.parametrize("method", chiefly("ldm", "partition", "deploy-random", among=PAPERS))
@pytest.mark.parametrize(("seed", "device"), [(0, RANGES), further(1, {"sensing_range": 25, "radio_range": 18})])
@pytest.mark.first_cases(1)
def test_completion_keeps_the_papers_nodes_and_meets_the_goal(method, seed, device):
    town, job = random_town(seed, 130), {**device, "method": method, "tolerance": 0.3 * (PAPERS.index(method) % 2)}
    bare, plan = (wsnplan.plan(**town, **job, as_published=flag) for flag in (True, False))
    assert set(bare.sensors.origin) == {"method"}
    assert np.array_equal(local(plan.sensors[plan.sensors.origin == "method"]), local(bare.sensors))
    assert (plan.summary["goal_met"], plan.summary["method"]) == (True, method)
    assert brute.check_plan(plan, town, **device) > 0.987


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ground", [square(2), box(0, 0, 300, 0.08), box(0, 0, 9, 9).union(box(900, 0, 909, 9))])
@pytest.mark.first_cases(8)
def test_odd_ground(method, ground):
    summary = wsnplan.plan(layer(ground), **RANGES, method=method, coverage=0.4, effort="quick").summary
    assert summary["connected"]
    assert summary["coverage"] >= 0.4 or ground.area < 25


@pytest.mark.parametrize("method", METHODS)
def test_ranges_in_the_wrong_unit_are_refused_at_once(method):
    with pytest.raises(wsnplan.InputError, match=r"would need over.*in metres"):
        wsnplan.plan(FIELD, sensing_range=0.0003, radio_range=0.0006, method=method)


@pytest.mark.parametrize("method", LATTICES)
@pytest.mark.parametrize(
    ("device", "cause"),
    [
        ({"fov": 60}, "sensor.*spans 60°"),
        ({"shape": "30@-40,30@40,0@180"}, "sensor.*is blind on one side"),
        ({"radio_shape": "60@0,30@90,2@180,30@270"}, "radio.*60 m one way but only 2 m another"),
    ],
)
def test_a_lattice_refuses_a_directional_device_and_names_what_suits(method, device, cause):
    with pytest.raises(
        wsnplan.InputError, match=f"{method} does not suit.*{cause}: use optimize, deploy-random or virtual-force"
    ):
        wsnplan.plan(FIELD, **RANGES, **device, method=method)


@pytest.mark.parametrize("method", [*LATTICES, "deploy-random"])
def test_of_the_papers_only_virtual_force_starts_from_installed_nodes(method):
    with pytest.raises(wsnplan.InputError, match=r"existing: use optimize or virtual-force\.$"):
        wsnplan.plan(FIELD, **RANGES, existing=points((0, 0)), method=method)


@pytest.mark.parametrize(
    ("method", "known"),
    [
        ("diamond", "use pattern"),
        ("partition", "it has none"),
        ("deploy-random", "max_ccl"),
        ("virtual-force", "variant"),
    ],
)
def test_an_unknown_setting_lists_the_known_ones(method, known):
    with pytest.raises(wsnplan.InputError, match=f"option speed is not a setting of {method}.*{known}"):
        wsnplan.plan(FIELD, **RANGES, method=method, option="speed=3")


@pytest.mark.parametrize("method", chiefly("optimize", "ldm", "deploy-random", "virtual-force"))
@pytest.mark.first_cases(1)
def test_a_budget_is_spent_but_never_passed(method):
    town = random_town(2)
    plan = wsnplan.plan(**town, **RANGES, method=method, budget=8, effort="quick")
    summary, nodes = plan.summary, plan.sensors
    assert (summary["cost"], summary["goal_met"], summary["lower_bound"]) == (8, True, None)
    assert brute.check_plan(plan, town, **RANGES) > 0.5
    assert set(plan.gaps.reason) - {"enclosed"} == {"budget"}
    assert "the most that a budget of 8 buys" in repr(plan)
    assert set(plan.moves.id) <= set(nodes.id[nodes.origin == "method"])


@pytest.mark.parametrize("method", ["ldm", "optimize"])
@pytest.mark.first_cases(1)
def test_a_budget_too_small_for_the_goal_is_named(method):
    plan = wsnplan.plan(FIELD, **RANGES, method=method, budget=5, coverage=0.9, effort="quick")
    summary = plan.summary
    assert f"5 devices; the goal would cost {summary['goal_cost']:g}" in repr(plan)
    assert summary["goal_cost"] >= summary["lower_bound"] >= 13
    assert (summary["devices"], summary["connected"], summary["goal_met"]) == (5, True, False)
    assert summary["coverage"] <= 5 * np.pi * 30**2 / 200**2
    assert "The budget buys no further sensor" in summary["shortfalls"][0]


@pytest.mark.parametrize("method", ["optimize", further("diamond"), further("virtual-force")])
def test_a_budget_is_spent_where_sinks_take_the_place_of_relays(method):
    job = {"sensing_range": 20, "radio_range": 10, "max_hops": 1, "budget": 7, "effort": "quick"}
    plan = wsnplan.plan(layer(box(0, 0, 400, 4)), **job, method=method)
    assert (plan.summary["devices"], plan.summary["max_hops"] <= 1, plan.summary["goal_met"]) == (7, True, True)
    assert set(plan.gaps.reason) == {"budget"}


def test_the_words_say_what_counts_as_all_and_how_many_gateways_there_are():
    parcels = layer(square(10), box(500, 0, 520, 20))
    words = repr(wsnplan.plan(parcels, **RANGES, coverage=1, effort="quick"))
    assert "the goal is 100 %, and 99.999 % counts as that" in words
    assert "Nodes: 2 sensors and 2 gateways." in words


def test_a_published_lattice_over_the_budget_misses_the_goal():
    summary = wsnplan.plan(FIELD, **RANGES, method="ldm", budget=5, as_published=True).summary
    assert summary["shortfalls"] == ["The devices cost 25, over the budget of 5."]
    assert not summary["goal_met"]


def test_ldms_neighbours_are_those_that_the_budget_keeps():
    nodes = wsnplan.plan(FIELD, **RANGES, method="ldm", budget=18).sensors.set_index("id")
    lattice = nodes[nodes.origin == "method"]
    assert 0 < lattice.right.count() < len(lattice) <= 18
    for node in lattice[lattice.right.notna()].itertuples():
        other = nodes.geometry[node.right]
        assert (other.x - node.geometry.x, other.y) == pytest.approx((30 * 2**0.5, node.geometry.y))


@pytest.mark.parametrize("seed", one_in(3, range(3)))
def test_completion_within_a_budget_senses_no_less_than_the_paper_alone(seed):
    job = {"sensing_range": 40, "fov": 90, "radio_range": 200, "budget": 25, "method": "virtual-force", "seed": seed}
    job["option"] = {"max_loops": 100}
    bare, plan = (wsnplan.plan(FIELD, **job, as_published=flag).summary for flag in (True, False))
    assert plan["devices"] == bare["devices"] == 25
    assert plan["coverage"] >= bare["coverage"]


@pytest.mark.parametrize("method", ["diamond", "optimize"])
def test_a_budget_holds_where_each_parcel_would_need_a_sink(method):
    parcels = layer(*(box(x, 0, x + 60, 60) for x in (0, 300, 600)))
    summary = wsnplan.plan(parcels, **RANGES, method=method, budget=2, effort="quick").summary
    assert (summary["cost"], summary["connected"]) == (2, True)


def test_relays_turn_so_that_a_beam_reaches_both_ways():
    ends = points((-95, 0), (95, 0), role=["sink", "sensor"], senses=[True, True], azimuth=[90, 270])
    job = {"sensing_range": 5, "radio_range": 50, "radio_fov": 150, "coverage": 0.001, "method": "virtual-force"}
    plan = wsnplan.plan(FIELD, existing=ends, **job, option={"variant": "ica", "max_loops": 1})
    assert (plan.summary["connected"], plan.summary["sinks"]) == (True, 1)
    nodes = plan.sensors.set_index("id")
    assert (nodes.origin == "completion").sum() >= 3
    for pair in zip(plan.routes.from_id, plan.routes.to_id, strict=True):
        for here, there in (pair, pair[::-1]):
            east, north = np.subtract(nodes.geometry[there].coords[0], nodes.geometry[here].coords[0])
            assert abs((np.degrees(np.arctan2(east, north)) - nodes.azimuth[here] + 180) % 360 - 180) <= 75.01


def test_a_methods_layers_are_saved_exported_and_empty_elsewhere(tmp_path):
    for method, name, other in [("partition", "regions", "moves"), ("virtual-force", "moves", "regions")]:
        plan = wsnplan.plan(layer(square(50)), **RANGES, method=method)
        plan.save(tmp_path / f"{name}.gpkg")
        loaded = wsnplan.load(tmp_path / f"{name}.gpkg")
        assert len(getattr(loaded, name)) == len(getattr(plan, name)) > 0
        assert getattr(loaded, other).empty
        loaded.export(tmp_path / f"{name}.geojson", layer=name)
        assert (tmp_path / f"{name}.geojson").read_text().count('"Feature"') == len(getattr(plan, name))


@pytest.mark.parametrize("method", ["ldm", further("diamond"), further("virtual-force"), "optimize"])
@pytest.mark.parametrize("budget", [2, 1, further(4)])
def test_a_small_budget_buys_no_idle_relay_and_no_sensor_in_a_corner(method, budget):
    parcels = layer(box(0, 0, 70, 70), box(150, 0, 200, 50), box(0, 150, 20, 170))
    plan = wsnplan.plan(parcels, sensing_range=15, radio_range=25, method=method, budget=budget, effort="quick")
    assert (plan.sensors[plan.sensors.role == "relay"].load > 1).all()
    assert plan.summary["coverage"] * plan.summary["target_area_m2"] > 0.5 * budget * np.pi * 15**2
