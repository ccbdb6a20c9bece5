"""Relieve the nodes whose batteries would not last, in the cheapest way."""

import math
from typing import NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.network.lifetime import Lifetime
from wsnplan.progress import Progress
from wsnplan.solver.discrete.solution import NOISE, Solution
from wsnplan.solver.operators.relief_moves import NONE, Move, ReliefMoves
from wsnplan.solver.operators.repair import Repair

# These are in the price of a usual device.
_LOW, _MIDDLE, _HIGH = 0.15, 0.5, 3.0  # penalties for one report too many
_STRAIN = 0.1  # for a node that is just full
_HOT, _COLD = 0.2, 0.03  # temperatures
_GAIN, _LOSS = 2, 20  # for a footprint that a device senses by coming, and one that it leaves by moving
_LEAST_WORTH = 0.25  # of a free device, so that idle ones do not pile up

_LEEWAY = 0.03  # footprints that may go to mend an overload
_NODES_A_BATCH = 90  # in a sweep of annealing
_PATIENCE = 0.55  # the share of a search with fewer gateways in which none is bought back
_FIRM = 0.75  # the share of an annealing after which one report too many costs more than any purchase
_MEMORY = 10  # sweeps or batches for which an overload must have lasted, for a gateway to be bought for it
_CYCLE = 25  # batches
_MOST_RELAYS = 4  # in a detour
_MOST_DROPPED = 12  # gateways, of which the one that is missed least goes


class _Terms(NamedTuple):
    penalty: float
    temperature: float
    aim: Floats
    leeway: float  # footprints beyond the aim that may be lost by sensors which make way
    most_gateways: float
    fewest_gateways: int = 1


