"""The options that choose a method, or several to compare."""

from collections.abc import Mapping
from dataclasses import dataclass

from wsnplan.methods import DEFAULT_METHOD, METHODS
from wsnplan.model.declaration import PLACING, declare
from wsnplan.model.values import (
    Choice,
    Choices,
    Flag,
    Number,
    OptionValues,
    Pairs,
)

_SEED = Number("N", "a whole number from 0 to 2,000,000,000", high=2e9, whole=True)


@dataclass(frozen=True)
class MethodOptions:
    method: str = declare(
        Choice(tuple(METHODS)),
        DEFAULT_METHOD,
        "Method",
        "How the nodes are placed.",
        "Method",
        only=("plan",),
        advanced=True,
    )
    option: Mapping[str, object] | None = declare(
        Pairs(),
        None,
        "Method settings (KEY=VALUE; ...)",
        "A setting of the method's own, as in buffer_bits=512.",
        "Method",
        only=PLACING,
        advanced=True,
    )
    as_published: bool = declare(
        Flag(),
        False,
        "The paper's algorithm alone",
        "Stop where the paper does, and add no sensors or relays to make the goal hold.",
        "Method",
        only=PLACING,
        advanced=True,
    )
    effort: str = declare(
        Choice(("quick", "normal", "thorough")),
        "normal",
        "Effort",
        "How long to search for a cheaper plan. It counts work, not seconds, so a faster computer gives the same plan.",
        "Method",
        only=PLACING,
    )
    seed: int = declare(
        _SEED, 0, "Random seed", "The same input and seed give the same plan.", "Method", only=PLACING, advanced=True
    )
    job: str | None = declare(
        Choice(("plan", "gateways", "relays")),
        None,
        "Job",
        "The command to repeat. Without it: relays if there are places, gateways if there is a link budget but no "
        "sensing range, catalogue or installed node, and otherwise plan.",
        "Compare",
        only=("compare",),
        advanced=True,
    )
    methods: tuple[str, ...] = declare(
        Choices(tuple(METHODS)),
        (),
        "Methods",
        "The methods to compare. Without it, all that suit the device.",
        "Compare",
        only=("compare",),
    )
    sweep: tuple[str, tuple[object, ...]] | None = declare(
        OptionValues(),
        None,
        "Sweep (OPTION=V1,V2)",
        "Repeat for each value of an option or a method's setting, as in sensing-range=20,30,40. "
        "The name range sets both ranges.",
        "Compare",
        only=("compare",),
    )
