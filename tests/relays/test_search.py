"""Relays on flat ground, where a link is a distance, against brute force and against geometry."""

import itertools

import numpy as np
import pandas as pd
import pytest

import wsnplan
from tests.maps import layer, local, points, square
from tests.relays.graphs import hops, hops_after_each_failure, within
from tests.sampling import further
from wsnplan.errors import InputError

RANGE = {"radio_range": 100, "effort": "quick"}
GATEWAY = points((0, 0), name=["HQ"])
PAIR = points((290, 0), (-190, 0), name=["East", "West"])
POSTS = points((95, 0), (190, 10), (200, 0), (-95, 0))


def scattered(seed):
    rng = np.random.default_rng(seed)
    turns, ring = np.exp(1j * rng.uniform(0, 2.2, 16)), np.repeat([170, 125, 70], [3, 6, 7])
    at = turns * ring * rng.uniform(0.9, 1.1, 16)
    return np.split(np.column_stack([at.real, at.imag]), [3])


def keeps_rules(xy, most, survives):
    linked = within(xy, 100)
    return hops(linked).max() <= most and (not survives or hops_after_each_failure(linked).max() <= most)


@pytest.mark.parametrize(
    ("seed", "most", "routes"), [(1, 3, 2), further(0, 9, 1), further(2, 3, 1), *(further(s, 4, 2) for s in (3, 4))]
)
def test_no_fewer_relays_would_do(seed, most, routes):
    places, posts = scattered(seed)
    job = {"candidates": points(*posts), "max_hops": most, "k_connectivity": routes, "boundary": layer(square(250))}
    plan = wsnplan.relays(points(*places), sink=GATEWAY, **job, **RANGE)
    xy, count = local(plan.sensors), plan.summary["relays"]
    assert (plan.summary["goal_met"], plan.summary["coverage"], plan.summary["cost"]) == (True, 1, count)
    assert keeps_rules(xy, most, routes > 1)
    after = hops_after_each_failure(within(xy, 100))
    assert plan.summary["backup_hops"] == after[np.isfinite(after)].max()
    for size in range(count):
        for some in itertools.combinations(posts, size):
            assert not keeps_rules(np.array([(0, 0), *places, *some]), most, routes > 1)


def test_free_relays_form_the_shortest_chains_and_the_gateway_keeps_its_name():
    plan = wsnplan.relays(PAIR, sink=GATEWAY, **RANGE)
    assert plan.sensors.role.tolist() == ["sink", "sensor", "sensor", "relay", "relay", "relay"]
    assert plan.sensors.name[:3].tolist() == ["HQ", "East", "West"]
    assert (plan.summary["goal_met"], plan.summary["max_hops"], len(plan.footprints)) == (True, 3, 0)
    assert "3 relays" in repr(plan)
    assert "sens" not in repr(plan)


def test_the_most_central_place_is_the_gateway_and_a_place_relays_if_its_radio_does():
    places = points((0, 0), (90, 0), (180, 0), (270, 0), (360, 0), name=list("abcde"), relays=[1, 1, 1, 0, 1])
    plan = wsnplan.relays(places, **RANGE)
    assert plan.sensors.name[plan.sensors.role == "sink"].tolist() == ["c"]
    assert (plan.summary["goal_met"], plan.summary["relays"], plan.summary["cost"]) == (True, 1, 1)


@pytest.mark.parametrize(
    ("options", "reason", "cause"),
    [
        ({"candidates": POSTS[3:]}, "unreachable", "no link to the gateway, another place or any candidate"),
        ({"candidates": POSTS[1:]}, "unreachable", "no chain of them leads to the gateway"),
        ({"max_hops": 2}, "unreachable", "route has 4 hops, over the limit of 2"),
        ({"budget": 2, "coverage": 1}, "budget", "the budget of 2 allows no more"),
    ],
)
def test_a_place_that_is_not_connected_is_named_with_its_cause(options, reason, cause):
    posts = points((95, 0), (150, 0), (200, 0), (-95, 0))
    plan = wsnplan.relays(PAIR, sink=GATEWAY, **{"candidates": posts} | options, **RANGE)
    (shortfall,) = plan.summary["shortfalls"]
    assert shortfall.startswith("East is not connected.")
    assert cause in shortfall
    assert (plan.summary["coverage"], plan.summary["sinks"], plan.summary["relays"]) == (0.5, 1, 1)
    assert (plan.gaps.reason.tolist(), plan.sensors.has_routes[1:3].tolist()) == ([reason], [False, True])


def test_a_catalogue_is_bought_cheapest_within_its_stock_and_installed_relays_are_free():
    models = {"model": ["Long", "Short"], "cost": [3, 1], "radio_range": [200, 100], "stock": [5, 1]}
    job = {"sink": GATEWAY, "catalog": pd.DataFrame(models), "candidates": POSTS, **RANGE}
    places = PAIR.assign(radio_range=200)
    assert wsnplan.relays(places[::-1], **job | {"radio_range": 200}).summary["cost"] == 3
    plan = wsnplan.relays(PAIR, existing=points((95, 0), (0, 280)), **job)
    assert plan.summary["goal_met"]
    assert (plan.summary["existing"], plan.summary["relays"], plan.summary["cost"]) == (2, 4, 4)  # one of each model


def test_relays_are_added_until_the_batteries_last():
    places = points(*[(170, y) for y in (-15, -5, 5, 15)], relays=[False] * 4)
    job = {"sink": GATEWAY, "radio": "tsch", "fade_margin": 0, "hardware_loss": 0, "environment": "open", **RANGE}
    job |= {"battery": 2400, "interval": 20, "candidates": points(*[(85, y) for y in (-9, -3, 3, 9)])}
    plain = wsnplan.relays(places, **job).summary
    lasting = wsnplan.relays(places, **job, lifetime=1.02 * plain["lifetime_days"] / 365).summary
    assert (plain["relays"], lasting["relays"], lasting["goal_met"]) == (1, 2, True)


@pytest.mark.parametrize(
    ("places", "options", "message"),
    [
        (PAIR[:1], RANGE, "only one place"),
        (PAIR, {"boundary": layer(square(200)), **RANGE}, r"outside the boundary \(East\)"),
        (PAIR, {}, "The radio is missing"),
        (PAIR, {"radio": "lorawan-eu868"}, "does not relay"),
    ],
)
def test_errors(places, options, message):
    with pytest.raises(InputError, match=message):
        wsnplan.relays(places, **options)


def test_a_plan_like_an_earlier_one_takes_the_region_of_its_own_places():
    earlier = wsnplan.relays(PAIR, sink=GATEWAY, relay_height=7, **RANGE)
    plan = wsnplan.relays(points((0, 290), (0, -90)), like=earlier)
    assert (plan.summary["goal_met"], plan.sensors.mount_height.dropna().tolist()) == (True, [7, 7])
    assert wsnplan.evaluate(like=plan).summary["fingerprint"] == plan.summary["fingerprint"]
