"""Cells that hold more than one value: OpenStreetMap's packed tags, and the lists and rules of Overture."""

import json
import re
from typing import Any

# GDAL's OSM driver, pyrosm and osm2pgsql put the tags that have no column of their own into one of these.
PACKED_COLUMNS = ("other_tags", "all_tags", "tags")
_HSTORE = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')


def as_text(value: object) -> str:
    """Write a cell as text, with lists and mappings as JSON, so that they read alike from every GIS."""

    def plain(item: Any) -> object:
        return item.tolist() if hasattr(item, "tolist") else str(item)

    is_nested = isinstance(value, list | tuple | dict) or getattr(value, "ndim", 0) > 0
    return json.dumps(value, default=plain, ensure_ascii=False, skipkeys=True) if is_nested else str(value)


def from_json(cell: object) -> Any:
    """Return the list or mapping that a cell holds as JSON, or else None."""
    try:
        return json.loads(cell) if isinstance(cell, str) and cell.lstrip().startswith(("[", "{")) else None
    except (ValueError, RecursionError):
        return None


def unpacked_tags(cell: object) -> dict[str, str]:
    """Read tags that are written as JSON, or as PostgreSQL's hstore: "key"=>"value","key"=>"value"."""
    if isinstance(tags := from_json(cell), dict):
        return {key: str(value) for key, value in tags.items() if value is not None}
    return {key: re.sub(r"\\(.)", r"\1", value) for key, value in _HSTORE.findall(str(cell or ""))}
