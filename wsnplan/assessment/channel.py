"""How busy each gateway's channel is, and how many reports collide.

The estimate is that of pure ALOHA. Packets collide if they overlap on one frequency with one spreading factor, at a
receiver that hears both. A LoRaWAN report is lost only if it collides at each gateway that hears it.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.geometry.arrays import Bools, Floats, Ints
from wsnplan.model.airtime import Channel
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.network.routing import Routing, rings
from wsnplan.radio.link_budget import LinkBudget, beam_loss, signal

_GATEWAYS = 3  # only a device's strongest so many count as its chances to be heard
_EXACT_PAIRS = 5_000  # beyond so many pairs of a sender and a receiver, the signal is estimated
_MOST_PAIRS, _FEWEST_SENDERS = 400_000, 100  # beyond so many, a sample of the senders stands for all


class Capacity(NamedTuple):
    packet_loss: Floats  # NaN for a node that sends no report of its own, or has no route
    channel_load: Floats  # NaN for all but the gateways that work


class Transmissions(NamedTuple):
    """What each node puts on the air."""

    busy: Floats  # the share of the time for which it sends
    rate: Ints  # the index of its spreading factor. Packets of different rates do not collide
    needed_db: Floats  # how far above the sensitivity its signal must be, to be heard at that rate


def capacity_of(
    nodes: NodeArrays, sent: Transmissions, routing: Routing, links: csr_matrix, budget: LinkBudget | None
) -> Capacity:
    """`links` is the `relay_graph` of the plan. A node's loss is that of its whole route."""
    channel = budget.preset.channel if budget and budget.preset else Channel()
    is_gateway, senders = routing.layer == 0, np.flatnonzero(sent.busy > 0)
    receivers = np.union1d(np.flatnonzero(is_gateway), routing.parent[senders])
    arrives, load = np.ones(len(nodes)), np.zeros(len(nodes))
    for rate in np.unique(sent.rate[senders]).tolist():
        own = senders[sent.rate[senders] == rate]
        sample, busy = _sampled(own, sent.busy[own], max(_MOST_PAIRS // len(receivers), _FEWEST_SENDERS))
        heard = _heard(nodes, receivers, sample, sent, routing, links, budget)
        offered = busy / channel.count  # the traffic of each on one frequency
        if channel.is_scheduled:  # each packet has a slot of its own, for as long as there are slots
            traffic = np.bincount(routing.parent[own], sent.busy[own], len(nodes))
            arrives[own], in_use = 1 / np.maximum(traffic[routing.parent[own]], 1), np.minimum(traffic, 1)[receivers]
        else:
            listeners = np.searchsorted(
                receivers, _listeners(own, sent, routing, links, budget if channel.is_shared else None)
            )
            arrives[own] = _uncollided(listeners, heard, offered, sent.busy[own] / channel.count)
            in_use = 1 - np.exp(-(heard @ offered))
        load[receivers] = np.maximum(load[receivers], in_use)
    for ring in rings(routing.layer)[1:]:
        arrives[ring] *= arrives[routing.parent[ring]]
    return Capacity(np.where(sent.busy > 0, 1 - arrives, np.nan), np.where(is_gateway, load, np.nan))


def _sampled(senders: Ints, busy: Floats, most: int) -> tuple[Ints, Floats]:
    """At most so many senders, drawn at even steps through their summed traffic, and what each stands for."""
    if len(senders) <= most:
        return senders, busy
    step = busy.sum() / most
    drawn, times = np.unique(np.searchsorted(np.cumsum(busy), (np.arange(most) + 0.5) * step), return_counts=True)
    return senders[drawn], times * step


def _heard(
    nodes: NodeArrays,
    receivers: Ints,
    senders: Ints,
    sent: Transmissions,
    routing: Routing,
    links: csr_matrix,
    budget: LinkBudget | None,
) -> Bools:
    """A row for each receiver, with the senders that take up its channel. That needs no fade margin."""
    is_own = (routing.parent[senders] == receivers[:, None]) | (senders == receivers[:, None])
    if budget is None:
        return np.asarray(is_own | (links[receivers][:, senders].toarray() > 0))
    receiver, sender = np.repeat(receivers, len(senders)), np.tile(senders, len(receivers))
    points = nodes.mount_points()
    if len(sender) <= _EXACT_PAIRS:
        loss = budget.path_loss.among(points)(receiver, sender)
    else:
        estimate = budget.path_loss.estimator(points[senders])
        loss = np.concatenate([estimate(points[each]) for each in receivers.tolist()])
    margin = signal(nodes, receiver, sender, loss + beam_loss(nodes, receiver, sender)).margin_db
    is_heard = (margin >= sent.needed_db[sender]) & budget.allows(nodes, receiver, sender)
    return np.asarray(is_own | is_heard.reshape(is_own.shape))


def _listeners(
    senders: Ints, sent: Transmissions, routing: Routing, links: csr_matrix, budget: LinkBudget | None
) -> Ints:
    """A row for each sender, with its strongest gateways if a `budget` is given. Its parent fills the other places."""
    listeners = np.tile(routing.parent[senders, None], _GATEWAYS if budget else 1)
    if budget:
        gateways = np.flatnonzero(routing.layer == 0)
        known = links[gateways][:, senders].tocoo()
        margin = known.data - 1 + budget.fade_margin
        kept = np.flatnonzero(margin >= sent.needed_db[senders[known.col]])
        kept = kept[np.lexsort((-margin[kept], known.col[kept]))]
        sender, gateway = known.col[kept], gateways[known.row[kept]]
        rank = np.arange(len(kept)) - np.searchsorted(sender, sender)
        listeners[sender[rank < _GATEWAYS], rank[rank < _GATEWAYS]] = gateway[rank < _GATEWAYS]
    return np.sort(listeners, axis=1)


def _uncollided(listeners: Ints, heard: Bools, offered: Floats, own: Floats) -> Floats:
    """The probability that a packet is alone at one or more of its listeners, by inclusion and exclusion."""
    groups, group = np.unique(listeners, axis=0, return_inverse=True)
    arrives = np.zeros(len(own))
    for size in range(1, groups.shape[1] + 1):
        for columns in combinations(range(groups.shape[1]), size):
            traffic = np.array([offered @ heard[rows].any(axis=0) for rows in groups[:, columns]])
            others = np.maximum(traffic[group.ravel()] - own, 0)
            arrives -= (-1) ** size * np.exp(-2 * others)
    return np.asarray(np.clip(arrives, 0, 1))
