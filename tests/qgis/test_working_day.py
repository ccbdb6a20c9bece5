import geopandas as gpd

import wsnplan
from tests.qgis.installation import Qgis


def test_a_days_work_survives_idle_time_and_a_restart(plugin_zip, tmp_path, monkeypatch):
    """It has a QGIS of its own, since a CRS that an earlier test had put in the cache would hide a broken one."""
    monkeypatch.chdir(tmp_path)
    with Qgis(tmp_path / "qgis") as qgis:
        qgis.add_plugin(plugin_zip)
        qgis.add_dependencies()
        as_saved = qgis.in_window("day", "morning")
        qgis.close_window()
        qgis.in_window("day", "afternoon", as_saved)

    edited = wsnplan.load(tmp_path / "day_plans" / "plan_3.gpkg")
    assert len(edited.sensors) == as_saved[0][1]["Sensors"] + 1
    edited.save(tmp_path / "copy.gpkg")
    assert {"changes", "inputs"} <= set(gpd.list_layers(tmp_path / "copy.gpkg").name)
