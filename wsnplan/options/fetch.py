"""The options of `fetch`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from wsnplan.errors import InputError
from wsnplan.model.declaration import declare, declared, parsed
from wsnplan.model.values import Crs


@dataclass(frozen=True)
class Address:
    metavar: str = "URL"

    def parse(self, value: Any, label: str) -> str:
        text = str(value).strip()
        try:
            parts = urlsplit(text)
            is_usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not parts.username
        except ValueError:
            is_usable = False
        if not (is_usable and text.isascii() and text.isprintable() and " " not in text):
            raise InputError(
                f"{label} is {text or 'blank'}, which cannot be used: "
                "give an address that starts with https:// or http://, and has no user's name and no spaces."
            )
        return text


@dataclass(frozen=True)
class FetchSettings:
    overpass_url: str = declare(
        Address(),
        "https://overpass-api.de/api/interpreter",
        "Address of Overpass",
        "The whole address to which the query for the map is sent. The public server is for occasional use, and asks "
        "that regular or commercial use go to a server of your own or a paid one.",
    )
    dem_url: str = declare(
        Address(),
        "https://copernicus-dem-30m.s3.amazonaws.com",
        "Address of the elevation tiles",
        "The address under which the tiles of Copernicus GLO-30 lie, each as NAME/NAME.tif.",
    )
    assume_crs: str | None = declare(
        Crs(),
        None,
        "Coordinate system of an area that has none",
        "The CRS of a layer that declares none.",
        advanced=True,
    )


FETCH_OPTIONS = declared(FetchSettings)


def parse_fetch_settings(values: Mapping[str, Any]) -> FetchSettings:
    labels = {name: option.flag for name, option in FETCH_OPTIONS.items()}
    return FetchSettings(**parsed(FETCH_OPTIONS, values, labels))
