"""A digest of the nodes that a plan's figures were worked out for."""

import hashlib
from functools import lru_cache

import shapely

from wsnplan.gis.port import Layer
from wsnplan.model.battery import BATTERY_FIELDS
from wsnplan.model.nodes import RADIO_FIELDS
from wsnplan.model.status import has_failed

_JUDGED = ("id", "role", "senses", "model", "azimuth", "sensing_range", "fov", "shape", "radio_range", "mount_height")
# A plan of release 0.1.0 has none of these, and must keep its digest.
_IF_PRESENT = ("tolerance_m", "tolerance_axis", *RADIO_FIELDS, "relays", "tilt", "resolution", *BATTERY_FIELDS)


def fingerprint(sensors: Layer) -> str:
    """Return a hash that changes with any edit that can change a figure, but not with names, notes or row order."""
    blank = [None] * len(sensors)
    columns = [
        *shapely.bounds(sensors.shapes)[:, :2].T.tolist(),
        *(sensors.field(name) or blank for name in _JUDGED),
        *filter(None, map(sensors.field, _IF_PRESENT)),
        list(map(has_failed, sensors.field("status") or blank)),
    ]
    rows = sorted(map("\t".join, zip(*(map(_text, column) for column in columns), strict=True)))
    return hashlib.sha256("\n".join(rows).encode(errors="replace")).hexdigest()[:16]


@lru_cache(maxsize=64)  # most columns repeat a few values
def _text(value: object) -> str:
    """Write a value so that True, 1 and 1.0 are alike, since programs differ in the types that they write back."""
    return f"{value + 0.0:.3f}" if isinstance(value, int | float) else str(value or "").strip()
