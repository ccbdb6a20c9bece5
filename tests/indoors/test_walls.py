"""The walls of a floor plan, against the multi-wall formula and counts by GEOS."""

import numpy as np
import pytest
import shapely

import wsnplan
from tests.battery.test_figures import warning_on
from tests.maps import layer, points
from tests.radio.scenes import link_table
from wsnplan.geometry.corners import Leeway
from wsnplan.radio.floor_plan import FloorPlan

RADIO = {"radio": "zigbee", "hardware_loss": 0, "mount_height": 1.5}
ELEVEN = [shapely.LineString([(x, -5), (x, 5)]) for x in range(3, 36, 3)]
FREE_SPACE = 20 * np.log10(36 * 2440) - 27.55


def loss(walls, **options):
    found = wsnplan.links(link_table([[36, 0]], [0, 0]), buildings=walls, **RADIO, **options)
    return found.loss_db[0] - FREE_SPACE


@pytest.mark.parametrize(
    ("shapes", "crossed"),
    [
        (ELEVEN, 11),
        ([shapely.union_all(shapely.buffer([*ELEVEN, shapely.LineString([(0, 5), (36, 5)])], 0.06))], 11),
        ([*ELEVEN, *ELEVEN], 11),
        (shapely.buffer(ELEVEN, 0.005), 11),
        ([shapely.box(x, -5, x + 10, 5) for x in (-5, 5, 15)], 3),
    ],
    ids=["lines", "one polygon", "drawn twice", "thin", "rooms"],
)
def test_each_wall_costs_its_loss_once(shapes, crossed):
    assert loss(layer(*shapes), wall_loss=4) == pytest.approx(4 * crossed, abs=0.05)


def test_materials():
    walls = layer(*ELEVEN[:4], material=["Brick", "concrete", "2.5 dB", None])
    assert loss(walls, wall_loss="material") == pytest.approx(6.9 + (5 + 4 * 2.44) + 2.5 + 6.9, abs=0.05)
    with pytest.raises(
        wsnplan.InputError, match=r"is straw, .*drywall, wood, glass, brick, concrete or metal.*material"
    ):
        loss(walls, wall_loss="straw")
    with pytest.raises(wsnplan.InputError, match=r"feature 1, has the material 'straw': .*concrete or metal"):
        loss(walls.assign(material="straw"), wall_loss="material")


def test_a_floor_plan_needs_more_gateways_and_is_warned_of():
    job = {"buildings": layer(*ELEVEN), "target": points((1, 0), (35, 0)), "candidates": points((2, 2), (34, 2))}
    site = layer(shapely.box(0, -5, 36, 5))
    town = wsnplan.gateways(site, **job, **RADIO, coverage=1, effort="quick")
    indoors = wsnplan.gateways(site, **job, **RADIO, coverage=1, effort="quick", wall_loss="brick")
    assert (town.summary["sinks"], indoors.summary["sinks"]) == (1, 2)
    assert town.summary["warnings"].index(warning_on(town, "floor plan")) in town.summary["caveats"]
    assert not any("floor plan" in each for each in indoors.summary["warnings"])


def test_random_walls_against_geos_and_within_a_tolerance():
    rng = np.random.default_rng(0)
    corners = [(x, y) for x in range(0, 40, 8) for y in range(0, 40, 8)]
    walls = np.array([shapely.box(x, y, *np.add((x, y), rng.permutation([0.2, 5]))) for x, y in corners])
    plan, megahertz = FloorPlan(walls, np.tile([1.0, 0], (len(walls), 1))), np.array(868.0)
    ends = rng.uniform(0, 40, (400, 2, 2))
    ends = ends[(shapely.distance(shapely.points(ends), shapely.union_all(walls)) > 0.6).all(axis=1)]
    starts, stops = (ends @ [1, 1j]).T
    cores = shapely.buffer(walls, -0.02, join_style="mitre")
    crossed = shapely.intersects(shapely.linestrings(ends)[:, None], cores).sum(axis=1)
    assert plan.loss(starts, stops, megahertz).tolist() == crossed.tolist()

    worst = plan.worst_loss(*(Leeway(at, 0.5 + 0 * abs(at), 0 * at) for at in (starts, stops)), 0.5, megahertz)
    moves = 0.5 * np.exp(2j * np.pi * rng.random((20, 2, len(ends))))
    shaken = np.max([plan.loss(starts + one, stops + other, megahertz) for one, other in moves], axis=0)
    assert (shaken > crossed).any()
    assert (worst >= shaken).all()
    assert (worst - shaken).mean() < 0.3
