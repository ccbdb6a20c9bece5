"""One site, saved in every way that users save it. Both sides of the GIS port are held to these cases.

Each case writes its files into the working folder and returns the options to judge them with. The site is a
square of 200 m, and what the case must give is worked out from that, not from the reader.
"""

import json
import math
import re
import sqlite3
import struct
import warnings
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from shapely import GeometryCollection, LineString, MultiPolygon, Point, Polygon, box

from tests.maps import CRS, ORIGIN, layer, points, square

WHOLE = 200.0**2
SITE, HOUSE = layer(square(100)), layer(square(10))
BUILT = WHOLE - 400
POSTS = points((-90, -90), (-50, -90), name=["Pääty", "Café"], azimuth=[45.5, 90.0])
AS_POSTS = {"xy": [(-90, -90), (-50, -90)], "name": ["Pääty", "Café"], "azimuth": [45.5, 90.0]}
FEET = "+proj=tmerc +lon_0=26 +datum=WGS84 +units=us-ft"
CASES = {}


@dataclass
class Case:
    write: object
    area: float = WHOLE
    warns: list = field(default_factory=list)  # all that is said of the files, as patterns
    refuses: str | None = None
    nodes: dict = field(default_factory=dict)
    within: float = 0.5  # square metres

    def options(self):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's, of the faults that are wanted here
            own = self.write()
        usual = {"boundary": SITE, "nodes": POSTS}
        files = {name: written(f"{name}.json", frame.to_json()) for name, frame in usual.items() if name not in own}
        ranges = {"sensing_range": 30, "radio_range": 60, "fov": 90, "enclosed": "gateway"}
        return {**ranges, **files, **own}

    def check(self, error=None, summary=None, sensors=None):
        """`sensors` is each column's values, with the positions as xy."""
        if self.refuses:
            as_a_flag = re.sub(r'assume_crs(?:="(.*?)")?', r"--assume-crs \1", error or "")
            assert re.search(self.refuses.replace("--assume-crs", "(--assume-crs|ASSUME_CRS)"), as_a_flag), error
            return
        assert error is None, error
        assert summary["target_area_m2"] == pytest.approx(self.area, abs=self.within), summary["target_area_m2"]
        said = [
            each for each in summary["warnings"] if re.match(r"([^:]+\.\w+|interpreter)(:\w+)?(\|.*)?(: | has )", each)
        ]
        assert len(said) == len(self.warns), said
        for pattern, warning in zip(self.warns, said, strict=True):
            assert re.search(pattern, warning), warning
        for name, values in self.nodes.items():
            expected = pytest.approx(values + ORIGIN, abs=0.01) if name == "xy" else pytest.approx(values)
            assert (np.array(sensors[name]) if name == "xy" else sensors[name]) == expected, sensors[name]


def columns_of(plan):
    return {**plan.sensors.replace({np.nan: None}).to_dict("list"), "xy": plan.sensors.get_coordinates().to_numpy()}


def case(name, write=None, **expected):
    def add(write):
        CASES[name or write.__name__.replace("_", " ")] = Case(write, **expected)

    return add(write) if write else add


def gives(**expected):
    return case(None, **expected)


def saved(frame, name, **options):
    usual = {".gpkg": {"VERSION": "1.2"}, ".kml": {"driver": "KML"}}.get(Path(name).suffix, {})
    frame.to_file(name, **usual, **options)
    return name


