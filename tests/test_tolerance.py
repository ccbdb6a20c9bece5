"""Plans that hold when each node is pushed to the worst edge of its tolerance, by brute force."""

import networkx as nx
import numpy as np
import pytest
import shapely
from shapely import LineString, box

import wsnplan
from tests import brute
from tests.maps import CRS, RANGES, layer, local, points, problem_for, random_town, square
from tests.sampling import further
from tests.terrain.models import RADIO_EARTH, ground_of, room, write_model
from wsnplan.geometry.arrays import as_xy
from wsnplan.model.node_arrays import NodeArrays

QUICK = {**RANGES, "effort": "quick"}
AROUND = np.exp(2j * np.pi * (np.arange(20) + 0.37) / 20)


def walls_in(job):
    houses = [job["buildings"].union_all()] if "buildings" in job else []
    return brute.walls_of(shapely.buffer(houses, -1e-5, join_style="mitre"))


def worst_places(at, metres, walls, ways=AROUND):
    """The farthest place in each direction that is neither in a wall nor behind one."""
    tried = at + metres * np.linspace(0, 1, 21) * ways[:, None]
    is_free = brute.unblocked(at, tried.ravel(), walls).reshape(tried.shape)
    return np.append(tried[np.arange(len(ways)), is_free.sum(axis=1) - 1], at)


def always_holds(here, there, walls, reach):
    near = walls[abs(walls.mean(axis=1) - here[-1]) <= reach + 2 + abs(walls[:, 1] - walls[:, 0])]
    in_range = abs(here[:, None] - there).max() <= reach + 1e-5
    return in_range and all(brute.unblocked(start, there, near).all() for start in here)


def sure_links(plan, job, ways=AROUND):
    """Assert that every link of the plan always holds, and return their graph with the sinks as one node."""
    nodes, walls = plan.sensors.set_index("id"), walls_in(job)
    at = nodes.get_coordinates() @ [1, 1j]
    places = {id_: worst_places(at[id_], metres, walls, ways) for id_, metres in nodes.tolerance_m.items()}
    name = {id_: "sinks" if role == "sink" else id_ for id_, role in nodes.role.items()}
    graph = nx.empty_graph(name.values())
    for one, other in zip(plan.routes.from_id, plan.routes.to_id, strict=True):
        assert always_holds(places[one], places[other], walls, job["radio_range"])
        graph.add_edge(name[one], name[other])
    assert plan.summary["goal_met"]
    assert nx.is_connected(graph)
    return graph


@pytest.mark.parametrize("seed", [0, 1, further(2), further(3)])
def test_a_link_counts_if_it_always_holds_and_seldom_fails_to_count(seed):
    town = random_town(seed, 150)
    problem = problem_for(town["boundary"], buildings=town["buildings"], **RANGES, tolerance=2)
    links, walls, random = problem.site.links, walls_in(town), np.random.default_rng(seed)
    at = brute.scatter(problem.site.mountable, 45, seed)
    nodes = NodeArrays.alike(problem.device_types[0], as_xy(at))
    nodes.tolerance[:] = random.choice([0, 0.7, 2, 2], len(at))
    i, j = np.triu_indices(len(at), 1)
    i, j = np.array([i, j])[:, links.exact.margin(nodes, i, j) >= 0]
    places = [worst_places(*each, walls) for each in zip(at, nodes.tolerance, strict=True)]
    holds = np.array([always_holds(places[one], places[other], walls, 60) for one, other in zip(i, j, strict=True)])
    counts = links.margin(nodes, i, j) >= 0
    assert (counts <= holds).all()
    assert (holds & ~counts).sum() <= 0.15 * (~holds).sum()
    assert (~holds).sum() > 10
    assert (links.prepare(nodes, problem.progress).linked(j, i) == counts).all()


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (0, {}),
        (1, {"max_hops": 2}),
        (2, {"k_connectivity": 2}),
        (3, {"radio_range": 20, "tolerance": 1.5}),
        (4, {"method": "ldm", "radio_range": 35}),
        further(5, {"coverage": 1}),
        further(6, {"fov": 90}),
        further(7, {"k_coverage": 2, "k_connectivity": 2}),
        *(further(8, {"method": name}) for name in ("diamond", "partition", "deploy-random", "virtual-force")),
    ],
)
@pytest.mark.first_cases(2)
def test_plans_of_random_towns_hold_at_the_worst(seed, options):
    job = {**random_town(seed, 150), **QUICK, **options}
    plan = wsnplan.plan(**job)
    graph, usual = sure_links(plan, job), options.get("tolerance", min(1, job["radio_range"] / 60))
    assert plan.summary["options"]["tolerance"] == usual
    assert (plan.sensors.tolerance_m == usual).mean() > (
        0.6 if options.get("coverage") or "method" in options else 0.85
    )
    assert nx.eccentricity(graph, "sinks") <= options.get("max_hops", 99)
    for node in set(graph) - {"sinks", *graph["sinks"]}:
        assert nx.node_connectivity(graph, node, "sinks") >= options.get("k_connectivity", 1)


