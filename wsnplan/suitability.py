"""Which methods suit a job."""

from wsnplan.errors import InputError
from wsnplan.methods import METHODS, Method
from wsnplan.model.device import Pattern
from wsnplan.options import Settings
from wsnplan.wording import either


def objection(method: Method, settings: Settings) -> str | None:
    """Why the method does not suit, if it does not. Raises InputError where no method could do the job."""
    if settings.existing:
        return None if method.moves_nodes else "only a method that moves nodes can start from --existing"
    device = settings.device()
    for part, pattern in (("sensor", device.sensing), ("radio", device.radio)):
        if method.is_lattice and not pattern.is_round:
            return f"a lattice needs a {part} that reaches all round, and this one {_fault(pattern)}"
    return None


def check_suits(method: Method, settings: Settings) -> None:
    if (cause := objection(method, settings)) is not None:
        others = [name for name, other in METHODS.items() if objection(other, settings) is None]
        raise InputError(f"The method {method.name} does not suit, since {cause}: use {either(others)}.")


def _fault(pattern: Pattern) -> str:
    if not pattern.vertices:
        return f"spans {pattern.fov:g}°"
    if not pattern.sure_reach:
        return "is blind on one side"
    return f"reaches {pattern.reach:g} m one way but only {pattern.sure_reach:.3g} m another"
