"""Whatever is given, the result is a sound plan or an InputError. Set EXAMPLES=20 to try twenty times as many."""

import os
from contextlib import suppress
from pathlib import Path
from tempfile import gettempdir

import numpy as np
import pytest
import shapely
from hypothesis import HealthCheck, configuration, given, settings
from hypothesis import strategies as st
from matplotlib.path import Path as Outline

import wsnplan
from tests.gis.messy import POSTS, SITE, saved, table
from tests.maps import ORIGIN, RANGES, layer, points, square
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.gis.reader import Reader
from wsnplan.gis.repair import repaired
from wsnplan.methods import METHODS
from wsnplan.options import OPTIONS, options_of, parse_settings

configuration.set_hypothesis_home_dir(Path(gettempdir(), "wsnplan-hypothesis"))


def seeded(examples):
    count = examples * int(os.environ.get("EXAMPLES", "1"))
    return settings(
        max_examples=count, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


# On a coarse grid, vertices coincide, edges overlap and rings collapse far more often than at random.
ordinates = st.integers(-6, 6).map(lambda step: step * 10.0) | st.floats(-60, 60).map(lambda metres: round(metres, 4))
vertices = st.tuples(ordinates, ordinates)
rings = st.lists(vertices, min_size=4, max_size=8)
polygons = st.builds(shapely.Polygon, rings, st.lists(rings, max_size=1))
lines = st.builds(shapely.LineString, rings | rings.map(lambda ring: [*ring, ring[0]]))
singles = polygons | lines | st.builds(shapely.Point, vertices)
shapes = (
    singles
    | st.builds(shapely.MultiPolygon, st.lists(polygons, max_size=2))
    | st.builds(shapely.GeometryCollection, st.lists(singles, max_size=2))
    | st.none()
)
layers = st.lists(shapes, max_size=3).map(lambda drawn: layer(*drawn))
boundaries = st.lists(polygons | shapes, min_size=1, max_size=2).map(lambda drawn: layer(*drawn))
posts = st.lists(vertices, min_size=1, max_size=5).map(lambda xy: points(*xy))
surroundings = {
    **dict.fromkeys(("buildings", "trees", "roads", "water"), layers),
    "walled": st.booleans(),
    "enclosed": st.just("gateway"),
}
ranges = {"sensing_range": st.sampled_from([25, 40, 500]), "radio_range": st.sampled_from([20, 60, 500])}


def check_sound(plan):
    summary, nodes = plan.summary, plan.sensors
    for name in ("sensors", "footprints", "routes", "gaps", "site"):
        assert np.isfinite(getattr(plan, name).get_coordinates().to_numpy()).all()
    assert plan.site.is_valid.all()
    assert nodes.id.is_unique
    assert 0 <= summary["coverage_total"] <= summary["coverage"] + 1e-9 <= summary["coverage_sensed"] + 2e-9 <= 1 + 1e-8
    assert summary["connected"] == nodes.layer.notna().all()
    assert (plan.routes.length <= summary["options"]["radio_range"] + 2e-6).all()
    assert summary["goal_met"] == (not summary["shortfalls"])
    if not summary["options"].get("target"):
        missed = plan.gaps[(plan.gaps.reason != "enclosed") & ~plan.gaps.priority].area.sum()
        assert missed == pytest.approx(summary["target_area_m2"] * (1 - summary["coverage"]), abs=0.5)


@seeded(20)
@given(boundaries, st.sampled_from(list(METHODS)), st.fixed_dictionaries(ranges, optional=surroundings))
def test_any_site_is_planned_or_refused(boundary, method, options):
    with suppress(wsnplan.InputError):
        plan = wsnplan.plan(boundary, method=method, effort="quick", coverage=0.9, **options)
        check_sound(plan)
        assert plan.summary["connected"]
        assert plan.sensors.dwithin(plan.site.geometry[0], 0.03).all()


@seeded(40)
@given(boundaries, posts, st.fixed_dictionaries(ranges, optional=surroundings | {"target": layers, "priority": layers}))
def test_any_nodes_are_judged_or_refused(boundary, nodes, options):
    with suppress(wsnplan.InputError):
        plan = wsnplan.evaluate(boundary, nodes=nodes, **options)
        check_sound(plan)
        assert plan.sensors.geometry.tolist() == nodes.geometry.tolist()


@seeded(150)
@given(rings)
def test_a_repair_keeps_all_that_a_ring_goes_around_an_odd_number_of_times(ring):
    mended = repaired(shapely.Polygon(ring + ORIGIN))
    probes = np.random.default_rng(0).uniform(-60, 60, (300, 2))
    inside = Outline([*ring, ring[0]], closed=True).contains_points(probes)
    assert mended.is_valid
    assert shapely.intersects(mended, shapely.points(probes[inside] + ORIGIN)).all()
    assert mended.area <= shapely.MultiPoint(ring).convex_hull.area + 1e-6


numbers = st.floats() | st.integers() | st.sampled_from([0, -0.0, 1e-320, 1e308, 10**400])
words = (
    st.text("0123456789.,;:=@%-+e mnaif²٣\0", max_size=9) | st.text(max_size=4) | st.sampled_from(["local", "trees="])
)
atoms = numbers | numbers.map(str) | words | st.booleans() | st.binary(max_size=2) | st.just(np.arange(2))
values = (
    atoms | st.lists(atoms | st.tuples(atoms, atoms), max_size=3) | st.dictionaries(words | numbers, atoms, max_size=2)
)


@seeded(80)
@given(values)
def test_every_option_takes_a_value_or_names_itself(value):
    for option in OPTIONS.values():
        try:
            option.kind.parse(value, option.flag)
        except wsnplan.InputError as refusal:
            assert option.flag in str(refusal)  # noqa: PT017
    for method in METHODS.values():
        for name in method.options:
            with suppress(wsnplan.InputError):
                method.parse({name: value})


@seeded(100)
@given(st.sampled_from([name for name in options_of("evaluate") if name != "boundary"]), values)
def test_any_value_of_an_option_is_used_or_refused(name, value):
    site = {"boundary": layer(square(40)), "trees": points((9, 9)), "nodes": points((0, 0), (20, 0)), **RANGES}
    with suppress(wsnplan.InputError):
        assert 0 <= wsnplan.evaluate(**site | {name: value}).summary["coverage"] <= 1


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, posts = tmp_path_factory.mktemp("files"), POSTS.to_crs(4326)
    for name in ("a.shp", "b.geojson", "c.kml", "d.gpkg", "e.shp.zip"):
        saved(posts, str(folder / name))
    saved(posts, str(folder / "f.gpx"), GPX_USE_EXTENSIONS="YES")
    table().to_csv(folder / "g.csv", index=False)
    return {file: file.read_bytes() for file in sorted(folder.iterdir())}


@seeded(150)
@given(st.data(), st.floats(0, 1), st.integers(0, 4) | st.just(10**6), st.binary(max_size=4))
def test_a_spoilt_file_is_read_or_refused(files, data, share, removed, inserted):
    file = data.draw(st.sampled_from(list(files)))
    whole, at = files[file], int(share * len(files[file]))
    file.write_bytes(whole[:at] + inserted + whole[at + removed :])
    try:
        with suppress(wsnplan.InputError):
            source = file.with_suffix(".shp") if file.stem == "a" else file
            reader = Reader(GeopandasGis(), parse_settings("plan", {"boundary": SITE, "trees": source}))
            (features,) = reader.read("trees", reader.boundary)
            assert shapely.is_valid(features.shapes).all()
    finally:
        file.write_bytes(whole)
