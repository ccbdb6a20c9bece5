import numpy as np
import pytest

import wsnplan
from tests.maps import ORIGIN
from tests.relays import ridge


@pytest.fixture(scope="module")
def plan_file(qgis, tmp_path_factory):
    folder = tmp_path_factory.mktemp("relays")
    options = {"places": ridge.PLACES, **ridge.job(folder)}
    for name in "places", "sink", "candidates":
        options[name].to_file(path := folder / f"{name}.gpkg")
        options[name] = path
    run = qgis.call(
        "wsnplan:relays", **{name.upper(): value for name, value in options.items()}, PLAN=folder / "plan.gpkg"
    )
    assert not run.error
    return folder / "plan.gpkg"


def test_processing_plans_relays_and_draws_a_profile(qgis, plan_file, tmp_path):
    nodes = wsnplan.load(plan_file).sensors
    assert (nodes.name.tolist(), nodes.has_routes[1:3].tolist()) == (["HQ", "Farm", "Pit <b>", "R3"], [True, False])
    assert (
        "no route" in qgis.call("wsnplan:profile", PLAN=plan_file, FROM_ID=0, TO_ID=2, OUTPUT=tmp_path / "a.png").error
    )


def test_the_panel_shows_a_route_or_two_points_and_marks_the_map(qgis, plan_file):
    relay = wsnplan.load(plan_file).sensors.get_coordinates().to_numpy()[3]
    clicks = [
        (relay + ORIGIN + np.array((-1500, 0))) / 2,
        ORIGIN + np.array((-1000, -700)),
        ORIGIN + np.array((1000, -700)),
    ]
    seen = qgis.in_window("profiles", "clicked", plan_file, *(each.tolist() for each in clicks))
    route, waiting, points, raised = seen["words"]  # the two points keep the masts of the route, 10 m and 3 m
    assert route.startswith("R3 to HQ")
    assert (waiting, points.splitlines()[0]) == ("Click the second point.", "A to B, 2.00 km")
    assert ("The line is obstructed by 53." in points, "The line is clear" in raised) == (True, True)
    assert (seen["shown"], seen["marked"]) == (True, pytest.approx(ORIGIN + np.array((0, -700)), abs=10))
