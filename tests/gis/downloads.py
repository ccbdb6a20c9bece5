"""The site of `messy`, as maps are downloaded: from OpenStreetMap, Overture, CAD offices and mapping agencies.

Roads are given the effect `cover`, so that their area shows in the target's.
"""

import bz2
import gzip
import json
import lzma
import sqlite3
import struct
import tarfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pyproj
import rasterio
import shapely
from shapely import LineString, Point, box

from tests.gis.messy import (
    AS_POSTS,
    BUILT,
    CASES,
    HOUSE,
    WHOLE,
    case,
    changed,
    csv,
    degrees,
    geojson,
    gives,
    saved,
    table,
    written,
    zipped,
)
from tests.maps import CRS, ORIGIN, layer, placed, points, square
from tests.terrain.models import write_model

__all__ = ["CASES"]

ACROSS, PARK = LineString([(-200, 50), (200, 50)]), box(20, -80, 60, -40)
OTHERS = "whose tags are not those of"


def roads(name="a.gpkg", shapes=(ACROSS,), **columns):
    return {"roads": saved(layer(*shapes, **columns), name), "effects": "roads=cover"}


def houses(name="a.gpkg", **columns):
    """The house, and a second feature where the park is."""
    return {"buildings": saved(layer(square(10), PARK, **columns), name)}


# Tags

for value in ("F", "no", "N", "0", "False", " ", "nan", "None", "['yes', 'no']"):
    case(f"a road whose tunnel is {value!r}", lambda v=value: roads("a.shp", tunnel=[v]), area=WHOLE - 1200)
for value in ("T", "yes", "Y", 1, True, "building_passage", "['yes', 'building_passage']"):
    case(f"a road whose tunnel is {value!r}", lambda v=value: roads(tunnel=[v]), warns=["1 feature in a tunnel"])
for name, columns, width in [
    ("a footway", {"highway": ["footway"]}, 2),
    ("Geofabrik's track", {"fclass": ["track_grade2"], "tunnel": ["F"]}, 3),
    ("OSMnx's edge of two classes", {"highway": ["['footway', 'service']"], "width": ["nan"]}, 4),
    ("a street with its own width", {"highway": ["residential"], "width": ["30 ft"]}, 9.144),
    ("Overture's footway", {"subtype": ["road"], "class": ["footway"]}, 2),
    ("Overture's road with a width", {"class": ["primary"], "width_rules": ['[{"value": 7.5}]']}, 7.5),
    ("a road with columns of the user's own", {"highway": ["N"], "class": ["primary"], "width": [20]}, 6),
]:
    case(name, lambda c=columns: roads(**c), area=WHOLE - 200 * width)
case("a footway with a width given", lambda: roads(highway=["footway"]) | {"road_width": 5}, area=WHOLE - 1000)
case("a width in feet", lambda: roads(width_ft=[10]) | {"road_width": "width_ft"}, area=WHOLE - 609.6)
case(
    "a road that is only proposed",
    lambda: roads(shapes=[ACROSS, LineString([(0, 0), (0, -50)])], highway=["service", "proposed"]),
    area=WHOLE - 800,
    warns=[f"1 feature {OTHERS} roads"],
)


@gives(area=WHOLE - 600 - 9 * np.pi / 2 * 0.9936, warns=["stretches of 1 feature that are in a tunnel"])
def overtures_road_that_is_half_in_a_tunnel():
    document = json.loads(geojson(layer(ACROSS)))
    flags = [{"values": ["is_tunnel"], "between": [0.5, 1]}]
    document["features"][0]["properties"] = {"subtype": "road", "class": "residential", "road_flags": flags}
    return {"roads": written("a.geojson", json.dumps(document)), "effects": "roads=cover"}


