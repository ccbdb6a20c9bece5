"""The parts of the search, each against a slow and plain way to the same answer."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import shapely

from benchmarks.fields import directional
from tests import brute
from tests.maps import ORIGIN, RANGES, layer, random_town, square, task_for
from wsnplan.geometry.arrays import as_xy
from wsnplan.geometry.bits import bits_set, unpacked
from wsnplan.geometry.scanlines import Scanlines
from wsnplan.methods.completion.places import Places
from wsnplan.methods.optimize.coarse.moves import Mover
from wsnplan.methods.optimize.coarse.start import first_fleet, first_nodes
from wsnplan.methods.optimize.coarse.table import Table
from wsnplan.methods.optimize.coarse.turnover import turn_over
from wsnplan.methods.optimize.effort import EFFORTS
from wsnplan.methods.optimize.fine.chains import Chains
from wsnplan.methods.optimize.fine.pull import Pull
from wsnplan.methods.optimize.fine.relax import Relaxer
from wsnplan.methods.optimize.layout import Layout
from wsnplan.methods.optimize.scale import measure
from wsnplan.sensing.footprints import visible_parts


def search_of(seed, **device):
    task = task_for(**random_town(seed), **RANGES | device)
    random, places = task.random(), Places(task)
    nodes, zones = first_nodes(task, places)
    table = Table(task, zones, measure(task, random), EFFORTS["quick"])
    return task, table, first_fleet(task, places, table, nodes, 0.02 * table.samples.count, random)


def is_whole(task, layout):
    walls, graph = (
        brute.walls_of([task.site.radio.solid.buffer(-1e-5, join_style="mitre")]),
        nx.path_graph(layout.sinks),
    )
    for node, at in enumerate(layout.at):
        heard = (abs(layout.at - at) <= task.device.radio.reach) & brute.unblocked(at, layout.at, walls)
        graph.add_edges_from((node, other) for other in np.flatnonzero(heard))
    return nx.is_connected(graph)


@pytest.mark.parametrize("numpy_counts", [True, False])
def test_bits_are_counted_with_or_without_numpys_help(monkeypatch, numpy_counts):
    if not numpy_counts:
        monkeypatch.delattr(np, "bitwise_count", raising=False)
    words = np.append(np.random.default_rng(0).integers(2**64, size=99, dtype=np.uint64), np.uint64([0, 2**64 - 1]))
    assert bits_set(words).tolist() == [word.bit_count() for word in words.tolist()]


@pytest.mark.parametrize("fov", [360, 70])
def test_the_table_senses_what_brute_force_does(fov):
    task, table, fleet = search_of(0, fov=fov)
    samples, layout = table.samples, fleet.layout()
    points, walls = samples.points.ravel()[: samples.count], brute.walls_of([task.site.sight.solid])
    seen = np.zeros((layout.devices, samples.count), dtype=bool)
    for row, at, heading in zip(seen, layout.at[layout.sinks :], layout.heading[layout.sinks :], strict=True):
        near = (abs(points - at) <= 30) & (abs(np.angle((points - at) / np.exp(1j * heading), deg=True)) <= fov / 2)
        row[near] = brute.unblocked(at, points[near], walls)
    for words, times in ((table.poses.unsensed(fleet.devices), 0), (table.poses.sensed_once(fleet.devices), 1)):
        assert (unpacked(words).ravel()[: samples.count] != (seen.sum(axis=0) == times)).mean() < 0.01
    assert table.poses.gains(fleet.devices, samples.every) == pytest.approx(seen.sum(axis=1), rel=0.03, abs=5)


@pytest.mark.parametrize(("seed", "radio"), [(0, 60), (1, 20), (2, 35), (3, 500)])
def test_the_network_is_whole_after_every_step(seed, radio):
    task, table, fleet = search_of(seed, radio_range=radio)
    random, start = task.random(), fleet.layout()
    mover = Mover(table, fleet, random, task.progress)
    for sweep in range(40):
        mover.sweep(heat=100)
        assert is_whole(task, fleet.layout())
        turn_over(table, fleet, len(fleet.devices) + (2 if sweep % 3 else -3), 100, random, keep_zones=False)
        assert is_whole(task, fleet.layout())
    assert np.isin(fleet.layout().at, start.at).mean() < 0.2
    relaxed = Relaxer(task, Places(task).ground, table.scale).relaxed(fleet.layout(), 30, boldness=20)
    assert abs(relaxed.at - fleet.layout().at).mean() > 1
    assert is_whole(task, relaxed)
    assert shapely.contains_xy(task.site.mountable, *as_xy(relaxed.at).T).all()


@pytest.mark.parametrize("walls", [False, True])
@pytest.mark.parametrize("device", [{}, {"fov": 100}, {"shape": directional(40)}])
def test_the_pull_is_the_gradient_of_the_exact_area(device, walls):
    task = task_for(**random_town(1, 130) if walls else {"boundary": layer(square(50))}, **RANGES, **device)
    site, random = task.site, task.random()
    at = brute.scatter(site.mountable.buffer(-2), 9)
    heading = random.uniform(0, 2 * np.pi, len(at))

    def area(shift, turn):
        shapes = visible_parts(task.device.sensing, as_xy(at + shift), heading + turn, site.sight)
        return shapely.intersection(shapely.union_all(shapes), site.target).area

    def slopes(shift, turn):
        return [
            (area(shift * one, turn * one) - area(-shift * one, -turn * one)) / 2e-3 for one in 1e-3 * np.eye(len(at))
        ]

    pull = Pull(task, measure(task, random))
    found = [pull.on(at, np.exp(1j * heading), step) for step in range(55)]
    force, torque = np.mean([one.force for one in found], axis=0), np.mean([one.torque for one in found], axis=0)
    exact = np.array(slopes(1, 0)) + 1j * np.array(slopes(1j, 0))
    error = 0.05 if walls else 0.02  # a shadow narrower than an arc can slip through
    assert abs(force - exact).sum() < error * abs(exact).sum()
    if device:
        assert abs(torque - slopes(0, 1)).sum() < error * abs(torque).sum()


@pytest.mark.parametrize(("spacing", "wall", "taken"), [(12, False, True), (14.5, False, False), (12, True, False)])
def test_a_node_leaves_a_chain_only_where_the_slack_and_the_walls_allow(spacing, wall, taken):
    """Ten links between a sink and a tip that stay: slack ones round a corner, or taut ones in a line."""
    site = {"buildings": layer(shapely.box(1, 1, 90, 90))} if wall else {}
    task = task_for(layer(square(100)), **site, sensing_range=30, radio_range=15)
    steps = np.arange(-5, 6) * spacing
    at = complex(*ORIGIN) + (np.where(steps < 0, -steps, 1j * steps) if spacing < 14 else steps)
    layout = Layout(at, np.zeros(11), sinks=1, fixed=1)
    chains = Chains(task, Places(task).ground, layout)
    assert chains.take_out(5) == taken
    assert (chains.at[[0, 10]] == at[[0, 10]]).all()
    assert is_whole(task, replace(layout, at=chains.at).without([5] if taken else []))


def test_scanlines_agree_with_geos_away_from_the_edge():
    ground = task_for(**random_town(2), **RANGES).site.target
    at = brute.scatter(ground.envelope.buffer(30), 20_000)
    wrong = at[Scanlines(ground, 0.1).hold(at) != shapely.contains_xy(ground, at.real, at.imag)]
    assert (shapely.distance(ground.boundary, shapely.points(as_xy(wrong))) <= 0.05).all()
