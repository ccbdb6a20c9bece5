"""The hillshade under the report's map."""

import base64
import struct
import zlib

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.export.hillshade import hillshade
from wsnplan.outputs.report.canvas import Canvas
from wsnplan.outputs.report.markup import Html, tag

_GREYS = 64  # fewer than the format allows, so that it compresses well


def hillshade_image(plan: FieldPlan, canvas: Canvas) -> Html | None:
    if (shade := hillshade(plan)) is None:
        return None
    brightness, (west, south, east, north) = shade
    (left, top), (right, bottom) = canvas.place(np.array([[west, north], [east, south]])).tolist()
    address = "data:image/png;base64," + base64.b64encode(_png(brightness)).decode("ascii")
    return tag(
        "image", x=left, y=top, width=right - left, height=bottom - top, preserveAspectRatio="none", href=address
    )


def _png(brightness: Floats) -> bytes:
    """A report needs no package for pictures, which QGIS may lack."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    rows, columns = brightness.shape
    greys = (np.rint(brightness * _GREYS) * 255 / _GREYS).astype(np.uint8)
    lines = np.pad(greys, ((0, 0), (1, 0)))  # each begins with the number of its filter, which is none
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", columns, rows, 8, 0, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(lines.tobytes())) + chunk(b"IEND", b"")
