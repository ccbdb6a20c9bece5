"""Downloaded and typed files on the command line, each with the figure that its site gives by plain geometry.

The site is 200 by 200 m. Two houses take 2,400 m², and two crossing roads of 6 m take 2,364 m².
"""

import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from shapely import LineString, Point, box

import wsnplan
from tests.gis.downloads import as_xml, dxf, gml_polygon, packed, slope, spaced, tile, with_solids
from tests.gis.messy import SITE, WHOLE, degrees, geojson, saved, written
from tests.maps import CRS, RANGES, layer, points, square
from wsnplan.cli.main import main

HOUSES, PARK = [box(-70, -70, -30, -40), box(20, 30, 60, 60)], box(-90, 20, -10, 90)
ROADS = [LineString([(-100, 0), (100, 0)]), LineString([(0, -100), (0, 100)])]
TAGGED = [
    *((house, {"building": "yes"}) for house in HOUSES),
    (PARK, {"leisure": "park"}),
    (ROADS[0], {"highway": "residential"}),
    (ROADS[1], {"highway": "primary", "tunnel": "yes"}),
]
OPEN = WHOLE - 2400
ASSUMED = f"--assume-crs {CRS}"


def raw_osm():
    def positions(shape):
        return [{"lon": lon, "lat": lat} for lon, lat in degrees(*shapely.get_coordinates(shape))]

    ways = [
        {"type": "way", "id": number, "geometry": positions(shape), "tags": tags}
        for number, (shape, tags) in enumerate(TAGGED, 1)
    ]
    return written("map.osm", as_xml(ways))


def overpass_export(**members):
    columns = {key: [tags.get(key) for _, tags in TAGGED] for key in ("building", "leisure", "highway")}
    document = json.loads(geojson(layer(*(shape for shape, _ in TAGGED), **columns)))
    return written("all.geojson", json.dumps(document | members))


def with_a_third(**columns):
    return saved(layer(*HOUSES, PARK, **columns), "a.gpkg")


def city():
    members = "".join(
        f"<cityObjectMember><b:Building><b:lod0FootPrint>{gml_polygon(house)}</b:lod0FootPrint></b:Building>"
        "</cityObjectMember>"
        for house in HOUSES
    )
    return written("city.gml", f'<CityModel><gml:Envelope srsName="{CRS}"/>{members}</CityModel>')


def json_lines():
    features = json.loads(geojson(layer(*HOUSES)))["features"]
    return packed(written("a.csv", "\n".join(map(json.dumps, features))))


def parquet():
    layer(*HOUSES, PARK, is_underground=[False, False, True]).to_crs(4326).to_parquet("a.parquet")
    return "a.parquet"


def nodes(xy, title="name", cell="Birch"):
    """A sink that does not sense, and a sensor at `xy`."""
    sink, sensor = (f"{lon},{lat}" for lon, lat in degrees((0, 50), xy))
    return written("a.csv", f"lon,lat,role,{title}\n{sink},sink,\n{sensor},sensor,{cell}\n")


def spaced_degrees():
    ((lon, lat),) = degrees((0, 0))
    return written("a.csv", f"lon,lat\n{spaced(lon, 'E')},{spaced(lat, 'N')}\n")


