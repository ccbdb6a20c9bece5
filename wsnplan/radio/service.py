"""The sensing model of gateways: a gateway senses a place if it has a link to a device there."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import ClassVar

import numpy as np
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, Shapes, as_xy, best_first
from wsnplan.geometry.bits import BITS, PointWords, packed, unpacked
from wsnplan.geometry.shapes import NOTHING, lies_in
from wsnplan.geometry.voronoi import VoronoiCells
from wsnplan.model.device import ALL_ROUND, Pattern
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node
from wsnplan.model.transceiver import Transceiver
from wsnplan.progress import SILENT, Progress
from wsnplan.radio.link_budget import LinkBudget
from wsnplan.sensing.model import Entries, SensingModel

_DOUBT = 20.0  # dB; an estimate hardly ever loses this much more than the exact path
_BATCH = 20_000  # links that are tested between two checks for a cancelled run
_REMEMBERED = 5e7  # answers of each kind
_UNKNOWN = -1
_RAYS, _NEAREST = 1500, 1e-4  # for the area that a gateway serves: points, and the nearest as a share of the reach


class Service(SensingModel):
    """Links are worked out to `probes`: the given devices, and devices at sample points of the ground.

    Each probe has a place of its own. The first of their types is that of a device anywhere on the ground.
    Any other place takes the answer of the nearest probe on the ground. A gateway's `sensing` pattern caps its links.
    """

    estimates: ClassVar[bool] = True

    def __init__(
        self, links: LinkBudget, probes: NodeArrays, on_ground: Bools, boundary: Geometry, fixed: Complexes, checks: int
    ) -> None:
        """Gateways at the `fixed` points have no tolerance. A survey may work out `checks` links exactly."""
        self._links, self._probes, self._boundary, self._fixed, self._checks = links, probes, boundary, fixed, checks
        self._order, self._on_ground = np.argsort(probes.at), np.flatnonzero(on_ground)
        self._limits: dict[Transceiver | None, Floats] = {}
        self._cells = VoronoiCells(as_xy(probes.at[on_ground]), boundary)
        self._estimate = links.path_loss.estimator(probes.mount_points())
        self._heights = np.zeros(len(probes.types))  # of the highest probe of each type
        np.maximum.at(self._heights, probes.kind, np.ceil(links.path_loss.heights(probes.mount_points())))
        self._ranges, self._greatest_range = cache(self._ranges_of), cache(links.path_loss.greatest_range)
        # What is known so far of each probe: whether a gateway hears it, and the estimated loss from a mount point.
        size, remembered = len(probes), lru_cache(int(_REMEMBERED // len(probes)) + 1)
        self._heard: Callable[..., Ints] = remembered(lambda *_: np.full(size, _UNKNOWN, dtype=np.int8))
        self._lost: Callable[..., Floats] = remembered(lambda *_: np.full(size, np.nan, dtype=np.float16))

    def envelope(self, device: DeviceType) -> Pattern | None:
        return device.sensing

    def areas(self, nodes: NodeArrays, progress: Progress = SILENT) -> Floats:
        return served_areas(self._links, self._probes.types[0], nodes, self._boundary, progress)

    def footprints(self, nodes: NodeArrays, progress: Progress = SILENT) -> Shapes:
        shapes, probes = np.empty(len(nodes), dtype=object), self._on_ground
        shapes[:] = NOTHING
        for node in np.flatnonzero([nodes.types[kind].sensing is not None for kind in nodes.kind]).tolist():
            shapes[node] = self._cells.united(self._hears(nodes, np.full(len(probes), node), probes, progress))
        return shapes

    def senses(self, nodes: NodeArrays, i: Ints, xy: Floats) -> Bools:
        return self._hears(nodes, i, self._probes_at(xy), SILENT)

    def survey(self, nodes: NodeArrays, points: PointWords, progress: Progress, *, exact: bool) -> Iterator[Entries]:
        """Estimate every link, and work out those exactly that matter most. A small survey is exact throughout."""
        probes, of_point = np.unique(self._probes_at(as_xy(points.points.ravel())), return_inverse=True)
        is_point, heard = unpacked(points.every), np.zeros(len(self._probes), dtype=bool)
        for node, found in enumerate(self._survey(nodes, probes, progress)):
            heard[:], heard[found] = False, True
            mask = packed(heard.take(probes).take(of_point).reshape(-1, BITS) & is_point)
            if len(word := np.flatnonzero(mask)):
                yield Entries(np.full(len(word), node), word, mask[word])

    def _survey(self, nodes: NodeArrays, probes: Ints, progress: Progress) -> list[Ints]:
        """For each node, those of the probes that it hears."""
        if len(nodes) * len(probes) <= self._checks:
            node, probe = np.repeat(np.arange(len(nodes)), len(probes)), np.tile(probes, len(nodes))
            return [probes[row] for row in self._hears(nodes, node, probe, progress).reshape(len(nodes), -1)]
        rows = [self._estimated(nodes, node, probes, progress) for node in range(len(nodes))]
        hearers = np.ones(len(self._probes), dtype=np.float32)
        for near, spare in rows:
            hearers[near[spare >= 0]] += 1
        # A link is checked sooner if its estimate is close to the limit, and if few others could stand in for it.
        urgency: Floats = np.zeros(0, dtype=np.float32)
        pairs: Ints = np.zeros((2, 0), dtype=np.int32)
        for some in np.array_split(np.arange(len(rows)), len(rows) // 100 + 1):
            urgency = np.concatenate([urgency, *(-(1 + abs(rows[n][1])) * hearers[rows[n][0]] for n in some)])
            pairs = np.hstack([pairs, *(np.stack(np.broadcast_arrays(n, np.arange(len(rows[n][0])))) for n in some)])
            kept = np.sort(best_first(urgency, self._checks))
            urgency, pairs = urgency[kept], pairs[:, kept]
        columns = np.split(pairs[1], np.searchsorted(pairs[0], np.arange(1, len(rows))))
        probe = np.concatenate([near[column] for (near, _), column in zip(rows, columns, strict=True)])
        self._hears(nodes, pairs[0], probe, progress)
        return [
            near[np.where((known := self._known(nodes, node)[near]) == _UNKNOWN, spare >= 0, known > 0)]
            for node, (near, spare) in enumerate(rows)
        ]

    def _estimated(self, nodes: NodeArrays, node: int, probes: Ints, progress: Progress) -> tuple[Ints, Floats]:
        """Those of the probes that the node may hear, and the dB that each link seems to have to spare."""
        progress.check()
        (place,), device = nodes.mount_points(np.array([node])), nodes.types[nodes.kind[node]]
        probes = probes[self._in_range(nodes, node, probes)]
        lost = self._lost(place.tobytes())
        if len(new := probes[np.isnan(lost[probes])]):
            lost[new] = self._estimate(place, new)
        spare = self._bearable(device).take(self._probes.kind.take(probes)) - lost[probes]
        return probes[spare > -_DOUBT].astype(np.int32), spare[spare > -_DOUBT]

    def _in_range(self, nodes: NodeArrays, node: int, probes: Ints) -> Bools:
        """Which probes the node would hear over open ground. That spares most paths to devices indoors."""
        (height,) = np.ceil(self._links.path_loss.heights(nodes.mount_points(np.array([node])))).tolist()
        ranges = self._ranges(nodes.types[nodes.kind[node]], height)
        return np.asarray(abs(self._probes.at[probes] - nodes.at[node]) <= ranges.take(self._probes.kind.take(probes)))

    def _ranges_of(self, gateway: DeviceType, height: float) -> Floats:
        """For each type of probe, metres that no link to it exceeds. The spare decibel allows for rounding."""
        losses = (np.ceil(self._bearable(gateway)) + 1).tolist()
        ranges = [self._greatest_range(loss, height, own) for loss, own in zip(losses, self._heights, strict=True)]
        return np.asarray(np.minimum(ranges, _reach(gateway)))

    def _bearable(self, gateway: DeviceType) -> Floats:
        """The most dB that the path from this type of gateway to each type of probe may lose, on an antenna's axis."""
        if gateway.transceiver not in self._limits:
            limits = bearable_losses(self._links, gateway, self._probes.types)
            self._limits[gateway.transceiver] = limits.astype(np.float16)
        return self._limits[gateway.transceiver]

    def _known(self, nodes: NodeArrays, node: int) -> Ints:
        device = nodes.types[nodes.kind[node]]
        heading = nodes.heading[node] if nodes.beamwidths[nodes.kind[node]] < ALL_ROUND else 0
        return self._heard(nodes.mount_points(np.array([node])).tobytes(), heading, device.transceiver, device.sensing)

    def _hears(self, nodes: NodeArrays, i: Ints, probes: Ints, progress: Progress) -> Bools:
        """Whether each node has a link to its probe, exactly."""
        order = np.argsort(i, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(i[order])) + 1) if len(i) else []
        known, heard = [self._known(nodes, i[rows[0]]) for rows in groups], np.zeros(len(i), dtype=np.int8)
        for row, rows in zip(known, groups, strict=True):
            if len(unknown := probes[rows][row[probes[rows]] == _UNKNOWN]):
                row[unknown[~self._in_range(nodes, i[rows[0]], unknown)]] = False
            heard[rows] = row[probes[rows]]
        size = len(self._probes)
        pairs, pair = np.unique((i.astype(np.int64) * size + probes)[heard == _UNKNOWN], return_inverse=True)
        gateways = replace(
            nodes,
            types=[replace(each, radio=Pattern(_reach(each))) for each in nodes.types],
            tolerance=np.where(np.isin(nodes.at, self._fixed), 0, np.nan),
        )
        both, margin = _joined(self._probes, gateways), np.zeros(len(pairs))
        for start in range(0, len(pairs), _BATCH):
            progress.check()
            node, probe = np.divmod(pairs[start : start + _BATCH], size)
            margin[start : start + _BATCH] = self._links.margin(both, size + node, probe)
        heard[heard == _UNKNOWN] = margin[pair] >= 0
        for row, rows in zip(known, groups, strict=True):
            row[probes[rows]] = heard[rows]
        return np.asarray(heard > 0)

    def _probes_at(self, xy: Floats) -> Ints:
        at = xy[:, 0] + 1j * xy[:, 1]
        probes = self._order.take(np.searchsorted(self._probes.at, at, sorter=self._order), mode="clip")
        elsewhere = self._probes.at[probes] != at
        probes[elsewhere] = self._on_ground[self._cells.at(xy[elsewhere])]
        return np.asarray(probes)


