"""The hops after any one failure, against a search of the whole graph for each."""

import numpy as np
import pytest

import wsnplan
from tests.maps import layer, local, points, square
from tests.relays.graphs import hops, hops_after_each_failure, within
from wsnplan.network.backup import Backups


@pytest.mark.parametrize("seed", range(6))
def test_the_hops_after_each_failure(seed):
    linked = within(np.random.default_rng(seed).uniform(0, 100, (25, 2)), 30)
    before, after = hops(linked), hops_after_each_failure(linked)
    routed = {node: int(count) for node, count in enumerate(before) if np.isfinite(count)}
    found = Backups(routed, lambda node: np.flatnonzero(linked[node]).tolist(), [[node] for node in range(1, 25)])
    assert found.worst == {node: after[:, node].max() for node in routed}
    assert found.most_hops == after[np.isfinite(after)].max()


@pytest.mark.parametrize(("limit", "is_met"), [(5, True), (4, False)])
def test_a_ring_of_seven_is_three_hops_deep_but_five_after_a_failure(limit, is_met):
    ring = 60 * np.exp(2j * np.pi * np.arange(7) / 7)
    nodes = points(*zip(ring.real, ring.imag, strict=True), role=["sink"] + ["sensor"] * 6)
    job = {"sensing_range": 200, "radio_range": 60, "max_hops": 3, "backup_hops": limit}
    summary = wsnplan.evaluate(layer(square(70)), nodes, **job).summary
    assert (summary["max_hops"], summary["backup_hops"], summary["goal_met"]) == (3, 5, is_met)
    assert any("over 4 hops after one failure" in each for each in summary["shortfalls"]) != is_met


def test_a_plan_keeps_the_limit_after_any_failure():
    job = {"sensing_range": 25, "radio_range": 42, "sink": points((0, 0)), "coverage": 0.9, "effort": "quick"}
    plan = wsnplan.plan(layer(square(60)), backup_hops=3, tolerance=0, **job)
    assert (plan.summary["goal_met"], plan.summary["sinks"]) == (True, 1)
    xy = local(plan.sensors.sort_values("layer"))
    assert hops_after_each_failure(within(xy, 42 + 1e-6)).max() == plan.summary["backup_hops"] <= 3
