"""Remove a few nodes and build that part anew (Schrimpf and others, 2000).

This can reroute a whole chain of relays or trade one type of device for several, which no single move can.
"""

import math

import numpy as np

from wsnplan.geometry.arrays import Ints, best_first
from wsnplan.solver.operators import ALL_COVERED, Operator, Step
from wsnplan.solver.operators.insertion import Insertion
from wsnplan.solver.operators.relocate import Relocate
from wsnplan.solver.operators.removal import Removal
from wsnplan.solver.operators.route_repair import Remedy, RouteRepair
from wsnplan.solver.tuning import MOVES

_OVERDRAFT = 3  # new relays may exceed the cost limit by this many of the dearest device, before trimming
_MOST_NODES = 200  # a larger network gets no further attempts in a step, since each attempt looks at all of it


class RuinAndRecreate(Operator):
    """Each attempt is kept or undone by the Metropolis rule."""

    def apply(self, step: Step) -> None:
        solution, price, attempts, temperature = (
            self.solution,
            self.solution.mean_price,
            step.attempts,
            step.temperature,
        )
        if attempts is None:
            for_each_node = MOVES.ruins_if_sparse if solution.is_sparse else MOVES.ruins
            attempts = math.floor(min(len(solution.graph.near), _MOST_NODES) * for_each_node + self.rng.random())
            temperature *= 4 if solution.is_sparse else 1  # few locations make every change a large one

        def energy() -> float:
            if not step.keeps_coverage:  # in footprints
                return solution.counts.uncovered_weight() + step.rate * solution.penalised_cost(price)
            if solution.lacks(step.allowed_uncovered):
                return math.inf
            return solution.penalised_cost(price) / price + 0.2 * float(solution.counts.uncovered()[0])  # in devices

        for _ in range(attempts):
            mark, limit = solution.mark(), energy() + temperature * self.rng.exponential()
            if not (self._attempt(step) and energy() < limit):
                solution.undo(mark)

    def _attempt(self, step: Step) -> bool:
        """Ruin one part and fill it again. Return False if the result breaks a constraint or costs too much."""
        solution, rng, removal = self.solution, self.rng, self.operators[Removal]
        mark, before, max_cost = solution.mark(), solution.pose.copy(), max(step.target_cost, solution.cost)
        allowed_uncovered = step.allowed_uncovered if step.keeps_coverage else ALL_COVERED
        if not len(gone := self._ruin()):
            return False
        solution.bar(gone[:1])  # or the same device would come straight back
        remedies = Remedy.GATEWAYS if self.problem.prices_gateways and rng.random() < 0.5 else Remedy.RELAYS
        dearest = max(each.price for each in self.problem.device_types)
        if is_valid := self.operators[RouteRepair].mend(max_cost + _OVERDRAFT * dearest, remedies).is_valid:
            removal.prune(ALL_COVERED, solution.changed_since(mark))
            overdraft = dearest if rng.random() < 0.3 else 0  # so that a new device can displace one elsewhere
            self.operators[Insertion].fill(allowed_uncovered, max_cost + overdraft, remedies, focus=gone)
            new = [node for node in solution.changed_since(mark) if solution.pose[node] not in before]
            self.operators[Relocate].move(solution.movable(new), Step(max_cost=max_cost, rate=step.rate))
            removal.prune(allowed_uncovered, solution.changed_since(mark))
        solution.unbar()
        return is_valid and removal.trim(max_cost)

    def _ruin(self) -> Ints:
        """Remove some neighbouring devices, and return their poses."""
        solution, poses, rng, graph = self.solution, self.poses, self.rng, self.solution.graph
        if not len(devices := solution.devices()):
            return devices
        pose = solution.pose[devices]
        centre = rng.choice(pose)
        if rng.random() < MOVES.ruin_weakest:
            losses = solution.losses(devices) / (poses.price(pose) + 1e-9)
            centre = pose[np.argmin((losses + 0.02 * losses.mean()) * rng.exponential(size=len(pose)))]
        distance = abs(poses.at(pose) - poses.at(centre)) * rng.uniform(0.5, 1, len(pose))
        chosen = best_first(-distance, int(rng.geometric(1 - MOVES.ruin_more)))
        for node in devices[chosen].tolist():
            solution.remove(node)
        if len(gateways := solution.gateways()) and rng.random() < MOVES.ruin_gateway:  # it may replace a relay there
            nearest = gateways[abs(poses.at(solution.pose[gateways]) - poses.at(centre)).argmin()]
            kind = int(poses.nodes.kind[solution.pose[nearest]])
            solution.remove(int(nearest))
            solution.add(int(poses.gateways_at(centre, kind)))
        if graph.constraints and rng.random() < MOVES.ruin_abandon:
            for node in solution.movable(graph.near.keys() - graph.hops().keys()).tolist():
                solution.remove(node)
        return np.asarray(pose[chosen])
