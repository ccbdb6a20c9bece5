"""The repairs of the lifetime: take load off the nodes whose batteries would not last."""

import math

import numpy as np

from wsnplan.network.lifetime import Lifetime
from wsnplan.solver.discrete.solution import NOISE, NONE, Solution
from wsnplan.solver.operators import Operator, Operators, Step
from wsnplan.solver.operators.load_moves import LoadMoves, Move
from wsnplan.solver.operators.route_repair import RouteRepair
from wsnplan.solver.tuning import ANNEALING, ROUTES

_LEAST_WORTH = 0.25  # a free device counts as this share of a device, so that idle ones do not pile up
_MOST_RELAYS = 4  # in a detour


class LoadRepair(Operator):
    """Moves, buys and removes gateways and devices by the Metropolis rule, with each unit of excess at its penalty.

    A gateway, a relay or a better model is bought once the excess that it removes costs more than it does. The penalty
    rises during a schedule, so the cheapest remedy comes first. All amounts are counted in devices.
    """

    def __init__(self, operators: Operators) -> None:
        super().__init__(operators)
        self._ages: dict[int, float] = {}  # for how many steps each overloaded node has been so

    def apply(self, step: Step) -> None:
        solution, cost = self.solution, self.solution.cost
        batches, share = step.attempts, 1.0
        if batches is None:
            share = len(solution.graph.near) / ROUTES.load_nodes / (4 if self.problem.site.links.is_gradual else 1)
            may_gain = solution.excess or len(solution.graph.gateways) > 1 or _lifetimes(solution)[0].strain > 1
            batches = math.floor(share + self.rng.random()) if may_gain else 0
        solution.graph.is_strict = False
        for _ in range(batches):
            self.problem.progress.check()
            for lifetime in _lifetimes(solution):
                lifetime.rebalance()
            lifetime = max(_lifetimes(solution), key=lambda each: each.excess)
            self._ages = {node: self._ages.get(node, 0) + min(1 / share, 1) for node in lifetime.overloaded()}
            self._batch(lifetime, step)
            if solution.excess_penalty > 1 and lifetime.excess:
                self._try_detour(lifetime, step)
            solution.commit()
        solution.graph.is_strict = True
        step.target_cost = min(step.target_cost + solution.cost - cost, step.max_cost)  # no sensor goes to pay for this

    def _batch(self, lifetime: Lifetime, step: Step) -> None:
        """Draw some moves, test all their links together, and try each in turn."""
        solution, poses, gateways = self.solution, self.poses, self.solution.graph.gateways
        price, is_sparse, before = solution.mean_price, solution.is_sparse, solution.pose.copy()
        gateway_worth = poses.list_prices[poses.first_gateway] / price + solution.gateway_penalty
        is_gross = solution.excess_penalty * lifetime.excess > 3 * gateway_worth * len(gateways)
        stubborn = [node for node, age in self._ages.items() if age >= ROUTES.load_patience or is_gross]
        if step.keeps_coverage and step.done < ROUTES.gateway_time:
            stubborn = []  # or a gateway that has just been dropped would be bought straight back
        moves = self._without_great_losses(LoadMoves(solution, lifetime, stubborn, self.rng).draw(), step)
        reach = min(poses.reach(before[before != NONE]), 2 * self.problem.usual_range)
        changed: dict[int, list[complex]] = {}  # the nodes that this batch has changed, with their old and new places
        for (node, pose), neighbours in zip(moves, self._neighbours([move.pose for move in moves]), strict=True):
            old = NONE if node == NONE else int(before[node])
            if node in changed or (pose != NONE and not solution.admits(pose, old)):
                continue
            is_gateway = bool(poses.is_gateway_kind[poses.nodes.kind[old if pose == NONE else pose]])
            places = (at for other, own in changed.items() if not (is_gateway and other in gateways) for at in own)
            if pose != NONE and any(abs(poses.nodes.at[pose] - at) <= reach for at in places):  # its links are stale
                if not (is_sparse or self.problem.site.links.is_gradual):
                    continue
                neighbours = solution.neighbours(pose)
            else:
                neighbours -= changed.keys()
            neighbours.discard(node)
            dearer = self._worth(pose, price) - self._worth(old, price)
            if is_sparse or is_gateway or dearer < 0 or self._may_help(lifetime, node, neighbours, dearer):
                made = self._try(Move(node, pose), neighbours, dearer, lifetime, step, is_gateway=is_gateway)
                if made is not None:
                    changed[made] = [complex(poses.nodes.at[each]) for each in (pose, old) if each != NONE]

    def _try(
        self, move: Move, neighbours: set[int], dearer: float, lifetime: Lifetime, step: Step, *, is_gateway: bool
    ) -> int | None:
        """Make the move if the constraints and the Metropolis rule allow it, and return its node."""
        solution, (node, pose), penalty = self.solution, move, self.solution.excess_penalty
        if not (is_gateway or dearer > 0):  # or a passing overload would tear holes in the coverage
            penalty = min(penalty, ANNEALING.high_penalty)
        limit = self._burden(lifetime, penalty) - dearer + _temperature(step) * self.rng.exponential()
        if limit < 0:
            return None
        mark, before = solution.mark(), solution.counts.uncovered()
        if node == NONE:
            made = solution.try_add(pose, neighbours) if neighbours else None
        else:
            is_done = solution.try_remove(node) if pose == NONE else solution.try_move(node, pose, neighbours)
            made = node if is_done else None
        if made is None:
            return None
        after = before if is_gateway else solution.counts.uncovered()
        most_uncovered = np.maximum(step.allowed_uncovered, before) if step.keeps_coverage else before.copy()
        if pose != NONE and not step.keeps_coverage:
            most_uncovered[0] = math.inf
        value = ROUTES.gain_value if node == NONE or solution.is_sparse else ROUTES.loss_value
        limit -= value * float(after[0] - before[0])
        if (after <= most_uncovered + NOISE).all() and self._burden(lifetime, penalty) <= limit:
            return made
        solution.undo(mark)
        return None

    def _try_detour(self, lifetime: Lifetime, step: Step) -> None:
        """Lead a branch around an overloaded node, by a chain of relays of which no single one would help."""
        solution, price, penalty = self.solution, self.solution.mean_price, self.solution.excess_penalty
        overloaded = int(self.rng.choice(lifetime.overloaded()))
        cut = lifetime.detour(int(self.rng.choice(lifetime.tree.branch(overloaded)[1:][: _MOST_RELAYS + 1])))
        gateway_price = self.poses.list_prices[self.poses.first_gateway] + price * solution.gateway_penalty
        max_cost = solution.cost + min(_MOST_RELAYS * price, 0.99 * gateway_price)
        limit = self._burden(lifetime, penalty) + _temperature(step) * self.rng.exponential()
        mark = solution.mark()
        if cut.ends and (relays := self.operators[RouteRepair].bridge(cut, max_cost)):
            worth = sum(self._worth(pose, price) for pose in solution.pose[relays].tolist())
            if self._burden(lifetime, penalty) + worth > limit or any(solution.graph.violations(dict.fromkeys(relays))):
                solution.undo(mark)

    def _without_great_losses(self, moves: list[Move], step: Step) -> list[Move]:
        """Leave out the moves of sensors that would lose more coverage than a little less excess is worth."""
        solution = self.solution
        shifts = [move for move in moves if NONE not in move and move.node not in solution.graph.gateways]
        if not shifts or solution.is_sparse:
            return moves
        gains = solution.counts.gains_in_place_of(np.array([(solution.pose[node], pose) for node, pose in shifts]))
        max_loss = (min(2 * solution.excess_penalty, ANNEALING.high_penalty) + _temperature(step)) / ROUTES.loss_value
        if step.keeps_coverage:
            max_loss = min(max_loss, max(step.allowed_uncovered[0] - solution.counts.uncovered()[0], 0) + NOISE)
        dropped = {move for move, (now, then) in zip(shifts, gains.tolist(), strict=True) if now - then > max_loss}
        return [move for move in moves if move not in dropped]

    def _may_help(self, lifetime: Lifetime, node: int, neighbours: set[int], dearer: float) -> bool:
        """A quick test: a move must change a model or a link, and a new device must offer a way around an overload."""
        graph, layer = self.solution.graph, lifetime.tree.layer
        if node != NONE:
            return dearer > 0 or lifetime.graph is not graph or neighbours != graph.near[node]
        childrens_layer = min((layer[other] for other in neighbours), default=0) + 2
        return any(lifetime.has_overloaded_route(other) for other in neighbours if layer[other] >= childrens_layer)

    def _burden(self, lifetime: Lifetime, penalty: float) -> float:
        return penalty * self.solution.excess + min(penalty, 1) * ROUTES.strain_cost * lifetime.strain

    def _worth(self, pose: int, price: float) -> float:
        """Return what a node in this pose counts for, in devices of that price."""
        if pose == NONE:
            return 0
        penalty = self.solution.gateway_penalty * self.poses.is_gateway_kind[self.poses.nodes.kind[pose]]
        return float(max(self.poses.price(pose) / price + penalty, _LEAST_WORTH))

    def _neighbours(self, wanted: list[int]) -> list[set[int]]:
        poses, found = np.array(wanted, dtype=int), [set[int]() for _ in wanted]
        for are_gateways in (True, False):  # apart, since a gateway is tested against more nodes
            if len(rows := np.flatnonzero((poses != NONE) & (self.poses.is_gateway(poses) == are_gateways))):
                row, node = self.solution.links(poses[rows])
                for number, other in zip(rows[row].tolist(), node.tolist(), strict=True):
                    found[number].add(other)
        return found


