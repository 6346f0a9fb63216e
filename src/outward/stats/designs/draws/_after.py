"""A term once the others are taken out, and the arrangements that suit what is left of it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.weights import effective_size
from outward.stats.designs._design import Design, Term, by_first_row
from outward.stats.designs._nuisance import Clusters, Nuisance, span, standard, unit_length
from outward.stats.designs._robust_fit import Outcomes
from outward.stats.designs._scores import Scores, scores_about_zero, scores_after
from outward.stats.designs.draws._dealing import bands_of_risk, dealt
from outward.stats.designs.draws._flipping import flipped
from outward.stats.designs.draws._refusals import check_freedom, refusal
from outward.stats.designs.draws._rotating import rotated
from outward.stats.designs.draws._trial import Method, Trial, as_given
from outward.stats.designs.draws._views import views_of
from outward.stats.designs.units._crossed import discounted
from outward.stats.designs.units._setting import (
    Dependence,
    dependence_of,
    means_of_slopes,
    varies_within,
)
from outward.stats.inference._draws import RunOptions

_MOSTLY_BETWEEN = 0.25


@dataclass(frozen=True)
class Remains:
    """`x` is orthonormal and free of the `model`. `between` has the subjects if it lies so."""

    x: Floats
    model: Nuisance
    dependence: Dependence
    between: Clusters | None

    @classmethod
    def of(cls, term: Term, design: Design) -> Self:
        n, dependence, before = len(design.y), dependence_of(term, design), design.before(term)
        subjects, absorbed = dependence.subjects, dependence.absorbed
        if not term.variables:
            return cls(
                np.full((n, 1), n**-0.5), Nuisance(np.empty((n, 0)), None), dependence, subjects
            )
        others = [*dependence.dummies, *(other.columns() for other in before)]
        if varies_within(term, design, dependence):
            model, subjects = Nuisance.of(others, n, dependence.with_subjects), None
        else:
            model = Nuisance.of([*others, *means_of_slopes(before, subjects)], n, absorbed)
        x = span(model.remove(standard(term.columns())))
        if x.size == 0:
            raise refusal(term, design)
        check_freedom(term, n - model.rank - x.shape[1], of_subjects=False)
        if subjects is not None:
            whole = np.hstack([model.axes, x])
            fixed = whole.shape[1] - span(subjects.centred(whole)).shape[1]
            if dependence.crossed is None:
                fixed += model.rank - model.axes.shape[1]
            check_freedom(term, len(subjects.sizes) - fixed, of_subjects=True)
        return cls(x, model, dependence, subjects)

    @property
    def units(self) -> Clusters:
        return self.dependence.units or Clusters(np.arange(len(self.x)))

    def noise(self, values: Floats) -> Floats:
        """The rows, or the subjects' means if the term lies between them."""
        if self.between is None:
            return values
        return floats(self.between.means(values) * np.sqrt(self.between.sizes)[:, None])

    def scores(self, y: Floats, outcomes: Outcomes, options: RunOptions) -> Scores:
        if self.model.rank == 0:
            return scores_about_zero(y)
        return scores_after(self.model, outcomes, options).changed(self.model.remove)

    def for_one_source(self, scores: Scores) -> Scores:
        if (crossed := self.dependence.crossed) is None:
            return scores
        return scores.changed(lambda own: discounted(own, self.x, self.units, crossed))


def by_flips(remains: Remains, scores: Scores, options: RunOptions) -> Trial:
    x, model, units, subjects = remains.x, remains.model, remains.units, remains.between
    if subjects is not None and remains.dependence.crossed is None:
        # Sizes alone for a center: shares that were fitted would change with the signs.
        within = subjects.shares_within(scores.ranks).mean() if model.rank else 0.5
        shares = subjects.decorrelating_shares(within)
        model = Nuisance(span(unit_length(subjects.centred(model.axes, shares))), None)
        x = span(model.remove(unit_length(subjects.centred(x, shares))))
        scores = scores.changed(lambda s: model.remove(subjects.centred(s, shares)))
    is_within = remains.dependence.units is not None and subjects is None
    noise = units.summing(x).dot if is_within else remains.noise
    views = views_of(remains.for_one_source(scores), noise)
    slopes = scores.slopes if model.absorbed is None else np.ones(len(x))
    carriers = effective_size(floats(np.bincount(units.label, np.square(x).sum(axis=1))))
    arranged = flipped(views, x, model.axes, np.maximum(slopes, 0.01), units, options)
    return Trial("sign flips", views, *arranged, x, scores.ranks, remains.noise, carriers)


def by_rotations(remains: Remains, scores: Scores, options: RunOptions) -> Trial:
    """Of the units' means, each of which counts alike, in the space that the model leaves them."""
    units, axes = remains.units, remains.model.axes
    _, within, turns = np.linalg.svd(units.centred(axes), full_matrices=False)
    fixed = units.means(axes @ turns[within**2 < _MOSTLY_BETWEEN].T)
    free = np.linalg.svd(fixed)[0][:, fixed.shape[1] :].T
    scores = remains.for_one_source(scores).changed(lambda own: free @ units.means(own))
    x, views = span(unit_length(free @ units.means(remains.x))), views_of(scores, as_given)
    batches = rotated(views, x, options)
    return Trial("rotations", views, "monte_carlo", batches, x, scores.ranks, as_given, np.inf)


def by_dealing(remains: Remains, scores: Scores, outcomes: Outcomes, options: RunOptions) -> Trial:
    """Within subjects or many strata if those were taken out, and else within bands of risk."""
    dependence, subjects, model = remains.dependence, remains.between, remains.model
    rows = np.unique(subjects.label, return_index=True)[1] if subjects else slice(None)
    if dependence.subjects and not subjects:
        bands = dependence.subjects.label
    elif dependence.absorbed and not (subjects and dependence.crossed):
        bands = by_first_row(dependence.absorbed.label[rows])
    else:
        events = floats(np.abs(outcomes.z) > 0).mean(axis=1, keepdims=True)
        bands = bands_of_risk(remains.noise(events - model.remove(events))[:, 0])
    centred = Clusters(bands).centred
    own = remains.for_one_source(scores).changed(lambda s: centred(remains.noise(s)))
    x, views = centred(remains.noise(remains.x)), views_of(own, as_given)
    spare = max(1, len(bands) - bands.max() - 1)
    lost = np.square(centred(remains.noise(model.axes))).sum()
    arranged = dealt(views, x, bands, max(1 - lost / spare, 1 / spare), options)
    method: Method = "permutation of residuals"
    return Trial(method, views, *arranged, remains.x, scores.ranks, remains.noise, np.inf)
