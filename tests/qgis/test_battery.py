import wsnplan
from tests.maps import layer, points, square


def test_processing_judges_batteries_and_the_style_shows_them(qgis, tmp_path):
    names = {"name": ["Hub", "Busy", "Idle", "Wired"], "battery_mah": [None, None, None, "mains"]}
    points((0, 0), (50, 0), (100, 0), (0, 50), role=["sink", *["sensor"] * 3], **names).to_file(tmp_path / "nodes.gpkg")
    layer(square(110)).to_file(tmp_path / "site.gpkg")
    files = {"BOUNDARY": tmp_path / "site.gpkg", "NODES": tmp_path / "nodes.gpkg", "PLAN": tmp_path / "plan.gpkg"}
    radio = {"RADIO": "zigbee", "RADIO_RANGE": 60, "SENSING_RANGE": 30}
    run = qgis.call("wsnplan:evaluate", **files, **radio, BATTERY=2400, INTERVAL=60, PAYLOAD=10, LIFETIME=2)
    assert "A relay listens all the time" in run.log
    assert int(wsnplan.load(files["PLAN"]).summary["lifetime_days"]) == 2400 // 3.4 // 24

    shown = qgis.in_window("window", "tolerances_as_shown", files["PLAN"])
    assert "The battery lasts 29 days" in shown["Busy"][0].splitlines()
    legends = {name: [each for each in found if each != "Critical node"] for name, (_, found, _) in shown.items()}
    assert legends["Busy"] == ["Battery lasts 29 days to 35 days"]
    assert legends["Idle"] == ["Battery lasts over 10 years"]
    assert legends["Wired"] == ["Mains power"]
