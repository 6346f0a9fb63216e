"""Scores and flags for the rows and cells of a table of numbers."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtr, stdtrit

from outward._base.arrays import Booleans, Floats, Frozen, Integers, floats
from outward._base.rows import equal_rows_with_gaps, inverse, lots, own_column_order
from outward.robust._scales import USUAL_Z
from outward.screening.scoring._categories import (
    FEWEST_IN_A_LEVEL,
    category_flags,
    fixed_by_categories,
)
from outward.screening.scoring._cells import Expectations, expectations
from outward.screening.scoring._distances import distances, far_cluster
from outward.screening.scoring._standardizing import Setting, Standardized, standardized
from outward.screening.scoring._tails import tail_chances

_FALSE_DISCOVERY_RATE = 0.1  # if ordinary cells had such heavy tails, which few have
_DECIMAL_BONUS_FOR_ORDER, _DECIMAL_BONUS_FOR_FLAGS = 1.0, 0.3
_RARE, _UNEXPLAINED, _CERTAIN = 1e-3, 2.5, 10.0  # a chance, and two cell scores
_ROWS_FOR_TAILS = 200  # fewer show their tails badly, and need more evidence
_FAR_CELL = 1.2 * USUAL_Z
_DEGREES = 5  # ordinary cells may have the tails of a Student law with so many
_MOST_STEPS_UP = 0.05  # of the rows: more flags do not lower the bar further


@dataclass(frozen=True, eq=False)
class Screening(Frozen):
    """Each table is (n, d), in the given order. `expected`, `low` and `high` are in its units."""

    scores: Floats
    is_flagged: Booleans
    is_apart: Booleans  # in a cluster far from the rest
    is_in_cluster: Booleans  # in one so far that it is flagged
    cell_scores: Floats
    cell_is_flagged: Booleans
    marginal_z: Floats
    expected: Floats
    low: Floats
    high: Floats


def _separate_rows(x: Floats, plain: Floats, categories: Integers) -> Booleans:
    """Not in columns of a few values, and not if a category tells the cluster from the rest."""
    is_measured = []
    for column in x[:20_000].T:
        counts = np.unique(column[~np.isnan(column)], return_counts=True)[1]
        is_measured.append(len(counts) >= 10 and counts.max() <= 0.4 * counts.sum())
    found = far_cluster(plain[:, is_measured])
    for codes in categories.T if found.any() else ():
        totals = np.bincount(codes + 1)
        inside = np.bincount(codes[found] + 1, minlength=len(totals))
        is_own_level = (inside >= 0.6 * totals) & (totals >= FEWEST_IN_A_LEVEL)
        if inside[is_own_level].sum() >= 0.7 * found.sum():
            return np.zeros(len(x), dtype=bool)
    return found


def _stays_apart(z: Floats, is_apart: Booleans) -> bool:
    """Whether the rows are still far once the skew of the others is taken out."""
    radii = np.linalg.norm(np.nan_to_num(z), axis=1)
    return bool(np.median(radii[is_apart]) >= 2.1 * np.quantile(radii[~is_apart], 0.97))


def _is_wild(z: Floats) -> bool:
    """Real tables often hold a second kind of row. Errors lie further off, or in more columns."""
    sizes = np.median(np.sort(np.abs(np.nan_to_num(z)), axis=1), axis=0)
    return bool(sizes[-min(2, len(sizes))] >= 4.4 or sizes[-1] >= 15)


def _decimal_fits(
    x: Floats, columns: list[Standardized], found: Expectations, scores: Floats
) -> Floats:
    """From 0 to 1: how well each far cell would fit with its decimal point moved."""
    rows, fits = np.flatnonzero((np.abs(scores) > 1.5).any(axis=1)), np.zeros(x.shape)
    for factor in (0.1, 10):
        moved = np.column_stack(
            [own.z_of(rows, factor * v) for own, v in zip(columns, x[rows].T, strict=True)]
        )
        fits[rows] = np.fmax(fits[rows], np.exp(-np.square(found.scores(moved, rows)) / 7))
    return floats(fits * np.clip(np.nan_to_num(np.abs(scores)) - 1.5, 0, 1))


def _pvalues(sizes: Floats) -> Floats:
    """Of the sizes of cell scores, under a Student law with the same 95% range."""
    return floats(2 * stdtr(_DEGREES, -sizes / USUAL_Z * stdtrit(_DEGREES, 0.975)))


def _with_tails(scores: Floats, x: Floats) -> Floats:
    """A cell that its row does not explain counts at least as far as it is in its column's tail."""
    scores = scores.copy()
    for own, values in zip(scores.T, x.T, strict=True):
        chances = tail_chances(values)
        rows = np.flatnonzero((np.abs(chances) < _RARE) & (np.sign(chances) * own > _UNEXPLAINED))
        sizes = stdtrit(_DEGREES, np.abs(chances[rows]).clip(1e-12) / 2) / stdtrit(_DEGREES, 0.025)
        own[rows] = np.sign(own[rows]) * np.maximum(np.abs(own[rows]), USUAL_Z * sizes.round(6))
    return scores


def _drawn_in(scores: Floats) -> Floats:
    """Beyond a size that leaves no doubt, they grow as a logarithm."""
    excess = np.maximum(np.abs(scores) / _CERTAIN, 1)
    return floats(scores / excess * (1 + np.log(excess)))


