"""The values that the covariates had in `fit`, and warnings for rows that are unlike them."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.stats import betabinom

from outward._base.arrays import Floats
from outward._base.notes import Note, warn
from outward._base.validation import Data
from outward._base.words import counted, listing, printable
from outward.columns._column import Column
from outward.learn._features import _Measured, coding_of, covariate_table, label_of

_MOST_COLUMNS = 500
_SHOWN = 4
_FAR = 0.25  # of the range
_TAIL_LENGTHS = 10
_RARE = 0.01
_UNHEARD_OF = 1e-6


def _chance(k: int, m: int, n: int, expected: float = 1) -> float:
    """That k or more of m new rows are of a sort that `expected` of n + 1 rows are."""
    return float(betabinom.sf(k - 1, m, expected, n + 1 - expected)) if k else 1.0


def _shown(column: Column, row: int) -> str:
    if column.kind == "number":
        return f"{column.rough_numbers()[row]:.6g}"
    return printable(str(column.labels.iloc[row]).removesuffix(" 00:00:00"))


@dataclass(frozen=True)
class _Range:
    coding: _Measured
    ends: Floats
    reach: Floats  # how far past each end its tail could lead
    words: str
    rows: int

    @classmethod
    def of(cls, column: Column, coding: _Measured) -> Self:
        values = coding(column)[0]
        low, lower, upper, high = np.quantile(values, [0, 0.1, 0.9, 1])
        reach = np.maximum(high - low, _TAIL_LENGTHS * np.array([lower - low, high - upper]))
        known = np.flatnonzero(~column.gaps)
        first, last = known[values[known].argmin()], known[values[known].argmax()]
        words = f"{_shown(column, first)} to {_shown(column, last)}"
        return cls(coding, np.array([low, high]), reach, words, len(values))

    def complaint(self, column: Column, columns: int) -> Note | None:
        """A new row often sets a record. So it takes a long way, or more rows than chance gives."""
        values, width = self.coding(column)[0], self.ends[1] - self.ends[0]
        for past, reach in zip(
            (self.ends[0] - values, values - self.ends[1]), self.reach, strict=True
        ):
            beyond = len(np.unique(past[past > 0]))
            far = int(np.count_nonzero(past > _FAR * width))
            if beyond and (
                past.max() > reach > 0
                or columns * _chance(far, len(past), self.rows) < 3 * _RARE
                or _chance(beyond, len(past), self.rows) < _UNHEARD_OF
            ):
                words = (
                    f"{column.name!r} reaches {_shown(column, int(past.argmax()))} here, and ran "
                    f"from {self.words} in fit. Beyond that range the regions are guesses, and "
                    "need not hold their share. Fit on rows that reach as far."
                )
                return Note("beyond the rows", words, columns=[column.name], is_caution=True)
        return None


def _counts(column: Column) -> dict[str, int]:
    counts: dict[str, int] = {}
    for cell, count in column.labels.dropna().astype(object).value_counts().items():
        counts[label_of(cell)] = counts.get(label_of(cell), 0) + count
    return counts


@dataclass(frozen=True)
class _Labels:
    counts: dict[str, int]

    def complaint(self, column: Column, columns: int) -> Note | None:
        """Where many labels came once, as names do, new ones are to be expected."""
        unknown = {k: count for k, count in _counts(column).items() if k not in self.counts}
        if not unknown:
            return None
        rows, singles = sum(unknown.values()), sum(count == 1 for count in self.counts.values())
        common = {label.strip().casefold() for label, count in self.counts.items() if count > 1}
        is_misspelled = any(label.strip().casefold() in common for label in unknown)
        if singles and not is_misspelled:
            n = sum(self.counts.values())
            if columns * _chance(rows, len(column), n, min(singles + 1, n)) > _RARE:
                return None
        new, old = (
            listing([*map(repr, list(own)[:_SHOWN]), *["others"] * (len(own) > _SHOWN)])
            for own in (unknown, self.counts)
        )
        words = (
            f"{column.name!r} has {new} in {counted(rows, 'row')}, and had only {old} in fit. "
            "The regions of such rows need not hold their share. Spell the labels as in fit, or "
            "fit on rows that have them."
        )
        return Note("unknown category", words, columns=[column.name], is_caution=True)


def _extent(column: Column, skips_clock: bool) -> _Range | _Labels | None:
    if column.kind in ("category", "text"):
        with suppress(TypeError):  # cells such as lists, which the user's estimator may read
            return _Labels(counts) if (counts := _counts(column)) else None
        return None
    with suppress(ValueError):
        if isinstance(coding := coding_of(column), _Measured):
            is_clock = (np.diff(coding(column)[0]) >= 0).all()
            return None if skips_clock and is_clock else _Range.of(column, coding)
    return None


@dataclass(frozen=True)
class Support:
    """Each covariate's range or labels. It only warns, and leaves errors to the estimator."""

    names: tuple[Hashable, ...]
    extents: tuple[_Range | _Labels | None, ...]

    @classmethod
    def of(cls, X: Data, *, skips_clock: bool = False) -> Self:
        """With `skips_clock`, a column that never falls may go on rising."""
        with suppress(TypeError, ValueError):
            table = covariate_table(X)
            if len(table.names) <= _MOST_COLUMNS:
                return cls(table.names, tuple(_extent(column, skips_clock) for column in table))
        return cls((), ())

    def warn_of_strangers(self, X: Data) -> None:
        if not self.names:
            return
        table = covariate_table(X)
        if len(table.names) != len(self.names):
            return
        if table.names != self.names and set(table.names) == set(self.names):
            table = table.select(self.names)
        notes = []
        for extent, column in zip(self.extents, table, strict=True):
            with suppress(TypeError, ValueError):
                notes.append(extent and extent.complaint(column, len(self.names)))
        for note in [note for note in notes if note][:_SHOWN]:
            warn(note)
