"""Axes that may be logarithmic, dated or labelled. Their ticks read as plain numbers."""

from typing import Any

import numpy as np
from matplotlib import dates, ticker

from outward._base.arrays import Booleans, Floats, floats
from outward.plot import _style
from outward.plot.references._reference_panels import Scale

_MOST_TICKS = 9
_MOST_WIDE_TICKS = 5  # side by side, of numbers such as 30,000
_REACH = 0.8  # beyond the curves, in their range: a row further out would shrink them


def _log_ticks(low: float, high: float, most: int) -> Floats:
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for steps in ([1, 1.5, 2, 3, 4, 5, 7], [1, 2, 5], [1, 3], [1]):
        ticks = np.outer(powers, steps).ravel()
        ticks = ticks[(low <= ticks) & (ticks <= high)]
        if len(ticks) <= most:
            break
    return floats(ticks[:: 1 + (len(ticks) - 1) // most or 1])


def _plain_number(value: float, _: Any) -> str:
    return f"{value:,.10g}"


def set_axis(ax: Any, which: str, scale: Scale, must_show: Floats, rows: Floats) -> Booleans:
    """Label the "x" or "y" axis, and set its view. Returns which of the rows are in it."""
    axis = getattr(ax, f"{which}axis")
    axis.set_label_text(_style.plain(scale.name))
    if scale.is_log and scale.straight_below:
        getattr(ax, f"set_{which}scale")("symlog", linthresh=scale.straight_below, linscale=0.4)
    elif scale.is_log:
        getattr(ax, f"set_{which}scale")("log")
    transform = axis.get_transform()
    bulk, places = transform.transform(must_show[~np.isnan(must_show)]), transform.transform(rows)
    reach = _REACH * np.ptp(bulk) or np.inf
    is_seen = (bulk.min() - reach <= places) & (places <= bulk.max() + reach)
    shown = np.r_[bulk, places[is_seen]]
    pad = 0.04 * np.ptp(shown) or 0.5
    low, high = transform.inverted().transform(floats([shown.min() - pad, shown.max() + pad]))
    getattr(ax, f"set_{which}lim")(low, high)

    if scale.labels:
        axis.set_ticks(range(len(scale.labels)), list(map(_style.plain, scale.labels)))
        if which == "x" and sum(map(len, scale.labels)) > 36:
            ax.tick_params("x", labelrotation=60, labelsize="small")
    elif scale.is_time:
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        axis.set_major_locator(locator)
        axis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    elif scale.is_log:
        most = _MOST_WIDE_TICKS if which == "x" and high >= 1e4 else _MOST_TICKS
        ticks = _log_ticks(scale.straight_below or low, high, most)
        axis.set_major_locator(ticker.FixedLocator([0] * bool(low <= 0) + ticks.tolist()))
        axis.set_major_formatter(ticker.FuncFormatter(_plain_number))
        axis.set_minor_locator(ticker.NullLocator())
    return is_seen  # type: ignore[no-any-return]