def written(name, text, encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


def changed(name, change):
    Path(name).write_bytes(change(Path(name).read_bytes()))
    return name


def without(name, *suffixes):
    for suffix in suffixes:
        Path(name).with_suffix(suffix).unlink()
    return name


def zipped(name, pattern, folder=""):
    with ZipFile(name, "w", ZIP_DEFLATED) as archive:
        for file in sorted(set(Path().glob(pattern)) - {Path(name)}):
            archive.write(file, f"{folder}{file.name}")
            archive.writestr(f"__MACOSX/{folder}._{file.name}", "a shadow")
            file.unlink()
    return name


def labelled(frame, crs):
    return frame.set_crs(crs, allow_override=True)


def swapped(frame):
    return frame.set_geometry(frame.transform(lambda xy: xy[:, ::-1]))


def drawn(*shapes, crs=None):
    return gpd.GeoDataFrame(geometry=list(shapes), crs=crs)


def degrees(*xy):
    return points(*xy).to_crs(4326).get_coordinates().to_numpy().tolist()


def raw(name, *records):
    """A GeoPackage with shapes that shapely cannot make, given as WKB."""
    saved(layer(*[square(1), Point(0, 0)] * len(records)).iloc[: max(2, len(records))], name, SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(name)) as database, database:
        table, header = Path(name).stem, b"GP\0\1" + struct.pack("<i", 32635)
        database.execute(f"DELETE FROM {table} WHERE fid > ?", [len(records)])
        database.execute("UPDATE gpkg_contents SET min_x = NULL")
        for number, record in enumerate(records, 1):
            database.execute(f"UPDATE {table} SET geom = ? WHERE fid = ?", [header + record, number])
    return name


def wkb(kind, *members):
    return struct.pack("<BII", 1, kind, len(members)) + b"".join(members)


def vertices(*xy):
    return [(ORIGIN + each).tobytes() for each in xy]


def ring(*xy):
    return struct.pack("<I", len(xy)) + b"".join(vertices(*xy))


def ponds(name, count=5, **options):
    return saved(layer(*(box(x * 10, 0, x * 10 + 5, 5) for x in range(count)), depth=range(count)), name, **options)


# Formats


def oddly_named(suffix, stem):
    saved(SITE, f"site.{suffix}")
    (folder := Path("Työ #1! (é)")).mkdir()
    for file in Path().glob("site.*"):
        file.rename(folder / f"{stem}{file.suffix}")
    return {"boundary": f"{folder}/{stem}.{suffix}"}


for suffix in ("shp", "gpkg", "geojson", "fgb", "kml", "gml", "gdb"):
    case(f"a {suffix} with spaces and accents in its path", lambda suffix=suffix: oddly_named(suffix, "mon été 2.0"))
case("a shapefile with marks in its name", lambda: oddly_named("shp", "new; 100%!"))
for suffix in ("gpkg", "geojson", "fgb", "kml"):
    case(
        f"a {suffix} in capitals",
        lambda suffix=suffix: {"boundary": str(Path(saved(SITE, f"a.{suffix}")).rename(f"A.{suffix.upper()}"))},
    )
for suffix in ("shp", "gpkg", "geojson", "fgb", "kml"):
    case(
        f"a {suffix} in a folder in a zip",
        lambda suffix=suffix: saved(SITE, f"site.{suffix}") and {"boundary": zipped("all.ZIP", "site.*", "a/b é/")},
    )


@gives(nodes=AS_POSTS)
def a_shapefile_whose_files_differ_in_case():
    saved(POSTS, "posts.shp")
    for old, new in {"shp": "Posts.Shp", "dbf": "POSTS.DBF", "prj": "posts.Prj"}.items():
        Path(f"posts.{old}").rename(new)
    return {"nodes": "Posts.Shp"}


@gives(area=BUILT, nodes=AS_POSTS)
def shapefiles_of_one_zip_by_name_and_by_type():
    for name, frame in {"site": SITE, "houses": HOUSE, "posts": POSTS}.items():
        saved(frame, f"{name}.shp")
    return {"nodes": zipped("all.zip", "*.*"), "boundary": "all.zip:site", "buildings": "all.zip|layername=HOUSES"}


@gives(refuses=r"several polygon layers \(houses, site\)")
def a_zip_with_two_that_fit():
    saved(SITE, "site.shp"), saved(HOUSE, "houses.shp")
    return {"boundary": zipped("all.zip", "*.*")}


@gives(refuses=r"all\.zip cannot be read, since it is not a whole zip file")
def a_zip_cut_off():
    saved(SITE, "site.shp")
    return {"boundary": changed(zipped("all.zip", "site.*"), lambda data: data[:-40])}


@gives(refuses=r"all\.zip.*damaged records \(4, 5\)")
def a_shapefile_cut_off_in_a_zip():
    changed(ponds("ponds.shp"), lambda data: data[:-150])
    return {"water": zipped("all.zip", "ponds.*")}


@gives(refuses=r"ponds\.shp.*\.dbf lacks the fields of records \(5\)")
def a_dbf_cut_off():
    ponds("ponds.shp")
    changed("ponds.dbf", lambda data: data[:-5])
    return {"water": "ponds.shp"}


@gives(area=WHOLE - 100)
def a_record_marked_as_deleted():
    ponds("ponds.shp")
    changed("ponds.dbf", lambda data: data[:65] + b"*" + data[66:])
    return {"water": "ponds.shp"}


@gives(area=WHOLE - 100, warns=[r"damaged records \(2\)", r"skipped 1 feature .*number 2"])
def a_record_overwritten_with_noise():
    return {"water": changed(ponds("ponds.shp"), lambda data: data[:236] + bytes(range(100, 200)) + data[336:])}


@gives(area=WHOLE - 125)
def an_index_cut_off():
    ponds("ponds.shp")
    changed("ponds.shx", lambda data: data[:-16])
    return {"water": "ponds.shp"}


case("no shx", lambda: {"nodes": without(saved(POSTS, "a.shp"), ".shx")}, nodes=AS_POSTS)
case("no dbf", lambda: {"boundary": without(saved(SITE, "a.shp"), ".dbf", ".shx")}, warns=["no .dbf"])
case(
    "a prj in Latin-1",
    lambda: (
        saved(SITE, "a.shp") and changed("a.prj", lambda wkt: wkt.replace(b"UTM", b"R\xe9s")) and {"boundary": "a.shp"}
    ),
)
case("named by its dbf", lambda: saved(SITE, "a.shp") and {"boundary": "a.dbf"})
case("UTF-8 with no cpg", lambda: {"nodes": without(saved(POSTS, "a.shp"), ".cpg")}, nodes=AS_POSTS)
case("Latin-1", lambda: {"nodes": saved(POSTS, "a.shp", encoding="ISO-8859-1")}, nodes=AS_POSTS)
case(
    "Cyrillic",
    lambda: {"nodes": saved(POSTS.assign(name=["Мост", "Парк"]), "a.shp", encoding="CP1251")},
    nodes={"name": ["Мост", "Парк"]},
)
case(
    "a code page with no cpg",
    lambda: {"nodes": without(saved(POSTS, "a.shp", encoding="CP1252"), ".cpg")},
    nodes=AS_POSTS,
    warns=["code page 1252"],
)
case(
    "a cpg that is wrong",
    lambda: saved(POSTS, "a.shp", encoding="CP1252") and written("a.cpg", "UTF-8") and {"nodes": "a.shp"},
    nodes=AS_POSTS,
    warns=["code page 1252"],
)
case(
    "a FlatGeobuf cut off",
    lambda: {"water": changed(ponds("ponds.fgb"), lambda data: data[:-50])},
    refuses=r"ponds\.fgb.* cannot be read",
)
case(
    "a GeoPackage cut off",
    lambda: {"water": changed(ponds("ponds.gpkg", 900), lambda data: data[: len(data) // 8192 * 6144])},
    refuses=r"ponds\.gpkg.* (cannot be read|broken)",
)
for suffix in ("shp", "gpkg", "geojson", "kml", "kmz", "gpx", "fgb", "csv", "zip"):
    case(f"an empty {suffix} file", lambda s=suffix: {"nodes": written(f"a.{s}", "")}, refuses=rf"a\.{suffix} ")


@gives()
def the_only_layer_that_has_shapes():
    saved(SITE.iloc[:0], "a.gpkg", layer="draft", geometry_type="Polygon")
    return {"boundary": saved(SITE, "a.gpkg", layer="site")}


def listed_posts():
    """The posts as a network server lists them, and one that has no position."""
    posts = zip(degrees(*AS_POSTS["xy"]), AS_POSTS["name"], AS_POSTS["azimuth"], strict=True)
    return [
        *({"name": name, "azimuth": turn, "location": {"lon": lon, "lat": lat}} for (lon, lat), name, turn in posts),
        {"name": "Spare", "location": None},
    ]


def drawn_posts():
    rows = [
        f"│{post['name']}│{post['azimuth']}│{lon}°│{lat}°│"
        for post in listed_posts()[:2]
        for lon, lat in [post["location"].values()]
    ]
    return "\n".join(["│name│azimuth│lon│lat│", "├───┼───┼───┼───┤", *rows])


case(
    "records of JSON",
    lambda: {"nodes": written("a.json", json.dumps({"result": listed_posts()}))},
    nodes=AS_POSTS,
    warns=[r"skipped 1 feature with no readable shape \(number 3\)"],
)
case("a drawn table", lambda: {"nodes": written("a.txt", drawn_posts(), "utf-16")}, nodes=AS_POSTS)
case("JSON with no positions", lambda: {"nodes": written("a.json", '[{"a": 1}]')}, refuses="neither a map nor a list")


def geojson(frame):
    return frame.to_json(to_wgs84=True, ensure_ascii=False, drop_id=True)


case("GeoJSON in UTF-16", lambda: {"nodes": written("a.json", geojson(POSTS), "utf-16")}, nodes=AS_POSTS)
case(
    "GeoJSON in a code page",
    lambda: {"nodes": written("a.json", geojson(POSTS), "cp1252")},
    nodes=AS_POSTS,
    warns=["code page 1252"],
)


@gives(refuses=r"malformed geometry \(number 2\)")
def a_part_that_gdal_would_drop():
    document = json.loads(geojson(layer(square(5), MultiPolygon([square(2), box(20, 20, 30, 30)]))))
    document["features"][1]["geometry"]["coordinates"][1][0][2][0] = "27.0005"
    return {"water": written("a.geojson", json.dumps(document))}


def kml(*folders):
    return f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(folders)}</Document></kml>'


def coordinates(*xy):
    return f"<coordinates>{' '.join(f'{lon}, {lat},12' for lon, lat in degrees(*xy))}</coordinates>"


def kml_polygon(shell, hole):
    rings = [f"<LinearRing>{coordinates(*square(half).exterior.coords[:4])}</LinearRing>" for half in (shell, hole)]
    return "<Polygon><outerBoundaryIs>{}</outerBoundaryIs><innerBoundaryIs>{}</innerBoundaryIs></Polygon>".format(
        *rings
    )


@gives(area=BUILT, nodes=AS_POSTS)
def a_kmz_as_google_earth_saves_it():
    pins = [
        f'<Placemark><name>{name}</name><atom:link/><ExtendedData><Data name="azimuth"><value>{azimuth}</value></Data>'
        f"</ExtendedData><Point>{coordinates(xy)}</Point></Placemark>"
        for xy, name, azimuth in zip(*AS_POSTS.values(), strict=True)
    ]
    site = f"<Placemark><MultiGeometry>{kml_polygon(100, 10)}</MultiGeometry></Placemark>"
    written("doc.kml", kml(f"<Folder><name>Site</name>{site}<Folder>{''.join(pins)}</Folder></Folder>"))
    return {"boundary": zipped("a.kmz", "doc.kml"), "nodes": "a.kmz"}


def kml_tree(outer):
    first, second = (f"<Placemark><Point>{coordinates(xy)}</Point></Placemark>" for xy in AS_POSTS["xy"])
    inner = f"<Folder><name>Yard</name><Folder><name>Deep</name>{second}</Folder></Folder>"
    return written("a.kml", kml(f"<Folder><name>Posts</name>{outer.format(first)}{inner}</Folder>"))


for name, write in {
    "a folder of KML with subfolders": lambda: kml_tree("{}") + ":Posts",
    "a folder of KML with subfolders, not named": lambda: kml_tree("{}"),
    "a folder of KML that has only subfolders": lambda: kml_tree("<Folder>{}</Folder>") + ":Posts",
}.items():
    case(name, lambda write=write: {"nodes": write(), "fov": 360}, nodes={"xy": AS_POSTS["xy"]})
case("two folders of KML", lambda: {"nodes": kml_tree("<Folder>{}</Folder>")}, refuses="holds several .*Posts")
case("KML fields as GDAL writes them", lambda: {"nodes": saved(POSTS, "a.kml")}, nodes=AS_POSTS)
case(
    "KML with decimal commas",
    lambda: {"boundary": written("a.kml", kml(f"<Placemark>{kml_polygon(100, 10).replace('.', ',')}</Placemark>"))},
    refuses=r"not longitude,latitude \(number 1\)",
)
case(
    "KML that only links to a map",
    lambda: {"water": written("a.kml", kml("<NetworkLink><Link><href>b.kml</href></Link></NetworkLink>"))},
    refuses="only links",
)


@gives(nodes=AS_POSTS, warns=["inside 1 closed line, closing a gap of up to 2 m"])
def a_gpx_with_waypoints_and_a_walk_around_the_site():
    saved(POSTS.to_crs(4326), "a.gpx", GPX_USE_EXTENSIONS="YES")
    walk = degrees((2, -100), (100, -100), (100, 100), (-100, 100), (-100, -100), (0, -100))
    track = "".join(f'<trkpt lat="{lat}" lon="{lon}"/>' for lon, lat in walk)
    changed("a.gpx", lambda data: data.replace(b"</gpx>", f"<trk><trkseg>{track}</trkseg></trk></gpx>".encode()))
    return {"boundary": "a.gpx", "nodes": "a.gpx"}


case(
    "a waypoint with no latitude",
    lambda: {"nodes": written("a.gpx", '<gpx><wpt lat="60.1" lon="27"/><wpt lon="27"/></gpx>')},
    refuses=r"no readable lat and lon \(wpt number 2\)",
)


def table(x="lon", y="lat", crs=4326):
    xy = POSTS.to_crs(crs).get_coordinates()
    return pd.DataFrame({"name": POSTS.name, y: xy.y, x: xy.x, "Azimuth (deg)": POSTS.azimuth})


def csv(frame, encoding="utf-8", above="", below="", **dress):
    return {"nodes": written("a.csv", above + frame.to_csv(index=False, **dress) + below, encoding)}


def sexagesimal(angle, side):
    return f"{angle // 1:.0f}°{angle * 60 % 60 // 1:.0f}'{angle * 3600 % 60:.5f}\"{side}"


case("CSV", lambda: csv(table()), nodes=AS_POSTS)
case(
    "CSV from a German spreadsheet",
    lambda: csv(table("Longitude", "Latitude"), "utf-16", "Masten;;\n\n", sep=";", decimal=","),
    nodes=AS_POSTS,
)
case("CSV of x and y", lambda: csv(table("X", "Y", CRS)) | {"assume_crs": CRS}, nodes=AS_POSTS)
case("CSV of x and y with no CRS", lambda: csv(table("X", "Y", CRS)), refuses="a.csv has no coord.*--assume-crs")
case("CSV with two places for each row", lambda: csv(table().assign(x=1, y=2)), nodes=AS_POSTS, warns=["lon and lat"])
case(
    "CSV of polygons with their centres",
    lambda: {"boundary": csv(SITE.to_wkt().assign(lon=27, lat=60))["nodes"], "assume_crs": CRS},
)
case("CSV of WKT", lambda: csv(POSTS.to_wkt()) | {"assume_crs": CRS}, nodes=AS_POSTS)
case(
    "CSV in minutes and seconds",
    lambda: csv(
        table().assign(lon=table().lon.apply(sexagesimal, side="E"), lat=table().lat.apply(sexagesimal, side="N"))
    ),
    nodes=AS_POSTS,
)
case("CSV with a row that has no place", lambda: csv(table(), below="spare,,,\n"), warns=["skipped 1 feature"])
case("CSV with a bad row", lambda: csv(table(), below="x,n/a,27,\n"), refuses="a.csv, row 4, has the lat 'n/a'")
case("CSV with bare decimal commas", lambda: csv(table(), below="x,60,1,27,0,\n"), refuses="row 4, has more cells")
case("CSV with an open quote", lambda: csv(table(), below='"x,60,27,\ny,60,27,\n'), refuses="row 4, has a quote")
case("CSV with a row of totals", lambda: csv(table(), below="Total,120.3,54,\n"), refuses=r"not degrees \(4\)")
case("CSV with no coordinates", lambda: csv(table("a", "b")), refuses="needs lon and lat|columns lon and lat")
case("CSV with its columns mixed up", lambda: csv(table("lat", "lon")), refuses=r"a\.csv .*axes swapped")
case("CSV with guarded formulas", lambda: csv(table().assign(name=["'=1", "'t"])), nodes={"name": ["=1", "'t"]})
case("CSV with pointed ids", lambda: csv(table().assign(id=[7.0, None])), nodes={"id": [7, 0]})
case(
    "CSV with one stray byte",
    lambda: {"nodes": changed(csv(table())["nodes"], lambda data: data.replace(b"Caf", b"C\xe4f"))},
    nodes={"name": ["Pääty", "C\ufffdfé"]},
    warns=["UTF-8 but for 1 letter"],
)
case("a workbook", lambda: pyogrio.write_dataframe(table(), "a.xlsx") or {"nodes": "a.xlsx"}, nodes=AS_POSTS)

# Shapes

BOW_TIE = Polygon([(0, 0), (20, 20), (20, 0), (0, 20)])
TWICE_AROUND = Polygon([(0, 0), (30, 0), (30, 30), (10, 30), (10, 10), (20, 10), (20, 40), (0, 40)])
for name, shapes, covered, warns in [
    ("null and empty shapes", [None, square(10), Polygon()], 400, [r"skipped 2 features .*\(number 1, 3\)"]),
    ("repeated and overlapping shapes", [square(10), square(10), box(0, 0, 20, 20)], 700, []),
    ("parts that overlap", [MultiPolygon([square(10), box(0, 0, 20, 20)])], 700, []),
    ("rings that cross themselves", [BOW_TIE, shapely.affinity.translate(TWICE_AROUND, 40)], 1300, ["repaired 2"]),
    ("a hole outside its shell", [Polygon(square(10).exterior, [box(20, 20, 30, 30).exterior])], 500, ["repaired 1"]),
    (
        "collections in collections",
        [GeometryCollection([GeometryCollection([square(10)]), Point(0, 0)])],
        400,
        ["points"],
    ),
    ("a wall drawn as a line", [LineString([(-200, 50), (200, 50)]), square(10)], 600, []),
]:
    case(name, lambda s=shapes: {"buildings": saved(layer(*s), "a.gpkg")}, area=WHOLE - covered, warns=warns)

case("heights", lambda: {"boundary": saved(SITE.set_geometry(SITE.force_3d(9)), "a.shp")})
case("heights and measures", lambda: {"boundary": saved(SITE, "a.shp", SHPT="POLYGONZM")})
case(
    "a round pond drawn as an arc",
    lambda: {"water": raw("a.gpkg", wkb(10, wkb(8, *vertices((-20, 0), (20, 0), (-20, 0)))))},
    area=WHOLE - math.pi * 400,
)
case(
    "an open ring beside one too short",
    lambda: {"water": raw("a.gpkg", wkb(6, wkb(3, ring((0, 0), (20, 0), (20, 20))), wkb(3, ring((9, 1)))))},
    area=WHOLE - 200,
    warns=["repaired 1"],
)
case(
    "a shape that is noise",
    lambda: {"water": raw("a.gpkg", wkb(3, ring((0, 0), (20, 0), (20, 20), (0, 0))), b"\1\3\0\0\0noise")},
    area=WHOLE - 200,
    warns=[r"skipped 1 feature .*\(number 2\)"],
)

RINGS = [square(100).exterior, square(10).exterior]
SIDES = [LineString(square(100).exterior.coords[side : side + 2]) for side in range(4)]
for name, shapes, area, warns in [
    ("a closed line around another", RINGS, BUILT, ["2 closed lines"]),
    ("a line for each side", SIDES, WHOLE, ["1 closed line"]),
    ("closed lines side by side", [box(-100, -100, 0, 100).exterior, box(0, -100, 100, 100).exterior], WHOLE, ["2"]),
    ("a polygon, a closed line and a point", [square(10), RINGS[0], Point(0, 0)], WHOLE, ["1 closed", "skipped 1"]),
]:
    case(
        f"a boundary of {name}",
        lambda s=shapes: {"boundary": saved(layer(*shapely.from_wkb(shapely.to_wkb(s))), "a.gpkg")},
        area=area,
        warns=warns,
    )
case("a boundary that is open", lambda: {"boundary": saved(layer(*SIDES[:3]), "a.shp")}, refuses="is not an area")

# Places

case(
    "each layer in another CRS",
    lambda: {
        "boundary": saved(SITE.to_crs(FEET), "a.shp"),
        "buildings": saved(HOUSE.to_crs(3879), "b.gpkg"),
        "nodes": saved(POSTS.to_crs(3857), "c.fgb", SPATIAL_INDEX="NO"),
    },
    area=BUILT,
    nodes=AS_POSTS,
)
case("degrees with no code", lambda: {"boundary": saved(SITE.to_crs("+proj=longlat +ellps=GRS80"), "a.shp")})


def somewhere(lon, lat, turn=0):
    """The site in degrees. Its area is then that of a UTM zone's edge, 0.2 % more at the equator."""
    frames = {"boundary": square(100), "buildings": square(10), "nodes": Point(-90, -90)}
    centred = f"+proj=aeqd +lon_0={lon} +lat_0={lat} +datum=WGS84"
    frames = {name: drawn(shape, crs=centred).to_crs(4326) for name, shape in frames.items()}
    frames["buildings"] = frames["buildings"].translate(turn)
    frames["nodes"]["azimuth"] = 0
    return {name: saved(frame, f"{name}.gpkg") for name, frame in frames.items()}


def at_zone_edge(lat):
    """From the transverse Mercator's scale, 3 degrees from its meridian."""
    cos = math.cos(math.radians(lat))
    return BUILT * (0.9996 * (1 + (math.radians(3) * cos) ** 2 / 2 * (1 + 0.00674 * cos**2))) ** 2


case("across the equator and a zone's edge", lambda: somewhere(24, 0), area=at_zone_edge(0))
case("south and west, with longitudes to 360", lambda: somewhere(-72, -40, 360), area=at_zone_edge(-40))
case("across the antimeridian", lambda: somewhere(180, -16.8), area=at_zone_edge(-16.8))

for name, frame, refuses in [
    ("metres labelled as degrees", labelled(SITE, 4326), "look like metres.*--assume-crs"),
    ("degrees labelled as metres", labelled(SITE.to_crs(4326), CRS), "look like degrees.*--assume-crs"),
    ("northing first", swapped(SITE), "axes look swapped"),
    ("latitude first, past 90", drawn(box(35.68, 139.76, 35.69, 139.77), crs=4326), "axes look swapped"),
    ("latitude first, unlike its nodes", swapped(SITE.to_crs(4326)), "on it with the axes swapped"),
    ("a floor plan labelled as degrees", drawn(box(0, 0, 80, 50), crs=4326), "--assume-crs local"),
]:
    case(f"a boundary with {name}", lambda f=frame: {"boundary": saved(f, "a.gpkg")}, refuses=refuses)
for name, frame, refuses in [
    ("swapped axes", swapped(HOUSE.to_crs(4326)), r"a\.gpkg .*axes swapped"),
    ("the next zone's label", labelled(HOUSE, 32634), r"a\.gpkg .*on it in EPSG:32635"),
    ("degrees labelled as metres", labelled(HOUSE.to_crs(4326), 3857), r"a\.gpkg .*on it in EPSG:4326"),
]:
    case(f"buildings with {name}", lambda f=frame: {"buildings": saved(f, "a.gpkg")}, refuses=refuses)
case(
    "a wrong label that the assumed CRS corrects",
    lambda: {"buildings": saved(labelled(HOUSE, 32634), "a.gpkg"), "assume_crs": CRS},
    area=BUILT,
    warns=["claims EPSG:32634.*read as EPSG:32635"],
)
case(
    "buildings of another continent",
    lambda: {"buildings": saved(drawn(box(117, 0, 117.1, 0.1), crs=4326), "a.gpkg")},
    warns=[r"a\.gpkg has nothing on or near the site, and lies about 9,99\d km away"],
)
case(
    "nodes of another country",
    lambda: {"nodes": saved(points((0, 600_000)), "a.gpkg")},
    refuses=r"a\.gpkg lies about (59\d|600) km outside the boundary",
)
case(
    "a sea that reaches where the zone cannot",
    lambda: {"water": saved(drawn(box(27, 0, 117, 80), crs=4326), "a.gpkg")},
    area=WHOLE / 2,
)


def floor_plan(suffix, crs=None, scale=1):
    shapes = {"boundary": box(0, 0, 80, 50), "buildings": box(10, 10, 20, 20), "nodes": Point(30, 5)}
    frames = {name: drawn(shape, crs=crs).scale(scale, scale, origin=(0, 0)) for name, shape in shapes.items()}
    frames["nodes"] = frames["nodes"].to_frame("geometry").assign(azimuth=0)
    return {name: saved(frame, f"{name}.{suffix}") for name, frame in frames.items()}


INDOORS = {"area": 3900, "nodes": {"xy": [(30, 5) - ORIGIN], "lon": [None], "azimuth": [0]}}
case("a floor plan", lambda: floor_plan("shp") | {"assume_crs": "local"}, **INDOORS)
case("a floor plan in millimetres", lambda: floor_plan("gpkg", scale=1000) | {"assume_crs": "local-mm"}, **INDOORS)
case("a floor plan that says so", lambda: floor_plan("shp", 'LOCAL_CS["A",UNIT["Foot",0.3048]]', 1 / 0.3048), **INDOORS)
case("a floor plan in GeoJSON", lambda: floor_plan("geojson") | {"assume_crs": "local"}, warns=["Local"] * 3, **INDOORS)
case("a floor plan that is not called one", lambda: floor_plan("shp"), refuses="no coordinate system.*--assume-crs")
case(
    "a floor plan with buildings on Earth",
    lambda: floor_plan("shp") | {"assume_crs": "local", "buildings": saved(HOUSE, "a.gpkg")},
    refuses=r"no place on Earth, but a\.gpkg is in EPSG:32635",
)


def country(name, crs, **options):
    """More houses than are read whole, of which the last alone is on the site."""
    xy = np.mgrid[1:102, 1:102].reshape(2, -1).T * 2000.0
    houses = gpd.GeoDataFrame(geometry=shapely.box(*(xy + ORIGIN).T, *(xy + ORIGIN + 10).T), crs=CRS)
    return {"buildings": saved(pd.concat([houses, layer(None, square(10))]).to_crs(crs), name, **options)}


# The house with no shape would be reported, had the whole layer been read.
case("a country's GeoPackage", lambda: country("a.gpkg", 4326), area=BUILT)
case("a country's shapefile", lambda: country("a.shp", 3879), area=BUILT)


@gives(refuses=r"a\.fgb.* has a damaged record")
def a_country_whose_record_at_the_site_is_cut_off():
    return {"buildings": changed(country("a.fgb", CRS, SPATIAL_INDEX="NO")["buildings"], lambda data: data[:-30])}
