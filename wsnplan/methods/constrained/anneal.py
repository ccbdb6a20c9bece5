"""Two kinds of search that keep every route: for the most coverage at a cost, and for the least cost at a coverage."""

import math
from collections.abc import Callable

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.methods.base import Task
from wsnplan.methods.constrained.moves.rebuilder import Rebuilder
from wsnplan.methods.constrained.moves.thinner import prune, trim
from wsnplan.methods.constrained.state.board import Board
from wsnplan.progress import Progress

_HOT, _WARM, _COLD = 0.025, 0.008, 0.003  # temperatures, in footprints
_FREEZING = 0.1  # of the sweeps, in which the temperature falls from cold to nothing
_FASTEST = 0.02  # of the cost: the most by which it changes in a sweep
_BRISK = 300  # sweeps; a shorter cooling changes the cost more boldly
_NEGLECT = 1.25  # by which a sample that must be sensed gains worth in each sweep that it is not
_FEW_PLACES = 15  # for each node; then rebuilding does what shifting cannot
_REBUILT, _REBUILT_SPARSE = 0.005, 0.03  # parts in a sweep, for each node
_NOISE = 0.7  # times the heat: what a device gives up to it
_TOP_UPS, _SETTLING = 8, 6  # and the sweeps after each
_LAST_DEVICES = 10  # for each footprint that is still missing, since the gaps are then scattered
_GAIN = 2.0  # of the cost's answer to what is missing
_NOTHING = np.zeros(2)


