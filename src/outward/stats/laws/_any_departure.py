"""A test of normality with no blind side: skew, tails, and Henze and Zirkler's distance."""

from dataclasses import dataclass, fields, replace
from functools import lru_cache

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.rows import equal_rows, thinned
from outward._base.validation import Seed, check_count
from outward.stats._rounding import ROUNDED, lots_of, spread_over_steps, step_of
from outward.stats.inference._draws import check_draws
from outward.stats.inference._evidence import ALPHA, shares_as_high
from outward.stats.inference._result import RankTestResult
from outward.stats.inference._statistic import result_of

_OWN_STREAM = 0xA11
_ROWS_PER_BLOCK = 128
_CELLS_PER_BATCH = 1 << 18
_MOST_ROWS = 20_000
# What each statistic sees, and about the share of the level that it may spend.
_SIGHTS = {"skew": 0.14, "heavy tails": 0.22, "light tails": 0.12, "something else": 0.52}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NormalityResult(RankTestResult):
    """What ``normality(x, alternative="any")`` returns: a `RankTestResult`, with what it saw.

    Attributes
    ----------
    saw : tuple of str
        If the p-value is 5% or less, some of "skew", "heavy tails" and "light tails"; or else
        "something else", such as clusters.
    """

    saw: tuple[str, ...]

    def _in_words(self) -> str:
        return super()._in_words() + (f"\n  it saw: {', '.join(self.saw)}" if self.saw else "")


def _closeness(white: Floats, squares: Floats, width: float) -> Floats:
    """The mean Gaussian kernel over pairs of rows, or of many rows, over pairs within a block."""
    count, n, d = white.shape
    blocks = -(-n // _ROWS_PER_BLOCK)
    size = n // blocks
    rows = (width * white[:, : blocks * size]).astype(np.float32).reshape(-1, size, d)
    halves = (width**2 / 2 * squares[:, : blocks * size]).astype(np.float32).reshape(-1, size, 1)
    ones = np.ones_like(halves)
    left, right = np.dstack([rows, -halves, ones]), np.dstack([rows, ones, -halves])
    kernel = left @ right.swapaxes(1, 2)
    sums = np.exp(np.minimum(kernel, 0, out=kernel), out=kernel).reshape(count, -1).sum(axis=1)
    return floats((sums / (blocks * size) - 1) / (size - 1))


def _statistics(samples: Floats) -> Floats:
    """Shape (samples, 4), in the order of the sights. No linear map of the rows changes them."""
    count, n, d = samples.shape
    centred = samples - samples.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(centred.swapaxes(1, 2) @ centred / n)
    white = centred @ (axes / np.sqrt(np.maximum(variances, 1e-14))[:, None])
    squares = np.einsum("bij,bij->bi", white, white)
    thirds = (((white * white[..., [k]]).swapaxes(1, 2) @ white) for k in range(d))
    skew = sum(np.square(own).sum(axis=(1, 2)) for own in thirds) / n**2
    kurtosis = np.square(squares).mean(axis=1)
    width = (min(n, _ROWS_PER_BLOCK) * (2 * d + 1) / 4) ** (1 / (d + 4)) / 2**0.5
    to_normal = np.exp(-(width**2) / (2 + 2 * width**2) * squares).mean(axis=1)
    distance = _closeness(white, squares, width) - 2 * (1 + width**2) ** (-d / 2) * to_normal
    return np.column_stack([skew, kurtosis, -kurtosis, distance]).reshape(count, 4)


def _root(spread: Floats, steps: Floats) -> Floats:
    """Of the covariance before rounding and spreading. Each adds a twelfth of a squared step."""
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(spread.T)) - np.diag(steps**2 / 6))
    return floats((axes * np.sqrt(np.maximum(variances, 1e-6 * np.abs(variances).max()))).T)


