"""Where relays may stand. Many sites are tested against the given nodes, and only the best against each other."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Floats, Ints, as_complex, as_xy, distinct
from wsnplan.geometry.extents import LINES, parts_of
from wsnplan.geometry.points import along, corner_points, grid_points, thinned
from wsnplan.geometry.shapes import grown, lies_in, polygons_of
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, positions
from wsnplan.network.gateways import backhaul
from wsnplan.site.samples import highest
from wsnplan.solver.problem import Problem
from wsnplan.solver.relays.table import margins
from wsnplan.terrain.surface import high_points

_LINKS = {"quick": 60_000, "normal": 200_000, "thorough": 1_000_000}  # that are worked out among the best sites
_LINKS_FOR_EACH_SITE = 40  # so the ground gets about `_LINKS` divided by this many sites
_STEPS_IN_RANGE, _MOST_REFINED = 5, 3  # a short range gets a finer grid, by up to this factor
_LOOKOUTS = 6  # high sites whose longest links show how far apart two relays can be
_FOR_EACH_NODE = 4  # of the sites that it hears are always kept
_SPARE_RANGE = 0.995  # of the longest link, between the relays of a straight chain


class Sites(NamedTuple):
    xy: Floats
    span: float  # metres; no link between two of them is likely to be longer
    untried: int  # how many of the user's points were left out


def relay_sites(problem: Problem, given: Sequence[Node]) -> Sites:
    budget, relay = (
        _LINKS[problem.effort],
        max(problem.device_types, key=lambda each: (each.link_budget, each.radio.reach)),
    )
    chains = _straight_chains(problem, given)
    xy = distinct(np.vstack([chains, _pool(problem, given, budget / _LINKS_FOR_EACH_SITE)]))
    budget //= len(problem.device_types) ** 2  # each type is offered at each site
    if len(xy) ** 2 / 2 <= budget:
        return Sites(xy, math.inf, 0)

    pool = problem.mounted([relay.at(x, y, 0, "method") for x, y in xy.tolist()])
    elevation, width = _elevations(problem, pool), math.sqrt(np.prod(np.ptp(xy, axis=0) + 1))
    lookouts = np.flatnonzero(highest(xy, elevation, _LOOKOUTS, width))
    probes = np.append(np.arange(len(given)), len(given) + lookouts)
    probe, site, metres = _heard(problem, NodeArrays.of([*given, *pool]), probes, len(given))
    span = 1.1 * metres.max(initial=width / 100)
    share_in_span = min(math.pi * span**2 / problem.site.boundary.area, 1)
    most = int(math.sqrt(2 * budget / share_in_span))

    is_kept = highest(xy, elevation, most // 2, 3 * width / math.sqrt(most)) | (len(xy) <= most)
    is_kept |= np.isin(as_complex(xy), as_complex(chains))
    is_kept[_hubs(probe[probe < len(given)], site[probe < len(given)], elevation, most // 2)] = True
    untried = np.isin(as_complex(problem.site.mounts.posts), as_complex(xy[~is_kept])).sum()
    return Sites(xy[is_kept], span, int(untried))


def _pool(problem: Problem, given: Sequence[Node], count: float) -> Floats:
    """The user's points, and sites on any lines and ground: summits, corners, a grid, and some beside each node."""
    site, mounts, ground = problem.site, problem.site.mounts, _ground(problem)
    reach = float(
        site.links.reach(
            NodeArrays.of([*given, *(t.at(given[0].x, given[0].y, 0, "") for t in problem.device_types)])
        ).max()
    )
    usual = math.sqrt(ground.area / count) + mounts.lines.length / count
    step = max(min(usual, reach / _STEPS_IN_RANGE), usual / _MOST_REFINED)
    middles = shapely.line_interpolate_point(parts_of(mounts.lines, LINES), 0.5, normalized=True)
    found = [mounts.posts, shapely.get_coordinates(middles), along(mounts.lines, step or 1)]
    if not ground.is_empty:
        surface = site.terrain.footing.surface if site.terrain else None
        summits = high_points(surface, step) if surface and surface.relief else np.empty((0, 2))
        beside = as_xy((as_complex(positions(given))[:, None] + step / 2 * 1j ** np.arange(4)).ravel())
        found += [each[lies_in(ground, each)] for each in (summits, beside)]
        found += [shapely.get_coordinates(shapely.point_on_surface(polygons_of(ground))), grid_points(ground, step)]
        found.append(thinned(corner_points(ground), step / 2))
    return np.vstack(found)


