"""The layer `sensors` as a user has edited it, before and after its nodes are judged."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, TypeAlias

import numpy as np
import shapely

from wsnplan.gis.port import Column, Layer
from wsnplan.inputs.fields.titles import input_titles
from wsnplan.model.nodes import Node

_OF_ONE_NODE = ("id", "name", "origin", "candidate")  # a pasted node must not share these with its original
_WORKED_OUT = ("id", "directed")  # though they are read too
_LAPSING = ("at_risk", "capacity_bits", "round_bits")  # figures that an assessment gives only in some cases
_MOVED = 0.05  # metres
Cells: TypeAlias = dict[int, dict[str, Any]]  # new values, by the feature's number in its source and by column


def in_saved_order(edited: Layer) -> Layer:
    """Put unsaved rows, which QGIS numbers from -1 downwards, last. The order settles ties between routes."""
    numbers = edited.numbers or ()
    return edited.taken(sorted(range(len(numbers)), key=lambda row: (numbers[row] < 0, abs(numbers[row]))))


def numbered(edited: Layer, saved: Layer, of_candidates: Collection[str] = ()) -> Layer:
    """Give each new or pasted node an id that no saved node has, and take a moved node off its candidate.

    Such a node also loses the columns that came from the candidate, such as a roof's address.
    """
    columns = {name: (kind, list(values)) for name, (kind, values) in edited.columns.items() if name != "fid"}
    for name, kind in ("id", int), ("name", str), ("origin", str):
        columns.setdefault(name, (kind, [None] * len(edited)))
    ids, origins, saved_ids = columns["id"][1], columns["origin"][1], saved.columns["id"][1]
    free, seen = _free_ids(edited, saved), Counter[int]()
    for row, id_ in enumerate(ids):
        seen[id_] += 1
        if id_ is None or seen[id_] > 1:
            for name in columns.keys() & _OF_ONE_NODE if id_ is not None else ():
                columns[name][1][row] = None
            ids[row], origins[row] = next(free), "edit"
    if "candidate" in columns:
        places = dict(zip(saved_ids, np.asarray(saved.shapes), strict=True))
        is_moved = shapely.distance(edited.shapes, list(map(places.get, ids))) > _MOVED
        for row, (was_on, is_on) in enumerate(
            zip(edited.columns["candidate"][1], columns["candidate"][1], strict=True)
        ):
            if was_on is not None and (is_moved[row] or is_on is None):
                for name in columns.keys() & {"candidate", *of_candidates}:
                    columns[name][1][row] = None
    return replace(edited, columns=columns)


def with_new_ids(nodes: Sequence[Node], edited: Layer, saved: Layer) -> list[Node]:
    free = _free_ids(edited, saved)
    return [
        replace(node, record=replace(node.record, id=next(free))) if node.record.id is None else node for node in nodes
    ]


def _free_ids(*layers: Layer) -> Iterator[int]:
    return count(max((id_ for each in layers for id_ in each.field("id") or () if id_ is not None), default=-1) + 1)


def as_input(edited: Layer) -> Layer:
    """Leave out the columns that describe no device, which would only take time to read."""
    known = input_titles(edited.columns)
    return replace(edited, columns={name: column for name, column in edited.columns.items() if name in known})


def given_columns(sensors: Layer) -> set[str]:
    """The columns to leave as the user has them until the edits are saved. A name is only ever filled in."""
    return input_titles(sensors.columns).difference(_WORKED_OUT, ["name"])


def merged(edited: Layer, judged: Layer) -> Layer:
    """Return the edited rows with their figures. A row that was not judged keeps only what the user gave it."""
    row_of = {id_: row for row, id_ in enumerate(judged.columns["id"][1])}
    rows, given = list(map(row_of.get, edited.columns["id"][1])), input_titles(edited.columns)
    blank = [None] * len(edited)
    columns: dict[str, Column] = {
        name: (kind, blank if name in _LAPSING else values) for name, (kind, values) in edited.columns.items()
    }
    for name, (kind, values) in judged.columns.items():
        if name != "origin":
            own = edited.columns[name][1] if name in given else blank
            columns[name] = kind, [old if row is None else values[row] for row, old in zip(rows, own, strict=True)]
    return replace(edited, name=judged.name, columns=columns, geometry_type=judged.geometry_type)


def extended(edited: Layer, judged: Layer, repaired: Layer) -> Layer:
    """Return the edited rows with any new role or lesser tolerance that a repair gave them, and then its new rows."""
    before, rows = judged.rows(), edited.rows()
    after = {row["id"]: (row, shape) for row, shape in zip(repaired.rows(), np.asarray(repaired.shapes), strict=True)}
    for row, was in zip(rows, before, strict=True):
        now = after.pop(was["id"], (was, None))[0]
        if now["role"] != was["role"]:
            row["role"], row["senses"] = now["role"], now["senses"]
        if now["tolerance_m"] != was["tolerance_m"] and now["tolerance_m"] < was["tolerance_m"]:
            row["tolerance_m"], row["tight"] = now["tolerance_m"], True
    rows += [row for row, _ in after.values()]
    kinds = {name: kind for layer in (edited, repaired) for name, (kind, _) in layer.columns.items()}
    columns = {name: (kind, [row.get(name) for row in rows]) for name, kind in kinds.items()}
    shapes = np.array([*np.asarray(edited.shapes), *(shape for _, shape in after.values())], dtype=object)
    return replace(edited, columns=columns, shapes=shapes, numbers=None)


def changed_cells(edited: Layer, now: Layer, but: Collection[str] = ()) -> Cells:
    """The cells in which `now`, which starts with the same rows, differs."""
    cells: Cells = {}
    for name in now.columns.keys() - set(but):
        before = edited.columns[name][1] if name in edited.columns else [None] * len(edited)
        for number, old, new in zip(edited.numbers or (), before, now.columns[name][1], strict=False):
            if old != new and new == new:
                cells.setdefault(number, {})[name] = new
    return cells


def restored(edited: Layer, saved: Layer, names: Collection[str]) -> Cells:
    """The cells that give these columns their saved figures again. Both layers have the same nodes."""
    rows = {row["id"]: row for row in saved.rows()} if names else {}
    names = {*names} & edited.columns.keys() - set(_OF_ONE_NODE)
    ids = edited.columns["id"][1] if names else ()
    return changed_cells(
        edited, Layer(saved.name, {name: (str, [rows[id_].get(name) for id_ in ids]) for name in names})
    )


def keyed(layer: Layer) -> dict[Hashable, int]:
    """Each row's index, under a key that any equal row of another layer has too."""
    shapes = [None] * len(layer) if layer.shapes is None else shapely.to_wkb(layer.shapes).tolist()
    copies: Counter[Hashable] = Counter()
    rows: dict[Hashable, int] = {}
    for row, key in enumerate(zip(shapes, *(layer.columns[name][1] for name in sorted(layer.columns)), strict=True)):
        copies[key] += 1
        rows[key, copies[key]] = row
    return rows
