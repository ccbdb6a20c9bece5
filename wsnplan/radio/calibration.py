"""Fit the path loss to readings: a robust regression with priors, judged on places that it has not seen."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_xy
from wsnplan.radio.landscape import Paths
from wsnplan.radio.terms import NEAREST, WEIGHTED, LossModel, Terms

# The corrections are an offset in dB, a slope in dB for each tenfold distance, and a change to the weight of each term
# of `WEIGHTED`. These limits keep the loss rising.
_LIMITS = np.array([(-np.inf, np.inf), (-18, 25), *[(-0.9, 1)] * len(WEIGHTED)]).T
_OUTLIER = 14.0  # dB; Huber's limit, beyond which a reading pulls no harder
_ROUNDS, _STEP = 8, 1e-4  # of the fit, and for its derivatives
_PLACE = 15.0  # metres; readings in one such square share their surroundings, and together count as one
_HALVINGS = 3  # of the area, into blocks that are held out in turn
_PRIOR_PLACES = 8  # the shipped error and scatter count as much as those at this many places
_BOTH_RAYS = 6.0  # dB; the most that a reflection can gain over free space
_LOST_ANYWAY = 0.05  # the share of packets that collisions and interference take, however strong the signal is


class Readings(NamedTuple):
    paths: Paths
    megahertz: Floats
    starts: Complexes
    ends: Complexes
    loss: Floats  # dB, as measured. For a lost packet it is the most loss at which it would have arrived.
    is_lost: Bools

    def take(self, rows: Ints | Bools) -> "Readings":
        paths = Paths(*(column[rows] for column in self.paths))
        return Readings(
            paths, self.megahertz[rows], self.starts[rows], self.ends[rows], self.loss[rows], self.is_lost[rows]
        )


@dataclass(frozen=True)
class Calibration:
    """A model of the loss with its corrections. As shipped there are none."""

    model: LossModel = field(default_factory=LossModel)
    corrections: tuple[float, ...] = (0.0,) * _LIMITS.shape[1]
    # The slope acts between these log10 metres, about the middle one. It is not carried beyond the readings.
    decades: tuple[float, float, float] = (0, 0, 0)
    site_factor: float = 1  # on the shipped error that all links of the site share
    scatter_factor: float = 1  # on the shipped error of each link's own, on level ground
    readings: int = 0  # of packets that arrived
    lost: int = 0
    places: int = 0
    rmse_before: float | None = None
    rmse_after: float | None = None  # on readings that were held out; None if all are from one place

    def loss(self, paths: Paths, megahertz: Floats) -> Floats:
        """The median loss in dB."""
        terms = self.model.terms(paths, megahertz)
        if not any(self.corrections):
            return terms.total()
        corrected = _corrected(terms, self.slope_part(paths), np.array(self.corrections))
        return np.asarray(np.maximum(corrected, terms.free_space - _BOTH_RAYS))

    def sigma(self, paths: Paths) -> Floats:
        """The standard deviation of each real loss about the predicted one, in dB."""
        own = np.hypot(self.scatter_factor * self.model.scatter(paths), self.hills_sigma(paths))
        return np.asarray(np.hypot(self.site_sigma, own))

    def hills_sigma(self, paths: Paths) -> Floats:
        return np.asarray(self.model.constants.hills_sigma * paths.hills)

    @property
    def site_sigma(self) -> float:
        """The part of `sigma` that all links of the site share."""
        return self.site_factor * self.model.constants.site_sigma_db

    @property
    def sigma_in_town(self) -> float:
        """The `sigma` of a link among buildings on level ground."""
        return float(np.hypot(self.site_sigma, self.scatter_factor * self.model.constants.town_sigma_db))

    def slope_part(self, paths: Paths) -> Floats:
        """What the slope is multiplied by."""
        near, middle, far = self.decades
        return np.asarray(np.clip(np.log10(np.maximum(paths.distance, NEAREST)), near, far) - middle)

    def errors(self, readings: Readings) -> Floats:
        """How much more each reading lost than is predicted."""
        return np.asarray(readings.loss - self.loss(readings.paths, readings.megahertz))


def _corrected(terms: Terms, decades: Floats, corrections: Floats) -> Floats:
    return np.asarray(terms.weighted(1 + corrections[2:]).total() + corrections[0] + corrections[1] * decades)


def calibrated(model: LossModel, readings: Readings) -> Calibration:
    """Fit the model to readings, of which at least one must have arrived."""
    place, middles = _places(readings)
    weights, arrived = 1 / np.bincount(place)[place], ~readings.is_lost

    def rmse(errors: Floats) -> float:
        return float(np.sqrt(np.average(errors[arrived] ** 2, weights=weights[arrived])))

    before = Calibration(model).errors(readings)
    held_out, block = before.copy(), _blocks(middles)[place]
    for each in np.unique(block) if len(middles) > 1 else ():
        fit = _fitted(model, readings.take(block != each), weights[block != each])
        held_out[block == each] = fit.errors(readings.take(block == each))
    return replace(
        _with_error(_fitted(model, readings, weights), readings, held_out, weights),
        readings=int(arrived.sum()),
        lost=int(readings.is_lost.sum()),
        places=len(middles),
        rmse_before=rmse(before),
        rmse_after=rmse(held_out) if len(middles) > 1 else None,
    )


def _places(readings: Readings) -> tuple[Ints, Floats]:
    """The number of each reading's place, and a point for each place that is near those of similar links."""
    pairs = np.sort(np.round(np.column_stack([readings.starts, readings.ends]) / _PLACE), axis=1)
    distinct, place = np.unique(np.hstack([pairs.real, pairs.imag]), axis=0, return_inverse=True)
    return place.ravel(), as_xy(distinct[:, :2].sum(axis=1) + 1j * distinct[:, 2:].sum(axis=1))


