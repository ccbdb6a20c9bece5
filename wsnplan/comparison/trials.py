"""Which plans a comparison makes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from wsnplan.errors import InputError
from wsnplan.methods import METHODS, Method, setting_name
from wsnplan.model.declaration import Option
from wsnplan.model.values import Choice, Density, FieldOfView, Number, Size
from wsnplan.options import OPTIONS, Settings, options_of
from wsnplan.options.suitability import check_suits, objection
from wsnplan.wording import either, shown

BOTH_RANGES = "range"  # LDM's study has one range for sensing and radio
_OVERRIDDEN = {"sensing_range": "shape", "fov": "shape", "radio_range": "radio_shape", "radio_fov": "radio_shape"}


@dataclass(frozen=True)
class Trial:
    settings: Settings
    value: float | str | None  # of the swept option
    file: str

    @property
    def name(self) -> str:
        """That of its method, or of its kind of job if that has no choice of methods."""
        return self.settings.method if self.settings.kind.senses else self.settings.kind.name


@dataclass(frozen=True)
class Trials:
    swept: str | None
    runs: list[Trial]
    left_out: list[str]  # a sentence for each cause


def trials_for(settings: Settings) -> Trials:
    if not settings.kind.senses:
        return _sweep_of_a_job(settings)
    methods = [METHODS[name] for name in settings.methods or METHODS]
    own = {setting_name(key): value for key, value in (settings.option or {}).items()}
    swept, values = _sweep(settings, methods)
    runs, causes = [], dict[str, dict[str, list[object]]]()
    for method in methods:
        for number, value in enumerate(values):
            run = _settings_for(method, settings, own, swept, value)
            if settings.methods:
                check_suits(method, run)
            cause = objection(method, run)
            if swept and swept not in {*OPTIONS, BOTH_RANGES, *method.options}:
                cause = f"there is no setting {swept} to sweep"
            if cause:
                causes.setdefault(cause, {}).setdefault(method.name, []).append(value)
            else:
                runs.append(Trial(run, value, f"{method.name}{_suffix(swept, values, number)}.gpkg"))
    left_out = []
    for cause, names in causes.items():
        some = next(iter(names.values()))
        when = f" where {swept} is {either([shown(value) for value in some])}" if len(some) < len(values) else ""
        left_out.append(f"Left out {', '.join(names)}{when}: {cause}.")
    if not runs:
        raise InputError(f"No method is left to compare. {' '.join(left_out)}")
    known = dict.fromkeys(key for run in runs for key in METHODS[run.settings.method].options)
    for key in sorted(own.keys() - known.keys()):
        way_out = f"use {', '.join(known)}" if known else "they have none, so leave that out"
        raise InputError(f"--option {key} is not a setting of any method compared: {way_out}.")
    return Trials(swept, runs, left_out)


def _sweep_of_a_job(settings: Settings) -> Trials:
    swept, values = _sweep(settings, [])
    files = [f"{settings.kind.name}{_suffix(swept, values, number)}.gpkg" for number in range(len(values))]
    runs = [replace(settings, **{str(swept): value}) for value in values]  # type: ignore[arg-type]
    return Trials(swept, list(map(Trial, runs, values, files)), [])


def _sweep(settings: Settings, methods: list[Method]) -> tuple[str | None, list[float | str | None]]:
    if settings.sweep is None:
        return None, [None]
    name = setting_name(settings.sweep[0].lstrip("-"))
    known: dict[str, Option] = {BOTH_RANGES: OPTIONS["sensing_range"]} if settings.kind.senses else {}
    own = {key: option for key, option in settings.kind.options(OPTIONS).items() if key in options_of("compare")}
    for options in (own, *(method.options for method in methods)):
        known |= {
            key: option
            for key, option in options.items()
            if isinstance(option.kind, Number | Choice | Size | Density | FieldOfView)
        }
    if name not in known:
        raise InputError(f"--sweep names {settings.sweep[0]}, which cannot be swept: use {', '.join(known)}.")
    for changed in _changed(name):
        if changed in _OVERRIDDEN and getattr(settings, _OVERRIDDEN[changed]):
            shape = OPTIONS[_OVERRIDDEN[changed]].flag
            raise InputError(f"--sweep {name} would change nothing, since {shape} overrides it: leave one of them out.")
    return name, list(dict.fromkeys(known[name].kind.parse(value, f"--sweep {name}") for value in settings.sweep[1]))


def _changed(swept: str) -> tuple[str, ...]:
    return ("sensing_range", "radio_range") if swept == BOTH_RANGES else (swept,)


def _settings_for(
    method: Method, settings: Settings, own: Mapping[str, object], swept: str | None, value: object
) -> Settings:
    changes = dict.fromkeys(_changed(swept) if swept else (), value)
    option = {key: item for key, item in {**own, **changes}.items() if key in method.options}
    method.parse(option)  # a bad value is refused before any plan is made
    shared = {key: item for key, item in changes.items() if key in OPTIONS}
    return replace(settings, method=method.name, option=option, **shared)  # type: ignore[arg-type]


def _suffix(swept: str | None, values: list[float | str | None], number: int) -> str:
    """Return the end of a file's name in a sweep: the value, or its number if the values are not safe in file names."""
    if swept is None:
        return ""
    words = [shown(value).lower() for value in values]
    are_safe = len(set(words)) == len(words) and all(re.fullmatch(r"[a-z0-9_.+-]{1,40}", word) for word in words)
    return f"_{swept}_{words[number] if are_safe else number + 1}"
