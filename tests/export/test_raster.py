"""The GeoTIFF, beside the papers' formulas and GDAL's own rasters of the footprints."""

import numpy as np
import pytest
import rasterio
import shapely
from rasterio.enums import MergeAlg
from rasterio.features import rasterize
from shapely import box

import wsnplan
from tests.maps import ORIGIN, RANGES, layer, points, square

BANDS = ("times_sensed", "sensing_level", "communication_level", "signal_energy")


def bands_of(plan, folder):
    """By name, and the middles of the pixels around the origin."""
    plan.export(folder / "plan.tif")
    with rasterio.open(folder / "plan.tif") as raster:
        assert raster.crs.to_string() == plan.summary["crs"]
        x, y = np.reshape(raster.xy(*np.indices(raster.shape).reshape(2, -1)), (2, *raster.shape))
        return dict(zip(raster.descriptions, raster.read(), strict=True)), x - ORIGIN[0], y - ORIGIN[1]


def test_levels_and_energy_follow_their_formulas_and_stop_at_a_wall(tmp_path):
    wall, node = box(20, 5, 24, 30), (3.1, 11.03)
    nodes = points(node, role=["sink"], senses=[True])
    plan = wsnplan.evaluate(layer(square(80)), buildings=layer(wall), nodes=nodes, **RANGES)
    bands, x, y = bands_of(plan, tmp_path)
    assert tuple(bands) == BANDS
    away = np.hypot(x - node[0], y - node[1])
    lines = shapely.linestrings(np.stack(np.broadcast_arrays(*node, x, y), axis=-1).reshape(-1, 2, 2))
    is_clear = ~shapely.intersects(lines, wall).reshape(x.shape)
    is_sure = (away > 0.5) & (abs(away - 30) > 0.01) & (abs(away - 60) > 0.01)
    expected = {
        "times_sensed": is_clear & (away < 30),
        "sensing_level": is_clear * (away < 30) * (30 / away) ** 2,
        "communication_level": is_clear * (away < 60) * (60 / away) ** 2,
        "signal_energy": is_clear * (away < 30) * (1 - 0.5 * away / 30),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(bands[name][is_sure], values[is_sure], rtol=1e-5, err_msg=name)


@pytest.mark.parametrize("fixture", ["sample_file", "cameras_file"])
def test_times_sensed_is_what_gdal_counts_from_the_footprints(request, tmp_path, fixture):
    plan = wsnplan.load(request.getfixturevalue(fixture))
    bands = bands_of(plan, tmp_path)[0]
    nodes = plan.sensors.set_index("id").loc[plan.footprints.id]
    poles = nodes.buffer(0.5).union_all()
    pole = [next(n for n, each in enumerate(poles.geoms) if each.contains(node)) for node in nodes.geometry]
    with rasterio.open(tmp_path / "plan.tif") as raster:
        grid = {"out_shape": raster.shape, "transform": raster.transform, "dtype": "int16"}
        assert box(*raster.bounds).contains(plan.site.geometry[0])
    counted = rasterize(plan.footprints.dissolve(pole).geometry, **grid, merge_alg=MergeAlg.add)
    assert counted.max() > 1
    assert (bands["times_sensed"] != counted).mean() < 1e-4
    assert np.array_equal(bands["sensing_level"] > 0.999, bands["times_sensed"] > 0)


def test_failed_and_unrouted_sensors_do_not_count(tmp_path):
    nodes = points((0, 0), (40, 0), (-50, 0), (-110, 0), role=["sink", *["sensor"] * 3], status=["", "", "failed", ""])
    bands, x, y = bands_of(wsnplan.evaluate(layer(square(150)), nodes=nodes, **RANGES), tmp_path)
    assert np.hypot(x - 40, y)[bands["times_sensed"] > 0].max() == pytest.approx(30, abs=0.1)
    assert x[bands["communication_level"] > 0].min() == pytest.approx(-60, abs=1)


def test_a_band_that_cannot_know_the_heights_says_so(tmp_path):
    shed = layer(box(10, -20, 12, 20), height=[2])
    site = {"boundary": layer(square(50)), "buildings": shed, "height_field": "height", "mount_height": 10}
    plan = wsnplan.evaluate(**site, nodes=points((0, 0), role=["sink"], senses=[True]), **RANGES)
    with pytest.warns(UserWarning, match="takes the ground as flat"):
        bands, x, y = bands_of(plan, tmp_path)
    behind = np.hypot(x - 25, y) < 2
    assert bands["times_sensed"][behind].all()
    assert not bands["communication_level_flat"][behind].any()