def _straight_chains(problem: Problem, given: Sequence[Node]) -> Floats:
    """The fewest relays between neighbouring nodes if nothing is in the way. A grid would need more."""
    ground, at, found = _ground(problem), as_complex(positions(given)), [np.zeros(0, dtype=complex)]
    for relay in problem.device_types if not ground.is_empty else ():
        for first, last in backhaul(positions(given)).tolist():
            middle = (at[first] + at[last]) / 2
            nodes = NodeArrays.of([given[first], given[last], relay.at(middle.real, middle.imag, 0, "")])
            ranges = _SPARE_RANGE * problem.site.links.max_range(nodes, np.arange(3), np.full(3, 2))
            length = abs(at[last] - at[first])
            if 0 < ranges.min() < length:
                between = max(math.ceil((length - ranges[0] - ranges[1]) / ranges[2]), 0)
                marks = np.cumsum([ranges[0], *[ranges[2]] * between, ranges[1]])
                found.append(at[first] + (at[last] - at[first]) * marks[:-1] / marks[-1])
    xy = as_xy(np.concatenate(found)).round(3)
    return np.asarray(xy[lies_in(ground, xy)])


def _ground(problem: Problem) -> shapely.Geometry:
    site = problem.site
    return grown(site.free_ground, -site.tolerance) or site.mountable


def _elevations(problem: Problem, nodes: Sequence[Node]) -> Floats:
    terrain, xy = problem.site.terrain, positions(nodes)
    masts = np.nan_to_num(NodeArrays.of(nodes).height)
    return masts + terrain.footing.ground(xy) + terrain.footing.roof(xy) if terrain else masts


def _heard(problem: Problem, nodes: NodeArrays, probes: Ints, first_site: int) -> tuple[Ints, Ints, Floats]:
    """Test each probe against its nearest sites. Returns the probe, the site and the length of each link."""
    links, xy = problem.site.links, as_xy(nodes.at)
    nearest = min(max(_LINKS[problem.effort] // len(probes), _LINKS_FOR_EACH_SITE), len(xy) - first_site)
    metres, site = cKDTree(xy[first_site:]).query(
        xy[probes], range(1, nearest + 1), distance_upper_bound=links.reach(nodes).max()
    )
    in_reach = np.isfinite(metres)
    probe, site, metres = np.nonzero(in_reach)[0], site[in_reach], metres[in_reach]
    is_heard = margins(links, nodes, np.column_stack([probes[probe], first_site + site]), problem.progress) >= 0
    return probe[is_heard], site[is_heard], metres[is_heard]


def _hubs(node: Ints, site: Ints, elevation: Floats, most: int) -> list[int]:
    """Choose among the sites that hear given nodes: those that hear the most, and of those the highest.

    Each node gets a few. Then each different set of nodes gets its highest site, then its second highest, and so on.
    """
    hears: dict[int, list[int]] = {}
    for one, other in zip(node.tolist(), site.tolist(), strict=True):
        hears.setdefault(other, []).append(one)
    of_node: dict[int, list[int]] = {}
    of_set: dict[tuple[int, ...], int] = {}
    turn = {}
    for each in sorted(hears, key=lambda each: (-len(hears[each]), -elevation[each])):
        nodes = tuple(hears[each])
        turn[each] = of_set[nodes] = of_set.get(nodes, 0) + 1
        for one in nodes:
            of_node.setdefault(one, []).append(each)
    return [*sorted(turn, key=turn.__getitem__)[:most], *(s for own in of_node.values() for s in own[:_FOR_EACH_NODE])]
