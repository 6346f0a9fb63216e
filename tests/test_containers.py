"""Every call that takes a table gives one answer, whatever holds the table.

A new call joins by one line of `CALLS`, and a new container or type by one line of `FORMS`.
"""

import re
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sklearn.dummy import DummyRegressor

import outward
from outward import learn, spheres, stats

N = 60
DOSES = ["low", "middle", "high"]
DRAWS = {"n_resamples": 19, "rng": 0}


def plain_table():
    rng = np.random.default_rng(0)
    dose, arm = np.arange(N) % 3, np.arange(N) // 3 % 2
    a, b, c = rng.normal(size=(3, N))
    ids = [2**60 + row // 3 for row in range(N)]  # as doubles, they would all be equal
    flags = (rng.random(N) < 0.5).tolist()
    ids[7] = flags[11] = None
    return {
        "a": (a + 6 * (np.arange(N) >= 35)).round(3).tolist(),
        "b": (b + dose).round(3).tolist(),
        "c": (c + arm).round(3).tolist(),
        "count": rng.integers(0, 500, N).tolist(),
        "arm": [("control", "treated")[k] for k in arm],
        "dose": pd.Categorical.from_codes(dose, DOSES, ordered=True),
        "id": pd.array(ids, "Int64"),
        "smokes": pd.array(flags, "boolean"),
        # Newest first, so that a call which overlooks the dates gives another answer.
        "day": pd.date_range("2024-01-01", periods=N)[::-1],
    }


TABLE = pd.DataFrame(plain_table())
ARROW_DECIMAL = pd.ArrowDtype(pa.decimal128(9, 3))


def changed(frame, names, convert):
    return frame.assign(**{name: convert(frame[name]) for name in frame if name in names})


def decimals(cells):
    return cells.map(lambda value: Decimal(f"{value:.3f}"))


def objects(cells):
    return cells.astype(object).where(cells.notna(), None)


def as_objects(frame):
    return changed(frame, set(frame) - {"dose"}, objects)


def as_arrow(frame):
    return pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()


def as_polars(frame):
    columns = {name: objects(cells).tolist() for name, cells in frame.items()}
    types = {"dose": pl.Enum(DOSES), "arm": pl.Categorical, "day": pl.Datetime}
    return pl.DataFrame(columns, schema_overrides={k: v for k, v in types.items() if k in frame})


def as_dict(frame):
    return {k: v.array if k == "dose" else objects(v).tolist() for k, v in frame.items()}


def as_records(frame):
    return changed(frame, {"id", "smokes"}, objects).to_records(index=False)


def with_numbers(convert):
    return lambda frame: changed(frame, {"a", "b", "c"}, convert)


def with_days(convert):
    return lambda frame: changed(frame, {"day"}, convert)


FORMS = {
    "nullable": lambda frame: frame.convert_dtypes(),
    "arrow-backed": lambda frame: as_arrow(frame).to_pandas(types_mapper=pd.ArrowDtype),
    "objects": as_objects,
    "polars": as_polars,
    "arrow": as_arrow,
    "arrow from pandas": pa.Table.from_pandas,
    "dict": as_dict,
    "records": as_records,
    "array": lambda frame: frame.to_numpy(float),
    "decimals": with_numbers(decimals),
    "arrow decimals": with_numbers(lambda cells: decimals(cells).astype(ARROW_DECIMAL)),
    "date objects": with_days(lambda days: days.dt.date),
    "arrow dates": with_days(lambda days: days.dt.date.astype(pd.ArrowDtype(pa.date32()))),
    "periods": with_days(lambda days: days.dt.to_period("D")),
    "text dates": with_days(lambda days: days.dt.strftime("%Y-%m-%d")),
}

X, Y = "a b", "c count"
MIXED = "a arm dose smokes day"


def fitted(estimator, method, t, covariates=X):
    return getattr(estimator.fit(t(covariates), t(Y)), method)(t(covariates))


def adaptive(t):
    model = learn.AdaptiveConformalRegressor(DummyRegressor(), coverage=0.5, random_state=0)
    return model.fit(t(MIXED), t("c")).volume(t(MIXED))


def compared(result):
    return result.pvalue, repr(result)


def in_words(result):
    """A date is named as it was given: with or without its midnight."""
    return re.sub(r"[ T]00:00(:00)?", "", str(result))


# `t("a b")` gives those columns in the form that is being tried.
CALLS = {
    "rank": lambda t: outward.rank(t("a b count")).levels,
    "rank with gaps": lambda t: outward.rank(t("a smokes"), nan_policy="omit").levels,
    "mahalanobis_rank": lambda t: outward.mahalanobis_rank(t(X)).levels,
    "fit": lambda t: outward.fit(t(X)).cdf(t(X)),
    "fit, by name": lambda t: outward.fit(t(X)).cdf(t("b arm a")),
    "soft_fit": lambda t: outward.soft_fit(t("a"), bandwidth=1).cdf(t("a")),
    "prediction_region": lambda t: outward.prediction_region(t(X), 0.5).contains(t(X)),
    "assign": lambda t: outward.assign(t(X), t(Y)).index,
    "wasserstein": lambda t: outward.wasserstein(t(X), t(X, slice(20))),
    "compare": lambda t: compared(stats.compare(t("a b dose"), by="dose", **DRAWS)),
    "compare, paired": lambda t: compared(
        stats.compare(t("a b dose id", slice(9, 30)), by="dose", paired="id", **DRAWS)
    ),
    "compare, by a flag": lambda t: compared(stats.compare(t("a b smokes"), by="smokes", **DRAWS)),
    "relate": lambda t: stats.relate(t(X), t(Y), **DRAWS).pvalue,
    "anova": lambda t: repr(stats.anova("b + c ~ dose + smokes", t("b c dose smokes"), **DRAWS)),
    "anova, of subjects": lambda t: repr(
        stats.anova("b + c ~ arm", t("b c arm id"), subject="id", **DRAWS)
    ),
    "anova, along dates": lambda t: repr(stats.anova("a + b ~ day", t("a b day"), **DRAWS)),
    "segment": lambda t: in_words(stats.segment(t("day a b"))),
    "change_point": lambda t: stats.change_point(t(X), **DRAWS).statistic,
    "change_points": lambda t: repr(stats.change_points(t(Y), alpha=0.1, **DRAWS)),
    "var": lambda t: stats.var(t(Y), 1).coefs,
    "white_noise": lambda t: stats.white_noise(t(X), **DRAWS).statistic,
    "normality": lambda t: stats.normality(t(X), **DRAWS).statistic,
    "lorenz": lambda t: stats.lorenz(t("count")).gini,
    "one_sample": lambda t: stats.one_sample(t(X), **DRAWS).statistic,
    "two_sample": lambda t: (
        stats.two_sample(t(X, slice(30)), t(X, slice(30, N)), **DRAWS).statistic
    ),
    "manova": lambda t: stats.manova(t(X, slice(30)), t(X, slice(30, N)), **DRAWS).statistic,
    "independence": lambda t: stats.independence(t(X), t(Y), **DRAWS).statistic,
    "regression": lambda t: stats.regression(t(Y), t(X), **DRAWS).statistic,
    "spheres.from_angles": lambda t: spheres.from_angles(t("a")),
    "report": lambda t: in_words(outward.report(t("b dose day"), by="dose", rng=0).html),
    "reference": lambda t: outward.reference(t("a day"), along="day").score(t("day a")).to_dict(),
    "unusual": lambda t: in_words(outward.unusual(t("a b count arm day"), along="day")),
    "RankTransformer": lambda t: fitted(learn.RankTransformer(), "transform", t),
    "OutlierDetector": lambda t: learn.OutlierDetector().fit_predict(t(X)),
    "RankRegressor": lambda t: fitted(learn.RankRegressor(), "predict", t),
    "QuantileRegressor": lambda t: (
        learn.QuantileRegressor(n_neighbors=12).fit(t(X), t(Y)).predict(t(X, slice(2)))
    ),
    "ConformalRegressor": lambda t: fitted(
        learn.ConformalRegressor(coverage=0.5, random_state=0), "predict", t
    ),
    "AdaptiveConformalRegressor": adaptive,
}


def answer(call, convert):
    """The result, and the columns that the call asked for."""
    asked = set()

    def t(names, rows=slice(None)):
        asked.update(names.split())
        return convert(TABLE[names.split()].iloc[rows].reset_index(drop=True))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the table suits no call very well
        return CALLS[call](t), asked


def assert_same(found, wanted):
    if isinstance(wanted, np.ndarray) and wanted.dtype == float:
        np.testing.assert_allclose(found, wanted, rtol=1e-12)  # BLAS rounds by the memory's order
    else:
        np.testing.assert_equal(found, wanted)


def applies(form, asked):
    if form == "array":
        return asked <= {"a", "b", "c", "count"}
    if form == "records":  # they cannot hold an order of categories
        return "dose" not in asked
    return "day" in asked or not re.search("date|period", form)


@pytest.mark.parametrize("call", CALLS)
def test_one_answer_in_every_container_and_type(call):
    wanted, asked = answer(call, lambda frame: frame)
    faults = {}
    for form in (form for form in FORMS if applies(form, asked)):
        try:
            assert_same(answer(call, FORMS[form])[0], wanted)
        except (AssertionError, AttributeError, KeyError, TypeError, ValueError) as error:
            faults[form] = error
    assert not faults, "\n".join(f"{form}: {error!r}" for form, error in faults.items())
