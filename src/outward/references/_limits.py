"""What a reference gives for chosen groups and ages: centiles, sections and boundary cases."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from outward._base.arrays import Floats, Integers, floats
from outward._base.validation import check_level
from outward.references._conditions import Conditions
from outward.references._layout import Cases, Group, Layout
from outward.references.margins._knots import Places
from outward.references.margins._margin import Margin
from outward.references.model._group_model import GroupModel
from outward.references.model._section import ReferenceDistribution
from outward.tables._sheet import distinct_names

_INTERVAL_Z = 1.6448536269514722  # 90%
_FEW_STEPS = 5  # in the central 95% of a column
_SHARE_NEAR = 0.15  # of a group's rows, which stand for one age in a picture


def checked_shares(centiles: Any) -> Floats:
    shares = floats([check_level(share, "A centile") for share in np.ravel(centiles).tolist()])
    if len(shares) == 0 or not shares.all():
        raise ValueError("Give centiles as shares between 0 and 1, such as [0.025, 0.5, 0.975].")
    return shares


def _free_name(name: str, layout: Layout, *, beside_outcomes: bool = False) -> str:
    """The user's columns keep their names. One of ours that would clash gets a number."""
    taken = [str(own) for own in (*layout.conditions, *layout.outcomes * beside_outcomes)]
    return distinct_names([name], taken)[0] if name in taken else name


def _frame(layout: Layout, where: Conditions, each: Any, added: dict[Any, Any]) -> pd.DataFrame:
    """Those rows of the conditions, and beside them the added columns."""
    given = where.to_frame(layout).iloc[each].reset_index(drop=True)
    cells = [*(given.iloc[:, k] for k in range(given.shape[1])), *added.values()]
    names = pd.Index([*layout.conditions, *added], tupleize_cols=False)
    return pd.DataFrame(dict(enumerate(cells))).set_axis(names, axis=1)


def _takes_few_values(margin: Margin) -> bool:
    if not margin.is_coarse:
        return False
    knots = np.arange(len(margin.quantiles), dtype=float)
    places = Places.of(knots, knots)
    low, high = (margin.values(places, np.full(len(knots), z)) for z in ndtri([0.025, 0.975]))
    return bool(np.median(high - low) < _FEW_STEPS * margin.support.step)


def stepped_columns(models: Mapping[Group, GroupModel]) -> set[int]:
    """The outcomes whose centiles are rounded, in all groups alike.

    Steps are true of a rating or a small count, but only blur a measurement's limits.
    """
    return {
        k
        for model in models.values()
        for k, margin in zip(model.positions, model.margins, strict=True)
        if (margin.is_coarse and margin.support.has_masses) or _takes_few_values(margin)
    }


def in_steps(margin: Margin, values: Floats) -> Floats:
    """Rounded, also in a group where that would not matter."""
    return replace(margin, is_coarse=margin.support.step > 0).rounded(values)


def centile_table(
    layout: Layout, models: Mapping[Group, GroupModel], where: Conditions, shares: Floats
) -> pd.DataFrame:
    count, d = len(where.along), len(layout.outcomes)
    cells = np.full((count, d, len(shares), 3), np.nan)
    stepped = stepped_columns(models)
    for group, model in models.items():
        rows = np.flatnonzero([own == group for own in where.groups])
        places = model.places(np.repeat(where.along[rows], len(shares)))
        z = np.tile(ndtri(shares), len(rows))
        for k, margin in zip(model.positions, model.margins, strict=True):
            values = [margin.values(places, z), *margin.intervals(places, z, _INTERVAL_Z)]
            recorded = np.column_stack([in_steps(margin, v) if k in stepped else v for v in values])
            cells[rows, k] = recorded.reshape(len(rows), len(shares), 3)
    added: dict[str, Any] = {
        "column": [name for name in layout.outcomes for _ in shares] * count,
        "centile": np.tile(shares, d * count),
    }
    added.update(zip(("value", "low", "high"), cells.reshape(-1, 3).T, strict=True))
    added = {_free_name(name, layout): own for name, own in added.items()}
    return _frame(layout, where, np.repeat(np.arange(count), d * len(shares)), added)


def _complete_rows(fitted: Cases, group: Group, model: GroupModel) -> Integers:
    rows = np.flatnonzero((fitted.group == fitted.groups.index(group)) & fitted.is_fitted)
    has_gap = np.isnan(fitted.x[np.ix_(rows, np.array(model.positions))]).any(axis=1)
    return np.asarray(rows[~has_gap], np.intp)


def section_at(
    layout: Layout, model: GroupModel, fitted: Cases | None, group: Group, along: float
) -> ReferenceDistribution:
    columns = sorted(model.positions)
    data = np.empty((0, len(columns)))
    if fitted is not None and len(rows := _complete_rows(fitted, group, model)):
        distances = np.abs(fitted.along[rows] - along)
        near = rows[distances <= np.quantile(distances, _SHARE_NEAR)]
        data = fitted.x[np.ix_(near, columns)]
    return ReferenceDistribution(model.at(along), tuple(layout.outcomes[k] for k in columns), data)


def _nearest_rows(
    model: GroupModel, fitted: Cases | None, group: Group, along: float, points: Floats
) -> list[Any]:
    """By the z-scores that their values would have at this age, and by their own ages."""
    if fitted is None or len(rows := _complete_rows(fitted, group, model)) == 0:
        return [None] * len(points)

    def z_scores(x: Floats) -> Floats:
        places = model.places(np.full(len(x), along))
        return model.z_scores(places, x[:, list(model.positions)])[0]

    z, ages = z_scores(fitted.x[rows]), fitted.along[rows]
    of_age = np.square((ages - along) / (ages.std() or 1.0))
    nearest = [(np.square(z - point).sum(axis=1) + of_age).argmin() for point in z_scores(points)]
    return fitted.index[rows[nearest]].tolist()


def boundary_table(
    layout: Layout,
    models: Mapping[Group, GroupModel],
    fitted: Cases | None,
    where: Conditions,
    level: float,
) -> pd.DataFrame:
    each, labels, points, nearest = list[int](), list[str](), list[Floats](), list[Any]()
    for row, (group, along) in enumerate(zip(where.groups, where.along.tolist(), strict=True)):
        model = models[group]
        own_labels, values = section_at(layout, model, None, group, along)._boundary_cases(level)
        own_points = np.full((len(values), len(layout.outcomes)), np.nan)
        own_points[:, sorted(model.positions)] = values
        each += [row] * len(values)
        labels += own_labels
        points.append(own_points)
        nearest += _nearest_rows(model, fitted, group, along, own_points)
    added: dict[Any, Any] = {_free_name("case", layout, beside_outcomes=True): labels}
    added.update(zip(layout.outcomes, np.vstack(points).T, strict=True))
    added[_free_name("nearest_row", layout, beside_outcomes=True)] = nearest
    return _frame(layout, where, each, added)
