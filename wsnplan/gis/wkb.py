"""Shapes from the WKB that GDAL and QGIS give, some of which GEOS refuses."""

import struct
from collections.abc import Sequence
from contextlib import suppress
from io import BytesIO

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.geometry.repair import line_through, polygon_of

_POINT, _LINE, _POLYGONS, _COLLECTIONS = 1, 2, (3, 17), (4, 5, 6, 7, 15, 16)  # with triangles and their surfaces


def shapes_from(records: Sequence[bytes | None]) -> tuple[Shapes, list[int]]:
    """Return the shapes, and the rows that were mended: open rings, rings or lines too short, and surfaces in 3D."""
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(np.array(records, dtype=object), on_invalid="ignore")
    mended = []
    for row in np.flatnonzero(shapely.is_missing(shapes)).tolist():
        if record := records[row]:
            with suppress(ValueError, struct.error, shapely.errors.ShapelyError):  # it stays a feature with no shape
                shapes[row] = _shape(BytesIO(record))
                mended.append(row)
    return shapes, mended


def _shape(stream: BytesIO) -> Geometry:
    order = "<" if stream.read(1) == b"\1" else ">"

    def count() -> int:
        return int(struct.unpack(f"{order}I", stream.read(4))[0])

    code = count()
    flavour, kind = divmod(code & 0xFFFF, 1000)
    axes = 2 + flavour.bit_count() + (code >> 30).bit_count()  # Z and M, as ISO marks them or as GDAL once did

    def vertices(number: int) -> Floats:
        return np.frombuffer(stream.read(8 * axes * number), f"{order}f8").reshape(number, axes)[:, :2].astype(float)

    if kind in (_POINT, _LINE):
        return line_through(vertices(1 if kind == _POINT else count()))
    if kind in _POLYGONS:
        return polygon_of([vertices(count()) for _ in range(count())])
    if kind in _COLLECTIONS:
        return shapely.GeometryCollection([_shape(stream) for _ in range(count())])
    raise ValueError(kind)
