"""What the tags of OpenStreetMap mean for an obstacle. Geofabrik's and Overture's fields are read as such tags."""

import re
from collections.abc import Mapping, Sequence

import shapely

from wsnplan.gis.nested import from_json
from wsnplan.gis.port import Layer
from wsnplan.inputs.text import TRUTH, cell_text, is_blank
from wsnplan.model.obstacles import ROAD_WIDTH
from wsnplan.model.values import as_number

Tags = dict[str, list[str]]  # OSMnx gives an edge that joins several ways the values of them all


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


ROAD_WIDTHS = {  # metres
    name: width
    for width, names in {
        12.0: "motorway trunk",
        10.0: "primary",
        8.0: "secondary",
        7.0: "tertiary",
        ROAD_WIDTH: "residential unclassified busway road motorway_link trunk_link primary_link secondary_link "
        "tertiary_link",
        5.0: "living_street pedestrian",
        4.0: "service",
        3.0: "track",
        2.0: "footway path cycleway bridleway steps",
    }.items()
    for name in _words(names)
}
OPEN_SIDED = _words("roof carport canopy")
NO_WALLS = "with a roof but no walls"
_SKYWAYS = _words("bridge skyway skybridge")
# Any other value of building or highway counts too, but does not show that the layer has OpenStreetMap's tags.
KINDS: Mapping[str, Mapping[str, Sequence[str]]] = {
    "buildings": {
        "building": (
            *_words("yes house detached terrace residential apartments commercial retail office industrial warehouse"),
            *_words("school university hospital church hotel public civic farm barn garage garages shed hut"),
            *OPEN_SIDED,
        ),
        "building:part": ("yes",),
    },
    "roads": {"highway": tuple(ROAD_WIDTHS)},
    "trees": {"natural": _words("tree tree_row wood"), "landuse": ("forest",), "landcover": ("trees",)},
    "water": {
        "natural": _words("water bay"),
        "waterway": _words("river stream canal ditch drain tidal_channel riverbank dock"),
        "landuse": _words("reservoir basin"),
        "leisure": ("swimming_pool",),
    },
}
NOT_BUILDINGS = _words("no entrance proposed planned demolished razed")
NOT_ROADS = _words("no proposed planned abandoned razed corridor elevator platform bus_stop services rest_area")
TUNNELS = _words("building_passage culvert flooded avalanche_protector covered passage tunnel underground")
_WITH_ANY_VALUE = ("building", "building:part", "highway")
# The keys that say what a feature is, and then those that say more about it.
_FEATURE_KEYS = (
    *_WITH_ANY_VALUE,
    *_words("natural landuse landcover waterway leisure amenity barrier railway aeroway man_made power boundary place"),
    *_words("shop tourism historic route public_transport entrance"),
)
QUALIFIERS = _words("tunnel bridge location parking wall")
_KEYS = (*_FEATURE_KEYS, *QUALIFIERS, *_words("is_underground fclass type subtype class"))
_OSM_IDS = ("osm_id", "osm_way_id", "osmid", "@id")
_OVERTURE_FIELDS = _words("subtype sources road_flags width_rules connectors num_floors is_underground has_parts")
_OVERTURE_WATER = _words("water ocean sea lake pond reservoir river stream canal human_made spring wastewater")
_OVERTURE_SEAS = _words("bay ocean sea strait")  # classes of the subtype physical, which also has capes and peaks
_OVERTURE_WATERWORKS = _words("dam weir breakwater drinking_water fountain water_tower")  # of its infrastructure
# The subtypes of its land_cover, land and land_use, and then those that its buildings have too.
_OVERTURE_LAND = (
    *_words("barren crop grass moss shrub snow urban wetland glacier land physical reef rock sand agriculture"),
    *_words("aquaculture campground cemetery construction developed golf horticulture landfill managed park"),
    *_words("pedestrian protected recreation resource_extraction winter_sports"),
)
_OVERTURE_USES = _words("education entertainment medical military religious residential transportation")
_OVERTURE_BUILDING_FIELDS = _words("height num_floors is_underground has_parts")


