"""The one check that GDAL leaves to us: it reads the records of a cut-off shapefile as having no shape."""

from pathlib import Path

import numpy as np

_HEADER_BYTES, _RECORD_HEADER_BYTES = 100, 8


def lost_records(path: Path) -> list[int]:
    """Of a shapefile that ends before its index says, the records that are not whole, numbered from 1."""
    indexes = [path.with_suffix(suffix) for suffix in (".shx", ".SHX")] if path.suffix.lower() == ".shp" else []
    index = next(filter(Path.is_file, indexes), None)
    if index is None or not path.is_file():
        return []
    entries = index.read_bytes()[_HEADER_BYTES:]
    starts, lengths = 2 * np.frombuffer(entries, ">u4", len(entries) // 8 * 2).astype(np.int64).reshape(-1, 2).T
    past_the_end = starts + _RECORD_HEADER_BYTES + lengths > path.stat().st_size
    if not past_the_end.any():
        return []
    lost = []
    with path.open("rb") as shapes:
        for number, (start, length, is_cut) in enumerate(zip(starts, lengths, past_the_end, strict=True), 1):
            shapes.seek(start)
            if is_cut or 2 * int.from_bytes(shapes.read(_RECORD_HEADER_BYTES)[4:], "big") != length:
                lost.append(number)
    return lost
