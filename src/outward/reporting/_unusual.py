"""The most unusual rows, each judged on the values that it has, within its group."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward._base.notes import Note, message_of
from outward._base.rows import equal_rows, thinned
from outward._base.words import listing
from outward.distributions._reasons import reason
from outward.reporting._study import Study
from outward.robust._scales import column_quantiles, robust_z
from outward.robust._student import student_weights

if TYPE_CHECKING:  # scikit-learn takes as long to load as the rest of a page to make
    from outward.references.charts._chart import GrowthChart

FEWEST_TO_FIT = 10
_LISTED = 20
_MOST_FITTED = 5000
_MOST_JOINT = 100  # columns: of more, each block of so many is fitted alone
_LEAST_RIDGE = 0.02
_FAR_IN_ITSELF = 2.0


@dataclass(frozen=True)
class Unusual:
    scores: Floats  # NaN for a row whose group has no fit
    reasons: dict[int, str]  # of the listed rows, the most unusual first
    named: dict[int, list[int]]  # the columns in each of those reasons
    offsets: Floats  # each value's distance from the middle of its group, in robust deviations
    charts: dict[str, "GrowthChart"]
    notes: list[str]


def _symmetric(z: Floats) -> Floats:
    """Each side of each column in its own spread, so that an ordinary long tail is not unusual."""
    low, high = column_quantiles(z, floats([0.1, 0.9])) / 1.28
    widest = np.fmax.reduce(np.abs(z), axis=0)
    # A rare value of a rating or of a flag is no outlier, unless it is very rare.
    is_flat = np.maximum(-low, high) == 0
    floor = np.where(is_flat, np.nan_to_num(widest) / 3, 0.7)
    return floats(z / np.maximum(np.where(z < 0, -low, high), np.maximum(floor, 1e-9)))


def _pulls(z: Floats) -> Floats:
    """The inverse covariance of each row's known values, times those. A gap gets 0."""
    filled, d = np.clip(np.nan_to_num(z), -1e100, 1e100), z.shape[1]
    some = filled[thinned(np.ones(len(z)), _MOST_FITTED)[0]]
    weighted = some * np.sqrt(student_weights(some))[:, None]
    weighted /= np.maximum(np.linalg.norm(weighted, axis=0), 1e-150)
    ridge = float(np.clip(d / len(some), _LEAST_RIDGE, 0.7))
    correlation = (1 - ridge) * weighted.T @ weighted
    np.fill_diagonal(correlation, 1)
    precision, gaps = np.linalg.inv(correlation), np.isnan(z)
    pulls = filled @ precision
    if len(rows := np.flatnonzero(gaps.any(axis=1))):
        patterns = equal_rows(floats(gaps[rows]))
        order = rows[np.argsort(patterns, kind="stable")]
        for own in np.split(order, np.bincount(patterns).cumsum()[:-1]):
            k = np.flatnonzero(gaps[own[0]])
            pulls[own] -= pulls[np.ix_(own, k)] @ np.linalg.solve(
                precision[np.ix_(k, k)], precision[k]
            )
    return floats(pulls * ~gaps)


def _scores(z: Floats, pulls: Floats) -> Floats:
    """Squared distances over their median. A row with gaps is put on the scale of a full one."""
    squares = np.maximum((np.clip(np.nan_to_num(z), -1e100, 1e100) * pulls).sum(axis=1), 0)
    known = np.maximum((~np.isnan(z)).sum(axis=1), 1)
    full = known.max()
    # The cube root of a chi-square is about normal.
    normal = (np.cbrt(squares / known) - 1 + 2 / (9 * known)) * np.sqrt(known / full)
    sizes = np.maximum(normal + 1 - 2 / (9 * full), 0) ** 3
    return floats(sizes / max(np.median(sizes), 0.7 * (1 - 2 / (9 * full)) ** 3))


