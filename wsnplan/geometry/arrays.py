"""Array types and small whole-array helpers. Points are rows of (x, y) in metres."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Three of these are quoted because numpy 1.21 cannot subscript its scalar types at run time.
Floats: TypeAlias = NDArray["np.floating[Any]"]
Ints: TypeAlias = NDArray["np.integer[Any]"]
Bools: TypeAlias = NDArray[np.bool_]
Complexes: TypeAlias = NDArray["np.complexfloating[Any, Any]"]
Shapes: TypeAlias = NDArray[np.object_]


def as_complex(xy: Floats) -> Complexes:
    return np.asarray(xy[..., 0] + 1j * xy[..., 1])


def as_xy(points: Complexes) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)


def scatter(random: np.random.Generator, *shape: int) -> Complexes:
    """Return random offsets with a standard deviation of 1 along each axis."""
    return as_complex(random.standard_normal((*shape, 2)))


def expand_ranges(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Concatenate every range(start, stop). Returns each value's range number, and the values."""
    lengths = stops - starts
    # Callers multiply the range numbers, and numpy 1 on Windows would give them only 32 bits.
    owner = np.repeat(np.arange(len(starts), dtype=np.intp), lengths)
    return owner, np.arange(len(owner)) + (stops - np.cumsum(lengths))[owner]


def best_first(scores: Floats | Ints, count: int) -> Ints:
    """Return the indices of the `count` highest scores; ties go to the lower index in every numpy version."""
    kept = np.arange(len(scores))
    if len(scores) > count:
        kept = np.flatnonzero(scores >= np.partition(scores, -count)[-count])
    return kept[np.argsort(-scores[kept], kind="stable")[:count]]


def distinct(rows: Floats) -> Floats:
    """Keep the first row at each x and y, in the rows' order."""
    return np.asarray(rows[np.sort(np.unique(rows[:, :2], axis=0, return_index=True)[1])])
