import json
from pathlib import Path

import geopandas as gpd
import pyproj
import pytest
from shapely import LineString, MultiPolygon, box

import wsnplan
from tests.maps import CRS, RANGES, SAMPLE, layer, local, points, square
from wsnplan.inputs.paths import split_source

FIELD = layer(square(100))
NODE = points((-90, -90))


def judge(boundary=FIELD, nodes=NODE, **options):
    return wsnplan.evaluate(boundary, nodes=nodes, **{**RANGES, **options})


@pytest.mark.parametrize(
    ("source", "path", "name"),
    [
        ("a.gpkg", "a.gpkg", None),
        ("a.gpkg:trees", "a.gpkg", "trees"),
        ("a.gpkg|layername=old: trees", "a.gpkg", "old: trees"),
        (r"C:\maps\a.gpkg", r"C:\maps\a.gpkg", None),
        (r"C:\maps\a.gpkg:trees", r"C:\maps\a.gpkg", "trees"),
        ("C:/maps/a.gpkg:trees", "C:/maps/a.gpkg", "trees"),
    ],
)
def test_sources(source, path, name):
    assert split_source(source) == (Path(path), name)


def test_colons_in_the_names_of_files_and_layers(tmp_path):
    FIELD.to_file(tmp_path / "12:30 é.gpkg", layer="osm:site")
    for source in (tmp_path / "12:30 é.gpkg", f"{tmp_path}/12:30 é.gpkg:osm:site"):
        assert judge(source).summary["target_area_m2"] == 200**2


def test_each_layer_comes_in_its_own_format_and_crs(tmp_path):
    FIELD.to_crs(3857).to_file(tmp_path / "boundary.shp")
    layer(square(10)).to_crs(4326).to_file(tmp_path / "buildings.geojson")
    layer(box(20, 20, 40, 40)).to_crs("+proj=tmerc +lon_0=26 +datum=WGS84 +units=us-ft").to_file(
        tmp_path / "water.gpkg"
    )
    plan = judge(tmp_path / "boundary.shp", buildings=tmp_path / "buildings.geojson", water=tmp_path / "water.gpkg")
    assert plan.summary["target_area_m2"] == pytest.approx(200**2 - 800)
    assert local(plan.sensors)[0] == pytest.approx((-90, -90))


@pytest.mark.parametrize(
    ("lon", "lat", "saved_in", "planned_in"),
    [
        (24.9, 60.2, 3067, 3067),
        (24.9, 60.2, 3879, 3879),  # northing first
        (24.9, 60.2, 4326, 32635),
        (24.9, 60.2, 32632, 32635),  # metres, but 0.9 % off this far from its zone
        (10.0, 0.0, 3857, 32632),
        (-71.1, 42.4, 2249, 32619),  # feet
        (20.4, -34.0, 4326, 32734),
        (30.0, 86.0, 4326, 5041),
        (30.0, -83.0, 4326, 5042),
    ],
)
def test_the_plan_is_in_true_metres(lon, lat, saved_in, planned_in):
    centred = pyproj.CRS(proj="aeqd", lon_0=lon, lat_0=lat, datum="WGS84")
    boundary = gpd.GeoSeries([box(10, 10, 110, 110)], crs=centred).to_crs(saved_in)
    plan = wsnplan.plan(boundary, **RANGES, method="ldm", as_published=True)
    assert plan.summary["crs"] == f"EPSG:{planned_in}" == plan.sensors.crs.to_string()
    assert plan.summary["target_area_m2"] == pytest.approx(100**2, rel=0.013 if abs(lat) > 80 else 0.002)
    lon_lat = plan.sensors.to_crs(4326).get_coordinates().to_numpy()
    assert plan.sensors[["lon", "lat"]].to_numpy() == pytest.approx(lon_lat, abs=1e-8)
    assert any("off true metres" in warning for warning in plan.summary["warnings"]) == (abs(lat) > 80)


def test_the_crs_can_be_chosen():
    assert judge(crs=3067).sensors.crs.to_epsg() == 3067


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson"])
def test_a_file_without_a_crs_needs_one_assumed(tmp_path, suffix):
    path = tmp_path / f"bare.{suffix}"
    FIELD.set_crs(None, allow_override=True).to_file(path)
    with pytest.raises(wsnplan.InputError, match=rf"bare\.{suffix}.*assume_crs"):
        judge(path)
    assert judge(path, assume_crs=CRS).summary["target_area_m2"] == 200**2


def test_an_assumed_crs_does_not_override_a_declared_one():
    assert judge(FIELD.to_crs(4326), assume_crs="EPSG:3857").summary["target_area_m2"] == pytest.approx(200**2)


def test_the_only_layer_of_the_needed_type_is_taken():
    assert judge(f"{SAMPLE}:boundary", roads=SAMPLE).summary["options"]["roads"] == [f"{SAMPLE}:roads"]


