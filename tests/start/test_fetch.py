"""`fetch`, against a server on loopback."""

import gzip
import json
import socket
from contextlib import suppress
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import wsnplan
from tests.maps import RANGES
from tests.start.services import AREA, PAGE, SOUTH, UNIT, WEST, Services, height_at, ring, tile, way
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.api.urllib_web import UrllibWeb
from wsnplan.cli.main import main
from wsnplan.fetching import fetch, web
from wsnplan.fetching.area import read_area
from wsnplan.options.fetch import FetchSettings
from wsnplan.progress import Cancelled, Progress


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """Any other host fails the test before its name is even looked up, and no proxy is used."""
    look_up = socket.getaddrinfo

    def only_loopback(host, *more, **keywords):
        if host != "127.0.0.1":
            pytest.fail(f"A test tried to reach {host}.")
        return look_up(host, *more, **keywords)

    monkeypatch.setattr(socket, "getaddrinfo", only_loopback)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.chdir(tmp_path)
    with Services() as services:
        yield services


def command(server, area=AREA, *more):
    addresses = [f"--{name.replace('_', '-')}={url}" for name, url in server.addresses.items()]
    return main(["fetch", area, "-o", "site.gpkg", *addresses, *more])


def test_the_map_is_sorted_into_layers_and_can_be_planned_on(server, capsys):
    assert command(server) == 0
    out, error = capsys.readouterr()
    assert "© OpenStreetMap contributors" in out
    assert f"Contacting {server.url}/api/interpreter" in error
    ((_, headers),) = server.requests
    assert headers["User-Agent"].startswith(f"wsnplan/{wsnplan.__version__}")

    site = {name: gpd.read_file("site.gpkg", layer=name) for name in gpd.list_layers("site.gpkg").name}
    ids = {name: sorted(each.osm_id.dropna().astype(int)) for name, each in site.items() if name != "boundary"}
    assert ids == {"buildings": [10, 30], "roads": [11, 12], "trees": [1, 13], "water": [14, 15], "lamps": [2]}
    assert site["boundary"].total_bounds.tolist() == [float(each) for each in AREA.split(",")]
    house, block = site["buildings"].sort_values("osm_id").to_dict("records")
    assert (house["name"], house["building:levels"]) == ("Åkers <gård>", "2")
    assert block["geometry"].area / UNIT**2 == pytest.approx(50 * 25 - 20 * 10)
    (sea,) = site["water"][site["water"].osm_id.isna()].geometry
    is_sea = [sea.contains(shapely.Point(WEST + 70 * UNIT, SOUTH + y * UNIT)) for y in (70, 80, 105, 120)]
    assert is_sea == [False, True, False, True]

    plan = wsnplan.plan(map="site.gpkg", **RANGES, method="ldm", height_field=["height", "building:levels"])
    assert set(plan.site.kind) == {"boundary", "buildings", "roads", "trees", "water"}
    assert {6, 14} < set(plan.site.height_m)
    assert plan.summary["from_openstreetmap"]
    assert any("in a tunnel" in each for each in plan.summary["warnings"])


def test_an_empty_map_in_the_west_is_whole_and_says_so(server, capsys):
    server.replies = [(200, gzip.compress(b'{"elements": []}'), {"Content-Encoding": "gzip"})]
    assert command(server, "-71.1,42.36,-71.099,42.361") == 0
    assert "has no building here" in capsys.readouterr().err
    assert [len(gpd.read_file("site.gpkg", layer=name)) for name in gpd.list_layers("site.gpkg").name] == [1, *[0] * 5]


def test_tiles_are_joined_and_one_that_is_missing_is_the_sea(server):
    server.tiles = {"N60_00_E024": tile(24, 60), "N60_00_E025": tile(25, 60), "N59_00_E024": tile(24, 59)}
    area = gpd.GeoSeries([shapely.box(24.99, 59.99, 25.01, 60.01)], crs=4326).to_crs(3067)
    told = wsnplan.fetch(area, "site.gpkg", dem="dem.tif", **server.addresses)
    assert ["N59_00_E025" in each for each in told["warnings"] if "no tile" in each] == [True]
    with rasterio.open("dem.tif") as model:
        heights = model.read(1)
        lon, lat = (np.reshape(each, heights.shape) for each in model.xy(*np.indices(heights.shape).reshape(2, -1)))
        assert shapely.box(*model.bounds).contains(shapely.box(24.99, 59.99, 25.01, 60.01))
    is_sea = (lon > 24.9999) & (lat < 60.0001)
    assert heights == pytest.approx(np.where(is_sea, 0, height_at(lon, lat)), abs=1e-3)


