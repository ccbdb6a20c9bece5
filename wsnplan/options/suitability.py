"""Which methods suit a job."""

from wsnplan.errors import InputError
from wsnplan.methods import DEFAULT_METHOD, METHODS, Method
from wsnplan.model.device import Device, Pattern
from wsnplan.options import Settings
from wsnplan.solver.problem import Problem
from wsnplan.wording import either

_NO_CAMERAS = "it knows no camera's tilt or blind zone"


def objection(method: Method, settings: Settings) -> str | None:
    """Why the method does not suit, as far as the options show. Raises InputError where no method could do the job."""
    if settings.wired and method.is_published:
        return "it lays out a radio network, and the devices are --wired"
    if settings.camera and method.is_published:
        return _NO_CAMERAS
    if settings.existing:
        takes_them = method.moves_nodes or not method.is_published
        return None if takes_them else "it lays out a whole network, and cannot start from --existing"
    return None if settings.catalog else _misfit(method, settings.device())


def check_takes(method: Method, problem: Problem) -> None:
    """Refuse a method that does not suit the job, judging by its layers and its catalogue once they are read."""
    if not method.is_published:
        return
    if len(problem.device_types) > 1 or problem.device_types[0].sensing is None:
        cause: str | None = "it knows one model of sensor, and cannot choose from this --catalog"
    elif problem.site.imaging:
        cause = _NO_CAMERAS
    elif problem.site.mounts.has_fixtures or problem.site.mountable.is_empty:
        cause = "it places its nodes freely on ground, and --candidates has points or lines"
    else:
        cause = _misfit(method, problem.device)
    if cause:
        raise InputError(f"The method {method.name} does not suit, since {cause}: use {DEFAULT_METHOD}.")


def check_suits(method: Method, settings: Settings) -> None:
    if (cause := objection(method, settings)) is not None:
        others = [name for name, other in METHODS.items() if objection(other, settings) is None]
        raise InputError(f"The method {method.name} does not suit, since {cause}: use {either(others)}.")


def _misfit(method: Method, device: Device) -> str | None:
    for part, pattern in (("sensor", device.sensing), ("radio", device.radio)):
        if method.is_lattice and not pattern.is_round:
            return f"a lattice needs a {part} that reaches all round, and this one {_fault(pattern)}"
    return None


def _fault(pattern: Pattern) -> str:
    if not pattern.vertices:
        return f"spans {pattern.fov:g}°"
    if not pattern.sure_reach:
        return "is blind on one side"
    return f"reaches {pattern.reach:g} m one way but only {pattern.sure_reach:.3g} m another"
