"""Where a series changes, what changes, and by how much."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from outward._base.notes import Note, Option
from outward._base.validation import Data, check_count
from outward.robust._scales import EXACT_FIT, medians_and_scales, robust_z
from outward.stats.series._cutting import Change, cut_series
from outward.stats.series._levels import grains_of
from outward.stats.series._result import Segmentation as Segmentation
from outward.stats.series._stacked_result import StackedSegmentation
from outward.stats.series.cycles._clock import clock_of
from outward.stats.series.cycles._one_fit import MOST_ROWS
from outward.stats.series.cycles._options import check_periods_fit, checked_periods, cycle_notes
from outward.stats.series.cycles._search import find_cycles
from outward.stats.series.cycles._wave import Wave

if TYPE_CHECKING:
    from outward.stats.series._input import TimedRows

_WANDERING = 0.62


def _of_one(
    given: "TimedRows", count: int | None, periods: Sequence[float] | None, notes: list[str]
) -> Segmentation:
    values, times = given.series.values, given.times
    medians, scales = medians_and_scales(values)
    z = robust_z(values, (medians, scales))
    half = np.ptp(times) / 2
    time, clock = (times - times[0]) / half - 1, clock_of(times, given.step)
    check_periods_fit(periods, clock)
    cycles = find_cycles(z, time, clock, periods if given.may_cycle else periods or ())
    notes += cycle_notes(cycles, clock, given.series.columns, is_given=periods is not None)
    is_short = z.shape[1] == 1 and len(z) <= MOST_ROWS and not np.isnan(z).any()
    waves = [Wave(clock.ticks, period) for period in cycles.periods[0] if is_short]
    found = cut_series(
        cycles.adjusted, time, count, grains_of(z), np.nan_to_num(cycles.seasons), waves
    )

    def in_units(change: Change) -> Change:
        k = change.columns[0]
        unit = {"correlation": 1, "slope": scales[k] / half}.get(change.what, scales[k])
        start = medians[k] if change.what == "level" else 0
        ends = (start + unit * own for own in (change.before, change.after))
        before, after = (0.0 if abs(own) <= 2 * EXACT_FIT * unit else own for own in ends)
        return replace(change, before=before, after=after)

    if found.cuts and found.autocorrelation > _WANDERING:
        words = (
            f"Neighbouring rows are very alike (correlation {min(found.autocorrelation, 0.99):.2f})"
            ". The series may be wandering, which shows such cuts with no cause behind them."
        )
        notes.append(Note("wandering", words))
    cuts = tuple(found.cuts)
    changes = tuple(tuple(map(in_units, own)) for own in found.changes)
    lines = 2 * (medians / 2 + scales / 2 * found.lines)  # halves do not overflow
    seasons = scales * cycles.seasons if any(cycles.periods) else None
    return Segmentation(
        tuple(notes), given.series, given.rows, times, given.step, cuts, changes, lines, seasons
    )


def segment(
    x: Data,
    *,
    along: Hashable | Sequence[Hashable] | None = None,
    columns: Sequence[Hashable] | None = None,
    n_cuts: int | None = None,
    period: float | Sequence[float] | None = None,
    by: Any = None,
) -> Segmentation:
    """Cut a series where its level, slope, spread or correlation changes. It needs no penalty.

    Trends, wild rows, gaps, uneven steps and moderate autocorrelation make no cuts. In a series
    that wanders, only changes count that are large beside its whole range, as they do for people.
    A cycle, such as the seasons, is found and taken out first, and `notes` says so.
    Time and memory grow linearly with n, and nothing is random.

    **It is an estimate, and no test**: `change_point` has a p-value. This call chooses its own
    method. It promises the form of its result, and that noise seldom gets a cut. A later version
    may place the cuts better.

    Parameters
    ----------
    x : array_like or data frame, shape (n, d) or (n,)
        Rows in time order, unless dates or `along` give their order.
    along : column name, or the names of a date and a time of day, optional
        Dates or numbers. By default the index if that has dates, or else a lone column of dates
        or years, in any usual form. A row with no time is left out, and `notes` counts it.
    columns : sequence of names, optional
        By default, all measurements.
    n_cuts : int, optional
        Make just so many cuts, in each series.
    period : number, or several, optional
        The length of the cycle, in the series' usual steps: 12 for months, 7 for days. It need not
        be whole. By default it is searched for, and 0 leaves any cycle in.
    by : column name, several, or array_like of shape (n,), optional
        For several series in one long table: each is cut alone, and the tables of the result get
        its name as their last column. By default, a column under which the times start anew.

    Notes
    -----
    A piece needs up to 8 rows, or up to 20 in a long series, but a large step at either end needs
    only 3. Rare counts and coarse readings need more evidence for a cut.
    A repeated time is an error.

    A cycle may have any shape, and its swing may grow with the level. Business days have a week of
    5. The levels that are reported are those without the cycle.

    An angle with values on both sides of north gets a note. If some directions hardly occur, the
    circle is opened there. Otherwise give its sine and cosine, or use `outward.spheres`.

    Examples
    --------
    >>> import numpy as np
    >>> from outward import datasets, stats
    >>> x = datasets.cauchy(300, rng=0) + 0.05 * np.arange(300)[:, None]
    >>> x[200:, 1] -= 9
    >>> found = stats.segment(x)
    >>> found.indices, found.changes()[["what", "column"]].to_numpy().tolist()
    ([200], [['level', 1]])
    """
    from outward.columns._table import typed_table
    from outward.stats.series._input import timed_rows
    from outward.stats.series._stacks import find_stack

    count = None if n_cuts is None else check_count("n_cuts", n_cuts, 0)
    periods, table, notes = checked_periods(period), typed_table(x, "x"), list[str]()
    if (stack := find_stack(table, along, columns, by, notes)) is None:
        return _of_one(timed_rows(table, along, columns, notes), count, periods, notes)
    parts = stack.each(lambda given, own: _of_one(given, count, periods, own), notes)
    if stack.axis is None and by is None and any(part.indices for part in parts.values()):
        words = (
            "The table has no time, so the rows were taken in the given order. If that order "
            "means nothing, neither do the cuts. Name a time in "
        )
        notes.append(Note("no time order", words, Option("along"), ".", is_caution=True))
    return StackedSegmentation.of(parts, stack.names, notes, [*map(stack.rows_with_gaps, parts)])
