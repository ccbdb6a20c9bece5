"""Between two sweeps: drop the least useful devices, and add better ones in the gaps."""

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.methods.optimize.coarse.fleet import Fleet
from wsnplan.methods.optimize.coarse.table import Table
from wsnplan.methods.optimize.coarse.ties import Ties
from wsnplan.network.resilience import critical_nodes

_GAPS = 0.3  # tried for each device
_SWAPS = 8  # at most one in this many spare devices is swapped


def turn_over(
    table: Table, fleet: Fleet, wanted: int, heat: float, rng: np.random.Generator, *, keep_zones: bool
) -> None:
    """Bring the count towards `wanted`, and make the swaps that gain. With `keep_zones`, no zone loses its last."""
    poses, devices = table.poses, fleet.devices
    loss = np.append(np.full(fleet.sinks, np.inf), poses.gains(devices, poses.sensed_once(devices)))
    loss += rng.random(len(loss)) * (1 + heat)
    if keep_zones:
        zone = table.zone(devices)
        loss[fleet.sinks :][np.bincount(zone)[zone] == 1] = np.inf
    spare = _spare(fleet, loss)
    surplus = len(devices) - wanted
    dropped = min(max(surplus, 0), len(spare))
    swappable = spare[dropped:][: 1 + len(spare) // _SWAPS]

    unsensed = poses.unsensed(devices)
    tried, gains = table.for_gaps(unsensed, 16 + int(_GAPS * len(devices)), rng)
    linked = fleet.would_link(tried, gone=spare[: dropped + len(swappable)])
    fresh = table.best_apart(tried[linked], gains[linked])
    added = min(max(-surplus, 0), len(fresh))
    offered = poses.gains(fresh[added:][: len(swappable)], unsensed)
    swaps = int((offered > loss[swappable[: len(offered)]]).sum())
    fleet.change(spare[: dropped + swaps], fresh[: added + swaps])


def _spare(fleet: Fleet, loss: Floats) -> Ints:
    """Devices that can all go at once without cutting a route; the least useful first."""
    critical = critical_nodes(fleet.graph(np.ones(len(loss), dtype=bool)), np.arange(fleet.sinks))
    spare = fleet.apart(np.where(critical, -np.inf, -loss), fleet.clashes())
    spare = spare[np.argsort(-loss[spare])]  # the most useful are put back first, and so serve as the bridges
    return spare[~Ties(fleet, spare).is_bridge][::-1]
