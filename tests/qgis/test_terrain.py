import numpy as np
import pytest
import rasterio

import wsnplan
from tests.maps import CRS, layer, points, square
from tests.terrain.models import HILLS, MASTS, write_model
from tests.terrain.test_reading import IN_FEET, NODES, TRUE, US_FOOT, slope


@pytest.fixture
def job(tmp_path):
    layer(square(100)).to_file(tmp_path / "site.shp")
    points(*NODES).to_file(tmp_path / "nodes.shp")
    return {"BOUNDARY": tmp_path / "site.shp", "NODES": tmp_path / "nodes.shp", "SENSING_RANGE": 30, "RADIO_RANGE": 200}


def holed(x, y):
    return np.where(np.hypot(x, y) < 8, 0, slope(x, y))


def test_it_plans_the_hilly_sample_as_the_command_line_does(qgis, tmp_path):
    options = {**MASTS, "coverage": 0.9, "effort": "quick", "frequency": 868}
    parameters = {name.upper(): value for name, value in options.items()}
    assert not qgis.call("wsnplan:plan", BOUNDARY=HILLS, PLAN=tmp_path / "plan.gpkg", **parameters).error
    theirs = wsnplan.load(tmp_path / "plan.gpkg")
    judged = wsnplan.evaluate(HILLS, theirs.sensors, **MASTS, frequency=868, coverage=0.9, tolerance=1)
    assert judged.summary["goal_met"]
    assert judged.summary["coverage"] == pytest.approx(theirs.summary["coverage"], abs=1e-4)
    assert judged.routes.clearance_m.tolist() == pytest.approx(theirs.routes.clearance_m.tolist(), abs=0.002)
    assert wsnplan.plan(HILLS, **options).summary["coverage"] == pytest.approx(theirs.summary["coverage"], abs=0.005)


@pytest.mark.parametrize(
    "saved",
    [
        {"crs": "EPSG:4326", "pixel": (1e-4, 6e-5), "nodata": 0},
        {"stored": lambda z: np.where(z, (z - 40) / 0.01, -1), "scale": (0.01, 40), "dtype": "int16", "nodata": -1},
        {"stored": lambda z: z / 0.3048, "unit": "ft", "nodata": 0},
        {"stored": lambda z: z / US_FOOT, "crs": f"{CRS}+6360", "nodata": 0},
        {"stored": lambda z: np.where(z, z / US_FOOT, np.nan), "crs": IN_FEET, "pixel": (15, 15)},
    ],
)
@pytest.mark.first_cases(2)
def test_it_reads_a_model_however_it_was_saved(qgis, job, tmp_path, saved):
    dem = write_model(tmp_path / "höjd modell.tif", holed, **saved)
    run = qgis.call("wsnplan:evaluate", **job, DEM=dem, PLAN=tmp_path / "plan.gpkg")
    assert not run.error, run.error
    assert wsnplan.load(tmp_path / "plan.gpkg").sensors.ground_m.tolist() == pytest.approx(TRUE, abs=0.02)
    assert "holes are filled" in run.log


def test_it_reads_a_layer_as_the_project_has_it(qgis, job, tmp_path):
    with rasterio.open(write_model(tmp_path / "whole.tif", holed)) as whole:
        profile, heights = {**whole.profile, "crs": None}, whole.read()
    with rasterio.open(tmp_path / "bare.tif", "w", **profile) as bare:
        bare.write(heights)
    assert (
        qgis.headless("rasters", "ground_from_a_layer", tmp_path / "bare.tif", job)
        == [pytest.approx(TRUE, abs=0.02)] * 2
    )


def test_it_names_what_is_wrong_with_a_model(qgis, job, tmp_path):
    write_model(tmp_path / "far.tif", slope, transform=rasterio.Affine(5, 0, 505_000, 0, -5, 6_670_200))
    (tmp_path / "text.tif").write_text("no raster")
    for name, cause in {"far": "x 505000 to 505405", "text": "not a raster", "none": "no such file"}.items():
        error = qgis.call("wsnplan:evaluate", **job, DEM=tmp_path / f"{name}.tif").error
        assert "DEM " in error
        assert cause in error