class Tagged:
    """The tags of each feature of a layer that is given for one kind of obstacle."""

    def __init__(self, layer: Layer, kind: str) -> None:
        self._layer, self._kind = layer, kind
        self._dimensions: list[int] = shapely.get_dimensions(layer.shapes).tolist()
        self.tags: list[Tags] = [{} for _ in range(len(layer))]
        for key in _KEYS:
            self._read(key)
        ids = zip(*(layer.field(name) or [None] * len(layer) for name in _OSM_IDS), strict=True)
        self._is_from_osm = [any(row) for row in ids]
        self._is_overture = any(layer.field(name) for name in _OVERTURE_FIELDS)
        has_buildings = any(layer.field(name) is not None for name in _OVERTURE_BUILDING_FIELDS)
        has_land = any(_has(tags, {"subtype": _OVERTURE_LAND}) for tags in self.tags)
        self._land = (*_OVERTURE_LAND, *(_OVERTURE_USES if has_land and not has_buildings else ()))
        for tags, dimension in zip(self.tags, self._dimensions, strict=True):
            tags.update(_from_geofabrik(tags, dimension) if "fclass" in tags else {})
            tags.update(self._from_overture(tags, dimension) if self._is_overture else {})
        # A layer in which no feature is any kind of obstacle, such as one of walls, was chosen on purpose.
        # Overture's land is the exception: where it has no trees or water, it is not meant to stand for them.
        is_all_land = has_land and kind in ("trees", "water") and any(map(layer.field, ("version", "sources")))
        self.is_sorted = layer.is_raw_osm or is_all_land or any(map(self._is_known_obstacle, range(len(layer))))

    def reasons(self) -> list[str | None]:
        """Return why each feature is left out, as words to follow a count of features, or None if it is taken."""
        return [self._why_other(row) or self._why_harmless(row) for row in range(len(self.tags))]

    def road_width(self, row: int) -> float | None:
        """Return the width of a road's class, or None if it has no class that is known."""
        return max((ROAD_WIDTHS.get(name, 0) for name in self.tags[row].get("highway", ())), default=0) or None

    def is_bridge(self, row: int) -> bool:
        """Tell whether the feature is a road or a path on a bridge, or the outline of a bridge."""
        tags = self.tags[row]
        is_carried = "bridge" in tags and all(value != "no" for value in tags["bridge"]) and "waterway" not in tags
        return is_carried or _has(tags, {"man_made": ("bridge",)})

    def is_open_sided(self, row: int) -> bool:
        tags = self.tags[row]
        is_roof = _has(tags, {"building": OPEN_SIDED, "building:part": OPEN_SIDED})
        return is_roof or ("building" in tags and tags.get("wall") == ["no"])

    def is_skyway(self, row: int) -> bool:
        return _has(self.tags[row], {"building": _SKYWAYS, "building:part": _SKYWAYS})

    def is_area(self, row: int) -> bool:
        """Tell whether a closed line with these tags stands for the ground inside it."""
        tags = self.tags[row]
        is_line = _has(tags, {"natural": ("tree_row",), "waterway": _words("river stream canal ditch drain")})
        return self._kind != "roads" and _has(tags, KINDS[self._kind]) and not is_line

    def _read(self, key: str) -> None:
        cells = self._layer.field(key) or ()
        values = {cell: _values(cell) for cell in set(cells) if not is_blank(cell)}
        # F, N and 0 mean no only in a column of yes and no. In a column of names, they are names.
        if all(value in TRUTH for each in values.values() for value in each) or key not in _FEATURE_KEYS:
            values = {cell: [_yes_or_no(value) for value in each] for cell, each in values.items()}
        for tags, cell in zip(self.tags, cells, strict=False):
            if values.get(cell):
                tags[key] = values[cell]

    def _from_overture(self, tags: Tags, dimension: int) -> Tags:
        (subtype, *_), (name, *_) = tags.get("subtype", [""]), tags.get("class", [""])
        if subtype == "road" or (not subtype and dimension == 1 and name in ROAD_WIDTHS):
            return {"highway": [name or "road"]}
        if subtype == "rail":
            return {"railway": ["rail"]}
        if subtype == "water" and self._layer.field("connectors") is not None:  # a segment
            return {"route": ["ferry"]}
        if subtype == "water" and name in _OVERTURE_WATERWORKS:
            return {"man_made": [name]}
        if subtype in _OVERTURE_WATER or (subtype == "physical" and name in _OVERTURE_SEAS and dimension == 2):
            return {"natural": ["water"]} if dimension == 2 else {"waterway": ["stream"]}
        if subtype in ("tree", "forest", "mangrove") or (subtype, name) == ("managed", "forest"):
            return {"natural": ["tree_row" if name == "tree_row" else "wood"]}
        if subtype in self._land:
            return {"place": [subtype, *filter(None, [name])]}  # a key that no obstacle has
        return {"building": [name]} if name in (*OPEN_SIDED, "bridge") else {}

    def _is_known_obstacle(self, row: int) -> bool:
        tags = self.tags[row]
        if _has(tags, KINDS[self._kind]) or (self._is_from_osm[row] and self.is_own(row)):
            return True
        if not self._is_from_osm[row]:  # a user's own buildings may well state their land use, or their road's class
            about = ("landuse", "landcover", *["highway"] * (self._dimensions[row] != 1))
            tags = {key: values for key, values in tags.items() if key not in about}
        return any(_has(tags, known) for known in KINDS.values())

    def _why_other(self, row: int) -> str | None:
        tags, kind = self.tags[row], self._kind
        if not self.is_sorted or self.is_own(row):
            return None
        described = [value for key in (*_FEATURE_KEYS, "fclass") for value in tags.get(key, ())]
        if any(f"'{value}'" in (self._layer.subset or "") for value in described):  # the filter asks for it by name
            return None
        if kind == "water" and "coastline" in described:
            return "of coastline, which does not outline the sea; give the sea as a polygon"
        is_other = described or (self._is_from_osm[row] and not self._is_overture)
        return f"whose tags are not those of {kind}" if is_other else None

    def is_own(self, row: int) -> bool:
        """Tell whether the tags make the feature an obstacle of this kind, even if it is one that does no harm."""
        tags = self.tags[row]
        if self._kind == "roads":
            return self._dimensions[row] > 0 and any(name not in NOT_ROADS for name in tags.get("highway", ()))
        if self._kind == "buildings":
            return any(
                value not in (*NOT_BUILDINGS, "false") for key in KINDS["buildings"] for value in tags.get(key, ())
            )
        return _has(tags, KINDS[self._kind])

    def _why_harmless(self, row: int) -> str | None:
        tags = self.tags[row]
        in_tunnel = "tunnel" in tags and all(value in ("yes", *TUNNELS) or as_number(value) for value in tags["tunnel"])
        if in_tunnel and self._kind in ("roads", "water"):
            return "in a tunnel or a culvert"
        if _has(tags, {"location": ("underground",), "is_underground": ("yes",)}):
            return "under the ground"
        if self._kind != "buildings":
            return None
        if _has(tags, {"parking": ("underground",), "building": ("underground",)}):
            return "under the ground"
        return NO_WALLS if self.is_open_sided(row) else None


