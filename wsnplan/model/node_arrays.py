"""Many nodes as arrays, which is the form that link models and sensing models work on."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_complex
from wsnplan.model.device import ALL_ROUND
from wsnplan.model.device_type import DeviceType
from wsnplan.model.nodes import Node, headings, mount_points

_COLUMNS = ("at", "height", "heading", "kind", "tolerance", "axis", "tilt")


@dataclass(frozen=True)
class NodeArrays:
    at: Complexes  # x + iy, in metres
    height: Floats  # metres above the ground or the roof, or NaN for the usual mount height
    heading: Floats  # radians counter-clockwise from the x axis
    kind: Ints  # an index into `types`
    types: Sequence[DeviceType]
    tolerance: Floats  # metres, or NaN for the usual tolerance
    axis: Complexes  # the unit direction of the only line along which a node may be set down off its place, or 0
    tilt: Floats  # of a camera, in degrees below the horizontal, or NaN for the usual one at its place

    @classmethod
    def of(cls, nodes: Sequence[Node]) -> "NodeArrays":
        """A node that has failed is given no sensor."""
        keys = [(n.sensing if n.works else None, n.radio, n.transceiver, n.relays or n.is_gateway) for n in nodes]
        kinds = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        types = [DeviceType(sensing, radio, transceiver=own, relays=relays) for sensing, radio, own, relays in kinds]
        kind, points = np.array([kinds[key] for key in keys], dtype=int), mount_points(nodes)
        tolerance = np.array([node.tolerance for node in nodes], dtype=float)
        axis = np.array([0 if node.axis is None else cmath.rect(1, node.axis) for node in nodes], dtype=complex)
        tilt = np.array([node.tilt for node in nodes], dtype=float)
        return cls(as_complex(points), points[:, 2], headings(nodes), kind, types, tolerance, axis, tilt)

    @classmethod
    def alike(cls, device: DeviceType, xy: Floats, heading: Floats | float = 0) -> "NodeArrays":
        """Nodes of one type at its height, with the usual tolerance and tilt."""
        zeros, height = np.zeros(len(xy)), np.full(len(xy), device.mount_height, dtype=float)
        tolerance, tilt = np.full((2, len(xy)), np.nan)
        return cls(as_complex(xy), height, zeros + heading, zeros.astype(int), [device], tolerance, zeros + 0j, tilt)

    def __len__(self) -> int:
        return len(self.at)

    def take(self, indices: Ints) -> "NodeArrays":
        columns: dict[str, Any] = {name: getattr(self, name).take(indices) for name in _COLUMNS}
        return replace(self, **columns)

    def followed_by(self, more: "NodeArrays") -> "NodeArrays":
        """Append more nodes. `more.types` must begin with the types of these nodes."""
        columns: dict[str, Any] = {name: np.append(getattr(self, name), getattr(more, name)) for name in _COLUMNS}
        return replace(more, **columns)

    def mount_points(self, indices: Ints | slice = slice(None)) -> Floats:
        """Rows of x, y, height and entry loss."""
        at = self.at[indices]
        return np.column_stack([at.real, at.imag, self.height[indices], self.entries[0].take(self.kind[indices])])

    def mounting(self, node: Node, index: int) -> Node:
        """Return the node with the mount height, the tolerance and the axis of the entry at `index`."""
        height, tolerance = (
            None if np.isnan(each[index]) else float(each[index]) for each in (self.height, self.tolerance)
        )
        axis = cmath.phase(self.axis[index]) if self.axis[index] else None
        return replace(node, mount_height=height, tolerance=tolerance, axis=axis)

    def places(self) -> tuple[Ints, Ints]:
        """Consecutive nodes at one mount point share a place. Returns each place's first node and each node's place."""
        height = np.nan_to_num(self.height, nan=-1)
        is_first = np.append(True, (self.at[1:] != self.at[:-1]) | (height[1:] != height[:-1]))[: len(self)]
        return np.flatnonzero(is_first), np.cumsum(is_first, dtype=np.int32) - 1

    @cached_property
    def radio_range(self) -> Floats:
        return np.array([each.radio.reach for each in self.types], dtype=float).take(self.kind)

    @cached_property
    def relays(self) -> Bools:
        return np.array([each.relays for each in self.types], dtype=bool).take(self.kind)

    @cached_property
    def reserves(self) -> Floats:
        """The `reserve` of each type's transceiver."""
        return np.array([each.transceiver.reserve if each.transceiver else 0 for each in self.types], dtype=float)

    @cached_property
    def entries(self) -> Floats:
        """Rows of the entry loss and its standard deviation, with a column for each type."""
        radios = [each.transceiver for each in self.types]
        return np.array([(r.entry_loss, r.entry_sigma) if r else (0, 0) for r in radios], dtype=float).reshape(-1, 2).T

    @cached_property
    def beamwidths(self) -> Floats:
        """The `beamwidth` of each type's transceiver."""
        return np.array([each.transceiver.beamwidth if each.transceiver else ALL_ROUND for each in self.types])

    @cached_property
    def transceivers(self) -> Floats:
        """Rows of the transmit power, the sensitivity and the gain less any entry loss, with a column for each type."""
        radios = [each.transceiver for each in self.types]
        return np.array([(r.tx_power, r.sensitivity, r.net_gain) if r else (np.nan,) * 3 for r in radios]).T
