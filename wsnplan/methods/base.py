"""What a method gives back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from wsnplan.assessment import Assessment
from wsnplan.assessment.gaps import Limit
from wsnplan.geometry.arrays import Shapes
from wsnplan.model.nodes import Node

Columns: TypeAlias = Mapping[str, tuple[type, Sequence[Any]]]
Table: TypeAlias = tuple[str, Shapes, Columns]  # a layer's geometry type, shapes and columns


@dataclass(frozen=True)
class Findings:
    """A method's own figures on the finished plan."""

    columns: Columns = field(default_factory=dict)  # a value for each node
    details: Mapping[str, Any] = field(default_factory=dict)
    layers: Mapping[str, Table] = field(default_factory=dict)
    remarks: Sequence[str] = ()  # sentences for the printed summary
    lower_bound: int = 0  # the fewest devices that are proven to be needed for the coverage goal


@dataclass(frozen=True)
class Proposal:
    """A method's nodes, and a function that gives the method's own figures once the plan has been assessed."""

    nodes: Sequence[Node]  # a node's index here is its `rank` in the plan
    describe: Callable[[Assessment], Findings]
    warnings: Sequence[str] = ()
    limit: Limit = Limit()
    stray_gateways: Sequence[Node] = ()  # added for ground that no link reaches


def by_rank(values: Sequence[Any], plan: Assessment) -> list[Any]:
    """Turn one value for each proposed node into a column of the plan, with None for the added nodes."""
    return [None if node.rank is None else values[node.rank] for node in plan.nodes]
