"""A site whose models remember their answers, so that only the nodes that have changed are worked out again.

The models stay as they are. An answer is kept under the state of its nodes, which is all that a model is told of them.
"""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import cache, cached_property
from typing import Any, cast

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints, Shapes
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.progress import SILENT, Progress
from wsnplan.radio.link_budget import LinkBudget, Signal
from wsnplan.radio.links import LinkModel
from wsnplan.sensing.model import SensingModel
from wsnplan.site.ground import Site


class States:
    """Gives a number to each different node, which it keeps from one call to the next."""

    def __init__(self) -> None:
        self._kinds: dict[DeviceType, int] = {}
        self._numbers: dict[bytes, int] = {}

    def of(self, nodes: NodeArrays) -> Ints:
        kinds = np.array([self._kinds.setdefault(each, len(self._kinds)) for each in nodes.types], dtype=float)
        columns = [getattr(nodes, each.name) for each in fields(nodes) if each.name not in ("kind", "types")]
        rows = np.ascontiguousarray(np.column_stack([kinds[nodes.kind], *columns]))
        keys = rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel().tolist()
        return np.array([self._numbers.setdefault(key, len(self._numbers)) for key in keys], dtype=np.int64)


class _Remembering:
    """Stands in for a model, and passes on whatever it does not remember."""

    def __init__(self, model: Any, states: States) -> None:
        self._model, self._states = model, states
        self._answers: dict[int, Any] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)

    def _recalled(self, keys: Ints, work_out: Callable[[Ints], Any]) -> list[Any]:
        """`work_out` returns the answers for those rows of `keys` that it is given."""
        listed = keys.tolist()
        if new := {key: row for row, key in enumerate(listed) if key not in self._answers}:
            self._answers.update(zip(new, work_out(np.array(list(new.values()))), strict=True))
        return [self._answers[key] for key in listed]

    def _pairs(self, nodes: NodeArrays, i: Ints, j: Ints) -> Ints:
        states = self._states.of(nodes)
        return np.asarray(np.minimum(states[i], states[j]) << 32 | np.maximum(states[i], states[j]))


class _Sensing(_Remembering):
    def footprints(self, nodes: NodeArrays, progress: Progress = SILENT) -> Shapes:
        shapes = np.empty(len(nodes), dtype=object)
        shapes[:] = self._recalled(
            self._states.of(nodes), lambda new: self._model.footprints(nodes.take(new), progress)
        )
        return shapes


class _Links(_Remembering):
    @cached_property
    def exact(self) -> "_Links":
        return _Links(self._model.exact, self._states) if self._model.tolerance else self

    def margin(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        found = self._recalled(self._pairs(nodes, i, j), lambda new: self._model.margin(nodes, i[new], j[new]).tolist())
        return np.array(found, dtype=float)


class _Signals(_Remembering):
    def signal(self, nodes: NodeArrays, i: Ints, j: Ints) -> Signal:
        def work_out(new: Ints) -> Any:
            return np.column_stack(self._model.signal(nodes, i[new], j[new])).tolist()

        return Signal(*np.reshape(self._recalled(self._pairs(nodes, i, j), work_out), (-1, len(Signal._fields))).T)

    @cached_property
    def _obstructions(self) -> _Remembering:
        return _Remembering(self._model, self._states)

    def obstruction(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        def work_out(new: Ints) -> Any:
            return self._model.obstruction(nodes, i[new], j[new]).tolist()

        return np.array(self._obstructions._recalled(self._pairs(nodes, i, j), work_out), dtype=float)


def remembering(site: Site, states: States) -> Site:
    """Return the site with its own models behind a memory. The result's tolerance and terrain must not be changed."""
    sensing = cache(lambda density: _Sensing(site.sensing_at(density), states))
    return replace(
        site,
        link_model=lambda _: cast(LinkModel, _Links(site.links, states)),
        sensing_model=lambda _, density: cast(SensingModel, sensing(density)),
        link_budget=site.link_budget and cast(LinkBudget, _Signals(site.link_budget, states)),
    )
