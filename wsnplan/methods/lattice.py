"""LDM's square lattice: its spacing, its origin and the order in which it grows."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Floats, Ints, expand_ranges
from wsnplan.geometry.shapes import grown, indexed_parts, lies_in, nearest_on, polygons_of
from wsnplan.model.device import RANGE_TOLERANCE, Device, Pattern
from wsnplan.sensing.footprints import outlines
from wsnplan.site.zones import CLEARANCE

SIDES = {"right": (1, 0), "left": (-1, 0), "up": (0, 1), "down": (0, -1)}  # in the paper's order
MAX_NODES = 500_000


@dataclass(frozen=True)
class Lattice:
    """Nodes in the order of deployment. Each has its fusion node and its steps right and up from that."""

    xy: Floats
    cells: Ints

    def neighbours(self, side: str) -> list[int | None]:
        numbers = {tuple(cell): number for number, cell in enumerate(self.cells.tolist())}
        return [numbers.get(tuple(cell)) for cell in (self.cells + np.array([0, *SIDES[side]])).tolist()]


def spacing_and_heading(device: Device) -> tuple[float, float | None]:
    """The widest spacing that leaves open ground sensed and linked, and the way all nodes then face.

    Copies of a pattern cover the plane when it holds a square of the spacing: for a disc, sqrt(2) ranges.
    """
    link = device.radio.sure_reach
    if link == 0:
        raise InputError(
            "The radio is blind on one side, and LDM links each node on all four: "
            "give a --radio-range or a --radio-shape that reaches all round, or place the nodes and use evaluate."
        )
    if device.sensing.is_disc:
        return min(link, math.sqrt(2) * device.sensing.reach), None
    side, heading = max((_inscribed_square(device.sensing, heading), heading) for heading in (math.pi / 4, math.pi / 2))
    return min(link, side), heading


def _inscribed_square(pattern: Pattern, heading: float) -> float:
    """The side of the largest upright square that fits in the turned pattern, found by bisection."""
    shape = outlines(pattern, np.zeros((1, 2)), np.array([heading]))[0]
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons_of(shape))]
    edges = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
    square = np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)]) / 2
    fits, too_large = 0.0, 2 * pattern.reach
    for _ in range(16):
        side = (fits + too_large) / 2
        touching = shapely.convex_hull(shapely.multipoints((edges[:, :, None] + side * square).reshape(-1, 8, 2)))
        if shapely.difference(shape, shapely.union_all(touching)).area > 1e-12 * shape.area:
            fits = side
        else:
            too_large = side
    return fits


def usable(area: Geometry, xy: Floats) -> Bools:
    """Whether each point lies in the area of interest or on its edge.

    This stands in for the paper's count of crossings, and is not misled by a ray that only touches an edge.
    """
    return lies_in(grown(area, RANGE_TOLERANCE), xy)


def check_size(area: Geometry, spacing: float) -> None:
    x0, y0, x1, y1 = area.bounds
    if area.area > MAX_NODES * spacing**2 or max(x1 - x0, y1 - y0) > MAX_NODES * spacing:
        raise InputError(
            f"A lattice spaced {spacing:.3g} m apart would need over {MAX_NODES:,} nodes on this site: "
            "check that --sensing-range and --radio-range are in metres, or plan a smaller boundary."
        )


def fusion_node(boundary: Geometry, area: Geometry, spacing: float) -> Floats:
    """The centre of the bounding box, or the first usable place right, left, up or down of it, a step at a time.

    The paper's search never ends where that cross misses the area; then the nearest usable place is taken.
    """
    corners = np.reshape(boundary.bounds, (2, 2))
    centre = corners.mean(axis=0)
    steps = np.arange(np.ptp(corners, axis=0).max() / 2 // spacing + 2)
    tried = centre + (spacing * steps[:, None, None] * np.array(list(SIDES.values()))).reshape(-1, 2)
    found: Floats = tried[usable(area, tried)][:1]
    if len(found):
        return found
    inner = grown(area, -CLEARANCE)
    return nearest_on(area if inner.is_empty else inner, centre[None])


def grow(fusion_nodes: Floats, area: Geometry, spacing: float) -> Lattice:
    """Deploy layer by layer around each fusion node, over the ground that is nearer to it than to another."""
    nearest = cKDTree(fusion_nodes)
    found = []
    for number, origin in enumerate(fusion_nodes):
        steps = _steps_over(area, origin, spacing)
        steps = steps[nearest.query(origin + spacing * steps)[1] == number]
        steps = np.vstack([(0, 0), steps[steps.any(axis=1)]])  # a fusion node stands even off the area
        found.append(np.column_stack([np.full(len(steps), number), steps]))
    cells = np.concatenate(found)
    cells = cells[usable(area, fusion_nodes[cells[:, 0]] + spacing * cells[:, 1:]) | ~cells[:, 1:].any(axis=1)]
    fusion, right, up = cells.T
    # Going right, left, up and down from each node in turn numbers a layer's right half first, then its left
    # half, then its top and bottom; each half from its middle outwards, the upper node before the lower.
    half = np.select([right > 0, right < 0], [0, 1], 2)
    cells = cells[np.lexsort((up < 0, abs(up), half, fusion, abs(right) + abs(up)))]
    return Lattice(fusion_nodes[cells[:, 0]] + spacing * cells[:, 1:], cells)


def _steps_over(area: Geometry, origin: Floats, spacing: float) -> Ints:
    """The steps from `origin` to the lattice places in and just beside the area, row by row."""
    x0, y0, x1, y1 = (np.reshape(area.bounds, (2, 2)) - origin).ravel()
    rows = np.arange(math.floor(y0 / spacing), math.ceil(y1 / spacing) + 1)
    ends = np.stack(np.broadcast_arrays(np.array([x0 - 1, x1 + 1]), spacing * rows[:, None]), axis=-1) + origin
    runs = indexed_parts(shapely.intersection(shapely.multilinestrings(shapely.linestrings(ends)), grown(area, 0.01)))[
        0
    ]
    left, row, right, _ = ((shapely.bounds(runs) - np.tile(origin, 2)) / spacing).T
    run, column = expand_ranges(np.ceil(left).astype(int), np.floor(right).astype(int) + 1)
    return np.column_stack([column, np.rint(row).astype(int)[run]])
