"""What each spelling of a formula means, and what is shown of the result."""

import math  # noqa: F401 (a formula calls it)
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from formulaic import model_matrix
from scipy.special import logit

from outward import stats


def anova(formula, data, **options):
    return stats.anova(formula, data, n_resamples=99, **options)


def estimates(formula, data, **options):
    return anova(formula, data, **options).estimates().estimate.tolist()


@pytest.fixture
def data(rng):
    frame = pd.DataFrame(rng.uniform(1, 3, (90, 3)), columns=["x", "z", "pre"])
    frame["g"], frame["h"] = np.tile(["a", "b", "c"], 30), np.repeat(["u", "v"], 45)
    frame["dose"], frame["flag"] = np.tile(np.repeat([5, 10, 20], 3), 10), frame.x > 2
    return frame.assign(y=frame.pre + 2 * (frame.g == "b") + frame.x + rng.normal(0, 0.01, 90))


@pytest.mark.parametrize(
    "right",
    [
        *("g * h * x", "g:h", "g / h", "g / x", "x + g:x", "h:g + x", "g:h:x", "flag * C(dose)"),
        *("C(g, Sum) * C(h, Helmert)", "C(dose, Poly) + C(g, Diff)", "C(g, contr.SAS) + {x + z}"),
        *("poly(x, 2) * h", "bs(x, df=4) + np.log( z )", "I(x > 2) + Q('g')", "(g + h + x)**2"),
        "C(g, levels=['c', 'a', 'b']) + center(x)",
    ],
)
def test_labels_and_columns_are_those_of_formulaic(right, data):
    expected = model_matrix(right, data.assign(flag=data.flag.astype("category")))
    terms = anova(f"y ~ {right}", data)._design.terms
    assert [name for term in terms for name in term.coefficients] == list(expected.columns[1:])
    assert [term.name for term in terms] == [
        ":".join(factor.expr for factor in term.factors) for term in expected.model_spec.terms[1:]
    ]
    sums = np.concatenate([np.abs(term.coded).sum(axis=0) for term in terms])
    assert sums == pytest.approx(expected.abs().sum().to_numpy(float)[1:])


@pytest.mark.parametrize(
    ("formula", "terms"),
    [
        ("y ~ . - pre - flag - dose", ["x", "z", "g", "h"]),
        ("y - pre ~ . - flag - dose - z", ["x", "g", "h"]),
        ("y ~ (g + h + x)^2 - g:x", ["g", "h", "x", "g:h", "h:x"]),
        ("y ~ g + x %in% g", ["g", "g:x"]),
        ("y ~ x %in% g", ["g:x"]),
        ("y ~ 0 + g", ["g"]),
        ("y ~ 1 + x + I(x^2)", ["x", "I(x^2)"]),
        ("y ~ as.factor(dose) + offset(pre)", ["as.factor(dose)"]),
        ("y ~ I(~flag) + g", ["I(~flag)", "g"]),
        ("y ~ 1", ["Intercept"]),
    ],
)
def test_operators_give_the_terms_that_they_give_in_r(formula, terms, data):
    assert anova(formula, data).pvalues.index.tolist() == terms


@pytest.mark.parametrize(
    ("formula", "same"),
    [
        ("y - pre ~ g + x", "change ~ g + x"),
        ("y ~ g + x + offset(pre)", "change ~ g + x"),
        ("(y - pre) / 2 * 2 ~ g + x", "change ~ g + x"),
        ("cbind(y - pre, z) ~ g", "change + z ~ g"),
        ("y ~ I(2 * x^2 + 1)", "y ~ I(1 + 2 * x * x)"),
        ("y ~ log(x, 2)", "y ~ log2(x)"),
        ("y ~ I(flag + flag)", "y ~ I(2.0 * (x > 2))"),
        ("y ~ I((dose * 1000000)**3 / 1e18)", "y ~ I(dose**3)"),
        ("y ~ cut(x, c(1, 2, 3))", "y ~ flag"),
        ("y ~ ifelse(x > 2, 'yes', 'no')", "y ~ flag"),
        ("y ~ relevel(factor(dose), ref=2)", "y ~ C(dose, Treatment(10))"),
        ("y ~ poly(x, 2, raw=TRUE)", "y ~ x + I(x**2)"),
        ("y ~ factor(g, levels=c('b', 'a', 'c'))", "y ~ relevel(g, 'b')"),
    ],
)
def test_two_spellings_of_one_model(formula, same, data):
    data["change"] = data.y - data.pre
    assert estimates(formula, data) == pytest.approx(estimates(same, data), rel=1e-4)


