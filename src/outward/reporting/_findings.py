"""What the study's own question adds: the design's effects, a series' pieces, or a growth chart."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from outward._base.arrays import Floats
from outward._base.notes import Note, has_kind, message_of, warn
from outward._base.words import listing, printable
from outward.columns._table import combined_codes
from outward.plot._effect_records import Forest, Profile
from outward.reporting._bends import bends
from outward.reporting._study import Study
from outward.stats._sentences import p_equals
from outward.stats.designs import _drawing, _summary
from outward.stats.designs._anova import Anova, crossed_anova
from outward.stats.groups._compare import compare
from outward.stats.groups._other_differences import other_differences
from outward.stats.inference._evidence import ALPHA
from outward.stats.series._segment import Segmentation, segment
from outward.tables._sheet import distinct_names

_DRAWS = 1999
_MOST_GROUPS_PAIRED = 6
_MOST_FORESTS = 3
_MOST_FOREST_ROWS = 60
_FEWEST_TIMES = 12


@dataclass(frozen=True)
class Effects:
    lead: str
    sentences: list[str]
    method: str
    forests: list[Forest] = field(default_factory=list)
    profiles: list[Profile] = field(default_factory=list)
    pairs: dict[str, list[tuple[str, str, str]]] = field(default_factory=dict)
    scatter: list[str] = field(default_factory=list)  # what `compare` says of spread and shape
    sizes: Floats | None = None  # each outcome's largest effect size
    notes: tuple[str, ...] = ()
    other_differences: tuple[str, ...] = ()  # in categories and gaps


def _of_scatter(study: Study, result: Anova) -> list[str]:
    """Only for independent rows, and only of columns that leave most rows complete."""
    are_dependent = has_kind(result.notes, "repeated subjects", "serial dependence")
    if study.roles.subject is not None or are_dependent:
        return []
    gaps = np.isnan(study.values)
    columns = np.flatnonzero(gaps.mean(axis=0) <= 0.1)
    rows = ~gaps[:, columns].any(axis=1)
    x, group = study.values[np.ix_(rows, columns)], study.group_of_row[rows]
    sizes = np.unique(group, return_counts=True)[1]
    if len(columns) == 0 or len(sizes) < 2 or sizes.min() < 3:
        return []
    found = compare(x, by=group, n_resamples=999, rng=study.seed, workers=study.workers)
    aspects = [("The groups", "spread", found.spread)]
    if len(columns) > 1:
        aspects.append(("They", "shape", found.shape))
    sentences = []
    for who, name, aspect in aspects:
        verb = "differ" if aspect.pvalue <= ALPHA else "do not clearly differ"
        sentences.append(f"{who} {verb} in {name} ({p_equals(aspect.pvalue, found._verdict)}).")
    if len(columns) > 1 and max(found.spread.pvalue, found.shape.pvalue) <= ALPHA:
        sentences.append(
            "Shape is how the columns go together, and a change of it can show as spread."
        )
    if x.shape != study.values.shape:
        sentences.append(f"That is for {len(x):,} complete rows of {len(columns):,} columns.")
    covariates = [*study.roles.adjust, *([] if study.along is None else [study.along])]
    if names := list(map(printable, dict.fromkeys(covariates))):
        sentences.append(f"That is before allowing for {listing(names)}.")
    return sentences


def _of_other_columns(study: Study, result: Anova) -> tuple[str, ...]:
    """Of a subject's rows in one group, which are not independent, the first stands for all."""
    table, roles = study.table, study.roles
    if has_kind(result.notes, "repeated subjects"):
        return ()
    counts = None
    if roles.subject is not None:
        units = np.asarray(combined_codes(list(table.select([roles.subject, *roles.by]))))
        counts = np.zeros(len(table))
        counts[np.unique(units, return_index=True)[1]] = 1
    unused = table.select(()) if study.unused is None else study.unused
    factors = list(table.select(roles.by))
    return other_differences(table.select(roles.outcomes), unused, factors, counts=counts)


def _pairs(result: Anova) -> dict[str, list[tuple[str, str, str]]]:
    tables = {}
    for name in result._factors(_MOST_GROUPS_PAIRED):
        test = result._tests[name]
        if test.df > 1 and test.verdict.pvalue <= ALPHA:
            tables[printable(name)] = [
                (
                    printable(f"{first} and {second}"),
                    f"{'<= ' * bool(0.99 < pvalue * (_DRAWS + 1) < 1.5)}{holm:.2g}",
                    f"{size:.2f}",
                )
                for first, second, pvalue, holm, size, *_ in result.pairs(name).to_numpy(object)
            ]
    return tables


