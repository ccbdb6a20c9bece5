"""What the ground does to the paths from one antenna to very many, from profiles that are shared along rays.

Bullington's method needs only the points of a profile that form its horizons. Each path takes a few points of its own
near its far end, where a neighbouring ray would be misleading. From the rest of its ray it takes the point of each
block that looks highest from the start. Blocks grow with their distance from the far end, so their number is small.
"""

import math

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.radio.landscape import Antennas, lines_between, profile_steps
from wsnplan.radio.propagation import bulge, bullington, effective_heights
from wsnplan.terrain.surface import Surface

_OWN_STEPS = np.arange(1, 5)[:, None]  # before the far end
_NEAR_THE_START = np.array([0, 1, 3, 7])[:, None]  # samples of a ray, at which the Fresnel zone may be touched
_SAMPLE = 0.7  # of the spacing, between the samples of a ray


def swept_ground(
    surface: Surface, starts: Antennas, ends: Antennas, megahertz: Floats, spacing: float, farthest: float
) -> Floats:
    """Estimate `Landscape.over_ground` for long paths that all have the same start.

    Rays are about `spacing` metres apart at the `farthest` distance. No path's result depends on the other paths.
    """
    distance, top = abs(ends.at - starts.at), starts.ground[0] + starts.height[0]
    (first,), steps = surface.warp(starts.at[:1]), profile_steps(distance, surface)
    way, step = surface.warp(ends.at) - first, _SAMPLE * spacing / surface.pixel  # in pixels
    turn, samples = spacing / farthest, abs(way) / step
    angles, ray = np.unique(np.rint(np.angle(way) / turn), return_inverse=True)
    marks = np.arange(1, math.ceil(samples.max()) + len(_NEAR_THE_START) ** 2)
    rays = surface.at_pixels(first + np.exp(1j * turn * angles)[:, None] * (step * marks))

    last = np.maximum(samples * (1 - len(_OWN_STEPS) / steps) - 1, 0).astype(int)
    near = np.minimum(_NEAR_THE_START, last)
    horizons = np.vstack([near, _highest_in_blocks((rays - top) / marks, ray, last, farthest / spacing / _SAMPLE)])
    own = 1 - _OWN_STEPS / steps
    share = np.vstack([(horizons + 1) / samples, own]).astype(np.float32)
    ground = np.vstack([rays.take(ray * len(marks) + horizons), surface.at_pixels(first + own * way)])
    return sampled_ground(starts, ends, megahertz, share, ground, _fitted_lines(rays, ray, samples), 1 / steps)


def sampled_ground(
    starts: Antennas,
    ends: Antennas,
    megahertz: Floats,
    share: Floats,
    ground: Floats,
    fit: tuple[Floats, Floats],
    first_share: Floats,
) -> Floats:
    """Estimate `Landscape.over_ground` from the `ground` at a few shares of each path, which have a column for each.

    `fit` is the mean of each path's ground, and the rise of the line that fits it. `first_share` is a profile's step.
    """
    distance, z = np.maximum(abs(ends.at - starts.at), 1), lines_between(starts, ends).z
    actual = _diffraction(distance, megahertz, share, (ground - z[0]).astype(np.float32), z - z[0])
    masts = np.array([starts.height, ends.height])
    heights = effective_heights(masts, z, *fit)
    horizons = np.clip(_smooth_horizons(distance, heights), first_share, 1 - first_share).astype(np.float32)
    over_smooth_ground = _diffraction(distance, megahertz, horizons, 0, heights)
    return np.array([heights.max(axis=0), masts.min(axis=0), np.maximum(actual - over_smooth_ground, 0)])


def _diffraction(distance: Floats, megahertz: Floats, share: Floats, ground: Floats | int, z: Floats) -> Floats:
    """`share` and `ground` have a column for each path, which makes a maximum over its few points quick."""
    length, (start, end) = distance.astype(share.dtype), z.astype(share.dtype)
    above = ground + bulge(length, share) - start - share * (end - start)
    return bullington(distance, megahertz, share.T, above.T)


def _highest_in_blocks(slopes: Floats, ray: Ints, last: Ints, longest: float) -> Ints:
    """For blocks of 2, 2, 4, 4, 8, ... samples back from each path's `last`: the sample with the greatest slope."""
    slopes = slopes.astype(np.float32)
    best, width, found = np.tile(np.arange(slopes.shape[1], dtype=np.int32), (len(slopes), 1)), 1, []
    while 4 * width - 4 < longest:
        is_earlier = slopes[:, :-width] > slopes[:, width:]
        best[:, width:] = np.where(is_earlier, best[:, :-width], best[:, width:])
        slopes[:, width:] = np.maximum(slopes[:, :-width], slopes[:, width:])
        width *= 2
        for _ in range(2):
            found.append(best.take(ray * best.shape[1] + np.maximum(last, 0)))
            last = last - width
    return np.array(found)


def _fitted_lines(rays: Floats, ray: Ints, samples: Floats) -> tuple[Floats, Floats]:
    """The mean of the ground along each path, and the rise from end to end of the straight line that fits it best."""
    count = np.maximum(np.rint(samples) - 1, 2)
    at = ray * rays.shape[1] + count.astype(int) - 1
    total, moment = (each.cumsum(axis=1).take(at) for each in (rays, rays * np.arange(rays.shape[1])))
    slope = (moment - total * (count - 1) / 2) / (count * (count**2 - 1) / 12)
    return total / count, slope * samples


def _smooth_horizons(distance: Floats, heights: Floats) -> Floats:
    """The shares of each path at which a smooth Earth is each antenna's horizon, or comes nearest to the line."""
    to_horizon = np.sqrt(np.maximum(heights, 0) / (4 * bulge(distance, np.array(0.5))))
    reflection = heights[0] / np.maximum(heights.sum(axis=0), 1e-9)
    grazing = to_horizon[0] / np.maximum(to_horizon.sum(axis=0), 1e-9)
    return np.array([to_horizon[0], 1 - to_horizon[1], reflection, grazing])
