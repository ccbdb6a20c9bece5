"""The target with its weights, the priority places and the candidates that a user gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.geometry.extents import GROUND, LINES, POINTS, by_dimension
from wsnplan.geometry.shapes import grown
from wsnplan.geometry.walls import FACADE
from wsnplan.inputs.fields.table import FieldTable
from wsnplan.inputs.fields.titles import fields_among
from wsnplan.inputs.mount_heights import mount_heights
from wsnplan.inputs.numerals import as_numeral, is_ambiguous
from wsnplan.inputs.priority_places import read_places
from wsnplan.inputs.reader import Features, Reader
from wsnplan.inputs.text import cell_text, is_blank
from wsnplan.model.fields import HARDWARE_FIELDS
from wsnplan.model.nodes import Node, UserColumns, positions
from wsnplan.options import Settings
from wsnplan.site.ground import UserPlaces
from wsnplan.site.mounts import Candidates
from wsnplan.wording import Caveat, counted, listed

_NAMES = {POINTS: "points", LINES: "lines", GROUND: "polygons"}
_ID_FIELDS = ("id", "ref", "osm_id", "name")
_OF_A_DEVICE = ("mount_height", *(name for name in HARDWARE_FIELDS if name != "shape"))
_HEAVIEST = 1e15


@dataclass(frozen=True)
class GivenPlaces:
    user_places: UserPlaces
    ids: Sequence[str]  # of each shape among the candidates
    user_columns: Sequence[UserColumns]  # likewise

    @cached_property
    def titles(self) -> set[str]:
        """The titles of the columns that a node may take from its candidate."""
        return {title for columns in self.user_columns for title, _ in columns}

    def named(self, nodes: Sequence[Node]) -> list[Node]:
        """Return the nodes, with each new one given the id and the columns of the candidate that it is on."""
        if self.user_places.candidates is None:
            return list(nodes)

        def on(node: Node, index: int) -> Node:
            columns = dict(self.user_columns[index]) | dict(node.record.user_columns)
            return replace(
                node, record=replace(node.record, candidate=self.ids[index], user_columns=(*columns.items(),))
            )

        return [
            node if index < 0 or node.is_installed else on(node, index)
            for node, index in zip(nodes, self.user_places.candidates.at(positions(nodes)).tolist(), strict=True)
        ]


class PlaceLayers(NamedTuple):
    target: list[Features]
    priority: list[Features]
    candidates: list[Features]

    @classmethod
    def read(cls, reader: Reader) -> "PlaceLayers":
        return cls(*(_read(reader, option) for option in cls._fields))


def places_in(layers: PlaceLayers, reader: Reader, settings: Settings, *, has_cameras: bool) -> GivenPlaces:
    targets, priority, candidates = layers
    wanted = by_dimension(_shapes_of(targets))
    if len(wanted) > 1:
        kinds = " and ".join(_NAMES[dimension] for dimension in wanted)
        raise InputError(
            f"--target has {kinds}, which no one share can measure: give one kind, and the others as --priority."
        )
    has_heights = bool(settings.has_heights or reader.canopies or settings.has_link_budget or has_cameras)
    mounts, read = (
        None,
        [_read_candidates(features, reader, settings, has_heights=has_heights) for features in candidates],
    )
    if candidates:
        heights = np.concatenate([heights for heights, _ in read])
        mounts = Candidates(np.concatenate([features.shapes for features in candidates]), heights)
    weights = _read_weights(reader, targets, settings.weight_field) if settings.weight_field else None
    by_kind = list(by_dimension(_shapes_of(priority)).values())
    needs = read_places(priority, reader, settings.imaging.priority_density) if has_cameras else ()
    user_places = UserPlaces(next(iter(wanted.values()), None), by_kind, mounts, weights, needs)
    several = len(candidates) > 1
    ids = [
        f"{number}:{id_}" if several else id_
        for number, layer in enumerate(candidates, 1)
        for id_ in feature_ids(layer)
    ]
    return GivenPlaces(user_places, ids, [columns for _, of_layer in read for columns in of_layer])


def _read_candidates(
    features: Features, reader: Reader, settings: Settings, *, has_heights: bool
) -> tuple[Floats, list[UserColumns]]:
    """Return each shape's own mount height or NaN, and the cells of its other columns that are not blank."""
    idle = {} if has_heights else {"mount_height": "changes no figure without heights, a link budget or cameras"}
    table = FieldTable.of_layer(features.layer, ("id", "mount_height"), idle)
    heights, columns = mount_heights(table, features, reader, settings), table.user_columns()
    # The height or the direction of a building or a road says nothing of a device, but that of a post may.
    are_posts = (shapely.get_dimensions(features.shapes) == POINTS).any() and has_heights
    quiet = [title for title in features.layer.titles if not (are_posts or fields_among([title], _OF_A_DEVICE))]
    reader.warnings += map(str, table.warnings("place", quiet))
    return heights, [tuple(cell for cell in columns[row] if cell[1] is not None) for row in features.rows.tolist()]


