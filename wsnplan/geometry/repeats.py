"""Points that are given more than once."""

import numpy as np

from wsnplan.geometry.arrays import Floats


def distinct(rows: Floats) -> Floats:
    """The first row at each x and y, in their order."""
    return np.asarray(rows[np.sort(np.unique(rows[:, :2], axis=0, return_index=True)[1])])
