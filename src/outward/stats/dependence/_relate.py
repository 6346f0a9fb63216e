"""Whether two sets of columns have to do with each other."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.notebook import as_html
from outward._base.notes import Note
from outward._base.rows import equal_rows
from outward._base.validation import Data, NanPolicy, Seed
from outward._base.words import counted
from outward.ranks._serial import serial_notes
from outward.robust._whitening import in_robust_units
from outward.stats import _sentences
from outward.stats._row_scores import RowScores, row_scores
from outward.stats._samples import paired
from outward.stats.inference._arrangements import Shuffles
from outward.stats.inference._draws import RunOptions
from outward.stats.inference._evidence import (
    ALPHA,
    HasVerdict,
    Part,
    Verdict,
    joint_verdict,
    part_of,
)
from outward.stats.inference._products import shuffled_products

if TYPE_CHECKING:
    import pandas as pd

_LANDMARKS = 200
_FEATURES = 20
_WEIGHTS = (0.55, 0.45)  # of linear and any
_LEVEL_WEIGHT = 12**0.5  # gives a level the variance of one coordinate


def _kernel_features(scores: RowScores) -> Floats:
    """The leading components of the distances between rows, by Nyström's method.

    The level is one more coordinate, since averaged scores hardly show a shared scale. Distance
    covariance would weigh each component by its eigenvalue, and so see little but the linear ones.
    These have its root.
    """
    from scipy.spatial.distance import cdist

    n, d = scores.vectors.shape
    points = np.column_stack([scores.vectors, _LEVEL_WEIGHT * max(1, d / 2) ** 0.5 * scores.levels])
    count = min(n, _LANDMARKS)
    by_level = np.lexsort((equal_rows(points.round(6)), scores.levels.round(9)))
    landmarks = points[by_level[(2 * np.arange(count) + 1) * n // (2 * count)]]
    kernel = -cdist(landmarks, landmarks)
    means = kernel.mean(axis=0)
    values, axes = np.linalg.eigh(kernel - means - means[:, None] + means.mean())
    kept = values > max(1e-9, 1e-9 * values[-1], values[-min(count, _FEATURES + 1)] * (1 + 1e-6))
    loadings = axes[:, kept] * values[kept] ** -0.75
    blocks = np.split(points, range(4096, n, 4096))
    features = np.concatenate([cdist(block, landmarks) @ loadings for block in blocks])
    features -= features.mean(axis=0)
    features /= np.sqrt(np.square(features).sum() / n) or 1
    return floats(features)


@dataclass(frozen=True, repr=False)
class Relation(HasVerdict):
    """What `relate` found. Print it for a summary in words.

    Attributes
    ----------
    linear : Part
        Whether the scores of x and y are correlated: the counterpart of Spearman's test.
    any : Part
        Whether they are dependent in any way, as in a U shape or a shared scale.
    n : int
        The number of complete rows.
    notes : tuple of str
        What was left out, and whether the rows are serially dependent, or too few to reach 5%.
    method : {"exact", "monte_carlo"}
        Whether every arrangement of the rows was listed, or some were drawn. Both are valid.
    n_resamples : int
        The number of those arrangements or draws.
    """

    linear: Part
    any: Part
    n: int
    notes: tuple[str, ...]
    _verdict: Verdict
    _subjects: tuple[str, str]

    @property
    def pvalue(self) -> float:
        """The p-value of the hypothesis that x and y are independent, from both parts."""
        return self._verdict.pvalue

    def to_frame(self) -> "pd.DataFrame":
        """The `statistic` and `pvalue` of the rows overall, linear and any."""
        import pandas as pd

        rows = {
            "overall": (np.nan, self.pvalue),
            "linear": tuple(self.linear),
            "any": tuple(self.any),
        }
        return pd.DataFrame.from_dict(rows, "index", columns=["statistic", "pvalue"])

    def _repr_html_(self) -> str:
        return as_html(repr(self), self.to_frame())

    def __repr__(self) -> str:
        found = self._verdict
        lines = ["Related {} to {}, on {}.".format(*self._subjects, counted(self.n, "row"))]
        if self.pvalue <= ALPHA:
            trend = "correlated" if self.linear.pvalue <= ALPHA else "not clearly correlated"
            lines.append(f"They are dependent ({_sentences.evidence(found)}).")
            lines.append(
                f"Their ranks are {trend} ({_sentences.p_equals(self.linear.pvalue, found)})."
            )
        elif found.notes:
            lines.append(_sentences.too_few(found))
        else:
            lines.append(f"No dependence was found ({_sentences.evidence(found)}).")
        return "\n".join([*lines, *self.notes])


def relate(
    x: Data,
    y: Data,
    *,
    n_resamples: int | None = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Relation:
    """Test whether two sets of columns are independent, and whether their ranks are correlated.

    Each set is whitened and ranked alone, as in `compare`, whose options these are. All three
    p-values are valid for any law, ties included. Time and memory grow about linearly with n.

    Parameters
    ----------
    x, y : array_like or data frame, shapes (n, p) and (n, q)

    Examples
    --------
    A square has no trend, but is found:

    >>> from outward import datasets, stats
    >>> x = datasets.gaussian(150, rng=0)
    >>> result = stats.relate(x, x**2, rng=0)
    >>> result.pvalue < 0.01, result.linear.pvalue < 0.01
    (True, False)
    """
    options = RunOptions.checked(n_resamples, rng, workers, progress)
    samples = paired({"x": x, "y": y}, nan_policy, least=2)
    order = np.argsort(equal_rows(np.hstack([sample.values for sample in samples])), kind="stable")
    first, second = (
        row_scores(in_robust_units(sample.values[order]), options) for sample in samples
    )
    n, p, q = len(order), first.white.shape[1], second.white.shape[1]
    shuffles = Shuffles(equal_rows(samples[0].values[order]), None)
    left, right = (np.hstack([s.white, _kernel_features(s)]).__getitem__ for s in (first, second))
    method, products = shuffled_products(left, right, shuffles, options)
    batches = [
        np.square(
            [np.linalg.norm(part, axis=(1, 2)) for part in (sums[:, :p, :q], sums[:, p:, q:])]
        )
        for sums in products
    ]
    linear, general = np.concatenate(batches, axis=1) / n
    found = joint_verdict([linear, general], _WEIGHTS, method)
    notes = found.notes + serial_notes(*(sample.values for sample in samples))
    if omitted := len(samples[0].sources[0][0].values) - n:
        notes = (Note("gaps", f"Left out, for a missing value: {counted(omitted, 'row')}."), *notes)
    a, b = (_sentences.some_columns(s.columns, s.values.shape[1]) for s in samples)
    return Relation(part_of(linear), part_of(general), n, notes, found, (a, b))