def test_odd_features_are_counted_and_lose_no_ground():
    summary = judge(
        buildings=layer(None, MultiPolygon([square(10), box(0, 0, 20, 20)])).force_3d(7),
        water=layer(LineString([(9000, 0), (9100, 0)])),
    ).summary
    assert summary["target_area_m2"] == pytest.approx(200**2 - 700)
    assert "skipped 1 feature with no readable shape (number 1)" in summary["warnings"][0]
    assert "nothing on or near the site" in summary["warnings"][1]


def test_a_cut_off_shapefile_is_refused_with_its_bad_records(tmp_path):
    path = tmp_path / "ponds.shp"
    layer(*(box(x, 0, x + 5, 5) for x in range(0, 50, 10))).to_file(path)
    path.write_bytes(path.read_bytes()[:-150])
    with pytest.raises(wsnplan.InputError, match=r"ponds\.shp.*damaged records \(4, 5\)"):
        judge(water=path)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: f"// ponds\n{text}".encode(), "not valid JSON at line 1, column 1"),
        (lambda text: text.replace('"Feature"', '"FEATURE"', 1).encode(), r'not "Feature" \(number 1\)'),
    ],
)
def test_malformed_geojson_is_refused_with_the_cause(tmp_path, spoil, cause):
    path, text = tmp_path / "ponds.geojson", layer(square(5), name=["étang"]).to_json(to_wgs84=True, ensure_ascii=False)
    path.write_text(text, encoding="utf-8-sig")
    assert judge(water=path).summary["target_area_m2"] == pytest.approx(200**2 - 100)
    path.write_bytes(spoil(text))
    with pytest.raises(wsnplan.InputError, match=cause):
        judge(water=path)


def test_node_fields_are_read_in_any_case_and_survive():
    nodes = points(
        *[(x, 0) for x in (0, 10, 20, 30, 40)],
        ID=["7", "pole A", "3", "3", None],
        Role=["Sink", None, "relay", "sensor", "sensor"],
        SENSING_RANGE=[None, 5, None, None, None],
        Model=["gw", "cam", None, None, None],
        Status=[None, "installed", None, None, "FAILED"],
        notes=[None, "=1+1 <b>", None, None, "flat"],
    )
    plan = judge(nodes=nodes)
    sensors = plan.sensors
    assert sensors.id.tolist() == [7, 0, 1, 2, 3]
    assert sensors.name.tolist() == ["G7", "pole A", "3", "3", "S3"]
    assert sensors.senses.tolist() == [False, True, False, True, True]
    assert sensors.parent[1:4].tolist() == [7, 7, 7]
    assert (sensors.model[1], sensors.status[1], sensors.notes[1]) == ("cam", "installed", "=1+1 <b>")
    assert dict(zip(plan.footprints.id, plan.footprints.area_m2.round(), strict=True)) == {0: 79, 2: 2827}
    assert (plan.summary["devices"], plan.summary["connected"]) == (3, True)


def test_field_names_that_a_shapefile_cuts_short_are_read(tmp_path):
    points((0, 0), sensing_ra=[5], radio_rang=[9]).to_file(tmp_path / "nodes.shp")
    plan = wsnplan.evaluate(FIELD, nodes=tmp_path / "nodes.shp")
    assert (plan.sensors.sensing_range[0], plan.sensors.radio_range[0]) == (5, 9)


def test_an_id_that_the_format_keeps_apart_is_read(tmp_path):
    nodes = points((0, 0), (9, 0), id=[40, 41])
    nodes.to_file(tmp_path / "nodes.gpkg", FID="id")
    features = nodes.set_index("id").to_crs(4326).__geo_interface__
    for feature in features["features"]:
        feature["id"] = int(feature["id"])
    (tmp_path / "nodes.geojson").write_text(json.dumps(features))
    for name in ("nodes.gpkg", "nodes.geojson"):
        assert judge(nodes=tmp_path / name).sensors.id.tolist() == [40, 41]


def test_a_sink_by_longitude_and_latitude():
    lon, lat = points((20, 30)).to_crs(4326).geometry[0].coords[0]
    for sink in (f"{lon},{lat}", (lon, lat)):
        plan = judge(nodes=points((0, 0)), sink=sink)
        assert local(plan.sensors)[1] == pytest.approx((20, 30))
        assert (plan.sensors.role[1], plan.summary["devices"]) == ("sink", 1)


def test_a_last_model_whose_cost_and_radio_range_are_the_others_sums_is_no_total(tmp_path):
    (path := tmp_path / "list.csv").write_text("model,cost,sensing_range,radio_range\na,1,10,40\nb,2,20,60\nc,3,45,100")
    plan = judge(nodes=points((0, 0), model=["c"]), catalog=path)
    assert (plan.summary["cost"], plan.sensors.sensing_range[0]) == (3, 45)
    assert not any("total" in warning for warning in plan.summary["warnings"])
