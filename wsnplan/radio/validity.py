"""Warnings for links that lie outside the ranges in which the published models were measured, or off the map."""

import numpy as np
import shapely

from wsnplan.geometry.arrays import Floats
from wsnplan.geometry.shapes import lies_in
from wsnplan.radio.landscape import Landscape, Paths
from wsnplan.radio.terms import LossModel
from wsnplan.wording import Caveat, counted

DEEP_DB = 20.0  # of diffraction, beyond which a link is deep behind hills
_BEYOND = 500.0  # metres outside the outline of all buildings


def beyond_validity(paths: Paths, megahertz: Floats) -> list[str]:
    cases = {
        "a frequency outside 300 to 6,000 MHz": (megahertz < 300) | (megahertz > 6000),
        "buildings at over 3,000 MHz, the limit of the extended Hata model": (paths.shadowed > 0) & (megahertz > 3000),
        "trees at over 2,200 MHz, the limit of the woodland measurements in ITU-R P.833": (paths.trees > 0)
        & (megahertz > 2200),
        "a length over 20 km, the limit of the Hata model": paths.distance > 20_000,
        "a length over 3 km among buildings with no antenna 30 m high, which none of the measured links has": (
            (paths.shadowed > 0) & (paths.high < 30) & (paths.distance > 3000)
        ),
        "an antenna under 1 m above the ground, the limit of the Hata model": paths.low < 1,
        f"over {DEEP_DB:g} dB of diffraction deep behind hills, which few of the measured links have": (
            paths.hills > DEEP_DB
        ),
    }
    counts = {case: int(np.broadcast_to(is_out, len(paths.distance)).sum()) for case, is_out in cases.items()}
    return [
        f"The path loss is extrapolated for {counted(count, 'link')} with {case}. It may be further off than stated."
        for case, count in counts.items()
        if count
    ]


def beyond_the_map(
    landscape: Landscape, model: LossModel, starts: Floats, ends: Floats, noun: str = "link"
) -> list[str]:
    """A map cannot tell open country from a town that was cut off its edge."""
    is_town = model.environment.town > 0 if model.environment else landscape.built_up.has_a_town
    if not (len(landscape.buildings) and is_town):
        return []
    mapped = shapely.multipoints(shapely.get_coordinates(landscape.buildings.shapes)).convex_hull.buffer(_BEYOND)
    if not (count := int((~(lies_in(mapped, starts[:, :2]) & lies_in(mapped, ends[:, :2]))).sum())):
        return []
    return [
        Caveat(
            f"The buildings end over {_BEYOND:g} m short of {counted(count, noun)}, and the ground there is taken "
            "to have none. If it is built up, give a layer of buildings that covers it."
        )
    ]
