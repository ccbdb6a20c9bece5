"""A kind of job as the front ends and the outputs know it. Its code is in `wsnplan.jobs`, and is imported on use."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from wsnplan.model.declaration import Option
from wsnplan.wording import SENSING, Words


@dataclass(frozen=True)
class DialogText:
    title: str
    tutorial: str
    about: str
    without: tuple[str, ...] = ()  # the layers that it never makes
    helps: Mapping[str, str] = field(default_factory=dict)  # of those layers whose usual help would not fit
    radio: str = "lorawan-eu868"  # the preset that the dialog of a kind of job opens with


@dataclass(frozen=True)
class JobKind:
    name: str  # of the command that makes such plans
    planner: str  # module:class, of its `Planner`
    purpose: str  # one line for the command's help
    example: str  # the arguments of a first run
    first: tuple[str, ...]  # the options that a first run needs
    subject: str = "boundary"  # the one layer that it needs, which is the first argument of its command
    left_out: tuple[str, ...] = ()  # the options of `plan` that it does not take
    reworded: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # a label and a help, by option
    dialog: DialogText | None = None  # if it has a short dialog in QGIS, which opens with the `first` options
    words: Words = SENSING
    role: str | None = None  # of the nodes that it places, unless those are devices of any role
    senses: bool = True  # otherwise its devices are given, and need only be heard
    is_star: bool = False  # whether each device must reach a gateway in one hop
    usual_coverage: float = 0.99  # the goal, unless one or a budget is given
    judges: bool = False  # whether the nodes are given, and none is placed

    @property
    def command(self) -> str:
        return "evaluate" if self.judges else self.name

    @property
    def connects_places(self) -> bool:
        return self.subject == "places"

    @property
    def count_key(self) -> str:
        """The key under which a summary counts the nodes that this kind places."""
        return f"{self.role or 'device'}s"

    def judging(self) -> "JobKind":
        """The kind of job that judges the nodes of such a plan."""
        return replace(self, judges=True)

    def options(self, declared: Mapping[str, Option]) -> dict[str, Option]:
        """Choose its options among all that are declared."""
        commands = {"evaluate"} if self.judges else {"plan", self.name}
        found = {
            name: option
            for name, option in declared.items()
            if name not in self.left_out and (not option.only or commands.intersection(option.only))
        }
        for name in found.keys() & self.reworded.keys():
            label, text = self.reworded[name]
            found[name] = replace(found[name], label=label, help=text)
        if not self.dialog:
            return found
        first = [name for name in (self.subject, *self.first) if name in found]
        needed = ("boundary", "nodes") if self.judges else (self.subject,)
        return {
            name: replace(found[name], advanced=name not in first, required=name in needed) for name in (*first, *found)
        }


NETWORK = JobKind(
    "plan",
    "wsnplan.jobs.network:NetworkPlanner",
    purpose="place sensors and route them",
    example="park.gpkg:boundary --buildings park.gpkg:buildings \\\n"
    "    --sensing-range 30 --radio-range 60 -o plan.gpkg",
    first=("sensing_range", "radio_range", "radio", "buildings", "trees", "roads", "water", "coverage", "effort"),
)
EVALUATE = replace(
    NETWORK.judging(),
    purpose="judge nodes as they stand",
    example="park.gpkg:boundary --nodes nodes.csv \\\n    --sensing-range 30 --radio-range 60 -o judged.gpkg",
    first=("nodes", "sensing_range", "radio_range", "radio", "buildings", "trees", "roads", "water", "coverage"),
)
