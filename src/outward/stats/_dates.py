"""What a series' index of dates says about the order and the spacing of its rows."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from outward._base.arrays import Floats
from outward._base.notes import Note, warn
from outward._base.words import printable
from outward.columns._matrix import Table

if TYPE_CHECKING:
    from outward.columns._column import Column

_UNEVEN_SHARE = 0.05  # holidays stay below it


def label_column(index: Any) -> "Column":
    """The labels of a table's rows, typed."""
    from outward.columns._table import TypedTable

    return TypedTable.of_columns([], index).index_column()


def elapsed_days(column: "Column") -> Floats:
    """From the earliest time, since days from 1970 cannot tell microseconds apart."""
    from outward.columns._dates import days

    times: Any = column.times()
    return days(times - times.min())


def _dates_of(series: Table) -> "Column | None":
    """Text counts only if it gives each row a date of its own: it may be meant as labels."""
    if series.index is None or (column := label_column(series.index)).kind != "time":
        return None
    if column.is_from_text and (column.gaps.any() or not column.cells.is_unique):
        return None
    if column.is_duration and column.written is not None:  # times of day may pass midnight
        return None
    if column.gaps.any():
        raise ValueError(f"Row {column.gaps.argmax()} has no date. Fill it in, or drop the row.")
    return column


def check_time_order(series: Table) -> None:
    """For tests that read the same backwards."""
    if (dates := _dates_of(series)) is None:
        return
    steps = np.diff(elapsed_days(dates))
    if (steps < 0).any() and (steps > 0).any():
        call = "sort_index(key=pandas.to_datetime)" if dates.is_from_text else "sort_index()"
        raise ValueError(f"The dates of {series.name} are not in order. Call {call} on it.")


def _share_of_long_steps(dates: "Column") -> float:
    """A weekend is no long step if no row falls on one."""
    steps = np.diff(elapsed_days(dates))
    if not dates.is_duration and np.quantile(steps, 0.1) > 0.9:
        weekdays = dates.cells.dt.day_of_week.to_numpy()
        if weekdays.max() < 5:
            steps = steps - 2 * (np.diff(weekdays) < 0) * (steps < 7)
    return float(np.mean(steps > 1.5 * np.quantile(steps, 0.1)))


def evenly_in_time(series: Table) -> Table:
    """The rows in the order of their dates, if they have any, with a warning of gaps."""
    if (dates := _dates_of(series)) is None or len(dates) < 2:
        return series
    days = elapsed_days(dates)
    order = np.argsort(days, kind="stable")
    series = replace(series, values=series.values[order], index=series.index[order])
    if (is_repeated := np.diff(days[order]) == 0).any():
        raise ValueError(
            f"The date {printable(series.index[is_repeated.argmax()])} stands twice in "
            f"{series.name}. Give one series, with one row for each date."
        )
    if (share := _share_of_long_steps(dates.take(order))) > _UNEVEN_SHARE:
        words = (
            f"The dates have gaps: {share:.0%} of the steps are longer than the others. A lag then "
            "means several spans of time, and the slopes are too small. Use a stretch without "
            "gaps, or resample to a longer step."
        )
        warn(Note("uneven steps", words, is_caution=True))
    return series
