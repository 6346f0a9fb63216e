"""Whether groups differ, how, and by how much."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from outward._base.arrays import Frozen
from outward._base.caching import cached_property
from outward._base.notebook import as_html
from outward._base.validation import Columns, Data, NanPolicy, Seed, check_choice
from outward._base.words import counted, listing
from outward.robust._whitening import in_robust_units
from outward.stats import _sentences
from outward.stats._rounding import without_float_noise
from outward.stats._row_scores import row_scores
from outward.stats.groups import _aspects, _summary
from outward.stats.groups._aligned_aspects import aligned_aspects
from outward.stats.groups._input import GroupedRows, grouped
from outward.stats.groups._membership import less_medians
from outward.stats.groups._quantile_pairs import quantile_pairs
from outward.stats.groups._shift import Shift, estimate_shift
from outward.stats.inference._draws import RunOptions
from outward.stats.inference._evidence import (
    ALPHA,
    HasVerdict,
    Part,
    Verdict,
    holm,
    joint_verdict,
    part_of,
)

if TYPE_CHECKING:
    import pandas as pd

# Of center, spread, shape and the remainder. Most differences that people look for are shifts.
_WEIGHTS = (0.6, 0.18, 0.16, 0.06)


def _test(data: GroupedRows, options: RunOptions) -> tuple[Verdict, Part]:
    """The test of any difference, and its part for the center."""
    membership, n = data.membership, len(data.x)
    if membership.stratum is None:
        central = other = row_scores(in_robust_units(data.x), options)
    else:
        free_rows = n - membership.stratum.max()
        centred = less_medians(data.x, membership.stratum)
        if membership.is_paired:  # each row of a pair is half their difference
            sizes = np.abs(data.x - centred) + np.abs(centred)
            centred = without_float_noise(centred, sizes, parts=2)
        central = row_scores(in_robust_units(centred), options, n / free_rows)
        # About its own center, a pair always has one spread and one shape.
        other = (
            central if membership.has_large_strata else row_scores(in_robust_units(data.x), options)
        )
    aspects = [
        _aspects.center(central, membership),
        _aspects.spread(other, membership),
        _aspects.shape(other, membership),
        _aspects.remainder(other, membership),
    ]
    method, statistics = _aspects.under_shuffles(aspects, membership, options)
    return joint_verdict(statistics, _WEIGHTS, method), part_of(statistics[0])


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Frozen, HasVerdict):
    """What `compare` found. Print it for a summary in words.

    `pvalue` is exact. The parts tell how the groups differ, and are approximate, since each must
    hold up where the groups differ in another way. `spread`, `shape`, `pairs` and the shifts are
    computed when first read.

    Attributes
    ----------
    center : Part
        Whether the groups have different centers, whatever their spreads.
    method : {"exact", "monte_carlo"}
        Whether every arrangement of the rows was listed, or some were drawn. Both are valid.
    n_resamples : int
        The number of those arrangements or draws.
    """

    center: Part
    _verdict: Verdict
    _data: GroupedRows
    _options: RunOptions
    _renamed_fields: ClassVar = {"_effort": "_options"}

    @property
    def pvalue(self) -> float:
        """The p-value of the hypothesis that all groups come from one law."""
        return self._verdict.pvalue

    @property
    def spread(self) -> Part:
        """Whether some groups are wider than others, each about its own center."""
        return self._aligned[0]

    @property
    def shape(self) -> Part:
        """Whether the correlations or the columns' relative spreads differ. One column has none."""
        return self._aligned[1]

    @property
    def groups(self) -> tuple[Hashable, ...]:
        """The groups' names: the sorted labels of `by`, or else their keys or positions."""
        return self._data.names

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of rows that were used of each group."""
        return tuple(self._data.membership.sizes.tolist())

    @property
    def columns(self) -> Columns:
        """The names of the columns that were compared, or None."""
        return self._data.columns

    @property
    def notes(self) -> tuple[str, ...]:
        """What was left out, what speaks against the test, and whether the groups are too small."""
        return self._data.notes + self._verdict.notes

    @property
    def pairs(self) -> "pd.DataFrame":
        """Each pair of groups, compared alone: `first`, `second`, `pvalue` and `pvalue_holm`.

        Holm's adjustment keeps the chance of any false finding among the pairs at the level.
        """
        import pandas as pd

        frame = pd.DataFrame(list(combinations(self.groups, 2)), columns=["first", "second"])
        pvalues = np.array(self._pair_pvalues)
        return frame.assign(pvalue=pvalues, pvalue_holm=holm(pvalues))

    def shift(self, first: Hashable | None = None, second: Hashable | None = None) -> Shift:
        """The center of the second group less that of the first. With two groups, name none.

        It is Hodges and Lehmann's estimate for one column, and its spatial form for several: about
        as precise as the difference of means for Gaussian data, and unmoved by wild rows.
        """
        if first is None and second is None and len(self.groups) == 2:
            first, second = self.groups
        if first == second or first not in self.groups or second not in self.groups:
            raise ValueError(
                f"Name two different groups, as in shift({self.groups[0]!r}, {self.groups[1]!r}). "
                f"The groups are {listing(list(map(repr, self.groups)))}."
            )
        i, j = self.groups.index(first), self.groups.index(second)
        if i > j:
            reverse = self.shift(second, first)
            return replace(reverse, estimate=-reverse.estimate, first=first, second=second)
        if (i, j) not in self._shifts:
            if (pair := self._data.pair(i, j)) is None:
                raise ValueError(f"No stratum has rows of both {first!r} and {second!r}.")
            self._shifts[i, j] = estimate_shift(
                pair.x, pair.membership, (first, second), self.columns
            )
        return self._shifts[i, j]

    def to_frame(self) -> "pd.DataFrame":
        """The `statistic` and `pvalue` of the rows overall, center, spread and shape."""
        import pandas as pd

        rows = {"overall": (np.nan, self.pvalue)}
        rows |= {name: tuple(getattr(self, name)) for name in ("center", "spread", "shape")}
        return pd.DataFrame.from_dict(rows, "index", columns=["statistic", "pvalue"])

    def plot(self, *, kind: Literal["shift", "qq"] = "shift", ax: Any = None) -> Any:
        """Draw the groups, and each one's shift from the first with its 95% intervals.

        Of more than two columns, it takes those with the clearest shifts. It returns the axes.

        With ``kind="qq"``, it sends one grid to each of two groups, and plots their quantiles
        against each other, in a panel for each of up to six columns. If the groups have one law,
        all points lie in the band 95% of the time. `ax` then has axes for each panel.
        """
        check_choice("kind", kind, ("shift", "qq"))
        if kind == "qq":
            return self._draw_quantiles(ax)
        from outward.plot._comparison import Arrow, draw_comparison

        data, names = self._data, list(map(_summary.group_name, self.groups))
        reached = [k for k in range(1, len(names)) if data.pair(0, k)]
        shifts = {k: self.shift(self.groups[0], self.groups[k]) for k in reached}
        votes = sum(np.argsort(shift._clearest_columns()) for shift in shifts.values())
        shown = sorted(np.argsort(votes, kind="stable")[:2].tolist())
        arrows = {
            k: Arrow(s.estimate[shown], (s.confidence_interval().high - s.estimate)[shown])
            for k, s in shifts.items()
        }
        samples = [data.x[data.membership.group == k][:, shown] for k in range(len(names))]
        labels = _sentences.column_names(self.columns, data.x.shape[1])
        return draw_comparison(samples, names, arrows, [labels[k] for k in shown], len(labels), ax)

    def _draw_quantiles(self, ax: Any) -> Any:
        from outward.plot._comparison import draw_quantile_pairs

        if len(self.groups) != 2:
            raise ValueError(
                f"A Q-Q plot is of two groups, not {len(self.groups)}. Compare a pair."
            )
        n, d = self._data.x.shape
        found = quantile_pairs(self._data.x, self._data.membership, self._options)
        labels = _sentences.column_names(self.columns, d)[: found.images.shape[2]]
        remark = f"The first {len(labels)} of {d} columns. " * (len(labels) < d)
        remark += f"A sample of {found.n:,} of {n:,} rows." * (found.n < n)
        names = list(map(_summary.group_name, self.groups))
        envelope = found.middles, found.reaches
        return draw_quantile_pairs(
            found.images, envelope, found.is_outside, names, labels, remark, ax
        )

    def _with_notes(self, notes: Sequence[str]) -> "Comparison":
        data = replace(self._data, notes=_sentences.merged_notes(notes, self._data.notes))
        return replace(self, _data=data)

    def _with_other_differences(self, found: tuple[str, ...]) -> "Comparison":
        return replace(self, _data=replace(self._data, other_differences=found))

    def _holm_in_words(self) -> list[str]:
        """For each pair. It is a bound if no draw was as extreme as the data."""
        pairs = self.pairs
        draws = self.n_resamples
        if self._options.n_resamples is None:
            draws = max(draws, 50 * len(pairs))
        is_floor = (self.method == "monte_carlo") & (pairs["pvalue"] * (draws + 1) < 1.5)
        figures = zip(is_floor, pairs["pvalue_holm"], strict=True)
        return [f"p {'<=' if is_bound else '='} {pvalue:.2g}" for is_bound, pvalue in figures]

    def _repr_html_(self) -> str:
        pairs = [self.pairs] if 2 < len(self.groups) <= 6 else []
        return as_html(repr(self), self.to_frame(), *pairs)

    def __repr__(self) -> str:
        return "\n".join([*self._summary_lines(), *self.notes])

    def _summary_lines(self) -> list[str]:
        membership, d = self._data.membership, self._data.x.shape[1]
        sizes = [
            f"{_summary.group_name(name)} ({counted(size, 'row')})"
            for name, size in zip(self.groups, self.sizes, strict=True)
        ]
        who = _sentences.in_words(sizes) if len(sizes) <= 6 else f"{len(sizes)} groups"
        within = "" if membership.stratum is None else f", within {len(membership.counts):,} strata"
        within = ", paired" if membership.is_paired else within
        lines = [f"Compared {who} on {_sentences.some_columns(self.columns, d)}{within}."]
        if self.pvalue <= ALPHA:
            parts = ("center", "spread", "shape") if d > 1 else ("center", "spread")
            lines.append(f"The groups differ ({_sentences.evidence(self._verdict)}).")
            lines.append(
                _summary.how_they_differ({p: getattr(self, p) for p in parts}, self._verdict)
            )
        elif self._verdict.notes:
            lines.append(_sentences.too_few(self._verdict))
        else:
            where = " in the values compared" * bool(self._data.other_differences)
            lines.append(f"No difference was found{where} ({_sentences.evidence(self._verdict)}).")
        lines += self._data.other_differences
        if len(self.groups) == 2:
            lines += _summary.shift_lines(self.shift())
        return lines

    @cached_property
    def _aligned(self) -> list[Part]:
        if (aligned := aligned_aspects(self._data.x, self._data.membership)) is None:
            return [Part(0.0, 1.0)] * 2
        return list(map(part_of, _aspects.under_shuffles(*aligned, self._options)[1]))

    @cached_property
    def _pair_pvalues(self) -> list[float]:
        if len(self.groups) == 2:
            return [self.pvalue]
        pairs = list(combinations(range(len(self.groups)), 2))
        options = self._options
        if options.n_resamples is None and (needed := 50 * len(pairs)) > self.n_resamples:
            options = replace(options, n_resamples=needed)  # or Holm could never reject
        samples = (self._data.pair(i, j) for i, j in pairs)
        return [1.0 if pair is None else _test(pair, options)[0].pvalue for pair in samples]

    @cached_property
    def _shifts(self) -> dict[tuple[int, int], Shift]:
        return {}


def compare(
    *groups: Data,
    by: Any = None,
    columns: Sequence[Hashable] | None = None,
    paired: Any = False,
    strata: Any = None,
    weights: Any = None,
    n_resamples: int | None = None,
    nan_policy: NanPolicy | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Test whether two or more groups differ, tell how, and estimate the shifts.

    The pooled rows are whitened robustly and get refined center-outward ranks. Shuffling the group
    labels then gives one p-value that is valid for any law, ties included. It needs no options:
    units, correlations, heavy tails, idle columns and more columns than rows are all taken care of.

    `rng`, `workers` and `progress` are as in the other tests, but by default the seed is 0, as in
    the command. So the same call gives the same answer, for any order of the rows. Negating a
    column can change the draws, and so the last digits.

    Parameters
    ----------
    *groups : array_like or data frame, shapes (n_k, d)
        The groups; or a dict of them by name; or one table, with `by`.
    by : column name, or array_like of shape (n,)
        Each row's group. The frame's other numeric columns are compared, except for ids, dates,
        columns that a design has set and nearly empty ones. `notes` names those. The summary
        also tells of clear differences in categories and in gaps, which `pvalue` does not cover.
    columns : sequence of names, optional
        The columns to compare.
    paired : bool, column name, or array_like of shape (n,)
        For repeated measures. True pairs the k-th rows of all groups. Otherwise it names each
        row's subject.
    strata : column name, or array_like of shape (n,), optional
        For blocks, sites or batches: rows are compared only within their stratum. For separate
        groups, give one array of labels for each.
    weights : column name, or array_like of shape (n,), optional
        For a table of counts, with `by`: how often each row was seen, in whole numbers.
    n_resamples : int, optional
        By default 9,999, or fewer where that would be slow. If there are no more arrangements than
        that, all are listed.
    nan_policy : {"raise", "omit"}, optional
        By default, rows of a table with `by` are left out if they have a gap, and `notes` counts
        them. In separate groups a gap is an error.

    Notes
    -----
    1. The pooled rows are put on one scale, and their correlations are removed, robustly. With
       fewer rows than about twice the columns, only some of the correlation is. With strata or
       pairs, each stratum's median is taken off first.
    2. Each row gets up to 16 points of a Gaussian grid, more in a tiny sample, by exact transport.
       Its score is their mean. Above 8,192 rows, the rows share 1,024 points instead.
    3. With many columns the grid is coarse, which adds noise to a score. So the score is moved
       towards the one that the row would have in an elliptical law, by as much as that noise and
       chance can explain their difference.
    4. Four statistics are computed for the groups as given, and for each permutation of them.

    The statistics, and their weights:

    - 0.6, for a shift: the groups' mean scores over their own variances, as in Brown and
      Forsythe's F
    - 0.18, for spread: their mean distance from the center, in rank
    - 0.16, for shape: the products of their directions' coordinates
    - 0.06, for other differences such as clusters: the means of sines and cosines of the scores

    Each statistic's p-value is divided by its weight, and `pvalue` is the share of permutations
    whose least such value is as small. No step looks at the groups before the permutations, which
    is why `pvalue` is exact. From 200 rows on, the permutations are rotations of a random order,
    which a Fourier transform gives all at once. The rows are sorted by value first, so negating a
    column changes the draws, and with them the last digits of a p-value.

    `spread` and `shape` are tested again with each group moved to its own center, so that a shift
    is not blamed on them. That test uses bounded, smooth functions of the rows. Ranks would be
    misled there: centering sets two groups' rounded values a little apart.

    The shift is Hodges and Lehmann's median of differences for one column. For several, it is a
    smoothed spatial median of the whitened differences. Its intervals are Welch's, from a sandwich
    estimate. For one column of coarse values the median moves in steps, and the interval is
    widened by that error.

    Examples
    --------
    >>> from outward import datasets, stats
    >>> x, y = datasets.cauchy(60, rng=1), datasets.cauchy(60, rng=2) + [1.5, 0]
    >>> result = stats.compare(x, y, rng=0)
    >>> result.pvalue < 0.01, result.center.pvalue < 0.01, result.spread.pvalue < 0.01
    (True, True, False)
    >>> low, high = result.shift().confidence_interval()
    >>> bool(low[0] < 1.5 < high[0])
    True
    """
    options = RunOptions.repeatable(n_resamples, rng, workers, progress)
    data = grouped(
        groups,
        by=by,
        columns=columns,
        paired=paired,
        strata=strata,
        weights=weights,
        nan_policy=nan_policy,
    )
    overall, center = _test(data, options)
    return Comparison(center, overall, data, options)
