"""Each published term against values that others have worked out or measured."""

import numpy as np
import pytest
from scipy.special import fresnel

from wsnplan.radio import propagation

# ITU-R's validation path for P.1812 from Kippure, over 10 km: kilometres, and metres of ground with its cover.
KM = np.append(np.arange(1, 10) / 5, np.arange(4, 20) / 2)
GROUND = np.append(
    [764.4, 739.9, 695.3, 644.3, 620.3, 611, 601.7, 540.4, 465.9],
    [395.1, 383.4, 358.5, 309, 331.6, 345.3, 418.1, 542.7, 566.3, 566.3, 498.2, 377.7, 304.8, 292.6, 238.3, 265.1],
)
ENDS, KIPPURE_DB = np.array([814.4, 257.3]), 28.4955  # the antennas' elevations, and the loss at 95.3 MHz


def test_free_space_is_the_recommendations_practical_form():
    km, megahertz = np.array([0.01, 1, 20]), np.array([400, 1000, 6000])
    expected = 32.45 + 20 * np.log10(megahertz) + 20 * np.log10(km)
    assert propagation.free_space(km * 1000, megahertz) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("megahertz", "high", "low"), [(433, 2, 1), (868, 10, 1.5), (2440, 3, 3)])
def test_two_ray_is_the_sum_of_two_waves_far_from_the_antennas(megahertz, high, low):
    wavelength = 299.792458 / megahertz
    distance = np.array([3, 10, 30]) * 4 * np.pi * high * low / wavelength
    direct, reflected = (
        np.exp(2j * np.pi * r / wavelength) / r for r in np.hypot(distance, [[high - low], [high + low]])
    )
    summed = -20 * np.log10(wavelength / (4 * np.pi) * abs(direct - reflected))
    assert propagation.two_ray(distance, high, low) == pytest.approx(summed, abs=0.1)


def test_hata_has_the_values_of_ns3():
    """Those of its okumura-hata test suite. Above 2,000 MHz it keeps COST 231's slope of 33.9, and SM.2028 has 10."""
    assert propagation.hata_urban(2000, 869, 30, 1) == pytest.approx(137.88, abs=0.02)
    assert propagation.hata_urban(2000, 2114, 30, 1) == pytest.approx(150.64 - 23.9 * np.log10(2114 / 2000), abs=0.02)


def test_hatas_open_area_has_okumuras_gain():
    assert propagation.hata_open_gain(np.array([450, 900, 1800])) == pytest.approx([26, 28.5, 32], abs=0.1)


def test_extended_hata_has_the_height_terms_of_sm2028():
    """Its formula for 150 to 1,500 MHz, with its rounded constants, at 900 MHz and 2 km."""
    high, low, log_f = np.array([1.5, 10, 30, 60, 60]), np.array([1.5, 2, 1.5, 10, 25]), np.log10(900)
    mobile = (1.1 * log_f - 0.7) * np.minimum(10, low) - (1.56 * log_f - 0.8) + np.maximum(0, 20 * np.log10(low / 10))
    base, log_base = np.minimum(0, 20 * np.log10(high / 30)), np.log10(np.maximum(30, high))
    expected = 69.6 + 26.2 * log_f - 13.82 * log_base + (44.9 - 6.55 * log_base) * np.log10(2) - mobile - base
    assert propagation.extended_hata(2000, 900, high, low) == pytest.approx(expected, abs=0.2)


def test_the_knife_edge_follows_the_fresnel_integrals():
    nu = np.linspace(-0.77, 10, 60)
    sine, cosine = fresnel(nu)
    exact = -20 * np.log10(np.hypot(1 - cosine - sine, cosine - sine) / 2)
    assert propagation.knife_edge(nu) == pytest.approx(exact, abs=0.15)
    assert not propagation.knife_edge(np.array([-0.79, -5, -1e9])).any()


def test_bullington_has_itus_validation_value():
    share = KM / 10
    above = GROUND + 500 * KM * (10 - KM) / 8930.776786 - ENDS[0] - share * (ENDS[1] - ENDS[0])
    assert propagation.bullington(10_000, 95.3, share, above) == pytest.approx(KIPPURE_DB, abs=0.005)
    high, hills = propagation.delta_bullington(
        np.array([10_000]), np.array([95.3]), share, GROUND[None], ENDS[:, None], np.array([[60.0], [7.0]])
    )
    # What smooth ground would lose is left out of the hills, since the two rays count it.
    smooth = propagation.two_ray(10_000, high, 7) - propagation.free_space(10_000, 95.3)
    assert hills + smooth == pytest.approx(KIPPURE_DB, abs=2)


@pytest.mark.parametrize("slope", [0, 0.1])
def test_a_plane_has_no_hills_and_raises_no_antenna(slope):
    share, heights = np.arange(1, 64) / 64, np.array([[2.0], [12.0]])
    ground, z = 5000 * slope * share[None], heights + np.array([[0], [5000 * slope]])
    found = propagation.delta_bullington(np.array([5000]), np.array([868]), share, ground, z, heights)
    assert np.ravel(found) == pytest.approx([12, 0], abs=1e-6)


def test_woodland_follows_the_measurements_of_p833():
    megahertz = np.array([105.9, 466.475, 949, 1852.2, 2117.5])
    assert propagation.woodland(1, megahertz) == pytest.approx([0.04, 0.12, 0.17, 0.30, 0.34], rel=0.01)
    assert propagation.woodland(1e4, megahertz) == pytest.approx([9.4, 18, 26.5, 29, 34.1], abs=3.5)
