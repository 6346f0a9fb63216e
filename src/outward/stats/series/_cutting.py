"""All the cuts of a series, and what changes at each."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from outward._base.arrays import Floats, floats
from outward.robust._scales import wide_scales
from outward.stats.series._levels import (
    Levels,
    autocorrelations_of,
    find_levels,
    variance_inflation,
)
from outward.stats.series._partition import Pieces
from outward.stats.series._scatters import Scatters, find_scatters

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
        cls, x: Floats, winsorized: Floats, time: Floats, edges: Floats, shocks: Floats
    ) -> "_Piece":
        middle, offsets = winsorized.mean(axis=0), time - time.mean()
        slopes = offsets @ winsorized / (offsets @ offsets)
        rest = winsorized - middle - np.outer(offsets, slopes)
        noise = rest.std(axis=0) * np.sqrt(variance_inflation(autocorrelations_of(rest))) + 1e-9
        slope_errors = noise / np.linalg.norm(offsets)
        slopes *= (is_sloped := np.abs(slopes) > 2.5 * slope_errors)
        spreads = wide_scales(np.nan_to_num(x - middle - np.outer(offsets, slopes)))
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


def _with_count(cuts: list[int], count: int, levels: Levels, scatters: Scatters) -> list[int]:
    """The weakest cuts go, or the best further ones come."""
    pieces: Pieces = levels.pieces
    ends, last = [0, *cuts, pieces.n], scatters.pieces.n

    def gain(k: int) -> float:
        start, cut, end = (min(own // scatters.block, last) for own in ends[k - 1 : k + 2])
        of_scatter = scatters.pieces.gain(start, cut, end) if start < cut < end else 0
        return float(pieces.gain(*ends[k - 1 : k + 2]) + of_scatter)

    while len(ends) - 2 > count:
        del ends[min(range(1, len(ends) - 1), key=gain)]
    while len(ends) - 2 < count:
        best, place = max(pieces.best_cut(*own) for own in pairwise(ends))
        if best == -np.inf:
            raise ValueError(
                f"There is no room for {count} cuts: a piece takes {pieces.shortest} rows or more."
            )
        ends = sorted([*ends, place])
    return ends[1:-1]


@dataclass(frozen=True)
class Cutting:
    """In the units of the x and the time that were given."""

    cuts: list[int]
    changes: list[list[Change]]  # at each cut, the clearest first
    lines: Floats  # (pieces, 2, d): each one's values at its two ends
    autocorrelation: float  # the largest correlation between neighbouring residuals


def cut_series(x: Floats, time: Floats, count: int | None) -> Cutting:
    levels = find_levels(x, time)
    scatters, cuts, n = find_scatters(x, levels), levels.cuts, len(x)
    if scatters.cuts and not levels.is_wandering.any():
        # A level is judged against the noise of its own stretch, and not that of the whole.
        cuts = list(scatters.cuts)
        for start, end in pairwise([0, *scatters.cuts, n]):
            if any(start < cut < end for cut in levels.cuts) and end - start >= 12:
                cuts += [start + cut for cut in find_levels(x[start:end], time[start:end]).cuts]
    else:
        cuts = [*cuts, *scatters.cuts]
    cuts = sorted(set(cuts))
    cuts = [cut for before, cut in pairwise([0, *cuts]) if min(cut - before, n - cut) >= 3]
    if count is not None:
        cuts = _with_count(cuts, count, levels, scatters)
    edges = floats([time[0], *((time[k - 1] + time[k]) / 2 for k in cuts), time[-1]])
    pieces = [
        _Piece.of(x[a:b], levels.winsorized[a:b], time[a:b], edges[k : k + 2], scatters.shocks[a:b])
        for k, (a, b) in enumerate(pairwise([0, *cuts, n]))
    ]
    changes = []
    for before, after in pairwise(pieces):
        found = sorted(_candidates(before, after), key=lambda change: -change.clarity)
        changes.append([found[0], *(change for change in found[1:] if change.clarity > _CLEAR)])
    autocorrelation = (
        float((levels.autocorrelations * levels.is_wandering).max()) + 3 * len(cuts) / n
    )
    return Cutting(cuts, changes, floats([piece.ends for piece in pieces]), autocorrelation)
