"""Colours that only their hue or shade tells apart stay apart for colour-blind readers."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from wsnplan.outputs.layers import LAYERS
from wsnplan.outputs.styles import palette

# Machado, Oliveira and Fernandes (2009), at full severity, for linear RGB.
VISION = {
    "usual": np.eye(3),
    "protanopia": [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
    "deuteranopia": [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.01182, 0.04294, 0.968881]],
    "tritanopia": [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.3039]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
PLAINLY_APART = 15  # in CIELAB, where about 2 can just be seen
GAPS, CHANGES = (
    {each.value: (each.colour, each.opacity) for each in LAYERS[name].categories} for name in ("gaps", "changes")
)
GROUND = {kind: (colour, 1) for kind, colour in palette.SITE.items()} | {"sensed": (palette.FOOTPRINT, 0.14)}


def lab(colour, opacity, vision):
    """As seen over white."""
    rgb = opacity * np.array(to_rgb(colour)) + 1 - opacity
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    share = TO_XYZ @ np.clip(np.array(VISION[vision]) @ linear, 0, 1) / TO_XYZ.sum(axis=1)
    x, y, z = np.where(share > 0.008856, np.cbrt(share), 7.787 * share + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISION)
def test_gaps_and_changes_stand_out_from_each_other_and_from_the_ground(vision):
    seen = {name: lab(*look, vision) for name, look in (GAPS | CHANGES | GROUND).items()}
    never_together = {"budget", "lost"}  # only an evaluation has changes, and it has no budget
    pairs = [pair for pair in combinations(seen, 2) if not (set(pair) <= set(GROUND) or set(pair) == never_together)]
    apart = {(a, b): round(np.linalg.norm(seen[a] - seen[b]), 1) for a, b in pairs}
    assert {pair: distance for pair, distance in apart.items() if distance < PLAINLY_APART} == {}


@pytest.mark.parametrize("vision", VISION)
def test_more_hops_are_darker(vision):
    lightness = [lab(colour, 1, vision)[0] for _, _, colour, _ in palette.layer_bands(8)]
    assert np.diff(lightness).max() < -5


@pytest.mark.parametrize("vision", VISION)
@pytest.mark.parametrize("name", ["regions", "target"])
def test_kinds_of_one_layer_differ(vision, name):
    first, second = (lab(each.colour, each.opacity, vision) for each in LAYERS[name].categories)
    assert np.linalg.norm(first - second) > PLAINLY_APART
