"""The soft distribution: regularized transport, with levels from held-out rows and a density."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Literal

import numpy as np

from outward._base.arrays import Floats, Integers, floats, lengths, unit_vectors
from outward._base.caching import cached_property
from outward._base.progress import progress_bar
from outward._base.rows import equal_rows
from outward._base.threads import thread_count
from outward._base.validation import Columns, Data, check_choice
from outward._base.weights import effective_size
from outward.columns._containers import is_lazy
from outward.columns._points import as_points
from outward.columns._stored_labels import decode_columns, encode_label
from outward.distributions._interface import Distribution
from outward.distributions.soft import _skew
from outward.distributions.soft._levels import HIGHEST, Levels
from outward.distributions.soft._model import SoftModel, fit_soft_model
from outward.distributions.soft._repeats import are_repeated
from outward.distributions.soft._trials import SoftOptions, log_density, within_reach
from outward.distributions.soft._without_grid import WithoutGrid
from outward.distributions.storage._archive import (
    Record,
    standardizer_arrays,
    stored_standardizer,
    write_model,
)
from outward.robust._standardize import Standardizer
from outward.transport.maps._soft_map import SoftMap

_OUTSKIRTS = 0.95
_FEWEST_DISTINCT = 3


@dataclass(frozen=True, eq=False, repr=False)
class SoftDistribution(WithoutGrid):
    """What `soft_fit` returns. **It is regularized, and not the paper's exact map.**

    A smooth map T, the gradient of `potential`, sends the standardized rows close to a normal law.
    F is a point's level times the direction of T. So `cdf` and `quantile` are true inverses, and
    the regions are bounded and nested at every level below 1. For a spherical law the contours
    approach the paper's; for others they differ a little.

    It has the members of `Distribution`, except for those that need a grid of rings: `ranks`,
    `interpolation`, `step_cdf`, `epsilon` and `smooth`. `data` holds the rows in sorted order, and
    none if the model came from a file without them.

    Attributes
    ----------
    weights : ndarray, shape (n,)
        Of the rows in `data`. The largest is 1.
    """

    weights: Floats
    _data: Floats
    _columns: Columns
    _model: SoftModel
    _options: SoftOptions

    @property
    def bandwidth(self) -> float:
        """The temperature of the transport, for rows that are as wide as a standard normal law."""
        return self._model.transport.bandwidth

    @property
    def effective_rows(self) -> float:
        """The number of fitted rows, or with weights, of equal ones that would be as precise."""
        return self._model.effective_rows

    def level(self, z: Data) -> Floats:
        """As for `Distribution`, but it keeps growing. It warns where skew makes one too low."""
        levels = super().level(z)
        if not is_lazy(z) and _skew.is_asked_by_user() and self._short_sides:
            points = as_points(z, self.data.shape[1], self.columns)[0]
            self._check_skew(_skew.understated(points, np.ravel(levels), self.effective_rows))
        return levels

    def contour(self, level: float, *, n_points: int | None = None) -> Floats:
        """As for `Distribution`. It warns if it leaves the rows on a skewed column's short side."""
        points = super().contour(level, n_points=n_points)
        if _skew.is_asked_by_user() and self._short_sides:
            if points.shape[1] == 1 and _skew.has_uneven_tails(self.data, points):
                _skew.warn_of_skew(self._short_sides[0], self.columns)
            else:
                self._check_skew(points)
        return points

    @cached_property
    def _short_sides(self) -> list[_skew.ShortSide]:
        return _skew.short_sides(self.data, self.weights)

    def _check_skew(self, points: Floats) -> None:
        if passed := [side for side in self._short_sides if side.is_passed(points)]:
            _skew.warn_of_skew(passed[0], self.columns)

    def logpdf(self, z: Data) -> Floats:
        """The logarithm of the density at each point, in the data's units. Shape (m,).

        Unlike `level`, it is low in a hole or in a gap between clusters.
        """
        return self._at(z, self._log_density)

    def unusual_columns(self, z: Data, method: Literal["rank", "density"] = "rank") -> list[str]:
        """As for `Distribution`. With "density", in a gap, those that lower `logpdf`."""
        check_choice("method", method, ("rank", "density"))
        outwards = self._explain(z, self.outlyingness)
        if method == "rank":
            return outwards
        # Beyond the rows, the density's slope is ragged and adds nothing.
        is_inside = np.atleast_1d(self.level(z)) < _OUTSKIRTS
        downhill = self._explain(z, lambda points: -self.logpdf(points))
        return [str(reason) for reason in np.where(is_inside, downhill, outwards)]

    def save(self, path: str | PathLike[str], *, include_rows: bool = False) -> None:
        """Write the model to one file that `load` reads. By default it holds none of the rows.

        With `include_rows`, the loaded model can draw them, and fit pairs of their columns.
        """
        record = self._to_record()
        if include_rows:
            record.arrays.update(data=self.data, weights=self.weights)
        write_model(record, path)

    def _to_record(self) -> Record:
        model = self._model
        header = {
            "kind": "soft",
            "columns": encode_label(self.columns),
            "bandwidth": self.bandwidth,
            "slope": model.transport.slope,
            "effective_rows": model.effective_rows,
            "options": {
                "bandwidth": self._options.bandwidth,
                "standardize": self._options.standardize,
            },
        }
        arrays = {"sites": model.transport.sites, "prices": model.transport.prices}
        arrays |= {"radii": model.levels.radii, "levels": model.levels.levels}
        return Record(header, arrays | standardizer_arrays(model.standardizer), version=2)

    @property
    def data(self) -> Floats:
        return self._data

    @property
    def columns(self) -> Columns:
        return self._columns

    @property
    def _top_level(self) -> float:
        return HIGHEST

    @property
    def _last_level(self) -> float:
        return float(self._model.levels.levels[-1])

    @property
    def _has_pairs(self) -> bool:
        return len(self.data) > 0

    def _refit(self, positions: Sequence[int]) -> Distribution:
        if len(self.data) == 0:
            raise ValueError(
                "This model was saved without its rows. Save it with include_rows=True."
            )
        names = self.columns and tuple(self.columns[k] for k in positions)
        return soft_distribution(
            self.data[:, list(positions)], self.weights, names, self._options, False
        )

    def __repr__(self) -> str:
        names = (
            f"d={self.data.shape[1]}" if self.columns is None else f"columns={list(self.columns)}"
        )
        n = round(self.effective_rows)
        return f"SoftDistribution(n={n}, {names}, bandwidth={self.bandwidth:.3g})"

    @property
    def _standardizer(self) -> Standardizer:
        return self._model.standardizer

    @property
    def _median_radius(self) -> float:
        return float(self._model.levels.radii_of(floats(0.5)))

    @property
    def _middle_and_spreads(self) -> tuple[Floats, Floats]:
        return self.median, self._standardizer.scale

    def _images(self, points: Floats) -> Floats:
        return self._model.transport(within_reach(points))

    def _images_of_cdf(self, u: Floats) -> Floats:
        if (levels := lengths(u)).max() >= 1:
            raise ValueError(f"Row {levels.argmax()} of u has length 1, where Q is infinite.")
        return self._model.levels.radii_of(levels)[:, None] * unit_vectors(u)

    def _level(self, points: Floats) -> Floats:
        return self._model.levels.of_radii(lengths(self._images(points)))

    def _forward(self, points: Floats) -> Floats:
        images = self._images(points)
        levels = np.minimum(self._model.levels.of_radii(lengths(images)), 1 - 1e-15)
        return floats(levels[:, None] * unit_vectors(images))

    def _backward(self, u: Floats) -> Floats:
        return self._model.transport.invert(self._images_of_cdf(u))

    def _forward_potential(self, points: Floats) -> Floats:
        return self._model.transport.potential(within_reach(points))

    def _backward_potential(self, u: Floats) -> Floats:
        points = self._backward(u)
        return floats(
            (points * self._images_of_cdf(u)).sum(axis=1) - self._forward_potential(points)
        )

    def _log_density(self, points: Floats) -> Floats:
        images, logs = self._model.transport.with_log_jacobian(within_reach(points))
        return log_density(images, logs, self._median_radius, self._standardizer)

    def _remedy(self, level: float) -> str:
        return "Use a lower level."


