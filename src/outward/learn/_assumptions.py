"""Checking what the standard errors of `RankRegressor` assume."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from outward._base.arrays import Floats, floats
from outward._base.notes import Note, warn
from outward._base.validation import Columns
from outward._base.words import listing
from outward.ranks._serial import serial_notes, standard_ranks
from outward.ranks._slopes import Slopes
from outward.robust._scales import robust_scales

_FALSE_ALARMS = 0.02
_HARMLESS = 0.1  # a correlation between a covariate's ranks and those of the residuals' sizes
_FEWEST_ROWS = 30


def _widening_covariate(x: Floats, residuals: Floats) -> int | None:
    """One along which the residuals widen, or towards whose ends they do."""
    scales = robust_scales(residuals)
    is_noisy = scales > 1e-9 * np.abs(residuals).max(initial=0) + 1e-12 * np.abs(x).max()
    sizes = standard_ranks(np.abs(residuals[:, is_noisy]))
    if len(x) < _FEWEST_ROWS + 2 * x.shape[1] or sizes.size == 0:
        return None
    size = sizes.mean(axis=1)
    trends = [standard_ranks(np.column_stack([c, np.abs(c - c.mean())])) for c in x.T]
    links = floats([np.abs(size @ own).max() for own in trends]) / len(x) / (size.std() or 1)
    by_chance = -ndtri(_FALSE_ALARMS / 4 / x.shape[1]) / len(x) ** 0.5
    return int(links.argmax()) if links.max() > max(by_chance, _HARMLESS) else None


def warn_of_broken_assumptions(
    x: Floats, y: Floats, slopes: Slopes, covariates: Sequence[str], columns: Columns
) -> None:
    responses = [str(name) for name in columns or (f"y{k}" for k in range(y.shape[1]))]
    sides = (
        " + ".join(n if n.isidentifier() else f"`{n}`" for n in s) for s in (responses, covariates)
    )
    call = f"stats.anova({' ~ '.join(sides)!r}, data)" if x.shape[1] <= 8 else "stats.anova"
    if slopes.by_least_squares:
        names = listing([repr(responses[k]) for k in slopes.by_least_squares])
        words = (
            f"The response {names} is mostly one value, so no slope moves its median. Its slopes "
            f"are those of its mean, by least squares. {call} gives safer p-values and intervals."
        )
        warn(Note("mostly one value", words))
        return
    residuals = y - x @ slopes.estimate - slopes.intercept
    if (k := _widening_covariate(x, residuals)) is not None:
        words = (
            f"The spread of the residuals changes with {covariates[k]!r}. The slopes stand, but "
            f"with unequal spread their errors and p-values can be far off. {call} allows for it."
        )
        warn(Note("unequal spread", words))
    elif np.abs(residuals).max() > 1e-9 * np.abs(y).max():
        for note in serial_notes(x, residuals):
            warn(note)
