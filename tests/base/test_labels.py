"""Names and labels are honoured, whichever library the frame is from."""

import threading
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import outward as ow
from outward import learn, stats


@pytest.fixture
def frame(rng):
    return pd.DataFrame(rng.normal(size=(60, 2)) * [1, 30], columns=["a", "b"])


def test_columns_in_another_order_go_by_name(frame):
    turned = frame[["b", "a"]]
    dist = ow.fit(pa.table(frame))
    assert dist.columns == ("a", "b")
    assert np.array_equal(dist.cdf(pa.table(turned)), dist.cdf(frame))
    by_name, in_order = (ow.mahalanobis_rank(frame, scatter=f.cov()) for f in (turned, frame))
    assert by_name.values == pytest.approx(in_order.values)

    class Turned:
        def predict(self, X):
            return (frame * 0.9)[["b", "a"]]

    model = learn.ConformalRegressor(Turned(), prefit=True).fit(frame, frame)
    assert model.volume() == pytest.approx(
        ow.prediction_region(frame * 0.1, standardize="scale").volume()
    )


@pytest.mark.filterwarnings("ignore:The row labels are of a kind")
@pytest.mark.parametrize("names", [pd.to_datetime(["2020", "2021"]), [False, True]])
def test_odd_labels_survive_a_model_file(names, frame, tmp_path):
    frame = frame.set_axis(names, axis=1).set_axis([Decimal(k) / 4 for k in range(60)])
    (dist := ow.fit(frame)).save(tmp_path / "model")
    assert np.array_equal(ow.load(tmp_path / "model").cdf(frame.iloc[:, ::-1]), dist.cdf(frame))


def test_results_share_no_index_with_the_caller(frame):
    ow.rank(frame).to_frame().index.name = "row"
    assert frame.index.name is None


def test_rows_whose_labels_do_not_line_up_are_refused_unless_they_count(frame):
    named = frame.rename(index="s{}".format)
    with pytest.raises(ValueError, match="do not line up"):
        stats.independence(named.drop("s0"), named.drop("s59"))
    assert stats.independence(frame[1:], frame[:-1], n_resamples=9).n == 59


@pytest.mark.parametrize(
    "data",
    [
        pl.DataFrame({"a": [2**60 + 1, None]}),
        [2**60 + 1, 0.5],
        pd.Series([2**60 + 1, None], dtype="Int64"),
    ],
)
def test_large_integers_are_not_rounded(data):
    with pytest.raises(ValueError, match="double cannot hold"):
        ow.rank(data, nan_policy="omit")


@pytest.mark.parametrize(
    "kind",
    [
        learn.RankTransformer,
        learn.OutlierDetector,
        learn.QuantileRegressor,
        learn.ConformalRegressor,
    ],
)
def test_a_masked_cell_is_missing(kind, frame):
    masked = np.ma.masked_greater(frame.to_numpy(), 40)
    with pytest.raises(ValueError, match="NaN"):
        kind().fit(masked, frame)


def test_manova_shows_the_right_call(frame):
    labels = np.arange(60) % 3
    for groups in ((frame.a, labels), frame.groupby(labels)):
        with pytest.raises((ValueError, TypeError), match=r"compare\(.*by="):
            stats.manova(*groups)


def test_an_unbounded_region_asks_for_one_number_of_rows(frame):
    with pytest.warns(UserWarning, match="takes 59 rows"):
        region = ow.prediction_region(frame[:47], 0.95)
    with pytest.raises(ValueError, match="takes 59 rows"):
        region.boundary()


def test_a_warning_under_bare_globals(frame):
    with pytest.warns(UserWarning, match="unbounded"):
        exec("ow.prediction_region(x)", {"ow": ow, "x": frame[:20]})


def test_one_model_does_not_wait_for_another(frame, monkeypatch):
    from outward.distributions.exact import _matching

    build, entered, release = _matching.build_map, threading.Event(), threading.Event()

    def stuck_in_other_threads(*arguments):
        if threading.current_thread() is not threading.main_thread():
            entered.set()
            release.wait(20)
        return build(*arguments)

    monkeypatch.setattr(_matching, "build_map", stuck_in_other_threads)
    thread = threading.Thread(target=ow.fit(frame).cdf, args=[frame])
    thread.start()
    entered.wait()
    ow.fit(frame).cdf(frame)
    assert thread.is_alive()
    release.set()
    thread.join()
