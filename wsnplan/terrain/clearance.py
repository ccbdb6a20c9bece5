"""How much room straight lines have over the ground and what stands on it."""

from collections.abc import Callable

import numpy as np

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints
from wsnplan.terrain.profiles import STRIDE, Profiles, Spans
from wsnplan.terrain.surface import Surface

EARTH = 6_371_000.0  # metres
LIGHT_BENDS, RADIO_BENDS = 7 / 6, 4 / 3  # standard refraction, as the factor by which the Earth seems larger
FRESNEL_SHARE = 0.6
LIGHT_SPEED = 299.792458  # metres times megahertz
# Where a line is probed, and by how many metres it must be buried.
_GLANCES, _CLEARLY = (np.arange(8)[:, None] + 0.5) / 8, 0.1
_TIPS = np.geomspace(1e-5, 0.02, 7)  # shares of a line, closer where the zone's edge bends most
_FRESNEL_MARKS = np.concatenate([_TIPS, np.arange(1, 16) / 16, 1 - _TIPS])


def wavelength(megahertz: float) -> float:
    return LIGHT_SPEED / megahertz


def clearances(
    surface: Surface, starts: Complexes, ends: Complexes, z: Floats, spans: Spans, earth: float, wave: float
) -> Floats:
    """The least height of each line over the tops, and of 60 % of its first Fresnel zone over the ground.

    `z` has a row for the starts and one for the ends. With a `wave` of 0 metres there is no zone.
    """
    profiles = Profiles(surface, starts, ends, _FRESNEL_MARKS if wave else np.empty(0), spans)
    length = abs(ends - starts)

    def room(keys: Floats, line: Ints, wave: float) -> Floats:
        share = np.clip(keys - STRIDE * line, 0, 1)
        reduced = share * (1 - share) * length[line]  # d1 d2 / (d1 + d2)
        over = z[0, line] + share * (z[1] - z[0])[line] - profiles.ground(keys) - reduced * length[line] / (2 * earth)
        return np.asarray(over - FRESNEL_SHARE * np.sqrt(wave * reduced) if wave else over)

    piece = np.flatnonzero(profiles.joined)
    least = _least(profiles, piece, lambda keys, line: room(keys, line, wave))
    if len(covered := np.flatnonzero(profiles.cover[piece])):
        under = _least(profiles, piece[covered], lambda keys, line: room(keys, line, 0))
        least[covered] = np.minimum(least[covered], under - profiles.cover[piece[covered]])
    return np.asarray(np.minimum.reduceat(least, np.searchsorted(profiles.line[piece], np.arange(len(starts)))))


def surely_blocked(surface: Surface, starts: Complexes, ends: Complexes, z: Floats) -> Bools:
    """Probe a few points of each line, which quickly finds most of the lines that hills block."""
    ground = surface.at(starts + _GLANCES * (ends - starts))
    return np.asarray((ground > z[0] + _GLANCES * (z[1] - z[0]) + _CLEARLY).any(axis=0))


def _least(profiles: Profiles, piece: Ints, room: Callable[[Floats, Ints], Floats]) -> Floats:
    """Return the least clearance of each piece. Bilinear ground is a parabola there, so three points decide it."""
    start, end, line = profiles.keys[piece], profiles.keys[piece + 1], profiles.line[piece]
    first, middle, last = room(start, line), room((start + end) / 2, line), room(end, line)
    least, bend = np.minimum(first, last), 2 * (first - 2 * middle + last)
    dips = np.flatnonzero(bend > abs(last - first))
    vertex = 0.5 - (last - first)[dips] / (2 * bend[dips])
    least[dips] = np.minimum(least[dips], room(start[dips] + vertex * (end - start)[dips], line[dips]))
    return np.asarray(least)
