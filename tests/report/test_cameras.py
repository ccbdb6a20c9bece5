"""The priority places and the camera sheets of a report, in a browser."""

import json
import math
import sqlite3
from contextlib import closing

import pytest
import shapely

import wsnplan
from tests.maps import layer, points, square

HALL = shapely.box(-20, 10, 20, 22)
DOOR = "<b>Door</b> & $co$"
# The first hangs on the wall beside the door, and the second sees it from the front.
CAMERAS = points((2, 10), (0, 2), azimuth=[180, 0], tilt=[25, 20], mount_height=[4, 3])
JOB = {"buildings": layer(HALL), "camera": "2688x1520", "fov": 103, "wired": True, "coverage": 0.1}


@pytest.fixture(scope="module")
def cctv(tmp_path_factory):
    places = points((0, 10), (-25, 25), name=[DOOR, "Back gate"], density=[125, 25])
    plan = wsnplan.evaluate(layer(square(30)), CAMERAS, **JOB, vfov=55, priority=places)
    plan.save(path := tmp_path_factory.mktemp("cctv") / "plan.gpkg")
    return path


def test_a_door_is_named_on_the_map_and_opens_the_camera_that_covers_it(report_of, cctv):
    page = report_of(cctv)
    assert page.locator("#layer-places text").all_text_contents() == [DOOR, "Back gate"]
    assert "“Back gate” is missed: " in page.locator(".notice.missed").inner_text()
    assert "All cameras" in page.locator("#materials").inner_text()
    page.locator("#frame").scroll_into_view_if_needed()
    box = page.locator("#layer-places path").first.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    assert page.locator("#card h3 bdi").inner_text() == "C1"
    assert page.locator("#card .person.met").count() == 1


def test_a_sheet_has_the_blind_zone_and_shows_the_person_and_the_wall_where_they_are(report_of, cctv):
    sheet = report_of(cctv).locator("#sheet-n1")
    assert f"the first {3 / math.tan(math.radians(20 + 27.5)):.1f}\xa0m of level ground" in sheet.inner_text()
    assert sheet.locator("text").first.text_content().startswith(f"{DOOR}: 19")  # 1,618 pixels over 8.2 m

    def row(height):
        """Where a point on the wall lies straight ahead, by r = a t + b t^3 through both of the datasheet's angles."""
        below = math.atan2(3 - height, 8) - math.radians(20)
        return (760 + 1618.5 * below - 152.5 * below**3) * 800 / 2688

    box = "shape => { const box = shape.getBBox(); return [box.x + box.width / 2, box.y, box.y + box.height]; }"
    assert sheet.locator(".person.met").evaluate(box) == pytest.approx([400, row(1.75), row(0)], abs=1.5)
    is_wall = "(wall, y) => wall.isPointInFill(new DOMPoint(400, y))"
    assert [sheet.locator(".walls path").evaluate(is_wall, row(0) + step) for step in (-3, 3)] == [True, False]


def test_a_plan_from_before_there_were_lenses_is_that_of_a_pinhole(report_of, tmp_path):
    wsnplan.evaluate(layer(square(30)), CAMERAS, **JOB, lens="pinhole").save(path := tmp_path / "old.gpkg")
    with closing(sqlite3.connect(path)) as database, database:
        summary = json.loads(database.execute("SELECT json FROM summary").fetchone()[0])
        summary["options"] = {k: v for k, v in summary["options"].items() if k not in ("lens", "vfov", "max_off_axis")}
        database.execute("UPDATE summary SET json = ?", [json.dumps(summary)])
    text = report_of(path).locator("main").inner_text()
    assert "103° wide and 71° high (a pinhole lens)" in text
    assert "detect 42.8\xa0m" in text
    assert wsnplan.evaluate(like=path).summary["coverage"] == pytest.approx(summary["coverage"])
