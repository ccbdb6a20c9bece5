import math

import numpy as np
import pytest
import shapely

import wsnplan
from tests.maps import RANGES, layer, local, placed, points, random_town, square
from tests.terrain.models import RADIO_EARTH, write_model


def linked(distance, **options):
    """The route between two nodes, or None."""
    nodes = points((-distance / 2, 0), (distance / 2, 0), role=["sink", "sensor"], **options.pop("columns", {}))
    site = layer(shapely.box(-distance / 2 - 5, -20, distance / 2 + 5, 20))
    routes = wsnplan.evaluate(site, nodes, sensing_range=10, radio_range=distance, **options).routes
    return routes.iloc[0] if len(routes) else None


def seen_along_x(plan):
    cut = plan.footprints.geometry[0].intersection(placed(shapely.LineString([(0, 1e-4), (1000, 1e-4)])))
    return (np.sort(shapely.get_coordinates(shapely.line_merge(cut))[:, 0]) - 500_000).tolist()


@pytest.mark.parametrize("method", ["optimize", "ldm"])
@pytest.mark.first_cases(1)
def test_a_flat_model_equals_no_model(tmp_path, method):
    job = {**random_town(2, size=120), **RANGES, "method": method, "effort": "quick"}
    plain, level = wsnplan.plan(**job), wsnplan.plan(**job, dem=write_model(tmp_path / "dem.tif", lambda x, y: 120))
    assert np.array_equal(local(plain.sensors), local(level.sensors))
    assert plain.footprints.geom_equals_exact(level.footprints, 0).all()
    assert plain.routes[["from_id", "to_id"]].equals(level.routes[["from_id", "to_id"]])
    assert plain.summary["coverage"] == level.summary["coverage"]
    assert set(level.sensors.ground_m) == {120}
    assert set(level.sensors.mount_height) == set(level.routes.clearance_m) == {3}
    assert not {"ground_m", "mount_height"} & set(plain.sensors)
    assert "clearance_m" not in plain.routes


def test_a_ridge_hides_the_ground_behind_it_but_not_the_slope_beyond(tmp_path):
    dem = write_model(tmp_path / "dem.tif", lambda x, y: np.interp(x, [30, 40, 50, 80, 180], [0, 6, 0, 0, 50]))
    plan = wsnplan.evaluate(layer(square(150)), points((0, 0)), sensing_range=140, radio_range=60, dem=dem)
    over_the_crest = 3 / 40  # from 3 m up, over a crest of 6 m; a target is 1 m above the ground
    hides_from = (6 + 0.6 * 40 + 1 - 3) / (0.6 + over_the_crest)
    shows_from = (3 + 0.5 * 80 - 1) / (0.5 - over_the_crest)
    assert seen_along_x(plan) == pytest.approx([0, hides_from, shows_from, 140], abs=0.02)
    assert len(plan.footprints.geometry[0].geoms) == 2


@pytest.mark.parametrize(("mast", "clearance"), [(5.99, None), (6.01, 0.01), (9, 3)])
def test_a_link_must_clear_a_crest_that_is_one_pixel_wide(tmp_path, mast, clearance):
    dem = write_model(tmp_path / "dem.tif", lambda x, y: 6.0 * (abs(x - 15) < 1))
    route = linked(103, dem=dem, mount_height=mast)
    assert route is None if clearance is None else route.clearance_m == pytest.approx(clearance, abs=1e-3)


@pytest.mark.parametrize(("height", "unit", "passes"), [(2.99, "m", True), (3.01, "m", False), (9.8, "ft", True)])
def test_a_link_passes_over_a_wall_just_below_it_only(height, unit, passes):
    wall = layer(shapely.box(0, -50, 1, 50), top=[height])
    assert (linked(40, buildings=wall, height_field="top", height_unit=unit) is not None) == passes


def test_a_link_between_unequal_masts_is_judged_where_it_meets_the_wall():
    masts = {"mount_height": [2, "10 m"]}  # so 4 m up at the near face
    for height, passes in (3.99, True), (4.01, False):
        wall = layer(shapely.box(-10, -50, 5, 50), top=[height])
        assert (linked(40, buildings=wall, height_field="top", columns=masts) is not None) == passes