def _for_covariate(along: Floats, x: Floats) -> Floats:
    """Each column less its curve, and over its spread there."""
    from outward.references.charts._symmetric import less_curve

    rest = np.full_like(x, np.nan)
    for k, column in enumerate(x.T):
        rows = np.flatnonzero(~np.isnan(column))
        rest[rows, k] = less_curve(along[rows], column[rows])
    return rest


def _chart(study: Study, rows: Integers, along: Floats) -> "GrowthChart":
    from outward.references.charts._fit import fit_chart

    x = study.values[rows][:, study.charted]
    complete = ~np.isnan(x).any(axis=1)
    names = tuple(study.names[k] for k in study.charted)
    return fit_chart(along[rows][complete], x[complete], names, study.workers)


def _samples(study: Study, notes: list[str]) -> Iterator[tuple[str | None, Integers, Floats]]:
    """Each group that can be fitted alone; and the small ones together, each about its middle."""
    small = {name: rows for name, rows in study.members.items() if len(rows) < FEWEST_TO_FIT}
    for name, rows in study.members.items():
        if name not in small:
            yield name, rows, study.values[rows]
    pooled = [rows for rows in small.values() if len(rows) >= 3]
    if sum(map(len, pooled)) >= FEWEST_TO_FIT:
        parts = [(x := study.values[rows]) - column_quantiles(x, 0.5) for rows in pooled]
        yield None, np.concatenate(pooled), np.concatenate(parts)
        small = {name: rows for name, rows in small.items() if len(rows) < 3}
    if small:
        whose, count = listing(list(small), 8), sum(map(len, small.values()))
        notes.append(
            f"The rows{whose and f' of {whose}'} could not be judged. That takes {FEWEST_TO_FIT} "
            f"rows, and there are {count}."
        )


def _reason(offsets: Floats, pulls: Floats, names: list[str]) -> str:
    """The furthest value comes first if it is far in itself, whatever the others explain of it."""
    z = np.clip(np.nan_to_num(offsets), -1e100, 1e100)
    change, furthest = pulls * (np.abs(z) + 0.5), np.abs(z).argmax()
    if abs(z[furthest]) > _FAR_IN_ITSELF:
        change[furthest] = 1.01 * np.sign(z[furthest]) * np.abs(change).max()
    return reason(change, z, names)


def _named(offsets: Floats, pulls: Floats, names: list[str]) -> list[int]:
    """A reason names a column if it changes with that column's name."""
    words = _reason(offsets, pulls, names)
    renamed = ([*names[:k], f"{name}'", *names[k + 1 :]] for k, name in enumerate(names))
    return [k for k, others in enumerate(renamed) if _reason(offsets, pulls, others) != words]


def find_unusual(study: Study) -> Unusual:
    scores, charts, notes = np.full(len(study.rows), np.nan), {}, list[str]()
    offsets, pulls = np.zeros((2, *study.values.shape))
    for name, rows, x in _samples(study, notes):
        if study.covariate is not None:
            x = _for_covariate(study.covariate[rows], x)
        if study.covariate is not None and name is not None:
            try:
                charts[name] = _chart(study, rows, study.covariate)
            except ValueError as error:
                opening = f"The rows{name and f' of {name}'} have no chart. "
                notes.append(Note("no chart", opening, message_of(error)))
        offsets[rows] = z = _symmetric(robust_z(x))
        blocks = np.split(z, range(_MOST_JOINT, z.shape[1], _MOST_JOINT), axis=1)
        pulls[rows] = np.hstack(list(map(_pulls, blocks)))
        scores[rows] = _scores(z, pulls[rows])
    count = min(_LISTED, -(-np.count_nonzero(~np.isnan(scores)) // 10))
    reasons, named = {}, {}
    for row in np.argsort(-scores, kind="stable")[:count].tolist():
        reasons[row] = _reason(offsets[row], pulls[row], study.names)
        named[row] = _named(offsets[row], pulls[row], study.names)
    return Unusual(scores, reasons, named, offsets, charts, notes)