def bearable_losses(links: LinkBudget, one: DeviceType, others: Sequence[DeviceType]) -> Floats:
    """The most dB that the path from one type to each of the others may lose."""
    kind = np.arange(len(others) + 1)
    nodes = replace(NodeArrays.alike(one, np.zeros((len(kind), 2))), kind=kind, types=[one, *others])
    return links.bearable(nodes, 0 * kind[1:], kind[1:])


def served_areas(
    links: LinkBudget, device: DeviceType, gateways: NodeArrays, boundary: Geometry, progress: Progress
) -> Floats:
    """Estimate the m² within the boundary in which each gateway hears the device, on a spiral of points around it."""
    shares, areas = np.geomspace(_NEAREST, 1, _RAYS), np.zeros(len(gateways))
    spiral, rings = shares * np.exp(1j * np.pi * (3 - 5**0.5) * np.arange(_RAYS)), np.diff(shares**2, prepend=0)
    for node, place in enumerate(gateways.mount_points()):
        progress.check()
        gateway = gateways.types[gateways.kind[node]]
        xy = as_xy(gateways.at[node] + _reach(gateway) * spiral)
        if (is_in := lies_in(boundary, xy)).any():
            lost = links.path_loss.estimator(NodeArrays.alike(device, xy[is_in]).mount_points())(place)
            areas[node] = (
                np.pi * _reach(gateway) ** 2 * rings[is_in] @ (lost <= bearable_losses(links, gateway, [device]))
            )
    return areas