def test_no_line_slips_down_the_seam_between_two_houses():
    houses = layer(shapely.box(-5, 0, 5, 10), shapely.box(-5, -10, 5, 0), top=[8, 9])
    assert linked(40, buildings=houses, height_field="top") is None


def test_a_mast_sees_over_a_shed_and_loses_only_its_shadow():
    shed = shapely.box(10, -4, 14, 4)
    job = {"buildings": layer(shed, top=[4]), "height_field": "top", "sensing_range": 60, "radio_range": 60}
    plan = wsnplan.evaluate(layer(square(70)), points((0, 0)), mount_height=10, **job)
    shadow = shapely.union(shed, shapely.affinity.scale(shed, 1.5, 1.5, origin=(0, 0))).convex_hull  # 9 m over 6 m
    open_ground = wsnplan.evaluate(layer(square(70)), points((0, 0)), sensing_range=60, radio_range=60)
    assert open_ground.footprints.area_m2[0] - plan.footprints.area_m2[0] == pytest.approx(shadow.area, abs=0.01)
    assert seen_along_x(plan) == pytest.approx([0, 10, 21, 60], abs=0.01)


def test_obstacles_above_every_line_block_as_endless_ones_do():
    town = random_town(4)
    nodes = wsnplan.plan(**town, **RANGES, method="ldm", as_published=True).sensors
    endless = wsnplan.evaluate(nodes=nodes, **town, **RANGES)
    tall = wsnplan.evaluate(
        nodes=nodes, **{**town, "buildings": town["buildings"].assign(h=20)}, **RANGES, height_field="h"
    )
    assert tall.footprints.symmetric_difference(endless.footprints).area.max() < 0.02
    assert tall.routes[["from_id", "to_id"]].equals(endless.routes[["from_id", "to_id"]])


def test_a_pole_on_a_roof_stands_on_the_building(tmp_path):
    houses = layer(shapely.box(-25, -5, -15, 5), shapely.box(-1, -50, 0, 50), top=[12, 8.5])
    dem = write_model(tmp_path / "dem.tif", lambda x, y: 40)
    assert linked(40, buildings=houses, height_field="top", dem=dem).clearance_m == pytest.approx(0.5, abs=1e-3)
    plan = wsnplan.evaluate(
        layer(square(50)), points((-20, 0)), buildings=houses, height_field="top", dem=dem, **RANGES
    )
    assert plan.sensors.loc[0, ["ground_m", "roof_m", "mount_height"]].tolist() == [40, 12, 3]


@pytest.mark.parametrize(("megahertz", "distance"), [(868, 1000), (2400, 300), (433, 8000)])
def test_a_link_needs_sixty_percent_of_its_fresnel_zone(megahertz, distance):
    radius = 8.656 * math.sqrt((distance / 1000) / (megahertz / 1000))  # the handbook's form, in km and GHz
    needed = 0.6 * radius + distance**2 / 8 / RADIO_EARTH
    assert linked(distance, frequency=megahertz, mount_height=needed - 0.01) is None
    assert linked(distance, frequency=megahertz, mount_height=needed + 0.5).clearance_m == pytest.approx(0.5, abs=0.01)


def test_the_fresnel_zone_is_narrower_near_an_end(tmp_path):
    dem = write_model(tmp_path / "dem.tif", lambda x, y: 8.0 * (abs(x - 100) < 1))
    radius = math.sqrt(299.792458 / 868 * 250 * 50 / 300)
    route = linked(300, dem=dem, frequency=868, mount_height=12)
    assert route.clearance_m == pytest.approx(12 - 8 - 0.6 * radius, abs=0.002)


def test_the_earth_bulges_into_a_long_link(tmp_path):
    dem = write_model(tmp_path / "dem.tif", lambda x, y: 0, half=14_000, pixel=(1000, 1000))
    horizon = 2 * 4120 * math.sqrt(10)  # 4.12 km times the root of each mast's metres, with standard refraction
    assert linked(horizon * 0.995, dem=dem, mount_height=10) is not None
    assert linked(horizon * 1.005, dem=dem, mount_height=10) is None
