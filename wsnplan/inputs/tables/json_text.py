"""The documents in a text of JSON, and whether they are a map or plain records."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from wsnplan.gis.port import Unreadable
from wsnplan.inputs.text import MOST_BYTES, head_of, sniffed

SUFFIXES = (".geojson", ".json", ".geojsonl", ".geojsons", ".geojsonseq", ".jsonl", ".ndjson")
_START = re.compile(r'\x1e?(\[\s*)?\{\s*"')
_NEXT = re.compile(r"[^\s\x1e]")  # RFC 8142 puts that character before each line
_GEOMETRY = r'"type"\s*:\s*"((Multi)?(Point|LineString|Polygon)|GeometryCollection)"'
_OSM_TYPE = r'"type"\s*:\s*"(node|way|relation)"'
# A text is a map if it has all the patterns of one row.
_SIGNS_OF_A_MAP = (
    (r'"type"\s*:\s*"(Feature|FeatureCollection|Topology)"',),
    (r'"features"\s*:\s*\[\s*\{\s*"(attributes|geometry)"',),  # ArcGIS
    (r'"geometryType"\s*:\s*"esri',),
    (rf"\A[\s\x1e]*\{{[^{{]*{_GEOMETRY}", r'"(coordinates|geometries)"'),
    (r'"elements"\s*:\s*\[', rf'{_OSM_TYPE}|"osm3s"|"elements"\s*:\s*\[\s*\]'),
    (r"\A\s*\[", _OSM_TYPE, r'"id"\s*:\s*-?\d', r'"tags"\s*:\s*\{'),  # the elements of Overpass, as a bare list
    (r'\A\s*\{\s*"error"\s*:\s*["{][^"}]*["}]', r"\A(?![^[]*\[\s*\{)"),  # what a server sends in place of a map
)
_SAMPLE_BYTES = 2**20  # of a file that is too large to be searched whole


def is_json(path: Path) -> bool:
    """Tell by the suffix or the content, since Microsoft's footprints and many logs are called .csv or .txt."""
    return path.suffix.lower() in SUFFIXES or bool(_START.match(head_of(path)))


def is_map(path: Path) -> bool:
    """Tell whether a file of JSON is GeoJSON or another format of maps. This is far quicker than parsing it."""
    with path.open("rb") as file:
        text = sniffed(file.read(_SAMPLE_BYTES if path.stat().st_size > MOST_BYTES else None))
    return any(all(re.search(sign, text, re.IGNORECASE) for sign in signs) for signs in _SIGNS_OF_A_MAP)


def documents_in(text: str, object_hook: Callable[[dict[str, Any]], Any] | None = None) -> list[tuple[Any, slice]]:
    """Return the one document of a text, or one for each line, each with its place in the text."""
    decoder, end = json.JSONDecoder(strict=False, object_hook=object_hook), 0
    documents: list[tuple[Any, slice]] = []
    try:
        while (found := _NEXT.search(text, end)) or not documents:
            start = found.start() if found else 0
            document, end = decoder.raw_decode(text, start)
            documents.append((document, slice(start, end)))
    except json.JSONDecodeError as fault:
        raise Unreadable(f"it is not valid JSON at line {fault.lineno}, column {fault.colno}") from fault
    except (RecursionError, ValueError) as fault:
        raise Unreadable("it is not valid JSON") from fault
    return documents
