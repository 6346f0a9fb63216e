"""The views' statistics when the residuals of whole subjects change their signs.

Each flip is scaled by its own variance, after Hemerik, Goeman and Finos: residuals have lost some
of theirs to the model, and how much depends on the flip.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from outward._base.arrays import Floats, floats
from outward.stats.designs._nuisance import Clusters
from outward.stats.designs.draws._views import View
from outward.stats.inference._arrangements import SignFlips
from outward.stats.inference._draws import (
    DRAWS,
    Enumeration,
    RunOptions,
    affordable_draws,
    enumeration,
    outcomes,
)

_MOST_SIGNS = 512
_CELLS_PER_BATCH = 1 << 19
_BEARABLE_WORK = 2e10


def flipped(
    views: Sequence[View],
    x: Floats,
    model: Floats,
    slopes: Floats,
    units: Clusters,
    options: RunOptions,
) -> tuple[Enumeration, Iterator[list[Floats]]]:
    """`x` and `model` have orthonormal columns, and `x` and the features are free of the model."""
    # What is left of x after a fit with these weights makes the errors of the model's fit cancel.
    fit = np.linalg.solve((model.T * slopes) @ model, model.T * slopes)
    x, model = x - model @ (fit @ x), floats(fit.T)
    x *= np.sqrt(x.shape[1]) / np.linalg.norm(x)
    rng, q = np.random.default_rng(options.seed), x.shape[1]
    if len(units.sizes) > _MOST_SIGNS:  # sets of independent units are independent too
        units = Clusters((rng.permutation(len(units.sizes)) % _MOST_SIGNS)[units.label])
    summing = units.summing(x)
    every = [*(view.features for view in views), model]
    *blocks, of_model = (
        (summing @ own).reshape(len(units.sizes), q, own.shape[1]) for own in every
    )
    for view, block in zip(views, blocks, strict=True):
        squares = np.square(block).sum(axis=(0, 1))
        block /= np.sqrt((squares.mean() if view.join == "sum" else squares) + 1e-24)
    ends = np.cumsum([block.shape[2] for block in blocks])
    of_model = of_model.reshape(len(of_model), q * model.shape[1])
    if of_model.shape[1] > len(of_model):  # only the length of each sum matters
        squares, axes = np.linalg.eigh(of_model @ of_model.T)
        of_model = axes * np.sqrt(np.maximum(squares, 0))
    parts = np.hstack([np.concatenate(blocks, axis=2).reshape(len(of_model), -1), of_model])
    affordable = affordable_draws(_BEARABLE_WORK / ((len(parts) + 200) * parts.shape[1]))
    draws = options.n_resamples or max(affordable, DRAWS[1])
    flips = SignFlips(len(parts) - 1)  # the last unit keeps its sign: flipping all changes nothing
    method = enumeration(flips, draws)
    signs = outcomes(flips, method, draws, rng, 8 + _CELLS_PER_BATCH // max(parts.shape))
    if method == "monte_carlo":
        signs = itertools.chain([np.ones((1, flips.n), np.intp)], signs)

    def statistics(some: Floats) -> list[Floats]:
        sums, lost = np.split(some @ parts[:-1] + parts[-1], [q * ends[-1]], axis=1)
        sums = sums.reshape(len(some), q, -1)
        squares = np.split(np.einsum("bqk,bqk->bk", sums, sums), ends[:-1], axis=1)
        variances = 1 - np.square(lost).sum(axis=1, keepdims=True) / q
        return [own / np.where(variances > 1e-9, variances, np.inf) for own in squares]

    return method, map(statistics, map(floats, signs))
