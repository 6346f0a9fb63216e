"""Stand-ins for long runs of gaps, which show no change that the known rows do not."""

import numpy as np

from outward._base.arrays import Booleans, Floats
from outward.stats.series._levels import about_running_median, autocorrelations_of
from outward.stats.series._outline import outline_of

_LONG = 4
_FEWEST_KNOWN = 8
_MOST_HELPERS = 10
_WANDERING = 0.7


def _in_long_runs(is_gap: Booleans) -> Booleans:
    run = np.cumsum(~is_gap)
    is_long: Booleans = is_gap & (np.bincount(run, is_gap)[run] >= _LONG)
    return is_long


def _noise_like(own: Floats, others: Floats, is_known: Booleans, wanted: Booleans) -> Floats:
    """What the other columns tell of it, and for the rest, the noise of its known rows."""
    likeness = np.abs(own @ others[is_known]) / (np.linalg.norm(others[is_known], axis=0) + 1e-12)
    helpers = others[:, np.argsort(-likeness)[: min(_MOST_HELPERS, len(own) // 10)]]
    slopes = np.linalg.lstsq(helpers[is_known], own, rcond=None)[0]
    left = np.resize((own - helpers[is_known] @ slopes)[::-1], wanted.sum())
    noise: Floats = helpers[wanted] @ slopes + left - left.mean()
    return noise


def with_runs_filled(x: Floats, time: Floats) -> Floats:
    """A column goes on as it did before the run, with the same noise. Short gaps stay."""
    is_gap = np.isnan(x)
    runs = {k: _in_long_runs(own) for k, own in enumerate(is_gap.T) if own.sum() >= _LONG}
    if not any(own.any() for own in runs.values()):
        return x
    filled, fits, winsorized = x.copy(), np.zeros_like(x), about_running_median(x)
    for k, is_known in enumerate(~is_gap.T):
        if is_known.sum() >= _FEWEST_KNOWN:
            values = winsorized[is_known, k]
            fits[:, k] = outline_of(values, time[is_known]).fitted(values, time)
    rests = np.where(is_gap, 0, winsorized - fits)
    for k, wanted in runs.items():
        is_known = ~is_gap[:, k]
        own = rests[is_known, k]
        if not wanted.any():
            continue
        if len(own) < _FEWEST_KNOWN:
            filled[:, k] = 0
        elif autocorrelations_of(own[:, None])[0] < _WANDERING:
            noise = _noise_like(own, np.delete(rests, k, axis=1), is_known, wanted)
            filled[wanted, k], rests[wanted, k] = fits[wanted, k] + noise, noise
    return filled
