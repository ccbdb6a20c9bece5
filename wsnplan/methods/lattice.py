"""Rows of evenly spaced nodes, laid out from one or more origins."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Ints, expand_ranges
from wsnplan.geometry.shapes import grown, indexed_parts
from wsnplan.methods.siting import area_of_interest, fusion_node, usable
from wsnplan.model.device import Device
from wsnplan.model.nodes import Node
from wsnplan.solver.problem import Problem, check_count

MAX_NODES = 500_000


@dataclass(frozen=True)
class Rows:
    """Rows run east to west. Where they are staggered, every other one is shifted by half a step."""

    along: float
    across: float
    staggered: bool = True

    @classmethod
    def triangles(cls, side: float) -> "Rows":
        return cls(side, side * math.sqrt(3) / 2)

    @property
    def area_per_node(self) -> float:
        return self.along * self.across

    def shift(self, row: Ints) -> Floats:
        return np.asarray(row % 2 / 2 * self.staggered)

    def offsets(self, steps: Ints) -> Floats:
        column, row = steps.T
        return np.column_stack([(column + self.shift(row)) * self.along, row * self.across])

    def check_size(self, area: Geometry) -> None:
        x0, y0, x1, y1 = area.bounds
        count = max(area.area / self.area_per_node, (x1 - x0) / self.along, (y1 - y0) / self.across)
        check_count(count, MAX_NODES, f"A lattice spaced {self.along:.3g} m apart")


@dataclass(frozen=True)
class Lattice:
    """`xy` has each node's position.

    A row of `cells` has the index of its origin, and its steps right and up from it.
    """

    xy: Floats
    cells: Ints

    @property
    def is_origin(self) -> list[bool]:
        return [steps == [0, 0] for steps in self.cells[:, 1:].tolist()]

    def in_order(self, order: Ints) -> "Lattice":
        return Lattice(self.xy[order], self.cells[order])


def disc_ranges(device: Device) -> tuple[float, float]:
    """The sensing and radio ranges that hold in every direction, which are all that a lattice can rely on."""
    return device.sensing.sure_reach, device.radio.sure_reach


def lattice_nodes(device: Device, xy: Floats, is_gateway: Iterable[bool]) -> list[Node]:
    heading = device.heading(0)
    return [
        Node(x, y, device.sensing, device.radio, heading, sink)
        for (x, y), sink in zip(xy.tolist(), is_gateway, strict=True)
    ]


def around_gateways(problem: Problem, rows: Rows) -> Lattice:
    """The lattice over the area of interest, with each gateway as one of its nodes."""
    area = area_of_interest(problem.site)
    rows.check_size(area)
    return lay(
        problem.gateway_positions
        if len(problem.gateway_positions)
        else fusion_node(problem.site.boundary, area, rows.along),
        area,
        rows,
    )


def lay(origins: Floats, area: Geometry, rows: Rows) -> Lattice:
    """Lay rows from each origin over the ground that is nearer to it than to another. Nearer nodes come first."""
    nearest = cKDTree(origins)
    found = []
    for number, origin in enumerate(origins):
        steps = _steps_over(area, origin, rows)
        steps = steps[nearest.query(origin + rows.offsets(steps))[1] == number]
        steps = np.vstack([(0, 0), steps[steps.any(axis=1)]])  # an origin is kept even if it lies outside the area
        found.append(np.column_stack([np.full(len(steps), number), steps]))
    cells = np.unique(np.concatenate(found), axis=0)
    offsets = rows.offsets(cells[:, 1:])
    lattice = Lattice(origins[cells[:, 0]] + offsets, cells)
    kept = np.flatnonzero(usable(area, lattice.xy) | ~cells[:, 1:].any(axis=1))
    return lattice.in_order(kept[np.argsort(np.hypot(*offsets[kept].T).round(6), kind="stable")])


def _steps_over(area: Geometry, origin: Floats, rows: Rows) -> Ints:
    """Return the column and row, counted from `origin`, of each lattice point in or just beside the area."""
    x0, y0, x1, y1 = (np.reshape(area.bounds, (2, 2)) - origin).ravel()
    heights = rows.across * np.arange(math.floor(y0 / rows.across), math.ceil(y1 / rows.across) + 1)
    ends = np.stack(np.broadcast_arrays(np.array([x0 - 1, x1 + 1]), heights[:, None]), axis=-1) + origin
    runs, _ = indexed_parts(
        shapely.intersection(shapely.multilinestrings(shapely.linestrings(ends)), grown(area, 0.01))
    )
    left, up, right, _ = ((shapely.bounds(runs) - np.tile(origin, 2)) / np.tile([rows.along, rows.across], 2)).T
    row = np.rint(up).astype(int)
    first, last = np.ceil(left - rows.shift(row)), np.floor(right - rows.shift(row))
    run, column = expand_ranges(first.astype(int), last.astype(int) + 1)
    return np.column_stack([column, row[run]])
