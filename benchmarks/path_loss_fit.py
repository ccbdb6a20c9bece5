"""Fit the constants of `wsnplan/radio/constants.py` to sets of measured links."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, minimize

from benchmarks.measured_sets import MeasuredSet, rms
from wsnplan.geometry.arrays import Floats
from wsnplan.radio.constants import Constants
from wsnplan.radio.terms import WEIGHTED

# The value that each constant is drawn towards, and its standard deviation. With these values, a typical line in a
# town has about Hata's median. The 5 dB are SM.2028's for quasi-open ground, and the 7 dB COST 231's for a wall.
_PRIORS = {
    "hardware_db": (3, 3),
    "microwave_db": (3, 3),
    "rural_db": (5, 5),
    "clear_share": (0.5, 0.2),
    "shadow_share": (0.4, 0.2),
    "wall_db": (7, 3.5),
}
_INDEPENDENT = 30  # a set counts as this many readings at most, since the errors of neighbours are alike
_SCATTER, _BIAS = 8.0, 5.0  # dB; roughly those of a reading and of a set, by which the two are weighed
_PLACE = 10.0  # metres
_SIGMAS = ("country_sigma_db", "town_sigma_db", "hills_sigma")


def _weight(each: MeasuredSet) -> int:
    return min(len(each.readings.loss), _INDEPENDENT)


def joining_constants(sets: Sequence[MeasuredSet]) -> Constants:
    """Least squares, with the priors. Only the constants that join the terms are fitted."""
    means, spreads = np.array(list(_PRIORS.values())).T

    def constants(values: Floats) -> Constants:
        return Constants(**dict(zip(_PRIORS, values.tolist(), strict=True)))

    def residuals(values: Floats) -> Floats:
        parts = [(values - means) / spreads]
        for each in sets:
            errors = each.errors(constants(values))
            parts.append((errors - errors.mean()) / _SCATTER * np.sqrt(_weight(each) / len(errors)))
            parts.append(errors.mean(keepdims=True) / np.sqrt(_BIAS**2 + _SCATTER**2 / _weight(each)))
        return np.concatenate(parts)

    return constants(least_squares(residuals, means, bounds=(0, np.inf)).x)


def left_out(sets: Sequence[MeasuredSet]) -> list[Constants]:
    """For each set, the joining constants that were fitted to the others."""
    return [joining_constants([other for other in sets if other is not each]) for each in sets]


def with_errors(constants: Constants, sets: Sequence[MeasuredSet], unseen: Sequence[Constants]) -> Constants:
    """Add the expected errors and the priors, from each set's errors under the `unseen` constants of `left_out`."""
    errors = [each.errors(own) for each, own in zip(sets, unseen, strict=True)]
    scatters = [each.centred(own) for each, own in zip(sets, errors, strict=True)]
    slopes, weights = zip(*(_corrections(each, constants) for each in sets), strict=True)
    return replace(
        _with_scatter(constants, sets, scatters),
        site_sigma_db=_site_sigma(sets, errors),
        device_share=_device_share(sets, scatters),
        slope_sigma_db=rms(list(slopes)),
        weight_sigma=rms(np.concatenate(weights)),
    )


def _site_sigma(sets: Sequence[MeasuredSet], errors: Sequence[Floats]) -> float:
    """The spread of the sets' mean errors, less what a mean of so few readings has by chance."""
    known = [(own, _weight(each)) for each, own in zip(sets, errors, strict=True) if each.has_power]
    return float(np.sqrt(max(np.mean([own.mean() ** 2 - own.var() / count for own, count in known]), 0)))


def _with_scatter(constants: Constants, sets: Sequence[MeasuredSet], scatters: Sequence[Floats]) -> Constants:
    """The most likely standard deviations of a link's own error."""

    def changed(logarithms: Floats) -> Constants:
        return replace(constants, **dict(zip(_SIGMAS, np.exp(logarithms).tolist(), strict=True)))

    def surprise(logarithms: Floats) -> float:
        total = 0.0
        for each, scatter in zip(sets, scatters, strict=True):
            sigma = replace(each.predictor(changed(logarithms)), site_factor=0).sigma(each.readings.paths)
            total += _weight(each) * float(np.mean(np.log(sigma) + (scatter / sigma) ** 2 / 2))
        return total

    return changed(minimize(surprise, np.log([_SCATTER, _SCATTER, 0.3])).x)


def _device_share(sets: Sequence[MeasuredSet], scatters: Sequence[Floats]) -> float:
    """The correlation between the errors of two groups' links to one place. Each end can take half at most."""
    pairs = []
    for each, scatter in zip(sets, scatters, strict=True):
        moving = max(each.readings.starts, each.readings.ends, key=lambda ends: len(np.unique(ends)))
        place = np.round(moving / _PLACE)
        means = [pd.Series(scatter[rows]).groupby([place[rows].real, place[rows].imag]).mean() for rows in each.groups]
        pairs += [pd.concat(two, axis=1, join="inner").to_numpy() for two in combinations(means, 2)]
    shared = np.vstack([np.empty((0, 2)), *pairs])
    return float(np.clip(np.corrcoef(shared.T)[0, 1], 0, 0.5)) if len(shared) > 2 else 0.5


def _corrections(each: MeasuredSet, constants: Constants) -> tuple[float, Floats]:
    """The slope that suits the set best, and the change to the weight of each term that varies in it by over 2 dB."""
    readings = each.readings
    terms = each.predictor(constants).model.terms(readings.paths, readings.megahertz)
    errors, decades = each.centred(each.errors(constants)), each.centred(np.log10(readings.paths.distance))
    steps = 0.01 * np.eye(len(WEIGHTED))
    effects = [each.centred(terms.weighted(1 + step).total() - terms.total()) / step.sum() for step in steps]
    beyond_distance = [effect - decades * (effect @ decades) / (decades @ decades) for effect in effects]
    changes = [effect @ errors / (effect @ effect) for effect in beyond_distance if rms(effect) > 2]
    return float(decades @ errors / (decades @ decades)), np.array(changes)
