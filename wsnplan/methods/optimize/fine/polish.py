"""Slide the new sensors of a constrained plan up the gradient of the sensed area, one model at a time."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse import triu

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex
from wsnplan.geometry.extents import GROUND, dimension_of
from wsnplan.geometry.shapes import grown, lies_in
from wsnplan.methods.base import Task
from wsnplan.methods.optimize.fine.relax import Relaxer
from wsnplan.methods.optimize.fine.tethers import Stays
from wsnplan.methods.optimize.layout import Layout
from wsnplan.methods.optimize.scale import measure
from wsnplan.model.nodes import Node, by_pattern, headings, positions, sink_indices
from wsnplan.model.offer import Model
from wsnplan.model.poles import poles_of
from wsnplan.network.links import find_links
from wsnplan.network.upkeep import Network
from wsnplan.sensing.footprints import unsensed
from wsnplan.site.zones import CLEARANCE

_STEPS_AMONG_WALLS, _STEPS_IN_THE_OPEN = 30, 60


class Polisher:
    """The target must be ground. Sensors on fixtures or on priority places stay where they are."""

    def __init__(self, task: Task) -> None:
        self._task, self._ground = task, grown(task.site.mountable, -CLEARANCE)
        self._near_ground = grown(task.site.mountable, -CLEARANCE / 2)

    def __call__(self, plan: Assessment) -> list[Node] | None:
        site, nodes = self._task.site, list(plan.nodes)
        if dimension_of(site.target) != GROUND or plan.faulty.any() or plan.missed.is_empty:
            return None
        if self._ground.is_empty or not all(node.radio.is_disc for node in nodes):
            return None
        may_move = lies_in(self._near_ground, positions(nodes)) & [not (n.is_installed or n.is_sink) for n in nodes]
        for places in site.priority:
            may_move &= ~shapely.intersects(places, plan.footprints)
        groups = by_pattern(node.sensing if moves else None for node, moves in zip(nodes, may_move, strict=True))
        if plan.goal.k_coverage > 1 and list(map(len, groups.values())) != [sum(bool(node.sensing) for node in nodes)]:
            return None  # the others' ground would have to count, but not be done with
        for movers in groups.values():
            nodes = self._relaxed(nodes, movers)
        return nodes if groups else None

    def _relaxed(self, nodes: list[Node], movers: Ints) -> list[Node]:
        task, first = self._task, nodes[movers[0]]
        order = np.append(np.setdiff1d(np.arange(len(nodes)), movers), movers)
        ordered, still = [nodes[index] for index in order], len(nodes) - len(movers)
        left = unsensed(task.site.target, ordered[:still], task.site.sight, task.progress)
        if left.is_empty:
            return nodes
        task = replace(task, offer=(Model(first.sensing, first.radio),))
        scale = measure(task, task.random())
        relaxer = Relaxer(replace(task, site=replace(task.site, target=left)), self._ground, scale)
        layout = Layout(as_complex(positions(ordered)), headings(ordered), still, still)
        stays = Stays(task, layout, *self._needed_links(ordered, np.arange(len(nodes)) >= still))
        layout = relaxer.relaxed(layout, _STEPS_IN_THE_OPEN if scale.is_open else _STEPS_AMONG_WALLS, tethers=stays)
        moved = list(nodes)
        for index, at, heading in zip(movers, layout.at[still:].tolist(), layout.heading[still:].tolist(), strict=True):
            facing = None if nodes[index].heading is None else heading % (2 * np.pi)
            moved[index] = replace(nodes[index], x=at.real, y=at.imag, heading=facing)
        return moved

    def _needed_links(self, nodes: list[Node], moves: Bools) -> tuple[Ints, Ints, Floats]:
        """The ends and ranges of few links that keep every route. The tautest are given up first."""
        task, xy, reach = self._task, positions(nodes), np.array([node.radio.reach for node in nodes])
        links = find_links(nodes, task.site.radio, task.progress)
        pole = poles_of(xy) if task.goal.k_connectivity > 1 else np.arange(len(nodes))
        network = Network.of(links, sink_indices(nodes), pole, task.goal.k_connectivity, task.goal.max_hops or np.inf)
        one, other = triu(links).nonzero()
        one, other = one[moves[one] | moves[other]], other[moves[one] | moves[other]]
        ranges, kept = np.minimum(reach[one], reach[other]), []
        for link in np.argsort(-np.hypot(*(xy[one] - xy[other]).T) / ranges, kind="stable").tolist():
            task.progress.check()
            if not network.unlink(int(one[link]), int(other[link])):
                kept.append(link)
        return one[kept], other[kept], ranges[kept]
