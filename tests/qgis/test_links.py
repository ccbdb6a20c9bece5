import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import wsnplan
from tests.maps import points
from tests.radio.scenes import in_streets, link_table, sink_at, town

XY = in_streets(20, 240, np.random.default_rng(0))


@pytest.fixture
def options(tmp_path):
    town().to_file(tmp_path / "town.gpkg")
    points(*XY, rssi=np.linspace(-80, -110, 20)).to_file(tmp_path / "walk.gpkg")
    files = {"buildings": tmp_path / "town.gpkg", "measurements": tmp_path / "walk.gpkg"}
    return {**files, "radio": "lorawan-eu868", "height_field": "height", "gateway_height": 20, "sink": sink_at(0, 0)}


def test_qgis_process_predicts_what_python_does(qgis, options, tmp_path):
    table = link_table(XY, [0, 0], fid="a", rssi_dbm=-95)
    table.loc[3, "tx_lat"] = None
    table.to_csv(path := tmp_path / "links.csv", index=False, sep=";", decimal=",")
    parameters = {name.upper(): value for name, value in options.items()}
    run = qgis.run("wsnplan:links", TABLE=path, **parameters, OUTPUT=tmp_path / "out.gpkg")
    assert run.returncode == 0, run.stderr
    theirs, ours = gpd.read_file(tmp_path / "out.gpkg"), wsnplan.links(path, **options)
    columns = ["distance_m", "loss_db", "predicted_dbm"]
    pd.testing.assert_frame_equal(theirs[columns], ours[columns], atol=0.011)
    assert theirs.geometry[0].equals_exact(ours.geometry[0], 1e-9)
    assert f"SIGMA_DB:\t{ours.attrs['sigma_db']}" in run.stdout
    assert "(row 5)" in run.stdout + run.stderr


def test_in_qgis_a_layer_of_readings_is_judged_and_a_wrong_value_is_named(qgis, options, tmp_path):
    walk = options.pop("measurements")
    parameters = {name.upper(): value for name, value in options.items()} | {
        "TABLE": walk,
        "OUTPUT": tmp_path / "o.csv",
    }
    run, ours = qgis.call("wsnplan:links", **parameters), wsnplan.links(walk, **options)
    assert not run.error, run.error
    assert (run.results["LINKS"], run.results["RMSE_DB"]) == (20, pytest.approx(ours.attrs["rmse_db"], abs=0.011))
    assert f"Expected error: {ours.attrs['sigma_db']:.1f} dB" in run.log
    assert "megahertz" in qgis.call("wsnplan:links", **parameters, FREQUENCY=2.4).error
