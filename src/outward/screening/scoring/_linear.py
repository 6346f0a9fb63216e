"""What the other cells of a row suggest for each, by a normal law that wild cells do not move."""

from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward.robust._scales import column_quantiles

_STEPS = 4
_WILD = 4.0  # a z-score that the first fit leaves out
_SUSPECT = 3.0  # in standard deviations given the others
_MOST_SUSPECTS = 3  # in a row
_LEAST_VARIANCE = 0.05
_CELLS_PER_BATCH = 1 << 21
_MANY_GAPS = 8


def _inverses(precision: Floats, places: Integers) -> Floats:
    """Of its block at each row's places. Many gaps are a category's flags, which rows share."""
    numbers: dict[bytes, int] = {}
    kinds = None
    if places.shape[1] >= _MANY_GAPS:
        kinds = [numbers.setdefault(own.tobytes(), len(numbers)) for own in places]
        places = places[np.unique(kinds, return_index=True)[1]]
    inverses = floats(np.linalg.inv(precision[places[:, :, None], places[:, None, :]]))
    return inverses if kinds is None else inverses[kinds]


@dataclass(frozen=True)
class NormalLaw:
    """Of the outcomes, and after them of the categories' flags, which only predict."""

    mean: Floats
    precision: Floats
    widths: Floats  # for each outcome: how much wider its residuals are than the law says
    limits: Floats  # for each outcome: the z-score beyond which a cell predicts nothing

    def given_the_others(self, z: Floats) -> tuple[Floats, Floats]:
        """Each cell's mean and standard deviation, given the row's other known cells."""
        gaps, precision = np.isnan(z), self.precision
        offsets = np.where(gaps, 0, z - self.mean)
        pulls, diagonals = offsets @ precision, np.tile(precision.diagonal(), (len(z), 1))
        filled, variances, counts = np.zeros(z.shape), np.ones(z.shape), gaps.sum(axis=1)
        for count in np.unique(counts[counts > 0]):
            alike, size = np.flatnonzero(counts == count), _CELLS_PER_BATCH // (count * z.shape[1])
            for rows in np.array_split(alike, 1 + len(alike) // max(size, 1)):
                # Schur's complement takes the gaps out of the precision.
                places = np.nonzero(gaps[rows])[1].reshape(-1, count)
                inverses = _inverses(precision, places)
                links = precision[places]
                moves = np.einsum(
                    "iab,ib->ia", inverses, np.take_along_axis(pulls[rows], places, 1)
                )
                pulls[rows] -= np.einsum("ia,iak->ik", moves, links)
                diagonals[rows] -= np.einsum("iak,iak->ik", inverses @ links, links)
                filled[rows[:, None], places] = -moves
                variances[rows[:, None], places] = np.einsum("iaa->ia", inverses)
        diagonals = np.maximum(diagonals, 1e-12)
        means = self.mean + np.where(gaps, filled, offsets - pulls / diagonals)
        return floats(means), floats(np.sqrt(np.where(gaps, variances, 1 / diagonals)))

    def without_suspects(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """The rows with gaps for their worst cells, so that those accuse no other; and
        `given_the_others` of that."""
        kept, rows, d = z.copy(), np.arange(len(z)), len(self.widths)
        kept[:, :d][np.abs(z[:, :d]) > self.limits] = np.nan
        means, deviations = self.given_the_others(kept)
        for _ in range(_MOST_SUSPECTS):
            own = kept[rows, :d]
            sizes = np.nan_to_num(
                np.abs(own - means[rows, :d]) / deviations[rows, :d] / self.widths
            )
            # Of two cells that accuse each other, the one that is far in itself is the suspect.
            worst = (np.square(sizes) + 0.05 * np.square(np.nan_to_num(own))).argmax(axis=1)
            is_suspect = sizes[np.arange(len(rows)), worst] > _SUSPECT
            rows = rows[is_suspect]
            kept[rows, worst[is_suspect]] = np.nan
            means[rows], deviations[rows] = self.given_the_others(kept[rows])
        return kept, means, deviations


def fit_normal_law(z: Floats, d: int) -> NormalLaw:
    """Steps of the EM algorithm, in which suspect cells are gaps. The first d are outcomes."""
    n, width = z.shape
    filled = np.where(np.abs(z) <= _WILD, z, 0)
    filled[:, d:], variances = z[:, d:], np.zeros(z.shape)
    ridge = max(1e-5, 10 * min(0.7, max(width - 1.5, 0) / n) ** 2 * min(1, width / 8) ** 2)
    limits = np.maximum(1.5 * _WILD, 1.5 * column_quantiles(np.abs(z[:, :d]), 0.95)[0])
    for _ in range(_STEPS):
        mean = filled.mean(axis=0)
        covariance = (filled - mean).T @ (filled - mean) / n + np.diag(variances.mean(axis=0))
        floored = np.maximum(covariance.diagonal(), _LEAST_VARIANCE)
        np.fill_diagonal(covariance, floored * (1 + ridge))
        law = NormalLaw(mean, floats(np.linalg.inv(covariance)), np.ones(d), limits)
        means, deviations = law.given_the_others(z)
        sizes = np.abs(z - means)[:, :d] / deviations[:, :d]
        widths = np.maximum(column_quantiles(sizes, 0.85)[0] / 1.44, 0.7)
        law = NormalLaw(mean, law.precision, np.minimum(widths, 3), limits)
        kept, means, deviations = law.without_suspects(z)
        gaps = np.isnan(kept)
        filled, variances = np.where(gaps, means, kept), gaps * np.square(deviations)
        filled[:, :d] = np.clip(filled[:, :d], -_WILD - 1, _WILD + 1)
    return law
