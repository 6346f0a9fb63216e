"""A reference at one age and group, as a `Distribution` in the data's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from outward._base.arrays import Floats, Integers, floats, lengths, unit_vectors
from outward._base.caching import cached_property
from outward._base.validation import Columns, Data
from outward._base.words import printable
from outward.columns._stored_labels import decode_columns, encode_label
from outward.distributions._interface import Distribution
from outward.distributions.soft._levels import HIGHEST
from outward.distributions.soft._trials import log_density
from outward.distributions.soft._without_grid import WithoutGrid
from outward.distributions.storage._archive import Record, write_model
from outward.references.margins._knots import Places
from outward.references.margins._margin import FARTHEST
from outward.references.model._group_model import LEVEL_KNOTS, GroupModel, level_alone
from outward.references.model._records import group_record, stored_group
from outward.robust._standardize import Standardizer

_MOST_AXES = 3


@dataclass(frozen=True, eq=False, repr=False)
class ReferenceDistribution(WithoutGrid):
    """What `Reference.at` returns. **It is regularized**, as a `SoftDistribution` is.

    Each column goes to its z-score, and a soft map sends those close to a round normal law. F is a
    point's level times the direction of that image. `data` holds the reference rows nearest to
    this age, for pictures, and none if the model came from a file.
    """

    _model: GroupModel  # with one knot
    _columns: tuple[Any, ...]  # in the user's order
    _data: Floats

    @property
    def data(self) -> Floats:
        return self._data

    @property
    def columns(self) -> Columns:
        return self._columns

    def logpdf(self, z: Data) -> Floats:
        """The logarithm of the density at each point, in the data's units. Shape (m,).

        A value at a floor or a ceiling counts by its probability.
        """
        return self._at(z, self._log_density)

    def save(self, path: str | PathLike[str]) -> None:
        """Write it to one file that `load` reads. The file holds no row."""
        write_model(self._to_record(), path)

    def __repr__(self) -> str:
        return (
            f"ReferenceDistribution(n={self._model.joint_count:.0f}, columns={list(self._columns)})"
        )

    def _to_record(self) -> Record:
        record = group_record(self._model)
        record.header.update(kind="reference section", columns=encode_label(self._columns))
        return record

    def _refit(self, positions: Sequence[int]) -> Distribution:
        """The regions of rows that have these columns alone."""
        model = self._model.of_columns(np.argsort(self._order)[list(positions)])
        names = tuple(self._columns[k] for k in positions)
        return ReferenceDistribution(model, names, self._data[:, list(positions)])

    @cached_property
    def _order(self) -> Integers:
        """For each margin, its place among the user's columns."""
        return np.argsort(self._model.positions).argsort()

    def _places(self, count: int) -> Places:
        return self._model.places(np.zeros(count))

    def _in_users_order(self, values: Floats) -> Floats:
        return values[:, np.argsort(self._order)]

    def _z_scores(self, points: Floats) -> tuple[Floats, Floats]:
        return self._model.z_scores(self._places(len(points)), points[:, self._order])

    def _round_points(self, z: Floats) -> Floats:
        joint = self._model.joint
        return z if joint is None else joint.points(self._places(len(z)), z)

    def _images(self, z: Floats) -> Floats:
        joint = self._model.joint
        return z if joint is None else joint.transport(self._round_points(z))

    def _level(self, points: Floats) -> Floats:
        places, x = self._places(len(points)), points[:, self._order]
        return self._model.levels(places, x, self._z_scores(points)[1])

    def _forward(self, points: Floats) -> Floats:
        directions = unit_vectors(self._images(self._z_scores(points)[1]))
        levels = np.minimum(self._level(points), 1 - 1e-15)
        return self._in_users_order(levels[:, None] * directions)

    def _radii_of(self, levels: Floats) -> Floats:
        """How far out the images lie on the contours of these levels."""
        model = self._model
        levels = np.interp(levels, model.assured, LEVEL_KNOTS)
        if model.joint is not None:
            if model.tie_levels is not None:
                levels = np.interp(levels, model.tie_levels[0], LEVEL_KNOTS)
            return model.joint.levels.radii_of(levels)
        if not (margin := model.margins[0]).has_ties:
            return floats(-ndtri((1 - levels) / 2))
        radii = np.linspace(0, 6, 1201)
        places = self._places(len(radii))
        sides = []
        for z in (radii, -radii):
            values = margin.rounded(margin.values(places, z))
            central = np.clip(0, *margin.z_ranges(places, values))
            sides.append(level_alone(margin, places, central))
        reached = np.maximum.accumulate(np.maximum(*sides))
        return radii[np.clip(np.searchsorted(reached, levels, "right") - 1, 0, None)]

    def _z_of_images(self, images: Floats) -> Floats:
        if (joint := self._model.joint) is None:
            return images
        points = joint.transport.invert(np.ascontiguousarray(images))
        return floats(joint.origins[0] + points @ np.linalg.inv(joint.mixings[0]))

    def _values_of_z(self, z: Floats) -> Floats:
        places = self._places(len(z))
        return self._in_users_order(self._model.values(places, np.clip(z, -FARTHEST, FARTHEST)))

    def _images_of_cdf(self, u: Floats) -> Floats:
        if (levels := lengths(u)).max() >= 1:
            raise ValueError(f"Row {levels.argmax()} of u has length 1, where Q is infinite.")
        return self._radii_of(levels)[:, None] * unit_vectors(u[:, self._order])

    def _backward(self, u: Floats) -> Floats:
        return self._values_of_z(self._z_of_images(self._images_of_cdf(u)))

    def _potential_of_z(self, z: Floats) -> Floats:
        if (joint := self._model.joint) is None:
            return floats(np.square(z[:, 0]) / 2)
        return joint.transport.potential(self._round_points(z))

    def _forward_potential(self, points: Floats) -> Floats:
        return self._potential_of_z(self._z_scores(points)[1])

    def _backward_potential(self, u: Floats) -> Floats:
        z = self._z_of_images(images := self._images_of_cdf(u))
        return floats((self._round_points(z) * images).sum(axis=1) - self._potential_of_z(z))

    def _log_density(self, points: Floats) -> Floats:
        model, places, x = self._model, self._places(len(points)), points[:, self._order]
        z = self._z_scores(points)[0]
        logs = -(np.square(z).sum(axis=1) + np.log(2 * np.pi)) / 2
        if (joint := model.joint) is not None:
            images, of_map = joint.transport.with_log_jacobian(self._round_points(z))
            units = Standardizer(joint.origins[0], np.ones(z.shape[1]), joint.mixings[0])
            logs = log_density(images, of_map, float(joint.levels.radii_of(floats(0.5))), units)
        for values, own, margin in zip(x.T, z.T, model.margins, strict=True):
            lowest, highest = margin.z_ranges(places, values)
            is_mass = (values == margin.support.floor) | (values == margin.support.ceiling)
            is_between = (margin.support.low < values) & (values < margin.support.high)
            with np.errstate(divide="ignore", invalid="ignore"):
                of_mass = np.log(ndtr(highest) - ndtr(lowest)) + (own**2 + np.log(2 * np.pi)) / 2
                of_rest = np.where(is_between, margin.log_slopes(places, values), -np.inf)
            logs += np.where(is_mass, of_mass, of_rest)
        return floats(logs)

    @property
    def _standardizer(self) -> None:
        return None

    @property
    def _top_level(self) -> float:
        if np.array_equal(self._model.assured, LEVEL_KNOTS):
            return HIGHEST
        return self._model.top_level(self._model.joint_count)

    @property
    def _last_level(self) -> float:
        return self._model.top_level(self._model.joint_count)

    @property
    def _middle_and_spreads(self) -> tuple[Floats, Floats]:
        low, middle, high = self._values_of_z(np.outer([-1, 0, 1], np.ones(len(self._columns))))
        return middle, (high - low) / 2

    def _remedy(self, level: float) -> str:
        return "That confidence takes more rows. Use a lower level, or less confidence."

    def _boundary_cases(self, level: float) -> tuple[list[str], Floats]:
        """The region's lowest and highest point in each column, and the ends of its main axes.

        Counts and ratings are rounded to values that they can take.
        """
        radius = float(self._radii_of(floats(self._radius(level))))
        names = [printable(name) for name in self._columns]
        labels = [f"{end} {name}" for name in names for end in ("lowest", "highest")]
        z = floats([[-radius], [radius]])
        if (joint := self._model.joint) is not None:
            axes = np.eye(len(names))[np.argsort(self._order)]
            directions = np.stack([-axes, axes], axis=1).reshape(-1, len(names))
            ends = joint.ends_of_axes(radius, _MOST_AXES)
            labels += [f"axis {1 + k // 2} {('start', 'end')[k % 2]}" for k in range(len(ends))]
            z = np.vstack([joint.furthest(directions, radius), ends])
        points = self._values_of_z(z)
        for k, margin in zip(self._order, self._model.margins, strict=True):
            points[:, k] = margin.rounded(points[:, k])
        return labels, points


def stored_section(record: Record) -> ReferenceDistribution:
    model, columns = stored_group(record), decode_columns(record.header["columns"]) or ()
    if len(columns) != len(model.margins):
        raise ValueError("its columns do not match its margins")
    return ReferenceDistribution(model, columns, np.empty((0, len(columns))))
