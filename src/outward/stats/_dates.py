"""What a series' index of dates says about the order and the spacing of its rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.notes import warn
from outward.columns._matrix import Table

_UNEVEN_SHARE = 0.05  # holidays stay below it


def days_of(index: Any) -> Floats | None:
    """Days from the earliest label, if the labels are dates, periods or durations."""
    kind = getattr(index, "inferred_type", None)
    if kind not in ("datetime64", "datetime", "date", "period", "timedelta64"):
        return None
    import pandas as pd

    times = index.to_timestamp() if kind == "period" else index
    if kind in ("date", "datetime"):
        times = pd.to_datetime(times, utc=True)
    if times.hasnans:
        raise ValueError(f"Row {times.isna().argmax()} has no date. Fill it in, or drop the row.")
    return floats((times - times.min()) / pd.Timedelta(days=1))


def check_time_order(series: Table) -> None:
    """For tests that read the same backwards."""
    days = days_of(series.index)
    if days is not None and (np.diff(days) < 0).any() and (np.diff(days) > 0).any():
        raise ValueError(f"The dates of {series.name} are not in order. Call sort_index() on it.")


def _long_steps(days: Floats, index: Any) -> float:
    """Their share. A weekend is none if no row falls on one."""
    steps = np.diff(days)
    weekdays = getattr(index, "day_of_week", None)
    if weekdays is not None and weekdays.max() < 5 and np.quantile(steps, 0.1) > 0.9:
        steps = steps - 2 * (np.diff(weekdays) < 0) * (steps < 7)
    return float(np.mean(steps > 1.5 * np.quantile(steps, 0.1)))


def evenly_in_time(series: Table) -> Table:
    """The rows in the order of their dates, if they have any, with a warning of gaps."""
    if (days := days_of(series.index)) is None or len(days) < 2:
        return series
    order = np.argsort(days, kind="stable")
    series = replace(series, values=series.values[order], index=series.index[order])
    if (is_repeated := np.diff(days[order]) == 0).any():
        raise ValueError(
            f"The date {series.index[is_repeated.argmax()]} stands twice in {series.name}. Give "
            "one series, with one row for each date."
        )
    if (share := _long_steps(days[order], series.index)) > _UNEVEN_SHARE:
        warn(
            f"The dates have gaps: {share:.0%} of the steps are longer than the others. A lag then "
            "means several spans of time, and the slopes are too small. Use a stretch without "
            "gaps, or resample to a longer step."
        )
    return series
