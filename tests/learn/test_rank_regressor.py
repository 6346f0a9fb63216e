import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import outward as ow
from outward import learn
from outward._base.notes import collected_warnings
from outward.ranks import _slopes


def problem(rng, n=150, m=2, d=2):
    X = rng.normal(size=(n, m))
    return X, X @ rng.normal(size=(m, d)) + rng.standard_t(3, (n, d))


def test_one_response_minimises_jaeckels_dispersion(rng):
    X, y = problem(rng, 60, 3, 1)
    # With Wilcoxon's scores it is the sum of all absolute differences: a linear program.
    i, j = np.triu_indices(60, 1)
    dx, dy = X[i] - X[j], y[i, 0] - y[j, 0]
    dual = optimize.linprog(-dy, A_eq=dx.T, b_eq=np.zeros(3), bounds=(-1, 1))
    model = learn.RankRegressor().fit(X, y[:, 0])
    assert model.coef_ == pytest.approx(-dual.eqlin.marginals, abs=2e-3)
    assert np.abs(dy - dx @ model.coef_).sum() == pytest.approx(-dual.fun, rel=1e-6)


def test_a_dummy_gives_the_shift_of_compare(rng):
    x, y = rng.standard_cauchy(31), rng.standard_cauchy(41) + 2
    model = learn.RankRegressor().fit(np.repeat([[0], [1]], [31, 41], axis=0), np.r_[x, y])
    assert model.coef_ == pytest.approx(ow.stats.compare(x, y, rng=0).shift().estimate, abs=1e-3)


@pytest.mark.parametrize("d", [1, 2, 4])
def test_equivariance(d, rng):
    X, y = problem(rng, d=d)
    first, extra, mixing = (
        learn.RankRegressor().fit(X, y),
        rng.normal(size=(d, 2)),
        np.array([[2, 1], [0, -3]]),
    )
    units, order = np.geomspace(1e-80, 1e80, d), rng.permutation(len(X))
    moved = learn.RankRegressor().fit(X[order] + 5, ((y + X @ extra.T + 7) * units)[order])
    assert moved.coef_ / units[:, None] == pytest.approx(first.coef_ + extra, abs=1e-3)
    assert moved.standard_errors_ / units[:, None] == pytest.approx(
        first.standard_errors_, rel=0.01
    )
    assert learn.RankRegressor().fit(X @ mixing, y).predict(X @ mixing) == pytest.approx(
        first.predict(X), abs=5e-3
    )
    turn = rng.normal(size=(d, d))
    turned = np.linalg.solve(turn, learn.RankRegressor().fit(X, y @ turn.T).coef_)
    assert np.abs((turned - first.coef_) / first.standard_errors_).max() < 0.6


def test_wild_responses_do_little(rng):
    X, y = problem(rng)
    clean = learn.RankRegressor().fit(X, y)
    y[:3] = [[1e30, 0], [-1e9, 1e9], [0, 1e15]]
    assert (
        np.abs((learn.RankRegressor().fit(X, y).coef_ - clean.coef_) / clean.standard_errors_).max()
        < 1.5
    )


@pytest.mark.slow
@pytest.mark.parametrize(("d", "step"), [(1, 0), (1, 1), (2, 1), (3, 0)])
def test_intervals_and_pvalues_by_simulation(d, step, rng):
    covered, pvalues, alarms = [], [], []
    for _ in range(600 // d):
        X = rng.integers(2, size=(80, 3))
        y = 0.4 * X[:, :1] + rng.standard_t(4, (80, d))
        with collected_warnings() as said:
            model = learn.RankRegressor().fit(X, np.round(y) if step else y)
        alarms.append(bool(said))
        low, high = model.confidence_interval(0.9)
        covered.append((low <= [0.4, 0, 0]) & (high >= [0.4, 0, 0]))
        pvalues += list(model.pvalues_[1:])
    assert np.mean(alarms) <= 0.05
    assert np.mean(covered) == pytest.approx(0.9, abs=0.035)
    assert stats.binomtest(sum(np.array(pvalues) <= 0.1), len(pvalues), 0.1).pvalue > 0.005


def test_the_summary_has_names(rng):
    X, y = problem(rng)
    model = learn.RankRegressor().fit(
        pd.DataFrame(X, columns=["dose", "age"]), pd.DataFrame(y, columns=["a", "b"])
    )
    table = pickle.loads(pickle.dumps(model)).summary()
    assert list(table) == ["estimate", "standard_error", "low", "high", "pvalue"]
    assert table.loc[("dose", "b")].tolist() == [
        model.coef_[1, 0],
        model.standard_errors_[1, 0],
        *(end[1, 0] for end in model.confidence_interval()),
        model.pvalues_[0],
    ]


def test_responses_that_are_exact_constant_or_collinear(rng):
    X, y = problem(rng, d=1)
    model = learn.RankRegressor().fit(X, np.c_[y, 2 * y, np.full(150, 3)])
    alone = learn.RankRegressor().fit(X, y)
    assert model.coef_ == pytest.approx(alone.coef_ * [[1], [2], [0]], abs=5e-3)
    assert np.log(model.pvalues_) == pytest.approx(np.log(alone.pvalues_), rel=0.1)
    assert learn.RankRegressor().fit(X, X @ [1, 2]).coef_ == pytest.approx([1, 2])


def test_what_cannot_be_fitted_is_named(rng, monkeypatch):
    X, y = problem(rng)
    frame = pd.DataFrame(X, columns=["a", "b"])
    with pytest.raises(ValueError, match="'sum' is collinear"):
        learn.RankRegressor().fit(frame.assign(sum=X.sum(axis=1)), y)
    with pytest.raises(ValueError, match="'one' is constant"):
        learn.RankRegressor().fit(frame.assign(one=1), y)
    with pytest.raises(ValueError, match="too few rows for 2 covariates"):
        learn.RankRegressor().fit(X[:2], y[:2])
    with pytest.warns(UserWarning, match="that takes 6 rows"):
        assert np.isnan(learn.RankRegressor().fit(X[:5], y[:5]).pvalues_).all()
    monkeypatch.setattr(_slopes, "MOST_STEPS", 1)
    with pytest.warns(UserWarning, match="did not settle"):
        assert not learn.RankRegressor().fit(X, y).converged_
