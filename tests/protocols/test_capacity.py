"""Packet loss and the load of channels, against a simulation of packets."""

import numpy as np
import pytest

import wsnplan
from tests.battery.test_figures import star, warning_on
from tests.maps import layer, points, square
from wsnplan.assessment import channel

AIRTIMES = {7: 0.071936, 8: 0.133632, 9: 0.246784, 10: 0.452608, 11: 0.987136, 12: 1.810432}  # seconds for 20 bytes
SENSITIVITIES = {7: -123, 8: -126, 9: -129, 10: -132, 11: -133, 12: -136}


def simulated(factors, rssi, interval, reports=600):
    """Send packets at random times on eight frequencies. `rssi` has a row for each gateway.

    Returns each device's share of lost packets, and the share of the time for which each gateway's busiest channel
    is in use.
    """
    rng, seconds = np.random.default_rng(0), reports * interval
    lost, in_use = np.zeros(len(factors)), np.zeros(len(rssi))
    for factor in set(factors):
        device = np.repeat(np.flatnonzero(factors == factor), reports)
        start = rng.uniform(0, seconds, len(device)) + rng.integers(8, size=len(device)) * 2 * seconds
        device, start = device[np.argsort(start)], np.sort(start)
        arrived = np.zeros(len(device), dtype=bool)
        for gateway, signal in enumerate(rssi):
            heard = np.flatnonzero(signal[device] >= SENSITIVITIES[factor])
            gaps = np.diff(start[heard], prepend=-np.inf, append=np.inf)
            arrived[heard] |= np.minimum(gaps[1:], gaps[:-1]) > AIRTIMES[factor]
            busy = np.minimum(gaps[1:], AIRTIMES[factor]).sum() / 8 / seconds
            in_use[gateway] = max(in_use[gateway], busy)
        lost += np.bincount(device, ~arrived, len(factors)) / reports
    return lost, in_use


@pytest.mark.parametrize("is_sampled", [False, True])
def test_several_gateways_and_spreading_factors(is_sampled, monkeypatch):
    if is_sampled:
        for name, value in {"_EXACT_PAIRS": 0, "_MOST_PAIRS": 0, "_FEWEST_SENDERS": 60}.items():
            monkeypatch.setattr(channel, name, value)
    masts, xy = [(-1500, 0), (1500, 0), (0, 2000)], np.random.default_rng(1).uniform(-3000, 3000, (300, 2))
    nodes = points(*masts, *xy, role=["sink"] * 3 + ["sensor"] * 300, mount_height=[12] * 3 + [1.5] * 300)
    job = {"radio": "lorawan-in865", "tx_power": 0, "fade_margin": 0}
    plan = wsnplan.evaluate(layer(square(3000)), nodes, sensing_range=30, coverage=0, interval=8, **job)
    devices = plan.sensors.query("layer == 1")
    ends = {"tx_lon": devices.lon, "tx_lat": devices.lat, "tx_height": 1.5, "rx_height": 12}
    tables = [devices[[]].assign(**ends, rx_lon=mast.lon, rx_lat=mast.lat) for mast in plan.sensors[:3].itertuples()]
    rssi = np.array([wsnplan.links(table, **job).predicted_dbm for table in tables])
    factors = devices.spreading_factor.to_numpy(int)
    lost, in_use = simulated(factors, rssi, 8)

    assert len(set(factors)) >= 4
    assert 0.05 < lost.mean() < 0.5
    assert len(devices) > 200
    assert abs(devices.packet_loss - lost).mean() < 0.015
    assert devices.packet_loss.mean() == pytest.approx(lost.mean(), abs=0.005)
    assert plan.sensors.channel_load[:3].tolist() == pytest.approx(in_use, abs=0.01)
    assert plan.sensors.packet_loss[:3].isna().all()
    assert devices.channel_load.isna().all()
    assert "faster spreading factors" in warning_on(plan, "crowded")


def test_the_advised_interval_helps_and_the_figures_stay():
    metres, job = range(10, 130), {"radio": "lorawan-eu868", "payload": 25}
    advice = warning_on(star(*metres, **job, interval=10), "crowded")
    calm = star(*metres, **job, interval=int(advice.split("about ")[1].split()[0]))
    assert not any("crowded" in each for each in calm.summary["warnings"])
    assert 0.09 < calm.summary["capacity"]["most_packet_loss"] <= 0.1


def test_in_a_mesh_a_report_must_survive_each_hop():
    plan = star(50, 100, radio="meshtastic", radio_range=60, interval=10)
    busy = 0.559104 / 10
    # The far node's packet collides with the two that its parent sends. The gateway hears only that parent.
    assert plan.sensors.packet_loss[1:].tolist() == pytest.approx([0, 1 - np.exp(-2 * 2 * busy)], abs=1e-5)
    assert star(50, 100, radio="tsch", interval=1).sensors.packet_loss.max() == 0