class ShedLoad(Operator):
    """The last resort: puts a gateway beside an overloaded node's busiest child, or else gives up a node behind it."""

    def apply(self, step: Step) -> None:
        solution = self.solution
        solution.graph.is_strict = False
        while sum(self._shed(lifetime, node) for lifetime in _lifetimes(solution) for node in lifetime.overloaded()):
            self.problem.progress.check()
            solution.reroute()
        solution.graph.is_strict = True

    def _shed(self, lifetime: Lifetime, node: int) -> bool:
        solution, poses = self.solution, self.poses
        if node not in lifetime.overloaded():
            return False
        branch = lifetime.tree.branch(node)
        child = solution.pose[[max(branch[1:], key=lifetime.tree.sent.__getitem__)]]
        for kind in solution.gateways_for(math.inf):
            if poses.linked(child, gateway := poses.gateways_at(child, kind))[0]:
                solution.add(int(gateway[0]))
                return True
        spare = solution.devices(branch)
        return any(map(solution.try_remove, spare[solution.losses(spare).argsort()].tolist()))


def _lifetimes(solution: Solution) -> list[Lifetime]:
    return [each for graph in solution.graphs for each in graph.soft_constraints if isinstance(each, Lifetime)]


def _temperature(step: Step) -> float:
    """Turn the step's temperature from footprints into devices."""
    return 0.03 + 7 * step.temperature
