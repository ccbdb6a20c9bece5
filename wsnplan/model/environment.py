"""What may stand on the ground around a link, whether the map shows it or not."""

from typing import NamedTuple

AUTO = "auto"


class Environment(NamedTuple):
    town: float  # 0 in the country and 1 in a town
    is_bare: bool = False  # no crops, hedges or scattered trees either


ENVIRONMENTS = {
    "open": Environment(0, is_bare=True),
    "rural": Environment(0),
    "suburban": Environment(0.5),
    "urban": Environment(1),
}
