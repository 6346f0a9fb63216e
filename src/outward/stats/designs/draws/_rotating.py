"""The views' statistics when a few units' means are turned at random, after Langsrud.

Three units against three can be dealt out in too few ways to reach 5%. Rotations are exact if the
means are normal, as those of many bounded scores nearly are. For one column this is the F test.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from outward._base.arrays import Floats, floats
from outward.stats.designs.draws._views import View
from outward.stats.inference._draws import DRAWS, RunOptions

_CELLS_PER_BATCH = 1 << 19


def rotated(views: Sequence[View], x: Floats, options: RunOptions) -> Iterator[list[Floats]]:
    """`x` is orthonormal. It and the features have a row for each degree of freedom."""
    rng, draws = np.random.default_rng(options.seed), options.n_resamples or DRAWS[0]
    size = 1 + _CELLS_PER_BATCH // (x.size + x.shape[1] * views[0].features.shape[1])

    def statistics(turned: Floats) -> list[Floats]:
        return [floats(np.square(turned @ view.features).sum(axis=1)) for view in views]

    yield statistics(x.T[None])
    for done in range(0, draws, size):
        noise = rng.standard_normal((min(size, draws - done), *x.shape))
        yield statistics(floats(np.linalg.qr(noise)[0]).swapaxes(1, 2))
