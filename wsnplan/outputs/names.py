"""What nodes are called in the field."""

from collections.abc import Sequence
from itertools import chain, count

from wsnplan.geometry.arrays import Ints
from wsnplan.model.nodes import Node

_INITIALS = {"sink": "G", "sensor": "S", "relay": "R"}


def node_names(nodes: Sequence[Node], ids: Ints) -> list[str]:
    """A given name is kept. The others are the role's initial and the id, and never one that is given."""
    taken = {node.record.name.casefold() for node in nodes if node.record.name}

    def free(name: str) -> str:
        return next(each for each in chain([name], (f"{name}_{n}" for n in count(2))) if each.casefold() not in taken)

    return [node.record.name or free(f"{_INITIALS[node.role]}{id_}") for node, id_ in zip(nodes, ids, strict=True)]
