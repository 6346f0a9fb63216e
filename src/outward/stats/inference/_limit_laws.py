"""The laws that the statistics approach in large samples."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats


@dataclass(frozen=True)
class ChiSquare:
    df: int

    def sf(self, value: float) -> float:
        from scipy.special import chdtrc

        return float(chdtrc(self.df, value)) if self.df else 1.0

    def isf(self, share: float) -> float:
        from scipy.special import chdtri

        return float(chdtri(self.df, share)) if self.df else 0.0


@dataclass(frozen=True, eq=False)
class ChiSquareMixture:
    """``mean + sum(weights * (chi²(df) - df))``, plus a normal term that makes up `variance`."""

    weights: Floats
    df: int
    mean: float
    variance: float

    def sf(self, value: float) -> float:
        """Inverts the moment generating function, along a ray from the saddle point.

        Starting there keeps the relative accuracy far into the tail.
        """
        from scipy.integrate import quad
        from scipy.optimize import minimize_scalar

        if self.variance <= 0:
            return 1.0
        deviation = math.sqrt(self.variance)
        weights, excess = self.weights / deviation, (value - self.mean) / deviation
        rest = max(0.0, 1 - 2 * self.df * float(weights @ weights))
        above_floor = excess + self.df * weights.sum()
        if excess < -10 or (above_floor <= 0 and rest < 1e-9):
            return 1.0

        def log_integrand(s: complex) -> complex:
            squares = -self.df * (np.log(1 - 2 * weights * s) / 2 + weights * s).sum()
            return complex(squares + rest * s * s / 2 - s * excess - cmath.log(s))

        pole = 1 / (2 * weights.max(initial=1e-3))
        saddle = minimize_scalar(lambda s: log_integrand(s).real, bounds=(0, pole)).x
        peak = log_integrand(saddle).real
        curvature = 2 * self.df * np.square(weights / (1 - 2 * weights * saddle)).sum()
        # Leaning the ray to the side where the integrand decays damps its oscillation.
        step = cmath.rect(
            (curvature + rest + saddle**-2) ** -0.5, math.pi * (3 if above_floor > 0 else 5) / 8
        )
        area = quad(
            lambda t: (cmath.exp(log_integrand(saddle + t * step) - peak) * step).imag,
            0,
            math.inf,
            epsabs=0,
            epsrel=1e-7,
            limit=200,
            full_output=True,
        )[0]
        return min(1.0, max(0.0, math.exp(peak) * area / math.pi))

    def isf(self, share: float) -> float:
        from scipy.optimize import brentq

        if self.variance <= 0:
            return self.mean
        deviation = math.sqrt(self.variance)
        low, high = self.mean - 11 * deviation, self.mean + (10 - 3 * math.log(share)) * deviation
        return float(brentq(lambda value: self.sf(value) - share, low, high, xtol=1e-9 * deviation))
