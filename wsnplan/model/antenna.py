"""The horizontal pattern of a directional antenna."""

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.model.device import ALL_ROUND

_FRONT_TO_BACK = 30.0  # dB


def off_axis_loss(off_axis: Floats, beamwidth: Floats) -> Floats:
    """The dB by which an antenna falls short of its gain, `off_axis` degrees from the way that it points.

    This is the pattern of 3GPP TR 38.901, table 7.3-1: min(12 (angle / beamwidth)², 30). A beamwidth of 360° or of NaN
    stands for an antenna that is alike all round.
    """
    angle = (off_axis + 180) % 360 - 180
    loss = np.minimum(12 * (angle / beamwidth) ** 2, _FRONT_TO_BACK)
    return np.where(beamwidth < ALL_ROUND, loss, 0.0)
