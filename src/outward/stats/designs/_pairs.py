"""Which levels of a factor differ: every pair, or each level against a control."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward._base.rows import group_means, midranks
from outward._base.words import printable
from outward.stats.designs._design import Design, Term
from outward.stats.designs._estimates import Estimates, contrasted
from outward.stats.designs._nuisance import Nuisance
from outward.stats.designs._robust_fit import Outcomes, robust_residuals
from outward.stats.designs._summary import clearest_outcomes
from outward.stats.designs._term_test import TermTest, term_test
from outward.stats.designs.draws._refusals import Untestable
from outward.stats.designs.draws._trial import effect_sizes
from outward.stats.designs.fits._intervals import agreeing
from outward.stats.designs.units._setting import dependence_of, setting_of, varies_within
from outward.stats.inference._draws import DRAWS, RunOptions
from outward.stats.inference._evidence import ALPHA, holm

_MOST_TESTED_ALONE = 100
_MOST_WORK = 2e10  # pairs × rows × levels
_MOST_DRAWN_OUTCOMES = 8


def _check_count(term: Term, count: int, rows: int) -> None:
    levels = len(term.levels or ())
    if count > (most := max(levels, int(_MOST_WORK / rows / levels))):
        raise ValueError(
            f"'{printable(term.name)}' has {count:,} pairs of levels. On {rows:,} rows, the limit "
            f"is {most:,}. Name a control with against=, or merge levels."
        )


def _on_own_rows(design: Design, term: Term, pair: Integers, options: RunOptions) -> Floats:
    """The p-value, the effect size, and the least p-value that the rows could have given."""
    own = design.take(np.flatnonzero(np.isin(term.variables[0].codes, pair)))
    try:
        test = term_test(own.term(term.name), own, Outcomes.of(own.y), options)
    except Untestable:
        return floats([1, np.nan, 1])
    return floats([test.verdict.pvalue, test.effect_size, test.verdict.least])


def _residuals(design: Design, term: Term) -> tuple[Floats, Integers]:
    """What the other terms leave of the outcomes, and the level, for each row or whole subject."""
    dependence, outcomes = dependence_of(term, design), Outcomes.of(design.y)
    is_within, codes = varies_within(term, design, dependence), term.variables[0].codes
    others = [*dependence.dummies, *(other.coded for other in design.before(term))]
    absorbed = dependence.with_subjects if is_within else dependence.absorbed
    model = Nuisance.of(others, len(codes), absorbed)
    residuals = np.nan_to_num(robust_residuals(outcomes.z, model, outcomes.is_coarse, 1e-2))
    if is_within or (subjects := dependence.subjects) is None:
        return residuals, codes
    cells = np.unique(
        subjects.label * (codes.max() + 1) + codes, return_index=True, return_inverse=True
    )
    return group_means(residuals, cells[2]), codes[cells[1]]


def _effect_size(residuals: Floats, codes: Integers, pair: Integers) -> float:
    rows = (codes == pair[0]) | (codes == pair[1])
    ranks, x = midranks(residuals[rows].round(9)), floats(codes[rows, None] == pair[1])
    x = x - x.mean()
    return effect_sizes(x / np.linalg.norm(x), ranks - ranks.mean(axis=0))[0]


def _differences(design: Design, term: Term, pairs: Integers, outcomes: Integers) -> Estimates:
    """Each pair's second level minus its first."""
    levels = np.eye(len(term.levels or ()))[:, 1:]
    blocks = [term.columns()[:, 1:], *(other.coded for other in design.before(term))]
    contrasts = levels[pairs[:, 1]] - levels[pairs[:, 0]]
    return contrasted(design, term, blocks, contrasts, outcomes, 0.95)


def differences(design: Design, term: Term, test: TermTest, pairs: Integers) -> dict[str, Any]:
    """The last columns of `Anova.pairs`, for the outcome that shows the term best."""
    outcome = clearest_outcomes(test)[:1]
    found = _differences(setting_of(term, design), term, pairs, outcome)
    figures = floats([found.estimate, found.low, found.high, found.pvalue])[..., 0]
    if len(term.coefficients) == len(design.outcomes) == 1 and not design.is_of_0_3:
        figures[:, 0] = agreeing(figures[:, 0], test.verdict, 0.95)
    names = [design.outcomes[outcome[0]]] * len(pairs)
    return {"outcome": names, "estimate": figures[0], "low": figures[1], "high": figures[2]}