def courtyard(passage):
    """A block whose courtyard holds a tenth of the ground, behind a passage of that width."""
    block = square(50).difference(square(20)).difference(box(0, -passage / 2, 50, passage / 2))
    return {"boundary": layer(square(80)), "buildings": layer(block), **QUICK}


@pytest.mark.parametrize("method", ["optimize", "ldm"])
@pytest.mark.first_cases(1)
def test_only_the_nodes_at_a_narrow_passage_get_less_tolerance(method):
    plan = wsnplan.plan(**(job := courtyard(1.2)), method=method)
    sure_links(plan, job)
    tight = plan.sensors[plan.sensors.tolerance_m < 1]
    assert (plan.summary["sinks"], plan.summary["tight_nodes"]) == (1, len(tight))
    assert 1 <= len(tight) == plan.sensors.tight.sum() <= 3
    assert (abs(local(tight)[:, 1]) < 3).all()
    assert any(f"smaller tolerance than 1 m for {len(tight)} node" in text for text in plan.summary["warnings"])
    again = wsnplan.evaluate(job["boundary"], plan.sensors, buildings=job["buildings"], **RANGES, tolerance=1)
    assert again.sensors[["tolerance_m", "tight", "layer"]].equals(plan.sensors[["tolerance_m", "tight", "layer"]])


@pytest.mark.parametrize(("passage", "coverage"), [(1.2, 0.85), (5, 0.99)])
def test_no_node_is_tight_where_the_goal_does_not_need_it(passage, coverage):
    plan = wsnplan.plan(**(job := courtyard(passage)), coverage=coverage)
    sure_links(plan, job)
    assert (plan.sensors.tolerance_m == 1).all()


def test_a_budget_that_suffices_only_with_no_tolerance_still_meets_the_goal():
    """The sensor stands 112 m from the sink. A tolerance of 5 m leaves 55 m for the first link, and 50 m for others."""
    site = {"target": points((142, 5)), "sink": points((0, 5)), "coverage": 1, **RANGES, "tolerance": 5}
    for budget, tight in (3, False), (2, True):
        plan = wsnplan.plan(layer(box(0, 0, 150, 10)), **site, budget=budget)
        sure_links(plan, site)
        assert (plan.summary["devices"], plan.summary["tight_nodes"] > 0) == (budget, tight)


def test_a_node_on_a_candidate_line_moves_only_along_it():
    """The line runs 30 cm from a row of houses, so no link along it would hold for a node that could leave it."""
    houses = layer(*(box(x, 0.3, x + 8, 10) for x in range(0, 300, 10)), *(box(x, -10, x + 8, -0.9) for x in (45, 150)))
    line = layer(LineString([(0, 0), (300, 0)]))
    job = {"boundary": layer(box(0, -1, 300, 1)), "buildings": houses, "target": line, **RANGES}
    plan = wsnplan.plan(**job, candidates=line, effort="quick")
    sure_links(plan, job, ways=np.array([1, -1]))
    assert (plan.sensors.tolerance_m == 1).all()
    assert plan.routes.length_m.max() <= 58 + 1e-5
    assert wsnplan.evaluate(**job, nodes=plan.sensors, tolerance=1).summary["connected"]
    loose = plan.sensors.drop(columns="tolerance_axis")
    assert not wsnplan.evaluate(**job, nodes=loose, tolerance=1).summary["connected"]


