"""LDM's signal energy model (section 2 of the paper)."""

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.model.device import RANGE_TOLERANCE


def signal_energy(distance: Floats, sensing_range: Floats | float, source_energy: float, decay: float) -> Floats:
    """Return E0 * (1 - decay * d / r) at a distance d within the sensing range r, and 0 beyond it."""
    relative = distance / np.maximum(sensing_range, RANGE_TOLERANCE)
    return np.where(distance <= sensing_range + RANGE_TOLERANCE, source_energy * (1 - decay * relative), 0.0)
