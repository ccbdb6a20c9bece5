"""The published terms of path loss, one function for each.

Losses are median values in dB, lengths and heights are metres, and frequencies are MHz. All work on whole arrays.
"""

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.terrain.clearance import EARTH, LIGHT_SPEED, RADIO_BENDS

_WOODLAND_MHZ, _WOODLAND_DB_PER_M = (105.9, 466.475, 949.0, 1852.2, 2117.5), (0.04, 0.12, 0.17, 0.30, 0.34)


def free_space(distance: Floats, megahertz: Floats) -> Floats:
    """ITU-R P.525, equation 3: 20 log(4 pi d / wavelength). It is valid beyond a few wavelengths."""
    return np.asarray(20 * np.log10(4 * np.pi / LIGHT_SPEED * distance * megahertz))


def two_ray(distance: Floats, high: Floats, low: Floats) -> Floats:
    """The direct ray less the one that level ground reflects: 40 log d - 20 log(h1 h2).

    See Rappaport, Wireless Communications, section 4.6. It is valid where it exceeds the loss in free space, which is
    beyond 4 pi h1 h2 / wavelength, and within the radio horizon.
    """
    return np.asarray(20 * np.log10(distance**2 / (high * low)))


def hata_urban(distance: Floats, megahertz: Floats, base: Floats, mobile: Floats) -> Floats:
    """Okumura-Hata for a small or medium city (Hata 1980), and its extension by COST 231 above 1,500 MHz.

    It is valid from 150 to 2,000 MHz and from 1 to 20 km, for a base of 30 to 200 m and a mobile of 1 to 10 m.
    Report ITU-R SM.2028 takes it up to 3,000 MHz with a further 10 log(f / 2000).
    """
    log_f, log_base = np.log10(megahertz), np.log10(base)
    cost_231 = 46.3 + 33.9 * np.minimum(log_f, np.log10(2000)) + 10 * np.maximum(log_f - np.log10(2000), 0)
    at_1_km = np.where(megahertz > 1500, cost_231, 69.55 + 26.16 * log_f) - 13.82 * log_base
    mobile_gain = (1.1 * log_f - 0.7) * mobile - (1.56 * log_f - 0.8)
    return np.asarray(at_1_km - mobile_gain + (44.9 - 6.55 * log_base) * np.log10(distance / 1000))


def extended_hata(distance: Floats, megahertz: Floats, high: Floats, low: Floats) -> Floats:
    """Report ITU-R SM.2028: Hata's urban loss for antennas of 1 to 200 m.

    A mast under 30 m loses 20 log(30 / h) more than one of 30 m, and a mobile over 10 m gains 20 log(h / 10). We keep
    Hata's slope under 100 m, where the report bends towards free space, since measured links lose far more than that.
    """
    high, low = np.clip(high, 1, 200), np.clip(low, 1, 200)
    low_mast, high_mobile = 20 * np.log10(np.maximum(30 / high, 1)), 20 * np.log10(np.maximum(low / 10, 1))
    urban = hata_urban(distance, megahertz, np.maximum(high, 30), np.minimum(low, 10))
    return np.asarray(urban + low_mast - high_mobile)


def hata_open_gain(megahertz: Floats) -> Floats:
    """How much less Hata's loss is in an open area than in a city. SM.2028 holds it constant above 2,000 MHz."""
    log_f = np.log10(np.clip(megahertz, 150, 2000))
    return np.asarray(4.78 * log_f**2 - 18.33 * log_f + 40.94)


def knife_edge(nu: Floats) -> Floats:
    """ITU-R P.526, equation 31: the loss at one sharp edge, for the diffraction parameter nu. It is 0 below -0.78."""
    shifted = np.maximum(nu, -1) - 0.1
    return np.where(nu > -0.78, 6.9 + 20 * np.log10(np.sqrt(shifted**2 + 1) + shifted), 0.0)


def bullington(distance: Floats, megahertz: Floats, share: Floats, above: Floats) -> Floats:
    """ITU-R P.526, section 4.5.1: diffraction over any profile, as at the one edge where both horizons meet.

    `above` has a row for each path: how far the ground, with the Earth's bulge, is above the straight line at each
    `share` of the way. The ends are left out. It is valid above 30 MHz.
    """
    # The horizons' slopes are taken against the line, which reduces equations 49 to 55 to these.
    from_start, from_end = (above / share).max(axis=-1), (above / (1 - share)).max(axis=-1)
    in_sight = (above / np.sqrt(share * (1 - share))).max(axis=-1)
    height = np.where(in_sight < 0, in_sight, np.sqrt(abs(from_start * from_end)))
    edge = knife_edge(height * np.sqrt(2 * megahertz / (LIGHT_SPEED * distance)))
    return np.asarray(edge + (1 - np.exp(-edge / 6)) * (10 + 0.02 * distance / 1000))


def woodland(depth: Floats, megahertz: Floats) -> Floats:
    """ITU-R P.833, section 2.1: Am (1 - exp(-depth gamma / Am)), for `depth` metres of trees in leaf.

    Gamma is interpolated in its table 1, and Am = 1.37 f^0.42. Both were measured in mixed forest from 106 to
    2,118 MHz. Above that, gamma grows in proportion to the frequency.
    """
    per_metre = np.exp(np.interp(np.log(megahertz), np.log(_WOODLAND_MHZ), np.log(_WOODLAND_DB_PER_M)))
    per_metre, most = per_metre * np.maximum(megahertz / _WOODLAND_MHZ[-1], 1), 1.37 * megahertz**0.42
    return np.asarray(most * (1 - np.exp(-depth * per_metre / most)))


def bulge(distance: Floats, share: Floats) -> Floats:
    """The metres by which the Earth rises above the chord of a path, at this share of the way, as radio sees it."""
    return np.asarray(distance**2 * (share * (1 - share) / (2 * EARTH * RADIO_BENDS)))


def effective_heights(heights: Floats, z: Floats, mean: Floats, tilt: Floats) -> Floats:
    """Each end's height over its own ground or, if that is more, over the line with this mean and this rise."""
    return np.asarray(np.maximum(heights, z - np.array([mean - tilt / 2, mean + tilt / 2])))


def delta_bullington(
    distance: Floats, megahertz: Floats, share: Floats, ground: Floats, z: Floats, heights: Floats
) -> tuple[Floats, Floats]:
    """After ITU-R P.526, section 4.5.2: the greater effective height, and what hills add to smooth ground's loss.

    `ground` has a row for each path, with the elevation at each `share` of the way. `z` and `heights` have a row for
    each end, with its elevation and its height above its own ground. An effective height is that above the straight
    line which best fits the ground, if that is more, so a hilltop counts as a mast. Unlike the Recommendation, we do
    not lower that line under an obstruction, so that a hill never reduces the loss.
    """
    distance, centred = np.maximum(distance, 1), share - 0.5
    weights = np.gradient(np.concatenate([[0], share, [1]]))[1:-1]
    mean, tilt = ground @ weights / weights.sum(), ground @ (weights * centred) / (weights * centred**2).sum()
    heights, earth = effective_heights(heights, z, mean, tilt), bulge(distance[:, None], share)

    def loss(ground: Floats, z: Floats) -> Floats:
        return bullington(distance, megahertz, share, ground - z[0, :, None] - share * (z[1] - z[0])[:, None])

    return heights.max(axis=0), np.maximum(loss(ground + earth, z) - loss(earth, heights), 0)
