"""Price the ground so that no device can earn more than 1. The cheapest ground that meets the goal is then a bound.

This is the dual of the covering problem. Any prices give a proof; the search only makes it a better one.
"""

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.geometry.arrays import Floats
from wsnplan.progress import Progress

_ROUNDS = 30
_SHARPEST, _PACE = 6, 0.3  # their product must stay under 2, or prices and devices chase each other
_DEAREST = 4  # times the ground that may go unsensed has the top price, so that leaving some out saves little


def priced_bound(sensed: csr_matrix, areas: Floats, spare: float, progress: Progress) -> float:
    """`sensed` has the m2 of each cell that each device may sense, and `spare` m2 need no sensing."""
    by_cell = sensed.T.tocsr()
    in_sight = np.diff(by_cell.indptr) > 0
    spare = max(spare - float(areas[~in_sight].sum(dtype=float)), 0)
    by_cell, areas = (by_cell, areas) if in_sight.all() else (by_cell[in_sight], areas[in_sight])
    total = float(areas.sum(dtype=float))
    if total <= spare:
        return 0
    devices = np.ones(sensed.shape[0], dtype=np.float32)
    for sharpness in np.linspace(1, _SHARPEST, _ROUNDS, dtype=np.float32):
        progress.check()
        times = by_cell @ devices / areas + np.float32(1e-9)
        order = np.argsort(times)
        dearest = min(_DEAREST * spare + 0.005 * total, (spare + total) / 2)
        least = times[order[np.searchsorted(np.cumsum(areas[order], dtype=float)[:-1], dearest)]]
        prices = np.clip(times / least, 1, 1e3) ** -sharpness
        earned = by_cell.T @ prices
        devices *= np.clip(earned * (devices.sum() / (devices * earned).sum()), 0.3, 3) ** np.float32(_PACE)
        devices = np.maximum(devices / devices.mean(), np.float32(1e-6))
    # Each price is cut or raised by the most that any device earns which senses that cell, so none earns over 1.
    prices = prices / np.maximum(np.maximum.reduceat(earned.take(by_cell.indices), by_cell.indptr[:-1]), 1e-30)
    order = np.argsort(prices)
    ground, cost = (np.append(0, np.cumsum(each[order], dtype=float)) for each in (areas, areas * prices))
    return float(np.interp(total - spare, ground, cost))
