"""The report's map, worked with a mouse and a finger in Chromium."""

import io
import re

import numpy as np
import pytest
from matplotlib.image import imread
from pyproj import Geod

import wsnplan
from tests.maps import layer, points, square
from tests.report.page import drawn_route, number, screen_places, table, words
from tests.sampling import further
from wsnplan.outputs.styles import palette

PHONE = {"viewport": {"width": 360, "height": 700}, "is_mobile": True, "has_touch": True}


def assert_route_shown(page, plan, node, places):
    route = next(plan.paths(node))
    assert page.locator("#route a").all_text_contents() == plan.sensors.name[route].tolist()
    assert np.abs(drawn_route(page) - places[route]).max() < 1.5


def test_a_click_on_a_node_shows_its_route(report_of, sample_file):
    page, plan = report_of(sample_file), wsnplan.load(sample_file)
    places, _ = screen_places(page, plan)
    for node in plan.sensors.layer.idxmax(), plan.sensors.load[plan.sensors.layer == 2].idxmax():
        page.mouse.click(*places[node])
        assert_route_shown(page, plan, node, places)
    page.click("#card button")
    assert page.locator("#chosen > *").count() == 0


def test_a_name_in_the_table_leads_to_the_node_and_the_search_finds_it(report_of, sample_file):
    page, plan = report_of(sample_file), wsnplan.load(sample_file)
    last = plan.sensors.loc[plan.sensors.install_order.idxmax()]
    link = page.locator("#table").get_by_role("link", name=last["name"], exact=True)
    assert not link.is_visible()
    page.fill("#search", last["name"].lower())
    link.click()
    assert_route_shown(page, plan, last["id"], screen_places(page, plan)[0])


def test_the_scale_bar_is_true_at_any_zoom(report_of, sample_file):
    page, plan = report_of(sample_file), wsnplan.load(sample_file)
    lengths = []
    for _ in range(3):
        lengths.append(number(words(page, "#scale")))
        assert page.locator("#scale").bounding_box()["width"] == pytest.approx(
            lengths[-1] * screen_places(page, plan)[1], rel=0.01
        )
        page.click("#zoom-in")
    assert lengths[0] > lengths[1] > lengths[2]


def test_the_north_arrow_points_along_a_meridian(report_of, cameras_file):
    page, sensors = report_of(cameras_file), wsnplan.load(cameras_file).sensors
    lon, lat, _ = Geod(ellps="WGS84").fwd(sensors.lon[0], sensors.lat[0], 0, 100)
    ahead = sensors.geometry[:1].from_xy([lon], [lat], crs=4326).to_crs(sensors.crs)[0]
    up = page.eval_on_selector("#north g", "arrow => { const { c, d } = arrow.getScreenCTM(); return [-c, d]; }")
    expected = np.array([ahead.x - sensors.geometry[0].x, ahead.y - sensors.geometry[0].y]) / 100
    assert abs(expected[0]) > 0.05
    assert np.array(up) / np.hypot(*up) == pytest.approx(expected, abs=0.003)


def test_a_layer_is_switched_off_and_on(report_of, sample_file):
    page = report_of(sample_file)

    def grey_pixels():
        pixels = np.rint(imread(io.BytesIO(page.locator("#frame").screenshot()))[..., :3] * 255)
        return (pixels == list(bytes.fromhex(palette.SITE["buildings"][1:]))).all(axis=-1).sum()

    shown = grey_pixels()
    page.get_by_label("Obstacles").uncheck()
    assert grey_pixels() < shown / 100
    page.get_by_label("Obstacles").check()
    assert grey_pixels() == shown


def test_on_a_phone_nothing_overflows_and_a_tap_shows_a_route(report_of, cameras_file):
    page, plan = report_of(cameras_file, **PHONE), wsnplan.load(cameras_file)
    assert page.evaluate("[innerWidth, document.documentElement.scrollWidth]") == [360, 360]
    places, _ = screen_places(page, plan)
    page.touchscreen.tap(*places[node := plan.sensors.layer.idxmax()])
    assert_route_shown(page, plan, node, places)


def test_on_paper_and_without_scripts_every_node_is_listed(report_of, sample_file):
    count = len(wsnplan.load(sample_file).sensors)
    printed, plain = report_of(sample_file), report_of(sample_file, java_script_enabled=False)
    assert printed.locator("#table tbody tr:visible").count() < count
    printed.emulate_media(media="print")
    printed.set_viewport_size({"width": 695, "height": 1000})  # A4 within its margins
    assert printed.evaluate("document.documentElement.scrollWidth") == 695
    for page in printed, plain:
        assert page.locator("#table tbody tr:visible").count() == count
        assert page.locator("button:visible, input:visible").count() == 0
        assert page.locator("#drawing, #scale, #north").filter(visible=True).count() == 3
    assert 3 <= len(re.findall(rb"/Type /Page\b", printed.pdf(format="A4"))) <= 9


@pytest.mark.parametrize("side", [33, further(71)])
def test_thousands_of_nodes_can_be_found_and_followed(report_of, tmp_path, side):
    """From 600 nodes the map is drawn another way, and from 1,000 its footprints are coarser."""
    lattice, count = np.argwhere(np.ones((side, side))) * 20.0 - 10 * (side - 1), side**2
    plan = wsnplan.evaluate(layer(square(10 * side)), nodes=points(*lattice), sensing_range=15, radio_range=21)
    plan.save(tmp_path / "large.gpkg")
    page = report_of(tmp_path / "large.gpkg")
    assert (tmp_path / "report0.html").stat().st_size < 1200 * count
    assert words(page, "#count") == f"Showing 25 of {count:,}"
    places, _ = screen_places(page, plan)
    page.mouse.click(*places[80])
    assert_route_shown(page, plan, 80, places)
    page.fill("#search", "S1021")
    assert "S1021" in page.locator("#table tr.listed td:nth-child(2)").all_text_contents()
    assert len(table(page)) == count
