"""The views' statistics when the levels of one factor are dealt out again."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.rows import group_means
from outward.stats.designs.draws._views import View
from outward.stats.groups._membership import Membership
from outward.stats.inference._arrangements import Shuffles
from outward.stats.inference._draws import DRAWS, Enumeration, RunOptions, affordable_draws
from outward.stats.inference._products import shuffled_products

_BORROWED_ROWS = 0.5
_BEARABLE_CELLS = 1e8


def _studentized(
    sums: Floats, squares: Floats, leverages: Floats, membership: Membership, is_pooled: bool
) -> Floats:
    """The share of the squares that lies between groups, times n.

    Each group's own variance counts as in Brown and Forsythe's F, so that unequal spreads do not
    pass for a shift. `sums` and `squares` have shape (shuffles, groups, k), and
    `leverages` (shuffles, groups).
    """
    sizes = membership.sizes[:, None]
    between = np.square(membership.contrasts @ sums[:, :-1]).sum(axis=1)
    own = np.square(sums) / sizes
    if is_pooled:
        between, own = between.sum(axis=1, keepdims=True), own.sum(axis=2, keepdims=True)
    within, freedom = np.maximum(squares - own, 0), max(1, sizes.sum() - len(sizes))
    # A few rows say little about their own spread, and borrow from the others.
    borrowed = _BORROWED_ROWS / (sums.shape[2] if is_pooled else 1)
    shares = leverages / (membership.sizes - 1 + borrowed)
    shares += shares.sum(axis=1, keepdims=True) * borrowed / freedom
    variance = np.einsum("pg,pgk->pk", shares, within)
    return floats(sizes.sum() * between / (between + freedom * variance + 1e-12))


def permuted(
    views: Sequence[View], x: Floats, slopes: Floats, membership: Membership, options: RunOptions
) -> tuple[Enumeration, Iterator[list[Floats]]]:
    """The features must be centred in each stratum. `x` has the rows' orthonormal contrasts."""
    blocks = []
    for view in views:
        squares = np.square(view.features)
        blocks += [view.features, squares.sum(1, keepdims=True) if view.join == "sum" else squares]
    blocks.append(membership.centred(slopes[:, None]) / slopes.sum())
    places = group_means(x, membership.group)
    features, ends = np.hstack(blocks), np.cumsum([block.shape[1] for block in blocks])
    totals = features.sum(axis=0)
    draws = affordable_draws(_BEARABLE_CELLS / (len(membership.sizes) * len(totals)))
    if options.n_resamples is None and draws < DRAWS[0]:
        options = replace(options, n_resamples=max(draws, DRAWS[1]))

    def statistics(sums: Floats) -> list[Floats]:
        every = np.concatenate([sums, totals - sums.sum(axis=1, keepdims=True)], axis=1)
        parts = np.split(every, ends[:-1], axis=2)
        # The scores' center owes more to a narrow group, which gives a wide one more leverage.
        center = sums[..., -1] @ membership.contrasts.T
        moved = np.square(center).sum(axis=1, keepdims=True) - 2 * center @ places.T
        leverages = np.maximum(membership.leverages + membership.sizes * moved / x.shape[1], 0)
        return [
            _studentized(parts[2 * k], parts[2 * k + 1], leverages, membership, view.join == "sum")
            for k, view in enumerate(views)
        ]

    shuffles = Shuffles(membership.group, membership.stratum)
    method, batches = shuffled_products(membership.dummies, features.__getitem__, shuffles, options)
    return method, map(statistics, batches)
