"""Which nodes reach a gateway when the signal of each link is uncertain, by simulation.

A link's error is the sum of independent normal parts: one for the whole site, one for each of its two nodes, and one
of its own. A part's draws follow from where its nodes stand, and from nothing else. So the same nodes give the same
figures in any order, and an edit changes only the figures that it bears on.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import ndtri

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints

_DRAWS, _FEWER_DRAWS, _MANY_LINKS = 4096, 1024, 2000
_POOL_BITS = 18  # each part takes a run of draws from one pool of normal numbers, at an offset of this many bits
_BATCH = 128  # links whose errors are in memory at once
_GRID = 0.25  # metres; nodes that stand this close together have the same errors
# Odd constants of the splitmix64 generator, which scatter the bits of a key.
_MIXERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


class UncertainLinks(NamedTuple):
    """All but `ends` are in dB, and all after `margin` are standard deviations."""

    ends: Ints  # a row for each end
    margin: Floats  # above the sensitivity, as predicted
    of_site: float
    of_ends: Floats  # a row for each end
    own: Floats


class Draws(NamedTuple):
    """Each row has one bit for each draw."""

    works: NDArray[np.uint64]  # a row for each link
    connected: NDArray[np.uint64]  # a row for each node


def simulate(links: UncertainLinks, at: Complexes, gateways: Ints, relays: Bools, max_hops: int | None) -> Draws:
    """`at` are the places of the nodes. A route may pass only through those that are marked in `relays`."""
    works = _working(links, at)
    senders, carriers = np.hstack([links.ends, links.ends[::-1]])
    usable = np.flatnonzero(relays[carriers] & ~np.isin(senders, gateways))
    usable = usable[np.argsort(senders[usable], kind="stable")]
    sending, first = np.unique(senders[usable], return_index=True)
    carriers, is_up = carriers[usable], np.vstack([works, works])[usable]
    connected = np.zeros((len(at), works.shape[1]), dtype=np.uint64)
    connected[gateways] = ~np.uint64(0)
    for _ in range(max_hops or len(at)) if len(usable) else ():
        one_hop_more = np.bitwise_or.reduceat(is_up & connected[carriers], first)
        if np.array_equal(one_hop_more, connected[sending]):
            break
        connected[sending] = one_hop_more
    return Draws(works, connected)


def outcomes(rows: NDArray[np.uint64]) -> Bools:
    """Unpack rows of `Draws`, to a column for each draw."""
    return np.unpackbits(np.ascontiguousarray(rows).view(np.uint8), axis=1).view(bool)


def _working(links: UncertainLinks, at: Complexes) -> NDArray[np.uint64]:
    count = _DRAWS if len(links.margin) <= _MANY_LINKS else _FEWER_DRAWS
    runs = sliding_window_view(_pool(), count)
    x, y = (np.round(each / _GRID).astype(np.int64).astype(np.uint64) for each in (at.real, at.imag))
    keys = _mixed(_mixed(x) + y)[links.ends]
    offsets = (np.vstack([keys, _mixed(keys.sum(axis=0))]) >> np.uint64(64 - _POOL_BITS)).astype(np.intp)
    sigmas = np.vstack([links.of_ends, links.own]).astype(np.float32)
    of_site = (links.of_site * ndtri((np.arange(count) + 0.5) / count)).astype(np.float32)  # evenly spread
    works = np.empty((len(links.margin), count // 8), dtype=np.uint8)
    for start in range(0, len(works), _BATCH):
        some = slice(start, start + _BATCH)
        one, other, own = runs[offsets[:, some]] * sigmas[:, some, None]
        works[some] = np.packbits(one + other + own + of_site < links.margin[some, None].astype(np.float32), axis=1)
    return works.view(np.uint64)


@cache
def _pool() -> NDArray[np.float32]:
    """The stream of `RandomState` is the same in every release of numpy."""
    return np.asarray(np.random.RandomState(0).standard_normal(2**_POOL_BITS + _DRAWS), dtype=np.float32)


def _mixed(keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    for multiplier in _MIXERS:
        keys = (keys ^ (keys >> np.uint64(30))) * multiplier
    return keys
