"""Solutions to try one part of the solver on, and checks of them by brute force."""

import networkx as nx
import numpy as np

from tests import brute
from tests.maps import ORIGIN, RANGES, problem_for, random_town
from wsnplan.solver.construct import Construction
from wsnplan.solver.discrete.solution import Solution
from wsnplan.solver.discrete.space import SearchSpace
from wsnplan.solver.effort import EFFORTS
from wsnplan.solver.operators import Operators

AIM = np.array([0.3, 0])  # footprints that may be missing


def empty(**job):
    """A solution with only the given nodes and every island open, and its operators."""
    problem = problem_for(**RANGES | job)
    given = problem.given_nodes()
    solution = Solution(SearchSpace(problem, EFFORTS["quick"], problem.assess(given) if given else None, ()))
    operators = Operators(solution, problem.random())
    Construction(solution, operators, problem.random()).load()
    solution.space.islands.open(np.ones_like(solution.space.islands.is_open))
    return solution, operators


def constructed(seed, **job):
    """A first solution for a random town, and its operators."""
    solution, operators = empty(**random_town(seed, 170), **job)
    Construction(solution, operators, np.random.default_rng(seed)).begin(AIM)
    return solution, operators


def pose_at(solution, x, y, *, sink=False):
    poses, at = solution.poses, complex(*ORIGIN) + complex(x, y)
    sites = poses.listed[[abs(poses.nodes.at[poses.listed * poses.variants] - at).argmin()]]
    return int(poses.of(sites, poses.gateway if sink else 0)[0])


def places(nodes):
    return np.array([complex(node.x, node.y) for node in nodes])


def keeps_constraints(problem, nodes):
    """Whether every node has the routes that the goal asks for, over links that brute force finds."""
    at, goal = places(nodes), problem.goal
    walls = brute.walls_of([problem.site.radio.solid.buffer(-1e-5, join_style="mitre")])
    names = ["sinks" if node.is_sink else number for number, node in enumerate(nodes)]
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