def _bar(pvalues: Floats) -> float:
    """Benjamini and Hochberg's: the largest p-value that is flagged."""
    n = len(pvalues)
    bars = _FALSE_DISCOVERY_RATE * np.minimum(np.arange(1, n + 1) / n, max(_MOST_STEPS_UP, 1 / n))
    bars *= min(1, n / _ROWS_FOR_TAILS)
    passing = np.flatnonzero(np.sort(pvalues) <= bars)
    return float(bars[passing[-1] if len(passing) else 0])


def _flags(evidence: Floats, is_in_cluster: Booleans) -> tuple[Booleans, Booleans]:
    """Of rows, by their worst cells; and in those rows, of the cells that are nearly as clear."""
    sizes, counts = np.nan_to_num(evidence), (~np.isnan(evidence)).sum(axis=1)
    worst = sizes.max(axis=1)
    pvalues = counts * _pvalues(worst)
    bar = _bar(pvalues[~is_in_cluster])
    is_flagged, cell_is_flagged = (pvalues <= bar) | is_in_cluster, np.zeros(sizes.shape, bool)
    own = sizes[is_flagged]
    is_clear = counts[is_flagged, None] * _pvalues(own) <= max(5 * bar, 0.002)
    cell_is_flagged[is_flagged] = is_clear | (own == worst[is_flagged, None])
    return is_flagged, cell_is_flagged & ~np.isnan(evidence)


def _row_scores(far: Floats, worst: Floats, d: int, is_flagged: Booleans) -> Floats:
    """Distance, raised by a far cell: much among few columns, and little where chance gives one.

    The flagged rows come before all others.
    """
    excess = np.log(np.maximum(worst / _FAR_CELL, 1))
    scores = np.logaddexp(0, np.log(far + 1e-12) + 6 * min(1, 4 / d) ** 4 * excess) / np.log(2)
    bar = scores[~is_flagged].max(initial=0)
    return floats(np.where(is_flagged, bar + scores / 4 + excess, scores))


def _screened(x: Floats, setting: Setting, categories: Integers) -> Screening:
    """Of rows and columns in their own order."""
    (n, d), gaps = x.shape, np.isnan(x)
    every = np.ones(n, dtype=bool)
    plain = np.column_stack([standardized(own, setting, every, keeps_skew=True).z for own in x.T])
    is_in_cluster = is_apart = _separate_rows(x, plain, categories)
    columns = [standardized(own, setting, ~is_apart) for own in x.T]
    z = np.column_stack([own.z for own in columns])
    if is_apart.any() and not (_stays_apart(z, is_apart) and _is_wild(z[is_apart])):
        is_in_cluster, is_apart = ~every, is_apart & _stays_apart(z, is_apart)
        columns = [standardized(own, setting, every) for own in x.T]
        z = np.column_stack([own.z for own in columns])

    labels = np.column_stack([setting.group, categories])
    found = expectations(columns, category_flags(labels), setting.along, ~is_in_cluster)
    found = replace(found, expected=np.where(fixed_by_categories(z, labels), z, found.expected))
    cell_scores = _with_tails(found.scores(z), x)
    fits = _decimal_fits(x, columns, found, cell_scores)
    evidence = cell_scores * (1 + _DECIMAL_BONUS_FOR_FLAGS * fits)
    is_flagged, cell_is_flagged = _flags(np.abs(evidence), is_in_cluster)

    unskewed = np.where(gaps, found.expected, z)
    plain = np.where(gaps, np.clip(unskewed, -3, 3), plain)
    covariance = floats(np.linalg.inv(found.law.precision)[:d, :d])
    far = distances(plain, unskewed, covariance, ~is_in_cluster)
    worst = np.nan_to_num(np.abs(cell_scores) * (1 + _DECIMAL_BONUS_FOR_ORDER * fits)).max(axis=1)

    def in_units(table: Floats) -> Floats:
        pairs = zip(columns, table.T, strict=True)
        return np.column_stack([column.values(np.arange(n), own) for column, own in pairs])

    return Screening(
        scores=_row_scores(far, worst, d, is_flagged),
        is_flagged=is_flagged,
        is_apart=is_apart,
        is_in_cluster=is_in_cluster,
        cell_scores=_drawn_in(evidence),
        cell_is_flagged=cell_is_flagged,
        marginal_z=z,
        expected=in_units(found.expected),
        low=in_units(found.expected - found.below),
        high=in_units(found.expected + found.above),
    )


def screen(x: Floats, setting: Setting, categories: Integers) -> Screening:
    """Each row has a value, and each column varies. `categories` has codes, with -1 for a gap."""
    columns = own_column_order(np.nan_to_num(setting.along), x)
    key = x[:, columns]
    by_outcomes = floats(equal_rows_with_gaps(key))
    labels = np.column_stack([setting.group, categories])
    labels = labels[:, own_column_order(by_outcomes, floats(labels))]
    same = equal_rows_with_gaps(np.column_stack([by_outcomes, setting.along, labels]))
    order = np.argsort(same, kind="stable")[np.argsort(lots(len(x)))]
    own_categories = categories[:, own_column_order(by_outcomes, floats(categories))]
    found = _screened(key[order], setting.take(order), own_categories[order])

    # Equal rows can differ by which of them were drawn. All get the answer of the first.
    first = np.unique(same[order], return_index=True)[1][same]
    parts = [
        table[first] if table.ndim == 1 else table[np.ix_(first, inverse(columns))]
        for table in vars(found).values()
    ]
    return Screening(*parts)