def _read(reader: Reader, option: str) -> list[Features]:
    layers = reader.read(option)
    site = grown(reader.boundary, FACADE) if layers else None
    for features in layers:
        if not len(features.shapes):
            raise InputError(f"--{option} {features.layer.name} is empty: give a layer, or a selection, with a shape.")
        if off := len(
            set(features.rows.tolist()) - set(features.rows[shapely.intersects(site, features.shapes)].tolist())
        ):
            clause = f"left out {counted(off, 'feature')} outside the boundary"
            reader.warn(
                features.layer, f"{clause}, as places to mount on" if option == "candidates" else Caveat(clause)
            )
    if layers and not any(shapely.intersects(site, features.shapes).any() for features in layers):
        names = " and ".join(features.layer.name for features in layers)
        raise InputError(
            f"--{option} has {'no place for a device' if option == 'candidates' else 'nothing to sense'}, since all of "
            f"{names} lies outside the boundary: check the layer and its coordinate system."
        )
    return layers


def _shapes_of(layers: list[Features]) -> Shapes:
    return np.concatenate([np.empty(0, dtype=object), *(features.shapes for features in layers)])


def feature_ids(features: Features) -> list[str]:
    """Return each shape's id, from a field that tells all features apart, or else its feature's number in the file."""
    layer = features.layer
    fields = [*_ID_FIELDS, *(name for name in layer.columns if name.casefold().endswith("id") and name != "fid")]
    numbers = layer.numbers or range(1, len(layer) + 1)
    ids = [str(number) for number in numbers]
    for name in fields:
        texts = [cell_text(value) for value in layer.field(name) or ()]
        if any(texts) and (name == "id" or (all(texts) and len(set(texts)) == len(texts))):
            ids = [text or f"#{number}" for text, number in zip(texts, numbers, strict=True)]
            break
    return [ids[row] for row in features.rows]


def _read_weights(reader: Reader, targets: Sequence[Features], name: str) -> tuple[Shapes, Floats]:
    """Return the shape of each feature, with all its parts, and its weight in the field `name`."""
    if not targets:
        raise InputError("--weight-field names a field of the target's features: give those as --target.")
    shapes, weights = [], []
    for features in targets:
        layer = features.layer
        if (cells := layer.field(name)) is None:
            raise InputError(
                f"--weight-field is {name}, but {layer.name} has no such field: "
                f"give one of its fields ({listed(layer.titles, 60) or 'none'})."
            )
        order = np.argsort(features.rows, kind="stable")
        rows, starts = np.unique(features.rows[order], return_index=True)
        for row, parts in zip(rows.tolist(), np.split(features.shapes[order], starts[1:]), strict=True):
            weight = 0.0 if is_blank(cells[row]) else _as_weight(cells[row])
            if weight is None or not 0 <= weight <= _HEAVIEST:
                raise InputError(
                    f"{layer.name}, feature {row + 1}, has the {name} '{cells[row]}': "
                    "give a weight from 0 up, with no unit and no mark between thousands."
                )
            shapes.append(parts[0] if len(parts) == 1 else shapely.union_all(parts))
            weights.append(weight)
        if blanks := sum(is_blank(cells[row]) for row in rows):
            reader.warn(layer, f"took a weight of 0 for {counted(blanks, 'feature')} with no {name}")
    return np.array(shapes, dtype=object), np.array(weights)


def _as_weight(cell: object) -> float | None:
    text = str(cell).strip()
    return None if "," in text and is_ambiguous(text) else as_numeral(text, ".")
