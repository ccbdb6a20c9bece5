"""Sample points, one to a bit, so that a footprint is a few machine words."""

from typing import TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex
from wsnplan.progress import Progress

Words: TypeAlias = NDArray[np.uint64]
BITS = 64


class PointWords:
    """The 64 points of a word lie close together. `every` has the bits that stand for one."""

    def __init__(self, xy: Floats, progress: Progress) -> None:
        self.count = len(xy)
        xy = np.pad(_in_clusters(xy, progress), ((0, -self.count % BITS), (0, 0)), mode="edge").reshape(-1, BITS, 2)
        self.points = as_complex(xy)
        self.every = packed(np.arange(xy.size // 2).reshape(-1, BITS) < self.count)
        self._low, self._high = xy.min(axis=1), xy.max(axis=1)
        self._boxes = shapely.STRtree(shapely.box(*self._low.T, *self._high.T))

    def near_any(self, xy: Floats, reach: float) -> Ints:
        """The points that may have a sample within reach."""
        return np.asarray(self._boxes.query_nearest(shapely.points(xy), reach, all_matches=False)[0])

    def words_near(self, xy: Floats, reach: float) -> tuple[Ints, Ints]:
        """Each pair of a point and a word that may have a sample within reach of it, in the points' order."""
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
    words = words - ((words >> np.uint64(1)) & pairs)  # numpy 1 has no count of its own: sum bits in ever wider fields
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
