"""Awkward tables get a sound answer, and the same one however they are laid out."""

import pickle

import numpy as np
import pandas as pd
import pytest

import outward as ow

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def normal(rng, n, d=3):
    x = rng.normal(size=(n, d)) + rng.normal(size=(n, 1)) + 20
    return pd.DataFrame(x, columns=[f"m{chr(97 + k % 26)}{chr(97 + k // 26)}" for k in range(d)])


def with_gaps(rng, frame, share):
    return frame.mask(rng.random(frame.shape) < share)


def beside(**makers):
    def make(rng):
        frame = normal(rng, 120)
        return frame.assign(**{name: own(rng, frame) for name, own in makers.items()})

    return make


def letters(rng, n, count):
    return [f"g{k}" for k in rng.integers(0, count, n)]


def with_a_slip(frame):
    frame.iloc[3, 0] *= 10
    return frame


# A table with a column g is judged by it, and one with a column t along it.
TABLES = {
    "8 rows": lambda rng: normal(rng, 8),
    "13 rows, a slip": lambda rng: with_a_slip(normal(rng, 13)),
    "30 rows, gaps": lambda rng: with_gaps(rng, normal(rng, 30), 0.3),
    "one column": lambda rng: with_a_slip(normal(rng, 60, 1)),
    "one short column": lambda rng: normal(rng, 8, 1),
    "one rating": lambda rng: pd.DataFrame({"a": rng.integers(1, 6, 60)}),
    "one two-valued": lambda rng: pd.DataFrame({"a": rng.integers(0, 2, 60)}),
    "all but one equal": lambda rng: pd.DataFrame({"a": [2.5] * 40 + [7.5]}),
    "wide": lambda rng: with_a_slip(normal(rng, 12, 30)),
    "no complete row": lambda rng: normal(rng, 60).mask(np.tile(np.eye(3, dtype=bool), (20, 1))),
    "empty rows": lambda rng: with_gaps(rng, normal(rng, 90), 0.6),
    "constant": beside(c=lambda rng, f: 4.5, e=lambda rng, f: np.nan),
    "two-valued": beside(c=lambda rng, f: rng.choice([1.5, 4.0], 120, p=[0.9, 0.1])),
    "ratings": lambda rng: pd.DataFrame(rng.integers(1, 6, (120, 3)), columns=list("abc")),
    "counts": lambda rng: pd.DataFrame(rng.poisson([1, 4, 30], (120, 3)), columns=list("abc")),
    "mostly zero": beside(c=lambda rng, f: rng.lognormal(size=120) * (rng.random(120) < 0.15)),
    "duplicated column": beside(c=lambda rng, f: f.maa),
    "derived column": beside(c=lambda rng, f: f.maa + f.mba, e=lambda rng, f: f.maa / f.mca),
    "duplicate rows": lambda rng: pd.concat([with_a_slip(normal(rng, 25))] * 3),
    "huge": lambda rng: with_a_slip(normal(rng, 60)) * 1e200,
    "tiny": lambda rng: with_a_slip(normal(rng, 60)) * 1e-200,
    "one huge cell": beside(c=lambda rng, f: np.r_[1e300, rng.lognormal(size=119)]),
    "one huge negative cell": beside(c=lambda rng, f: np.r_[-1e300, rng.normal(size=119)]),
    "far from zero": lambda rng: normal(rng, 60) + 1e7,
    "categories": beside(c=lambda rng, f: letters(rng, 120, 3), e=lambda rng, f: ["u", "v"] * 60),
    "groups of 1": beside(g=lambda rng, f: [f"g{k}" for k in range(120)]),
    "groups of 2": beside(g=lambda rng, f: [f"g{k // 2}" for k in range(120)]),
    "200 groups": lambda rng: normal(rng, 700, 2).assign(g=letters(rng, 700, 200)),
    "a constant group": beside(
        g=lambda rng, f: ["u", "v"] * 60, c=lambda rng, f: np.tile([0, 1], 60) * rng.random(120)
    ),
    "one group and gaps": beside(g=lambda rng, f: ["u", None] * 60),
    "no group known": beside(g=lambda rng, f: [None] * 120),
    "gaps in by and along": beside(
        g=lambda rng, f: rng.choice(np.array(["u", "v", None]), 120),
        t=lambda rng, f: with_gaps(rng, f.maa + rng.normal(size=120), 0.2),
    ),
    "dates": beside(t=lambda rng, f: pd.date_range("2024-01-01", periods=120)),
    "constant along": beside(t=lambda rng, f: 3.0),
    "two-valued along": beside(t=lambda rng, f: [1.0, 2.0] * 60),
    "no along known": beside(t=lambda rng, f: np.nan),
    "short along": lambda rng: normal(rng, 15).assign(t=rng.random(15)),
}
CASES = [
    *((name, 0) for name in list(TABLES)[::3] if name != "200 groups"),
    *(pytest.param(name, 1, marks=pytest.mark.slow) for name in TABLES),
]


