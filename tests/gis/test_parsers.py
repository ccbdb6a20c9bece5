"""Whatever is written in a form that is read comes back as it was, and no other text makes a parser fail."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import wsnplan
from tests.gis import downloads
from tests.gis.messy import SITE, WHOLE, written
from tests.maps import CRS, RANGES, points
from tests.sampling import seeded
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.gis.nested import unpacked_tags
from wsnplan.gis.port import Layer
from wsnplan.inputs.lengths import as_heading, as_height, as_length, unit_in_title
from wsnplan.inputs.numerals import as_degrees
from wsnplan.inputs.paths import Source, parsed_source
from wsnplan.inputs.sources import read_source
from wsnplan.inputs.tags import Tagged, stated_widths, tunnel_spans

METRES_IN = {"m": 1, "km": 1000, "cm": 0.01, "ft": 0.3048, "Feet": 0.3048, "yd": 0.9144, "miles": 1609.344}
any_text = st.text("0123456789.,;-+e'\"°NSEWmft []{}:", max_size=10) | st.text(max_size=5)
json_values = st.recursive(
    st.none() | st.floats() | any_text | st.sampled_from(["is_tunnel", "yes", "roof", "footway", "road"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["value", "values", "between"]), inner),
    max_leaves=6,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("parsers")


def lost_area(**obstacles):
    return WHOLE - wsnplan.evaluate(SITE, nodes=points((-99, -99)), **RANGES, **obstacles).summary["target_area_m2"]


@seeded(100)
@given(
    st.integers(0, 99_999),
    st.sampled_from(".,"),
    st.sampled_from(list(METRES_IN)),
    st.sampled_from(["range_{}", "Range ({})", "range [{}]", "Range in {}", "Range\uff08{}\uff09"]),
)
def test_a_unit_counts_alike_in_a_cell_and_in_a_title(hundredths, mark, unit, title):
    number, metres = f"{hundredths / 100:.2f}".replace(".", mark), pytest.approx(hundredths / 100 * METRES_IN[unit])
    assert as_length(f"{number} {unit}") == as_length(f"{number}{unit}", "mm") == metres
    assert as_length(number, unit_in_title(title.format(unit))) == metres


@pytest.mark.parametrize(
    ("title", "metres"),
    [("NUM_STORY", 6), ("stories_no", 6), ("Etagen", 6), ("storey_height", 2), ("level", 2), ("floors_ft", 0.6096)],
)
def test_a_title_tells_storeys_from_metres(title, metres):
    assert as_height(2, unit_in_title(title)) == metres


@seeded(100)
@given(
    st.tuples(st.integers(0, 89), st.integers(0, 59), st.integers(0, 599)),
    st.sampled_from(["{} {} {}", "{}°{}'{}\"", "{}:{}:{}", "{}° {}\u2032 {}\u2033"]),
    st.sampled_from("EW"),
)
def test_degrees_minutes_and_seconds(parts, form, side):
    degrees, minutes, tenths = parts
    text, size = form.format(degrees, minutes, tenths / 10), degrees + minutes / 60 + tenths / 36_000
    assert as_degrees(f"{text}{side}", "EW") == pytest.approx(size if side == "E" else -size)
    if "°" in form:
        assert as_heading(f"S {text} {side}") == pytest.approx(180 - size if side == "E" else 180 + size)


@seeded(300)
@given(any_text, st.sampled_from(["", "ft", "storeys", "rad"]))
def test_any_text_is_a_finite_number_or_none(text, unit):
    for number in (as_length(text, unit), as_height(text, unit), as_heading(text, unit), as_degrees(text, "NS")):
        assert number is None or math.isfinite(number)


@seeded(50)
@given(st.dictionaries(st.text("ab:_", min_size=1), st.text('ab"\\,=> ä')))
def test_packed_tags(tags):
    hstore = ",".join("=>".join(json.dumps(text, ensure_ascii=False) for text in pair) for pair in tags.items())
    assert unpacked_tags(hstore) == unpacked_tags(json.dumps(tags)) == tags


@seeded(50)
@given(st.text("ab c", min_size=1), st.text("ab='|:/\\\"", min_size=1), st.permutations(range(3)))
def test_the_options_of_a_source_may_come_in_any_order(layer, subset, order):
    options = [f"|layername={layer}", "|geometrytype=Point", f"|subset={subset}"]
    source = parsed_source("a.gpkg" + "".join(options[index] for index in order))
    assert source == Source(Path("a.gpkg"), layer, None, "Point", subset)


@seeded(100)
@given(st.sampled_from(["building", "highway", "tunnel", "fclass", "class", "subtype", "other_tags"]), json_values)
@example("highway", [{"values": ["is_tunnel"], "between": ["a", 5]}])
def test_no_cell_of_one_feature_loses_its_neighbours(title, value):
    cell = value if isinstance(value, str) else json.dumps(value)
    columns = {title: (str, [cell, None]), "natural": (str, [None, "wood"])}
    assert Tagged(Layer("a", columns, shapely.points([(0, 0), (1, 1)])), "trees").reasons()[1] is None
    assert all(0 <= start < end <= 1 for start, end in tunnel_spans(cell))
    assert all(0 <= (as_length(width) or 0) < math.inf for width in stated_widths(cell, cell))


@pytest.mark.parametrize(
    ("kind", "features", "taken"),
    [
        ("trees", "forest grass mangrove urban tree:tree_row managed:forest protected:forest", "y-y-yy-"),
        ("trees", "grass crop", "--"),
        ("water", "lake physical:bay physical:cape wastewater water:water_tower wetland", "yy-y--"),
        ("buildings", "residential:house education:school", "yy"),
        ("buildings", "forest residential park", "---"),
    ],
)
def test_overture_is_sorted_by_its_subtypes(kind, features, taken):
    subtypes, _, classes = zip(*(each.partition(":") for each in features.split()), strict=True)
    columns = {"subtype": (str, subtypes), "class": (str, classes), "version": (int, [1] * len(taken))}
    reasons = Tagged(Layer("a", columns, np.full(len(taken), shapely.box(0, 0, 1, 1))), kind).reasons()
    assert "".join("-" if reason else "y" for reason in reasons) == taken


@seeded(4)
@given(st.randoms(use_true_random=False), st.sampled_from([1, -1]), st.booleans(), st.booleans())
def test_openstreetmap_is_read_alike_in_any_order_and_form(folder, random, sign, inline, is_json):
    items = downloads.elements(sign, inline=inline)
    random.shuffle(items)
    file = written(str(folder / "interpreter"), (downloads.as_json if is_json else downloads.as_xml)(items))
    assert lost_area(buildings=file, enclosed="gateway") == pytest.approx(downloads.OSM_AREAS["buildings"], abs=1)


@seeded(20)
@given(st.lists(any_text, min_size=1, max_size=4), st.sampled_from(["", "\x1e"]), st.sampled_from(["\n", "\r\n\r\n"]))
def test_lines_of_geojson_keep_every_feature(folder, names, before, after):
    names = [f"x{name}".replace("\0", "") for name in names]
    point = {"type": "Point", "coordinates": [27, 60]}
    features = [json.dumps({"type": "Feature", "properties": {"name": name}, "geometry": point}) for name in names]
    file = downloads.packed(written(str(folder / "a.csv"), "".join(before + each + after for each in features)))
    assert read_source(GeopandasGis(), file, "--trees", ("point",)).field("name") == names


boxes = st.builds(
    lambda x, y, w, h: shapely.box(x, y, x + w, y + h), *[st.integers(-40, 40)] * 2, *[st.integers(2, 40)] * 2
)


@seeded(20)
@given(st.lists(boxes, min_size=1, max_size=4))
def test_a_building_of_citygml_is_the_ground_under_its_surfaces(folder, faces):
    surfaces = "".join(downloads.gml_polygon(face, z) for z, face in enumerate(faces))
    text = f'<CityModel><Envelope srsName="{CRS}"/><Building>{surfaces}</Building></CityModel>'
    (building,) = read_source(GeopandasGis(), written(str(folder / "a.gml"), text), "--buildings", ("polygon",)).shapes
    assert building.area == pytest.approx(shapely.union_all(faces).area)


@seeded(8)
@given(arrays(float, (4, 4), elements=st.sampled_from([0, 2, 2.5, 30, np.nan])), st.sampled_from([-20, 0, 20]))
def test_tiles_of_canopy_give_the_pixels_over_two_metres(folder, heights, seam):
    def canopy(x, y):
        row, column = (np.clip(each // 20 + 3, 0, 5).astype(int) for each in (y, x))
        return np.pad(heights, 1)[row, column]

    (folder / "tiles").mkdir(exist_ok=True)
    for name, west, east in ("west", -200, seam), ("east", seam, 200):
        downloads.tile(folder / "tiles" / f"{name}.tif", west, east, 20, canopy)
    lost = lost_area(trees=folder / "tiles")
    assert lost == pytest.approx(400 * (heights > 2).sum(), abs=0.1)
