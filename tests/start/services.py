"""A server on loopback that replies as Overpass and the bucket of Copernicus GLO-30 do, by their documentation."""

import json
import re
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from urllib.parse import parse_qs, urlsplit

import numpy as np
import rasterio

WEST, SOUTH, UNIT = 24.5, 60.5, 1e-5  # a unit is 0.55 m to the east, and 1.1 m to the north
AREA = f"{WEST},{SOUTH},{WEST + 160 * UNIT},{SOUTH + 80 * UNIT}"
PAGE = (
    '<?xml version="1.0"?>\n<!DOCTYPE html>\n<html><head><title>OSM3S Response</title></head><body>'
    '<p>From OpenStreetMap.</p><p><strong style="color:#FF0000">Error</strong>: {} </p></body></html>'
)


def at(*xy):
    return [{"lon": round(WEST + x * UNIT, 7), "lat": round(SOUTH + y * UNIT, 7)} for x, y in xy]


def ring(x, y, wide, high):
    return at((x, y), (x + wide, y), (x + wide, y + high), (x, y + high), (x, y))


def way(id_, geometry, tags):
    return {"type": "way", "id": id_, "geometry": geometry, "tags": tags}


def node(id_, x, y, tags):
    return {"type": "node", "id": id_, **at((x, y))[0], "tags": tags}


COURTYARD = [
    {"type": "way", "ref": 20, "role": "outer", "geometry": ring(90, 45, 50, 25)},
    {"type": "way", "ref": 21, "role": "inner", "geometry": ring(105, 52, 20, 10)},
]
TOWN = [
    node(1, 70, 20, {"natural": "tree", "height": "14"}),
    node(2, 60, 38, {"highway": "street_lamp"}),
    node(3, 10, 10, {"amenity": "bench"}),
    way(10, ring(20, 45, 30, 15), {"building": "house", "building:levels": "2", "name": "Åkers <gård>"}),
    way(11, at((-50, 35), (210, 35)), {"highway": "residential"}),
    way(12, at((0, 5), (40, 5)), {"highway": "footway", "tunnel": "yes"}),
    way(13, ring(100, 5, 40, 15), {"landuse": "forest"}),
    way(14, ring(20, 12, 20, 10), {"natural": "water"}),
    way(15, at((80, -20), (80, 30)), {"waterway": "stream"}),
    way(16, ring(5000, 5000, 30, 15), {"building": "yes"}),
    way(17, at((-900, 75), (900, 75))[::-1], {"natural": "coastline"}),  # westward, so the sea is to the north
    way(18, ring(60, 100, 20, 10), {"natural": "coastline"}),  # an island
    {"type": "relation", "id": 30, "members": COURTYARD, "tags": {"type": "multipolygon", "building": "yes"}},
]


def answer(query, elements=TOWN, **more):
    """Run the statements of a query, which are of the form type[filters](south,west,north,east)."""
    assert re.fullmatch(r"\[out:json]\[timeout:\d+];\(.+;\);out geom;", query)
    statements = re.findall(r"(node|way|relation)((?:\[.+?])+)\(([-\d.,]+)\);", query)

    def matches(element, kind, filters, box):
        south, west, north, east = map(float, box.split(","))
        points = [point for each in element.get("members", [element]) for point in each.get("geometry", [each])]
        lons, lats = ([point[axis] for point in points] for axis in ("lon", "lat"))
        is_near = min(lons) <= east and max(lons) >= west and min(lats) <= north and max(lats) >= south
        tests, tags = re.findall(r'\["(.+?)"(?:[=~]"(.+?)")?]', filters), element["tags"]
        has_tags = all(key in tags and re.fullmatch(value or ".*", tags[key]) for key, value in tests)
        return element["type"] == kind and is_near and has_tags

    found = [each for each in elements if any(matches(each, *statement) for statement in statements)]
    return json.dumps({"version": 0.6, "generator": "Overpass API", "elements": found, **more}).encode()


def height_at(lon, lat):
    return 100 + 1000 * (lon - 24) + 500 * (lat - 60)


def tile(lon, lat, heights=height_at, pixels=360):
    """As in the real ones, the middle of the first pixel is the north-western corner. They have 3,600 rows."""
    step = 1 / pixels
    lons, lats = np.meshgrid(lon + step * np.arange(pixels), lat + 1 - step * np.arange(pixels))
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(step, 0, lon - step / 2, 0, -step, lat + 1 + step / 2)}
    with rasterio.MemoryFile() as file:
        with file.open(driver="GTiff", width=pixels, height=pixels, count=1, dtype="float32", **place) as dataset:
            dataset.write(heights(lons, lats).astype("float32"), 1)
        return file.read()


class Services(HTTPServer):
    """`replies` are sent first, each as a status, a body and headers. `tiles` are by their names, as in N60_00_E024."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.addresses = {"overpass_url": f"{self.url}/api/interpreter", "dem_url": f"{self.url}/dem"}
        self.requests, self.replies, self.tiles, self.elements = [], [], {}, TOWN
        Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        (query,) = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())["data"]
        self._send(200, answer(query, self.server.elements))

    def do_GET(self):
        name = re.fullmatch(r"/dem/(Copernicus_DSM_COG_10_(\w+)_00_DEM)/\1\.tif", urlsplit(self.path).path)
        found = name and self.server.tiles.get(name[2])
        self._send(*((200, found) if found else (404, b"<Error><Code>NoSuchKey</Code></Error>")))

    def _send(self, status, body):
        self.server.requests.append((self.path, self.headers))
        status, body, headers = (self.server.replies and self.server.replies.pop(0)) or (status, body, {})
        self.send_response(status)
        for key, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(key, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
