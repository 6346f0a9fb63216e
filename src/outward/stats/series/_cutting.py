"""All the cuts of a series, and what changes at each."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from outward._base.arrays import Floats, floats
from outward.robust._scales import wide_scales
from outward.stats.series._ends import step_at_end
from outward.stats.series._gaps import with_runs_filled
from outward.stats.series._levels import (
    Levels,
    about_running_median,
    autocorrelations_of,
    find_levels,
    variance_inflation,
)
from outward.stats.series._partition import Pieces
from outward.stats.series._scatters import Scatters, find_scatters
from outward.stats.series.cycles._one_fit import judged_with_cycle
from outward.stats.series.cycles._wave import Wave

_CLEAR = 3.3  # standard errors
_MOST_CORRELATED = 50


@dataclass(frozen=True)
class Change:
    what: Literal["level", "slope", "spread", "correlation"]
    columns: tuple[int, ...]
    before: float
    after: float
    clarity: float  # in rough standard errors


@dataclass(frozen=True)
class _Piece:
    """Its ends are at the cuts, and its errors allow roughly for alike neighbours."""

    ends: Floats  # (2, d)
    slopes: Floats
    spreads: Floats
    shocks: Floats
    end_errors: Floats
    slope_errors: Floats

    @classmethod
    def of(
        cls,
        x: Floats,
        winsorized: Floats,
        time: Floats,
        edges: Floats,
        shocks: Floats,
        grains: Floats,
    ) -> "_Piece":
        middle, offsets = winsorized.mean(axis=0), time - time.mean()
        slopes = offsets @ winsorized / (offsets @ offsets)
        rest = winsorized - middle - np.outer(offsets, slopes)
        noise = rest.std(axis=0) * np.sqrt(variance_inflation(autocorrelations_of(rest))) + 1e-9
        slope_errors = noise / np.linalg.norm(offsets)
        slopes *= (is_sloped := np.abs(slopes) > (2.5 + 40 / (len(x) - 2) ** 2) * slope_errors)
        spreads = wide_scales(np.nan_to_num(x - middle - np.outer(offsets, slopes)))
        spreads = np.where(grains > 0, rest.std(axis=0), spreads)  # quantiles miss rare events
        ends = middle + np.outer(edges - time.mean(), slopes)
        return cls(
            ends, slopes, spreads, shocks, noise * (1 + is_sloped) / len(x) ** 0.5, slope_errors
        )


def _candidates(a: _Piece, b: _Piece) -> Iterator[Change]:
    chance = np.sqrt(1 / len(a.shocks) + 1 / len(b.shocks))
    kinds: list[tuple[Literal["level", "slope", "spread"], Floats, Floats, Floats]] = [
        (
            "level",
            a.ends[1],
            b.ends[0],
            (b.ends[0] - a.ends[1]) / np.hypot(a.end_errors, b.end_errors),
        ),
        (
            "slope",
            a.slopes,
            b.slopes,
            (b.slopes - a.slopes) / np.hypot(a.slope_errors, b.slope_errors),
        ),
        (
            "spread",
            a.spreads,
            b.spreads,
            np.log((b.spreads + 1e-6) / (a.spreads + 1e-6)) / chance / 1.2,
        ),
    ]
    for what, before, after, clarity in kinds:
        for k in range(len(before)):
            yield Change(what, (k,), float(before[k]), float(after[k]), float(abs(clarity[k])))
    correlations = []
    for shocks in (a.shocks[:, :_MOST_CORRELATED], b.shocks[:, :_MOST_CORRELATED]):
        unit = shocks / np.maximum(np.linalg.norm(shocks, axis=0), 1e-12)
        correlations.append(np.clip(unit.T @ unit, -0.999, 0.999))
    for i, j in zip(*np.triu_indices(len(correlations[0]), 1), strict=True):
        first, second = (float(own[i, j]) for own in correlations)
        size = abs(np.arctanh(second) - np.arctanh(first)) / chance / 1.1
        yield Change("correlation", (int(i), int(j)), first, second, float(size))


def _fewer(ends: list[int], count: int, gain: Callable[[int, int, int], float]) -> list[int]:
    """The weakest cut goes, and only its neighbours are weighed again."""
    gains = [gain(*own) for own in zip(ends, ends[1:], ends[2:], strict=False)]
    while len(gains) > count:
        weakest = int(np.argmin(gains))
        del gains[weakest], ends[weakest + 1]
        for k in range(max(weakest - 1, 0), min(weakest + 1, len(gains))):
            gains[k] = gain(*ends[k : k + 3])
    return ends[1:-1]


def _more(ends: list[int], count: int, pieces: Pieces) -> list[int]:
    """The best cut comes, and only the two pieces that it makes are searched."""

    def offer(start: int, end: int) -> tuple[float, int, int, int]:
        gain, place = pieces.best_cut(start, end)
        return -gain, place, start, end

    cuts, offers = ends[1:-1], sorted(offer(*own) for own in pairwise(ends))
    while len(cuts) < count:
        loss, place, start, end = heapq.heappop(offers)
        if loss == np.inf:
            raise ValueError(
                f"There is no room for {count} cuts: a piece takes {pieces.shortest} rows or more."
            )
        cuts.append(place)
        heapq.heappush(offers, offer(start, place))
        heapq.heappush(offers, offer(place, end))
    return sorted(cuts)


def _with_count(
    cuts: list[int], count: int, levels: Levels, scatters: Scatters, at_ends: dict[int, float]
) -> list[int]:
    def gain(*ends: int) -> float:
        start, cut, end = (min(own // scatters.block, scatters.pieces.n) for own in ends)
        of_scatter = scatters.pieces.gain(start, cut, end) if start < cut < end else 0
        return float(levels.pieces.gain(*ends) + of_scatter + at_ends.get(ends[1], 0))

    ends = [0, *cuts, levels.pieces.n]
    return _fewer(ends, count, gain) if len(cuts) > count else _more(ends, count, levels.pieces)


def _end_steps(x: Floats, time: Floats, grains: Floats) -> tuple[Floats, dict[int, float]]:
    """What steps near the two ends add to each row, and the gains of their cuts."""
    shifts, gains, n = np.zeros_like(x), {}, len(x)
    winsorized = about_running_median(x)
    if last := step_at_end(x, winsorized, time, grains):
        shifts[-last.rows :], gains[n - last.rows] = last.shifts, last.gain
    if first := step_at_end(x[::-1], winsorized[::-1], time[::-1], grains):
        shifts[: first.rows], gains[first.rows] = first.shifts, first.gain
    return shifts, gains


@dataclass(frozen=True)
class Cutting:
    """In the units of the x and the time that were given."""

    cuts: list[int]
    changes: list[list[Change]]  # at each cut, the clearest first
    lines: Floats  # (pieces, 2, d): each one's values at its two ends
    autocorrelation: float  # the largest correlation between neighbouring residuals


def cut_series(
    x: Floats, time: Floats, count: int | None, grains: Floats, seasons: Floats, waves: list[Wave]
) -> Cutting:
    """`grains` are those of the series as it was given, with its `seasons`.

    `waves` are the cycles of a lone column, if they are to be judged in one fit with its cut.
    """
    shifts, at_ends = _end_steps(x, time, grains)
    x = with_runs_filled(x - shifts, time)
    levels = find_levels(x, time, grains, seasons)
    scatters, cuts, n = find_scatters(x, levels, grains), levels.cuts, len(x)
    if scatters.cuts and not levels.is_wandering.any():
        # A level is judged against the noise of its own stretch, and not that of the whole.
        cuts = list(scatters.cuts)
        for start, end in pairwise([0, *scatters.cuts, n]):
            if any(start < cut < end for cut in levels.cuts) and end - start >= 12:
                own = find_levels(x[start:end], time[start:end], grains, seasons[start:end])
                cuts += [start + cut for cut in own.cuts]
    elif waves and not (scatters.cuts or at_ends or grains.any()):
        cuts = judged_with_cycle(x[:, 0], time, waves, cuts)
    else:
        cuts = [*cuts, *scatters.cuts]
    cuts = sorted({*at_ends, *(c for c in cuts if all(abs(c - own) >= 3 for own in at_ends))})
    cuts = [cut for before, cut in pairwise([0, *cuts]) if min(cut - before, n - cut) >= 3]
    if count is not None:
        cuts = _with_count(cuts, count, levels, scatters, at_ends)
    x, winsorized = x + shifts, levels.winsorized + shifts
    edges = floats([time[0], *((time[k - 1] + time[k]) / 2 for k in cuts), time[-1]])
    pieces = [
        _Piece.of(
            x[a:b], winsorized[a:b], time[a:b], edges[k : k + 2], scatters.shocks[a:b], grains
        )
        for k, (a, b) in enumerate(pairwise([0, *cuts, n]))
    ]
    changes = []
    for cut, (before, after) in zip(cuts, pairwise(pieces), strict=True):
        found = sorted(_candidates(before, after), key=lambda change: -change.clarity)
        if cut in at_ends:  # so few rows tell nothing else
            moved = shifts[cut] != shifts[cut - 1]
            found = [own for own in found if own.what == "level" and moved[own.columns[0]]]
        changes.append([found[0], *(change for change in found[1:] if change.clarity > _CLEAR)])
    autocorrelation = (
        float((levels.autocorrelations * levels.is_wandering).max()) + 3 * len(cuts) / n
    )
    return Cutting(cuts, changes, floats([piece.ends for piece in pieces]), autocorrelation)
