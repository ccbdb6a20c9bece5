"""LoRaWAN uplinks as The Things Stack, ChirpStack and Helium log them, with a row for each gateway of each uplink."""

import base64
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from wsnplan.gis.nested import from_json
from wsnplan.gis.port import Unreadable, field_key
from wsnplan.inputs.tables.flattening import Table
from wsnplan.inputs.tables.json_text import documents_in
from wsnplan.wording import counted

# Each of these is a list of keys, as `field_key` writes them, with the best first.
_RECEPTIONS = ("rxmetadata", "rxinfo", "hotspots", "gateways")
_PAYLOADS = ("decodedpayload", "object", "objectjson", "payloadfields", "decoded", "locations")
_LON, _LAT = ("longitude", "lon", "lng", "long"), ("latitude", "lat")
_OF_THE_DEVICE = {
    "lon": _LON,
    "lat": _LAT,
    "accuracy": ("accuracy",),
    "hdop": ("hdop",),
    "satellites": ("satellites", "sats", "numsats"),
}
_OF_THE_PACKET = {"frequency": ("frequency",), "data_rate": ("spreadingfactor", "spreading"), "counter": ("fcnt",)}
_OF_THE_GATEWAY = {"rx_lon": _LON, "rx_lat": _LAT, "rssi": ("rssi", "channelrssi"), "snr": ("snr", "lorasnr")}
_GATEWAY_IDS = ("gatewayid", "gtwid", "eui", "name", "id")
_HEADER = [*_OF_THE_DEVICE, *_OF_THE_PACKET, *_OF_THE_GATEWAY, "gateway_id", "gateway_eui"]
_BASE64_EUI = re.compile(r"[A-Za-z0-9+/]{11}=")  # as ChirpStack 3 writes it
_DEEPEST = 8  # levels of JSON in which uplinks are looked for


def uplinks_in(text: str) -> Table | None:
    """Return the table, or None if the text holds no uplink."""
    if not re.search(r'"(rx_?metadata|rx_?info|hotspots|gateways)"\s*:', text, re.IGNORECASE):
        return None
    documents, garbled = _documents(text)
    rows = [row for uplink, key in _uplinks(documents, _DEEPEST) for row in _rows(uplink, key)]
    warnings = [f"left out {counted(garbled, 'line')} of broken JSON"] if garbled else []
    return Table(_HEADER, rows, warnings) if rows else None


def _documents(text: str) -> tuple[list[Any], int]:
    """Return the documents, and the number of lines that are none. An MQTT client writes a topic before each."""
    with suppress(Unreadable):
        return [document for document, _ in documents_in(text)], 0
    lines = [line[line.index("{") :] for line in text.splitlines() if "{" in line]
    documents = []
    for line in lines:
        with suppress(ValueError, RecursionError):
            documents.append(json.loads(line.rstrip(", ")))
    return documents, len(lines) - len(documents)


def _uplinks(value: Any, depth: int) -> Iterator[tuple[Mapping[str, Any], str]]:
    """Yield each object that has a list of receptions, with the key of that list."""
    if isinstance(value, dict):
        if isinstance(metadata := value.get("metadata"), dict):  # version 2 of The Things Network
            value = value | metadata
        for key, items in value.items():
            if field_key(key) in _RECEPTIONS and _find(items, _OF_THE_GATEWAY["rssi"]) is not None:
                yield value, key
                return
    for inner in _inside(value) if depth else ():
        yield from _uplinks(inner, depth - 1)


def _rows(uplink: Mapping[str, Any], key: str) -> Iterator[list[object]]:
    parts = {field_key(name): from_json(part) or part for name, part in uplink.items() if name != key}
    payloads = [parts[name] for name in _PAYLOADS if name in parts]
    payload = next((each for each in payloads if _find(each, _LAT) is not None), None)
    device = [_find(payload, keys) for keys in _OF_THE_DEVICE.values()]
    settings = {name: part for name, part in parts.items() if name not in _PAYLOADS}
    for reception in _inside(uplink[key]):
        packet = [_find([reception, settings], keys) for keys in _OF_THE_PACKET.values()]
        gateway = [_find(reception, keys) for keys in _OF_THE_GATEWAY.values()]
        yield [*device, *packet, *gateway, _gateway_id(_find(reception, _GATEWAY_IDS)), _find(reception, ("eui",))]


def _gateway_id(given: object) -> object:
    return base64.b64decode(given).hex() if isinstance(given, str) and _BASE64_EUI.fullmatch(given) else given


def _find(value: Any, keys: tuple[str, ...]) -> object:
    """Return the shallowest number or text under one of these keys, or None."""
    level = [value]
    for _ in range(_DEEPEST):
        members = [(field_key(name), each) for item in level if isinstance(item, dict) for name, each in item.items()]
        for key in keys:
            for name, each in members:
                if name == key and isinstance(each, int | float | str):
                    return each
        if not (level := [inner for item in level for inner in _inside(item)]):
            break
    return None


def _inside(value: Any) -> list[Any]:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return [item for item in items if isinstance(item, dict | list)]