for name, columns, why in [
    ("a park among buildings", {"building": ["yes", None], "leisure": [None, "park"]}, OTHERS),
    ("a park beside a rare building", {"building": ["kiosk", None], "@id": ["way/1", "way/2"]}, OTHERS),
    ("a building that is gone", {"building": ["yes", "demolished"]}, OTHERS),
    ("building=no", {"building": ["house", "no"]}, OTHERS),
    ("a building under the ground", {"building": ["yes"] * 2, "location": [None, "underground"]}, "under the ground"),
    ("a roof", {"building": ["yes", "roof"]}, "no walls"),
    ("Geofabrik's carport", {"fclass": ["building"] * 2, "type": [None, "carport"]}, "no walls"),
    ("Overture's roof", {"class": ["house", "roof"], "num_floors": [2, 1]}, "no walls"),
    ("Overture's cellar", {"is_underground": [False, True]}, "under the ground"),
    ("packed tags", {"other_tags": ['"building"=>"yes"', '"landuse"=>"grass"']}, OTHERS),
]:
    case(name, lambda c=columns: houses(**c), area=BUILT, warns=[f"left out 1 feature.*{why}"])
for name, columns in {
    "buildings called A and F": {"building": ["A", "F"]},
    "buildings with their land use and road": {"landuse": ["residential", "forest"], "highway": ["primary"] * 2},
    "buildings with their uses": {"amenity": ["school", "parking"], "osm_id": [1, 2]},
    "buildings of the user's own class": {"class": ["roof", "tree"], "type": ["roof", None]},
}.items():
    case(name, lambda c=columns: houses(**c), area=BUILT - 1600)
case(
    "the centres of buildings",
    lambda: {"buildings": saved(points((0, 0)), "a.gpkg")},
    area=WHOLE - np.pi / 4,
    warns=["points stand for buildings in 1 feature"],
)

# OpenStreetMap's own formats. Seven decimals of a degree are a centimetre.

WAYS = [
    (square(10).exterior, {"building": "yes"}),
    (PARK.exterior, {"leisure": "park"}),
    (ACROSS, {"highway": "residential"}),
    (LineString([(-50, -200), (-50, 200)]), {"highway": "primary", "tunnel": "yes"}),
    (box(-80, -60, -60, -40).exterior, {"waterway": "riverbank"}),
    (box(60, 0, 90, 30).exterior, {}),
    (box(70, 10, 80, 20).exterior, {}),
]
COURTYARD = {"type": "multipolygon", "building": "apartments"}
OSM_AREAS = {"buildings": 400 + 800, "roads": 1200, "water": 400, "trees": 4 * np.pi * 0.9936}


def elements(sign=1, *, inline=False):
    """As Overpass gives them, with the nodes last. JOSM's new ids have the `sign` -1."""
    ((lon, lat),) = degrees((0, 80))
    nodes, ways = [{"type": "node", "id": sign, "lon": lon, "lat": lat, "tags": {"natural": "tree"}}], []
    for number, (line, tags) in enumerate(WAYS, 1):
        places = [{"lon": lon, "lat": lat} for lon, lat in degrees(*line.coords)]
        refs = [sign * (10 * number + places.index(place)) for place in places]
        ways.append({"type": "way", "id": sign * number, "nodes": refs, "tags": tags})
        if inline:
            ways[-1]["geometry"] = places
        else:
            nodes += [{"type": "node", "id": ref, **place} for ref, place in zip(refs, places, strict=True)]
    members = [{"type": "way", "ref": way["id"], "role": role} for way, role in zip(ways[5:], ("outer", "inner"))]  # noqa: B905
    if inline:
        members = [member | {"geometry": ways.pop(5)["geometry"]} for member in members]
    return [*ways, {"type": "relation", "id": sign, "members": members, "tags": COURTYARD}, *nodes]


def as_xml(items):
    def element(tag, item, inner=""):
        plain = " ".join(f'{key}="{value}"' for key, value in item.items() if not isinstance(value, list | dict))
        positions = item.get("geometry") or [{"ref": ref} for ref in item.get("nodes", ())]
        inner += "".join(element("nd", each) for each in positions)
        inner += "".join(element("member", each) for each in item.get("members", ()))
        inner += "".join(element("tag", {"k": k, "v": v}) for k, v in item.get("tags", {}).items())
        return f"<{tag} {plain}>{inner}</{tag}>"

    return f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(element(each["type"], each) for each in items)}</osm>'


