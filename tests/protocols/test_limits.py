"""Plans keep the limits of their protocol and their region, and a given network that breaks one misses its goal."""

import numpy as np
import pytest
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_bipartite_matching

import wsnplan
from tests.battery.test_figures import FAR, star, warning_on
from tests.maps import layer, points, square
from wsnplan.model.protocols import LIMITS
from wsnplan.model.transceiver import PRESETS
from wsnplan.network.children import child_counts, within_capacity
from wsnplan.network.graph import relay_graph
from wsnplan.network.routing import route

RING = [(20 * np.cos(turn), 20 * np.sin(turn)) for turn in np.linspace(0, 6.2, 70)]


def shortfall_on(plan, words):
    assert not plan.summary["goal_met"]
    (found,) = (each for each in plan.summary["shortfalls"] if words in each)
    return found


def chain(hops, **options):
    return star(*range(50, 50 * hops + 1, 50), radio_range=60, **options)


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_keeps_its_own_limits(name):
    preset, limits = PRESETS[name], LIMITS[name]
    assert limits.region.has_frequency(preset.megahertz)
    assert preset.transceiver.eirp <= limits.region.eirp
    for rate, size in enumerate(limits.payloads):
        assert preset.framing.airtimes(size)[rate] <= limits.region.dwell_ms


@pytest.mark.parametrize(
    ("options", "slowest", "cause"),
    [
        ({"radio": "lorawan-eu868", "payload": 52}, 9, "the limit of 51 at SF10"),
        ({"radio": "lorawan-us915"}, 9, "the dwell time of 400 ms at SF10"),
        ({"radio": "lorawan-eu868", "payload": 25, "interval": 190}, 11, "the duty cycle of 1 % at SF12"),
    ],
)
def test_a_spreading_factor_that_breaks_a_limit_gives_no_link(options, slowest, cause):
    free = star(*FAR[::3], radio=options["radio"], payload=11).sensors.spreading_factor
    plan = star(*FAR[::3], **options)
    assert free.max() > slowest
    assert plan.sensors.spreading_factor.fillna(0).tolist() == free.where(free <= slowest, 0).tolist()
    assert f"works at SF{slowest}" in shortfall_on(plan, cause)


def test_the_duty_cycle_at_the_fastest_rate_and_for_a_relay():
    assert "interval of 9 s" in shortfall_on(star(50, radio="lorawan-eu868", payload=25, interval=8), "duty cycle")
    assert star(50, radio="lorawan-eu868", payload=25, interval=9).summary["goal_met"]
    # A report lasts 559 ms, and the first node sends three.
    text = shortfall_on(chain(3, radio="meshtastic", frequency=869.5, interval=15), "duty cycle of 10 %")
    assert "1 node (id 1) would send for up to 11.2 %" in text


def test_a_payload_that_nothing_carries():
    with pytest.raises(wsnplan.InputError, match="242 at SF7, 125 at SF8, 53 at SF9 and 11 at SF10"):
        star(50, radio="lorawan-as923", payload=243)


def test_power_is_turned_down_in_a_plan_and_is_a_fault_where_it_is_given():
    job = {"radio": "lorawan-eu868", "tx_power": 20, "antenna_gain": 3, "gateway_gain": 8}
    plan = wsnplan.gateways(layer(square(50)), target=points((30, 0)), candidates=points((0, 0)), **job)
    assert plan.summary["goal_met"]
    assert plan.sensors.query("role == 'sensor'").tx_power.tolist() == [13]
    assert "send with 13 dBm" in warning_on(plan, "EIRP")
    assert wsnplan.evaluate(layer(square(50)), plan.sensors, **job).summary["goal_met"]
    assert "1 node (id 1) would radiate up to 23 dBm" in shortfall_on(star(50, **job), "EIRP")


def test_meshtastic_counts_rebroadcasts():
    assert not any("hop limit" in each for each in chain(4, radio="meshtastic-eu868").summary["warnings"])
    assert (plan := chain(8, radio="meshtastic-eu868")).summary["goal_met"]
    assert "Set the hop limit to 7" in warning_on(plan, "hop limit")
    assert "1 node (id 9)" in shortfall_on(chain(9, radio="meshtastic-eu868"), "at most 8 hops")


def test_a_plan_keeps_the_hop_limit():
    strip, job = layer(shapely.box(0, -2, 480, 2)), {"sensing_range": 40, "radio_range": 50, "effort": "quick"}
    plan = wsnplan.plan(strip, sink=points((1, 0)), radio="meshtastic-eu868", **job)
    assert plan.summary["goal_met"]
    assert plan.summary["max_hops"] <= 8 < 480 / 50


def test_zigbee_children():
    job = {"radio": "zigbee", "target": points(*RING), "effort": "quick", "coverage": 1}
    plan = wsnplan.gateways(layer(square(30)), candidates=points((0, 0), (5, 0), (9, 9)), **job)
    assert (plan.summary["goal_met"], plan.summary["sinks"]) == (True, 2)
    assert plan.sensors.parent.value_counts().max() <= 64
    assert "takes 6 end devices" in warning_on(plan, "child table")
    alone = wsnplan.gateways(layer(square(30)), candidates=points((0, 0), (5, 0)), budget=1, **job)
    assert "would need up to 70" in shortfall_on(alone, "at most 64 end devices")


def test_a_thread_network_has_32_routers():
    spokes = [(r * np.cos(turn), r * np.sin(turn)) for turn in np.arange(4) * np.pi / 2 for r in range(20, 201, 20)]
    nodes = points((0, 0), *spokes, role=["sink", *["sensor"] * 40])
    plan = wsnplan.evaluate(layer(square(210)), nodes, radio="thread", radio_range=21, sensing_range=9, coverage=0)
    assert "need up to 37" in shortfall_on(plan, "at most 32 routers")


@pytest.mark.parametrize("seed", range(10))
def test_children_are_shared_out_as_well_as_a_matching_can(seed):
    heard = np.random.default_rng(seed).random((4, 20)) < 0.35
    gateway, leaf = heard.nonzero()
    is_leaf = np.arange(24) >= 4
    routing = route(relay_graph(gateway, leaf + 4, ~is_leaf, 4.0 - gateway), np.arange(4), is_leaf)
    shared = within_capacity(routing, is_leaf, is_leaf, 4)
    matched = (maximum_bipartite_matching(csr_matrix(np.repeat(heard, 4, axis=0))) >= 0).sum()
    assert np.minimum(child_counts(shared, is_leaf), 4).sum() == matched
    routed = np.flatnonzero(heard.any(axis=0))
    assert heard[shared.parent[routed + 4], routed].all()
    assert shared.load[:4].tolist() == child_counts(shared, is_leaf)[:4].tolist()


def test_fair_use_and_the_wrong_region_are_warnings():
    plan = star(50, radio="lorawan-us915", interval=100)  # 864 reports of 72 ms, in Finland
    assert plan.summary["goal_met"]
    assert "up to 62 s" in warning_on(plan, "fair use")
    assert "is lorawan-eu868" in warning_on(plan, "outside the region")
    assert not any("region" in each or "fair" in each for each in star(50, radio="lorawan-eu868").summary["warnings"])
