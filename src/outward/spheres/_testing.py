"""Tests for directions."""

from dataclasses import replace

import numpy as np

from outward._base.arrays import Floats, floats, unit_vectors
from outward._base.validation import Data, NanPolicy, Seed
from outward.ranks._directions import regular_directions
from outward.ranks._options import RankOptions
from outward.spheres._coordinates import on_sphere
from outward.spheres._ranking import rank
from outward.stats._rounding import ROUNDED, spread_over_steps, step_of
from outward.stats._samples import pooled
from outward.stats.classic._linear_statistics import location_statistic
from outward.stats.classic._procedure import Procedure
from outward.stats.inference._result import RankTestResult
from outward.stats.inference._simulation import affordable_solves, simulated_test
from outward.stats.inference._statistic import Method
from outward.transport._sphere import match_on_sphere

_HARMLESS_ROUNDING = 0.4  # beside a mean of about 3.3 for n times the statistic


def _distance(z: Floats, workers: int | None) -> float:
    even = regular_directions(*z.shape)
    return float(np.square(even[match_on_sphere(z, even, workers)] - z).sum() / len(z))


def _null_distance(n: int, d: int, rng: np.random.Generator) -> float:
    return _distance(unit_vectors(rng.standard_normal((n, d))), 1)


def _unrounded(z: Floats) -> tuple[Floats, tuple[str, ...]]:
    """Angles that were recorded to a step of 45° or less are spread over it, if it matters."""
    n, d = z.shape
    distinct = len(np.unique(z.round(9) + 0.0, axis=0))
    if distinct > 0.9 * n:
        return z, ()
    if d == 2:
        angles = np.arctan2(*(z.round(12) + 0.0).T[::-1]).round(9)[:, None]
        step = step_of(angles[:, 0])
        if 0 < step < np.pi / 3.9:
            if n * step**2 / 12 < _HARMLESS_ROUNDING:
                return z, ()
            angles = spread_over_steps(angles, floats([step]))
            return np.hstack([np.cos(angles), np.sin(angles)]), (ROUNDED,)
    if distinct > n / 2:
        return z, ()
    return z, (
        f"The {n:,} rows have {distinct:,} distinct directions. If they were rounded, that alone "
        "can reject. Spread each over its step at random, and test again.",
    )


def uniformity(
    z: Data,
    *,
    n_resamples: int | None = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> RankTestResult:
    """Test whether all directions are equally likely.

    The statistic is the mean squared distance from the rows to their partners in an even grid.
    Unlike Rayleigh's test, it also sees belts and opposite clusters. Each null draw costs a solve,
    and the options are as in `stats.normality`.

    Examples
    --------
    >>> from outward import spheres
    >>> both_ways = spheres.from_angles([*range(15), *range(180, 195)], degrees=True)
    >>> spheres.uniformity(both_ways).pvalue < 0.01
    True
    """
    sample = pooled({"z": z}, nan_policy)[0]
    rows, notes = _unrounded(on_sphere(sample))
    usual = affordable_solves(rows.size // 20 if rows.shape[1] == 2 else 2 * rows.size)
    result = simulated_test(
        _distance(rows, workers),
        _null_distance,
        rows.shape,
        ("Transport test of uniformity", "all directions are equally likely"),
        n_resamples=usual if n_resamples is None else n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
    )
    return replace(result, notes=result.notes + notes)


def manova(
    *groups: Data,
    method: Method = "auto",
    n_resamples: int | None = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
) -> RankTestResult:
    """Test whether groups of directions come from one law.

    The groups are ranked together, and their means of F are compared, as in `stats.manova`. The
    p-value is valid for any law. It detects a turn or a change of concentration, and misses a
    difference that leaves the mean of F in place, such as that between two belts.

    Examples
    --------
    >>> from outward import spheres
    >>> first, second = (spheres.from_angles(range(k, k + 8), degrees=True) for k in (0, 20))
    >>> spheres.manova(first, second, rng=0).pvalue < 0.01
    True
    """
    if len(groups) < 2:
        raise ValueError("Give two or more groups of unit vectors, each as its own argument.")
    options = RankOptions(rng=rng, workers=workers)
    procedure = Procedure(options, score="identity", method=method, n_resamples=n_resamples)
    sample, sizes = pooled({f"group {k}": group for k, group in enumerate(groups)}, nan_policy)
    values = rank(on_sphere(sample), workers=workers).values
    name, null = "Rank test between groups of directions", "all groups come from one law"
    return procedure.conclude(location_statistic(values, sizes), len(values), name, null)