def test_the_users_points_have_no_tolerance_and_are_not_tight():
    poles = points(*((x, 0) for x in range(60, 300, 60)))
    job = {"candidates": poles, "sink": points((0, 0)), "target": points((240, 10)), **QUICK}
    plan = wsnplan.plan(layer(box(-5, -20, 300, 20)), **job)
    assert (plan.summary["goal_met"], plan.summary["devices"], plan.summary["warnings"]) == (True, 4, [])
    assert not plan.sensors.tolerance_m.any()
    assert not plan.sensors.tight.any()


def test_a_radio_beam_holds_wherever_the_two_ends_lie():
    nodes = (plan := wsnplan.plan(layer(square(60)), **QUICK, radio_fov=120, tolerance=2)).sensors.set_index("id")
    at = nodes.get_coordinates() @ [1, 1j]
    assert plan.summary["goal_met"]
    for pair in zip(plan.routes.from_id, plan.routes.to_id, strict=True):
        for here, there in (pair, pair[::-1]):
            offsets = at[there] - at[here] + nodes.tolerance_m[[here, there]].sum() * AROUND
            off_axis = np.angle(offsets / np.exp(1j * np.radians(90 - nodes.azimuth[here])), deg=True)
            assert nodes.role[here] == "sink" or abs(off_axis).max() <= 60.01


def test_links_over_hills_and_roofs_hold_at_the_worst(tmp_path):
    dem = write_model(tmp_path / "dem.tif", lambda x, y: 50 + 2.5 * np.sin(x / 11) * np.cos(y / 14), pixel=(2, 2))
    houses = layer(box(-30, -30, -10, 10), box(15, -5, 40, 15), height=[2, 9])
    job = {"buildings": houses, "height_field": "height", "dem": dem, "mount_height": 3, **QUICK}
    plan = wsnplan.plan(layer(square(60)), **job, coverage=0.95)
    nodes, walls, ground = plan.sensors.set_index("id"), walls_in(job), ground_of(dem, CRS)
    at = nodes.get_coordinates() @ [1, 1j]
    assert plan.summary["goal_met"]
    for pair in zip(plan.routes.from_id, plan.routes.to_id, strict=True):
        ends = np.meshgrid(*(worst_places(at[id_], nodes.tolerance_m[id_], walls, AROUND[::2]) for id_ in pair))
        here, there = (as_xy(each.ravel()) for each in ends)
        over = room(ground, here, there, (3, 3), RADIO_EARTH, buildings=houses.geometry, heights=houses.height)
        assert over.min() > -0.1  # the ground is only sampled


def test_evaluate_names_the_nodes_at_risk_only_if_it_is_asked():
    """One link is 59.5 m long, and another passes a corner by 40 cm."""
    nodes = points((0, 0), (59.5, 0), (0, 40), (-40, 0), role=["sink", "sensor", "sensor", "sensor"])
    job = {"boundary": layer(square(80)), "buildings": layer(box(-25, 0.4, -15, 30)), "nodes": nodes, **RANGES}
    plain, shaken = wsnplan.evaluate(**job), wsnplan.evaluate(**job, tolerance=1)
    assert (plain.summary["connected"], plain.summary["nodes_at_risk"], plain.sensors.tolerance_m.max()) == (True, 0, 0)
    assert shaken.sensors.at_risk.tolist() == [False, True, False, True]
    assert any("2 nodes may be left with no route" in text for text in shaken.summary["warnings"])
    own = nodes.assign(tolerance_m=[0, 0.4, 5, None], status=["planned"] * 3 + ["installed"])
    judged = wsnplan.evaluate(**job | {"nodes": own}, tolerance=1)
    assert (judged.summary["connected"], judged.sensors.tolerance_m.tolist()) == (True, [0, 0.4, 1, 0])


@pytest.mark.parametrize(("options", "metres"), [({"radio_range": 30}, 0.5), ({"as_published": True}, 0), ({}, 1)])
def test_the_default(options, metres):
    plan = wsnplan.plan(layer(square(50)), **RANGES | options, method="ldm")
    assert set(plan.sensors.tolerance_m) == {plan.summary["options"]["tolerance"]} == {metres}


@pytest.mark.parametrize(("tolerance", "cause"), [(-1, "from 0 to 1,000 metres"), (30, "leaves nothing of a radio")])
def test_a_tolerance_that_cannot_be_used_is_refused(tolerance, cause):
    with pytest.raises(wsnplan.InputError, match=cause):
        wsnplan.plan(layer(square(50)), **RANGES, tolerance=tolerance)
