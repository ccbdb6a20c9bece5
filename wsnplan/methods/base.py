"""What a method is given, and what it gives back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from wsnplan.assessment import Assessment
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats
from wsnplan.methods import METHODS
from wsnplan.model.declaration import declared, parsed
from wsnplan.model.device import Device
from wsnplan.model.goal import Goal
from wsnplan.model.nodes import Node
from wsnplan.progress import Progress
from wsnplan.site.ground import Site


@dataclass(frozen=True)
class Task:
    site: Site
    device: Device
    goal: Goal
    sinks: Floats  # where the user wants them; may be none
    progress: Progress


@dataclass(frozen=True)
class Findings:
    """A method's own figures on the finished plan."""

    columns: Mapping[str, tuple[type, Sequence[Any]]] = field(default_factory=dict)  # a value for each node
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Proposal:
    nodes: Sequence[Node]  # these stay first in the plan, in this order
    describe: Callable[[Assessment], Findings]


@dataclass(frozen=True)
class Method:
    settings: type  # a dataclass of declared options
    propose: Callable[[Task, Any], Proposal]

    def parse(self, values: Mapping[str, object]) -> Any:
        options = declared(self.settings)
        given = {str(key).lower().replace("-", "_"): value for key, value in values.items()}
        for key in sorted(given.keys() - options.keys()):
            raise InputError(f"--option {key} is not a setting of this method: use {', '.join(options)}.")
        return self.settings(**parsed(options, given, {key: f"--option {key}" for key in options}))


def method_named(name: str) -> Method:
    method: Method = import_module(METHODS[name]).METHOD
    return method
