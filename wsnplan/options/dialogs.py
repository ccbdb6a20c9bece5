"""The short dialogs: for each common job, which of the declared options come first, in words that suit it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from wsnplan.errors import InputError
from wsnplan.model.camera import DENSITIES
from wsnplan.model.declaration import Option
from wsnplan.model.transceiver import PRESETS
from wsnplan.model.values import Choice, Flag
from wsnplan.options import KINDS, options_of
from wsnplan.options.camera import CAMERA_OPTIONS
from wsnplan.options.kind import DialogText

# Common kinds of camera, and no maker's models: the image in pixels, and its horizontal angle.
CAMERAS = {
    f"{name} ({pixels} at {fov}°)": {"camera": pixels, "fov": fov}  # QGIS refuses a choice with a comma
    for name, pixels, fov in (
        ("2 MP wide", "1920x1080", 105),
        ("2 MP narrow", "1920x1080", 55),
        ("4 MP wide", "2688x1520", 103),
        ("4 MP medium", "2688x1520", 84),
        ("4 MP narrow", "2688x1520", 52),
        ("4 MP zoom", "2688x1520", "40-103"),
        ("8 MP wide", "3840x2160", 107),
        ("8 MP medium", "3840x2160", 87),
        ("8 MP narrow", "3840x2160", 54),
    )
}
_OWN_RADIO, _AS_ELSEWHERE = "custom", "as elsewhere"
_RADIOS = (
    "LoRaWAN has a preset for each region, such as lorawan-eu868 for Europe and lorawan-us915 for North America. "
    "Meshtastic is a LoRa mesh. At 2.4 GHz, zigbee, thread and ble (Bluetooth mesh) relay with the receiver always on, "
    "and tsch (as in SmartMesh and WirelessHART) sleeps between time slots. For another radio, choose "
    f"{_OWN_RADIO} and fill in Advanced Parameters."
)
_A_RADIO = {"kind": Choice((*PRESETS, _OWN_RADIO)), "default": _OWN_RADIO, "label": "Radio", "help": _RADIOS}
_OF_PAPERS = ("method", "option", "as_published")


@dataclass(frozen=True)
class Dialog:
    command: str
    text: DialogText
    first: tuple[str, ...]  # the fields before Advanced
    changed: Mapping[str, Mapping[str, Any]]  # how a field differs from its option
    left_out: tuple[str, ...] = ()  # options, or whole groups of them
    own: tuple[Option, ...] = field(default=(), kw_only=True)  # fields that stand for other options

    def fields(self) -> dict[str, Option]:
        found = options_of(self.command) | {each.name: each for each in self.own}
        kept = [name for name, each in found.items() if name not in self.left_out and each.group not in self.left_out]
        return {
            name: replace(found[name], advanced=name not in self.first, **self.changed.get(name, {}))
            for name in (*self.first, *kept)
        }

    def options(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return the command's options for these values of the fields."""
        return {name: value for name, value in values.items() if (name, value) != ("radio", _OWN_RADIO)}

    def values(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Return the values of the fields that give these options. The layers of each option are a list."""
        return {**options, "radio": options.get("radio") or _OWN_RADIO}


class _CameraDialog(Dialog):
    def options(self, values: Mapping[str, Any]) -> dict[str, Any]:
        given = {name: value for name, value in values.items() if value is not None}
        kind = Choice(tuple(CAMERAS)).parse(given.pop("camera_type", _USUAL_CAMERA), "“Camera”")
        if given.pop("on_walls", False):
            if not given["buildings"]:
                raise InputError("Cameras cannot be mounted on walls without --buildings: choose that layer.")
            given["candidates"] = [*given["candidates"], *given["buildings"]]
        if given.get("priority_density") == _AS_ELSEWHERE or not given["priority"]:
            given.pop("priority_density", None)
        return {**CAMERAS[kind], **given, "wired": True}

    def values(self, options: Mapping[str, Any]) -> dict[str, Any]:
        values = {**options, "priority_density": options.get("priority_density") or _AS_ELSEWHERE}
        for name, figures in CAMERAS.items():
            if all(options.get(key) == figure for key, figure in figures.items()):
                values |= {"camera_type": name, **dict.fromkeys(figures)}
        walls, places = options.get("buildings") or [], options.get("candidates") or []
        if walls and all(each in places for each in walls):
            values |= {"on_walls": True, "candidates": [each for each in places if each not in walls]}
        return values


_USUAL_CAMERA = next(name for name in CAMERAS if name.startswith("4 MP wide"))
ZOOM_CAMERA = next(name for name in CAMERAS if name.startswith("4 MP zoom"))
_LEVELS = ", ".join(f"{name} needs {density:g}" for name, density in DENSITIES.items())
DIALOGS = {
    "mesh": Dialog(
        "plan",
        DialogText(
            "Plan a mesh",
            "A battery mesh in a park",
            "Finds few sensors that cover a site, and pass their reports on to a gateway.\n"
            "Give the boundary, the sensing range and the radio, and add the layers that are in the way. With a "
            "battery, the plan says how long each lasts, and with a goal it makes them last.\n"
            "The gateway's place, lamp posts, prices and terrain are under Advanced Parameters.",
            without=("zones", "places"),
        ),
        (
            *("boundary", "sensing_range", "radio", "battery", "interval", "lifetime"),
            *("buildings", "trees", "roads", "water"),
        ),
        {
            "sensing_range": {
                "label": "Sensing range (m)",
                "help": "How far around itself a sensor senses, or for how far its reading stands, in metres.",
                "required": True,
                "suggested": 30,
            },
            "radio": _A_RADIO | {"suggested": "tsch"},
            "radio_range": {
                "label": "Radio range (m)",
                "help": f"No link may be longer. With the radio {_OWN_RADIO}, this may be all that you give.",
            },
            "buildings": {"help": "Buildings take no device, need no sensing, block sight and weaken the signal."},
        },
        (*_OF_PAPERS, *CAMERA_OPTIONS, "wired"),
    ),
    **{
        name: Dialog(
            name, kind.dialog, (kind.subject, *kind.first), {"radio": _A_RADIO | {"suggested": kind.dialog.radio}}
        )
        for name, kind in KINDS.items()
        if kind.dialog
    },
    "cameras": _CameraDialog(
        "plan",
        DialogText(
            "Plan cameras",
            "CCTV for a square",
            "Finds few wired cameras that show a site in enough detail, and says how to turn and tilt each.\n"
            "Give the boundary, the camera and the buildings. Add the posts that you may use, and the doors at which "
            "faces matter.\n"
            "The coverage goal of 99 %, installed cameras, a catalogue with prices and a budget are under Advanced "
            "Parameters.",
            ("routes", "backhaul", "signal"),
            {
                "sensors": "Every camera, with its heading, its tilt and its height.",
                "footprints": "What each camera shows in enough detail.",
                "gaps": "What no camera shows in enough detail, and why.",
                "zones": "Where each camera can detect, observe, recognise and identify.",
                "places": "Whether each priority place is met, and by which camera.",
            },
        ),
        (
            *("boundary", "camera_type", "mount_height", "pixel_density", "priority", "priority_density"),
            *("candidates", "buildings", "on_walls", "trees"),
        ),
        {
            "pixel_density": {
                "kind": Choice(tuple(DENSITIES)),
                "label": "Detail everywhere",
                "help": f"What the image must allow with a person anywhere. In pixels for each metre, {_LEVELS}.",
            },
            "priority": {
                "label": "Doors and other priority places",
                "help": "Points, lines or polygons that must all be seen, whatever the coverage goal. Each may have "
                "the fields name, density and facing. A door on a wall is seen from the front.",
            },
            "priority_density": {
                "kind": Choice((_AS_ELSEWHERE, *DENSITIES)),
                "default": _AS_ELSEWHERE,
                "suggested": "recognise",
                "label": "Detail at priority places",
                "help": "What the image must allow with a person at a priority place. Faces need recognise.",
            },
            "candidates": {
                "label": "Posts and other places for cameras",
                "help": "Points, lines or polygons. Without these and without walls, a pole may stand anywhere.",
            },
            "buildings": {"help": "Buildings block sight, and need no watching."},
            "camera": {"help": "The image's width and height in pixels, in place of those of the chosen camera."},
            "fov": {
                "default": None,
                "help": "The horizontal angle or a zoom's range, in place of the chosen camera's.",
            },
            "sensing_range": {"label": "Longest view (m)", "help": "Nothing farther counts, as at the lamp's limit."},
            "margin": {"help": "Shorten every camera's reach by this share."},
            "target_height": {"suggested": 1.6},
        },
        (
            *(*_OF_PAPERS, "Radio", "Battery life", "wired", "shape", "radio_range", "radio_fov", "radio_shape"),
            *("sink", "enclosed", "k_connectivity", "max_hops", "backup_hops"),
        ),
        own=(
            Option(
                "camera_type",
                Choice(tuple(CAMERAS)),
                _USUAL_CAMERA,
                "Camera",
                "A common kind of wired camera. Check its pixels and its horizontal angle against your datasheet, and "
                "give other figures under Advanced Parameters.",
            ),
            Option(
                "on_walls", Flag(), False, "Mount on the buildings' walls", "Cameras may hang on any outer wall too."
            ),
        ),
    ),
}
