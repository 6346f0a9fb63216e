"""What a test of the measurements cannot see: groups that differ in a category, or in gaps."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.special import ndtr

from outward._base.arrays import Floats, Integers, are_whole, floats
from outward._base.notes import Note
from outward._base.words import listing, printable
from outward.columns._column import Column
from outward.columns._table import TypedTable
from outward.columns.roles._names import is_identifier_name
from outward.stats.groups._summary import group_name

MOST_SEARCHED = 100
_LEVEL = 0.02  # the chance of any false finding in a table
_LEAST_DIFFERENCE = 0.02  # between two shares
_LEAST_VARIANCE = 2  # of a count, for the normal law to stand for its own
_MOST_LEVELS = 50
_MOST_CODES = 12
_MOST_SHOWN = 4


@dataclass(frozen=True)
class _Trait:
    """Each row's level, or -1. Without `levels`, it is 1 at a gap and 0 elsewhere."""

    name: Hashable
    codes: Integers
    levels: Sequence[Hashable] | None = None


def _traits(outcomes: TypedTable, others: TypedTable) -> Iterator[_Trait]:
    searched = list(islice(others, MOST_SEARCHED))
    for column in (*outcomes, *searched):
        if 0 < column.gaps.sum() < len(column):
            yield _Trait(column.name, column.gaps.astype(np.intp))
    for column in searched:
        is_number = column.kind == "number"
        if column.kind == "time" or is_identifier_name(column.name):
            continue
        if is_number and not are_whole(column.rough_numbers()[~column.gaps]):
            continue
        codes, levels = column.codes()
        if 2 <= len(levels) <= min(_MOST_CODES if is_number else _MOST_LEVELS, len(codes) / 4):
            yield _Trait(column.name, codes, levels)


def _counted(first: Integers, second: Integers, counts: Floats) -> Floats:
    shape = first.max() + 1, second.max() + 1
    return floats(np.bincount(first * shape[1] + second, counts, np.prod(shape))).reshape(shape)


def _exact_pvalues(seen: Floats) -> Floats:
    """Fisher's test of each level against the rest, in each group against the rest."""
    from scipy.stats import hypergeom

    margins = seen.sum(), seen.sum(axis=1, keepdims=True), seen.sum(axis=0)
    return floats(2 * np.minimum(hypergeom.cdf(seen, *margins), hypergeom.sf(seen - 1, *margins)))


def _stratified_pvalues(seen: Floats, of_levels: Floats, of_groups: Floats) -> Floats:
    """Mantel and Haenszel's test. The margins have a row for each stratum."""
    sizes = np.maximum(of_levels.sum(axis=1, keepdims=True), 1)
    expected = (of_levels / sizes).T @ of_groups
    spreads = of_levels * (sizes - of_levels) / (sizes**2 * np.maximum(sizes - 1, 1))
    variance = spreads.T @ (of_groups * (sizes - of_groups))
    z = (np.abs(seen - expected) - 0.5) / np.sqrt(np.maximum(variance, _LEAST_VARIANCE))
    return floats(2 * ndtr(-z))


def _clearest(
    trait: _Trait, group: Integers, stratum: Integers | None, counts: Floats
) -> tuple[float, int, Floats]:
    """The p-value over all levels and groups, the level that differs most, and its shares."""
    rows = (trait.codes >= 0) & (group >= 0) & (counts > 0)
    if not rows.any():
        return 1.0, 0, np.zeros(1)
    codes, group, counts = trait.codes[rows], group[rows], counts[rows]
    seen = _counted(codes, group, counts)
    if stratum is None:
        pvalues = _exact_pvalues(seen)
    else:
        margins = (_counted(stratum[rows], own, counts) for own in (codes, group))
        pvalues = _stratified_pvalues(seen, *margins)
    # Of two levels or two groups, one tells all.
    tests = np.prod([1 if size == 2 else size for size in seen.shape])
    level = int(pvalues.min(axis=1).argmin())
    if len(seen) == 2:
        level = int(trait.levels is None)
    sizes = seen.sum(axis=0)
    return float(pvalues.min() * tests), level, seen[level] / np.where(sizes > 0, sizes, np.nan)


def _in_words(trait: _Trait, level: int, shares: Floats, groups: Sequence[Hashable]) -> str:
    high, low = (
        f"{shares[k]:.0%} of {group_name(groups[k])}"
        for k in (int(np.nanargmax(shares)), int(np.nanargmin(shares)))
    )
    name = printable(trait.name)
    if trait.levels is None:
        return f"their gaps: {name} is missing in {high}, and in {low}"
    return f"{name}: it is {printable(trait.levels[level])[:60]} in {high}, and in {low}"


def other_differences(
    outcomes: TypedTable,
    others: TypedTable,
    factors: Sequence[Column],
    stratum: Integers | None = None,
    counts: Floats | None = None,
) -> tuple[Note, ...]:
    """A sentence for each clear difference in any column's gaps, or in a category of `others`.

    Bonferroni's rule covers all factors, columns, levels and groups together.
    """
    if not (traits := list(_traits(outcomes, others))):
        return ()
    counts = np.ones(len(outcomes)) if counts is None else np.nan_to_num(counts)
    if stratum is not None:
        counts = counts * (stratum >= 0)
    found = []
    for factor in factors:
        group, groups = factor.codes()
        who = "The groups" if len(factors) == 1 else f"The groups of {printable(factor.name)}"
        for trait in traits:
            pvalue, level, shares = _clearest(trait, group, stratum, counts)
            pvalue *= len(traits) * len(factors)
            if pvalue <= _LEVEL and np.nanmax(shares) - np.nanmin(shares) >= _LEAST_DIFFERENCE:
                figure = "p < 0.0001" if pvalue < 1e-4 else f"p = {pvalue:.2g}"
                words = f"{who} differ in {_in_words(trait, level, shares, groups)} ({figure})."
                found.append((pvalue, Note("other difference", words, columns=[trait.name])))
    notes = [note for _, note in sorted(found, key=lambda own: own[0])]
    if rest := list(dict.fromkeys(note.columns[0] for note in notes[_MOST_SHOWN:])):
        words = f"They also differ in the levels or gaps of {listing(list(map(printable, rest)))}."
        notes[_MOST_SHOWN:] = [Note("other difference", words, columns=rest)]
    return tuple(notes)