def _analyse(study: Study) -> tuple[Anova, list[str], str]:
    """The analysis, the terms that only make up the curve of `along`, and what to say of it."""
    run = partial(crossed_anova, n_resamples=_DRAWS, rng=study.seed, workers=study.workers)
    frame, roles, along = study.table.to_pandas(), study.roles, study.whole_covariate
    for factor in study.table.select(roles.by):
        if factor.kind == "number":  # whole codes are named 0 and 1, even if they are floats
            codes, levels = factor.codes()
            frame[factor.name] = pd.Categorical.from_codes(codes, pd.Index(levels))
    if along is None:
        return run(frame, roles), [], ""
    name, group = printable(study.along), np.empty(len(study.rows), np.intp)
    for number, rows in enumerate(study.members.values()):
        group[rows] = number
    curve = bends(along, study.rows, study.values, group)
    wanted = [f"{study.along}, bend {k + 1}" for k in range(curve.shape[1])]
    names = distinct_names(wanted, list(map(str, frame.columns)))
    added = dict(zip([study.along, *names], [along, *curve.T], strict=True))
    widened = frame.copy(deep=False)
    for label, values in added.items():
        widened[label] = values
    adjusted = replace(roles, adjust=tuple(dict.fromkeys([*roles.adjust, *added])))
    words = f"The effects allow for {name}, along a straight line."
    if names:
        with suppress(ValueError):  # the design may leave no room for a curve
            curved = f"The effects allow for {name}, along a smooth curve, since its effect bends."
            return run(widened, adjusted), [str(study.along), *names], curved
        words += " Its effect bends, but a curve cannot be told from the design."
    straight = replace(roles, adjust=tuple(own for own in adjusted.adjust if own not in names))
    with suppress(ValueError):  # the design may fix it, as visits do their dates
        return run(widened.drop(columns=names), straight), [], words
    words = f"The effects take no account of {name}, which cannot be told from the design."
    return run(frame, roles), [], words


def find_effects(study: Study) -> Effects:
    try:
        result, of_curve, allowance = _analyse(study)
    except ValueError as error:
        cause = message_of(error)
        warn(Note("untested", "The design could not be tested. ", cause, is_caution=True))
        return Effects("The design could not be tested: see above.", [], "")
    design = result._design
    shown = [term for term in design.terms if term.name not in of_curve]
    tests = {term.name: result._tests[term.name] for term in shown}
    if not shown:
        return Effects(_summary.opening(design), [allowance], "", notes=result.notes)
    terms = sorted(shown, key=lambda term: tests[term.name].verdict.pvalue)
    by = {str(name) for name in study.roles.by}
    plain = sorted((t for t in terms if len(t.variables) == 1), key=lambda t: t.name not in by)
    crossed = [t for t in terms if len(t.variables) > 1 and tests[t.name].verdict.pvalue <= ALPHA]
    asked = [t for t in shown if t.names <= by] or shown
    findings = [_summary.finding(term, tests[term.name], design) for term in shown]
    return Effects(
        _summary.opening(design),
        [*findings, allowance] if allowance else findings,
        _summary.method_in_words(tests, design),
        [
            _drawing.forest(t, tests[t.name], design, _MOST_FOREST_ROWS)
            for t in plain[:_MOST_FORESTS]
        ],
        [own for t in crossed[:1] for own in _drawing.profiles(t, tests[t.name], design)],
        _pairs(result),
        _of_scatter(study, result) if by else [],
        np.max([tests[term.name].column_effects for term in asked], axis=0),
        result.notes,
        _of_other_columns(study, result) if by else (),
    )


def find_pieces(study: Study) -> Segmentation | None:
    """Of a table with dates and no groups. Several rows on one date count by their median."""
    if study.time is None:
        return None
    times = study.time.column.take(study.rows)
    frame = pd.DataFrame(study.values, columns=study.names)
    frame = frame.set_axis(pd.Index(times.cells, name="time"))[~times.gaps]
    notes = []
    if times.gaps.any():
        labels = listing(list(map(study.label, np.flatnonzero(times.gaps).tolist())), 6)
        words = f"Left out of the series, for want of a time: {study.place} {labels}."
        notes.append(Note("no time", words, columns=study.time.names))
    if frame.index.has_duplicates:
        frame = frame.groupby(level=0).median()
        notes.append(Note("repeated times", "Rows of one date count by their median."))
    if len(frame) < _FEWEST_TIMES:
        return None
    frame = frame.sort_index()
    (name,) = distinct_names([printable(times.name or "time")], study.names)
    frame[name] = frame.index
    found = segment(frame.reset_index(drop=True), along=name, columns=study.names)
    return found._with_notes(notes)
