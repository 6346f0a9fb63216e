"""Simulated studies for `stats.anova`, which its tests and its benchmark share."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

OUTCOMES = ["y0", "y1", "y2"]
MIXING = np.linalg.cholesky(0.6 * np.eye(3) + 0.4).T
DIRECTION = np.array([1.0, 0.5, 0.0])
LAWS = {
    "Gaussian": lambda rng, n: rng.normal(size=(n, 3)) @ MIXING,
    "t3": lambda rng, n: rng.normal(size=(n, 3)) @ MIXING / np.sqrt(rng.chisquare(3, (n, 1)) / 3),
    "lognormal": lambda rng, n: np.exp(rng.normal(size=(n, 3)) @ MIXING),
    "rounded": lambda rng, n: np.round(rng.normal(size=(n, 3)) @ MIXING),
}


@dataclass
class Study:
    """The `coefficient` of its `term` is ``effect * DIRECTION``. Other terms have effects."""

    right: str
    term: str
    coefficient: str
    layout: pd.DataFrame
    moved: np.ndarray  # how much of the effect each row gets
    rest: Callable  # from a law and a generator to the outcomes without the effect
    subject: str | None = None

    def outcomes(self, law, effect, rng):
        return self.rest(LAWS[law], rng) + effect * np.outer(self.moved, DIRECTION)

    def data(self, law, effect, rng):
        y = self.outcomes(law, effect, rng)
        return self.layout.assign(**dict(zip(OUTCOMES, y.T, strict=True)))


def _labels(codes):
    return np.array(list("abcd"))[codes]


def covariate(rng, sizes=(20, 26), widths=(1, 1)):
    arm = np.repeat([0, 1], sizes)
    age = rng.normal(size=len(arm)) + 0.5 * arm

    def rest(law, rng):
        return law(rng, len(arm)) * np.take(widths, arm)[:, None] + np.outer(age, [1, -0.5, 0.7])

    layout = pd.DataFrame({"arm": _labels(arm), "age": age})
    return Study("arm + age", "arm", "arm[T.b]", layout, arm, rest)


def interaction(rng):
    cell = np.repeat(np.arange(6), [8, 14, 11, 13, 8, 12])
    a, b = np.divmod(cell, 3)
    means = np.outer(a, rng.normal(size=3)) + rng.normal(size=(3, 3))[b]
    layout = pd.DataFrame({"a": _labels(a), "b": _labels(b)})
    return Study(
        "a * b", "a:b", "a[T.b]:b[T.c]", layout, cell == 5, lambda law, rng: law(rng, 66) + means
    )


def unequal_spreads(rng):
    study, widths = covariate(rng, (14, 40)), np.repeat([2.5, 1], [14, 40])[:, None]
    return replace(study, right="arm", rest=lambda law, rng: widths * law(rng, 54))


def tanks(rng, count=12):
    tank = np.repeat(np.arange(count), 6)

    def rest(law, rng):
        return law(rng, len(tank)) + 0.7 * law(rng, count)[tank]

    layout = pd.DataFrame({"arm": _labels(tank % 2), "id": tank})
    return Study("arm", "arm", "arm[T.b]", layout, tank % 2, rest, "id")


def _visits(rng, count):
    """Subjects differ in level and in slope, and miss a seventh of their later visits."""
    subject, visit = np.divmod(np.arange(4 * count), 4)
    is_seen = (visit == 0) | (subject < 4) | (rng.random(len(visit)) > 1 / 7)
    subject, visit = subject[is_seen], visit[is_seen]

    def rest(law, rng):
        slopes = 0.4 + 0.3 * rng.normal(size=(count, 3))[subject]
        return law(rng, len(visit)) + law(rng, count)[subject] + slopes * (visit[:, None] - 1.5)

    layout = pd.DataFrame({"arm": _labels(subject % 2), "visit": _labels(visit), "id": subject})
    return layout, subject % 2, visit, rest


def arm_over_visits(rng, count=28):
    layout, arm, _, rest = _visits(rng, count)
    return Study("arm * visit", "arm", "arm[T.b]", layout, arm, rest, "id")


def arm_by_visit(rng, count=28):
    layout, arm, visit, rest = _visits(rng, count)

    def with_arm(law, rng):
        return rest(law, rng) + 0.8 * arm[:, None]

    coefficient = "arm[T.b]:visit[T.d]"
    return Study("arm * visit", "arm:visit", coefficient, layout, arm * visit / 3, with_arm, "id")
