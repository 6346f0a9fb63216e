"""Coefficients with their intervals, each on the units and in the model of its term's test."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward._base.rows import equal_rows
from outward.robust._scales import medians_and_untied_scales, spreads
from outward.stats.designs._design import Design, Term
from outward.stats.designs._nuisance import Clusters, Nuisance, span, standard
from outward.stats.designs._robust_fit import Outcomes, robust_residuals
from outward.stats.designs._term_test import TermTest
from outward.stats.designs.fits._events import are_rare, event_interval
from outward.stats.designs.fits._intervals import agreeing, intervals_of
from outward.stats.designs.fits._sandwich import counted_fit, robust_fit
from outward.stats.designs.units._setting import (
    Dependence,
    dependence_of,
    means_of_slope,
    means_of_slopes,
    setting_of,
    varies_within,
)


@dataclass(frozen=True)
class Estimates:
    """Each array has shape (coefficients, outcomes). NaN is what the rows cannot tell."""

    coefficients: tuple[str, ...]
    estimate: Floats
    low: Floats
    high: Floats
    pvalue: Floats  # unadjusted
    spreads: Floats  # (outcomes,): the standard deviation of a row about the model

    @property
    def reach(self) -> Floats:
        """Half the width of the interval."""
        return (self.high - self.low) / 2


@dataclass(frozen=True)
class _Model:
    """Blocks of columns, and the `contrasts` of the first that are asked for."""

    blocks: Sequence[Floats]
    contrasts: Floats
    dependence: Dependence
    is_within: bool
    is_center: bool = False


def _of_complete_columns(design: Design, model: _Model, level: float) -> tuple[Floats, Floats]:
    """The estimates, low ends, high ends and p-values, stacked; and the spreads."""
    n, outcomes, dependence = len(design.y), Outcomes.of(design.y), model.dependence
    first, z, linear = model.blocks[0], outcomes.z, outcomes.is_coarse
    rest = [*model.blocks[1:], *dependence.dummies]
    columns = np.hstack([standard(first), np.full((n, 1), n**-0.5), *map(standard, rest)])
    lengths = np.linalg.norm(first - first.mean(axis=0), axis=0)
    if model.is_center:
        columns, lengths = columns[:, 1:], floats([n**0.5])
        z = z + medians_and_untied_scales(design.y)[0] / outcomes.units
    directions = model.contrasts / np.where(lengths > 0, lengths, 1)
    sizes = np.abs(directions).max(axis=1, keepdims=True)
    sizes *= np.linalg.norm(directions / sizes, axis=1, keepdims=True)
    directions, scales = directions / sizes, np.ones((4, *np.broadcast(sizes, z[0]).shape))
    scales[:3] = sizes * outcomes.units
    if design.counts is not None:
        fit = counted_fit(columns, directions, z, floats(design.counts))
        return intervals_of(fit, level) * scales, fit.residuals.std(axis=0) * outcomes.units
    if dependence.absorbed is not None:
        columns, z = dependence.absorbed.centred(columns), dependence.absorbed.centred(z)
    subjects, units = dependence.subjects, dependence.units or Clusters(np.arange(n))
    within, found, residuals = np.ones(z.shape[1]), np.empty(scales.shape), np.empty(z.shape)
    if subjects is not None:
        residuals = robust_residuals(z, Nuisance(span(columns), None), linear, 1e-2)
        if model.is_within and (absorbed := dependence.with_subjects):
            columns, z = absorbed.centred(columns), absorbed.centred(z)
        elif dependence.crossed is None:
            within = subjects.shares_within(np.tanh(residuals / (2 * spreads(residuals))))
            within = np.exp2(np.log2(within).round())  # so that many columns share one fit
    for share in np.unique(within):
        own = np.flatnonzero(within == share)

        def decorrelated(values: Floats, share: float = share) -> Floats:
            return (
                subjects.centred(values, subjects.decorrelating_shares(share))
                if subjects
                else values
            )

        x, values = decorrelated(columns), decorrelated(z[:, own])
        fit = robust_fit(x, directions, values, linear[own], units, dependence.crossed)
        found[..., own] = intervals_of(fit, level)
        if subjects is None:
            residuals = fit.residuals
        events = outcomes.z[:, own]
        is_one_sided = linear[own] & (events.min(axis=0) * events.max(axis=0) == 0)
        if design.is_of_0_3 or model.is_center or not is_one_sided.any():
            continue
        for j in np.flatnonzero(~np.isnan(fit.freedom)):
            weights = decorrelated(fit.axes @ fit.contrasts[:, [j]])
            for k in np.flatnonzero(is_one_sided & are_rare(events, weights)):
                clustered = fit.error[j, k] ** 2 if dependence.units else 0
                down, up, pvalue = event_interval(events[:, k], weights[:, 0], clustered, level)
                found[1:, j, own[k]] = fit.estimate[j, k] - down, fit.estimate[j, k] + up, pvalue
    spread = np.where(linear, residuals.std(axis=0), spreads(residuals))
    return found * scales, spread * outcomes.units


def contrasted(
    design: Design,
    term: Term,
    blocks: Sequence[Floats],
    contrasts: Floats,
    outcomes: Integers,
    level: float,
) -> Estimates:
    """Of the first block's columns, on the units that suit the term. `design` is its setting."""
    y = design.y[:, outcomes]
    found = np.full((4, len(contrasts), len(outcomes)), np.nan)
    spread, gaps = np.full(len(outcomes), np.nan), np.isnan(y)
    patterns = equal_rows(floats(gaps.T)) if gaps.any() else np.zeros(len(outcomes), np.intp)
    bare = replace(design, y=y[:, :0], terms=(term, *design.before(term)))
    for pattern in np.unique(patterns):
        columns = np.flatnonzero(patterns == pattern)
        rows = np.flatnonzero(~gaps[:, columns[0]])
        if len(rows) < 2 or len(contrasts) == 0:
            continue
        own = replace(bare.take(rows), y=y[np.ix_(rows, columns)])
        dependence = dependence_of(own.terms[0], own)
        is_within = not design.is_of_0_3 and varies_within(own.terms[0], own, dependence)
        taken = [block[rows] for block in blocks]
        if not (is_within or design.is_of_0_3):
            taken += means_of_slopes(own.terms[1:], dependence.subjects)
        model = _Model(taken, contrasts, dependence, is_within, not term.variables)
        found[..., columns], spread[columns] = _of_complete_columns(own, model, level)
    estimate, low, high, pvalue = found
    return Estimates((), estimate, low, high, pvalue, spread)


