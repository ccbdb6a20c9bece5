"""Each method's own settings, which `--option` and its Processing algorithm take."""

from dataclasses import dataclass

from wsnplan.model.declaration import declare
from wsnplan.model.values import METRES, SHARE, Choice, Number

_BITS = Number("BITS", "a whole number of bits from 0 to 100,000,000", high=1e8, whole=True)
_SOME_BITS = Number("BITS", "a whole number of bits from 1 to 100,000,000", low=1, high=1e8, whole=True)
_POSITIVE = Number("X", "a positive number up to 1,000,000,000", high=1e9, excluded=0)
_UP_TO_ONE = Number("X", "a number above 0 and up to 1", high=1, excluded=0)


def _count(most: int) -> Number:
    return Number("N", f"a whole number from 1 to {most:,}", low=1, high=most, whole=True)


@dataclass(frozen=True)
class NoSettings:
    pass


@dataclass(frozen=True)
class LdmSettings:
    """The paper gives no values, so the defaults only show the formulas at work."""

    message_bits: int = declare(_SOME_BITS, 256, "Message, m (bits)", "The longest message that a node sends.")
    padding_bits: int = declare(_BITS, 32, "Padding, β (bits)", "What each node on the way adds to a message.")
    buffer_bits: int = declare(
        _SOME_BITS, 512, "Buffer, B (bits)", "A node's buffer, and so the payload of one packet."
    )
    header_bits: int = declare(_BITS, 64, "Header, pk (bits)", "The header of each packet.")
    source_energy: float = declare(
        Number("E", "a positive number", excluded=0),
        1.0,
        "Source energy, E0 (any unit)",
        "The signal energy at distance 0, in any unit.",
    )
    decay: float = declare(
        Number("A", "a share from 0 to 1", high=1),
        0.5,
        "Decay, alpha (0 to 1)",
        "The share of that energy lost at the sensing range.",
    )


@dataclass(frozen=True)
class DiamondSettings:
    pattern: str = declare(
        Choice(("diamond", "square", "triangle")),
        "diamond",
        "Pattern",
        "The diamond becomes a square or a triangle as the ratio of the ranges changes. Name one to force it.",
    )


@dataclass(frozen=True)
class DeployRandomSettings:
    max_ccl: float | None = declare(
        Number("X", "a level from 1 to 1,000,000", low=1, high=1e6),
        None,
        "Highest communication level, Max_CCL (a ratio)",
        "Nodes are placed at least radio range / √max_ccl apart. Without it, Find-Max-Sen-Covrate chooses it.",
    )
    max_scl: float | None = declare(
        _POSITIVE,
        None,
        "Highest sensing level, Max_SCL (a ratio)",
        "No node goes where another senses more strongly than this. Without it, the paper's rule sets it.",
        advanced=True,
    )
    rotation_steps: int = declare(_count(360), 8, "Rotation steps", "The headings tried at each candidate place.")
    limit_candidate: int = declare(
        _count(1000), 3, "Places tried for each node", "The random places scored for each new node."
    )
    min_ccl_diff: float = declare(
        Number("X", "a number from 0.001 to 100", low=0.001, high=100),
        0.5,
        "Precision of the search, min_CCL_diff (levels)",
        "The search for Max_CCL ends once its bounds are closer than this.",
        advanced=True,
    )
    stop_coverage: float = declare(
        SHARE,
        1.0,
        "Coverage to stop at (0 to 1)",
        "The share of grid points that counts as full coverage. A little under 1 saves many nodes on a real site.",
    )
    grid_step: float | None = declare(
        METRES,
        None,
        "Grid step (m)",
        "The spacing of grid points. Without it, a sixtieth of the radio range or a thirtieth of the sensing range.",
        advanced=True,
    )


@dataclass(frozen=True)
class VirtualForceSettings:
    variant: str = declare(
        Choice(("opt", "ica", "eca")),
        "opt",
        "Variant",
        "ica moves sensors as their incircles and eca as their excircles. opt picks one and also turns the sensors.",
    )
    max_loops: int = declare(_count(100_000), 1000, "Most loops", "How many steps the sensors take at most.")
    stop_coverage: float = declare(
        SHARE, 0.98, "Coverage to stop at (0 to 1)", "The paper's threshold, at which the sensors stop early."
    )
    alpha: float = declare(
        _UP_TO_ONE,
        0.86,
        "Closeness, alpha (0 to 1)",
        "Two circles repel within this share of their summed radii, and attract beyond it.",
        advanced=True,
    )
    max_step: float = declare(
        _UP_TO_ONE,
        0.5,
        "Longest step (0 to 1)",
        "The cap on the first step, as a share of a circle's radius. It falls evenly to nothing over the loops.",
        advanced=True,
    )
    move_energy: float = declare(
        _POSITIVE,
        0.009667,
        "Energy to move (Wh/m)",
        "Watt-hours for each metre. The default is the paper's.",
        advanced=True,
    )
    turn_energy: float = declare(
        _POSITIVE,
        6.458e-6,
        "Energy to turn (Wh/degree)",
        "Watt-hours for each degree. The default is the paper's.",
        advanced=True,
    )