def _from_one_fit(design: Design, term: Term, pairs: Integers, options: RunOptions) -> Floats:
    """The p-values of the estimates' own statistics, joined over outcomes by Simes's rule."""
    outcomes = np.arange(design.y.shape[1])
    rising = np.sort(_differences(design, term, pairs, outcomes).pvalue, axis=1)
    known = (~np.isnan(rising)).sum(axis=1, keepdims=True)
    pvalues = np.fmin.reduce(rising * known / (outcomes + 1), axis=1)
    if design.counts is None:
        residuals, codes = _residuals(design, term)
        effects = [_effect_size(residuals, codes, pair) for pair in pairs]
    else:
        effects = [_on_own_rows(design, term, pair, options)[1] for pair in pairs]
    return floats([np.nan_to_num(pvalues, nan=1), np.where(np.isnan(pvalues), np.nan, effects)])


def _dunnett(pvalues: Floats, shares: Floats, outcomes: int, options: RunOptions) -> Floats:
    """It steps down, on draws whose contrasts owe those shares of their noise to the control."""
    from scipy.special import chdtri

    rng, order = np.random.default_rng([options.seed, 2]), np.argsort(-pvalues)
    squares, shares = np.zeros((DRAWS[0], len(order))), shares[order]
    for _ in range(d := min(outcomes, _MOST_DRAWN_OUTCOMES)):
        control, own = rng.standard_normal((len(squares), 1)), rng.standard_normal(squares.shape)
        squares += np.square(np.sqrt(shares) * control + np.sqrt(1 - shares) * own)
    as_high = np.maximum.accumulate(squares, axis=1) >= chdtri(d, pvalues[order])
    drawn = (as_high.sum(axis=0) + 1) / (len(squares) + 1)
    # The adjusted value lies between the plain one and Bonferroni's, whatever the draws' error.
    steps = np.clip(drawn, pvalues[order], pvalues[order] * np.arange(1, len(order) + 1))
    return floats(np.maximum.accumulate(steps[::-1])[::-1][np.argsort(order)])


def _shares_of_control(design: Design, term: Term, pairs: Integers) -> Floats:
    residuals, codes = _residuals(design, term)
    squares = np.square(residuals - group_means(residuals, codes)[codes]).sum(axis=1)
    sizes = np.bincount(codes, design.counts)
    variances = (np.bincount(codes, squares) + squares.mean() + 1e-12) / np.bincount(codes) / sizes
    return floats(variances[pairs[:, 0]] / variances[pairs].sum(axis=1))


def paired(
    design: Design, term: Term, test: TermTest, options: RunOptions, against: int | None
) -> dict[str, Any]:
    """The columns of `Anova.pairs`, with the levels as numbers.

    Several outcomes get the whole test on a pair's own rows, if it is affordable and can reject.
    """
    levels, setting = range(len(term.levels or ())), setting_of(term, design)
    every = combinations(levels, 2) if against is None else ((against, k) for k in levels)
    pairs = np.array([pair for pair in every if pair[0] != pair[1]])
    if options.n_resamples is None and 50 * len(pairs) > DRAWS[0]:
        options = replace(options, n_resamples=50 * len(pairs))  # or Holm could never reject
    found, is_open = np.empty((2, len(pairs))), np.ones(len(pairs), bool)
    is_alone = len(design.outcomes) > 1 and len(pairs) <= _MOST_TESTED_ALONE
    if len(levels) == 2:
        found[:, 0], is_open[0] = (test.verdict.pvalue, test.effect_size), False
    elif design.is_of_0_3 or is_alone:
        *found[:], least = np.transpose([_on_own_rows(design, term, p, options) for p in pairs])
        is_open = (least * len(pairs) > ALPHA) & (not design.is_of_0_3)
    if is_open.any():
        _check_count(term, len(pairs), len(design.y))
        found[:, is_open] = _from_one_fit(setting, term, pairs[is_open], options)
    pvalues, effects = found
    columns = {"first": pairs[:, 0], "second": pairs[:, 1], "pvalue": pvalues}
    columns |= {"pvalue_holm": holm(pvalues), "effect_size": effects}
    if against is not None:
        shares = _shares_of_control(setting, term, pairs)
        columns["pvalue_dunnett"] = _dunnett(pvalues, shares, len(design.outcomes), options)
    return columns