def _without_repeats(x: Floats, weights: Floats, numbers: Integers) -> tuple[Floats, Floats]:
    """Repeated rows become one heavier row, so that no fold is tried on a row that it has seen."""
    sums = floats(np.bincount(numbers, weights))
    if effective_size(sums) < _FEWEST_DISTINCT or not are_repeated(x, numbers):
        return x, weights
    return x[np.diff(numbers, prepend=-1) > 0], sums / sums.max()


def soft_distribution(
    x: Floats, weights: Floats, columns: Columns, options: SoftOptions, progress: bool | None
) -> SoftDistribution:
    """Of checked rows with positive weights. Sorting them first makes their order irrelevant."""
    numbers = equal_rows(x, thread_count(options.workers))
    order = np.lexsort((weights, numbers))
    x, weights = np.ascontiguousarray(x[order]), weights[order] / weights.max()
    with progress_bar(progress, "fitting") as report:
        model = fit_soft_model(
            *_without_repeats(x, weights, numbers[order]), options, report or (lambda share: None)
        )
    return SoftDistribution(weights, x, columns, model, options)


def stored_soft_distribution(record: Record) -> SoftDistribution:
    header, sites = record.header, record.array("sites", None, None)
    (m, d), radii = sites.shape, record.array("radii", None)
    levels, units = record.array("levels", len(radii)), stored_standardizer(record, d)
    is_rising = len(radii) > 1 and min(np.diff(radii).min(), np.diff(levels).min()) > 0
    if units is None or not (is_rising and header["bandwidth"] > 0 and 0 < header["slope"] < 1):
        raise ValueError("its numbers are out of range")
    transport = SoftMap(
        sites, record.array("prices", m), header["bandwidth"], header["slope"], None
    )
    model = SoftModel(units, transport, Levels(radii, levels), header["effective_rows"])
    data, weights = np.empty((0, d)), np.empty(0)
    if "data" in record.arrays:
        data = record.array("data", None, d)
        weights = record.array("weights", len(data))
    options = SoftOptions(**header["options"])
    return SoftDistribution(weights, data, decode_columns(header["columns"]), model, options)
