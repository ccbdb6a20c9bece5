"""Coverage that is worked out again only around the sensors that differ from those of an earlier coverage."""

from collections import Counter, deque
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_matrix, vstack
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Floats, Ints, Shapes
from wsnplan.geometry.extents import POINTS, dimension_of, inside, joined, parts_of
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node, positions
from wsnplan.progress import Progress
from wsnplan.sensing.coverage import Cells, Coverage, Measure
from wsnplan.sensing.model import SensingModel

_KEPT = 48  # answers; enough for all that an assessment asks of a few states of a plan
_MARGIN = 0.1  # metres around a change, so that rounding decides nothing at its edge


class _Answer(NamedTuple):
    question: tuple[Any, ...]  # compared by identity, since shapes are large
    coverage: "RevisedCoverage"
    value: Any


class Answers:
    """What the latest coverages of one site were asked, and what they found."""

    def __init__(self) -> None:
        self._kept: deque[_Answer] = deque(maxlen=_KEPT)

    def add(self, question: tuple[Any, ...], coverage: "RevisedCoverage", value: Any) -> None:
        self._kept.appendleft(_Answer(question, coverage, value))

    def nearest(self, question: tuple[Any, ...], coverage: "RevisedCoverage") -> _Answer | None:
        """The answer to this question for the most similar sensors, unless more of them differ than it has."""
        same = [each for each in self._kept if list(map(id, each.question)) == list(map(id, question))]
        differences = [len(each.coverage.rows.keys() ^ coverage.rows.keys()) for each in same]
        return same[np.argmin(differences)] if same and min(differences) <= len(coverage.rows) else None


