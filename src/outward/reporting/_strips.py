"""The page's small pictures, as places along a strip from 0 to 100. The template draws them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, Integers
from outward._base.words import digits_for, printable
from outward.plot._effect_records import Forest
from outward.reporting._picture import Axis, axis_of
from outward.reporting._study import Study
from outward.robust._scales import column_quantiles

MOST_STRIPS = 40
_MOST_BARS = 40
_REACH = 6.0  # of a row's bars, as a cell's score


@dataclass(frozen=True)
class Strip:
    """One column of the overview. A box has the places of five quantiles, from 5% to 95%."""

    name: str
    ends: tuple[str, str]
    boxes: list[tuple[int, list[float]]]  # with the number of its group
    medians: list[tuple[int, str]]
    gaps: int


def _places(axis: Axis, values: Floats) -> list[float]:
    return [round(place, 1) for place in (100 * axis.shares(values).clip(0, 1)).tolist()]


def _rounded(value: float, digits: int) -> str:
    """Large numbers keep their zeros, where `g` alone would give an exponent."""
    return f"{float(f'{value:.{digits}g}'):.15g}"


def overview(study: Study, columns: Integers, groups: list[Integers]) -> list[Strip]:
    strips, shares = [], np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    for k in columns[:MOST_STRIPS]:
        x = study.values[:, [k]]
        boxes = {
            number: column_quantiles(x[rows], shares)[:, 0]
            for number, rows in enumerate(groups)
            if not np.isnan(x[rows]).all()
        }
        every = np.concatenate([*boxes.values()] or [np.zeros(1)])
        low, high = (
            (every.min(), every.max())
            if np.ptp(every) or not boxes
            else (np.nanmin(x), np.nanmax(x))
        )
        axis = Axis("", low, high) if low < high else axis_of("", every)
        first, last = (_rounded(end, digits_for(x, 3)) for end in (axis.low, axis.high))
        placed = [(number, _places(axis, box)) for number, box in boxes.items()]
        medians = [(number, _rounded(box[2], digits_for(x, 5))) for number, box in boxes.items()]
        strips.append(Strip(study.names[k], (first, last), placed, medians, int(np.isnan(x).sum())))
    return strips


@dataclass(frozen=True)
class ForestPlaces:
    """For each outcome and contrast, the places of the interval's ends and of the estimate."""

    forest: Forest
    zero: float
    ticks: list[tuple[float, str]]
    marks: list[list[tuple[int, list[float]]]]


def forest_places(forest: Forest) -> ForestPlaces:
    lows, highs = np.fmin(forest.low, forest.estimate), np.fmax(forest.high, forest.estimate)
    ends = np.stack([lows, forest.estimate, highs], axis=2)
    known = np.r_[ends[np.isfinite(ends)], 0]
    widest = 3 * np.fmax.reduce(np.abs(forest.estimate), axis=None, initial=0.5)
    low, high = np.clip([known.min(), known.max()], -widest, widest)
    pad = 0.05 * (high - low) or 1.0
    axis = Axis("", low - pad, high + pad)
    marks = [
        [(k, _places(axis, own)) for k, own in enumerate(row) if np.isfinite(own).all()]
        for row in ends.swapaxes(0, 1)
    ]
    return ForestPlaces(forest, _places(axis, np.zeros(1))[0], axis.ticks(0, 100), marks)


@dataclass(frozen=True)
class Bar:
    """One value of an unusual row: its height runs from -1 to 1, and is None for a gap."""

    name: str
    value: str
    height: float | None
    is_named: bool  # among the row's reasons


def bars(names: Sequence[Hashable], values: Floats, scores: Floats, named: list[int]) -> list[Bar]:
    """For every column of one row, or for the furthest of very many."""
    shown = np.sort(np.argsort(-np.nan_to_num(np.abs(scores)), kind="stable")[:_MOST_BARS])
    found = []
    for k in shown:
        height = (
            None if np.isnan(scores[k]) else round(float(np.clip(scores[k] / _REACH, -1, 1)), 2)
        )
        found.append(Bar(printable(names[k]), f"{values[k]:.7g}", height, k in named))
    return found