def tunnel_spans(road_flags: object) -> list[tuple[float, float]]:
    """Return the stretches of one of Overture's roads that are in a tunnel, as shares of its length."""
    if not isinstance(rules := from_json(road_flags), list):
        return [(0, 1)] if "is_tunnel" in str(road_flags) else []
    spans = []
    for rule in rules:
        flags = rule.get("values") if isinstance(rule, dict) else rule
        if "is_tunnel" in str(flags):
            between = rule.get("between") if isinstance(rule, dict) else None
            start, end = map(as_number, between) if isinstance(between, list) and len(between) == 2 else (0, 1)
            if start is not None and end is not None and 0 <= start < end <= 1:
                spans.append((start, end))
    return spans


def stated_widths(width: object, width_rules: object) -> list[object]:
    """Return the widths that a feature's own tags give it, as they are written."""
    rules = from_json(width_rules)
    ruled = [rule.get("value") for rule in rules if isinstance(rule, dict)] if isinstance(rules, list) else []
    return [*(_values(width) if str(width).startswith("[") else [width]), *ruled]


def _values(cell: object) -> list[str]:
    """Split OpenStreetMap's `a;b` and OSMnx's `['a', 'b']`."""
    text = cell_text(cell).strip().lower()
    values = re.split(r"'\s+'|,", text.strip("[]")) if text.startswith("[") else text.split(";")
    return [value for each in values if not is_blank(value := each.strip(" '\""))]


def _yes_or_no(value: str) -> str:
    return value if value not in TRUTH else "yes" if TRUTH[value] else "no"


def _has(tags: Tags, wanted: Mapping[str, Sequence[str]]) -> bool:
    return any(value in values for key, values in wanted.items() for value in tags.get(key, ()))


def _from_geofabrik(tags: Tags, dimension: int) -> Tags:
    name = re.sub(r"_grade\d$", "", tags["fclass"][0])
    if name == "building":
        return {"building": ["yes", *tags.get("type", ())]}
    if dimension == 1 and name in (*ROAD_WIDTHS, "unknown"):  # a polygon of the class residential is a land use
        return {"highway": [name]}
    return {key: [name] for kind in ("trees", "water") for key, names in KINDS[kind].items() if name in names}
