"""`relays` on the sample of hills: on given summits beside an integer program, and anywhere beside that."""

import time
from collections.abc import Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import optimize

import wsnplan
from benchmarks.set_cover import losses
from benchmarks.tables import print_table
from wsnplan.bundled import VALLEYS, VALLEYS_DEM
from wsnplan.geometry.arrays import Bools

_PLACE, _RELAY = 6, 10  # metres
_RADIOS = {"meshtastic": 143, "meshtastic at 14 dBm": 135}  # the dB that a link may lose
_CASES = ("meshtastic", 8), ("meshtastic", 3), ("meshtastic at 14 dBm", 8), ("meshtastic at 14 dBm", 4)


def _reached(linked: Bools, chosen: Bools, hops: int) -> Bools:
    """From node 0, which is the gateway."""
    reached = ring = np.arange(len(linked)) == 0
    for _ in range(hops):
        ring = linked[ring].any(axis=0) & chosen & ~reached
        reached = reached | ring
    return np.asarray(reached)


def fewest_relays(linked: Bools, given: int, hops: int) -> tuple[int, int]:
    """Return how many places can be connected, and the proven fewest relays that connect all of those.

    The nodes are the gateway, the places and then the sites. Each solution that leaves a place out is widened to a
    largest set of sites that still does, and the program is then told to choose a site outside that set.
    """
    is_given, rng, cuts = np.arange(len(linked)) < given, np.random.default_rng(0), []
    wanted, chosen = is_given & _reached(linked, np.ones(len(linked), dtype=bool), hops), is_given
    while len(lacking := np.flatnonzero(wanted & ~_reached(linked, chosen, hops))):
        for place in lacking.tolist():
            widened = chosen.copy()
            for site in rng.permutation(np.flatnonzero(~chosen)).tolist():
                widened[site] = True
                widened[site] = not _reached(linked, widened, hops)[place]
            cuts.append(~widened)
        rows = optimize.LinearConstraint(np.array(cuts, dtype=float), lb=1)
        found = optimize.milp(np.ones(len(linked)), constraints=rows, integrality=1, bounds=(0, 1))
        chosen = is_given | (found.x > 0.5)
    return int(wanted.sum()) - 1, int((chosen & ~is_given).sum())


def _rows() -> Iterator[list[object]]:
    gateway, places, summits = (gpd.read_file(VALLEYS, layer=name) for name in ("gateway", "places", "summits"))
    nodes, given = pd.concat([gateway, places, summits]), len(gateway) + len(places)
    heights = np.where(np.arange(len(nodes)) < given, _PLACE, _RELAY)
    common: dict[str, Any] = {"dem": VALLEYS_DEM, "radio": "meshtastic", "environment": "rural"}
    loss = np.nan_to_num(losses(nodes, nodes, heights, heights, **common), nan=np.inf)
    common |= {"sink": gateway, "mount_height": _PLACE, "relay_height": _RELAY, "effort": "quick"}
    for radio, hops in _CASES:
        row: list[object] = [radio, hops, "{1} for {0}".format(*fewest_relays(loss <= _RADIOS[radio], given, hops))]
        for candidates in summits, None:
            started, power = time.process_time(), _RADIOS[radio] - 121
            summary = wsnplan.relays(places, candidates=candidates, max_hops=hops, tx_power=power, **common).summary
            connected = len(places) - summary["details"]["unserved"]
            row += [f"{summary['relays']} for {connected}", f"{time.process_time() - started:.0f}"]
        yield row


def report() -> None:
    head = [
        "Radio",
        "Most hops",
        "Integer program",
        "On the summits",
        "Processor seconds",
        "Anywhere",
        "Processor seconds",
    ]
    print_table("Relays for a number of the 11 places, at `quick`", head, _rows())
