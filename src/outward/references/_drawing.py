"""Which pictures of a reference to draw, and their numbers. Matplotlib loads on first use."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from outward._base.arrays import Floats, floats
from outward._base.rows import lots
from outward._base.validation import Data, check_choice, check_level
from outward._base.weights import effective_size
from outward._base.words import listing, printable
from outward.plot.references._reference_panels import (
    Check,
    Fan,
    Frame,
    Outline,
    Panel,
    Plane,
    Scale,
)
from outward.references._conditions import conditions, is_crowded_near_zero
from outward.references._layout import Cases, Group, Layout, group_key
from outward.references._limits import in_steps, stepped_columns
from outward.references._reasons import along_in_words, group_in_words
from outward.references._scoring import is_within
from outward.references.margins._knots import Places
from outward.references.margins._margin import Margin
from outward.references.model._group_model import GroupModel
from outward.references.model._section import ReferenceDistribution

_KINDS = "centiles", "contours", "check"
_MOST_PANELS = 12  # unless the user chose what they show
_MOST_COLUMNS, _MOST_PAIRED = 6, 4
_MOST_GROUPS = 7
_MOST_SHADES = 6
_POINTS = 300
_ROWS_PER_BAND, _MOST_BANDS = 100, 10
_WEIGHT, _ALONG = -2, -1  # their places in a row, after the outcomes
_NO_ROWS = np.empty((0, 2))


def _complete(rows: Floats) -> Floats:
    return rows[~np.isnan(rows).any(axis=1)]


def _rows_by_group(cases: Cases | None, *, is_new: bool) -> dict[tuple[str, ...], Floats]:
    """The outcomes, the weight and the covariate."""
    if cases is None:
        return {}
    rows = np.column_stack([cases.x, cases.weights, cases.along])
    members = zip(cases.groups, cases.members(), strict=True)
    return {group_key(group): rows[own[cases.is_fitted[own] | is_new]] for group, own in members}


def _tail_shares(margin: Margin, places: Places, values: Floats, tail: float) -> Floats:
    """How much of each row lies in each tail. A tie that a centile cuts counts in part."""
    lowest, highest = (ndtr(z) for z in margin.z_ranges(places, values))
    beyond = np.column_stack([tail - lowest, highest - (1 - tail)])
    return floats(np.clip(beyond / np.maximum(highest - lowest, 1e-12)[:, None], 0, 1))


@dataclass(frozen=True)
class _Subject:
    """The groups to draw, with their rows. A column goes by its place among the outcomes."""

    layout: Layout
    models: Mapping[Group, GroupModel]
    stepped: set[int]
    fitted: Mapping[tuple[str, ...], Floats]
    new: Mapping[tuple[str, ...], Floats]

    def rows(self, group: Group, columns: list[int], *, is_new: bool = False) -> Floats:
        rows = (self.new if is_new else self.fitted).get(group_key(group))
        return np.empty((0, len(columns))) if rows is None else _complete(rows[:, columns])

    def having(self, *columns: int) -> list[Group]:
        return [g for g, model in self.models.items() if set(columns) <= set(model.positions)]

    def margin(self, group: Group, column: int) -> Margin:
        return self.models[group].margins[self.models[group].positions.index(column)]

    def centile(self, group: Group, column: int, along: Floats, share: float) -> Floats:
        margin, z = self.margin(group, column), np.full(len(along), ndtri(share))
        values = margin.values(self.models[group].places(along), z)
        return in_steps(margin, values) if column in self.stepped else values

    def scale(self, column: int) -> Scale:
        """Logarithmic if the upper tail is much the longer, and no value is negative."""
        name, groups = printable(self.layout.outcomes[column]), self.having(column)
        if levels := self.layout.ratings[column]:
            return Scale(name, labels=tuple(map(printable, levels)))
        least, low, middle, high = (
            np.concatenate([self.centile(g, column, self.models[g].knots, share) for g in groups])
            for share in (1e-6, 0.025, 0.5, 0.975)
        )
        rows = [self.rows(g, [column], is_new=own)[:, 0] for g in groups for own in (False, True)]
        values = np.concatenate([*rows, low, middle, high])
        is_long = np.median(high - middle) > 1.8 * np.median(middle - low)
        if (
            min(values.min(), least.min()) < 0
            or not is_long
            or np.median(high) <= 3 * np.median(low)
        ):
            return Scale(name)
        if min(values.min(), least.min()) > 0:
            return Scale(name, is_log=True)
        straight = 10.0 ** np.floor(np.log10(np.quantile(values[values > 0], 0.1)))
        return Scale(name, bool(high.max() > 30 * straight), float(straight))

    def covariate(self, groups: list[Group]) -> Scale:
        """Without one, the groups stand side by side."""
        if self.layout.along is not None:
            return Scale(printable(self.layout.along), is_time=self.layout.along_is_time)
        labels = tuple(printable(", ".join(map(str, group))) for group in groups)
        return Scale(", ".join(map(printable, self.layout.by)), labels=labels)

    def fan(self, groups: list[Group], column: int, shares: list[float]) -> Fan:
        def rows(is_new: bool) -> Floats:
            parts = [self.rows(group, [_ALONG, column], is_new=is_new) for group in groups]
            for place, part in enumerate(parts if self.layout.along is None else ()):
                part[:, 0] = place + 0.6 * (lots(len(part)) - 0.5)
            return np.concatenate(parts)

        model, title = self.models[groups[0]], ""
        if self.layout.along is None:
            along = np.add.outer(np.arange(len(groups)), [-0.4, 0.4, np.nan]).ravel()
            own = np.zeros(3)
        else:
            knots = np.clip(model.knots, *model.span)
            along = own = np.union1d(np.linspace(*model.span, _POINTS), knots)
            title = group_in_words(self.layout, groups[0])
        is_known = np.ones(len(along), dtype=bool)
        for stretch in model.stretches_without_rows:
            is_known &= ~is_within(along, stretch)
        curves = {
            share: np.concatenate([self.centile(group, column, own, share) for group in groups])
            for share in shares
        }
        across = self.covariate(groups)
        if not across.is_time and is_crowded_near_zero(model):
            across = replace(across, is_log=bool(rows(True)[:, 0].min(initial=model.span[0]) > 0))
        frame = Frame(title, across, self.scale(column), (rows(False),), rows(True))
        return Fan(frame, along, is_known, curves)

    def contours(
        self, group: Group, along: float, pair: list[int], levels: list[float]
    ) -> dict[float, Floats]:
        model = self.models[group]
        columns = sorted(model.positions)
        section = ReferenceDistribution(
            model.at(along), tuple(columns), np.empty((0, len(columns)))
        )
        both = section._refit([columns.index(k) for k in pair])
        return {level: both.contour(level, n_points=240) for level in levels}

    def plane(
        self, groups: list[Group], pair: list[int], levels: list[float], ages: list[float]
    ) -> Plane:
        """Of one group at these ages, or without a covariate, of the groups."""
        names, outlines = [group_in_words(self.layout, group) for group in groups], []
        if self.layout.along is None:
            for k, group in enumerate(groups):
                outlines.append(Outline(names[k], k, self.contours(group, 0, pair, levels)))
        for k, age in enumerate(ages):
            if self.models[groups[0]].knots[0] <= age <= self.models[groups[0]].knots[-1]:
                label = f"{printable(self.layout.along)} {along_in_words(self.layout, age)}"
                outlines.append(Outline(label, k, self.contours(groups[0], age, pair, levels)))
        rows = tuple(self.rows(group, pair) for group in groups)
        new = np.concatenate([self.rows(group, pair, is_new=True) for group in groups])
        frame = Frame(names[0] if ages else "", self.scale(pair[0]), self.scale(pair[1]), rows, new)
        return Plane(frame, outlines, len(ages))

    def check(self, groups: list[Group], column: int, tail: float) -> Check:
        from scipy.stats import binom

        middles, shares, counts = [], [], []
        for place, group in enumerate(groups):
            along, weights, values = self.rows(group, [_ALONG, _WEIGHT, column]).T
            places = self.models[group].places(along)
            tails = _tail_shares(self.margin(group, column), places, values, tail)
            count = int(np.clip(len(along) // _ROWS_PER_BAND, 1, _MOST_BANDS))
            bands = np.searchsorted(np.quantile(along, np.arange(1, count) / count), along)
            for band in np.unique(bands):
                own = bands == band
                middles.append(place if self.layout.along is None else np.median(along[own]))
                shares.append(np.average(tails[own], axis=0, weights=weights[own]))
                counts.append([round(effective_size(weights[own] / weights[own].max()))])
        allowed = binom.ppf([0.025, 0.975], counts, tail) / floats(counts)
        title = "" if self.layout.along is None else group_in_words(self.layout, groups[0])
        up = Scale(f"% of {printable(self.layout.outcomes[column])} in a tail")
        frame = Frame(title, self.covariate(groups), up, (), _NO_ROWS)
        return Check(frame, tail, floats(middles), floats(shares), floats(allowed))

    def usual_ages(self) -> list[float]:
        """Low, middling and high ones, that rows are near. The knots follow the rows."""
        ages = set()
        knots = np.concatenate([model.knots[1:-1] for model in self.models.values()])
        knots = knots if len(knots) else floats([m.span[0] for m in self.models.values()])
        stretches = np.concatenate([m.stretches_without_rows for m in self.models.values()])
        digits = 1 - int(np.floor(np.log10(np.ptp(knots) or 1)))
        digits = max(digits, 0) if self.layout.along_is_time else digits
        for age in np.quantile(knots, [0.12, 0.5, 0.88], method="nearest").tolist():
            ends = [own for own in stretches if is_within(floats(age), own)]
            nearest = float(ends[0][np.abs(ends[0] - age).argmin()]) if ends else age
            ages.add(self._roundest(nearest, digits) if len(stretches) else round(nearest, digits))
        return sorted(ages)

    def _roundest(self, age: float, digits: int) -> float:
        """A number beside this age, with few digits, that no gap between the rows holds."""
        models = self.models.values()
        low, high = min(m.span[0] for m in models), max(m.span[1] for m in models)
        gaps = np.concatenate([m.stretches_without_rows for m in models])
        for places in range(digits, digits + 3):
            sides = [round(age + half * 10.0**-places, places) for half in (0, -0.5, 0.5)]
            for own in sides:
                if low <= own <= high and not any(is_within(floats(own), gap) for gap in gaps):
                    return own
        return round(age, digits + 2)


def _chosen_columns(layout: Layout, columns: Any) -> list[int]:
    names = [str(name) for name in layout.outcomes]
    given = [columns] if isinstance(columns, str) or np.ndim(columns) == 0 else list(columns)
    if strays := [name for name in given if str(name) not in names] or not given:
        words = f"has no column '{printable(strays[0])}'" if given else "needs a column to draw"  # type: ignore[index]
        raise ValueError(f"The reference {words}. It has {listing(list(map(printable, names)))}.")
    return list(dict.fromkeys(names.index(str(name)) for name in given))


def _chosen_ages(layout: Layout, at: Data, along: Floats) -> list[float]:
    """None if `at` names groups alone, and so was filled in with a grid."""
    names = list(map(str, at.keys())) if hasattr(at, "keys") else [str(layout.along)]
    ages = np.unique(along).tolist() if str(layout.along) in names else []
    if len(ages) > 2 * _MOST_SHADES:
        raise ValueError(f"Contours at {len(ages)} places are a tangle. Give at most 12 in at.")
    return ages


def _panels(
    subject: _Subject, kind: str | None, columns: list[int], levels: list[float], ages: list[float]
) -> list[Panel]:
    has_along, panels = subject.layout.along is not None, list[Panel]()
    outer = levels or [0.5, 0.8, 0.95]
    shares = sorted({0.5, *((1 + way * level) / 2 for level in outer for way in (-1, 1))})
    has_planes = kind == "contours" or (kind is None and len(columns) == 2)
    pairs = [list(pair) for pair in combinations(columns, 2) if has_planes]
    for groups in [[group] for group in subject.models] if has_along else [list(subject.models)]:
        for k in columns if kind != "contours" else ():
            if own := [group for group in subject.having(k) if group in groups]:
                is_check = kind == "check"
                panels += [
                    subject.check(own, k, shares[0]) if is_check else subject.fan(own, k, shares)
                ]
        for pair in pairs:
            if own := [group for group in subject.having(*pair) if group in groups]:
                plane = subject.plane(own, pair, levels or [0.5, 0.95][len(ages) > 1 :], ages)
                panels += [plane] if plane.outlines else []
    return panels


def _caption(kind: str | None, layout: Layout, columns: int, omitted: list[str]) -> str:
    words = {
        "contours": "Joint regions" + " of each pair of columns alone" * (len(layout.outcomes) > 2),
        "check": "Fitted rows beyond the outer centiles",
    }.get(kind or "", "Centiles" + ", and joint regions" * (kind is None and columns == 2))
    return f"{words}. Shown: the first {' and '.join(omitted)}." if omitted else words


def draw_reference(
    layout: Layout,
    models: Mapping[Group, GroupModel],
    fitted: Cases | None,
    kind: str | None,
    *,
    columns: Any,
    levels: Any,
    at: Data,
    new: Data,
    ax: Any,
) -> Any:
    from outward.plot.references._reference import draw_panels

    if kind is not None:
        check_choice("kind", kind, _KINDS)
    if kind == "check" and fitted is None:
        raise ValueError("This reference came from a file, which holds no rows to check it with.")
    shares = [] if levels is None else sorted(map(check_level, np.ravel(levels).tolist()))
    chosen = _chosen_columns(layout, layout.outcomes if columns is None else columns)
    if kind is None and layout.along is None:
        kind = "contours" if len(chosen) > 1 else "centiles"
    if kind == "contours" and len(chosen) < 2:
        raise ValueError("Contours take two columns. For one, use kind='centiles'.")

    groups, ages, omitted = list(models), [], []
    if at is not None:
        where = conditions(layout, models, at)
        groups = list(dict.fromkeys(where.groups))
        ages = [] if layout.along is None else _chosen_ages(layout, at, where.along)
    if len(groups) > _MOST_GROUPS:
        omitted.append(f"{_MOST_GROUPS - 1} of {len(groups)} groups")
        groups = groups[: _MOST_GROUPS - 1]
    room = _MOST_PANELS // (1 if layout.along is None else len(groups))
    paired = _MOST_PAIRED if room >= 6 else 3 if room >= 3 else 2
    most = paired if kind == "contours" else min(_MOST_COLUMNS, max(room, 3))
    if columns is None and len(chosen) > most:
        omitted.append(f"{most} of {len(chosen)} columns")
        chosen = chosen[:most]

    cases = None if new is None else layout.cases(layout.table(new, "new"))
    rows = _rows_by_group(fitted, is_new=False), _rows_by_group(cases, is_new=True)
    shown = {group: models[group] for group in groups}
    subject = _Subject(layout, shown, stepped_columns(models), *rows)
    if layout.along is not None:
        ages = ages or subject.usual_ages()
    panels = _panels(subject, kind, chosen, shares, ages)
    if not panels:
        raise ValueError("These groups have no limits for these columns. Choose others.")
    if ax is not None and len(panels) > 1:
        raise ValueError(
            f"This picture has {len(panels)} panels, and ax holds one. Choose one with kind, "
            "columns and at, or leave ax out."
        )
    each = len(panels) // len(groups) if layout.along is not None else 0
    across = each if 2 <= each <= 4 else 2 if len(panels) == 4 else min(len(panels), 3)
    return draw_panels(panels, across, _caption(kind, layout, len(chosen), omitted), ax)
