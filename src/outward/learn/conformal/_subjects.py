"""Splits that keep each subject's rows together."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, Integers, floats
from outward._base.notes import Note, warn
from outward._base.validation import Data
from outward.columns._table import column_of_values
from outward.learn._features import covariate_table
from outward.learn._input import check_same_order

_FEWEST_SUBJECTS = 15
_MOST_SEARCHED = 200  # columns


def numbered_subjects(groups: Any, X: Data, n: int) -> Integers:
    check_same_order(X, groups)
    if np.ndim(groups) != 1 or len(groups) != n:
        raise ValueError(f"groups must have one label for each of the {n} rows.")
    subject = column_of_values(groups, n, "groups").codes()[0]
    if subject.min() < 0:
        raise ValueError(f"groups has no label in row {subject.argmin()}. Give it one of its own.")
    return np.asarray(pd.factorize(subject)[0], np.intp)  # in the order of their first rows


def one_row_each(subject: Integers, random: Any) -> Integers:
    order = random.permutation(len(subject))
    return np.sort(order[np.unique(subject[order], return_index=True)[1]])


@dataclass(frozen=True)
class Split:
    training: Integers
    calibration: Integers

    @classmethod
    def of(cls, subject: Integers, count: int, random: Any) -> Self:
        """So many subjects, drawn at random, calibrate."""
        is_held = np.isin(subject, random.permutation(subject.max() + 1)[:count])
        return cls(np.flatnonzero(~is_held), np.flatnonzero(is_held))

    @classmethod
    def in_order(cls, n: int, count: int) -> Self:
        """The last rows calibrate."""
        return cls(np.arange(n - count), np.arange(n - count, n))


def evened_scores(scores: Floats, subject: Integers) -> Floats:
    """As many sorted scores, in which each subject has the same share."""
    order = np.argsort(scores)
    shares = np.cumsum(1 / np.bincount(subject)[subject[order]])
    wanted = np.arange(1, len(scores) + 1) / len(scores) * shares[-1] * (1 - 1e-12)
    return floats(scores[order][shares.searchsorted(wanted)])


def warn_of_unnamed_subjects(X: Data) -> None:
    """Rows that repeat in several finely measured columns are one subject's. Doses are not fine."""
    table = covariate_table(X)
    if len(table.names) > _MOST_SEARCHED:
        return
    numbers = [column for column in table if column.kind == "number" or column.is_duration]
    levels = [pd.factorize(column.cells) for column in numbers]
    most = len(table) / 2
    fine = [(codes, len(own)) for codes, own in levels if _FEWEST_SUBJECTS <= len(own) <= most]
    if len(fine) < 2:
        return
    count = len(np.unique(np.column_stack([codes for codes, _ in fine]), axis=0))
    if count <= 1.1 * min(size for _, size in fine):
        words = (
            f"Several columns of X repeat together, in {count:,} sets of rows. If those are "
            "subjects, the regions can be far too small for new ones: give fit(X, y, groups=)."
        )
        warn(Note("unnamed subjects", words, is_caution=True))
