"""wsnplan:plan, the three short dialogs, and an algorithm for each paper's method."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import NamedTuple

from wsnplan.methods import METHODS, Method
from wsnplan.model.declaration import Option, parsed
from wsnplan.options import Settings, options_of, parse_settings
from wsnplan.options.dialogs import DIALOGS

from .algorithm import name_of
from .parameters import Values
from .pipeline_algorithm import RESULTS, PipelineAlgorithm


class _Job(NamedTuple):
    title: str
    tutorial: str
    about: str
    without: tuple[str, ...]  # the layers that it never makes
    helps: Mapping[str, str]  # of those layers whose usual help would not fit


_JOBS = {
    "mesh": _Job(
        "Plan a mesh",
        "A battery mesh in a park",
        "Finds few sensors that cover a site, and pass their reports on to a gateway.\n"
        "Give the boundary, the sensing range and the radio, and add the layers that are in the way. With a battery, "
        "the plan says how long each lasts, and with a goal it makes them last.\n"
        "The gateway's place, lamp posts, prices and terrain are under Advanced Parameters.",
        ("zones",),
        {},
    ),
    "gateways": _Job(
        "Plan gateways",
        "Gateways for soil sensors",
        "Finds the fewest or cheapest gateways that hear your devices, or devices anywhere on the site, as for "
        "LoRaWAN.\n"
        "Give the boundary, the radio, and the buildings with their heights. Add the devices' points, and the roofs or "
        "masts that you may use. The log names any device that is not served.\n"
        "Installed gateways, a second gateway for each device, a budget and a walk test are under Advanced Parameters.",
        ("backhaul", "zones"),
        {
            "sensors": "Every gateway, and every device with the number of gateways that hear it.",
            "footprints": "The ground that each gateway serves.",
            "routes": "Each device's strongest link, and up to three others.",
            "gaps": "The devices or the ground that are not served, and why.",
            "signal": "The signal of the best gateway, in bands of dBm.",
        },
    ),
    "cameras": _Job(
        "Plan cameras",
        "CCTV for a square",
        "Finds few wired cameras that show a site in enough detail, and says how to turn and tilt each.\n"
        "Give the boundary, the camera and the buildings. Add the posts that you may use, and the doors at which faces "
        "matter.\n"
        "The coverage goal of 99 %, installed cameras, a catalogue with prices and a budget are under Advanced "
        "Parameters.",
        ("routes", "backhaul", "signal"),
        {
            "sensors": "Every camera, with its heading, its tilt and its height.",
            "footprints": "What each camera shows in enough detail.",
            "gaps": "What no camera shows in enough detail, and why.",
            "zones": "Where each camera can detect, observe, recognise and identify.",
        },
    ),
}


class PlanAlgorithm(PipelineAlgorithm):
    command = "plan"

    def own_layers(self) -> Iterable[str]:
        return [layer for method in METHODS.values() for layer in method.layers]

    def displayName(self) -> str:
        return "Plan a sensor network"

    def shortHelpString(self) -> str:
        return (
            "Finds few sensors that meet the coverage goal inside a boundary, each with a route to a gateway.\n"
            "This dialog has every option, by topic. Plan a mesh, Plan gateways and Plan cameras are shorter.\n"
            "A first plan needs the boundary and the two ranges. Add the layers that are in the way: buildings block "
            "sight and radio, trees block sight, and no device stands on a road or in water.\n"
            "Lamp posts, installed nodes, a catalogue, a budget, redundancy and terrain are under Advanced "
            f"Parameters.\n{RESULTS}"
        )


class ShortAlgorithm(PipelineAlgorithm):
    """One of the short dialogs."""

    is_short = True

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name, self._dialog, self._job = name, DIALOGS[name], _JOBS[name]
        self.command, self.tutorial = self._dialog.command, self._job.tutorial

    def createInstance(self) -> "ShortAlgorithm":
        return ShortAlgorithm(self._name)

    def name(self) -> str:
        return self._name

    def displayName(self) -> str:
        return self._job.title

    def shortHelpString(self) -> str:
        return f"{self._job.about}\nRest the pointer on a field for its help. Run the sample shows a whole job."

    def layers(self) -> Mapping[str, str]:
        usual = {name: about for name, about in super().layers().items() if name not in self._job.without}
        return {**usual, **self._job.helps}

    def options(self) -> Mapping[str, Option]:
        return self._dialog.fields()

    def settings(self, values: Values) -> Settings:
        return parse_settings(self.command, self._dialog.options(values.of(self.options())))


class MethodAlgorithm(PipelineAlgorithm):
    """`plan` with one method, whose settings are parameters of their own."""

    command = "plan"

    def __init__(self, method: Method) -> None:
        super().__init__()
        self._method = method

    def createInstance(self) -> "MethodAlgorithm":
        return MethodAlgorithm(self._method)

    def own_layers(self) -> Iterable[str]:
        return self._method.layers

    def name(self) -> str:
        return self._method.name

    def displayName(self) -> str:
        return self._method.title

    def group(self) -> str:
        return "Published methods"

    def groupId(self) -> str:
        return "papers"

    def shortHelpString(self) -> str:
        return (
            f"{self._method.about} Unless you choose the paper's algorithm alone, "
            f"sensors and relays are then added until the goal holds on your map.\n{RESULTS}"
        )

    def _shared_options(self) -> dict[str, Option]:
        unused = "method", "option", "effort"
        shared = {name: option for name, option in options_of("plan").items() if name not in unused}
        shown = ["as_published", *(["existing", "budget"] if self._method.moves_nodes else [])]
        return shared | {name: replace(shared[name], advanced=False) for name in shown}

    def options(self) -> Mapping[str, Option]:
        return self._shared_options() | self._method.options

    def settings(self, values: Values) -> Settings:
        options = self._method.options
        labels = {name: name_of(option) for name, option in options.items()}
        own = self._method.settings(**parsed(options, values.of(options), labels))
        return parse_settings(
            "plan", {**values.of(self._shared_options()), "method": self.name(), "option": asdict(own)}
        )
