"""Rewrite OpenStreetMap's XML, or the JSON of Overpass, as the sorted XML that GDAL reads without loss.

GDAL needs positive ids, and each node before the ways that use it. Overpass and JOSM keep to neither, and Overpass
may put a way's positions in the way itself.
"""

from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from wsnplan.gis.elements import Element
from wsnplan.gis.port import Unreadable
from wsnplan.inputs.formats.markup import parse
from wsnplan.wording import counted

Item = dict[str, Any]  # a node, a way or a relation, as Overpass writes it in JSON
_TYPES = ("node", "way", "relation")
_NO_CONTROLS = dict.fromkeys(range(32), " ")


def from_xml(path: Path, scratch: Path) -> tuple[Path, list[str]]:
    """Return the rewritten file, and any warnings."""
    items: list[Item] = []
    open_tags, remark = [""], list[str]()

    def start(tag: str, attributes: dict[str, str]) -> None:
        parent = open_tags[-1]
        open_tags.append(tag)
        if tag in _TYPES:
            items.append({**attributes, "type": tag})
        elif tag == "nd" and parent in ("way", "member"):
            way = items[-1] if parent == "way" else items[-1]["members"][-1]
            if "lat" in attributes or "ref" not in attributes:
                way.setdefault("geometry", []).append(attributes)
            way.setdefault("nodes", []).append(attributes.get("ref"))
        elif parent in _TYPES and tag == "tag":
            items[-1].setdefault("tags", {})[attributes["k"]] = attributes["v"]
        elif parent in _TYPES and tag == "member":
            items[-1].setdefault("members", []).append(attributes)
        elif parent in _TYPES and tag == "center":
            items[-1]["center"] = attributes

    try:
        warnings = parse(
            path, start, lambda _: open_tags.pop(), lambda text: remark.extend(text * (open_tags[-1] == "remark"))
        )
    except LookupError as cause:
        raise Unreadable(f"its element number {len(items)} is malformed") from cause
    copy, losses = from_json({"elements": items, "remark": "".join(remark)}, scratch)
    return copy, warnings + losses


def from_json(document: dict[str, Any], scratch: Path) -> tuple[Path, list[str]]:
    """Return the rewritten file, and any warnings."""
    if "error" in (remark := " ".join(str(document.get("remark", "")).split())):
        raise Unreadable(f"it is incomplete, for Overpass stopped ({remark})", "ask again for a smaller area")
    path = Path(mkdtemp(dir=scratch), "map.osm")
    try:
        data = _Data(document["elements"])
        path.write_text(data.root().to_xml(indent=" "), encoding="utf-8", errors="replace")
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as cause:
        raise Unreadable("it has an element with no usable id, position or tags") from cause
    if data.unplaced and not data.items["way"]:
        raise Unreadable("its ways come without the positions of their nodes", "end the query with 'out geom;'")
    counts = {"only in part": data.cut, "not at all": data.unplaced}
    return path, [
        f"it lacks nodes or members of {counted(count, 'feature')}, which can be read {how}"
        for how, count in counts.items()
        if count
    ]


class _Data:
    """The items of each type by id. What has no positive id gets one above all the others."""

    def __init__(self, elements: list[Item]) -> None:
        self.items: dict[str, dict[int, Item]] = {kind: {} for kind in _TYPES}
        self.cut = self.unplaced = 0
        self._new_ids: dict[object, int] = {}
        elements = [
            each
            for each in elements
            if each["type"] in _TYPES and each.get("action") != "delete" and each.get("visible") not in ("false", False)
        ]
        self._highest = max((int(each["id"]) for each in elements if int(each["id"]) > 0), default=0)
        for kind, add in zip(_TYPES, (self._add_node, self._add_way, self._add_relation), strict=True):
            joined: dict[int, Item] = {}
            for each in (each for each in elements if each["type"] == kind):
                # A query may give an element twice, once without tags.
                joined.setdefault(self._id(each["id"]), {}).update(each)
            for id_, each in joined.items():
                if "center" in each and not each.get("geometry") and not self._positions(each):
                    self._add_node(self._id((kind, id_)), {**each, **each["center"]})
                else:
                    add(id_, each)

    def root(self) -> Element:
        root = Element("osm", version="0.6")
        for kind, items in self.items.items():
            for id_, item in sorted(items.items()):
                element = root.add(kind, {axis: f"{item[axis]:.7f}" for axis in ("lat", "lon") if kind == "node"})
                element.attributes["id"] = str(id_)
                for ref in item.get("nodes", ()):
                    element.add("nd", ref=str(ref))
                for ref, role in item.get("ways", ()):
                    element.add("member", type="way", ref=str(ref), role=role.translate(_NO_CONTROLS))
                for key, value in item["tags"].items():
                    element.add("tag", k=key.translate(_NO_CONTROLS), v=str(value).translate(_NO_CONTROLS))
        return root

    def _id(self, key: Any) -> int:
        if not isinstance(key, tuple) and (key := int(key)) > 0:
            return int(key)
        return self._new_ids.setdefault(key, self._highest + len(self._new_ids) + 1)

    def _add_node(self, id_: int, node: Item) -> int:
        lon, lat = float(node["lon"]), float(node["lat"])
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            raise ValueError(id_)
        self.items["node"][id_] = {"lon": lon, "lat": lat, "tags": node.get("tags", {})}
        return id_

    def _positions(self, way: Item) -> list[int]:
        """Return the ids of those of a way's nodes whose positions are known."""
        if points := [point for point in way.get("geometry", ()) if point]:
            return [self._add_node(self._id((point["lon"], point["lat"])), point) for point in points]
        ids = [self._id(ref) for ref in way.get("nodes", ()) if ref is not None]
        return [id_ for id_ in ids if id_ in self.items["node"]]

    def _add_way(self, id_: int, way: Item) -> None:
        nodes, tags = self._positions(way), way.get("tags", {})
        if len(nodes) > 1:
            self.items["way"][id_] = {"nodes": nodes, "tags": tags}
        self.cut += bool(tags) and 1 < len(nodes) < len(way.get("nodes") or way.get("geometry", ()))
        self.unplaced += bool(tags) and len(nodes) < 2

    def _add_relation(self, id_: int, relation: Item) -> None:
        members = [member for member in relation.get("members", ()) if member["type"] == "way"]
        ways = [(self._id(member["ref"]), str(member.get("role", ""))) for member in members]
        for (ref, _), member in zip(ways, members, strict=True):
            if ref not in self.items["way"]:
                self._add_way(ref, member)
        there, tags = [way for way in ways if way[0] in self.items["way"]], relation.get("tags", {})
        self.items["relation"][id_] = {"ways": there, "tags": tags}
        self.unplaced += tags.get("type") == "multipolygon" and (not there or len(there) < len(ways))
