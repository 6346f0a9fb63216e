"""Drawn formulas, codings, names and unbalanced designs, against least squares in statsmodels.

FORMULA_DRAWS=2000 in the environment makes it a long search, from FORMULA_SEED on.
"""

import itertools
import os
import re

import numpy as np
import pandas as pd
import patsy
import pytest
import statsmodels.api as sm

from outward import stats

NAMES = [
    *("arm", "Intercept", "N:P", "body mass", "Sepal.Length", "class", "C", "log", "1", "0", "."),
    *("a+b", "x[T.1]", "größe", "µg", "it's", "a ~ b", "2nd", "np", "I(x)", "%in%", "T", "x^2"),
    *("_name_0_", "a`b", 'say "no"', "in", "a|b", "back\\slash", "Error(id)", " padded ", "e", "f"),
]
LEVELS = [
    ["control", "drug", "placebo", "sham"],
    ["__other__", "T.b", "a]:b[", "{x}"],
    [10, 2, 33, -4],
    [0.5, 1.0, 2.5, 10.0],
    ["10", "2", "1.0", "1"],
    ["nan", "None", "é", "a minus b"],
    [True, False],
]
SHAPES = [
    *("{a}", "{a} + {x}", "{a} * {b}", "{x} * {a}", "({a} + {b} + {x})**2", "{a} * {b} * {x}"),
    *("{x} * {z} + {b}", "({a} + {x}) * {b} - {x}:{b}", "{b}:{a} + {z} + {a} + {b}"),
]
# Where a margin is left out, patsy keeps a factor's contrasts, and R has a column for each level.
WITHOUT_MARGINS = [
    *("{a} / {x}", "{a} / {b}", "{a}:{b} + {x}", "{a}:{x}", "{b} + {a}:{b}", "({a} + {b}) / {x}")
]
TRANSFORMS = [
    *[("{}", "{}")] * 4,
    ("log({})", "np.log({})"),
    ("I({}^2)", "I({}**2)"),
    ("I(1 - {}^2 / 2)", "I(1 - {}**2 / 2)"),
    ("scale({})", "standardize({}, ddof=1)"),
    ("sqrt({})", "np.sqrt({})"),
    ("bs({}, df=3)", "bs({}, df=3)"),
]


def pick(rng, options):
    return options[rng.integers(len(options))]


def spelled(name, rng):
    if "`" in name:
        return f"Q({name!r})"
    is_plain = re.fullmatch(r"[^\W\d][\w.]*", name)
    return name if is_plain and rng.random() < 0.8 else f"`{name}`"


class Factor:
    """Its spelling for us; and for patsy, on plain names, with the labels that we should give."""

    def __init__(self, key, name, codes, rng, count):
        pool = pick(rng, [own for own in LEVELS if len(own) > codes.max()])
        given = [pool[k] for k in rng.permutation(len(pool))[: codes.max() + 1]]
        self.cells = pd.Series([given[k] for k in codes])
        levels = sorted(given)
        if rng.random() < 0.3:
            levels, self.cells = given, pd.Series(pd.Categorical(self.cells, [*given]))
        self.levels, self.plain = levels, [levels.index(given[k]) for k in codes]
        word, base = spelled(name, rng), int(rng.integers(len(levels)))
        matrix = (np.eye(len(levels))[:, 1:] + rng.integers(3, size=len(levels) - 1)).tolist()
        is_bare = not pd.api.types.is_numeric_dtype(self.cells) and "`" not in name
        treated = f"C({key}, Treatment({base}))"
        self.ours, self.peers, self.reference = pick(
            rng,
            [
                (word if is_bare else f"factor({word})", f"C({key})", {}),
                (word if is_bare else f"C({word})", treated, {name: levels[base]}),
                (f"C({word}, Treatment({levels[base]!r}))", treated, {}),
                (f"relevel(factor({word}), ref={str(levels[base])!r})", treated, {}),
                (f"C({word}, contr.sum)", f"C({key}, Sum)", {}),
                (f"C({word}, Helmert)", f"C({key}, Helmert)", {}),
                (f"C({word}, {matrix})", f"C({key}, {matrix})", {}),
            ][:count],
        )


