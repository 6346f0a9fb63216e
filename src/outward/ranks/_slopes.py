"""R-estimates of the slopes of several responses: those that leave the least `Dispersion`.

It works on an orthonormal design and whitened residuals, where a standard error is near 1.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Booleans, Floats, Frozen, floats, lengths
from outward._base.notes import Note, warn
from outward._base.rows import inverse, lots
from outward._base.words import counted
from outward.ranks._dispersion import Dispersion, SlopeScore
from outward.robust._scales import robust_scales
from outward.robust._student import dependent_column
from outward.robust._whitening import fit_whitening, in_robust_units

MOST_STEPS = 60
_SETTLED = 0.03  # standard errors, in the root mean square
_NUDGE = 2.0
_COARSE = 0.1  # a rounding step, over the residuals' scale
_MOST_ROWS_POLISHED = 20_000

# From a change of the slopes to the dispersion, and its fall for each unit of them.
_Objective = Callable[[Floats], tuple[float, Floats]]


@dataclass(frozen=True, eq=False)
class Slopes(Frozen):
    """`estimate` is (m, d). A standard error is a covariate's factor times a response's."""

    estimate: Floats
    intercept: Floats
    errors_of_covariates: Floats
    errors_of_responses: Floats
    loadings: Floats  # (r, d): from independent errors to the responses', in units of theirs
    df: int
    converged: bool
    by_least_squares: tuple[int, ...] = ()  # the responses that are mostly one value

    @property
    def standard_errors(self) -> Floats:
        return floats(np.outer(self.errors_of_covariates, self.errors_of_responses))

    def half_widths(self, confidence_level: float) -> Floats:
        from scipy.special import stdtrit

        return floats(stdtrit(self.df, (1 + confidence_level) / 2) * self.standard_errors)

    def pvalues(self) -> Floats:
        """For each covariate, from Hotelling's law for its slopes together."""
        from scipy.special import fdtrc

        if not np.isfinite(self.errors_of_responses).all():
            return np.full(len(self.estimate), np.nan)
        r, varies = max(1, len(self.loadings)), self.errors_of_responses > 0
        ratios = self.estimate[:, varies] / self.standard_errors[:, varies]
        squares = np.square(ratios @ np.linalg.pinv(self.loadings[:, varies])).sum(axis=1)
        pvalues = fdtrc(r, self.df - r + 1, squares * (self.df - r + 1) / (r * self.df))
        # A response without any error settles the matter.
        return floats(np.where(self.estimate[:, ~varies].any(axis=1), 0, pvalues))


def _orthonormal(x: Floats, names: Sequence[str]) -> tuple[Floats, Floats]:
    """Centred orthonormal columns, and the matrix that takes slopes on them to slopes on x."""
    centred = x - np.median(x, axis=0)
    sizes = np.abs(centred).max(axis=0)
    centred /= np.where(sizes > 0, sizes, 1)
    centred -= centred.mean(axis=0)
    if x.shape[1] and (k := dependent_column(centred.T @ centred)) is not None:
        fault = "is collinear with the others" if sizes[k] else "is constant"
        raise ValueError(f"{names[k]} {fault}, so its slopes cannot be told apart. Leave it out.")
    design, triangle = np.linalg.qr(centred)
    return design, floats(np.linalg.inv(triangle) / sizes[:, None])


def _scales(residuals: Floats) -> Floats:
    scales = robust_scales(residuals)
    return floats(np.where(scales > 0, scales, 1))


def _start(design: Floats, y: Floats) -> Floats:
    """Least absolute deviations, rounded off near zero so that tied responses do not stick."""
    design, y = np.column_stack([np.ones(len(y)) / len(y) ** 0.5, design]), y - np.median(y, axis=0)
    slopes = design.T @ y
    for _ in range(200):
        residuals = y - design @ slopes
        scales = _scales(residuals)
        with np.errstate(over="ignore"):
            weighted = design / np.hypot(lengths(residuals / scales), 0.7)[:, None]
        step = np.linalg.lstsq(weighted.T @ design, weighted.T @ residuals)[0]
        slopes += step
        if np.abs(step / scales).max() < 1e-3:
            break
    return floats(slopes[1:])


def _is_stuck(y: Floats, residuals: Floats) -> Booleans:
    """The responses that are mostly one value, on which a robust fit has come to rest."""
    is_mostly_one = (y == np.median(y, axis=0)).mean(axis=0) > 0.5
    moved = np.maximum(np.std(y - residuals, axis=0), robust_scales(residuals))
    return np.asarray(is_mostly_one & (moved < 0.3 * robust_scales(y)))


def _rounding_steps(y: Floats, scales: Floats) -> Floats:
    """A row for each coarsely rounded response, with its step over its scale."""
    steps = np.zeros(y.shape[1])
    for k, column in enumerate(y.T):
        values = np.unique(column)
        if 1 < len(values) <= len(column) / 2:
            steps[k] = np.quantile(np.diff(values), 0.25) / scales[k]
    # Far beyond the scale, a step is the gap between groups and no rounding.
    return floats(np.diag(steps)[(steps > _COARSE) & (steps < 30)])


