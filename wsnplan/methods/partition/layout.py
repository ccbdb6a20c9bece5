"""The positions of the sensors, collected step by step and kept on mountable ground."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Floats
from wsnplan.geometry.shapes import grown, lies_in, nearest_on
from wsnplan.methods.lattice import lattice_nodes
from wsnplan.methods.siting import inset
from wsnplan.model.nodes import Node
from wsnplan.network.gateways import most_central
from wsnplan.radio.survey import find_links
from wsnplan.site.islands import CLEARANCE
from wsnplan.solver.problem import Problem

_SAME_PLACE = 2 * CLEARANCE


class Layout:
    """The places so far, the user's gateways first, each with the part of the algorithm that chose it."""

    def __init__(self, problem: Problem, leeway: float) -> None:
        self._problem, self._leeway = problem, leeway
        self._found, self.parts = [problem.gateway_positions], ["row"] * len(problem.gateway_positions)
        self._settled = len(problem.gateway_positions)
        self._allowed, self._ground = grown(problem.site.mountable, -CLEARANCE / 2), inset(problem.site.mountable)

    def add(self, part: str, xy: Floats) -> None:
        self._found.append(xy)
        self.parts += [part] * len(xy)

    def settle(self) -> Floats:
        """Move the new positions onto mountable ground, and return all.

        Those that move too far or repeat one are dropped.
        """
        wanted = np.concatenate(self._found)
        xy, off = wanted.copy(), np.flatnonzero(~lies_in(self._allowed, wanted))
        off = off[off >= self._settled]
        xy[off] = nearest_on(self._ground, wanted[off])
        kept = np.hypot(*(xy - wanted).T) <= self._leeway
        repeats = cKDTree(xy).query_pairs(_SAME_PLACE, output_type="ndarray")
        repeats = repeats[kept[repeats[:, 0]], 1]
        kept[repeats[repeats >= self._settled]] = False
        self._found, self.parts = [xy[kept]], [part for part, keep in zip(self.parts, kept, strict=True) if keep]
        if not self.parts:  # the field is too thin for any row, or lies far from all mountable ground
            self.add("row", nearest_on(self._ground, shapely.get_coordinates(self._problem.site.target.centroid)))
        self._settled = len(self.parts)
        return np.concatenate(self._found)

    def nodes(self) -> list[Node]:
        problem, xy = self._problem, np.concatenate(self._found)
        nodes = lattice_nodes(
            problem.device, xy, (number < len(problem.gateway_positions) for number in range(len(xy)))
        )
        if not len(problem.gateway_positions):
            centre = most_central(find_links(nodes, problem.site.links, problem.progress), xy, np.arange(len(xy)))
            nodes[centre] = replace(nodes[centre], is_gateway=True)
        return nodes
