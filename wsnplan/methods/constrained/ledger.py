"""The best plans that exact geometry has judged, and what they teach about the goal."""

from dataclasses import dataclass

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.geometry.extents import size_of
from wsnplan.methods.base import SLIVERS, Task
from wsnplan.methods.constrained.state.board import Board
from wsnplan.model.nodes import sink_indices, total_cost

_KEPT = 3
_BLIND = 0.01  # footprints; with less than this to spare, the samples cannot tell whether the goal holds


@dataclass(frozen=True)
class Found:
    plan: Assessment
    poses: list[int]  # that it was made from


class Ledger:
    """`aim` is the weight of samples that may be missing, of the target and of the priority places."""

    def __init__(self, task: Task, board: Board, sink_price: float) -> None:
        self._board, self._table, self.sink_price = board, board.table, sink_price
        self._size = size_of(task.site.target)
        self._allowed = (1 - task.goal.sought_coverage) * self._size  # that may stay unsensed
        self._tolerated = 0.0  # of the priority places, where they are out of reach
        self.aim = np.array([self._allowed * self._table.unit, 0])
        self._found: list[Found] = []

    @property
    def leader(self) -> Found | None:
        self._found = sorted(self._found, key=lambda found: self.rank(found.plan))[:_KEPT]
        return self._found[0] if self._found else None

    @property
    def least_outlay(self) -> float:
        """Of a plan that suffices; endless until there is one."""
        leader = self.leader
        return self._outlay(leader.plan) if leader and self.suffices(leader.plan) else np.inf

    def enter(self, plan: Assessment) -> None:
        """Note the plan that the board has led to, and aim as far from the board as that is from the goal."""
        self._found.append(Found(plan, self._board.nodes.tolist()))
        self._aim_by(plan)
        if not self.rank(plan)[1]:
            self.aim[1] = max(self.aim[1], self._board.tally.missing()[1])

    def sample_gaps(self, plan: Assessment) -> bool:
        """Add samples where the board's own plan misses what they cannot show. Returns whether there were any."""
        board, table = self._board, self._table
        is_blind = self.aim[0] - board.tally.missing(~table.in_sight)[0] < _BLIND
        if not table.sample_gaps(plan, board.tally.short, of_target=bool(is_blind and self.rank(plan)[2])):
            return False
        board.recount()
        self._aim_by(plan)
        if not self._tolerated:
            self.aim[1] = min(self.aim[1], board.tally.missing(~table.in_sight)[1])
        return True

    def give_in(self, plan: Assessment) -> None:
        """The goal is out of reach, so get close to all that can be had, without a device for each last sliver."""
        if (missed := size_of(plan.missed)) > self._allowed:
            self._allowed = missed + min(missed, SLIVERS * (self._size - missed))
        self._tolerated = max(self._tolerated, plan.priority_lacking * (1 + 1e-3))
        self._aim_by(plan)
        self.aim[1] = self._board.tally.missing()[1]

    def suffices(self, plan: Assessment) -> bool:
        """As to what it senses."""
        return not any(self.rank(plan)[1:3])

    def rank(self, plan: Assessment) -> tuple[float, ...]:
        """Less is better."""
        missed, faults = size_of(plan.missed), plan.faulty.sum() + len(plan.nodes) * plan.over_budget
        lacking = max(plan.priority_lacking - self._tolerated, 0), max(missed - self._allowed * (1 + 1e-9), 0)
        return faults, *lacking, not plan.covers, self._outlay(plan), len(plan.nodes), missed

    def _outlay(self, plan: Assessment) -> float:
        return total_cost(plan.nodes) + self.sink_price * len(sink_indices(plan.nodes))

    def _aim_by(self, plan: Assessment) -> None:
        self.aim[0] = self._board.tally.missing()[0] + (self._allowed - size_of(plan.missed)) * self._table.unit
