"""Fitting one group's reference. Neither the order of its rows nor that of its columns matters."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from outward._base.arrays import Floats, floats
from outward._base.rows import (
    equal_rows_with_gaps,
    inverse,
    lots,
    own_column_order,
    thinned,
)
from outward._base.weights import effective_size, quantiles
from outward.distributions.soft._repeats import are_repeated
from outward.references.margins._fitting import fit_margin
from outward.references.margins._knots import Places, knots_of
from outward.references.margins._margin import Margin
from outward.references.margins._support import Support
from outward.references.model._group_model import LEVEL_KNOTS, GroupModel, assured_levels
from outward.references.model._joint import fit_joint

FEWEST_VALUES = 10
_MOST_ROWS = 20_000
_ROWS_FOR_TIES = 1500
_KNOTS_FOR_TIES = 9
_OVERHANG = 0.05  # of the covariate's range: so far, a reference is extrapolated
_WIDE_STRETCH = 0.1  # of that range
_GOLDEN = (5**0.5 - 1) / 2


def _own_rows(rows: Floats, weights: Floats) -> tuple[Floats, Floats, bool]:
    """Sorted; and if they repeat, each once with the sum of its weights."""
    numbers = equal_rows_with_gaps(rows)
    order = np.lexsort((weights, numbers))
    rows, weights, numbers = rows[order], weights[order], numbers[order]
    if not are_repeated(rows, numbers):
        return rows, weights, False
    return rows[np.diff(numbers, prepend=-1) > 0], floats(np.bincount(numbers, weights)), True


def _lots_for_ties(values: Floats, column: int) -> Floats:
    """Spread evenly within each value, and unrelated to any other column's."""
    chance = np.random.default_rng([1, column]).random(len(values))
    return floats((inverse(np.lexsort((chance, values))) + 0.5) * _GOLDEN % 1)


def _completed(z: Floats) -> Floats:
    """Gaps are drawn from the normal law that the pairs of known z-scores suggest."""
    known, filled = ~np.isnan(z), np.nan_to_num(z)
    covariance = filled.T @ filled / (floats(known).T @ known + 2)
    sizes, axes = np.linalg.eigh(covariance)
    precision = (axes / np.maximum(sizes, 0.02)) @ axes.T
    noise = ndtri(lots(z.size)).reshape(z.shape)
    for row in np.flatnonzero(~known.all(axis=1)):
        gaps = np.flatnonzero(~known[row])
        spread = np.linalg.inv(precision[np.ix_(gaps, gaps)])
        drawn = np.linalg.cholesky(spread) @ noise[row, gaps]
        filled[row, gaps] = drawn - spread @ precision[gaps] @ filled[row]
    return filled


def _tie_levels(model: GroupModel, z: Floats, weights: Floats) -> Floats:
    """Ties make rows look more central, by an amount that changes with the covariate.

    So the fitted z-scores are tied as they would be at each knot, and their levels compared.
    """
    assert model.joint is not None
    rows, shares = thinned(weights, _ROWS_FOR_TIES)
    count = len(model.knots)
    chosen = np.unique(np.linspace(0, count - 1, _KNOTS_FOR_TIES).round().astype(np.intp))
    steps, tables = np.linspace(0, 1, 41)[1:-1], []
    for knot in chosen:
        places = model.places(np.full(len(rows), model.knots[knot]))
        values = model.values(places, z[rows]).T
        tied = [margin.rounded(own) for margin, own in zip(model.margins, values, strict=True)]
        central = model.z_scores(places, np.column_stack(tied))[1]
        before, after = (
            np.r_[0, quantiles(model.joint.complete_levels(places, own), shares, steps), 1]
            for own in (z[rows], central)
        )
        after = np.minimum(after, before) + 1e-9 * np.arange(len(after))
        tables.append(np.interp(LEVEL_KNOTS, after / after[-1], before))
    return Places.of(floats(np.arange(count)), floats(chosen))(floats(tables))


def _stretches_without_rows(along: Floats, knots: Floats, margins: Sequence[Margin]) -> Floats:
    """Those that are long, or over which a median moves by much of the spread."""
    levels = np.unique(along)
    ends = np.column_stack([levels[:-1], levels[1:]])
    is_wide = np.diff(levels) > _WIDE_STRETCH * np.ptp(levels)
    starts, finishes = Places.of(levels[:-1], knots), Places.of(levels[1:], knots)
    for margin in margins:
        lowest, highest = margin.z_ranges(starts, margin.values(finishes, np.zeros(len(ends))))
        is_wide |= np.abs(np.clip(0, lowest, highest)) > 1.5
    return floats(ends[is_wide])


