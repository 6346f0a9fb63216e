"""The page's pictures that matplotlib draws, each as a PNG in base64."""

import base64
import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from outward._base.arrays import Floats
from outward._base.notes import Note, message_of
from outward._base.words import printable
from outward.reporting._picture import FEWEST_TO_FIT, LEVELS
from outward.reporting._study import Study

MOST_CHARTS = 6
_PIXELS_SHOWN = 90  # to the inch. A picture holds twice as many.
_DRAWING = threading.Lock()  # matplotlib's settings and fonts are shared by all threads


@dataclass(frozen=True)
class Png:
    base64: str
    width: int  # as shown


@contextmanager
def _without_glyph_warnings() -> Iterator[None]:
    """`catch_warnings` swaps the whole list, which another thread may then put back for good."""
    filters: Any = warnings.filters
    entry = ("ignore", re.compile("Glyph"), UserWarning, None, 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        with suppress(ValueError):
            filters.remove(entry)


def png(draw: Callable[[], Any]) -> Png:
    """`draw` returns a figure, or some of its axes."""
    import matplotlib as mpl

    # Where a font lacks a letter, the page's own text has the names too.
    with _DRAWING, mpl.rc_context({"text.usetex": False}), _without_glyph_warnings():
        figure = np.ravel(draw())[0].figure.figure
        options = {"format": "png", "dpi": 2 * _PIXELS_SHOWN, "metadata": {"Software": None}}
        figure.savefig(file := io.BytesIO(), **options)
    width = int(_PIXELS_SHOWN * figure.get_figwidth())
    return Png(base64.b64encode(file.getvalue()).decode(), width)


def blank(width: float, height: float, *grid: int, **options: Any) -> Any:
    """Axes on a figure that pyplot does not know, and so never shows."""
    from matplotlib.figure import Figure

    figure = Figure((width, height), layout="constrained")
    return figure.subplots(*grid, squeeze=False, **options).ravel()


def _chart_picture(study: Study, group: str, rows: Floats) -> Png:
    """`rows` have the covariate first."""
    # scikit-learn takes as long to load as the rest of a page to make
    from outward.plot._chart import Panel, draw_charts
    from outward.references.charts._fit import fit_chart

    rows, names = rows[~np.isnan(rows).any(axis=1)], [study.names[k] for k in study.charted]
    chart = fit_chart(rows[:, 0], rows[:, 1:], tuple(names), study.workers)
    panels = {group: Panel(chart, rows[:: 1 + len(rows) // 20_000])}
    return png(partial(draw_charts, panels, [printable(study.along), *names], LEVELS))


def chart_pictures(study: Study) -> tuple[dict[str, Png], list[str]]:
    """The growth charts of the first groups that can have one, and why others cannot."""
    pictures, notes = dict[str, Png](), list[str]()
    if study.covariate is None:
        return pictures, notes
    rows = np.column_stack([study.covariate, study.values[:, study.charted]])
    for name, members in study.members.items():
        if len(members) < FEWEST_TO_FIT or len(pictures) == MOST_CHARTS:
            continue
        try:
            pictures[name] = _chart_picture(study, name, rows[members])
        except ValueError as error:
            opening = f"The rows{name and f' of {name}'} have no chart. "
            notes.append(Note("no chart", opening, message_of(error)))
    return pictures, notes
