"""Fit the path loss to readings: a robust regression with priors, judged on places that it has not seen."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import lsq_linear

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_xy
from wsnplan.radio.landscape import Paths
from wsnplan.radio.propagation import free_space
from wsnplan.radio.terms import NEAREST, Terms, terms_of

# The error that the model expects of itself, in dB. ITU-R P.1411 gives 7 for the scatter from place to place, and we
# allow as much again, independently, for how a site differs from those where the models were measured.
SHIPPED_SIGMA = 10.0
_SCATTER = 7.0
# For the offset in dB, the slope in dB for each tenfold distance, and the change to the weight of each of the shadow,
# the wall, the trees and the hills: the prior's standard deviation, and the limits that keep the loss rising.
_PRIOR = np.array([7, 7, 0.4, 0.4, 0.4, 0.3])
_LIMITS = (-np.inf, -15, -0.9, -0.9, -0.9, -0.7), (np.inf, 25, 1, 1, 1, 1)
_OUTLIER = 2 * _SCATTER  # Huber's limit, beyond which a reading pulls no harder
_ROUNDS, _STEP = 8, 1e-4  # of the fit, and for its derivatives
_PLACE = 15.0  # metres; readings in one such square share their surroundings, and together count as one
_HALVINGS = 3  # of the area, into blocks that are held out in turn
_PRIOR_PLACES = 8  # the shipped error and scatter count as much as those at this many places
_BOTH_RAYS = 6.0  # dB; the most that a reflection can gain over free space


@dataclass(frozen=True)
class Calibration:
    """Corrections to the loss, in the order of `_PRIOR`. As shipped there are none."""

    corrections: tuple[float, ...] = (0.0,) * len(_PRIOR)
    # The slope acts between these log10 metres, about the middle one. It is not carried beyond the readings.
    decades: tuple[float, float, float] = (0, 0, 0)
    sigma_db: float = SHIPPED_SIGMA
    readings: int = 0
    places: int = 0
    rmse_before: float | None = None
    rmse_after: float | None = None  # on readings that were held out; None if all are from one place

    def loss(self, paths: Paths, megahertz: Floats) -> Floats:
        terms = terms_of(paths, megahertz)
        if not self.readings:
            return terms.total()
        least = free_space(np.maximum(paths.distance, NEAREST), megahertz) - _BOTH_RAYS
        return np.asarray(np.maximum(_corrected(terms, self.slope_part(paths), np.array(self.corrections)), least))

    def slope_part(self, paths: Paths) -> Floats:
        """What the slope is multiplied by."""
        near, middle, far = self.decades
        return np.asarray(np.clip(np.log10(np.maximum(paths.distance, NEAREST)), near, far) - middle)


def _corrected(terms: Terms, decades: Floats, corrections: Floats) -> Floats:
    return np.asarray(terms.weighted(1 + corrections[2:]).total() + corrections[0] + corrections[1] * decades)


def calibrated(paths: Paths, megahertz: Floats, measured: Floats, starts: Complexes, ends: Complexes) -> Calibration:
    """Fit to the `measured` losses of paths between these points."""
    pairs = np.sort(np.round(np.column_stack([starts, ends]) / _PLACE), axis=1)
    distinct, place, counts = np.unique(
        np.hstack([pairs.real, pairs.imag]), axis=0, return_inverse=True, return_counts=True
    )
    place, weights = place.ravel(), 1 / counts[place.ravel()]

    def part(rows: Bools) -> tuple[Paths, Floats]:
        return Paths(*(column[rows] for column in paths)), megahertz[rows]

    def fitted(rows: Bools) -> Calibration:
        return _fitted(*part(rows), measured[rows], weights[rows])

    def rmse(predicted: Floats) -> float:
        return float(np.sqrt(np.average((measured - predicted) ** 2, weights=weights)))

    before, after = rmse(Calibration().loss(paths, megahertz)), None
    if len(counts) > 1:
        block = _blocks(as_xy(distinct[:, :2].sum(axis=1) + 1j * distinct[:, 2:].sum(axis=1)))[place]
        held_out = np.empty(len(measured))
        for each in np.unique(block):
            held_out[block == each] = fitted(block != each).loss(*part(block == each))
        after = rmse(held_out)
    variance = np.average(
        np.square([before if after is None else after, SHIPPED_SIGMA]), weights=[len(counts), _PRIOR_PLACES]
    )
    return replace(
        fitted(np.ones(len(measured), dtype=bool)),
        sigma_db=float(np.sqrt(variance)),
        places=len(counts),
        rmse_before=before,
        rmse_after=after,
    )


def _fitted(paths: Paths, megahertz: Floats, measured: Floats, weights: Floats) -> Calibration:
    decades = np.log10(np.maximum(paths.distance, NEAREST))
    span = float(decades.min()), float(np.average(decades, weights=weights)), float(decades.max())
    blank = Calibration(decades=span, readings=len(measured))
    terms, decades, found = terms_of(paths, megahertz), blank.slope_part(paths), np.zeros(len(_PRIOR))
    steps = _STEP * np.eye(len(found))
    for _ in range(_ROUNDS):  # of Gauss-Newton, each with Huber's weights for the errors so far
        predicted = _corrected(terms, decades, found)
        slopes = np.column_stack([_corrected(terms, decades, found + step) - predicted for step in steps]) / _STEP
        errors = measured - predicted
        scale = np.sqrt(weights / np.maximum(abs(errors) / _OUTLIER, 1)) / _scatter(errors, weights)
        # The offset's prior is on the mean change of all predictions, so a wrong antenna or power moves nothing else.
        priors = np.diag(1 / _PRIOR)
        priors[0] = np.average(slopes, axis=0, weights=weights) / _PRIOR[0]
        wanted = np.append((errors + slopes @ found) * scale, 0 * _PRIOR)
        found = lsq_linear(np.vstack([slopes * scale[:, None], priors]), wanted, _LIMITS, method="bvls").x
    return replace(blank, corrections=tuple(found.tolist()))


def _scatter(errors: Floats, weights: Floats) -> float:
    """Readings that disagree with each other count for less against the priors."""
    spread = weights @ np.minimum(abs(errors - np.average(errors, weights=weights)), 2 * _OUTLIER) ** 2
    return float(np.sqrt((spread + _PRIOR_PLACES * _SCATTER**2) / (weights.sum() + _PRIOR_PLACES)))


def _blocks(xy: Floats) -> Ints:
    """Number the points by compact blocks of equal counts."""
    groups = [np.arange(len(xy))]
    for _ in range(_HALVINGS):
        ordered = [rows[np.argsort(xy[rows, np.ptp(xy[rows], axis=0).argmax()], kind="stable")] for rows in groups]
        groups = [half for rows in ordered for half in np.array_split(rows, 2) if len(half)]
    return np.repeat(np.arange(len(groups)), list(map(len, groups)))[np.argsort(np.concatenate(groups))]
