"""The gateways at the far end of links that have only one position, and which of them heard each row."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.gis.frame import Frame
from wsnplan.gis.port import WGS84, Crs, Gis
from wsnplan.inputs.fields.table import FieldTable
from wsnplan.inputs.fields.titles import title_key
from wsnplan.inputs.indoors import ENTRY_FIELDS, entries_in
from wsnplan.inputs.mount_heights import antenna_heights
from wsnplan.inputs.placing import own_crs
from wsnplan.inputs.sources import read_source
from wsnplan.inputs.text import cell_text
from wsnplan.model.fields import HEIGHT_FIELDS
from wsnplan.model.nodes import Node, headings, positions
from wsnplan.model.values import as_lon_lat
from wsnplan.options import Settings

ANTENNA_FIELDS = ("antenna_gain", "beamwidth", "azimuth")
_BEST_IDS = ("id", "gatewayid", "eui", "gatewayeui", "name")
_LIKE_AN_ID = re.compile(r".*(id|eui|name|ref|addr(ess)?|serial|mac|key|no|nr|number|code|label)|gateway|gw|hotspot")
_SMALL_NUMBER = re.compile(r"-?\d{1,5}(\.\d*)?")  # which any column may hold by chance


class Antenna(NamedTuple):
    """One end of a link. A figure is NaN where the options decide it."""

    lon: float = math.nan
    lat: float = math.nan
    height: float = math.nan  # metres above the ground or the roof, unless `is_above_sea`
    is_above_sea: bool = False
    antenna_gain: float = math.nan
    beamwidth: float = math.nan
    azimuth: float = math.nan
    entry_loss: float = math.nan
    entry_sigma: float = math.nan


class Receiver(NamedTuple):
    antenna: Antenna
    labels: Sequence[tuple[str, object]] = ()  # the title and the cell of each column, one of which may be its id


def receivers_of(gateways: Sequence[Node], frame: Frame) -> list[Receiver]:
    """Return the gateways of a job."""
    if not gateways:
        return []
    xy, found = positions(gateways), []
    places, azimuths = frame.lon_lat(xy).tolist(), frame.azimuths(xy, headings(gateways)).tolist()
    for node, (lon, lat), azimuth in zip(gateways, places, azimuths, strict=True):
        radio, record = node.transceiver, node.record
        antenna = Antenna(lon, lat, math.nan if node.height is None else node.height, azimuth=azimuth)
        if radio:
            antenna = antenna._replace(antenna_gain=radio.antenna_gain, beamwidth=radio.beamwidth)
            antenna = antenna._replace(entry_loss=radio.entry_loss, entry_sigma=radio.entry_sigma)
        # An id that is no integer stands in the name, before any name that was given.
        given_id, _, given_name = (record.name or "").partition(" (")
        names = record.name, given_id, given_name.removesuffix(")")
        found.append(Receiver(antenna, [("id", record.id), *(("name", each) for each in names), *record.user_columns]))
    return found


def read_receivers(gis: Gis, settings: Settings, assumed: Crs | None, warnings: list[str]) -> list[Receiver]:
    """Read --sink for a job that has no site."""
    found = []
    for source in settings.sink:
        if lon_lat := as_lon_lat(source):
            if abs(lon_lat[0]) > 180 or abs(lon_lat[1]) > 90 or not any(lon_lat):
                raise InputError(f"--sink {source} is not longitude,latitude: give degrees in that order.")
            found.append(Receiver(Antenna(*lon_lat)))
            continue
        layer = read_source(gis, source, "--sink", ("point",))
        if layer.shapes is None or (shapely.get_dimensions(layer.shapes) > 0).any():
            raise InputError(f"--sink {layer.name} is not a layer of points: give one, or longitude,latitude.")
        xy, rows = shapely.get_coordinates(layer.shapes, return_index=True)
        table, cells = FieldTable.of_layer(layer, (*HEIGHT_FIELDS, *ANTENNA_FIELDS, *ENTRY_FIELDS)), layer.rows()
        heights, figures = antenna_heights(table, settings, warnings), {n: table.values(n) for n in ANTENNA_FIELDS}
        figures |= {name: each.tolist() for name, each in entries_in(table, settings).items()}
        warnings += table.warnings("gateway")
        places = gis.transform(xy, own_crs(layer, assumed, WGS84.name), WGS84).tolist()
        for (lon, lat), row in zip(places, rows.tolist(), strict=True):
            own = {name: values[row] for name, values in figures.items() if values[row] is not None}
            antenna = Antenna(lon, lat, heights.metres[row], heights.is_above_sea[row], **own)
            found.append(Receiver(antenna, list(cells[row].items())))
    return found


def receivers_by_id(ids: Sequence[str], receivers: Sequence[Receiver]) -> Mapping[str, int]:
    """Return the index of the receiver that each of these ids stands for, where there is one.

    A column that is called an id comes first. In any other, a small number is taken for chance.
    """
    labels = [
        (_rank(title), index, plain_id(cell_text(cell)))
        for index, receiver in enumerate(receivers)
        for title, cell in receiver.labels
    ]
    best: dict[str, int] = {}
    for rank, index, text in sorted(labels):
        if text and (math.isfinite(rank) or not _SMALL_NUMBER.fullmatch(text)):
            best.setdefault(text, index)
    return {id_: best[plain_id(id_)] for id_ in ids if plain_id(id_) in best}


def plain_id(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().casefold().removeprefix("eui-")


def _rank(title: str) -> float:
    key = title_key(title.removesuffix("_given"))
    if key in _BEST_IDS:
        return _BEST_IDS.index(key)
    return len(_BEST_IDS) if _LIKE_AN_ID.fullmatch(key) else np.inf
