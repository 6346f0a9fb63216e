"""What the pictures of an analysis show, as the plain records that `plot` draws."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward._base.words import printable
from outward.plot._effect_records import Forest, Profile
from outward.stats._sentences import interval_cells, p_equals
from outward.stats.designs._design import Design, Term, Variable
from outward.stats.designs._estimates import estimated
from outward.stats.designs._summary import clearest_outcomes
from outward.stats.designs._term_test import TermTest
from outward.stats.inference._evidence import ALPHA

_MOST_FORESTS = 4
_MOST_PROFILES = 3
_MOST_CONTRASTS = 6
_MOST_STEPS = 12
_MOST_LINES = 7


def _title(term: Term, test: TermTest) -> str:
    return f"{printable(term.name)} ({p_equals(test.verdict.pvalue, test.verdict)})"


def _is_curve(y: Floats) -> bool:
    """Whether neighbouring columns move together, as the samples of a curve do."""
    z = np.nan_to_num(y - np.fmin.reduce(y, axis=0))
    z = z - z.mean(axis=0)
    z /= np.maximum(np.linalg.norm(z, axis=0), 1e-300)
    return bool(np.median((z[:, 1:] * z[:, :-1]).sum(axis=0)) > 0.5)


def forest(term: Term, test: TermTest, design: Design, most: int = 30) -> Forest:
    """The outcomes with the largest effects, or all of a curve's in their order."""
    d = len(design.outcomes)
    is_curve = d > most and _is_curve(design.y)
    shown = np.arange(d) if is_curve else np.argsort(-test.column_effects, kind="stable")[:most]
    found = estimated(design, term, shown, 0.95, {term.name: test})
    estimate, low, high = (own[:_MOST_CONTRASTS] for own in (found.estimate, found.low, found.high))
    contrasts = [printable(contrast.words) for contrast in term.contrasts[:_MOST_CONTRASTS]]
    scale, unit = 1 / np.where(found.spreads > 0, found.spreads, np.inf), "standard deviations"
    if len(term.variables) == 1 and term.levels is None and not np.isin(term.coded, (0, 1)).all():
        scale = scale * term.coded.std(axis=0)[:_MOST_CONTRASTS, None]
        unit += f" for a standard deviation of {printable(term.name)}"
    ends = np.stack([estimate, low, high]).T
    remarks = [f"the {len(shown)} largest of {d:,} outcomes"] if len(shown) < d else []
    if len(contrasts) < len(term.coefficients):
        remarks.append(f"the first {len(contrasts)} of {len(term.coefficients)} contrasts")
    return Forest(
        title=_title(term, test),
        outcomes=[printable(design.outcomes[k]) for k in shown],
        contrasts=contrasts,
        estimate=estimate * scale,
        low=low * scale,
        high=high * scale,
        is_clear=test.column_pvalues[shown] <= ALPHA,
        in_own_units=[["{} ({})".format(*interval_cells(*own)) for own in row] for row in ends],
        unit=unit,
        remark="; ".join(remarks),
        is_curve=is_curve,
        levels=[contrast.level for contrast in term.contrasts[:_MOST_CONTRASTS]],
    )


def _steps(variable: Variable, most: int) -> tuple[Integers, list[str], Floats]:
    """Each row's step, and the steps' names and places. A covariate is cut at its quantiles."""
    if variable.levels is not None:
        return (
            variable.codes,
            list(map(printable, variable.levels)),
            floats(range(len(variable.levels))),
        )
    values = variable.values[:, 0]
    places, step = np.unique(values, return_inverse=True)
    if len(places) > most:
        cuts = np.quantile(values, np.linspace(0, 1, most // 2 + 1)[1:-1])
        step = np.unique(np.searchsorted(cuts, values), return_inverse=True)[1]
        places = floats([np.median(values[step == k]) for k in range(step.max() + 1)])
    return step, [f"{place:.3g}" for place in places], places


def _middle(values: Floats) -> float:
    """The mean of the middle four fifths, or of all if they take two values."""
    values = np.sort(values[~np.isnan(values)])
    cut = len(values) // 10 if len(np.unique(values)) > 2 else 0
    return float(values[cut : len(values) - cut].mean()) if len(values) else np.nan


def profiles(term: Term, test: TermTest, design: Design) -> list[Profile]:
    """The variable with the most values runs along the axis, and the others make the lines."""
    *others, along = sorted(term.variables, key=lambda v: len(np.unique(v.values[:, 0])))
    step, ticks, places = _steps(along, _MOST_STEPS)
    parts = [_steps(variable, _MOST_LINES)[:2] for variable in others]
    cells, line = np.unique(np.column_stack([p[0] for p in parts]), axis=0, return_inverse=True)
    names = [", ".join(p[1][k] for p, k in zip(parts, cell, strict=True)) for cell in cells]
    rows = [
        [(line.ravel() == i) & (step == j) for j in range(len(ticks))] for i in range(len(names))
    ]
    return [
        Profile(
            title=_title(term, test),
            outcome=printable(design.outcomes[k]),
            along=printable(along.name),
            places=places,
            ticks=None if along.levels is None else ticks,
            across=", ".join(printable(variable.name) for variable in others),
            lines=names,
            middles=floats([[_middle(design.y[cell, k]) for cell in own] for own in rows]),
        )
        for k in clearest_outcomes(test)[:_MOST_PROFILES]
    ]


def draw(design: Design, tests: Mapping[str, TermTest], name: str | None, ax: Any) -> Any:
    from outward.plot._effects import draw_effects

    terms = sorted(design.terms, key=lambda term: tests[term.name].verdict.pvalue)
    if name is not None:
        terms = [design.term(name)]
    plain = [term for term in terms if len(term.variables) <= 1][:_MOST_FORESTS]
    crossed = [term for term in terms if len(term.variables) > 1][:1]
    if plain and crossed and tests[crossed[0].name].verdict.pvalue > ALPHA:
        crossed = []
    if ax is not None:
        plain = plain[:1]
    forests = [forest(t, tests[t.name], design) for t in design.terms if t in plain]
    lines = [own for term in crossed for own in profiles(term, tests[term.name], design)]
    return draw_effects(forests, lines, ax)
