"""The colours that QGIS styles and pictures share. Tests check that colour-blind readers can tell the fills apart."""

import math
from collections.abc import Mapping
from typing import Any

from wsnplan.model.camera import DENSITIES
from wsnplan.wording import counted, duration

SINK, RELAY, UNROUTED, FAILED, INK = "#ff9f1c", "#ffffff", "#d7191c", "#8c8c8c", "#1c2430"
FOOTPRINT, ROUTE, SPARE_ROUTE, BACKHAUL = "#3d8fd1", "#33415c", "#7d8597", "#b5179e"
SITE = {"water": "#5fb8c4", "roads": "#dcd8cf", "trees": "#8fbf7f", "buildings": "#a9a6a3"}  # in drawing order
MOVE = "#8a4b08"
REGIONS = {"large": ("#0072b2", "Large region"), "small": ("#e07000", "Small region")}  # colour, legend
TARGETS = {"target": ("#3b2fb0", "Target"), "priority": ("#e07000", "Priority")}
CHANGES = {"gained": ("#0048ff", "Newly covered"), "lost": ("#ffc400", "No longer covered")}
CRITICAL, TIGHT, AT_RISK = "#d7191c", "#c800c8", "#ffc400"
TIGHT_LEGEND, AT_RISK_LEGEND = "Tight: place it exactly", "At risk of having no route"
SERIES = ("#0072b2", "#e69f00", "#009e73", "#56b4e9", "#cc79a7", "#d55e00", "#7d7d7d", "#000000")  # Okabe and Ito's
GAPS = {  # colour, opacity, legend
    "unreachable": ("#8a0f14", 0.9, "Gap: unreachable"),
    "missed": ("#d00000", 0.9, "Gap: goal missed"),
    "budget": ("#f7d100", 0.9, "Gap: budget spent"),
    "allowed": ("#ff5540", 0.9, "Gap: allowed"),
    "enclosed": ("#b565e0", 0.7, "Enclosed ground"),
}
# The bands of the signal map, from the weakest. The first two mark where no link holds.
SIGNALS = ("#b5638f", "#f6b184", "#fff3a0", "#c9e99a", "#84d3a5", "#45b5c4", "#3789c9", "#4a5cc0")
SIGNAL_OPACITY, SIGNAL_LEGEND = 0.6, "Signal of the best gateway"
ZONES = {  # of a camera, in drawing order: colour, legend
    zone: (colour, f"{zone.capitalize()}: {density:g} px/m")
    for (zone, density), colour in zip(DENSITIES.items(), ("#b9d6f2", "#7f9fe0", "#7554c4", "#35006b"), strict=True)
}
ZONE_OPACITY, ZONE_LEGEND = 0.6, "Camera zones"
HEAVY_LOAD = 25  # with a link budget, only routes with such a load are drawn at full width, since many are long
MARGINS = (  # of a route: the least dB, the dB that it is under, the colour and the legend
    (-math.inf, 10, "#ff5a1f", "Margin under 10 dB"),
    (10, 15, "#dc143c", "Margin 10 to 15 dB"),
    (15, 20, "#9c179e", "Margin 15 to 20 dB"),
    (20, 30, "#3b1a9c", "Margin 20 to 30 dB"),
    (30, math.inf, "#000004", "Margin of 30 dB or more"),
)
BATTERIES = ("#a50026", "#f46d43", "#fee090", "#abd9e9", "#4575b4")  # from the first to be empty
_VIRIDIS = ("#fde725", "#a0da39", "#4ac16d", "#1fa187", "#277f8e", "#365c8d", "#46327e", "#440154")


def layer_bands(deepest: int, *, is_star: bool = False) -> list[tuple[int, int, str, str]]:
    """Layers 1 to `deepest` in at most eight bands: the first layer, the last, the colour and the legend.

    Wired sensors are in layer 0, which has a band if there is no other.
    """
    if is_star:
        return [(1, 1, _VIRIDIS[0], "Device")] * deepest
    if not deepest:
        return [(0, 0, _VIRIDIS[0], "Sensor")]
    width = max(math.ceil(deepest / len(_VIRIDIS)), 1)
    firsts = range(1, deepest + 1, width)
    bands = []
    for rank, first in enumerate(firsts):
        last = min(first + width - 1, deepest)
        colour = _VIRIDIS[round(rank * (len(_VIRIDIS) - 1) / max(len(firsts) - 1, 1))]
        bands.append((first, last, colour, counted(first, "hop") if first == last else f"{first} to {last} hops"))
    return bands


def battery_bands(least: float) -> list[tuple[float, float, str, str]]:
    """Bands from the shortest life up: the least days, the days that a band is under, the colour and the legend."""
    edges = [least * times for times in (1, 1.2, 1.5, 2, 3)]
    return [
        (
            low,
            high,
            colour,
            f"Battery lasts {duration(low)}" + (f" to {duration(high)}" if high < math.inf else " or more"),
        )
        for low, high, colour in zip(edges, [*edges[1:], math.inf], BATTERIES, strict=True)
    ]


def signal_look(band: Mapping[str, Any]) -> tuple[str, str]:
    """The colour and the legend of a row of the layer `signal`."""
    low, high = (
        None if band[end] is None else f"{band[end]:g}".replace("-", "\u2212") for end in ("from_dbm", "to_dbm")
    )
    levels = f"{low} to {high} dBm" if low and high else f"{low} dBm or more" if low else f"Under {high} dBm"
    number = min(max(band["band"] or 0, 0), len(SIGNALS) - 1)
    return SIGNALS[number], levels + {0: ": not heard", 1: ": too weak"}.get(number, "")
