"""How likely each node is to reach a gateway under a link budget, and which links to measure first."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_xy
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.network.reliability import Draws, UncertainLinks, outcomes, simulate
from wsnplan.network.routing import Routing
from wsnplan.radio.link_budget import LinkBudget, Signal

# From each node, the links to this many of the nearest relays and gateways are tried, and its strongest known ones.
_RELAYS, _GATEWAYS, _STRONGEST = 8, 4, 4
_PAIRS = 1000  # a small plan has more of the nearest tried, up to about this many links
_CERTAIN = 0.999  # a link whose chance is beyond this, or as near to 0, is not worth measuring
_HOPELESS = 1e-4  # a link with less chance is left out
_TO_TEST = 10
_RISK = 0.1  # of falling short of `at_least`


class Chances(NamedTuple):
    of_nodes: Floats  # 1 for a gateway, and 0 for a node that has failed
    expected: float  # the number of other nodes than gateways that connect
    at_least: int  # the number of them that is reached nine times in ten
    to_test: Ints  # rows of a node and the one that it would send to, the most telling first


def chances_of(
    nodes: NodeArrays,
    works: Bools,
    routing: Routing,
    known: csr_matrix,
    budget: LinkBudget,
    max_hops: int | None,
) -> Chances:
    """Any link may carry data, with or without the fade margin. `known` is the `relay_graph` of those that have it."""
    is_gateway = routing.layer == 0
    ends = _pairs(nodes, works, is_gateway, known, routing.parent)
    ends = ends[:, budget.allows(nodes, *ends)]
    signal = budget.signal(nodes, *ends)
    kept = signal.chance > _HOPELESS
    ends, signal = ends[:, kept], Signal(*(column[kept] for column in signal))
    links = _uncertain(ends, signal, nodes.entries[1].take(nodes.kind), is_gateway, budget)
    draws = simulate(links, nodes.at, np.flatnonzero(is_gateway), nodes.relays, max_hops)
    connected = outcomes(draws.connected)
    counts = np.sort(connected[~is_gateway].sum(axis=0))
    of_nodes = _sharpened(connected.mean(axis=1), ends, signal.chance, draws, is_gateway)
    to_test = _worth_testing(ends, signal.chance, draws, routing, nodes.relays)
    return Chances(of_nodes, float(of_nodes[~is_gateway].sum()), int(counts[int(_RISK * len(counts))]), to_test)


def _pairs(nodes: NodeArrays, works: Bools, is_gateway: Bools, known: csr_matrix, parent: Ints) -> Ints:
    """The links that are tried, each once, as a row for each end."""
    xy, senders = as_xy(nodes.at), np.flatnonzero(works & ~is_gateway)
    links = known.tocoo()
    strongest, routed = _best_of_each(links.col, links.data, _STRONGEST), np.flatnonzero(parent >= 0)
    pairs = [np.array([links.col[strongest], links.row[strongest]]), np.array([routed, parent[routed]])]
    for others, fewest in ((np.flatnonzero(is_gateway), _GATEWAYS), (senders[nodes.relays[senders]], _RELAYS + 1)):
        if len(others) and len(senders):
            count = min(max(fewest, _PAIRS // len(senders)), len(others))
            nearest = cKDTree(xy[others]).query(xy[senders], range(1, count + 1))[1]
            pairs.append(np.array([np.repeat(senders, count), others[nearest.ravel()]]))
    low, high = np.sort(np.hstack(pairs).astype(np.int64), axis=0)
    is_useful = (low != high) & ~(is_gateway[low] & is_gateway[high])
    return np.array(np.divmod(np.unique((low * len(xy) + high)[is_useful]), len(xy)))


def _best_of_each(groups: Ints, values: Floats, count: int = 1) -> Ints:
    """The indices of the greatest values in each group."""
    order = np.lexsort((-values, groups))
    return np.asarray(order[np.arange(len(order)) - np.searchsorted(groups[order], groups[order]) < count])


def _uncertain(
    ends: Ints, signal: Signal, entry_sigma: Floats, is_gateway: Bools, budget: LinkBudget
) -> UncertainLinks:
    """Split each link's error into its parts. That of a gateway is within the site's, as it was when it was fitted."""
    calibration = budget.path_loss.calibration
    of_entries = entry_sigma[ends] ** 2  # all links of a node share the error of its entry loss
    local_variance = signal.sigma_db**2 - calibration.site_sigma**2 - of_entries.sum(axis=0)
    of_ends = calibration.model.constants.device_share * local_variance * ~is_gateway[ends]
    own = local_variance - of_ends.sum(axis=0)
    return UncertainLinks(ends, signal.margin_db, calibration.site_sigma, np.sqrt(of_ends + of_entries), np.sqrt(own))


def _sharpened(simulated: Floats, ends: Ints, chance: Floats, draws: Draws, is_gateway: Bools) -> Floats:
    """Take out the sampling error of each node's best link to a gateway, whose chance is known exactly."""
    direct = np.flatnonzero(is_gateway[ends].any(axis=0))
    node = np.where(is_gateway[ends[0]], ends[1], ends[0])
    best = direct[_best_of_each(node[direct], chance[direct])]
    corrections = np.zeros(len(simulated))
    corrections[node[best]] = chance[best] - outcomes(draws.works[best]).mean(axis=1)
    return np.asarray(np.minimum(simulated + corrections, 1))


def _worth_testing(ends: Ints, chance: Floats, draws: Draws, routing: Routing, relays: Bools) -> Ints:
    """Rank each node's link to its parent, or else its best one, by the number of nodes that it puts in doubt.

    That is how often the node is cut off while the other end is not, times the nodes that it carries, times the
    link's chance. A link that is nearly sure to fail is as little in doubt as one that is nearly sure to work.
    """
    (sender, carrier), chance = np.hstack([ends, ends[::-1]]), np.tile(chance, 2)
    usable = np.flatnonzero((routing.layer[sender] != 0) & routing.routed[carrier] & relays[carrier])
    own = usable[_best_of_each(sender[usable], (chance + (routing.parent[sender] == carrier))[usable])]
    own = own[(chance[own] < _CERTAIN) & (chance[own] > 1 - _CERTAIN)]
    sender, carrier, chance = sender[own], carrier[own], chance[own]
    cut_off = outcomes(draws.connected[carrier] & ~draws.connected[sender]).mean(axis=1)
    in_doubt = cut_off * np.maximum(routing.load[sender], 1) * chance
    return np.column_stack([sender, carrier])[np.lexsort((chance, -in_doubt))[:_TO_TEST]]