def _response(dispersion: Dispersion, residuals: Floats) -> Floats:
    """How the scores follow a nudge of the residuals, (r, r). They move in steps, so it is wide."""
    n, r = residuals.shape
    pattern = np.where(np.argsort(lots(n)) % 2, 1.0, -1.0)
    pattern = pattern[inverse(np.argsort(lengths(residuals).round(6), kind="stable"))]
    pattern = (pattern - pattern.mean()) / np.linalg.norm(pattern - pattern.mean())
    rows = []
    for axis in np.eye(r):
        nudge = _NUDGE * np.outer(pattern, axis)
        change = dispersion(residuals + nudge)[1] - dispersion(residuals - nudge)[1]
        rows.append(pattern @ change / (2 * _NUDGE))
    # The true matrix is symmetric, and taking that part halves the noise.
    sizes, axes = np.linalg.eigh((floats(rows) + floats(rows).T) / 2)
    return floats((axes * np.maximum(sizes, 1e-3 * max(sizes.max(), 1e-3))) @ axes.T)


def _descend(objective: _Objective, start: Floats, response: Floats) -> tuple[Floats, bool]:
    """Newton's steps. One that fails has met a kink, and its gradient bends the next."""
    at, (value, pull), reach = start, objective(start), np.linalg.inv(response)
    length = 1.0
    for _ in range(MOST_STEPS):
        step = length * pull @ reach
        if np.sqrt(np.square(step).mean()) < _SETTLED:
            return at, True
        tried, new_pull = objective(at + step)
        if tried < value:
            is_short = np.vdot(new_pull, step) > 0.7 * np.vdot(pull, step)
            at, value, pull = at + step, tried, new_pull
            length = 2 * length if is_short else min(1.0, 1.5 * length)
        else:
            if length < 0.3:
                change = new_pull - pull
                share = -np.vdot(pull @ reach, change) / (np.vdot(change @ reach, change) or 1)
                pull = pull + np.clip(share, 0, 1) * change
            length /= 2
    return at, False


def _polished(objective: _Objective, start: Floats) -> Floats:
    """For one response a step is only a sort, so the minimum can be had to many digits."""
    from scipy.optimize import minimize

    def flat(point: Floats) -> tuple[float, Floats]:
        value, pull = objective(point[:, None])
        return value, -pull[:, 0]

    return floats(minimize(flat, start[:, 0], jac=True, method="BFGS").x[:, None])


def estimate_slopes(
    x: Floats, y: Floats, names: Sequence[str], score: SlopeScore, workers: int | None
) -> Slopes:
    """x is (n, m) with n > m, and y is (n, d). `names` are those of the covariates, for errors."""
    (n, m), d = x.shape, y.shape[1]
    design, to_units = _orthonormal(x, names)
    slopes, df, converged = _start(design, y), n - m - 1, True
    residuals = y - design @ slopes
    is_stuck = _is_stuck(y, residuals) & bool(m)
    slopes[:, is_stuck] = design.T @ y[:, is_stuck]
    plain = y[:, is_stuck] - y[:, is_stuck].mean(axis=0) - design @ slopes[:, is_stuck]
    residuals[:, is_stuck], influence = 0, np.zeros((n, d))
    scales, z = _scales(residuals), in_robust_units(residuals)
    whitening = fit_whitening(z)
    white, errors = whitening.apply(z), np.zeros((0, d))
    if df > 0 and (r := white.shape[1]) > 0:
        dispersion = Dispersion.around(
            white, _rounding_steps(y, scales) @ whitening.matrix, score, workers
        )

        def objective(change: Floats) -> tuple[float, Floats]:
            value, scores = dispersion(white - design @ change)
            return value, design.T @ scores

        change, response = np.zeros((m, r)), _response(dispersion, white)
        if m:
            change, converged = _descend(objective, change, response)
        if m and r == 1 and n <= _MOST_ROWS_POLISHED:
            change = _polished(objective, change)
        back = np.linalg.lstsq(white, z - whitening.center)[0]
        slopes = slopes + change @ back * scales
        scores = dispersion(white - design @ change)[1]
        spread = np.linalg.qr(scores - scores.mean(axis=0), mode="r") / df**0.5
        errors = spread @ np.linalg.inv(response) @ back
        influence = (scores - scores.mean(axis=0)) @ np.linalg.inv(response) @ back
    if is_stuck.any() and df > 0:
        influence[:, is_stuck] = plain
        _, roots, axes = np.linalg.svd(
            influence / (norms := _scales(influence)), full_matrices=False
        )
        errors = (roots[:, None] * axes * norms)[roots > 1e-9 * roots.max()] / df**0.5
    sizes = np.linalg.norm(errors, axis=0)
    if not converged:
        words = f"The slopes did not settle in {MOST_STEPS} steps. Treat them as rough."
        warn(Note("unsettled", words))
    if df <= d:
        words = (
            f"{counted(n, 'row')} leave too few for standard errors: that takes {m + d + 2:,} rows."
        )
        warn(Note("few rows", words))
    estimate = to_units @ slopes
    return Slopes(
        estimate,
        np.where(is_stuck, (y - x @ estimate).mean(axis=0), np.median(y - x @ estimate, axis=0)),
        lengths(to_units) if m else np.empty(0),
        sizes * scales if df > d else np.full(d, np.nan),
        errors / np.where(sizes > 0, sizes, 1),
        df,
        converged,
        tuple(np.flatnonzero(is_stuck).tolist()),
    )
