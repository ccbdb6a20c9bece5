"""Damage that GDAL passes over in silence, or refuses without naming it."""

import json
from pathlib import Path

import numpy as np

from wsnplan.wording import listed

GEOJSON_SUFFIXES = (".geojson", ".json")
_HEADER_BYTES, _RECORD_HEADER_BYTES = 100, 8


def damage_in(path: Path) -> str | None:
    """What is wrong with a file, as a clause."""
    if path.suffix.lower() in GEOJSON_SUFFIXES and path.is_file():
        return _geojson_damage(path)
    lost = _lost_records(path)
    return f"it has damaged records ({listed(lost)})" if lost else None


def _geojson_damage(path: Path) -> str | None:
    try:
        document = json.loads(path.read_bytes().decode("utf-8-sig"), strict=False)
    except UnicodeDecodeError:
        return "its text is not UTF-8, as GeoJSON must be"
    except json.JSONDecodeError as fault:
        return f"it is not valid JSON at line {fault.lineno}, column {fault.colno}"
    features = document.get("features") if isinstance(document, dict) and "type" in document else None
    dropped = [
        number
        for number, feature in enumerate(features if isinstance(features, list) else [], 1)
        if not isinstance(feature, dict) or feature.get("type") != "Feature"
    ]
    return f'it has features whose type is not "Feature" (number {listed(dropped)})' if dropped else None


def _lost_records(path: Path) -> list[int]:
    """Of a shapefile that ends before its index says, the records that GDAL would read as having no shape."""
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
