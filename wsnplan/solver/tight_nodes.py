"""Tight nodes are those that need a smaller tolerance than the usual one, so that the goal can be met."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, positions
from wsnplan.network.constraints import constraints_of, soft_constraints_of
from wsnplan.network.graph import Graph
from wsnplan.solver.problem import Problem

# The shares of the usual tolerance that are tried: all of it, and then rising shares, so that neighbours get alike.
_SHARES = (1, 0.1, 0.25, 0.5, 0.75)


def widened(problem: Problem, nodes: Sequence[Node]) -> list[Node]:
    """Give each node the most tolerance that keeps the constraints, and mark those that are left with less."""
    links, arrays = problem.site.links, NodeArrays.of(nodes)
    is_tight = (arrays.tolerance < links.tolerance) & ~problem.is_given_point(positions(nodes))
    if not is_tight.any():
        return list(nodes)
    plan = problem.assess(nodes)
    graph = Graph.of(nodes, plan.needed_links, constraints_of(problem.goal))
    for node in np.flatnonzero(plan.unrouted | plan.too_far).tolist():
        graph.drop(node)
    graph.excused = set(np.flatnonzero(plan.weak | plan.too_far_after_failure).tolist())
    graph.soft_constraints, graph.is_strict = soft_constraints_of(problem.goal, graph), False
    for share in _SHARES:
        for node in np.flatnonzero(is_tight & (arrays.tolerance < share * links.tolerance)).tolist():
            problem.progress.check()
            before = arrays.tolerance[node]
            arrays.tolerance[node] = np.nan if share == 1 else round(share * links.tolerance, 3)
            if node in graph.near:
                others = np.array(sorted(graph.near[node]), dtype=int)
                kept = others[links.margin(arrays, np.full(len(others), node), others) >= 0]
                if not _keeps_rules(graph, node, set(kept.tolist())):
                    arrays.tolerance[node] = before
                    continue
            is_tight[node] = share < 1
    return [
        replace(node, tolerance=None if np.isnan(metres) else metres, is_tight=tight)
        for node, metres, tight in zip(nodes, arrays.tolerance.tolist(), is_tight.tolist(), strict=True)
    ]


def _keeps_rules(graph: Graph, node: int, neighbours: set[int]) -> bool:
    """Take away the node's other links, unless a rule needs them. An excess is judged on the assessment's routes."""
    had = graph.near[node]
    if had == neighbours:
        return True
    before = _exact_excess(graph)
    if not graph.try_keep(node, neighbours):
        return False
    if is_worse := _exact_excess(graph) > before:
        graph.link((node, other) for other in had)
    return not is_worse


def _exact_excess(graph: Graph) -> int:
    for constraint in graph.soft_constraints:
        constraint.reroute()
    return graph.excess
