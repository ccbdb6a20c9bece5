"""Gradient refinement: slide and turn all sensors together, up the gradient of the sensed area."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import shapely

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_complex, as_xy
from wsnplan.geometry.shapes import edges_of, grown, lies_in, segments
from wsnplan.geometry.tiles import uncovered
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, at_height, by_pattern, headings, positions
from wsnplan.sensing.coverage import senses_some
from wsnplan.site.islands import CLEARANCE
from wsnplan.solver.discrete.space import SearchSpace
from wsnplan.solver.refine.gradient import CoverageGradient
from wsnplan.solver.refine.links import LinkConstraints
from wsnplan.solver.scale import Scale
from wsnplan.solver.tuning import REFINEMENT


class GradientRefinement:
    """Breaks no link that the network needs. The sensed area usually grows, but only an assessment can tell.

    Nodes on the user's points and lines stay where they are, and so do sensors of priority places and cameras with
    an unusual tilt.
    """

    def __init__(self, space: SearchSpace) -> None:
        self._space, self._problem, self._site = space, space.problem, space.problem.site
        self.steps = REFINEMENT.steps_in_the_open if space.scale.is_open else REFINEMENT.steps_among_walls
        self._scales = {
            each.sensing: scale for each, scale in zip(space.problem.device_types, space.scales, strict=True)
        }
        self._gradients: dict[Scale, CoverageGradient] = {}

    def __call__(self, nodes: Sequence[Node], steps: int | None = None, step_scale: float = 1) -> list[Node]:
        """Slide one type of sensor at a time."""
        works = [index for index, node in enumerate(nodes) if node.works]
        working = [nodes[index] for index in works]
        is_free = self.free_among(working)
        groups = by_pattern(node.sensing if free else None for node, free in zip(working, is_free, strict=True))
        for pattern, movers in groups.items():
            follows = is_free & [node.sensing is None for node in working]
            follows[movers] = True
            if (scale := self._scales[pattern]) and (gradient := self._gradient(working, movers, scale)):
                at, heading = self._climb(working, movers, follows, gradient, scale, steps or self.steps, step_scale)
                working = self.moved(working, at, heading)
        now = dict(zip(works, working, strict=True))
        return [now.get(index, node) for index, node in enumerate(nodes)]

    def free_among(self, nodes: Sequence[Node]) -> Bools:
        """Return which of these nodes may slide."""
        site, is_free = self._site, np.array([not self._space.is_given(node) for node in nodes])
        if site.mounts.has_fixtures:
            is_free &= lies_in(self._near_ground, positions(nodes))
        arrays, model = NodeArrays.of(nodes), site.priority_sensing
        for places in site.priority:
            is_free &= ~senses_some(places, arrays, model, partial(model.footprints, arrays))
        usual = model.tilts(replace(arrays, tilt=np.full(len(nodes), np.nan)))
        is_free &= ~(abs(arrays.tilt - usual) > self._space.poses.least_tilt_step / 2)
        return is_free

    def moved(self, nodes: Sequence[Node], at: Complexes, heading: Floats) -> list[Node]:
        """Return the nodes at these places and headings. One that has not changed stays the same object."""
        heights, moved = self._site.user_places.mount_heights(as_xy(at)).tolist(), list(nodes)
        for index in np.flatnonzero((at != as_complex(positions(nodes))) | (heading != headings(nodes))).tolist():
            node, place = nodes[index], complex(at[index])
            facing = None if node.heading is None else float(heading[index] % (2 * np.pi))
            node = replace(node, x=place.real, y=place.imag, heading=facing, mount_height=None, axis=None)
            moved[index] = at_height(node, heights[index])
        return moved

    def grounded(self, at: Complexes, is_free: Bools) -> Complexes:
        """Bring each free node that has left the ground back to its edge."""
        at, free = at.copy(), np.flatnonzero(is_free)
        off = free[~lies_in(self._site.free_ground, as_xy(at[free]))]
        points = shapely.points(as_xy(at[off]))
        nearest = shapely.shortest_line(self._edges.geometries[self._edges.nearest(points)], points)
        at[off] = as_complex(shapely.get_coordinates(nearest)[::2])
        return at

    def _gradient(self, nodes: Sequence[Node], movers: Ints, scale: Scale) -> CoverageGradient | None:
        """Return the gradient over what the other sensors leave, or None if they leave nothing."""
        problem, site = self._problem, self._site
        if others := [node for node in np.delete(np.array(nodes), movers) if node.sensing]:
            shapes = site.sensing.footprints(NodeArrays.of(others), problem.progress)
            left = uncovered(site.target, shapes[~shapely.is_empty(shapes)], problem.progress)
            return None if left.is_empty or problem.goal.k_coverage > 1 else CoverageGradient(problem, left, scale)
        if scale not in self._gradients:
            self._gradients[scale] = CoverageGradient(problem, site.target, scale)
        return self._gradients[scale]

    def _climb(
        self,
        nodes: Sequence[Node],
        sensors: Ints,
        is_free: Bools,
        gradient: CoverageGradient,
        scale: Scale,
        steps: int,
        step_scale: float,
    ) -> tuple[Complexes, Floats]:
        """Gradient ascent with momentum, projected onto the ground and the links' constraints after each step."""
        at, heading = self.grounded(as_complex(positions(nodes)), is_free), headings(nodes)
        constraints = LinkConstraints(self._problem, self.moved(nodes, at, heading), is_free)
        turns = np.isin(np.arange(len(at)), sensors) & (not scale.pattern.is_disc)
        centre, arm = scale.centre * turns, REFINEMENT.turn_arm * scale.radius
        speed, force = np.zeros((2, len(at)), dtype=complex)
        spin, torque, strength = np.zeros((3, len(at)))
        in_the_open = REFINEMENT.smooth_gait if scale.pattern.is_disc else REFINEMENT.cornered_gait
        gaits = np.tile(in_the_open if scale.is_open else REFINEMENT.shaded_gait, (len(at), 1))
        for step in range(steps):
            self._problem.progress.check()
            if step and not step % REFINEMENT.tree_steps:
                constraints.choose_tree(at, heading)
            facing, done = np.exp(1j * heading), step / steps
            force[sensors], torque[sensors], is_shaded = gradient(at[sensors], facing[sensors], step)
            gaits[sensors[is_shaded]] = REFINEMENT.shaded_gait
            twist = (torque - ((facing * centre).conj() * force).imag) / arm * turns  # about the footprint's centre
            strength = np.maximum(REFINEMENT.memory * strength, np.hypot(abs(force), twist))
            momentum, first, last = gaits.T
            longest = scale.radius * np.maximum(first * step_scale, last) ** (1 - done) * last**done
            rate = REFINEMENT.rate / (1 + REFINEMENT.rate * strength / longest)  # so that no step is over the longest
            rate *= min(1, (1 - done) / REFINEMENT.braking)

            turned = heading + (momentum * spin + rate * twist) / arm
            wanted = at + momentum * speed + rate * force - (np.exp(1j * turned) - facing) * centre
            moved = self.grounded(constraints.projected(wanted), is_free)
            # A sensor that is pushed back turns so that its footprint stays, or else it would turn ever further.
            turned -= ((facing * centre).conj() * (moved - wanted)).imag / (abs(centre) ** 2 + arm**2)
            swing = (np.exp(1j * turned) - facing) * centre
            goes = ~constraints.held_back(at, heading, moved, turned)
            speed, spin = (moved - at + swing) * goes, (turned - heading) * arm * goes
            at, heading = np.where(goes, moved, at), np.where(goes, turned, heading)
        return at, heading

    @cached_property
    def _edges(self) -> shapely.STRtree:
        return shapely.STRtree(segments(*edges_of(self._site.free_ground)))

    @cached_property
    def _near_ground(self) -> shapely.Geometry:
        return grown(self._site.mountable, -CLEARANCE / 2)
