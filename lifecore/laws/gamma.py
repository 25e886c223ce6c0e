"""The gamma law."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.traced import plain, with_derivatives
from lifecore.base.types import Array, Real
from lifecore.laws.law import DistributionLaw

_TERMS = 30
"""Of the continued fraction, which leave only rounding for a shape below 500."""


def _is_quicker_by_hand(shape: float, z: Array) -> bool:
    """For one shape and many ages, a series or a fraction is several times quicker than SciPy."""
    return len(z) >= 200 and 1 < shape < 500


def _lower_gamma(shape: float, z: Array) -> Array:
    """The regularised lower incomplete gamma function, up to two deviations above the mean."""
    from scipy.special import gammainc, gammaln

    if not _is_quicker_by_hand(shape, z):
        return np.asarray(gammainc(shape, z))
    terms = np.arange(1, int(11 * np.sqrt(shape)) + 20)
    ratio, series = z / shape, np.zeros(len(z))
    for coefficient in np.cumprod(shape / (shape + terms))[::-1]:
        series += coefficient
        series *= ratio
    return np.asarray((1 + series) * np.exp(shape * np.log(z) - z - gammaln(shape + 1)))


def _continued_fraction(shape: float, z: Array) -> Array:
    """Legendre's, for the log of the upper function from two deviations above the mean."""
    from scipy.special import gammaln

    fraction = np.full(z.shape, np.inf)
    for k in range(_TERMS, 0, -1):
        np.divide(k * (shape - k), fraction, out=fraction)
        fraction += z
        fraction += 2 * k - 1 - shape
    return np.asarray(shape * np.log(z) - z - gammaln(shape) - np.log(fraction))


def _log_upper_gamma(shape: float, z: Real) -> Array:
    """The log of the regularised upper incomplete gamma function."""
    from scipy.special import gammaincc

    z = np.asarray(z)
    result = np.empty(z.shape)
    early = z < shape + 2 * np.sqrt(shape)
    result[early] = np.log1p(-_lower_gamma(shape, z[early]))
    late = z[~early]
    if _is_quicker_by_hand(shape, late):
        result[~early] = _continued_fraction(shape, late)
        return result
    result[~early] = np.log(gammaincc(shape, late))
    if (far := result < -600).any():  # where SciPy's underflows
        result[far] = _continued_fraction(shape, z[far])
    return result


def _derivative_by_shape(shape: float, z: Real) -> Array:
    """The derivative of `_log_upper_gamma`, which SciPy lacks.

    A fit differences it again for the curvature, and so would magnify any rounding. A difference
    of the fourth order can take steps long enough to leave next to none.
    """
    step = 0.02 * min(shape, np.sqrt(shape))
    near, far = (
        _log_upper_gamma(shape + change, z) - _log_upper_gamma(shape - change, z)
        for change in (step, 2 * step)
    )
    derivative: Array = (8 * near - far) / (12 * step)
    return derivative


def _log_unit_density(shape: Real, z: Real) -> Real:
    from scipy.special import digamma, gammaln

    log_gamma = with_derivatives(gammaln(plain(shape)), (shape, lambda: digamma(plain(shape))))
    return (shape - 1) * np.log(z) - z - log_gamma


@dataclass(frozen=True)
class Gamma(DistributionLaw, name="gamma"):
    """The age at death is gamma with mean m and deviation sigma (Dregger 2003, eq. 68)."""

    formula = "1 - gamma_cdf(max(age, 0), (m / sigma)^2, sigma^2 / m)"
    formula_needs = "gamma_cdf(max(age, 0), (m / sigma)^2, sigma^2 / m) < 0.999999"
    source = "Dregger 2003, eq. 68"

    def _shape_and_rate(self) -> tuple[Real, Real]:
        rate = self.m / (self.sigma * self.sigma)
        return self.m * rate, rate

    def log_survival(self, age: Real) -> Real:
        shape, rate = self._shape_and_rate()
        scaled = age * rate
        a, z = plain(shape), plain(scaled)
        value = _log_upper_gamma(a, z)
        return with_derivatives(
            value,
            (scaled, lambda: -np.exp(_log_unit_density(a, z) - value)),
            (shape, lambda: _derivative_by_shape(a, z)),
        )

    def log_density(self, age: Real) -> Real:
        shape, rate = self._shape_and_rate()
        return _log_unit_density(shape, age * rate) + np.log(rate)

    def resembling(self, m: float, sigma: float) -> dict[str, float]:
        return {"m": m, "sigma": 1.4 * sigma}
