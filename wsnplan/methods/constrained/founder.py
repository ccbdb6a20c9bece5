"""From the given nodes to a board that meets an aim, and from a board back to nodes."""

import math
from collections.abc import Sequence

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.geometry.bits import Words
from wsnplan.methods.base import Task
from wsnplan.methods.constrained.moves.gateways import Gateways
from wsnplan.methods.constrained.moves.rebuilder import Rebuilder
from wsnplan.methods.constrained.moves.thinner import prune, trim
from wsnplan.methods.constrained.state.board import Board
from wsnplan.model.nodes import Node
from wsnplan.model.offer import ROUNDING
from wsnplan.network.links import find_links

_OTHER_SINKS, _FEW_PLACES = 12, 1_000  # first places tried for a sink, where few places make its choice decisive
_ROOMY = 1.5  # times what a budget could sense, that must be in sight before it is spent


class Founder:
    def __init__(
        self,
        task: Task,
        board: Board,
        moves: Rebuilder,
        fixed: Sequence[Node],
        origin: str,
        random: np.random.Generator,
    ) -> None:
        self._task, self._board, self._moves, self._origin = task, board, moves, origin
        self._gateways, self._random = Gateways(board, random, task.progress), random
        poses = iter(board.poses.given.tolist())
        self._fixed = [(node, next(poses) if node.works else -1) for node in fixed]
        self.has_start = next(poses, None) is not None
        self.budget = math.inf if task.goal.budget is None else task.goal.budget * (1 + ROUNDING / 10)

    def load(self) -> None:
        """Put down the given nodes, and give them their routes."""
        board, task, given = self._board, self._task, self._board.poses.given
        if len(given):
            links = find_links(
                [board.poses.node(pose, "") for pose in given.tolist()], task.site.radio_screen, task.progress
            )
            for number, row in enumerate(links.tolil().rows):
                board.put(int(given[number]), {int(given[other]) for other in row if other < number})
        pinned = {pose for node, pose in self._fixed if pose >= 0 and node.cost and not node.is_sink}
        board.fixed = {pose for _, pose in self._fixed if pose >= 0}
        self._moves.mender.mend(self._outwards(), math.inf if pinned else self.budget, stubborn=True)
        board.fixed -= pinned  # a method's nodes go only to keep within a budget
        trim(board, self.budget, task.progress)
        board.fixed |= pinned
        board.barred[:] = False
        if self.has_start:
            self.place_sinks()

    def begin(self, aim: Floats) -> str | None:
        """Choose the zones, and fill for the first time."""
        self._open_zones(aim)
        if self._task.goal.k_connectivity > 1 and not len(self._board.nodes):
            self._try_sinks(aim)
        binds = self.fill(aim)
        self.place_sinks()
        return binds

    def begin_afresh(self, aim: Floats) -> None:
        """With the sinks and the fixed nodes alone."""
        board = self._board
        board.network.limit_hops(math.inf)
        board.become({node for node in board.nodes.tolist() if node in board.fixed or node in board.network.sinks})
        self._moves.mender.mend(self._outwards(), self.budget, stubborn=True)
        self.begin(aim)

    def fill(self, aim: Floats) -> str | None:
        """Meet the aim, with further sinks where nothing else will do. Returns what stands in the way, if any."""
        board, filler = self._board, self._moves.filler
        is_limited = math.isfinite(board.network.max_hops)
        if is_limited and filler.fill(aim, self.budget, patient=False) is None:
            return None
        board.network.limit_hops(math.inf)
        binds = filler.fill(aim, self.budget, patient=True)
        while binds == "routes" and board.table.open_best_zone(self._lacking(aim), board.tally.worth):
            binds = filler.fill(aim, self.budget, patient=True)
        if not board.network.sinks:
            self._put_a_sink_anywhere()
        if is_limited:
            self.place_sinks()
            self._moves.mender.adds_sinks = True  # the new sinks have freed relays, and so money
            binds = filler.fill(aim, self.budget, patient=True)
            self._moves.mender.adds_sinks = False
        board.forget()
        return binds

    def place_sinks(self, fewer: int = 0) -> None:
        """Bring every route within the hop limit, if there is one."""
        board, max_hops = self._board, self._task.goal.max_hops
        if max_hops is not None:
            self._gateways.serve(max_hops, fewer)
            board.network.limit_hops(max_hops)
            self._moves.mender.mend(self._outwards(), self.budget, stubborn=True)
            board.barred[:] = False
            prune(board, np.zeros(2), self._task.progress)
        board.forget()

    def centre_sinks(self) -> None:
        self.place_sinks()
        self._gateways.centre()

    def nodes(self) -> list[Node]:
        """The given ones in their order, then sinks, then devices. Installed nodes are kept even with no route."""
        board = self._board
        kept = [node for node, pose in self._fixed if pose in board or not node.cost]
        new = sorted(board.movable(), key=lambda pose: (not board.poses.is_sink[pose], *self._position(pose)))
        return [*kept, *(board.poses.node(pose, self._origin) for pose in new)]

    def _position(self, pose: int) -> tuple[float, float]:
        at = complex(self._board.poses.at[pose])
        return -at.imag, at.real

    def _outwards(self) -> list[int]:
        network = self._board.network
        return list({**network.hops(), **network.near})

    def _lacking(self, aim: Floats) -> Words:
        tally, is_priority = self._board.tally, self._board.table.sightings.is_priority
        return np.asarray(tally.short * (tally.missing() > aim)[is_priority.astype(int)])

    def _open_zones(self, aim: Floats) -> None:
        """As few as have the aim in sight, since each needs a sink."""
        tally, table = self._board.tally, self._board.table
        cheapest = min((model.price for model in self._task.offer if model.sensing), default=0)
        buys = _ROOMY * self.budget / cheapest / self._task.goal.k_coverage if cheapest else math.inf
        while True:
            lacks = tally.missing(~table.in_sight) > aim
            lacks[0] &= tally.missing(table.in_sight)[0] < buys
            if not table.open_best_zone(tally.short * lacks[table.sightings.is_priority.astype(int)], tally.worth):
                return

    def _try_sinks(self, aim: Floats) -> None:
        """Separate paths may exist only to a sink in the right place, so start again while the aim is missed."""
        board, poses = self._board, self._board.poses
        best, least = [], math.inf
        sinks = poses.of(np.arange(len(poses.places.xy)), poses.gateway)
        sinks = self._random.permutation(sinks[board.table.is_open[board.table.zone[sinks]]])
        others: list[list[int]] = sinks[: _OTHER_SINKS * (len(sinks) < _FEW_PLACES), None].tolist()
        for first in [[], *others]:
            board.become(first)
            binds = self._moves.filler.fill(aim, self.budget, patient=True)
            if binds != "routes" or board.tally.lack() < least:
                best, least = board.nodes.tolist(), board.tally.lack()
            if binds != "routes":
                break
        board.become(best)

    def _put_a_sink_anywhere(self) -> None:
        poses = self._board.poses
        sinks = poses.of(np.arange(len(poses.places.xy)), poses.gateway)
        self._board.put(int(sinks[abs(poses.at[sinks] - poses.at[sinks].mean()).argmin()]))
