"""Intervals and p-values that agree."""

import numpy as np

from outward._base.arrays import Floats, floats
from outward.stats.designs.fits._sandwich import Fit
from outward.stats.inference._evidence import ROUNDING, Verdict

_MARGIN = 1e-3
_NOISE = 1e-13  # of arithmetic, in a fit whose outcomes and columns are standardized


def intervals_of(fit: Fit, level: float) -> Floats:
    """The estimates, low ends, high ends and p-values, all from one t statistic."""
    from scipy.special import stdtr, stdtrit

    freedom = fit.freedom[:, None]
    estimate, error = (np.where(np.abs(own) < _NOISE, 0, own) for own in (fit.estimate, fit.error))
    reach = stdtrit(freedom, (1 + level) / 2) * error
    pvalue = 2 * stdtr(freedom, -np.abs(estimate) / np.maximum(error, ROUNDING))
    return floats([estimate, estimate - reach, estimate + reach, pvalue])


def agreeing(interval: Floats, verdict: Verdict, level: float) -> Floats:
    """With the test's p-value. If they disagree on 0, the test sets the end that is nearer to it.

    That end inverts the test by a secant: its normal score is known at 0, and is 0 at the estimate.
    """
    from scipy.special import ndtri

    (estimate, low, high, _), alpha = interval, 1 - level + ROUNDING
    if np.isnan(low) or verdict.least > alpha:
        return interval
    ends, near, rejects = [low, high], int(estimate < 0), verdict.pvalue <= alpha
    # An estimate well inside its reach of 0 shows that the test has seen more than a shift.
    if rejects == (low <= 0 <= high) and 3 * abs(estimate) > abs(ends[near] - estimate):
        ratio = float(ndtri(alpha / 2) / min(ndtri(verdict.pvalue / 2), -_MARGIN))
        ratio = min(ratio, 1 - _MARGIN) if rejects else min(max(ratio, 1 + _MARGIN), 2)
        ends[near] = estimate * (1 - ratio)
    return floats([estimate, *ends, verdict.pvalue])