def _with_overhang(model: GroupModel) -> GroupModel:
    """A knot beyond each end. The medians go on as in their last stretch, and all else stays."""
    low, high = model.span
    reach = _OVERHANG * (high - low)
    knots = np.r_[low - reach, model.knots, high + reach]
    every, inside = model.places(knots), model.places(floats([low + reach, high - reach]))
    return replace(
        model,
        knots=knots,
        margins=tuple(margin.extrapolated(every, inside) for margin in model.margins),
        joint=model.joint and model.joint.at(every),
        tie_levels=None if model.tie_levels is None else every(model.tie_levels),
    )


def worth_of_columns(x: Floats, weights: Floats) -> Floats:
    """How many values of equal weight each column is worth."""
    known = (weights[~np.isnan(column)] for column in x.T)
    return floats([effective_size(own / own.max()) if len(own) else 0 for own in known])


def usable_columns(x: Floats, weights: Floats) -> list[int]:
    """Those that are worth enough values, and have more than one."""
    counts = worth_of_columns(x, weights).round()
    varies = np.fmax.reduce(x, axis=0) > np.fmin.reduce(x, axis=0)
    return np.flatnonzero((counts >= FEWEST_VALUES) & varies).tolist()


def fit_group(
    along: Floats, x: Floats, weights: Floats, confidence: float | None
) -> tuple[GroupModel, bool]:
    """The model of the columns with enough values, and whether repeated rows counted as one.

    `along` is constant if there is no covariate. The weights are positive.
    """
    usable = np.array(usable_columns(x, np.ones(len(x))))
    positions = usable[own_column_order(along, x[:, usable])]
    rows, weights, has_repeats = _own_rows(np.column_stack([along, x[:, positions]]), weights)
    weights = weights / weights.max()
    knots = knots_of(rows[:, 0])
    # Bounds come from all the rows, and curves from no more than they need.
    supports = [Support.of(column[~np.isnan(column)]) for column in rows[:, 1:].T]
    span, all_along = (float(rows[0, 0]), float(rows[-1, 0])), rows[:, 0]

    some, their_weights = thinned(weights, _MOST_ROWS)
    places, z = Places.of(rows[some, 0], knots), np.full((len(some), len(positions)), np.nan)
    margins, counts = [], []
    for k, (column, support) in enumerate(zip(rows[:, 1:].T, supports, strict=True)):
        known = np.flatnonzero(~np.isnan(column))
        is_shared = np.isin(known, some)
        # A column with many gaps needs rows that the others can spare.
        own = known[is_shared] if is_shared.sum() >= min(len(known), _MOST_ROWS / 4) else known
        shares = their_weights[np.isin(some, own)] if own is not known else weights[own]
        counts.append(effective_size(shares))
        margin, scores = fit_margin(
            column[own],
            shares * counts[-1] / shares.sum(),
            Places.of(rows[own, 0], knots),
            knots,
            support,
            _lots_for_ties(column[own], k),
        )
        margins.append(margin)
        z[np.isin(some, own), k] = scores[np.isin(own, some)]

    kept = np.flatnonzero(~np.isnan(z).any(axis=1))
    count = effective_size(their_weights[kept]) if len(kept) else 0.0
    if len(kept) < min(max(len(z) / 2, 5 * z.shape[1]), 500 + 5 * z.shape[1], len(z)):
        kept = np.flatnonzero(~np.isnan(z).all(axis=1))
        z[kept], count = _completed(z[kept]), min(counts)
    z, their_weights, joint = z[kept], their_weights[kept], None
    if len(margins) > 1:
        joint = fit_joint(z, their_weights, places.take(kept), len(knots))
    model = GroupModel(
        positions=tuple(positions.tolist()),
        knots=knots,
        margins=tuple(margins),
        joint=joint,
        tie_levels=None,
        assured=assured_levels(count, confidence),
        counts=floats(counts),
        joint_count=count,
        span=span,
        stretches_without_rows=_stretches_without_rows(all_along, knots, margins),
    )
    if joint and any(margin.has_ties for margin in margins):
        model = replace(model, tie_levels=_tie_levels(model, z, their_weights))
    return _with_overhang(model) if len(knots) > 1 else model, has_repeats