@pytest.mark.parametrize(
    ("formula", "remedy"),
    [
        ("y ~ x + x^2", r"I\(x\*\*2\)"),
        ("y ~ x**3", r"I\(x\*\*3\)"),
        ("y ~ x * x", r"I\(x\*\*2\)"),
        ("y ~ 2:x", r"I\(x / 10\)"),
        ("y ~ x > 2", r"in I\(\)"),
        ("y + z - pre ~ g", r"I\(y \+ z - pre\)"),
        ("y ~ g + Error(dose/g)", "subject='dose'"),
        ("y ~ g + (1 + x | dose) + (1 | h)", r"subject=\['dose', 'h'\]"),
        ("math.log(y) ~ g", r"Write log\(x\)"),
        ("y ~ ns(x, 3)", r"cr\(x"),
        ("y ~ log(xx)", "Did you mean 'x'"),
        ("y ~ C(g, Treatment('d'))", "no level 'd'. Its levels are a, b"),
        ("y ~ C(g, [[1, 2], [1, 2]])", "a row for each level"),
        ("y ~ Treatment('a')", r"stands in C\(\)"),
        ("y ~ g + `a`b`", "Q.*columns="),
        ("~ .", "name the outcomes"),
    ],
)
def test_a_refusal_gives_the_spelling_that_works(formula, remedy, data):
    with pytest.raises(ValueError, match=remedy):
        stats.anova(formula, data.assign(**{"a`b": 1}))


@pytest.mark.parametrize(
    "coding", ["[[1, 0], [0, 1], [-1, -1]]", "[1, 0, -1]", "{'up': [0, 1, 2]}"]
)
def test_no_coding_changes_a_test(coding, data):
    data["g"] = data.g.replace("a", "__a__")
    coded, plain = anova(f"y ~ C(g, {coding})", data), anova("y ~ g", data)
    assert coded.to_frame().to_numpy().tolist() == plain.to_frame().to_numpy().tolist()
    assert coded.pairs("g").equals(plain.pairs())


@pytest.mark.parametrize(
    ("term", "reference"),
    [("g", {"g": "b"}), ("C(g)", {"g": "b"}), ("C(g, Treatment('b'))", None)],
)
def test_differences_are_named_after_their_reference(term, reference, data):
    result = anova(f"y ~ {term} + x + pre", data, reference=reference)
    for copy in (result, pickle.loads(pickle.dumps(result))):
        assert "a minus b: y -2.0" in repr(copy) or "a minus b: y -1.99" in repr(copy)
    pairs = result.pairs("g", against="b")
    assert pairs[["first", "second"]].to_numpy().tolist() == [["b", "a"], ["b", "c"]]


@pytest.mark.parametrize(
    ("reference", "message"),
    [({"g": "B"}, "no level 'B'"), ({"dose": 5}, r"C\(dose\)"), ({"h": "u"}, "not in the design")],
)
def test_a_reference_that_does_not_fit(reference, message, data):
    with pytest.raises(ValueError, match=message):
        anova("y ~ g + dose", data, reference=reference)


def test_the_table_for_a_paper(data):
    data.loc[0, "y"] = np.nan
    result = anova("y + z ~ g + x + pre", data, reference={"g": "c"})
    table = result.summary().query("outcome == 'y'")
    assert table.level.tolist() == ["c", "a", "b", None, None]
    groups = data.groupby("g").y.agg(["count", "mean", "std", "median"]).loc[["c", "a", "b"]]
    assert table[["n", "mean", "sd", "median"]][:3].to_numpy() == pytest.approx(groups.to_numpy())
    peer = smf.ols("y ~ C(g, Treatment('c')) + x + pre", data).fit()
    assert table.estimate[1:].tolist() == pytest.approx(peer.params[1:].tolist(), abs=0.003)
    assert (table.pvalue <= 0.05).equals((table.low > 0) | (table.high < 0))
    assert table.term_pvalue.tolist() == result.pvalues[table.term].tolist()


def test_the_table_counts_rows_by_their_weights(data, rng):
    data["count"] = rng.integers(1, 4, 90)
    table = anova("y ~ g", data, weights="count").summary()
    groups = data.loc[data.index.repeat(data["count"])].groupby("g").y
    expected = groups.agg(["count", "mean", "std", "median"]).to_numpy()
    assert table[["n", "mean", "sd", "median"]].to_numpy() == pytest.approx(expected)


def test_an_estimate_is_printed_with_no_finding(data):
    text = repr(anova("z ~ h", pd.concat([data.assign(h="u"), data.assign(h="v")])))
    assert "No effect of h was found" in text
    assert "v minus u: z" in text