def _null_samples(
    n: int, root: Floats, steps: Floats, lattice: Floats, rng: np.random.Generator, count: int
) -> Floats:
    """Normal rows about 0, rounded to steps that pass through `lattice`, and spread again."""
    samples = rng.standard_normal((count, n, len(root)))
    if (k := np.flatnonzero(steps)).size:
        samples = samples @ root
        places = np.rint((samples[..., k] - lattice[k]) / steps[k])
        samples[..., k] = lattice[k] + steps[k] * (places + rng.random(places.shape) - 0.5)
    return samples


def _null_law(n: int, draws: int, seed: int, *rounding: Floats) -> Floats:
    rng, (root, steps, lattice) = np.random.default_rng([_OWN_STREAM, seed]), rounding
    batch = 1 + _CELLS_PER_BATCH // (n * min(n, _ROWS_PER_BLOCK))
    counts = (min(batch, draws - done) for done in range(0, draws, batch))
    return np.vstack([_statistics(_null_samples(n, root, steps, lattice, rng, c)) for c in counts])


@lru_cache(maxsize=16)
def _plain_null_law(n: int, d: int, draws: int, seed: int) -> Floats:
    return _null_law(n, draws, seed, np.eye(d), np.zeros(d), np.zeros(d))


def _sights(x: Floats, values: Floats) -> tuple[str, ...]:
    """Heavy tails alone enlarge Mardia's skewness, in step with the sixth moment."""
    (n, d), observed, null = x.shape, values[0, :3].copy(), values[1:, :3]
    squares = n * np.square(np.linalg.qr(x - x.mean(axis=0))[0]).sum(axis=1)
    observed[0] /= max(1, np.mean(squares**3) / (d * (d + 2) * (d + 4)))
    is_clear = (null >= observed).mean(axis=0) <= ALPHA / 2
    is_clear[0] |= not is_clear.any() and np.mean(null[:, 0] >= values[0, 0]) <= ALPHA / 2
    named = tuple(name for name, clear in zip(_SIGHTS, is_clear, strict=False) if clear)
    return named or ("something else",)


def any_departure(x: Floats, n_resamples: int | None, rng: Seed) -> NormalityResult:
    """The rows are complete, and no column is a combination of others."""
    n_given, steps = len(x), floats([step_of(column) for column in x.T])
    steps *= steps > 0.1 * x.std(axis=0)
    spread = spread_over_steps(x, steps)
    # Blocks must be as good as random, whatever the order of the rows.
    order = np.argsort(equal_rows(spread), kind="stable")
    order = order[thinned(np.ones(n_given), _MOST_ROWS)[0]]
    spread = spread[lots_of(spread[order]).permutation(order)]
    (n, d), lattice = spread.shape, x[0] - spread.mean(axis=0)
    usual = 999 if n * max(d, 2) <= 1500 else 399 if n * d <= 3000 else 199
    draws = usual if n_resamples is None else check_draws(check_count("n_resamples", n_resamples))
    seed = 0 if rng is None else int(np.random.default_rng(rng).integers(1, 2**63))
    if steps.any():
        null = _null_law(n, draws, seed, _root(spread, steps), steps, lattice)
    else:
        null = _plain_null_law(n, d, draws, seed)
    values = np.vstack([_statistics(spread[None]), null])
    pvalues = np.column_stack([shares_as_high(own, 0) for own in values.T])
    combined = (floats(list(_SIGHTS.values())) / pvalues).sum(axis=1)
    words = n_given, "Test of normality against any departure", "the rows come from a normal law"
    result = result_of(float(combined[0]), combined[1:], "monte_carlo", words, magnitude=0)
    saw = _sights(spread, values) if result.pvalue <= ALPHA else ()
    notes = result.notes + (ROUNDED,) * bool((steps > 0.25 * x.std(axis=0)).any())
    if n < n_given:
        notes += (f"It looked at {n:,} of the rows, which shows any departure that matters.",)
    shared = {field.name: getattr(result, field.name) for field in fields(result)}
    return replace(NormalityResult(**shared, saw=saw), notes=notes)