def _fitted(model: LossModel, readings: Readings, weights: Floats) -> Calibration:
    from scipy.optimize import lsq_linear  # which is slow to import, and only a walk test needs

    constants, paths = model.constants, readings.paths
    decades = np.log10(np.maximum(paths.distance, NEAREST))
    span = float(decades.min()), float(np.average(decades, weights=weights)), float(decades.max())
    blank = Calibration(model, decades=span)
    terms, decades = model.terms(paths, readings.megahertz), blank.slope_part(paths)
    spreads = np.array([constants.site_sigma_db, constants.slope_sigma_db, *[constants.weight_sigma] * len(WEIGHTED)])
    found, steps = np.zeros(len(spreads)), _STEP * np.eye(len(spreads))
    scatter = shipped = float(model.scatter(paths).mean())
    for _ in range(_ROUNDS):  # of Gauss-Newton, each with the weights for the errors so far
        predicted = _corrected(terms, decades, found)
        slopes = np.column_stack([_corrected(terms, decades, found + step) - predicted for step in steps]) / _STEP
        errors = readings.loss - predicted
        scatter = _scatter(_evidence(errors, readings.is_lost, scatter), weights, shipped)
        evidence = _evidence(errors, readings.is_lost, scatter)
        scale = np.sqrt(weights * evidence.weight) / scatter
        # The offset's prior is on the mean change of all predictions, so a wrong antenna or power moves nothing else.
        priors = np.diag(1 / spreads)
        priors[0] = np.average(slopes, axis=0, weights=weights) / spreads[0]
        wanted = np.append((evidence.step + slopes @ found) * scale, 0 * spreads)
        found = lsq_linear(np.vstack([slopes * scale[:, None], priors]), wanted, tuple(_LIMITS), method="bvls").x
    return replace(blank, corrections=tuple(found.tolist()))


class _Evidence(NamedTuple):
    """What each reading says of its error."""

    mean: Floats
    variance: Floats  # 0 for a packet that arrived
    step: Floats  # the change of the prediction that Newton's method asks for
    weight: Floats  # of that step


def _evidence(errors: Floats, is_lost: Bools, scatter: float) -> _Evidence:
    """A lost packet says only that its error was greater than the given one, as in Tobin's censored regression."""
    z = np.clip(errors / scatter, -20, 20)
    hazard = np.exp(-(z**2) / 2 - log_ndtr(-z)) / np.sqrt(2 * np.pi)  # the mean of a standard normal beyond z
    too_weak = (1 - _LOST_ANYWAY) * np.exp(log_ndtr(-z))
    was_weak = too_weak / (too_weak + _LOST_ANYWAY)  # the probability that the signal was to blame
    mean = was_weak * hazard
    lost = scatter * mean, scatter**2 * (1 + z * mean - mean**2), scatter / (hazard - z), mean * (hazard - z)
    arrived = errors, 0 * errors, errors, 1 / np.maximum(abs(errors) / _OUTLIER, 1)
    return _Evidence(*np.where(is_lost, lost, arrived))


def _scatter(evidence: _Evidence, weights: Floats, shipped: float) -> float:
    """Readings that disagree with each other count for less against the priors."""
    deviations = np.minimum(abs(evidence.mean - np.average(evidence.mean, weights=weights)), 2 * _OUTLIER)
    return float(np.sqrt(_blended(deviations**2 + evidence.variance, weights, shipped**2)))


def _blended(squares: Floats, weights: Floats, shipped: float) -> float:
    return float((weights @ squares + _PRIOR_PLACES * shipped) / (weights.sum() + _PRIOR_PLACES))


def _with_error(fit: Calibration, readings: Readings, held_out: Floats, weights: Floats) -> Calibration:
    """Scale the shipped error to the errors at places that were held out. The part for hills stays as it is."""

    def mean_square(values: Floats) -> float:
        return float(np.average(values**2, weights=weights))

    paths = readings.paths
    variance = shipped = mean_square(fit.sigma(paths))
    for _ in range(_ROUNDS):  # what a lost packet says of the error depends on the error's size
        evidence = _evidence(held_out, readings.is_lost, np.sqrt(variance))
        variance = _blended(evidence.mean**2 + evidence.variance, weights, shipped)
    on_level_ground = max(variance - mean_square(fit.hills_sigma(paths)), variance / 2)
    # Neighbouring places err together, so each block counts as one independent reading of the site's error.
    site, scatter = fit.site_sigma**2, mean_square(fit.model.scatter(paths))
    site_left = 1 / (1 / site + min(weights.sum(), 2**_HALVINGS) / scatter)
    scale = on_level_ground / (site_left + scatter)
    return replace(fit, site_factor=float(np.sqrt(scale * site_left / site)), scatter_factor=float(np.sqrt(scale)))


def _blocks(xy: Floats) -> Ints:
    """Number the points by compact blocks of equal counts."""
    groups = [np.arange(len(xy))]
    for _ in range(_HALVINGS):
        ordered = [rows[np.argsort(xy[rows, np.ptp(xy[rows], axis=0).argmax()], kind="stable")] for rows in groups]
        groups = [half for rows in ordered for half in np.array_split(rows, 2) if len(half)]
    return np.repeat(np.arange(len(groups)), list(map(len, groups)))[np.argsort(np.concatenate(groups))]