def test_only_a_term_with_its_margins_is_called_an_interaction(data):
    cells = repr(anova("y ~ g:h", data))
    assert "The cells of g and h differ" in cells
    assert "v minus u, in a:" in cells
    assert "an effect of x within g" in repr(anova("y ~ g / x", data))


def test_rows_outside_the_bins_are_left_out(data):
    result = anova("y ~ pd.cut(x, [1, 1.5, 2])", data)
    assert f"no level in 'pd.cut(x, [1, 1.5, 2])': {data.flag.sum()} rows" in result.notes[0]
    inside = estimates("y ~ I(x > 1.5)", data[~data.flag])
    assert result.estimates().estimate.tolist() == pytest.approx(inside)


def test_a_column_may_be_named_like_another_term(data):
    data = data.rename(columns={"x": "g:h", "pre": "Intercept"})
    result = anova("y ~ g * h + `g:h` + Intercept", data)
    assert result.pvalues.index.tolist() == ["g", "h", "`g:h`", "Intercept", "g:h"]
    for name in ("`g:h`", "Intercept"):
        assert result.estimates(name).estimate.item() == pytest.approx(1, abs=0.01)


def test_gaps_in_a_transformed_outcome(data):
    data.loc[3, "y"] = np.nan
    complete = data.dropna().assign(scaled=lambda d: (d.y - d.y.mean()) / d.y.std())
    assert estimates("scale(y) ~ g", data) == pytest.approx(estimates("scaled ~ g", complete))
    assert "on 89 rows" in repr(anova("I(y > 4) ~ g", data))
    assert "on 90 rows" in repr(anova("y.fillna(0) ~ g", data))


def test_imported_ufuncs_and_decimals(data):
    data["share"], data["odds"] = data.x / 4, logit(data.x / 4)
    assert estimates("logit(share) ~ g", data) == estimates("odds ~ g", data)
    prices = data[["g", "x"]].assign(price=[Decimal(f"{v:.2f}") for v in data.y])
    assert anova("g", prices).columns == ("x", "price")


def test_a_subjects_one_arm_is_carried_to_its_rows(data):
    data["id"] = np.arange(90) // 3
    sparse = data.assign(h=data.h.where(data.index % 3 == 0), g=data.g.where(data.index > 0))
    result = anova("y ~ h", sparse, subject="id")
    assert result.estimates().equals(anova("y ~ h", data, subject="id").estimates())
    assert "carried to its rows that lack it: 60 rows" in result.notes[0]
    assert "on 89 rows" in repr(anova("y ~ g", sparse, subject="id"))


@pytest.mark.parametrize(
    ("usual", "rare", "is_noted"),
    [
        *(("control", rare, True) for rare in ("CONTROL", "control.", "control ", "contrl")),
        *(("A+", "A-", False), ("male", "female", False), ("dose 1", "dose 2", False)),
    ],
)
def test_a_label_typed_in_two_ways(usual, rare, is_noted, data):
    data["h"] = [rare] + [usual] * 44 + ["other"] * 45
    assert any("spell them alike" in note for note in anova("y ~ h", data).notes) == is_noted


def test_a_turn_across_north(data, rng):
    data["direction"] = (np.where(data.h == "u", 350, 10) + rng.normal(0, 8, 90)) % 360
    result = anova("direction ~ h", data)
    assert result.estimates().estimate.item() == pytest.approx(20, abs=5)
    assert "spheres" in result.notes[0]


@pytest.mark.parametrize(
    ("right", "message"),
    [("C(id)", "2,000 levels.*subject="), ("C(a) * C(b)", r"'C\(a\):C\(b\)' has 2,000.*subject=")],
)
def test_a_design_that_is_too_large(right, message, rng):
    ids = np.arange(4000) // 2
    frame = pd.DataFrame({"id": ids, "a": ids // 50, "b": ids % 50, "y": rng.normal(size=4000)})
    with pytest.raises(ValueError, match=message):
        anova(f"y ~ {right}", frame)


def test_too_many_draws_are_refused_unless_few_can_be_listed(data):
    for call in (
        lambda n: stats.anova("y ~ g + x", data, n_resamples=n),
        lambda n: stats.compare(data[["x", "z", "g"]], by="g", n_resamples=n),
        lambda n: stats.relate(data.x, data.z, n_resamples=n),
    ):
        with pytest.raises(ValueError, match="the limit is 100,000,000"):
            call(10**10)
    tiny = pd.DataFrame({"g": list("aaaabbbb"), "y": np.arange(8.0)})
    assert stats.anova("y ~ g", tiny, n_resamples=10**10).pvalues.item() == pytest.approx(2 / 70)
