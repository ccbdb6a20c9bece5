"""Whatever is given, the result is a sound plan or an InputError."""

import re
from contextlib import suppress
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import example, given
from hypothesis import strategies as st
from matplotlib.path import Path as Outline

import wsnplan
from tests.gis import downloads
from tests.gis.messy import POSTS, SITE, saved, table, written
from tests.maps import CRS, ORIGIN, RANGES, layer, points, square
from tests.sampling import seeded
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.geometry.repair import repaired
from wsnplan.inputs.reader import Reader
from wsnplan.methods import METHODS
from wsnplan.options import OPTIONS, options_of, parse_settings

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
OBSTACLES = ("buildings", "trees", "roads", "water")
surroundings = {
    **dict.fromkeys(OBSTACLES, layers),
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
    assert summary["coverage"] <= summary["coverage_sensed"] + 1e-9
    target, enclosed = summary["target_size"], summary["enclosed_size"]
    sensed_outside = summary["coverage_total"] * (target + enclosed) - summary["coverage"] * target
    assert -0.01 <= sensed_outside <= enclosed + 0.01
    assert summary["connected"] == nodes.layer.notna().all()
    assert (plan.routes.length <= summary["options"]["radio_range"] + 2e-6).all()
    assert summary["goal_met"] == (not summary["shortfalls"])
    if not summary["options"].get("target"):
        missed = plan.gaps[(plan.gaps.reason != "enclosed") & ~plan.gaps.priority].area.sum()
        assert missed == pytest.approx(summary["target_area_m2"] * (1 - summary["coverage"]), abs=0.5)


def has_room(boundary, options):
    """Tell whether some of the site is plainly open ground, so that there is no cause to refuse it."""
    obstacles = [options[kind].geometry.convex_hull.buffer(4).union_all() for kind in OBSTACLES if kind in options]
    ground = boundary.geometry[boundary.is_valid & (boundary.geom_type == "Polygon")].union_all()
    return not shapely.difference(ground, shapely.union_all([shapely.Polygon(), *obstacles])).buffer(-2).is_empty


@seeded(10)
@given(boundaries, st.sampled_from(list(METHODS)), st.fixed_dictionaries(ranges, optional=surroundings))
@example(layer(square(50)), "optimize", {**RANGES, "buildings": layer(square(9))})
def test_any_site_with_room_is_planned(boundary, method, options):
    try:
        plan = wsnplan.plan(boundary, method=method, effort="quick", coverage=0.9, **options)
    except wsnplan.InputError as refusal:
        assert method in str(refusal) or not has_room(boundary, options)  # noqa: PT017
        return
    check_sound(plan)
    assert plan.summary["connected"]
    assert plan.sensors.dwithin(plan.site.geometry[0], 0.03).all()


@seeded(40)
@given(boundaries, posts, st.fixed_dictionaries(ranges, optional=surroundings | {"target": layers, "priority": layers}))
@example(layer(square(50)), points((20, 0)), {**RANGES, "buildings": layer(square(9))})
def test_any_nodes_on_a_site_with_room_are_judged(boundary, nodes, options):
    try:
        plan = wsnplan.evaluate(boundary, nodes=nodes, **options)
    except wsnplan.InputError as refusal:
        is_of_places = str(refusal).split()[0] in {"target", "priority"} & options.keys()
        assert is_of_places or not has_room(boundary, options), refusal  # noqa: PT017
        return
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
@example("margin", "10%")
def test_any_value_of_an_option_is_used_or_refused(name, value):
    site = {"boundary": layer(square(40)), "trees": points((9, 9)), "nodes": points((0, 0), (20, 0)), **RANGES}
    try:
        plan = wsnplan.evaluate(**site | {name: value})
    except wsnplan.InputError as refusal:
        assert re.search(f"{name}|under the limit|trees fill the whole", str(refusal))  # noqa: PT017
        return
    check_sound(plan)
    footprints = plan.footprints.geometry[plan.footprints.id.isin(plan.sensors.id[plan.sensors.layer.notna()])]
    probes = np.random.default_rng(0).uniform(-40, 40, (20_000, 2)) + ORIGIN
    probes = probes[~shapely.contains_xy(plan.site[plan.site.kind == "trees"].union_all(), *probes.T)]
    times = sum((shapely.contains_xy(shape, *probes.T) for shape in footprints), np.zeros(len(probes)))
    assert plan.summary["coverage"] == pytest.approx((times >= plan.summary["options"]["k_coverage"]).mean(), abs=0.03)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, posts = tmp_path_factory.mktemp("files"), POSTS.to_crs(4326)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for name in ("a.shp", "b.geojson", "c.kml", "d.gpkg", "e.shp.zip"):
            saved(posts, name)
        saved(posts, "f.gpx", GPX_USE_EXTENSIONS="YES")
        table().to_csv("g.csv", index=False)
        posts.to_parquet("h.parquet")
        written("i.osm", downloads.as_xml(downloads.elements()))
        written("j.json", downloads.as_json(downloads.elements(inline=True)))
        written("k.gml", downloads.citygml(CRS))
        written("l.geojsonl", downloads.lines())
        downloads.packed(written("m.csv", downloads.lines()))
        downloads.tarred("n.tar.gz", written("n.geojsonl", downloads.lines()))
        Path(downloads.dxf(HOUSES=[square(10)])).rename("o.dxf")
    return {file: file.read_bytes() for file in sorted(folder.iterdir())}


def trees_in(file):
    source = file.with_suffix(".shp") if file.stem == "a" else file
    reader = Reader(GeopandasGis(), parse_settings("plan", {"boundary": SITE, "trees": source, "assume_crs": CRS}))
    return reader.obstacles(reader.boundary)["trees"][0].shapes


def test_each_file_is_read_before_it_is_spoilt(files):
    assert all(len(trees_in(file)) for file in files)


def test_a_file_whose_numbers_have_become_vast_is_far_from_the_site(tmp_path):
    gpd.GeoSeries([shapely.Point(1e200, 1e200)], crs=CRS).to_file(path := tmp_path / "far.shp")
    plan = wsnplan.evaluate(SITE, points((0, 0)), trees=path, **RANGES)
    assert any("has nothing on or near the site, and lies far away" in text for text in plan.summary["warnings"])


@seeded(120)
@given(st.data(), st.floats(0, 1), st.integers(0, 4) | st.just(10**6), st.binary(max_size=4))
def test_a_spoilt_file_is_read_or_refused(files, data, share, removed, inserted):
    file = data.draw(st.sampled_from(list(files)))
    whole, at = files[file], int(share * len(files[file]))
    file.write_bytes(whole[:at] + inserted + whole[at + removed :])
    try:
        with suppress(wsnplan.InputError):
            assert shapely.is_valid(trees_in(file)).all()
    finally:
        file.write_bytes(whole)
