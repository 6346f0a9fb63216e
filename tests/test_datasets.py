import numpy as np
import pytest
from scipy import stats

from outward import datasets


def test_banana_has_the_moments_of_its_mixture():
    x = datasets.banana(200_000, rng=0)
    np.testing.assert_allclose(x.mean(axis=0), [0, -0.625], atol=0.02)
    np.testing.assert_allclose(x.T @ x / len(x), [[11.5, 0], [0, 5.5625]], atol=0.1)


def test_supports():
    triangle = datasets.triangle(2000, rng=0)
    assert (triangle[:, 1] <= np.sqrt(3) * (0.5 - np.abs(triangle[:, 0] - 0.5)) + 1e-12).all()
    x, y = datasets.half_balls(2000, gap=2, rng=0).T
    assert np.abs(x).min() >= 1
    assert stats.kstest((np.abs(x) - 1) ** 2 + y**2, "uniform").pvalue > 0.01
    assert stats.kstest(datasets.square(2000, rng=0).ravel(), "uniform").pvalue > 0.01
    assert datasets.two_gaussians(20_000, shift=4, rng=0)[:, 0].var() == pytest.approx(17, rel=0.02)


@pytest.mark.parametrize("d", [1, 2, 5])
@pytest.mark.parametrize(
    ("law", "options"), [("gaussian", {}), ("cauchy", {}), ("student", {"df": 3})]
)
def test_population_cdf_makes_levels_uniform_and_quantile_inverts_it(law, options, d):
    x = getattr(datasets, law)(3000, d, rng=1, **options)
    u = datasets.spherical_cdf(x, law, **options)
    assert stats.kstest(np.linalg.norm(u, axis=1), "uniform").pvalue > 0.01
    np.testing.assert_allclose(datasets.spherical_quantile(u, law, **options), x, rtol=1e-6)
