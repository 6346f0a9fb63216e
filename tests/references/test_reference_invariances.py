"""What must not change a reference's answers."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import outward as ow

OUTCOMES = ["height", "enzyme", "visits", "calcium"]
NUMBERS = ["level", *(f"z_{name}" for name in OUTCOMES)]


def people(n, seed):
    rng = np.random.default_rng(seed)
    age = rng.uniform(20, 80, n)
    height = rng.normal(170 - age / 10, 7)
    frame = pd.DataFrame({"age": age, "height": height})
    frame["enzyme"] = rng.lognormal(age / 50 + height / 30, 0.6)
    frame["visits"] = rng.poisson(age / 20)
    frame["calcium"] = (rng.random(n) < age / 100) * rng.lognormal(3, 1, n)
    frame.loc[::9, "enzyme"] = np.nan
    return frame


OLD, NEW = people(200, 0), people(60, 1)


def fit(frame, **options):
    return ow.reference(frame, along="age", **{"columns": OUTCOMES, **options})


@pytest.fixture(scope="module")
def ref():
    return fit(OLD)


def assert_same_numbers(found, wanted, tolerance=1e-4):
    assert_allclose(found[NUMBERS], wanted[NUMBERS], atol=tolerance)


def test_order_of_rows_and_columns(ref):
    other = fit(OLD.sample(frac=1, random_state=0), columns=OUTCOMES[::-1])
    assert_same_numbers(other.score(NEW), ref.score(NEW), 1e-9)
    assert other.score(NEW).reason.tolist() == ref.score(NEW).reason.tolist()


@pytest.mark.parametrize(
    "factors", [[1e-12] * 5, [1e12] * 5, [12, 0.3937, 1e-7, 0.1, 1e9], [1e-5, 1e11, 3, 7e5, 1e-3]]
)
def test_units(ref, factors):
    assert_same_numbers(fit(OLD * factors).score(NEW * factors), ref.score(NEW))


def test_offset_of_the_covariate(ref):
    offsets = [1e6, 0, 0, 0, 0]
    assert_same_numbers(fit(OLD + offsets).score(NEW + offsets), ref.score(NEW))


def test_offset_of_a_column_far_from_zero():
    near, far = (
        fit(OLD.assign(height=OLD.height + shift), columns=["height"]).score().z_height
        for shift in (1e3, 1e9)
    )
    assert_allclose(near, far, atol=0.05)


@pytest.mark.parametrize("name", OUTCOMES)
def test_a_sign_mirrors_the_z_scores(ref, name):
    flipped = fit(OLD.assign(**{name: -OLD[name]}), columns=[name])
    z = flipped.score(NEW.assign(**{name: -NEW[name]}))[f"z_{name}"]
    assert_allclose(-z, ref.score(NEW)[f"z_{name}"], atol=0.25)  # ties are broken otherwise


def test_only_ratios_of_weights_matter_and_zero_leaves_a_row_out():
    weights = np.random.default_rng(0).uniform(1, 3, len(OLD))
    junk = pd.concat([OLD, NEW * 50], ignore_index=True)
    padded = fit(junk, weights=np.r_[weights * 1e9, np.zeros(len(NEW))])
    assert_same_numbers(padded.score(NEW), fit(OLD, weights=weights).score(NEW))


def test_a_row_does_not_depend_on_its_batch(ref):
    alone = pd.concat([ref.score(NEW[k : k + 1]) for k in range(20)])
    assert_frame_equal(alone, ref.score(NEW)[:20])


def test_pickle_and_file(ref, tmp_path):
    ref.save(tmp_path / "model.outward")
    for copy in (pickle.loads(pickle.dumps(ref)), ow.load(tmp_path / "model.outward")):
        assert_frame_equal(copy.score(NEW), ref.score(NEW))
        assert_frame_equal(copy.centiles(), ref.centiles())
        assert repr(copy) == repr(ref)


@pytest.mark.parametrize(
    "names",
    [
        ["value", "level", "case", "reason", "column"],
        ["centile", "nearest_row", "low", "z_low", "a\nb"],
        [4, 3, "3", 1, 0],
        [("x", 0), ("x", 1), ("y", 0), ("y", 1), "z"],
    ],
)
def test_names(ref, names):
    old, new = (f.set_axis(pd.Index(names, tupleize_cols=False), axis=1) for f in (OLD, NEW))
    other = ow.reference(old, along=names[0], columns=names[1:])
    scores, cases, centiles = other.score(new), other.extremes(0.8, [50]), other.centiles()
    assert_allclose(scores.iloc[:, :-1], ref.score(NEW)[NUMBERS])
    assert_allclose(cases.iloc[:, 2:], ref.extremes(0.8, [50]).iloc[:, 2:])
    assert cases.columns[2:-1].tolist() == names[1:]
    assert all(frame.columns.is_unique for frame in (scores, cases, centiles))


@pytest.mark.slow
def test_dask_stays_lazy_and_its_graph_travels(ref):
    dd = pytest.importorskip("dask.dataframe")
    import cloudpickle

    def unread(frame):
        raise AssertionError("A partition was read.")

    frame = dd.from_pandas(NEW, npartitions=3)
    assert ref.score(frame.map_partitions(unread, meta=NEW[:0])).columns[0] == "level"
    lazy = ref.score(
        frame.map_partitions(lambda part: part[part.index >= 20])
    )  # the first partition is empty
    for own in (lazy, pickle.loads(cloudpickle.dumps(lazy.optimize()))):
        assert_frame_equal(own.compute(scheduler="sync"), ref.score(NEW[20:]))
