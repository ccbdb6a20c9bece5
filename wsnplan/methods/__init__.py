"""Ways to place nodes. A method only proposes them; the assessment judges them.

The code of each is imported on use, so that listing methods and their settings needs no scipy or shapely.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from wsnplan.errors import InputError
from wsnplan.methods import settings
from wsnplan.model.declaration import Option, declared, parsed

if TYPE_CHECKING:
    from wsnplan.methods.base import Proposal
    from wsnplan.solver.problem import Problem


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    about: str
    code: str  # module:function, within this package
    settings: type  # a dataclass of declared options
    is_published: bool = True
    is_lattice: bool = False  # a lattice needs a device that senses and transmits all round
    moves_nodes: bool = False
    layers: tuple[str, ...] = ()  # the extra layers that the method adds to a plan

    @property
    def options(self) -> dict[str, Option]:
        return declared(self.settings)

    def parse(self, values: Mapping[str, object]) -> Any:
        options, given = self.options, {setting_name(key): value for key, value in values.items()}
        for key in sorted(given.keys() - options.keys()):
            way_out = f"use {', '.join(options)}" if options else "it has none, so leave that out"
            raise InputError(f"--option {key} is not a setting of {self.name}: {way_out}.")
        return self.settings(**parsed(options, given, {key: f"--option {key}" for key in options}))

    def propose(self, problem: "Problem", own_settings: Any) -> "Proposal":
        module, function = self.code.split(":")
        proposal: Proposal = getattr(import_module(f"{__name__}.{module}"), function)(problem, own_settings)
        return proposal


def setting_name(key: object) -> str:
    return str(key).strip().lower().replace("-", "_")


_ALL = (
    Method(
        "optimize",
        "Optimize",
        "Searches for the fewest devices that cover and connect, with walls in the way, for any shape.",
        "optimize:propose",
        settings.NoSettings,
        is_published=False,
    ),
    Method(
        "ldm",
        "LDM",
        "A square lattice that grows in layers around the gateway (Bhattacharyya and Bhattacharya).",
        "ldm:propose",
        settings.LdmSettings,
        is_lattice=True,
    ),
    Method(
        "diamond",
        "Diamond pattern",
        "The sparsest known lattice with four separate paths between nodes (Bai, Yun, Xuan, Lai and Jia).",
        "diamond:propose",
        settings.DiamondSettings,
        is_lattice=True,
    ),
    Method(
        "partition",
        "Partition",
        "One row along the middle of narrow ground, and rows with an outline on wide ground (Wang, Hu and Tseng).",
        "partition:propose",
        settings.NoSettings,
        is_lattice=True,
        layers=("regions",),
    ),
    Method(
        "coverage-first",
        "Coverage first",
        "A lattice spaced for sensing, with more sensors to link it; a baseline of Wang, Hu and Tseng.",
        "partition:propose_coverage_first",
        settings.NoSettings,
        is_lattice=True,
        layers=("regions",),
    ),
    Method(
        "connectivity-first",
        "Connectivity first",
        "A lattice spaced for radio, with more sensors to fill it; a baseline of Wang, Hu and Tseng.",
        "partition:propose_connectivity_first",
        settings.NoSettings,
        is_lattice=True,
        layers=("regions",),
    ),
    Method(
        "deploy-random",
        "Deploy-Random",
        "Grows a network from the gateway by scoring random places and headings, for any shape (Wu and Chung).",
        "deploy_random:propose",
        settings.DeployRandomSettings,
    ),
    Method(
        "virtual-force",
        "Virtual forces",
        "Moves and turns installed or scattered sensors until they spread out (Panditharathne, Lin and Chen).",
        "virtual_force:propose",
        settings.VirtualForceSettings,
        moves_nodes=True,
        layers=("moves",),
    ),
)
METHODS = {method.name: method for method in _ALL}
DEFAULT_METHOD = "optimize"
