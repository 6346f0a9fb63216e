"""Finding a column of subjects that the user did not name, and the call that would use it."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, Integers, floats, known_medians
from outward._base.notes import Command, Note, Part
from outward._base.rows import group_means
from outward._base.words import printable
from outward.columns._table import TypedTable
from outward.columns.roles._names import (
    MEASURE_NAME,
    NUMBERED_WORDS,
    UNIT_WORDS,
    is_design_name,
    is_identifier_name,
    words_of,
)
from outward.ranks._serial import standard_ranks
from outward.stats._basis import basis

_FALSE_ALARMS = 0.03
_FALSE_RESTARTS = 0.005
_FEWEST_SUBJECTS = 4
_NESTED = 0.6  # the share of a term's variation that lies between the subjects
_MOST_AXES = 10
_MOST_VISITS = 30
_MOST_AMOUNTS = 12


@dataclass(frozen=True)
class Repeated:
    """If the subjects `is_nested` in a term, ignoring them makes it look clearer than it is."""

    name: Hashable
    count: int
    is_nested: bool

    def note(self, remedy: Part) -> Note:
        """`remedy` is the option or the call that names the subjects."""
        harm = (
            "the rows are not independent, and the p-value is far too small. Use "
            if self.is_nested
            else "this test has less power than with "
        )
        words = (
            f"The rows repeat {self.count:,} values of '{printable(self.name)}', and those that "
            f"share one are alike. If these are subjects, {harm}"
        )
        return Note("repeated subjects", words, remedy, columns=[self.name], is_caution=True)


def _pvalue_of_likeness(rest: Floats, model: Floats, subject: Integers) -> float:
    """Of an F test of the subjects beyond the model, summed over uncorrelated columns."""
    from scipy.special import fdtrc

    def within(values: Floats) -> Floats:
        return values - group_means(values, subject)[subject]

    axes, sizes, _ = np.linalg.svd(within(model), full_matrices=False)
    axes, inner = axes[:, sizes > 1e-7], within(rest)
    error = np.square(inner).sum() - np.square(axes.T @ inner).sum()
    spare, d = len(rest) - subject.max() - 1 - axes.shape[1], rest.shape[1]
    extra = len(rest) - 1 - model.shape[1] - spare
    if min(spare, extra) < 1:
        return 1.0
    return float(fdtrc(d * extra, d * spare, (d - error) / extra / max(error / spare, 1e-300)))


def _rest(y: Floats, model: Floats) -> Floats:
    """The widest axes of the ranks' residuals."""
    ranks = standard_ranks(np.where(np.isnan(y), known_medians(y), y))
    axes, sizes, _ = np.linalg.svd(ranks - model @ (model.T @ ranks), full_matrices=False)
    return floats(axes[:, sizes > 1e-6][:, : min(_MOST_AXES, 1 + len(y) // 10)])


def is_unit_name(name: Hashable) -> bool:
    words = words_of(name)
    return is_identifier_name(name) or any(
        own.fullmatch(words) for own in (UNIT_WORDS, NUMBERED_WORDS)
    )


def _are_amounts(levels: Sequence[Hashable]) -> bool:
    """A few numbers in widening steps, as bids or doses are: 2, 5, 20, 50."""
    texts = [str(level) for level in levels[: _MOST_AMOUNTS + 1]]
    if len(texts) > _MOST_AMOUNTS or not all(t.replace(".", "", 1).isdecimal() for t in texts):
        return False
    values = np.sort([float(text) for text in texts if float(text) > 0])
    return len(values) > 2 and bool(np.median(values[1:] / values[:-1]) >= 1.8)


def without_measurements(
    labels: Mapping[Hashable, Integers], table: TypedTable
) -> dict[Hashable, Integers]:
    """Whole measurements repeat too, but in scattered rows, and some far more often than others."""

    def is_measured(name: Hashable, codes: Integers) -> bool:
        if name not in table or is_unit_name(name):
            return False
        column = table.column(name, "data")
        if codes.max() < _MOST_AMOUNTS and _are_amounts(list(column.codes()[1])):
            return True
        if column.kind != "number":
            return False
        sizes = np.bincount(codes)
        is_scattered = np.count_nonzero(np.diff(codes)) > 1.5 * len(sizes)
        is_uneven = sizes.std() > 0.5 * sizes.mean()
        is_seldom_repeated = np.mean(sizes == 1) > 0.6
        is_named = MEASURE_NAME.fullmatch(str(name))
        return bool(is_named or is_seldom_repeated or (is_scattered and is_uneven))

    return {name: codes for name, codes in labels.items() if not is_measured(name, codes)}


def restarts(
    y: Floats, terms: Sequence[Floats], ids: Integers, level: Integers, is_given: bool
) -> int:
    """How many subjects there are if the ids start afresh at each level, or 0 if nothing says so.

    Rows that share an id and a level are then alike, beyond what the id explains. Ids that were
    given as subjects are doubted only if they also show nothing in common across the levels.
    """
    from scipy.special import fdtrc

    cells = np.unique(ids * (level.max() + 1) + level, return_inverse=True)[1]
    count, named, levels = int(cells.max()) + 1, ids.max() + 1, len(np.unique(level))
    if named < 2 or not max(_FEWEST_SUBJECTS, 1.5 * named) <= count <= 0.7 * len(y):
        return 0
    model = basis(np.hstack(terms))
    if (rest := _rest(y, model)).size == 0:
        return 0
    of_ids, of_cells = (group_means(rest, own)[own] for own in (ids, cells))
    squares = [np.square(own).sum() for own in (of_ids, of_cells - of_ids, rest - of_cells)]
    freedom = np.maximum([named - 1, count - named - levels + 1, len(y) - count], 1) * rest.shape[1]
    means = np.maximum(squares / freedom, 1e-100)
    shared, own = fdtrc(freedom[:2], freedom[1:], means[:2] / means[1:])
    is_doubted = own <= _FALSE_RESTARTS and not (is_given and shared <= _FALSE_ALARMS)
    return count if is_doubted else 0


def repeated_subjects(
    y: Floats, terms: Sequence[Floats], labels: Mapping[Hashable, Integers]
) -> Repeated | None:
    """`terms` has the columns of each tested term, and `labels` numbers each candidate's values."""
    n, candidates, crossed = len(y), [], list[Floats]()
    labels = {k: own for k, own in labels.items() if _FEWEST_SUBJECTS <= own.max() + 1 <= 0.9 * n}
    spans = [basis(columns) for columns in terms] if labels else []
    for name, subject in labels.items():
        sizes = np.bincount(subject)
        shares = [sizes @ np.square(group_means(x, subject)).mean(axis=1) for x in spans if x.size]
        is_nested = max(shares, default=0) >= max(_NESTED, 1.2 * len(sizes) / n)
        is_paired = len(sizes) >= 8 and min(shares, default=1) <= 0.3 * len(sizes) / n
        is_set = is_design_name(name)
        if is_set and not is_nested and len(sizes) <= _MOST_VISITS:  # it could hide the likeness
            crossed.append(floats(subject[:, None] == np.arange(1, len(sizes))))
        elif is_nested or (is_paired and not is_set):
            candidates.append(Repeated(name, len(sizes), bool(is_nested)))
    if not candidates:
        return None
    model = basis(np.hstack([*spans, *crossed[:2]]))
    if (rest := _rest(y, model)).size == 0:
        return None
    pvalues = {c: _pvalue_of_likeness(rest, model, labels[c.name]) for c in candidates}
    clear = [c for c in candidates if pvalues[c] <= _FALSE_ALARMS / len(candidates)]
    return min(clear, key=lambda c: (not c.is_nested, pvalues[c], -c.count), default=None)


def in_formula(name: Hashable) -> str:
    return str(name) if str(name).isidentifier() else f"`{name}`"


def anova_call(by: Hashable, subject: Hashable, outcomes: Sequence[Hashable]) -> Command:
    """The outcomes are spelled out if they are few."""
    is_few = 0 < len(outcomes) <= 6 and not any("," in str(name) for name in outcomes)
    named = f", columns={list(outcomes)!r}" if is_few else ""
    chosen = ["-c", ",".join(map(str, outcomes))] if is_few else []
    formula = f"C({in_formula(by)})"
    call = f"stats.anova({formula!r}, data{named}, subject={subject!r})"
    return Command(call, "anova", (*chosen, "--by", str(by), "--subject", str(subject)))
