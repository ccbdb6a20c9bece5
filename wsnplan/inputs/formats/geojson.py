"""GeoJSON, whole or with a feature on each line.

GDAL drops a malformed feature, part or ring in silence, and knows no encoding but UTF-8.
"""

import json
import math
import shutil
from collections.abc import Mapping
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from wsnplan.gis.port import Gis, Unreadable
from wsnplan.inputs.formats import osm, overpass
from wsnplan.inputs.formats.stored import Stored, in_gis
from wsnplan.inputs.tables.json_text import SUFFIXES, documents_in
from wsnplan.inputs.text import MOST_BYTES, decoded
from wsnplan.model.values import as_number
from wsnplan.wording import listed

_EXCEEDED = "exceededtransferlimit"
_COUNTS = ("numbermatched", "numberreturned", "totalfeatures")
_KEPT = ("type", "features", "geometry", "elements", "error", *_COUNTS, _EXCEEDED)
_DEPTHS = {"point": 0, "multipoint": 1, "linestring": 1, "multilinestring": 2, "polygon": 2, "multipolygon": 3}


def layers(gis: Gis, path: Path, scratch: Path) -> dict[str, Stored]:
    if path.stat().st_size > MOST_BYTES:
        if path.suffix.lower() not in SUFFIXES:  # GDAL goes by the name
            path = shutil.copyfile(path, Path(mkdtemp(dir=scratch), f"{path.stem}.json"))
        return _in_gis(gis, path, ["it is too large to be searched for malformed features; a GeoPackage reads faster"])
    data = path.read_bytes()
    text, warnings = decoded(data)
    document, text = _checked(text)
    if "elements" in document:
        copy, losses = overpass.from_json(json.loads(text, strict=False), scratch)
        return osm.layers(gis, copy, warnings + losses)
    if (plain := text.encode()) != data or path.suffix.lower() not in SUFFIXES[:2]:
        path = Path(mkdtemp(dir=scratch), f"{path.stem}.json")
        path.write_bytes(plain)
    return _in_gis(gis, path, warnings)


def _in_gis(gis: Gis, path: Path, warnings: list[str]) -> dict[str, Stored]:
    try:
        return in_gis(gis, path, warnings)
    except Unreadable as cause:
        raise Unreadable("it is JSON, but not GeoJSON or another map", "export it as GeoJSON") from cause


def check(path: Path) -> None:
    try:
        if path.stat().st_size <= MOST_BYTES:
            _checked(path.read_bytes().decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise Unreadable("its text is not UTF-8, as GeoJSON must be", "save it as UTF-8") from None


def check_all_returned(members: Mapping[str, Any]) -> None:
    """Refuse a download whose own members say that the server stopped short, as ArcGIS and WFS servers do."""
    stated = {key.lower(): value for key, value in members.items()}
    matched = as_number(stated.get("numbermatched")) or as_number(stated.get("totalfeatures")) or 0
    returned = as_number(stated.get("numberreturned"))
    if stated.get(_EXCEEDED) is True or (returned is not None and returned < matched):
        sign = "exceededTransferLimit" if stated.get(_EXCEEDED) else f"{returned:,.0f} of {matched:,.0f} features"
        raise Unreadable(
            f"it is incomplete, for the server stopped at its limit ({sign})",
            "download a smaller area, or export the whole layer",
        )


def _checked(text: str) -> tuple[dict[str, Any], str]:
    """Check the document, and return its skeleton and its text. Features on lines or in a list become a collection."""
    found = documents_in(text, _skeleton)
    documents = [each for each, _ in found]
    document = documents[0]
    if len(documents) > 1:
        lines = [text[span] for _, span in found]
        for row, each in enumerate(documents):
            if isinstance(each, dict) and "sound" in each:  # a bare geometry
                documents[row] = {"type": "Feature", "geometry": each}
                lines[row] = f'{{"type":"Feature","geometry":{lines[row]}}}'
        document, text = documents, f"[{','.join(lines)}]"
    text = text.replace("\x1e", "")
    if isinstance(document, list) and any(map(_is_osm_element, document)):
        return {"elements": document}, f'{{"elements":{text}}}'
    if isinstance(document, list):
        document, text = {"type": "", "features": document}, f'{{"type":"FeatureCollection","features":{text}}}'
    if not isinstance(document, dict):
        return {}, text
    count = {"numberreturned": len(document["features"])} if isinstance(document.get("features"), list) else {}
    check_all_returned({**count, **document})
    if cause := _fault(document):
        raise Unreadable(cause)
    return document, text


def _is_osm_element(item: object) -> bool:
    return isinstance(item, dict) and item.get("type") in ("node", "way", "relation")


def _fault(document: dict[str, Any]) -> str | None:
    if "error" in document and "features" not in document:
        return "it holds a server's error message in place of a map"
    if "type" not in document or document["type"] == "Topology":
        return None  # another kind of JSON, which GDAL may know
    if not isinstance(features := document.get("features"), list):
        is_sound = _is_sound(document.get("geometry") if document["type"] == "Feature" else document)
        return None if is_sound else "it has no list of features, and no well-formed geometry"
    kinds = [feature.get("type") if isinstance(feature, dict) else None for feature in features]
    if dropped := [number for number, kind in enumerate(kinds, 1) if kind != "Feature"]:
        return f'it has features whose type is not "Feature" (number {listed(dropped)})'
    malformed = [number for number, feature in enumerate(features, 1) if not _is_sound(feature.get("geometry"))]
    return f"it has features with a malformed geometry (number {listed(malformed)})" if malformed else None


def _skeleton(member: dict[str, Any]) -> dict[str, Any]:
    """Keep of each object only what the check needs, so that a large file takes little memory."""
    member = {key.lower(): value for key, value in member.items()}
    kind = str(member.get("type")).lower()
    if kind in _DEPTHS:
        return {"type": kind, "sound": _is_nested(member.get("coordinates"), _DEPTHS[kind])}
    if kind == "geometrycollection":
        parts = member.get("geometries")
        return {"type": kind, "sound": isinstance(parts, list) and all(map(_is_sound, parts))}
    if isinstance(properties := member.get("properties"), dict) and _EXCEEDED in properties:
        member[_EXCEEDED] = properties[_EXCEEDED]
    return {key: member[key] for key in _KEPT if key in member}


def _is_sound(geometry: object) -> bool:
    return geometry is None or (isinstance(geometry, dict) and geometry.get("sound", False))


def _is_nested(value: object, depth: int) -> bool:
    """Whether the value is positions within `depth` levels of lists. An empty list is an empty shape."""
    if not isinstance(value, list):
        return False
    if depth == 0:
        is_numbers = len(value) != 1 and all(type(number) in (int, float) for number in value[:3])
        return is_numbers and (not value or (abs(value[0]) < math.inf and abs(value[1]) < math.inf))
    return all((depth > 1 or item) and _is_nested(item, depth - 1) for item in value)
