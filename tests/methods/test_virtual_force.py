import math

import numpy as np
import pytest
import shapely
from shapely import affinity, box

import wsnplan
from tests import brute
from tests.maps import RANGES, layer, local, points, random_town, square
from tests.sampling import further, one_in
from wsnplan.methods.virtual_force.circles import excircle, incircle
from wsnplan.methods.virtual_force.edges import Boundary
from wsnplan.model.device import Pattern

IRA = {"sensing_range": 66, "fov": 72, "radio_range": 140}


def published(option=None, **options):
    return wsnplan.plan(layer(square(150)), **options, method="virtual-force", option=option, as_published=True)


def sector(fov):
    arc = 50 * np.exp(1j * np.radians(np.linspace(-fov / 2, fov / 2, 721)))
    return shapely.Polygon(np.column_stack([arc.real, arc.imag]).tolist() + [(0, 0)] * (fov < 360))


@pytest.mark.parametrize("fov", [20, 72, 90, 120, 180, 250, 360])
def test_the_circles_of_a_sector_are_those_that_geos_finds(fov):
    shape = sector(fov)
    centre, radius = incircle(Pattern(50, fov))
    assert radius == pytest.approx(shapely.maximum_inscribed_circle(shape, 0.005).length, abs=0.02)
    assert shape.buffer(0.01).contains(shapely.Point(centre.real, centre.imag).buffer(radius))
    centre, radius = excircle(Pattern(50, fov))
    assert radius == pytest.approx(shapely.minimum_bounding_radius(shape), abs=0.01)
    assert shapely.Point(centre.real, centre.imag).buffer(radius + 0.01, 128).contains(shape)


def test_the_circles_of_a_polygon():
    triangle = Pattern.polygon(((40, 0), (30, 90), (0, 180)))  # sides of 30, 40 and 50
    assert incircle(triangle) == (pytest.approx(10 + 10j, abs=0.4), pytest.approx(10, abs=0.3))
    assert excircle(triangle) == (pytest.approx(20 + 15j), pytest.approx(25))


def papers_torque(x, y, theta, n, m):
    """Equations 3 to 8, case by case as printed."""
    pi = math.pi
    if x <= n / 2:
        from_y_boundary = pi - theta if theta <= pi else -(theta - pi)
    else:
        from_y_boundary = -theta if theta <= pi else 2 * pi - theta
    if y > m / 2:
        from_x_boundary = pi / 2 - theta if theta <= 3 * pi / 2 else 5 * pi / 2 - theta
    else:
        from_x_boundary = -(theta + pi / 2) if theta <= pi / 2 else 3 * pi / 2 - theta
    beta = min(y, m - y) / min(x, n - x)
    return (from_x_boundary + beta * from_y_boundary) / (1 + beta)


@pytest.mark.parametrize("turn", [0, 0.4])
def test_a_rectangle_gives_the_papers_torques_however_it_lies(turn):
    x, y, theta = np.random.default_rng(0).uniform(0, (300, 200, 2 * math.pi), (500, 3)).T
    field = affinity.rotate(box(0, 0, 300, 200), turn, (0, 0), use_radians=True)
    torques = Boundary(field, 6).torques((x + 1j * y) * np.exp(1j * turn), theta + turn)
    assert torques == pytest.approx([papers_torque(*sensor, 300, 200) for sensor in zip(x, y, theta, strict=True)])


@pytest.mark.parametrize("seeds", [1, further(3)])
def test_opt_passes_ninety_percent_with_sixty_identical_sensors(seeds):
    summaries = [published(**IRA, budget=60, seed=seed).summary for seed in range(seeds)]
    assert np.mean([summary["coverage"] for summary in summaries]) >= 0.9
    assert {summary["details"]["circle"] for summary in summaries} == {"incircle"}
    assert summaries[0]["details"]["area_ratio"] == pytest.approx(60 * 66**2 * math.pi / 5 / 300**2)


@pytest.mark.parametrize(
    ("variant", "circle", "turns"), [("ICA", "in", False), ("eca", "ex", False), ("opt", "ex", True)]
)
@pytest.mark.first_cases(1)
def test_variants_with_few_sensors(variant, circle, turns):
    plan = published({"variant": variant}, **IRA, budget=30)
    details = plan.summary["details"]
    assert (details["circle"], plan.moves.turn_deg.any()) == (f"{circle}circle", turns)
    assert details["coverage_before"] < details["coverage_after"] == pytest.approx(plan.summary["coverage"])
    assert (plan.summary["devices"], len(plan.moves)) == (30, 30)


def test_it_stops_at_the_threshold():
    summary = published({"variant": "ica", "stop_coverage": 0.9}, **IRA, budget=60).summary
    assert 0 < summary["details"]["loops"] < 100
    assert summary["coverage"] == pytest.approx(0.91, abs=0.02)


@pytest.mark.parametrize("start", [[(0, 0), (0, 0)], [(-3, 1), (2, 2)], [(-100, 0), (100, 20)]])
def test_two_discs_settle_at_the_threshold_distance(start):
    plan = published(existing=points(*start), **RANGES)
    first, second = local(plan.sensors[plan.sensors.senses])
    assert math.dist(first, second) == pytest.approx(0.86 * 60, abs=0.5)


