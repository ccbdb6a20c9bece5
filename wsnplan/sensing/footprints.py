"""Footprints: each sensor's pattern with the shadows cut out."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Shapes, as_xy
from wsnplan.geometry.discs import covered_core
from wsnplan.geometry.screen import Screen
from wsnplan.geometry.shapes import NOTHING, areal
from wsnplan.geometry.tiles import uncovered
from wsnplan.model.device import Pattern
from wsnplan.model.nodes import Node, by_pattern, headings, positions, stands
from wsnplan.progress import SILENT, Progress

_CROWD = 1000  # whole discs; fewer are merged in a second


def outlines(pattern: Pattern, xy: Floats, facing: Floats) -> Shapes:
    """The pattern at each position and heading, on open ground."""
    # A disc is never turned: its corners then meet the diagonals, where a square lattice only just closes.
    turn = np.exp(1j * (np.zeros(len(xy)) if pattern.is_disc else facing))
    shapes: Shapes = shapely.polygons(as_xy(turn[:, None] * pattern.outline) + xy[:, None])
    if pattern.vertices:
        for lobed in np.flatnonzero(~shapely.is_valid(shapes)):
            shapes[lobed] = areal(shapely.make_valid(shapes[lobed]))
    return shapes


def visible_parts(pattern: Pattern, at: Floats, facing: Floats, sight: Screen, progress: Progress = SILENT) -> Shapes:
    """From each of these stands."""
    shapes = sight.visible(at, outlines(pattern, at[:, :2], facing), pattern.reach, progress)
    for touched in np.flatnonzero(shapely.get_type_id(shapes) != shapely.GeometryType.POLYGON):
        shapes[touched] = areal(shapes[touched])
    return shapes


def footprints(nodes: Sequence[Node], sight: Screen, progress: Progress = SILENT) -> Shapes:
    """One shape for each node: empty for a node that does not sense."""
    at, facing = stands(nodes), headings(nodes)
    shapes = np.full(len(nodes), NOTHING, dtype=object)
    for pattern, members in by_pattern(node.sensing if node.works else None for node in nodes).items():
        shapes[members] = visible_parts(pattern, at[members], facing[members], sight, progress)
    return shapes


def condensed(nodes: Sequence[Node], shapes: Shapes) -> Shapes:
    """Shapes with the same union as these footprints: far fewer, where whole discs crowd on open ground."""
    needed, cores = ~shapely.is_empty(shapes), []
    for pattern, members in by_pattern(node.sensing for node in nodes).items():
        if pattern.is_disc and len(members) > _CROWD:
            full = shapely.area(shapely.polygons(as_xy(pattern.outline)))
            if len(whole := members[shapely.area(shapes[members]) > full * (1 - 1e-9)]) > _CROWD:
                core, is_within = covered_core(positions(nodes)[whole], pattern.reach, len(pattern.outline))
                needed[whole[is_within]] = False
                cores.append(core)
    return np.concatenate([shapes[needed], *cores])


def unsensed(ground: Geometry, nodes: Sequence[Node], sight: Screen, progress: Progress = SILENT) -> Geometry:
    return uncovered(ground, condensed(nodes, footprints(nodes, sight, progress)), progress)
