"""Choose how many gateways a plan has, of which kinds, and where."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import csr_matrix, vstack
from scipy.sparse.csgraph import connected_components, dijkstra

from wsnplan.geometry.arrays import Ints, as_xy, best_first
from wsnplan.network.gateways import most_central
from wsnplan.network.routing import within_hops
from wsnplan.solver.cover import fewest_rows
from wsnplan.solver.discrete.solution import NOISE
from wsnplan.solver.operators import ALL_COVERED, Operator, Operators, Step
from wsnplan.solver.operators.insertion import Insertion
from wsnplan.solver.operators.removal import Removal
from wsnplan.solver.operators.route_repair import Remedy, RouteRepair
from wsnplan.solver.tuning import ROUTES

_BATCH = 5000  # locations whose links are tested at once
_FILLS = 3  # after a trade; a hasty insertion gives up early, and a trade may have cut off hundreds of sensors
_CENTRAL, _NEAREST, _TRIES = 300, 64, 30  # to centre a gateway: locations scored, nodes tested from each, moves tried


class PlaceGateways(Operator):
    """Brings every route within the hop limit with few gateways, and keeps the limit from then on."""

    def apply(self, step: Step) -> None:
        solution, trades_gateways = self.solution, self.problem.trades_gateways
        if trades_gateways and solution.max_hops:
            return  # from now on, a change of the gateways must prove that it pays
        self.cover(self.problem.goal.max_hops or math.inf)
        solution.limit_hops(is_on=True)
        self.operators[RouteRepair].apply(Step() if trades_gateways else step)
        self.operators[Removal].prune(ALL_COVERED)
        if trades_gateways:
            self.operators[TradeGateways].fit(step.max_cost)

    def cover(self, max_hops: float, kind: int | None = None, most: float = math.inf) -> None:
        """Place few gateways, so that each node that senses or is fixed has a route of at most so many hops.

        With a `kind`, all gateways are replaced by that kind. Otherwise they stay unless fewer will do. If `most`
        gateways cannot serve all nodes, they serve as many as they can.
        """
        solution, poses, graph = self.solution, self.poses, self.solution.graph
        old, devices = solution.gateways(), np.array(sorted(graph.near.keys() - graph.gateways), dtype=int)
        if not len(devices):
            return
        may_stay, mark = kind is None and len(graph.hops(max_hops)) == len(graph.near), solution.mark()
        old_poses = solution.pose[old] if kind is None else poses.gateways_at(solution.pose[old], kind)
        for gateway in old.tolist():
            solution.remove(gateway)
        kind = kind or next(iter(solution.gateways_for(math.inf)), poses.first_gateway)
        is_needed = (solution.losses(devices) > 0) | np.isin(devices, list(solution.fixed))
        waiting = devices[is_needed & ~np.isin(devices, list(graph.hops(max_hops)))]
        chosen = old_poses[: 0 if graph.gateways else 1]
        if len(waiting):
            candidates, table = self._table(old_poses, waiting, max_hops, kind)
            chosen = np.unique(candidates[fewest_rows(table, range(len(old)), self.rng, self.problem.progress, most)])
        if may_stay and len(chosen) >= len(old):
            solution.undo(mark)
            return
        for pose in chosen.tolist():
            if solution.admits(pose):
                solution.add(pose)

    def _table(self, old: Ints, waiting: Ints, max_hops: float, kind: int) -> tuple[Ints, csr_matrix]:
        """Return poses for gateways, the old ones first, and for each a row of the waiting nodes that it serves."""
        solution, poses, size = self.solution, self.poses, len(self.solution.pose)
        links = solution.graph.matrix(size)
        if math.isinf(max_hops):  # nodes that reach each other are served together, so one stands for all
            component = connected_components(links, connection="strong")[1]
            waiting = waiting[np.unique(component[waiting], return_index=True)[1]]
        carried_by = within_hops(links.T.tocsr(), waiting, max_hops - 1, self.problem.progress).T.tocsr()

        def served_by(gateways: Ints) -> csr_matrix:
            self.problem.progress.check()
            row, node = solution.links(gateways)
            return csr_matrix((np.ones(len(row), dtype=bool), (row, node)), shape=(len(gateways), size)) @ carried_by

        anywhere, beside = poses.of(poses.listed, kind), poses.gateways_at(solution.pose[waiting], kind)
        count = int(min(ROUTES.cover_entries * size / carried_by.nnz / 4, 2000 + 100 * size))
        is_offered = ~np.isin(waiting, list(solution.fixed))
        if self.problem.trades_gateways:  # each location is then tested against every node in its reach
            sample = anywhere[:: len(anywhere) // 20 + 1]
            tests_each = len(solution.nearby(sample, size)[0]) / len(sample) + 1
            count = min(count, max(int(ROUTES.cover_tests / tests_each), ROUTES.gateway_trials))
            is_offered &= self.rng.random(len(waiting)) < count / len(waiting)
        anywhere = self.rng.permutation(anywhere[poses.allowed[anywhere]])[:count]
        candidates = np.concatenate([old, anywhere, beside[is_offered]])
        table = vstack(list(map(served_by, np.array_split(candidates, len(candidates) // _BATCH + 1))), "csr")
        if len(lonely := beside[table.getnnz(axis=0) == 0]):  # no location serves these, so their own poles must do
            candidates, table = np.append(candidates, lonely), vstack([table, served_by(lonely)], "csr")
        hashes = table @ self.rng.integers(1 << 32, size=table.shape[1])
        distinct = np.union1d(np.arange(len(old)), np.unique(hashes, return_index=True)[1])
        return candidates[distinct], table[distinct]


class TradeGateways(Operator):
    """Changes the gateways, mends the routes and the coverage, and keeps the change if the plan is then better.

    It tries to place all gateways anew for each kind, then to place a twentieth fewer, and then to drop one at a time.
    """

    def __init__(self, operators: Operators) -> None:
        super().__init__(operators)
        self._settled: set[frozenset[int]] = set()  # the poses of the gateways on which earlier trades ended

    def apply(self, step: Step) -> None:
        solution, poses = self.solution, self.poses
        self.fit(step.max_cost)
        self._downgrade()
        is_lacking = solution.lacks(step.allowed_uncovered)
        if self._present() in self._settled and not is_lacking:
            return
        kinds = poses.kind(solution.pose[solution.gateways()])
        may_save = len(kinds) and (len(solution.graph.gateways) > 1 or kinds.max() > poses.first_gateway)
        has_relays = not solution.losses(solution.devices()).all()
        cover = partial(self.operators[PlaceGateways].cover, solution.max_hops or math.inf)
        if may_save or is_lacking or (self.problem.prices_gateways and has_relays):
            for kind in poses.gateway_kinds.tolist():
                self._attempt(step, partial(cover, kind), Remedy.GATEWAYS)
        while (count := len(solution.gateways())) > 1:
            self._attempt(step, partial(cover, most=count * 19 // 20), Remedy.RELAYS)
            if len(solution.gateways()) >= count:
                break
        for gateway in self._least_linked()[: ROUTES.most_dropped]:
            if len(solution.graph.gateways) > 1 and gateway in solution.gateways():
                self._attempt(step, partial(solution.remove, gateway), Remedy.RELAYS)
        self._settled.add(self._present())

    def fit(self, max_cost: float) -> None:
        """Bring the cost within the limit. Gateways go while it is over by the price of one, and then devices."""
        solution, before = self.solution, math.inf
        while self.problem.trades_gateways and len(solution.graph.gateways) > 1 and (gateways := self._least_linked()):
            has_saved = solution.cost < before - NOISE  # mending may put a free gateway straight back
            if not has_saved or solution.cost - max_cost < max(self.poses.price(solution.pose[gateways[0]]), NOISE):
                break
            before = solution.cost
            solution.remove(gateways[0])
            self._mend(solution.cost, Remedy.RELAYS)
        self.operators[Removal].trim(max_cost)

    def _attempt(self, step: Step, change: Callable[[], object], remedies: Remedy) -> None:
        solution, price, graph = self.solution, self.solution.mean_price, self.solution.graph
        mark, fixed, excused = solution.mark(), dict(solution.fixed), set(graph.excused)

        def rank() -> tuple[float, ...]:
            faults = len(graph.excused) - len(solution.fixed) + solution.lacks_a_gateway + solution.excess
            of_target, of_priority = np.maximum(solution.counts.uncovered() - step.allowed_uncovered, 0).round(6)
            devices = round(solution.penalised_cost(price) / price, 6)
            return solution.cost > step.max_cost, faults, of_priority, of_target, devices

        before = rank()
        change()
        self._mend(math.inf if solution.cost > step.max_cost else step.max_cost, remedies)
        self.fit(step.max_cost)
        for _ in range(_FILLS):
            self.operators[Insertion].fill(step.allowed_uncovered, step.max_cost, remedies)
        self.operators[Removal].prune(step.allowed_uncovered)
        self._downgrade()
        if rank() >= before:
            solution.undo(mark)
            solution.fixed, graph.excused = fixed, excused

    def _mend(self, max_cost: float, remedies: Remedy) -> None:
        self.operators[RouteRepair].mend(max_cost, remedies | Remedy.FORCE)
        self.solution.unbar()
        self.operators[Removal].prune(ALL_COVERED)

    def _downgrade(self) -> None:
        """Give each gateway the cheapest kind that keeps all routes."""
        solution, poses = self.solution, self.poses
        for gateway in solution.gateways().tolist():
            now = solution.pose[[gateway]]
            for kind in solution.gateways_for(poses.price(now)[0] * (1 - 1e-9)):
                if solution.try_move(gateway, int(poses.gateways_at(now, kind)[0])):
                    break

    def _present(self) -> frozenset[int]:
        return frozenset(self.solution.pose[sorted(self.solution.graph.gateways)].tolist())

    def _least_linked(self) -> list[int]:
        return sorted(self.solution.gateways().tolist(), key=lambda gateway: len(self.solution.graph.near[gateway]))


class PerturbGateways(Operator):
    """Drops a gateway, or moves the only one to a random node, whatever becomes of the excess.

    The Metropolis rule hardly ever accepts so large a change, so without this a search stays near its first gateways.
    """

    def apply(self, step: Step) -> None:
        graph = self.solution.graph
        graph.is_strict = False
        if not self._drop() or len(graph.gateways) == 1:  # the last one must stand elsewhere to serve all
            self._jump()
        graph.is_strict = True

    def _drop(self) -> bool:
        """Remove a gateway whose loss adds little to the excess, and return whether any could go."""
        solution, excesses = self.solution, {}
        tried = self.rng.permutation(solution.gateways())[: ROUTES.most_dropped].tolist()
        for gateway in tried if len(solution.graph.gateways) > 1 else ():
            mark = solution.mark()
            if self._try_replace_by_relays(gateway):
                excesses[gateway] = solution.excess * self.rng.uniform(1, 1.5)
                solution.undo(mark)
        return bool(excesses) and self._try_replace_by_relays(min(excesses, key=excesses.__getitem__))

    def _try_replace_by_relays(self, gateway: int) -> bool:
        solution, graph = self.solution, self.solution.graph
        mark, count, devices = solution.mark(), len(graph.gateways), graph.near.keys() - graph.gateways
        before = solution.pose[sorted(devices)]
        solution.remove(gateway)
        is_valid = self.operators[RouteRepair].mend(math.inf).is_valid
        solution.unbar()
        if not (
            is_done := is_valid and len(graph.gateways) < count and (solution.pose[sorted(devices)] == before).all()
        ):
            solution.undo(mark)
        return bool(is_done)

    def _jump(self) -> None:
        solution, poses = self.solution, self.poses
        if len(gateways := solution.gateways()) and len(devices := solution.devices()):
            gateway, beside = self.rng.choice(gateways, 1), self.rng.choice(devices, 1)
            location = poses.index.near(poses.at(solution.pose[beside]))
            if poses.allowed[pose := int(poses.of(location, poses.kind(solution.pose[gateway]))[0])]:
                solution.try_move(int(gateway[0]), pose)


class CentreGateways(Operator):
    """Moves each gateway to where its nodes have fewest hops in all, on a pole of its own if that is as good."""

    def apply(self, step: Step) -> None:
        solution, links = self.solution, self.solution.graph.matrix(len(self.solution.pose))
        if not len(gateways := solution.gateways()):
            return
        ends = sorted(solution.graph.gateways)
        served_by = dijkstra(links, indices=ends, unweighted=True, min_only=True, return_predecessors=True)[2]
        for gateway in gateways.tolist():
            self.problem.progress.check()
            if len(own := np.setdiff1d(np.flatnonzero(served_by == gateway), gateway)):
                self._centre(gateway, own, links[own][:, own])

    def _centre(self, gateway: int, own: Ints, links: csr_matrix) -> None:
        solution, poses, trades_gateways = self.solution, self.poses, self.problem.trades_gateways
        now, at = solution.pose[[gateway]], poses.at(solution.pose[own])
        middle = at[most_central(links, as_xy(at), np.arange(len(own)))]
        around = poses.index.within(middle, min(poses.reach(now), abs(at - middle).max() + 1))
        tried = poses.of(around, poses.kind(now))
        tried = np.append(now, self.rng.permutation(tried[poses.allowed[tried]])[:_CENTRAL])
        near = np.union1d(*(best_first(-abs(at - place), _NEAREST) for place in (middle, poses.at(now))))
        hops = dijkstra(links, indices=near, unweighted=True)
        heard = poses.linked(np.repeat(tried, len(near)), np.tile(solution.pose[own[near]], len(tried)))
        heard = heard.reshape(len(tried), -1)
        # A gateway with a radio of its own may hear nodes that were not tested, so those count as many hops.
        unknown = len(at) if trades_gateways else np.inf
        scores = np.array([hops[row].min(axis=0, initial=unknown).sum() for row in heard], dtype=float)
        if trades_gateways:  # the middle settles a tie, for its stronger signal
            off_centre = abs(poses.at(tried) - at.mean())
            scores += 0.4 * off_centre / (off_centre.max() + 1)
        scores += 0.5 * (poses.allowed[tried] & ~solution.is_vacant(tried, alone=True))
        for best in best_first(-scores, _TRIES).tolist():
            neighbours = None if trades_gateways else set(own[near[heard[best]]].tolist())
            if scores[best] >= scores[0] or solution.try_move(gateway, int(tried[best]), neighbours):
                return