def test_mixed_installed_sensors_keep_their_fields_and_their_moves_are_true():
    rng = np.random.default_rng(1)
    fields = {
        "sensing_range": rng.uniform(45, 75, 20),
        "fov": rng.uniform(60, 90, 20),
        "azimuth": rng.uniform(0, 360, 20),
    }
    start = points(*rng.uniform(-150, 150, (20, 2)), id=range(100, 120), notes=["cam"] * 20, **fields)
    plan = published(existing=start, radio_range=200)
    end, moves = plan.sensors[plan.sensors.senses], plan.moves
    assert end.id.tolist() == moves.id.tolist() == list(range(100, 120))
    assert (set(end.origin), set(end.notes), plan.summary["cost"]) == ({"existing"}, {"cam"}, 0)
    assert plan.footprints.area_m2.to_numpy() == pytest.approx(
        math.pi * start.sensing_range**2 * start.fov / 360, rel=2e-4
    )
    assert np.array_equal(local(moves), np.stack([local(start), local(end)], axis=1).reshape(-1, 2))
    distance = np.hypot(*(local(end) - local(start)).T)
    turn = abs((end.azimuth.to_numpy() - fields["azimuth"] + 180) % 360 - 180)
    assert moves.distance_m.to_numpy() == pytest.approx(distance)
    assert moves.turn_deg.to_numpy() == pytest.approx(turn, abs=0.01)
    watt_hours = 0.29 * 7.2 * distance / 216 + 0.31 * 7.2 * turn / 345_600  # the robot of the paper's section V
    assert moves.energy_wh.to_numpy() == pytest.approx(watt_hours, rel=1e-4)
    assert plan.summary["details"]["energy_wh"] == pytest.approx(watt_hours.sum(), rel=1e-4)
    before = wsnplan.evaluate(layer(square(150)), start, radio_range=500).summary["coverage"]
    assert plan.summary["details"]["coverage_before"] == pytest.approx(before)


def test_sinks_relays_and_failed_nodes_stay_and_a_stray_sensor_comes_in():
    roles, status = ["sink", "relay", "sensor", "sensor"], ["installed", "installed", "failed", "installed"]
    start = points((0, 0), (5, 0), (9, 0), (400, 0), role=roles, status=status)
    plan = wsnplan.plan(layer(square(60)), existing=start, **RANGES, method="virtual-force")
    given = plan.sensors[plan.sensors.origin == "existing"].sort_values("status", kind="stable")
    assert local(given)[:3].tolist() == [[9, 0], [0, 0], [5, 0]]
    assert abs(local(given)[3]).max() < 60
    assert plan.summary["goal_met"]
    assert plan.summary["cost"] == (plan.sensors.origin == "completion").sum()
    assert any("Outside the boundary at the start" in warning for warning in plan.summary["warnings"])


def test_an_obstacle_repels():
    site = {"boundary": layer(square(300)), "existing": points((22, 0)), **RANGES, "as_published": True}
    option = {"max_loops": 5, "max_step": 0.1}
    free, pushed = (
        local(wsnplan.plan(**site, water=water, method="virtual-force", option=option).moves)[1]
        for water in (None, layer(box(24, -50, 60, 50)))
    )
    assert (free[0], pushed[0]) == pytest.approx((22, 22 - 3 * (1 + 0.8 + 0.6 + 0.4 + 0.2)))


@pytest.mark.parametrize("seed", one_in(3, range(3)))
def test_no_node_ends_where_it_cannot_be_mounted(seed):
    town = random_town(seed)
    start = town["buildings"].representative_point()
    plan = wsnplan.plan(**town, existing=start, **RANGES, fov=120, method="virtual-force", option={"max_loops": 100})
    assert brute.check_plan(plan, town, **RANGES, fov=120) > 0.98
    assert len(plan.moves) == len(start)


def test_completion_links_installed_nodes_by_their_own_shorter_radios():
    start = points((-80, 0), (80, 0), sensing_range=[20, 20], radio_range=[18, 25])
    plan = wsnplan.plan(layer(square(100)), existing=start, **RANGES, method="virtual-force", coverage=0.5)
    assert (plan.summary["goal_met"], plan.summary["sinks"]) == (True, 1)
    for node in plan.sensors[plan.sensors.origin == "existing"].itertuples():
        links = plan.routes[(plan.routes.from_id == node.id) | (plan.routes.to_id == node.id)]
        assert 0 < len(links) == (links.length_m <= node.radio_range + 1e-6).sum()


def test_with_no_device_in_the_options_added_sensors_are_like_the_installed_ones():
    start = points((0, 0), (9, 0), (0, 9), sensing_range=[20, 40, 60], fov=[90, 100, 120], radio_range=[70] * 3)
    plan = wsnplan.plan(layer(square(80)), existing=start, method="virtual-force", coverage=0.8)
    added = plan.footprints[plan.footprints.id.isin(plan.sensors.id[plan.sensors.origin == "completion"])]
    assert added.area_m2.to_numpy() == pytest.approx(math.pi * 40**2 * 100 / 360, rel=2e-4)
    assert [plan.summary["options"][name] for name in ("sensing_range", "fov", "radio_range")] == [40, 100, 70]


def test_a_vast_budget_is_not_all_scattered_on_a_small_site():
    summary = published(sensing_range=30, radio_range=10, budget=1e6).summary
    assert summary["devices"] == 1000
    assert any("far more than this site can use" in warning for warning in summary["warnings"])


def test_installed_sensors_are_not_moved_for_the_worse():
    job = {"boundary": layer(square(30)), "radio_range": 90, "fov": 90, "method": "virtual-force"}
    job["existing"] = points((-30, -30), azimuth=[45])  # it senses all but the far corner from there
    job |= {"sensing_range": 80, "option": {"stop_coverage": 1, "max_loops": 50}}
    bare, plan = (wsnplan.plan(**job, as_published=flag) for flag in (True, False))
    assert bare.summary["coverage"] < plan.summary["coverage"] == plan.summary["details"]["coverage_before"]
    assert (plan.summary["goal_met"], plan.summary["cost"], plan.moves.energy_wh.tolist()) == (True, 0, [0])
    assert all("The forces lower" in each.summary["warnings"][0] for each in (bare, plan))
    assert "Moves: 0 m" in repr(plan)
