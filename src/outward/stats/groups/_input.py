"""The input of `compare`, in any of its forms, as complete rows with their groups and strata."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from outward._base.arrays import Floats, Frozen, Integers, floats
from outward._base.notes import Either, Note, Option, has_kind
from outward._base.rows import equal_rows
from outward._base.validation import Columns, Data, NanPolicy
from outward._base.words import counted, listing, printable
from outward.columns._matrix import Table, as_sample, check_lined_up, kept_rows
from outward.stats._samples import are_groupby_items, pooled
from outward.stats.groups._cautions import call_for_subjects, cautions
from outward.stats.groups._membership import Membership

if TYPE_CHECKING:
    from outward.columns._column import Column

_MOST_GROUPS = 100


@dataclass(frozen=True, eq=False)
class GroupedRows(Frozen):
    """The rows are in an order that does not depend on the one that they came in."""

    x: Floats
    membership: Membership
    names: tuple[Hashable, ...]
    columns: Columns
    notes: tuple[str, ...] = ()
    other_differences: tuple[str, ...] = ()  # in categories and gaps, which the test does not see
    _renamed_fields: ClassVar = {"layout": "membership"}

    def pair(self, first: int, second: int) -> "GroupedRows | None":
        """Two of the groups, in the strata that have both. None if none has."""
        rows = np.flatnonzero(np.isin(self.membership.group, [first, second]))
        rows = rows[self.membership.take(rows).in_mixed_strata()]
        if len(rows) == 0:
            return None
        names = self.names[first], self.names[second]
        return GroupedRows(self.x[rows], self.membership.take(rows), names, self.columns)


def _levels(labels: "Column") -> tuple[Integers, list[Hashable]]:
    """Text is sorted as text, even if it reads as dates."""
    if labels.is_from_text:
        labels = replace(labels, kind="text", cells=labels.labels, written=None)
    return labels.codes()


def _from_table(
    data: Data,
    by: Any,
    blocks: Any,
    option: str,
    columns: Sequence[Hashable] | None,
    weights: Any,
    nan_policy: NanPolicy,
) -> tuple[GroupedRows, int]:
    from outward.columns._table import is_name, typed_table
    from outward.columns.roles._choice import measurements, other_labels
    from outward.stats._counts import repeats
    from outward.stats.groups._other_differences import other_differences

    typed, notes = typed_table(data, "x"), list[str]()
    factor = typed.column_or_values(by, "by")
    group, names = _levels(factor)
    stratum: Integers | None = None
    if blocks is True:
        stratum = _pairs_in_order(group)
    elif blocks is not None:
        stratum = _levels(typed.column_or_values(blocks, option))[0]
    if is_name(weights):
        typed.column_or_values(weights, "weights")
    labels = [by, None if isinstance(blocks, bool) else blocks, weights]
    chosen = measurements(typed, columns, labels, notes, group, needs_complete_rows=True)
    table, complete = as_sample(chosen, nan_policy)
    n, rows = len(table.values), kept_rows(table, complete)
    _check_no_group_is_emptied(table, group, rows)
    is_labelled = group >= 0 if stratum is None else (group >= 0) & (stratum >= 0)
    if nan_policy == "raise" and not is_labelled.all():
        raise ValueError(
            f"{table.row_name(int(is_labelled.argmin()))} has no label. Pass nan_policy='omit'."
        )
    rows = rows[is_labelled[rows]]
    membership = Membership(group[rows], None if stratum is None else stratum[rows])
    given = GroupedRows(table.values[rows], membership, tuple(names), table.columns)
    if len(rows) and weights is None:
        others = other_labels(typed, [*labels, *(table.columns or ())], rows)
        notes += cautions(given.x, membership, others, by, blocks, table.columns or ())
    _check_blocks(membership, by, blocks, table.columns or ())
    given = replace(given, notes=tuple(notes))
    counts = None if weights is None else repeats(weights, typed, table)
    if not has_kind(notes, "repeated subjects") and len(names) <= _MOST_GROUPS:
        unused = typed.without([*filter(is_name, labels), *chosen.names])
        unused = unused if columns is None else unused.select(())
        seen = None if counts is None else floats(counts)
        found = other_differences(chosen, unused, [factor], stratum, seen)
        given = replace(given, other_differences=found)
    if counts is None:
        return given, n
    return _repeated(given, counts[rows], option == "paired"), int(counts.sum())


def _check_no_group_is_emptied(table: Table, group: Integers, rows: Integers) -> None:
    def count(labels: Integers) -> int:
        return len(np.unique(labels[labels >= 0]))

    if count(group[rows]) < 2 <= count(group):
        emptiest = table.column_name(int(np.isnan(table.values).sum(axis=0).argmax()))
        raise ValueError(
            f"There must be two groups or more with complete rows, and gaps leave "
            f"{count(group[rows])}. Most are in {emptiest}: leave it out."
        )


def _check_blocks(
    membership: Membership, by: Any, blocks: Any, columns: Sequence[Hashable]
) -> None:
    if membership.stratum is None or len(np.unique(membership.group)) < 2:
        return
    if len(membership.take(np.arange(len(membership.group))).in_mixed_strata()) == 0:
        words = "No stratum or subject has rows of two groups. To compare whole subjects, use "
        raise ValueError(Note("nested subjects", words, call_for_subjects(by, blocks, columns)))


def _repeated(given: GroupedRows, counts: Integers, is_paired: bool) -> GroupedRows:
    """The copies of a pair are pairs of their own."""
    rows = np.repeat(np.arange(len(counts)), counts)
    stratum = None if given.membership.stratum is None else given.membership.stratum[rows]
    if is_paired and stratum is not None:
        stratum = stratum * counts.max() + np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
    membership = Membership(given.membership.group[rows], stratum)
    return replace(given, x=given.x[rows], membership=membership)


def _pairs_in_order(group: Integers) -> Integers:
    """The k-th rows of all groups belong together."""
    sizes, stratum = np.bincount(group[group >= 0]), np.full(len(group), -1)
    if len(set(sizes.tolist())) > 1:
        raise ValueError(
            f"Paired groups need the same number of rows, not {listing(list(map(str, sizes)))}. "
            "Otherwise pair them by a column that names the subject of each row."
        )
    for number, size in enumerate(sizes):
        stratum[group == number] = np.arange(size)
    return stratum


def _from_samples(
    samples: Mapping[Hashable, Data], blocks: Any, option: str, nan_policy: NanPolicy
) -> tuple[GroupedRows, int]:
    if are_groupby_items(samples.values()):
        raise TypeError("These are the items of a groupby. Call compare(frame, by=...) instead.")
    stacked, _ = pooled({f"group {name!r}": data for name, data in samples.items()}, nan_policy)
    tables = [table for table, _ in stacked.sources]
    sizes = [len(table.values) for table in tables]
    starts, group = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
    rows = np.concatenate(
        [start + own for start, (_, own) in zip(starts, stacked.sources, strict=True)]
    )
    stratum = None
    if blocks is True:
        stratum = _pairs_in_order(group)
        for table in tables[1:]:
            check_lined_up(tables[0], table)
    elif isinstance(blocks, str):
        raise ValueError(
            f"{option}={blocks!r} names no column. Give one data frame, or one label for each row."
        )
    elif blocks is not None:
        is_for_each = isinstance(blocks, list | tuple) and all(np.ndim(own) == 1 for own in blocks)
        from outward.columns._table import column_of_values

        labels = np.concatenate(blocks) if is_for_each else blocks
        stratum = _levels(column_of_values(labels, len(group), option))[0]
    kept = np.ones(len(rows), dtype=bool) if stratum is None else stratum[rows] >= 0
    membership = Membership(group[rows[kept]], None if stratum is None else stratum[rows[kept]])
    x = stacked.values[kept]
    notes = cautions(x, membership, {}, None, blocks, ()) if len(x) else []
    return GroupedRows(x, membership, tuple(samples), stacked.columns, tuple(notes)), len(group)


def _tidied(given: GroupedRows, n_given: int, is_paired: bool) -> GroupedRows:
    """Without what cannot be compared, with notes of that, and sorted."""
    notes, group, stratum = list(given.notes), given.membership.group, given.membership.stratum
    if given.columns:
        from outward.columns.roles._angles import with_angles_opened

        given = replace(given, x=with_angles_opened(given.x, given.columns, notes))
    if n_given > len(group):
        words = f"Left out, for a missing value: {counted(n_given - len(group), 'row')}."
        notes.append(Note("gaps", words))
    if len(np.unique(group)) < 2:
        raise ValueError(
            f"There must be two groups or more with complete rows, not {len(np.unique(group))}."
        )
    if len(given.names) > _MOST_GROUPS:
        words = f"There are {len(given.names):,} groups, and the limit is {_MOST_GROUPS}."
        remedy = Either("relate", "outward test --versus")
        parts = words, " If the labels are measurements, test them with ", remedy, "."
        raise ValueError(Note("many groups", *parts))
    membership = given.membership.take(np.arange(len(group)))
    if is_paired and membership.counts.max() > 1:
        words = "A subject has several rows in one group. Give the subjects as "
        raise ValueError(Note("not pairs", words, Option("strata"), "."))
    rows = membership.in_mixed_strata()
    if len(rows) == 0:
        raise ValueError("No stratum or subject has rows of two groups, so none can be compared.")
    if len(rows) < len(group):
        words = f"Left out, with no partner: {counted(len(group) - len(rows), 'row')}."
        notes.append(Note("no partner", words))
    rows = rows[
        np.lexsort((membership.stratum_or_zero[rows], equal_rows(given.x[rows]), group[rows]))
    ]
    if stratum is not None:
        _, first, stratum = np.unique(stratum[rows], return_index=True, return_inverse=True)
        stratum = np.argsort(first).argsort()[stratum]
    present, group = np.unique(group[rows], return_inverse=True)
    if absent := [printable(name) for k, name in enumerate(given.names) if k not in present]:
        notes.append(Note("empty groups", f"Groups with no row left: {listing(absent)}."))
    names = tuple(given.names[k] for k in present)
    return replace(
        given,
        x=given.x[rows],
        membership=Membership(group, stratum),
        names=names,
        notes=tuple(notes),
    )


def grouped(
    samples: Sequence[Data],
    *,
    by: Any,
    columns: Sequence[Hashable] | None,
    paired: Any,
    strata: Any,
    weights: Any,
    nan_policy: NanPolicy | None,
) -> GroupedRows:
    is_paired = paired is not False and paired is not None
    if is_paired and strata is not None:
        either = Either("paired or strata", "--paired or --strata")
        words = ", not both: each pair is a stratum already."
        raise ValueError(Note("options", "Give ", either, words))
    blocks, option = (paired, "paired") if is_paired else (strata, "strata")
    if by is not None:
        if len(samples) != 1:
            raise ValueError(f"With by, give one table, not {len(samples)}.")
        return _tidied(
            *_from_table(samples[0], by, blocks, option, columns, weights, nan_policy or "omit"),
            is_paired,
        )
    if weights is not None:
        raise ValueError("weights count the rows of one table. Give it, with by.")
    is_named = len(samples) == 1 and isinstance(samples[0], Mapping)
    named = dict(samples[0]) if is_named else dict(enumerate(samples))
    if len(named) < 2:
        raise ValueError(
            "Give two groups or more, as in compare(x, y), or compare(frame, by='group')."
        )
    if columns is not None:
        from outward.columns._table import typed_table
        from outward.columns.roles._choice import measurements

        named = {k: measurements(typed_table(own), columns, (), []) for k, own in named.items()}
    return _tidied(*_from_samples(named, blocks, option, nan_policy or "raise"), is_paired)
