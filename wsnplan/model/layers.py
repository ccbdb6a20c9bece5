"""The layers that a plan can have, in drawing order, each with its kind of geometry."""

MAP_LAYERS = {
    "site": "polygon",
    "regions": "polygon",
    "zones": "polygon",
    "target": "polygon",
    "footprints": "polygon",
    "signal": "polygon",
    "gaps": "polygon",
    "moves": "line",
    "backhaul": "line",
    "routes": "line",
    "sensors": "point",
}