def _of_terms(
    design: Design, terms: Sequence[Term], is_whole: bool, outcomes: Integers, level: float
) -> Estimates:
    """Of terms that have one setting, and the same units."""
    setting = setting_of(terms[0], design)
    rest = [t for t in setting.terms if t not in terms] if is_whole else setting.before(terms[0])
    blocks = [np.hstack([term.coded for term in terms]), *(term.coded for term in rest)]
    return contrasted(setting, terms[0], blocks, np.eye(blocks[0].shape[1]), outcomes, level)


def estimated(
    design: Design,
    term: Term | None,
    outcomes: Integers,
    level: float,
    tests: Mapping[str, TermTest] | None = None,
) -> Estimates:
    """The whole model's coefficients; or one term's, in the model that its test has.

    With one outcome, the one coefficient of a term takes its p-value from `tests`.
    """
    terms = list(design.terms) if term is None else [term]
    is_plain = design.is_of_0_3 or (design.subject is None and not design.nested)
    sets = [terms] if is_plain else [[own] for own in terms]
    parts = [_of_terms(design, own, term is None, outcomes, level) for own in sets]
    found = np.hstack([[own.estimate, own.low, own.high, own.pvalue] for own in parts])
    if tests is not None and len(design.outcomes) == 1 and not design.is_of_0_3:
        for own, end in zip(terms, np.cumsum([len(t.coefficients) for t in terms]), strict=True):
            is_as_tested = term is not None or len(design.before(own)) == len(terms) - 1
            if is_as_tested and len(own.coefficients) == 1:
                found[:, end - 1, 0] = agreeing(
                    found[:, end - 1, 0], tests[own.name].verdict, level
                )
    names = tuple(name for own in terms for name in own.coefficients)
    estimate, low, high, pvalue = found
    return Estimates(names, estimate, low, high, pvalue, parts[0].spreads)


def between_subjects(
    design: Design, term: Term, outcomes: Integers, level: float
) -> Estimates | None:
    """The slope of the subjects' means, where the term's own is that within the subjects."""
    setting = setting_of(term, design)
    if setting.subject is None or design.is_of_0_3 or len(term.variables) != 1:
        return None
    dependence = dependence_of(term, setting)
    means = means_of_slope(term, dependence.subjects)
    if means is None or not varies_within(term, setting, dependence):
        return None
    between = replace(term, variables=(replace(term.variables[0], values=means),), coded=means)
    blocks = [means, term.coded - means, *(other.coded for other in setting.before(term))]
    found = contrasted(setting, between, blocks, np.eye(means.shape[1]), outcomes, level)
    return replace(found, coefficients=term.coefficients)
