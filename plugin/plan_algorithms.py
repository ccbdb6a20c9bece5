"""wsnplan:plan, the short dialogs, and an algorithm for each paper's method."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace

from wsnplan.methods import METHODS, Method
from wsnplan.model.declaration import Option, parsed
from wsnplan.options import Settings, options_of
from wsnplan.options.dialogs import DIALOGS

from .algorithm import name_of
from .parameters import Values
from .pipeline_algorithm import RESULTS, PipelineAlgorithm


class PlanAlgorithm(PipelineAlgorithm):
    command = "plan"

    def own_layers(self) -> Iterable[str]:
        return [layer for method in METHODS.values() for layer in method.layers]

    def displayName(self) -> str:
        return "Plan a sensor network"

    def shortHelpString(self) -> str:
        return (
            "Finds few sensors that meet the coverage goal inside a boundary, each with a route to a gateway.\n"
            "This dialog has every option, by topic. Those for a mesh, gateways, relays and cameras are shorter.\n"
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
        self._name, self._dialog, self._text = name, DIALOGS[name], DIALOGS[name].text
        self.command, self.tutorial = self._dialog.command, self._text.tutorial

    def createInstance(self) -> "ShortAlgorithm":
        return ShortAlgorithm(self._name)

    def name(self) -> str:
        return self._name

    def displayName(self) -> str:
        return self._text.title

    def shortHelpString(self) -> str:
        return f"{self._text.about}\nRest the pointer on a field for its help. Run the sample shows a whole job."

    def layers(self) -> Mapping[str, str]:
        usual = {name: about for name, about in super().layers().items() if name not in self._text.without}
        return {**usual, **self._text.helps}

    def options(self) -> Mapping[str, Option]:
        return self._dialog.fields()

    def settings(self, values: Values) -> Settings:
        return values.settings(self.command, self._dialog.options(values.of(self.options())))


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
        return values.settings(
            "plan", {**values.of(self._shared_options()), "method": self.name(), "option": asdict(own)}
        )