def as_json(items, **more):
    return json.dumps({"version": 0.6, "elements": items, **more})


def packed(name, module=gzip, suffix=".gz"):
    Path(name + suffix).write_bytes(module.compress(Path(name).read_bytes()))
    Path(name).unlink()
    return name + suffix


def for_all_kinds(source):
    return {**dict.fromkeys(OSM_AREAS, source), "effects": "roads=cover"}


ALL_KINDS = {
    "area": WHOLE - sum(OSM_AREAS.values()),
    "within": 3,
    "warns": [
        f"5 features {OTHERS} buildings",
        "trees",
        "roads",
        "for the roads, left out 1 feature in a tunnel",
        "water",
    ],
}
for name, write in {
    "XML with its nodes last": lambda: written("a.osm", as_xml(elements())),
    "XML from JOSM, compressed": lambda: packed(written("a.osm", as_xml(elements(-1))), bz2, ".bz2"),
    "XML with positions in its ways": lambda: written("interpreter", as_xml(elements(inline=True))),
    "JSON": lambda: written("export.json", as_json(elements())),
    "JSON as a bare list": lambda: written("export.json", json.dumps(elements())),
    "JSON with positions in its ways": lambda: written("export.json", as_json(elements(inline=True))),
}.items():
    case(f"OpenStreetMap's {name}", lambda write=write: for_all_kinds(write()), **ALL_KINDS)
