"""Gumbel's copula."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.component import parameter
from lifecore.base.numerics import softplus
from lifecore.base.roots import exponential_root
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
        a = -u.log
        stretch = exponential_root(a, self.alpha - 1, -w.log)
        # ln(-ln v / a) is ln(e^(alpha stretch) - 1) / alpha, here in a form that can't overflow.
        log_ratio = np.log(-np.expm1(stretch * -self.alpha))
        log_ratio *= 1 / self.alpha
        log_ratio += stretch
        return Probability(u.log * np.exp(log_ratio))

    def kendall_tau(self) -> float:
        return float(1 - 1 / self.alpha)

    def tail_dependence(self) -> tuple[float, float]:
        return 0.0, float(2 - 2 ** (1 / self.alpha))
