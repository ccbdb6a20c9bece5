import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from matplotlib.image import imread

import wsnplan
from tests.maps import RANGES, layer, points, square
from wsnplan.outputs.styles import palette


@pytest.mark.parametrize("name", ["sensors", "footprints", "routes", "gaps", "site"])
def test_geojson_follows_rfc_7946_and_gdal_reads_it_back(sample_file, tmp_path, name):
    path = tmp_path / "out.geojson"
    wsnplan.load(sample_file).export(path, layer=name)
    text = json.loads(path.read_text(encoding="utf-8"), parse_constant=pytest.fail)
    assert "crs" not in text
    original, read = gpd.read_file(sample_file, layer=name), gpd.read_file(path)
    assert set(original.columns) <= set(read.columns)
    assert read.is_valid.all()
    assert not read.has_z.any()
    moved = read.to_crs(original.crs)
    assert moved.area.to_numpy() == pytest.approx(original.area.to_numpy(), abs=0.1)
    assert moved.distance(original).max() < 0.002
    for polygon in shapely.get_parts(read.geometry[original.area > 0].to_numpy()):
        assert polygon.exterior.is_ccw
        assert not any(hole.is_ccw for hole in polygon.interiors)


def test_geojson_is_cut_at_the_antimeridian(tmp_path):
    taveuni = gpd.GeoSeries([square(80)], crs="+proj=aeqd +lon_0=180 +lat_0=-16.8").to_crs(4326)
    plan = wsnplan.plan(taveuni, **RANGES, method="ldm")
    assert plan.summary["target_area_m2"] == pytest.approx(160**2, rel=0.002)
    for name, measure in (("footprints", "area"), ("routes", "length")):
        plan.export(tmp_path / f"{name}.geojson", layer=name)
        read = gpd.read_file(tmp_path / f"{name}.geojson")
        extent = read.explode().bounds
        assert (extent.maxx - extent.minx).max() < 0.01
        assert (extent.minx.min(), extent.maxx.max()) == (-180, 180)
        whole = getattr(getattr(plan, name), measure).sum()
        assert getattr(read.to_crs(plan.sensors.crs), measure).sum() == pytest.approx(whole, rel=1e-4)


def test_exported_nodes_still_link_where_the_lattice_is_spaced_at_the_radio_range(tmp_path):
    site = {"boundary": layer(square(100)), "sensing_range": 30, "radio_range": 30, "tolerance": 0}
    plan = wsnplan.plan(**site, method="ldm")
    plan.export(tmp_path / "nodes.geojson")
    again = wsnplan.evaluate(**site, nodes=tmp_path / "nodes.geojson")
    assert again.sensors.next_hops.equals(plan.sensors.next_hops)
    assert again.summary["warnings"] == []


def test_users_text_stays_text(tmp_path):
    notes = ["[1]", '{"a": 1}', '"; </b> 街灯']
    plan = wsnplan.evaluate(layer(square(50)), nodes=points((0, 0), (5, 0), (9, 0), notes=notes), **RANGES)
    plan.export(tmp_path / "out.geojson")
    features = json.loads((tmp_path / "out.geojson").read_text(encoding="utf-8"))["features"]
    assert [feature["properties"]["notes"] for feature in features] == notes


def test_the_picture_shows_the_sink_the_buildings_and_the_gaps(sample_file, tmp_path):
    wsnplan.load(sample_file).export(tmp_path / "map.png")
    pixels = np.rint(imread(tmp_path / "map.png")[..., :3] * 255)
    red, green, blue = pixels[:, : pixels.shape[1] * 7 // 10].T  # the map, without the legend
    for colour in (palette.SINK, palette.SITE["buildings"]):
        assert (np.stack([red, green, blue], axis=-1) == list(bytes.fromhex(colour[1:]))).all(axis=-1).sum() > 100
    assert ((red > 220) & (green < 130) & (abs(green - blue) < 25)).sum() > 500
