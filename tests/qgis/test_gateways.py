import geopandas as gpd
import pytest

import wsnplan
from tests.gateways.town import town

TOWN = town(0, 4, 60)


def test_qgis_process_plans_the_gateways_of_python(qgis, tmp_path):
    layers = {"boundary": TOWN.boundary, "buildings": TOWN.buildings, "target": TOWN.devices, "candidates": TOWN.masts}
    options = {"radio": "zigbee", "height_field": "height", "gateway_height": 3, "effort": "quick", "budget": 2}
    for name, layer in layers.items():
        options[name] = tmp_path / f"{name}.gpkg"
        layer.to_file(options[name])
    parameters = {name.upper(): value for name, value in options.items()}
    run = qgis.run("wsnplan:gateways", **parameters, PLAN=tmp_path / "plan.gpkg", FOOTPRINTS=tmp_path / "served.gpkg")
    assert run.returncode == 0, run.stderr
    theirs, ours = wsnplan.load(tmp_path / "plan.gpkg"), wsnplan.gateways(**options)
    assert theirs.summary["fingerprint"] == ours.summary["fingerprint"]
    assert theirs.routes.rssi_dbm.tolist() == pytest.approx(ours.routes.rssi_dbm.tolist(), abs=0.011)
    assert gpd.read_file(tmp_path / "served.gpkg").area.tolist() == pytest.approx(
        ours.footprints.area.tolist(), rel=0.01
    )
    assert "No gateway hears" in run.stdout + run.stderr