def drawn(rng, codings):
    names = dict(zip("abxzy", map(str, rng.choice(NAMES, 5, replace=False)), strict=True))
    cells = np.array(list(itertools.product(*map(range, rng.integers(2, 5, 2)))))
    codes = rng.permutation(np.repeat(cells, rng.integers(9, 20, len(cells)), axis=0))
    factors = {
        k: Factor(k, names[k], own, rng, codings) for k, own in zip("ab", codes.T, strict=True)
    }
    plain = pd.DataFrame(rng.uniform(1, 3, (len(codes), 2)), columns=["x", "z"])
    data = plain.assign(**{key: own.cells for key, own in factors.items()})
    plain = plain.assign(**{key: own.plain for key, own in factors.items()})
    ours = {key: own.ours for key, own in factors.items()}
    peers = {key: own.peers for key, own in factors.items()}
    for key in "xz":
        forms = pick(rng, TRANSFORMS)
        ours[key], peers[key] = forms[0].format(spelled(names[key], rng)), forms[1].format(key)
    return names, factors, data, plain, ours, peers


def peers_labels(name, factors, peers):
    """A coefficient of patsy's, as its variables and the level or the column of each."""
    marks, peers = {}, {key: own.replace(" ", "") for key, own in peers.items()}
    for part in name.replace(" ", "").split(":"):
        (key,) = (key for key, own in peers.items() if part == own or part.startswith(f"{own}["))
        mark = part.removeprefix(peers[key])
        if found := re.fullmatch(r"\[(T\.|S\.|H\.|)(\d)\]", mark):
            own = factors[key].levels[int(found[2])] if key in factors else int(found[2]) + 1
            mark = f"[{found[1]}{own}]"
        elif found := re.fullmatch(r"\[custom(\d)\]", mark):
            mark = f"[{int(found[1]) + 1}]"
        marks[key] = mark
    return marks


def of_units_means(y, plain, outer):
    """The outer factor's coefficients, when each cell is one unit."""
    means = plain.assign(y=y).groupby(["a", "b"], as_index=False).y.mean()
    return sm.OLS(means.y, patsy.dmatrix(outer, means, return_type="dataframe")).fit().params


FIRST = int(os.environ.get("FORMULA_SEED", "0"))


@pytest.mark.parametrize("seed", range(FIRST, FIRST + int(os.environ.get("FORMULA_DRAWS", "30"))))
def test_each_labelled_estimate_is_that_of_least_squares(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    shape = pick(rng, SHAPES + WITHOUT_MARGINS)
    names, factors, data, plain, ours, peers = drawn(rng, 7 if shape in SHAPES else 4)
    columns = patsy.dmatrix(shape.format(**peers), plain, return_type="dataframe")
    data["y"] = columns @ rng.normal(0, 5, columns.shape[1]) + rng.normal(0, 1e-4, len(data))
    expected = sm.OLS(data.y, columns).fit().params.drop("Intercept")

    used = [key for key in "abxz" if f"{{{key}}}" in shape]
    reference = {n: v for k in "ab" if k in used for n, v in factors[k].reference.items()}
    formula = f"{spelled(names['y'], rng)} ~ {shape.replace('**', '^').format(**ours)}"
    result = stats.anova(formula, data.rename(columns=names), reference=reference, n_resamples=19)
    if result._design.nested:  # the units' effects are then large noise, where a robust fit differs
        monkeypatch.setattr("outward.stats.designs._robust_fit.BEND", 1e6)
    found = result.estimates().estimate.droplevel("outcome")

    called = {
        key: variable.name
        for term in result._design.terms
        for variable in term.variables
        for key in used
        if variable.sources == (names[key],)
    }
    assert len(found) == len(expected), formula
    for name, value in expected.items():
        marks = peers_labels(name, factors, peers)
        if result._design.nested and len(marks) == 1:
            value = of_units_means(data.y, plain, peers[next(iter(marks))])[name]
        orders = itertools.permutations(called[key] + mark for key, mark in marks.items())
        labels = [label for label in map(":".join, orders) if label in found.index]
        assert found[labels].tolist() == pytest.approx([value], abs=0.05), (formula, name)

    if shape in ("{a}", "{a} + {x}"):  # the words, too, must name what was estimated
        means = sm.OLS(data.y, patsy.dmatrix(shape.format(a="0 + C(a)", x=peers["x"]), plain)).fit()
        mean_of = dict(zip(factors["a"].levels, means.params, strict=False))
        for row in result.summary().dropna(subset=["reference", "estimate"]).itertuples():
            difference = mean_of[row.level] - mean_of[row.reference]
            assert row.estimate == pytest.approx(difference, abs=0.05), formula
