"""What a table's structure says against comparing its rows as they were given."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward._base.notes import Command, Note, Option
from outward._base.words import printable
from outward.ranks._serial import is_sorted_by_a_column, likeness
from outward.stats._subjects import anova_call, repeated_subjects
from outward.stats.groups._membership import Membership, less_medians

_MOST_GROUPS = 100


def call_for_subjects(by: Any, subject: Any, columns: Sequence[Hashable]) -> Command:
    from outward.columns._table import is_name

    by, subject = (
        given if is_name(given) else getattr(given, "name", None) or unnamed
        for given, unnamed in ((by, "group"), (subject, "subject"))
    )
    return anova_call(by, subject, columns)


def _other_pairings(membership: Membership, labels: Mapping[Hashable, Integers]) -> list[str]:
    """A column that has each value once in every group, in other orders than were paired."""
    n, groups, pair = len(membership.group), membership.group.max() + 1, membership.stratum_or_zero
    for name, subject in labels.items():
        is_once_in_each = len(np.unique(subject * groups + membership.group)) == n
        count = subject.max() + 1
        if is_once_in_each and count < min(0.75 * n, len(np.unique(subject * n + pair))):
            words = f"The rows were paired in order, and '{printable(name)}' pairs them otherwise."
            parts = words, " If it names the subjects, give ", Option("paired", name)
            return [Note("other pairing", *parts, columns=[name], is_caution=True)]
    return []


def _serial(x: Floats, group: Integers) -> list[str]:
    """It does harm where each group is a stretch of rows."""
    if np.mean(group[1:] != group[:-1]) > 0.25:
        return []
    order = np.argsort(group, kind="stable")
    samples = np.split(x[order], np.bincount(group).cumsum()[:-1])
    if any(is_sorted_by_a_column(sample) for sample in samples if len(sample) > 7):
        return []
    correlation, clarity = likeness(less_medians(x[order], group[order]), beyond_trend=True)
    if correlation < 0.15 or clarity < 2.5:
        return []
    words = (
        f"Neighbouring rows of a group are alike (correlation {correlation:.2f}). Such serial "
        "dependence makes the p-value too small. If the rows repeat subjects, name those in an "
        "anova. If they are a series, compare the means of long stretches."
    )
    return [Note("serial dependence", words, is_caution=True)]


def cautions(
    x: Floats,
    membership: Membership,
    labels: Mapping[Hashable, Integers],
    by: Any,
    blocks: Any,
    columns: Sequence[Hashable],
) -> list[str]:
    """The rows are in the user's order, and `labels` has the table's other columns."""
    group = np.unique(membership.group, return_inverse=True)[1]
    if blocks is True:
        return _other_pairings(membership, labels)
    if not 0 < group.max() < _MOST_GROUPS:
        return []
    if labels:
        stratum = np.unique(membership.stratum_or_zero, return_inverse=True)[1]
        own = Membership(group, stratum)
        dummies = own.centred(floats(group[:, None] == np.arange(group.max())))
        found = repeated_subjects(less_medians(x, stratum), [dummies], labels)
        if found and (found.is_nested or blocks is None):
            return [found.note(call_for_subjects(by, found.name, columns))]
    return _serial(x, group) if blocks is None else []
