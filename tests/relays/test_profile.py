"""Profiles and clearances, against formulas and against dense sampling of the elevation model."""

import math

import numpy as np
import pandas as pd
import pytest
import shapely

import wsnplan
from tests.editing.edits import GIS
from tests.maps import CRS, ORIGIN, layer, points
from tests.report.conftest import browser, report_of  # noqa: F401
from tests.terrain.models import RADIO_EARTH, ground_of, room, write_model
from wsnplan.cli.main import main
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.plan_file import read_plan
from wsnplan.outputs.profile.profiler import Profiler

HOUSE, WOOD = shapely.box(-160, -10, -140, 10), shapely.box(100, -20, 130, 20)
ENDS, MASTS = np.array([(-200, 0), (200, 0)]), (4, 6)


@pytest.fixture(scope="module")
def hill(tmp_path_factory):
    """A link over a house, a hill and a wood, and a spur that is clear. The elevation model is gone afterwards."""
    folder = tmp_path_factory.mktemp("hill")
    dem = write_model(folder / "hill.tif", lambda x, y: 20 + 15 * np.exp(-((x / 50) ** 2)), 240, (10, 10))
    job = {"dem": dem, "buildings": layer(HOUSE, height=[9]), "trees": layer(WOOD, height=[11])}
    job |= {"height_field": "height", "radio": "meshtastic"}
    columns = {"id": [1, 2, 3], "name": ["$West", "<East>", "Spur"], "role": ["sink", "sensor", "sensor"]}
    nodes = points(*ENDS, (-200, 15), mount_height=[*MASTS, 4], relays=[True, False, False], **columns)
    plan = wsnplan.evaluate(layer(shapely.box(-210, -20, 210, 20)), nodes, sensing_range=40, **job)
    plan.save(folder / "plan.gpkg")
    lon_lat = nodes.to_crs(4326).get_coordinates().to_numpy()[:2].ravel()
    table = pd.DataFrame(
        [[*lon_lat, *MASTS]], columns=["tx_lon", "tx_lat", "rx_lon", "rx_lat", "tx_height", "rx_height"]
    )
    link, ground = wsnplan.links(table, **job).iloc[0], ground_of(dem, CRS)
    dem.unlink()
    return folder / "plan.gpkg", link, ground


def least_room(ground, masts, **more):
    ends = (ORIGIN + ENDS)[:, None]
    obstacles = {"buildings": layer(HOUSE, WOOD).geometry, "heights": [9, 11]}
    return room(ground, *ends, masts, RADIO_EARTH, steps=4001, **obstacles, **more)[0]


def test_a_route_and_a_link_have_their_clearance_and_the_parts_of_their_loss(hill):
    file, link, ground = hill
    routes = wsnplan.load(file).routes.query("to_id == 1").set_index("from_id")
    route = routes.loc[2]
    assert route.clearance_m == pytest.approx(least_room(ground, MASTS), abs=0.02) == link.clearance_m
    assert (route.clearance_m < -9, routes.clearance_m[3]) == (True, pytest.approx(4, abs=0.01))
    assert route.loss_db == pytest.approx(link.loss_db, abs=0.05) == pytest.approx(22 - route.rssi_dbm, abs=0.05)
    assert route.free_space_db == pytest.approx(20 * math.log10(0.4 * 915) + 32.45, abs=0.02)
    assert min(route.hills_db, route.buildings_db, route.trees_db) > 1


def test_the_masts_that_a_profile_names_just_clear_it(hill):
    file, link, ground = hill
    profiler = Profiler(FieldPlan(GIS, read_plan(GIS, file)))
    profile = profiler.of_route(1, 2)
    assert {kind: cover.max() for kind, cover in profile.covers.items()} == {"buildings": 9, "trees": 11}
    assert profile.zone_radius(np.array(0.5)) == pytest.approx(math.sqrt(299.79 / 915 * 400) / 2, rel=1e-3)
    west, east = profile.masts_for(profile.room)
    assert [least_room(ground, masts) for masts in ((west, 6), (4, east))] == pytest.approx([0, 0], abs=0.02)
    assert f"a mast of {math.ceil(west)} m at $West, a mast of {math.ceil(east)} m at <East>" in profile.sentences[0]
    both = int(profile.sentences[1].split(" m more")[0].split()[-1])
    lacking, enough = (least_room(ground, np.add(MASTS, more), wave=299.79 / 915) for more in (both - 1, both))
    assert lacking < 0 <= enough
    clicked = profiler.between(np.column_stack([ORIGIN + ENDS, MASTS]), ("A", "B"))
    assert clicked.losses == pytest.approx(profile.losses, abs=0.1)
    assert (sum(profile.losses.values()), profile.losses["Hardware"]) == pytest.approx((link.loss_db, 3), abs=0.05)


def test_the_command_draws_a_route_and_refuses_other_pairs(hill, tmp_path, capsys):
    output = ["-o", str(tmp_path / "link.png")]
    for ids, message in ("23", "no route between <East> and Spur"), ("19", "no node with the id 9"):
        assert main(["profile", str(hill[0]), *ids, *output]) == 2
        assert message in capsys.readouterr().err
    assert main(["profile", str(hill[0]), "2", "1", *output]) == 0
    assert capsys.readouterr().out.startswith("<East> to $West, 400 m\nThe line is obstructed by")
    assert (tmp_path / "link.png").read_bytes().startswith(b"\x89PNG")


def test_the_report_has_a_hillshade_and_opens_the_profile_of_a_route_that_is_clicked(hill, report_of):  # noqa: F811
    page = report_of(hill[0])
    decoded = """async (each) => {
        const image = Object.assign(new Image(), { src: each.href.baseVal });
        return image.decode().then(() => image.width);
    }"""
    assert page.locator("#layer-hillshade image").evaluate(decoded) > 50
    page.select_option("#profile-choice", label="Spur to $West, 15 m")
    assert "The line is clear" in page.inner_text("#profile")
    page.locator("#frame").click()  # its middle is on the long route
    assert page.inner_text("#profile h3") == "<East> to $West, 400 m"
    page.click("#table a:text('Spur')")
    page.click("#card .profile")
    assert page.inner_text("#profile h3") == "Spur to $West, 15 m"
