"""The options that give nodes, or places for them."""

from dataclasses import dataclass

from wsnplan.model.declaration import PLACING, declare
from wsnplan.model.values import (
    Sources,
)


@dataclass(frozen=True)
class PlacingOptions:
    nodes: tuple[object, ...] = declare(
        Sources(("point",), repeats=False),
        (),
        "Nodes",
        "The nodes to judge. Their fields id, role, senses, model, azimuth, sensing_range, fov, shape, radio_range, "
        "resolution, tilt, mount_height, status and notes are read where present.",
        "Places",
        only=("evaluate",),
        required=True,
    )
    places: tuple[object, ...] = declare(
        Sources(("point",), repeats=False),
        (),
        "Places to connect",
        "The points that relays are to connect. They may have the fields name, mount_height and relays, and a radio's "
        "figures.",
        "Places",
        only=("relays", "compare"),
        advanced=True,
    )
    sink: tuple[object, ...] = declare(
        Sources(("point",), takes_lon_lat=True),
        (),
        "Gateways (a layer of points)",
        "Fixed gateways: a layer of points, or longitude,latitude. Without it, one is chosen.",
        "Places",
        advanced=True,
    )
    candidates: tuple[object, ...] = declare(
        Sources(("point", "line", "polygon")),
        (),
        "Candidate places (mount only on these)",
        "The only places for new devices and gateways: points such as lamp posts, lines such as walls, or polygons.",
        "Places",
        only=PLACING,
        advanced=True,
    )
    existing: tuple[object, ...] = declare(
        Sources(("point",), repeats=False),
        (),
        "Installed nodes",
        "Nodes that are already installed, with the same fields as for evaluate. They keep their places and ids and "
        "cost nothing, and only what is missing is added. Only the method virtual-force moves them.",
        "Places",
        only=PLACING,
        advanced=True,
    )
