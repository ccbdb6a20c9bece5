"""The lower bound by LP duality.

Give each cell a price, so that the cells which any one device senses cost at most 1 in all. A plan then needs at least
as many devices as the cheapest ground that meets the goal costs. Any such prices give a proof, and the iteration only
makes it stronger.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.geometry.arrays import Floats
from wsnplan.geometry.threads import in_threads
from wsnplan.progress import Progress

_ROUNDS = 30
_SHARPEST, _PACE = 6, 0.3  # their product must stay under 2, or the iteration oscillates
_DEAREST = 4  # the top price goes to this many times the ground that may stay unsensed
_FEWEST_DEAR = 0.005  # and to this share of the target besides


def priced_bound(blocks: Sequence[csr_matrix], areas: Floats, spare: float, progress: Progress) -> float:
    """Return the bound. Each row has the m2 of each cell that one device may sense, and `spare` m2 may be missed."""
    if not blocks:  # no cell has room for a device
        return 0
    ends = np.cumsum([block.shape[0] for block in blocks])[:-1]

    def times_sensed(devices: Floats) -> Floats:
        parts = zip(blocks, np.split(devices, ends), strict=True)
        return np.asarray(sum(in_threads(lambda part: part[0].T @ part[1], parts)) / areas)

    def earnings(prices: Floats) -> Floats:
        return np.concatenate(list(in_threads(lambda block: block @ prices, blocks)))

    devices = np.ones(sum(block.shape[0] for block in blocks), dtype=np.float32)
    in_sight = np.where(times_sensed(devices) > 0, areas, 0).astype(float)
    total = in_sight.sum()
    needed = min(areas.sum(dtype=float) - spare, total)
    if needed <= 0:
        return 0
    dearest = min(_DEAREST * (total - needed) + _FEWEST_DEAR * total, total - needed / 2)
    for sharpness in np.linspace(1, _SHARPEST, _ROUNDS, dtype=np.float32):
        progress.check()
        times = times_sensed(devices)
        order = np.argsort(times)
        least = times[order[np.searchsorted(np.cumsum(in_sight[order])[:-1], dearest)]]
        prices = np.clip(times / least, 1, 1e3) ** -sharpness
        earned = earnings(prices)
        devices *= np.clip(earned * (devices.sum() / (devices * earned).sum()), 0.3, 3) ** np.float32(_PACE)
        devices = np.maximum(devices / devices.mean(), np.float32(1e-6))

    # Each price is divided by the most that any device earns which senses that cell, so that none earns over 1.
    most = np.full(len(areas), 1e-30, dtype=np.float32)
    for block, own in zip(blocks, np.split(earned, ends), strict=True):
        progress.check()
        np.maximum.at(most, block.indices, np.repeat(own, np.diff(block.indptr)))
    prices = prices / most
    order = np.argsort(prices)
    order = order[in_sight[order] > 0]
    ground, cost = (np.append(0, np.cumsum(each[order])) for each in (in_sight, in_sight * prices))
    return float(np.interp(needed, ground, cost))
