"""Plans from which gradient refinement can start again."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Floats, as_complex, scatter
from wsnplan.geometry.shapes import polygons_of
from wsnplan.model.nodes import Node, headings, positions, sink_indices
from wsnplan.solver.discrete.solution import Solution
from wsnplan.solver.operators.removal import GreedyRemoval
from wsnplan.solver.refine.chains import shorten_chains
from wsnplan.solver.refine.rows import fitted_rows
from wsnplan.solver.refine.slide import GradientRefinement

_FIRST_ROWS = 4  # starts in rows before any other kind
_LITTLE = 0.03  # a device that alone senses under this share of what one serves may be a mere relay
_JITTER = 0.02  # footprint radii; exact rows can rest on a saddle point
_SHAKE = 0.1, 0.5  # footprint radii
_GRAIN = 0.002  # footprints, added to each loss before it is jittered


class Restarts:
    def __init__(self, solution: Solution, refinement: GradientRefinement, rng: np.random.Generator) -> None:
        self._solution, self._space, self._problem = solution, solution.space, solution.space.problem
        self._refinement, self._rng, self._scale = refinement, rng, solution.space.scale
        problem = self._problem
        # Only a spanning tree of tethers can pull nodes back into range after a random jump.
        self.may_jump = problem.is_plain and not (problem.goal.max_hops or problem.goal.lifetime)
        self.may_jump &= problem.device_types[0].relays

    def losses(self, nodes: Sequence[Node]) -> Floats:
        """About how many m2 each node alone senses, and infinity for a node that may not go."""
        solution, losses = self._solution, np.full(len(nodes), np.inf)
        solution.load(nodes)
        if new := [index for index, node in enumerate(nodes) if not (node.is_sink or self._space.is_given(node))]:
            poses = solution.poses.find([nodes[index] for index in new])
            losses[new] = solution.counts.losses(poses) / self._space.demand.unit
        return losses

    def without_cheapest(self, nodes: Sequence[Node], count: int, jitter: float = 0) -> list[Node]:
        """Drop at most `count` devices that sense least alone, lie apart and carry no route."""
        solution = self._solution
        solution.load(nodes)
        if len(devices := solution.devices()):
            losses = solution.counts.losses(solution.pose[devices]) + _GRAIN
            losses *= np.exp(jitter * self._rng.standard_normal(len(losses)))
            tried = GreedyRemoval(solution).candidates(devices, losses)
            list(islice((node for node, _ in tried if solution.try_remove(node)), count))
        return solution.nodes()

    def with_taut_chains(self, nodes: Sequence[Node]) -> list[Node]:
        """Drop the devices that sense little alone, where their chains have enough slack to close the gap."""
        if not all(node.works for node in nodes):
            return list(nodes)
        losses, refinement = self.losses(nodes), self._refinement
        suspects = np.argsort(losses, kind="stable")[: (losses < _LITTLE * self._scale.served).sum()].tolist()
        if not suspects:
            return list(nodes)
        at, gone = shorten_chains(self._problem, nodes, refinement.free_among(nodes), suspects)
        return list(np.delete(np.array(refinement.moved(nodes, at, headings(nodes))), gone))

    def suits_rows(self, nodes: Sequence[Node]) -> bool:
        fewest_sinks = max(len(self._problem.sinks), self._problem.goal.needs_routes)
        has_one_network = len(sink_indices(nodes)) == fewest_sinks and not self._problem.existing
        return self.may_jump and self._scale.is_open and self._scale.pattern.is_round and has_one_network

    def in_rows(self, nodes: Sequence[Node], count: int, variant: int) -> list[Node]:
        """The same sinks, with that many devices in staggered rows."""
        (device,) = self._problem.device_types
        at = fitted_rows(self._problem.site.target, count, variant, self._problem.usual_range, self._rng)
        at += _JITTER * self._scale.radius * scatter(self._rng, len(at))
        rows = [device.at(place.real, place.imag, 0, "method") for place in at.tolist()]
        return [node for node in nodes if node.is_sink or not rows] + rows

    def another(self, closest: Assessment, number: int) -> list[Node]:
        """A start with as many devices as the closest plan so far. On open ground the kinds of start take turns."""
        nodes = closest.nodes
        if self.suits_rows(nodes) and (number < _FIRST_ROWS or number % 3 == 0):
            variant = min(number, _FIRST_ROWS + (number - _FIRST_ROWS) // 3)
            return self.in_rows(nodes, int(closest.is_device.sum()), variant)
        if self._scale.is_open and number % 3 == 1:
            by = self._rng.uniform(*_SHAKE) * self._scale.radius * scatter(self._rng, len(nodes))
            at = as_complex(positions(nodes)) + by * self._refinement.free_among(nodes)
            return self._refinement.moved(nodes, at, headings(nodes))
        return self._with_one_moved(closest)

    def _with_one_moved(self, plan: Assessment) -> list[Node]:
        """Take a device of little use to a gap, most likely a large one."""
        rest, gaps = self.without_cheapest(plan.nodes, 1, jitter=0.5), polygons_of(plan.missed)
        if len(rest) == len(plan.nodes) or not len(gaps):
            return list(plan.nodes)
        gap = self._rng.choice(gaps, p=shapely.area(gaps) / shapely.area(gaps).sum()).representative_point()
        heading = self._rng.uniform(0, 2 * np.pi)
        at = complex(gap.x, gap.y) - complex(self._solution.poses.centres[0, 0] * np.exp(1j * heading))
        return [*rest, self._problem.device_types[0].at(at.real, at.imag, heading, "method")]
