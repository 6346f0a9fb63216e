"""The views' statistics when residuals are dealt out again, among rows of like risk.

A small group that has no event has residuals of one sign, which sign flips take for an effect.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward._base.rows import equal_rows
from outward.stats.designs.draws._views import View
from outward.stats.inference._arrangements import Shuffles
from outward.stats.inference._draws import Enumeration, RunOptions
from outward.stats.inference._products import shuffled_products

_MOST_BANDS = 5
_ROWS_PER_BAND = 20


def bands_of_risk(fitted: Floats) -> Integers:
    """Equal values stay together."""
    count = int(np.clip(len(fitted) // _ROWS_PER_BAND, 1, _MOST_BANDS))
    fitted = fitted.round(9)
    cuts = np.quantile(fitted, np.arange(1, count) / count, method="lower")
    return np.unique(np.searchsorted(cuts, fitted), return_inverse=True)[1]


def dealt(
    views: Sequence[View], x: Floats, bands: Integers, kept: float, options: RunOptions
) -> tuple[Enumeration, Iterator[list[Floats]]]:
    """`x` is centred in each band. A shuffle has only the share `kept` of the observed variance."""
    features = np.hstack([view.features for view in views])
    ends = np.cumsum([view.features.shape[1] for view in views])[:-1]
    shuffles = Shuffles(equal_rows(x.round(12)), bands)
    method, batches = shuffled_products(x.__getitem__, features.__getitem__, shuffles, options)

    def statistics(numbered: tuple[int, Floats]) -> list[Floats]:
        squares = floats(np.square(numbered[1]).sum(axis=1))
        if numbered[0] == 0:
            squares[0] *= kept
        return np.split(squares, ends, axis=1)

    return method, map(statistics, enumerate(batches))
