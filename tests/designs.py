"""Simulated studies for `stats.anova`, which its tests and its benchmark share."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from outward import stats
from outward.stats.designs._formula import Model
from outward.stats.designs._input import designed
from outward.stats.designs._robust_fit import Outcomes
from outward.stats.designs._term_test import term_test
from outward.stats.inference._draws import RunOptions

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


@dataclass
class Sample:
    """Only the outcome `y` is drawn anew. Its effect is the first coefficient of the `term`."""

    right: str
    term: str
    data: pd.DataFrame
    subject: str | list[str] | None = None
    strata: str | None = None

    def analysed(self, rng, draws=199):
        roles = {"subject": self.subject, "strata": self.strata}
        return stats.anova(f"y ~ {self.right}", self.data, n_resamples=draws, rng=rng, **roles)


def many_runs(make, effect, runs, rng):
    """Each run's design, term, test and options. The formula is read once, and one term tested."""
    sample = make(rng, effect)
    numbered = sample.data.assign(y=np.arange(len(sample.data)) + 0.5)
    roles = {"columns": None, "subject": sample.subject, "strata": sample.strata, "weights": None}
    layout = designed(Model.parsed(f"y ~ {sample.right}", {}), numbered, **roles)
    term, rows = layout.term(sample.term), layout.y.astype(int)
    for _ in range(runs):
        design = replace(layout, y=make(rng, effect).data.y.to_numpy(float)[rows])
        options = RunOptions.checked(199, rng, 1, False)
        yield design, term, term_test(term, design, Outcomes.of(design.y), options), options


def ponds(rng, effect, each=4):
    pond = np.repeat(np.arange(2 * each), 10)
    y = effect * (pond >= each) + rng.normal(size=2 * each)[pond] + rng.normal(size=len(pond))
    data = pd.DataFrame({"feed": _labels(pond // each), "pond": [f"p{k}" for k in pond], "y": y})
    return Sample("feed/pond", "feed", data)


def readers_and_words(rng, effect, slopes=0.0, is_within_words=False):
    reader, word = np.divmod(np.arange(24 * 16), 16)
    kind = (word + is_within_words * reader) % 2
    y = 1.2 * rng.normal(size=24)[reader] + 0.8 * rng.normal(size=16)[word] + rng.normal(size=384)
    own = rng.normal(size=24)[reader] + is_within_words * rng.normal(size=16)[word]
    y += effect * kind + slopes * own * (kind - 0.5)
    data = pd.DataFrame({"reader": reader, "word": word, "kind": _labels(kind), "y": y})
    return Sample("kind", "kind", data, ["reader", "word"])


def ids_that_restart(rng, effect):
    who = np.repeat(np.arange(20), 4)
    y = effect * (who // 10) + 1.5 * rng.normal(size=20)[who] + rng.normal(size=80)
    data = pd.DataFrame({"arm": _labels(who // 10), "id": who % 10 + 1, "y": y})
    return Sample("arm", "arm", data, ["arm", "id"])


def slope_within(rng, effect):
    """The slope between subjects is about 1.5."""
    who, layout = np.repeat(np.arange(40), 3), np.random.default_rng(0)
    usual, change = layout.normal(size=40), layout.normal(size=120)
    y = (2 * usual + rng.normal(size=40))[who] + effect * change + 1.5 * rng.normal(size=120)
    return Sample("x", "x", pd.DataFrame({"id": who, "x": usual[who] + change, "y": y}), "id")


def rare_events(rng, effect, is_confounded=False):
    small = np.arange(200) < 20
    x = np.random.default_rng(0).random(200) ** np.where(small & is_confounded, 0.4, 1)
    chance = (0.1 * x if is_confounded else np.full(200, 0.05)) + effect * small
    y = (rng.random(200) < chance).astype(int)
    y[-1] |= not y.any()  # an outcome that never varies is refused
    return Sample("g + x", "g", pd.DataFrame({"g": _labels(small.astype(int)), "x": x, "y": y}))


def center(rng, effect):
    return Sample("1", "Intercept", pd.DataFrame({"y": effect + rng.standard_t(3, 20)}))


def raters_over_days(rng, effect):
    day, (rater, g) = (
        np.arange(360) // 3,
        np.random.default_rng(0).integers([30, 2], size=(360, 2)).T,
    )
    y = effect * g + rng.normal(size=120)[day] + rng.normal(size=30)[rater] + rng.normal(size=360)
    data = pd.DataFrame({"day": day, "rater": rater, "g": _labels(g), "y": y})
    return Sample("g", "g", data, "rater", "day")


def skewed_with_a_covariate(rng, effect):
    arm, age = np.arange(46) % 2, np.random.default_rng(0).normal(size=46)
    y = effect * arm + age + rng.lognormal(size=46)
    return Sample("arm + age", "arm", pd.DataFrame({"arm": _labels(arm), "age": age, "y": y}))


def groups(rng, effect, count=4, size=4):
    g = np.repeat(np.arange(count), size)
    y = effect * (g == 1) + rng.normal(size=len(g))
    return Sample("g", "g", pd.DataFrame({"g": [f"g{k:02}" for k in g], "y": y}))
