"""The relief of a plan's ground as a grey picture, lit from the north-west."""

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.landscape_table import stored_landscape

_LEAST_RELIEF = 5.0  # metres
_MOST_PIXELS = 800  # along the longer side
_SUN = np.array([-0.5, 0.5, 0.5**0.5])  # east, north and up, 45° above the horizon
_DARKEST = 0.35


def hillshade(plan: FieldPlan) -> tuple[Floats, tuple[float, float, float, float]] | None:
    """Return rows from the north with a brightness from 0 to 1, and their west, south, east and north edges."""
    surface = stored_landscape(plan.tables)[0]
    if surface is None or surface.relief < _LEAST_RELIEF:
        return None
    low, high = surface.warp.low, surface.warp.high
    size = high - low
    step = max(surface.pixel / 2, max(size.real, size.imag) / _MOST_PIXELS)
    x, y = ((np.arange(count := max(round(side / step), 2)) + 0.5) * side / count for side in (size.real, size.imag))
    pixels, (rows, columns) = surface.warp(low + x + 1j * y[:, None]), surface.heights.shape
    to_north, to_east = np.gradient(surface.at_pixels(pixels), y, x)
    light = (_SUN[2] - _SUN[0] * to_east - _SUN[1] * to_north) / np.sqrt(1 + to_east**2 + to_north**2)
    brightness = _DARKEST + (1 - _DARKEST) * np.clip(light / 0.85, 0, 1)
    brightness[
        (abs(pixels.real + 0.5 - columns / 2) > columns / 2) | (abs(pixels.imag + 0.5 - rows / 2) > rows / 2)
    ] = 1
    return brightness[::-1], (low.real, low.imag, high.real, high.imag)
