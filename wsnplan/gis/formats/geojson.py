"""GeoJSON. GDAL drops a malformed feature, part or ring in silence, and knows no encoding but UTF-8."""

import json
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from wsnplan.gis.formats.stored import Stored, in_gis
from wsnplan.gis.port import Gis, Unreadable
from wsnplan.gis.text import MOST_BYTES, decoded
from wsnplan.wording import listed

SUFFIXES = (".geojson", ".json")
_DEPTHS = {"point": 0, "multipoint": 1, "linestring": 1, "multilinestring": 2, "polygon": 2, "multipolygon": 3}


def layers(gis: Gis, path: Path, scratch: Path) -> dict[str, Stored]:
    if path.stat().st_size > MOST_BYTES:
        return in_gis(gis, path, ["it is too large to be searched for malformed features; a GeoPackage reads faster"])
    data = path.read_bytes()
    text, warnings = decoded(data)
    if fault := _fault(text):
        raise Unreadable(fault)
    if (plain := text.encode()) != data:
        path = Path(mkdtemp(dir=scratch)) / path.name
        path.write_bytes(plain)
    return in_gis(gis, path, warnings)


def check(path: Path) -> None:
    try:
        fault = path.stat().st_size <= MOST_BYTES and _fault(path.read_bytes().decode("utf-8-sig"))
    except UnicodeDecodeError:
        fault = "its text is not UTF-8, as GeoJSON must be"
    if fault:
        raise Unreadable(fault)


def _fault(text: str) -> str | None:
    try:
        document = json.loads(text, strict=False, object_hook=_judged)
    except json.JSONDecodeError as fault:
        return f"it is not valid JSON at line {fault.lineno}, column {fault.colno}"
    except (RecursionError, ValueError):
        return "it is not valid JSON"
    if not isinstance(document, dict) or "type" not in document or document["type"] == "Topology":
        return None  # another kind of JSON, which GDAL may know
    if not isinstance(features := document.get("features"), list):
        is_sound = _is_sound(document.get("geometry") if document["type"] == "Feature" else document)
        return None if is_sound else "it has no list of features, and no well-formed geometry"
    kinds = [feature.get("type") if isinstance(feature, dict) else None for feature in features]
    if dropped := [number for number, kind in enumerate(kinds, 1) if kind != "Feature"]:
        return f'it has features whose type is not "Feature" (number {listed(dropped)})'
    malformed = [number for number, feature in enumerate(features, 1) if not _is_sound(feature.get("geometry"))]
    return f"it has features with a malformed geometry (number {listed(malformed)})" if malformed else None


def _judged(member: dict[str, Any]) -> dict[str, Any]:
    """Keep of each object only what the check needs, so that a large file takes little memory."""
    member = {key.lower(): value for key, value in member.items()}
    kind = str(member.get("type")).lower()
    if kind in _DEPTHS:
        return {"type": kind, "sound": _is_nested(member.get("coordinates"), _DEPTHS[kind])}
    if kind == "geometrycollection":
        parts = member.get("geometries")
        return {"type": kind, "sound": isinstance(parts, list) and all(map(_is_sound, parts))}
    return {key: member[key] for key in ("type", "features", "geometry") if key in member}


def _is_sound(geometry: object) -> bool:
    return geometry is None or (isinstance(geometry, dict) and geometry.get("sound", False))


def _is_nested(value: object, depth: int) -> bool:
    """Whether it is positions, in so many levels of lists. An empty list is an empty shape."""
    if not isinstance(value, list):
        return False
    if depth == 0:
        return len(value) != 1 and all(type(number) in (int, float) for number in value[:3])
    return all((depth > 1 or item) and _is_nested(item, depth - 1) for item in value)