def _reach(gateway: DeviceType) -> float:
    return gateway.sensing.reach if gateway.sensing else 0


def _joined(one: NodeArrays, other: NodeArrays) -> NodeArrays:
    return one.followed_by(replace(other, kind=other.kind + len(one.types), types=[*one.types, *other.types]))


def probes_at(points: Floats, devices: Sequence[Node], usual: DeviceType, mount_height: float) -> NodeArrays:
    """Return a probe at each of these places: the device that stands there, or else one of the usual type.

    Devices at one place are served together, so their probe has the lowest of their heights and the weakest radio.
    """
    probes = NodeArrays.alike(usual, points)
    probes.tolerance[:] = 0
    index_of, kinds = {at: index for index, at in enumerate(probes.at.tolist())}, {(usual.radio, usual.transceiver): 0}
    together: dict[int, list[Node]] = {}
    for node in devices:
        together.setdefault(index_of[complex(node.x, node.y)], []).append(node)
    for index, nodes in together.items():
        weakest = min(nodes, key=lambda node: DeviceType(None, node.radio, transceiver=node.transceiver).link_budget)
        probes.kind[index] = kinds.setdefault((weakest.radio, weakest.transceiver), len(kinds))
        probes.heading[index] = weakest.heading or 0
        probes.height[index] = min(mount_height if node.height is None else node.height for node in nodes)
    return replace(probes, types=[replace(usual, radio=radio, transceiver=own) for radio, own in kinds])
