"""The options that say what a plan must achieve."""

from dataclasses import dataclass, replace

from wsnplan.model.declaration import PLACING, declare
from wsnplan.model.goal import Goal
from wsnplan.model.values import (
    AREAS,
    SHARE,
    FieldName,
    Number,
)

_TOLERANCE = Number("M", "a distance from 0 to 1,000 metres", high=1e3)
USUAL_TOLERANCE, RANGE_PER_TOLERANCE = 1.0, 60  # metres, and how many times the default fits into the radio range
_HOPS = Number("H", "a whole number from 1 up", low=1, whole=True)
_BUDGET = Number("AMOUNT", "an amount from 0 to 1,000,000,000", high=1e9)
_TIMES = Number("K", "a whole number from 1 to 4", low=1, high=4, whole=True)


@dataclass(frozen=True)
class GoalOptions:
    tolerance: float | None = declare(
        _TOLERANCE,
        None,
        "Installation tolerance (m)",
        "How far from its planned place a node may be set down. A link counts only if it holds wherever its two ends "
        f"are set down. Without it, a plan has {USUAL_TOLERANCE:g} m, or 1/{RANGE_PER_TOLERANCE} of the radio range if "
        "that is less, and evaluate and --as-published have 0.",
        "Goal",
    )
    coverage: float | None = declare(
        SHARE,
        None,
        "Coverage goal (0 to 1; 0.99 if not set)",
        "The share of the target to sense. Without it: 0.99, or with a budget, the most that the budget buys.",
        "Goal",
    )
    budget: float | None = declare(
        _BUDGET,
        None,
        "Budget (devices, or the catalogue's money)",
        "The most to spend. A device costs 1, unless a catalogue prices it.",
        "Goal",
        only=PLACING,
        advanced=True,
    )
    k_coverage: int = declare(
        _TIMES,
        1,
        "Sensors for each place (1 to 4)",
        "A place counts once this many sensors sense it. Sensors within 1 m of each other count once.",
        "Goal",
        advanced=True,
    )
    k_connectivity: int = declare(
        _TIMES,
        1,
        "Separate routes for each node (1 to 4)",
        "With K, every node still reaches a gateway after any K - 1 others fail. Devices within 1 m fail together.",
        "Goal",
        advanced=True,
    )
    max_hops: int | None = declare(
        _HOPS,
        None,
        "Longest route (hops to the gateway)",
        "No route may be longer. A plan adds gateways until that holds.",
        "Goal",
        advanced=True,
    )
    backup_hops: int | None = declare(
        _HOPS,
        None,
        "Longest route after a failure (hops)",
        "Every node keeps a route of at most this many hops when any one other fails, so it needs two separate routes. "
        "Without it, and with separate routes: the protocol's limit, or for relays, the longest route.",
        "Goal",
        advanced=True,
    )
    target: tuple[object, ...] = declare(
        AREAS,
        (),
        "Target (sense only these)",
        "Polygons, lines or points to sense in place of the whole site. Coverage is then by area, length or count.",
        "Goal",
        advanced=True,
    )
    weight_field: str | None = declare(
        FieldName(),
        None,
        "Field with the target's weights",
        "The field of the target that says how much each feature counts, such as its residents. Coverage is then the "
        "share of the weight.",
        "Goal",
        advanced=True,
    )
    priority: tuple[object, ...] = declare(
        AREAS,
        (),
        "Priority places (sense all of these)",
        "Polygons, lines or points that must be sensed whole, whatever the coverage goal.",
        "Goal",
        advanced=True,
    )

    @property
    def goal(self) -> Goal:
        goal = Goal(self.coverage, self.max_hops, self.budget, self.k_coverage, self.k_connectivity)
        if self.backup_hops is None:
            return goal
        max_hops, routes = min(self.backup_hops, self.max_hops or self.backup_hops), max(self.k_connectivity, 2)
        return replace(goal, max_hops=max_hops, k_connectivity=routes, backup_hops=self.backup_hops)
