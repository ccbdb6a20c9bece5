"""The layer `routes`: which links a plan lists, and what it says of each."""

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Floats, Ints, Shapes
from wsnplan.geometry.shapes import segments
from wsnplan.gis.port import Column
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import mount_points, positions
from wsnplan.outputs.confidence import CHANCE_DECIMALS
from wsnplan.radio.obstruction import PARTS

MILLIMETRES = 3  # decimals
_MOST_LINKS = 4  # from each node, with a link budget, under which it may hear hundreds


def route_table(plan: Assessment, ids: Ints) -> tuple[Shapes, dict[str, Column]]:
    here, there = _listed(plan)
    layer, is_primary = plan.routing.layer, plan.routing.parent[here] == there
    lines, columns = lines_between(plan, ids, here, there)
    kinds = np.select([is_primary, layer[here] == layer[there]], ["primary", "peer"], "backup")
    loads = np.where(is_primary, plan.routing.load[here], 0)
    columns |= {"kind": (str, kinds.tolist()), "load": (int, loads.tolist())}
    if budget := plan.site.link_budget:
        signal = budget.signal(NodeArrays.of(plan.nodes), here, there)
        columns |= {
            "rssi_dbm": (float, _rounded_down(signal.rssi_dbm)),
            "margin_db": (float, _rounded_down(signal.margin_db)),
            "sigma_db": (float, signal.sigma_db.round(2).tolist()),
            "chance": (float, signal.chance.round(CHANCE_DECIMALS).tolist()),
        }
        names = ("clearance_m", "loss_db", *PARTS)
        found = budget.obstruction(plan.arrays, here, there) if len(here) else np.zeros((0, len(names)))
        columns |= {name: (float, column.round(2).tolist()) for name, column in zip(names, found.T, strict=True)}
    elif terrain := plan.site.terrain:
        at = mount_points(plan.nodes)
        columns["clearance_m"] = float, terrain.radio.clearance(at[here], at[there]).round(MILLIMETRES).tolist()
    return lines, columns


def lines_between(plan: Assessment, ids: Ints, here: Ints, there: Ints) -> tuple[Shapes, dict[str, Column]]:
    xy = positions(plan.nodes)
    lines = segments(xy[here], xy[there])
    return lines, {
        "from_id": (int, ids[here].tolist()),
        "to_id": (int, ids[there].tolist()),
        "length_m": (float, shapely.length(lines).tolist()),
    }


def _listed(plan: Assessment) -> tuple[Ints, Ints]:
    """Each link once, from the node that would send over it."""
    layer, links = plan.routing.layer, plan.links.T.tocsr().tocoo()
    rows = np.flatnonzero((layer[links.row] >= 0) & (layer[links.col] >= 0) & (layer[links.col] <= layer[links.row]))
    if plan.site.link_budget:  # the primary route, then the strongest backups, then the strongest peers
        rows = rows[layer[links.row[rows]] > 0]
        here, there = links.row[rows], links.col[rows]
        order = np.lexsort((-links.data[rows], layer[there], plan.routing.parent[here] != there, here))
        rows = np.sort(rows[order][np.arange(len(rows)) - np.searchsorted(here[order], here[order]) < _MOST_LINKS])
        if plan.goal.backup_hops and plan.backups.links:  # the goal rests on these, however weak they are
            needed = np.array(list(plan.backups.links)) @ [len(layer), 1]
            rows = np.append(rows, np.flatnonzero(np.isin(links.row.astype(np.int64) * len(layer) + links.col, needed)))
    here, there = links.row[rows], links.col[rows]
    pairs = np.minimum(here, there).astype(np.int64) * len(layer) + np.maximum(here, there)
    first = np.sort(np.unique(pairs, return_index=True)[1])
    return here[first], there[first]


def _rounded_down(decibels: Floats) -> list[float]:
    """To a hundredth, so that no link seems to have a margin that it lacks."""
    return list((np.floor(100 * decibels) / 100).tolist())
