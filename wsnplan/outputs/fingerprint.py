"""A digest of the nodes that a plan's figures were worked out for."""

import hashlib
from collections.abc import Sequence
from functools import lru_cache

import shapely

from wsnplan.gis.port import Layer
from wsnplan.model.fields import FIELDS, NODE_INPUTS
from wsnplan.model.status import has_failed

# Released plans must keep their digests. So these two lists stay as they are, and any further field follows them.
_ALWAYS = ("id", "role", "senses", "model", "azimuth", "sensing_range", "fov", "shape", "radio_range", "mount_height")
_RELEASED_IF_PRESENT = (
    *("tolerance_m", "tolerance_axis", "tx_power", "sensitivity", "antenna_gain", "relays", "tilt", "resolution"),
    *("battery_mah", "sleep_ua", "tx_ma", "rx_ma", "airtime_ms", "listen"),
)
_FURTHER = sorted({name for name in NODE_INPUTS if FIELDS[name].changes_figures} - {*_ALWAYS, *_RELEASED_IF_PRESENT})


def fingerprint(sensors: Layer) -> str:
    """Return a hash that changes with any edit that can change a figure, but not with names, notes or row order."""
    blank = [None] * len(sensors)
    columns: list[Sequence[object]] = [
        *shapely.bounds(sensors.shapes)[:, :2].T.tolist(),
        *(sensors.field(name) or blank for name in _ALWAYS),
        *filter(None, map(sensors.field, _RELEASED_IF_PRESENT)),
        *(cells for cells in filter(None, map(sensors.field, _FURTHER)) if any(cell is not None for cell in cells)),
        list(map(has_failed, sensors.field("status") or blank)),
    ]
    rows = sorted(map("\t".join, zip(*(map(_text, column) for column in columns), strict=True)))
    return hashlib.sha256("\n".join(rows).encode(errors="replace")).hexdigest()[:16]


@lru_cache(maxsize=64)  # most columns repeat a few values
def _text(value: object) -> str:
    """Write a value so that True, 1 and 1.0 are alike, since programs differ in the types that they write back."""
    return f"{value + 0.0:.3f}" if isinstance(value, int | float) else str(value or "").strip()
