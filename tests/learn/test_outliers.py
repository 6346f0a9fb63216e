import numpy as np
import pytest

from outward import datasets, learn


def test_the_detector_flags_its_share_and_orders_the_outer_ring(rng):
    people = rng.multivariate_normal([66, 170], [[170, 90], [90, 80]], 300)
    people[11] = people[11, ::-1]
    detector = learn.OutlierDetector().fit(people)
    scores = detector.score_samples(people)
    assert ((detector.predict(people) == -1).sum(), scores.argmin()) == (30, 11)
    far = [66, 170] + 1e4 * datasets.gaussian(100, rng=0)
    assert detector.score_samples(far).max() < scores.min()
    assert learn.OutlierDetector().fit(people * [1000, 1]).score_samples(
        people * [1000, 1]
    ) == pytest.approx(scores, abs=1e-6)
    with pytest.raises(ValueError, match="contamination"):
        learn.OutlierDetector(contamination=0.7).fit(people)


def test_the_density_sees_a_hole_and_flags_its_share(rng):
    angles = rng.uniform(0, 2 * np.pi, 300)
    ring = np.c_[np.cos(angles), np.sin(angles)] * rng.normal(5, 0.3, (300, 1))
    detector = learn.OutlierDetector(method="density").fit(ring)
    assert (detector.predict(ring) < 0).sum() == 30
    assert detector.predict([[0, 0], [5, 0], [9, 0]]).tolist() == [-1, 1, -1]
    assert not hasattr(detector, "pvalues")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["rank", "density"])
def test_new_clean_rows_get_uniform_pvalues(method, rng):
    pvalues = []
    for x in rng.lognormal(size=(80, 280, 2)):
        detector = learn.OutlierDetector(method=method, novelty=True, contamination=0.05).fit(
            x[:80]
        )
        pvalues.append(detector.pvalues(x[80:]))
        assert np.array_equal(detector.predict(x[80:]) < 0, pvalues[-1] <= 0.05)
    assert np.mean(np.less_equal(pvalues, 0.05)) == pytest.approx(0.05, abs=0.012)
    assert np.mean(np.less_equal(pvalues, 0.5)) == pytest.approx(0.5, abs=0.03)


def test_too_few_rows_for_the_rate_are_announced(rng):
    with pytest.warns(UserWarning, match="takes 102 rows"):
        detector = learn.OutlierDetector(novelty=True, contamination=0.01).fit(
            rng.normal(size=(40, 2))
        )
    assert detector.predict([[99, 99]]) == 1


@pytest.mark.parametrize("last", [500, 9000])
def test_the_worst_rows_are_flagged_even_if_they_tie(last, rng):
    x = np.vstack([rng.normal(size=(17, 2)), [[500, 500], [500, 500], [last, last]]])
    assert learn.OutlierDetector().fit_predict(x).tolist() == [1] * 17 + [-1] * 3
