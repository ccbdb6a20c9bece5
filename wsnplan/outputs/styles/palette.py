"""The colours of nodes and routes, and others that several drawings share. Tests check them for colour-blindness."""

import math

from wsnplan.model.battery import SHELF_LIFE, life
from wsnplan.wording import counted, duration

SINK, RELAY, UNROUTED, FAILED, INK = "#ff9f1c", "#ffffff", "#d7191c", "#8c8c8c", "#1c2430"
FOOTPRINT, ROUTE, SPARE_ROUTE, MOVE = "#3d8fd1", "#33415c", "#7d8597", "#8a4b08"
SITE = {"water": "#5fb8c4", "roads": "#dcd8cf", "trees": "#8fbf7f", "buildings": "#a9a6a3"}
CRITICAL, TIGHT, AT_RISK = "#d7191c", "#c800c8", "#ffc400"
TIGHT_LEGEND, AT_RISK_LEGEND = "Tight: place it exactly", "At risk of having no route"
SERIES = ("#0072b2", "#e69f00", "#009e73", "#56b4e9", "#cc79a7", "#d55e00", "#7d7d7d", "#000000")  # Okabe and Ito's
HEAVY_LOAD = 25  # with a link budget, only routes with such a load are drawn at full width, since many are long
MARGINS = (  # of a route: the least dB, the dB that it is under, the colour and the legend
    (-math.inf, 10, "#ff5a1f", "Margin under 10 dB"),
    (10, 15, "#dc143c", "Margin 10 to 15 dB"),
    (15, 20, "#9c179e", "Margin 15 to 20 dB"),
    (20, 30, "#3b1a9c", "Margin 20 to 30 dB"),
    (30, math.inf, "#000004", "Margin of 30 dB or more"),
)
BATTERIES = ("#a50026", "#f46d43", "#fee090", "#abd9e9", "#4575b4")  # from the first to be empty
LASTING = "#009e73"  # a battery that outlasts its shelf life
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
    """Bands from the shortest life up: the least days, the days that a band is under, the colour and the legend.

    All batteries that outlast their shelf life share one band.
    """
    aged = math.nextafter(SHELF_LIFE, math.inf)
    edges = [*(least * times for times in (1, 1.2, 1.5, 2, 3) if least * times < aged), aged]
    bands = [
        (low, high, colour, f"Battery lasts {duration(low)} to {duration(high)}")
        for low, high, colour in zip(edges, edges[1:], BATTERIES, strict=False)
    ]
    return [*bands, (aged, math.inf, LASTING, f"Battery lasts {life(aged)}")]