def screened(frame):
    by, along = ("g" if "g" in frame else None), ("t" if "t" in frame else None)
    return ow.unusual(frame, by=by, along=along)


def assert_sound(frame, found):
    rows, cells = found.to_frame(), found.cells()
    assert rows.index.equals(frame.index)
    has_value = found.cell_scores.notna().any(axis=1).to_numpy()
    assert np.array_equal(np.isfinite(rows["score"]), has_value)
    varying = [name for name in found.columns if frame[name].nunique() > 1]
    assert np.array_equal(has_value, frame[varying].notna().any(axis=1))
    if rows["flagged"].any():
        assert rows["score"][rows["flagged"]].min() > rows["score"][~rows["flagged"]].max()
    assert ((cells["low"] <= cells["expected"]) & (cells["expected"] <= cells["high"])).all()
    words = " ".join([*rows["reason"], repr(found)]).replace(",", " ").split()
    assert not {"nan", "inf", "-inf", "-0"} & set(words)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(found)).to_frame(), rows)


@pytest.mark.parametrize(("name", "seed"), CASES)
def test_a_sound_answer_in_any_order_and_unit(name, seed):
    rng = np.random.default_rng(seed)
    frame = TABLES[name](rng)
    found = screened(frame)
    assert_sound(frame, found)

    order = rng.permutation(len(frame))
    other = frame.iloc[order, ::-1].copy()
    for column in other:
        if column in found.columns:
            other[column] = other[column] * rng.lognormal(0, 3)
        elif other[column].dtype.kind == "O":  # labels that sort the other way
            labels = sorted(other[column].dropna().unique())
            other[column] = other[column].map(dict(zip(labels, labels[::-1], strict=True)))
    wanted, again = found.to_frame().iloc[order], screened(other).to_frame()
    np.testing.assert_allclose(again["score"], wanted["score"], rtol=2e-3, atol=2e-3)
    assert again["flagged"].tolist() == wanted["flagged"].tolist()


def test_names_and_index_labels_change_no_score():
    frame = with_a_slip(normal(np.random.default_rng(0), 60))
    wanted = ow.unusual(frame).to_frame()["score"].to_numpy()
    renamed = frame.set_axis(["z", 5, ("a", 1)], axis=1).set_axis(["same"] * 60)
    for data in (renamed, frame.to_numpy()):
        found = ow.unusual(data)
        np.testing.assert_array_equal(found.to_frame()["score"], wanted)
        assert found.cells()["value"].tolist() == [frame.iloc[3, 0]]


def test_equal_rows_get_equal_scores():
    scores = screened(TABLES["duplicate rows"](np.random.default_rng(0))).to_frame()["score"]
    assert (scores.groupby(level=0).nunique() == 1).all()


@pytest.mark.parametrize("law", ["normal", "lognormal", "student", "gaps", "along"])
def test_a_usual_range_leaves_out_a_fortieth_on_each_side(law):
    rng = np.random.default_rng(0)
    frame = normal(rng, 1500) - 20
    if law == "lognormal":
        frame = np.exp(frame / 2)
    elif law == "student":
        frame += rng.standard_t(5, frame.shape)
    elif law == "gaps":
        frame = with_gaps(rng, frame, 0.2)
    elif law == "along":
        t = rng.uniform(1, 3, 1500)
        frame = frame.mul(t, axis=0).add(t**3, axis=0).assign(t=t)
    found = screened(frame)
    x = frame[list(found.columns)].to_numpy()
    for is_outside in (x < found._found.low, x > found._found.high):
        assert 0.015 < is_outside[~np.isnan(x)].mean() < 0.035
    assert found.to_frame()["flagged"].mean() <= 0.002
