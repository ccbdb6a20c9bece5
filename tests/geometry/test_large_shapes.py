"""The short cuts for shapes of a city's size, each against GEOS on the whole."""

import numpy as np
import pytest
import shapely

from tests.maps import ORIGIN
from wsnplan.geometry.discs import covered_core
from wsnplan.geometry.extents import inside
from wsnplan.geometry.rings import rings_of
from wsnplan.geometry.shapes import grown, lies_in, merged, multipolygons, polygons_of
from wsnplan.geometry.tiles import uncovered
from wsnplan.progress import SILENT

RANDOM = np.random.default_rng(0)
TREES = shapely.buffer(shapely.points(ORIGIN + RANDOM.uniform(0, 400, (1600, 2))), 2, quad_segs=6)
HOUSE = shapely.box(*ORIGIN + 100, *ORIGIN + 160).difference(shapely.box(*ORIGIN + 110, *ORIGIN + 150))


def differ(one, other):
    return shapely.symmetric_difference(one, other).area


@pytest.fixture(scope="module")
def solid():
    return shapely.union_all([*TREES, HOUSE])


@pytest.fixture(scope="module")
def ground(solid):
    """With holes, and with holes in the island in one of them."""
    ground = shapely.box(*ORIGIN, *ORIGIN + 400).difference(solid)
    assert rings_of(ground)
    return ground


def test_clusters_are_merged_as_a_whole_would_be(solid):
    assert differ(merged([*TREES, HOUSE]), solid) < 1e-6
    chain = shapely.buffer(shapely.points(np.arange(1100), np.arange(1100) % 2), 1, quad_segs=2)
    assert merged(chain).is_valid
    assert differ(merged(chain), shapely.union_all(chain)) < 1e-6


@pytest.mark.parametrize("metres", [-0.5, 0.5])
def test_parts_grow_as_the_whole_would(solid, metres):
    assert len(solid.geoms) > 1000
    assert grown(solid, metres).is_valid
    assert differ(grown(solid, metres), solid.buffer(metres, join_style="mitre", mitre_limit=2)) < 1e-4


def test_points_inside_and_on_edges(ground, solid):
    for area in (ground, solid):
        xy = np.vstack([ORIGIN + RANDOM.uniform(-10, 410, (5000, 2)), shapely.get_coordinates(area)[::20]])
        assert (lies_in(area, xy) == shapely.intersects_xy(area, *xy.T)).all()
        assert lies_in(area, xy[:0]).shape == (0,)


@pytest.mark.parametrize(("low", "high"), [(90, 130), (120, 140), (102, 108), (380, 450), (500, 510)])
def test_the_part_in_a_window(ground, low, high):
    window = shapely.box(*ORIGIN + low, *ORIGIN + high)
    assert differ(inside(ground, window), ground.intersection(window)) < 1e-6


def test_gaps_are_whole_across_the_tiles(ground):
    discs = shapely.buffer(shapely.points(ORIGIN + RANDOM.uniform(-50, 350, (1100, 2))), 8, quad_segs=3)
    found, exact = uncovered(ground, discs, SILENT), ground.difference(shapely.union_all(discs))
    assert found.is_valid
    assert differ(found, exact) < 1e-4
    assert len(found.geoms) == len(exact.geoms)


def test_each_shape_keeps_only_its_area():
    square, line = shapely.box(0, 0, 1, 1), shapely.LineString([(5, 5), (6, 6)])
    shapes = multipolygons([line, shapely.GeometryCollection([square, line]), shapely.Polygon(), square])
    assert [(shape.geom_type, shape.area) for shape in shapes] == [("MultiPolygon", area) for area in (0, 1, 0, 1)]


@pytest.mark.parametrize(
    ("spacing", "jitter", "kept", "saves"),
    [(2**0.5, 0, 1, True), (2**0.5, 0, 0.93, True), (1.42, 0, 1, False), (1.1, 0.2, 1, True), (1.4, 0.05, 1, None)],
)
def test_the_core_of_many_discs_leaves_their_union_as_it_is(spacing, jitter, kept, saves):
    """A lattice that just closes, one with holes, one that just fails to close, and two that are shaken."""
    random = np.random.default_rng(1)
    xy = np.argwhere(np.ones((16, 16))) * spacing + jitter * random.standard_normal((256, 2))
    xy = ORIGIN + 30 * np.vstack([xy[random.random(256) < kept], xy[:1]])
    turns = 2 * np.pi * np.arange(32) / 32
    discs = shapely.polygons(xy[:, None] + 30 * np.column_stack([np.cos(turns), np.sin(turns)]))
    core, is_within = covered_core(xy, 30, 32)
    assert saves in (None, is_within.sum() > 50)
    assert differ(merged([*core, *discs[~is_within]]), shapely.union_all(discs)) < 1e-4
    assert len(polygons_of(core)) == len(core)


def test_discs_in_a_row_have_no_core():
    core, is_within = covered_core(np.column_stack([np.arange(9.0), np.zeros(9)]), 5, 32)
    assert (len(core), is_within.any()) == (0, False)
