"""Gumbel's copula."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.component import parameter
from lifecore.base.numerics import softplus
from lifecore.base.types import Real
from lifecore.copulas.copula import STRONGEST, LogCopula
from lifecore.copulas.probability import Probability


def norm_shortfall(a: Real, b: Real, alpha: Real) -> Real:
    """a + b - (a^alpha + b^alpha)^(1 / alpha), with no cancellation even at alpha near 1."""
    ratio = np.minimum(a, b) / np.maximum(a, b)
    excess = alpha - 1
    shrunk = np.log1p(ratio * np.expm1(excess * np.log(ratio)) / (1 + ratio))
    return -(a + b) * np.expm1((shrunk - excess * np.log1p(ratio)) / alpha)


@dataclass(frozen=True)
class Gumbel(LogCopula, name="gumbel"):
    """C = exp(-((-ln u)^alpha + (-ln v)^alpha)^(1 / alpha)) (Dufresne et al. 2018, eq. 4.2)."""

    alpha: Real = parameter(1, STRONGEST, "[]", (1.3,), vague=1.0, neutral=1.0)

    def log_ratio(self, u: Probability, v: Probability) -> Real:
        return norm_shortfall(-u.log, -v.log, self.alpha)

    def _log_stretch(self, u: Probability, v: Probability) -> Real:
        """The log of ln C over ln u."""
        return softplus(self.alpha * np.log(v.log / u.log)) / self.alpha

    def log_below(self, u: Probability, v: Probability) -> Real:
        stretch = self._log_stretch(u, v)
        return u.log * np.expm1(stretch) - (self.alpha - 1) * stretch

    def density(self, u: Probability, v: Probability) -> Real:
        excess, log_ratio = self.alpha - 1, self.log_ratio(u, v)
        stretches = self._log_stretch(u, v) + self._log_stretch(v, u)
        norm = -(u.log + v.log) - log_ratio
        return np.exp(log_ratio - excess * stretches) * (1 + excess / norm)

    def quantile(self, u: Probability, w: Probability) -> Probability:
        # The stretch g solves a (e^g - 1) + (alpha - 1) g = b. That is convex, and each term
        # alone gives a bound from above, from which Newton's steps fall straight to the root.
        a, b, excess = -u.log, -w.log, self.alpha - 1
        stretch = np.minimum(np.log1p(b / a), b / (a + excess))
        for _ in range(7):
            grown = a * np.expm1(stretch)
            stretch = stretch - (grown + excess * stretch - b) / (grown + a + excess)
        log_share = np.log(-np.expm1(-self.alpha * stretch)) / self.alpha
        return Probability(-a * np.exp(stretch + log_share))

    def kendall_tau(self) -> float:
        return float(1 - 1 / self.alpha)

    def tail_dependence(self) -> tuple[float, float]:
        return 0.0, float(2 - 2 ** (1 / self.alpha))
