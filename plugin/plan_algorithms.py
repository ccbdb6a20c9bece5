"""wsnplan:plan, wsnplan:gateways, and an algorithm for each paper's method."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace

from wsnplan.methods import METHODS, Method
from wsnplan.model.declaration import Option, parsed
from wsnplan.options import Settings, options_of, parse_settings

from .algorithm import Parameters, name_of
from .parameters import Values
from .pipeline_algorithm import RESULTS, PipelineAlgorithm

_OF_GATEWAYS = {
    "sensors": "Every gateway, and every device with the number of gateways that hear it.",
    "footprints": "The ground that each gateway serves.",
    "routes": "Each device's strongest link, and up to three others.",
    "gaps": "The devices or the ground that are not served, and why.",
    "signal": "The signal of the best gateway, in bands of dBm.",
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
            "A first plan needs the boundary and the two ranges. Add the layers that are in the way: buildings block "
            "sight and radio, trees block sight, and no device stands on a road or in water.\n"
            "Lamp posts, installed nodes, a catalogue, a budget, redundancy and terrain are under Advanced "
            f"Parameters.\n{RESULTS}"
        )


class GatewaysAlgorithm(PipelineAlgorithm):
    command = "gateways"
    is_short = True

    def _outputs(self) -> list[str]:
        return list(_OF_GATEWAYS)

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        super().initAlgorithm(configuration)
        for name, text in _OF_GATEWAYS.items():
            self.parameterDefinition(name.upper()).setHelp(text)

    def displayName(self) -> str:
        return "Plan gateways"

    def shortHelpString(self) -> str:
        return (
            "Finds the fewest or cheapest gateways that hear your devices, or devices anywhere on the site, as for "
            "LoRaWAN.\n"
            "A first plan needs the boundary, the radio and the buildings. Add the devices' points, and the roofs or "
            "masts that you may use. Installed gateways, prices, a budget and a walk test are under Advanced "
            "Parameters.\n"
            "The results arrive as one group: the gateways and the devices, their routes, the ground that each gateway "
            "serves, and the gaps. The log names any device that is not served."
        )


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