class Annealer:
    def __init__(self, task: Task, board: Board, random: np.random.Generator) -> None:
        self._task, self._board, self._random = task, board, random
        self.moves = Rebuilder(board, random, task.progress)
        prices = [model.price for model in task.offer if model.price]
        self._usual_price = math.sqrt(min(prices) * max(prices)) if prices else 1.0
        self.sink_worth = 1 + (task.goal.max_hops or 1000)  # in devices: more than any chain that could replace it

    @property
    def price(self) -> float:
        """Of the average new device."""
        prices = self._board.poses.price[self._board.movable()]
        return float(prices[prices > 0].mean()) if prices.any() else self._usual_price

    @property
    def is_sparse(self) -> bool:
        return len(self._board.poses.places.xy) < _FEW_PLACES * max(len(self._board.movable()), 20)

    def outlay(self, price: float) -> float:
        """The cost, with the sinks at their worth."""
        return self._board.cost + price * self.sink_worth * len(self._board.network.sinks)

    def cool(self, sweeps: int, aim: Floats, most: float, progress: Progress, *, melts: bool) -> None:
        """Seek the most coverage, while the cost follows the aim up to `most`. Ends on the most promising."""
        board, filler, price = self._board, self.moves.filler, self.price
        cap, boldness = min(board.cost, most), _GAIN * math.sqrt(max(1, _BRISK / sweeps))
        best, least = None, math.inf
        for sweep, heat in enumerate(_temperatures(_HOT if melts else _WARM, sweeps)):
            progress.stage(f"Annealing {len(board.nodes):,} nodes", sweep / sweeps)
            self._sweep(heat, cap, most, price)
            if not filler.lacks(aim) and board.cost <= most and self.outlay(price) < least:
                best, least = board.nodes.tolist(), self.outlay(price)
            # Each device gives up about `heat` to noise, which cooling wins back without further devices.
            noise = 0 if self.is_sparse else _NOISE * len(board.movable()) * heat
            lacking = float((board.tally.missing() - aim).max(where=[True, self._has_priority], initial=-math.inf))
            change = np.clip(
                boldness * (lacking - noise) * price, -_FASTEST * cap - price / 2, _FASTEST * cap + price / 2
            )
            cap = min(
                max(cap + float(change), board.cost * (1 - _FASTEST) - 2 * price, 0), board.cost + 4 * price, most
            )
            if sweep > sweeps / 2:
                self._dwell_on_neglected(aim)
        self.moves.shifter.shift(board.movable(), 0, 0, min(cap, most))
        board.tally.worth[:] = board.table.sightings.weight
        to_finish = filler.lacks(aim) * (1 + _LAST_DEVICES * float((board.tally.missing() - aim).max()))
        if best is not None and least < self.outlay(price) + to_finish * price:
            board.become(best)

    def top_up(self, aim: Floats, most: float) -> None:
        """Add devices a few at a time, and let the others make room, which takes far fewer than filling would."""
        board, price = self._board, self.price
        for _ in range(0 if self.is_sparse else _TOP_UPS):
            self.moves.shifter.shift(board.movable(), 0, 0, board.cost)
            before, lacking = board.cost, float((board.tally.missing() - aim).max())
            if not self.moves.filler.lacks(aim):
                break
            self.moves.filler.fill(aim, min(before + price * max(1.01, 6 * lacking), most), patient=False)
            if board.cost == before:
                break
            for heat in np.linspace(_COLD, 0, _SETTLING).tolist():
                self._dwell_on_neglected(aim)
                self.moves.shifter.shift(board.movable(), heat, 0, board.cost)
        board.tally.worth[:] = board.table.sightings.weight
        board.forget()

    def thin_to(self, cap: float, sweeps: int) -> None:
        """Seek the most coverage at that cost."""
        for heat in _temperatures(_WARM, sweeps):
            self._sweep(heat, cap, cap, self.price)

    def cheapen(self, rebuilds: int, aim: Floats, most: float, progress: Progress) -> None:
        """Rebuild parts so that the aim still holds, and end on the cheapest whole."""
        board, price = self._board, self.price

        def standing() -> tuple[float, float]:
            outlay = math.inf if self.moves.filler.lacks(aim) else self.outlay(price) / price
            return round(outlay, 9), 0.2 * float(board.tally.missing()[0])

        self._rebuild(np.geomspace(0.35, 0.05, rebuilds), aim, most, standing, progress)

    def enrich(self, rebuilds: int, most: float, progress: Progress) -> None:
        """Rebuild parts for no more than that, and end on the whole that senses most."""
        board, price = self._board, self.price
        heats = np.geomspace(0.25, 0.02, rebuilds) * (1 if self.is_sparse else 0.05)
        self._rebuild(heats, _NOTHING, most, lambda: (board.tally.lack(), 1e-3 * self.outlay(price) / price), progress)

    def _rebuild(
        self, heats: Floats, aim: Floats, most: float, standing: Callable[[], tuple[float, float]], progress: Progress
    ) -> None:
        """The two parts of a standing rank the results in turn, and their sum is the energy."""
        board, rate = self._board, 0.1 / self.price
        best, least = board.nodes.tolist(), standing()
        energy = sum(least)
        for number, heat in enumerate(heats.tolist()):
            progress.stage(f"Rebuilding among {len(board.nodes):,} nodes", number / len(heats))
            board.forget()
            limit = energy + heat * self._random.exponential()
            if self.moves.rebuild(aim, most, rate, settles=True) and sum(now := standing()) < limit:
                energy = sum(now)
                if now < least:
                    best, least = board.nodes.tolist(), now
            else:
                board.undo(0)
        board.become(best)

    @property
    def _has_priority(self) -> bool:
        return bool(self._task.site.priority)

    def _sweep(self, heat: float, cap: float, most: float, price: float) -> None:
        board, progress = self._board, self._task.progress
        prune(board, _NOTHING, progress)
        trim(board, cap, progress)
        self.moves.filler.fill(_NOTHING, cap, patient=False)
        rate = self._rate()
        self.moves.shifter.shift(board.movable(), heat, rate, min(cap + price, most))
        trim(board, cap, progress)

        def energy() -> float:
            return board.tally.lack() + rate * self.outlay(price)

        count, is_sparse = len(board.movable()), self.is_sparse
        for _ in range(math.ceil(count * (_REBUILT_SPARSE if is_sparse else _REBUILT))):
            board.forget()
            limit = energy() + heat * (4 if is_sparse else 1) * self._random.exponential()
            if not (
                self.moves.rebuild(_NOTHING, max(cap, board.cost), rate, settles=not is_sparse) and energy() < limit
            ):
                board.undo(0)
        board.forget()

    def _rate(self) -> float:
        """What a unit of money senses at the margin: the average while much is missing, and far less near the end."""
        board = self._board
        in_sight = board.table.in_sight
        missing = board.tally.missing(in_sight)[0]
        sensed = max(board.table.sightings.weight_of(in_sight) - missing, 1e-9)
        share = min(max(2 * math.sqrt(missing / (sensed + missing)), 0.2), 1)
        return share * min(sensed / max(board.cost, 1e-9), 1.5 / self._usual_price)

    def _dwell_on_neglected(self, aim: Floats) -> None:
        """Where nothing may be missed, a sliver must come to outweigh the large ground that others could take over."""
        tally, table = self._board.tally, self._board.table
        hidden = tally.missing(~table.in_sight)
        must = (aim - hidden < 0.01) & (tally.missing() > aim)
        neglected = must[table.sightings.is_priority.astype(int)] & (tally.short & table.in_sight != 0)
        tally.worth[neglected] = np.minimum(tally.worth[neglected] * _NEGLECT, np.maximum(tally.worth[neglected], 0.5))


def _temperatures(hottest: float, sweeps: int) -> list[float]:
    freezing = math.ceil(_FREEZING * sweeps)
    return list(np.append(np.geomspace(hottest, _COLD, sweeps - freezing), np.linspace(_COLD, 0, freezing)).tolist())
