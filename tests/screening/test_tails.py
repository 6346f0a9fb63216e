import numpy as np
import pytest

import outward as ow
from outward.screening.scoring._linear import NormalLaw
from outward.screening.scoring._powers import middle_and_scale
from outward.screening.scoring._tails import tail_chances


@pytest.mark.parametrize("law", ["lognormal", "exponential", "pareto", "uniform"])
def test_the_chances_of_clean_values_are_not_too_small(law, rng):
    draw = {"pareto": lambda size: 1 + rng.pareto(2, size)}.get(law) or getattr(rng, law)
    chances = np.abs([tail_chances(draw(size=300)) for _ in range(300)])
    assert 0 < np.mean(chances < 1e-2) <= 1.3e-2
    assert np.mean(chances < 1e-3) <= 1.5e-3


def test_kilograms_among_grams_are_flagged_although_zero_is_not_far(rng):
    grams = rng.normal(2950, 650, 190).clip(700).round()
    grams[5] = 2.6
    cells = ow.unusual({"birth": grams, "mother": rng.normal(60, 9, 190)}).cells()
    assert cells[["row", "column"]].to_numpy().tolist() == [[5, "birth"]]


@pytest.mark.parametrize("n", [3, 10, 11, 200])
def test_the_middle_and_scale_are_those_of_numpys_quantiles(n, rng):
    values = rng.normal(size=n)
    usual = np.quantile(np.abs(values - np.median(values)), 0.6)
    assert middle_and_scale(values) == pytest.approx((np.median(values), usual / 0.84))


def test_rows_that_share_many_gaps_get_their_conditional_means(rng):
    covariance, z = np.cov(rng.normal(size=(12, 50))), rng.normal(size=(6, 12))
    z[::2, 3:], z[1::2, :9] = np.nan, np.nan
    law = NormalLaw(np.zeros(12), np.linalg.inv(covariance), np.ones(12), np.ones(12))
    for row, means in zip(z, law.given_the_others(z)[0], strict=True):
        gaps = np.isnan(row)
        weights = np.linalg.solve(covariance[~gaps][:, ~gaps], row[~gaps])
        assert means[gaps] == pytest.approx(covariance[gaps][:, ~gaps] @ weights)
