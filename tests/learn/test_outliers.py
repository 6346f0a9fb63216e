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
