"""Sets of sample points with one bit for each point, so that a footprint takes only a few machine words."""

from typing import TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex, as_xy
from wsnplan.progress import Progress

Words: TypeAlias = NDArray[np.uint64]
BITS = 64
_FEW = 20_000  # points


class PointWords:
    """Sample points in words of 64. The points of a word lie close together and share one `weight`.

    The last word of each weight is padded, so `every` marks the bits that are real points.
    """

    def __init__(self, xy: Floats, progress: Progress, weights: Floats | None = None) -> None:
        self.count = len(xy)
        values, group = np.unique(np.ones(len(xy)) if weights is None else weights, return_inverse=True)
        sizes = np.bincount(group)
        groups = np.split(xy[np.argsort(group, kind="stable")], np.cumsum(sizes)[:-1])
        padded = [
            np.pad(_in_clusters(each, progress), ((0, -len(each) % BITS), (0, 0)), mode="edge") for each in groups
        ]
        xy = np.vstack(padded).reshape(-1, BITS, 2)
        self.points, self.weight = as_complex(xy), np.repeat(values, -(-sizes // BITS))
        is_point = [np.arange(len(each)) < size for each, size in zip(padded, sizes, strict=True)]
        self.every = packed(np.concatenate(is_point).reshape(-1, BITS))
        self._low, self._high = xy.min(axis=1), xy.max(axis=1)
        self._boxes = shapely.STRtree(shapely.box(*self._low.T, *self._high.T))

    def near_any(self, xy: Floats, reach: float) -> Ints:
        """Return the indices of those positions that may have a sample point within reach."""
        dense = self.count > _FEW  # if so, only a few points of each word are looked up, with a longer reach
        points = (self.points[:, ::16] if dense else self.points).ravel()
        reach += float(np.hypot(*(self._high - self._low).T).max()) * dense
        tree = cKDTree(as_xy(points), balanced_tree=False)
        return np.flatnonzero(np.isfinite(tree.query(xy, distance_upper_bound=reach * (1 + 1e-9))[0]))

    def words_near(self, xy: Floats, reach: float) -> tuple[Ints, Ints]:
        """Return each pair of a position and a word that may have a sample point within reach, sorted by position."""
        point, word = self._boxes.query(shapely.box(*(xy - reach).T, *(xy + reach).T))
        outside = np.maximum(np.maximum(self._low[word] - xy[point], xy[point] - self._high[word]), 0)
        near = np.hypot(*outside.T) <= reach
        return point[near], word[near]


def packed(bits: Bools) -> Words:
    return np.packbits(bits, axis=-1).view(np.uint64)[..., 0]


def unpacked(words: Words) -> Bools:
    return np.unpackbits(words.view(np.uint8)).view(bool).reshape(-1, BITS)


def bits_set(words: Words) -> Ints:
    if hasattr(np, "bitwise_count"):
        return np.asarray(np.bitwise_count(words))
    pairs, nibbles, octets, ones = (np.uint64(0x0101010101010101 * byte) for byte in (0x55, 0x33, 0x0F, 0x01))
    # Numpy 1 has no bitwise_count, so bits are summed in ever wider fields.
    words = words - ((words >> np.uint64(1)) & pairs)
    words = (words & nibbles) + ((words >> np.uint64(2)) & nibbles)
    return np.asarray((((words + (words >> np.uint64(4))) & octets) * ones) >> np.uint64(56), dtype=np.uint8)


def count_of(words: Words) -> int:
    return int(bits_set(words).sum())


def _in_clusters(xy: Floats, progress: Progress) -> Floats:
    """Halve the points across their longer side until each part fills one word."""
    if len(xy) <= BITS:
        return xy
    progress.check()
    xy = xy[np.argsort(xy[:, np.ptp(xy, axis=0).argmax()], kind="stable")]
    half = (len(xy) // BITS + 1) // 2 * BITS
    return np.vstack([_in_clusters(xy[:half], progress), _in_clusters(xy[half:], progress)])