class Relief:
    """Simulated annealing in which an overload is allowed, at a penalty that rises as the search goes on.

    A gateway, a relay or another model is bought once the overload that it removes costs more than it does. So each
    overload is mended by what is cheapest. The other constraints hold after every step.
    """

    def __init__(self, solution: Solution, repair: Repair, rng: np.random.Generator) -> None:
        self._solution, self._poses, self._repair, self._rng = solution, solution.poses, repair, rng
        self._problem, self._moves = solution.space.problem, ReliefMoves(solution, rng)
        self._had: float = math.inf  # gateways, before some were dropped
        self._ages: dict[int, float] = {}  # of each overloaded node, how long it has been so
        self._best: tuple[float, Ints] | None = None
        self._worth: Floats = np.zeros(0)  # of each kind

    def sweep(self, done: float, temperature: float) -> None:
        """Take part in a sweep of annealing, of which this share is done. The target's coverage may be traded too."""
        solution, lifetime = self._solution, self._begin(is_new=not done)
        is_first, sinks = math.isinf(self._had), len(solution.graph.sinks)
        start, end = self._penalties(_LOW if is_first else _MIDDLE)
        aim = solution.counts.missing() + NOISE
        penalty = float(np.exp(np.interp(done, (0, _PATIENCE, _FIRM), np.log([start, end, self._highest]))))
        terms = _Terms(penalty, min(_COLD + _LOSS * temperature / 2, _HOT), aim, math.inf, self._had)
        if not is_first and done < _PATIENCE:
            terms = terms._replace(most_gateways=sinks, fewest_gateways=sinks)
        if lifetime.overload or sinks > 1 or lifetime.strain > 1:
            size = len(solution.graph.near) / _NODES_A_BATCH / (4 if self._problem.site.links.is_gradual else 1)
            for _ in range(math.floor(size + self._rng.random())):
                self._batch(lifetime, terms, age=min(1 / size, 1))
        self._end(terms.penalty)

    def improve(self, batches: int, aim: Floats, progress: Progress) -> None:
        """Search in short cycles with the coverage held, and end on the cheapest solution that lasts."""
        solution, lifetime, cycles = self._solution, self._begin(is_new=True), batches // _CYCLE + 1
        aim = np.maximum(aim, solution.counts.missing()) + NOISE
        self._lasts(lifetime)
        for cycle in range(cycles):
            progress.stage("Spreading the load on the batteries", cycle / cycles)
            if self._best:
                solution.restore(self._best[1])
                if cycle % 2:
                    self._kick(lifetime)
            sinks = len(solution.graph.sinks)
            for number, penalty in enumerate(np.geomspace(*self._penalties(_MIDDLE), _CYCLE).tolist()):
                most = math.inf if number > _PATIENCE * _CYCLE or not cycle % 2 else sinks
                self._batch(lifetime, _Terms(penalty, _HOT * (1 + solution.is_sparse), aim, 0, most), records=True)
            self._insist(lifetime, aim, 0, _CYCLE // 2)
        self._finish(lifetime)

    def mend(self, aim: Floats) -> None:
        """Remove any overload, with little change. A little coverage may go if that saves a purchase."""
        lifetime = self._begin(is_new=True)
        self._solution.follow_in_place(is_on=True)
        self._solution.reroute()
        if count := sum(len(each.overloaded()) for each in self._solution.lifetimes):
            self._insist(lifetime, np.maximum(aim, self._solution.counts.missing()) + NOISE, _LEEWAY, 40 + 8 * count)
        self._finish(lifetime)
        self._solution.follow_in_place(is_on=False)

    def drop_gateways(self) -> None:
        """Take away a few gateways, which the next annealing may buy back."""
        self._had = len(self._solution.graph.sinks)
        self._drop(self._begin(is_new=True), int(self._had) // _MOST_DROPPED + 1)
        self._end(0)

    def _begin(self, *, is_new: bool) -> Lifetime:
        solution, poses = self._solution, self._poses
        lifetime = solution.keep_lifetime(is_strict=False)
        if is_new:
            worth = poses.prices / solution.mean_price + solution.sink_worth * poses.are_sinks
            self._worth, self._best, self._ages = np.maximum(worth, _LEAST_WORTH), None, {}
            self._moves.add_twins()
        return lifetime

    def _end(self, penalty: float) -> None:
        self._solution.overload_worth = penalty
        self._solution.keep_lifetime(is_strict=True)

    @property
    def _highest(self) -> float:
        return max(1.3 * float(self._worth.max()), self._penalties(_LOW)[1])

    def _penalties(self, start: float) -> tuple[float, float]:
        """The first and last penalty. Cheap gateways lower the first, and dear models raise the last."""
        gateway = float(self._worth[self._poses.gateway])
        return start * min(gateway / 10, 1), max(
            _HIGH, gateway / 4, 2 * float(self._worth[: self._poses.gateway].max())
        )

    def _insist(self, lifetime: Lifetime, aim: Floats, leeway: float, batches: int) -> None:
        """Raise the penalty to more than any price, until the overload is gone."""
        low, high = self._penalties(_MIDDLE)
        shares = np.linspace(0, 1, batches)
        for penalty in np.exp(
            np.interp(shares, (0, 0.2, _PATIENCE, _FIRM), np.log([low, high, high, self._highest]))
        ).tolist():
            if self._lasts(lifetime):
                return
            self._batch(lifetime, _Terms(penalty, _HOT / 2, aim, leeway, math.inf))
        self._lasts(lifetime)

    def _lasts(self, lifetime: Lifetime) -> bool:
        """Whether no node is overloaded. A solution that beats the best is checked on the assessment's own routes."""
        solution = self._solution
        if self._overload:
            return False
        kinds = self._poses.nodes.kind[solution.pose[solution.pose >= 0]]
        cost = float(self._worth[kinds].sum() + 1e-6 * solution.counts.missing()[0])
        if self._best is None or cost < self._best[0] - NOISE:
            solution.reroute()
            self._best = self._best if self._overload else (cost, solution.snapshot())
        return not self._overload

    @property
    def _overload(self) -> int:
        return sum(each.overload for each in self._solution.lifetimes)

    def _finish(self, lifetime: Lifetime) -> None:
        solution = self._solution
        if self._best:
            solution.restore(self._best[1])
        solution.reroute()
        while sum(self._force(lifetime, node) for lifetime in solution.lifetimes for node in lifetime.overloaded()):
            self._problem.progress.check()
            solution.reroute()
        # Where a later overload can be mended by a purchase, the coverage comes first.
        can_buy = self._problem.goal.budget is None and solution.gateways_for(math.inf)
        self._end(0 if can_buy else self._highest)
        solution.commit()

    def _force(self, lifetime: Lifetime, node: int) -> bool:
        """As a last resort, put a gateway beside the node's busiest child, or else give up a node of its branch."""
        solution, poses = self._solution, self._poses
        if node not in lifetime.overloaded():
            return False
        branch = lifetime.tree.branch(node)
        child = solution.pose[[max(branch[1:], key=lifetime.tree.sent.__getitem__)]]
        for kind in solution.gateways_for(math.inf):
            if poses.linked(child, sink := poses.gateways_at(child, kind))[0]:
                solution.add(int(sink[0]))
                return True
        spare = solution.devices(branch)
        losses = solution.counts.losses(solution.pose[spare]) if len(spare) else spare
        return any(map(solution.try_remove, spare[losses.argsort()].tolist()))

    def _kick(self, lifetime: Lifetime) -> None:
        """Drop a gateway, or move one to a random node. The Metropolis rule hardly ever accepts so large a change."""
        solution, poses = self._solution, self._poses
        sinks, devices = solution.movable(solution.graph.sinks), solution.devices()
        if len(solution.graph.sinks) > 1 and self._rng.random() < 0.5:
            self._drop(lifetime, 1)
        elif len(sinks) and len(devices):
            sink = int(self._rng.choice(sinks))
            site = poses.index.near(poses.nodes.at[solution.pose[self._rng.choice(devices, 1)]])
            pose = poses.of(site, int(poses.nodes.kind[solution.pose[sink]]))
            if poses.allowed[pose[0]]:
                solution.try_move(sink, int(pose[0]), set(solution.links(pose)[1].tolist()) - {sink})

    def _drop(self, lifetime: Lifetime, count: int) -> None:
        solution = self._solution
        for _ in range(count):
            overloads = {}
            for sink in self._rng.permutation(solution.movable(solution.graph.sinks))[:_MOST_DROPPED].tolist():
                mark = solution.mark()
                if len(solution.graph.sinks) > 1 and self._try_remove(sink):
                    overloads[sink] = lifetime.overload * self._rng.uniform(1, 1.5)
                    solution.undo(mark)
            if overloads:
                solution.try_remove(min(overloads, key=overloads.__getitem__))

    def _batch(self, lifetime: Lifetime, terms: _Terms, *, age: float = 1, records: bool = False) -> None:
        """Try some moves, each by the Metropolis rule. Their links are tested together."""
        solution, poses, sinks = self._solution, self._poses, self._solution.graph.sinks
        self._problem.progress.check()
        for each in solution.lifetimes:
            each.ease()
        lifetime = max(solution.lifetimes, key=lambda each: each.overload)
        self._ages = {node: self._ages.get(node, 0) + age for node in lifetime.overloaded()}
        is_gross = terms.penalty * lifetime.overload > 3 * self._worth[poses.gateway] * len(sinks)
        stubborn = [node for node, lasted in self._ages.items() if lasted >= _MEMORY or is_gross]
        moves = self._moves.draw(lifetime, stubborn if len(sinks) < terms.most_gateways else [])
        moves = self._without_great_losses(moves, terms)
        was, missing, altered = solution.pose.copy(), solution.counts.missing(), dict[int, list[complex]]()
        reach, is_sparse = min(poses.reach(was[was >= 0]), 2 * self._problem.usual_range), solution.is_sparse
        for (node, pose), links in zip(moves, self._neighbours([pose for _, pose in moves]), strict=True):
            old = NONE if node == NONE else int(was[node])
            if node in altered or (pose != NONE and not solution.admits(pose, old)):
                continue
            is_sink = bool(poses.is_sink(np.array(old if pose == NONE else pose)))
            if is_sink and not terms.fewest_gateways <= len(sinks) + (node == NONE) - (pose == NONE) <= max(
                terms.most_gateways, len(sinks)
            ):
                continue
            others = (at for each, places in altered.items() if not (is_sink and each in sinks) for at in places)
            if pose != NONE and any(abs(poses.nodes.at[pose] - at) <= reach for at in others):
                if not (is_sparse or self._problem.site.links.is_gradual):
                    continue
                (links,) = self._neighbours([pose])
            else:
                links -= altered.keys()
            links.discard(node)
            dearer = sum(
                self._worth[poses.nodes.kind[each]] * by for each, by in ((pose, 1), (old, -1)) if each != NONE
            )
            # Only a purchase faces the highest penalty, or a passing overload would tear holes in the coverage.
            own = terms if is_sink or dearer > 0 else terms._replace(penalty=min(terms.penalty, _HIGH))
            limit = self._burden(lifetime, own) - dearer + terms.temperature * self._rng.exponential()
            if limit < 0 or not (is_sparse or is_sink or dearer < 0 or self._may_help(lifetime, node, links, dearer)):
                continue
            mark = solution.mark()
            if (made := self._make(node, pose, links)) is None:
                continue
            now = missing if is_sink else solution.counts.missing()
            limit -= (_GAIN if node == NONE or is_sparse else _LOSS) * float(now[0] - missing[0])
            if (
                now <= np.maximum(np.add(terms.aim, (terms.leeway * (pose != NONE), 0)), missing)
            ).all() and self._burden(lifetime, own) <= limit:
                missing, altered[made] = now, [complex(poses.nodes.at[each]) for each in (pose, old) if each != NONE]
                if records and (is_sparse or dearer < 0):
                    self._lasts(lifetime)
            else:
                solution.undo(mark)
        if terms.penalty > 1 and lifetime.overload:
            self._try_detour(lifetime, terms)
        solution.commit()

    def _try_detour(self, lifetime: Lifetime, terms: _Terms) -> None:
        """Lead a branch around an overloaded node, by a chain of relays of which no single one would help."""
        solution, tree = self._solution, lifetime.tree
        hot = int(self._rng.choice(lifetime.overloaded()))
        node = int(self._rng.choice(tree.branch(hot)[1:][: _MOST_RELAYS + 1]))
        cost, limit = solution.cost, self._burden(lifetime, terms) + terms.temperature * self._rng.exponential()
        money = min(_MOST_RELAYS, 0.99 * self._worth[self._poses.gateway]) * solution.mean_price
        mark, cut = solution.mark(), lifetime.detour(node)
        new = self._repair.bridge(cut, cost + money, force=False) if cut.ends else None
        worth = self._worth[self._poses.nodes.kind[solution.pose[new or []]]].sum()
        if new and (
            self._burden(lifetime, terms) + worth > limit or any(solution.graph.violations(dict.fromkeys(new)))
        ):
            solution.undo(mark)

    def _without_great_losses(self, moves: list[Move], terms: _Terms) -> list[Move]:
        """Leave out the moves of sensors that would lose more coverage than a little relief is worth."""
        solution = self._solution
        rows = [row for row, move in enumerate(moves) if NONE not in move and move.node not in solution.graph.sinks]
        if not rows or solution.is_sparse:
            return moves
        gains = solution.counts.gains_in_place_of(
            np.array([(solution.pose[moves[r].node], moves[r].pose) for r in rows])
        )
        most = min(
            (min(2 * terms.penalty, _HIGH) + terms.temperature) / _LOSS,
            terms.aim[0] + terms.leeway - solution.counts.missing()[0],
        )
        dropped = set(np.array(rows)[gains[:, 0] - gains[:, 1] > most].tolist())
        return [move for row, move in enumerate(moves) if row not in dropped]

    def _may_help(self, lifetime: Lifetime, node: int, neighbours: set[int], dearer: float) -> bool:
        """A quick test: a move must alter links, and a new device must offer a way around an overload."""
        if node != NONE:
            return (
                dearer > 0 or lifetime is not self._solution.lifetime or neighbours != self._solution.graph.near[node]
            )
        layer = lifetime.tree.layer
        outer = min((layer[other] for other in neighbours), default=0) + 2
        return any(lifetime.is_held_up(other) for other in neighbours if layer[other] >= outer)

    def _burden(self, lifetime: Lifetime, terms: _Terms) -> float:
        return terms.penalty * self._overload + min(terms.penalty, 1) * _STRAIN * lifetime.strain

    def _make(self, node: int, pose: int, neighbours: set[int]) -> int | None:
        """Return the node, unless a constraint refuses the move."""
        solution = self._solution
        if node == NONE:
            return solution.try_add(pose, neighbours) if neighbours else None
        return node if (self._try_remove(node) if pose == NONE else solution.try_move(node, pose, neighbours)) else None

    def _try_remove(self, node: int) -> bool:
        """The quick checks take it that a group of nodes keeps a gateway, so the loss of one is checked in full."""
        solution = self._solution
        mark, is_sink = solution.mark(), node in solution.graph.sinks
        if (is_done := solution.try_remove(node)) and is_sink and any(solution.graph.violations()):
            solution.undo(mark)
            return False
        return is_done

    def _neighbours(self, wanted: list[int]) -> list[set[int]]:
        poses, found = np.array(wanted, dtype=int), [set[int]() for _ in wanted]
        for are_sinks in (True, False):  # apart, since a gateway is tested against more nodes
            if len(rows := np.flatnonzero((poses != NONE) & (self._poses.is_sink(poses) == are_sinks))):
                row, node = self._solution.links(poses[rows])
                for number, other in zip(rows[row].tolist(), node.tolist(), strict=True):
                    found[number].add(other)
        return found
