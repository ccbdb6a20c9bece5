"""Gradient refinement and the shortening of chains, each against a slow and plain way to the same answer."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from benchmarks.fields import directional
from tests import brute
from tests.maps import ORIGIN, RANGES, layer, problem_for, random_town, square
from tests.solver.operators import GOALS
from tests.solver.solutions import constructed, keeps_constraints, places
from wsnplan.geometry.arrays import as_xy
from wsnplan.geometry.scanlines import Scanlines
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.solver.refine.gradient import CoverageGradient
from wsnplan.solver.refine.links import close_chains
from wsnplan.solver.refine.slide import GradientRefinement
from wsnplan.solver.scale import measure


@pytest.mark.parametrize(("seed", "goal"), list(enumerate(GOALS)))
def test_long_steps_keep_the_constraints_and_the_nodes_on_the_ground(seed, goal):
    solution, _ = constructed(seed, **goal)
    problem, start = solution.space.problem, solution.nodes()
    nodes = GradientRefinement(solution.space)(start, 30, step_scale=20)
    assert abs(places(nodes) - places(start)).mean() > 1
    assert keeps_constraints(problem, nodes)
    assert shapely.contains_xy(problem.site.mountable, *as_xy(places(nodes)).T).all()


@pytest.mark.parametrize("walls", [False, True])
@pytest.mark.parametrize("device", [{}, {"fov": 100}, {"shape": directional(40)}])
@pytest.mark.first_cases(2)
def test_the_gradient_is_that_of_the_exact_area(device, walls):
    problem = problem_for(**random_town(1, 130) if walls else {"boundary": layer(square(50))}, **RANGES, **device)
    site, random = problem.site, problem.random()
    at = brute.scatter(site.mountable.buffer(-2), 9)
    heading = random.uniform(0, 2 * np.pi, len(at))

    def area(shift, turn):
        shapes = site.sensing.footprints(NodeArrays.alike(problem.device_types[0], as_xy(at + shift), heading + turn))
        return shapely.intersection(shapely.union_all(shapes), site.target).area

    def slopes(shift, turn):
        return [
            (area(shift * one, turn * one) - area(-shift * one, -turn * one)) / 2e-3 for one in 1e-3 * np.eye(len(at))
        ]

    gradient = CoverageGradient(problem, site.target, measure(problem, problem.device_types[0]))
    found = [gradient(at, np.exp(1j * heading), step) for step in range(55)]
    force, torque = np.mean([one.force for one in found], axis=0), np.mean([one.torque for one in found], axis=0)
    exact = np.array(slopes(1, 0)) + 1j * np.array(slopes(1j, 0))
    error = 0.05 if walls else 0.02  # a shadow narrower than an arc can slip through
    assert abs(force - exact).sum() < error * abs(exact).sum()
    if device:
        assert abs(torque - slopes(0, 1)).sum() < error * abs(torque).sum()


@pytest.mark.parametrize(("spacing", "wall", "taken"), [(12, False, True), (14.5, False, False), (12, True, False)])
def test_a_node_leaves_a_chain_only_where_the_slack_and_the_walls_allow(spacing, wall, taken):
    """Ten links between a gateway and a tip that stay: slack ones round a corner, or taut ones in a line."""
    site = {"buildings": layer(shapely.box(1, 1, 90, 90))} if wall else {}
    problem = problem_for(layer(square(100)), **site, sensing_range=30, radio_range=15)
    steps = np.arange(-5, 6) * spacing
    at = complex(*ORIGIN) + (np.where(steps < 0, -steps, 1j * steps) if spacing < 14 else steps)
    nodes = [
        replace(problem.device_types[0].at(p.real, p.imag, 0, "method"), is_gateway=p == at[0]) for p in at.tolist()
    ]
    moved, gone = close_chains(problem, nodes, np.arange(11) > 0, [5])
    assert gone == [5] * taken
    assert (moved[[0, 10]] == at[[0, 10]]).all()
    nodes = [replace(node, x=place.real, y=place.imag) for node, place in zip(nodes, moved.tolist(), strict=True)]
    assert keeps_constraints(problem, np.delete(np.array(nodes), gone))


def test_scanlines_agree_with_geos_away_from_the_edge():
    ground = problem_for(**random_town(2), **RANGES).site.target
    at = brute.scatter(ground.envelope.buffer(30), 20_000)
    wrong = at[Scanlines(ground, 0.1).hold(at) != shapely.contains_xy(ground, at.real, at.imag)]
    assert (shapely.distance(ground.boundary, shapely.points(as_xy(wrong))) <= 0.05).all()