def test_roofs_in_the_elevation_model_do_not_count_twice(server):
    """The hall is 20 m tall, and raises one pixel of level ground, which is too few to be told from a hill."""
    server.elements = [way(1, ring(-20, -10, 60, 30), {"building": "yes", "height": "20"})]
    server.tiles = {"N60_00_E024": tile(24, 60, lambda x, y: 50 + 20 * (np.hypot(x - WEST, y - SOUTH) < 1e-6), 1800)}
    told = wsnplan.fetch(AREA, "site.gpkg", dem="dem.tif", **server.addresses)
    assert "includes roofs and trees" in told["warnings"][0]
    mast = gpd.GeoSeries([shapely.Point(WEST + 2 * UNIT, SOUTH + 2 * UNIT)], crs=4326)
    plan = wsnplan.evaluate(nodes=mast, map="site.gpkg", dem="dem.tif", height_field="height", **RANGES)
    assert (plan.sensors.ground_m[0], plan.sensors.roof_m[0]) == (50, 20)
    plan.report("report.html")
    assert "ODbL; elevation produced using Copernicus WorldDEM-30" in Path("report.html").read_text(encoding="utf-8")


STOPPED = json.dumps({"elements": [], "remark": "runtime error: Query timed out in query at line 1"}).encode()
BUSY = PAGE.format("runtime error: Dispatcher_Client::request_read_and_idx::rate_limited.").encode()


@pytest.mark.parametrize(
    ("replies", "said"),
    [
        ([(200, b'{"elements": [{"type": "no', {})], "cut short"),
        ([(200, b'{"elements": []}', {"Content-Length": 99})], "broke off after 16 of 99 bytes"),
        ([(200, b'<osm version="0.6"><node id="1" lat="1" lon="1"/>', {})], "cannot be used"),
        ([(200, STOPPED, {})], "Query timed out"),
        ([(200, b"<html><h1>Sign in to the Wi-Fi</h1>", {})], "Sign in to the Wi-Fi"),
        ([(400, PAGE.format("line 1: parse error").encode(), {})], "status 400, 'Error : line 1: parse error'"),
        ([(301, b"", {"Location": "/new"})], "has moved to /new"),
        ([(429, BUSY, {"Retry-After": 3600})], "too many requests"),
        ([None, (404, b"", {})], "though the map shows land there"),
        ([None, (403, b"<Error>AccessDenied</Error>", {})], "AccessDenied"),
        ([None, (200, tile(24, 60)[:9000], {})], "tile that is cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_reply_is_named_and_earlier_files_are_kept(server, capsys, replies, said):
    server.replies = list(replies)
    Path("site.gpkg").write_text("earlier")
    assert command(server, AREA, "--dem", "dem.tif", "--overwrite") == 2
    assert said in capsys.readouterr().err
    assert len(server.requests) == len(replies)
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("site.gpkg", "earlier")]


def test_a_busy_server_is_asked_three_times_at_most_with_a_pause(server, monkeypatch):
    pauses = []
    monkeypatch.setattr(web.Service, "_wait", lambda _, seconds: pauses.append(seconds))
    server.replies = [(429, BUSY, {}), (504, BUSY, {"Retry-After": 45})]
    assert (command(server), pauses) == (0, [30, 45])
    server.replies = [(504, BUSY, {})] * 9
    assert (command(server, AREA, "--overwrite"), len(server.requests)) == (2, 6)


def test_a_wait_can_be_cancelled(server):
    server.replies, told = [(429, BUSY, {})], []
    progress = Progress(is_cancelled=lambda: "busy" in "".join(told))
    job = AREA, Path("site.gpkg"), None, FetchSettings(**server.addresses)
    with pytest.raises(Cancelled):
        fetch(GeopandasGis(), UrllibWeb(), *job, progress, told.append, overwrite=False)
    assert (len(server.requests), list(Path().iterdir())) == (1, [])


def test_no_server_is_named_with_its_address(server):
    with socket.socket() as deaf:  # it holds the port, and does not listen
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}/"
        with pytest.raises(wsnplan.InputError, match=f"{url} gave no whole reply .*check the network.* overpass_url"):
            wsnplan.fetch(AREA, "site.gpkg", **server.addresses | {"overpass_url": url})


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["24,60,25,61"], "download an extract"),
        (["24.6,60.5,24.5,60.6"], "is not west,south,east,north"),
        ([AREA, "--overpass-url=overpass"], "starts with https://"),
        ([AREA, "--dem=dem.png"], "end it in .tif"),
    ],
)
def test_bad_input_is_refused_before_any_request(server, capsys, words, said):
    assert (command(server, *words), server.requests) == (2, [])
    assert said in capsys.readouterr().err


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.floats() | st.floats(0, 0.05), min_size=2, max_size=5))
def test_any_numbers_give_a_box_on_earth_or_a_message(numbers):
    with suppress(wsnplan.InputError):
        area = read_area(GeopandasGis(), ",".join(map(str, numbers)), None)
        assert shapely.box(-180, -90, 180, 90).covers(shapely.box(*area.box))
        assert shapely.box(*area.box).covers(shapely.box(*numbers))