class RevisedCoverage(Coverage):
    def __init__(
        self,
        nodes: Sequence[Node],
        shapes: Callable[[], Shapes],
        model: SensingModel,
        times: int,
        progress: Progress,
        states: Ints,
        answers: Answers,
    ) -> None:
        """Two nodes have the same number in `states` only if they sense the same."""
        super().__init__(nodes, shapes, model, times, progress)
        self._states, self._answers = states[self._senses], answers

    @cached_property
    def rows(self) -> dict[Hashable, int]:
        """Each sensor's index, under a key that changes whenever it may add something else to the coverage."""
        states: list[Any] = self._states.tolist()
        if self._times > 1:  # it counts together with the others on its pole
            poles: dict[int, list[int]] = {}
            for state, pole in zip(states, self._pole.tolist(), strict=True):
                poles.setdefault(pole, []).append(state)
            states = [(state, *sorted(poles[pole])) for state, pole in zip(states, self._pole.tolist(), strict=True)]
        copies: Counter[Any] = Counter()
        rows: dict[Hashable, int] = {}
        for row, state in enumerate(states):
            copies[state] += 1
            rows[state, copies[state]] = row
        return rows

    def missed(self, places: Geometry) -> Geometry:
        """A gap that does not touch the change is as it was. The others lie within the change and the former gaps."""
        if places.is_empty:
            return places
        question, dimension = (self._model, places, "missed"), dimension_of(places)
        if (earlier := self._answers.nearest(question, self)) is None:
            missed = super().missed(places)
            parts = parts_of(missed, dimension)
        else:
            parts, change = earlier.value, self._change_since(earlier.coverage, dimension)
            if not change.is_empty:
                is_touched = _touch(parts, change)
                window = _boxes(shapely.bounds([*shapely.get_parts(change), *parts[is_touched]]))
                anew = parts_of(self._near(window, dimension).missed(inside(places, window)), dimension)
                parts = np.append(parts[~is_touched], anew[_touch(anew, change)])
            missed = joined(parts, dimension)
        self._answers.add(question, self, parts)
        return missed

    def sensed_area(self, within: Geometry | None = None) -> float:
        question = self._model, within, "area"
        if (earlier := self._answers.nearest(question, self)) is None:
            area = super().sensed_area(within)
        elif (change := self._change_since(earlier.coverage)).is_empty:
            area = earlier.value
        else:
            here = change if within is None else inside(within, change)
            now, before = (each._near(change).sensed_area(here) for each in (self, earlier.coverage))
            area = earlier.value + now - before
        self._answers.add(question, self, area)
        return float(area)

    def cells(self, target: Geometry, at_risk: Ints, measure: Measure) -> Cells:
        """The cells of a sensor stay as they were unless a change touches its footprint."""
        if dimension_of(target) == POINTS:
            return super().cells(target, at_risk, measure)
        question, size = (self._model, target, "cells"), len(self._nodes)
        is_known, kept = np.zeros(size, dtype=bool), Cells(np.zeros(0), csr_matrix((0, size)))
        if earlier := self._answers.nearest(question, self):
            was_known, (sizes, sensing) = earlier.value
            row = np.array([self.rows.get(key, -1) for key in earlier.coverage.rows], dtype=int)
            is_known[row[was_known & (row >= 0)]] = True
            is_known &= ~_touch(self._shapes, self._change_since(earlier.coverage))
            stays = np.flatnonzero(row >= 0)
            sensing = sensing @ csr_matrix((np.ones(len(stays)), (stays, row[stays])), shape=(len(row), size))
            kept = Cells(sizes[is_kept := sensing @ is_known > 0], sensing[is_kept])
        if len(new := at_risk[~is_known[at_risk]]):
            sizes, sensing = super().cells(target, new, measure)
            is_new = (sensing[:, new].getnnz(axis=1) > 0) & (sensing @ is_known == 0)
            kept = Cells(np.append(kept.sizes, sizes[is_new]), vstack([kept.sensing, sensing[is_new]], format="csr"))
            is_known[new] = True
        self._answers.add(question, self, (is_known, kept))
        return kept

    def _bounds(self, dimension: int | None) -> Floats:
        """The box within which each sensor senses. It senses a point on a roof too, which lies in no footprint."""
        if dimension != POINTS:
            return np.asarray(shapely.bounds(self._shapes)).reshape(-1, 4)
        xy = positions(self._nodes)
        nodes = NodeArrays.of(self._nodes)
        reaches = [envelope.reach if (envelope := self._model.envelope(each)) else 0 for each in nodes.types]
        reach = np.array(reaches, dtype=float)[nodes.kind, None]
        return np.hstack([xy - reach, xy + reach])

    def _change_since(self, earlier: "RevisedCoverage", dimension: int | None = None) -> Geometry:
        """An area outside which both sense the same."""
        bounds = [
            one._bounds(dimension)[[row for key, row in one.rows.items() if key not in other.rows]]
            for one, other in ((self, earlier), (earlier, self))
        ]
        return _boxes(np.vstack(bounds))

    def _near(self, area: Geometry, dimension: int | None = None) -> Coverage:
        """A coverage that is the same within this area, by as few of the sensors as that takes."""
        is_near = _meet(self._bounds(dimension), area)
        near = np.flatnonzero(np.isin(self._pole, self._pole[is_near]) if self._times > 1 else is_near)
        nodes = [self._nodes[index] for index in near.tolist()]
        return Coverage(nodes, lambda: self._shapes[near], self._model, self._times, self._progress)


def _boxes(bounds: Floats) -> Geometry:
    bounds = bounds[np.isfinite(bounds).all(axis=1)] + _MARGIN * np.array([-1, -1, 1, 1])
    return shapely.union_all(shapely.box(*bounds.T))


def _meet(bounds: Floats, area: Geometry) -> Bools:
    """Whether each box meets the bounds of a part of the area."""
    meets = np.zeros(len(bounds), dtype=bool)
    for box in shapely.bounds(parts_of(area, 2)):
        meets |= (bounds[:, :2] <= box[2:]).all(axis=1) & (bounds[:, 2:] >= box[:2]).all(axis=1)
    return meets


def _touch(shapes: Shapes, area: Geometry) -> Bools:
    touches = _meet(shapely.bounds(shapes).reshape(-1, 4), area)
    touches[touches] = shapely.intersects(area, shapes[touches])
    return touches