case(
    "OpenStreetMap with nothing of the kind",
    lambda: {"water": written("a.osm", as_xml(elements(inline=True)[1:2]))},
    warns=[f"1 feature {OTHERS} water"],
)
case(
    "one of GDAL's layers of OpenStreetMap",
    lambda: {"water": written("a.osm", as_xml(elements())) + ":multipolygons|subset=leisure='park'"},
    area=WHOLE - 1600,
    within=1,
)
case(
    "OpenStreetMap chosen by a tag with no column",
    lambda: {"water": written("a.osm", as_xml(elements())) + "|subset=waterway='riverbank' OR \"no:such\"='x'"},
    area=WHOLE - 400,
    within=1,
)
case(
    "all of OpenStreetMap's polygons for a target",
    lambda: {"target": written("a.osm", as_xml(elements())) + ":multipolygons"},
    area=400 + 1600 + 800,
    within=3,
    warns=["all its 3 features count as target"],
)
case(
    "OpenStreetMap that lacks a way's nodes",
    lambda: {"water": written("a.json", as_json([each for each in elements() if each["id"] // 10 != 5]))},
    warns=["lacks nodes or members of 1 feature", OTHERS],
)
case(
    "an Overpass query with no positions",
    lambda: {"water": written("a.json", as_json(elements()[:5]))},
    refuses="without the positions.*out geom",
)
case(
    "an Overpass query that ran out of time",
    lambda: {"water": written("a.json", as_json(elements(), remark="runtime error: Query timed out"))},
    refuses="incomplete.*timed out",
)

# Other formats

BOTH = layer(square(10), PARK, kind=["talo", "pää"], levels=[10, 2])


def lines(before=""):
    return "".join(f"{before}{json.dumps(feature)}\n" for feature in json.loads(geojson(BOTH))["features"])


def tarred(name, pattern):
    with tarfile.open(name, "w:gz") as archive:
        for file in sorted(set(Path().glob(pattern)) - {Path(name)}):
            archive.add(file)
            file.unlink()
    return name


for name, write in {
    "Microsoft's lines of GeoJSON": lambda: packed(written("a.csv", lines())),
    "those lines unpacked": lambda: written("a.csv", lines()),
    "lines of bare geometries": lambda: written("a.ndjson", "\n".join(shapely.to_geojson(BOTH.to_crs(4326).geometry))),
    "a GeoJSON text sequence": lambda: written("a.geojsons", lines("\x1e")),
    "lines of GeoJSON in a zip": lambda: written("a.geojsonl", lines()) and zipped("a.zip", "a.geojsonl"),
    "a GeoPackage in xz": lambda: packed(saved(BOTH, "a.gpkg"), lzma, ".xz"),
    "a shapefile in a tar file": lambda: saved(BOTH, "b.shp") and tarred("a.tar.gz", "b.*"),
    "GML with no schema": lambda: saved(BOTH, "a.gml", XSISCHEMA="OFF"),
    "Google's table of outlines": lambda: written(
        "a.csv", BOTH.to_crs(4326).to_wkt(rounding_precision=-1).assign(longitude=27, latitude=60.166).to_csv()
    ),
}.items():
    case(name, lambda write=write: {"buildings": write()}, area=BUILT - 1600)
for name, write, cause in [
    ("gzip cut off", lambda: changed(packed(written("a.json", lines())), lambda data: data[:-20]), "cut off"),
    ("a line of GeoJSON cut off", lambda: written("a.geojsonl", lines()[:-20]), "not valid JSON at line 2"),
    ("a web page in place of a map", lambda: written("a.geojson", "<!DOCTYPE html><html>"), "a web page"),
    ("a server's error", lambda: written("a.json", '{"error": {"code": 400}}'), "error message"),
    ("a folder of other files", lambda: Path("d").mkdir() or str(Path(written("d/a.parquet", "")).parent), "a folder"),
    ("an empty file", lambda: written("a.osm", ""), "it is empty"),
    ("a position that is NaN", lambda: written("a.json", '{"type": "Point", "coordinates": [NaN, 60]}'), "well-formed"),
    ("DWG", lambda: written("a.dwg", "AC1032\0\0"), "DWG drawing: save it as DXF"),
    ("CityJSON", lambda: written("a.json", '{"type": "CityJSON"}'), "it is CityJSON: download it as CityGML"),
    ("a raster for buildings", lambda: str(write_model("a.tif", np.hypot, pixel=(50, 50))), "it is a raster"),
]:
    case(name, lambda write=write: {"buildings": write()}, refuses=cause)
for name, members in {
    "ArcGIS": {"properties": {"exceededTransferLimit": True}},
    "an older ArcGIS": {"exceededTransferLimit": True},
    "a WFS": {"numberMatched": 9, "numberReturned": 1},
}.items():
    case(
        f"a download that {name} cut short",
        lambda more=members: {"buildings": written("a.geojson", json.dumps(json.loads(geojson(HOUSE)) | more))},
        refuses="it is incomplete",
    )


def with_solids(*footprints):
    """A GeoPackage with a layer of footprints, and the house as a solid of two faces: its floor and its roof."""
    saved(layer(*footprints), "a.gpkg", layer="footprints"), saved(HOUSE, "a.gpkg", layer="solids", SPATIAL_INDEX="NO")
    faces = [shapely.to_wkb(shapely.force_3d(HOUSE.geometry[0], z), flavor="iso", byte_order=1) for z in (0, 9)]
    solid = struct.pack("<2sBBiBII", b"GP", 0, 1, 32635, 1, 1015, len(faces)) + b"".join(faces)
    with closing(sqlite3.connect("a.gpkg")) as file, file:
        file.execute("UPDATE solids SET geom = ?", [solid])
        file.execute(
            "UPDATE gpkg_geometry_columns SET geometry_type_name = ?, z = 1 WHERE table_name = 'solids'",
            ["POLYHEDRALSURFACE"],
        )
    return "a.gpkg"


case("footprints beside solids", lambda: {"buildings": with_solids(PARK) + ":footprints"}, area=WHOLE - 1600)


def gml_polygon(shape, z=0, to=lambda xy: xy):
    xyz = " ".join(f"{x} {y} {z}" for x, y in to(np.array(placed(shape).exterior.coords)))
    ring = f'<gml:LinearRing><gml:posList srsDimension="3">{xyz}</gml:posList></gml:LinearRing>'
    return f"<gml:surfaceMember><gml:Polygon><gml:exterior>{ring}</gml:exterior></gml:Polygon></gml:surfaceMember>"


def citygml(srs, to=lambda xy: xy):
    """One building in two parts, with roofs that overhang them, and a bridge."""

    def surface(kind, shape, z):
        faces = (
            f"<b:lod2MultiSurface><gml:MultiSurface>{gml_polygon(shape, z, to)}</gml:MultiSurface></b:lod2MultiSurface>"
        )
        return f"<b:boundedBy><b:{kind}>{faces}</b:{kind}></b:boundedBy>"

    parts = "".join(
        f"<b:consistsOfBuildingPart><b:BuildingPart><b:measuredHeight>{height}</b:measuredHeight>"
        f"{surface('GroundSurface', shape, 0)}{surface('RoofSurface', shape.buffer(1, 1), height)}"
        "</b:BuildingPart></b:consistsOfBuildingPart>"
        for shape, height in ((box(-10, -10, 0, 10), 6), (box(0, -10, 10, 10), 9))
    )
    return (
        '<CityModel xmlns="http://www.opengis.net/citygml/2.0" xmlns:gml="http://www.opengis.net/gml" '
        'xmlns:b="http://www.opengis.net/citygml/building/2.0">'
        f'<gml:boundedBy><gml:Envelope srsName="{srs}"/></gml:boundedBy>'
        f"<cityObjectMember><b:Building>{parts}</b:Building></cityObjectMember>"
        "<cityObjectMember><Bridge/></cityObjectMember></CityModel>"
    )


def latitude_first(xy):
    return np.column_stack(pyproj.Transformer.from_crs(CRS, 4326).transform(*xy.T))


for name, text in {
    "CityGML": lambda: citygml("urn:ogc:def:crs,crs:EPSG::32635,crs:EPSG::3900"),
    "CityGML in degrees": lambda: citygml("http://www.opengis.net/def/crs/EPSG/0/4979", latitude_first),
}.items():
    case(name, lambda text=text: {"buildings": written("a.gml", text())}, area=BUILT, warns=["1 city object other"])


case(
    "CityGML with a building that has no shape",
    lambda: {"buildings": written("a.gml", citygml(CRS).replace("<Bridge/>", "<b:Building/>"))},
    area=BUILT,
    warns=["1 building with no roof or ground surface"],
)


def dxf(**layers):
    """Each layer's rings as closed polylines, its lines as single strokes, and its points as labels."""
    codes = [0, "SECTION", 2, "ENTITIES"]
    for name, shapes in layers.items():
        for shape in shapes:
            xy = shapely.get_coordinates(shape) + ORIGIN
            if shape.geom_type == "Point":
                codes += [0, "TEXT", 8, name, 10, xy[0, 0], 20, xy[0, 1], 40, 2, 1, "No. 7"]
            elif shape.geom_type == "LineString":
                for (x, y), (u, v) in zip(xy, xy[1:]):  # noqa: B905, RUF007
                    codes += [0, "LINE", 8, name, 10, x, 20, y, 11, u, 21, v]
            else:
                codes += [0, "LWPOLYLINE", 8, name, 90, len(xy) - 1, 70, 1]
                codes += [code for x, y in xy[:-1] for code in (10, x, 20, y)]
    return written("a.dxf", "\n".join(map(str, [*codes, 0, "ENDSEC", 0, "EOF", ""])))


case(
    "the layers of a drawing",
    lambda: {
        "boundary": dxf(PLOT=[square(100)], HOUSES=[square(10), Point(0, 30)]) + ":plot",
        "buildings": "a.dxf:HOUSES",
        "assume_crs": CRS,
    },
    area=BUILT,
    warns=["inside 1 closed line", "left out 1 feature of text", "closed lines of 1 feature"],
)
case(
    "a drawing with a courtyard, single strokes and a wall",
    lambda: {
        "buildings": dxf(A=[square(10), square(5), LineString(PARK.exterior.coords), ACROSS]),
        "assume_crs": CRS,
    },
    area=WHOLE - 300 - 1600 - 200,
    warns=["closed lines of 6 features"],
)
case(
    "a drawing's layer chosen by a filter",
    lambda: {"buildings": dxf(PLOT=[square(100)], HOUSES=[square(10)]) + "|subset=Layer='HOUSES'", "assume_crs": CRS},
    area=BUILT,
    warns=["closed lines of 1 feature"],
)
case(
    "a drawing in metres that is assumed to be in degrees",
    lambda: {"buildings": dxf(HOUSES=[square(10)]), "assume_crs": "EPSG:4326"},
    refuses="look like metres or feet: choose another --assume-crs",
)
case(
    "a drawing whose layer is not named",
    lambda: {"buildings": dxf(PLOT=[square(100)], HOUSES=[square(10)]), "assume_crs": CRS},
    refuses=r"several polygon layers \(PLOT, HOUSES\)",
)

# A part of a layer

for suffix in ("gpkg", "shp", "geojson", "kml"):
    for subset in ("levels > 9", "\"kind\" <> 'pää'"):
        case(
            f"a {suffix} where {subset}",
            lambda suffix=suffix, subset=subset: {"buildings": f"{saved(BOTH, f'a.{suffix}')}|subset={subset}"},
            area=BUILT,
        )
    case(
        f"a {suffix} with a filter on no field",
        lambda suffix=suffix: {"buildings": f"{saved(BOTH, f'a.{suffix}')}|subset=nothing = 1"},
        refuses=r"its filter \(nothing = 1\) is not valid",
    )
case(
    "a filter that leaves no obstacle",
    lambda: {"buildings": saved(BOTH, "a.gpkg") + "|layername=a|subset=levels = 0"},
    warns=["no feature meets its filter.*gives no buildings"],
)
case(
    "one type of a mixed layer",
    lambda: {"water": saved(layer(square(10), ACROSS), "a.geojson") + "|geometrytype=LineString25D"},
    area=WHOLE - 200,
)
case("an option that is not known", lambda: {"water": saved(HOUSE, "a.gpkg") + "|subst=1"}, refuses="'.subst=1' is not")

# Nodes


def spaced(angle, side):
    return f"{angle // 1:.0f} {angle * 60 % 60 // 1:.0f} {angle * 3600 % 60:.5f}{side}"


def posts(**columns):
    return csv(table().drop(columns="Azimuth (deg)").assign(**columns))


case(
    "degrees, minutes and seconds set apart by spaces",
    lambda: csv(table().assign(lon=table().lon.apply(spaced, side="E"), lat=table().lat.apply(spaced, side=" N"))),
    nodes=AS_POSTS,
)
case("compass points", lambda: posts(azimuth=["S", "north-east"]), nodes={"azimuth": [180, 45]})
case("minutes of arc", lambda: posts(azimuth=["45°30'", "S 30°15' W"]), nodes={"azimuth": [45.5, 210.25]})
case("OpenStreetMap's cameras", lambda: posts(**{"camera:direction": ["90°", "WSW"]}), nodes={"azimuth": [90, 247.5]})
case(
    "ranges in feet and kilometres",
    lambda: posts(azimuth=0, **{"Sensing Range (ft)": [100, "20 m"], "radio_range_km": [0.1, 2]}),
    nodes={"sensing_range": [30.48, 20], "radio_range": [100, 2000]},
)
case(
    "columns that are not used",
    lambda: posts(range=[5, None], azimuth=[None, 4]),
    warns=["column range has a value for 1 node, but is not used", "1 node .* no readable azimuth"],
)
case("nodes in gzip", lambda: {"nodes": packed(csv(table())["nodes"])}, nodes=AS_POSTS)

# Weights

for name, target, cause in [
    ("a weight that is negative", points((0, 0), (9, 9), people=[1, -2]), "feature 2, has the people '-2'"),
    ("a weight that is text", points((0, 0), people=["1,200"]), "no mark between thousands"),
    ("no field of weights", points((0, 0), homes=[1]), r"has no such field: give one of its fields \(homes\)"),
    ("weights that are all 0", points((0, 0), people=[0]), "gives no weight"),
]:
    case(name, lambda target=target: {"target": saved(target, "a.gpkg"), "weight_field": "people"}, refuses=cause)
case("weights with no target", lambda: {"weight_field": "people"}, refuses="give those as")
case(
    "a weight that is blank",
    lambda: {"target": saved(layer(square(10), PARK, People=[5, None]), "a.shp"), "weight_field": "people"},
    area=2000,
    warns=["a weight of 0 for 1 feature"],
)

# Rasters


def slope(x, y):
    return 100 + 0.2 * x - 0.05 * y


def tile(name, west, east, pixel=5, height=slope, **profile):
    x, y = np.meshgrid(np.arange(west + pixel / 2, east, pixel), np.arange(200 - pixel / 2, -200, -pixel))
    place = rasterio.Affine(pixel, 0, ORIGIN[0] + west, 0, -pixel, ORIGIN[1] + 200)
    profile = {"driver": "GTiff", "crs": CRS, "dtype": "float32", "transform": place, **profile}
    with rasterio.open(name, "w", width=x.shape[1], height=x.shape[0], count=1, **profile) as raster:
        raster.write((height(x, y) + 0 * x).astype("float32"), 1)
    return name


def halves(suffix="tif", **profile):
    """The seam runs through the second post."""
    return [tile(f"west.{suffix}", -200, -50, **profile), tile(f"east.{suffix}", -50, 200, **profile)]


def in_a_folder():
    Path("tiles/more").mkdir(parents=True)
    tile("tiles/more/west.tif", -200, -50), tile("tiles/east.tif", -50, 200), tile("tiles/far.tif", 9000, 9100)
    return "tiles"


ON_THE_SLOPE = {"nodes": {"ground_m": [slope(*xy) for xy in AS_POSTS["xy"]]}}
for name, write in {
    "tiles": halves,
    "tiles in a folder": in_a_folder,
    "ASCII tiles in a zip": lambda: halves("asc", driver="AAIGrid") and zipped("all.zip", "*.*", "dem/"),
    "tiles in a tar file": lambda: halves() and tarred("all.tar.gz", "*.tif"),
    "a model in gzip": lambda: packed(tile("a.tif", -200, 200)),
    "tiles of unlike pixels that overlap": lambda: [tile("a.tif", -203, -23, 4), tile("b.tif", -70, 200, 2.5)],
    "a tile whose edge has no data": lambda: [
        tile("a.tif", -200, 0, height=lambda x, y: np.where(x > -60, -9999, slope(x, y)), nodata=-9999),
        tile("b.tif", -60, 200),
    ],
}.items():
    case(name, lambda write=write: {"dem": write()}, **ON_THE_SLOPE)
case(
    "tiles with one missing",
    lambda: {"dem": [tile("a.tif", -200, -50), tile("b.tif", 50, 200)]},
    refuses=r"has no data for 50% of the site",
)
case(
    "tiles in two coordinate systems",
    lambda: {"dem": [tile("a.tif", -200, 0), write_model("b.tif", slope, crs="EPSG:3879")]},
    refuses="tiles in different coordinate systems",
)
case(
    "a model clipped with zeros",
    lambda: {"dem": tile("a.tif", -200, 200, height=lambda x, y: np.where(x > 90, 0, 300))},
    warns=["has zeros in .* beside heights of about 300 m"],
)
case("contours for a model", lambda: {"dem": saved(layer(ACROSS), "a.shp")}, refuses="it holds no raster: make one")
case("a model with a shore", lambda: {"dem": tile("a.tif", -200, 200, height=lambda x, y: np.maximum(0, -0.3 * x))})


def canopy(x, y):
    return np.select([(abs(x) < 10) & (abs(y) < 10), x > 90, y > 90], [15, 2, 255], 0)


for name, write in {
    "canopy heights": lambda: tile("a.tif", -200, 200, height=canopy),
    "canopy heights in a zip": lambda: tile("a.tif", -200, 200, height=canopy) and zipped("a.zip", "a.tif"),
}.items():
    case(name, lambda write=write: {"trees": write()}, area=BUILT, warns=["over 2 m are trees", "codes for no data"])
case(
    "a surface model for trees", lambda: {"trees": tile("a.tif", -200, 200, height=lambda *_: 300)}, refuses="no trees"
)
