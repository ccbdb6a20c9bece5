"""The lower bound is never above an exact answer, and beats the area bound where it should."""

import math

import numpy as np
import pytest
import shapely
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import vstack
from shapely import box

import wsnplan
from benchmarks.fields import BEST_COVERINGS
from tests import brute
from tests.maps import RANGES, layer, problem_for, random_town, square
from wsnplan.geometry.grid import Grid
from wsnplan.geometry.shapes import grown
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.progress import SILENT
from wsnplan.solver.bounds import bound_by_prices, quick_bound
from wsnplan.solver.bounds.cells import cell_grid, most_sensed, mountable_cells
from wsnplan.solver.bounds.prices import priced_bound
from wsnplan.solver.effort import EFFORTS


def bound(boundary, **options):
    problem = problem_for(boundary, **options)
    return max(quick_bound(problem), bound_by_prices(problem, EFFORTS["normal"]))


@pytest.mark.parametrize(("count", "radius"), [(1, 0.5**0.5), (2, 5**0.5 / 4), (3, 65**0.5 / 16), (4, 8**-0.5)])
def test_the_proven_coverings_of_a_square(count, radius):
    job = {"radio_range": 500, "coverage": 1}
    assert bound(layer(square(50)), sensing_range=100 * radius, **job) == count


@pytest.mark.parametrize(("count", "radius"), list(BEST_COVERINGS.items())[:5])
def test_it_is_no_more_than_a_known_covering(count, radius):
    by_area = math.ceil(1 / (math.pi * radius**2))
    assert by_area <= bound(layer(square(50)), sensing_range=100 * radius, radio_range=500, coverage=1) <= count


@pytest.mark.parametrize(("coverage", "exact"), [(1, 5), (0.79, 4), (0.59, 3), (0.3, 2)])
def test_pockets_that_no_device_sees_together(coverage, exact):
    """Five equal parcels, each far smaller than a footprint."""
    parcels = layer(*(box(x, 0, x + 10, 10) for x in range(0, 400, 90)))
    assert bound(parcels, sensing_range=30, radio_range=100, coverage=coverage) == exact


@pytest.mark.parametrize("walls", ["buildings", "walled"])
def test_a_comb_needs_a_guard_for_each_tooth(walls):
    """Chvátal's gallery: however far a device sees, it sees the end of one tooth only."""
    comb = shapely.union_all([box(0, 0, 106, 6), *(box(x, 0, x + 6, 60) for x in range(0, 101, 25))])
    site = (
        {"boundary": layer(comb), "walled": True}
        if walls == "walled"
        else {"boundary": layer(comb.envelope), "buildings": layer(comb.envelope.difference(comb))}
    )
    plan = wsnplan.plan(**site, sensing_range=500, radio_range=500, coverage=1, effort="quick")
    assert (plan.summary["devices"], plan.summary["lower_bound"]) == (5, 5)
    assert "5 devices, which is proven to be the fewest possible" in repr(plan)


def test_a_device_on_a_roof_is_not_held_to_the_walls():
    site = {"buildings": layer(box(-10, -50, 10, 50)), "sensing_range": 500, "radio_range": 500, "coverage": 1}
    assert bound(layer(square(50)), **site, enclosed="gateway") == 2
    assert bound(layer(square(50)), **site, effects="buildings=cover,sight,radio") == 1


def test_a_street_takes_a_device_for_each_two_ranges():
    exact = math.ceil(590 / (2 * math.sqrt(30**2 - 1)))
    assert exact - 1 <= bound(layer(box(0, 0, 590, 2)), **RANGES, coverage=1) <= exact


@pytest.mark.parametrize("radio", [5, 20, 45])
def test_a_short_radio_forces_overlap(radio):
    disc = shapely.Point(0, 0).buffer(30, quad_segs=256)
    crescent = disc.difference(shapely.Point(radio, 0).buffer(30, quad_segs=256)).area
    job = {"sensing_range": 30, "radio_range": radio, "coverage": 0.9}
    assert quick_bound(problem_for(layer(square(200)), **job)) == math.ceil((0.9 * 400**2 - disc.area) / crescent)
    assert quick_bound(problem_for(layer(square(200)), **job, max_hops=1)) == math.ceil(0.9 * 400**2 / disc.area)


@pytest.mark.parametrize(("seed", "step"), [(0, 2), (1, 3.3), (2, 7)])
def test_no_device_anywhere_senses_more_of_a_cell_than_its_own_cell_is_allowed(seed, step):
    problem = problem_for(**random_town(seed, 120), **RANGES)
    site, reach = problem.site, problem.device.sensing.reach
    blocks, _ = most_sensed(site, reach, step, SILENT)
    grid, allowed = cell_grid(site, reach, step), vstack(blocks).tocsr()
    rows, columns = mountable_cells(site, grid), grid.areas(site.target) > 1e-7
    row_of = np.cumsum(rows).reshape(rows.shape) - 1
    corners = shapely.get_coordinates(grown(site.mountable, -1e-3))
    at = brute.scatter(site.mountable, 150, seed)
    xy = np.vstack([np.column_stack([at.real, at.imag]), corners[:: len(corners) // 150 + 1]])
    for cell, seen in zip(
        grid.cells(xy), site.sensing.footprints(NodeArrays.alike(problem.device_types[0], xy)), strict=True
    ):
        sensed = grid.areas(shapely.intersection(seen, site.target))[columns]
        assert (sensed <= allowed[row_of[tuple(cell)]].toarray()[0] + 1e-4).all()


@pytest.mark.parametrize(("seed", "coverage"), [(0, 0.99), (1, 0.9), (2, 0.5)])
def test_the_prices_prove_nearly_what_an_exact_solver_finds_and_never_more(seed, coverage):
    problem = problem_for(**random_town(seed, 130), **RANGES)
    blocks, areas = most_sensed(problem.site, 30, 6, SILENT)
    sensed = vstack(blocks).toarray().T
    cells, places = sensed.shape
    constraints = [
        LinearConstraint(np.hstack([sensed, -np.eye(cells)]), lb=0),
        LinearConstraint(np.append(np.zeros(places), np.ones(cells)), lb=coverage * areas.sum()),
    ]
    limits = Bounds(0, np.append(np.full(places, np.inf), areas))
    exact = milp(np.append(np.ones(places), np.zeros(cells)), constraints=constraints, bounds=limits).fun
    assert 0.85 * exact <= priced_bound(blocks, areas, (1 - coverage) * areas.sum(), SILENT) <= exact * (1 + 1e-5)


def test_cell_areas_are_those_of_an_overlay():
    ground = problem_for(**random_town(3, 100), **RANGES).site.target
    grid = Grid.over(grown(ground.envelope, 1), 7.3)
    xy = grid.points(np.argwhere(np.ones(grid.shape)))
    exact = shapely.area(shapely.intersection(shapely.box(*(xy - 3.65).T, *(xy + 3.65).T), ground))
    assert grid.areas(ground).ravel() == pytest.approx(exact, abs=1e-6)
