"""Rounds of annealing on the table, each ended by checks on exact geometry that correct the next."""

import math
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import TypeAlias

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.methods.base import Task
from wsnplan.methods.constrained.anneal import Annealer
from wsnplan.methods.constrained.effort import Effort
from wsnplan.methods.constrained.founder import Founder
from wsnplan.methods.constrained.ledger import Found, Ledger
from wsnplan.methods.constrained.moves.thinner import prune, trim
from wsnplan.methods.constrained.state.board import Board
from wsnplan.methods.constrained.table.table import Table
from wsnplan.model.nodes import Node
from wsnplan.progress import Progress

Polish: TypeAlias = Callable[[Assessment], Sequence[Node] | None]  # better places for a plan's nodes, if it has any
_CHECKS = 16  # on exact geometry, after one round
_POLISHED, _MOVING = 3, 6  # of those; after the second only devices are added, so that the gaps must close
_FEWER_SINKS = 0.05  # the share of them that a round tries to do without
_FEWER_REBUILDS = 8  # times, where places are many
_CURVE_SWEEPS = 5


class _Start(Enum):
    FIRST = auto()  # from the greedy fill
    WARM = auto()  # from the given start, which is not melted
    AFRESH = auto()  # from a greedy fill after all, since no small change leads from one model to far larger ones
    AGAIN = auto()  # from the best so far


class Search:
    """The `fixed` nodes stay as they are, and those of `start` are a first answer."""

    def __init__(
        self,
        task: Task,
        effort: Effort,
        fixed: Sequence[Node],
        start: Sequence[Node],
        origin: str,
        polish: Polish | None,
    ) -> None:
        self._task, self._effort, self._polish = task, effort, polish
        random = task.random()
        self._board = board = Board(task, Table(task, effort, [node for node in fixed if node.works], start, random))
        self._annealer = annealer = Annealer(task, board, random)
        self._founder = Founder(task, board, annealer.moves, fixed, origin, random)
        self._founder.load()
        self._price = annealer.price
        self._ledger = Ledger(task, board, annealer.sink_worth * self._price)
        self._aim = self._ledger.aim
        self.binds: str | None = None  # what last kept the board from the aim

    def best(self, progress: Progress) -> Assessment:
        board, rounds = self._board, self._effort.rounds
        if self._founder.has_start and board.network.sinks:
            self._founder.centre_sinks()
            self._check(polishes=False)
        if self._founder.begin(self._aim) == "routes":
            self._settle(polished=0)
        plan = [(rounds[0], _Start.WARM if self._founder.has_start else _Start.FIRST)]
        if self._founder.has_start and len(self._task.offer) > 1:
            plan.append((rounds[0], _Start.AFRESH))
        plan += [(sweeps, _Start.AGAIN) for sweeps in rounds[1:]]
        ends = np.cumsum([0, *(sweeps for sweeps, _ in plan)]) / sum(sweeps for sweeps, _ in plan)
        for number, (sweeps, start) in enumerate(plan):
            self._round(sweeps, start, progress.span(ends[number], ends[number + 1]))
        return self._leader().plan

    def cheaper_plans(self, progress: Progress) -> list[Assessment]:
        """Each is thinned from the last, and briefly annealed."""
        board, found = self._board, []
        board.become(self._leader().poses)
        cost = board.cost
        for number, share in enumerate(self._effort.curve):
            progress.stage("Trying fewer devices, for the curve", number / len(self._effort.curve))
            if board.cost > share * cost and trim(board, share * cost, progress):
                self._annealer.thin_to(share * cost, _CURVE_SWEEPS)
                found.append(self._judged(self._founder.nodes()))
        return found

    def _round(self, sweeps: int, start: _Start, progress: Progress) -> None:
        annealer, effort, budget = self._annealer, self._effort, self._founder.budget
        most = self._next_cap()
        if start is _Start.AFRESH:
            most = budget
            self._founder.begin_afresh(self._aim)
        if count := len(set(self._board.movable()) - self._board.network.sinks):
            melts = start is not _Start.WARM
            annealer.cool(effort.scaled(sweeps, count), self._aim, most, progress.span(0, 0.7), melts=melts)
            if start in (_Start.FIRST, _Start.AFRESH) and self._polish and not annealer.is_sparse:
                self._check(polishes=True)  # to learn what the samples overrate, and what polishing adds
                if start is _Start.FIRST and len(effort.rounds) > 1:
                    return
            annealer.top_up(self._aim, budget)
            rebuilds = effort.scaled(effort.rebuilds // (1 if annealer.is_sparse else _FEWER_REBUILDS), count)
            if (binds := self._founder.fill(self._aim)) is None:
                annealer.cheapen(rebuilds, self._aim, budget, progress.span(0.7, 1))
            elif binds != "routes":
                annealer.enrich(2 * rebuilds, budget, progress.span(0.7, 1))
        self._settle(_POLISHED)

    def _next_cap(self) -> float:
        """A round must beat the best so far, in cost or by doing with fewer sinks."""
        board, budget = self._board, self._founder.budget
        if math.isinf(least := self._ledger.least_outlay):
            return budget
        board.become(self._leader().poses)
        if self._task.goal.max_hops and (sinks := len(board.network.sinks)) > 1:
            self._founder.place_sinks(math.ceil(_FEWER_SINKS * sinks))
        return min(max(least - self._ledger.sink_price * len(board.network.sinks) - 1e-4 * self._price, 0), budget)

    def _settle(self, polished: int) -> None:
        """Add and take away devices until exact geometry agrees that the goal just holds, or that it cannot."""
        board, founder, ledger = self._board, self._founder, self._ledger
        for check in range(_CHECKS):
            if 0 < check < _MOVING:
                self._annealer.top_up(self._aim, founder.budget)
            self.binds = founder.fill(self._aim)
            prune(board, self._aim, self._task.progress)
            if self._is_beaten():
                return
            founder.centre_sinks()
            raw, plan = self._check(polishes=check < polished)
            if ledger.suffices(plan):
                if check >= polished - 1 and plan is not raw:
                    return
            elif self.binds in ("budget", "stock"):
                return
            elif not ledger.sample_gaps(raw) and (self.binds or not self._annealer.moves.filler.lacks(self._aim)):
                ledger.give_in(plan)

    def _is_beaten(self) -> bool:
        return self._annealer.outlay(self._price) >= self._ledger.least_outlay - 1e-9 * self._price

    def _check(self, *, polishes: bool) -> tuple[Assessment, Assessment]:
        """Judge the board, and correct the aim. Returns the board's own plan, and that or its polished form."""
        plan = raw = self._judged(self._founder.nodes())
        if self._polish and polishes and (nodes := self._polish(raw)):
            plan = min(raw, self._judged(nodes), key=self._ledger.rank)
        self._ledger.enter(plan)
        return raw, plan

    def _judged(self, nodes: Sequence[Node]) -> Assessment:
        return Assessment(self._task.site, self._task.goal, nodes, self._task.progress)

    def _leader(self) -> Found:
        if (leader := self._ledger.leader) is None:
            raise ValueError("No plan has been entered yet.")
        return leader
