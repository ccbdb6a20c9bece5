"""Solutions to try one part of the solver on, and checks of them by brute force."""

import networkx as nx
import numpy as np
import pandas as pd
from shapely import box

from tests import brute
from tests.battery.outside import catalog_of
from tests.maps import ORIGIN, RANGES, layer, problem_for, random_town
from wsnplan.solver import construct
from wsnplan.solver.discrete.space import SearchSpace
from wsnplan.solver.effort import EFFORTS
from wsnplan.solver.operators.gateways import PlaceGateways
from wsnplan.solver.phases import choose_phases
from wsnplan.solver.scale import scales_of
from wsnplan.solver.search import Search

ALLOWED = np.array([0.3, 0])  # footprints that may be uncovered


def _loaded(**job):
    problem = problem_for(**RANGES | job)
    given, scales = problem.given_nodes(), scales_of(problem)
    space = SearchSpace(problem, EFFORTS["quick"], scales, problem.assess(given) if given else None)
    search = Search(space, choose_phases(problem, scales))
    construct.load(search)
    space.groups.open(np.ones_like(space.groups.is_open))
    return search


def empty(**job):
    """A solution with only the given nodes and every location open, and its operators."""
    search = _loaded(**job)
    return search.solution, search.operators


def constructed(seed, **job):
    """A first solution for a random town, and its operators."""
    search = _loaded(**random_town(seed, 170), **job, seed=seed)
    search.allowed_uncovered[:] = ALLOWED
    search.run([Search.fill, PlaceGateways] if "max_hops" in job else [Search.fill])
    return search.solution, search.operators


def chain(**job):
    """Twelve sensors in a row, each of which hears only its neighbours, and a gateway at one end."""
    solution, operators = empty(boundary=layer(box(0, 0, 600, 6)), **job)
    solution.add(pose_at(solution, 0, 3, gateway=True))
    for x in range(25, 600, 50):
        solution.add(pose_at(solution, x, 3))
    return solution, operators


def battery_chain(reports, hub=None):
    """The same, on batteries that allow so many reports. A gateway costs ten sensors."""
    price = {"gateway_cost": 10} if hub is None else {}
    solution, operators = chain(catalog=pd.concat([catalog_of(("mote", 1, reports)), hub]), lifetime=2, **price)
    solution.follow_soft_constraints()
    return solution, operators


def pose_at(solution, x, y, *, gateway=False):
    poses, at = solution.poses, complex(*ORIGIN) + complex(x, y)
    nearest = poses.listed[[abs(poses.at(poses.listed * poses.variants) - at).argmin()]]
    return int(poses.of(nearest, poses.first_gateway if gateway else 0)[0])


def places(nodes):
    return np.array([complex(node.x, node.y) for node in nodes])


def keeps_constraints(problem, nodes):
    """Whether every node has the routes that the goal asks for, over links that brute force finds."""
    at, goal = places(nodes), problem.goal
    walls = brute.walls_of([problem.site.radio.solid.buffer(-1e-5, join_style="mitre")])
    names = ["sinks" if node.is_gateway else number for number, node in enumerate(nodes)]
    graph = nx.empty_graph(names)
    for name, here in zip(names, at, strict=True):
        heard = (abs(at - here) <= problem.gateway.radio.reach + 1e-6) & brute.unblocked(here, at, walls)
        graph.add_edges_from((name, names[other]) for other in np.flatnonzero(heard))
    if len(nx.single_source_shortest_path_length(graph, "sinks", goal.max_hops)) < len(graph):
        return False
    far = set(graph) - {"sinks", *graph["sinks"]} if goal.k_connectivity > 1 else ()
    return all(nx.node_connectivity(graph, node, "sinks") >= goal.k_connectivity for node in far)


def is_valid(solution):
    return keeps_constraints(solution.space.problem, solution.nodes())
