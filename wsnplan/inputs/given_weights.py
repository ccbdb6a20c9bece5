"""How much each feature of the target counts."""

from collections.abc import Sequence

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.inputs.reader import Features, Reader
from wsnplan.inputs.text import is_blank
from wsnplan.model.values import as_number
from wsnplan.wording import counted, listed

_HEAVIEST = 1e15


def read_weights(reader: Reader, targets: Sequence[Features], name: str) -> tuple[Shapes, Floats]:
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
            weight = 0.0 if is_blank(cells[row]) else as_number(cells[row])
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
