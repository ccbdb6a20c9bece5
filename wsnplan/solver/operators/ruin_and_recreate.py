"""Remove a few nodes and build that part anew (Schrimpf et al., 2000).

This can reroute a whole chain of relays or trade one type of device for several, which no single move can.
"""

import math

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints, best_first, scatter
from wsnplan.solver.discrete.solution import Solution
from wsnplan.solver.operators.base import Sweep
from wsnplan.solver.operators.insertion import GreedyInsertion
from wsnplan.solver.operators.relocate import Relocate
from wsnplan.solver.operators.removal import GreedyRemoval
from wsnplan.solver.operators.repair import Repair
from wsnplan.solver.problem import Problem

_ONE_MORE = 0.6  # the chance that a further node is removed
_WEAKEST, _SINKS, _ABANDON = 0.3, 0.12, 0.25  # chances to start at a weak node, to move a sink, to drop what is cut off
_DROP, _ADD, _SWAP = 0.1, 0.1, 0.15  # chances to remove a gateway, to add one and to do both, where they are traded
_OVERDRAFT = 3  # the cap may be exceeded by this many times the highest price, before trimming
_STEPS, _STEPS_IF_SPARSE = 0.002, 0.012  # in a sweep, for each node
_MOST_NODES = 200  # that count towards those steps, since each step looks at the whole network


class RuinAndRecreate:
    def __init__(
        self,
        solution: Solution,
        parts: tuple[GreedyRemoval, Repair, GreedyInsertion, Relocate],
        rng: np.random.Generator,
    ) -> None:
        self._solution, self._rng = solution, rng
        self._removal, self._repair, self._insertion, self._relocate = parts
        self._problem = problem = solution.space.problem
        self._dearest = max(each.price for each in problem.device_types)

    def supports(self, problem: Problem) -> bool:
        """Single moves do as well if there is one thing to buy, the whole site is the target, and no hop limit."""
        has_a_choice = len(problem.device_types) > 1 or problem.prices_gateways
        return has_a_choice or not problem.site.user_places.is_whole_site or bool(problem.goal.max_hops)

    def apply(self, sweep: Sweep) -> None:
        solution, price, is_sparse = self._solution, self._solution.mean_price, self._solution.is_sparse

        def energy() -> float:
            return solution.counts.lack() + sweep.rate * solution.penalized_cost(price)

        steps = min(len(solution.graph.near), _MOST_NODES) * (_STEPS_IF_SPARSE if is_sparse else _STEPS)
        for _ in range(math.floor(steps + self._rng.random())):
            mark = solution.mark()
            limit = energy() + sweep.temperature * (4 if is_sparse else 1) * self._rng.exponential()
            if not (self.step(np.zeros(2), max(sweep.cap, solution.cost), sweep.rate) and energy() < limit):
                solution.undo(mark)

    def step(self, aim: Floats, cap: float, rate: float) -> bool:
        """Ruin one part, and refill it towards the aim within the cap. After False the caller must undo it."""
        solution, rng, mark = self._solution, self._rng, self._solution.mark()
        before = solution.pose.copy()
        if not len(gone := self._ruin()):
            return False
        if solution.graph.constraints and rng.random() < _ABANDON:
            for node in solution.movable(solution.graph.near.keys() - solution.graph.hops().keys()).tolist():
                solution.remove(node)
        solution.bar(gone[:1])
        self._repair.adds_sinks = self._problem.prices_gateways and rng.random() < 0.5
        is_valid = self._repair(cap + _OVERDRAFT * self._dearest)
        if is_valid:
            self._removal.prune(np.zeros(2), solution.changed_since(mark))
            self._insertion.fill(aim, cap + self._dearest * (rng.random() < 0.3), patient=False, focus=gone)
            new = [node for node in solution.changed_since(mark) if solution.pose[node] not in before]
            self._relocate.move(solution.movable(new), Sweep(0, cap, cap, rate))
            self._removal.prune(aim, solution.changed_since(mark))
        solution.unbar()
        self._repair.adds_sinks = False
        return is_valid and self._removal.trim(cap)

    def _ruin(self) -> Ints:
        """Remove some neighbouring devices, and return their poses."""
        solution, poses, rng = self._solution, self._solution.poses, self._rng
        if not len(devices := solution.devices()):
            return devices
        pose = solution.pose[devices]
        centre = int(rng.choice(pose))
        if rng.random() < _WEAKEST:
            losses = solution.counts.losses(pose) / (poses.price(pose) + 1e-9)
            centre = int(pose[np.argmin((losses + 0.02 * losses.mean()) * rng.exponential(size=len(pose)))])
        distance = abs(poses.nodes.at[pose] - poses.nodes.at[centre]) * rng.uniform(0.5, 1, len(pose))
        chosen = best_first(-distance, int(rng.geometric(1 - _ONE_MORE)))
        for node in devices[chosen].tolist():
            solution.remove(node)
        if self._problem.trades_gateways:
            self._trade_a_sink(np.array([centre]))
        elif rng.random() < _SINKS:
            self._move_a_sink(np.array([centre]))
        return np.asarray(pose[chosen])

    def _move_a_sink(self, to: Ints) -> None:
        """Move the nearest sink of the island to where a device was. Under a hop limit it may go altogether."""
        solution, poses, islands = self._solution, self._solution.poses, self._solution.space.islands
        sinks = solution.movable(solution.graph.sinks)
        if len(sinks := sinks[islands.of(solution.pose[sinks]) == islands.of(to)]):
            solution.remove(int(sinks[abs(poses.nodes.at[solution.pose[sinks]] - poses.nodes.at[to]).argmin()]))
            if not solution.max_hops or self._rng.random() < 0.5:
                solution.add(int(poses.gateways_at(to, poses.gateway)[0]))

    def _trade_a_sink(self, near: Ints) -> None:
        """Remove the nearest gateway, add one of any kind nearby, or do both. Relays can then take its place, or go."""
        solution, poses, rng = self._solution, self._solution.poses, self._rng
        draw, sinks, at = rng.random(), solution.movable(solution.graph.sinks), poses.nodes.at[near]
        if draw < _DROP + _SWAP and len(sinks):
            solution.remove(int(sinks[abs(poses.nodes.at[solution.pose[sinks]] - at).argmin()]))
        adds = _DROP <= draw < _DROP + _SWAP + _ADD * self._problem.prices_gateways
        if adds and (kinds := solution.gateways_for(math.inf)):
            site = poses.index.near(at + self._problem.usual_range * rng.random() * scatter(rng, 1))
            if poses.allowed[sink := int(poses.of(site, int(rng.choice(kinds)))[0])]:
                solution.add(sink)