def canopy(x, y):
    return np.where((x > 0) & (x < 80) & (y > 20) & (y < 70), 15, 1.5)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command, with each {} as a file. It gives the plan, or else the message of a refusal."""
    monkeypatch.chdir(tmp_path)
    written("site.json", SITE.to_json()), written("nodes.json", points((0, 0)).to_json())

    def run(words, *files):
        command = words.format(*files)
        if not command.startswith("plan"):
            given = "" if "--nodes" in words else "--nodes nodes.json"
            command = f"evaluate {given} --sensing-range 60 --radio-range 120 --coverage 1% {command}"
        name, *options = shlex.split(command)
        before = {*Path().iterdir(), Path("out.gpkg")}
        status = main([name, "site.json", *options, "-o", "out.gpkg", "--overwrite"])
        assert set(Path().iterdir()) <= before
        return capsys.readouterr().err if status == 2 else wsnplan.load("out.gpkg")

    return run


@pytest.mark.parametrize(
    ("words", "write", "area"),
    [
        ("--buildings {}", raw_osm, OPEN),
        ("--buildings {}", overpass_export, OPEN),
        ("--buildings \"{}|subset=building='yes'\"", overpass_export, OPEN),
        ("--buildings {}|geometrytype=Polygon", lambda: saved(layer(*HOUSES, *ROADS), "a.geojson"), OPEN),
        ("--buildings {}", lambda: with_a_third(location=[None, None, "underground"]), OPEN),
        ("--buildings {}", lambda: with_a_third(building=["yes", "yes", "roof"]), OPEN),
        (f"--buildings {{}} {ASSUMED}", lambda: dxf(HOUSES=HOUSES), OPEN),
        (f"--buildings {{}}:HOUSES {ASSUMED}", lambda: dxf(HOUSES=HOUSES, PARK=[PARK]), OPEN),
        ("--buildings {}:footprints", lambda: with_solids(*HOUSES), OPEN),
        ("--buildings {}:solids", lambda: with_solids(*HOUSES), WHOLE - 400),
        ("--buildings {}", city, OPEN),
        ("--buildings {}", json_lines, OPEN),
        ("--buildings {}", parquet, OPEN),
        ("--trees {}", lambda: tile("a.tif", -200, 200, height=canopy), 36_000),
    ],
)
@pytest.mark.first_cases(4)
def test_the_target(run, words, write, area):
    assert run(words, write()).summary["target_area_m2"] == pytest.approx(area, abs=2)


@pytest.mark.parametrize(
    ("write", "area"),
    [
        (lambda: saved(layer(*ROADS, fclass=["residential"] * 2, tunnel=["F"] * 2), "a.shp"), 2364),
        (raw_osm, 1200),
        (lambda: saved(layer(*ROADS, highway=["residential", "footway"]), "a.gpkg"), 1588),
    ],
)
def test_the_roads(run, write, area):
    site = run("--roads {}", write()).site
    assert site[site.kind == "roads"].clip(SITE).union_all().area == pytest.approx(area, abs=2)


@pytest.mark.parametrize(
    ("words", "write", "coverage"),
    [
        ("--nodes {}", lambda: nodes((0, 0), "Sensing Range (ft)", "100"), 0.0730),
        ("--nodes {} --fov 90", lambda: nodes((0, 99), "camera:direction", "180"), 0.0707),
        ("--nodes {} --fov 90", lambda: nodes((0, 99), "azimuth", "S"), 0.0707),
        ("--nodes {}", spaced_degrees, 0.2827),
    ],
)
def test_the_coverage(run, words, write, coverage):
    assert run(words, write()).summary["coverage"] == pytest.approx(coverage, abs=1e-4)


def test_buildings_that_are_points_get_a_warning(run):
    centres = saved(layer(*(house.centroid for house in HOUSES)), "a.gpkg")
    assert "points stand for buildings in 2 features" in run("--buildings {}", centres).summary["warnings"][0]


def test_a_download_that_was_cut_short_is_refused(run):
    assert "it is incomplete" in run("--buildings {}", overpass_export(exceededTransferLimit=True))


def test_geoparquet_without_its_reader_names_what_to_install(run, monkeypatch):
    file = parquet()
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "pip install pyarrow" in run("--buildings {}", file)


@pytest.mark.parametrize(
    ("words", "heights"),
    [
        ("--height-field building:levels", [9, 12]),
        ("--height-field height --height-field building:levels", [20, 12]),
        ("--height-field height --default-height 7", [20, 7]),
        ("--default-height 7", [7, 7]),
    ],
)
def test_the_heights_of_buildings(run, words, heights):
    houses = saved(layer(*HOUSES, height=["20 m", None], **{"building:levels": [3, 4]}), "a.gpkg")
    site = run(f"--buildings {{}} {words}", houses).site
    assert site.height_m[site.kind == "buildings"].tolist() == heights


def test_undeclared_zeros_are_named(run):
    clipped = tile("a.tif", -200, 200, height=lambda x, y: np.where(x > 90, 0, 300))
    assert "has zeros" in run("--nodes {} --dem {}", nodes((95, 0)), clipped).summary["warnings"][0]


def test_tiles_give_the_same_as_the_whole(run):
    def ridge(x, y):
        return slope(x, y) + 8 * np.exp(-(((x - 25) / 10) ** 2))

    west, east, whole = (tile(f"x{a}{b}.tif", a, b, height=ridge) for a, b in [(-200, 20), (20, 200), (-200, 200)])
    coverage = run(f"--dem {whole}").summary["coverage"]
    assert coverage < 0.25
    assert run(f"--dem {west} --dem {east}").summary["coverage"] == pytest.approx(coverage, abs=1e-6)


def test_one_heavy_point_outweighs_two_light_ones(run):
    target = saved(points((-80, -80), (-70, -80), (80, 80), weight=[1, 1, 100]), "a.gpkg")
    plan = run("plan --target {} --weight-field weight --budget 1 --sensing-range 40 --radio-range 80", target)
    assert plan.summary["coverage"] == pytest.approx(100 / 102)


CATALOG = "model,cost,sensing_range,radio_range\nCedar,100,60 m,2 km\n"


def test_a_catalogues_cell_in_kilometres(run):
    sensors = run("plan --catalog {} --coverage 50% --effort quick", written("a.csv", CATALOG)).sensors
    assert set(sensors.radio_range[sensors.model == "Cedar"]) == {2000}


def test_a_last_model_with_the_sums_of_the_others_is_no_total(run):
    rows = "model,cost,sensing_range,radio_range\nAsh,100,20,40\nBirch,200,40,80\nCedar,300,60,120\n"
    plan = run("--nodes {} --catalog {}", nodes((0, 0), "model", "Cedar"), written("b.csv", rows))
    assert plan.summary["cost"] == 300


def test_nodes_with_no_model_are_not_advised_to_give_the_catalogue_again(run):
    refusal = run("plan --existing {} --catalog {}", saved(layer(Point(0, 0)), "a.gpkg"), written("a.csv", CATALOG))
    assert "name one of the catalogue's models (Cedar)" in refusal
    assert "--catalog" not in refusal


def test_a_courtyard_with_no_place_for_a_device_is_not_advised_a_gateway_again():
    court = {"buildings": layer(square(30).difference(square(10))), "trees": layer(square(12)), **RANGES}
    court |= {"effects": "trees=mount", "enclosed": "gateway", "nodes": points((60, 60))}
    with pytest.raises(wsnplan.InputError, match="enclosed ground: it has no place for a device"):
        wsnplan.evaluate(SITE, target=points((0, 0)), **court)
    shortfalls = wsnplan.evaluate(SITE, priority=points((0, 0)), **court).summary["shortfalls"]
    assert shortfalls[-1].endswith("where no device can stand.")
