"""A penalized fit of Jones and Pewsey's sinh-arcsinh law, whose shape follows the covariate.

The median, the log spread and the skew are curves, and the weight of the tails is one number. They
are found by Fisher's scoring, and the curves' stiffness by Fellner and Schall's update.
"""

from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward.references.margins._knots import Places

_STEPS = 9
# Ridges are the precisions of normal priors, so few rows give a plain, nearly normal law.
_SHAPE_RIDGE, _SPREAD_TREND_RIDGE, _SKEW_TREND_RIDGE = 8.0, 3.0, 100.0
_USUAL_BEND_RIDGES = (3.0, 30.0, 300.0, 1.0)  # for each parameter, where its search starts
_PRIOR_FREEDOM = 0.5  # how hard those pull
_STIFFENING = 1.5  # the plain update follows noise a little
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(14)
_LIMITS = np.array([[-np.inf, -12, -2.5, -1.0], [np.inf, 12, 2.5, 0.7]])


@dataclass(frozen=True)
class Rows:
    """Values in robust units. The weights add up to the number of rows that they are worth."""

    values: Floats
    weights: Floats
    places: Places


@dataclass(frozen=True)
class Curves:
    """What each parameter is made of, at the knots: a constant, a `line` and `bends`."""

    line: Floats  # (knots, 0 or 1)
    bends: Floats

    def design(self) -> tuple[Floats, Integers, Floats]:
        """The columns; the parameter that each belongs to; and its fixed ridge, NaN for a bend."""
        ones, count = np.ones((len(self.line), 1)), self.bends.shape[1]
        trend = self.bends[:, :1]
        parts = [
            (0, ones, 1e-6),
            (0, self.line, 1e-2),
            (0, self.bends, np.nan),
            (1, ones, 1e-6),
            (1, trend, _SPREAD_TREND_RIDGE),
            (1, self.bends[:, 1 : 2 + count // 2], np.nan),
            (2, ones, _SHAPE_RIDGE),
            (2, trend, _SKEW_TREND_RIDGE),
            (2, self.bends[:, 1 : 2 + count // 4], np.nan),
            (3, ones, _SHAPE_RIDGE),
        ]
        widths = [columns.shape[1] for _, columns, _ in parts]
        return (
            np.hstack([columns for _, columns, _ in parts]),
            np.repeat([part[0] for part in parts], widths),
            np.repeat([part[2] for part in parts], widths),
        )


def quantiles(parameters: Floats, z: Floats) -> Floats:
    """Shape (knots, z), for parameters of shape (knots, 4)."""
    median, log_spread, skew, log_tail = parameters.T[:, :, None]
    tail = np.exp(log_tail)
    rise = np.sinh(np.arcsinh(z) / tail + skew) - np.sinh(skew)
    return floats(median + np.exp(log_spread) * tail / np.cosh(skew) * rise)


@dataclass(frozen=True)
class _Derivatives:
    """Each is by the four parameters along its first axis, with the median in local spreads."""

    z: Floats
    log_density: Floats
    of_z: Floats
    of_log_density: Floats

    @classmethod
    def at(cls, values: Floats, parameters: Floats) -> "_Derivatives":
        median, log_spread, skew, log_tail = parameters
        tail, sinh = np.exp(log_tail), np.sinh(skew)
        cosh = np.sqrt(1 + sinh * sinh)
        offset = np.clip((values - median) * np.exp(-log_spread), -1e6, 1e6) * cosh / tail
        inner = sinh + offset
        inner_root = np.sqrt(1 + inner * inner)
        angle = tail * (np.arcsinh(inner) - skew)
        z = np.sinh(angle)
        z_root = np.sqrt(1 + z * z)
        log_density = np.log(z_root * cosh / inner_root) - z * z / 2 - log_spread
        of_inner = np.stack([-cosh / tail, -offset, cosh + offset * sinh / cosh, -offset])
        of_z = of_inner * (z_root * tail / inner_root)
        of_z[2] -= z_root * tail
        of_z[3] += z_root * angle
        scores = of_z * (z / (z_root * z_root) - z) - of_inner * (inner / (inner_root * inner_root))
        scores[1] -= 1
        scores[2] += sinh / cosh
        return cls(z, log_density, of_z, scores)


@dataclass(frozen=True)
class Fit:
    parameters: Floats  # (knots, 4)
    covariances: Floats  # (knots, 4, 4): of those, with the median in local spreads

    def held_out(self, rows: Rows) -> tuple[Floats, Floats]:
        """How each row's z-score would move in a fit that lacked it, and its log density there."""
        own = _Derivatives.at(rows.values, rows.places(self.parameters).T)
        scores = np.clip(own.of_log_density, -12, 12)
        pulls = np.einsum("ijk,ki->ji", rows.places(self.covariances), scores) * rows.weights
        leverages = np.minimum(rows.places(self.covariances[:, 0, 0]) * rows.weights, 0.6)
        pulls /= 1 - leverages
        shifts = np.clip((own.of_z * pulls).sum(axis=0), -2, 2)
        return -shifts, own.log_density - np.minimum((scores * pulls).sum(axis=0), 6)

    def z_variances(self, z: Floats) -> Floats:
        """Of the z-scores of the fitted quantiles, shape (knots, z)."""
        parameters = np.repeat(self.parameters.T[:, :, None], len(z), axis=2)
        slopes = _Derivatives.at(quantiles(self.parameters, z), parameters).of_z
        return floats(np.einsum("jik,ijl,lik->ik", slopes, self.covariances, slopes))


def _information(parameters: Floats) -> Floats:
    """Fisher's, for one row at each knot, by Gauss and Hermite's rule. Shape (knots, 4, 4)."""
    repeated = np.repeat(parameters.T[:, :, None], len(_NODES), axis=2)
    scores = _Derivatives.at(quantiles(parameters, _NODES), repeated).of_log_density.swapaxes(0, 1)
    return floats((scores * _NODE_WEIGHTS / _NODE_WEIGHTS.sum()) @ scores.swapaxes(1, 2))


def fit_sinh_arcsinh(rows: Rows, curves: Curves, start: Floats) -> Fit:
    """`start` has a rough median and log spread at each knot, shape (knots, 2)."""
    design, owner, fixed = curves.design()
    count, is_bend = len(design), np.isnan(fixed)
    owns = floats(owner[:, None] == np.arange(4))
    masses = rows.places.sums(rows.weights, count)
    typical = np.exp(masses @ start[:, 1] / masses.sum())
    usual_ridges = floats(_USUAL_BEND_RIDGES) / [typical**2, 1, 1, 1]
    ridges = np.where(is_bend, usual_ridges[owner], fixed)
    ridges[is_bend & (owner == 0)] /= 100  # a supple start loses no sharp turn
    coefficients = np.zeros(len(owner))
    for k, curve in enumerate(start.T):
        columns = design[:, owner == k]
        weighted = columns.T * (masses + 0.1) * (np.exp(-2 * start[:, 1]) if k == 0 else 1)
        gram = weighted @ columns + np.diag(ridges[owner == k])
        coefficients[owner == k] = np.linalg.solve(gram, weighted @ curve)

    def evaluated(coefficients: Floats) -> tuple[Floats, _Derivatives, float]:
        parameters = np.clip((design * coefficients) @ owns, *_LIMITS)
        own = _Derivatives.at(rows.values, rows.places(parameters).T)
        return parameters, own, float(rows.weights @ own.log_density)

    parameters, own, likelihood = evaluated(coefficients)
    for number in range(_STEPS):
        units = np.where(owner == 0, np.exp(-parameters[:, 1:2]), 1.0)
        scaled = design * units
        if number % 3 == 0:
            information = _information(parameters) * masses[:, None, None]
        hessian = np.vstack(
            [scaled[:, owner == k].T @ (scaled * information[:, k, owner]) for k in range(4)]
        )
        scores = own.of_log_density * rows.weights
        scores[0] *= np.exp(-rows.places(parameters[:, 1]))
        sums = np.column_stack([rows.places.sums(score, count) for score in scores])
        gradient = (design * sums[:, owner]).sum(axis=0)
        covariance = np.linalg.inv(hessian + np.diag(ridges))
        step = covariance @ (gradient - ridges * coefficients)
        merit = likelihood - ridges @ np.square(coefficients) / 2
        for _ in range(6):
            tried = evaluated(coefficients + step)
            if tried[2] - ridges @ np.square(coefficients + step) / 2 >= merit - 1e-9 * len(own.z):
                coefficients = coefficients + step
                parameters, own, likelihood = tried
                break
            step = step / 3
        freedoms = 1 - ridges * np.diag(covariance)
        if number < _STEPS - 1:
            used, sizes = (is_bend * freedoms) @ owns, (is_bend * np.square(coefficients)) @ owns
            stiffness = (
                _STIFFENING * (used + _PRIOR_FREEDOM) / (sizes + _PRIOR_FREEDOM / usual_ridges)
            )
            ridges = np.where(is_bend, stiffness[owner], fixed)
    spread = scaled[:, None, :] * owns.T
    return Fit(parameters, spread @ covariance @ spread.swapaxes(1, 2))
