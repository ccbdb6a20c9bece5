"""The one query to Overpass, and its reply as a layer."""

import json
from http import HTTPStatus
from pathlib import Path
from urllib.parse import urlencode

from wsnplan.fetching.web import Service
from wsnplan.gis.port import WHOLE, Box, Gis, Layer, Unreadable
from wsnplan.inputs.formats import osm
from wsnplan.inputs.formats.overpass import from_json, from_xml
from wsnplan.inputs.tags import KINDS

CREDIT = "© OpenStreetMap contributors, ODbL"
_SECONDS = 90  # that the server may work; half its default, since it admits a modest query sooner


def query_for(box: Box) -> str:
    """Ask for all that the reader takes as an obstacle, for coasts and for lamps, with the positions of their nodes."""
    west, south, east, north = box
    within = f"({south:.7f},{west:.7f},{north:.7f},{east:.7f})"
    of_areas = [f'["{key}"]' for kind in ("buildings", "roads") for key in KINDS[kind]]
    of_areas += [
        f'["{key}"~"^({"|".join(tags)})$"]' for kind in ("trees", "water") for key, tags in KINDS[kind].items()
    ]
    wanted = [
        *(f"way{tags}" for tags in (*of_areas, '["natural"="coastline"]')),
        *(f'relation["type"="multipolygon"]{tags}' for tags in of_areas),
        'node["natural"="tree"]',
        'node["highway"="street_lamp"]',
    ]
    return f"[out:json][timeout:{_SECONDS}];({''.join(f'{each}{within};' for each in wanted)});out geom;"


def features_in(gis: Gis, service: Service, box: Box, scratch: Path) -> Layer:
    """A query that fails part of the way still has the status 200, and says so only in a remark at its end."""
    reply = service.ask("the map", form=urlencode({"data": query_for(box)}).encode())
    head = reply.body[:1000].lstrip()
    is_json = head.startswith(b"{") and b'"elements"' in reply.body
    if reply.status != HTTPStatus.OK or not (is_json or b"<osm" in head):
        raise service.refusal(reply)
    try:
        if is_json:
            path, warnings = from_json(json.loads(reply.body), scratch)
        else:  # XML is the format that every server has
            (path := scratch / "reply.osm").write_bytes(reply.body)
            path, warnings = from_xml(path, scratch)
        return osm.layers(gis, path, warnings)[osm.ALL].read(WHOLE)
    except (ValueError, RecursionError) as cause:
        raise service.failure("sent a map that is cut short or damaged", "try again") from cause
    except Unreadable as cause:
        raise service.failure(
            f"sent a map that cannot be used, since {cause}", "try again, or a smaller area"
        ) from cause
